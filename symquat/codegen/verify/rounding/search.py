"""The search for the input with the largest error: sample, bisect, then climb.

Hard inputs are drawn first. Then each comparison, and each sum that can cancel, is bisected between
two of them at which it has opposite signs, and the points on the way are tried. Last, the worst
input so far is moved about, and each move that makes it worse is kept (stochastic hill climbing).
Each stage ends after a count of operations that grows with the size of the kernel.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symquat.codegen.verify.rounding.arithmetic import Tape
from symquat.codegen.verify.rounding.inputs import Point, Sampler
from symquat.codegen.verify.rounding.reference import Miss, Reference
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_BASE_WORK, _WORK_A_STEP = 130_000, 150
_RUNS = 100  # of both programs, so that costly functions do not starve the search
_MOST_RUN_WORK = 600_000
_LEAST_DRAWS, _MOST_DRAWS = 12, 200
_MOST_MOVES = 120
_POOL = 16  # draws between which to bisect
_MOST_COMPARISONS, _MOST_SUMS = 8, 4
_STEPS_A_TRY = 12
_HARMLESS = ("neg", "mul", "div", "abs")  # no product cancels, though one may overflow
_GLANCE = 0.25
_SUSPICIOUS = 64  # epsilons


class Finding(NamedTuple):
    miss: Miss
    point: Point


class Inputs:
    """The points to try, which depend on the specification and the format alone."""

    def __init__(self, reference: Reference) -> None:
        self.domain = reference.domain
        self.sampler = Sampler(self.domain.spec, self.domain.format, reference.scales)
        self.pool: list[Point] = []

    def draw(self) -> Point | None:
        drawn = self.sampler.draw()
        self.domain.work += 150 + 20 * sum(map(len, drawn))
        entered = self.domain.entered(drawn, self.sampler)
        if len(self.pool) < _POOL:
            self.pool += [drawn] if entered in (None, drawn) else [drawn, entered or drawn]
        return entered

    def beside_branches(self, roots: Sequence[Expr], sums: int = 0) -> Iterator[Point | None]:
        """None stands for a step without a point, so that the caller can stop at any time."""
        parts = walk([*self.domain.conditions, *roots])
        tests = (x.args for x in parts if x.op in ex.COMPARISONS and x.args[0] is not x.args[1])
        corners = (x.args[0] for x in parts if x.op == "abs")
        gaps = list(dict.fromkeys([*(left - right for left, right in tests), *corners]))
        gaps = [x for x in gaps if (x.args[0] if x.op == "neg" else x).op != "var"]  # zero is drawn
        cancelling = [x for x in parts if x.op in ("add", "sub")]
        gaps = [*self._some(gaps, 3 * _MOST_COMPARISONS), *self._some(cancelling, sums)]
        if not gaps:
            return
        together, table = Tape(gaps, self.domain.symbols), []
        for point in self.pool:
            table.append((point, self.domain.in_floats(together, point)))
            yield None
        left = _MOST_COMPARISONS + sums
        for index, gap in enumerate(gaps):
            below = [point for point, values in table if values[index] < 0]
            above = [point for point, values in table if values[index] > 0]
            if below and above and (left := left - 1) >= 0:
                yield from self._bisected(gap, *map(self.sampler.one_of, (below, above)))

    def _some(self, parts: list[Expr], count: int) -> list[Expr]:
        return [parts.pop(self.sampler.below(len(parts))) for _ in range(min(count, len(parts)))]

    def _bisected(self, gap: Expr, below: Point, above: Point) -> Iterator[Point | None]:
        tape, ends = Tape([gap], self.domain.symbols), [below, above]
        self.domain.work += 10 * len(tape.steps)
        for step in range(1, self.domain.format.bits + 8):
            middle = self.sampler.between(*ends)
            ends[self.domain.in_floats(tape, middle)[0] > 0] = middle
            for end in ends if step % _STEPS_A_TRY == 0 else ():
                yield self.domain.entered(end, self.sampler, redraws=0)
            yield None
        yield from (self.domain.entered(end, self.sampler, redraws=0) for end in ends)


class Search:
    """`effort` scales the work.

    `draws` counts the inputs of the first stage, and `sound` lists those that had a small error.
    """

    def __init__(self, reference: Reference, computed: Sequence[Expr], effort: float = 1.0) -> None:
        self.reference, self.domain, self.computed = reference, reference.domain, computed
        self.tape = Tape(computed, self.domain.symbols)
        self.inputs = Inputs(reference)
        steps = len(self.tape.steps) + len(reference.tape.steps)
        size = _WORK_A_STEP * steps + min(
            _RUNS * (self.tape.work + reference.tape.work), _MOST_RUN_WORK
        )
        if all(part.op in _HARMLESS for part in self.tape.steps):
            effort *= _GLANCE
        self.budget = effort * (_BASE_WORK + size)
        self.worst: Finding | None = None
        self.draws = 0
        self.sound: list[int] = []

    def run(self) -> Finding | None:
        """None if no input was found at which the definition has an ordinary value."""
        most = _MOST_DRAWS if self.domain.symbols else 1
        while self.draws < most and not self._is_over():
            is_due = self.draws < _LEAST_DRAWS * (1 if self.worst else 8)
            if self.domain.work > 0.55 * self.budget and not is_due:
                break
            self.draws += 1
            miss = self._try(self.inputs.draw())
            if miss is not None and miss.error <= _SUSPICIOUS:
                self.sound.append(self.draws - 1)
        if not self.domain.symbols:
            return self.worst
        if self.worst is None and (point := self.domain.solved_for()):
            self._try(point if self.inputs.sampler.allows(point) else None)
        end = self.domain.work + 0.25 * self.budget
        for point in self.inputs.beside_branches(
            [*self.reference.roots, *self.computed], _MOST_SUMS
        ):
            if self.domain.work > end or self._is_over():
                break
            self._try(point)
        self._climb()
        return self.worst

    def _climb(self) -> None:
        start, sampler = self.domain.work, self.inputs.sampler
        for move in range(_MOST_MOVES):
            if self.worst is None or self._is_over():
                return
            share = 1.0 if self.worst.miss.error > _SUSPICIOUS else 0.3
            if self.domain.work > start + share * self.budget / 2 or move > share * _MOST_MOVES:
                return
            moved = sampler.neighbour(self.worst.point)
            if moved != self.worst.point:
                self._try(self.domain.entered(moved, sampler, redraws=0))

    def _is_over(self) -> bool:
        return self.worst is not None and self.worst.miss.error >= self.reference.all_digits / 4

    def _try(self, point: Point | None) -> Miss | None:
        if point is None:
            return None
        # A small gain is not worth the work of confirming it.
        to_beat = 1.05 * self.worst.miss.error if self.worst else 0.0
        got = self.domain.in_floats(self.tape, point)
        miss = self.reference.miss(point, got, to_beat)
        if miss is not None and (self.worst is None or miss.error > to_beat):
            self.worst = Finding(miss, point)
        return miss
