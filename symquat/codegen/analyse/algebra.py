"""Expressions as quotients of polynomials in their atoms. Nothing here is trusted.

A denominator is kept as a product of factors, and cancelled by trial division. So no greatest
common divisor is ever taken, and every operation's cost is known before it is done.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import TypeAlias

from symquat.deadline import spend
from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import ring_of
from symquat.proof.engine.algebra.steps import Poly
from symquat.terms.dag import walk
from symquat.terms.expr import ONE, ZERO, Expr

ARITHMETIC = ("add", "sub", "mul", "div", "neg", "pow")
_MOST_ATOMS = 28
_MOST_TERMS, _MOST_FACTORED = 200, 12
_HIGHEST_POWER = 24
_MOST_OPERATIONS = 16  # in what is multiplied out though it may not need to be
_RING = ring_of(_MOST_ATOMS)

Operand: TypeAlias = "Ratio | int | Fraction"


class Unsuitable(Exception):
    """The expression is too large, or not of the form that a rewrite needs."""


def operands(part: Expr) -> tuple[Expr, ...]:
    """For walks that stop at the atoms."""
    return part.args if part.op in ARITHMETIC else ()


def is_small(part: Expr) -> bool:
    pending = [part]
    for found in pending:
        pending += filter(operands, found.args)
        if len(pending) > _MOST_OPERATIONS:
            return False
    return True


def _times(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > 4 * _MOST_TERMS or len(found := polys.multiply(a, b)) > _MOST_TERMS:
        raise Unsuitable
    return found


def _product(first: Poly, factors: Counter[Poly]) -> Poly:
    for factor in factors.elements():
        first = _times(first, factor)
    return first


def _fraction(c: QQ) -> Fraction:
    return Fraction(int(c.numerator), int(c.denominator))


@lru_cache(maxsize=1024)
def factors_of(p: Poly) -> tuple[Fraction, Counter[Poly]]:
    """A number and primitive factors, as far as those are cheap to find."""
    lowest = tuple(map(min, zip(*p, strict=True)))
    found = Counter({_RING.gens[index]: n for index, n in enumerate(lowest) if n})
    c, rest = polys.primitive(p.new({_RING.monomial_ldiv(m, lowest): c for m, c in p.items()}))
    if len(rest) > 1:
        found.update(dict(polys.split_fully(rest)) if len(rest) <= _MOST_FACTORED else [rest])
    return _fraction(c), found


class Ratio:
    """`above` over the product of `below`."""

    def __init__(self, above: Poly, below: Counter[Poly] | None = None) -> None:
        self.below = Counter(below if above else None)
        for factor in list(self.below.elements()):
            spend(4 * len(above) * len(factor))
            if (quotient := polys.exact_quotient(above, factor)) is not None:
                above = quotient
                self.below -= Counter([factor])
        self.above = above

    @staticmethod
    def of(value: Operand) -> Ratio:
        if isinstance(value, Ratio):
            return value
        return Ratio(_RING.ground_new(QQ(value.numerator, value.denominator)))

    def __bool__(self) -> bool:
        return bool(self.above)

    def __add__(self, operand: Operand) -> Ratio:
        other = Ratio.of(operand)
        below = self.below | other.below
        mine, theirs = (_product(x.above, below - x.below) for x in (self, other))
        return Ratio(mine + theirs, below)

    def __neg__(self) -> Ratio:
        return Ratio(-self.above, self.below)

    def __sub__(self, other: Operand) -> Ratio:
        return self + -other

    def __rsub__(self, other: Operand) -> Ratio:
        return -self + other

    def __mul__(self, operand: Operand) -> Ratio:
        other = Ratio.of(operand)
        return Ratio(_times(self.above, other.above), self.below + other.below)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> Ratio:
        return self * Ratio.of(other) ** -1

    def __rtruediv__(self, other: Operand) -> Ratio:
        return self**-1 * other

    def __pow__(self, n: int) -> Ratio:
        if abs(n) > _HIGHEST_POWER or (n < 0 and not self):
            raise Unsuitable
        if n >= 0:
            return prod([self] * n, start=Ratio.of(1))
        c, factors = factors_of(self.above)
        return Ratio(_product(Ratio.of(1 / c).above, self.below), factors) ** -n

    @property
    def is_monomial(self) -> bool:
        return len(self.above) <= 1 and all(len(factor) == 1 for factor in self.below)

    def order(self, index: int) -> int:
        """The power of this atom that is a factor; negative if it divides."""
        return int(min(powers[index] for powers in self.above)) - self.below[_RING.gens[index]]


class Algebra:
    """Turns expressions into ratios and back. `values` may be filled in beforehand."""

    def __init__(self) -> None:
        self.atoms: dict[Expr, Ratio] = {}
        self.values: dict[Expr, Ratio] = {}

    def atom(self, part: Expr) -> Ratio:
        if part.op == "const":
            return Ratio.of(part.data)
        if part not in self.atoms:
            if len(self.atoms) == _MOST_ATOMS:
                raise Unsuitable
            self.atoms[part] = Ratio(_RING.gens[len(self.atoms)])
        return self.atoms[part]

    def opens(self, part: Expr) -> bool:
        return part.op in ARITHMETIC

    def of(self, root: Expr) -> Ratio:
        def below(part: Expr) -> tuple[Expr, ...]:
            return part.args if part not in self.values and self.opens(part) else ()

        for part in walk([root], below):
            if part not in self.values:
                self.values[part] = self.value(part, [self.values[arg] for arg in below(part)])
        return self.values[root]

    def value(self, part: Expr, args: list[Ratio]) -> Ratio:
        if not args:
            return self.atom(part)
        if part.op == "pow":
            return args[0] ** int(part.data)
        found: Ratio = getattr(operator, "truediv" if part.op == "div" else part.op)(*args)
        return found

    def atoms_of(self, *parts: Poly) -> list[Expr]:
        used = {index for p in parts for index in polys.generators(p)}
        return [atom for index, atom in enumerate(self.atoms) if index in used]

    def by_power(self, p: Poly, atom: Expr) -> dict[int, Ratio]:
        """The coefficient of each power of the atom."""
        return {n: Ratio(c) for n, c in polys.by_power(p, list(self.atoms).index(atom)).items()}

    def substituted(self, value: Ratio, changes: Mapping[Expr, Ratio]) -> Ratio | None:
        """With these values for some atoms. None if a divisor becomes zero."""

        def changed(p: Poly) -> Ratio:
            atom = next((atom for atom in self.atoms_of(p) if atom in changes), None)
            if atom is None:
                return Ratio(p)
            powers = ((changes[atom] ** n, c) for n, c in self.by_power(p, atom).items())
            return sum((x * changed(c.above) for x, c in powers if x), Ratio.of(0))

        divisors = list(map(changed, value.below.elements()))
        if not all(divisors):
            return None
        return prod((1 / divisor for divisor in divisors), start=changed(value.above))

    def with_square(self, value: Ratio, atom: Expr, square: Ratio) -> Ratio:
        """With no higher power of the atom than the first above the line."""
        powers = self.by_power(value.above, atom).items()
        terms = (c * square ** (n // 2) * self.atom(atom) ** (n % 2) for n, c in powers)
        return sum(terms, Ratio.of(0)) * Ratio(_RING.one, value.below)

    def expression(self, value: Ratio) -> Expr:
        """A sum over a product."""
        return self._sum(value.above) / self._product(value.below)

    def factored(self, value: Ratio) -> Expr:
        """A product over a product."""
        c, factors = factors_of(value.above) if value else (Fraction(0), Counter())
        return c * self._product(factors) / self._product(value.below)

    def power(self, atom: Expr, n: int) -> Expr:
        return atom**n

    def _product(self, factors: Counter[Poly]) -> Expr:
        powers = (self._sum(p**n) if len(p) == 1 else self._sum(p) ** n for p, n in factors.items())
        return prod(powers, start=ONE)

    def _sum(self, p: Poly) -> Expr:
        total = ZERO
        for powers, c in reversed(p.terms()):
            term = abs(_fraction(c)) * prod(map(self.power, self.atoms, powers), start=ONE)
            total = total - term if c < 0 else total + term
        return total
