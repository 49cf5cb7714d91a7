"""Chi and Vicci"""

from symquat import (
    Eq,
    Quat,
    Real,
    Smooth,
    UnitQuat,
    UnitVec3,
    Vec3,
    acos,
    angle_between,
    atan,
    conj,
    diff,
    dot,
    erratum,
    inverse,
    norm,
    pi,
    pure,
    real,
    vec,
)

from ..axis_angle import angle_by_atan2, turn_of
from ..conjugate import inverse_two_sided
from ..interpolation import arc_great_circle, rotation_is_twice_arc
from ..kinematics import diff_sandwich
from ..rotation import one_product_stays_in_plane, polar_exists
from ..sources import vicci, vicci_chi
from ..symbols import ax, polar, sandwich


@erratum(title="The inverse lacks its bar", correction=inverse_two_sided, source=vicci("A.1"))
def inverse_without_bar(q: Quat) -> Eq:
    """The numerator must be the conjugate, as it is in section 3.1.1 and in A.2."""
    return Eq(inverse(q), q / (q * conj(q)))


@erratum(
    title="One product does not turn every vector",
    correction=one_product_stays_in_plane,
    source=vicci_chi("Summary"),
)
def one_product_any_vector(q: UnitQuat, v: Vec3) -> Eq:
    """A unit quaternion times any vector is said to be a vector. That needs a vector across the
    axis, which is the case that the text goes on to treat.
    """
    return Eq(real(q * pure(v)), 0)


@erratum(
    title="The polar angle by a plain arctangent",
    correction=polar_exists,
    given=lambda q, phi: phi == atan(norm(vec(q)) / real(q)),
    source=vicci_chi("Summary"),
)
def polar_by_atan(q: UnitQuat, phi: Real) -> Eq:
    """With a negative real part this gives $-q$. The summary uses it only for the rotation, and
    that is right: [[atan_gives_same_rotation]].
    """
    return Eq(q, polar(phi, ax(q)))


@erratum(
    title="The rotation vector by a plain arctangent",
    correction=angle_by_atan2,
    given=lambda q, u, theta: turn_of(q, u, theta, 2 * pi),
    source=vicci("4.3"),
)
def rotvec_by_atan(q: Quat, u: UnitVec3, theta: Real) -> Eq:
    """This inverts the transform below a half turn ([[angle_by_atan]]). It is undefined at a half
    turn ([[half_turn_is_pure]]), and beyond that gives another vector for the same rotation.
    """
    return Eq(2 * atan(norm(vec(q)) / real(q)), theta)


@erratum(title="A sign in the time derivative", correction=diff_sandwich, source=vicci_chi("4.4"))
def diff_sandwich_plus(q: Smooth[UnitQuat], c: Vec3, t: Real) -> Eq:
    """The middle member of the equation has a plus, which would make the velocity real. The last
    member has the minus, and the argument uses only that one.
    """
    half = diff(q, t) * pure(c) * conj(q)
    return Eq(diff(sandwich(q, c), t), half + conj(half))


@erratum(
    title="The plane of the great circle",
    correction=arc_great_circle,
    source=vicci_chi("4.5"),
)
def arc_normal_to_axis(p: UnitQuat, phi: Real, u: UnitVec3, t: Real) -> Eq:
    """The circle is said to lie in a plane normal to the vector part of the relative rotation. From
    $p = 1$, its plane contains that vector. Read as the plane in which the body's points turn, the
    statement is true: [[arc_turns_in_normal_plane]].
    """
    return Eq(dot(p * polar(t * phi, u), pure(vec(polar(phi, u)))), 0)


@erratum(
    title="The arc taken for the rotation",
    correction=rotation_is_twice_arc,
    given=lambda p, q: dot(p, q) >= 0,
    source=vicci_chi("4.5"),
)
def rotation_is_arc(p: UnitQuat, q: UnitQuat) -> Eq:
    """The arccosine is the angle on the sphere of quaternions, and read so it is right:
    [[relative_polar]]. The body turns twice as far.
    """
    return Eq(angle_between(p, q), acos(real(conj(p) * q)))
