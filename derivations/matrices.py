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
    Quat,
    Real,
    Term,
    UnitQuat,
    Vec3,
    block,
    canonical,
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

from .sources import ibanez, koppel, qrr, vicci_chi
from .symbols import sandwich, xyzw


@section("Product matrices")
def product_matrices() -> None:
    pass


@identity(source=koppel("Product matrix"))
def left_matrix_mul(q: Quat, p: Quat) -> And:
    """Multiplying from the left."""
    w, x, y, z = q
    rows = [[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]]
    return Eq(q * p, left_matrix(q) * p) & Eq(left_matrix(q), Matrix(rows))


@identity(source=koppel("Product matrix"))
def right_matrix_mul(q: Quat, p: Quat) -> And:
    """Multiplying from the right."""
    w, x, y, z = q
    rows = [[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]]
    return Eq(p * q, right_matrix(q) * p) & Eq(right_matrix(q), Matrix(rows))


@notation(r"[#1]^{\prime}_{\mathrm{L}}")
def left_w_last(q: Term) -> Matrix[4, 4]:
    w, x, y, z = q
    return Matrix([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])


@notation(r"[#1]^{\prime}_{\mathrm{R}}")
def right_w_last(q: Term) -> Matrix[4, 4]:
    w, x, y, z = q
    return Matrix([[w, z, -y, x], [-z, w, x, y], [y, -x, w, z], [-x, -y, -z, w]])


@identity(title="Product matrices with the real part last", source=ibanez("Product matrices"))
def product_matrices_w_last(p: Quat, q: Quat) -> And:
    product = xyzw(p * q)
    return Eq(product, left_w_last(p) * xyzw(q)) & Eq(product, right_w_last(q) * xyzw(p))


@identity(extends=ibanez("Product matrices") + koppel("Product"))
def storage_orders_differ(q: Quat) -> Iff:
    """The two storage orders share a matrix only for a real quaternion."""
    return Iff(left_matrix(q) == left_w_last(q), vec(q) == 0)


@identity(extends=koppel("Product matrix"))
def left_eq_right_iff(q: Quat) -> Iff:
    """The left and right matrices differ unless the quaternion is real."""
    return Iff(left_matrix(q) == right_matrix(q), vec(q) == 0)


@identity(extends=koppel("Product matrix"))
def left_matrix_skew_iff(q: Quat) -> Iff:
    """The left matrix is skew-symmetric exactly for a pure quaternion."""
    return Iff(Eq(left_matrix(q).T, -left_matrix(q)), real(q) == 0)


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


@identity(extends=koppel("Sandwich product") + ibanez("Rotating a vector"))
def sandwich_as_matrices(q: Quat, p: Quat) -> And:
    """Either sandwich is a left matrix times a right matrix."""
    return And(
        Eq(q * p * conj(q), left_matrix(q) * right_matrix(conj(q)) * p),
        Eq(conj(q) * p * q, left_matrix(conj(q)) * right_matrix(q) * p),
    )


@identity(extends=koppel("Sandwich product"))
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
    given=lambda q, w, x, y, z, u: [q == Quat(w, u), u == Vec3(x, y, z)],
    extends=ibanez("Rotating a vector") + koppel("Sandwich product"),
)
def rotation_matrix(q: Quat, w: Real, x: Real, y: Real, z: Real, u: Vec3, v: Vec3) -> Chain:
    r"""This homogeneous form holds for any $q$. Dividing it by $\lvert q \rvert^2$ gives the
    rotation matrix $\mathbf{R}(q)$.
    """
    first = Quat(-dot(u, v), w * v + cross(u, v))
    return (
        chain(vec(sandwich(q, v)))
        .equals(vec(first * Quat(w, -u)), "[[mul_scalar_vector]]")
        .equals(
            (w**2 - norm2(u)) * v + 2 * dot(u, v) * u + 2 * w * cross(u, v),
            "once more, and [[triple_products]]",
        )
        .equals(Matrix(homogeneous_rows(w, x, y, z)) * v, "collect components")
    )


