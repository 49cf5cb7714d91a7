"""From scalar expressions back to the terms that the user wrote.

Lowering leaves only components, so a condition found there is long and names inner functions.
Expressions are interned, which makes the way back a table: each part of the statement is filed
under what it lowers to, and so are its entries and its length.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from symquat.deadline import OutOfTime, WorkLimit
from symquat.declare.claims import Statement
from symquat.proof.engine.simplify import reduced
from symquat.proof.points import approximate
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import bound_by, is_call, meaning, replace
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import elementary
from symquat.terms.term import Term, connect, entry, is_zero, make, number, variable
from symquat.terms.types import REAL, Kind, Type
from symquat.vocabulary.functions import norm, norm2, vec
from symquat.vocabulary.scalars import cos, sinc, sqrt

MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_MOST_ENTRIES, _STEPS = 36, 1000
_HEAVIEST = 80  # nodes of a term that is still worth printing
_HEAVIEST_INSIDE = 4  # and of one from inside a definition, such as conj(p)*q


def brief(term: Term, longest: int = 70) -> str:
    """The text, with its middle left out if it is long."""
    text = str(term)
    return text if len(text) <= longest else f"{text[: longest - 25]} ... {text[-20:]}"


def is_public(term: Term) -> bool:
    """Whether its text holds only names that a user can write."""
    return not any(map(_is_inner, walk([term])))


def _is_inner(term: Term) -> bool:
    if term.op == "function":
        return not PRIMITIVES[term.data[0]].public
    if term.op == "variable":
        return "#" in term.data
    return is_call(term, "provided")


def weight(term: Term) -> int:
    """How many nodes its text has."""
    for part in walk([term], lambda node: () if "weight" in node.memo else node.args):
        if "weight" not in part.memo:
            part.memo["weight"] = 1 + sum(arg.memo["weight"] for arg in part.args)
    return int(term.memo["weight"])


class Wording:
    """With `as_proved`, for the expressions that the engine sees, which have closed forms."""

    def __init__(self, terms: Sequence[Term], as_proved: bool = False) -> None:
        self.terms, self.as_proved = terms, as_proved

    @cached_property
    def _known(self) -> dict[Expr, Term]:
        def below(term: Term) -> Sequence[Term]:
            return term.args if bound_by(term) else (*term.args, *meaning(term))

        parts = [x for x in walk(self.terms) if weight(x) < _HEAVIEST]
        parts += [x for x in walk(self.terms, below) if weight(x) <= _HEAVIEST_INSIDE]
        usable = (x for x in dict.fromkeys(parts) if not has_integral(x) and is_public(x))
        names = [name for x in usable for name in _readings(x)]
        values = list(map(lower_one, names))
        known: dict[Expr, Term] = {}
        for value, name in zip(
            elementary(values) if self.as_proved else values, names, strict=True
        ):
            if value.args and (value not in known or weight(name) < weight(known[value])):
                known[value] = name
        return known

    def value(self, value: Expr) -> Term:
        """A term with this value."""
        size: dict[Expr, int] = {}
        named: dict[Expr, Term] = {}
        for part in walk([value]):
            size[part] = 2 if part.op == "var" else 1 + sum(size[arg] for arg in part.args)
            name = self._known.get(part)
            if name is not None and name.type.kind is Kind.REAL:
                is_inner = part.op in PRIMITIVES and not PRIMITIVES[part.op].public
                if is_inner or weight(name) < size[part]:
                    named[part], size[part] = name, weight(name)
        blanks = {part: variable(f"#{index}", REAL) for index, part in enumerate(named)}
        (outline,) = ex.substitute([value], {part: lower_one(x) for part, x in blanks.items()})
        return _in_public(replace(lift(outline), {x: named[part] for part, x in blanks.items()}))

    def simplified(self, value: Expr) -> Term:
        """The value expanded, or else as a multiple of a part of the statement, if it is one."""
        if value.op != "const":
            with suppress(OutOfTime), WorkLimit(_STEPS).metering() as limit:
                (value,) = reduced(elementary([value]), (), limit)
                for ratio, name in self._proportional(value):
                    if reduced(elementary([value - ratio * lower_one(name)]), (), limit) == [
                        ex.ZERO
                    ]:
                        return multiple(ratio, name)
        return _with_signs(self.value(value))

    def _proportional(self, value: Expr) -> Iterator[tuple[Fraction, Term]]:
        symbols = ex.symbols_of([value])
        points = [{x: math.sin(k + 2.7 * n) for n, x in enumerate(symbols)} for k in (1, 2)]
        for other, name in self._known.items() if len(symbols) > 1 else ():
            below = [approximate(other, point) for point in points]
            if name.type.kind is Kind.REAL and all(below):
                a, b = (approximate(value, p) / x for p, x in zip(points, below, strict=True))
                if math.isfinite(a) and math.isclose(a, b):
                    yield Fraction(a).limit_denominator(10**6), name

    def condition(self, condition: Expr) -> Term:
        """A condition that is equivalent wherever the statement is defined."""
        if condition in self._known:
            return self._known[condition]
        if condition.op == "hint":
            return self.condition(condition.args[0])
        if condition.op in ("and", "or"):
            return connect(condition.op, *dict.fromkeys(map(self.condition, condition.args)))
        if condition.op == "not" and (inner := condition.args[0]).op in ("and", "or"):
            join = ex.any_of if inner.op == "and" else ex.all_of
            return self.condition(join(map(ex.negate, inner.args)))
        test = _shortened(self.value(condition))
        if test.op in MIRRORED and test.args[0].op == "number":
            return make(MIRRORED[test.op], test.args[::-1], test.type)
        return test


def _readings(term: Term) -> Iterator[Term]:
    kind = term.type.kind
    if kind is Kind.REAL:
        yield term
    elif kind in (Kind.QUAT, Kind.VECTOR, Kind.MATRIX) and term.type.size <= _MOST_ENTRIES:
        yield from (entry(term, index) for index in range(len(lower(term))))
        for whole in (term, vec(term)) if kind is Kind.QUAT else (term,) * (kind is Kind.VECTOR):
            yield from (norm2(whole), norm(whole), whole == 0, whole != 0)


def multiple(ratio: Fraction, term: Term) -> Term:
    """As a person writes it: `-x/2`, not `-1/2*x`."""
    above = ratio.numerator
    whole = term if above == 1 else -term if above == -1 else above * term
    return whole if ratio.denominator == 1 else whole / ratio.denominator


def _with_signs(total: Term) -> Term:
    """A sum of monomials, with `a - 2*b` for `a + -2*b`."""
    if total.op == "add" and weight(total) < _HEAVIEST:
        first, last = _with_signs(total.args[0]), total.args[1]
        size = _without_sign(last)
        return first + last if size is None else first - size
    return total


def _without_sign(monomial: Term) -> Term | None:
    if monomial.op == "neg" or (monomial.op == "number" and monomial.data < 0):
        return monomial.args[0] if monomial.args else -monomial
    factor = _without_sign(monomial.args[0]) if monomial.op == "mul" else None
    return None if factor is None else factor * monomial.args[1]


def _in_public(term: Term) -> Term:
    """With cosines and `sinc` for the Stumpff functions that they are."""
    found = [x for x in walk([term]) if x.op == "function" and x.data[0] == "stumpff"]
    forms = {x: (cos, sinc)[x.data[1]](_root(x.args[0])) for x in found if x.data[1] < 2}
    return replace(term, forms) if forms else term


def _root(square: Term) -> Term:
    """Of either sign."""
    if is_call(square, "norm2"):
        return norm(square.args[0])
    if square.op == "div" and square.args[1] is number(4):
        return _root(square.args[0]) / 2
    is_square = square.op == "mul" and square.args[0] is square.args[1]
    return square.args[0] if is_square else sqrt(square)


def _shortened(comparison: Term) -> Term:
    """`0 < norm2(v)` as `v != 0`, and so on, by the short cuts that divisors get."""
    if comparison.op not in ("eq", "ne", "lt", "gt"):
        return comparison
    small, large = comparison.args[:: -1 if comparison.op == "gt" else 1]
    if comparison.op in ("eq", "ne") and is_zero(large):
        small, large = large, small
    is_sign = comparison.op in ("lt", "gt")
    if not is_zero(small) or (is_sign and not ex.plainly_non_negative(lower_one(large))):
        return comparison
    before = set(requirements(large))
    factors = [need for need in requirements(1 / large) if need not in before]
    if not factors or any(need.op != "ne" for need in factors):
        return comparison
    if comparison.op == "eq":
        return connect("or", *(make("eq", need.args, need.type) for need in factors))
    return connect("and", *factors)


def origin(statement: Statement, need: Term) -> Term:
    """The innermost part of the statement, as written, that has this requirement."""
    parts = walk((*statement.hypotheses, statement.conclusion))
    return next((x for x in parts if need in set(requirements(x))), statement.conclusion)


def place_of(type_: Type, index: int) -> str:
    """As "component y" or "entry [0, 2]"."""
    label = str(entry(variable("", type_.plain), index)).lstrip(".")
    return f"{'entry' if label.startswith('[') else 'component'} {label}"
