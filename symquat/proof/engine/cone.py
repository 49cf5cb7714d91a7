"""Finding a non-negative combination of polynomials that cancels, by the simplex method."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from sympy.polys.domains import QQ

from symquat.proof.deadline import Deadline
from symquat.proof.engine.polys import Monomial
from symquat.proof.engine.record import Number, Poly

_MOST_WORK = 150_000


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
    gain = {j: QQ.one for j in alive if j in wanted}
    if not gain:
        return None
    by_monomial: dict[Monomial, dict[int, Number]] = {}
    for j in alive:
        for m, c in columns[j].items():
            by_monomial.setdefault(m, {})[j] = c
    rows = sorted(by_monomial.values(), key=len)
    basic: dict[int, int] = {}  # row to column
    work = 0

    def pivot(i: int, j: int) -> None:
        nonlocal work
        deadline.check()
        scale = rows[i][j]
        rows[i] = row = {k: c / scale for k, c in rows[i].items()}
        basic[i] = j
        for other in (*rows, gain):
            if other is not row and j in other:
                weight = other[j]
                work += len(row)
                for k, c in row.items():
                    other[k] = other.get(k, QQ.zero) - weight * c
                    if not other[k]:
                        del other[k]

    for i in range(len(rows)):
        if rows[i] and work < _MOST_WORK:
            pivot(i, min(rows[i], key=lambda j: len(columns[j])))
    # Every vertex is the origin, so a solution is an unbounded ray; Bland's rule cannot cycle.
    while work < _MOST_WORK:
        entering = min((j for j, c in gain.items() if c.numerator > 0), default=None)
        if entering is None:
            return None
        blocking = [i for i in basic if rows[i].get(entering, QQ.zero).numerator > 0]
        if not blocking:
            weights = {j: -rows[i][entering] for i, j in basic.items() if entering in rows[i]}
            return {**weights, entering: QQ.one}
        pivot(min(blocking, key=basic.__getitem__), entering)
    return None
