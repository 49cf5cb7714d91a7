"""Derivatives and Taylor series, by finite differences with a tiny step.

Each is estimated from both sides of the point. Estimates that are far apart, or huge, show a
corner, a jump or a pole. Otherwise the distance between them, and the step, bound the error.
That bound is an estimate: it fails for a function that changes within one step.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from math import factorial

from symquat.checker.interpreter.algebra import vanishes
from symquat.checker.interpreter.balls import Ball, Undefined, Unsure, Value, gaps
from symquat.checker.interpreter.logic import Answer, Truth
from symquat.checker.interpreter.scopes import Meaning, Scope, Watch
from symquat.terms.term import Term
from symquat.terms.types import REAL

_SPARE_ORDERS = 3  # of precision, for what cancels in a removable singularity


class _Diverges(Undefined):
    """Differences grow as the step shrinks."""


def _limit(estimates: Sequence[Ball], step: int) -> Ball:
    """What the estimates, which run from one side to the other, have in common."""
    middle = (estimates[0] + estimates[-1]).scaled(-1)
    if any(estimate.least_size() > step / 2 for estimate in estimates):
        raise _Diverges("a jump or a pole under a derivative")
    scale = middle.whole(1) + abs(middle)
    error = scale.scaled(-step)
    for estimate in estimates:
        if (estimate - middle).least_size() > scale.size() - step / 2:
            raise Undefined("a corner under a derivative")
        error += abs(estimate - middle).scaled(2)
    return middle.widened(error)


def rate(
    scope: Scope, centre: Value, nearby: Callable[[Ball], Value], order: int, step: int
) -> Value:
    h = scope.trial.number(1).scaled(-step)
    try:
        rows = [nearby(h * h.whole(k)) if k else centre for k in range(-order, order + 1)]
    except Undefined:
        raise Unsure from None  # the edge of the domain, where one side may have to do
    scope.trial.spend(len(centre) * (2 * order * order + 10))
    for _ in range(order):
        rows = [gaps(b, a) for a, b in pairwise(rows)]
    columns = zip(*rows, strict=True)
    return [_limit([x.scaled(order * step) for x in column], step) for column in columns]


def derivative(inner: Term, x: Term, order: int) -> Meaning:
    def rule(scope: Scope, term: Term, here: Value) -> Value:
        def nearby(h: Ball) -> Value:
            return scope.binding(x, [here[0] + h], Watch.ROOTS).value(inner)

        centre = scope.binding(x, here, Watch.ROOTS, nudged=False).value(inner)
        return rate(scope, centre, nearby, order, scope.trial.step(term))

    return Meaning(rule, (x,), (inner,), order, order + 1)


def _coefficients(samples: Sequence[Ball], sign: int, step: int) -> Iterator[Ball]:
    """Those of the polynomial through samples at 1, 2, ... steps, by Newton's forward formula.

    The last sample serves to estimate the error: it is what that sample changes.
    """
    whole = samples[0].whole
    found, change, basis = [whole(0)] * len(samples), [], [1]
    for k in range(len(samples)):
        leading = samples[0] / whole(factorial(k))
        change = [leading * whole(n) for n in basis]
        found[: k + 1] = [a + b for a, b in zip(found, change, strict=False)]
        samples = [b - a for a, b in pairwise(samples)]
        basis = [a - (k + 1) * b for a, b in zip([0, *basis], [*basis, 0], strict=True)]
    for k, (value, error) in enumerate(zip(found[:-1], change, strict=False)):
        estimate = (value * whole(sign**k)).scaled(k * step)
        yield _limit([estimate], step).widened(error.scaled(k * step + 4))


def _one_side(
    scope: Scope, call: Term, read: Callable[[Scope], Value], sign: int
) -> list[list[Ball]]:
    """The series of each component, for small x of one sign."""
    x, (order,) = call.args[-1], call.data.options
    for coarser in (1, 2, 4):  # the more that cancels, the longer the step must be
        step = scope.trial.step(call, coarser)
        places = (scope.trial.number(sign * k).scaled(-step) for k in range(1, order + 3))
        with suppress(Unsure):
            rows = [read(scope.binding(x, [place], Watch.ROOTS)) for place in places]
            scope.trial.spend(len(rows[0]) * (2 * len(rows) ** 2 + 10 * len(rows)))
            found = [list(_coefficients(column, sign, step)) for column in zip(*rows, strict=True)]
            if all(each[-1].error().size() < max(0, each[-1].size()) - step / 2 for each in found):
                return found
    raise Unsure


def _both_sides(
    scope: Scope, call: Term, read: Callable[[Scope], Value]
) -> tuple[list[list[Ball]], ...]:
    if scope.trial.wary:
        corners = scope.trial.corners
        with suppress(Undefined, Unsure):
            read(scope.binding(call.args[-1], [scope.trial.number(0)], Watch.BRANCHES, False))
        if scope.trial.corners > corners:
            raise Unsure
    sides, failures = [], []
    for sign in (-1, 1):
        try:
            sides.append(_one_side(scope, call, read, sign))
        except _Diverges:
            raise
        except Undefined as failure:
            failures.append(failure)
    if failures:
        raise Unsure() if sides else failures[0]
    return tuple(sides)


def _series(call: Term, rule: Callable[..., Value | Truth], uses_x: bool) -> Meaning | None:
    x, (order,) = call.args[-1], call.data.options
    if x.op != "variable" or x.type != REAL:
        return None
    return Meaning(rule, (x,) * uses_x, call.args, order + 1, order + 2 + _SPARE_ORDERS)


def truncate(call: Term) -> Meaning | None:
    def rule(scope: Scope, term: Term, here: Value) -> Value:
        left, right = _both_sides(scope, term, lambda there: there.value(term.args[0]))
        found, step = [], scope.trial.step(term)
        for series in zip(left, right, strict=True):
            total = here[0].whole(0)
            for pair in reversed(list(zip(*series, strict=True))):
                total = total * here[0] + _limit(pair, step)
            found.append(total)
        return found

    return _series(call, rule, uses_x=True)


def agrees(call: Term) -> Meaning | None:
    def rule(scope: Scope, term: Term) -> Truth:
        try:
            sides = _both_sides(scope, term, lambda there: gaps(*map(there.value, term.args[:2])))
        except _Diverges:
            return Truth.of(Answer.FALSE)
        holds = vanishes(scope, [x for side in sides for series in side for x in series])
        return Truth.of(Answer.TRUE if holds else Answer.FALSE)

    return _series(call, rule, uses_x=False)
