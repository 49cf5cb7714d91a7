"""What is left of a function once its leading Taylor terms are taken off and divided out.

The tails of sines and arctangents are operations of their own. Those of exp and log are closed
forms, marked so that a polynomial can take their place near 0 once the repair has been proved.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symquat.codegen.approximation.polynomials import Polynomial, fit, rounded_up
from symquat.codegen.approximation.series import Series
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

_RADII = {"exp_tail": Fraction(2), "log_tail": Fraction(1, 2)}


def value_at_zero(family: str, order: int) -> Fraction:
    return Series(family, order).coefficient(0)


def _closed_form(series: Series, x: Expr) -> Expr:
    if series.family == "exp_tail":
        value = ex.apply("exp", x)
        for k in range(series.order):
            value = (value - value_at_zero("exp_tail", k)) / x
        return value
    value = ex.apply("log", 1 + x) / x
    for k in range(1, series.order):
        value = (Fraction(1, k) - value) / x
    return value


def tail(family: str, order: int, x: Expr) -> Expr:
    """The sum of `Series(family, order)` at x, continued beyond where it converges."""
    if family not in _RADII:
        return ex.apply(family, x, order=order)
    series = Series(family, order)
    if not order:
        return _closed_form(series, x)
    exact = ex.select(ex.compare("eq", x, 0), series.coefficient(0), _closed_form(series, x))
    return ex.node("hint", (exact,), series)


def with_polynomials(roots: Sequence[Expr]) -> tuple[list[Expr], list[str]]:
    """The expressions with polynomials for the marked tails, and a sentence on each bound."""
    notes: dict[str, None] = {}

    def replaced(part: Expr) -> Expr:
        if part.op != "hint" or not isinstance(part.data, Series):
            return part
        series, (at_zero, _, closed) = part.data, part.args[0].args
        x, radius = at_zero.args[0], _RADII[series.family]
        # Short decimals, so that the text of the kernel holds exactly the numbers that are bounded.
        decimals = tuple(Fraction(repr(c)) for c in fit(series, -radius, radius).coefficients)
        polynomial = Polynomial(series, -radius, radius, decimals)
        polynomial.check(series.family)
        value = ex.ZERO
        for coefficient in reversed(decimals):
            value = value * x + coefficient
        name, error = series.family.removesuffix("_tail"), rounded_up(polynomial.bound)
        notes[
            f"The remainder of order {series.order} of {name} is a polynomial within {error} of "
            f"it, for steps up to {float(radius):g}."
        ] = None
        return ex.select(ex.compare("le", ex.apply("abs", x), radius), value, closed)

    return ex.transform(roots, replaced), list(notes)
