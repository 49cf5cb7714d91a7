"""Other ways to write a difference that cancels, or a logarithm or arccosine near 1.

Each rule works on the quotient of polynomials that the expression is, so it does not matter how
the terms were ordered or grouped. Nothing here is trusted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, permutations
from typing import NamedTuple

from symquat.codegen.analyse.algebra import (
    Algebra,
    Ratio,
    Unsuitable,
    factors_of,
    operands,
)
from symquat.codegen.analyse.repairs.expansion import DEEPEST, EXPANDED, Expansion, solved_for
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import ONE, PI, TRUE, Expr, Symbol
from symquat.terms.types import REAL

_HALF = Fraction(1, 2)
_MOST_ATOMS_PAIRED = 6
_MOST_PIVOTS = 3
_ANGLE = ex.var(Symbol("angle#", REAL))


class Rewrite(NamedTuple):
    """`form` serves where `guard` holds. `is_pair` if it is for two values of one function."""

    form: Expr
    guard: Expr = TRUE
    is_pair: bool = False

    def within(self, outer: Callable[[Expr], Expr], guard: Expr) -> Rewrite:
        return Rewrite(outer(self.form), ex.all_of([guard, self.guard]), self.is_pair)


def rewrites(site: Expr) -> Iterator[Rewrite]:
    """For any kind of site."""
    if site.op == "log":
        for found in _of_sum(site.args[0] - 1, nested=False):
            guard = ex.compare("gt", site.args[0], _HALF)
            yield found.within(lambda x: ex.apply("log1p", x), guard)._replace(is_pair=False)
    elif site.op == "acos":
        for found in _of_sum((1 - site.args[0]) / 2, nested=False):
            guard = ex.compare("gt", site.args[0], _HALF)
            yield found.within(lambda x: 2 * ex.apply("asin", ex.apply("sqrt", x)), guard)
    elif site.op in ("add", "sub"):
        yield from _of_sum(site, nested=True)


def _of_sum(site: Expr, nested: bool) -> Iterator[Rewrite]:
    with suppress(Unsuitable):
        algebra = Algebra()
        value = _without_squared_roots(algebra, algebra.of(site))
        if not value:
            return
        yield Rewrite(algebra.factored(value))
        for rule in (_pythagoras(algebra, value), _conjugates(algebra, value)):
            with suppress(Unsuitable):
                yield from rule
        yield from _pairs(algebra, value, nested)
    for arcsine in (part for part in walk([site], operands) if part.op == "asin"):
        # In terms of the angle, since the sine has the simpler series.
        changes = {arcsine: _ANGLE, arcsine.args[0]: ex.apply("sin", _ANGLE)}
        with suppress(Unsuitable):
            for found in _taylor(ex.substitute([site], changes)[0], _ANGLE, None):
                form, guard = ex.substitute([found.form, found.guard], {_ANGLE: arcsine})
                yield Rewrite(form, guard)
    for pivot, unknown in _pivots(site):
        with suppress(Unsuitable):
            yield from _taylor(site, pivot, unknown)


def _without_squared_roots(algebra: Algebra, value: Ratio) -> Ratio:
    for root in algebra.atoms_of(value.above):
        if root.op == "sqrt" and value and max(algebra.by_power(value.above, root)) > 1:
            value = algebra.with_square(value, root, algebra.of(root.args[0]))
    return value


def _pythagoras(algebra: Algebra, value: Ratio) -> Iterator[Rewrite]:
    for atom in algebra.atoms_of(value.above):
        if atom.op in ("sin", "cos") and max(algebra.by_power(value.above, atom)) > 1:
            other = algebra.atom(ex.apply("cos" if atom.op == "sin" else "sin", *atom.args))
            yield Rewrite(algebra.factored(algebra.with_square(value, atom, 1 - other * other)))


def _conjugates(algebra: Algebra, value: Ratio) -> Iterator[Rewrite]:
    """p + q√r is (p² - q²r)/(p - q√r), which serves where p and q differ in sign."""
    for factor in factors_of(value.above)[1]:
        roots = [atom for atom in algebra.atoms_of(factor) if atom.op == "sqrt"]
        for root in roots if len(factor) > 1 else ():
            powers = algebra.by_power(factor, root)
            if powers.keys() != {0, 1}:
                continue
            p, q = powers[0], powers[1]
            conjugate = p - q * algebra.atom(root)
            above = algebra.factored(_without_squared_roots(algebra, value * conjugate))
            guard = ex.compare("lt", algebra.expression(p * q), 0)
            yield Rewrite(above / algebra.expression(conjugate), guard, is_pair=len(roots) > 1)


def _pairs(algebra: Algebra, value: Ratio, nested: bool) -> Iterator[Rewrite]:
    """f(a) is written as f(b) plus an accurate difference, so that f(b) can cancel exactly."""
    atoms = [atom for atom in algebra.atoms_of(value.above) if atom.op in EXPANDED]
    atoms = atoms[:_MOST_ATOMS_PAIRED]

    def changed(atom: Expr, new: Expr, guard: Expr, is_pair: bool) -> Iterator[Rewrite]:
        with suppress(Unsuitable):
            if found := algebra.substituted(value, {atom: algebra.of(new)}):
                is_product = len(found.above) == 1 and not is_pair  # where nothing can cancel
                yield Rewrite(algebra.factored(found), TRUE if is_product else guard, is_pair)

    for atom in atoms:
        for new, guard in _alone(atom):
            yield from changed(atom, new, guard, False)
    for first, second in permutations(atoms, 2):
        if first.op == second.op:
            a, b = first.args[0], second.args[0]
            for step in _steps(a - b, nested):
                for gap, guard in _gaps(first.op, a, b, step.form):
                    yield from changed(first, second + gap, ex.all_of([guard, step.guard]), True)


def _steps(difference: Expr, nested: bool) -> list[Rewrite]:
    """The difference of two arguments may itself cancel."""
    found = [Rewrite(_simplified(difference))]
    has_functions = any(x.op in EXPANDED for x in walk([difference], operands))
    return [*found, *_of_sum(difference, False)] if nested and has_functions else found


def _simplified(part: Expr) -> Expr:
    with suppress(Unsuitable):
        algebra = Algebra()
        return algebra.factored(algebra.of(part))
    return part


def _alone(atom: Expr) -> Iterator[tuple[Expr, Expr]]:
    """A function as a constant and the rest, and where it is close to that constant."""
    a = atom.args[0]
    if atom.op == "exp":
        yield 1 + ex.apply("expm1", a), ex.compare("gt", a, -1)
    elif atom.op == "cos":
        yield 1 - 2 * ex.apply("sin", a / 2) ** 2, ex.compare("gt", atom, _HALF)
        yield 2 * ex.apply("cos", a / 2) ** 2 - 1, ex.compare("lt", atom, -_HALF)
    elif atom.op == "atan":
        yield PI / 2 - ex.apply("atan2", ONE, a), ex.compare("gt", a, 1)
    elif atom.op == "asin":
        yield PI / 2 - ex.apply("acos", a), ex.compare("gt", a, _HALF)


def _gaps(name: str, a: Expr, b: Expr, step: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Forms of f(a) - f(b), where the step is a - b, and where each serves."""
    near = ex.compare("lt", ex.apply("abs", step), 1)
    sine, half = ex.apply("sin", step), ex.apply("sin", _simplified(step / 2))
    s, c = ex.apply("sin", b), ex.apply("cos", b)
    if name == "exp":
        yield ex.apply("exp", b) * ex.apply("expm1", step), near
    elif name == "log":
        growth = _simplified(step / b)
        yield ex.apply("log1p", growth), ex.compare("gt", growth, -_HALF)
    elif name == "sin":
        yield c * sine - 2 * s * half**2, near
    elif name == "cos":
        yield -s * sine - 2 * c * half**2, near
    elif name == "tan":
        yield sine / (ex.apply("cos", a) * c), near
    elif name == "atan":
        yield ex.apply("atan2", step, 1 + a * b), TRUE


