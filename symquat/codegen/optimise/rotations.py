"""The short forms that `rotate` and `to_matrix` have for a quaternion of length 1.

With q = (w, u) and t = 2 u × v, the turned vector is v + w t + u × t: Rodrigues' formula. If one
quaternion turns several vectors, or a sparse one, its matrix is cheaper and is formed once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from symquat.codegen.optimise.grids import Grid, entries, times, transposed
from symquat.codegen.optimise.unit_norm import with_unit_norms
from symquat.terms import expr as ex
from symquat.terms.definitions import is_call
from symquat.terms.expr import Expr
from symquat.terms.lowering import sum_of_squares
from symquat.terms.term import Term
from symquat.terms.types import Kind


class Rotations:
    def __init__(self, terms: Iterable[Term]) -> None:
        calls = (term for term in terms if _turns(term))
        self.uses = Counter(_base(call.args[0])[0] for call in calls)

    def short_form(self, term: Term, parts: Mapping[Term, Sequence[Expr]]) -> Sequence[Expr] | None:
        if not _turns(term):
            return None
        base, inverted = _base(term.args[0])
        square = sum_of_squares(parts[base])
        if with_unit_norms([square]).get(square, square) is not ex.ONE:
            return None
        matrix = transposed(unit_matrix(*parts[base])) if inverted else unit_matrix(*parts[base])
        if is_call(term, "to_matrix"):
            return entries(matrix)
        point = parts[term.args[1]]
        if self.uses[base] > 1 or ex.ZERO in point:
            return entries(times(matrix, tuple((x,) for x in point)))
        w, *axis = parts[term.args[0]]
        twice = [2 * x for x in cross(axis, point)]
        return [v + (w * t + c) for v, t, c in zip(point, twice, cross(axis, twice), strict=True)]


def _turns(term: Term) -> bool:
    return is_call(term, "rotate", "to_matrix") and term.args[0].type.kind is Kind.QUAT


def _base(turn: Term) -> tuple[Term, bool]:
    """A rotation and its inverse have one matrix between them."""
    inverted = False
    while turn.op == "conj":
        turn, inverted = turn.args[0], not inverted
    return turn, inverted


def cross(u: Sequence[Expr], v: Sequence[Expr]) -> list[Expr]:
    return [u[i] * v[j] - u[j] * v[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def unit_matrix(w: Expr, x: Expr, y: Expr, z: Expr) -> Grid:
    xx, yy, zz = (a * (2 * a) for a in (x, y, z))
    wx, wy, wz = (w * (2 * a) for a in (x, y, z))
    xy, xz, yz = x * (2 * y), x * (2 * z), y * (2 * z)
    return (
        (1 - zz - yy, xy - wz, xz + wy),
        (xy + wz, 1 - zz - xx, yz - wx),
        (xz - wy, yz + wx, 1 - (xx + yy)),
    )
