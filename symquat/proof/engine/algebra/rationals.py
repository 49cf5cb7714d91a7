"""The coefficients of the engine's polynomials.

Nearly all are small whole numbers. Those are made once and looked up, which is several times as
quick as `Fraction`. The other operand may be any number with a numerator and a denominator.
"""

from __future__ import annotations

from fractions import Fraction
from math import gcd
from typing import Any, ClassVar


class QQ:
    """A rational number, in lowest terms."""

    __slots__ = ("denominator", "numerator")
    numerator: int
    denominator: int
    zero: ClassVar[QQ]
    one: ClassVar[QQ]

    def __new__(cls, above: Any, below: int = 1) -> QQ:
        return ratio(above.numerator, above.denominator * below)

    def __repr__(self) -> str:
        return str(Fraction(self.numerator, self.denominator))

    def __hash__(self) -> int:
        a, b = self.numerator, self.denominator
        return hash(a if b == 1 else Fraction(a, b))

    def __bool__(self) -> bool:
        return self.numerator != 0

    def __int__(self) -> int:
        return int(Fraction(self.numerator, self.denominator))

    def __float__(self) -> float:
        return self.numerator / self.denominator

    def __eq__(self, x: Any) -> Any:
        if type(x) not in EXACT:
            return NotImplemented
        return self.numerator == x.numerator and self.denominator == x.denominator

    def _excess(self, x: Any) -> Any:
        return self.numerator * x.denominator - x.numerator * self.denominator

    def __lt__(self, x: Any) -> Any:
        return self._excess(x) < 0

    def __le__(self, x: Any) -> Any:
        return self._excess(x) <= 0

    def __gt__(self, x: Any) -> Any:
        return self._excess(x) > 0

    def __ge__(self, x: Any) -> Any:
        return self._excess(x) >= 0

    def __neg__(self) -> QQ:
        a, b = self.numerator, self.denominator
        return WHOLE[-a] if b == 1 else _made(-a, b)

    def __abs__(self) -> QQ:
        return -self if self.numerator < 0 else self

    def __add__(self, x: Any) -> Any:
        if type(x) not in EXACT:
            return NotImplemented
        b, d = self.denominator, x.denominator
        if b == d == 1:
            return WHOLE[self.numerator + x.numerator]
        return ratio(self.numerator * d + x.numerator * b, b * d)

    def __sub__(self, x: Any) -> Any:
        if type(x) not in EXACT:
            return NotImplemented
        b, d = self.denominator, x.denominator
        if b == d == 1:
            return WHOLE[self.numerator - x.numerator]
        return ratio(self.numerator * d - x.numerator * b, b * d)

    def __rsub__(self, x: Any) -> Any:
        return -self + x

    def __mul__(self, x: Any) -> Any:
        if type(x) not in EXACT:
            return NotImplemented
        a, b = self.numerator * x.numerator, self.denominator * x.denominator
        return WHOLE[a] if b == 1 else ratio(a, b)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, x: Any) -> QQ:
        return ratio(self.numerator * x.denominator, self.denominator * x.numerator)

    def __rtruediv__(self, x: Any) -> QQ:
        return ratio(x.numerator * self.denominator, x.denominator * self.numerator)

    def __pow__(self, n: int) -> QQ:
        a, b = self.numerator ** abs(n), self.denominator ** abs(n)
        return ratio(a, b) if n >= 0 else ratio(b, a)


def _made(above: int, below: int) -> QQ:
    found = object.__new__(QQ)
    found.numerator, found.denominator = above, below
    return found


def ratio(above: int, below: int) -> QQ:
    if below == 0:
        raise ZeroDivisionError
    common = gcd(above, below) if below > 0 else -gcd(above, below)
    return WHOLE[above // common] if below == common else _made(above // common, below // common)


class _Wholes(dict[int, QQ]):
    def __missing__(self, n: int) -> QQ:
        return _made(n, 1)


EXACT = frozenset((QQ, int, bool, Fraction))
WHOLE = _Wholes({n: _made(n, 1) for n in range(-512, 513)})
QQ.zero, QQ.one = WHOLE[0], WHOLE[1]
