"""Accepting answers: each is checked against the question that was put, whoever gave it.

A certificate is replayed, and the statement written in it is read back and compared with the
obligation. A point is evaluated rigorously. An answer that fails is as good as none: `Stuck`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from symquat.checker import curves, words
from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.certificates.polynomial import read_number
from symquat.checker.certificates.replay import operands, require
from symquat.checker.certificates.words import FORMAT, check_words
from symquat.checker.obligations import Problem
from symquat.checker.points.plain import is_condition, read_expressions, read_point
from symquat.checker.points.point import Point
from symquat.checker.questions import (
    Answer,
    Certify,
    Divide,
    Integrate,
    Locate,
    Question,
    Rewrite,
    Settle,
    Source,
)
from symquat.checker.squares import Squares
from symquat.errors import Stuck
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.domain import unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.special import elementary
from symquat.terms.term import Term

Certificate = dict[str, Any]

_FEW_ENTRIES = 16


class Evidence:
    """The dealings with one source. `answers` lets the same questions be answered again later."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.answers: list[Answer] = []
        self.certificates: list[Certificate] = []
        self._on_a_curve: dict[tuple[Term, ...], Expr] = {}

    def certify(self, problem: Problem) -> Certificate:
        """Raises Stuck unless the problem's conclusion is shown."""
        return self.certify_conditions(*problem.elementary())

    def certify_conditions(self, given: Sequence[Expr], goal: Expr) -> Certificate:
        question = Certify(given, goal)
        with self._answer(question) as answer:
            return self._certificate(question, answer["certificate"])

    def shows(self, problem: Problem) -> bool:
        try:
            self.certify(problem)
        except Stuck:
            return False
        return True

    def settle(self, problem: Problem, lemmas: Problem | None = None) -> Point | None:
        """A counterexample, or None if the conclusion is shown. Raises Stuck otherwise.

        `lemmas` is the same problem with more hypotheses, which the caller has shown already.
        """
        if words.is_matrix_algebra(problem.conclusion):
            if self._shows_in_words(lemmas or problem, thorough=False):
                return None
            if any(x.type.size > _FEW_ENTRIES for x in variables_of(problem.conclusion)):
                point = self.counterexample(problem, thorough=False)
                if point is not None or self._shows_in_words(lemmas or problem, thorough=True):
                    return point
        proof = Certify(*(lemmas or problem).elementary())
        failure = self._failure(problem)
        with self._answer(Settle(lemmas or problem, proof, failure)) as answer:
            if "point" in answer:
                return _point(failure, answer["point"])
            self._certificate(proof, answer["certificate"])
        return None

    def _shows_in_words(self, problem: Problem, thorough: bool) -> bool:
        known, before = list(words.statements_in(*problem.hypotheses)), len(self.certificates)
        for part in words.statements_in(problem.conclusion):
            if not self._part_in_words(part, known, thorough):
                del self.certificates[before:]
                return False
        return True

    def _part_in_words(self, part: Term, known: Sequence[Term], thorough: bool) -> bool:
        if words.is_inequality(part):
            with suppress(Stuck):
                squares = Squares(part, known, thorough)
                with self._answer(squares.question) as answer:
                    questions = squares.equations(answer["squares"])
                return all(map(self.rewrite, questions))
            return False
        equations = list(filter(words.is_equation, known))
        ways = [(part, False), (words.without_traces(part), False)]
        ways += [(part, True)] * any(is_call(x, "block") for x in walk([part]))
        for goal, blocks in ways:
            with suppress(Stuck):
                if goal is not None:
                    return bool(self.rewrite(words.in_words(goal, equations, thorough, blocks)))
        return False

    def counterexample(self, problem: Problem, thorough: bool) -> Point | None:
        return self._locate(self._failure(problem, thorough))

    def witness(
        self, problem: Problem, also: Sequence[Expr] = (), seed: int | None = None
    ) -> Point | None:
        """A point of the problem's domain; with a seed, one in general position if that is easy."""
        symbols, accept = problem.symbols(), self._starts_a_curve(problem)
        resting = [] if accept is None else [curves.at_rest(problem.lasting, symbols)]
        conditions = [*problem.conditions(), *also]
        return self._locate(Locate(symbols, conditions, accept, resting, seed is None, seed))

    def proposal(self, question: Divide | Integrate, symbols: Sequence[Expr]) -> list[Expr]:
        """Expressions in these symbols. The caller must show all that it needs of them."""
        with self._answer(question) as answer:
            found = read_expressions(answer["expressions"], symbols)
            require(not any(map(is_condition, found)), "a condition is no value")
        return found

    def rewrite(self, question: Rewrite) -> Certificate:
        with self._answer(question) as answer:
            stated = {"nodes": question.nodes, "given": question.given, "goal": question.goal}
            certificate = {"format": FORMAT, "kind": "words", **stated, "proof": answer["proof"]}
            check_words(certificate)
        self.certificates.append(certificate)
        return certificate

    @contextmanager
    def _answer(self, question: Question) -> Iterator[Answer]:
        answer = self.source(question)
        self.answers.append(answer)
        try:
            if "stuck" in answer:
                raise Stuck(str(answer["stuck"]))
            yield answer
        except (InvalidCertificate, AttributeError, LookupError, TypeError, ValueError) as error:
            raise Stuck(f"the checker refused the proof that was found ({error})") from error

    def _certificate(self, question: Certify, certificate: Certificate) -> Certificate:
        require(certificate["kind"] == "cases", "it is of another kind")
        check(certificate)
        _check_statement(certificate, question)
        self.certificates.append(certificate)
        return certificate

    def _locate(self, question: Locate) -> Point | None:
        try:
            with self._answer(question) as answer:
                return _point(question, answer["point"])
        except Stuck:
            return None

    def _failure(self, problem: Problem, thorough: bool = True) -> Locate:
        conditions = [*problem.conditions(), ex.negate(lower_one(problem.conclusion))]
        accept = self._starts_a_curve(problem)
        return Locate(problem.symbols(), conditions, accept, thorough=thorough)

    def _starts_a_curve(self, problem: Problem) -> Callable[[Point], bool] | None:
        """A test that a point can be continued to functions that keep the lasting equations."""
        units = [e for e in problem.lasting if any(e is unit for unit in unit_constraints(e))]
        stated = [e for e in problem.lasting if not any(e is unit for unit in units)]
        if not stated:
            return None  # any values that fit a sphere so far can be continued along it
        key = tuple(problem.lasting)
        if key not in self._on_a_curve:
            kept = [unit for unit in units if not self._is_conserved(unit, stated)]
            self._on_a_curve[key] = curves.regular([*kept, *stated])
        resting, regular = curves.at_rest(key, problem.symbols()), self._on_a_curve[key]
        return lambda point: bool(point.holds(resting) or point.holds(regular))

    def _is_conserved(self, unit: Term, equations: Sequence[Term]) -> bool:
        """Whether the equations alone keep this norm constant."""
        (rate,) = curves.derivatives([unit], 1)
        try:
            self.certify_conditions(elementary(list(map(lower_one, equations))), lower_one(rate))
        except Stuck:
            return False
        return True


def _point(question: Locate, data: Any) -> Point:
    point = read_point(data, question.symbols)
    require(all(map(point.holds, question.conditions)), "the point does not meet the conditions")
    require(question.accept is None or question.accept(point), "no curve starts at the point")
    return point


def read_nodes(certificate: Certificate, symbols: Mapping[str, Expr]) -> list[Expr]:
    read: list[Expr] = []
    for node in certificate["nodes"]:
        if node[0] == "const":
            read.append(ex.const(read_number(node[1])))
        elif node[0] == "var":
            name = certificate["variables"][node[1]]
            require(name in symbols, f"{name} is not in the statement")
            read.append(symbols[name])
        else:
            args = tuple(read[index] for index in operands(node))
            read.append(ex.node(node[0], args, node[2] if node[0] == "pow" else None))
    return read


def _check_statement(certificate: Certificate, question: Certify) -> None:
    symbols = {str(x.data): x for x in ex.symbols_of([*question.given, question.goal])}
    read = read_nodes(certificate, symbols)
    require(read[certificate["goal"]] is question.goal, "it has another goal")
    assumed = {read[index] for index in certificate["given"]}
    require(assumed <= set(question.given), "it assumes more")
