"""The statement that a function is a candidate, its proof, and the guards that it leaves out."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from symquat.checker.results import Result, Value, Verdict
from symquat.errors import Place
from symquat.project.identify.conventions import padded
from symquat.project.identify.screening import (
    SIGNS,
    Candidate,
    Formula,
    Point,
    agreement,
    passed,
    results,
)
from symquat.proof.prover import prove, prove_defined
from symquat.syntax.parsing import read_statement
from symquat.syntax.source.results import entries, opposite, shaped
from symquat.terms.dag import walk
from symquat.terms.definitions import call, meaning
from symquat.terms.domain import requirements
from symquat.terms.term import Term, number, variable
from symquat.terms.types import MAT3, Kind, Type
from symquat.timer import own_clock
from symquat.vocabulary.constructors import quat, vector

MANY_SAMPLES = 300
RARE = 0.02  # a test that goes one way this seldom may be a guard
_MOST_TIES = 3
_GLANCE = 1.0  # seconds for a proof that would only make the answer tidier
_SPARE = 2.0  # for all such proofs about guards


def _constrained(type_: Type, is_unit: bool) -> Type:
    return replace(type_, **{"rotation" if type_.kind is Kind.MATRIX else "unit": is_unit})  # type: ignore[arg-type]


class Claim:
    """The function is read afresh on the kernel's variables, so the screening is not trusted."""

    def __init__(self, name: str, candidate: Candidate, sign: str) -> None:
        self.candidate, self.sign = candidate, sign
        way, trial, operation = candidate.convention, candidate.trial, candidate.operation
        unit = {way.arguments[k] for k in candidate.unit}
        self.variables = [
            variable(key, _constrained(x.type.plain, k in unit))
            for k, (key, x) in enumerate(operation.declared.items())
        ]
        self.taken = [self.variables[k] for k in way.arguments]
        args = [self._argument(x) for x in self.taken]
        self.reading = trial.reader.read(args, {})
        self.values = results(self.reading)
        outputs = operation.at(self.variables)[:: -1 if way.outputs_swapped else 1]
        wanted = [self._shown(x, self._stored(x, candidate.is_padded)) for x in outputs]
        right = (
            wanted[0]
            if len(wanted) == 1
            else call("Vector", tuple(wanted), vector(*wanted), latex="")
        )
        parts = [x for value in self.values for x in entries(value)]
        body = quat(*parts) if right.type.kind is Kind.QUAT else shaped(parts, right.type.shape)
        shown = tuple(self._shown(x, arg) for x, arg in zip(self.taken, args, strict=True))
        if name in (operation.kernel.name, "conj", "transpose"):
            name = f"{Path(trial.reader.place.file).stem}.{name}"
        self.spare = _SPARE
        self.left, self.right = call(name, shown, body, latex=""), right
        self.hypotheses = list(operation.hypotheses(self.variables))

    def _argument(self, x: Term) -> Term:
        parts = self.candidate.convention.stored(entries(x), x.type)
        if x.type.matches(MAT3) and self.candidate.trial.layout:
            return passed(parts, x.type, self.candidate.trial.layout)
        stored = self._stored(x, False)
        return quat(*parts) if x.type.kind is Kind.QUAT and stored is not x else stored

    def _stored(self, x: Term, is_padded: bool) -> Term:
        plain = entries(x)
        parts = self.candidate.convention.stored(plain, x.type)
        if is_padded:
            return shaped(padded(parts, number(0), number(1)), (4, 4))
        is_same = all(a is b for a, b in zip(parts, plain, strict=True))
        return x if is_same and x.type.kind is not Kind.POSE else shaped(parts, x.type.shape)

    def _shown(self, x: Term, stored: Term) -> Term:
        """The same numbers, under names that say how they are stored."""
        way, is_rotation = self.candidate.convention, x.type.kind in (Kind.QUAT, Kind.POSE)
        names = ["conj"] * (is_rotation and way.conjugated) + ["xyzw"] * (
            is_rotation and way.w_last
        )
        names += ["transpose"] * (x.type.kind is Kind.MATRIX and way.by_columns)
        names += ["homogeneous"] * (stored.type.size > x.type.size)
        names += ["Vector"] * (x.type.kind is Kind.POSE and not names)
        for name in names:
            x = call(name, (x,), stored, latex="")  # only the outermost is evaluated
        return x

    @property
    def statement(self) -> Term:
        same, negated = self.left == self.right, self.left == -self.right
        return {"same": same, "opposite": negated, "either": same | negated}[self.sign]

    def native(self, point: Point) -> Point:
        """A sample of the function's numbers, as values of `taken`."""
        way = self.candidate.convention
        return [way.loaded(parts, x.type) for parts, x in zip(point, self.taken, strict=True)]

    @cached_property
    def rare_tests(self) -> list[Term]:
        """The conditions of the function that hardly any sample meets, outermost first."""
        chosen = [x for x in walk(self.values, meaning) if x.op == "where"]
        tests = list(dict.fromkeys(x.args[0] for x in reversed(chosen)))
        formula = Formula(tests, self.taken, ())
        samples = self.candidate.trial.samples(self.candidate.unit, MANY_SAMPLES if tests else 0)
        rows = [formula(self.native(point)) for point, _ in samples]
        found = []
        for test, truths in zip(tests, zip(*rows, strict=True), strict=True):
            for truth, condition in ((1, test), (0, opposite(test))):
                if truths.count(truth) <= RARE * len(rows) and truths.count(1 - truth):
                    found.append(condition)
        return found

    def place_of(self, test: Term) -> Place | None:
        options = (test, opposite(test), *test.args, *opposite(test).args)
        parts = [x for one in options for x in walk([one])[::-1] if x.type.kind is Kind.CONDITION]
        return next((self.reading.origins[x] for x in parts if x in self.reading.origins), None)

    def decide(self, guards: Sequence[Term], timeout: float) -> Result:
        given = [*self.hypotheses, *map(opposite, guards)]
        return prove(self.statement, given, timeout=timeout)

    def settle(self, timeout: float) -> tuple[Result, list[Term]]:
        """A verdict, and as few guards as were found to be enough for it."""
        guards = self.rare_tests
        result = self.decide([], _GLANCE if guards else timeout)
        if result.verdict is Verdict.PROVED:
            return result, []
        if guards:
            guards = [x for x in guards if not self._never(x)]
            result = self.decide(guards, timeout)
        for _ in range(_MOST_TIES):
            if result.verdict is not Verdict.REFUTED:
                break
            if self._is_other_sign(point := self.point_of(result)):
                self.sign = "either"
            elif (tie := self._tie(point)) is not None:
                guards = [*guards, tie]
            else:
                break
            result = self.decide(guards, timeout)
        for guard in reversed(guards[:4]) if result.verdict is Verdict.PROVED else ():
            fewer = [x for x in guards if x is not guard]
            if fewer and (better := self._glance(self.statement, fewer)).verdict is Verdict.PROVED:
                result, guards = better, fewer
        return result, guards

    def tidied(self, result: Result, guards: Sequence[Term]) -> Result:
        """Without the function's own requirements, if they hold wherever the kernel's do."""
        given = [*self.hypotheses, *map(opposite, guards)]
        defined = prove_defined([self.left], [self.right], given, timeout=1.5 * _GLANCE)
        if defined.verdict is not Verdict.PROVED:
            return result
        return replace(result, requires=tuple(map(str, requirements(self.right, *given))))

    def point_of(self, result: Result) -> Point:
        """A counterexample, as values of `taken`."""
        point = result.counterexample.point if result.counterexample else {}
        leaves = [x.args if x.op == "pose" else (x,) for x in self.taken]
        return [
            [y for x in some for y in _floats(point.get(x.data, ["0"] * x.type.size))]
            for some in leaves
        ]

    def sides(self, point: Point) -> list[list[float]]:
        return [Formula([x], self.taken, ())(point) for x in (self.left, self.right)]

    def _is_other_sign(self, point: Point) -> bool:
        found, wanted = self.sides(point)
        is_open = self.sign != "either" and "either" in self.candidate.signs
        return (
            is_open
            and all(agreement(found, wanted, "either"))
            and not all(agreement(found, wanted, self.sign))
        )

    def _tie(self, point: Point) -> Term | None:
        """Where the kernel jumps, as between two shortest ways, a function may take either side."""
        found, wanted = self.sides(point)
        kernel, rng = Formula([self.right], self.taken, ()), random.Random(0)

        def is_near(values: Sequence[float]) -> bool:
            factors = SIGNS[self.sign]
            return any(math.dist(found, [k * x for x in values]) < 1e-3 for k in factors)

        around = ([[x + rng.gauss(0, 1e-6) for x in part] for part in point] for _ in range(20))
        if is_near(wanted) or not any(is_near(kernel(x)) for x in around):
            return None
        parts = walk([self.right], meaning)
        ties = [
            x.args[0] == x.args[1] for x in parts if x.op in ("eq", "ne", "lt", "le", "gt", "ge")
        ]
        return next((x for x in ties if Formula([x], self.taken, ())(point) == [1]), None)

    def _never(self, test: Term) -> bool:
        return self._glance(opposite(test), []).verdict is Verdict.PROVED

    def _glance(self, statement: Term, guards: Sequence[Term]) -> Result:
        if self.spare <= 0:
            return Result(Verdict.UNDECIDED)
        start, given = own_clock(), [*self.hypotheses, *map(opposite, guards)]
        result = prove(statement, given, timeout=_GLANCE / 2)
        self.spare -= own_clock() - start
        return result


def _floats(value: Value) -> list[float]:
    if not isinstance(value, str):
        return [x for part in value for x in _floats(part)]
    return Formula([read_statement(f"0 == {value}", [], []).conclusion.args[1]], [], ())([])
