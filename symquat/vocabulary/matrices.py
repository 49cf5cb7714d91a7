"""Vectors and matrices."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add

from symquat.errors import TermError
from symquat.terms.definitions import call, replace_in_all
from symquat.terms.elimination import lowered
from symquat.terms.lowering import lift, lower_one
from symquat.terms.routines import Form, definiteness, rewrite, routine, why_not_closed
from symquat.terms.term import (
    Operand,
    Term,
    array,
    as_term,
    entry,
    expect,
    is_zero,
    make,
    number,
    variable,
)
from symquat.terms.types import REAL, VEC3, Frame, Kind, Type, common_frame, common_type
from symquat.vocabulary.constructors import matrix, vector


def in_frames(term: Term, target: Frame | None, source: Frame | None = None) -> Term:
    """The same entries, labelled with these frames."""
    if (term.type.target, term.type.source) == (target, source):
        return term
    return make("cast", (term,), term.type.plain.framed(target, source))


def dot(a: Operand, b: Operand) -> Term:
    """The scalar product of two vectors, or of two quaternions as 4-vectors."""
    u, v = expect(a, "dot", Kind.VECTOR, Kind.QUAT), expect(b, "dot", Kind.VECTOR, Kind.QUAT)
    common_type(u.type, v.type, "take the dot product of")
    return make("dot", (u, v), REAL)


def cross(a: Operand, b: Operand) -> Term:
    """The right-handed vector product."""
    u, v = expect(a, "cross", VEC3), expect(b, "cross", VEC3)
    frame = common_frame(u.type.target, v.type.target, "take the cross product")
    body = vector(u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x)
    return call("cross", (u, v), in_frames(body, frame))


def skew(a: Operand) -> Term:
    """The matrix that takes u to `cross(a, u)`."""
    v = expect(a, "skew", VEC3)
    body = matrix([[0, -v.z, v.y], [v.z, 0, -v.x], [-v.y, v.x, 0]])
    return call("skew", (v,), in_frames(body, v.type.target, v.type.target))


def outer(a: Operand, b: Operand) -> Term:
    """The matrix with entries `a[i] * b[j]`."""
    u, v = expect(a, "outer", Kind.VECTOR, Kind.QUAT), expect(b, "outer", Kind.VECTOR, Kind.QUAT)
    return call("outer", (u, v), vector(u) * transpose(vector(v)))


def transpose(a: Operand) -> Term:
    """The transpose of a matrix; of a vector, a matrix of one row."""
    m = expect(a, "transpose", Kind.MATRIX, Kind.VECTOR)
    shape = (1, m.type.size) if m.type.kind is Kind.VECTOR else m.type.shape[::-1]
    return make("transpose", (m,), Type(Kind.MATRIX, shape, m.type.source, m.type.target))


def _size(n: object, what: str) -> int:
    if isinstance(n, Term) and n.op == "number" and n.data.denominator == 1:
        n = int(n.data)
    if type(n) is not int or n < 1:
        raise TermError(f"{what} takes a positive whole number")
    return n


def eye(n: int) -> Term:
    """The n by n identity matrix."""
    n = _size(n, "eye")
    cells = [number(int(i == j)) for i in range(n) for j in range(n)]
    return call("eye", (), array(cells, (n, n)), (n,))


def zeros(rows: int, columns: int | None = None) -> Term:
    """The zero vector of this length, or the zero matrix of this shape."""
    shape = tuple(_size(n, "zeros") for n in (rows, columns) if n is not None)
    return call("zeros", (), array([number(0)] * Type(Kind.MATRIX, shape).size, shape), shape)


def diag(a: Operand, *others: Operand) -> Term:
    """The matrix with these on its diagonal: reals, the entries of vectors, and whole matrices."""
    terms = [expect(part, "diag", Kind.VECTOR, Kind.MATRIX, Kind.REAL) for part in (a, *others)]
    if len(terms) == 1 and terms[0].type.kind is Kind.MATRIX:
        raise TermError("diag expects a vector or several blocks, but got one matrix")
    if any(term.type.kind is Kind.MATRIX for term in terms):
        blocks = [x if x.type.kind is Kind.MATRIX else diag(x) for x in terms]
        grid = [[x if i == j else 0 for j in range(len(blocks))] for i, x in enumerate(blocks)]
        return call("diag", tuple(terms), block(grid))
    v = vector(*terms)
    n = v.type.size
    cells = [v[i] if i == j else number(0) for i in range(n) for j in range(n)]
    return call("diag", (v,), array(cells, (n, n)))


def block(rows: Sequence[Sequence[Operand]]) -> Term:
    """A matrix of blocks. Vectors are columns, and a literal 0 fills whatever room it has."""
    grid = [[as_term(part) for part in row] for row in rows]
    if not grid or len({len(row) for row in grid}) != 1 or not grid[0]:
        raise TermError("block takes rows that hold the same number of blocks")
    heights = [_extent(row, 0, f"row {i}") for i, row in enumerate(grid)]
    widths = [_extent(col, 1, f"column {j}") for j, col in enumerate(zip(*grid, strict=True))]
    cells = [
        make("entry", (part,), REAL, i * width + j) if part.type.shape else part
        for row, height in zip(grid, heights, strict=True)
        for i in range(height)
        for part, width in zip(row, widths, strict=True)
        for j in range(width)
    ]
    body = array(cells, (sum(heights), sum(widths)))
    return call("block", tuple(part for row in grid for part in row), body, (len(widths),))


def _extent(parts: Sequence[Term], axis: int, where: str) -> int:
    sizes = {(*part.type.shape, 1, 1)[axis] for part in parts if not is_zero(part)}
    if len(sizes) != 1:
        trouble = "differ in size" if sizes else "are all 0: give one as zeros(rows, columns)"
        raise TermError(f"the blocks of {where} {trouble}")
    return sizes.pop()


def square_matrix(a: Operand, what: str) -> Term:
    m = expect(a, what, Kind.MATRIX)
    if m.type.shape[0] != m.type.shape[1]:
        raise TermError(f"{what} expects a square matrix, but got {m.type}")
    return m


def trace(a: Operand) -> Term:
    """The sum of the diagonal."""
    m = square_matrix(a, "trace")
    return call("trace", (m,), reduce(add, (m[i, i] for i in range(m.type.shape[0]))))


def det(a: Operand) -> Term:
    """The determinant."""
    return routine("det", square_matrix(a, "det"))


def matrix_inverse(m: Term) -> Term:
    return routine("inverse", square_matrix(m, "inverse"))


def solve(a: Operand, b: Operand) -> Term:
    """The vector or matrix x with `a * x == b`, for a regular matrix a."""
    m, right = square_matrix(a, "solve"), expect(b, "solve", Kind.VECTOR, Kind.MATRIX)
    if right.type.shape[0] != m.type.shape[0]:
        raise TermError(f"solve needs equally many rows, but got {m.type} and {right.type}")
    return routine("solve", m, right)


def cholesky(s: Operand) -> Term:
    """The lower triangular L with a positive diagonal and `L * L.T == s`.

    s must be positive definite. It is taken to be symmetric, and read from its lower triangle.
    """
    return routine("cholesky", square_matrix(s, "cholesky"))


def has_cholesky(s: Operand) -> Term:
    """The condition that `cholesky` needs, which is on the lower triangle alone."""
    return definiteness(square_matrix(s, "has_cholesky"))


def positive_definite(s: Operand) -> Term:
    """The condition that `dot(x, s * x) > 0` for every x but zero."""
    m = square_matrix(s, "positive_definite")
    if m.type.symmetric:
        return definiteness(m)
    bare = in_frames(m, None)
    return call("positive_definite", (m,), definiteness((bare + transpose(bare)) / 2))


def dominant_eigenvector(s: Operand) -> Term:
    """The unit eigenvector of the largest eigenvalue, whose first non-zero entry is positive.

    s must not be zero. It is taken to be symmetric, and read from its lower triangle. Of several
    such vectors, this is the nearest to the first axis. It serves in kernels, but not in claims.
    """
    return routine("dominant_eigenvector", square_matrix(s, "dominant_eigenvector"))


def in_arithmetic(term: Term) -> Term:
    """The term with its determinants and their kin written out, so that each division shows."""

    def written_out(part: Term, done: dict[Term, Term]) -> Term | None:
        if part.op != "routine" or why_not_closed([part]):
            return None
        values = [entry(done[x], index) for x in part.args for index in range(x.type.size)]
        blanks = [variable(f"#{index}", REAL) for index in range(len(values))]
        first = part.args[0].type
        symbols = list(map(lower_one, blanks))
        operands = symbols[: first.size], symbols[first.size :]
        formulas = lowered(part.data[0], Form.CLOSED, first.shape[0], operands)
        has_divisor = part.data[0] in ("inverse", "solve")  # which all the entries share
        if has_divisor:
            formulas = [*(formula.args[0] for formula in formulas), formulas[0].args[1]]
        entries = replace_in_all(map(lift, formulas), dict(zip(blanks, values, strict=True)))
        if not part.type.shape:
            return entries[0]
        whole = array(entries[: part.type.size], part.type.shape)
        whole = in_frames(whole, part.type.target, part.type.source)
        return whole / entries[-1] if has_divisor else whole

    return rewrite([term], written_out)[term]
