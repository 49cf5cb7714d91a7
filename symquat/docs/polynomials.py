"""Components multiplied out, for the reader. Nothing here takes part in a proof."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import TypeAlias

from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower_one
from symquat.terms.term import Term, number
from symquat.vocabulary.functions import norm, norm2
from symquat.vocabulary.scalars import function

# A monomial lists its factors in order, with repeats: (0, 0, 3) is x₀² x₃.
Monomial: TypeAlias = tuple[int, ...]
Polynomial: TypeAlias = dict[Monomial, Fraction | int]

_MOST_PRODUCTS, _HIGHEST_DEGREE, _MOST_NODES = 2000, 24, 4000


class TooLarge(Exception):
    """The expansion would be too long to read."""


class HasCases(Exception):
    """The expansion depends on a condition."""


def add(first: Polynomial, second: Polynomial, sign: int = 1) -> Polynomial:
    total = dict(first)
    for monomial, c in second.items():
        total[monomial] = total.get(monomial, 0) + sign * c
    return {monomial: c for monomial, c in total.items() if c}


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    degree = max(map(len, first), default=0) + max(map(len, second), default=0)
    if len(first) * len(second) > _MOST_PRODUCTS or degree > _HIGHEST_DEGREE:
        raise TooLarge
    total: Polynomial = {}
    for m, c in first.items():
        for n, d in second.items():
            monomial = tuple(sorted(m + n))
            total[monomial] = total.get(monomial, 0) + c * d
    return {monomial: c for monomial, c in total.items() if c}


def _order(monomial: Monomial) -> tuple[int, Monomial]:
    return -len(monomial), monomial


def divide(dividend: Polynomial, divisors: Sequence[Polynomial]) -> list[Polynomial] | None:
    """Cofactors with dividend = Σ cofactor · divisor, if plain division finds them."""
    cofactors: list[Polynomial] = [{} for _ in divisors]
    leads = [min(divisor, key=_order) for divisor in divisors]
    for _ in range(_MOST_PRODUCTS):
        if not dividend:
            return cofactors
        top = min(dividend, key=_order)
        fits = (
            i for i, lead in enumerate(leads) if all(top.count(x) >= lead.count(x) for x in lead)
        )
        index = next(fits, None)
        if index is None:
            return None
        rest = list(top)
        for factor in leads[index]:
            rest.remove(factor)
        step: Polynomial = {tuple(rest): Fraction(dividend[top]) / divisors[index][leads[index]]}
        cofactors[index] = add(cofactors[index], step)
        dividend = add(dividend, multiply(step, divisors[index]), -1)
    return None


class Expander:
    """Expands scalars over atoms: components, values of functions, and reciprocals."""

    def __init__(self, variables: Sequence[Term]) -> None:
        self._atoms: list[tuple[Term, bool]] = []
        self._indices: dict[tuple[int, bool], int] = {}
        self._done: dict[Expr, Polynomial] = {}
        self._lengths: dict[frozenset[object], Term] = {}
        for found in variables:
            if len(found.type.shape) == 1:
                self._lengths[frozenset(self.expand(lower_one(norm2(found))).items())] = found
            elif not found.type.shape:
                self._atom(found)

    def _atom(self, term: Term, inverted: bool = False) -> Polynomial:
        index = self._indices.setdefault((id(term), inverted), len(self._atoms))
        if index == len(self._atoms):
            self._atoms.append((term, inverted))
        return {(index,): 1}

    def expand(self, root: Expr) -> Polynomial:
        nodes = walk([root], lambda node: () if node in self._done else node.args)
        if any(node.op == "select" for node in nodes):
            raise HasCases
        if len(nodes) + len(self._done) > _MOST_NODES:
            raise TooLarge
        for node in nodes:
            if node not in self._done:
                self._done[node] = self._expand(node, [self._done[arg] for arg in node.args])
        return self._done[root]

    def _expand(self, node: Expr, args: Sequence[Polynomial]) -> Polynomial:
        match node.op:
            case "const":
                value = node.data.numerator if node.data.denominator == 1 else node.data
                return {(): value} if value else {}
            case "var" | "pi":
                return self._atom(lift(node))
            case "hint":
                return args[0]
            case "add" | "sub":
                return add(args[0], args[1], 1 if node.op == "add" else -1)
            case "neg":
                return add({}, args[0], -1)
            case "mul":
                return multiply(*args)
            case "pow" if node.data > _HIGHEST_DEGREE:
                raise TooLarge
            case "pow":
                return reduce(multiply, [args[0]] * node.data)
            case "div" if list(args[1]) == [()]:
                return multiply(args[0], {(): 1 / Fraction(args[1][()])})
        whole = self._lengths.get(frozenset(args[-1].items()))
        if whole is not None and node.op in ("div", "sqrt") and whole.type.unit:
            return args[0] if node.op == "div" else {(): 1}
        if node.op == "div":
            return multiply(args[0], self._atom(self._compact(args[1]), inverted=True))
        if node.op == "sqrt" and whole is not None:
            return self._atom(norm(whole))
        return self._atom(function(node.op, *map(self._compact, args), order=node.data))

    def _compact(self, polynomial: Polynomial) -> Term:
        whole = self._lengths.get(frozenset(polynomial.items()))
        if whole is not None:
            return norm2(whole)
        if len(polynomial) == 1:
            ((monomial, c),) = polynomial.items()
            if monomial and c.numerator == 1 and c.denominator > 1:
                return self.term({monomial: 1}) / c.denominator
        return self.term(polynomial)

    def circles(self) -> list[tuple[Term, Polynomial]]:
        """sin² x + cos² x - 1 for each angle of which both have occurred."""
        found = []
        for sine, (atom, inverted) in enumerate(self._atoms):
            if atom.op == "function" and atom.data[0] == "sin" and not inverted:
                other = function("cos", *atom.args)
                if (cosine := self._indices.get((id(other), False))) is not None:
                    zero: Polynomial = {(sine, sine): 1, (cosine, cosine): 1, (): -1}
                    found.append((atom**2 + other**2 - 1, zero))
        return found

    def term(self, polynomial: Polynomial) -> Term:
        """The polynomial as a term, with what shares a denominator over one line."""
        atoms = self._atoms
        groups: dict[Monomial, Polynomial] = {}
        for monomial in sorted(polynomial, key=lambda monomial: (bool(monomial), _order(monomial))):
            below = tuple(index for index in monomial if atoms[index][1])
            above = tuple(index for index in monomial if not atoms[index][1])
            groups.setdefault(below, {})[above] = polynomial[monomial]
        parts = []
        for below, group in groups.items():
            top = self._sum(group)
            parts.append(top / self._product(1, below) if below else top)
        return reduce(Term.__add__, parts) if parts else number(0)

    def _sum(self, polynomial: Polynomial) -> Term:
        (monomial, c), *rest = polynomial.items()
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
