"""Vector kernels

The parts of a quaternion, and products of 3-vectors.
"""

import symquat as sq
from symquat import Matrix, Quat, Real, Vec3, kernel


@kernel
def pure(v: Vec3) -> Quat:
    """The quaternion with vector part `v` and no real part."""
    return sq.pure(v)


@kernel(rests_on=["parts_by_conj"])
def real(q: Quat) -> Real:
    """The real part."""
    return sq.real(q)


@kernel(rests_on=["parts_by_conj"])
def vec(q: Quat) -> Vec3:
    """The vector part."""
    return sq.vec(q)


@kernel(rests_on=["cross_by_conj"])
def cross(a: Vec3, b: Vec3) -> Vec3:
    """The right-handed vector product."""
    return sq.cross(a, b)


@kernel
def skew(v: Vec3) -> Matrix[3, 3]:
    """The matrix that takes `u` to `cross(v, u)`."""
    return sq.skew(v)


@kernel
def outer(a: Vec3, b: Vec3) -> Matrix[3, 3]:
    """The matrix with entries `a[i] * b[j]`."""
    return sq.outer(a, b)