@identity(
    title="The rotation matrix of any non-zero quaternion", extends=ibanez("Rotating a vector")
)
def rotation_matrix_general(w: Real, u: Vec3) -> Eq:
    """It needs no square root, even where the norm has drifted from 1."""
    homogeneous = (w**2 - norm2(u)) * eye(3) + 2 * outer(u, u) + 2 * w * skew(u)
    return Eq(to_matrix(Quat(w, u)), homogeneous / (w**2 + norm2(u)))


@identity(
    title="The rotation matrix of a unit quaternion",
    given=lambda w, x, y, z: w**2 + x**2 + y**2 + z**2 == 1,
    extends=ibanez("Rotating a vector"),
)
def rotation_matrix_unit(w: Real, x: Real, y: Real, z: Real) -> Eq:
    """The unit norm shortens the diagonal. Off the unit sphere, this form is wrong."""
    rows = homogeneous_rows(w, x, y, z)
    for index, (a, b) in enumerate([(y, z), (x, z), (x, y)]):
        rows[index][index] = 1 - 2 * (a**2 + b**2)
    return Eq(to_matrix(Quat(w, x, y, z)), Matrix(rows))


@identity(extends=koppel("Sandwich product"))
def sandwich_matrix_w_first(q: UnitQuat) -> And:
    """The rotation matrix is a block of the sandwich's matrix."""
    active = left_matrix(q) * right_matrix(conj(q))
    passive = left_matrix(conj(q)) * right_matrix(q)
    turn = to_matrix(q)
    return Eq(active, block([[1, 0], [0, turn]])) & Eq(passive, block([[1, 0], [0, turn.T]]))


@identity(extends=ibanez("Rotating a vector"))
def sandwich_matrix_w_last(q: Quat) -> Eq:
    """With the real part last, the block moves to the upper left."""
    return Eq(left_w_last(q) * right_w_last(inverse(q)), block([[to_matrix(q), 0], [0, 1]]))


@identity(extends=vicci_chi("3.3"))
def to_matrix_orthogonal(q: Quat) -> And:
    """The matrix is orthogonal with determinant 1, so it is a rotation."""
    return Eq(to_matrix(q).T * to_matrix(q), eye(3)) & Eq(det(to_matrix(q)), 1)


@identity(extends=vicci_chi("3.4"))
def to_matrix_mul(p: Quat, q: Quat) -> Eq:
    """Products of quaternions become products of matrices."""
    return Eq(to_matrix(p * q), to_matrix(p) * to_matrix(q))


@identity(extends=koppel("Sandwich product"))
def to_matrix_conj(q: Quat) -> Eq:
    """The conjugate has the transposed matrix."""
    return Eq(to_matrix(conj(q)), to_matrix(q).T)


@section("From the matrix back")
def from_the_matrix() -> None:
    pass


@notation(r"\mathbf{a}(#1)")
def skew_part(M: Term) -> Vec3:
    return Vec3(M[2, 1] - M[1, 2], M[0, 2] - M[2, 0], M[1, 0] - M[0, 1])


@notation(r"\mathbf{K}(#1)")
def component_products(M: Term) -> Term:
    t, a = trace(M), skew_part(M)
    return block([[1 + t, a.T], [a, M + M.T + (1 - t) * eye(3)]])


@identity(title="Sums of entries give products of components")
def outer_from_matrix(q: UnitQuat) -> Eq:
    r"""Each row of the matrix $\mathbf{K}$ below is a multiple of $q$. The diagonal sums to 4, so
    the row with the largest diagonal entry is far from zero. The first row alone fails at half
    turns.
    """
    return Eq(component_products(to_matrix(q)), 4 * outer(q, q))


@identity(title="The quaternion comes back, up to its sign")
def from_matrix_to_matrix(q: UnitQuat) -> Eq:
    r"""The function $\mathrm{quat}$ normalises that row. The sign that it picks is explained in
    [[canonical_neg]].
    """
    return Eq(from_matrix(to_matrix(q)), canonical(q))


@identity(
    title="Every rotation matrix has a quaternion",
    given=lambda M: [Eq(M.T * M, eye(3)), Eq(det(M), 1)],
    extends=qrr("Distribution"),
)
def to_matrix_from_matrix(M: Matrix[3, 3]) -> Eq:
    return Eq(to_matrix(from_matrix(M)), M)
