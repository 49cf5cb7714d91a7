"""Power series with exact coefficients, and bounds on what is left when they are cut short.

A family is a function together with its tails: what remains once the leading Taylor terms are
taken off and divided out. The rest of a series is bounded by a geometric one (the ratio test).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import factorial

from symquat.errors import SymquatError

_NEGLIGIBLE = Fraction(1, 2**72)
_MOST_TERMS = 400

_COEFFICIENTS: dict[str, Callable[[int, int], Fraction]] = {
    "stumpff": lambda n, k: Fraction((-1) ** n, factorial(2 * n + k)),
    "atan_tail": lambda n, k: Fraction((-1) ** n, 2 * n + 2 * k + 1),
    "atan_euler": lambda n, k: Fraction(
        4**n * factorial(n) * factorial(n + k) * factorial(2 * k),
        factorial(k) * factorial(2 * n + 2 * k + 1),
    ),
    "exp_tail": lambda n, k: Fraction(1, factorial(n + k)),
    "log_tail": lambda n, k: Fraction((-1) ** n, n + k),
}


@dataclass(frozen=True)
class Series:
    """The member of order k of a family of series in x.

    | family | term n | order 0, 1 |
    |---|---|---|
    | stumpff | (-x)ⁿ/(2n + k)! | cos √x, sin √x/√x |
    | atan_tail | (-x)ⁿ/(2n + 2k + 1) | atan √x/√x |
    | atan_euler | xⁿ ∫₀¹ t²ᵏ (1 - t²)ⁿ dt | (1 + u) atan_tail(u), for x = u/(1 + u) |
    | exp_tail | xⁿ/(n + k)! | exp x, (exp x - 1)/x |
    | log_tail | (-x)ⁿ/(n + k) | order 1: log(1 + x)/x |
    """

    family: str
    order: int

    def coefficient(self, n: int) -> Fraction:
        if self.family not in _COEFFICIENTS:
            raise SymquatError(f"there is no series called {self.family}")
        return _COEFFICIENTS[self.family](n, self.order)

    def decay(self, n: int) -> Fraction:
        """No coefficient from the n-th on is followed by a larger multiple of itself than this."""
        if self.family in ("stumpff", "exp_tail"):
            return abs(self.coefficient(n + 1) / self.coefficient(n))
        return Fraction(1)

    def truncated(self, radius: Fraction) -> tuple[list[Fraction], Fraction]:
        """Leading coefficients, and a bound on the sum of all other terms for |x| ≤ radius."""
        for n in range(1, _MOST_TERMS):
            ratio = self.decay(n) * radius
            if ratio < 1:
                tail = abs(self.coefficient(n)) * radius**n / (1 - ratio)
                if tail <= _NEGLIGIBLE * self.coefficient(0):
                    return [self.coefficient(i) for i in range(n)], tail
        raise SymquatError(f"the series {self.family} does not converge up to {float(radius):g}")


@dataclass(frozen=True)
class Taylor:
    """A function's series: f(centre + h) = h**power * series(h**step)."""

    series: Series
    power: int = 0
    step: int = 1
    centre: int = 0

    def coefficient(self, n: int) -> Fraction:
        """That of hⁿ."""
        index, rest = divmod(n - self.power, self.step)
        return Fraction(0) if rest or index < 0 else self.series.coefficient(index)
