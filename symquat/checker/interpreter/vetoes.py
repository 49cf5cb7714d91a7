"""When the interpreter objects to a verdict, or to a kernel's values.

A false veto would fail a true claim, so a quick trial can only raise a suspicion. Ball arithmetic
is rigorous, but three things are not: taking a tiny ball for zero, differences, and quadrature.
Each is misled only by a quantity far smaller than its tolerance. A suspicion is therefore tried
again with tolerances far below every magnitude that the terms show, and far beyond the length of
their literals. If that is out of reach, or over a budget of operations, the interpreter abstains.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import mpmath

from symquat.checker.interpreter.balls import Ball, Undefined, Unsure, Value
from symquat.checker.interpreter.logic import Answer
from symquat.checker.interpreter.points import (
    POINT_BITS,
    Point,
    Setting,
    draw,
    hypotheses_at,
    is_exact,
    place,
    point_of,
)
from symquat.checker.interpreter.scopes import OverBudget, Scope, Trial
from symquat.declare.claims import Statement
from symquat.errors import Fault
from symquat.terms.term import Term
from symquat.terms.types import Kind

_QUICK_BUDGET = 300_000  # operations of one trial, at a few microseconds each
_CAREFUL_BUDGET = 500_000
_DRAWING_BUDGETS = (150_000, 5_000)  # until a drawn point has counted, and after
_MOST_DRAWS = 18
_ENOUGH_DRAWS = 5  # of each kind, simple and not
_ANALYTIC = ("sin", "cos", "exp", "stumpff")
_CAREFUL_BITS = 13_000  # more than a counterexample is ever established with
_LONGEST_LITERAL = 2_000  # in bits, that a quick trial makes room for
_MOST_BITS = 100_000
_MOST_QUADRATURE_BITS = 400
_LONGEST_TEXT = 400


class _Finding(NamedTuple):
    """Whether a trial came to an answer, and what is wrong if anything is."""

    decided: bool
    objection: str = ""


_Judge: TypeAlias = Callable[[Scope], _Finding]


class _Site(NamedTuple):
    """A point, which can be had at any precision up to its own."""

    put: Callable[[Trial], None]
    exact: bool = True


class _Inquiry:
    """The trials of one setting. The careful ones share a budget."""

    def __init__(self, terms: Sequence[Term], hypotheses: Sequence[Term]) -> None:
        self.setting = Setting(terms, hypotheses)
        self.careful_work = self.quick_work = 0.0
        self.met_corner = False

    def at_given(self, point: Point, judge: _Judge, wary: bool = True) -> bool:
        return self._examine(
            _Site(partial(place, self.setting, point), is_exact(point)), judge, wary
        )

    def at_drawn(self, judge: _Judge, kinds: Sequence[bool], enough: int) -> int:
        """The number of points that gave an answer. `kinds` says whether they are simple."""
        counted, start = dict.fromkeys(kinds, 0), self.quick_work
        draws = list(product(range(_MOST_DRAWS), kinds))
        for seed, simple in draws if self.setting.variables else draws[:1]:
            if self.quick_work - start > _DRAWING_BUDGETS[any(counted.values())]:
                break
            if counted[simple] < enough:
                counted[simple] += self._examine(
                    _Site(partial(draw, self.setting, seed, simple)), judge
                )
        return sum(counted.values())

    def _examine(self, site: _Site, judge: _Judge, wary: bool = True) -> bool:
        """Whether the point gave an answer. Raises Fault on an objection that stands."""
        setting, assumed = self.setting, None
        while trial := self._quick(site) if assumed is None else self._careful(site, assumed):
            trial.wary, finding = wary, _Finding(False)
            with suppress(Undefined, Unsure, OverBudget, RecursionError):
                site.put(trial)
                finding = judge(Scope(trial))
            self.met_corner |= trial.corners > 0
            if trial.careful:
                self.careful_work += trial.work
            else:
                self.quick_work += trial.work
            if not finding.objection:
                return finding.decided
            if not (trial.guesses or setting.highest or setting.integral_loss):
                raise Fault(_message(finding.objection, trial))
            if assumed is not None and trial.spread <= assumed:
                if trial.finest >= self._safe_step(trial.spread):
                    raise Fault(_message(finding.objection, trial))
                break
            assumed = int(trial.spread) + 4
        return False

    def _safe_step(self, spread: float) -> int:
        """With a step this fine, a derivative that is merely large does not pass for a jump."""
        return 24 + 2 * (self.setting.highest + 1) * int(spread)

    def _quick(self, site: _Site) -> Trial | None:
        bits = max(160, 64 * self.setting.loss) + min(self.setting.longest, _LONGEST_LITERAL)
        return self._trial(site, bits, zero=12, quadrature=32, careful=False)

    def _careful(self, site: _Site, spread: int) -> Trial | None:
        """A trial that no quantity misleads whose magnitude is anywhere near 2^±spread."""
        setting, zero, step = self.setting, 256 + 8 * spread, self._safe_step(spread)
        bits = max(
            setting.loss * max(zero * 3 // 2, step), 0 if setting.integral_loss else _CAREFUL_BITS
        )
        quadrature = step if setting.integral_loss > 1 else 40 + 2 * spread
        return self._trial(site, bits, zero, quadrature, careful=True)

    def _trial(
        self, site: _Site, bits: int, zero: int, quadrature: int, careful: bool
    ) -> Trial | None:
        known = bits if site.exact else min(bits, POINT_BITS)
        quadrature *= self.setting.integral_loss
        if bits > _MOST_BITS or quadrature > _MOST_QUADRATURE_BITS:
            return None
        budget = _CAREFUL_BUDGET - self.careful_work if careful else _QUICK_BUDGET
        return Trial(
            self.setting.nodes, min(bits, known + 64), known, zero, quadrature, budget, careful
        )


def _short(thing: object) -> str:
    text = str(thing)
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + " ..."


def _shown(value: Value) -> str:
    return _short(value[0] if len(value) == 1 else f"[{', '.join(map(str, value))}]")


def _message(objection: str, trial: Trial) -> str:
    point = ", ".join(f"{name} = {_shown(value)}" for name, value in point_of(trial).items())
    return f"the interpreter disagrees with the lowering: {objection}" + f", at {point}" * bool(
        point
    )


def _described(scope: Scope, condition: Term | str) -> str:
    """The condition, with its sides or the reason that it has none."""
    if isinstance(condition, Term) and condition.op in ("eq", "ne", "lt", "le", "gt", "ge"):
        try:
            left, right = (_shown(scope.value(side)) for side in condition.args)
        except (Undefined, Unsure) as failure:
            return f"{_short(condition)} ({failure})"
        return f"{_short(condition)} (the sides are {left} and {right})"
    return _short(condition)


def _claims(statement: Statement) -> tuple[Term, ...]:
    return (statement.conclusion, *(step.statement for step in statement.steps))


def _judge_proof(
    statement: Statement, setting: Setting, scope: Scope, *, witness: bool, drawn: bool = False
) -> _Finding:
    given, culprit = hypotheses_at(setting, scope, drawn)
    if witness and given.stated in (Answer.FALSE, Answer.UNDEFINED):
        what = _described(scope, culprit)
        return _Finding(True, f"the witness leaves a hypothesis {given.stated.value}: {what}")
    if not witness and given.stated is not Answer.TRUE:
        return _Finding(False)
    claim = scope.truth(statement.conclusion)
    if claim.stated is Answer.FALSE or (witness and claim.stated is Answer.UNDEFINED):
        what = _described(scope, statement.conclusion)
        return _Finding(True, f"a proved claim is {claim.stated.value}: {what}")
    # A step is proved only where all that comes before it is defined.
    if scope.trial.wary and claim.entire and (witness or given.entire):
        for number, step in enumerate(statement.steps, 1):
            truth = scope.truth(step.statement)
            if not truth.entire:
                break
            if truth.stated is Answer.FALSE:
                what = _described(scope, step.statement)
                return _Finding(True, f"proved step {number} is false: {what}")
    return _Finding(claim.stated is Answer.TRUE)


def confirm_proof(statement: Statement, points: Sequence[Point]) -> int:
    """Raise Fault if a proved statement fails at one of the points, or at a few drawn ones.

    The first point is the witness, at which the hypotheses must hold and the claim be defined.
    Returns the number of points at which the claim was seen to hold.
    """
    inquiry, count = _Inquiry(_claims(statement), statement.hypotheses), 0
    setting = inquiry.setting
    for index, point in enumerate(points):
        judge = partial(_judge_proof, statement, setting, witness=not index)
        decided = inquiry.at_given(point, judge)
        if not index and inquiry.met_corner:  # the lowering says that the claim is smooth here
            decided = inquiry.at_given(point, judge, wary=False)
        count += decided
    # At a simple point a series may start at another power, and a curve may not exist.
    series = any(
        term.op == "call" and node.meaning.loss > 2 for term, node in setting.nodes.items()
    )
    kinds = (False,) if series or setting.lasting else (False, True)
    judge = partial(_judge_proof, statement, setting, witness=False, drawn=True)
    enough = 1 if _is_analytic_identity(statement, setting) else _ENOUGH_DRAWS
    return count + inquiry.at_drawn(judge, kinds, enough)


def _is_analytic_identity(statement: Statement, setting: Setting) -> bool:
    """If such a claim is false, it is false almost everywhere, and one random point shows that."""
    for term in setting.nodes:
        if term.op == "where" or (term.op == "function" and term.data[0] not in _ANALYTIC):
            return False
        if term.type.kind is Kind.CONDITION and term.op not in ("eq", "and"):
            return False
    return not statement.hypotheses


def confirm_counterexample(statement: Statement, point: Point) -> bool:
    """Raise Fault if the point fails a hypothesis, or neither the claim nor a step fails there.

    Returns whether the statement was seen to fail.
    """
    inquiry = _Inquiry(_claims(statement), statement.hypotheses)

    def judge(scope: Scope) -> _Finding:
        given, culprit = hypotheses_at(inquiry.setting, scope, drawn=False)
        if given.stated in (Answer.FALSE, Answer.UNDEFINED):
            what = _described(scope, culprit)
            return _Finding(
                True, f"a counterexample leaves a hypothesis {given.stated.value}: {what}"
            )
        answers = [scope.truth(claim).stated for claim in _claims(statement)]
        if Answer.FALSE in answers or Answer.UNSURE in answers:
            return _Finding(Answer.FALSE in answers)
        what = _described(scope, statement.conclusion)
        return _Finding(True, f"a refuted claim is {answers[0].value}: {what}")

    return inquiry.at_given(point, judge, wary=False)


def confirm_values(
    terms: Sequence[Term], hypotheses: Sequence[Term], lowered: Callable[[Point], Sequence[Any]]
) -> int:
    """Raise Fault if `lowered` gives other values for the terms, at a few drawn points.

    `lowered` returns all components in turn as `mpf`s, NaN where undefined, computed at mpmath's
    working precision. Returns the number of points that were compared.
    """
    inquiry = _Inquiry(terms, hypotheses)

    def judge(scope: Scope) -> _Finding:
        trial = scope.trial
        if hypotheses_at(inquiry.setting, scope, drawn=True)[0].stated is not Answer.TRUE:
            return _Finding(False)
        guesses, afresh = trial.guesses, Scope(trial)
        ours = [(term, *each) for term in terms for each in enumerate(afresh.value(term))]
        if trial.guesses > guesses:
            return _Finding(False)  # a tie, which rounding may break either way
        trial.guesses += 1  # the other side's rounding is not bounded
        point = {name: [x.fraction() for x in value] for name, value in point_of(trial).items()}
        trial.spend(5 * len(ours))
        with mpmath.workprec(trial.bits):
            theirs = [mpmath.mpf(value) for value in lowered(point)]
        for (term, index, x), value in zip(ours, theirs, strict=True):
            slack = (abs(x) + x.whole(1)).scaled(-trial.bits // 2)
            finite = mpmath.isfinite(value)
            if not finite or (x.widened(slack) - Ball.around(value._mpf_, x.bits)).sign():
                values = f"is {x}, but lowered it is {mpmath.nstr(value, 12)}"
                return _Finding(True, f"component {index} of {_short(term)} {values}")
        return _Finding(True)

    return inquiry.at_drawn(judge, (False,), 2)
