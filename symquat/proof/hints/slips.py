"""Slips of convention: the order of a product, active for passive, w last, a half angle."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

from symquat.proof.hints.repairs import (
    INEQUALITIES,
    Repair,
    both,
    is_rotation,
    local,
    throughout,
)
from symquat.proof.hints.rewriting import (
    Change,
    conjugated,
    negated,
    operands,
    transposed,
    with_operands,
)
from symquat.terms import primitives
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.term import Term, array, number
from symquat.terms.types import MAT3, Kind
from symquat.vocabulary.constructors import quat
from symquat.vocabulary.functions import abs as absolute
from symquat.vocabulary.jacobians import jacobian
from symquat.vocabulary.names import FUNCTIONS
from symquat.vocabulary.rotations import canonical

_TAKE_ANGLES = primitives.names(lambda row: row.takes_angle)
_GIVE_ANGLES = primitives.names(lambda row: row.gives_angle)


def _is_of_quaternion(term: Term) -> bool:
    return term.type.kind is Kind.QUAT or (is_call(term, "to_matrix") and is_rotation(term))


def _does_not_commute(term: Term) -> bool:
    return term.type.kind in (Kind.QUAT, Kind.MATRIX, Kind.POSE)


def _swapped(fits: Callable[[Term], bool], term: Term) -> Term | None:
    if (term.op == "mul" or is_call(term, "compose")) and all(map(fits, term.args)):
        left, right = term.args
        if left.op == "mul" and left.args[0].type.kind is Kind.REAL:
            return left.args[0] * right * left.args[1]
        # Keep a chain of products free of brackets.
        return right * left.args[0] * left.args[1] if left.op == "mul" else right * left
    return None


def _swapped_in_chain(fits: Callable[[Term], bool], term: Term) -> Term | None:
    if term.op != "mul" or term.args[0].op != "mul":
        return None
    (first, middle), last = term.args[0].args, term.args[1]
    return first * last * middle if fits(middle) and fits(last) else None


def _reversed_chain(fits: Callable[[Term], bool], term: Term) -> Term | None:
    if term.op != "mul" or term.args[0].op != "mul":
        return None
    (first, middle), last = term.args[0].args, term.args[1]
    return last * middle * first if all(map(fits, (first, middle, last))) else None


def _passive(written_out: bool, term: Term) -> Term | None:
    if is_call(term, "rotate"):
        return with_operands(term, [conjugated(term.args[0]), term.args[1]])
    if term.op == "matrix" and written_out:
        return entries_transposed(term)
    return transposed(term) if term.op != "mul" and is_rotation(term) else None


def entries_transposed(matrix: Term) -> Term:
    rows, columns = matrix.type.shape
    return array([x for k in range(columns) for x in matrix.args[k::columns]], (columns, rows))


def _other_side(side: str, term: Term) -> Term | None:
    if not is_call(term, "jacobian") or term.data.options[1] == side:
        return None
    count = term.data.options[0]
    return jacobian(list(term.args[:count]), list(term.args[count:]), side)


def _nested_swapped(term: Term) -> Term | None:
    if is_call(term, "rotate") and is_call(inner := term.args[1], "rotate"):
        return with_operands(
            inner, [inner.args[0], with_operands(term, [term.args[0], inner.args[1]])]
        )
    return None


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


def halved(term: Term) -> Term:
    is_double = term.op == "mul" and term.args[0] is number(2)
    return term.args[1] if is_double else term / 2


def doubled(term: Term) -> Term:
    is_half = term.op == "div" and term.args[1] is number(2)
    return term.args[0] if is_half else 2 * term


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


def _absolute(term: Term) -> Term | None:
    real_part = term.op == "entry" and term.data == 0 or term.op == "dot" or is_call(term, "real")
    return absolute(term) if real_part and term.args[0].type.kind is Kind.QUAT else None


def of_options(claim: Term) -> Iterator[Repair]:
    """Repairs that leave the formula alone, and say what it is a formula for."""
    for side, axes in (("left", "world"), ("right", "body")):
        message = f"this is the Jacobian for a perturbation on the {side}, in {axes} axes"
        yield from both(claim, "perturbation", message, partial(_other_side, side))
    for swap_case, reverse, message in (
        (True, False, "upper case is an intrinsic Euler sequence, and lower case an extrinsic one"),
        (False, True, "the Euler sequence is the reverse"),
        (True, True, "the Euler angles are in the reverse order"),
    ):
        change = partial(_other_sequence, swap_case, reverse)
        yield from both(claim, "euler-sequence", message, change)


def of_convention(claim: Term) -> Iterator[Repair]:
    if claim.op == "ne":
        return  # almost any change keeps two sides apart
    cover = "q and -q are one rotation, so an absolute value is missing"
    yield from both(claim, "double-cover", cover, _absolute)
    if claim.op in INEQUALITIES:
        return  # and many a change makes a bound loose
    yield from _of_order(claim)
    yield from _of_direction(claim)
    message = "components are taken with w last, but the order here is (w, x, y, z)"
    for shift in (1, -1) if _has_quaternions(claim) else ():
        yield from both(claim, "w-last", message, partial(_listed_w_last, shift))
        for reorder in (_indexed_w_last, _all_w_last):
            yield from throughout(claim, "w-last", message, partial(reorder, shift))
    yield from _of_half_angles(claim)


def _has_quaternions(claim: Term) -> bool:
    return any(part.type.kind is Kind.QUAT for part in walk([claim]))


def _of_order(claim: Term) -> Iterator[Repair]:
    order = "the product order is reversed"
    jpl = f"{order}, as it is in the JPL convention"
    if any(x.type.time for x in variables_of(claim)):
        order += ", as it is between a rate in body axes and one in world axes"
        jpl = f"{order}, or in the JPL convention"
    for fits, message in ((_is_of_quaternion, jpl), (_does_not_commute, order)):
        for change in (_swapped, _swapped_in_chain, _reversed_chain):
            yield from both(claim, "product-order", message, partial(change, fits))
    yield from both(claim, "product-order", jpl, _nested_swapped)


def _of_direction(claim: Term) -> Iterator[Repair]:
    passive = "active and passive rotations are mixed up"
    for r in (x for x in variables_of(claim) if x.type.rotation):
        message = f"{passive}: {r} and its transpose change places"
        yield from islice(throughout(claim, "active-passive", message, {r: r.T}.get), 1)
    turns = [x for x in operands(claim) if is_rotation(x) or is_call(x, "rotate")]
    yield from both(claim, "active-passive", passive, partial(_passive, bool(turns)))
    if claim.op == "eq" and is_rotation(claim.args[0]) and claim.args[1].type.matches(MAT3):
        message = f"{passive}: the matrix on the right is transposed"
        yield Repair("active-passive", message, claim.args[0] == transposed(claim.args[1]))
    for q in (*(x for x in variables_of(claim) if x.type.kind is Kind.QUAT), None):
        which = "each quaternion" if q is None else q
        message = f"{passive}: {which} and its conjugate change places"
        yield from throughout(claim, "active-passive", message, partial(_conjugate_of, q))


def _of_half_angles(claim: Term) -> Iterator[Repair]:
    missing, extra = "a half angle is missing", "a half angle stands where the whole angle belongs"
    for scale, undo, message in ((halved, doubled, missing), (doubled, halved, extra)):
        yield from both(claim, "half-angle", message, partial(_angle_scaled, scale))
        yield from both(claim, "half-angle", message, partial(_result_scaled, undo))
    if claim.op == "eq" and _has_quaternions(claim) and claim.args[1].type.kind is not Kind.POSE:
        left, right = claim.args
        for scale, factor in ((halved, "1/2"), (doubled, "2")):
            message = f"the right side lacks a factor of {factor}, as when a half angle is mistaken"
            yield Repair("half-angle", message, with_operands(claim, [left, scale(right)]))


def of_double_cover(claim: Term) -> Iterator[Repair]:
    if claim.op == "eq" and all(side.type.kind is Kind.QUAT for side in claim.args):
        left, right = claim.args
        message = "q and -q are one rotation, and the sides agree only up to sign"
        for repaired in (left == canonical(right), claim | (left == negated(right))):
            yield Repair("double-cover", message, repaired)


def of_conjugates(claim: Term) -> Iterator[Repair]:
    yield from local(claim, "conjugate", "a conjugate is missing or misplaced", _conjugate)
