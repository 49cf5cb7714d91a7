r"""Axis and angle

The turn by $\theta$ about a unit vector $\mathbf{u}$ is
$\mathrm{turn}(\mathbf{u}, \theta) = \cos\tfrac{\theta}{2} + \sin\tfrac{\theta}{2}\,\mathbf{u}$.
This chapter goes from an axis and an angle to a quaternion and a matrix, and back.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Matrix,
    Quat,
    Real,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    agrees,
    atan,
    atan2,
    canonical,
    chain,
    conj,
    cos,
    cross,
    dot,
    eye,
    from_axis_angle,
    from_rotvec,
    from_two_vectors,
    identity,
    norm,
    norm2,
    outer,
    pi,
    pure,
    real,
    rotate,
    section,
    sign,
    sin,
    skew,
    to_axis_angle,
    to_matrix,
    to_rotvec,
    trace,
    vec,
)

from .sources import koppel, qrr, vicci, vicci_chi
from .symbols import polar


@section("From axis and angle")
def rodrigues_section() -> None:
    pass


@identity(title="Rodrigues' formula in vectors", source=qrr("Rotations"), extends=vicci_chi("4.3"))
def rodrigues_formula(u: UnitVec3, theta: Real, v: Vec3) -> Chain:
    """The half angles cancel."""
    c, s = cos(theta / 2), sin(theta / 2)
    across = cross(u, v)
    return (
        chain(rotate(from_axis_angle(u, theta), v))
        .equals(
            (c**2 - s**2) * v + 2 * s * c * across + 2 * s**2 * dot(u, v) * u, "[[rotation_matrix]]"
        )
        .equals(
            cos(theta) * v + sin(theta) * across + (1 - cos(theta)) * dot(u, v) * u,
            "the double-angle formulas",
        )
    )


@identity(title="Rodrigues' formula as a matrix", source=qrr("Rotations"))
def rodrigues_matrix(u: UnitVec3, theta: Real) -> Chain:
    c, s = cos(theta), sin(theta)
    x, y, z = u
    rows = [
        [c + x**2 * (1 - c), x * y * (1 - c) - z * s, x * z * (1 - c) + y * s],
        [x * y * (1 - c) + z * s, c + y**2 * (1 - c), y * z * (1 - c) - x * s],
        [x * z * (1 - c) - y * s, y * z * (1 - c) + x * s, c + z**2 * (1 - c)],
    ]
    return (
        chain(to_matrix(from_axis_angle(u, theta)))
        .equals(c * eye(3) + s * skew(u) + (1 - c) * outer(u, u), "term by term")
        .equals(Matrix(rows), "entry by entry")
        .equals(eye(3) + s * skew(u) + (1 - c) * skew(u) ** 2, "[[triple_products]]")
    )


@identity
def trace_gives_angle(u: UnitVec3, theta: Real) -> Eq:
    """The trace holds the angle."""
    return Eq(trace(to_matrix(from_axis_angle(u, theta))), 1 + 2 * cos(theta))


@identity(source=koppel("Third representation"))
def axis_same_in_both_frames(u: UnitVec3, theta: Real) -> And:
    """The axis has the same coordinates before and after the turn."""
    q = from_axis_angle(u, theta)
    return Eq(rotate(q, u), u) & Eq(rotate(conj(q), u), u)


@identity(
    title="The long way round", source=koppel("Third representation"), extends=qrr("Rotations")
)
def other_way_round(u: UnitVec3, theta: Real) -> And:
    """Going the other way round, or adding a full turn, gives the opposite quaternion."""
    q = from_axis_angle(u, theta)
    return Eq(from_axis_angle(-u, 2 * pi - theta), -q) & Eq(from_axis_angle(u, theta + 2 * pi), -q)


@identity(extends=qrr("Rotations"))
def negate_axis_and_angle(u: UnitVec3, theta: Real) -> And:
    """Reversing both axis and angle changes nothing; reversing one conjugates."""
    q = from_axis_angle(u, theta)
    return Eq(from_axis_angle(-u, -theta), q) & Eq(from_axis_angle(u, -theta), conj(q))


@section("Recovering axis and angle")
def recovering_the_angle() -> None:
    r"""Use the two-argument arctangent. The plain one divides by zero at a half turn, and
    $2 \arccos w$ loses half of its digits near no turn at all.
    """


def turn_of(q: Term, u: Term, theta: Term, largest: Term) -> list[Term]:
    return [Eq(q, from_axis_angle(u, theta)), theta >= 0, theta < largest]


@identity(given=lambda q, u, theta: turn_of(q, u, theta, 2 * pi), extends=vicci("4.3"))
def angle_by_atan2(q: Quat, u: UnitVec3, theta: Real) -> Eq:
    """The two-argument arctangent recovers the angle over a full turn."""
    return Eq(2 * atan2(norm(vec(q)), real(q)), theta)


@identity(given=lambda q, u, theta: turn_of(q, u, theta, pi), source=vicci("4.3"))
def angle_by_atan(q: Quat, u: UnitVec3, theta: Real) -> Eq:
    """The plain arctangent recovers the angle below a half turn."""
    return Eq(2 * atan(norm(vec(q)) / real(q)), theta)


@identity(extends=vicci("4.3"))
def half_turn_is_pure(u: UnitVec3) -> Eq:
    """A half turn has no real part to divide by."""
    return Eq(from_axis_angle(u, pi), pure(u))


@identity(
    title="The plain arctangent beyond a half turn",
    source=vicci_chi("Summary"),
    extends=vicci("4.3"),
)
def atan_gives_same_rotation(q: UnitQuat) -> Eq:
    """With a negative real part, the angle is a full turn short. The sign of the quaternion is
    lost, but the rotation is right.
    """
    return Eq(from_axis_angle(vec(q), 2 * atan(norm(vec(q)) / real(q))), sign(real(q)) * q)


@identity
def axis_angle_round_trip(q: UnitQuat) -> Eq:
    """The short way's axis and angle give the rotation back."""
    return Eq(from_axis_angle(*to_axis_angle(q)), canonical(q))


