"""Components multiplied out, for the reader. Nothing here takes part in a proof.

The variables of a polynomial are atoms: components, values of functions, and reciprocals. `divide`
is multivariate division in graded lexicographic order. The divisors are not completed to a Gröbner
basis, so it may miss cofactors that exist.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import TypeAlias

from symquat.checker.certificates.polynomial import Polynomial
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower_one
from symquat.terms.subroutines import has_calls
from symquat.terms.term import Term, number
from symquat.vocabulary.functions import norm, norm2
from symquat.vocabulary.scalars import function

# A monomial lists its factors in order, with repeats: (0, 0, 3) is x₀² x₃.
Monomial: TypeAlias = tuple[int, ...]

_MOST_PRODUCTS, _HIGHEST_DEGREE, _MOST_NODES = 2000, 24, 4000


class TooLarge(Exception):
    """The expansion would be too long to read."""


class HasCases(Exception):
    """The expansion depends on a condition."""


def count_terms(polynomials: Iterable[Polynomial]) -> int:
    return sum(len(polynomial.terms) for polynomial in polynomials)


def _monomials(polynomial: Polynomial) -> dict[Monomial, Fraction]:
    return {
        tuple(index for index, n in powers for _ in range(n)): c
        for c, powers in polynomial.expanded()
    }


def _from_monomial(c: Fraction | int, monomial: Iterable[int]) -> Polynomial:
    return reduce(mul, map(Polynomial.variable, monomial), Polynomial.number(c))


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    too_high = first.degree + second.degree > _HIGHEST_DEGREE
    if too_high or len(first.terms) * len(second.terms) > _MOST_PRODUCTS:
        raise TooLarge
    return first * second


def _order(monomial: Monomial) -> tuple[int, Monomial]:
    return -len(monomial), monomial


def _leading(polynomial: Polynomial) -> tuple[Counter[int], Fraction]:
    monomials = _monomials(polynomial)
    top = min(monomials, key=_order)
    return Counter(top), monomials[top]


def divide(dividend: Polynomial, divisors: Sequence[Polynomial]) -> list[Polynomial] | None:
    """Cofactors with dividend = Σ cofactor · divisor, if plain division finds them."""
    cofactors = [Polynomial.number(0) for _ in divisors]
    leads = list(map(_leading, divisors))
    for _ in range(_MOST_PRODUCTS):
        if not dividend:
            return cofactors
        top, c = _leading(dividend)
        index = next((i for i, (lead, _) in enumerate(leads) if lead <= top), None)
        if index is None:
            return None
        lead, divisor = leads[index]
        step = _from_monomial(c / divisor, (top - lead).elements())
        cofactors[index] += step
        dividend -= _times(step, divisors[index])
    return None


class Expander:
    """Expands scalars over atoms: components, values of functions, and reciprocals."""

    def __init__(self, variables: Sequence[Term]) -> None:
        self._atoms: list[tuple[Term, bool]] = []
        self._indices: dict[tuple[int, bool], int] = {}
        self._done: dict[Expr, Polynomial] = {}
        self._lengths: dict[Polynomial, Term] = {}
        for found in variables:
            if len(found.type.shape) == 1:
                self._lengths[self.expand(lower_one(norm2(found)))] = found
            elif not found.type.shape:
                self._atom(found)

    def _atom(self, term: Term, inverted: bool = False) -> Polynomial:
        index = self._indices.setdefault((id(term), inverted), len(self._atoms))
        if index == len(self._atoms):
            self._atoms.append((term, inverted))
        return Polynomial.variable(index)

    def expand(self, root: Expr) -> Polynomial:
        nodes = walk([root], lambda node: () if node in self._done else node.args)
        if any(node.op == "select" for node in nodes):
            raise HasCases
        if len(nodes) + len(self._done) > _MOST_NODES or has_calls([root]):
            raise TooLarge
        for node in nodes:
            if node not in self._done:
                self._done[node] = self._expand(node, [self._done[arg] for arg in node.args])
        return self._done[root]

    def _expand(self, node: Expr, args: Sequence[Polynomial]) -> Polynomial:
        match node.op:
            case "const":
                return Polynomial.number(node.data)
            case "var" | "pi":
                return self._atom(lift(node))
            case "hint":
                return args[0]
            case "add" | "sub":
                return args[0] + args[1] if node.op == "add" else args[0] - args[1]
            case "neg":
                return -args[0]
            case "mul":
                return _times(*args)
            case "pow" if node.data > _HIGHEST_DEGREE:
                raise TooLarge
            case "pow":
                return reduce(_times, [args[0]] * node.data)
            case "div" if divisor := args[1].constant:
                return _times(args[0], Polynomial.number(1 / divisor))
        whole = self._lengths.get(args[-1])
        if whole is not None and node.op in ("div", "sqrt") and whole.type.unit:
            return args[0] if node.op == "div" else Polynomial.number(1)
        if node.op == "div":
            return _times(args[0], self._atom(self._compact(args[1]), inverted=True))
        if node.op == "sqrt" and whole is not None:
            return self._atom(norm(whole))
        return self._atom(function(node.op, *map(self._compact, args), order=node.data))

    def _compact(self, polynomial: Polynomial) -> Term:
        whole = self._lengths.get(polynomial)
        if whole is not None:
            return norm2(whole)
        if len(polynomial.terms) == 1:
            ((monomial, c),) = _monomials(polynomial).items()
            if monomial and c.numerator == 1 and c.denominator > 1:
                return self.term(_from_monomial(1, monomial)) / c.denominator
        return self.term(polynomial)

    def circles(self) -> list[tuple[Term, Polynomial]]:
        """sin² x + cos² x - 1 for each angle of which both have occurred."""
        found = []
        for sine, (atom, inverted) in enumerate(self._atoms):
            if atom.op == "function" and atom.data[0] == "sin" and not inverted:
                other = function("cos", *atom.args)
                if (cosine := self._indices.get((id(other), False))) is not None:
                    s, c = map(Polynomial.variable, (sine, cosine))
                    zero = s * s + c * c - Polynomial.number(1)
                    found.append((atom**2 + other**2 - 1, zero))
        return found

    def term(self, polynomial: Polynomial) -> Term:
        """The polynomial as a term, with what shares a denominator over one line."""
        atoms, monomials = self._atoms, _monomials(polynomial)
        groups: dict[Monomial, dict[Monomial, Fraction]] = {}
        for monomial in sorted(monomials, key=lambda monomial: (bool(monomial), _order(monomial))):
            below = tuple(index for index in monomial if atoms[index][1])
            above = tuple(index for index in monomial if not atoms[index][1])
            groups.setdefault(below, {})[above] = monomials[monomial]
        parts = []
        for below, group in groups.items():
            top = self._sum(group)
            parts.append(top / self._product(1, below) if below else top)
        return reduce(Term.__add__, parts) if parts else number(0)

    def _sum(self, monomials: dict[Monomial, Fraction]) -> Term:
        (monomial, c), *rest = monomials.items()
        total = self._product(c, monomial)
        for monomial, c in rest:
            part = self._product(max(c, -c), monomial)
            total = total + part if c > 0 else total - part
        return total

    def _product(self, c: Fraction | int, monomial: Monomial) -> Term:
        atoms = self._atoms
        factors = [
            atoms[index][0] ** count if (count := monomial.count(index)) > 1 else atoms[index][0]
            for index in dict.fromkeys(monomial)
        ]
        if abs(c) != 1 or not factors:
            factors.insert(0, number(c))
        elif c < 0:
            factors[0] = -factors[0]
        return reduce(mul, factors)
