"""A proof or a counterexample: the order in which the two are sought.

An equation that holds at a random point is nearly always true, so its proof comes first. Any other
claim first gets a brief search for a counterexample. When the proof is stuck or slow, that search
is widened, and the proof is tried with lemmas and with fewer hypotheses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from typing import TypeAlias

from symquat.checker.evidence import Certificate
from symquat.checker.points.plain import write_point
from symquat.checker.questions import Answer, Settle
from symquat.deadline import Deadline, OutOfTime, WorkLimit
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.proof.above.generalising import can_hide, with_fewer_hypotheses, with_subterms_hidden
from symquat.proof.above.instances import Lemma
from symquat.proof.above.lemmas import with_lemmas
from symquat.proof.engine.search import Search
from symquat.proof.points import approximate, find_point
from symquat.proof.points.glances import at_random
from symquat.proof.points.matrices import are_many
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Lemmas: TypeAlias = Callable[[], Sequence[Statement]]  # called only if they are needed

_GLANCE = 1.0  # seconds of seeking a counterexample that a brief search has missed
_STEPS_OF_PATIENCE = 15_000  # after which all else is tried; twice that if it looks true
_PATIENCE = 30.0  # seconds, in case the steps are slow
_STEPS_ON_TRUST = 3000
_TURNS = ((5000, 40_000), (45_000, 150_000))  # steps as written, and with subterms hidden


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


class _Spell(Deadline):
    """So many seconds within another limit."""

    def __init__(self, whole: Deadline, seconds: float) -> None:
        super().__init__(min(seconds, whole.remaining))
        self.whole = whole

    def check(self) -> None:
        self.whole.check()
        super().check()


class _Both(Deadline):
    def __init__(self, whole: Deadline, other: Deadline) -> None:
        super().__init__(whole.remaining)
        self.whole, self.other = whole, other

    def check(self) -> None:
        self.other.check()
        self.whole.check()


@contextmanager
def _turn(whole: Deadline, steps: int) -> Iterator[Deadline]:
    """Leaves the block after so much work, which is the same on every machine."""
    try:
        with WorkLimit(steps).metering() as work:
            yield _Both(whole, work)
    except OutOfTime:
        whole.check()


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
        self.searched: dict[tuple[bool, tuple[Expr, ...]], float] = {}  # for so many seconds
        self.glance = math.inf if isinstance(deadline, WorkLimit) else _GLANCE
        self.has_widened = False

    def answer(self) -> Answer:
        share = self.deadline.reminding(_PATIENCE, self.lose_patience)
        if self.looks_true:
            share = _Alarm(share, _STEPS_ON_TRUST, lambda: self.look(False))
        else:
            self.look(False)
        try:
            return {"certificate": self.certificate(share)}
        except Stuck:
            self.widen()
            self.look(True)
            self.look(True, max((case for _, case in self.searched), key=len))
            raise

    def certificate(self, share: Deadline) -> Certificate:
        """Hiding subterms can save much work, or waste it: so the two ways take turns."""
        given, goal, claim = self.given, self.goal, self.problem.conclusion
        takes_turns = not self.is_inequality and not isinstance(self.deadline, WorkLimit)
        if takes_turns and can_hide(given, goal, claim, share):
            for as_written, hiding in _TURNS:
                with suppress(Stuck), _turn(share, as_written) as limit:
                    return Search(given, goal, limit).certificate()
                with _turn(share, hiding) as limit:
                    if found := with_subterms_hidden(given, goal, claim, limit):
                        return found.certificate
                    break
        # Which proof is found shows in the docs, so steps decide that rather than seconds.
        if not isinstance(self.deadline, WorkLimit):
            share = _Alarm(share, _STEPS_OF_PATIENCE * (1 + self.looks_true), self.widen)
        return Search(given, goal, share, self.doubt).certificate()

    @cached_property
    def is_inequality(self) -> bool:
        parts = walk([self.goal], lambda x: x.args if x.op in ("and", "or", "not") else ())
        return any(part.op in ("lt", "le") for part in parts)

    @cached_property
    def looks_true(self) -> bool:
        parts = self.goal.args if self.goal.op == "and" else (self.goal,)
        if any(part.op != "eq" for part in parts):
            return False
        *assumed, failure = self.wanted.conditions
        points = at_random(self.wanted.symbols, assumed, 1)
        return bool(points) and approximate(failure, points[0]) == 0

    def look(self, thorough: bool, case: Sequence[Expr] = (), seconds: float = math.inf) -> None:
        """Seek a counterexample: briefly, or thoroughly for so many seconds."""
        if thorough and are_many(self.wanted.symbols):
            seconds = min(seconds, 3 * self.glance)  # entry by entry, it would hardly end
        key = thorough, tuple(case)
        if self.searched.get(key, 0) >= seconds:
            return
        self.searched[key] = seconds
        (*assumed, failure), accept = self.wanted.conditions, self.wanted.accept
        conditions, share = [*assumed, *case, failure], _Spell(self.deadline, seconds)
        try:
            point = find_point(
                self.wanted.symbols, conditions, share, thorough=thorough, accept=accept
            )
        except OutOfTime:
            self.deadline.check()
            return
        if point is not None:
            raise _Settled({"point": write_point(point)})
        self.searched[key] = math.inf

    def doubt(self, case: Sequence[Expr]) -> None:
        self.look(False)
        self.look(False, case)
        self.look(True, seconds=self.glance)

    def widen(self) -> None:
        if not self.has_widened:
            self.has_widened = True
            # This work is no part of a turn that it interrupts.
            is_metered = isinstance(self.deadline, WorkLimit)
            with nullcontext() if is_metered else WorkLimit(math.inf).metering():
                self.try_all_else()

    def try_all_else(self) -> None:
        self.look(False)
        self.look(True, seconds=self.glance)
        given, goal, problem = self.given, self.goal, self.problem
        others = [Lemma(x) for x in self.lemmas() if not self.is_this(x)]
        found = with_lemmas(given, goal, problem.conclusion, others, self.deadline)
        share = _Spell(self.deadline, self.deadline.remaining * 2 / 3)
        if found is None and self.is_inequality:
            with _turn(self.deadline, _TURNS[0][1]) as limit:
                found = with_subterms_hidden(given, goal, problem.conclusion, limit)
        with suppress(OutOfTime):
            found = found or with_fewer_hypotheses(given, goal, problem.hypotheses, share)
        if found is not None:
            raise _Settled({"certificate": found.certificate})
        self.look(True, seconds=min(self.deadline.remaining / 4, 2 * self.glance))

    def lose_patience(self) -> None:
        """The proof may never end, so a counterexample gets a fair share of what is left."""
        self.widen()
        if not self.looks_true:
            self.look(True, seconds=self.deadline.remaining / 4)

    def is_this(self, lemma: Statement) -> bool:
        """Whether to prove it would be to start again."""
        same = lemma.conclusion is self.problem.conclusion
        return same and not lemma.steps and set(lemma.hypotheses) >= set(self.problem.hypotheses)
