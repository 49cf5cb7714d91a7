"""Closed forms such as sqrt(2)/2 + pi/3, kept so that a value of exactly zero can be recognised.

The numbers live in a tower of field extensions of the rationals. Each storey adds an atom, which
is a function of numbers from below, and a number is a polynomial in the atoms. Where a power of
an atom is known, as the square of a root is, products are reduced by it.

The zero test removes the newest atom, then the next: a root by multiplying with the conjugate, a
reciprocal by clearing the denominator, any other by asking that all its coefficients vanish.
Every step is an identity, so a zero that is found is a true one. Atoms may be related in ways
that are not known here, so a zero can be missed; that only leaves a question open. Any other
sign comes from an interval.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import isqrt, prod
from typing import TypeAlias

from symquat.checker.certificates.polynomial import Polynomial
from symquat.checker.points import intervals
from symquat.checker.points.intervals import Interval, Unknown
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

Number: TypeAlias = "Fraction | Closed"
Monomial: TypeAlias = tuple[int, ...]  # atoms in order, with repeats

MOST_ATOMS = 80
_LARGEST_DEGREE = 64
_LARGEST_PRODUCT = 4_000
_MOST_WORK = 20_000
_LONGEST_BITS = 100_000
_SMALL_PRIMES = [n for n in range(2, 200) if all(n % d for d in range(2, isqrt(n) + 1))]


class Closed:
    """A number that is not plainly rational."""

    def __init__(self, field: Radicals, polynomial: Polynomial) -> None:
        self.field, self.polynomial = field, polynomial

    @cached_property
    def terms(self) -> dict[Monomial, Fraction]:
        return {
            tuple(index for index, count in powers for _ in range(count)): coefficient
            for coefficient, powers in self.polynomial.expanded()
        }

    def __add__(self, other: Number | int) -> Number:
        return self.field.number(self.polynomial + polynomial_of(other))

    def __sub__(self, other: Number | int) -> Number:
        return self.field.number(self.polynomial - polynomial_of(other))

    def __rsub__(self, other: Number | int) -> Number:
        return -self + other

    def __neg__(self) -> Number:
        return Closed(self.field, -self.polynomial)

    def __mul__(self, other: Number | int) -> Number:
        return self.field.number(self.field.product(self.polynomial, polynomial_of(other)))

    def __truediv__(self, other: Number | int) -> Number:
        return self * self.field.inverse(Fraction(other) if isinstance(other, int) else other)

    def __rtruediv__(self, other: Number | int) -> Number:
        return self.field.inverse(self) * other

    def __pow__(self, exponent: int) -> Number:
        if exponent < 0:
            return self.field.inverse(self) ** -exponent
        if exponent < 2:
            return self if exponent else Fraction(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __float__(self) -> float:
        return float(intervals.middle(self.field.enclose(self, 128), 64))

    __radd__, __rmul__ = __add__, __mul__


def polynomial_of(x: Number | int) -> Polynomial:
    return x.polynomial if isinstance(x, Closed) else Polynomial.number(x)


def terms_of(x: Number | int) -> dict[Monomial, Fraction]:
    return x.terms if isinstance(x, Closed) else {(): Fraction(x)} if x else {}


def small_factors(n: int) -> dict[int, int]:
    """The exponents of the small primes in n; what is left counts as one more factor."""
    factors: dict[int, int] = {}
    for prime in _SMALL_PRIMES:
        while n % prime == 0:
            n //= prime
            factors[prime] = factors.get(prime, 0) + 1
    return factors if n == 1 else {**factors, n: 1}


@dataclass(frozen=True)
class Atom:
    """`op(*operands)`. With a `degree`, that power of it is `power`."""

    op: str
    operands: tuple[Number, ...]
    degree: int = 0
    power: Number = Fraction(0)


class Radicals:
    """Arithmetic, square roots and signs of the numbers made from one list of atoms."""

    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self._numbered: dict[Hashable, int] = {}
        self._enclosures: dict[tuple[int, int], Interval] = {}
        self._expressions: dict[int, Expr] = {}
        self._work = 0

    def allow_more_work(self) -> None:
        self._work = 0

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise Unknown

    def atom(
        self, op: str, *operands: Number, degree: int = 0, power: Number = Fraction(0)
    ) -> Closed:
        key = (op, *map(polynomial_of, operands))
        if key not in self._numbered:
            if len(self.atoms) >= MOST_ATOMS:
                raise Unknown
            self._numbered[key] = len(self.atoms)
            self.atoms.append(Atom(op, operands, degree, power))
        return Closed(self, Polynomial.variable(self._numbered[key]))

    def number(self, reduced: Polynomial) -> Number:
        constant = reduced.constant
        return Closed(self, reduced) if constant is None else constant

    def term(self, monomial: Monomial, coefficient: Fraction) -> Number:
        factors = map(Polynomial.variable, monomial)
        return self.number(prod(factors, start=Polynomial.number(coefficient)))

    def product(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """Reduced by the known powers. Variables that are not atoms are left alone."""
        work = len(a.terms) * len(b.terms)
        if work > _LARGEST_PRODUCT or a.degree + b.degree > _LARGEST_DEGREE:
            raise Unknown
        self._spend(work)
        total = a * b
        if max(map(int.bit_length, (total.denominator, *total.terms.values()))) > _LONGEST_BITS:
            raise Unknown
        for index in reversed(total.variables()):
            if index < len(self.atoms) and (atom := self.atoms[index]).degree:
                rest, quotient = total.divided_by_power(index, atom.degree)
                if quotient:
                    total = rest + self.product(quotient, polynomial_of(atom.power))
        return total

    def inverse(self, x: Number) -> Number:
        if not self.sign(x):
            raise Unknown
        if isinstance(x, Fraction):
            return 1 / x
        top = x.polynomial.variables()[-1]
        if self.atoms[top].op == "sqrt":
            conjugate = self._conjugate(x, top)
            if self._plain_sign(conjugate):
                return conjugate * self.inverse(x * conjugate)
        leading: Fraction = x.terms[max(x.terms)]
        return self.atom("div", Fraction(1), x * (1 / leading)) * (1 / leading)

    def _conjugate(self, x: Closed, root: int) -> Number:
        without_root, _ = x.polynomial.divided_by_power(root, 1)
        return 2 * self.number(without_root) - x

    def sqrt(self, x: Number) -> Number:
        side = self.sign(x)
        if side < 0:
            raise Unknown
        if side == 0:
            return Fraction(0)
        if isinstance(x, Fraction):
            return self._whole_root(x.numerator) * self._whole_root(x.denominator) / x.denominator
        if len(x.terms) == 1:
            ((monomial, c),) = x.terms.items()
            if monomial[::2] == monomial[1::2]:
                root = self.term(monomial[::2], Fraction(1))
                return self.sqrt(c) * root * self.sign(root)
        return self.atom("sqrt", x, degree=2, power=x)

    def _whole_root(self, n: int) -> Number:
        root: Number = Fraction(1)
        for factor, count in small_factors(n).items():
            root *= factor ** (count // 2)
            if count % 2 and isqrt(factor) ** 2 == factor:
                root *= isqrt(factor)
            elif count % 2:
                root *= self.atom("sqrt", Fraction(factor), degree=2, power=Fraction(factor))
        return root

    def enclose(self, x: Number, bits: int) -> Interval:
        total = intervals.around(Fraction(0), bits)
        for monomial, coefficient in terms_of(x).items():
            term = intervals.around(coefficient, bits)
            for index in monomial:
                term = intervals.apply("mul", (term, self._enclose_atom(index, bits)), bits)
            total = intervals.apply("add", (total, term), bits)
        return total

    def _enclose_atom(self, index: int, bits: int) -> Interval:
        if (index, bits) not in self._enclosures:
            atom = self.atoms[index]
            operands = [self.enclose(operand, bits) for operand in atom.operands]
            self._enclosures[index, bits] = intervals.apply(atom.op, operands, bits)
        return self._enclosures[index, bits]

    def _plain_sign(self, x: Number, bits: int = 128) -> int | None:
        if isinstance(x, Fraction):
            return (x > 0) - (x < 0)
        self._spend(len(x.polynomial.terms))
        try:
            return intervals.sign(self.enclose(x, bits))
        except Unknown:
            return None

    def sign(self, x: Number) -> int:
        side = self._plain_sign(x)
        if side is None:
            side = 0 if self.is_zero(x) else self._plain_sign(x, 2048)
        if side is None:
            raise Unknown
        return side

    def is_zero(self, x: Number) -> bool:
        """True only of zero. The newest atom is eliminated, then the next."""
        if isinstance(x, Fraction):
            return x == 0
        if self._plain_sign(x):
            return False
        top = x.polynomial.variables()[-1]
        atom = self.atoms[top]
        parts = [self.number(part) for part in x.polynomial.by_powers(top)]
        if atom.op == "div":
            cleared: Number = Fraction(0)
            for part in parts:
                cleared = cleared * atom.operands[1] + part
            return self.is_zero(cleared)
        if atom.degree == 2 and self._plain_sign(conjugate := self._conjugate(x, top)):
            return self.is_zero(x * conjugate)
        return all(map(self.is_zero, parts))

    def is_simple(self, x: Number) -> bool:
        """Whether it is made of π and square roots alone."""
        used = set(polynomial_of(x).variables())
        for index in reversed(range(len(self.atoms))):
            for operand in self.atoms[index].operands if index in used else ():
                used.update(polynomial_of(operand).variables())
        return all(self.atoms[index].op in ("pi", "sqrt", "div") for index in used)

    def expression(self, x: Number) -> Expr:
        total = ex.ZERO
        for monomial, c in sorted(terms_of(x).items(), key=lambda term: (term[1] < 0, term[0])):
            negative = c < 0 and total is not ex.ZERO
            term = self._term_expression(monomial, -c if negative else c)
            total = total - term if negative else total + term
        return total

    def _term_expression(self, monomial: Sequence[int], coefficient: Fraction) -> Expr:
        factors, surds = [], []
        for index in dict.fromkeys(monomial):
            atom = self.atoms[index]
            if atom.op == "sqrt" and isinstance(atom.power, Fraction):
                surds.append(atom.power)
            else:
                if index not in self._expressions:
                    operands = map(self.expression, atom.operands)
                    self._expressions[index] = ex.node(atom.op, tuple(operands))
                factors.append(self._expressions[index] ** monomial.count(index))
        term = coefficient.numerator * ex.apply("sqrt", prod(surds))
        for factor in factors:
            term *= factor
        return term / coefficient.denominator
