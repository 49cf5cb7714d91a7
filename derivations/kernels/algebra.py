r"""Algebra kernels

Products, quotients and lengths. A sum of squares overflows when the entries pass $10^{154}$ and
loses digits below $10^{-154}$, long before the length itself is out of range. The kernels that
need one test it, and in that rare case first scale the quaternion by a power of two, which is
exact.
"""

import symquat as sq
from symquat import Matrix, Quat, Real, binary_scale, kernel, where

from .scaling import direction, extreme, length, near_one, squares


@kernel(rests_on=["product_in_components"])
def multiply(p: Quat, q: Quat) -> Quat:
    """The Hamilton product. As rotations, `q` acts first and then `p`."""
    return p * q


@multiply.fast
def _(p: Quat, q: Quat) -> Quat:
    # In pairs, the sums of q * conj(q) cancel exactly. These pairs also suit vector registers,
    # whether w is stored first or last.
    return Quat(
        (p.w * q.w - p.y * q.y) - (p.z * q.z + p.x * q.x),
        (p.x * q.w - p.z * q.y) + (p.w * q.x + p.y * q.z),
        (p.z * q.x - p.x * q.z) + (p.w * q.y + p.y * q.w),
        (p.w * q.z - p.y * q.x) + (p.x * q.y + p.z * q.w),
    )


@kernel(rests_on=["conj_mul"])
def conj(q: Quat) -> Quat:
    """The conjugate, which is the opposite rotation."""
    return sq.conj(q)


@kernel(rests_on=["mul_conj"])
def norm2(q: Quat) -> Real:
    """The squared length."""
    return sq.norm2(q)


@kernel(rests_on=["norm_mul"])
def norm(q: Quat) -> Real:
    """The length, with no overflow or underflow on the way."""
    return sq.norm(q)


@norm.fast
def _(q: Quat) -> Real:
    return length(q)


@kernel(rests_on=["product_tensor_versor"])
def normalize(q: Quat) -> Quat:
    """The unit quaternion in the direction of `q`, however long or short that is."""
    return sq.normalize(q)


@normalize.fast
def _(q: Quat) -> Quat:
    return direction(q)


def _reciprocal(q: Quat) -> Quat:
    return sq.conj(q) / squares(q)


@kernel(rests_on=["inverse_two_sided"])
def inverse(q: Quat) -> Quat:
    """The inverse of a non-zero quaternion."""
    return sq.inverse(q)


@inverse.fast
def _(q: Quat) -> Quat:
    return where(extreme(q), _reciprocal(near_one(q)) * binary_scale(q), _reciprocal(q))


@kernel(rests_on=["left_quotient_solves"])
def left_quotient(p: Quat, q: Quat) -> Quat:
    """`p` divided by `q` on the left: the solution of `q * x == p`."""
    return sq.inverse(q) * p


@left_quotient.fast
def _(p: Quat, q: Quat) -> Quat:
    # The inverse alone may be out of range when the quotient is not.
    tame = _reciprocal(near_one(q)) * near_one(p)
    return where(extreme(q), tame * (binary_scale(q) / binary_scale(p)), _reciprocal(q) * p)


@kernel(rests_on=["right_quotient_solves"])
def right_quotient(p: Quat, q: Quat) -> Quat:
    """`p` divided by `q` on the right: the solution of `x * q == p`."""
    return p * sq.inverse(q)


@right_quotient.fast
def _(p: Quat, q: Quat) -> Quat:
    tame = near_one(p) * _reciprocal(near_one(q))
    return where(extreme(q), tame * (binary_scale(q) / binary_scale(p)), p * _reciprocal(q))


@kernel(rests_on=["real_of_difference"])
def dot(p: Quat, q: Quat) -> Real:
    """The scalar product of two quaternions as 4-vectors."""
    return sq.dot(p, q)


@kernel(rests_on=["left_matrix_mul"])
def left_matrix(q: Quat) -> Matrix[4, 4]:
    """The matrix that takes `p` to `q * p`."""
    return sq.left_matrix(q)


@kernel(rests_on=["right_matrix_mul"])
def right_matrix(q: Quat) -> Matrix[4, 4]:
    """The matrix that takes `p` to `p * q`."""
    return sq.right_matrix(q)
