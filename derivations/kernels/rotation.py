r"""Rotation kernels

Turning vectors, and rotation matrices. The general kernels take the matrix of
$\mathbf{v} \mapsto q \mathbf{v} \bar{q}$ and divide it by $|q|^2$. Its entries are then at most 1,
so no product with an entry of a vector overflows. The `_unit` kernels leave the division out.
"""

import symquat as sq
from symquat import Matrix, Quat, UnitQuat, Vec3, cross, kernel, vec

from .scaling import scaled


def turn_matrix(q: Quat) -> Matrix[3, 3]:
    # The usual diagonal, 1 - 2(y² + z²)/|q|², has twice this one's error near a half turn.
    (w, x, y, z), square = scaled(q)
    once = 1 / square
    twice = 2 * once
    ww_minus_xx, yy_minus_zz = w * w - x * x, y * y - z * z
    first = (w * w + x * x) - (y * y + z * z)
    second, third = ww_minus_xx + yy_minus_zz, ww_minus_xx - yy_minus_zz
    return Matrix(
        [
            [first * once, (x * y - w * z) * twice, (x * z + w * y) * twice],
            [(x * y + w * z) * twice, second * once, (y * z - w * x) * twice],
            [(x * z - w * y) * twice, (y * z + w * x) * twice, third * once],
        ]
    )


@kernel(rests_on=["rotation_matrix", "rotate_neg"])
def rotate(q: Quat, v: Vec3) -> Vec3:
    """Turn the vector `v` by the rotation `q`."""
    return sq.rotate(q, v)


@rotate.fast
def _(q: Quat, v: Vec3) -> Vec3:
    return turn_matrix(q) * v


@kernel(rests_on=["rotate_passive"])
def rotate_inverse(q: Quat, v: Vec3) -> Vec3:
    """Turn the vector `v` back: its coordinates in the frame that `q` has turned."""
    return sq.rotate(sq.conj(q), v)


@rotate_inverse.fast
def _(q: Quat, v: Vec3) -> Vec3:
    return turn_matrix(q).T * v


@kernel(rests_on=["rotate_by_cross_products"])
def rotate_unit(q: UnitQuat, v: Vec3) -> Vec3:
    """Turn the vector `v` by a quaternion that is known to have length 1. That is not checked."""
    return sq.rotate(q, v)


@rotate_unit.fast
def _(q: UnitQuat, v: Vec3) -> Vec3:
    t = 2 * cross(vec(q), v)
    return v + (q.w * t + cross(vec(q), t))


@kernel(rests_on=["rotation_matrix", "rotation_matrix_general"])
def to_matrix(q: Quat) -> Matrix[3, 3]:
    """The rotation matrix of `q`."""
    return sq.to_matrix(q)


@to_matrix.fast
def _(q: Quat) -> Matrix[3, 3]:
    return turn_matrix(q)


@kernel(rests_on=["rotation_matrix_unit"])
def to_matrix_unit(q: UnitQuat) -> Matrix[3, 3]:
    """The rotation matrix of a quaternion that is known to have length 1. That is not checked."""
    return sq.to_matrix(q)


@to_matrix_unit.fast
def _(q: UnitQuat) -> Matrix[3, 3]:
    w, x, y, z = q
    x2, y2, z2 = 2 * x, 2 * y, 2 * z
    return Matrix(
        [
            [1 - (y * y2 + z * z2), x * y2 - w * z2, x * z2 + w * y2],
            [x * y2 + w * z2, 1 - (x * x2 + z * z2), y * z2 - w * x2],
            [x * z2 - w * y2, y * z2 + w * x2, 1 - (x * x2 + y * y2)],
        ]
    )


@kernel(rests_on=["from_matrix_to_matrix", "outer_from_matrix"])
def from_matrix(m: Matrix[3, 3]) -> Quat:
    """The canonical unit quaternion of a rotation matrix.

    Every row of $4 q q^T$ is linear in the matrix and a multiple of $q$. The row with the largest
    diagonal entry has length at least 2, so half turns are as accurate as any other rotation.
    A matrix that is far from a rotation, such as a reflection or a scaled one, gives NaN. A
    rotation that was rounded to two decimals is near enough.
    """
    return sq.from_matrix(m)


@kernel(rests_on=["canonical_neg"])
def canonical(q: Quat) -> Quat:
    """Whichever of `q` and `-q` has its first non-zero component positive. The length is kept."""
    return sq.canonical(q)
