"""The elementary functions of closed forms.

A sine or cosine is read off the direction of its angle. Directions add by the addition theorems,
and follow from known ones by the half-angle and multiple-angle formulas, starting from π, π/3, π/5
and the results of inverse functions. An inverse function is guessed to be a fraction of π, and
the guess is checked through its direction. `exp` and `log` split over sums and products, and undo
each other. What none of this reaches becomes a new atom of `radicals`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

from symquat.checker.points import intervals
from symquat.checker.points.intervals import Unknown
from symquat.checker.points.radicals import (
    Closed,
    Monomial,
    Number,
    Radicals,
    small_factors,
    terms_of,
)
from symquat.terms.primitives import names

Direction: TypeAlias = tuple[Number, Number]  # a cosine and a sine

_ZERO, _ONE = Fraction(0), Fraction(1)
_ARITHMETIC: dict[str, Callable[..., Number]] = {
    op: getattr(operator, op) for op in ("add", "sub", "mul", "neg")
}
_INVERSES = names(lambda row: row.gives_angle)
_LARGEST_MULTIPLE = 24


def _turned(a: Direction, b: Direction) -> Direction:
    return a[0] * b[0] - a[1] * b[1], a[1] * b[0] + a[0] * b[1]


class Field(Radicals):
    """Closed forms under all of the elementary functions. What is undefined raises `Unknown`."""

    def __init__(self) -> None:
        super().__init__()
        self.pi = self.atom("pi")
        # For each monomial, the multiples of it whose directions are known.
        self._directions: dict[Monomial, dict[Fraction, Direction]] = {}

    def apply(self, op: str, operands: Sequence[Number], exponent: int = 0) -> Number:
        if op in _ARITHMETIC:
            return _ARITHMETIC[op](*operands)
        if op == "pi":
            return self.pi
        x = operands[0]
        match op:
            case "div":
                return x * self.inverse(operands[1])
            case "pow":
                return self._power(x, exponent)
            case "abs":
                return x * self.sign(x)
            case "sqrt":
                return self.sqrt(x)
            case "cos" | "sin":
                return self.direction(x)[op == "sin"]
            case "tan":
                cosine, sine = self.direction(x)
                return sine * self.inverse(cosine)
            case "asin" | "acos" | "atan" | "atan2":
                return self._angle(op, operands)
            case "exp":
                return self._exp(x)
            case "log":
                return self._log(x)
        raise Unknown

    def _power(self, x: Number, exponent: int) -> Number:
        bits = (c.numerator.bit_length() + c.denominator.bit_length() for c in terms_of(x).values())
        if max(bits, default=0) * abs(exponent) > 200_000:
            raise Unknown
        return x**exponent

    def direction(self, angle: Number) -> Direction:
        total: Direction = (_ONE, _ZERO)
        for monomial, coefficient in sorted(terms_of(angle).items()):
            total = _turned(total, self._direction_of_term(monomial, coefficient))
        return total

    def _direction_of_term(self, monomial: Monomial, coefficient: Fraction) -> Direction:
        known = self._directions.setdefault(monomial, {})
        of_pi = monomial in self.pi.terms
        if of_pi:
            coefficient = (coefficient + 1) % 2 - 1
            known.setdefault(_ONE, (-_ONE, _ZERO))
            if coefficient.denominator % 3 == 0:
                known.setdefault(Fraction(1, 3), (_ONE / 2, self.sqrt(Fraction(3, 4))))
            if coefficient.denominator % 5 == 0:
                cosine = (1 + self.sqrt(Fraction(5))) / 4
                known.setdefault(Fraction(1, 5), (cosine, self.sqrt(1 - cosine * cosine)))
        if coefficient in known:
            return known[coefficient]
        for base in known:
            ratio = coefficient / base
            if 16 % ratio.denominator == 0 and (of_pi or abs(ratio.numerator) <= _LARGEST_MULTIPLE):
                return self._multiple(self.term(monomial, base), known[base], ratio)
        angle = self.term(monomial, coefficient)
        cosine = self.atom("cos", angle)
        known[coefficient] = (cosine, self.atom("sin", angle, degree=2, power=1 - cosine * cosine))
        return known[coefficient]

    def _multiple(self, angle: Number, direction: Direction, ratio: Fraction) -> Direction:
        cosine, sine = direction
        for _ in range(ratio.denominator.bit_length() - 1):
            angle /= 2
            size = self.sqrt((1 + cosine) / 2)
            if size:
                cosine = size * self._side("cos", angle)
                sine = sine * self.inverse(2 * cosine)
            else:
                cosine, sine = _ZERO, Fraction(self._side("sin", angle))
        total: Direction = (_ONE, _ZERO)
        for _ in range(abs(ratio.numerator)):
            total = _turned(total, (cosine, -sine if ratio < 0 else sine))
        return total

    def _side(self, op: str, angle: Number) -> int:
        side = intervals.sign(intervals.apply(op, [self.enclose(angle, 256)], 256))
        if not side:
            raise Unknown
        return side

    def _angle(self, op: str, operands: Sequence[Number]) -> Number:
        y = operands[0]
        if op in ("asin", "acos"):
            leg = self.sqrt(1 - y * y)
            cosine, sine = (leg, y) if op == "asin" else (y, leg)
        else:
            x = operands[1] if op == "atan2" else _ONE
            shrink = self.inverse(self.sqrt(x * x + y * y))
            cosine, sine = x * shrink, y * shrink
        if self.sign(sine) == 0:
            return _ZERO if self.sign(cosine) > 0 else self.pi
        turns = math.atan2(float(sine), float(cosine)) / math.pi
        near = Fraction(turns).limit_denominator(24)
        if abs(near) < 1 and abs(near - turns) < 1e-12:
            exact = self.direction(self.pi * near)
            if self.is_zero(exact[0] - cosine) and self.is_zero(exact[1] - sine):
                return self.pi * near
        angle = self.atom(op, *operands)
        self._directions.setdefault(max(angle.terms), {})[_ONE] = (cosine, sine)
        return angle

    def _exp(self, x: Number) -> Number:
        total: Number = _ONE
        for monomial, c in sorted(terms_of(x).items()):
            atom = self.atoms[monomial[0]] if len(monomial) == 1 else None
            root = self.term(monomial, Fraction(1, c.denominator))
            if max(abs(c.numerator), c.denominator) > _LARGEST_MULTIPLE:
                total *= self.atom("exp", self.term(monomial, c))
            elif atom is None or atom.op != "log":
                total *= self.atom("exp", root) ** c.numerator
            elif c.denominator <= 2:
                base = atom.operands[0]
                total *= self._power(self.sqrt(base) if c.denominator == 2 else base, c.numerator)
            else:
                radical = self.atom("exp", root, degree=c.denominator, power=atom.operands[0])
                total *= radical**c.numerator
        return total

    def _log(self, x: Number) -> Number:
        if self.sign(x) <= 0:
            raise Unknown
        if len(terms_of(x)) > 1:
            return self.atom("log", x)
        ((monomial, c),) = terms_of(x).items()
        atoms = [self.atoms[index] for index in monomial]
        if any(atom.op not in ("exp", "sqrt") for atom in atoms):
            return self.atom("log", x)
        total: Number = _ZERO
        for atom in atoms:
            total += atom.operands[0] if atom.op == "exp" else self._log(atom.operands[0]) / 2
        for whole, side in ((c.numerator, 1), (c.denominator, -1)):
            for factor, count in small_factors(whole).items():
                total += self.atom("log", Fraction(factor)) * (side * count)
        return total

    def vanishes(self, x: Number) -> bool:
        """`is_zero`, which also sees that a small angle with no sine is zero."""
        if self.is_zero(x):
            return True
        if not isinstance(x, Closed) or intervals.magnitude(self.enclose(x, 128)) > 0:
            return False
        has_angle = any(self.atoms[m[0]].op in _INVERSES for m in x.terms if len(m) == 1)
        return has_angle and self.is_zero(self.direction(x)[1])