@section("The rotation vector")
def the_rotation_vector() -> None:
    r"""The product $\theta \mathbf{u}$ holds a rotation in three numbers. $\mathrm{Exp}$ takes it
    to the quaternion, and $\mathrm{Log}$ returns the shortest one. Both are smooth at zero, where
    the axis is not defined.
    """


@identity(source=vicci_chi("4.3"))
def from_rotvec_axis_angle(u: UnitVec3, theta: Real) -> Eq:
    """From rotation vector to quaternion."""
    return Eq(from_rotvec(theta * u), polar(theta / 2, u))


@identity(given=lambda a: norm(a) < pi, source=vicci("4.3"))
def to_rotvec_from_rotvec(a: Vec3) -> Eq:
    """Below a half turn, the rotation vector comes back."""
    return Eq(to_rotvec(from_rotvec(a)), a)


@identity(extends=vicci("4.3"))
def from_rotvec_to_rotvec(q: UnitQuat) -> Eq:
    """The rotation comes back, though the quaternion may change its sign."""
    return Eq(from_rotvec(to_rotvec(q)), canonical(q))


@identity(title="Small rotations")
def from_rotvec_series(a: Vec3, epsilon: Real) -> And:
    """Filters use the first-order terms of these."""
    q = from_rotvec(epsilon * a)
    quaternion = 1 + epsilon / 2 * pure(a) - epsilon**2 / 8 * norm2(a)
    matrix = eye(3) + epsilon * skew(a) + epsilon**2 / 2 * skew(a) ** 2
    return agrees(q, quaternion, epsilon, 2) & agrees(to_matrix(q), matrix, epsilon, 2)


@section("From one direction to another")
def between_directions() -> None:
    pass


@identity(title="The halfway quaternion")
def halfway_aligns(a: UnitVec3, b: UnitVec3) -> Eq:
    r"""The quaternion $(\mathbf{a} \cdot \mathbf{b}, \mathbf{a} \times \mathbf{b})$ turns twice as
    far as it should. Adding 1 halves its angle. The sum vanishes for opposite vectors.
    """
    return Eq(rotate(Quat(1 + dot(a, b), cross(a, b)), a), b)


@identity(title="Aligning any two directions")
def from_two_vectors_aligns(a: UnitVec3, b: UnitVec3) -> Eq:
    """The function `from_two_vectors` normalises the halfway quaternion. Between opposite vectors
    it takes a half turn about a perpendicular axis.
    """
    return Eq(rotate(from_two_vectors(a, b), a), b)


@identity(title="Swing and twist", given=lambda q, u, r: r == Quat(q.w, dot(vec(q), u) * u))
def swing_twist(q: Quat, u: UnitVec3, r: Quat) -> And:
    r"""Keep only the part of $q$ along $\mathbf{u}$, and you have a twist $r$ about that axis. What
    remains, $q / r$, swings $\mathbf{u}$ to its place about a perpendicular axis. With
    $\mathbf{u}$ vertical, this splits an attitude into heading and tilt.
    """
    return Eq(dot(vec(q / r), u), 0) & Eq(rotate(q / r, u), rotate(q, u))
