"""C's two floating types, and what is spelt differently in each."""

from __future__ import annotations

import ctypes
import math
from dataclasses import dataclass
from fractions import Fraction

# A literal with exactly these digits stands for π. Any other stands for the number that it spells.
PI = "3.14159265358979323846"


@dataclass(frozen=True)
class Precision:
    """`type` is also the name of the role. `letter` ends literals and the library's functions."""

    type: str
    letter: str
    suffix: str
    bits: int
    smallest: float  # of the constants that it may hold
    largest: float

    @property
    def epsilon(self) -> Fraction:
        return Fraction(2, 2**self.bits)

    def holds(self, value: Fraction) -> bool:
        return not value or Fraction(self.smallest) <= abs(value) <= Fraction(self.largest)

    def rounded(self, value: Fraction | float) -> float:
        return ctypes.c_float(float(value)).value if self.letter else float(value)

    def literal(self, value: Fraction | float) -> str:
        """The shortest that gives the nearest number of this type."""
        near = self.rounded(value)
        tries = (float(f"{near:.{digits}g}") for digits in range(1, 18))
        return spelt(next(x for x in tries if self.rounded(x) == near)) + self.letter


def spelt(value: float) -> str:
    return repr(value).replace("e+", "e").replace("e-0", "e-")


DOUBLE = Precision("double", "", "", 53, math.ulp(0.0), 1.7976931348623157e308)
FLOAT = Precision("float", "f", "_f32", 24, 2.0**-126, 3.4028234e38)
PRECISIONS = (DOUBLE, FLOAT)
