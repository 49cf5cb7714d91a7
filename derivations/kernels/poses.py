r"""Pose kernels

A pose is seven numbers, `(w, x, y, z, tx, ty, tz)`, and a twist is six, with the rotation first.
The quaternion of an argument may have any length but zero, and that of a result has length 1. So a
long chain of products does not drift off the sphere.
"""

import symquat as sq
from symquat import (
    Matrix,
    Pose,
    Quat,
    Real,
    Term,
    Vec3,
    Vector,
    abs,
    conj,
    cos,
    cross,
    dot,
    kernel,
    normalize,
    outer,
    sin,
    sqrt,
    stumpff,
    unlikely,
    vec,
    where,
)

from . import algebra
from .rotation import turn_matrix
from .scaling import (
    LARGEST_SQUARE,
    direction,
    extreme,
    length,
    one_unless_zero,
    scaled,
    squares,
)
from .turns import canonical_sign, half_angle_per_length


def _normalized(pose: Term) -> Pose:
    return Pose(normalize(pose.rotation), pose.translation)


def _mark(q: Term) -> Term:
    """A factor of 1 that carries the NaN of a meaningless rotation into the translation."""
    return where(extreme(q), one_unless_zero(q), 1)


@kernel(rests_on=["pose_compose"])
def pose_multiply(a: Pose[Quat], b: Pose[Quat]) -> Pose:
    """The pose that does `b` first and then `a`."""
    return _normalized(a * b)


@pose_multiply.fast
def _(a: Pose[Quat], b: Pose[Quat]) -> Pose:
    turn = scaled(a.rotation).value * scaled(b.rotation).value
    place = turn_matrix(a.rotation) * b.translation + _mark(b.rotation) * a.translation
    return Pose(turn / sqrt(squares(turn)), place)


@kernel(rests_on=["pose_undo", "pose_inverse_two_sided"])
def pose_inverse(pose: Pose[Quat]) -> Pose:
    """The pose that undoes this one."""
    return _normalized(sq.inverse(pose))


@pose_inverse.fast
def _(pose: Pose[Quat]) -> Pose:
    q = pose.rotation
    return Pose(conj(direction(q)), -(turn_matrix(q).T * pose.translation))


@kernel(rests_on=["relative_pose"])
def pose_between(a: Pose[Quat], b: Pose[Quat]) -> Pose:
    """The pose `b` as seen from `a`: the inverse of `a` times `b`.

    The translations are subtracted first, so two poses far from the origin keep their digits.
    """
    return _normalized(sq.inverse(a) * b)


@pose_between.fast
def _(a: Pose[Quat], b: Pose[Quat]) -> Pose:
    turn = conj(scaled(a.rotation).value) * scaled(b.rotation).value
    chord = _mark(b.rotation) * b.translation - a.translation
    return Pose(turn / sqrt(squares(turn)), turn_matrix(a.rotation).T * chord)


@kernel(rests_on=["pose_keeps_distance", "pose_matrix_acts"])
def pose_transform(pose: Pose[Quat], x: Vec3) -> Vec3:
    """The point `x`, turned and then moved. For a direction, use `rotate`."""
    return sq.transform(pose, x)


@pose_transform.fast
def _(pose: Pose[Quat], x: Vec3) -> Vec3:
    return turn_matrix(pose.rotation) * x + pose.translation


@kernel(rests_on=["pose_matrix_acts", "pose_matrix_mul"])
def pose_to_matrix(pose: Pose[Quat]) -> Matrix[4, 4]:
    """The homogeneous matrix, whose last column holds the translation."""
    return sq.to_matrix(pose)


@pose_to_matrix.fast
def _(pose: Pose[Quat]) -> Matrix[4, 4]:
    one = _mark(pose.rotation)
    zero = one - 1
    top = sq.block([[turn_matrix(pose.rotation), one * pose.translation]])
    return sq.block([[top], [Matrix([[zero, zero, zero, one]])]])


