"""Power series with exact coefficients, and bounds on what is left when they are cut short."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import factorial

from symquat.errors import SymquatError

_NEGLIGIBLE = Fraction(1, 2**72)
_MOST_TERMS = 400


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
        k = self.order
        match self.family:
            case "stumpff":
                return Fraction((-1) ** n, factorial(2 * n + k))
            case "atan_tail":
                return Fraction((-1) ** n, 2 * n + 2 * k + 1)
            case "atan_euler":
                above = 4**n * factorial(n) * factorial(n + k) * factorial(2 * k)
                return Fraction(above, factorial(k) * factorial(2 * n + 2 * k + 1))
            case "exp_tail":
                return Fraction(1, factorial(n + k))
            case "log_tail":
                return Fraction((-1) ** n, n + k)
        raise SymquatError(f"there is no series called {self.family}")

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
