"""Midpoint-radius (ball) arithmetic in binary floating point of any precision.

The result of each operation contains the exact result for all numbers in its operands.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from mpmath import libmp

Value: TypeAlias = "list[Ball]"  # the components of a term, row by row


class Undefined(Exception):
    """The term has no value here. The text says why."""


class Unsure(Exception):
    """The precision does not settle the matter."""


class Ball:
    """The numbers (mid ± radius)·2^exponent. Results are rounded to `bits` bits."""

    __slots__ = ("bits", "exponent", "mid", "radius")

    def __init__(self, mid: int, radius: int, exponent: int, bits: int) -> None:
        excess = (abs(mid) | radius).bit_length() - bits
        if excess > 0:
            if radius or mid & ((1 << excess) - 1):
                radius = (radius >> excess) + 2
            mid >>= excess
            exponent += excess
        self.mid, self.radius, self.exponent, self.bits = mid, radius, exponent, bits

    @classmethod
    def of(cls, value: Fraction | int, bits: int) -> Ball:
        above, below = value.numerator, value.denominator
        if below & (below - 1):
            return cls(above, 0, 0, bits) / cls(below, 0, 0, bits)
        return cls(above, 0, 1 - below.bit_length(), bits)

    @classmethod
    def around(cls, raw: Any, bits: int) -> Ball:
        """The ball of a raw mpmath number that is right to `bits` bits."""
        negative, mantissa, exponent, length = raw
        shift = max(0, bits - length)
        mid = int(-mantissa if negative else mantissa) << shift
        return cls(mid, 2 if mid else 0, exponent - shift, bits)

    def raw(self) -> Any:
        """The midpoint, as mpmath's low-level functions take it."""
        return libmp.from_man_exp(self.mid, self.exponent)

    def __str__(self) -> str:
        return str(libmp.to_str(self.raw(), 12)) if self.sign() else "0"

    def fraction(self) -> Fraction:
        return self.mid * Fraction(2) ** self.exponent

    def whole(self, n: int) -> Ball:
        """An integer at this precision."""
        return Ball(n, 0, 0, self.bits)

    def sign(self) -> int | None:
        """None for a ball that holds zero and more."""
        if abs(self.mid) > self.radius:
            return 1 if self.mid > 0 else -1
        return None if self.radius else 0

    def size(self) -> float:
        """All of the ball is below 2^size in magnitude."""
        top = abs(self.mid) + self.radius
        return top.bit_length() + self.exponent if top else float("-inf")

    def least_size(self) -> float:
        """All of the ball is at least 2^least_size in magnitude."""
        bottom = abs(self.mid) - self.radius
        return bottom.bit_length() - 1 + self.exponent if bottom > 0 else float("-inf")

    def error(self) -> Ball:
        """The ball of this radius about zero."""
        return Ball(0, self.radius, self.exponent, self.bits)

    def widened(self, error: Ball) -> Ball:
        """With a radius that is larger by the magnitude of `error`."""
        return self + Ball(0, abs(error.mid) + error.radius, error.exponent, self.bits)

    def scaled(self, power: int) -> Ball:
        """This times 2^power."""
        return Ball(self.mid, self.radius, self.exponent + power, self.bits)

    def __neg__(self) -> Ball:
        return Ball(-self.mid, self.radius, self.exponent, self.bits)

    def __abs__(self) -> Ball:
        return -self if self.mid < 0 else self

    def __add__(self, other: Ball) -> Ball:
        high, low = (self, other) if self.exponent >= other.exponent else (other, self)
        if not (high.mid or high.radius):
            return low
        if not (low.mid or low.radius):
            return high
        shift, bits = high.exponent - low.exponent, self.bits
        if shift > 4 * bits:
            shift = 2 * bits
            return Ball(high.mid << shift, (high.radius << shift) + 1, high.exponent - shift, bits)
        radius = (high.radius << shift) + low.radius
        return Ball((high.mid << shift) + low.mid, radius, low.exponent, bits)

    def __sub__(self, other: Ball) -> Ball:
        return self + -other

    def __mul__(self, other: Ball) -> Ball:
        radius = abs(self.mid) * other.radius + self.radius * (abs(other.mid) + other.radius)
        return Ball(self.mid * other.mid, radius, self.exponent + other.exponent, self.bits)

    def __truediv__(self, other: Ball) -> Ball:
        least = abs(other.mid) - other.radius
        if least <= 0:
            raise Unsure
        shift = self.bits + other.mid.bit_length()
        mid, rest = divmod(self.mid << shift, other.mid)
        spill = (self.radius << shift) + (abs(mid) + 1) * other.radius
        radius = spill // least + 2 if spill or rest else 0
        return Ball(mid, radius, self.exponent - other.exponent - shift, self.bits)


def dot(a: Iterable[Ball], b: Iterable[Ball]) -> Ball:
    pairs = zip(a, b, strict=True)
    x, y = next(pairs)
    total = x * y
    for x, y in pairs:
        if (x.mid or x.radius) and (y.mid or y.radius):
            total += x * y
    return total


def padded(value: Value, size: int) -> Value:
    """A real as a real quaternion, or a literal 0 as the zero of any type."""
    return value if len(value) >= size else value + [value[0].whole(0)] * (size - len(value))


def sums(a: Value, b: Value) -> Value:
    """The components of a + b."""
    return [x + y for x, y in zip(padded(a, len(b)), padded(b, len(a)), strict=True)]


def gaps(a: Value, b: Value) -> Value:
    """The components of a - b."""
    return [x - y for x, y in zip(padded(a, len(b)), padded(b, len(a)), strict=True)]
