"""Chi and Vicci"""

from symquat import (
    Eq,
    Quat,
    Real,
    Smooth,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    acos,
    angle_between,
    atan,
    conj,
    cos,
    cross,
    diff,
    dot,
    erratum,
    inverse,
    norm,
    pi,
    pure,
    real,
    sin,
    sqrt,
    vec,
)

from ..axis_angle import angle_by_atan
from ..conjugate import inverse_two_sided
from ..interpolation import arc_turns_in_normal_plane, rotation_is_twice_arc
from ..kinematics import diff_sandwich
from ..rotation import one_product_stays_in_plane, one_product_turns
from ..sources import vicci, vicci_chi
from ..symbols import ax, sandwich


@erratum(
    title="The inverse lacks its bar",
    kind="transcription",
    correction=inverse_two_sided,
    source=vicci("A.1"),
)
def inverse_without_bar(q: Quat) -> Eq:
    """The numerator must be the conjugate, as it is in section 3.1.1 and in A.2."""
    return Eq(inverse(q), q / (q * conj(q)))


@erratum(
    title="One product does not turn every vector",
    kind="error",
    printed=False,
    correction=one_product_stays_in_plane,
    source=vicci_chi("Summary"),
)
def one_product_any_vector(q: UnitQuat, v: Vec3) -> Eq:
    """A unit quaternion times any vector is said to be a vector. That needs a vector across the
    axis, which is the case that the text goes on to treat.
    """
    return Eq(real(q * pure(v)), 0)


def _across_by_atan(q: Term, v: Term, phi: Term) -> list[Term]:
    return [Eq(dot(vec(q), v), 0), Eq(phi, atan(norm(vec(q)) / real(q)))]


@erratum(
    title="One product, with the angle by a plain arctangent",
    kind="error",
    printed=False,
    correction=one_product_turns,
    given=_across_by_atan,
    example=lambda q, v: [q == Quat(-1, 1, 0, 0) / sqrt(2), v == Vec3(0, 1, 0)],
    source=vicci_chi("Summary"),
)
def polar_by_atan(q: UnitQuat, v: Vec3, phi: Real) -> Eq:
    r"""The summary defines $\phi$ by a plain arctangent, and says that one product turns a
    perpendicular vector by $\phi$. With a negative real part, that angle is half a turn short and
    gives the opposite vector. The angle of the polar form is right. The sandwich doubles the angle,
    so there the slip does no harm: [[atan_gives_same_rotation]].
    """
    return Eq(q * pure(v), pure(cos(phi) * v + sin(phi) * cross(ax(q), v)))


@erratum(
    title="The rotation vector by a plain arctangent",
    kind="ambiguity",
    correction=angle_by_atan,
    given=lambda theta, A_r, A_v: [A_r == cos(theta / 2), A_v == sin(theta / 2)],
    example=lambda theta, u: [theta == 3 * pi / 2, u == Vec3(1, 0, 0)],
    source=vicci("4.3"),
)
def rotvec_by_atan(theta: Real, u: UnitVec3, A_r: Real, A_v: Real) -> Eq:
    """The text gives no range for the angle. Below a half turn the formula is right. Beyond that it
    gives another vector for the same rotation: three quarters of a turn come back as one quarter
    the other way. At a half turn it divides by zero ([[half_turn_is_pure]]); [[angle_by_atan2]]
    covers that too.
    """
    return Eq(theta * u, 2 * atan(A_v / A_r) * u)


@erratum(
    title="A bar missing in the time derivative",
    kind="transcription",
    correction=diff_sandwich,
    source=vicci_chi("4.4"),
)
def diff_sandwich_plus(q: Smooth[UnitQuat], c: Vec3, t: Real) -> Eq:
    r"""This middle member of the equation would make the velocity real. With a second bar, over
    $\mathbf{c}$, it is right and leads to the last member. Both copies lack that bar.
    """
    half = diff(q, t) * pure(c) * conj(q)
    return Eq(diff(sandwich(q, c), t), half + conj(half))


@erratum(
    title="The plane of the great circle",
    kind="ambiguity",
    printed=False,
    correction=arc_turns_in_normal_plane,
    given=lambda p, q, r: q == p * r,
    example=lambda p, r: [p == 1, r == Quat(0, 1, 0, 0)],
    source=vicci_chi("4.5"),
)
def arc_normal_to_axis(p: UnitQuat, q: Quat, r: UnitQuat) -> Eq:
    """The great circle from $p$ to $q$ is said to lie in a plane normal to the vector part of the
    relative rotation $r$. In four dimensions, its end $q$ would then be normal to that vector. But
    from $p = 1$ the plane contains the vector: [[arc_great_circle]]. In ordinary space the words
    are true of the planes in which the body's points turn.
    """
    return Eq(dot(q, pure(vec(r))), 0)


@erratum(
    title="The arc taken for the rotation",
    kind="ambiguity",
    printed=False,
    correction=rotation_is_twice_arc,
    given=lambda p, q: dot(p, q) >= 0,
    source=vicci_chi("4.5"),
)
def rotation_is_arc(p: UnitQuat, q: UnitQuat) -> Eq:
    """The arccosine is the angle on the sphere of quaternions, and read so it is right:
    [[relative_polar]]. The body turns twice as far.
    """
    return Eq(angle_between(p, q), acos(real(conj(p) * q)))
