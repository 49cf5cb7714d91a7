"""Helpers that keep sums of squares in range. Scaling by a power of two rounds nothing."""

from typing import NamedTuple

from symquat import And, Term, binary_scale, norm2, sqrt, unlikely, where

# Squared lengths between these can be multiplied four at a time and stay far from the ends of
# the floating-point range.
SMALLEST_SQUARE = 1e-60
LARGEST_SQUARE = 1e60


class Scaled(NamedTuple):
    """A positive multiple of a quaternion or vector, and its squared length."""

    value: Term
    square: Term


def squares(x: Term) -> Term:
    """`norm2(x)`. A quaternion's is summed in pairs, which rounds once less."""
    if x.type.size != 4:
        return norm2(x)
    a, b, c, d = x
    return (a * a + b * b) + (c * c + d * d)


def moderate(square: Term, smallest: float = SMALLEST_SQUARE) -> Term:
    """Whether a squared length is safe to work with. A NaN is not."""
    return (smallest < square) & (square < LARGEST_SQUARE)


def extreme(*operands: Term, smallest: float = SMALLEST_SQUARE) -> Term:
    """Whether any operand is very short, very long, or holds a NaN."""
    return unlikely(~And(*(moderate(squares(x), smallest) for x in operands)))


def near_one(x: Term) -> Term:
    """The multiple of x by a power of two whose largest entry is near 1."""
    return binary_scale(x) * x


def one_unless_zero(x: Term) -> Term:
    """Exactly 1, but NaN if x is zero or not finite: a factor that marks a whole row."""
    square = squares(near_one(x))
    return square / square


def scaled(x: Term, when: Term | None = None) -> Scaled:
    """A non-zero x, brought near length 1 if it is extreme. Zero becomes NaN in every entry."""
    rare = extreme(x) if when is None else when
    tame = one_unless_zero(x) * near_one(x)
    return Scaled(where(rare, tame, x), where(rare, squares(tame), squares(x)))


def full_length(x: Term) -> Term:
    """`norm(x)`, which neither overflows nor underflows on the way. Zero is allowed."""
    return sqrt(squares(near_one(x))) / binary_scale(x)


def length(x: Term) -> Term:
    """The same, but scaled only where that is needed."""
    return where(extreme(x), full_length(x), sqrt(squares(x)))


def direction(x: Term) -> Term:
    """`normalize(x)`, for any non-zero x."""
    value, square = scaled(x)
    return value / sqrt(square)
