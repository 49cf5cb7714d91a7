"""An equation that is only an approximation, and the order to which it holds."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from symquat.errors import TermError
from symquat.proof.explaining.series import Comparison, series_in
from symquat.proof.hints.repairs import (
    Repair,
)
from symquat.proof.hints.screen import Screen
from symquat.proof.points import approximate
from symquat.terms.dag import walk
from symquat.terms.definitions import free_variables, is_call, meaning, replace_in_all, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term, variable
from symquat.terms.types import REAL, Kind

_HIGHEST = 9


def of_order(claim: Term, screen: Screen) -> Iterator[Repair]:
    """The highest order at which the series agree, in each way that the claim can be small."""
    if has_integral(claim) or not screen.samples:
        return
    stated = series_in(claim) if is_call(claim, "agrees") else None
    for series, small in [(stated[0], "")] if stated else _expansions(claim):
        with suppress(TermError):
            if repair := _highest(series, small, screen):
                yield repair


def _expansions(claim: Term) -> Iterator[tuple[Comparison, str]]:
    if claim.op != "eq" or not any(
        x.op in ("function", "div", "pow", "routine") for x in walk([claim], meaning)
    ):
        return
    free = [x for x in variables_of(claim) if x in free_variables(claim) and not x.type.time]
    reals = [x for x in free if x.type.kind is Kind.REAL]
    vectors = [x for x in free if x.type.kind is Kind.VECTOR and not x.type.unit]
    yield from ((Comparison(claim.args[0], claim.args[1], x), "") for x in reals)
    taken = {x.data for x in variables_of(claim)}
    name = next(x for x in (f"eps{'_' * n}" for n in range(len(taken) + 1)) if x not in taken)
    eps = variable(name, REAL)
    for group in (*([x] for x in vectors), *(g for g in (vectors, reals) if len(g) > 1)):
        with suppress(TermError):
            left, right = replace_in_all(claim.args, {x: eps * x for x in group})
            yield Comparison(left, right, eps), " and ".join(map(str, group))


def _highest(series: Comparison, small: str, screen: Screen) -> Repair | None:
    points = [{x: point[x] for x in screen.symbols} for point in screen.samples[:2]]

    def holds(condition: Expr) -> bool:
        return all(approximate(condition, point) == 1 for point in points)

    order = -1
    while order < _HIGHEST and holds(lower_one(series.up_to(order + 1))):
        screen.deadline.check()
        order += 1
    if not 1 <= order < _HIGHEST:
        return None
    # Any two things that are both very small agree for a while.
    if holds(lower_one(replace(series, right=0 * series.right).up_to(order))):
        return None
    message = f"it holds only up to {series.power(order)}: {series.difference(order + 1, holds)}"
    if small:
        message = f"it is an approximation for small {small}, and holds only to order {order}"
    return Repair("series", message, series.up_to(order))
