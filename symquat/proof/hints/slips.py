"""The usual slips, and the statements that would result from putting each right.

This is mutation, run backwards: each slip has a change that undoes it, and the change is made in
one place at a time, throughout one side, and throughout the claim. `trial` finds which are true.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from symquat.errors import TermError
from symquat.proof.hints.rewriting import (
    Change,
    conjugated,
    everywhere,
    in_one_place,
    negated,
    operands,
    with_operands,
)
from symquat.proof.points import approximate
from symquat.terms import primitives
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term, array, is_zero, make, number
from symquat.terms.types import Kind
from symquat.vocabulary.conditions import always
from symquat.vocabulary.constructors import quat
from symquat.vocabulary.functions import abs as absolute
from symquat.vocabulary.functions import norm
from symquat.vocabulary.names import FUNCTIONS
from symquat.vocabulary.rotations import canonical
from symquat.vocabulary.scalars import pi, sqrt

_INEQUALITIES = ("lt", "le", "gt", "ge")
RELATIONS = ("eq", "ne", *_INEQUALITIES)
_LONGEST_QUOTATION = 48
_TAKE_ANGLES = primitives.names(lambda row: row.takes_angle)
_GIVE_ANGLES = primitives.names(lambda row: row.gives_angle)


@dataclass(frozen=True, eq=False)
class Repair:
    kind: str
    message: str
    conclusion: Term
    assumed: tuple[Term, ...] = ()


def _is_turn(term: Term) -> bool:
    return term.type.kind in (Kind.QUAT, Kind.MATRIX)


def _swapped(term: Term) -> Term | None:
    if is_call(term, "compose"):
        return term.args[1] * term.args[0]
    if term.op == "mul" and all(map(_is_turn, term.args)):
        left, right = term.args
        # Keep a chain of products free of brackets.
        return right * left.args[0] * left.args[1] if left.op == "mul" else right * left
    return None


def _swapped_in_chain(term: Term) -> Term | None:
    if term.op != "mul" or term.args[0].op != "mul":
        return None
    (first, middle), last = term.args[0].args, term.args[1]
    return first * last * middle if _is_turn(middle) and _is_turn(last) else None


def _nested_swapped(term: Term) -> Term | None:
    if is_call(term, "rotate") and is_call(inner := term.args[1], "rotate"):
        return with_operands(
            inner, [inner.args[0], with_operands(term, [term.args[0], inner.args[1]])]
        )
    return None


def _cross_swapped(term: Term) -> Term | None:
    return with_operands(term, term.args[::-1]) if is_call(term, "cross") else None


def _passive(term: Term) -> Term | None:
    if is_call(term, "rotate"):
        return with_operands(term, [conjugated(term.args[0]), term.args[1]])
    if term.op == "transpose":
        return term.args[0]
    if term.op == "matrix":
        rows, columns = term.type.shape
        return array([x for k in range(columns) for x in term.args[k::columns]], (columns, rows))
    is_whole = term.op == "variable" or is_call(term, "to_matrix")
    return term.T if is_whole and term.type.kind is Kind.MATRIX else None


def _conjugate(term: Term) -> Term | None:
    return conjugated(term) if term.type.kind is Kind.QUAT else None


def _conjugate_of(chosen: Term | None, term: Term) -> Term | None:
    """Of one variable or, without one, of every variable."""
    return (
        _conjugate(term) if term is chosen or (chosen is None and term.op == "variable") else None
    )


def _other_sequence(swap_case: bool, reverse: bool, term: Term) -> Term | None:
    if not is_call(term, "from_euler", "to_euler"):
        return None
    seq = term.data.options[0].swapcase() if swap_case else term.data.options[0]
    result: Term = FUNCTIONS[term.data.name](seq[::-1] if reverse else seq, *term.args)
    return result


def _rolled(items: Sequence[Term], shift: int) -> list[Term]:
    return [*items[-shift:], *items[:-shift]]


def _listed_w_last(shift: int, term: Term) -> Term | None:
    if term.op == "quat" and len(term.args) == 4:
        return quat(*_rolled(term.args, shift))
    if term.op == "vector" and len(term.args) == 4:
        return array(_rolled(term.args, shift), (4,))
    if term.op == "matrix" and term.type.shape == (4, 4):
        cells = _rolled(term.args, 4 * shift)
        return array([x for k in range(0, 16, 4) for x in _rolled(cells[k : k + 4], shift)], (4, 4))
    return None


def _indexed_w_last(shift: int, term: Term) -> Term | None:
    of_quaternion = term.op == "entry" and term.args[0].type.kind is Kind.QUAT
    return term.args[0][(term.data + shift) % 4] if of_quaternion else None


def _all_w_last(shift: int, term: Term) -> Term | None:
    indexed = _indexed_w_last(shift, term)
    return _listed_w_last(shift, term) if indexed is None else indexed


def _halved(term: Term) -> Term:
    doubled = term.op == "mul" and term.args[0] is number(2)
    return term.args[1] if doubled else term / 2


def _doubled(term: Term) -> Term:
    halved = term.op == "div" and term.args[1] is number(2)
    return term.args[0] if halved else 2 * term


def _angle_scaled(scale: Change, term: Term) -> Term | None:
    name = term.data[0] if term.op == "function" else ""
    if name in _TAKE_ANGLES or is_call(term, "exp", "from_rotvec", "from_axis_angle"):
        angle = scale(term.args[-1])
        return None if angle is None else with_operands(term, [*term.args[:-1], angle])
    return None


def _result_scaled(scale: Change, term: Term) -> Term | None:
    name = term.data[0] if term.op == "function" else ""
    is_angle = name in _GIVE_ANGLES or is_call(term, "log")
    return scale(term) if is_angle else None


def _other_sign(term: Term) -> Term | None:
    if term.op in ("add", "sub"):
        return make("sub" if term.op == "add" else "add", term.args, term.type)
    return term.args[0] if term.op == "neg" else None


def _negated_operand(term: Term) -> Iterator[Term]:
    """Operands that no operator stands before: an entry, a side, the first term of a sum."""
    parts = list(operands(term))
    leading = term.op in ("add", "sub") and parts[0].op not in ("add", "sub")
    listed = term.op in ("quat", "vector", "matrix", "function", "call", *RELATIONS)
    for index in reversed(range(len(parts) if listed else int(leading))):
        if not is_zero(parts[index]):
            with suppress(TermError):
                yield with_operands(
                    term, [*parts[:index], negated(parts[index]), *parts[index + 1 :]]
                )


def _absolute(term: Term) -> Term | None:
    real_part = term.op == "entry" and term.data == 0 or term.op == "dot" or is_call(term, "real")
    return absolute(term) if real_part and term.args[0].type.kind is Kind.QUAT else None


def _only(part: Term, change: Change, term: Term) -> Term | None:
    return change(term) if term is part else None


def _sides(claim: Term, change: Change) -> Iterator[Term]:
    """The change made throughout the right side, the left side, and the whole."""
    for index in (1, 0) if claim.op in RELATIONS else ():
        with suppress(TermError):
            parts = list(claim.args)
            parts[index] = everywhere(parts[index], change)
            yield with_operands(claim, parts)
    with suppress(TermError):
        yield everywhere(claim, change)


def _local(claim: Term, kind: str, message: str, change: Change) -> Iterator[Repair]:
    for whole, old, new in in_one_place(claim, change):
        yield Repair(kind, message + _quotation(old, new), whole)
    # A part that is used several times was usually written once.
    uses = Counter(x for part in walk([claim], operands) for x in operands(part))
    for part in (part for part, count in uses.items() if count > 1 and part.args):
        with suppress(TermError):
            yield Repair(kind, message, everywhere(claim, partial(_only, part, change)))


def _quotation(old: Term, new: Term) -> str:
    short = len(walk([old])) < _LONGEST_QUOTATION and len(str(old)) <= _LONGEST_QUOTATION
    return f": {old} should be {new}" if short else ""


def _throughout(claim: Term, kind: str, message: str, change: Change) -> Iterator[Repair]:
    return (Repair(kind, message, whole) for whole in _sides(claim, change))


def _both(claim: Term, kind: str, message: str, change: Change) -> Iterator[Repair]:
    yield from _local(claim, kind, message, change)
    yield from _throughout(claim, kind, message, change)


def of_notation(claim: Term) -> Iterator[Repair]:
    """Repairs that change the formula."""
    if claim.op == "ne":
        return  # almost any change keeps two sides apart
    rounded = "decimals are exact, so a rounded one is another number"
    yield from _both(claim, "rounding", rounded, _unrounded)

    order = "the product order is reversed, as it is in the JPL convention"
    for change in (_swapped, _swapped_in_chain, _nested_swapped):
        yield from _both(claim, "product-order", order, change)

    passive = "active and passive rotations are mixed up"
    yield from _both(claim, "active-passive", passive, _passive)
    if claim.op == "eq" and claim.args[1].type.kind is Kind.MATRIX:
        with suppress(TermError):
            transposed = claim.args[0] == claim.args[1].T
            yield Repair("active-passive", f"{passive}: the matrix is transposed", transposed)
    for q in (*(x for x in variables_of(claim) if x.type.kind is Kind.QUAT), None):
        message = (
            f"{passive}: {'each quaternion' if q is None else q} and its conjugate change places"
        )
        yield from _throughout(claim, "active-passive", message, partial(_conjugate_of, q))

    message = "components are taken with w last, but the order here is (w, x, y, z)"
    for shift in (1, -1):
        yield from _both(claim, "w-last", message, partial(_listed_w_last, shift))
        for reorder in (_indexed_w_last, _all_w_last):
            yield from _throughout(claim, "w-last", message, partial(reorder, shift))

    if claim.op not in _INEQUALITIES:
        yield from _of_half_angles(claim)
    yield from _of_signs(claim)
    cover = "q and -q are one rotation, so an absolute value is missing"
    yield from _both(claim, "double-cover", cover, _absolute)
    for swap_case, reverse in ((True, False), (False, True), (True, True)):
        message = "the Euler sequence is another (upper case is intrinsic, lower case extrinsic)"
        yield from _both(
            claim, "euler-sequence", message, partial(_other_sequence, swap_case, reverse)
        )


def _of_half_angles(claim: Term) -> Iterator[Repair]:
    missing, extra = "a half angle is missing", "a half angle stands where the whole angle belongs"
    for scale, undo, message in ((_halved, _doubled, missing), (_doubled, _halved, extra)):
        yield from _both(claim, "half-angle", message, partial(_angle_scaled, scale))
        yield from _both(claim, "half-angle", message, partial(_result_scaled, undo))
    if claim.op == "eq" and claim.args[1].type.kind is not Kind.POSE:
        left, right = claim.args
        for scale, message in ((_halved, "1/2"), (_doubled, "2")):
            message = (
                f"a factor of {message} is missing, as when a half angle is taken for the angle"
            )
            yield Repair("half-angle", message, with_operands(claim, [left, scale(right)]))


def _of_signs(claim: Term) -> Iterator[Repair]:
    message = "one sign is wrong"
    yield from _local(claim, "sign", message, _other_sign)
    for part in reversed(walk([claim], operands)):
        for new in _negated_operand(part):
            for whole, _, _ in in_one_place(claim, {part: new}.get):
                yield Repair("sign", message + _quotation(part, new) * (part is not claim), whole)


def unit_norms(claim: Term, hypotheses: Sequence[Term]) -> list[Repair]:
    """Unit length for one variable, for all of one kind, and for all."""
    found = variables_of(claim, *hypotheses)
    free = [x for x in found if x.type.kind in (Kind.QUAT, Kind.VECTOR) and not x.type.unit]
    by_kind = ([x for x in free if x.type.kind is kind] for kind in (Kind.QUAT, Kind.VECTOR))
    groups = {tuple(map(id, group)): group for group in (*([x] for x in free), *by_kind, free)}
    return [
        Repair(
            "unit-norm",
            f"a unit norm is missing: it holds for unit {' and '.join(map(str, group))}",
            claim,
            tuple(norm(x) == 1 for x in group),
        )
        for group in groups.values()
        if group
    ]


def lasting_hypotheses(claim: Term, hypotheses: Sequence[Term]) -> list[Repair]:
    """`always` for one equation on smooth functions, and for all."""
    moving = [h for h in hypotheses if h.op == "eq" and any(x.type.time for x in variables_of(h))]
    message = "a hypothesis holds at one instant, unless it is written always(...)"
    groups = [*([h] for h in moving), moving] if moving else []
    return [Repair("always", message, claim, tuple(map(always, group))) for group in groups]


def _unrounded(term: Term) -> Term | None:
    """The fraction, root or multiple of π that a decimal is within one last digit of."""
    if term.op != "number" or not 1e-3 < abs(term.data) < 1e3:
        return None
    places = next((k for k in range(40) if 10**k % term.data.denominator == 0), 0)
    value = float(term.data)
    forms = (
        (value, lambda r: number(r.numerator) / r.denominator),
        (value / math.pi, lambda r: _scaled(r, pi)),
        (
            value * math.pi,
            lambda r: r.numerator / (pi if r.denominator == 1 else r.denominator * pi),
        ),
        (value * abs(value), lambda r: sqrt(r) if r > 0 else -sqrt(-r)),
    )
    for most in (2, 12, 180) if places > 2 else ():
        for scaled, build in forms:
            exact: Term = build(Fraction(scaled).limit_denominator(most))
            error = abs(approximate(lower_one(exact), {}) - value)
            if error < max(10.0**-places, 1e-15 * abs(value)):
                return None if exact is term else exact
    return None


def _scaled(ratio: Fraction, term: Term) -> Term:
    whole = term if ratio.numerator == 1 else ratio.numerator * term
    return whole if ratio.denominator == 1 else whole / ratio.denominator


def of_last_resort(claim: Term) -> Iterator[Repair]:
    """Repairs that say less, or that would only repeat one of the others in other words."""
    yield from _both(claim, "product-order", "a cross product is in reverse order", _cross_swapped)
    yield from _local(claim, "conjugate", "a conjugate is missing or misplaced", _conjugate)
    cover = "q and -q are one rotation"
    if claim.op == "eq" and all(side.type.kind is Kind.QUAT for side in claim.args):
        left, right = claim.args
        for repaired in (left == canonical(right), claim | (left == negated(right))):
            yield Repair("double-cover", f"{cover}, and the sides agree only up to sign", repaired)
    # A hypothesis could make an implication hold by denying its premise.
    for x in variables_of(claim) if claim.op in RELATIONS else ():
        if x.type.kind is Kind.QUAT:
            yield Repair("double-cover", f"{cover}, and it holds for {x}.w > 0", claim, (x.w > 0,))
        for bound in (x >= 0, x > 0) if x.type.kind is Kind.REAL else ():
            yield Repair("range", f"a hypothesis is missing: it holds for {bound}", claim, (bound,))
    if claim.op in ("lt", "gt"):
        weak = make(claim.op[0] + "e", claim.args, claim.type)
        yield Repair("range", "the sides can be equal", weak)
