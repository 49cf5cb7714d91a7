"""Modified Rodrigues kernels

Three numbers for a rotation: the axis times the tangent of a quarter of the angle. The conversions
need no trigonometry. Their signs are SciPy's.
"""

from symquat import Quat, Vec3, abs, binary_scale, kernel, normalize, sqrt, unlikely, vec, where

from .. import parameters
from .scaling import LARGEST_SQUARE, near_one, one_unless_zero, scaled, squares


@kernel(rests_on=["mrp_axis_angle", "mrp_in_ball", "mrp_inverse"])
def to_mrp(q: Quat) -> Vec3:
    """The modified Rodrigues parameters of the short way round, whose length is at most 1.

    A half turn has two such sets, and gets the one that points along the vector part of `q`.
    """
    return parameters.mrp(where(q.w < 0, -1, 1) * normalize(q))


@to_mrp.fast
def _(q: Quat) -> Vec3:
    tame, square = scaled(q)
    return where(q.w < 0, -1, 1) / (sqrt(square) + abs(tame.w)) * vec(tame)


@kernel(rests_on=["mrp_inverse", "from_mrp_inverse"])
def from_mrp(sigma: Vec3) -> Quat:
    """The unit quaternion of modified Rodrigues parameters. Past length 1, its `w` is negative."""
    return parameters.from_mrp(sigma)


@from_mrp.fast
def _(sigma: Vec3) -> Quat:
    square = squares(sigma)
    usual = Quat(1 - square, 2 * sigma) / (1 + square)
    scale, tame = binary_scale(sigma), one_unless_zero(sigma) * near_one(sigma)
    one, tame_square = scale * scale, squares(tame)
    huge = Quat(one - tame_square, 2 * scale * tame) / (one + tame_square)
    return where(unlikely(square > LARGEST_SQUARE), huge, usual)
