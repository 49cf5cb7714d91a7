"""Ibáñez"""

from symquat import (
    Eq,
    Gt,
    Matrix,
    Quat,
    Real,
    Term,
    UnitVec3,
    Vec3,
    conj,
    cos,
    dot,
    erratum,
    identity,
    inverse,
    norm,
    norm2,
    normalize,
    pure,
)

from ..matrices import homogeneous_rows, left_w_last, right_w_last
from ..quotients import (
    conj_over_numerator,
    mirrored,
    quotient_same_direction,
    ratio_and_angle,
    ratios_of_parts,
    tensor_times_versor,
)
from ..sources import ibanez
from ..symbols import quotient
from ..versors import octant_products, orthonormal, quotients_add, right_versor_squared, sum_tensor


@erratum(
    title="A scalar as a ratio of lengths",
    kind="ambiguity",
    printed=False,
    correction=quotient_same_direction,
    source=ibanez("Scalars"),
)
def scalar_is_ratio(s: Real, b: Vec3) -> Eq:
    """This is false if opposite vectors count as parallel. But the next slide says that a scalar
    leaves the orientation unchanged, so they do not, and the tutorial is right. For the signed
    form see [[quotient_parallel]].
    """
    return Eq(quotient(s * b, b), norm(s * b) / norm(b))


@erratum(
    title="Two vectors under one name",
    kind="ambiguity",
    printed=False,
    correction=conj_over_numerator,
    given=mirrored,
    example=lambda a, b: [a == Vec3(1, 0, 0), b == Vec3(1, 1, 0)],
    source=ibanez("Conjugate", "Norm"),
)
def conj_with_same_vector(a: Vec3, b: Vec3, c: Vec3, q: Quat) -> Eq:
    r"""The conjugate is first $\mathbf{a}/\mathbf{c}$, with $\mathbf{c}$ the mirror image of
    $\mathbf{b}$ ([[conj_by_reflection]]), and later $\mathbf{c}/\mathbf{a}$. That is true for
    another $\mathbf{c}$.
    """
    return Eq(conj(q), quotient(c, a))


@erratum(
    title="An equals sign missing in the square",
    kind="transcription",
    correction=right_versor_squared,
    given=lambda a, b: [dot(a, b) == 0, norm(a) == norm(b)],
    source=ibanez("Composing right quaternions"),
)
def square_without_equals(a: Vec3, b: Vec3) -> Eq:
    """The quotient on the right *equals* $-1$."""
    return Eq(quotient(a, b) ** 2, quotient(-b, b) - 1)


@erratum(
    title="The tensor in place of the quaternion",
    kind="error",
    correction=tensor_times_versor,
    source=ibanez("Tensor and versor"),
)
def tensor_is_product(q: Quat) -> Eq:
    """The left side should be the quaternion itself."""
    return Eq(norm(q), norm(q) * normalize(q))


@erratum(
    title="Orthogonal right versors in the wrong order",
    kind="error",
    correction=octant_products,
    given=orthonormal,
    source=ibanez("Orthogonal right versors"),
)
def octant_wrong_order(a: UnitVec3, b: UnitVec3, c: UnitVec3) -> Eq:
    """By the tutorial's own definitions, this product has the other sign: the slides on biplanar
    versors multiply in the other order. The slide's second equation repeats the slip; see
    [[octant_wrong_sign]].
    """
    return Eq(quotient(b, c) * quotient(a, b), quotient(a, c))


@identity(
    title="The reversed product is the same slip",
    given=orthonormal,
    extends=ibanez("Orthogonal right versors"),
)
def octant_wrong_sign(a: UnitVec3, b: UnitVec3, c: UnitVec3) -> Eq:
    """The slide goes on to reverse the factors of [[octant_wrong_order]] and to change the sign.
    That step is right, so its second equation is false only because the first is.
    """
    ab, bc = quotient(a, b), quotient(b, c)
    return Eq(ab * bc, -(bc * ab))


@erratum(
    title="A sum under the name of its summand",
    kind="transcription",
    correction=quotients_add,
    source=ibanez("Sum of versors"),
)
def sum_named_as_summand(a: UnitVec3, b: UnitVec3, c: UnitVec3) -> Eq:
    """The LaTeX of the copy is broken here. Two lines seem to have run together, so that the sum
    carries the name of one of its terms.
    """
    return Eq(quotient(a, b), quotient(c, b) + quotient(a, b))


@erratum(
    title="The tensor of a sum of right versors",
    kind="error",
    printed=False,
    correction=sum_tensor,
    source=ibanez("Sum of right versors"),
)
def sum_tensor_above_one(u: UnitVec3, v: UnitVec3) -> Gt:
    """This fails once the axes are 120° or more apart. For opposite axes the sum is zero, which has
    no plane either.
    """
    return Gt(norm(pure(u) + pure(v)), 1)


@erratum(
    title="The scalar part as a ratio of lengths",
    kind="error",
    correction=ratios_of_parts,
    given=ratio_and_angle,
    source=ibanez("Four coefficients"),
)
def scalar_part_is_ratio(a: Vec3, b: Vec3, L: Real, theta: Real) -> Eq:
    """A ratio of lengths cannot be negative, so this holds only up to a right angle. With a signed
    length it is true: [[quotient_coefficients]].
    """
    return Eq(norm(dot(a, b) / norm2(b) * b) / norm(b), L * cos(theta))


def _printed_matrix(w: Term, x: Term, y: Term, z: Term) -> Matrix[4, 4]:
    rows = [[*row, 0] for row in homogeneous_rows(w, x, y, z)]
    return Matrix([*rows, [0, 0, 0, w**2 + x**2 + y**2 + z**2]])


@identity(
    title="The homogeneous matrix, with the real part last", extends=ibanez("Rotating a vector")
)
def sandwich_matrix_by_conj(w: Real, x: Real, y: Real, z: Real) -> Eq:
    """The real part is last, as in [[product_matrices_w_last]]."""
    q = Quat(w, x, y, z)
    return Eq(left_w_last(q) * right_w_last(conj(q)), _printed_matrix(w, x, y, z))


@erratum(
    title="The inverse in place of the conjugate",
    kind="error",
    correction=sandwich_matrix_by_conj,
    source=ibanez("Rotating a vector"),
)
def sandwich_matrix_by_inverse(w: Real, x: Real, y: Real, z: Real) -> Eq:
    """The printed matrix is too large by the squared norm. For a unit quaternion it is right:
    [[sandwich_matrix_w_last]].
    """
    q = Quat(w, x, y, z)
    return Eq(left_w_last(q) * right_w_last(inverse(q)), _printed_matrix(w, x, y, z))
