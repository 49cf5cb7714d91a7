"""Expressions as polynomials in whatever is not a sum or a product, modulo unit norms."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction

from symquat.algebra.dag import walk
from symquat.algebra.expr import Expr
from symquat.algebra.lowering import symbols
from symquat.proof.checker.polynomial import Polynomial

_ARITHMETIC = ("add", "sub", "mul", "neg", "pow", "product_difference")


class TooLarge(Exception):
    """The expansion has more terms than were allowed."""


def is_arithmetic(part: Expr) -> bool:
    by_constant = part.op == "div" and part.args[1].op == "const" and part.args[1].data != 0
    return by_constant or part.op in _ARITHMETIC


class Expansion:
    """`same` gives the one leaf that stands for all that are equal to a given one."""

    def __init__(
        self,
        most_terms: int,
        same: Callable[[Expr], Expr] = lambda leaf: leaf,
        opaque: Collection[Expr] = (),
    ) -> None:
        self.most_terms = most_terms
        self.same = same
        self.opaque = opaque
        self.leaves: list[Expr] = []
        self.index: dict[Expr, int] = {}
        self.done: dict[Expr, Polynomial] = {}

    def _below(self, part: Expr) -> Sequence[Expr]:
        return part.args if part not in self.done and self._opens(part) else ()

    def _opens(self, part: Expr) -> bool:
        return is_arithmetic(part) and part not in self.opaque

    def of(self, root: Expr) -> Polynomial:
        for part in walk([root], self._below):
            if part not in self.done:
                self.done[part] = self._expanded(part)
        return self.done[root]

    def leaf(self, part: Expr) -> Polynomial:
        if part not in self.index:
            self.index[part] = len(self.leaves)
            self.leaves.append(part)
        return Polynomial.variable(self.index[part])

    def _expanded(self, part: Expr) -> Polynomial:
        if part.op == "const":
            return Polynomial.number(part.data)
        if not self._opens(part):
            return self.leaf(part if part in self.opaque else self.same(part))
        a, *rest = (self.done[arg] for arg in part.args)
        match part.op:
            case "add":
                return a + rest[0]
            case "sub":
                return a - rest[0]
            case "neg":
                return -a
            case "mul":
                return self.times(a, rest[0])
            case "div":
                return a * Polynomial.number(1 / Fraction(part.args[1].data))
            case "pow":
                total = a
                for _ in range(part.data - 1):
                    total = self.times(total, a)
                return total
        return self.times(a, rest[0]) - self.times(*rest[1:])

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if len(a.terms) * len(b.terms) > 20 * self.most_terms:
            raise TooLarge
        found = a * b
        if len(found.terms) > self.most_terms:
            raise TooLarge
        return found

    def on_spheres(self, p: Polynomial, eliminated: int = 0) -> Polynomial:
        """p without the square of one component of each unit variable."""
        units = [leaf.data for leaf in self.leaves if leaf.op == "var" and leaf.data.type.unit]
        for name, type_ in dict.fromkeys((symbol.name, symbol.type) for symbol in units):
            parts = symbols(name, type_)
            chosen = parts[eliminated % len(parts)]
            square = Polynomial.number(1)
            for other in (self.leaf(part) for part in parts if part is not chosen):
                square -= other * other
            self.leaf(chosen)
            rest, multiple = p.divided_by_square(self.index[chosen])
            while multiple:
                rest, multiple = (rest + multiple * square).divided_by_square(self.index[chosen])
            p = rest
        return p
