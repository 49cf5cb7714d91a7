"""Floating-point values. They guide searches, and never decide anything.

The points of interest lie on boundaries, which rounding misses to either side. So numbers that
are nearly equal count as equal, and an operand just outside a domain is moved onto its edge.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from symquat.deadline import spend
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES

NAN = math.nan
_NOISE = 1e-12


def close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=_NOISE)


def _clamped(x: float) -> tuple[float]:
    return (math.copysign(1, x) if close(abs(x), 1) else x,)


def _not_negative(x: float, *rest: float) -> tuple[float, ...]:
    return (0.0 if -_NOISE < x < 0 else x if x >= 0 else NAN), *rest


def _on_the_cut(y: float, x: float) -> tuple[float, float]:
    return (0.0 if x < 0 and close(y / x, 0) else y if x or y else NAN), x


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
# The operands that primitives get in place of those given, near the edges of their domains.
_MOVED: dict[str, Callable[..., Sequence[float]]] = {
    **dict.fromkeys(("sqrt", "stumpff", "atan_tail", "arc"), _not_negative),
    **dict.fromkeys(("asin", "acos"), _clamped),
    "atan2": _on_the_cut,
}
_OTHERS: dict[str, Callable[..., float]] = {
    "pi": lambda: math.pi,
    "neg": operator.neg,
    "hint": float,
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
    # A large solve or determinant is left to `reference`.
    "subroutine": lambda *_: NAN,
    "result": lambda _: NAN,
}
_WITH_DATA: dict[str, Callable[..., float]] = {
    "const": float,
    "box": lambda data: float(data[0]),
    "pow": lambda exponent, x: x**exponent,
}


def _value(part: Expr, operands: Sequence[float]) -> float:
    try:
        if row := PRIMITIVES.get(part.op):
            moved = _MOVED[part.op](*operands) if part.op in _MOVED else operands
            return row.floating(*moved, order=part.data)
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
        spend(5 * len(self.order))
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
        spend(len(self._steps))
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
