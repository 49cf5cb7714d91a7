"""Interpolation kernels

Distances between rotations, and the paths that join them. Nothing here divides by the sine of an
angle or switches to linear interpolation, so equal and nearly equal rotations need no threshold.
"""

import symquat as sq
from symquat import (
    Quat,
    Real,
    Vec3,
    atan2,
    conj,
    dot,
    kernel,
    product_difference,
    sqrt,
    stumpff,
    vec,
    where,
)

from .scaling import extreme, length, near_one, scaled, squares
from .turns import canonical_sign, exact_cross, half_angle, half_angle_per_length


@kernel
def slerp(p: Quat, q: Quat, t: Real) -> Quat:
    """The unit quaternion a fraction `t` of the short way from rotation `p` to rotation `q`."""
    return sq.slerp(p, q, t)


@slerp.fast
def _(p: Quat, q: Quat, t: Real) -> Quat:
    # A zero needs no mark here: the angle per length is then 1/0, and it is multiplied by 0.
    start, end = (where(extreme(p, q), near_one(x), x) for x in (p, q))
    whole = conj(start) * end
    part = t * half_angle_per_length(whole)
    angle2 = part * part * squares(vec(whole))
    step = Quat(stumpff(0, angle2), stumpff(1, angle2) * part * canonical_sign(whole) * vec(whole))
    return start * step / sqrt(squares(start))


@kernel
def angle_between(p: Quat, q: Quat) -> Real:
    r"""The angle, from 0 to π, of the turn that takes rotation `p` to rotation `q`.

    The vector part of $\bar{p} q$ is made of the six differences $p_i q_j - p_j q_i$, which all
    cancel when the rotations are close. Each keeps the rounding errors of its products, so the
    smallest angle between any two quaternions comes out to full relative precision.
    """
    return sq.angle_between(p, q)


@angle_between.fast
def _(p: Quat, q: Quat) -> Real:
    rare = extreme(p, q, smallest=1e-8)
    a, b = scaled(p, rare).value, scaled(q, rare).value
    mixed = Vec3(*(product_difference(a.w, b[i], a[i], b.w) for i in (1, 2, 3)))
    return 2 * half_angle(Quat(dot(a, b), mixed - exact_cross(vec(a), vec(b))))


@kernel
def angle_between_vectors(a: Vec3, b: Vec3) -> Real:
    """The angle, from 0 to π, between two non-zero vectors."""
    return sq.angle_between(a, b)


@angle_between_vectors.fast
def _(a: Vec3, b: Vec3) -> Real:
    rare = extreme(a, b, smallest=1e-8)
    u, v = scaled(a, rare).value, scaled(b, rare).value
    return atan2(length(exact_cross(u, v)), dot(u, v))
