r"""Fitting kernels

The rotation that fits best, in the sense of [[fitting]]. Each kernel ends with the eigenvector of a
symmetric $4 \times 4$ matrix. That comes from a routine which is trusted and tested, not proved.
Where several rotations fit equally well, the result is the one that turns least.
"""

import symquat as sq
from symquat import Matrix, Quat, Real, Vec3, dominant_eigenvector, kernel, outer

from ..fitting import gain_matrix
from .rotation import to_matrix


@kernel(rests_on=["nearest_rotation_cost", "dominant_value", "dominant_bound"])
def nearest_rotation(m: Matrix[3, 3]) -> Quat:
    """The rotation whose matrix is nearest to `m` in the sum of squares, with `w >= 0`.

    `m` may be any matrix but zero: drifted, scaled, singular or a mirror.
    """
    return Quat(dominant_eigenvector(gain_matrix(m)))


@kernel(
    finish=nearest_rotation,
    given=lambda weights: weights >= 0,
    rests_on=["mean_cost", "gain_linear", "dominant_bound"],
)
def mean(q: Quat, weights: Real = 1) -> Matrix[3, 3]:
    """The mean of a series of rotations, whatever the signs and lengths of their quaternions.

    Its matrix is the nearest to theirs, in the weighted sum of squares.
    """
    return weights * sq.to_matrix(q)


@mean.fast
def _(q: Quat, weights: Real = 1) -> Matrix[3, 3]:
    return weights * to_matrix(q)  # the kernel, which takes any length


@kernel(
    finish=nearest_rotation,
    given=lambda weights: weights >= 0,
    rests_on=["alignment_cost", "gain_linear", "dominant_bound"],
)
def align_vectors(a: Vec3, b: Vec3, weights: Real = 1) -> Matrix[3, 3]:
    """The rotation that best turns each vector `b` onto its `a`, in the weighted sum of squares.

    The vectors are not normalised, so a longer pair counts for more.
    """
    return weights * outer(a, b)


@align_vectors.fast
def _(a: Vec3, b: Vec3, weights: Real = 1) -> Matrix[3, 3]:
    return weights * outer(a, b)  # in this order: to weight a tiny `a` first would underflow
