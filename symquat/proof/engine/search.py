"""Proof by cases: the tree of splits, and the certificate that it makes.

As in DPLL, the search is depth first and splits only on demand. A case assumes the hypotheses and
the tests on its path, and works on the goal. It ends in one of four ways: the goal is shown, the
assumptions contradict one another (`Empty`), it must be divided by a test (`Split`), or every
remedy has failed (`Stuck`). The halves of a split start afresh, so a leaf's steps stand alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck
from symquat.proof.engine import nodes
from symquat.proof.engine.algebra.steps import Empty, Restart, Split, Step, export
from symquat.proof.engine.goals import make_choices_for, work_on
from symquat.proof.engine.inference import filing
from symquat.proof.engine.invariants import Restatement, in_scalar_products
from symquat.proof.engine.numbering import Numbering, replacing
from symquat.proof.engine.remedies import REMEDIES, Attempt, Doubt
from symquat.proof.engine.solvers import new_case
from symquat.proof.engine.state.case import Case
from symquat.proof.engine.state.generators import Plan
from symquat.proof.engine.state.guide import Guide
from symquat.proof.engine.tactics import deductions
from symquat.proof.trail import Trail, note_case, recording
from symquat.terms import expr as ex
from symquat.terms.expr import COMPARISONS, Expr, Symbol
from symquat.terms.types import REAL

_DEEPEST_SPLIT = 24
_STEPS_AT_ONCE = 3000
_STEPS_IN_SCALAR_PRODUCTS = 150_000


class Search:
    """Looks for a proof that the goal holds wherever the given conditions do.

    `doubt` is called with the conditions of a case that is stuck, before the costly last resorts.
    It may look for a counterexample there, and end the search by raising.
    """

    def __init__(
        self,
        given: Sequence[Expr],
        goal: Expr,
        deadline: Deadline,
        doubt: Doubt | None = None,
        numbering: Numbering | None = None,
    ) -> None:
        self.given = list(given)
        self.goal = goal
        self.deadline = deadline
        self.doubt = doubt
        # Derivatives come first, so that constraints rewrite them rather than the functions.
        self.variables = sorted(
            ex.symbols_of([goal, *given]), key=lambda v: (-v.data.order, v.data.name, v.data.index)
        )
        self.plan = Plan()
        self.numbering = numbering or Numbering(given, goal)
        self.guesses: set[Expr] = set()

    def certificate(self) -> dict[str, Any]:
        """Raises Stuck or OutOfTime if there is none to be found."""
        return self.numbering.certificate(self.variables, self.in_scalar_products() or self.proof())

    def proof(self) -> dict[str, Any]:
        return self.in_parts(self.goal, Guide(self.variables, tuple(self.given), self.deadline))

    def in_scalar_products(self) -> dict[str, Any] | None:
        # The cases of a restatement are in terms that would mean nothing to the user.
        with suppress(Stuck), recording(Trail()):
            share = Allowance(self.deadline, _STEPS_IN_SCALAR_PRODUCTS)
            found = in_scalar_products(self.given, self.goal, share)
            # A lemma about a whole vector may name a component that the claim does not.
            if found is not None and set(ex.symbols_of(found.lemmas)) <= set(self.variables):
                return self.at_once() or self.restated(found, share)
        return None

    def at_once(self) -> dict[str, Any] | None:
        """Components show some squares that scalar products hide, so they get a brief try first."""
        if any(condition.op == "eq" for condition in self.given):
            return None  # an equation hides them too
        share = Allowance(self.deadline, _STEPS_AT_ONCE)
        with suppress(Stuck):
            return Search(self.given, self.goal, share, numbering=self.numbering).proof()
        return None

    def restated(self, found: Restatement, deadline: Deadline) -> dict[str, Any]:
        """Prove the lemmas as they stand, and then the goal with some expressions as variables."""
        general = _Generalised(self, [*found.given, *found.lemmas], found.opaque, deadline)
        proof = general.proof()
        blind = Guide(self.variables, [ex.FALSE], deadline)
        plain = [c for c in self.given if c.op == "eq" and c.args[1] is ex.ONE]
        for lemma in reversed(found.lemmas):
            search = Search(plain, lemma, deadline, numbering=self.numbering)
            search.variables = self.variables
            proof = {"lemma": self.number(lemma), "proof": search.cases([], blind), "then": proof}
        return proof

    def in_parts(self, goal: Expr, guide: Guide) -> dict[str, Any]:
        """Alternatives that must all hold are proved apart, lest their cases multiply."""
        parts = goal.args if goal.op == "and" else ()
        last = max((index for index, part in enumerate(parts) if part.op == "or"), default=-1)
        lemmas = []
        for lemma in parts[: last + 1]:
            lemmas.append((self.number(lemma), self.whole(lemma, guide)))
            self.given.append(lemma)
        proof = self.whole(goal, guide)
        for number, evidence in reversed(lemmas):
            proof = {"lemma": number, "proof": evidence, "then": proof}
        return proof

    def whole(self, goal: Expr, guide: Guide) -> dict[str, Any]:
        self.goal = goal
        try:
            return self.cases([], guide)
        except Stuck:
            if not guide.points:
                raise
        return self.cases([], guide.blind())  # points that only nearly fit can mislead

    def number(self, root: Expr) -> int:
        return self.numbering(root)

    def cases(self, path: list[tuple[Expr, bool]], guide: Guide) -> dict[str, Any]:
        note_case(path)
        try:
            return self.leaf(self.close(path, guide))
        except Split as split:
            test = split.condition
        if len(path) >= _DEEPEST_SPLIT:
            raise Stuck("there are too many cases")
        return {
            "split": self.number(test),
            "true": self.cases([*path, (test, True)], guide.within(test)),
            "false": self.cases([*path, (test, False)], guide.within(ex.negate(test))),
        }

    def leaf(self, last: Step) -> dict[str, Any]:
        return {"steps": export(last, self.number)}

    def close(self, path: list[tuple[Expr, bool]], guide: Guide) -> Step:
        while True:
            case = new_case(self.variables, [t for t, _ in path], self.plan, guide, self.deadline)
            try:
                for node, holds in [*((node, True) for node in self.given), *path]:
                    case.conditions.record(node, holds, Step())
                return self.reach_goal(case)
            except Empty as empty:
                return empty.reason
            except Restart:
                continue

    def reach_goal(self, case: Case) -> Step:
        if (known := case.conditions.truth(self.goal)) and known[0]:
            return known[1]
        postponed = nodes.assume_all(case)
        if case.conditions.splits and not case.guide.points:
            filing.file_facts(case)
            deductions.find_contradiction(case, widely=False)
        attempt = Attempt(
            case, self.given, self.goal, self.goal, postponed, self.guesses, self.doubt
        )
        # Each round takes up the list where the last one left it.
        progress = (remedy(attempt) for remedy in REMEDIES)
        while (part := work_on(case, self.goal, True)) is not None:
            attempt.stuck_on = part
            if part.op in COMPARISONS:
                make_choices_for(case, part)
            if not any(progress):
                raise Stuck("no rule applies")
        known = case.conditions.truth(self.goal)
        assert known is not None
        return known[1]


class _Generalised(Search):
    """The goal of another search, with some of its expressions taken as variables."""

    def __init__(
        self, whole: Search, given: Sequence[Expr], opaque: Sequence[Expr], deadline: Deadline
    ) -> None:
        # These names sort first, so that the equations that define them eliminate them.
        general = {part: ex.var(Symbol(f" {k:04}", REAL)) for k, part in enumerate(opaque)}
        self.meant = {new: old for old, new in general.items()}
        *hypotheses, goal = replacing([*given, whole.goal], general)
        super().__init__(hypotheses, goal, deadline, numbering=whole.numbering)

    def number(self, root: Expr) -> int:
        return self.numbering(*replacing([root], self.meant))

    def leaf(self, last: Step) -> dict[str, Any]:
        return {"generalise": list(map(self.number, self.variables)), **super().leaf(last)}
