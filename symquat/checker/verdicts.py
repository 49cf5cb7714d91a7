"""From a statement and evidence to a verdict. Nothing else in symquat makes a "proved".

A statement is proved when all of these are shown:

1. each integral has the value that was put in its place;
2. each step holds, and the conclusion does, wherever it is defined under the hypotheses. The
   steps stand in for the conclusion only if they lead to it and are defined wherever it is;
3. so does each part that is defined where the whole is not;
4. the domain holds a point, and is not of a lower dimension than the hypotheses allow;
5. the interpreter has no objection.

It is refuted by a point at which the hypotheses hold and a step, a part or the whole is false.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NoReturn

from symquat.checker import elements, words
from symquat.checker.evidence import Evidence
from symquat.checker.integrals import Integrals
from symquat.checker.interior import thin_conditions
from symquat.checker.interpreter import confirm_counterexample, confirm_proof
from symquat.checker.obligations import Problem
from symquat.checker.parts import (
    hides_its_domain,
    is_divisor,
    terms_of,
    wider_conclusions,
    wider_parts,
)
from symquat.checker.points.point import Point
from symquat.checker.questions import Source
from symquat.checker.results import Counterexample, Result, Verdict
from symquat.declare.claims import Statement
from symquat.errors import Stuck, TermError
from symquat.terms.definitions import variables_of, without_bound_namesakes
from symquat.terms.domain import has_integral, requirements
from symquat.terms.lowering import lower_one, sides
from symquat.terms.routines import closed, routines_in, why_not_closed
from symquat.terms.term import Term, compare, connect
from symquat.terms.types import REAL, Kind

_RECURSION_LIMIT = 6000
_DIGITS = 150
_MORE_POINTS = 2
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")


class InvalidEvidence(Exception):
    """Stored evidence does not decide the statement."""


def judge(statement: Statement, source: Source, second_opinion: bool = True) -> Result:
    """The verdict that the source's answers bear out."""
    statement = _without_bound_namesakes(statement)
    variables = variables_of(*terms_of(statement))
    _check_names(variables)
    if not words.is_matrix_algebra(statement.conclusion) and routines_in(terms_of(statement)):
        if reason := why_not_closed(terms_of(statement)):
            return Result(Verdict.UNDECIDED, reason)
        statement = _written_out(statement)
    abstract = any(found.type.kind is Kind.ELEMENT for found in variables)
    trial = _Trial(statement, source, second_opinion)
    return trial.verdict(trial.of_elements if abstract else trial.of_reals)


def judge_defined(
    terms: Sequence[Term], wherever: Sequence[Term], given: Sequence[Term], source: Source
) -> Result:
    """Whether `terms` are defined at every point where those in `wherever` are, if there is one."""
    if routines_in(every := [*terms, *wherever, *given]):
        if reason := why_not_closed(every):
            return Result(Verdict.UNDECIDED, reason)
        new = closed(every)
        terms, wherever, given = ([new[x] for x in some] for some in (terms, wherever, given))
    trial = _Trial(Statement(compare("eq", 0, 0), tuple(given)), source)
    return trial.verdict(lambda: trial.of_domains(terms, wherever))


def replay(statement: Statement, evidence: Any) -> Result:
    """The verdict again, from the `evidence` of an earlier result and with no search.

    The second opinion is not asked again: it proves nothing, and would say what it said then.
    """
    answers = iter(evidence if isinstance(evidence, list | tuple) else ())
    result = judge(statement, lambda _: next(answers, {"stuck": "the evidence ends here"}), False)
    if result.verdict is Verdict.UNDECIDED:
        raise InvalidEvidence(result.reason)
    return result


def _without_bound_namesakes(statement: Statement) -> Statement:
    terms = iter(without_bound_namesakes(*terms_of(statement)))
    return replace(
        statement,
        conclusion=next(terms),
        hypotheses=tuple(next(terms) for _ in statement.hypotheses),
        steps=tuple(replace(step, statement=next(terms)) for step in statement.steps),
    )


def _written_out(statement: Statement) -> Statement:
    new = closed(terms_of(statement))
    return replace(
        statement,
        conclusion=new[statement.conclusion],
        hypotheses=tuple(new[hypothesis] for hypothesis in statement.hypotheses),
        steps=tuple(replace(step, statement=new[step.statement]) for step in statement.steps),
    )


def _check_names(variables: Sequence[Term]) -> None:
    """Namesakes would count as two variables, and be shown as one."""
    named: dict[str, Term] = {}
    for found in variables:
        if named.setdefault(found.data, found) is not found:
            raise TermError(f"two variables of different types are both called {found}")
    for found in variables:
        if found.type.time in named and named[found.type.time].type != REAL:
            raise TermError(f"{found} is a function of {found.type.time}, so that must be a Real")


class _Refuted(Exception):
    def __init__(self, counterexample: Counterexample) -> None:
        self.counterexample = counterexample


