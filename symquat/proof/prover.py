"""Deciding a statement: the checker asks, and the search answers within a time limit."""

from __future__ import annotations

import gc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from symquat.checker.evidence import Certificate, Evidence
from symquat.checker.obligations import Problem
from symquat.checker.parts import terms_of
from symquat.checker.questions import Source
from symquat.checker.results import Result, Verdict
from symquat.checker.verdicts import judge, judge_defined
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.claims import Statement, statement_of
from symquat.proof.answers import answer
from symquat.proof.explaining.results import explained
from symquat.proof.explaining.undecided import at_the_limit
from symquat.proof.explaining.watch import Watch
from symquat.proof.settling import Lemmas
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term
from symquat.terms.types import Kind

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # a search makes many objects, and few cycles


def prove(
    conclusion: Term,
    given: Sequence[Term] = (),
    *,
    timeout: float | None = None,
    explain: bool = True,
) -> Result:
    """Decide one statement under hypotheses. Without `explain`, the result is the checker's own."""
    statement = statement_of(conclusion, tuple(given))
    if explain:
        return decide(statement, timeout=timeout)
    return _limited(partial(decide_within, statement), timeout)


def prove_defined(
    terms: Sequence[Term],
    wherever: Sequence[Term],
    given: Sequence[Term] = (),
    *,
    timeout: float | None = None,
) -> Result:
    """Decide whether `terms` are defined at every point where those in `wherever` are."""
    return _limited(lambda limit: judge_defined(terms, wherever, given, _search(limit)), timeout)


def decide(
    statement: Statement,
    *,
    timeout: float | None = None,
    hints: bool = False,
    watch: Watch | None = None,
    lemmas: Lemmas = tuple,
) -> Result:
    """Decide a statement and each of its steps. The time limit is checked between operations.

    `lemmas` gives other claims that may help. They need not be true: any that is used is proved.
    """
    seen = watch or Watch()

    def work(deadline: Deadline) -> Result:
        result = judge(statement, seen.over(_search(deadline, lemmas)))
        result = explained(statement, result, seen, deadline)
        if hints and result.verdict is Verdict.REFUTED:
            return _with_hints(statement, result, deadline)
        return result

    return _limited(work, timeout, partial(at_the_limit, statement, seen))


def decide_within(statement: Statement, deadline: Deadline) -> Result:
    """Raises OutOfTime at the deadline."""
    return judge(statement, _search(deadline))


def certify(problem: Problem, deadline: Deadline) -> Certificate:
    """A certificate that the checker has accepted. Raises Stuck or OutOfTime otherwise."""
    return Evidence(_search(deadline)).certify(problem)


def _search(deadline: Deadline, lemmas: Lemmas = tuple) -> Source:
    return partial(answer, deadline=deadline, lemmas=lemmas)


def _limited(
    work: Callable[[Deadline], Result],
    timeout: float | None,
    explain: Callable[[Result], Result] = lambda result: result,
) -> Result:
    before = gc.get_threshold()
    try:
        if 0 < before[0] < _OBJECTS_BETWEEN_COLLECTIONS:
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        return work(Deadline(timeout))
    except OutOfTime:
        return explain(Result(Verdict.UNDECIDED, f"stopped at the time limit of {timeout:g} s"))
    finally:
        gc.set_threshold(*before)


def _with_hints(statement: Statement, result: Result, deadline: Deadline) -> Result:
    from symquat.proof.hints import hints_for

    if any(found.type.kind is Kind.ELEMENT for found in variables_of(*terms_of(statement))):
        return result
    if result.step is not None:
        step = statement.steps[result.step].statement
        statement = Statement(step, statement.hypotheses, statement.variables)
    try:
        return replace(result, hints=hints_for(statement, deadline, decide_within))
    except (OutOfTime, RecursionError):
        return result
