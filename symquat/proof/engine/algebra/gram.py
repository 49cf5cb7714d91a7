"""Sums of squares that add up to zero, from the Gram matrices of a semidefinite programme.

What is squared may be polynomials or words: a subclass says how two of them multiply. A root whose
square nothing could cancel is dropped first.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any, Generic, TypeVar

from symquat.deadline import Deadline
from symquat.proof.engine.algebra.steps import Number

Root = TypeVar("Root")

_MOST_UNKNOWNS, _MOST_EQUATIONS, _MOST_ROUNDS = 3000, 700, 6


@dataclass(frozen=True)
class Block(Generic[Root]):
    """What the label stands for, times a sum of squares of combinations of the roots."""

    label: Any
    roots: Sequence[Root]
    positive: bool = False


class Programme(ABC, Generic[Root]):
    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline

    @abstractmethod
    def entry(self, label: Any, a: Root, b: Root) -> Mapping[Any, Number]:
        """The normal form of the product, which must not depend on the order of a and b."""

    @abstractmethod
    def combination(self, weights: Sequence[Number], roots: Sequence[Root]) -> Root: ...

    def solved(
        self, blocks: Sequence[Block[Root]]
    ) -> list[tuple[Number, Block[Root], Root]] | None:
        """Weighted squares that add up to zero, the first of them from a positive block."""
        from symquat.proof.engine.algebra import semidefinite  # NumPy is slow to import

        for _ in range(_MOST_ROUNDS):
            blocks, equations = self._equations(blocks)
            sizes = [len(block.roots) for block in blocks]
            too_large = sum(k * (k + 1) // 2 for k in sizes) > _MOST_UNKNOWNS
            if not any(b.positive for b in blocks) or too_large or len(equations) > _MOST_EQUATIONS:
                return None
            least, matrices = semidefinite.most_definite(sizes, equations, self.deadline)
            if not least > -1e-5:
                return None
            if (faces := semidefinite.faces(least, matrices)) is None:
                break
            blocks = [
                replace(block, roots=[self.combination(row, block.roots) for row in face])
                for block, face in zip(blocks, faces, strict=True)
            ]
        else:
            return None
        parts: list[tuple[Number, Block[Root], Root]] = []
        for block, gram in zip(
            blocks, semidefinite.rounded(least, matrices, equations), strict=True
        ):
            if (squares := semidefinite.weighted_squares(gram)) is None:
                return None
            for weight, row in squares:
                part = weight, block, self.combination(row, block.roots)
                parts.insert(0 if block.positive else len(parts), part)
        return parts

    def _equations(
        self, blocks: Sequence[Block[Root]]
    ) -> tuple[list[Block[Root]], list[dict[tuple[int, int, int], Number]]]:
        """The blocks without the roots that cannot take part, and an equation for each monomial."""
        rows: dict[Hashable, dict[tuple[int, int, int], Number]] = defaultdict(dict)
        for n, block in enumerate(blocks):
            for i, j in combinations_with_replacement(range(len(block.roots)), 2):
                for m, c in self.entry(block.label, block.roots[i], block.roots[j]).items():
                    rows[m][n, i, j] = c if i == j else 2 * c
        dead = {(n, i) for n, b in enumerate(blocks) for i, x in enumerate(b.roots) if not x}
        equations, count = list(rows.values()), -1
        while count < len(dead):
            self.deadline.check()
            count = len(dead)
            equations = [
                {(n, i, j): c for (n, i, j), c in row.items() if not {(n, i), (n, j)} & dead}
                for row in equations
            ]
            for row in equations:
                if all(i == j for _, i, j in row) and len({c > 0 for c in row.values()}) == 1:
                    dead |= {(n, i) for n, i, _ in row}
        kept: list[Block[Root]] = []
        place: dict[tuple[int, int], tuple[int, int]] = {}
        for n, block in enumerate(blocks):
            if alive := [i for i in range(len(block.roots)) if (n, i) not in dead]:
                place |= {(n, i): (len(kept), k) for k, i in enumerate(alive)}
                kept.append(replace(block, roots=[block.roots[i] for i in alive]))
        return kept, [
            {(*place[n, i], place[n, j][1]): c for (n, i, j), c in row.items()}
            for row in equations
            if row
        ]
