"""The order in which to multiply a chain of sparse matrices.

This is matrix chain ordering by dynamic programming: the best way to form each run of factors is
found from the best ways for shorter runs. Costs come from the patterns of zeros and ones, held as
bit masks, and not from the dimensions alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from symquat.codegen.optimise.grids import Grid, times
from symquat.terms import expr as ex

LONGEST = 12
_TERMS_ALLOWED = 100_000
_TERMS_FOR_EACH_OPERATION = 10


@dataclass(frozen=True)
class _Product:
    """Each row has a bit for every entry that is not 0, and for every one that is not 0 or ±1."""

    filled: Sequence[int]
    general: Sequence[int]
    cost: int = 0
    split: int = 0


def _pattern(grid: Grid) -> _Product:
    def rows(*trivial: ex.Expr) -> list[int]:
        return [sum(1 << k for k, x in enumerate(row) if x not in trivial) for row in grid]

    return _Product(rows(ex.ZERO), rows(ex.ZERO, ex.ONE, -ex.ONE))


def _joined(left: _Product, right: _Product, split: int) -> _Product:
    rows, cost = [], left.cost + right.cost
    for filled, general in zip(left.filled, left.general, strict=True):
        used = [k for k in range(filled.bit_length()) if filled >> k & 1]
        rows.append(reduce(or_, (right.filled[k] for k in used), 0))
        cost += sum(right.general[k].bit_count() for k in used if general >> k & 1)
        cost += sum(right.filled[k].bit_count() for k in used) - rows[-1].bit_count()
    return _Product(rows, rows, cost, split)


def is_worth_proving(factors: Sequence[Grid]) -> bool:
    """Whether another order can be checked in fair time: that multiplies the whole chain out."""
    terms = [1] * len(factors[-1][0])
    for factor in reversed(factors):
        terms = [
            sum(n for n, x in zip(terms, row, strict=True) if x is not ex.ZERO) for row in factor
        ]
    written = reduce(lambda left, right: _joined(left, right, 0), map(_pattern, factors))
    return sum(terms) <= _TERMS_ALLOWED + _TERMS_FOR_EACH_OPERATION * written.cost


def associated(factors: Sequence[Grid]) -> Grid:
    """The product. Every order of association has the same bound on its rounding errors."""
    best = {(i, i + 1): _pattern(factor) for i, factor in enumerate(factors)}
    for length in range(2, len(factors) + 1):
        for start in range(len(factors) - length + 1):
            end = start + length
            ways = (_joined(best[start, k], best[k, end], k) for k in range(end - 1, start, -1))
            best[start, end] = min(ways, key=lambda way: way.cost)

    def product(start: int, end: int) -> Grid:
        split = best[start, end].split
        return times(product(start, split), product(split, end)) if split else factors[start]

    return product(0, len(factors))
