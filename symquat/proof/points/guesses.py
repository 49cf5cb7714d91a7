"""Exact values to try for variables, from small whole numbers to the extremes.

Each style of guess is a seeded random draw. Unit vectors are rational, from Pythagorean tuples or
by stereographic projection. A value between bounds is the simplest fraction there, which is found
by continued fractions (a descent of the Stern-Brocot tree).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import TypeAlias

from symquat.checker.points import intervals
from symquat.checker.points.elementary import Field
from symquat.checker.points.evaluation import PRECISIONS, Evaluation
from symquat.checker.points.radicals import Radicals
from symquat.proof.points.constraints import Literal
from symquat.proof.points.floats import Program, approximate
from symquat.terms import expr as ex
from symquat.terms.expr import PI, Expr, const
from symquat.terms.lowering import lower
from symquat.terms.primitives import names
from symquat.terms.types import Kind, Type
from symquat.vocabulary.constructors import quat
from symquat.vocabulary.rotations import to_matrix

Block: TypeAlias = tuple[Expr, ...]  # the components of one variable
Assignment: TypeAlias = dict[Expr, Expr]

# Whole vectors of whole length.
_PYTHAGOREAN = {
    3: ((1, 2, 2), (2, 3, 6), (1, 4, 8), (0, 3, 4), (4, 4, 7)),
    4: ((1, 2, 2, 4), (1, 1, 1, 1), (1, 1, 3, 5), (2, 4, 5, 6), (1, 4, 4, 4), (0, 1, 2, 2)),
}
_HALF_TURNS = [Fraction(x) for x in ("1", "1", "1/2", "1/2", "2", "3/2", "1/3", "1/4", "3", "4")]
_PARTS_OF_A_TURN = [Fraction(k, n) for n in (2, 3, 4, 5, 6) for k in range(1, n)]
_LOGIC = (*ex.COMPARISONS, "hint", "and", "or", "not", "true", "false")
_WAVES = (*names(lambda row: row.takes_angle), "stumpff")
_PLAIN = (1, 2, Fraction(1, 2), 3, 4, 7)
_STYLES = ("small", "generic", "special", "wide", "landmark", "far", "tiny")


def is_unit(block: Block) -> bool:
    return bool(block[0].data.type.unit and block[0].data.order == 0)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator strictly between the two."""
    if low < 0 < high:
        return Fraction(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    a, b, c, d = 1, 0, 0, 1  # the answer is (a x + b)/(c x + d), for the x still to be found
    while (whole := math.floor(low)) + 1 >= high:
        a, b, c, d = a * whole + b, a, c * whole + d, c
        if low == whole:
            whole = math.floor(1 / (high - whole))
            break
        low, high = 1 / (high - whole), 1 / (low - whole)
    return Fraction(a * (whole + 1) + b, c * (whole + 1) + d)


def readable_between(low: Fraction, high: Fraction) -> Fraction:
    """A simple fraction between the two or, failing that, a short decimal."""
    simplest = simplest_between(low, high)
    if max(abs(simplest.numerator), simplest.denominator) <= 100:
        return simplest
    step = Fraction(10) ** _digits(max(-low, high))
    while (low // step + 1) * step >= high:
        step /= 10
    return (low // step + 1) * step


def on_sphere(direction: Sequence[Fraction | int]) -> list[Expr]:
    """The unit vector in this direction, with a square root if need be."""
    field = Radicals()
    square = Fraction(sum(x * x for x in direction))
    if not square:
        return [const(int(i == 0)) for i in range(len(direction))]
    shrink = field.sqrt(1 / square)
    return [field.expression(shrink * x) for x in direction]


def rational_on_sphere(near: Sequence[float], denominator: int) -> list[Expr]:
    """A rational unit vector near this direction, by stereographic projection."""
    pole = max(range(len(near)), key=lambda i: abs(near[i]))
    height = (math.hypot(*near) + abs(near[pole])) or 1
    flat = [Fraction(round(x / height * denominator), denominator) for x in near]
    flat[pole] = Fraction(0)
    square = sum(x * x for x in flat)
    entries = [2 * x for x in flat]
    entries[pole] = Fraction(1 - square if near[pole] >= 0 else square - 1)
    return [const(x / (1 + square)) for x in entries]


def rational_near(constant: Expr) -> Fraction | None:
    at = Evaluation({})
    found = at.enclosure(constant, PRECISIONS[1]) if at.is_defined(constant) else None
    if found is None or isinstance(found, Fraction):
        return found
    with suppress(intervals.Unknown):
        return intervals.middle(found, PRECISIONS[1] - 32)
    return None


class Guesser:
    """Draws points in a style, within the bounds that the conditions put on single variables."""

    def __init__(
        self, blocks: Sequence[Block], program: Program, certain: Sequence[Literal], random: Random
    ) -> None:
        self.blocks, self.program, self.random = blocks, program, random
        waves = (x for x in program.order if x.op in _WAVES)
        self.angles = set(ex.symbols_of(waves))
        self.lower: dict[Expr, tuple[Fraction, Expr]] = {}
        self.upper: dict[Expr, tuple[Fraction, Expr]] = {}
        for literal in certain:
            if literal.op in ("lt", "le"):
                self._note_bound(literal.left, literal.right)

    def _note_bound(self, below: Expr, above: Expr) -> None:
        if below.op == "abs" and self.program.is_constant(above):
            self._note_bound(below.args[0], above)
            self._note_bound(-above, below.args[0])
        for x, bound, known, side in (
            (below, above, self.upper, 1),
            (above, below, self.lower, -1),
        ):
            value = rational_near(bound) if x.op == "var" and not ex.symbols_of([bound]) else None
            if value is not None and (x not in known or side * value < side * known[x][0]):
                known[x] = (value, bound)

    @cached_property
    def constants(self) -> dict[Fraction, Expr]:
        """The constants that the conditions mention, by their value."""
        varying = (part for part in self.program.order if not self.program.is_constant(part))
        found = dict.fromkeys(x for part in varying for x in part.args)
        whole = [x for x in found if self.program.is_constant(x) and x.op not in _LOGIC]
        values = ((rational_near(x), x) for x in whole[:60])
        return {value: x for value, x in values if value and _digits(value) < 1500}

    @cached_property
    def digits(self) -> int:
        """How many decimal digits the longest number in the conditions has."""
        numbers = (x.data for x in self.program.order if x.op == "const")
        return min(1500, max(map(_digits, numbers), default=1))

    @cached_property
    def landmarks(self) -> list[Expr]:
        """The constants, values made from them, and a value in each gap between them."""
        marks = {side * value: side * x for value, x in self.constants.items() for side in (1, -1)}
        cuts = sorted({*marks, Fraction(0)})
        gaps = [
            readable_between(a, b) for a, b in pairwise([2 * cuts[0] - 2, *cuts, 2 * cuts[-1] + 2])
        ]
        made = [y for x in self.constants.values() for y in (2 * x, x / 2, 1 / x)]
        return [*marks.values(), *map(const, gaps), *map(const, gaps), *made]

    def draw(self, style: str) -> Assignment:
        """A point. The style "mixed" gives each variable a style of its own."""
        point: Assignment = {}
        for block in self.blocks:
            own = self.random.choice(_STYLES) if style == "mixed" else style
            for x, value in zip(block, self._block(block, own, point), strict=True):
                point.setdefault(x, value if is_unit(block) else self._bounded(x, value, own))
        return point

    def _block(self, block: Block, style: str, earlier: Assignment) -> Sequence[Expr]:
        random, type_ = self.random, block[0].data.type
        if style == "rest" or (style == "plain" and is_unit(block) and random.random() < 0.7):
            at_one = style == "rest" and len(block) == 4 and not block[0].data.order
            axis, side = (
                (0, 1) if at_one else (random.randrange(len(block)), random.choice((1, -1)))
            )
            return [const(side * (i == axis)) for i in range(len(block))]
        if style in ("special", "tiny") and random.random() < 0.4:
            related = self._related(block, earlier)
            if related and style == "tiny" and not is_unit(block):
                return [x + self._scalar("tiny", False) for x in related]
            if related:
                return related
        if is_unit(block):
            return self._unit(len(block), style)
        if type_.kind is Kind.MATRIX and style == "special" and random.random() < 0.7:
            return self._matrix(type_)
        angle = block[0] in self.angles
        if (
            len(block) > 1
            and style in ("special", "edge", "landmark", "far")
            and random.random() < 0.5
        ):
            length, axis = self._scalar(style, angle), random.randrange(len(block))
            if random.random() < 0.2:
                return [length] * len(block)
            return [length if i == axis else ex.ZERO for i in range(len(block))]
        return [self._scalar(style, angle) for _ in block]

    def _related(self, block: Block, earlier: Assignment) -> list[Expr]:
        """The same as an earlier variable, its opposite, a multiple or its conjugate."""
        others = [
            other
            for other in self.blocks
            if other[0] in earlier and len(other) == len(block) and is_unit(other) >= is_unit(block)
        ]
        if not others:
            return []
        factor = self.random.choice((1, -1) if is_unit(block) else (1, -1, 2, -2))
        values = [factor * earlier[x] for x in self.random.choice(others)]
        if len(block) == 4 and self.random.random() < 0.2:
            values[0] = -values[0]
        return values

    def _unit(self, size: int, style: str) -> Sequence[Expr]:
        random = self.random
        if style == "edge" and random.random() < 0.6:
            turn = random.choice(_PARTS_OF_A_TURN)
            field = Field()
            pair = map(field.expression, field.direction(field.pi * turn))
            return [next(pair), *random.sample([next(pair), *[ex.ZERO] * (size - 2)], size - 1)]
        if style in ("special", "edge", "plain"):
            return on_sphere([random.choice((0, 0, 1, -1)) for _ in range(size)])
        if style == "tiny":
            near = [random.choice((0, 1, -1)) * 0.1 ** random.randint(1, 12) for _ in range(size)]
            near[random.choice((0, random.randrange(size)))] = random.choice((1, -1))
            return rational_on_sphere(near, 10**12)
        if style == "small":
            entries = random.sample(random.choice(_PYTHAGOREAN[size]), size)
            length = math.isqrt(sum(x * x for x in entries))
            return [const(Fraction(random.choice((x, -x)), length)) for x in entries]
        near = [random.gauss(0, 1) for _ in range(size)]
        return rational_on_sphere(near, 97 if style == "generic" else 7)

    def _matrix(self, type_: Type) -> Sequence[Expr]:
        rows, columns = type_.shape
        if type_.shape == (3, 3) and not type_.symmetric:
            turn = [self.random.randint(-2, 2) for _ in range(4)]
            return lower(to_matrix(quat(*turn))) if any(turn) else [ex.ZERO] * 9
        diagonal = [self.random.choice((1, 1, -1, 2, 0)) for _ in range(rows)]
        return [const(diagonal[i] * (i == j)) for i in range(rows) for j in range(columns)]

    def _scalar(self, style: str, angle: bool) -> Expr:
        random = self.random
        side = random.choice((1, -1))
        match style:
            case "small":
                return const(side * random.randint(1, 3))
            case "plain":
                return const(side * random.choice((0, 0, 1, 1, 2)))
            case "generic":
                return const(Fraction(side * random.randint(1, random.choice((96, 400))), 97))
            case "wide":
                return const(side * random.randint(1, random.choice((7, 14, 100))))
            case "landmark":
                return random.choice(self.landmarks)
            case "far":
                return const(side * random.randint(1, 3) * 10 ** self.exponent())
            case "tiny":
                return const(Fraction(side, 10 ** self.exponent()))
        if angle and random.random() < 0.7:
            turns = side * random.choice(_HALF_TURNS)
            return turns.numerator * PI / turns.denominator
        return const(side * random.choice((0, 0, 1, 1, 2, Fraction(1, 2))))

    def exponent(self) -> int:
        """A power of ten for something very large or very small."""
        fitted = (self.digits, self.digits + 1, self.digits + 3, 2 * self.digits + 1)
        return self.random.choice((1, 2, 3, 6, 12, 25, 50, 120, *fitted))

    def _bounded(self, x: Expr, value: Expr, style: str) -> Expr:
        low, high = self.lower.get(x), self.upper.get(x)
        near = rational_near(value) if low or high else None
        ends = [end for end in (low, high) if end]
        if ends and style == "edge" and self.random.random() < 0.6:
            return self.random.choice(ends)[1]
        if near is None or ((not low or low[0] < near) and (not high or near < high[0])):
            return value
        if style in ("special", "landmark") and self.random.random() < 0.7:
            return self.random.choice(ends)[1]
        reach = max(abs(near), abs(ends[0][0]) * (style == "wide")) or Fraction(1)
        start = low[0] if low else ends[0][0] - 2 * reach
        width = high[0] - start if high else 2 * reach
        if width <= 0:
            return ends[0][1]
        slots = {"small": 3, "generic": 997, "tiny": 10 ** self.exponent()}.get(style, 12)
        slot = (
            self.random.choice((0, slots - 1)) if style == "tiny" else self.random.randrange(slots)
        )
        return const(readable_between(*(start + width * k / slots for k in (slot, slot + 1))))

    def simpler(self, block: Block, now: Mapping[Expr, Expr]) -> list[Assignment]:
        """Changes to one variable that would be easier to read, the best first."""
        size = len(block)
        if size == 1:
            turns = [PI / 2, PI, -PI / 2, -PI, 2 * PI] * (block[0] in self.angles)
            plain = [const(side * x) for x in _PLAIN for side in (1, -1)]
            options = [[x] for x in (ex.ZERO, *turns, *plain)]
            near = approximate(now[block[0]], {})
            if math.isfinite(near):
                options += [[const(Fraction(f"{near:.{n}e}"))] for n in range(3)]
        elif size <= 4:
            axes = [[int(i == j) for i in range(size)] for j in range(size)]
            lengths = (1, -1) if is_unit(block) else (1, -1, 2)
            rows = [[length * x for x in axis] for length in lengths for axis in axes]
            options = [list(map(const, row)) for row in rows]
            if is_unit(block):
                pairs = ((0, 1), (0, 2), (1, 2), (0, size - 1))
                options += [
                    [const(Fraction(3 * (k == i) + 4 * (k == j), 5)) for k in range(size)]
                    for i, j in pairs
                ]
        else:
            options = []
        changes = [dict(zip(block, option, strict=True)) for option in options]
        current = {x: now[x] for x in block}
        return changes[: changes.index(current)] if current in changes else changes


def _digits(value: Fraction) -> int:
    return 1 + max(value.numerator.bit_length(), value.denominator.bit_length()) * 3 // 10
