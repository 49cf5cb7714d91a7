"""Taylor's formula with an exact remainder: f(x) is its leading terms plus xⁿ times a tail.

A tail is a later member of f's own family of series, which the table of primitives names. Those
of sines and arctangents are primitives themselves. Those of exp and log are closed forms, marked
so that a polynomial can take their place near 0 once the repair has been proved.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from symquat.codegen.approximation.polynomials import Polynomial, fit, rounded_up
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.taylor import Series


class _Family(NamedTuple):
    stride: int  # by how much the order grows when one term is taken off
    reach: Fraction | int  # the square of the largest step at which the series is the better
    radius: Fraction | None = None  # of the polynomial, for a tail that is no primitive


_FAMILIES = {
    "stumpff": _Family(2, 4),
    "atan_tail": _Family(1, 1),
    "exp_tail": _Family(1, 4, Fraction(2)),
    "log_tail": _Family(1, Fraction(1, 4), Fraction(1, 2)),
}
_FUNCTIONS = {row.taylor.series.family: row for row in PRIMITIVES.values() if row.taylor}


def remainder(series: Series, terms: int) -> tuple[Fraction, Series]:
    """A sign and a tail: the series is its first terms plus sign · x^terms · tail(x)."""
    later = Series(series.family, series.order + terms * _FAMILIES[series.family].stride)
    return series.coefficient(terms) / later.coefficient(0), later


def is_near(series: Series, square: Expr) -> Expr:
    """Whether a step with this square is better served by the series."""
    return ex.compare("lt", square, _FAMILIES[series.family].reach)


def _closed_form(series: Series, x: Expr) -> Expr:
    row = _FUNCTIONS[series.family]
    assert row.taylor is not None
    value = ex.apply(row.name, row.taylor.centre + x) / x**row.taylor.power
    for order in range(row.taylor.series.order, series.order):
        earlier = Series(series.family, order)
        leading, (sign, _) = earlier.coefficient(0), remainder(earlier, 1)
        value = (value - leading if sign > 0 else leading - value) / x
    return value


def tail(series: Series, x: Expr) -> Expr:
    """The sum of the series at x, continued beyond where it converges."""
    if series.family in PRIMITIVES:
        return ex.apply(series.family, x, order=series.order)
    if not series.order:
        return _closed_form(series, x)
    exact = ex.select(ex.compare("eq", x, 0), series.coefficient(0), _closed_form(series, x))
    return ex.node("hint", (exact,), series)


def is_marked(part: Expr) -> bool:
    return part.op == "hint" and isinstance(part.data, Series)


def argument_of(marked: Expr) -> Expr:
    return marked.args[0].args[0].args[0]


def with_polynomials(roots: Sequence[Expr]) -> tuple[list[Expr], list[str]]:
    """The expressions with polynomials for the marked tails, and a sentence on each bound."""
    notes: dict[str, None] = {}

    def replaced(part: Expr) -> Expr:
        if not is_marked(part) or part.args[0].op != "select":
            return part
        series, (at_zero, _, closed) = part.data, part.args[0].args
        x, radius = at_zero.args[0], _FAMILIES[series.family].radius
        assert radius is not None
        # Short decimals, so that the text of the kernel holds exactly the numbers that are bounded.
        decimals = tuple(Fraction(repr(c)) for c in fit(series, -radius, radius).coefficients)
        polynomial = Polynomial(series, -radius, radius, decimals)
        polynomial.check(series.family)
        value = ex.ZERO
        for coefficient in reversed(decimals):
            value = value * x + coefficient
        name, error = _FUNCTIONS[series.family].name, rounded_up(polynomial.bound)
        notes[
            f"The remainder of order {series.order} of {name} is a polynomial within {error} of "
            f"it, for steps up to {float(radius):g}."
        ] = None
        return ex.select(ex.compare("le", ex.apply("abs", x), radius), value, closed)

    return ex.transform(roots, replaced), list(notes)
