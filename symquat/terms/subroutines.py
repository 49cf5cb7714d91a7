"""Library routines in expressions: they have loops of their own, and give many numbers at once.

A node `subroutine` has the entries of the routine's matrices as operands, and is no number itself.
Each node `result` picks one of its numbers. Where a routine has no answer, all of them are NaN.

| name | sizes | matrices | results |
|---|---|---|---|
| solve | n, m | A, B | X, where A X = B |
| det | n | A | the determinant |
| cholesky | n | S, with zeros above its diagonal | L, where L Lᵀ = S |
| dominant_eigenvector | n | a symmetric S | the unit eigenvector of the largest eigenvalue |
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.runtime._linear import cholesky, det, dominant_eigenvector, solve

T = TypeVar("T")

_ROUTINES: dict[str, Callable[..., Sequence[Any]]] = {
    "solve": solve,
    "det": det,
    "cholesky": cholesky,
    "dominant_eigenvector": dominant_eigenvector,
}
NAMES = tuple(_ROUTINES)
_USUAL_SWEEPS = 5


@dataclass(frozen=True)
class Subroutine:
    name: str
    sizes: tuple[int, ...]

    @property
    def shapes(self) -> list[tuple[int, int]]:
        """The rows and columns of each matrix that it takes."""
        return [(self.sizes[0], columns) for columns in self.sizes]

    @property
    def results(self) -> int:
        n = self.sizes[0]
        return {"det": 1, "cholesky": n * n}.get(self.name, math.prod(self.sizes))

    @property
    def operations(self) -> int:
        """What one call costs; for an iteration, what it usually does."""
        n = self.sizes[0]
        factoring = sum(k * (2 * k + 1) + (k + 1) * (2 * (n - k - 1) + 1) for k in range(n))
        return {
            "solve": factoring + (2 * n * n - n) * self.sizes[-1],
            "det": factoring + n,
            "cholesky": n * (n + 1) * (2 * n + 1) // 6,
            "dominant_eigenvector": _USUAL_SWEEPS * n * (n - 1) * (6 * n + 3) + 3 * n * n,
        }[self.name]

    def applied_to(self, operands: Sequence[Expr]) -> list[Expr]:
        call = ex.node("subroutine", tuple(operands), self)
        return [ex.node("result", (call,), index) for index in range(self.results)]

    def matrices(self, operands: Iterable[T]) -> list[list[list[T]]]:
        """The operands as the rows of each matrix."""
        entries = iter(operands)
        return [[list(islice(entries, m)) for _ in range(n)] for n, m in self.shapes]

    def run(self, operands: Sequence[T], sqrt: Callable[[T], T]) -> list[T]:
        """The results in the operands' own arithmetic, by the steps that generated code takes."""
        first: Any = operands[0]
        noise = one = 0 * first + 1
        while one + noise > one:
            noise = noise / 2
        extra = {"cholesky": [sqrt], "dominant_eigenvector": [noise, sqrt]}.get(self.name, [noise])
        found = _ROUTINES[self.name](*self.matrices(operands), *extra)
        return [type(first)(value) for value in found]

    def floating(self, operands: Sequence[float]) -> list[float]:
        return self.run(list(map(float, operands)), math.sqrt)

    def precise(self, operands: Sequence[Any]) -> list[Any]:
        """The results at mpmath's working precision."""
        import mpmath  # only when asked, for the sake of start-up

        return self.run(list(map(mpmath.mpf, operands)), mpmath.sqrt)


def has_calls(roots: Iterable[Expr]) -> bool:
    return any(part.op == "subroutine" for part in walk(roots))
