"""Deciding a statement: proved, refuted or undecided."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from symquat.checker.integrals import Context, Evaluator, as_written, parts_without_integrals
from symquat.checker.obligations import Problem
from symquat.checker.parts import wider_parts
from symquat.checker.results import Counterexample, Result, Verdict
from symquat.deadline import Deadline, OutOfTime, Reminder
from symquat.declare.claims import Statement, Step, statement_of
from symquat.errors import Stuck, TermError
from symquat.proof import evidence
from symquat.proof.certify import Doubt, certificate_of
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, variables_of
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import Expr
from symquat.terms.term import Term, compare
from symquat.terms.types import REAL, Kind

_RECURSION_LIMIT = 6000
_PATIENCE = 6.0  # seconds of proving, after which a counterexample is sought in earnest


def prove(conclusion: Term, given: Sequence[Term] = (), *, timeout: float | None = None) -> Result:
    """Decide one statement under hypotheses."""
    return decide(statement_of(conclusion, tuple(given)), timeout=timeout)


def prove_defined(
    terms: Sequence[Term],
    wherever: Sequence[Term],
    given: Sequence[Term] = (),
    *,
    timeout: float | None = None,
) -> Result:
    """Decide whether `terms` are defined at every point where those in `wherever` are."""
    problem = Problem.of(compare("eq", 0, 0), given, terms, wherever).that_defined(*terms)
    if problem is None:
        return Result(Verdict.PROVED)
    return _guarded(lambda deadline: _settle(problem, deadline), timeout)


def decide(statement: Statement, *, timeout: float | None = None, hints: bool = False) -> Result:
    """Decide a statement and each of its steps. The time limit is checked between operations."""
    terms = (statement.conclusion, *statement.hypotheses, *(s.statement for s in statement.steps))
    variables = variables_of(*terms)
    _check_names(variables)

    def work(deadline: Deadline) -> Result:
        if any(found.type.kind is Kind.ELEMENT for found in variables):
            from symquat.proof.words import decide_words

            return decide_words(statement, deadline)
        result = _decide(statement, deadline)
        if hints and result.verdict is Verdict.REFUTED:
            return _with_hints(statement, result, deadline)
        return result

    return _guarded(work, timeout)


def decide_within(statement: Statement, deadline: Deadline) -> Result:
    """`decide`, in the form that the search for hints is handed."""
    return decide(statement, timeout=deadline.remaining)


def _check_names(variables: Sequence[Term]) -> None:
    """Namesakes would count as two variables, and be shown as one."""
    named: dict[str, Term] = {}
    for found in variables:
        if named.setdefault(found.data, found) is not found:
            raise TermError(f"two variables of different types are both called {found}")
    for found in variables:
        if found.type.time in named and named[found.type.time].type != REAL:
            raise TermError(f"{found} is a function of {found.type.time}, so that must be a Real")


def _guarded(work: Callable[[Deadline], Result], timeout: float | None) -> Result:
    try:
        with _deep_recursion():
            return work(Deadline(timeout))
    except OutOfTime:
        return Result(Verdict.UNDECIDED, f"stopped at the time limit of {timeout:g} s")
    except (RecursionError, MemoryError):
        return Result(Verdict.UNDECIDED, "the statement is too large")
    except Stuck as stuck:
        return Result(Verdict.UNDECIDED, str(stuck))


@contextmanager
def _deep_recursion() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def _with_hints(statement: Statement, result: Result, deadline: Deadline) -> Result:
    from symquat.proof.hints import hints_for

    if result.step is not None:
        step = statement.steps[result.step].statement
        statement = Statement(step, statement.hypotheses, statement.variables)
    try:
        return replace(result, hints=hints_for(statement, deadline, decide_within))
    except OutOfTime:
        return result


def _decide(statement: Statement, deadline: Deadline) -> Result:
    result, whole = _on_its_domain(statement, deadline)
    if result.verdict is not Verdict.PROVED:
        return result
    shown = [result]
    for part in wider_parts(statement):
        shown.append(_on_its_domain(part, deadline)[0])
        if shown[-1].verdict is not Verdict.PROVED:
            return shown[-1]
    witness = evidence.witness(whole, deadline)
    if witness is None:
        return Result(Verdict.UNDECIDED, _why_empty(whole, deadline), result.requires)
    return replace(
        result,
        witness=witness,
        rules=tuple(sorted({rule for each in shown for rule in each.rules})),
        certificates=tuple(certificate for each in shown for certificate in each.certificates),
    )


def _on_its_domain(statement: Statement, deadline: Deadline) -> tuple[Result, Problem]:
    """Prove or refute where all of the statement is defined, which may be nowhere."""
    stated, evaluator = statement, Evaluator(deadline)
    statement, certificates = _without_integrals(statement, evaluator)
    steps = [step.statement for step in statement.steps]
    whole = Problem.of(statement.conclusion, statement.hypotheses, steps)
    shown = [stated.conclusion, *stated.hypotheses]
    needs = requirements(*shown) if certificates and not _moves(shown) else whole.domain()
    requires = tuple(map(as_written, needs))

    def failed(result: Result, step: int | None = None) -> tuple[Result, Problem]:
        if (found := result.counterexample) is not None:
            found = replace(
                found, statement=evaluator.written.get(found.statement, found.statement)
            )
        return replace(result, counterexample=found, step=step, requires=requires), whole

    for place, step in enumerate(steps):
        lemmas = () if statement.chained else steps[:place]
        result = _settle(whole.step(step), deadline, whole.step(step, lemmas))
        if result.verdict is not Verdict.PROVED:
            return failed(result, place)
        certificates += result.certificates
    covered = _steps_cover(whole, steps, deadline) if steps else None
    if covered is None:
        result = _settle(whole, deadline)
        if result.verdict is not Verdict.PROVED:
            return failed(result)
        covered = list(result.certificates)
        if (index := _empty_step(whole, steps, deadline)) is not None:
            reason = "no point was found at which this step and those before it are defined"
            return failed(Result(Verdict.UNDECIDED, reason), index)
    certificates += covered

    rules = {rule for certificate in certificates for rule in _rules(certificate["proof"])}
    if stated is not statement:
        rules.add("antiderivative")
    proof = tuple(certificates)
    return Result(Verdict.PROVED, "", requires, rules=tuple(rules), certificates=proof), whole


def _moves(terms: Sequence[Term]) -> bool:
    return any(part.op in ("diff", "at") for part in walk(terms, meaning))


def _without_integrals(
    statement: Statement, evaluator: Evaluator
) -> tuple[Statement, list[dict[str, Any]]]:
    terms = [statement.conclusion, *statement.hypotheses, *(s.statement for s in statement.steps)]
    if not any(map(has_integral, terms)):
        return statement, []
    given = Context(
        tuple(term for term in statement.hypotheses if not has_integral(term)),
        tuple(parts_without_integrals(statement.conclusion)),
    )
    evaluated = replace(
        statement,
        conclusion=evaluator.evaluate(statement.conclusion, given),
        hypotheses=tuple(evaluator.evaluate(term, given) for term in statement.hypotheses),
        steps=tuple(
            Step(evaluator.evaluate(s.statement, given), s.reason) for s in statement.steps
        ),
    )
    certificates = []
    for problem in evaluator.obligations:
        try:
            certificates.append(certify(problem, evaluator.deadline))
        except Stuck:
            need = as_written(problem.conclusion)
            raise Stuck(f"an integral needs {need} along its path; that was not shown") from None
    return evaluated, certificates


def _steps_cover(
    whole: Problem, steps: Sequence[Term], deadline: Deadline
) -> list[dict[str, Any]] | None:
    """Proof that the steps are defined wherever the claim is; else they show only part of it."""
    problem = whole.that_defined(*steps)
    try:
        return [] if problem is None else [certify(problem, deadline)]
    except Stuck:
        return None


def _empty_step(whole: Problem, steps: Sequence[Term], deadline: Deadline) -> int | None:
    """The first step that would pass only because it is defined nowhere."""
    for index, step in enumerate(steps):
        if whole.that_defined(step) is None:
            continue
        if evidence.witness(whole.step(step, steps[:index]), deadline) is None:
            return None if evidence.witness(whole, deadline) is None else index
    return None


class _Refuted(Exception):
    def __init__(self, counterexample: Counterexample) -> None:
        self.counterexample = counterexample


def _settle(problem: Problem, deadline: Deadline, with_lemmas: Problem | None = None) -> Result:
    """Prove or refute, with no regard to whether the hypotheses can hold."""
    searched: list[tuple[bool, tuple[Expr, ...]]] = []

    def look(thorough: bool, within: Sequence[Expr] = ()) -> None:
        if (thorough, tuple(within)) not in searched:
            searched.append((thorough, tuple(within)))
            if found := evidence.counterexample(problem, deadline, thorough, within):
                raise _Refuted(found)

    def doubt(case: Sequence[Expr]) -> None:
        look(False, case)
        look(True)

    try:
        look(False)
        # A claim that is hard to prove may simply be false.
        share = Reminder(deadline.remaining, _PATIENCE, lambda: look(True))
        try:
            certificate = certify(with_lemmas or problem, share, doubt)
        except Stuck as stuck:
            look(True)
            look(True, max((case for _, case in searched), key=len))
            return Result(Verdict.UNDECIDED, f"no counterexample was found, and no proof: {stuck}")
    except _Refuted as refuted:
        return Result(Verdict.REFUTED, counterexample=refuted.counterexample)
    return Result(Verdict.PROVED, certificates=(certificate,))


def certify(problem: Problem, deadline: Deadline, doubt: Doubt | None = None) -> dict[str, Any]:
    """A certificate that the checker has accepted. Raises Stuck or OutOfTime otherwise."""
    return certificate_of(*problem.elementary(), deadline, doubt)


def _why_empty(problem: Problem, deadline: Deadline) -> str:
    try:
        certify(problem.step(compare("ne", 0, 0)), deadline)
    except Stuck:
        return "it follows from the hypotheses, but no point that meets them was found"
    return "the hypotheses contradict one another, or the sides are defined nowhere that they hold"


def _rules(proof: dict[str, Any]) -> Iterator[str]:
    if "split" in proof:
        yield "cases"
        yield from _rules(proof["true"])
        yield from _rules(proof["false"])
    elif "lemma" in proof:
        yield from _rules(proof["proof"])
        yield from _rules(proof["then"])
    else:
        yield from (step["rule"] for step in proof["steps"])
