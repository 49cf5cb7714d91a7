"""Short polynomials for series, and rigorous bounds on their errors.

The method is Chebyshev economisation. A long Taylor polynomial is written as a sum of Chebyshev
polynomials, each within ±1 over the range, and the last terms are dropped. The error is at most
the sum of the sizes of the Chebyshev coefficients of the difference, plus the rest of the series.

Everything is in exact rational arithmetic, so every machine finds the same coefficients. A bound
is on the polynomial as a real function; the rounding of its evaluation comes on top.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import zip_longest

from symquat.errors import SymquatError
from symquat.terms.taylor import Series

# Errors are measured against the value at 0, the first coefficient.
_DROPPED = Fraction(1, 2**57)
TOLERANCE = Fraction(1, 2**52)
_GRAIN = 2**100  # a series is moved in whole multiples of its reciprocal
_TERMS_MOVED = 14


@dataclass(frozen=True)
class Moved:
    """The series at `centre + slope * x`, as one in x. It is known for |x| ≤ `reach`."""

    series: Series
    centre: Fraction
    slope: Fraction
    reach: Fraction

    def coefficient(self, n: int) -> Fraction:
        """Nearly: `truncated` allows for the difference."""
        return _moved(self)[0][n]

    def truncated(self, radius: Fraction) -> tuple[list[Fraction], Fraction]:
        """As `Series.truncated`."""
        if radius > self.reach or abs(self.centre) + abs(self.slope) * self.reach > 1:
            raise SymquatError("a series is moved further than its error is known")
        return _moved(self)


@cache
def _moved(moved: Moved) -> tuple[list[Fraction], Fraction]:
    """Each synthetic division by (y - centre) leaves the next coefficient as its remainder.

    It is done in whole numbers. As |y| ≤ 1, rounding down moves the sum by a grain at most.
    """
    centre, step = moved.centre, abs(moved.slope) * moved.reach
    exact, error = moved.series.truncated(abs(centre) + step)
    rest, kept = [int(part * _GRAIN) for part in exact], []
    error += Fraction(len(rest) * (_TERMS_MOVED + 1), _GRAIN)
    for n in range(min(_TERMS_MOVED, len(rest))):
        for i in reversed(range(len(rest) - 1)):
            rest[i] += rest[i + 1] * centre.numerator // centre.denominator
        kept.append(Fraction(rest.pop(0), _GRAIN) * moved.slope**n)
    quotient = Fraction(sum(map(abs, rest)), _GRAIN)
    return kept, error + quotient * step ** len(kept)


@dataclass(frozen=True)
class Polynomial:
    """Stands for a series from `low` to `high`. The constant coefficient comes first."""

    series: Series | Moved
    low: Fraction
    high: Fraction
    coefficients: tuple[float | Fraction, ...]

    @property
    def bound(self) -> Fraction:
        """The polynomial is at most this far from the series, anywhere in the range."""
        return _bound(self)

    def check(self, name: str) -> None:
        if self.bound > TOLERANCE * self.series.coefficient(0):
            raise SymquatError(
                f"the polynomial of {name} may be off by {rounded_up(self.bound)} between "
                f"{float(self.low):g} and {float(self.high):g}, which is more than rounding"
            )


def rounded_up(bound: Fraction) -> str:
    """Two digits that are no less than the bound."""
    return f"{float(bound) * 1.06:.1e}"


def _to_chebyshev(powers: Sequence[Fraction], low: Fraction, high: Fraction) -> list[Fraction]:
    """The same polynomial as a sum of Chebyshev polynomials, each within ±1 over the range."""
    middle, quarter = (low + high) / 2, (high - low) / 4
    total: list[Fraction] = []
    for coefficient in reversed(powers):
        times_x = [middle * part for part in total] + [Fraction(0)]
        for n, part in enumerate(total):  # 2 t T(n) = T(n + 1) + T(|n - 1|)
            times_x[n + 1] += quarter * part
            times_x[abs(n - 1)] += quarter * part
        times_x[0] += coefficient
        total = times_x
    return total


def _to_powers(parts: Sequence[Fraction], low: Fraction, high: Fraction) -> list[Fraction]:
    slope, offset = 2 / (high - low), -(high + low) / (high - low)
    zero = Fraction(0)
    total = [zero] * len(parts)
    current, following = [Fraction(1)], [offset, slope]
    for part in parts:
        for n, value in enumerate(current):
            total[n] += part * value
        columns = zip_longest([zero, *following], following, current, fillvalue=zero)
        current, following = following, [2 * (slope * a + offset * b) - c for a, b, c in columns]
    return total


@cache
def _bound(polynomial: Polynomial) -> Fraction:
    low, high = polynomial.low, polynomial.high
    exact, tail = polynomial.series.truncated(max(-low, high))
    written = [Fraction(part) for part in polynomial.coefficients]
    pairs = zip_longest(exact, written, fillvalue=Fraction(0))
    return tail + sum(map(abs, _to_chebyshev([a - b for a, b in pairs], low, high)))


@cache
def fit(
    series: Series | Moved, low: Fraction, high: Fraction, dropped: Fraction = _DROPPED
) -> Polynomial:
    """The series with its smallest Chebyshev terms dropped. Its value at 0 is kept."""
    radius = max(-low, high)
    first, *rest = series.truncated(radius)[0]
    parts = _to_chebyshev(rest, low, high)
    room = dropped * first / radius
    while len(parts) > 1 and abs(parts[-1]) <= room:
        room -= abs(parts.pop())
    coefficients = tuple(map(float, (first, *_to_powers(parts, low, high))))
    return Polynomial(series, low, high, coefficients)
