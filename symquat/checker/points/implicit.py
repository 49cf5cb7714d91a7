"""Solutions that have no closed form, such as that of cos(x) = x.

Such an unknown is a `box`: a centre with a tiny radius. If x - Y f(x) is a contraction of the box
into itself, f has a zero there (Banach's theorem). That is checked in interval arithmetic, and the
point then means that zero.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from symquat.checker.points import intervals
from symquat.checker.points.evaluation import BOX_RADIUS, PRECISIONS, Evaluation
from symquat.deadline import Deadline
from symquat.errors import TermError
from symquat.proof.points.floats import approximate, to_floats
from symquat.proof.points.roots import solve_linear
from symquat.terms import expr as ex
from symquat.terms.derivatives import differentiate, smoothness
from symquat.terms.expr import Expr

_MOST_UNKNOWNS = 9
_MOST_STEPS = 60


def evaluation_at(assignment: Mapping[Expr, Expr], deadline: Deadline | None = None) -> Evaluation:
    """An evaluation that knows the equations of its boxes to hold, if that can be proved."""
    at = Evaluation(assignment, deadline)
    unknowns = [x for x, value in assignment.items() if value.op == "box"]
    if unknowns:
        gaps = [assignment[x].data[1] for x in unknowns]
        if _contracts(at, assignment, unknowns, gaps):
            for gap in gaps:
                at.pin(gap, Fraction(0))
    return at


def _jacobian(gaps: Sequence[Expr], unknowns: Sequence[Expr]) -> list[Sequence[Expr]]:
    return list(zip(*(differentiate(gaps, x) for x in unknowns), strict=True))


def _inverse(matrix: Sequence[Sequence[Expr]], memo: dict[Expr, float]) -> list[list[Expr]]:
    """Roughly; with no rows if there is none."""
    rows = [[approximate(entry, memo) for entry in row] for row in matrix]
    size = range(len(rows))
    columns = [solve_linear([[*rows[i], float(i == k)] for i in size]) or [math.nan] for k in size]
    if not all(math.isfinite(entry) for column in columns for entry in column):
        return []
    return [[ex.const(Fraction(column[i])) for column in columns] for i in size]


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return ex.total(x * y for x, y in zip(a, b, strict=True))


def _can_vary(x: Expr, others: Sequence[Expr]) -> bool:
    """Differentiating by the time would move the functions of time too."""
    return all(other.data.type.time != x.data.name for other in others)


def _contracts(
    at: Evaluation, assignment: Mapping[Expr, Expr], unknowns: Sequence[Expr], gaps: Sequence[Expr]
) -> bool:
    if not all(_can_vary(x, list(assignment)) for x in unknowns):
        return False
    centre = {**assignment, **{x: ex.const(assignment[x].data[0]) for x in unknowns}}
    jacobian = _jacobian(gaps, unknowns)
    inverse = _inverse(jacobian, to_floats(centre))
    smooth = [need for x in unknowns for need in smoothness(gaps, x)]
    if not inverse or not all(map(at.is_defined, gaps)) or not all(map(at.holds, smooth)):
        return False
    at_centre = Evaluation(centre, at.deadline)
    for i, row in enumerate(inverse):
        products = (_dot(row, column) for column in zip(*jacobian, strict=True))
        stretch = ex.total(ex.apply("abs", int(i == j) - x) for j, x in enumerate(products))
        shift = ex.apply("abs", _dot(row, gaps))
        if not at.holds(ex.compare("lt", stretch, Fraction(1, 2))):
            return False
        if not at_centre.holds(ex.compare("lt", shift, BOX_RADIUS / 2)):
            return False
    return True


def boxed(
    gaps: Sequence[Expr], near: Mapping[Expr, Expr], free: Sequence[Expr], deadline: Deadline
) -> dict[Expr, Expr] | None:
    """`near`, with as many free variables made boxes as there are independent gaps to be zero."""
    free = [x for x in free if _can_vary(x, list(near))]
    if not 0 < len(free) <= _MOST_UNKNOWNS:
        return None
    try:
        memo = to_floats(near)
        slopes = [[approximate(entry, memo) for entry in row] for row in _jacobian(gaps, free)]
        pivots = _pivots(slopes)
        gaps, free = [gaps[i] for i, _ in pivots], [free[j] for _, j in pivots]
        inverse, point = _inverse(_jacobian(gaps, free), memo), dict(near)
        for _ in range(_MOST_STEPS if inverse else 0):
            at = Evaluation(point, deadline)
            moved = [_centre(at, x - _dot(row, gaps)) for x, row in zip(free, inverse, strict=True)]
            change = max(abs(new - _centre(at, x)) for x, new in zip(free, moved, strict=True))
            if change < BOX_RADIUS / 64:
                boxes = (ex.node("box", (), data) for data in zip(moved, gaps, strict=True))
                return point | dict(zip(free, boxes, strict=True))
            point.update(zip(free, map(ex.const, moved), strict=True))
    except (TermError, intervals.Unknown):
        return None
    return None


def _centre(at: Evaluation, value: Expr) -> Fraction:
    box = at.interval(value, PRECISIONS[1]) if at.is_defined(value) else None
    if box is None:
        raise intervals.Unknown
    return intervals.middle(box, PRECISIONS[1])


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
