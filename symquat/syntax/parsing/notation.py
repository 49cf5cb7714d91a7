"""The field's notation: Exp, Log, hat, vee, I, O(x^n) and blocks, each by the vocabulary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symquat.errors import TermError
from symquat.syntax.parsing.limits import check_entries
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.term import Operand, Term, as_real, as_term, expect, is_zero, number
from symquat.terms.types import MAT3, VEC3, Kind, Type
from symquat.vocabulary import functions, matrices, poses, rotations
from symquat.vocabulary.constructors import vector
from symquat.vocabulary.exponentials import is_turn

_MAT4 = Type(Kind.MATRIX, (4, 4))
_ONE = number(1)


@dataclass(frozen=True, eq=False)
class Identity:
    """A multiple of I, until its neighbours give it a size."""

    scale: Term = _ONE

    def sized(self, size: int) -> Term:
        return matrices.eye(size) if self.scale is _ONE else self.scale * matrices.eye(size)


@dataclass(frozen=True, eq=False)
class Series:
    """`terms + O(x^power)`, until it is compared."""

    x: Term
    power: int
    terms: Any = None


def big_o(size: Operand) -> Series:
    term = as_term(size)
    x, power = (term.args[0], term.data) if term.op == "pow" else (term, 1)
    power *= 1 + is_call(x, "norm2")
    is_length = is_call(x, "norm", "norm2") and x.args[0].type.kind is Kind.VECTOR
    x = x.args[0] if is_length else x
    if x.op != "variable" or not (is_length or x.type.kind is Kind.REAL) or power < 1:
        raise TermError("O takes a power of a real variable or of a length: O(x^3) or O(|v|^3)")
    return Series(x, power)


def exponential(v: Operand, as_matrix: bool) -> Term:
    term = expect(v, "Exp", VEC3, poses.TWIST)
    motion = rotations.from_rotvec(term) if term.type.matches(VEC3) else poses.from_twist(term)
    return rotations.to_matrix(motion) if as_matrix else motion


def logarithm(x: Operand) -> Term:
    term = expect(x, "Log", Kind.QUAT, Kind.POSE, MAT3, _MAT4)
    if term.type.kind is Kind.MATRIX:
        if not is_motion(term):
            raise TermError(
                "this matrix is not known to be a rotation: declare it with --rotation, "
                "or write to_rotvec(from_matrix(M))"
            )
        term = term.args[0] if is_call(term, "to_matrix") else rotations.from_matrix(term)
    return poses.to_twist(term) if term.type.kind is Kind.POSE else rotations.to_rotvec(term)


def is_motion(matrix: Term) -> bool:
    """Whether it is a rotation or a rigid motion by the way that it is built."""

    def factors(term: Term) -> Sequence[Term]:
        if term.op == "transpose":
            return term.args if term.type.matches(MAT3) else ()
        inverts = term.op == "routine" and term.data[0] == "inverse" or is_call(term, "power")
        return term.args[:1] if inverts else term.args if term.op in ("mul", "pow") else ()

    leaves = (term for term in walk([matrix], factors) if not factors(term))
    return all(x.type.rotation or is_call(x, "to_matrix", "eye") or is_turn(x) for x in leaves)


def hat(v: Operand) -> Term:
    term = expect(v, "hat", VEC3, poses.TWIST)
    if term.type.matches(VEC3):
        return matrices.skew(term)
    turn, shift = poses.halves(term)
    return matrices.block([[matrices.skew(turn), shift], [matrices.zeros(1, 3), 0]])


def vee(matrix: Operand) -> Term:
    m = expect(matrix, "vee", MAT3, _MAT4)
    if is_call(m, "skew"):
        return m.args[0]
    return vector(m[2, 1], m[0, 2], m[1, 0], *([] if m.type.matches(MAT3) else [m[:3, 3]]))


def log(q: Operand) -> Term:
    """Also of a rotation matrix."""
    term = as_real(as_term(q))
    return hat(logarithm(term)) if term.type.kind is Kind.MATRIX else functions.log(term)


def blocks(rows: Sequence[Sequence[Any]]) -> Term:
    """The matrix of these blocks. A quaternion is a column, and I takes the size that is left."""
    if not rows or len({len(row) for row in rows}) != 1:
        raise TermError("the rows of a matrix must have the same length")
    grid = [[_block(cell) for cell in row] for row in rows]
    for _ in range(2):  # one I may take its size from another
        for row in grid:
            for j, cell in enumerate(row):
                if isinstance(cell, Identity):
                    sizes = [*_extents(row, 0), *_extents([other[j] for other in grid], 1)]
                    row[j] = cell.sized(sizes[0]) if sizes else cell
    if any(isinstance(cell, Identity) for row in grid for cell in row):
        raise TermError(UNSIZED)
    height = sum(max(_extents(row, 0), default=1) for row in grid)
    check_entries(height * sum(max(_extents(x, 1), default=1) for x in zip(*grid, strict=True)))
    if all(not cell.type.shape for row in grid for cell in row):
        return as_term(grid)
    return matrices.block(grid)


UNSIZED = "nothing here gives I a size: write eye(3)"


def _block(cell: Any) -> Any:
    if isinstance(cell, Identity):
        return cell
    term = expect(cell, "a matrix", Kind.REAL, Kind.VECTOR, Kind.MATRIX, Kind.QUAT)
    return vector(term) if term.type.kind is Kind.QUAT else term


def _extents(cells: Sequence[Any], axis: int) -> list[int]:
    known = (x for x in cells if isinstance(x, Term) and not is_zero(x))
    return [(*x.type.shape, 1, 1)[axis] for x in known]
