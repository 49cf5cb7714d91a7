"""Multiplying by a matrix of blocks without forming it: (R K) x + R y is R (K x + y).

The matrix is kept in factored form, as placed products read from its term. Each is applied from
right to left, and those in one row that start with the same factor are summed before it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import prod
from operator import add

from symquat.codegen.optimise.grids import Grid, grid_of, scaled, times
from symquat.terms import expr as ex
from symquat.terms.definitions import is_call
from symquat.terms.expr import Expr
from symquat.terms.term import Term, is_zero
from symquat.terms.types import Kind

_DEEPEST = 8


@dataclass(frozen=True)
class Block:
    """A product of reals and matrices, with its top left corner at a row and a column."""

    factors: tuple[Grid, ...]
    scalars: tuple[Expr, ...] = ()
    negated: bool = False
    row: int = 0
    column: int = 0


def blocks_of(term: Term, parts: Mapping[Term, Sequence[Expr]], depth: int = 0) -> list[Block]:
    """Blocks that add up to the term. No two overlap, so no difference is multiplied out."""
    inner = _opened(term, parts, depth + 1) if depth < _DEEPEST else None
    return [Block((grid_of(parts[term], term.type),))] if inner is None else inner


def _opened(term: Term, parts: Mapping[Term, Sequence[Expr]], depth: int) -> list[Block] | None:
    def below(operand: Term, negated: bool = False) -> list[Block]:
        found = [] if is_zero(operand) else blocks_of(operand, parts, depth)
        return [replace(block, negated=block.negated != negated) for block in found]

    if is_call(term, "block") and all(operand in parts for operand in term.args):
        return [
            replace(block, row=block.row + row, column=block.column + column)
            for operand, row, column in corners(term)
            for block in below(operand)
        ]
    if term.type.kind is not Kind.MATRIX or not term.args:
        return None
    first, last = term.args[0], term.args[-1]
    match term.op:
        case "call":
            return blocks_of(term.data.body, parts, depth - 1)
        case "cast" | "neg":
            return below(first, term.op == "neg")
        case "add" | "sub" if all(
            ex.ZERO in pair for pair in zip(parts[first], parts[last], strict=False)
        ):
            return below(first) + below(last, term.op == "sub")
        case "mul" if Kind.REAL in (first.type.kind, last.type.kind):
            real, matrix = (first, last) if first.type.kind is Kind.REAL else (last, first)
            return [replace(x, scalars=(*x.scalars, *parts[real])) for x in below(matrix)]
        case "mul":
            a, b = (_whole(operand, below(operand), parts) for operand in term.args)
            return [Block(a.factors + b.factors, a.scalars + b.scalars, a.negated != b.negated)]
    return None


def _whole(term: Term, blocks: Sequence[Block], parts: Mapping[Term, Sequence[Expr]]) -> Block:
    grid = grid_of(parts[term], term.type)
    if len(blocks) == 1:
        factors = blocks[0].factors
        if (len(factors[0]), len(factors[-1][0])) == (len(grid), len(grid[0])):
            return blocks[0]
    return Block((grid,))


def corners(term: Term) -> Iterator[tuple[Term, int, int]]:
    (count,) = term.data.options
    rows = [term.args[start : start + count] for start in range(0, len(term.args), count)]
    heights = [max((*x.type.shape, 1)[0] for x in row) for row in rows]
    widths = [max((*x.type.shape, 1, 1)[1] for x in column) for column in zip(*rows, strict=True)]
    for i, row in enumerate(rows):
        for j, operand in enumerate(row):
            yield operand, sum(heights[:i]), sum(widths[:j])


def applied(blocks: Sequence[Block], height: int, right: Grid) -> Grid:
    """The sum of the blocks, which has `height` rows, times another matrix."""
    groups: dict[tuple[int, Grid], list[Grid]] = {}
    for block in blocks:
        inner = right[block.column : block.column + len(block.factors[-1][0])]
        for factor in reversed(block.factors[1:]):
            inner = times(factor, inner)
        leading = scaled(prod(block.scalars, start=ex.ONE), block.factors[0])
        signed = scaled(-ex.ONE, inner) if block.negated else inner
        groups.setdefault((block.row, leading), []).append(signed)
    total = [(ex.ZERO,) * len(right[0])] * height
    for (start, leading), inners in groups.items():
        for index, row in enumerate(times(leading, reduce(_sum, inners)), start):
            total[index] = tuple(map(add, total[index], row))
    return tuple(total)


def _sum(a: Grid, b: Grid) -> Grid:
    return tuple(tuple(map(add, x, y)) for x, y in zip(a, b, strict=True))
