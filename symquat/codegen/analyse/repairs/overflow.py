"""Other ways to write what overflows or underflows on the way to a modest result.

Each serves in a rare branch, so the usual rows are computed as they were written. Nothing here is
trusted.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from symquat.codegen.analyse.algebra import Algebra, Unsuitable, operands
from symquat.codegen.analyse.repairs.differences import Rewrite
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import sum_of_squares
from symquat.vocabulary.accurate import UNLIKELY

_LARGE_EXPONENT = 40  # float32 can still hold the square of its exponential
_LARGE_SQUARE = Fraction(10) ** 30  # which float32 can hold too


def _rarely(condition: Expr) -> Expr:
    return ex.node("hint", (condition,), UNLIKELY)


def without_large_exponentials(site: Expr) -> Iterator[Rewrite]:
    """The largest exponential is divided out of a quotient, or taken out of a logarithm."""
    inner = site.args[0] if site.op == "log" else site
    atoms = [part for part in walk([inner], operands) if part.op == "exp"]
    for largest in atoms:
        with suppress(Unsuitable):
            yield from _divided_out(site, largest, atoms, Algebra())


def _divided_out(
    site: Expr, largest: Expr, atoms: list[Expr], algebra: Algebra
) -> Iterator[Rewrite]:
    (a,), whole = largest.args, algebra.atom(largest)
    others = [atom for atom in atoms if atom is not largest]
    for atom in others:
        algebra.values[atom] = whole * algebra.atom(ex.apply("exp", atom.args[0] - a))
    value = algebra.of(site.args[0] if site.op == "log" else site)
    if not value:
        return
    order = max(algebra.by_power(value.above, largest)) if site.op == "log" else 0
    value /= whole**order
    leads = [ex.compare("le", atom.args[0], a) for atom in others]
    far = ex.compare("gt", ex.apply("abs", a), _LARGE_EXPONENT)
    if largest in algebra.atoms_of(value.above, *value.below):
        far = ex.compare("gt", a, _LARGE_EXPONENT)
        value = (
            algebra.substituted(value, {largest: 1 / algebra.atom(ex.apply("exp", -a))}) or value
        )
    form = algebra.expression(value)
    if site.op == "log":
        form = order * a + ex.apply("log", form)
    yield Rewrite(form, _rarely(ex.all_of([far, *leads])))


def rescaled_length(site: Expr) -> Iterator[Rewrite]:
    """The root of a sum of squares, of which each is first brought near 1."""
    squares = [x for x in walk(site.args, lambda x: x.args * (x.op == "add")) if x.op != "add"]
    legs = [x.args[0] for x in squares if x.args and x in (x.args[0] ** 2, x.args[0] * x.args[0])]
    if site.op == "sqrt" and len(legs) == len(squares) > 1:
        scale, (square,) = ex.apply("scale", *legs), site.args
        beyond = (
            ex.compare("gt", square, _LARGE_SQUARE),
            ex.compare("lt", square, 1 / _LARGE_SQUARE),
        )
        form = ex.apply("sqrt", sum_of_squares([scale * leg for leg in legs])) / scale
        yield Rewrite(form, _rarely(ex.any_of(beyond)))