def _pivots(site: Expr) -> list[tuple[Expr, Expr | None]]:
    """Quantities that make the arguments of the site's functions small, or nearly equal."""
    found: dict[tuple[Expr, Expr | None], None] = {}
    calls = [part for part in walk([site], operands) if part.op in EXPANDED]
    for call in calls:
        for part in walk(call.args, operands):
            if part.op == "div" and part.args[0] is ONE:
                found |= {(part, unknown): None for unknown in solved_for(part)}
            elif part.op == "var" or (not operands(part) and part.args):
                found[part, None] = None
    for first, second in combinations(calls, 2):
        a, b = first.args[0], second.args[0]
        if first.op == second.op and a.op == b.op == "var":
            found[a - b, a] = None
    return list(found)[:_MOST_PIVOTS]


def _taylor(site: Expr, pivot: Expr, unknown: Expr | None) -> Iterator[Rewrite]:
    """With just enough Taylor terms taken out that all which cancels has cancelled."""
    for depth in range(DEEPEST):
        expansion = Expansion(pivot, depth, unknown)
        value = expansion.of(site)
        if not expansion.nearby or not value:
            return
        if expansion.is_resolved(value):
            order = value.order(0)
            if order > 0 or depth:
                form = expansion.factored(value)
                yield Rewrite(form, ex.all_of(expansion.nearby), is_pair=pivot.op == "sub")
                if not expansion.only_nearby:
                    yield Rewrite(form, ex.any_of(expansion.nearby))
            return
