"""An expression as a quotient of polynomials in one small quantity, the pivot.

Each function of the pivot is written as its leading Taylor terms plus an exact remainder, such as
sin a = a - a³ stumpff₃(a²). Nothing is dropped, so what cancels here cancels exactly.
"""

from __future__ import annotations

from fractions import Fraction
from math import prod
from typing import Any

from sympy import QQ
from sympy.polys.fields import field

from symquat.codegen.analyse.singularities.tails import is_near, remainder, tail
from symquat.codegen.approximation.recipes import LARGEST_ORDER
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import ONE, ZERO, Expr
from symquat.terms.primitives import PRIMITIVES, names
from symquat.terms.taylor import Series

ARITHMETIC = ("add", "sub", "mul", "div", "neg", "pow")
TAILS = names(lambda row: row.has_order)
# Those with a series, and those that `Expansion` reduces to them.
EXPANDED = (*names(lambda row: row.taylor), *TAILS, "sqrt", "tan", "asin", "atan2")
_MOST_ATOMS = 40
_MOST_TERMS = 300
_HIGHEST_POWER = 24

_FIELD, *_GENERATORS = field([f"x{index:02}" for index in range(_MOST_ATOMS)], QQ)


class Unsuitable(Exception):
    """The expression is too large, or not smooth in the pivot."""


def _rational(value: Fraction) -> Any:
    return _FIELD(QQ(value.numerator, value.denominator))


def _is_costly(part: Expr, operands: list[Any]) -> bool:
    """Cancelling a large quotient takes seconds, so its size is judged beforehand."""
    if len(operands) != 2:
        return False
    a, b = operands
    if part.op in ("add", "sub"):
        terms = len(a.numer) * len(b.denom) + len(b.numer) * len(a.denom)
        return bool(a.denom != b.denom and terms > 2 * _MOST_TERMS)
    return len(a.numer) * len(b.numer) + len(a.denom) * len(b.denom) > 2 * _MOST_TERMS


