"""A proof or a counterexample: the order in which the two are sought.

An equation that holds at a random point is nearly always true, so its proof comes first. Any other
claim first gets a brief search for a counterexample. When the proof is stuck or long, it is tried
with lemmas and with fewer hypotheses.

Which proof is found shows in the docs, so counted steps alone order the attempts at one. The
thorough search for a counterexample runs beside them, for a share of the seconds that they take.
It cannot change the proof of a true claim.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TypeAlias

from symquat.checker.evidence import Certificate
from symquat.checker.points.plain import write_point
from symquat.checker.questions import Answer, Locate, Settle
from symquat.deadline import Deadline, OutOfTime, WorkLimit, turn
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.proof.above.definite import with_factors
from symquat.proof.above.distances import by_geometry
from symquat.proof.above.generalising import can_hide, with_fewer_hypotheses, with_subterms_hidden
from symquat.proof.above.instances import Lemma
from symquat.proof.above.lemmas import with_lemmas
from symquat.proof.above.pieces import Piece
from symquat.proof.engine.search import Search
from symquat.proof.points import approximate
from symquat.proof.points.glances import at_random
from symquat.proof.points.matrices import are_many
from symquat.proof.points.search import hunt
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Lemmas: TypeAlias = Callable[[], Sequence[Statement]]  # called only if they are needed

_GLANCE = 1.0  # seconds of seeking a counterexample that a brief search has missed
_SPELL = 2.0  # seconds of seeking a proof, between two glances
_EARLY_GLANCES = 2  # after which the spells grow longer
_TRUST = 8  # the glances at what looks true are so many times shorter
_STEPS_OF_PATIENCE = 30_000  # after which all else is tried; twice that if it looks true
_STEPS_ON_TRUST = 3000
_STEPS_BEFORE_GEOMETRY = 4000  # for an inequality; equations are mostly quicker without it
_STEPS_HIDING_IN_A_BOUND = 40_000
_TURNS = ((6000, 25_000), (45_000, 150_000))  # steps as written, and with subterms hidden


class _Settled(Exception):
    def __init__(self, answer: Answer) -> None:
        self.answer = answer


class _Hunt:
    """A search for a counterexample, which goes on where it was paused."""

    def __init__(
        self, wanted: Locate, case: Sequence[Expr], thorough: bool, deadline: Deadline
    ) -> None:
        *assumed, failure = wanted.conditions
        self.deadline, self.limit = deadline, WorkLimit(within=deadline)
        conditions = [*assumed, *case, failure]
        self.start = partial(
            hunt, wanted.symbols, conditions, self.limit, thorough=thorough, accept=wanted.accept
        )
        self.tries, self.seconds = self.start(), 0.0

    def pursue(self, seconds: float) -> None:
        """Until it has had so many seconds in all. Raises _Settled if it finds one."""
        if seconds <= self.seconds:
            return
        pause = Deadline(seconds - self.seconds)
        self.limit.wind(pause.remaining + seconds)  # for a single try that will not end
        self.seconds = seconds
        try:
            with self.limit.metering():  # this work is no part of the proof that it interrupts
                for point in self.tries:
                    if point is not None:
                        raise _Settled({"point": write_point(point)})
                    if pause.has_passed():
                        return
            self.seconds = math.inf
        except OutOfTime:
            self.deadline.check()
            self.tries = self.start()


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
        self.hunts: dict[tuple[bool, tuple[Expr, ...]], _Hunt] = {}
        self.is_counted = isinstance(deadline, WorkLimit)  # then seconds must decide nothing
        self.has_widened = self.has_tried_geometry = False
        self.glance = math.inf if self.is_counted else _GLANCE / (_TRUST if self.looks_true else 1)
        self.glances = 1
        self.share = WorkLimit(within=deadline, ring=self.interrupt)
        if isinstance(deadline, WorkLimit):
            self.share.left = deadline.left / 2
        else:
            self.share.wind(min(_SPELL, deadline.remaining / 2))

    def answer(self) -> Answer:
        if not self.looks_true:
            self.look(False)
        try:
            return {"certificate": self.certificate()}
        except Stuck:
            self.widen()
            self.look(True)
            self.look(True, max((case for _, case in self.hunts), key=len))
            raise

    def certificate(self) -> Certificate:
        """Hiding subterms can save much work, or waste it: so the two ways take turns."""
        given, goal, claim, share = self.given, self.goal, self.problem.conclusion, self.share
        if self.is_counted:
            on_trust = WorkLimit(_STEPS_ON_TRUST, share, ring=lambda: self.look(False))
            return Search(given, goal, on_trust, self.doubt).certificate()
        if not self.is_inequality and can_hide(given, goal, claim, share):
            for as_written, hiding in _TURNS:
                with suppress(Stuck), turn(share, as_written) as limit:
                    return Search(given, goal, limit).certificate()
                with turn(share, hiding) as limit:
                    if found := with_subterms_hidden(given, goal, claim, limit):
                        return found.certificate
                    break
        patience = WorkLimit(_STEPS_OF_PATIENCE * (1 + self.looks_true), share, ring=self.widen)
        early = _STEPS_BEFORE_GEOMETRY if self.is_inequality else math.inf
        with WorkLimit(early, patience, ring=self.try_geometry).metering() as limit:
            return Search(given, goal, limit, self.doubt).certificate()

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
        if key not in self.hunts:
            self.hunts[key] = _Hunt(self.wanted, case, thorough, self.deadline)
        self.hunts[key].pursue(seconds)

    def doubt(self, case: Sequence[Expr] = ()) -> None:
        self.look(False)
        self.look(False, case)
        self.look(True, seconds=self.glances * self.glance)

    def interrupt(self) -> None:
        """The proof may never end, so a counterexample gets its share."""
        if self.is_counted:
            self.widen()
        else:
            self.doubt()
            self.glances += 1
            self.share.wind(_SPELL * max(1, self.glances - _EARLY_GLANCES))

    def try_geometry(self) -> None:
        if not self.has_tried_geometry:
            self.has_tried_geometry = True
            for method in (with_factors, by_geometry)[not self.is_inequality :]:
                if found := method(self.given, self.goal, self.problem.conclusion, self.share):
                    raise _Settled({"certificate": found.certificate})

    def widen(self) -> None:
        if not self.has_widened:
            self.has_widened = True
            self.try_geometry()
            self.doubt()
            # This work is no part of the attempt that it interrupts.
            with WorkLimit(within=self.share).metering() as limit:
                if found := self.by_other_means(limit):
                    raise _Settled({"certificate": found.certificate})

    def by_other_means(self, deadline: Deadline) -> Piece | None:
        given, goal, problem = self.given, self.goal, self.problem
        others = [Lemma(x) for x in self.lemmas() if not self.is_this(x)]
        found = with_lemmas(given, goal, problem.conclusion, others, deadline)
        if found is None and self.is_inequality:
            with turn(deadline, _STEPS_HIDING_IN_A_BOUND) as limit:
                found = with_subterms_hidden(given, goal, problem.conclusion, limit)
        return found or with_fewer_hypotheses(given, goal, problem.hypotheses, deadline)

    def is_this(self, lemma: Statement) -> bool:
        """Whether to prove it would be to start again."""
        same = lemma.conclusion is self.problem.conclusion
        return same and not lemma.steps and set(lemma.hypotheses) >= set(self.problem.hypotheses)
