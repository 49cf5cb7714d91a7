r"""Axis and angle kernels

Rotation vectors, axes with angles, and the turn between two directions. Angles come from the
arctangent of a sine and a cosine, which is accurate at every angle; the arccosine loses half of
its digits near 0 and the arcsine near a half turn.
"""

import symquat as sq
from symquat import Quat, Real, Vec3, cos, dot, kernel, pure, sin, sqrt, vec, where
from symquat.vocabulary.rotations import AxisAngle

from .scaling import direction, extreme, near_one, one_unless_zero, scaled, squares
from .turns import canonical_sign, exact_cross, half_angle, half_angle_per_length, versor


@kernel(rests_on=["from_rotvec_axis_angle"])
def from_rotvec(v: Vec3) -> Quat:
    """The turn about `v` by the angle `norm(v)`."""
    return sq.from_rotvec(v)


@from_rotvec.fast
def _(v: Vec3) -> Quat:
    return versor(v, 0.5)


@kernel(rests_on=["to_rotvec_from_rotvec", "from_rotvec_to_rotvec"])
def to_rotvec(q: Quat) -> Vec3:
    """The axis times the angle, which is at most π."""
    return sq.to_rotvec(q)


@to_rotvec.fast
def _(q: Quat) -> Vec3:
    tame = scaled(q).value
    return 2 * canonical_sign(q) * half_angle_per_length(tame) * vec(tame)


@kernel(rests_on=["rodrigues_formula"])
def from_axis_angle(axis: Vec3, angle: Real) -> Quat:
    """The right-handed turn by `angle` about a non-zero `axis` of any length."""
    return sq.from_axis_angle(axis, angle)


@from_axis_angle.fast
def _(axis: Vec3, angle: Real) -> Quat:
    w = cos(angle / 2)
    return Quat(
        where(extreme(axis), w * one_unless_zero(axis), w), sin(angle / 2) * direction(axis)
    )


@kernel(rests_on=["angle_by_atan2", "axis_angle_round_trip"])
def to_axis_angle(q: Quat) -> AxisAngle:
    """The unit axis, and the angle from 0 to π. No turn at all is given the x axis."""
    return sq.to_axis_angle(q)


@to_axis_angle.fast
def _(q: Quat) -> AxisAngle:
    # The vector part is scaled by itself, since it may be tiny beside w and still give the axis.
    v = vec(q)
    no_turn = extreme(v) & (squares(near_one(v)) == 0)
    axis = where(no_turn, Vec3(1, 0, 0), canonical_sign(q) * direction(v))
    axis = where(extreme(q), axis * one_unless_zero(q), axis)
    return AxisAngle(axis, 2 * half_angle(scaled(q).value))


@kernel(rests_on=["from_two_vectors_aligns", "halfway_aligns"], implements=sq.from_two_vectors)
def from_two_vectors(a: Vec3, b: Vec3) -> Quat:
    r"""The least turn that takes the direction of `a` to that of `b`.

    Between opposite vectors it is a half turn about an axis perpendicular to both. Beside them,
    $|a||b| + a \cdot b$ cancels, so it is taken as $|a \times b|^2 / (|a||b| - a \cdot b)$, and
    the cross product keeps the rounding errors of its products.
    """
    return sq.from_two_vectors(a, b)


def _halfway(a: Vec3, b: Vec3) -> Quat:
    axis, along, lengths = exact_cross(a, b), dot(a, b), sqrt(squares(a)) * sqrt(squares(b))
    return Quat(where(along < 0, squares(axis) / (lengths - along), lengths + along), axis)


@from_two_vectors.fast
def _(a: Vec3, b: Vec3) -> Quat:
    u, v = near_one(a), near_one(b)
    opposite = (squares(near_one(exact_cross(u, v))) == 0) & (dot(u, v) < 0)
    across = where(u.x * u.x > u.z * u.z, Vec3(-u.y, u.x, 0), Vec3(0, -u.z, u.y))
    careful = near_one(where(opposite, pure(across), _halfway(u, v)))
    turn = where(extreme(a, b, _halfway(a, b)), careful, _halfway(a, b))
    return turn / sqrt(squares(turn))
