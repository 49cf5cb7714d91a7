"""Expressions as polynomials in whatever is not a sum or a product.

The polynomials are the checker's sparse ones, which take new variables as they turn up. The size
of a product is judged before it is formed, so that a hopeless expansion costs little.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symquat.checker.certificates.polynomial import Polynomial
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_HIGHEST_DEGREE = 16


class TooLarge(Exception):
    """The expansion has more terms than were allowed."""


def is_arithmetic(part: Expr) -> bool:
    by_constant = part.op == "div" and part.args[1].op == "const" and part.args[1].data != 0
    return by_constant or part.op in ("add", "sub", "mul", "neg", "pow")


class Expansion:
    """`opens` says which expressions are multiplied out. The others are `leaves`."""

    def __init__(self, most_terms: int, opens: Callable[[Expr], bool] = is_arithmetic) -> None:
        self.most_terms = most_terms
        self.opens = opens
        self.leaves: list[Expr] = []
        self.index: dict[Expr, int] = {}
        self.done: dict[Expr, Polynomial] = {}

    def number_of(self, leaf: Expr) -> int:
        if leaf not in self.index:
            self.index[leaf] = len(self.leaves)
            self.leaves.append(leaf)
        return self.index[leaf]

    def of(self, root: Expr) -> Polynomial:
        """The root itself is always multiplied out."""
        for part in walk(root.args, self._below):
            if part in self.done:
                continue
            if part.op == "const":
                self.done[part] = Polynomial.number(part.data)
            elif self.opens(part):
                self.done[part] = self._expanded(part)
            else:
                self.done[part] = Polynomial.variable(self.number_of(part))
        return self._expanded(root)

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        too_high = a.degree + b.degree > _HIGHEST_DEGREE
        if too_high or len(a.terms) * len(b.terms) > self.most_terms:
            raise TooLarge
        return a * b

    def _below(self, part: Expr) -> Sequence[Expr]:
        return part.args if part not in self.done and self.opens(part) else ()

    def _expanded(self, part: Expr) -> Polynomial:
        a, b = self.done[part.args[0]], self.done[part.args[-1]]
        match part.op:
            case "neg":
                return -a
            case "mul":
                return self.times(a, b)
            case "div":
                return a * Polynomial.number(1 / part.args[1].data)
            case "pow":
                if part.data > _HIGHEST_DEGREE:
                    raise TooLarge
                for _ in range(part.data - 1):
                    b = self.times(a, b)
                return b
        total = a + b if part.op == "add" else a - b
        if len(total.terms) > self.most_terms:
            raise TooLarge
        return total
