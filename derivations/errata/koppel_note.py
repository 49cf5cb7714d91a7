"""Koppel"""

from symquat import (
    Eq,
    Quat,
    Real,
    Smooth,
    UnitQuat,
    Vec3,
    conj,
    cross,
    diff,
    erratum,
    inverse,
    left_matrix,
    pure,
    real,
    to_matrix,
)

from ..composition import change_of_frame
from ..conjugate import inverse_two_sided
from ..kinematics import diff_by_components, rate_moves_vectors
from ..matrices import left_matrix_skew_iff
from ..rotation import canonical_neg
from ..sources import koppel
from ..symbols import body_rate, sandwich
from ..vectors import cross_by_conj


@erratum(
    title="Two bars where one belongs",
    kind="transcription",
    correction=cross_by_conj,
    source=koppel("Second representation"),
)
def cross_with_two_bars(u: Vec3, v: Vec3) -> Eq:
    """For vectors this difference is zero. One bar belongs over the whole product, as in the second
    form on the same line.
    """
    return Eq(pure(cross(u, v)), (pure(u) * pure(v) - conj(pure(u)) * conj(pure(v))) / 2)


@erratum(
    title="The left matrix called skew-symmetric",
    kind="error",
    printed=False,
    correction=left_matrix_skew_iff,
    source=koppel("Product matrix"),
)
def left_matrix_skew(q: Quat) -> Eq:
    """The real part stands on its diagonal."""
    return Eq(left_matrix(q).T, -left_matrix(q))


@erratum(
    title="The norm squared twice",
    kind="error",
    correction=inverse_two_sided,
    given=lambda q, N: q * conj(q) == N,
    example=lambda q: q == 2,
    source=koppel("Unit quaternion"),
)
def inverse_by_fourth_power(q: Quat, N: Real) -> Eq:
    r"""The norm $N$ is defined with no root, and is then squared in the inverse. For the unit
    quaternions that the note goes on to use, it makes no difference: [[unit_iff_inverse_eq_conj]].
    """
    return Eq(inverse(q), conj(q) / N**2)


@erratum(
    title="The sign rule at a half turn",
    kind="error",
    printed=False,
    correction=canonical_neg,
    given=lambda p, q: [real(p) >= 0, real(q) >= 0, to_matrix(p) == to_matrix(q)],
    source=koppel("Third representation"),
)
def sign_rule_unique(p: UnitQuat, q: UnitQuat) -> Eq:
    r"""The rule $w \ge 0$ is meant to leave one quaternion. At a half turn both signs pass."""
    return Eq(p, q)


@erratum(
    title="Active and passive under one name",
    kind="ambiguity",
    correction=change_of_frame,
    given=lambda q, v_i, v_b: pure(v_b) == sandwich(q, v_i),
    example=lambda q, v_i: [q == Quat(1, 1, 1, 1) / 2, v_i == Vec3(1, 0, 0)],
    source=koppel("Sandwich product"),
)
def two_sandwiches_equal(q: UnitQuat, v_i: Vec3, v_b: Vec3) -> Eq:
    """Both sandwiches are called the vector in the body frame. Each is right by itself: the first
    is the turned vector, and the second is the unturned vector in turned axes ([[rotate_passive]]).
    """
    return Eq(pure(v_b), conj(q) * pure(v_i) * q)


@erratum(
    title="A dot missing under two bars",
    kind="transcription",
    correction=diff_by_components,
    source=koppel("Instantaneous rotation"),
)
def double_conj_is_derivative(q: Smooth[UnitQuat], t: Real) -> Eq:
    """A dot between the two bars would be easy to lose in scanning. With it, the formula says that
    the derivative commutes with conjugation, which is what the argument needs.
    """
    return Eq(conj(conj(q)), diff(q, t))


@erratum(
    title="A velocity in two frames",
    kind="ambiguity",
    printed=False,
    correction=rate_moves_vectors,
    source=koppel("Instantaneous rotation"),
)
def velocity_without_sandwich(q: Smooth[UnitQuat], c: Vec3, t: Real) -> Eq:
    """One symbol stands for the derivative of the sandwich, in world axes, and for the cross
    product, in body axes. The next line supplies the missing sandwich, and the result is right.
    """
    return Eq(diff(sandwich(q, c), t), pure(cross(body_rate(q), c)))
