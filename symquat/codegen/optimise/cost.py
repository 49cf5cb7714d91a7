"""The cost of expressions: one for each binary operator and each call.

A shared subexpression counts once. `Tally` keeps the count by reference counting, so that trying
out a change visits only what that change adds or frees.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable

from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, Expr

_FREE = {"var", "pi", "neg", "select", "hint", "true", "false", "not", "and", "or", *COMPARISONS}


def _cost(part: Expr) -> int:
    if part.op == "const":  # one with no decimal form is written as a quotient
        below = part.data.denominator
        return bool(pow(10, below.bit_length(), below))
    return part.op not in _FREE


def operations(roots: Iterable[Expr], given: Collection[Expr] = ()) -> int:
    """What it takes to compute the roots, when the `given` expressions are at hand."""
    parts = walk(roots, lambda part: () if part in given else part.args)
    return sum(_cost(part) for part in parts if part not in given)


class Tally:
    """The cost of a changing collection of expressions."""

    def __init__(self, given: Collection[Expr]) -> None:
        self.given = given
        self.uses: Counter[Expr] = Counter()
        self.total = 0

    def exchange(self, old: Iterable[Expr], new: Iterable[Expr]) -> None:
        for roots, step, turning_point in ((new, 1, 1), (old, -1, 0)):
            pending = list(roots)
            while pending:
                part = pending.pop()
                if part not in self.given:
                    self.uses[part] += step
                    if self.uses[part] == turning_point:
                        self.total += step * _cost(part)
                        pending += part.args
