"""Expressions multiplied out, as Laurent polynomials with exact coefficients.

Whatever is not arithmetic is an *atom*, of which nothing is known. So two expressions with the
same polynomial are equal wherever both are defined; the converse does not hold.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from operator import add, mul, sub
from typing import TypeAlias

from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Monomial: TypeAlias = tuple[tuple[int, int], ...]  # the numbers of atoms in order, with exponents

ARITHMETIC = ("add", "sub", "mul", "div", "neg", "pow", "hint")
_MOST_PRODUCTS = 200_000


def _times(a: Monomial, b: Monomial) -> Monomial:
    powers = dict(a)
    for atom, power in b:
        powers[atom] = powers.get(atom, 0) + power
    return tuple(sorted(pair for pair in powers.items() if pair[1]))


class Polynomial:
    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        sums: dict[Monomial, Fraction] = {}
        for monomial, c in terms:
            sums[monomial] = sums[monomial] + c if monomial in sums else c
        self.terms = {monomial: c for monomial, c in sums.items() if c}

    @classmethod
    def of(cls, value: Fraction | int, monomial: Monomial = ()) -> Polynomial:
        return cls([(monomial, Fraction(value))])

    def __len__(self) -> int:
        return len(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial | Fraction | int) -> Polynomial:
        right = other if isinstance(other, Polynomial) else Polynomial.of(other)
        if len(self) * len(right) > _MOST_PRODUCTS:
            raise TermError("the formula is too large to multiply out")
        return Polynomial(
            (_times(a, b), c * d) for a, c in self.terms.items() for b, d in right.terms.items()
        )

    def __pow__(self, n: int) -> Polynomial:
        """Only a single term has negative powers."""
        if n >= 0 and len(self) != 1 or not n:
            return reduce(mul, [self] * n, Polynomial.of(1))
        ((monomial, c),) = self.terms.items()
        return Polynomial.of(c**n, tuple((atom, power * n) for atom, power in monomial))

    @property
    def leading(self) -> Fraction:
        """One coefficient, always of the same monomial in multiples of one polynomial."""
        return self.terms[max(self.terms)] if self.terms else Fraction(0)

    def collected(self, chosen: Callable[[int], bool]) -> dict[Monomial, Polynomial]:
        """As a polynomial in some atoms, whose coefficients hold the others."""
        groups: dict[Monomial, list[tuple[Monomial, Fraction]]] = {}
        for monomial, c in self.terms.items():
            rest = tuple(pair for pair in monomial if not chosen(pair[0]))
            groups.setdefault(tuple(x for x in monomial if chosen(x[0])), []).append((rest, c))
        return {monomial: Polynomial(terms) for monomial, terms in groups.items()}


def total(parts: Iterable[Polynomial]) -> Polynomial:
    return Polynomial(term for part in parts for term in part.terms.items())


class Ring:
    """Numbers the atoms. Subclasses say what else stays closed, and what they know of it."""

    def __init__(self, variables: Iterable[Expr] = ()) -> None:
        self.atoms: list[Expr] = []
        self._numbers: dict[Expr, int] = {}
        self._done: dict[Expr, Polynomial] = {}
        self._varies = dict.fromkeys(variables, True)

    def varies(self, expression: Expr) -> bool:
        """Whether it holds one of the variables."""
        known = self._varies
        for part in walk([expression], lambda node: () if node in known else node.args):
            if part not in known:
                known[part] = any(known[arg] for arg in part.args)
        return known[expression]

    def collected(self, p: Polynomial) -> dict[Monomial, Polynomial]:
        """As a polynomial in the atoms that vary."""
        return p.collected(lambda number: self.varies(self.atoms[number]))

    def atom(self, part: Expr) -> Polynomial:
        if part.op == "const":
            return Polynomial.of(part.data)
        if part not in self._numbers:
            self._numbers[part] = len(self.atoms)
            self.atoms.append(part)
        return Polynomial.of(1, ((self._numbers[part], 1),))

    def is_closed(self, part: Expr) -> bool:
        return part.op not in ARITHMETIC

    def closed_value(self, part: Expr) -> Polynomial:
        return self.atom(part)

    def reciprocal(self, p: Polynomial) -> Polynomial:
        if not p:
            raise TermError("a divisor is zero")
        return p**-1 if len(p) == 1 else self.atom(self.expression(p)) ** -1

    def expand(self, expression: Expr) -> Polynomial:
        done = self._done
        for part in walk([expression], lambda x: () if x in done or self.is_closed(x) else x.args):
            if part not in done:
                done[part] = self.closed_value(part) if self.is_closed(part) else self._opened(part)
        return done[expression]

    def _opened(self, part: Expr) -> Polynomial:
        a, b = self._done[part.args[0]], self._done[part.args[-1]]
        match part.op:
            case "add" | "sub" | "mul":
                found: Polynomial = {"add": add, "sub": sub, "mul": mul}[part.op](a, b)
                return found
            case "div":
                return a * self.reciprocal(b)
            case "pow":
                return a ** int(part.data)
        return -a if part.op == "neg" else a

    def expression(self, p: Polynomial) -> Expr:
        def product(c: Fraction, monomial: Monomial) -> Expr:
            above = (self.atoms[atom] ** power for atom, power in monomial if power > 0)
            below = (self.atoms[atom] ** -power for atom, power in monomial if power < 0)
            return reduce(Expr.__truediv__, below, reduce(Expr.__mul__, above, ex.const(c)))

        return ex.total(product(p.terms[monomial], monomial) for monomial in sorted(p.terms))
