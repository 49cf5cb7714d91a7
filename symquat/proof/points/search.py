"""The search for a point at which conditions hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import cycle, islice
from random import Random

from symquat.algebra import expr as ex
from symquat.algebra.expr import Expr
from symquat.proof.deadline import Deadline
from symquat.proof.points import constraints, guesses
from symquat.proof.points.constraints import Literal, Look
from symquat.proof.points.descent import descend
from symquat.proof.points.equations import solve
from symquat.proof.points.evaluation import PRECISIONS, Evaluation
from symquat.proof.points.floats import Program, approximate, to_floats
from symquat.proof.points.guesses import Assignment, Guesser
from symquat.proof.points.point import Point, whole_variables
from symquat.proof.points.roots import recognised

_QUICK = ("small", "generic", "special", "small", "wide", "special", "landmark", "special")
_THOROUGH = ("special", "mixed", "wide", "special", "landmark", "far", "generic", "special", "tiny")
_SAMPLES = ("generic", "generic", "special", "generic", "wide", "special")
# Effort is counted in nodes evaluated, not in seconds, so that every machine finds the same point.
_EFFORT = 120_000


def find_point(
    variables: Sequence[Expr],
    conditions: Sequence[Expr],
    deadline: Deadline,
    *,
    thorough: bool = False,
    accept: Callable[[Point], bool] | None = None,
) -> Point | None:
    """A point at which every condition certainly holds. `OutOfTime` ends the search."""
    if ex.FALSE in conditions:
        return None
    search = _Search(variables, conditions, deadline)
    seen: set[tuple[Expr, ...]] = set()
    doubts = 0

    def confirmed(assignment: Assignment, bits: int) -> Point | None:
        at = Evaluation(assignment, deadline)
        # The last condition is the one that usually fails.
        if not all(at.confirms(condition, bits) for condition in reversed(conditions)):
            return None
        point = Point(assignment)
        defined = all(map(at.is_defined, assignment))
        return point if defined and (accept is None or accept(point)) else None

    for assignment in search.thorough() if thorough else search.quick():
        if (key := tuple(assignment.values())) in seen:
            continue
        seen.add(key)
        floats = to_floats(assignment)
        looks = search.look(floats)
        if looks is Look.FAILS and not (thorough and _is_extreme(floats)):
            continue
        doubts += looks is not Look.HOLDS
        if looks is not Look.HOLDS and doubts > (search.share(400) if thorough else 1):
            continue
        bits = PRECISIONS[0]
        if thorough:
            wanted = 768 if doubts > 2 else 3072
            bits = (
                max(wanted, 16 * search.guesser.digits)
                if doubts <= 12 or _is_extreme(floats)
                else bits
            )
        if point := confirmed(assignment, bits):
            simpler = search.simplified(assignment)
            return (simpler != assignment and confirmed(simpler, bits)) or point
    return None


def samples(
    variables: Sequence[Expr], conditions: Sequence[Expr], count: int, deadline: Deadline
) -> list[dict[Expr, float]]:
    """Up to `count` varied points that meet the conditions in floating point."""
    search = _Search(variables, conditions, deadline)
    found: dict[tuple[float, ...], dict[Expr, float]] = {}
    failures = 0
    for style in islice(cycle(_SAMPLES), 3 * count + 6 if search.blocks else 1):
        if len(found) >= count or (failures >= 12 and not found):
            break
        guess = search.guesser.draw(style)
        exact = search.repaired(guess)
        point = None if exact is None else to_floats(exact)
        if point is None or search.look(point) is not Look.HOLDS:
            start = to_floats(guess)
            point = descend(search.choose(start), start, list(start), deadline)
        if point is not None and search.look(point) is Look.HOLDS:
            found.setdefault(tuple(point.values()), point)
        else:
            failures += 1
    return list(found.values())


def _is_extreme(floats: dict[Expr, float]) -> bool:
    return not all(x == 0 or 1e-5 < abs(x) < 1e5 for x in floats.values())


class _Search:
    def __init__(
        self, variables: Sequence[Expr], conditions: Sequence[Expr], deadline: Deadline
    ) -> None:
        self.whole, self.deadline = ex.all_of(conditions), deadline
        self.program = Program([self.whole])
        occurring = (part for part in self.program.order if part.op == "var")
        self.blocks = whole_variables([*variables, *occurring])
        self.random = Random(0)
        certain = list(constraints.literals(self.whole, {}, None))
        self.guesser = Guesser(self.blocks, self.program, certain, self.random)

    def share(self, most: int) -> int:
        """How often to do something, given the size of the conditions."""
        fair = most * _EFFORT // (400 * len(self.program.order))
        return max(1 + most // 20, min(most, fair))

    def look(self, floats: dict[Expr, float]) -> Look:
        self.deadline.check()
        return constraints.look(self.whole, self.program.run(floats))

    def choose(self, floats: dict[Expr, float]) -> list[Literal]:
        return list(constraints.literals(self.whole, dict(floats), self.random))

    def quick(self) -> Iterator[Assignment]:
        for style in _QUICK if self.blocks else _QUICK[:1]:
            if (found := self.repaired(self.guesser.draw(style))) is not None:
                yield found

    def thorough(self) -> Iterator[Assignment]:
        yield from self.quick()
        if not self.blocks:
            return
        turning = constraints.turning_points(self.program)[: self.share(60)]
        styles = cycle(_THOROUGH)
        for round_ in range(6):
            for style in islice(styles, self.share(60)):
                guess = self.guesser.draw(style)
                yield guess
                if (found := self.repaired(guess)) is not None:
                    yield found
            for value in turning:
                yield from self._at_turning_point(value, round_)
            for style in islice(cycle(("generic", "wide", "small")), self.share(4)):
                yield from self._descended(self.guesser.draw(style))

    def repaired(self, guess: Assignment, extra: Sequence[Expr] = ()) -> Assignment | None:
        """The guess, changed to meet the equations and then the inequalities that it misses."""
        memo = to_floats(guess)
        chosen = self.choose(memo)
        equations = [*constraints.equations_of(chosen, self.random), *extra]
        point: Assignment | None = guess
        if extra or not all(abs(approximate(x, memo)) < 1e-14 for x in equations):
            point = solve(equations, guess, self.random, self.deadline)
        for _ in range(3):
            if point is None:
                break
            memo = to_floats(point)
            bounds = (literal for literal in chosen if literal.op in ("lt", "le"))
            missed = next((x for x in bounds if x.look(memo) is Look.FAILS), None)
            if missed is None:
                break
            margin = Fraction(1, self.random.choice((1, 1, 2, 10, 10 ** self.guesser.exponent())))
            equations.append(missed.gap + margin)
            if (better := solve(equations, point, self.random, self.deadline)) is None:
                break
            point = better
        return point

    def _at_turning_point(self, value: Expr, round_: int) -> Iterator[Assignment]:
        """Points at which the value is zero or, in every other round, just beside zero."""
        if round_ % 2:
            offset = Fraction(1, 10 ** self.guesser.exponent())
            cases = [[value - offset], [value + offset]]
        else:
            cases = [constraints.zeros_of(value, self.random)]
        for extra in cases:
            guess = self.guesser.draw(self.random.choice(("small", "small", "wide", "special")))
            if (found := self.repaired(guess, extra)) is not None:
                yield found
            elif round_ == 2:
                yield from self._descended(guess, extra)

    def _descended(self, guess: Assignment, extra: Sequence[Expr] = ()) -> Iterator[Assignment]:
        """A floating-point solution, rounded one variable at a time while the rest follow."""
        start = to_floats(guess)
        chosen = [*self.choose(start), *(Literal("eq", x, ex.ZERO) for x in extra)]
        floats = descend(chosen, start, list(start), self.deadline)
        if floats is None or not all(map(math.isfinite, floats.values())):
            return
        fixed: Assignment = {}
        groups = [block for block in self.blocks if guesses.is_unit(block)]
        for group in [*groups, *((x,) for x in guess)]:
            if group[0] in fixed:
                continue
            free = [x for x in guess if x not in fixed and x not in group]
            for values in _roundings([floats[x] for x in group]):
                trial = dict(zip(group, values, strict=True))
                if moved := descend(chosen, floats | to_floats(trial), free, self.deadline):
                    floats, fixed = moved, fixed | trial
                    break
        near = {x: fixed.get(x) or ex.const(Fraction(f"{floats[x]:.6e}")) for x in guess}
        equations = constraints.equations_of(chosen, self.random)
        for left_open in (ex.substitute(equations, fixed), equations):
            if found := solve(left_open, near, self.random, self.deadline, stay_near=True):
                yield found

    def simplified(self, assignment: Assignment) -> Assignment:
        """A point that is easier to read, and still looks right."""
        best, floats = dict(assignment), to_floats(assignment)
        tries = self.share(200)

        def adopted(change: Assignment) -> bool:
            nonlocal tries
            tries -= 1
            moved = to_floats(change)
            if tries < 0 or self.look(floats | moved) is not Look.HOLDS:
                return False
            best.update(change)
            floats.update(moved)
            return True

        for block in self.blocks:
            whole = any(map(adopted, self.guesser.simpler(block, best)))
            if not whole and len(block) > 1 and not guesses.is_unit(block):
                for x in dict.fromkeys(block):
                    any(map(adopted, self.guesser.simpler((x,), best)[:3]))
        return best


def _roundings(near: Sequence[float]) -> list[list[Expr]]:
    """Exact values near a real, or near a unit vector, the simplest first."""
    if len(near) > 1:
        return [guesses.rational_on_sphere(near, n) for n in (2, 5, 20, 200, 10**5)]
    (x,) = near
    rounded = [Fraction(round(x)), *(Fraction(f"{x:.{n}e}") for n in (0, 1, 3, 6))]
    return [[value] for value in dict.fromkeys([*recognised(x), *map(ex.const, rounded)])]
