"""Sample points, which rule out most repairs before any proof is tried."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial

from symquat.checker.evidence import Evidence
from symquat.checker.integrals import Integrals
from symquat.checker.obligations import Problem
from symquat.deadline import Deadline
from symquat.declare.claims import Statement
from symquat.proof.answers import answer
from symquat.proof.points import Point, approximate, find_point, samples
from symquat.proof.points.matrices import are_many
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace_in_all, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.lowering import lower, lower_one
from symquat.terms.subroutines import has_calls
from symquat.terms.term import Term

_SAMPLES = 8


class Screen:
    """Points that meet some hypotheses, among them one at which the false claim fails."""

    def __init__(self, claim: Term, hypotheses: Sequence[Term], deadline: Deadline) -> None:
        self.deadline, self.values = deadline, _integrals(claim, hypotheses, deadline)
        claim = self.evaluated(claim)
        problem = Problem.of(claim, hypotheses)
        self.symbols, self.conditions = problem.symbols(), problem.conditions()
        self.failure = ex.negate(lower_one(claim))
        # Floating point knows no solver, and solving for many entries takes too long.
        self.is_exact = has_calls([self.failure, *self.conditions]) or are_many(self.symbols)
        self.samples = (
            [] if self.is_exact else samples(self.symbols, self.conditions, _SAMPLES, deadline)
        )

    def evaluated(self, term: Term) -> Term:
        """With the values of the claim's own integrals."""
        return replace_in_all([term], self.values)[0]

    @cached_property
    def counterexample(self) -> Point | None:
        conditions = [*self.conditions, self.failure]
        return find_point(self.symbols, conditions, self.deadline, thorough=not self.is_exact)

    @cached_property
    def _exact_points(self) -> list[Point]:
        found = (
            find_point(self.symbols, self.conditions, self.deadline, generic=True, seed=seed)
            for seed in (1, 2)
        )
        return [point for point in (self.counterexample, *found) if point is not None]

    def passes(self, conclusion: Term, is_new: bool) -> bool:
        """`is_new` says that the hypotheses are not those under which the claim was refuted."""
        conclusion = self.evaluated(conclusion)
        if has_integral(conclusion):
            return False
        goal = lower_one(conclusion)
        if self.is_exact:
            return bool(self._exact_points) and all(x.holds(goal) for x in self._exact_points)
        if not self.samples or has_calls([goal]):
            return False
        if any(approximate(goal, x) == 0 for x in self.samples):
            return False
        # A new divisor may be zero at the more special points.
        defined = [x for x in self.samples if approximate(goal, x) == 1]
        if 2 * len(defined) < len(self.samples) or self._is_idle(conclusion):
            return False
        if goal is ex.negate(self.failure) or any(approximate(self.failure, x) for x in defined):
            return True
        # The claim fails so rarely that any harmless change would pass.
        point = None if is_new else self.counterexample
        return point is not None and point.holds(goal) is True

    def _is_idle(self, conclusion: Term) -> bool:
        """Whether two formulas agree only in that both are zero."""
        if conclusion.op != "eq" or not all(map(variables_of, conclusion.args)):
            return False
        values = (
            approximate(x, point) for x in lower(conclusion.args[0]) for point in self.samples
        )
        return all(abs(value) < 1e-12 for value in values)


def _integrals(claim: Term, hypotheses: Sequence[Term], deadline: Deadline) -> dict[Term, Term]:
    """Raises Stuck if one has no known value."""
    parts = walk([claim], lambda part: () if part.op == "integral" else meaning(part))
    evidence = Evidence(partial(answer, deadline=deadline))
    return {
        x: Integrals(Statement(x == x, tuple(hypotheses)), evidence).evaluated.conclusion.args[0]
        for x in (parts if has_integral(claim) else ())
        if x.op == "integral"
    }
