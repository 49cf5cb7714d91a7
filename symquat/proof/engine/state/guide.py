"""Sample points of a case. They tell the search what is worth trying, and never prove anything.

A case keeps those points of its parent that meet its condition. Where too few are left, it draws
on a grid of small and zero values, and solves for more only when it is stuck.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from random import Random

from symquat.checker.points.point import whole_variables
from symquat.deadline import Deadline
from symquat.proof.engine.algebra.steps import Poly
from symquat.proof.points import approximate, samples
from symquat.terms.expr import FALSE, Expr

_WANTED, _ENOUGH, _GRID = 16, 8, 120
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
        self.searched = False

    def blind(self) -> Guide:
        """A guide without any points."""
        return Guide(self.variables, [FALSE], self.deadline)

    def within(self, condition: Expr) -> Guide:
        return Guide(self.variables, [*self.conditions, condition], self.deadline, self)

    @cached_property
    def points(self) -> list[dict[Expr, float]]:
        if FALSE in self.conditions:
            self.searched = True
            return []
        if self.parent is None:
            self.searched = True
            return samples(self.variables, self.conditions, _WANTED, self.deadline)
        kept = [p for p in self.parent.points if approximate(self.conditions[-1], p) == 1]
        if len(kept) < _ENOUGH:
            kept += islice((p for p in self.grid() if not any(p is k for k in kept)), _ENOUGH)
        return kept

    def grid(self) -> Iterator[dict[Expr, float]]:
        """Cheap points, many of them on the boundaries that cases are made of."""
        if self.parent is None:
            source, tests = iter(self._guesses), self.conditions
        else:
            source, tests = self.parent.grid(), self.conditions[-1:]
        return (point for point in source if all(approximate(t, point) == 1 for t in tests))

    @cached_property
    def _guesses(self) -> list[dict[Expr, float]]:
        chance, found = Random(0), []
        for _ in range(_GRID):
            point: dict[Expr, float] = {}
            zeros, whole = chance.choice((0, 0.3, 0.6)), chance.random() < 0.5
            for block in whole_variables(self.variables):
                draw = [
                    chance.choice((-2, -1, -1, 1, 1, 3)) if whole else chance.gauss(0, 1)
                    for _ in block
                ]
                draw = [0.0 if chance.random() < zeros else x for x in draw]
                size = math.hypot(*draw) if block[0].data.type.unit and any(draw) else 1
                point |= {variable: x / size for variable, x in zip(block, draw, strict=True)}
            found.append(point)
        return found

    def search_harder(self) -> bool:
        """Look for points by solving, which is slow where there are none. True if it finds any."""
        if len(self.points) >= _ENOUGH or self.searched:
            return False
        self.searched = True
        found = samples(self.variables, self.conditions, _ENOUGH, self.deadline)
        self.points.extend(found)
        return bool(found)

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
