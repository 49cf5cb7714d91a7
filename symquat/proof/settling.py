"""A proof or a counterexample: the order in which the two are sought.

An equation that holds at a random point is nearly always true, so its proof comes first. Any other
claim first gets a brief search for a counterexample. When the proof is stuck or slow, that search
is widened, and the proof is tried with fewer hypotheses and with lemmas.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from symquat.checker.points.plain import write_point
from symquat.checker.questions import Answer, Settle
from symquat.deadline import Deadline
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.proof.above.generalising import with_fewer_hypotheses, with_subterms_hidden
from symquat.proof.above.instances import Lemma
from symquat.proof.above.lemmas import with_lemmas
from symquat.proof.engine.search import Search
from symquat.proof.points import approximate, find_point
from symquat.proof.points.glances import at_random
from symquat.proof.points.proposals import ROUNDS
from symquat.terms.expr import Expr

Lemmas: TypeAlias = Callable[[], Sequence[Statement]]  # called only if they are needed

_PATIENCE = 5.0  # seconds of proving, after which everything else is tried
_STEPS_ON_TRUST = 3000


class _Settled(Exception):
    def __init__(self, answer: Answer) -> None:
        self.answer = answer


class _Alarm(Deadline):
    """Another limit, which also calls `ring` once, after so many steps."""

    def __init__(self, whole: Deadline, steps: int, ring: Callable[[], None]) -> None:
        super().__init__(whole.remaining)
        self.whole, self.left, self.ring = whole, steps, ring

    def check(self) -> None:
        self.whole.check()
        self.left -= 1
        if not self.left:
            self.ring()


def settle(question: Settle, deadline: Deadline, lemmas: Lemmas = tuple) -> Answer:
    """Raises Stuck or OutOfTime if neither is found."""
    try:
        return _Settling(question, deadline, lemmas).answer()
    except _Settled as settled:
        return settled.answer


class _Settling:
    def __init__(self, question: Settle, deadline: Deadline, lemmas: Lemmas) -> None:
        self.problem, self.wanted = question.problem, question.counterexample
        self.given, self.goal = question.proof.given, question.proof.goal
        self.deadline, self.lemmas = deadline, lemmas
        self.searched: list[tuple[int, tuple[Expr, ...]]] = []
        self.has_widened = False

    def answer(self) -> Answer:
        share = self.deadline.reminding(_PATIENCE, self.widen)
        if self.looks_true():
            share = _Alarm(share, _STEPS_ON_TRUST, lambda: self.look(0))
        else:
            self.look(0)
        try:
            if found := with_subterms_hidden(self.given, self.goal, self.problem.conclusion, share):
                return {"certificate": found.certificate}
            return {"certificate": Search(self.given, self.goal, share, self.doubt).certificate()}
        except Stuck:
            self.widen()
            self.look(ROUNDS)
            self.look(ROUNDS, max((case for _, case in self.searched), key=len))
            raise

    def looks_true(self) -> bool:
        parts = self.goal.args if self.goal.op == "and" else (self.goal,)
        if any(part.op != "eq" for part in parts):
            return False
        *assumed, failure = self.wanted.conditions
        points = at_random(self.wanted.symbols, assumed, 1)
        return bool(points) and approximate(failure, points[0]) == 0

    def look(self, rounds: int, case: Sequence[Expr] = ()) -> None:
        """Seek a counterexample: briefly, or with so many rounds of the thorough search."""
        if (rounds, tuple(case)) not in self.searched:
            self.searched.append((rounds, tuple(case)))
            *assumed, failure = self.wanted.conditions
            conditions, accept = [*assumed, *case, failure], self.wanted.accept
            if point := find_point(
                self.wanted.symbols, conditions, self.deadline, thorough=rounds, accept=accept
            ):
                raise _Settled({"point": write_point(point)})

    def doubt(self, case: Sequence[Expr]) -> None:
        self.look(0)
        self.look(0, case)
        self.look(2)

    def widen(self) -> None:
        if self.has_widened:
            return
        self.has_widened = True
        self.look(0)
        self.look(2)
        given, goal, problem = self.given, self.goal, self.problem
        found = with_fewer_hypotheses(given, goal, problem.hypotheses, self.deadline)
        if found is None:
            self.look(ROUNDS)
            others = [Lemma(x) for x in self.lemmas() if not self.is_this(x)]
            found = with_lemmas(given, goal, problem.conclusion, others, self.deadline)
        if found is not None:
            raise _Settled({"certificate": found.certificate})

    def is_this(self, lemma: Statement) -> bool:
        """Whether to prove it would be to start again."""
        same = lemma.conclusion is self.problem.conclusion
        return same and not lemma.steps and set(lemma.hypotheses) >= set(self.problem.hypotheses)
