"""Points that may meet some conditions. Nothing here is believed.

A random guess is repaired: one way of meeting the conditions is chosen, its equations are solved
exactly, and each inequality that is missed becomes one more equation. Other points are aimed at
the zeros where a branch or a sign changes. Where exact solving fails, numerical descent finds
floats, which are rounded one at a time; those that cannot be rounded are put in boxes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import cycle, islice
from random import Random

from symquat.checker.points.point import whole_variables
from symquat.deadline import Deadline
from symquat.proof.points import constraints, guesses
from symquat.proof.points.constraints import Literal, Look
from symquat.proof.points.descent import descend
from symquat.proof.points.equations import SHORT_EQUATION, solve
from symquat.proof.points.floats import Program, approximate, to_floats
from symquat.proof.points.guesses import Assignment, Guesser
from symquat.proof.points.newton import boxed
from symquat.proof.points.roots import recognised
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_QUICK = ("plain", "small", "generic", "special", "wide", "special", "landmark", "edge", "edge")
_QUICK_SOLUTIONS = 3
_GENERIC_SOLUTIONS = 4
_SPECIAL_SOLUTIONS = 3
_THOROUGH = ("special", "mixed", "wide", "edge", "landmark", "far", "generic", "special", "tiny")
# Effort falls with the size of the conditions. It is not measured in seconds, so that a slow
# machine finds the same point as a fast one.
_NODES_AT_FULL_EFFORT = 300


class Proposals:
    def __init__(
        self,
        variables: Sequence[Expr],
        conditions: Sequence[Expr],
        deadline: Deadline,
        seed: int = 0,
    ) -> None:
        self.whole, self.deadline = ex.all_of(conditions), deadline
        self.program = Program([self.whole])
        occurring = (part for part in self.program.order if part.op == "var")
        self.blocks = whole_variables([*variables, *occurring])
        self.random = Random(seed)
        self.solutions = 0  # how often equations have been solved, which is what takes time
        self._all_are_needed = False
        self._latest: tuple[dict[Expr, float], dict[Expr, float]] | None = None
        certain = list(constraints.literals(self.whole, {}, None))
        self.guesser = Guesser(self.blocks, self.program, certain, self.random)

    def share(self, most: int) -> int:
        """How often to do something, given the size of the conditions."""
        fair = most * _NODES_AT_FULL_EFFORT // len(self.program.order)
        return max(1 + most // 20, min(most, fair))

    def _values(self, floats: dict[Expr, float]) -> dict[Expr, float]:
        self.deadline.check()
        if self._latest is None or self._latest[0] != floats:
            self._latest = (dict(floats), self.program.run(floats))
        return self._latest[1]

    def look(self, floats: dict[Expr, float]) -> Look:
        return constraints.look(self.whole, self._values(floats))

    def choose(self, floats: dict[Expr, float]) -> list[Literal]:
        return list(constraints.literals(self.whole, self._values(floats), self.random))

    def quick(self) -> Iterator[Assignment]:
        at_rest = self.guesser.draw("rest")
        at_rest = self.repaired(at_rest, repairs=0) or at_rest
        yield at_rest
        # Each quaternion in turn on the other sheet of the double cover.
        for block in [block for block in self.blocks if len(block) == 4][-3:]:
            yield at_rest | {x: -at_rest[x] for x in block}
        small = len(self.program.order) < _NODES_AT_FULL_EFFORT // 10
        solved = 0
        for guess in map(self.guesser.draw, _QUICK if self.blocks else ()):
            if (found := self.repaired(guess, repairs=int(small))) is not None:
                yield found
            solved += found is not guess
            if solved == _QUICK_SOLUTIONS and not small:
                return

    def thorough(self) -> Iterator[Assignment]:
        yield from self.quick()
        if not self.blocks:
            return
        turning = constraints.turning_points(self.program)[: self.share(60)]
        styles = cycle(_THOROUGH)
        for round_ in range(6):
            for place, style in enumerate(islice(styles, self.share(60))):
                guess = self.guesser.draw(style)
                yield guess
                if (found := self.repaired(guess, repairs=3 * (place % 4 == 0))) is not None:
                    yield found
            for part in turning:
                yield from self._at_turning_point(part, round_)
            for style in islice(cycle(("generic", "wide", "small")), self.share(4)):
                yield from self._descended(self.guesser.draw(style))

    def generic(self) -> Iterator[Assignment]:
        """Points with nothing special about them. Where all have something, the least first."""
        special: list[tuple[int, Assignment]] = []
        most = self.solutions + 1 + self.share(_GENERIC_SOLUTIONS)
        for attempt in range(self.share(60) + 8 if self.blocks else 1):
            # Fresh draws are a cheaper way to meet inequalities than repairs are.
            repairs = 2 * (attempt % 8 == 7)
            found = self.repaired(self.guesser.draw("generic"), repairs=repairs, generic=True)
            if found is not None and self.look(floats := to_floats(found)) is not Look.FAILS:
                if count := _coincidences(list(floats.values())):
                    special.append((count, found))
                else:
                    yield found
            if len(special) == _SPECIAL_SOLUTIONS or self.solutions >= most:
                break
        yield from (found for _, found in sorted(special, key=lambda pair: pair[0]))
        if self.blocks and len(self.program.order) < _NODES_AT_FULL_EFFORT // 3:
            yield from self._descended(self.guesser.draw("generic"), generic=True)

    def readable(self) -> Iterator[Assignment]:
        """Points with short values, for when one with long values has been found."""
        for style in islice(cycle(("plain", "plain", "special")), self.share(24)):
            if (found := self.repaired(self.guesser.draw(style), repairs=0)) is not None:
                yield found
        for _ in range(self.share(2)):
            yield from self._descended(self.guesser.draw("small"))

    def repaired(
        self, guess: Assignment, extra: Sequence[Expr] = (), repairs: int = 3, generic: bool = False
    ) -> Assignment | None:
        """The guess, changed to meet the equations and then the inequalities that it misses."""
        floats = to_floats(guess)
        chosen, memo = self.choose(floats), self._values(floats)
        equations = [*constraints.equations_of(chosen, self.random), *extra]
        point: Assignment | None = guess
        solved = self._solved if extra else self._by_the_short
        if extra or not all(abs(approximate(x, memo)) < 1e-14 for x in equations):
            point = solved(equations, guess, generic)
        for _ in range(repairs):
            if point is None:
                break
            memo = to_floats(point)
            bounds = (literal for literal in chosen if literal.op in ("lt", "le"))
            missed = next((x for x in bounds if x.look(memo) is Look.FAILS), None)
            if missed is None:
                break
            margin = Fraction(1, self.random.choice((1, 1, 2, 10, 10 ** self.guesser.exponent())))
            if generic:
                margin *= Fraction(self.random.randint(1, 96), 97)
            touching = missed.op == "le" and not generic and self.random.random() < 0.4
            equations.append(missed.gap + (0 if touching else margin))
            if (better := solved(equations, point, generic)) is None:
                break
            point = better
        return point

    def _by_the_short(
        self, equations: Sequence[Expr], near: Assignment, generic: bool
    ) -> Assignment | None:
        """Long equations, such as an argument's earlier steps, often follow from the short ones."""
        short = [] if self._all_are_needed else list(filter(_is_short, equations))
        if 0 < len(short) < len(equations) and (point := self._solved(short, near, generic)):
            memo = to_floats(point)
            if all(abs(approximate(x, memo)) < 1e-12 for x in equations):
                return point
            self._all_are_needed = True
        return self._solved(equations, near, generic)

    def _solved(
        self, equations: Sequence[Expr], near: Assignment, generic: bool
    ) -> Assignment | None:
        self.solutions += 1
        return solve(equations, near, self.random, self.deadline, stay_near=generic)

    def _at_turning_point(self, part: Expr, round_: int) -> Iterator[Assignment]:
        """Points at which a value is zero or, in every other round, just beside zero."""
        if part.op in ("and", "or"):
            ways = list(constraints.literals(part, {}, None, part.op == "and"))
            cases = [constraints.equations_of(ways, self.random)]
        elif round_ % 2:
            offset = Fraction(1, 10 ** self.guesser.exponent())
            cases = [[part - offset], [part + offset]]
        else:
            cases = [constraints.zeros_of(part, self.random)]
        for extra in filter(None, cases):
            guess = self.guesser.draw(self.random.choice(("small", "plain", "wide", "special")))
            if (found := self.repaired(guess, extra, repairs=1)) is not None:
                yield found
            elif round_ == 2:
                yield from self._descended(guess, extra)

    def _descended(
        self, guess: Assignment, extra: Sequence[Expr] = (), generic: bool = False
    ) -> Iterator[Assignment]:
        """A floating-point solution, rounded one variable at a time while the rest follow."""
        start = to_floats(guess)
        chosen = [*self.choose(start), *(Literal("eq", x, ex.ZERO) for x in extra)]
        floats = descend(chosen, start, list(start), self.deadline)
        if floats is None or not all(map(math.isfinite, floats.values())):
            return
        if self.look(floats) is Look.FAILS or (extra and self.look(floats) is Look.DOUBTFUL):
            return
        fixed: Assignment = {}
        groups = [block for block in self.blocks if guesses.is_unit(block)]
        for group in [*groups, *((x,) for x in guess)]:
            if group[0] in fixed:
                continue
            free = [x for x in guess if x not in fixed and x not in group]
            for values in _roundings([floats[x] for x in group])[-1 if generic else 0 :]:
                trial = dict(zip(group, values, strict=True))
                if moved := descend(chosen, floats | to_floats(trial), free, self.deadline):
                    floats, fixed = moved, fixed | trial
                    break
        near = {x: fixed.get(x) or ex.const(Fraction(f"{floats[x]:.6e}")) for x in guess}
        equations = constraints.equations_of(chosen, self.random)
        for left_open in (ex.substitute(equations, fixed), equations):
            if found := solve(left_open, near, self.random, self.deadline, stay_near=True):
                yield found
        gaps = [ex.node("sub", (x.left, x.right)) for x in chosen if x.op == "eq"]
        if gaps and (
            found := boxed(gaps, near, [x for x in near if x not in fixed], self.deadline)
        ):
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


@lru_cache(maxsize=1024)
def _is_short(equation: Expr) -> bool:
    return len(walk([equation])) <= SHORT_EQUATION


def _coincidences(values: Sequence[float]) -> int:
    """How many of the values are multiples of 1/12, or as large as another."""
    sizes = {
        f"{abs(x):.9e}"
        for x in values
        if not math.isfinite(x) or abs(math.remainder(x, 1 / 12)) > 1e-13
    }
    return len(values) - len(sizes)


def _roundings(near: Sequence[float]) -> list[list[Expr]]:
    """Exact values near a real, or near a unit vector, the simplest first."""
    if len(near) > 1:
        return [guesses.rational_on_sphere(near, n) for n in (2, 5, 20, 200, 10**4)]
    (x,) = near
    rounded = [Fraction(x).limit_denominator(n) for n in (1, 12)]
    rounded += [Fraction(f"{x:.{n}e}") for n in (1, 3, 6)]
    return [[value] for value in dict.fromkeys([*recognised(x), *map(ex.const, rounded)])]