class Expansion:
    """Generator 0 is the pivot. Functions are expanded up to, but without, the power `depth`."""

    def __init__(self, pivot: Expr, depth: int) -> None:
        self.pivot, self.depth = pivot, depth
        self.atoms = {pivot: _GENERATORS[0]}
        self.at_zero: dict[Expr, Any] = {pivot: _FIELD.zero}
        # Conditions under which every series is in the range where it beats the closed form.
        self.nearby: dict[Expr, None] = {}
        self.only_nearby = False
        self.values = {pivot: _GENERATORS[0]}
        self.moving = {pivot}
        if pivot.op == "sqrt":
            self.values[pivot.args[0]] = _GENERATORS[0] ** 2
            self.moving.add(pivot.args[0])

    def of(self, root: Expr) -> Any:
        for part in walk([root]):
            if any(arg in self.moving for arg in part.args):
                self.moving.add(part)
        for part in walk([root], self._below):
            if part not in self.values:
                operands = [self.values[arg] for arg in self._below(part)]
                if _is_costly(part, operands):
                    raise Unsuitable
                value = self._value(part, operands)
                if len(value.numer) + len(value.denom) > _MOST_TERMS:
                    raise Unsuitable
                self.values[part] = value
        return self.values[root]

    def _below(self, part: Expr) -> tuple[Expr, ...]:
        if part in self.values or (part not in self.moving and part.op not in ARITHMETIC):
            return ()
        return () if part.op in ("select", "abs") else part.args  # these can only be factors

    def _atom(self, part: Expr, at_zero: Any = None) -> Any:
        if part.op == "const":
            return _rational(part.data)
        if part not in self.atoms:
            if len(self.atoms) == _MOST_ATOMS:
                raise Unsuitable
            self.atoms[part] = _GENERATORS[len(self.atoms)]
            if at_zero is not None:
                self.at_zero[part] = at_zero
        return self.atoms[part]

    def limit(self, value: Any) -> Any:
        """The value where the pivot is 0, or None if its divisor vanishes there."""
        known = [self.at_zero.get(atom, x) for atom, x in self.atoms.items()]

        def there(polynomial: Any) -> Any:
            terms = (
                _FIELD(c) * prod(x**n for x, n in zip(known, powers, strict=False) if n)
                for powers, c in polynomial.terms()
            )
            return sum(terms, _FIELD.zero)

        divisor = there(value.denom)
        return there(value.numer) / divisor if divisor else None

    def _value(self, part: Expr, args: list[Any]) -> Any:
        if not args:
            return self._atom(part)
        a, b = args[0], args[-1]
        match part.op:
            case "add":
                return a + b
            case "sub":
                return a - b
            case "mul":
                return a * b
            case "neg":
                return -a
            case "hint":
                return a
            case "div" if b:
                return a / b
            case "pow" if part.data <= _HIGHEST_POWER and len(a.numer) ** part.data < 10**4:
                return a**part.data
            case "atan2" if self.limit(a) == 0 and part.args[1] not in self.moving:
                return self._angle(a, b, part.args[1])
        start = self.limit(a)
        if start is None or part.op not in EXPANDED or len(args) > 1:
            raise Unsuitable
        return self._function(part, start, a - start)

    def _angle(self, y: Any, x: Any, written: Expr) -> Any:
        """atan2(y, x), where only y vanishes with the pivot."""
        if self.depth < 2:
            self.nearby[ex.TRUE] = None
            return y * self._atom(ex.apply("arc", self.expression(y * y), written), 1 / x)
        self.nearby[ex.compare("gt", written, 0)] = None
        self.only_nearby = True
        return self._series("atan", y / x)

    def _at(self, name: str, start: Any) -> Any:
        return self._atom(ex.apply(name, self.expression(start)))

    def _function(self, part: Expr, start: Any, step: Any) -> Any:
        """A function of `start + step`, where only the step vanishes with the pivot."""
        if part.op in ("sin", "cos", "tan"):
            s, c = self._series("sin", step), self._series("cos", step)
            s0, c0 = self._at("sin", start), self._at("cos", start)
            sine, cosine = s0 * c + c0 * s, c0 * c - s0 * s
            return sine if part.op == "sin" else cosine if part.op == "cos" else sine / cosine
        if part.op == "exp":
            return self._at("exp", start) * self._series("exp", step)
        if part.op == "log" and start:
            return self._at("log", start) + self._series("log", step / start)
        if part.op == "sqrt" and start:
            return self._root(part, start, step)
        if part.op == "atan" and not start:
            return self._series("atan", step)
        if part.op == "asin" and not start:
            root = ex.apply("sqrt", self.expression(1 - step * step))
            tangent = step / self._root(root, _FIELD.one, -step * step)
            before = dict(self.nearby)
            value = self._series("atan", tangent)
            self.nearby = before | {ex.compare("lt", self.expression(2 * step * step), 1): None}
            self.only_nearby = True  # the tangent is infinite at ±1, where the arcsine is not
            return value
        if part.op in TAILS and not start:
            return self._tail(part, step)
        raise Unsuitable

    def _tail(self, part: Expr, square: Any) -> Any:
        """A primitive that is a tail already, as a series in the square of a step."""
        series, terms = Series(part.op, part.data), self.depth // 2
        self.nearby[is_near(series, part.args[0]) if terms else ex.TRUE] = None
        return self._with_tail(series, terms, square, part.args[0])

    def _root(self, root: Expr, start: Any, step: Any) -> Any:
        first = self._at("sqrt", start)
        if first * first != start:
            raise Unsuitable
        self.nearby[ex.TRUE] = None
        return first + step / (first + self._atom(root, first))

    def _series(self, name: str, step: Any) -> Any:
        """A primitive, this step away from the centre of its Taylor series."""
        taylor = PRIMITIVES[name].taylor
        assert taylor is not None
        x = step**taylor.step
        self.nearby[is_near(taylor.series, self.expression(step * step))] = None
        terms = len(range(taylor.power, self.depth, taylor.step))
        value = self._with_tail(taylor.series, terms, x, self.expression(x))
        return value * step**taylor.power if taylor.power else value

    def _with_tail(self, series: Series, terms: int, x: Any, written: Expr) -> Any:
        """The series at x, as so many leading terms and an exact remainder."""
        sign, later = remainder(series, terms)
        if later.order > LARGEST_ORDER:
            raise Unsuitable
        total = _rational(sign) * self._atom(tail(later, written), _rational(later.coefficient(0)))
        for n in reversed(range(terms)):
            total = total * x + _rational(series.coefficient(n))
        return total

    def expression(self, value: Any) -> Expr:
        if value.denom.is_ground:
            return self._polynomial(value.numer.quo_ground(value.denom.LC))
        return self._polynomial(value.numer) / self._polynomial(value.denom)

    def _polynomial(self, polynomial: Any) -> Expr:
        total = ZERO
        for powers, c in reversed(polynomial.terms()):
            size = Fraction(abs(int(c.numerator)), int(c.denominator))
            term = size * prod(map(self._power, self.atoms, powers), start=ONE)
            total = total - term if c < 0 else total + term
        return total

    def _power(self, atom: Expr, n: int) -> Expr:
        if atom is self.pivot and atom.op == "sqrt":
            return atom.args[0] ** (n // 2) * atom ** (n % 2)
        return atom**n
