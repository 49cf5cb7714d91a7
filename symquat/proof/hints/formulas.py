"""Slips of the pen: a sign, a transpose, an inverse, a power, a factor, a name for its like."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from symquat.errors import TermError
from symquat.proof.explaining.wording import brief, weight
from symquat.proof.hints.repairs import (
    INEQUALITIES,
    RELATIONS,
    Repair,
    both,
    has_sides,
    local,
    summands,
    throughout,
)
from symquat.proof.hints.rewriting import (
    Change,
    negated,
    operands,
    transposed,
    with_operands,
)
from symquat.proof.hints.slips import entries_transposed
from symquat.terms.dag import walk
from symquat.terms.definitions import free_variables, is_call, variables_of
from symquat.terms.term import Term, entry, is_zero, make, number
from symquat.terms.types import Kind
from symquat.vocabulary.functions import inverse, norm, norm2
from symquat.vocabulary.matrices import det
from symquat.vocabulary.names import FUNCTIONS
from symquat.vocabulary.rotations import to_matrix

_LOOKALIKES = (
    ("sin", "cos"),
    ("sin", "tan"),
    ("asin", "acos"),
    ("asin", "atan"),
    ("norm", "norm2"),
    ("left_matrix", "right_matrix"),
    ("minimum", "maximum"),
)
_MOST_FACTORS = 6


def _other_sign(term: Term) -> Term | None:
    if term.op in ("add", "sub"):
        return make("sub" if term.op == "add" else "add", term.args, term.type)
    return term.args[0] if term.op == "neg" else None


def _unsigned(claim: Term) -> list[Term]:
    """Parts that no operator stands before: an entry, a side, the first term of a sum."""
    found: list[Term] = []
    for term in reversed(walk([claim], operands)):
        if term.op in ("quat", "vector", "matrix", "function", "call", *RELATIONS):
            found += reversed(operands(term))
        elif term.op in ("add", "sub") and term.args[0].op not in ("add", "sub"):
            found.append(term.args[0])
    return [part for part in dict.fromkeys(found) if not is_zero(part)]


def _with_minus(term: Term) -> Term:
    """Before the first factor, as it is written."""
    if term.op in ("mul", "div"):
        return with_operands(term, [_with_minus(term.args[0]), term.args[1]])
    return negated(term)


def of_signs(claim: Term) -> Iterator[Repair]:
    for repair in _signs(claim):
        if claim.op not in INEQUALITIES or _is_inside_a_length(claim, repair.conclusion):
            yield repair


def _signs(claim: Term) -> Iterator[Repair]:
    message = "one sign is wrong"
    yield from local(claim, "sign", message, _other_sign)
    for part in _unsigned(claim):
        with suppress(TermError):
            yield from local(claim, "sign", message, {part: _with_minus(part)}.get)


def _is_inside_a_length(old: Term, new: Term) -> bool:
    """Elsewhere in an inequality, another sign makes one side negative and says nothing."""
    while old.op == new.op and len(operands(old)) == len(operands(new)):
        if is_call(old, "norm", "norm2") or (old.op == "function" and old.data[0] == "abs"):
            return True
        changed = [(a, b) for a, b in zip(operands(old), operands(new), strict=True) if a is not b]
        if len(changed) != 1:
            break
        old, new = changed[0]
    return False


def _is_square(term: Term) -> bool:
    return term.type.kind is Kind.MATRIX and term.type.shape[0] == term.type.shape[1]


def _transpose(term: Term) -> Term | None:
    if not _is_square(term) or term.type.symmetric or is_call(term, "eye", "skew", "diag"):
        return None
    return entries_transposed(term) if term.op == "matrix" else transposed(term)


def _inverse(term: Term) -> Term | None:
    if is_call(term, "inverse") or (is_call(term, "power") and term.args[1] is number(-1)):
        return term.args[0]
    if term.op in ("conj", "transpose"):
        return inverse(term.args[0])
    is_regular = _is_square(term) and not is_call(term, "eye", "skew", "outer", "jacobian")
    is_small = weight(term) < 20 and term.op != "matrix"
    return inverse(term) if term.type.kind is Kind.POSE or (is_regular and is_small) else None


def of_matrices(claim: Term) -> Iterator[Repair]:
    message = "a transpose is missing or misplaced"
    yield from local(claim, "transpose", message, _transpose)
    for x in walk([claim], operands):
        if _is_square(x) and x.op != "matrix" and (other := _transpose(x)) is not None:
            swap = f"{brief(x)} and its transpose change places"
            yield from throughout(claim, "transpose", swap, {x: other}.get)
    yield from local(claim, "inverse", "an inverse is missing or misplaced", _inverse)


def _operands_swapped(name: str, term: Term) -> Term | None:
    fits = (
        is_call(term, name) or term.op == name or (term.op == "function" and term.data[0] == name)
    )
    return with_operands(term, term.args[::-1]) if fits else None


def _renamed(old: str, new: str, term: Term) -> Term | None:
    if is_call(term, old) or (term.op == "function" and term.data[0] == old):
        result: Term = FUNCTIONS[new](*term.args)
        return result
    return None


def _power(step: int, term: Term) -> Term | None:
    if term.op == "pow" and term.data + step > 0:
        return term.args[0] ** (term.data + step) if term.data + step > 1 else term.args[0]
    is_base = term.op in ("variable", "function", "call") and not is_call(term, "norm2")
    return (
        term ** (1 + step)
        if step > 0 and is_base and (_is_square(term) or not term.shape)
        else None
    )


def _other_entry(step: int, term: Term) -> Term | None:
    if term.op != "entry":
        return None
    whole = term.args[0]
    if _is_square(whole):
        row, column = divmod(term.data, whole.shape[0])
        return whole[column, row] if step == 1 else None
    return entry(whole, (term.data + step) % whole.type.size) if step < whole.type.size else None


def _exchanged(a: str, b: str, term: Term) -> Term | None:
    first = _renamed(a, b, term)
    return _renamed(b, a, term) if first is None else first


def of_lookalikes(claim: Term) -> Iterator[Repair]:
    message = "a cross product is in reverse order"
    yield from both(claim, "product-order", message, partial(_operands_swapped, "cross"))
    for name in ("atan2", "outer", "from_two_vectors"):
        message = f"the arguments of {name} change places"
        yield from both(claim, "arguments", message, partial(_operands_swapped, name))
    for a, b in _LOOKALIKES:
        yield from both(claim, "function", f"{a} and {b} are mixed up", partial(_exchanged, a, b))
    for step in (1, 2, 3):
        yield from local(claim, "index", "a component is wrong", partial(_other_entry, step))


def of_powers(claim: Term) -> Iterator[Repair]:
    for step in (1, -1, 2):
        yield from local(claim, "power", "a power is wrong", partial(_power, step))


def _scalings(claim: Term) -> Iterator[tuple[str, Change]]:
    free = [x for x in variables_of(claim) if x in free_variables(claim)][:_MOST_FACTORS]
    for x in free:
        scalars = [x] if x.type.kind is Kind.REAL else []
        if x.type.kind in (Kind.QUAT, Kind.VECTOR) and not x.type.unit:
            scalars = [norm(x), norm2(x)]
        elif _is_square(x) and x.type.size <= 9 and not x.type.rotation:
            scalars = [det(x)]
        for k in (k for k in scalars if k not in set(claim.args)):
            yield f"a factor {k} is missing", partial(_multiplied, k)
            yield f"a division by {k} is missing", partial(_divided, k)
        turn = to_matrix(x) if x.type.kind is Kind.QUAT else x
        for m in (turn, turn.T) if _is_square(turn) else ():
            yield f"a factor {m} is missing", partial(_times, m, True)
            yield f"a factor {m} is missing", partial(_times, m, False)


def _multiplied(k: Term, term: Term) -> Term | None:
    return None if _is_power_of(k, term) else k if term is number(1) else k * term


def _divided(k: Term, term: Term) -> Term | None:
    return None if _is_power_of(k, term) else term / k


def _is_power_of(k: Term, term: Term) -> bool:
    return (term.args[0] if term.op == "pow" else term) is k


def _times(m: Term, before: bool, term: Term) -> Term | None:
    if term.op == "neg":
        return _times(-m, True, term.args[0]) if before else term * m
    return (m * term if before else term * m) if term.shape else None


def of_factors(claim: Term) -> Iterator[Repair]:
    parts = [x for side in reversed(operands(claim)) for x in (side, *summands(side))]
    places = {x for x in parts if not is_zero(x)} if has_sides(claim) else set()
    for message, scale in _scalings(claim):
        yield from local(claim, "factor", message, partial(_among, places, scale))


def _among(places: set[Term], change: Change, term: Term) -> Term | None:
    return change(term) if term in places else None
