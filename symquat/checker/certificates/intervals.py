"""Enclosures of constants, in rational interval arithmetic that rounds outward.

Functions are enclosed by argument reduction and Taylor series: the argument is halved, or its
root taken, until it is small; the series is summed by Horner's rule with an interval for its
tail; and doubling formulas undo the reduction. π is 4 atan 1.

Whatever cannot be enclosed at the given precision raises ArithmeticError.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import ceil, factorial, floor, isqrt
from typing import NamedTuple

from .polynomial import Polynomial

MOST_BITS = 1024
_LARGEST_EXPONENTIAL = 1000


class Interval(NamedTuple):
    low: Fraction
    high: Fraction

    @property
    def size(self) -> Fraction:
        return max(-self.low, self.high)


class Enclosures:
    """Encloses polynomials in variables that name the values of functions."""

    def __init__(self, named: Mapping[int, tuple[str, Sequence[Polynomial]]], bits: int) -> None:
        if not 16 <= bits <= MOST_BITS:
            raise ArithmeticError("the precision is out of range")
        self.named = named
        self.unit = 2**bits
        self.found: dict[int, Interval] = {}

    def has_sign(self, polynomial: Polynomial, sign: str) -> bool:
        low, high = self.of(polynomial)
        return (sign in (">", ">=", "!=") and low > 0) or (sign == "!=" and high < 0)

    def of(self, polynomial: Polynomial) -> Interval:
        total = self.exact(0)
        for coefficient, powers in polynomial.expanded():
            part = self.exact(coefficient)
            for index, exponent in powers:
                if index not in self.found:
                    if index not in self.named:
                        raise ArithmeticError("the value is not a constant")
                    name, args = self.named[index]
                    self.found[index] = self.function(name, *map(self.of, args))
                for _ in range(exponent):
                    part = self.times(part, self.found[index])
            total = self.plus(total, part)
        return total

    def function(self, name: str, *args: Interval) -> Interval:
        functions: dict[str, Callable[..., Interval]] = {
            "pi": lambda: _pi(self.unit.bit_length() - 1),
            "inv": self.inverse,
            "sqrt": self.root,
            "sin": lambda x: self.wave(x, 1),
            "cos": lambda x: self.wave(x, 0),
            "exp": self.exp,
            "log": self.log,
            "atan2": self.atan2,
        }
        if name not in functions:
            raise ArithmeticError(f"{name} is not enclosed")
        return functions[name](*args)

    def exact(self, value: Fraction | int) -> Interval:
        return Interval(Fraction(value), Fraction(value))

    def hull(self, *values: Fraction) -> Interval:
        low, high = floor(min(values) * self.unit), ceil(max(values) * self.unit)
        return Interval(Fraction(low, self.unit), Fraction(high, self.unit))

    def plus(self, a: Interval, b: Interval) -> Interval:
        return self.hull(a.low + b.low, a.high + b.high)

    def times(self, a: Interval, b: Interval) -> Interval:
        return self.hull(*(x * y for x in a for y in b))

    def inverse(self, a: Interval) -> Interval:
        if a.low <= 0 <= a.high:
            raise ArithmeticError("a divisor may be zero")
        return self.hull(1 / a.low, 1 / a.high)

    def root(self, a: Interval) -> Interval:
        if a.low < 0:
            raise ArithmeticError("a radicand may be negative")
        low, high = (isqrt(floor(end * self.unit**2)) for end in a)
        return Interval(Fraction(low, self.unit), Fraction(high + 1, self.unit))

    def series(self, x: Interval, coefficient: Callable[[int], Fraction]) -> Interval:
        """Σ coefficient(k) xᵏ, for |x| ≤ 1/4 and coefficients of size at most 1."""
        if x.size > Fraction(1, 4):
            raise ArithmeticError("the interval is too wide")
        total = Interval(Fraction(-2), Fraction(2))  # the whole tail, over its first power of x
        for k in reversed(range(self.unit.bit_length() // 2 + 1)):
            total = self.plus(self.times(total, x), self.exact(coefficient(k)))
        return total

    def halved(self, x: Interval) -> tuple[Interval, int]:
        count = ceil(x.size).bit_length() + 3
        return self.times(x, self.exact(Fraction(1, 2**count))), count

    def exp(self, x: Interval) -> Interval:
        if x.size > _LARGEST_EXPONENTIAL:
            raise ArithmeticError("the exponent is too large")
        small, count = self.halved(x)
        value = self.series(small, lambda k: Fraction(1, factorial(k)))
        for _ in range(count):
            value = self.times(value, value)
        return value

    def wave(self, x: Interval, parity: int) -> Interval:
        """The cosine (0) or the sine (1), by doubling a small angle."""
        small, count = self.halved(x)
        cos = self.series(small, lambda k: Fraction((1, 0, -1, 0)[k % 4], factorial(k)))
        sin = self.series(small, lambda k: Fraction((0, 1, 0, -1)[k % 4], factorial(k)))
        for _ in range(count):
            if max(sin.size, cos.size) > 2:
                raise ArithmeticError("the interval is too wide")
            twice = self.times(self.exact(2), cos)
            cos, sin = self.plus(self.times(twice, cos), self.exact(-1)), self.times(twice, sin)
        return sin if parity else cos

    def log(self, x: Interval) -> Interval:
        if x.low <= 0:
            raise ArithmeticError("a logarithm may not exist")
        count = ceil(max(x.high, 1 / x.low)).bit_length().bit_length() + 3
        for _ in range(count):
            x = self.root(x)
        excess = self.plus(x, self.exact(-1))
        near = self.times(excess, self.series(excess, lambda k: Fraction((-1) ** k, k + 1)))
        return self.times(near, self.exact(2**count))

    def half_tangent(self, y: Interval, x: Interval) -> Interval:
        length = self.root(self.plus(self.times(x, x), self.times(y, y)))
        return self.times(y, self.inverse(self.plus(length, x)))

    def atan(self, x: Interval) -> Interval:
        for _ in range(3):
            x = self.half_tangent(x, self.exact(1))
        near = self.series(x, lambda k: Fraction((0, 1, 0, -1)[k % 4], k or 1))
        return self.times(near, self.exact(8))

    def atan2(self, y: Interval, x: Interval) -> Interval:
        return self.times(self.exact(2), self.atan(self.half_tangent(y, x)))


@cache
def _pi(bits: int) -> Interval:
    arithmetic = Enclosures({}, bits)
    return arithmetic.times(arithmetic.exact(4), arithmetic.atan(arithmetic.exact(1)))
