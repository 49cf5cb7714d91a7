"""Floating-point values. They guide searches, and never decide anything."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from symquat.terms.dag import walk
from symquat.terms.expr import Expr

NAN = math.nan
_NOISE = 1e-12


def close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=_NOISE)


def _sqrt(x: float) -> float:
    return 0.0 if -_NOISE < x < 0 else math.sqrt(x)


def _stumpff(order: int, x: float) -> float:
    if -_NOISE < x < 4:
        return sum((-x) ** n / math.factorial(2 * n + order) for n in range(14))
    root = math.sqrt(x)
    value = math.sin(root) / root if order % 2 else math.cos(root)
    for k in range(order % 2, order, 2):
        value = (1 / math.factorial(k) - value) / x
    return value


def _atan_tail(order: int, x: float) -> float:
    if -_NOISE < x < 0.25:
        return sum((-x) ** n / (2 * n + 2 * order + 1) for n in range(28))
    value = math.atan(math.sqrt(x)) / math.sqrt(x)
    for k in range(order):
        value = (1 / (2 * k + 1) - value) / x
    return value


def _scale(*entries: float) -> float:
    largest = max(map(abs, entries))
    return 2.0 ** -max(-1022, min(1022, math.frexp(largest)[1] - 1 if largest else -1022))


def _clamped(x: float) -> float:
    return math.copysign(1, x) if close(abs(x), 1) else x


def _comparison(tie: bool, below: bool, a: float, b: float) -> float:
    return NAN if math.isnan(a) or math.isnan(b) else float(tie if close(a, b) else below and a < b)


def _connective(decisive: float, *parts: float) -> float:
    return decisive if decisive in parts else NAN if math.isnan(sum(parts)) else 1 - decisive


_SAFE: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: a / b if b else NAN,
}
_OTHERS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "atan", "exp", "log")},
    "pi": lambda: math.pi,
    "neg": operator.neg,
    "abs": abs,
    "hint": float,
    "sqrt": _sqrt,
    "asin": lambda x: math.asin(_clamped(x)),
    "acos": lambda x: math.acos(_clamped(x)),
    "atan2": lambda y, x: math.atan2(0.0 if x < 0 and close(y / x, 0) else y, x) if x or y else NAN,
    "arc": lambda x, w: math.atan2(math.sqrt(x), w) / math.sqrt(x) if _sqrt(x) else 1 / w,
    "scale": _scale,
    "select": lambda test, a, b: NAN if math.isnan(test) else a if test else b,
    "true": lambda: 1.0,
    "false": lambda: 0.0,
    "not": lambda x: 1 - x,
    "and": partial(_connective, 0.0),
    "or": partial(_connective, 1.0),
    "lt": partial(_comparison, False, True),
    "le": partial(_comparison, True, True),
    "eq": partial(_comparison, True, False),
    "var": lambda: NAN,
}
_WITH_DATA: dict[str, Callable[..., float]] = {
    "const": float,
    "box": lambda data: float(data[0]),
    "pow": lambda exponent, x: x**exponent,
    "stumpff": _stumpff,
    "atan_tail": _atan_tail,
}


def _value(part: Expr, operands: Sequence[float]) -> float:
    try:
        if part.op in _WITH_DATA:
            return _WITH_DATA[part.op](part.data, *operands)
        return _OTHERS[part.op](*operands)
    except (ArithmeticError, ValueError):
        return NAN


def approximate(expr: Expr, memo: dict[Expr, float]) -> float:
    """The value at the point in `memo`, which is filled in. It is NaN where undefined.

    A condition is 1.0 or 0.0; sides that agree to nine digits count as equal.
    """
    if expr not in memo:
        fill(walk([expr], lambda part: () if part in memo else part.args), memo)
    return memo[expr]


def fill(order: Sequence[Expr], memo: dict[Expr, float]) -> None:
    for part in order:
        if part not in memo:
            if part.op in _SAFE:
                memo[part] = _SAFE[part.op](memo[part.args[0]], memo[part.args[1]])
            else:
                memo[part] = _value(part, [memo[x] for x in part.args])


class Program:
    """Expressions, prepared to be evaluated at many points."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        self.order = walk(roots)
        self._constants: dict[Expr, float] = {}
        self._steps: list[tuple[Expr, Any, tuple[Expr, ...]]] = []
        for part in self.order:
            if part.op != "var" and all(x in self._constants for x in part.args):
                fill([part], self._constants)
            elif part.op != "var":
                self._steps.append((part, _SAFE.get(part.op), part.args))

    def is_constant(self, part: Expr) -> bool:
        return part in self._constants

    def run(self, point: Mapping[Expr, float]) -> dict[Expr, float]:
        memo = {**self._constants, **point}
        for part, binary, args in self._steps:
            if binary:
                memo[part] = binary(memo[args[0]], memo[args[1]])
            else:
                memo[part] = _value(part, [memo[x] for x in args])
        return memo


def to_floats(assignment: Mapping[Expr, Expr]) -> dict[Expr, float]:
    memo: dict[Expr, float] = {}
    return {x: approximate(value, memo) for x, value in assignment.items()}
