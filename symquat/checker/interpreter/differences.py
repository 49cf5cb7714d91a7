"""Derivatives and Taylor series, by finite differences with a tiny step.

Each is estimated from both sides of the point. Estimates that are far apart, or huge, show a
corner, a jump or a pole. Otherwise the distance between them, and the step, bound the error.
That bound is an estimate: it fails for a function that changes within one step. A series in
several variables is taken along one line through the origin.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count, islice, pairwise
from math import factorial
from typing import TypeAlias

from symquat.checker.interpreter.algebra import vanishes
from symquat.checker.interpreter.balls import Ball, Undefined, Unsure, Value, gaps
from symquat.checker.interpreter.functions import sin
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


_Read: TypeAlias = Callable[[Scope], Value]
_Ray: TypeAlias = Sequence[tuple[Term, Value]]  # variables, and the values that they have at 1


def _along(scope: Scope, ray: _Ray, place: Ball, watch: Watch, nudged: bool = True) -> Scope:
    for x, direction in ray:
        scope = scope.binding(x, [place * part for part in direction], watch, nudged)
    return scope


def _one_side(
    scope: Scope, call: Term, read: _Read, ray: _Ray, sign: int, stretch: int = 1
) -> list[list[Ball]]:
    """The series of each component, for small x of one sign. With a stretch of 2 it is in √|x|."""
    samples = stretch * (call.data.options[0] + 1) + 1
    for coarser in (1, 2, 4):  # the more that cancels, the longer the step must be
        step = scope.trial.step(call, coarser * stretch)
        places = (
            scope.trial.number(sign * k**stretch).scaled(-step * stretch)
            for k in range(1, samples + 1)
        )
        with suppress(Unsure):
            rows = [read(_along(scope, ray, place, Watch.ROOTS)) for place in places]
            scope.trial.spend(len(rows[0]) * (2 * len(rows) ** 2 + 10 * len(rows)))
            columns = zip(*rows, strict=True)
            found = [list(_coefficients(column, sign**stretch, step)) for column in columns]
            if all(each[-1].error().size() < max(0, each[-1].size()) - step / 2 for each in found):
                return found
    raise Unsure


def _lone_side(scope: Scope, call: Term, read: _Read, ray: _Ray, sign: int) -> list[list[Ball]]:
    """Only on a side of its own may a term have fractional powers."""
    found = _one_side(scope, call, read, ray, sign, 2)
    if not vanishes(scope, [x for series in found for x in series[1::2]]):
        raise _Diverges("a fractional power in a series")
    return [[-x if sign**k < 0 else x for k, x in enumerate(series[::2])] for series in found]


def _sides(scope: Scope, call: Term, read: _Read, ray: _Ray) -> list[list[list[Ball]]]:
    """The series on each side that counts. The value at 0 is a series of one term."""
    if side := call.data.options[1:]:
        return [_lone_side(scope, call, read, ray, 1 if side == ("right",) else -1)]
    corners, centre = scope.trial.corners, []
    try:
        centre = [
            [[x] for x in read(_along(scope, ray, scope.trial.number(0), Watch.BRANCHES, False))]
        ]
    except Undefined:
        pass
    except Unsure:
        if scope.trial.corners > corners or not scope.trial.wary:
            raise
    signs, failures = [], []
    for sign in (1, -1):
        try:
            place = scope.trial.number(sign).scaled(-scope.trial.step(call))
            with suppress(Unsure):
                read(_along(scope, ray, place, Watch.NONE))
            signs.append(sign)
        except Undefined as failure:
            failures.append(failure)
    if not signs:
        raise failures[0]
    try:
        if failures:
            return [_lone_side(scope, call, read, ray, signs[0]), *centre]
        return [*(_one_side(scope, call, read, ray, sign) for sign in signs), *centre]
    except _Diverges:
        raise
    except Undefined:
        raise Unsure from None


def _series(call: Term, rule: Callable[..., Value | Truth], uses_x: bool) -> Meaning | None:
    variables, order = _variables(call), call.data.options[0]
    if any(x.op != "variable" for x in variables):
        return None
    return Meaning(rule, variables * uses_x, call.args, order + 1, order + 2 + _SPARE_ORDERS)


def _variables(call: Term) -> tuple[Term, ...]:
    x = call.args[-1]
    return x.args if x.op == "call" and x.data.name == "Vector" else (x,)


def truncate(call: Term) -> Meaning | None:
    def rule(scope: Scope, term: Term, *here: Value) -> Value:
        one, variables = scope.trial.number(1), _variables(term)
        if term.args[-1].type == REAL:
            ray, place = _ray(scope, variables), here[0][0]
        elif any(x.sign() for value in here for x in value):
            ray, place = list(zip(variables, here, strict=True)), one
        else:
            ray, place = _ray(scope, variables), one.whole(0)
        sides = _sides(scope, term, lambda there: there.value(term.args[0]), ray)
        found, step = [], scope.trial.step(term)
        for series in zip(*sides, strict=True):
            total = one.whole(0)
            for k in reversed(range(len(series[0]))):
                total = total * place + _limit([side[k] for side in series if side[k:]], step)
            found.append(total)
        return found

    return _series(call, rule, uses_x=True)


def _ray(scope: Scope, variables: Sequence[Term]) -> list[tuple[Term, Value]]:
    """A direction that no polynomial with rational coefficients is likely to single out."""
    if len(variables) == 1 and variables[0].type == REAL:
        return [(variables[0], [scope.trial.number(1)])]
    parts = (sin(scope, scope.trial.number(Fraction(1, k) + k)) for k in count(2))
    return [(x, list(islice(parts, x.type.size))) for x in variables]


def agrees(call: Term) -> Meaning | None:
    def rule(scope: Scope, term: Term) -> Truth:
        def gap(there: Scope) -> Value:
            return gaps(*map(there.value, term.args[:2]))

        try:
            sides = _sides(scope, term, gap, _ray(scope, _variables(term)))
        except _Diverges:
            return Truth.of(Answer.FALSE)
        holds = vanishes(scope, [x for side in sides for series in side for x in series])
        return Truth.of(Answer.TRUE if holds else Answer.FALSE)

    return _series(call, rule, uses_x=False)
