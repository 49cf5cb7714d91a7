"""The signs that a polynomial in function values takes on a box, by Taylor's theorem.

With h the offset from a centre, f = Σ cₐ hᵃ over the degrees up to n. The coefficients of lower
degree are those at the centre. By Lagrange's form of the remainder, those of degree n are the ones
at some point of the box. Both come from arithmetic on truncated series (automatic differentiation),
once on the centre and once on the box as intervals. With n = 0 that is plain interval arithmetic,
and a box of no variables gives the sign of a constant.

Where leading coefficients are exactly zero, their power of h is taken out. That gives the sign of
f right up to a zero, such as that of x - sin x, which no enclosure of f itself could.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from math import prod
from operator import add
from typing import NamedTuple, TypeAlias

from .intervals import Interval, Number, around, coefficient, enclose, hull, signs
from .polynomial import Polynomial

MOST_BITS = 1024
MOST_ORDER = 32
_GUARD_BITS = 32

Box: TypeAlias = Mapping[int, tuple[Fraction, Fraction]]  # by the index of each variable
Series: TypeAlias = dict[tuple[int, ...], Number]  # by exponents; exact zeros are left out


class Formulas(NamedTuple):
    """What variables stand for, and which polynomials are known not to be negative, or zero."""

    named: Mapping[int, tuple[str, Sequence[Polynomial]]]
    bits: int
    non_negative: Container[Polynomial] = ()
    non_zero: Container[Polynomial] = ()

    def value(self, p: Polynomial, point: Mapping[int, Number]) -> Number:
        expansion = _Expansion(self, point)
        return expansion.constant_term(expansion.of(p))

    def signs(
        self, p: Polynomial, box: Box, order: int = 0, centre: Sequence[Fraction] = ()
    ) -> set[int]:
        """All signs of p on the box, and perhaps more. ArithmeticError if it may not be smooth."""
        if not (16 <= self.bits <= MOST_BITS and 0 <= order <= MOST_ORDER):
            raise ArithmeticError("the precision or the order is out of range")
        bits = self.bits + _GUARD_BITS
        whole = {x: hull(*(around(end, bits) for end in ends)) for x, ends in box.items()}
        if not order:
            return signs(self.value(p, whole))
        # Offsets are in units of the box's width, since small powers would lose their digits.
        units = [abs(b - a) or Fraction(1) for a, b in box.values()]
        sides = zip(box.values(), centre, units, strict=True)
        offsets = [((a - c) / unit, (b - c) / unit) for (a, b), c, unit in sides]
        if not all(a <= 0 <= b for a, b in offsets):
            raise ArithmeticError("the centre is not in the box")
        # Exact arithmetic is slow, and pays only at a zero, which is made an end of the box.
        middle = {
            x: c if c in box[x] else around(c, bits) for x, c in zip(box, centre, strict=True)
        }
        series = {
            a: c for a, c in _Expansion(self, whole, order, units).of(p).items() if sum(a) == order
        }
        series |= _Expansion(self, middle, order - 1, units).of(p)
        common = [min((a[axis] for a in series), default=0) for axis in range(len(box))]
        rest: Number = Fraction(0)
        for exponents, c in series.items():
            powers = zip(offsets, exponents, common, strict=True)
            rest += prod(
                (_power(h, k - taken, bits) for h, k, taken in powers if k > taken), start=c
            )
        found = signs(rest)
        for x, c, (a, b), taken in zip(box, centre, offsets, common, strict=True):
            h = Polynomial.variable(x) - Polynomial.number(c)
            may = {-1: a < 0, 0: h not in self.non_zero and -h not in self.non_zero, 1: b > 0}
            if taken:
                found = {sign * side**taken for sign in found for side in may if may[side]}
        return found


def _power(ends: tuple[Fraction, Fraction], k: int, bits: int) -> Interval:
    return hull(around(0, bits), *(around(end**k, bits) for end in ends))


@cache
def _binomial(power: Fraction, k: int) -> Fraction:
    return prod(((power - j) / (j + 1) for j in range(k)), start=Fraction(1))


class _Expansion:
    """Series about a point, up to a total degree. A point of intervals stands for any in them."""

    def __init__(
        self,
        formulas: Formulas,
        point: Mapping[int, Number],
        order: int = 0,
        units: Sequence[Fraction] = (),
    ) -> None:
        self.formulas, self.order, self.bits = formulas, order, formulas.bits + _GUARD_BITS
        self.origin = (0,) * len(point)
        self.powers: dict[tuple[int, int], Series] = {}
        for axis, (x, value) in enumerate(point.items()):
            self.powers[x, 1] = self.number(value)
            if order:
                self.powers[x, 1][tuple(int(n == axis) for n in range(len(point)))] = units[axis]

    def number(self, value: Number) -> Series:
        return {self.origin: value} if value else {}

    def constant_term(self, u: Series) -> Number:
        return u.get(self.origin, Fraction(0))

    def sum(self, u: Series, v: Series) -> Series:
        total = {**u, **{a: u[a] + c if a in u else c for a, c in v.items()}}
        return {a: c for a, c in total.items() if c}

    def product(self, u: Series, v: Series) -> Series:
        total: Series = {}
        for a, c in u.items():
            room = self.order - sum(a)
            for b, d in v.items():
                if sum(b) <= room:
                    key = tuple(map(add, a, b))
                    total[key] = total[key] + c * d if key in total else c * d
        return {a: c for a, c in total.items() if c}

    def of(self, p: Polynomial) -> Series:
        terms = (
            reduce(self.product, (self.power(*power) for power in powers), self.number(c))
            for c, powers in p.expanded()
        )
        return reduce(self.sum, terms, {})

    def power(self, x: int, k: int) -> Series:
        if (x, k) not in self.powers:
            if k > 1:
                self.powers[x, k] = self.product(self.power(x, k // 2), self.power(x, k - k // 2))
            elif x in self.formulas.named:
                self.powers[x, k] = self.function(*self.formulas.named[x])
            else:
                raise ArithmeticError("a variable is not a constant, and has no range")
        return self.powers[x, k]

    def function(self, name: str, arguments: Sequence[Polynomial]) -> Series:
        args = list(map(self.of, arguments))
        at = tuple(map(self.constant_term, args))
        if not any(any(a) for u in args for a in u):
            if name == "sqrt" and arguments[0] in self.formulas.non_negative:
                at = (enclose("abs", at, self.bits),)
            return self.number(enclose(name, at, self.bits))
        if name == "atan2":
            return self.angle(*args)
        (u,), (u0,) = args, at
        if name == "abs" and signs(u0) in ({1}, {-1}):
            return self.product(u, self.number(Fraction(*signs(u0))))
        return self.smooth(name, u)

    def smooth(self, name: str, u: Series) -> Series:
        u0 = self.constant_term(u)
        value = enclose(name, (u0,), self.bits)
        if name == "exp":
            return self.composed(lambda k: value * coefficient("exp", k), u)
        if name in ("sin", "cos"):
            sin, cos = (enclose(wave, (u0,), self.bits) for wave in ("sin", "cos"))
            cycle = (sin, cos, -sin, -cos) if name == "sin" else (cos, -sin, -cos, sin)
            return self.composed(lambda k: cycle[k % 4] * coefficient("exp", k), u)
        ratio = self.product(u, self.number(enclose("inv", (u0,), self.bits)))
        if name == "log":
            return self.composed(lambda k: coefficient("log", k) if k else value, ratio)
        if name in ("inv", "sqrt"):
            power = Fraction(-1) if name == "inv" else Fraction(1, 2)
            return self.composed(lambda k: value * _binomial(power, k), ratio)
        raise ArithmeticError(f"{name} may not be smooth")

    def composed(self, coefficients: Callable[[int], Number], u: Series) -> Series:
        """Σ coefficients(k) (u - u0)ᵏ, where u0 is the constant term."""
        change = {a: c for a, c in u.items() if any(a)}
        total, power = self.number(coefficients(0)), change
        for k in range(1, self.order + 1):
            total = self.sum(total, self.product(power, self.number(coefficients(k))))
            power = self.product(power, change)
        return total

    def angle(self, y: Series, x: Series) -> Series:
        """The angle of (x0, y0), and the arctangent of that from there to (x, y)."""
        y0, x0 = self.constant_term(y), self.constant_term(x)
        if 0 in signs(y0) and signs(x0) != {1}:
            raise ArithmeticError("an angle may jump")
        cross = self.sum(self.product(self.number(x0), y), self.product(self.number(-y0), x))
        dot = self.sum(self.product(self.number(x0), x), self.product(self.number(y0), y))
        cross.pop(self.origin, None)  # x0 y0 - y0 x0, which intervals do not see to be 0
        tangent = self.product(cross, self.smooth("inv", dot))
        turn = self.composed(lambda k: coefficient("atan", k), tangent)
        return self.sum(self.number(enclose("atan2", (y0, x0), self.bits)), turn)
