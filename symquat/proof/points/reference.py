"""High-precision values of expressions and terms, to test other evaluations against.

Nothing here is rigorous, and nothing is shared with `evaluation` or `floats`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath

from symquat.terms.dag import walk
from symquat.terms.expr import Expr, symbols_of
from symquat.terms.lowering import lower
from symquat.terms.term import Term


def evaluate(roots: Sequence[Expr], point: Mapping[Expr, Any], digits: int = 60) -> list[Any]:
    """An `mpf` for each value, NaN where it is undefined; 1, 0 or NaN for each condition.

    The point holds integers, fractions, floats or `mpf`s. Comparisons have no tolerance.
    """
    with mpmath.workdps(digits):
        done = {x: _real(value) for x, value in point.items()}
        for part in walk(roots):
            if part not in done:
                done[part] = _value(part, [done[arg] for arg in part.args])
        return [done[root] for root in roots]


def evaluate_term(term: Term, values: Mapping[str, Any], digits: int = 60) -> list[Any]:
    """The components of a term, row by row. `values` holds a number or nested lists by name."""
    parts = lower(term)
    flat = {name: list(_flattened(value)) for name, value in values.items()}
    point = {x: flat[x.data.name + "'" * x.data.order][x.data.index] for x in symbols_of(parts)}
    return evaluate(parts, point, digits)


def _flattened(value: Any) -> Iterator[Any]:
    plain = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(plain, list | tuple):
        for item in plain:
            yield from _flattened(item)
    else:
        yield plain


def _real(value: Any) -> Any:
    if isinstance(value, Fraction):
        return mpmath.mpf(value.numerator) / value.denominator
    return mpmath.mpf(value if isinstance(value, int | str | mpmath.mpf) else float(value))


def _stumpff(order: int, x: Any) -> Any:
    half = mpmath.mpf(order + 1) / 2
    return mpmath.hyp1f2(1, half, half + 0.5, -x / 4, zeroprec=4000) / mpmath.factorial(order)


def _atan_tail(order: int, x: Any) -> Any:
    if x == 0:
        return mpmath.mpf(1) / (2 * order + 1)
    with mpmath.extraprec(20 + order * max(0, 2 - mpmath.mag(x))):
        value = mpmath.atan(mpmath.sqrt(x)) / mpmath.sqrt(x)
        for k in range(order):
            value = (mpmath.mpf(1) / (2 * k + 1) - value) / x
    return +value


def _scale(*entries: Any) -> Any:
    largest = max(map(abs, entries))
    exponent = mpmath.frexp(largest)[1] - 1 if largest else -1022
    return mpmath.ldexp(1, -max(-1022, min(1022, exponent)))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "abs", "lt", "le", "eq")},
    **{op: getattr(mpmath, op) for op in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan")},
    "exp": mpmath.exp,
    "log": lambda x: mpmath.log(x) if x else mpmath.nan,
    "div": operator.truediv,
    "hint": operator.pos,
    "pi": lambda: +mpmath.pi,
    "atan2": lambda y, x: mpmath.atan2(y, x) if x or y else mpmath.nan,
    "arc": lambda x, w: mpmath.atan2(mpmath.sqrt(x), w) / mpmath.sqrt(x) if x else 1 / w,
    "scale": _scale,
    "true": lambda: 1,
    "false": lambda: 0,
    "not": lambda x: 1 - x,
    "and": lambda *_: 1,
    "or": lambda *_: 0,
}


def _value(part: Expr, operands: Sequence[Any]) -> Any:
    op = part.op
    if op == "const":
        return _real(part.data)
    if op == "select" and not mpmath.isnan(operands[0]):
        return operands[1] if operands[0] else operands[2]
    if op in ("and", "or") and int(op == "or") in operands:
        return mpmath.mpf(int(op == "or"))
    if any(map(mpmath.isnan, operands)):
        return mpmath.nan
    if op in ("stumpff", "atan_tail", "arc") and operands[0] < 0:
        return mpmath.nan
    if op == "pow":
        return operands[0] ** part.data
    if op in ("stumpff", "atan_tail"):
        return (_stumpff if op == "stumpff" else _atan_tail)(part.data, operands[0])
    try:
        value = _OPERATIONS[op](*operands)
    except ZeroDivisionError:
        return mpmath.nan
    return mpmath.nan if isinstance(value, mpmath.mpc) else mpmath.mpf(value)
