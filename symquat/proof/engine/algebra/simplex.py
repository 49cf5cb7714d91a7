"""The simplex method, to find a non-negative combination of polynomials that cancels.

The unknowns are the weights of the polynomials, and each monomial gives one linear equation: its
coefficient in the sum is zero. The objective is the total weight on the wanted polynomials. The
solutions form a cone, so either the objective is unbounded, along the ray that we want, or it is
zero. The tableau is sparse and exact, and Bland's rule chooses the pivots.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from math import gcd, lcm

from symquat.deadline import Deadline, spend
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import Monomial
from symquat.proof.engine.algebra.steps import Number, Poly

_MOST_WORK = 400_000
_SLIGHT_WORK = 20_000  # which counts as no more than its pivots


def _cancellable(columns: Sequence[Poly]) -> list[int]:
    """The columns left once those with a term that nothing can cancel are dropped."""
    signed = [{(m, c.numerator > 0) for m, c in column.items()} for column in columns]
    alive = list(range(len(columns)))
    while True:
        present = set().union(*(signed[j] for j in alive))
        lonely = {(m, up) for m, up in present if (m, not up) not in present}
        if not lonely:
            return alive
        alive = [j for j in alive if lonely.isdisjoint(signed[j])]


def cancelling_weights(
    columns: Sequence[Poly], wanted: Collection[int], deadline: Deadline
) -> dict[int, Number] | None:
    """Positive weights with Σ weight * column = 0, one of them on a `wanted` column."""
    alive = _cancellable(columns)
    gain = {j: 1 for j in alive if j in wanted}
    if not gain:
        return None
    # Whole numbers throughout, which are many times quicker than fractions.
    scales = {j: lcm(*(int(c.denominator) for c in columns[j].values())) for j in alive}
    by_monomial: dict[Monomial, dict[int, int]] = {}
    for j in alive:
        for m, c in columns[j].items():
            by_monomial.setdefault(m, {})[j] = int(c.numerator) * scales[j] // int(c.denominator)
    rows = [*sorted(by_monomial.values(), key=len), gain]
    basic: dict[int, int] = {}  # row to column
    work = 0

    def pivot(i: int, j: int) -> None:
        nonlocal work
        deadline.check()
        if rows[i][j] < 0:
            rows[i] = {k: -c for k, c in rows[i].items()}
        basic[i], before = j, max(work, _SLIGHT_WORK)
        for index, other in enumerate(rows):
            if index != i and j in other:
                rows[index] = _eliminated(other, rows[i], j)
                work += len(other) + len(rows[i])
        spend(max(0, work - before))

    for i in range(len(rows) - 1):
        if rows[i] and work < _MOST_WORK:
            pivot(i, min(rows[i], key=lambda j: len(columns[j])))
    # Every vertex is the origin, so a solution is an unbounded ray; Bland's rule cannot cycle.
    while work < _MOST_WORK:
        rising = sorted(j for j, c in rows[-1].items() if c > 0)
        if not rising:
            return None
        blocked = {j for i in basic for j, c in rows[i].items() if c > 0}
        for free in (j for j in rising if j not in blocked):
            ray = {j: QQ(-rows[i][free], rows[i][j]) for i, j in basic.items() if free in rows[i]}
            return {j: weight * scales[j] for j, weight in {**ray, free: QQ.one}.items()}
        blocking = [i for i in basic if rows[i].get(rising[0], 0) > 0]
        pivot(min(blocking, key=basic.__getitem__), rising[0])
    return None


def _eliminated(other: dict[int, int], row: dict[int, int], column: int) -> dict[int, int]:
    """A positive multiple of `other`, less the multiple of `row` that clears this column."""
    shared = gcd(row[column], other[column])
    keep, take = row[column] // shared, other[column] // shared
    found = {k: c * keep for k, c in other.items()} if keep > 1 else dict(other)
    for k, c in row.items():
        found[k] = found.get(k, 0) - take * c
    content = gcd(*found.values())
    return {k: c // content for k, c in found.items() if c}
