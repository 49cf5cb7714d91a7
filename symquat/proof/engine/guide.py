"""Sample points of a case. They tell the search what is worth trying, and never prove anything."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from symquat.algebra.expr import Expr
from symquat.proof.deadline import Deadline
from symquat.proof.engine.record import Poly
from symquat.proof.points import approximate, samples

_WANTED, _TOO_FEW = 24, 4
_TOLERANCE = 1e-6


class Guide:
    def __init__(
        self,
        variables: Sequence[Expr],
        conditions: Sequence[Expr],
        deadline: Deadline,
        parent: Guide | None = None,
    ) -> None:
        self.variables = variables
        self.conditions = conditions
        self.deadline = deadline
        self.parent = parent

    def within(self, condition: Expr) -> Guide:
        return Guide(self.variables, [*self.conditions, condition], self.deadline, self)

    @cached_property
    def points(self) -> list[dict[Expr, float]]:
        kept = []
        if self.parent is not None:
            kept = [p for p in self.parent.points if approximate(self.conditions[-1], p) == 1]
            if len(kept) >= _TOO_FEW or not self.parent.points:
                return kept
        count = _WANTED if self.parent is None else 2 * _TOO_FEW
        return kept + samples(self.variables, self.conditions, count, self.deadline)

    def of(self, expression: Expr) -> list[float]:
        return [approximate(expression, point) for point in self.points]

    def values(self, p: Poly, meanings: Sequence[Expr]) -> list[float]:
        """The value at each point where it can be told; 0 for what is only rounding error."""
        columns: dict[int, list[float]] = {}
        totals, sizes = [0.0] * len(self.points), [1e-3] * len(self.points)
        try:
            for monomial, c in p.items():
                row = [int(c.numerator) / int(c.denominator)] * len(totals)
                for index, e in enumerate(monomial):
                    if e:
                        if index not in columns:
                            columns[index] = self.of(meanings[index])
                        row = [r * x**e for r, x in zip(row, columns[index], strict=True)]
                totals = [t + r for t, r in zip(totals, row, strict=True)]
                sizes = [s + abs(r) for s, r in zip(sizes, row, strict=True)]
        except OverflowError:
            return []
        pairs = zip(totals, sizes, strict=True)
        return [t if abs(t) > _TOLERANCE * s else 0.0 for t, s in pairs if math.isfinite(s)]
