"""The three verdicts, for statements with `Element` variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symquat.checker.results import Counterexample, Result, Verdict
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.proof import evidence
from symquat.proof.words.certificates import certify, is_equation
from symquat.proof.words.models import problems, realise
from symquat.terms.domain import requirements
from symquat.terms.term import Term, compare
from symquat.terms.types import QUAT


def decide_words(statement: Statement, deadline: Deadline) -> Result:
    """Decide a statement and each of its steps. Raises OutOfTime at the deadline."""
    try:
        return _decide(statement, deadline)
    except Stuck as stuck:
        return Result(Verdict.UNDECIDED, str(stuck))


def _conjuncts(*conditions: Term) -> Iterator[Term]:
    for condition in conditions:
        if condition.op == "and":
            yield from _conjuncts(*condition.args)
        elif condition.op == "call":
            yield from _conjuncts(condition.data.body)
        else:
            yield condition


def _domain(*terms: Term) -> tuple[Term, ...]:
    return requirements(*(realise(term, QUAT) for term in terms))


def _decide(statement: Statement, deadline: Deadline) -> Result:
    hypotheses = statement.hypotheses
    requires = tuple(map(str, _domain(*hypotheses, statement.conclusion)))
    equations = list(filter(is_equation, _conjuncts(*hypotheses)))

    goals: dict[Term, int | None] = {}
    for index, step in enumerate(statement.steps):
        goals.setdefault(step.statement, index)
    goals.setdefault(statement.conclusion, None)
    shown: list[Term] = []
    certificates = []
    for goal, place in goals.items():
        share = Deadline(deadline.remaining / 2)
        for part in _conjuncts(goal):
            # An earlier step that is defined at fewer points says nothing about the others.
            domain = set(_domain(*equations, part))
            lemmas = [lemma for lemma in shown if domain.issuperset(_domain(lemma))]
            try:
                certificates.append(certify(part, equations + lemmas, share))
            except (Stuck, OutOfTime) as failure:
                result = _unproved(goal, hypotheses, failure, deadline)
                return replace(result, step=place, requires=requires)
        shown += _conjuncts(goal)

    if _contradictory(equations, deadline):
        return Result(Verdict.UNDECIDED, "the hypotheses contradict one another", requires)
    for problem in problems(statement.conclusion, hypotheses):
        if (witness := evidence.witness(problem, deadline)) is not None:
            proof = tuple(certificates)
            return Result(
                Verdict.PROVED, "", requires, witness, rules=("words",), certificates=proof
            )
    reason = "it follows from the hypotheses, but no algebra that meets them was found"
    return Result(Verdict.UNDECIDED, reason, requires)


def _contradictory(equations: Sequence[Term], deadline: Deadline) -> bool:
    """Whether 1 = 0 follows. This only spares a hopeless search for a witness."""
    try:
        certify(compare("eq", 1, 0), equations, Deadline(deadline.remaining / 2))
    except (Stuck, OutOfTime):
        return False
    return True


def _unproved(
    goal: Term, hypotheses: Sequence[Term], failure: Exception, deadline: Deadline
) -> Result:
    if found := _counterexample(goal, hypotheses, deadline):
        return Result(Verdict.REFUTED, counterexample=found)
    if isinstance(failure, OutOfTime):
        raise failure
    return Result(Verdict.UNDECIDED, f"no counterexample was found, and no proof: {failure}")


def _counterexample(
    goal: Term, hypotheses: Sequence[Term], deadline: Deadline
) -> Counterexample | None:
    for thorough in (False, True):
        for problem in problems(goal, hypotheses):
            if found := evidence.counterexample(problem, deadline, thorough):
                return found
    return None
