"""Matrices of expressions, as tuples of rows. A vector is one column."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.types import Type

Grid: TypeAlias = tuple[tuple[Expr, ...], ...]


def grid_of(parts: Sequence[Expr], type_: Type) -> Grid:
    width = type_.shape[1] if len(type_.shape) == 2 else 1
    return tuple(tuple(parts[start : start + width]) for start in range(0, len(parts), width))


def entries(grid: Grid) -> tuple[Expr, ...]:
    return tuple(entry for row in grid for entry in row)


def transposed(grid: Grid) -> Grid:
    return tuple(zip(*grid, strict=True))


def mirrored(grid: Grid) -> Grid:
    """The symmetric matrix with the same upper triangle."""
    indices = range(len(grid))
    return tuple(tuple(grid[min(i, j)][max(i, j)] for j in indices) for i in indices)


def scaled(factor: Expr, grid: Grid) -> Grid:
    return tuple(tuple(factor * entry for entry in row) for row in grid)


def times(left: Grid, right: Grid) -> Grid:
    sparse = [[(k, x) for k, x in enumerate(row) if x is not ex.ZERO] for row in left]
    columns = transposed(right)
    return tuple(
        tuple(ex.total(x * column[k] for k, x in row) for column in columns) for row in sparse
    )
