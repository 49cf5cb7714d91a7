"""Repairs on trial, by generate and test.

`slips` proposes many repairs. Each is screened at sample points, which is cheap, and the few that
pass go to `decide`. Only one that it proves becomes a hint, so a hint meets every rule that a
claim of the user's would have to meet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from symquat.checker.obligations import Problem
from symquat.checker.results import Hint, Result, Verdict
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.claims import Statement
from symquat.errors import TermError
from symquat.proof.hints import slips
from symquat.proof.hints.slips import RELATIONS, Repair
from symquat.proof.points import Point, approximate, find_point, samples
from symquat.terms import expr as ex
from symquat.terms.domain import has_integral
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term

Decide: TypeAlias = Callable[[Statement, Deadline], Result]

_SECONDS = 10.0
_SECONDS_FOR_ONE = 6.0
_MOST_PROOFS = 12
_MOST_HINTS = 4
_SAMPLES = 8


def hints_for(statement: Statement, deadline: Deadline, decide: Decide) -> tuple[Hint, ...]:
    """At most one repair of each kind. When time runs out, those that were proved by then."""
    trial = _Trial(statement, Deadline(min(_SECONDS, 0.8 * deadline.remaining)), decide)
    claim = statement.conclusion
    with suppress(OutOfTime):
        units = slips.unit_norms(claim, statement.hypotheses)
        trial.attempt(slips.lasting_hypotheses(claim, statement.hypotheses))
        trial.attempt(units)
        changes = list(trial.attempt_each(slips.of_notation(claim)))
        if not trial.hints:
            trial.attempt(slips.of_last_resort(claim))
        for unit in units:
            if not trial.hints:
                trial.attempt(_together(change, unit) for change in changes)
    return tuple(trial.hints.values())


def _together(change: Repair, unit: Repair) -> Repair:
    return replace(change, message=f"{change.message}; and {unit.message}", assumed=unit.assumed)


def _is_trivial(claim: Term, hypotheses: Sequence[Term]) -> bool:
    if claim.op == "or":
        return any(_is_trivial(part, hypotheses) for part in claim.args)
    assumed = any(claim is hypothesis for hypothesis in hypotheses)
    return assumed or (claim.op in RELATIONS and claim.args[0] is claim.args[1])


class _Screen:
    """Points that meet some hypotheses, among them one at which the false claim fails."""

    def __init__(self, claim: Term, hypotheses: tuple[Term, ...], deadline: Deadline) -> None:
        problem = Problem.of(claim, hypotheses)
        self.symbols, self.conditions = problem.symbols(), problem.conditions()
        self.failure, self.deadline = ex.negate(lower_one(claim)), deadline
        self.samples = samples(self.symbols, self.conditions, _SAMPLES, deadline)

    @cached_property
    def counterexample(self) -> Point | None:
        conditions = [*self.conditions, self.failure]
        return find_point(self.symbols, conditions, self.deadline, thorough=True)

    def passes(self, repair: Repair) -> bool:
        goal = lower_one(repair.conclusion)
        if not self.samples:
            return False
        if not all(approximate(goal, sample) == 1 for sample in self.samples):
            return False
        if goal is ex.negate(self.failure) or any(
            approximate(self.failure, x) for x in self.samples
        ):
            return True
        # The claim fails so rarely that any harmless change would pass.
        point = None if repair.assumed else self.counterexample
        return point is not None and point.holds(goal) is True


class _Trial:
    def __init__(self, statement: Statement, deadline: Deadline, decide: Decide) -> None:
        self.statement, self.deadline, self.decide = statement, deadline, decide
        self.hints: dict[str, Hint] = {}
        self.attempted: set[tuple[Term, ...]] = {(statement.conclusion,)}
        self.screens: dict[tuple[Term, ...], _Screen] = {}
        self.proofs_left = _MOST_PROOFS
        self.lowers = not any(map(has_integral, (statement.conclusion, *statement.hypotheses)))

    def attempt(self, repairs: Iterable[Repair]) -> None:
        list(self.attempt_each(repairs))

    def attempt_each(self, repairs: Iterable[Repair]) -> Iterator[Repair]:
        for repair in repairs:
            self.deadline.check()
            if len(self.hints) == _MOST_HINTS or not self.proofs_left:
                return
            key = (repair.conclusion, *repair.assumed)
            if repair.kind not in self.hints and key not in self.attempted:
                self.attempted.add(key)
                with suppress(TermError):
                    if self._is_proved(repair):
                        premise = " and ".join(map(str, repair.assumed))
                        text = f"{premise} -> " * bool(premise) + str(repair.conclusion)
                        self.hints[repair.kind] = Hint(repair.kind, repair.message, text)
                yield repair

    def _is_proved(self, repair: Repair) -> bool:
        hypotheses = (*self.statement.hypotheses, *repair.assumed)
        if _is_trivial(repair.conclusion, hypotheses):
            return False
        if self.lowers:
            if repair.assumed not in self.screens:
                screen = _Screen(self.statement.conclusion, hypotheses, self.deadline)
                self.screens[repair.assumed] = screen
            if not self.screens[repair.assumed].passes(repair):
                return False
        self.proofs_left -= 1
        repaired = Statement(repair.conclusion, hypotheses, self.statement.variables)
        share = Deadline(min(_SECONDS_FOR_ONE, self.deadline.remaining))
        try:
            return self.decide(repaired, share).verdict is Verdict.PROVED
        except OutOfTime:
            return False  # only its own share is spent
