"""Which kernel and conventions agree with a function, in floating point. This decides nothing.

The function is read once for each list of argument types that some kernel has. Its own numbers are
sampled, and each candidate says what the function should give for them.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from symquat.project.identify.conventions import Convention, Operation, padded
from symquat.proof.points.floats import NAN, Program
from symquat.syntax.source import Reader
from symquat.syntax.source.results import Reading, entries, shaped
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one
from symquat.terms.term import Term, number, variable
from symquat.terms.types import MAT3, VEC3, Kind, Type
from symquat.vocabulary.rotations import to_matrix

SAMPLES = 24
SIGNS = {"same": (1,), "opposite": (-1,), "either": (1, -1)}
Point = list[list[float]]  # the numbers of each argument


def close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-7)


class Formula:
    """Terms as a function of the numbers of some variables. It gives NaN where undefined."""

    def __init__(
        self, terms: Sequence[Term], inputs: Sequence[Term], needs: Sequence[Term]
    ) -> None:
        self.parts = [x for term in terms for x in lower(term)]
        self.inputs = [lower(x) for x in inputs]
        self.needs = list(map(lower_one, needs))
        self.program = Program([*self.parts, *self.needs])

    def assignment(self, point: Point) -> dict[Expr, float]:
        pairs = zip(self.inputs, point, strict=True)
        return {x: value for xs, values in pairs for x, value in zip(xs, values, strict=True)}

    def __call__(self, point: Point) -> list[float]:
        memo = self.program.run(self.assignment(point))
        is_defined = all(memo[x] == 1 for x in self.needs)
        return [memo[x] if is_defined else NAN for x in self.parts]


def passed(parts: Sequence[Term], type_: Type, layout: str) -> Term:
    """An argument from its numbers. A matrix may go "flat", or be "padded" to 4x4."""
    if type_.matches(MAT3) and layout:
        cells = padded(parts, number(0), number(1)) if layout == "padded" else parts
        return shaped(cells, (4, 4) if layout == "padded" else (MAT3.size,))
    return shaped(parts, type_.shape)


def results(reading: Reading) -> list[Term]:
    """An integer beside other results is a status."""
    pairs = zip(reading.terms, reading.outputs, strict=True)
    return [term for term, output in pairs if not output.is_integer]


def _sample(type_: Type, is_unit: bool, rng: random.Random) -> list[float]:
    if type_.matches(MAT3) and is_unit:
        q = variable("q", Type(Kind.QUAT, (4,)))
        return Formula([to_matrix(q)], [q], ())([_sample(q.type, False, rng)])
    parts = [rng.gauss(0, 1) for _ in range(type_.size)]
    count = min(type_.size, 4) if is_unit else 0
    return [x / math.hypot(*parts[:count]) for x in parts[:count]] + parts[count:]


@dataclass(eq=False)
class Trial:
    """A function, read at variables of some types."""

    reader: Reader
    types: tuple[Type, ...]
    layout: str
    _samples: dict[frozenset[int], list[tuple[Point, list[float]]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.inputs = [variable(f"x{k}", x) for k, x in enumerate(self.types)]
        self.reading = self.read()
        terms = results(self.reading)
        self.formula = Formula(terms, self.inputs, requirements(*terms))

    def read(self) -> Reading:
        args = [
            passed(entries(x), x.type, self.layout) if x.type.matches(MAT3) else x
            for x in self.inputs
        ]
        return self.reader.read(args, {})

    @property
    def is_copy(self) -> bool:
        parts = tuple(self.formula.parts)
        return parts in self.formula.inputs or (len(parts) == 1 and parts[0].op == "var")

    def restrictions(self) -> Iterator[frozenset[int]]:
        """The sets of arguments that may have to be of unit norm, or rotations."""
        able = [
            k
            for k, x in enumerate(self.types)
            if x.kind in (Kind.QUAT, Kind.POSE) or x in (VEC3, MAT3)
        ]
        for count in range(len(able) + 1):
            yield from map(frozenset, combinations(able, count))

    def samples(
        self, unit: frozenset[int], count: int = SAMPLES
    ) -> list[tuple[Point, list[float]]]:
        found = self._samples.setdefault(unit, [])
        while len(found) < count:
            rng = random.Random(len(found))
            point = [_sample(x, k in unit, rng) for k, x in enumerate(self.types)]
            found.append((point, self.formula(point)))
        return found[:count]


class Score(NamedTuple):
    """The share of the numbers that agree, and with which sign: "same", "opposite" or "either"."""

    share: float
    sign: str


@dataclass(eq=False)
class Candidate:
    trial: Trial
    operation: Operation
    definition: Formula
    convention: Convention
    unit: frozenset[int]
    _expected: dict[int, list[float]] = field(default_factory=dict)

    @property
    def is_padded(self) -> bool:
        """Whether the function gives a 3x3 result as a homogeneous 4x4 matrix."""
        is_matrix = [x.type.plain for x in self.operation.outputs] == [MAT3]
        return is_matrix and len(self.trial.formula.parts) == 16

    @property
    def fits(self) -> bool:
        return self.is_padded or len(self.definition.parts) == len(self.trial.formula.parts)

    def expected(self, index: int) -> list[float]:
        if index not in self._expected:
            point, _ = self.trial.samples(self.unit, index + 1)[index]
            way, types = self.convention, self.trial.types
            order = sorted(range(len(point)), key=way.arguments.__getitem__)
            values = iter(self.definition([way.loaded(point[k], types[k]) for k in order]))
            outputs = [
                way.stored([next(values) for _ in range(x.type.size)], x.type)
                for x in self.operation.outputs
            ]
            flat = [x for part in outputs[:: -1 if way.outputs_swapped else 1] for x in part]
            self._expected[index] = padded(flat, 0.0, 1.0) if self.is_padded else flat
        return self._expected[index]

    def pairs(self, count: int = SAMPLES) -> Iterator[tuple[Point, list[float], list[float]]]:
        """Where the kernel is defined: a point, the function's numbers and those expected."""
        for index, (point, found) in enumerate(self.trial.samples(self.unit, count)):
            if not any(map(math.isnan, expected := self.expected(index))):
                yield point, found, expected

    @cached_property
    def signs(self) -> tuple[str, ...]:
        is_quaternion = [x.type.kind for x in self.operation.outputs] == [Kind.QUAT]
        return ("same", "opposite", "either") if is_quaternion else ("same",)

    def score(self, count: int = SAMPLES) -> Score:
        pairs = list(self.pairs(count))
        scores = []
        for sign in self.signs:
            flags = [x for _, found, wanted in pairs for x in agreement(found, wanted, sign)]
            if self.is_padded:
                flags = [x for k, x in enumerate(flags) if (k % 4 < 3 and k % 16 < 12) or not x]
            scores.append(Score(sum(flags) / len(flags) if flags else 0, sign))
        return max(scores, key=lambda score: score.share)

    def is_vacuous(self, sign: str) -> bool:
        """Whether so much is granted that the kernel does nothing, as normalising a unit does."""
        if not self.unit and sign == "same":
            return False
        rows = [(point, wanted) for point, _, wanted in self.pairs(4)]
        return all(all(map(close, wanted, rows[0][1])) for _, wanted in rows) or all(
            any(len(x) == len(wanted) and all(agreement(x, wanted, "either")) for x in point)
            for point, wanted in rows
        )


def agreement(found: Sequence[float], wanted: Sequence[float], sign: str) -> list[bool]:
    options = ([close(a, k * b) for a, b in zip(found, wanted, strict=True)] for k in SIGNS[sign])
    return max(options, key=sum)
