"""Definite integrals, by the fundamental theorem of calculus.

The search proposes where to divide the path, and an antiderivative for each piece. The integral
is replaced by the differences of their values. That is right once it is shown, for each piece,
that the integrand is defined and the antiderivative continuous from end to end, and that between
the ends the one is the derivative of the other.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import count, pairwise
from operator import add
from typing import NamedTuple

from symquat.checker.evidence import Evidence
from symquat.checker.obligations import Problem
from symquat.checker.parts import terms_of
from symquat.checker.points.point import Point
from symquat.checker.questions import Divide, Integrate
from symquat.declare.claims import Statement, Step
from symquat.errors import Stuck, TermError
from symquat.terms import definitions
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning, variables_of
from symquat.terms.domain import has_integral, requirements
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.primitives import names
from symquat.terms.term import Term, array, make, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.calculus import at, diff
from symquat.vocabulary.series import series_of

_SERIES = ("truncate", "agrees")
_MARK = r"#path[0-9]+"
_JUMPS = ("select", *names(lambda row: row.jumps))


class _Context(NamedTuple):
    """What holds at an integral: these hypotheses, and that these terms are defined."""

    hypotheses: tuple[Term, ...] = ()
    defined: tuple[Term, ...] = ()

    def problem(self, conclusion: Term, *also: Term) -> Problem:
        return Problem.of(conclusion, self.hypotheses, also, self.defined)

    def between(self, start: Term, x: Term, end: Term) -> tuple[_Context, _Context]:
        """What holds along a path: with its ends, and without them."""
        closed = (start <= x) & (x <= end) | (end <= x) & (x <= start)
        inside = (start < x) & (x < end) | (end < x) & (x < start)
        return (
            _Context((*self.hypotheses, closed), self.defined),
            _Context((*self.hypotheses, inside), self.defined),
        )


def _parts_without_integrals(term: Term) -> Iterator[Term]:
    """Subterms that are defined wherever the term is, and can be lowered as they stand."""
    if not has_integral(term):
        yield term
    elif term.op not in ("integral", "where", "or", "implies", "at"):
        for operand in meaning(term):
            yield from _parts_without_integrals(operand)


class Integrals:
    """`evaluated` is the statement with values for its integrals. Raises Stuck if one has none."""

    def __init__(self, statement: Statement, evidence: Evidence) -> None:
        self.evidence = evidence
        self.evaluated = statement
        self._written: dict[Term, Term] = {}
        if not any(map(has_integral, terms_of(statement))):
            return
        taken = {found.data for found in variables_of(*terms_of(statement))}
        marks = (f"#path{n}" for n in count(1))
        self._marks = (mark for mark in marks if not any(name.endswith(mark) for name in taken))
        given = _Context(
            tuple(term for term in statement.hypotheses if not has_integral(term)),
            tuple(_parts_without_integrals(statement.conclusion)),
        )
        self._values: dict[tuple[Term, _Context], Term] = {}
        self.evaluated = replace(
            statement,
            conclusion=self._evaluate(statement.conclusion, given),
            hypotheses=tuple(self._evaluate(term, given) for term in statement.hypotheses),
            steps=tuple(
                Step(self._evaluate(s.statement, given), s.reason) for s in statement.steps
            ),
        )

    def as_written(self, term: Term) -> str:
        """The text of an evaluated term, with its integrals back in it if it had a text before."""
        return re.sub(_MARK, "", str(self._written.get(term, term)))

    def _evaluate(self, term: Term, given: _Context) -> Term:
        def below(part: Term) -> tuple[Term, ...]:
            if has_integral(part) and is_call(part, *_SERIES):
                return part.args
            return meaning(part) if has_integral(part) and part.op != "integral" else ()

        outermost = [part for part in walk([term], below) if has_integral(part)]
        # These look at points where the hypotheses may not hold.
        if any(
            part.op in ("diff", "at", "always") or is_call(part, *_SERIES) for part in outermost
        ):
            given = _Context()
        # Not by substitution: a variable that is bound around an integral is bound in its value.
        done: dict[Term, Term] = {}
        for old in outermost:
            if old.op == "integral":
                if (old, given) not in self._values:
                    self._values[old, given] = self._value(old, given)
                done[old] = self._values[old, given]
                continue
            args, data = tuple(done.get(arg, arg) for arg in old.args), old.data
            if is_call(old, *_SERIES):
                try:
                    done[old] = series_of(old, args)
                except TermError as error:
                    raise Stuck(re.sub(_MARK, "", str(error))) from None
            elif old.op == "call" and any(map(has_integral, args)):  # not in its body as written
                done[old] = done[data.body]
            elif old.op == "call":
                done[old] = call(data.name, args, done[data.body], data.options, data.latex)
            else:
                done[old] = make(old.op, args, old.type, data)
            self._written[done[old]] = old
        return done.get(term, term)

    def _value(self, integral: Term, given: _Context) -> Term:
        x = variable(integral.args[1].data + next(self._marks), REAL)
        start, end = (self._evaluate(limit, given) for limit in integral.args[2:])
        closed, _ = given.between(start, x, end)
        renamed = definitions.replace(integral.args[0], {integral.args[1]: x})
        integrand = self._evaluate(renamed, closed)
        # Integrals add up wherever the path is divided, since each piece is shown to exist.
        corners = list(map(lift, self.evidence.proposal(Divide(integrand, x, start, end), ())))
        if not all(Point({}).holds(lower_one(need)) for need in requirements(*corners)):
            raise Stuck("the path of an integral was divided at no number")
        pieces = pairwise([start, *corners, end])
        return reduce(add, (self._piece(integrand, x, *ends, given) for ends in pieces))

    def _piece(self, integrand: Term, x: Term, start: Term, end: Term, given: _Context) -> Term:
        closed, inside = given.between(start, x, end)
        primitive = self._antiderivative(integrand, x, inside)
        slope = diff(primitive, x)
        # Without branches a function is continuous wherever it is defined, ends included.
        jumps = any(part.op in _JUMPS for part in walk(lower(primitive)))
        whole_path = (integrand, slope if jumps else primitive)
        obligations = [
            closed.problem(x == x, *whole_path).that_defined(*whole_path),
            inside.problem(x == x, slope).that_defined(slope),
            inside.problem(slope == integrand),
        ]
        for problem in obligations:
            if problem is not None and not self.evidence.shows(problem):
                need = self.as_written(problem.conclusion)
                raise Stuck(f"an integral needs {need} along its path; that was not shown")
        return at(primitive, x, end) - at(primitive, x, start)

    def _antiderivative(self, integrand: Term, x: Term, inside: _Context) -> Term:
        question = Integrate(integrand, x, inside.problem(integrand == 0))
        symbols = [symbol for found in variables_of(x, integrand) for symbol in lower(found)]
        try:
            parts = self.evidence.proposal(question, [*symbols, *question.path.symbols()])
        except Stuck:
            parts = []
        if len(parts) != integrand.type.size:
            raise Stuck(f"no antiderivative of {self.as_written(integrand)} was found")
        if integrand.type.kind is Kind.REAL:
            return lift(parts[0])
        return make(
            "cast", (array(list(map(lift, parts)), integrand.type.shape),), integrand.type.plain
        )
