"""Derivatives, substitution, definite integrals and truncated series."""

from __future__ import annotations

from math import factorial

from symquat.algebra.definitions import call, variables_of
from symquat.algebra.terms import Operand, Term, as_term, compare, expect, make
from symquat.algebra.types import Kind
from symquat.errors import TermError

LARGEST_ORDER = 32
_VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)


def _real_variable(x: Operand, what: str) -> Term:
    term = as_term(x)
    if term.op != "variable" or term.type.kind is not Kind.REAL or term.type.time:
        raise TermError(f"{what} needs a plain Real variable, but got {term}")
    return term


def _order(order: object, what: str) -> int:
    if isinstance(order, Term) and order.op == "number" and order.data.denominator == 1:
        order = int(order.data)
    if type(order) is not int or not 0 <= order <= LARGEST_ORDER:
        raise TermError(f"the order of {what} must be a whole number from 0 to {LARGEST_ORDER}")
    return order


def _explicit_in(term: Term, x: Term, what: str) -> None:
    for other in variables_of(term):
        if other.type.time == x.data:
            raise TermError(f"{what} needs a formula in {x}, but {other} is an unknown function")


def diff(term: Operand, t: Operand, order: int = 1) -> Term:
    """The derivative by t. Variables other than t and its `Smooth` functions are constants."""
    result, time = expect(term, "diff", *_VALUES), _real_variable(t, "diff")
    for _ in range(_order(order, "diff")):
        result = make("diff", (result, time), result.type.plain)
    return result


def at(term: Operand, x: Operand, value: Operand) -> Term:
    """The term with x set to a value, after any derivatives in it are taken."""
    inner, name = expect(term, "at", *_VALUES, Kind.CONDITION), _real_variable(x, "at")
    _explicit_in(inner, name, "at")
    return make("at", (inner, name, expect(value, "at", Kind.REAL)), inner.type.plain)


def integral(term: Operand, x: Operand, start: Operand, end: Operand) -> Term:
    """The definite integral over x from `start` to `end`."""
    integrand, name = expect(term, "integral", *_VALUES), _real_variable(x, "integral")
    _explicit_in(integrand, name, "integral")
    limits = (expect(limit, "a limit of integration", Kind.REAL) for limit in (start, end))
    return make("integral", (integrand, name, *limits), integrand.type.plain)


def truncate(term: Operand, x: Operand, order: int) -> Term:
    """The Taylor polynomial about x = 0: terms beyond `x**order` are dropped."""
    whole, name = expect(term, "truncate", *_VALUES), _real_variable(x, "truncate")
    order = _order(order, "a series")
    body = at(whole, name, 0)
    for k in range(1, order + 1):
        body = body + name**k / factorial(k) * at(diff(whole, name, k), name, 0)
    return call("truncate", (whole, name), body, (order,))


def agrees(left: Operand, right: Operand, x: Operand, order: int) -> Term:
    """The statement that two series about x = 0 are the same up to and including `x**order`."""
    a, b, name = as_term(left), as_term(right), _real_variable(x, "agrees")
    order = _order(order, "a series")
    # Coefficient by coefficient, so that a hypothesis on x cannot make the statement trivial.
    parts = [compare("eq", at(diff(a - b, name, k), name, 0), 0) for k in range(order + 1)]
    body = parts[0]
    for part in parts[1:]:
        body = body & part
    return call("agrees", (a, b, name), body, (order,))
