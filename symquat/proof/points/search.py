"""The search for a point at which conditions hold: generate and test.

`proposals` generates exact points. Each is first looked at in floating point, which is cheap and
rules out most. The rest are evaluated rigorously, at a precision that depends on how they looked.
A point that passes is then simplified greedily, for as long as it still passes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import cycle, islice

from symquat.checker.points.boxes import evaluation_at
from symquat.checker.points.evaluation import PRECISIONS
from symquat.checker.points.point import Point
from symquat.deadline import Deadline, OutOfTime
from symquat.proof.points import matrices
from symquat.proof.points.constraints import Look
from symquat.proof.points.descent import descend
from symquat.proof.points.floats import to_floats
from symquat.proof.points.guesses import Assignment
from symquat.proof.points.proposals import Proposals
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.subroutines import has_calls

_SAMPLES = ("generic", "generic", "special", "generic", "wide", "special")
_GENERIC_TRIES = 3
# Lengths of values as text, in characters.
_READABLE = 7
_OF_A_BOX = 200
_LONGEST = 1700


def find_point(
    variables: Sequence[Expr],
    conditions: Sequence[Expr],
    deadline: Deadline,
    *,
    thorough: bool = False,
    generic: bool = False,
    seed: int = 0,
    accept: Callable[[Point], bool] | None = None,
) -> Point | None:
    """A point at which every condition certainly holds. `OutOfTime` ends the search.

    It is easy to read, unless it is to be `generic`: then no component is a simple number or as
    large as another, as far as such a point is found. That search gives up early, unless it is
    `thorough`. Each seed gives a different search.
    """
    tries = hunt(
        variables,
        conditions,
        deadline,
        thorough=thorough,
        generic=generic,
        seed=seed,
        accept=accept,
    )
    return next(filter(None, tries), None)


def hunt(
    variables: Sequence[Expr],
    conditions: Sequence[Expr],
    deadline: Deadline,
    *,
    thorough: bool = False,
    generic: bool = False,
    seed: int = 0,
    accept: Callable[[Point], bool] | None = None,
) -> Iterator[Point | None]:
    """The search of `find_point`, which can be paused: it gives None for each try that fails."""
    if ex.FALSE in conditions:
        return
    is_large = (is_opaque := has_calls(conditions)) or matrices.are_many(variables)
    if is_large or matrices.hold_a_covariance(variables):
        for guess in matrices.proposals(variables, conditions, deadline, seed if generic else None):
            yield _confirmed(guess, conditions, PRECISIONS[0], accept, deadline)
        if is_opaque or (is_large and not thorough):
            return
    proposals = Proposals(variables, conditions, deadline, seed)
    judge = _Judge(proposals, conditions, thorough, accept)
    if generic:
        yield from map(judge.point_at, islice(proposals.generic(), _GENERIC_TRIES))
        if not thorough:
            return
    for point in map(judge.point_at, proposals.thorough() if thorough else proposals.quick()):
        yield point if point is None or generic else judge.readable(point)


def samples(
    variables: Sequence[Expr], conditions: Sequence[Expr], count: int, deadline: Deadline
) -> list[dict[Expr, float]]:
    """Up to `count` varied points that meet the conditions in floating point."""
    proposals = Proposals(variables, conditions, deadline)
    found: dict[tuple[float, ...], dict[Expr, float]] = {}
    failures = 0
    for style in islice(cycle(_SAMPLES), 3 * count + 6 if proposals.blocks else 1):
        if len(found) >= count or (failures >= 12 and not found):
            break
        guess = proposals.guesser.draw(style)
        exact = proposals.repaired(guess)
        point = None if exact is None else to_floats(exact)
        if point is None or proposals.look(point) is not Look.HOLDS:
            start = to_floats(guess)
            point = descend(proposals.choose(start), start, list(start), deadline)
        if point is not None and proposals.look(point) is Look.HOLDS:
            found.setdefault(tuple(point.values()), point)
        else:
            failures += 1
    return list(found.values())


def _lengths(assignment: Mapping[Expr, Expr]) -> list[float]:
    """About how many characters each value takes."""
    length: dict[Expr, float] = {}
    for part in walk(assignment.values()):
        if part.op == "const":
            p, q = part.data.as_integer_ratio()
            length[part] = 1 + math.log10(abs(p) or 1) + (q > 1) * (1 + math.log10(q))
        else:
            own = _OF_A_BOX if part.op == "box" else 3 if part.op in ex.FUNCTIONS else 1
            length[part] = own + sum(length[x] for x in part.args)
    return [length[value] for value in assignment.values()]


def _confirmed(
    assignment: Assignment,
    conditions: Sequence[Expr],
    bits: int,
    accept: Callable[[Point], bool] | None,
    deadline: Deadline,
) -> Point | None:
    at = evaluation_at(assignment, deadline)
    # The last condition is the one that usually fails.
    if at is None or not all(at.confirms(condition, bits) for condition in reversed(conditions)):
        return None
    try:
        point = Point(assignment)
    except ValueError:
        return None
    return point if accept is None or accept(point) else None


class _Judge:
    """Decides which proposals are worth a rigorous look, and takes that look."""

    def __init__(
        self,
        proposals: Proposals,
        conditions: Sequence[Expr],
        thorough: bool,
        accept: Callable[[Point], bool] | None,
    ) -> None:
        self.proposals, self.conditions = proposals, conditions
        self.thorough, self.accept = thorough, accept
        self.seen: set[tuple[Expr, ...]] = set()
        self.doubts = self.appeals = 0

    def point_at(self, assignment: Assignment) -> Point | None:
        key = tuple(assignment.values())
        if key in self.seen or max(_lengths(assignment), default=0) >= _LONGEST:
            return None
        self.seen.add(key)
        if not (bits := self._precision(to_floats(assignment))):
            return None
        return _confirmed(assignment, self.conditions, bits, self.accept, self.proposals.deadline)

    def _precision(self, floats: dict[Expr, float]) -> int:
        """How many bits the point deserves; none if floating point seems to rule it out."""
        looks = self.proposals.look(floats)
        fitted = 24 * self.proposals.guesser.digits
        fitted = next((bits for bits in PRECISIONS if bits >= fitted), PRECISIONS[-1])
        if looks is Look.HOLDS:
            return fitted
        extreme = not all(x == 0 or 1e-5 < abs(x) < 1e5 for x in floats.values())
        if looks is Look.FAILS and floats and not (self.thorough and extreme):
            # Overflow or cancellation inside the formula can mislead even at a modest point.
            self.appeals += self.thorough
            most = self.proposals.share(200 if fitted > PRECISIONS[0] else 10)
            return min(fitted, PRECISIONS[2]) if 0 < self.appeals <= most else 0
        if not self.thorough and sum(x in (-1, 0, 1) for x in floats.values()) > len(floats) / 2:
            return 0  # a small difference is more likely to show at a less special point
        self.doubts += 1
        if not self.thorough:
            return fitted * (self.doubts == 1)
        if self.doubts <= 8:
            return max(fitted, PRECISIONS[2])
        if self.doubts > self.proposals.share(400):
            return 0
        return min(max(fitted, PRECISIONS[1]), PRECISIONS[2]) if extreme else PRECISIONS[0]

    def simplified(self, point: Point) -> Point:
        return self.point_at(self.proposals.simplified(point.assignment)) or point

    def readable(self, best: Point) -> Point:
        with suppress(OutOfTime):
            best = self.simplified(best)
            others = self.proposals.readable()
            while max(lengths := _lengths(best.assignment), default=0) > _READABLE:
                if (other := next(others, None)) is None:
                    break
                if sum(_lengths(other)) < sum(lengths) and (found := self.point_at(other)):
                    best = self.simplified(found)
        return best
