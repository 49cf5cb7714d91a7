"""Interval arithmetic in fixed point, rounding outward, and enclosures of the functions in it.

A `Number` is a fraction for as long as it is known exactly, and an `Interval` after that.

At a point, a function is enclosed by argument reduction and its Taylor series: the argument is
halved, or its root taken, until it is small; the series is summed by Horner's rule with an interval
for its tail; and doubling formulas undo the reduction. Over an interval, the sine and the cosine
change no faster than their angle, and the others take their extremes at the ends or corners.

Whatever cannot be enclosed, or may be undefined, raises ArithmeticError.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import factorial, isqrt
from typing import TypeAlias

Number: TypeAlias = "Fraction | Interval"

_LARGEST_EXPONENTIAL = 1000


@dataclass(slots=True, unsafe_hash=True)
class Interval:
    """From low/2^bits to high/2^bits. Intervals that meet in an operation have the same bits."""

    low: int
    high: int
    bits: int

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low, self.bits)

    def __add__(self, other: Number | int) -> Interval:
        b = around(other, self.bits)
        return Interval(self.low + b.low, self.high + b.high, self.bits)

    __radd__ = __add__

    def __sub__(self, other: Number | int) -> Interval:
        return self + -other

    def __mul__(self, other: Number | int) -> Interval:
        b, bits = around(other, self.bits), self.bits
        ends = (self.low * b.low, self.low * b.high, self.high * b.low, self.high * b.high)
        return Interval(min(ends) >> bits, -(-max(ends) >> bits), bits)

    __rmul__ = __mul__

    @property
    def size(self) -> Fraction:
        return Fraction(max(-self.low, self.high), 1 << self.bits)

    @property
    def ends(self) -> tuple[Interval, Interval]:
        return Interval(self.low, self.low, self.bits), Interval(self.high, self.high, self.bits)


def around(value: Number | int, bits: int) -> Interval:
    if isinstance(value, Interval):
        return value
    low, rest = divmod(value.numerator << bits, value.denominator)
    return Interval(low, low + bool(rest), bits)


def hull(*parts: Interval) -> Interval:
    return Interval(min(x.low for x in parts), max(x.high for x in parts), parts[0].bits)


def signs(value: Number) -> set[int]:
    """The signs that it may have."""
    low, high = (value.low, value.high) if isinstance(value, Interval) else (value, value)
    return {sign for sign, may in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if may}


def enclose(name: str, args: tuple[Number, ...], bits: int) -> Number:
    """The value of a function."""
    fractions = [x for x in args if isinstance(x, Fraction)]
    if len(fractions) == len(args) and (exact := _exactly(name, *fractions)) is not None:
        return exact
    if name not in _FUNCTIONS:
        raise ArithmeticError(f"{name} is not enclosed")
    return _FUNCTIONS[name](*(around(x, bits) for x in args) if args else (bits,))


def _exactly(name: str, *args: Fraction) -> Fraction | None:
    match name, args:
        case "inv", [x]:
            return 1 / x
        case "abs", [x]:
            return abs(x)
        case "sqrt", [x] if x >= 0:
            root = Fraction(isqrt(x.numerator), isqrt(x.denominator))
            return root if root * root == x else None
        case ("sin", [0]) | ("log", [1]):
            return Fraction(0)
        case "cos" | "exp", [0]:
            return Fraction(1)
        case "atan2", [0, x] if x > 0:
            return Fraction(0)
    return None


def _inverse(x: Interval) -> Interval:
    if x.low <= 0 <= x.high:
        raise ArithmeticError("a divisor may be zero")
    square = 1 << 2 * x.bits
    return Interval(square // x.high, -(-square // x.low), x.bits)


def _root(x: Interval) -> Interval:
    if x.low < 0:
        raise ArithmeticError("a radicand may be negative")
    return Interval(isqrt(x.low << x.bits), isqrt(x.high << x.bits) + 1, x.bits)


def _absolute(x: Interval) -> Interval:
    return Interval(max(x.low, -x.high, 0), max(-x.low, x.high), x.bits)


_COEFFICIENTS: dict[str, Callable[[int], Fraction]] = {
    "exp": lambda k: Fraction(1, factorial(k)),
    "cos": lambda k: Fraction((1, 0, -1, 0)[k % 4], factorial(k)),
    "sin": lambda k: Fraction((0, 1, 0, -1)[k % 4], factorial(k)),
    "log": lambda k: Fraction(k and -((-1) ** k), k or 1),  # of 1 + x
    "atan": lambda k: Fraction((0, 1, 0, -1)[k % 4], k or 1),
}


def coefficient(name: str, k: int) -> Fraction:
    """Of xᵏ in the Taylor series about 0."""
    return _COEFFICIENTS[name](k)


@lru_cache(maxsize=64)
def _coefficients(name: str, bits: int) -> list[Interval]:
    return [around(coefficient(name, k), bits) for k in range(bits // 3 + 1)]


def _series(name: str, x: Interval) -> Interval:
    if x.size > Fraction(1, 8):
        raise ArithmeticError("the interval is too wide")
    # No coefficient exceeds 1, so this holds the whole tail, over its first power of x.
    total = hull(around(-2, x.bits), around(2, x.bits))
    for c in reversed(_coefficients(name, x.bits)):
        total = total * x + c
    return total


def _halved(x: Interval) -> tuple[Interval, int]:
    count = int(x.size).bit_length() + 4
    return x * Fraction(1, 2**count), count


@lru_cache(maxsize=4096)
def _exp(x: Interval) -> Interval:
    if x.size > _LARGEST_EXPONENTIAL:
        raise ArithmeticError("the exponent is too large")
    small, count = _halved(x)
    value = _series("exp", small)
    for _ in range(count):
        value *= value
    return value


@lru_cache(maxsize=4096)
def _cos_and_sin(x: Interval) -> tuple[Interval, Interval]:
    small, count = _halved(x)
    cos, sin = _series("cos", small), _series("sin", small)
    for _ in range(count):
        if max(sin.size, cos.size) > 2:
            raise ArithmeticError("the angle is too large")
        cos, sin = 2 * cos * cos - 1, 2 * cos * sin
    return cos, sin


def _wave(x: Interval, which: int) -> Interval:
    middle, one = (x.low + x.high) // 2, 1 << x.bits
    there, radius = _cos_and_sin(Interval(middle, middle, x.bits))[which], x.high - middle
    return Interval(max(there.low - radius, -one), min(there.high + radius, one), x.bits)


@lru_cache(maxsize=4096)
def _log(x: Interval) -> Interval:
    if x.low <= 0:
        raise ArithmeticError("a logarithm may not exist")
    count = (abs(x.low.bit_length() - x.bits) + 1).bit_length() + 4
    for _ in range(count):
        x = _root(x)
    return _series("log", x - 1) * (1 << count)


@lru_cache(maxsize=4096)
def _angle(y: Interval, x: Interval) -> Interval:
    """atan2 at a point, by the tangent of an ever smaller part of the angle."""
    if x.high < 0:
        return (1 if y.low >= 0 else -1) * _pi(x.bits) - _angle(y, -x)
    for _ in range(4):
        y, x = y * _inverse(_root(x * x + y * y) + x), around(1, x.bits)
    return _series("atan", y) * 16


def _atan2(y: Interval, x: Interval) -> Interval:
    if x.low <= 0 and y.low <= 0 <= y.high and (y.low < 0 or x.high >= 0):
        raise ArithmeticError("an angle may be undefined, or jump")
    return hull(*(_angle(b, a) for b in y.ends for a in x.ends))


def _pi(bits: int) -> Interval:
    return _angle(around(1, bits), around(1, bits)) * 4


_FUNCTIONS: dict[str, Callable[..., Interval]] = {
    "pi": _pi,
    "inv": _inverse,
    "sqrt": _root,
    "abs": _absolute,
    "cos": lambda x: _wave(x, 0),
    "sin": lambda x: _wave(x, 1),
    "exp": lambda x: hull(*map(_exp, x.ends)),
    "log": lambda x: hull(*map(_log, x.ends)),
    "atan2": _atan2,
}
