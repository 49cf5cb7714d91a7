"""The rational numbers that Python's rounded π and e lead back to, as in `math.cos(math.pi)`.

A float is read as a rational multiple of π only if a usual spelling of that multiple gives this
very float. By Niven's theorem, the tables hold every rational cosine and tangent of such an angle.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

_HALF = Fraction(1, 2)
_COSINES = {0: 1, 60: _HALF, 90: 0, 120: -_HALF, 180: -1, 240: -_HALF, 270: 0, 300: _HALF}
_TANGENTS = {0: 0, 45: 1, 135: -1}
_LARGEST = 10_000  # of an angle, and of its denominator as a multiple of π

_OF_DEGREES: dict[Callable[..., Any], Callable[..., Any]] = {
    math.cos: lambda angle: _COSINES.get(angle % 360),
    math.sin: lambda angle: _COSINES.get((angle - 90) % 360),
    math.tan: lambda angle: _TANGENTS.get(angle % 180),
    math.degrees: lambda angle: angle,
    operator.truediv: operator.truediv,
    operator.floordiv: operator.floordiv,
}


def rational_value(operation: Callable[..., Any], operands: Sequence[float]) -> Fraction | None:
    """None unless the operands are rounded constants, at which the operation is rational."""
    if operation is math.log:
        return Fraction(1) if all(x == math.e for x in operands) else None
    if operation not in _OF_DEGREES or None in (angles := list(map(_in_degrees, operands))):
        return None
    found = _OF_DEGREES[operation](*angles)
    return None if found is None else Fraction(found)


def _in_degrees(x: float) -> Fraction | None:
    if not abs(x) < _LARGEST:
        return None
    n, d = Fraction(x / math.pi).limit_denominator(_LARGEST).as_integer_ratio()
    degrees, pi = 180 * n / d, math.pi
    spellings = (n * pi / d, n / d * pi, pi / d * n, math.radians(degrees), degrees * pi / 180)
    return Fraction(180 * n, d) if x in spellings else None
