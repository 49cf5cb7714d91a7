"""Helpers that take a quaternion apart into axis and angle, and put one together."""

from symquat import (
    Quat,
    Term,
    Vec3,
    abs,
    atan2,
    cos,
    product_difference,
    sin,
    sqrt,
    stumpff,
    unlikely,
    vec,
    where,
)

from .scaling import LARGEST_SQUARE, length, squares


def canonical_sign(q: Term) -> Term:
    """The sign of the first non-zero component."""
    w, x, y, z = q
    leading = where(w != 0, w, where(x != 0, x, where(y != 0, y, z)))
    return where(leading < 0, -1, 1)


def half_angle(q: Term) -> Term:
    """Half the angle of a rotation of moderate length.

    The arctangent keeps full relative precision for tiny angles, where acos(w) keeps none.
    """
    return atan2(length(vec(q)), abs(q.w))


def half_angle_per_length(q: Term) -> Term:
    """`half_angle(q) / norm(vec(q))`. It is so flat near zero that the square may underflow."""
    square = squares(vec(q))
    sine, cosine = sqrt(square), abs(q.w)
    return where(square == 0, 1, atan2(sine, cosine)) / where(square == 0, cosine, sine)


def versor(v: Term, part: Term | float = 1) -> Term:
    """`exp(pure(part * v))`, by functions of the squared angle: no root and no 0/0."""
    square = squares(v) if isinstance(part, int) and part == 1 else part * part * squares(v)
    usual: Term = Quat(stumpff(0, square), part * stumpff(1, square) * v)
    angle = part * length(v)
    huge: Term = Quat(cos(angle), sin(angle) * (v / length(v)))
    return where(unlikely(square > LARGEST_SQUARE), huge, usual)


def exact_cross(a: Term, b: Term) -> Term:
    """`cross(a, b)`, to full relative precision even between nearly parallel vectors."""
    product: Term = Vec3(
        product_difference(a.y, b.z, a.z, b.y),
        product_difference(a.z, b.x, a.x, b.z),
        product_difference(a.x, b.y, a.y, b.x),
    )
    return product