class _Trial:
    """Each method returns if what it names is shown, and else raises Stuck or _Refuted."""

    def __init__(self, statement: Statement, source: Source, second_opinion: bool = True) -> None:
        self.statement, self.evidence = statement, Evidence(source)
        self.second_opinion = second_opinion
        self.needs: Sequence[Term] = ()
        self.text: Callable[[Term], str] = str
        self.step: int | None = None

    def verdict(self, show: Callable[[], Point | None]) -> Result:
        before = sys.getrecursionlimit()
        sys.setrecursionlimit(max(before, _RECURSION_LIMIT))
        try:
            result = self._proved(show())
        except _Refuted as refuted:
            result = Result(Verdict.REFUTED, counterexample=refuted.counterexample)
        except Stuck as stuck:
            result = Result(Verdict.UNDECIDED, str(stuck))
        except (RecursionError, MemoryError):
            return Result(Verdict.UNDECIDED, "the statement is too large")
        finally:
            sys.setrecursionlimit(before)
        stated = set(words.conjuncts(*self.statement.hypotheses))
        notable = (need for need in self.needs if need not in stated and not is_divisor(need))
        return replace(
            result,
            requires=tuple(map(self.text, self.needs)),
            restrictions=tuple(map(self.text, notable)),
            step=self.step,
            evidence=tuple(self.evidence.answers),
        )

    def _proved(self, witness: Point | None) -> Result:
        certificates = tuple(self.evidence.certificates)
        rules = {rule for certificate in certificates for rule in _rules(certificate["proof"])}
        if any(map(has_integral, terms_of(self.statement))):
            rules.add("antiderivative")
        shown = None if witness is None else witness.values()
        return Result(
            Verdict.PROVED, witness=shown, rules=tuple(sorted(rules)), certificates=certificates
        )

    def of_reals(self) -> Point:
        statement = self.statement
        integrals = Integrals(statement, self.evidence)
        whole, self.text = _problem(integrals.evaluated), integrals.as_written
        written = (statement.conclusion, *statement.hypotheses)
        plain = integrals.evaluated is statement or any(map(hides_its_domain, written))
        self.needs = whole.domain() if plain else requirements(*written)
        self._argument(integrals, whole)
        for part in wider_parts(statement):
            integrals = Integrals(part, self.evidence)
            self._settle(_problem(integrals.evaluated), part, integrals.as_written)
        witness = self._witness(whole)
        self._confirm(statement, whole, witness)
        return witness

    def of_domains(self, terms: Sequence[Term], wherever: Sequence[Term]) -> None:
        for part in (self.statement, *wider_parts(self.statement)):
            domain = Problem.of(part.conclusion, part.hypotheses, terms, wherever)
            if (problem := domain.that_defined(*terms)) is not None:
                self._settle(problem, Statement(problem.conclusion, part.hypotheses))

    def _argument(self, integrals: Integrals, whole: Problem) -> None:
        stated, text = self.statement, integrals.as_written
        steps = [step.statement for step in integrals.evaluated.steps]
        for self.step, step in enumerate(steps):
            lemmas = () if stated.chained else steps[: self.step]
            written = Statement(stated.steps[self.step].statement, stated.hypotheses)
            for part in (step, *wider_conclusions(step)):
                self._settle(whole.step(part), written, text, whole.step(part, lemmas))
        self.step = None
        undefined = whole.that_defined(*steps)
        narrower = undefined is not None and not self.evidence.shows(undefined)
        if narrower or not _leads_to_its_conclusion(stated):
            self._settle(whole, Statement(stated.conclusion, stated.hypotheses), text)
        if narrower:
            self._witness(whole)
            for self.step, step in enumerate(steps):
                if whole.that_defined(step) is not None:
                    self._room_for_step(
                        replace(whole, defined=(*whole.defined, *steps[: self.step + 1]))
                    )
            self.step = None

    def _room_for_step(self, problem: Problem) -> None:
        """A step must not pass only because it is hardly defined."""
        witness = self.evidence.witness(problem)
        if witness is None:
            raise Stuck("no point was found at which this step and those before it are defined")
        self._insist_on_room(problem, witness)

    def _settle(
        self,
        problem: Problem,
        written: Statement,
        text: Callable[[Term], str] = str,
        lemmas: Problem | None = None,
    ) -> None:
        try:
            point = self.evidence.settle(problem, lemmas)
        except Stuck as stuck:
            raise Stuck(f"no counterexample was found, and no proof: {stuck}") from None
        if point is not None:
            self._refute(written, problem.conclusion, point, text)

    def _refute(
        self, written: Statement, false: Term, point: Point, text: Callable[[Term], str]
    ) -> NoReturn:
        if self.second_opinion:
            confirm_counterexample(written, point.approximations(_DIGITS))
        raise _Refuted(_counterexample(false, point, text))

    def _witness(self, problem: Problem) -> Point:
        witness = self.evidence.witness(problem)
        if witness is not None:
            self._insist_on_room(problem, witness)
            return witness
        if self.evidence.shows(problem.step(compare("ne", 0, 0))):
            raise Stuck(
                "the hypotheses contradict one another, or the sides are defined nowhere that "
                "they hold"
            )
        raise Stuck("it follows from the hypotheses, but no point that meets them was found")

    def _insist_on_room(self, problem: Problem, witness: Point) -> None:
        if thin := thin_conditions(problem, witness, self.evidence):
            raise Stuck(
                f"it holds where it is defined, but that needs {self.text(connect('and', *thin))}, "
                "which seems to leave only a lower-dimensional part of what the hypotheses allow. "
                "Look for a wrong sign, or state the condition as a hypothesis"
            )

    def _confirm(self, written: Statement, problem: Problem, witness: Point) -> None:
        if not self.second_opinion:
            return
        # The interpreter draws points too, but cannot aim them at the hypotheses.
        seeds = range(1, 1 + _MORE_POINTS) if written.hypotheses else ()
        points = [witness, *(self.evidence.witness(problem, seed=seed) for seed in seeds)]
        confirm_proof(written, [point.approximations(_DIGITS) for point in points if point])

    def of_elements(self) -> Point:
        statement = self.statement
        if any(map(has_integral, terms_of(statement))):
            raise Stuck("integrals are not evaluated in a claim about algebra elements")
        self.needs = elements.domain(*statement.hypotheses, statement.conclusion)
        equations = list(filter(words.is_equation, words.conjuncts(*statement.hypotheses)))
        goals: dict[Term, int | None] = {}
        for index, step in enumerate(statement.steps):
            goals.setdefault(step.statement, index)
        goals.setdefault(statement.conclusion, None)
        shown: list[Term] = []
        for goal, self.step in goals.items():
            for part in words.conjuncts(goal):
                # An earlier step that is defined at fewer points says nothing about the others.
                here = set(elements.domain(*equations, part))
                lemmas = [lemma for lemma in shown if here.issuperset(elements.domain(lemma))]
                try:
                    self.evidence.rewrite(words.in_words(part, equations + lemmas))
                except Stuck as stuck:
                    self._seek_counterexample(Statement(part, statement.hypotheses))
                    raise Stuck(f"no counterexample was found, and no proof: {stuck}") from None
            shown += words.conjuncts(goal)
        self.step = None
        return self._model(equations)

    def _seek_counterexample(self, abstract: Statement) -> None:
        for thorough in (False, True):
            for model in elements.MODELS:
                concrete = elements.in_model(abstract, model)
                if point := self.evidence.counterexample(_problem(concrete), thorough):
                    self._refute(concrete, concrete.conclusion, point, str)

    def _model(self, equations: Sequence[Term]) -> Point:
        try:
            self.evidence.rewrite(words.in_words(compare("eq", 1, 0), equations))
        except Stuck:
            pass
        else:
            raise Stuck("the hypotheses contradict one another")
        for model in elements.MODELS:
            concrete = elements.in_model(self.statement, model)
            steps = [step.statement for step in concrete.steps]
            problem = Problem.of(concrete.conclusion, concrete.hypotheses, defined=steps)
            if (witness := self.evidence.witness(problem)) is not None:
                self._insist_on_room(problem, witness)
                self._confirm(concrete, problem, witness)
                return witness
        raise Stuck("it follows from the hypotheses, but no algebra that meets them was found")


