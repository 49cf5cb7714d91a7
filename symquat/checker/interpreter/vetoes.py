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
from typing import Any, NamedTuple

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

_TRIAL_BUDGET = 300_000  # operations, of a microsecond or two each
_CAREFUL_BUDGET = 3_000_000
_DRAWING_BUDGET = 5_000  # past this, one drawn point that counts is enough
_MOST_DRAWS = 18
_ENOUGH_DRAWS = 5  # of each kind, simple and not
_CAREFUL_BITS = 13_000  # more than a counterexample is ever established with
_MOST_BITS = 100_000
_LONGEST_TEXT = 400


class _Finding(NamedTuple):
    """Whether a trial came to an answer, and what is wrong if anything is."""

    decided: bool
    objection: str = ""


class _Site(NamedTuple):
    """A point, which can be had at any precision up to its own."""

    put: Callable[[Trial], None]
    exact: bool = True


def _trial(setting: Setting, site: _Site, spread: float | None) -> Trial:
    """A quick trial or, given the spread of magnitudes, a careful one."""
    if spread is None:
        zero, quadrature, bits, budget = 12, 32, max(160, 64 * setting.loss), _TRIAL_BUDGET
    else:
        zero, quadrature, budget = 256 + 8 * int(spread), 40 + 2 * int(spread), _CAREFUL_BUDGET
        if setting.integral_loss > 1:
            quadrature = _safe_step(setting, spread)
        bits = setting.loss * max(zero * 3 // 2, _safe_step(setting, spread))
        bits = bits if setting.integral_loss else max(bits, _CAREFUL_BITS)
    known = bits if site.exact else min(bits, POINT_BITS)
    quadrature *= setting.integral_loss
    if bits > _MOST_BITS or quadrature > POINT_BITS:
        raise OverBudget
    bits = min(bits, known + 64)
    return Trial(setting.nodes, bits, known, zero, quadrature, budget, careful=spread is not None)


def _safe_step(setting: Setting, spread: float) -> int:
    """With a step this fine, a derivative that is merely large does not pass for a jump."""
    return 24 + 2 * (setting.highest + 1) * int(spread)


def _examine(
    setting: Setting, site: _Site, judge: Callable[[Scope], _Finding], wary: bool = True
) -> tuple[bool, Trial | None]:
    """Whether the point gave an answer, and the quick trial. Raises Fault on a sure objection."""

    def run(trial: Trial) -> _Finding:
        trial.wary = wary
        with suppress(Undefined, Unsure, OverBudget, RecursionError):
            site.put(trial)
            return judge(Scope(trial))
        return _Finding(False)

    quick = None
    with suppress(OverBudget):
        trial = quick = _trial(setting, site, None)
        finding, assumed = run(trial), -1.0
        while finding.objection:
            rigorous = not (trial.guesses or setting.highest or setting.integral_loss)
            if rigorous or trial.spread <= assumed:
                if rigorous or trial.finest >= _safe_step(setting, trial.spread):
                    raise Fault(_message(finding.objection, trial))
                return False, quick
            assumed = trial.spread + 4
            trial = _trial(setting, site, assumed)
            finding = run(trial)
        return finding.decided, quick
    return False, quick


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


def _given(setting: Setting, point: Point) -> _Site:
    return _Site(partial(place, setting, point), is_exact(point))


def _setting(statement: Statement) -> Setting:
    claims = (statement.conclusion, *(step.statement for step in statement.steps))
    return Setting(claims, statement.hypotheses)


def _at_drawn_points(
    setting: Setting, judge: Callable[[Scope], _Finding], kinds: Sequence[bool], enough: int
) -> int:
    counted, work = dict.fromkeys(kinds, 0), 0.0
    for seed in range(_MOST_DRAWS if setting.variables else 1):
        for simple in (kind for kind in kinds if counted[kind] < enough):
            if work > (_DRAWING_BUDGET if any(counted.values()) else _TRIAL_BUDGET):
                break
            decided, trial = _examine(setting, _Site(partial(draw, setting, seed, simple)), judge)
            counted[simple] += decided
            work += trial.work if trial else _TRIAL_BUDGET
    return sum(counted.values())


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
    setting, count = _setting(statement), 0
    for index, point in enumerate(points):
        judge = partial(_judge_proof, statement, setting, witness=not index)
        decided, trial = _examine(setting, _given(setting, point), judge)
        if not index and trial and trial.corners:
            decided, _ = _examine(setting, _given(setting, point), judge, wary=False)
        count += decided
    # At a simple point a series may start at another power, and a curve may not exist.
    series = any(
        term.op == "call" and node.meaning.loss > 2 for term, node in setting.nodes.items()
    )
    kinds = (False,) if series or setting.lasting else (False, True)
    judge = partial(_judge_proof, statement, setting, witness=False, drawn=True)
    return count + _at_drawn_points(setting, judge, kinds, _ENOUGH_DRAWS)


def confirm_counterexample(statement: Statement, point: Point) -> bool:
    """Raise Fault if the point fails a hypothesis, or neither the claim nor a step fails there.

    Returns whether the statement was seen to fail.
    """
    setting = _setting(statement)

    def judge(scope: Scope) -> _Finding:
        given, culprit = hypotheses_at(setting, scope, drawn=False)
        if given.stated in (Answer.FALSE, Answer.UNDEFINED):
            what = _described(scope, culprit)
            return _Finding(
                True, f"a counterexample leaves a hypothesis {given.stated.value}: {what}"
            )
        claims = (statement.conclusion, *(step.statement for step in statement.steps))
        answers = [scope.truth(claim).stated for claim in claims]
        if Answer.FALSE in answers or Answer.UNSURE in answers:
            return _Finding(Answer.FALSE in answers)
        what = _described(scope, statement.conclusion)
        return _Finding(True, f"a refuted claim is {answers[0].value}: {what}")

    return _examine(setting, _given(setting, point), judge, wary=False)[0]


def confirm_values(
    terms: Sequence[Term], hypotheses: Sequence[Term], lowered: Callable[[Point], Sequence[Any]]
) -> int:
    """Raise Fault if `lowered` gives other values for the terms, at a few drawn points.

    `lowered` returns all components in turn as `mpf`s, NaN where undefined, computed at mpmath's
    working precision. Returns the number of points that were compared.
    """
    setting = Setting(terms, hypotheses)

    def judge(scope: Scope) -> _Finding:
        trial = scope.trial
        if hypotheses_at(setting, scope, drawn=True)[0].stated is not Answer.TRUE:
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

    return _at_drawn_points(setting, judge, (False,), 2)