def _has_last_row(m: Term) -> list[Term]:
    return [abs(m[3, 0]) + abs(m[3, 1]) + abs(m[3, 2]) + abs(m[3, 3] - 1) < 1e-6]


@kernel(given=_has_last_row, rests_on=["pose_matrix_round_trip"])
def pose_from_matrix(m: Matrix[4, 4]) -> Pose:
    """The pose of a homogeneous matrix, with the quaternion that `from_matrix` gives.

    The result is NaN if the upper left block is far from a rotation, or if the last row is not
    (0, 0, 0, 1) to six decimals, as in a matrix that was transposed.
    """
    return sq.from_matrix(m)


@kernel(rests_on=["from_twist_solves", "from_twist_blocks"])
def pose_from_twist(twist: Vector[6]) -> Pose:
    """The exponential: the pose that the twist `(omega, v)` reaches in unit time."""
    return sq.from_twist(twist)


@pose_from_twist.fast
def _(twist: Vector[6]) -> Pose:
    omega, v = twist[:3], twist[3:]
    square = squares(omega)
    cosine, ratio = stumpff(0, square / 4), stumpff(1, square / 4)
    half = ratio / 2 * omega
    # The factors of v are gathered first, so that no partial result overflows or underflows.
    along = outer(stumpff(3, square) * omega, omega) * v
    usual = Pose(Quat(cosine, half), ratio * (cosine * v + cross(half, v)) + along)
    return where(unlikely(square > LARGEST_SQUARE), _many_turns(omega, v), usual)


def _many_turns(omega: Term, v: Term) -> Pose:
    """The same from the angle and the axis, for an angle whose square may overflow."""
    half_angle, axis = length(omega) / 2, omega / length(omega)
    cosine, sine = cos(half_angle), sin(half_angle)
    ratio = sine / half_angle
    along = (1 - ratio * cosine) * dot(axis, v) * axis
    return Pose(Quat(cosine, sine * axis), ratio * (cosine * v + cross(sine * axis, v)) + along)


@kernel(rests_on=["from_twist_to_twist", "from_twist_half_turn", "to_twist_from_twist"])
def pose_to_twist(pose: Pose[Quat]) -> Vector[6]:
    """The logarithm: the twist `(omega, v)` that reaches the pose, by an angle of at most π."""
    return sq.to_twist(pose)


@pose_to_twist.fast
def _(pose: Pose[Quat]) -> Vector[6]:
    (q, square), t = scaled(pose.rotation), pose.translation
    per_length, size = half_angle_per_length(q), sqrt(square)
    half = canonical_sign(q) * per_length * vec(q)
    # For the half angle φ, these are (1 - φ cot φ) / φ² and φ cot φ, with no 0/0 at φ = 0. The
    # second is made from the first, so that its slope keeps its digits at small angles.
    angle2 = per_length * per_length * squares(vec(q))
    rest = 1 / (per_length * (size + abs(q.w))) - per_length * size * stumpff(3, angle2)
    kept = 1 - angle2 * rest
    return Vector(2 * half, kept * t + dot(rest * half, t) * half - cross(half, t))


def _along_screw(a: Term, b: Term, t: Term) -> Pose:
    p, q = algebra.normalize(a.rotation), algebra.normalize(b.rotation)
    motion = Pose(q * conj(p), b.translation - a.translation)
    part = pose_from_twist(t * pose_to_twist(motion))
    return Pose(part.rotation * p, a.translation + part.translation)


@kernel(rests_on=["screw_in_world_axes", "screw_between", "screw_rate"])
def pose_interpolate(a: Pose[Quat], b: Pose[Quat], t: Real) -> Pose:
    """The pose a fraction `t` of the way along the screw from `a` to `b`.

    The rotation goes the short way, as in `slerp`; between two that are a half turn apart, either
    way. The origin follows a helix, not a straight line.
    """
    return _along_screw(a, b, t)


@pose_interpolate.fast
def _(a: Pose[Quat], b: Pose[Quat], t: Real) -> Pose:
    # As a fast form it gets no added test for a zero quaternion, whose squares would underflow.
    return _along_screw(a, b, t)
