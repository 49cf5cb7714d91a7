"""Solutions that have no closed form, such as that of cos(x) = x, by Banach's fixed-point theorem.

Such an unknown is a `box` node, whose data is a centre and a gap that is to be zero. Let f be the
gaps, J their Jacobian by the unknowns, and Y any matrix. If, in the maximum norm,

    |I - Y J(x)| < 1/2 all over the boxes,  and  |Y f(centres)| < radius/2,

then Y is regular and x - Y f(x) is a contraction of the boxes into themselves. So f has exactly
one zero there, and the point means that zero. Both bounds are checked in interval arithmetic.
Y is a rough inverse of J; a poor one can only make the check fail.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import mpmath

from symquat.checker.points.evaluation import BOX_RADIUS, PRECISIONS, Evaluation
from symquat.checker.points.intervals import Unknown
from symquat.deadline import Deadline
from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms.derivatives import differentiate, smoothness
from symquat.terms.expr import Expr


def evaluation_at(
    assignment: Mapping[Expr, Expr], deadline: Deadline | None = None
) -> Evaluation | None:
    """An evaluation that knows the gaps of the boxes to be zero; None if that is not proved."""
    at = Evaluation(assignment, deadline)
    gaps = {x: value.data[1] for x, value in assignment.items() if value.op == "box"}
    if not gaps:
        return at
    with suppress(TermError, Unknown):
        if _contracts(at, assignment, list(gaps), list(gaps.values())):
            for gap in gaps.values():
                at.pin(gap, Fraction(0))
            return at
    return None


def jacobian(gaps: Sequence[Expr], unknowns: Sequence[Expr]) -> list[Sequence[Expr]]:
    return list(zip(*(differentiate(gaps, x) for x in unknowns), strict=True))


def rough_inverse(matrix: Sequence[Sequence[Expr]], at: Evaluation) -> list[list[Expr]]:
    """In rationals. Raises `Unknown` if the matrix is undefined or looks singular."""
    rows = [[at.near(entry, PRECISIONS[0]) for entry in row] for row in matrix]
    with mpmath.workprec(PRECISIONS[0]):
        try:
            inverse = mpmath.inverse([[mpmath.convert(x) for x in row] for row in rows]).tolist()
        except (ZeroDivisionError, TypeError):  # mpmath raises either, if it finds no pivot
            raise Unknown from None
    return [[ex.const(Fraction(mpmath.nstr(x, 30))) for x in row] for row in inverse]


def dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return ex.total(x * y for x, y in zip(a, b, strict=True))


def can_vary(x: Expr, others: Sequence[Expr]) -> bool:
    """Differentiating by the time would move the functions of time too."""
    return all(other.data.type.time != x.data.name for other in others)


def _contracts(
    at: Evaluation, assignment: Mapping[Expr, Expr], unknowns: Sequence[Expr], gaps: Sequence[Expr]
) -> bool:
    if not all(can_vary(x, list(assignment)) for x in unknowns):
        return False
    smooth = [need for x in unknowns for need in smoothness(gaps, x)]
    if not all(map(at.is_defined, gaps)) or not all(map(at.holds, smooth)):
        return False
    centres = {x: ex.const(assignment[x].data[0]) for x in unknowns}
    at_centres = Evaluation({**assignment, **centres}, at.deadline)
    slopes = jacobian(gaps, unknowns)
    for i, row in enumerate(rough_inverse(slopes, at)):
        products = (dot(row, column) for column in zip(*slopes, strict=True))
        stretch = ex.total(ex.apply("abs", int(i == j) - x) for j, x in enumerate(products))
        shift = ex.apply("abs", dot(row, gaps))
        if not at.holds(ex.compare("lt", stretch, Fraction(1, 2))):
            return False
        if not at_centres.holds(ex.compare("lt", shift, BOX_RADIUS / 2)):
            return False
    return True
