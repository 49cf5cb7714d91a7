"""The operations that need only their operands' values: arithmetic and comparisons."""

from __future__ import annotations

import operator
from collections.abc import Callable

from symquat.checker.interpreter.balls import Unsure, Value, dot, gaps, padded, sums
from symquat.checker.interpreter.functions import FUNCTIONS, pi, quotient, sqrt
from symquat.checker.interpreter.logic import Answer, Truth
from symquat.checker.interpreter.matrices import routine
from symquat.checker.interpreter.scopes import Scope
from symquat.terms.term import Term
from symquat.terms.types import Kind, Type

_STEEP_POWER = 16


def quaternion_product(p: Value, q: Value) -> Value:
    """(a + u)(b + v) = ab - u·v + av + bu + u×v."""
    (a, *u), (b, *v) = p, q
    across = (u[i - 2] * v[i - 1] - u[i - 1] * v[i - 2] for i in range(3))
    return [a * b - dot(u, v), *(a * y + b * x + z for x, y, z in zip(u, v, across, strict=True))]


def conjugate(q: Value) -> Value:
    return [q[0], *(-x for x in q[1:])]


def normalised(scope: Scope, value: Value) -> Value:
    length = sqrt(scope, dot(value, value))
    return [quotient(scope, x, length) for x in value]


def _product(scope: Scope, left: Type, a: Value, right: Type, b: Value) -> Value:
    if Kind.REAL in (left.kind, right.kind):
        return [x * y for x in a for y in b]
    if left.kind is Kind.QUAT:
        scope.trial.spend(24)
        return quaternion_product(a, b)
    width = left.shape[1] if left.kind is Kind.MATRIX else 1
    count = len(b) // width
    filled = min(sum(x.sign() != 0 for x in a) * count, sum(y.sign() != 0 for y in b) * len(a))
    scope.trial.spend(2 * filled)
    columns = [b[j::count] for j in range(count)]
    return [dot(a[i : i + width], column) for i in range(0, len(a), width) for column in columns]


def _divided(scope: Scope, term: Term, a: Value, b: Value) -> Value:
    if len(b) == 1:
        return [quotient(scope, x, b[0]) for x in a]
    square = dot(b, b)
    return quaternion_product(padded(a, 4), [quotient(scope, x, square) for x in conjugate(b)])


def _power(scope: Scope, term: Term, base: Value) -> Value:
    type_, side = term.type, (*term.type.shape, 1)[0]
    ones = range(0, len(base), side + 1) if type_.kind is Kind.MATRIX else (0,)
    result = [scope.trial.number(int(index in ones)) for index in range(len(base))]
    for place, digit in enumerate(f"{term.data:b}"):
        if place:
            result = _product(scope, type_, result, type_, result)
        if digit == "1":
            result = _product(scope, type_, result, type_, base) if place else base
    if term.data >= _STEEP_POWER:
        scope.trial.note(result[0])  # as with exp, this can hide a peak from a quadrature
    return result


def _number(scope: Scope, term: Term) -> Value:
    # A long literal can differ from its neighbours by as little as its last digit.
    length = max(term.data.numerator.bit_length(), term.data.denominator.bit_length())
    scope.trial.spread = max(scope.trial.spread, length)
    return [scope.trial.number(term.data)]


def _function(scope: Scope, term: Term, *operands: Value) -> Value:
    name, order = term.data
    if name not in FUNCTIONS:
        raise Unsure
    orders = () if order is None else (order,)
    return [FUNCTIONS[name](scope, *(x for (x,) in operands), *orders)]


def _transposed(scope: Scope, term: Term, a: Value) -> Value:
    rows = term.type.shape[0]
    return [x for row in range(rows) for x in a[row::rows]]


def _joined(scope: Scope, term: Term, *operands: Value) -> Value:
    return [x for operand in operands for x in operand]


def unchanged(scope: Scope, term: Term, a: Value | Truth) -> Value | Truth:
    return a if isinstance(a, Truth) else padded(a, term.type.size)


def vanishes(scope: Scope, value: Value) -> bool:
    """Whether every component is zero. One that is not settles it."""
    for x in value:
        if x.sign():
            return not scope.sign(x)
    return not any(map(scope.side, value))


def _compared(scope: Scope, term: Term, a: Value, b: Value) -> Truth:
    if term.op in ("eq", "ne"):
        holds = vanishes(scope, gaps(a, b)) == (term.op == "eq")
    else:
        holds = getattr(operator, term.op)(scope.side(a[0] - b[0]), 0)
    return Truth.of(Answer.TRUE if holds else Answer.FALSE)


OPERATIONS: dict[str, Callable[..., Value | Truth]] = {
    "number": _number,
    "pi": lambda scope, term: [pi(scope)],
    "add": lambda scope, term, a, b: sums(a, b),
    "sub": lambda scope, term, a, b: gaps(a, b),
    "neg": lambda scope, term, a: [-x for x in a],
    "mul": lambda scope, term, a, b: _product(scope, term.args[0].type, a, term.args[1].type, b),
    "div": _divided,
    "pow": _power,
    "entry": lambda scope, term, a: [a[term.data]],
    "vec": lambda scope, term, q: q[1:],
    "conj": lambda scope, term, q: conjugate(q),
    "dot": lambda scope, term, a, b: [dot(a, b)],
    "transpose": _transposed,
    "function": _function,
    "routine": routine,
    **dict.fromkeys(("quat", "vector", "matrix", "pose"), _joined),
    **dict.fromkeys(("hint", "cast", "always"), unchanged),
    **dict.fromkeys(("eq", "ne", "lt", "le", "gt", "ge"), _compared),
}
