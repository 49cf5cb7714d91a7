r"""Matrices

A product is linear in each factor, so multiplying by a fixed quaternion is a $4 \times 4$ matrix.
Two such matrices together give the rotation matrix.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Matrix,
    Or,
    Quat,
    Real,
    Term,
    UnitQuat,
    Vec3,
    block,
    chain,
    conj,
    cross,
    det,
    dot,
    eye,
    from_matrix,
    identity,
    inverse,
    left_matrix,
    norm2,
    notation,
    outer,
    real,
    right_matrix,
    section,
    skew,
    to_matrix,
    trace,
    vec,
)

from .sources import ibanez, koppel, vicci_chi
from .symbols import sandwich, xyzw


@section("Product matrices")
def product_matrices() -> None:
    pass


@identity(source=koppel("Product matrix"))
def left_matrix_mul(w: Real, x: Real, y: Real, z: Real, p: Quat) -> Chain:
    """Multiplying from the left."""
    q = Quat(w, x, y, z)
    rows = [[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]]
    return (
        chain(q * p)
        .equals(Matrix(rows) * p, "collect the components of $p$")
        .equals(left_matrix(q) * p, "the left matrix")
    )


@identity(source=koppel("Product matrix"))
def right_matrix_mul(w: Real, x: Real, y: Real, z: Real, p: Quat) -> Chain:
    """Multiplying from the right."""
    q = Quat(w, x, y, z)
    rows = [[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]]
    return (
        chain(p * q)
        .equals(Matrix(rows) * p, "collect the components of $p$")
        .equals(right_matrix(q) * p, "the right matrix")
    )


def _left_w_last(q: Term) -> Term:
    w, x, y, z = q
    return Matrix([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])


def _right_w_last(q: Term) -> Term:
    w, x, y, z = q
    return Matrix([[w, z, -y, x], [-z, w, x, y], [y, -x, w, z], [-x, -y, -z, w]])


left_w_last = notation(r"\mathbf{L}'(#1)")(_left_w_last)
right_w_last = notation(r"\mathbf{R}'(#1)")(_right_w_last)


@identity(title="The same with the real part last", source=ibanez("Product matrices"))
def product_matrices_w_last(p: Quat, q: Quat) -> And:
    r"""Call these two matrices $\mathbf{L}'(p)$ and $\mathbf{R}'(q)$."""
    product = xyzw(p * q)
    return Eq(product, _left_w_last(p) * xyzw(q)) & Eq(product, _right_w_last(q) * xyzw(p))


@identity(source=ibanez("Product matrices") + koppel("Product"))
def storage_orders_differ(q: Quat) -> Iff:
    """The two storage orders share a matrix only for a real quaternion."""
    return Iff(left_matrix(q) == left_w_last(q), vec(q) == 0)


@identity(source=koppel("Product matrix"))
def left_eq_right_iff(q: Quat) -> Iff:
    """The left and right matrices differ unless the quaternion is real."""
    return Iff(left_matrix(q) == right_matrix(q), vec(q) == 0)


@identity(source=koppel("Product matrix"))
def left_matrix_skew_iff(q: Quat) -> Iff:
    """The left matrix is skew-symmetric exactly for a pure quaternion."""
    return Iff(left_matrix(q).T == -left_matrix(q), real(q) == 0)


@identity
def product_matrices_conj(q: Quat) -> And:
    """Conjugating transposes both matrices."""
    return Eq(left_matrix(conj(q)), left_matrix(q).T) & Eq(right_matrix(conj(q)), right_matrix(q).T)


@identity(title="Left and right matrices commute")
def left_right_commute(p: Quat, q: Quat) -> Eq:
    """This is associativity once more."""
    return Eq(left_matrix(p) * right_matrix(q), right_matrix(q) * left_matrix(p))


@section("The rotation matrix")
def the_rotation_matrix() -> None:
    r"""The *sandwich* $q \mathbf{v} \bar{q}$ multiplies from both sides. Here we find its matrix;
    [[rotation]] shows which rotation that is.
    """


@identity(source=koppel("Sandwich product") + ibanez("Rotating a vector"))
def sandwich_as_matrices(q: Quat, p: Quat) -> And:
    """Either sandwich is a left matrix times a right matrix."""
    return And(
        Eq(q * p * conj(q), left_matrix(q) * right_matrix(conj(q)) * p),
        Eq(conj(q) * p * q, left_matrix(conj(q)) * right_matrix(q) * p),
    )


@identity(source=koppel("Sandwich product"))
def sandwich_transpose(q: Quat) -> Eq:
    """The two directions are transposes of each other."""
    forward = left_matrix(q) * right_matrix(conj(q))
    return Eq(left_matrix(conj(q)) * right_matrix(q), forward.T)


def homogeneous_rows(w: Term, x: Term, y: Term, z: Term) -> list[list[Term]]:
    return [
        [w**2 + x**2 - y**2 - z**2, 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), w**2 - x**2 + y**2 - z**2, 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), w**2 - x**2 - y**2 + z**2],
    ]


@identity(
    title="The matrix of the sandwich",
    given=lambda q, w, x, y, z: q == Quat(w, x, y, z),
    source=ibanez("Rotating a vector") + koppel("Sandwich product"),
)
def rotation_matrix(q: Quat, w: Real, x: Real, y: Real, z: Real, v: Vec3) -> Chain:
    r"""This homogeneous form holds for any $q$. Dividing it by $\lvert q \rvert^2$ gives the
    rotation matrix $\mathbf{R}(q)$.
    """
    u = vec(q)
    return (
        chain(vec(sandwich(q, v)))
        .equals(vec(Quat(-dot(u, v), w * v + cross(u, v)) * conj(q)), "the first product")
        .equals((w**2 - norm2(u)) * v + 2 * dot(u, v) * u + 2 * w * cross(u, v), "the second")
        .equals(Matrix(homogeneous_rows(w, x, y, z)) * v, r"collect the components of $\mathbf{v}$")
    )


@identity(
    title="The rotation matrix of any non-zero quaternion", source=ibanez("Rotating a vector")
)
def rotation_matrix_general(q: Quat) -> Eq:
    """It needs no square root, even where the norm has drifted from 1."""
    w, u = q.w, vec(q)
    homogeneous = (w**2 - norm2(u)) * eye(3) + 2 * outer(u, u) + 2 * w * skew(u)
    return Eq(norm2(q) * to_matrix(q), homogeneous)


@identity(
    title="The rotation matrix of a unit quaternion",
    given=lambda w, x, y, z: w**2 + x**2 + y**2 + z**2 == 1,
    source=ibanez("Rotating a vector"),
)
def rotation_matrix_unit(w: Real, x: Real, y: Real, z: Real) -> Eq:
    """The unit norm shortens the diagonal. Off the unit sphere this form is no rotation at all."""
    rows = homogeneous_rows(w, x, y, z)
    for index, (a, b) in enumerate([(y, z), (x, z), (x, y)]):
        rows[index][index] = 1 - 2 * (a**2 + b**2)
    return Eq(to_matrix(Quat(w, x, y, z)), Matrix(rows))


@identity(source=ibanez("Rotating a vector"))
def sandwich_matrix_w_last(q: Quat) -> Eq:
    """With the real part last, the rotation matrix is the upper left block."""
    return Eq(left_w_last(q) * right_w_last(inverse(q)), block([[to_matrix(q), 0], [0, 1]]))


@identity(source=vicci_chi("3.3"))
def to_matrix_orthogonal(q: Quat) -> And:
    """The matrix is orthogonal with determinant 1, so it is a rotation."""
    return Eq(to_matrix(q).T * to_matrix(q), eye(3)) & Eq(det(to_matrix(q)), 1)


@identity(source=vicci_chi("3.4"))
def to_matrix_mul(p: Quat, q: Quat) -> Eq:
    """Products of quaternions become products of matrices."""
    return Eq(to_matrix(p * q), to_matrix(p) * to_matrix(q))


@identity(source=koppel("Sandwich product"))
def to_matrix_conj(q: Quat) -> Eq:
    """The conjugate has the transposed matrix."""
    return Eq(to_matrix(conj(q)), to_matrix(q).T)


@section("From the matrix back")
def from_the_matrix() -> None:
    pass


@identity(
    title="Sums of entries give products of components", given=lambda q, M: Eq(M, to_matrix(q))
)
def outer_from_matrix(q: UnitQuat, M: Matrix[3, 3]) -> Eq:
    """Each row is a multiple of $q$. The diagonal sums to 4, so the row with the largest diagonal
    entry is far from zero. The first row alone fails at half turns.
    """
    t = trace(M)
    turn = Vec3(M[2, 1] - M[1, 2], M[0, 2] - M[2, 0], M[1, 0] - M[0, 1])
    return Eq(4 * outer(q, q), block([[1 + t, turn.T], [turn, M + M.T + (1 - t) * eye(3)]]))


@identity
def from_matrix_to_matrix(q: UnitQuat) -> Or:
    """Normalising that row recovers the quaternion, up to its sign."""
    recovered = from_matrix(to_matrix(q))
    return Eq(recovered, q) | Eq(recovered, -q)
