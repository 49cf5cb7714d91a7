"""High-precision values of expressions and terms, to test generated code against.

Nothing here is rigorous. Values and domains of primitives are those of their table.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath

from symquat.terms.dag import walk
from symquat.terms.expr import Expr, symbols_of
from symquat.terms.lowering import lower
from symquat.terms.primitives import PRIMITIVES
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


class _Numbers:
    """Builds the table's conditions from numbers, and so evaluates them."""

    def apply(self, name: str, *operands: Any, order: int | None = None) -> Any:
        return PRIMITIVES[name].precise(*operands, order=order)

    def compare(self, op: str, left: Any, right: Any) -> Any:
        return getattr(operator, op)(left, right)

    def select(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return then if condition else otherwise

    def any_of(self, conditions: Iterable[Any]) -> Any:
        return any(conditions)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "lt", "le", "eq")},
    "div": lambda a, b: a / b if b else mpmath.nan,
    "hint": operator.pos,
    "pi": lambda: +mpmath.pi,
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
    if op == "subroutine":
        return part.data.precise(operands)
    if op == "result":
        return operands[0][part.data]
    if op == "select" and not mpmath.isnan(operands[0]):
        return operands[1] if operands[0] else operands[2]
    if op in ("and", "or") and int(op == "or") in operands:
        return mpmath.mpf(int(op == "or"))
    if any(map(mpmath.isnan, operands)):
        return mpmath.nan
    if row := PRIMITIVES.get(op):
        inside = all(row.domain(_Numbers(), *operands))
        return row.precise(*operands, order=part.data) if inside else mpmath.nan
    return operands[0] ** part.data if op == "pow" else mpmath.mpf(_OPERATIONS[op](*operands))