def _problem(statement: Statement) -> Problem:
    steps = [step.statement for step in statement.steps]
    return Problem.of(statement.conclusion, statement.hypotheses, steps)


def _leads_to_its_conclusion(statement: Statement) -> bool:
    """Whether the last step is the conclusion, or the steps are a chain between its sides."""
    steps, goal = [step.statement for step in statement.steps], statement.conclusion
    if not steps or steps[-1] is goal:
        return bool(steps)
    if any(term.op != "eq" for term in (goal, *steps)):
        return False
    joined = all(a.args[1] is b.args[0] for a, b in pairwise(steps))
    return joined and steps[0].args[0] is goal.args[0] and steps[-1].args[1] is goal.args[1]


def _counterexample(conclusion: Term, point: Point, text: Callable[[Term], str]) -> Counterexample:
    part = _failing_part(conclusion, point)
    if part.op not in _COMPARISONS:
        return Counterexample(point.values(), text(part))
    shape = max((side.type.shape for side in part.args), key=len)
    return Counterexample(point.values(), text(part), *point.show_sides(*sides(part), shape))


def _failing_part(statement: Term, point: Point) -> Term:
    """The innermost part of a false statement that shows why it is false."""
    if statement.op == "call":
        return _failing_part(statement.data.body, point)
    if statement.op in ("and", "implies", "iff"):
        for part in reversed(statement.args) if statement.op != "and" else statement.args:
            if point.holds(lower_one(part)) is False:
                return _failing_part(part, point)
    return statement


def _rules(proof: Any) -> Iterator[str]:
    if isinstance(proof, list):
        yield "words"
    elif "split" in proof:
        yield "cases"
        yield from _rules(proof["true"])
        yield from _rules(proof["false"])
    elif "lemma" in proof:
        yield from _rules(proof["proof"])
        yield from _rules(proof["then"])
    else:
        yield from (step["rule"] for step in proof["steps"])
