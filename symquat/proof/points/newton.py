"""Boxes around solutions that have no closed form, by the simplified Newton method.

Gaussian elimination on the Jacobian picks independent equations, and one unknown for each. These
are then refined in high precision, with one rough inverse for all steps, until the step is far
smaller than a box. `checker.points.boxes` decides whether the boxes hold a solution.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from symquat.checker.points.boxes import can_vary, dot, jacobian, rough_inverse
from symquat.checker.points.evaluation import BOX_RADIUS, PRECISIONS, Evaluation
from symquat.checker.points.intervals import Unknown
from symquat.deadline import Deadline
from symquat.errors import TermError
from symquat.proof.points.floats import approximate, to_floats
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

_MOST_UNKNOWNS = 9
_MOST_STEPS = 60


def boxed(
    gaps: Sequence[Expr], near: Mapping[Expr, Expr], free: Sequence[Expr], deadline: Deadline
) -> dict[Expr, Expr] | None:
    """`near`, with as many free variables made boxes as there are independent gaps to be zero."""
    free = [x for x in free if can_vary(x, list(near))]
    if not 0 < len(free) <= _MOST_UNKNOWNS:
        return None
    with suppress(TermError, Unknown):
        memo = to_floats(near)
        pivots = _pivots([[approximate(x, memo) for x in row] for row in jacobian(gaps, free)])
        if pivots:
            gaps, free = [gaps[i] for i, _ in pivots], [free[j] for _, j in pivots]
            return _refined(gaps, dict(near), free, deadline)
    return None


def _refined(
    gaps: Sequence[Expr], point: dict[Expr, Expr], free: Sequence[Expr], deadline: Deadline
) -> dict[Expr, Expr] | None:
    inverse, bits = rough_inverse(jacobian(gaps, free), Evaluation(point, deadline)), PRECISIONS[1]
    for _ in range(_MOST_STEPS):
        at = Evaluation(point, deadline)
        moved = [at.near(x - dot(row, gaps), bits) for x, row in zip(free, inverse, strict=True)]
        change = max(abs(new - at.near(x, bits)) for x, new in zip(free, moved, strict=True))
        if change < BOX_RADIUS / 64:
            boxes = (ex.node("box", (), data) for data in zip(moved, gaps, strict=True))
            return point | dict(zip(free, boxes, strict=True))
        point.update(zip(free, map(ex.const, moved), strict=True))
    return None


def _pivots(rows: Sequence[Sequence[float]]) -> list[tuple[int, int]]:
    """Rows and columns that make a regular submatrix."""
    reduced: list[tuple[int, int, Sequence[float]]] = []
    for i, row in enumerate(rows):
        size = max(map(abs, row))
        for _, j, other in reduced:
            row = [a - b * row[j] / other[j] for a, b in zip(row, other, strict=True)]
        largest = max(row, key=abs)
        if abs(largest) > 1e-5 * size:
            reduced.append((i, row.index(largest), row))
    return [(i, j) for i, j, _ in reduced]
