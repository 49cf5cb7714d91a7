"""Derivatives, substitution and definite integrals."""

from __future__ import annotations

from symquat.errors import TermError
from symquat.terms.definitions import variables_of
from symquat.terms.term import Operand, Term, alike, as_term, expect, make, side_by_side
from symquat.terms.types import Kind

LARGEST_ORDER = 32
VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)


def real_variable(x: Operand, what: str) -> Term:
    term = as_term(x)
    if term.op != "variable" or term.type.kind is not Kind.REAL or term.type.time:
        raise TermError(f"{what} needs a plain Real variable, but got {term}")
    return term


def plain_variable(x: Operand, what: str) -> Term:
    """A variable that may take any value of its shape."""
    term = as_term(x)
    if term.op != "variable" or term.type.kind not in VALUES or term.type.time:
        raise TermError(f"{what} needs a plain variable, such as a Real or a Vec3, but got {term}")
    if term.type.unit or term.type.rotation or term.type.symmetric:
        raise TermError(
            f"{what} needs a variable whose entries are free, but {term} is {term.type}"
        )
    return term


def whole_order(order: object, what: str) -> int:
    if isinstance(order, Term) and order.op == "number" and order.data.denominator == 1:
        order = int(order.data)
    if type(order) is not int or not 0 <= order <= LARGEST_ORDER:
        raise TermError(f"the order of {what} must be a whole number from 0 to {LARGEST_ORDER}")
    return order


def explicit_in(term: Term, x: Term, what: str) -> None:
    for other in variables_of(term):
        if other.type.time == x.data:
            raise TermError(f"{what} needs a formula in {x}, but {other} is an unknown function")


def diff(term: Operand, t: Operand, order: int = 1) -> Term:
    """The derivative by t. Variables other than t and its `Smooth` functions are constants."""
    if as_term(term).type.kind is Kind.POSE:
        raise TermError("the rate of a pose is no pose: take diff of to_matrix(T), or of its parts")
    result, time = expect(term, "diff", *VALUES), real_variable(t, "diff")
    for _ in range(whole_order(order, "diff")):
        result = make("diff", (result, time), result.type.plain)
    return result


def at(term: Operand, x: Operand, value: Operand) -> Term:
    """The term with x set to a value, after any derivatives in it are taken. x may be a vector."""
    inner, name = expect(term, "at", *VALUES, Kind.POSE, Kind.CONDITION), plain_variable(x, "at")
    explicit_in(inner, name, "at")
    return make("at", (inner, name, _value_for(name, as_term(value))), inner.type.plain)


def _value_for(x: Term, value: Term) -> Term:
    if not x.type.shape:
        return expect(value, "at", Kind.REAL)
    value = side_by_side(x, value)[1]
    alike(x, value, "exchange")
    return value if value.type.shape else make("cast", (value,), x.type.plain)


def integral(term: Operand, x: Operand, start: Operand, end: Operand) -> Term:
    """The definite integral over x from `start` to `end`."""
    integrand, name = expect(term, "integral", *VALUES), real_variable(x, "integral")
    explicit_in(integrand, name, "integral")
    limits = (expect(limit, "a limit of integration", Kind.REAL) for limit in (start, end))
    return make("integral", (integrand, name, *limits), integrand.type.plain)
