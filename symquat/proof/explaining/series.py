"""The first order at which two series differ, and their coefficients there."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import factorial

from symquat.checker.points.plain import read_point
from symquat.checker.points.point import Point
from symquat.checker.questions import Settle
from symquat.checker.results import Result, Value
from symquat.errors import TermError
from symquat.proof.explaining.watch import Watch
from symquat.proof.explaining.wording import Wording, brief, is_public, place_of, weight
from symquat.proof.points.floats import approximate, to_floats
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, replace_in_all, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one, sides
from symquat.terms.term import Term, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.calculus import at, diff
from symquat.vocabulary.expansions import is_undefined
from symquat.vocabulary.names import FUNCTIONS

_HEAVIEST = 30
_BEYOND = 4  # orders past its own at which a `truncate` is still compared with the other side


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two series in x. `options` are those of `agrees` after the order."""

    left: Term
    right: Term
    x: Term
    options: tuple[Hashable, ...] = ()

    def up_to(self, order: int) -> Term:
        claim: Term = FUNCTIONS["agrees"](self.left, self.right, self.x, order, *self.options)
        return claim

    def coefficients(self, order: int) -> Term:
        """The equation between the two. Raises TermError if a side has no series of its own."""
        series = (
            FUNCTIONS["truncate"](side, self.x, order, *self.options)
            for side in (self.left, self.right)
        )
        a, b = (at(diff(one, self.x, order), self.x, 0) / factorial(order) for one in series)
        return a == b

    def power(self, order: int) -> str:
        if self.x.type.kind is not Kind.REAL:
            return f"order {order} in {brief(self.x)}"
        return f"{self.x}**{order}" if order != 1 else str(self.x)

    def difference(self, order: int, holds: Callable[[Expr], object]) -> str:
        """A sentence on the coefficients of this order, in the first component that differs."""
        is_real = self.x.type.kind is Kind.REAL
        what = f"the {'coefficient' if is_real else 'term'} of {self.power(order)}"
        what = what if order else "the constant term"
        with suppress(TermError):
            equation = (self if is_real else self._along_a_ray()).coefficients(order)
            if is_undefined(equation):
                return f"{what} does not exist for one side of the claim, as at a corner"
            for index, pair in enumerate(zip(*sides(equation), strict=True)):
                if not holds(ex.compare("eq", *pair)):
                    left, right = self._texts(pair)
                    place = _place(equation, index)
                    if left and right:
                        return f"{what}{place} is {left} on the left, but {right} on the right"
                    return f"{what}{place} is not the same on both sides"
        return f"{what} is not the same on both sides"

    def _along_a_ray(self) -> Comparison:
        """Its coefficients are the terms of each order in a vector."""
        scale = variable("#scale", REAL)
        scaled = {x: scale * x for x in variables_of(self.x)}
        left, right = replace_in_all([self.left, self.right], scaled)
        return Comparison(left, right, scale)

    def _texts(self, pair: Sequence[Expr]) -> list[str]:
        terms = map(Wording([self.left, self.right]).simplified, pair)
        return [str(x) if weight(x) <= _HEAVIEST and is_public(x) else "" for x in terms]


def _place(equation: Term, index: int) -> str:
    type_ = max((side.type for side in equation.args), key=lambda found: found.size)
    return f" in {place_of(type_, index)}" if type_.shape else ""


def series_in(claim: Term) -> tuple[Comparison, int] | None:
    """The series that a claim compares, and how far."""
    if is_call(claim, "agrees"):
        left, right, x = claim.args
        return Comparison(left, right, x, claim.data.options[1:]), claim.data.options[0]
    cut = [x for x in walk([claim]) if is_call(x, "truncate")] if claim.op == "eq" else []
    if not cut:
        return None
    order = max(part.data.options[0] for part in cut)
    return Comparison(claim.args[0], claim.args[1], cut[-1].args[-1]), order + _BEYOND


def with_coefficients(result: Result, watch: Watch) -> Result:
    """A refuted claim about series, with the order at which it fails."""
    refuting = [
        x for x in watch.exchanges if isinstance(x.question, Settle) and "point" in x.answer
    ]
    if not refuting or result.counterexample is None:
        return result
    question = refuting[-1].question
    assert isinstance(question, Settle)
    whole = question.problem.conclusion
    parts = whole.args if whole.op in ("and", "implies") else (whole,)
    claims = [part for part in parts if series_in(part) and not has_integral(part)]
    if not claims:
        return result
    point = read_point(refuting[-1].answer["point"], question.counterexample.symbols)
    for claim in claims:
        if point.holds(lower_one(claim)) is False:
            with suppress(TermError):
                return _at_first_order(result, claim, point)
    return result


def _at_first_order(result: Result, claim: Term, point: Point) -> Result:
    found, counterexample = series_in(claim), result.counterexample
    assert found and counterexample
    series, most = found
    orders = (k for k in range(most + 1) if point.holds(lower_one(series.up_to(k))) is False)
    if (order := next(orders, None)) is None:
        return result
    is_real = series.x.type.kind is Kind.REAL
    # A vector has terms, not coefficients, and they differ only where it is in general position.
    anywhere = {x: math.sin(1 + 2.7 * n) for n, x in enumerate(lower(series.x))}
    floats = to_floats(point.assignment) | anywhere
    reason = series.difference(order, point.holds if is_real else lambda x: approximate(x, floats))
    if is_call(claim, "agrees"):  # its variable has no value, and its parts are derivatives
        values: Sequence[Value | None] = (None, None)
        if is_real:
            with suppress(TermError):
                equation = series.coefficients(order)
                shape = max((side.type.shape for side in equation.args), key=len)
                values = point.show_sides(*sides(equation), shape)
        used = {x.data.name for x in ex.symbols_of(lower(claim))}
        rest = {k: v for k, v in counterexample.point.items() if k != str(series.x) or k in used}
        counterexample = replace(
            counterexample, point=rest, statement=str(claim), left=values[0], right=values[1]
        )
    return replace(result, reason=reason, counterexample=counterexample)
