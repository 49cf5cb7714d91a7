"""Definite integrals, by an antiderivative that SymPy proposes and the prover must confirm."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from operator import add
from typing import NamedTuple

from symquat.checker.obligations import Problem
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.antiderivatives import antiderivative, corners
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace
from symquat.terms.domain import has_integral
from symquat.terms.lowering import lower
from symquat.terms.term import Term, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.calculus import at, diff


class Context(NamedTuple):
    """What holds at an integral: these hypotheses, and that these terms are defined."""

    hypotheses: tuple[Term, ...] = ()
    defined: tuple[Term, ...] = ()

    def problem(self, conclusion: Term, *also: Term) -> Problem:
        return Problem.of(conclusion, self.hypotheses, also, self.defined)

    def between(self, start: Term, x: Term, end: Term) -> tuple[Context, Context]:
        """What holds along a path: with its ends, and without them."""
        closed = (start <= x) & (x <= end) | (end <= x) & (x <= start)
        inside = (start < x) & (x < end) | (end < x) & (x < start)
        return (
            Context((*self.hypotheses, closed), self.defined),
            Context((*self.hypotheses, inside), self.defined),
        )


def parts_without_integrals(term: Term) -> Iterator[Term]:
    """Subterms that are defined wherever the term is, and can be lowered as they stand."""
    if not has_integral(term):
        yield term
    elif term.op not in ("integral", "where", "or", "implies", "at"):
        for operand in meaning(term):
            yield from parts_without_integrals(operand)


@dataclass
class Evaluator:
    """Replaces integrals by their values, and collects what must be proved for that to be right.

    `written` takes the text of an evaluated condition to the text that it had.
    """

    deadline: Deadline
    obligations: list[Problem] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)
    count: int = 0

    def evaluate(self, term: Term, given: Context) -> Term:
        if not has_integral(term):
            return term
        outermost = walk([term], lambda part: () if part.op == "integral" else meaning(part))
        # These look at points where the hypotheses may not hold.
        if any(part.op in ("diff", "at", "always") and has_integral(part) for part in outermost):
            given = Context()
        values = {part: self._value(part, given) for part in outermost if part.op == "integral"}
        for part in outermost:
            if part.type.kind is Kind.CONDITION:
                self.written[str(replace(part, values))] = str(part)
        return replace(term, values)

    def _value(self, integral: Term, given: Context) -> Term:
        self.count += 1
        x = variable(f"{integral.args[1].data}#path{self.count}", REAL)
        start, end = (self.evaluate(limit, given) for limit in integral.args[2:])
        closed, _ = given.between(start, x, end)
        integrand = self.evaluate(replace(integral.args[0], {integral.args[1]: x}), closed)
        # Integrals add up wherever the path is divided, since each piece is shown to exist.
        stops = [start, *corners(integrand, x, start, end), end]
        return reduce(add, (self._piece(integrand, x, *ends, given) for ends in pairwise(stops)))

    def _piece(self, integrand: Term, x: Term, start: Term, end: Term, given: Context) -> Term:
        closed, inside = given.between(start, x, end)
        primitive = antiderivative(integrand, x, inside.problem(integrand == 0), self.deadline)
        if primitive is None:
            raise Stuck(f"no antiderivative of {as_written(integrand)} was found")
        slope = diff(primitive, x)
        # Without branches a function is continuous wherever it is defined, ends included.
        jumps = any(part.op in ("select", "atan2") for part in walk(lower(primitive)))
        for context, terms in (
            (closed, (integrand, slope if jumps else primitive)),
            (inside, (slope,)),
        ):
            if problem := context.problem(x == x, *terms).that_defined(*terms):
                self.obligations.append(problem)
        self.obligations.append(inside.problem(slope == integrand))
        return at(primitive, x, end) - at(primitive, x, start)


def as_written(term: Term) -> str:
    """The text, with each variable of integration under the name that it was given."""
    return re.sub(r"#path[0-9]+", "", str(term))
