"""Interpolation kernels

Distances between rotations, and the paths that join them. Slerp does not use the sine-weighted form
or switch to linear interpolation, so equal and nearly equal rotations need no threshold.
"""

import symquat as sq
from symquat import (
    Quat,
    Real,
    Vec3,
    abs,
    atan2,
    conj,
    dot,
    kernel,
    product_difference,
    pure,
    sqrt,
    stumpff,
    unlikely,
    vec,
    where,
)

from .scaling import (
    extreme,
    full_length,
    length,
    moderate,
    near_one,
    one_unless_zero,
    scaled,
    squares,
)
from .turns import canonical_sign, exact_cross, half_angle_per_length, versor


@kernel(rests_on=["slerp_is_arc", "slerp_ends"])
def slerp(p: Quat, q: Quat, t: Real) -> Quat:
    """The unit quaternion a fraction `t` of the short way from rotation `p` to rotation `q`."""
    return sq.slerp(p, q, t)


@slerp.fast
def _(p: Quat, q: Quat, t: Real) -> Quat:
    # A zero needs no mark here: the angle per length is then 1/0, and it is multiplied by 0.
    start, end = (where(extreme(p, q), near_one(x), x) for x in (p, q))
    whole = conj(start) * end
    # The products are grouped so that as few as possible have to wait for the angle.
    ratio, across = half_angle_per_length(whole), start * pure(vec(whole))
    angle2 = (ratio * ratio) * (t * t * squares(vec(whole)))
    shrink = 1 / sqrt(squares(start))
    sine = stumpff(1, angle2) * (t * ratio * (canonical_sign(whole) * shrink))
    return stumpff(0, angle2) * shrink * start + sine * across


@kernel(rests_on=["short_power_polar", "short_power_sign", "short_power_add"])
def rotation_power(q: Quat, t: Real) -> Quat:
    """The turn about the axis of `q` by `t` times its angle, which is taken from 0 to π.

    Unlike `power`, it gives the same unit quaternion for `q`, for `-q` and for their multiples.
    """
    return sq.from_rotvec(t * sq.to_rotvec(q))


@rotation_power.fast
def _(q: Quat, t: Real) -> Quat:
    tame = scaled(q).value
    return versor(t * (canonical_sign(q) * half_angle_per_length(tame) * vec(tame)))


@kernel(scan=True, rests_on=["nearer_sign"])
def unflip(q0: Quat, q: Quat) -> Quat:
    """A series of N quaternions `q`, each with the sign that is nearer to the result before it.

    The first is compared with `q0`; pass the first itself to keep its sign. Only signs change. A
    zero or a NaN leaves nothing to compare with, so the results are NaN from there on.
    """
    return where(dot(sq.normalize(q0), sq.normalize(q)) < 0, -1, 1) * q


@unflip.fast
def _(q0: Quat, q: Quat) -> Quat:
    rare = extreme(q0, q)
    along = where(rare, dot(near_one(q0), near_one(q)), dot(q0, q))
    one = where(rare, one_unless_zero(q0) * one_unless_zero(q), 1)
    return where(along < 0, -one, one) * q


@kernel(rests_on=["least_angle"], implements=sq.angle_between)
def angle_between(p: Quat, q: Quat) -> Real:
    r"""The angle, from 0 to π, of the turn that takes rotation `p` to rotation `q`.

    The vector part of $\bar{p} q$ cancels when the rotations are close. It is also that of
    $\bar{p} (q \mp p)$, which does not cancel if the two lengths agree. Otherwise each of its six
    differences $p_i q_j - p_j q_i$ keeps the rounding errors of its products. So the smallest
    angle between any two quaternions comes out to full relative precision.
    """
    return sq.angle_between(p, q)


@angle_between.fast
def _(p: Quat, q: Quat) -> Real:
    along = dot(p, q)
    gap = q - where(along < 0, -1, 1) * p
    across = squares(vec(conj(p) * gap))
    in_range = moderate(squares(p)) & moderate(across)
    rare = unlikely(~(in_range & (squares(p) * squares(gap) < 2.25 * across)))
    a, b = one_unless_zero(p) * near_one(p), one_unless_zero(q) * near_one(q)
    mixed = Vec3(*(product_difference(a.w, b[i], a[i], b.w) for i in (1, 2, 3)))
    careful = full_length(mixed - exact_cross(vec(a), vec(b)))
    return 2 * atan2(where(rare, careful, sqrt(across)), abs(where(rare, dot(a, b), along)))


@kernel(rests_on=["dot_is_whole_angle"], implements=sq.angle_between)
def angle_between_vectors(a: Vec3, b: Vec3) -> Real:
    """The angle, from 0 to π, between two non-zero vectors."""
    return sq.angle_between(a, b)


@angle_between_vectors.fast
def _(a: Vec3, b: Vec3) -> Real:
    rare = extreme(a, b, smallest=1e-8)
    u, v = scaled(a, rare).value, scaled(b, rare).value
    return atan2(length(exact_cross(u, v)), dot(u, v))
