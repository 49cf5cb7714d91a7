"""Corners that are none: where a formula is differentiable although one of its parts is not.

Going up from each choice and each length, the first term that one of two lemmas covers is marked,
so that `smoothness` no longer excludes the place. The chain rule does the rest.

- A seam. If two formulas are differentiable at a point, and agree there in value and gradient,
  then so is any choice between them. The checker proves that they agree.
- A length n = |e|, where e is smooth. Near e = 0 it is no larger than a multiple of the step. So
  if g is smooth in n, and ∂g/∂n is 0 there, g has the derivative that it has with n held at 0.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.analyse.hazards import is_derivative, is_documented
from symquat.codegen.analyse.proving import holds, is_defined
from symquat.deadline import WorkLimit
from symquat.terms import expr as ex
from symquat.terms.builders import where
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, replace
from symquat.terms.derivatives import SEAMLESS, differentiate, smoothness
from symquat.terms.expr import ZERO, Expr, Symbol
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.term import Term, compare, connect, make
from symquat.terms.types import CONDITION, REAL, Kind

_ORDERS = ("lt", "le", "gt", "ge")
_TRANSPARENT = ("minimum", "maximum")
_MOST_LEVELS = 6
_MOST_NODES = 300
_STEPS_FOR_A_SEAM = 1_500
_LENGTH = ex.var(Symbol("length#", REAL))


def without_false_corners(
    term: Term, variables: Sequence[Expr], given: Sequence[Term], work: WorkLimit
) -> tuple[Term, list[Term]]:
    """The same term with marks, and the further conditions under which those are right."""
    if any(map(is_derivative, walk([term], meaning))):
        return term, []  # the lemmas say nothing of second derivatives
    conditions: list[Term] = []
    changes: dict[Term, Term] = {}
    pending: dict[Term, dict[Term, int]] = {}  # the corners below a term, and how far below
    evaluated = walk(lower(term), lambda part: () if part.op == "select" else part.args)
    divisors = {part.args[1] for part in evaluated if part.op == "div"}
    for old in walk([term], _below):
        levels = (pair for part in _below(old) for pair in pending[part].items())
        pending[old] = {corner: level + 1 for corner, level in levels if level < _MOST_LEVELS}
        if _is_corner(old) and set(variables) & set(walk(lower(old))):
            # Where a length that is divided by has its corner, the term has no value.
            pending[old] |= {old: 0} if old.op == "where" or lower_one(old) not in divisors else {}
        if old.type.kind is Kind.CONDITION:
            pending[old] = {}
        if not pending[old] or len(walk(lower(old))) > _MOST_NODES:
            continue
        new = replace(old, changes)
        for corner in (replace(found, changes) for found in reversed(pending[old])):
            if corner.op != "where":
                marked = _flat(new, corner, variables)
            elif found := _seamless(new, corner.args[0], variables, given, work):
                marked = found[0]
                conditions += found[1]
            else:
                continue
            if marked is not None:
                # One corner to a term: the lemmas do not cover a point that is on two at once.
                changes[old], pending[old] = marked, {}
                break
    return replace(term, changes), conditions


def _below(term: Term) -> tuple[Term, ...]:
    return term.args if is_documented(term) and not is_call(term, *_TRANSPARENT) else meaning(term)


def _is_corner(term: Term) -> bool:
    if term.op == "where":
        return term.args[0].op in _ORDERS
    return is_call(term, "norm") or (term.op == "function" and term.data[0] in ("abs", "sqrt"))


def _marked(test: Term) -> Term:
    return make("hint", (test,), CONDITION, SEAMLESS)


def _seamless(
    term: Term, test: Term, variables: Sequence[Expr], given: Sequence[Term], work: WorkLimit
) -> tuple[Term, list[Term]] | None:
    sides = [replace(term, {test: compare(op, 0, 0)}) for op in ("eq", "ne")]
    parts = [list(lower(side)) for side in sides]
    smooth = ex.all_of(smoothness([*parts[0], *parts[1]], *variables))
    moving = [x for x in variables if x in set(walk(lower(term)))]
    jets = [[*side, *(rate for x in moving for rate in differentiate(side, x))] for side in parts]
    same = ex.all_of(ex.compare("eq", a, b) for a, b in zip(*jets, strict=True))
    seam = compare("eq", *test.args)
    there = [*given, seam, lift(smooth)]
    goal = lift(same)
    if not (
        holds(goal, there, work, _STEPS_FOR_A_SEAM)
        and is_defined([*sides, goal], term, there, work)
    ):
        return None
    is_smooth = smooth is ex.TRUE or holds(lift(smooth), [*given, seam], work, _STEPS_FOR_A_SEAM)
    conditions = [] if is_smooth else [connect("or", compare("ne", *test.args), lift(smooth))]
    return replace(term, {test: _marked(test)}), conditions


def _flat(term: Term, length: Term, variables: Sequence[Expr]) -> Term | None:
    size = lower_one(length)
    legs = _legs(size)
    opened = ex.substitute(lower(term), {size: _LENGTH}) if legs else []
    divisors = [part.args[1] for part in walk(opened) if part.op == "div"]
    at_corner = dict.fromkeys([_LENGTH, *legs], ZERO)
    if not legs or ZERO in ex.substitute(divisors, at_corner):
        return None
    if set(ex.substitute(differentiate(opened, _LENGTH), at_corner)) != {ZERO}:
        return None
    if set(ex.substitute(smoothness(opened, _LENGTH), at_corner)) - {ex.TRUE}:
        return None  # as for the root of a length
    if smoothness(legs, *variables) or not smoothness(lower(term), *variables):
        return None  # e has corners of its own; or there is none to begin with, as in a square
    vanishes = lift(size.args[0]) <= 0 if size.op == "sqrt" else length <= 0
    marked = replace(term, {length: where(_marked(vanishes), 0, length)})
    # The lemma speaks of every occurrence of the length, however it was written.
    held = lower_one(where(_marked(vanishes), 0, length))
    return marked if ex.substitute(lower(marked), {held: _LENGTH}) == opened else None


def _legs(size: Expr) -> list[Expr]:
    """The components of e, if this is |e|."""
    if size.op == "abs":
        return list(size.args)
    parts = walk(size.args, lambda part: part.args if part.op == "add" else ())
    squares = [part for part in parts if part.op != "add"]
    are_squares = all(
        (x.op == "pow" and x.data == 2) or (x.op == "mul" and x.args[0] is x.args[1])
        for x in squares
    )
    return [x.args[0] for x in squares] if size.op == "sqrt" and are_squares else []
