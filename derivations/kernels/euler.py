r"""Euler angle kernels

All 24 sequences, spelt as in SciPy: upper case turns about the moving axes, lower case about the
fixed ones.

The components of a quaternion pair up into two complex numbers, $A$ and $B$, whose phases are
half the sum and half the difference of the outer angles. So those angles are the phases of $AB$
and $A\bar{B}$. At gimbal lock one of the two numbers vanishes. Beside it, its phase is
sensitive, but both angles get the same one, and the rotation that they give stays right. No
threshold is needed.
"""

import symquat as sq
from symquat import Quat, Real, Vec3, Vector, atan2, binary_scale, kernel, norm2, sqrt, where
from symquat.vocabulary.euler import SEQUENCES, moving_axes

from .scaling import extreme, near_one, one_unless_zero


@kernel(choices=SEQUENCES, rests_on=["euler_zyx", "euler_fixed_axes"])
def from_euler(seq: str, angles: Vec3) -> Quat:
    """The unit quaternion of three turns about the axes that `seq` names."""
    return sq.from_euler(seq, angles)


@kernel(
    choices=SEQUENCES,
    rests_on=["euler_zyx", "euler_round_trip", "euler_at_lock"],
    implements=sq.to_euler,
)
def to_euler(seq: str, q: Quat) -> Vec3:
    """The three angles of a rotation, about the axes that `seq` names.

    The first and third lie in (-π, π]. The second lies in [-π/2, π/2], or in [0, π] when the
    first and third axes are the same. Exactly at gimbal lock the third is 0.
    """
    return sq.to_euler(seq, q)


def _times(a: Vector[2], b: Vector[2]) -> Vector[2]:
    return Vector(a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0])


def _mirrored(a: Vector[2]) -> Vector[2]:
    return Vector(a[0], -a[1])


def _pairs(seq: str, q: Quat) -> tuple[Vector[2], Vector[2], Real]:
    """A and B, and the product of their lengths with the cotangent or tangent of the middle."""
    i, j, last = moving_axes(seq)
    w, x, y, z = q.w, q[1 + i], q[1 + j], _handedness(seq) * q[4 - i - j]
    if last == i:
        return Vector(w, x), Vector(y, z), ((w * w + x * x) - (y * y + z * z)) / 2
    return Vector(w + y, x + z), Vector(w - y, x - z), 2 * (w * y + x * z)


def _handedness(seq: str) -> int:
    i, j, _ = moving_axes(seq)
    return 1 if (j - i) % 3 == 1 else -1


def _outer_angles(seq: str, a: Vector[2], b: Vector[2]) -> Vector[4]:
    """Multiples of the cosine and sine of the first angle, then of the third."""
    both, between = _times(a, b), _times(a, _mirrored(b))
    if seq[0] != seq[2] and _handedness(seq) < 0:
        between = _mirrored(between)
    return Vector(both, between) if seq.isupper() else Vector(between, both)


def _points(seq: str, q: Quat) -> Vector[6]:
    """Three points of the plane, from whose phases the angles are read."""
    a, b, along = _pairs(seq, q)
    return Vector(_outer_angles(seq, a, b), along, sqrt(norm2(a) * norm2(b)))


def _points_at_any_scale(seq: str, q: Quat) -> Vector[6]:
    a, b, along = _pairs(seq, near_one(q))
    across = sqrt(norm2(near_one(a)) * norm2(near_one(b))) / binary_scale(a) / binary_scale(b)
    a, b = near_one(a), near_one(b)
    # At the lock, the number that is left stands in for the other, so that the third angle is 0.
    for_a, for_b = (b, a) if seq.isupper() else (_mirrored(b), _mirrored(a))
    outer = _outer_angles(seq, where(norm2(a) == 0, for_a, a), where(norm2(b) == 0, for_b, b))
    return Vector(outer, along, across) * one_unless_zero(q)


@to_euler.fast
def _(seq: str, q: Quat) -> Vec3:
    a, b, _ = _pairs(seq, q)
    x1, y1, x3, y3, along, across = where(
        extreme(a, b), _points_at_any_scale(seq, q), _points(seq, q)
    )
    middle = atan2(across, along) if seq[0] == seq[2] else atan2(along, across)
    return Vec3(atan2(y1, x1), middle, atan2(y3, x3))
