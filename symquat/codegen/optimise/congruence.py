"""A S Aᵀ for a symmetric S.

Entry (i, j) is row j of A times row i of A S, or the other way round. For a sparse A the two ways
differ in cost, and in the entries of A S that they need. The choice is made by local search,
turning whole groups of entries and then single ones while that lowers the cost.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from symquat.codegen.optimise.blocks import Block, applied
from symquat.codegen.optimise.cost import Tally
from symquat.codegen.optimise.grids import Grid, entries, transposed
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

_MOST_ROUNDS = 4

_Place = tuple[int, int]


def congruence(outer: Grid, blocks: Sequence[Block], middle: Grid) -> Grid:
    """`blocks` add up to `outer`. It is applied block by block or entry by entry."""
    if len(outer) == 1:
        return ((_quadratic_form(outer[0], middle),),)
    given = {x for block in blocks for factor in block.factors for x in entries(factor)}
    given.update(entries(middle))
    ways = [[Block((outer,))]]
    if any(len(block.factors) > 1 for block in blocks):
        ways.append(list(blocks))
    groups = _groups(outer)
    found = []
    for way in ways:
        half = applied(way, len(outer), middle)
        found.append(_cheaper_halves(applied(way, len(outer), transposed(half)), groups, given))
    return min(found, key=lambda result: result[0])[1]


def _quadratic_form(row: Sequence[Expr], middle: Grid) -> Expr:
    """From the upper triangle alone."""
    used = [(k, x) for k, x in enumerate(row) if x is not ex.ZERO]
    return ex.total(
        x * (middle[i][i] * x + 2 * ex.total(middle[i][j] * y for j, y in used if j > i))
        for i, x in used
    )


def _groups(outer: Grid) -> list[list[_Place]]:
    """Places of the upper triangle that are worth turning together: those of like rows."""
    kinds = [
        (len(row) - row.count(ex.ZERO), row.count(ex.ONE) + row.count(-ex.ONE)) for row in outer
    ]
    groups: dict[object, list[_Place]] = {}
    for j in range(len(outer)):
        for i in range(j):
            groups.setdefault((kinds[i], kinds[j]), []).append((i, j))
    alone = [[place] for group in groups.values() for place in group]
    return [*groups.values(), *alone] if len(set(kinds)) > 1 else []


def _cheaper_halves(
    whole: Grid, groups: Sequence[Sequence[_Place]], given: Collection[Expr]
) -> tuple[int, Grid]:
    """The cost, and for each entry either itself or its mirror image; by local search."""
    indices = range(len(whole))
    chosen = {(i, j): whole[j][i] for j in indices for i in range(j + 1)}
    tally = Tally(given)
    tally.exchange((), chosen.values())
    for _ in range(_MOST_ROUNDS):
        at_start = tally.total
        for group in groups:
            before, old = tally.total, [chosen[place] for place in group]
            new = [whole[i][j] if chosen[i, j] is whole[j][i] else whole[j][i] for i, j in group]
            tally.exchange(old, new)
            if tally.total < before:
                chosen.update(zip(group, new, strict=True))
            else:
                tally.exchange(new, old)
        if tally.total == at_start:
            break
    return tally.total, tuple(tuple(chosen[min(i, j), max(i, j)] for j in indices) for i in indices)
