"""Proposals for integrals: where to divide the path, and antiderivatives. None of it is trusted.

A change of branch is found by sampling and bisection, and then recognised as an exact number.
Within a piece the branch taken at sample points replaces each choice, and `waves` or else SymPy
integrates.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise

from symquat.checker.obligations import Problem
from symquat.deadline import Deadline
from symquat.errors import SymquatError
from symquat.proof.engine.simplify import reduced
from symquat.proof.points import approximate, samples
from symquat.proof.points.roots import recognised
from symquat.proof.waves import wave_antiderivatives, with_roots_apart
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace, variables_of
from symquat.terms.domain import unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.hooks import hook
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.polynomials import Ring
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import closed_form, elementary
from symquat.terms.term import Term, array, make, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.functions import log

_SAMPLES, _POINTS = 256, 8
_MOST_CORNERS = 16
_known: dict[Term, Term | None] = {}  # the variable is always c0


def _value(expression: Expr, x: Term, place: float) -> float:
    """NaN if it depends on more than x."""
    own = all(symbol is lower_one(x) for symbol in ex.symbols_of([expression]))
    return approximate(expression, {lower_one(x): place}) if own else math.nan


def _as_choice(part: Expr) -> Expr:
    if part.op == "sqrt" and (inner := part.args[0]).op == "pow" and inner.data == 2:
        part = ex.apply("abs", inner.args[0])
    if part.op != "abs":
        return part
    return ex.select(ex.compare("lt", part.args[0], 0), -part.args[0], part.args[0])


def corners(integrand: Term, x: Term, start: Term, end: Term) -> list[Term]:
    """The places between constant limits where the integrand changes its branch, in order."""
    a, b = (_value(lower_one(limit), x, math.nan) for limit in (start, end))
    parts = walk(ex.transform(lower(integrand), _as_choice))
    tests = [part.args[0] for part in parts if part.op == "select"]
    if not tests or not math.isfinite(b - a):
        return []

    def branches(place: float) -> list[bool]:
        return [_value(test, x, place) == 1 for test in tests]

    found: dict[Expr, None] = {}
    places = (a + (b - a) * (k + 1 / math.e) / _SAMPLES for k in range(_SAMPLES))
    for (near, before), (far, after) in pairwise((place, branches(place)) for place in places):
        if before != after:
            for _ in range(50):
                middle = (near + far) / 2
                near, far = (middle, far) if branches(middle) == before else (near, middle)
            found.update(dict.fromkeys(recognised(near)[:1]))
    return list(map(lift, found)) if len(found) <= _MOST_CORNERS else []


def antiderivative(integrand: Term, x: Term, path: Problem, deadline: Deadline) -> Term | None:
    """One for the domain of `path`, if one is found."""
    points = cache(lambda: samples(path.symbols(), path.conditions(), _POINTS, deadline))

    def all_along(test: Expr) -> bool:
        if lower_one(x) not in ex.symbols_of([test]):
            return False
        # Most, since a sample may lie where a rate is zero or a square underflows.
        return 4 * sum(approximate(test, point) == 1 for point in points()) > 3 * len(points())

    def branch_taken(part: Expr) -> Expr:
        if (choice := _as_choice(part)).op != "select":
            return part
        test, then, otherwise = choice.args
        return then if all_along(test) else otherwise if all_along(ex.negate(test)) else part

    def is_constant(part: Expr) -> bool:
        start = ex.substitute([part], {lower_one(x): ex.ZERO})[0]
        pairs = [(approximate(part, point), approximate(start, point)) for point in points()]
        return bool(pairs) and all(math.isclose(*pair, rel_tol=1e-6) for pair in pairs)

    taken = ex.transform(with_roots_apart(lower(integrand), lower_one(x)), branch_taken)
    if (direct := wave_antiderivatives(taken, lower_one(x), is_constant)) is not None:
        return _shaped(list(map(lift, direct)), integrand)
    parts = []
    for part in ex.transform(_simplest(integrand, x, deadline), branch_taken):
        if (found := _from_sympy(lift(part), x)) is None:
            return None
        # SymPy's logarithms are complex, so it does not mind their sign.
        logarithms = [t for t in walk([found], meaning) if t.data == ("log", None)]
        negative = [t for t in logarithms if all_along(lower_one(t.args[0] < 0))]
        parts.append(replace(found, {t: log(-t.args[0]) for t in negative}))
    return _shaped(parts, integrand)


def _shaped(parts: list[Term], integrand: Term) -> Term:
    if integrand.type.kind is Kind.REAL:
        return parts[0]
    return make("cast", (array(parts, (len(parts),)),), integrand.type.plain)


def _simplest(integrand: Term, x: Term, deadline: Deadline) -> list[Expr]:
    """The components, without divisors that the unit norms make 1: SymPy knows no such norms."""
    ring = Ring(lower(x))
    plain = ex.transform(lower(integrand), lambda p: closed_form(p) if ring.varies(p) else p)
    units = [lower_one(unit) for unit in unit_constraints(integrand)]
    forms = (plain, reduced(elementary(plain), units, deadline)) if units else (plain,)
    return min(forms, key=lambda form: sum(part.op == "div" for part in walk(form)))


def _from_sympy(whole: Term, x: Term) -> Term | None:
    # Components travel under plain names, so that they come back as what they were.
    # So do special functions, whose closed forms would bring branches.
    special = [t for t in walk([whole]) if t.op == "function" and PRIMITIVES[t.data[0]].closed_form]
    entries = [x, *special, *(lift(s) for v in variables_of(whole) for s in lower(v))]
    names = {e: variable(f"c{k}", REAL) for k, e in enumerate(dict.fromkeys(entries))}
    found = _integrated(replace(whole, names), names[x])
    return None if found is None else replace(found, {new: old for old, new in names.items()})


def _integrated(integrand: Term, x: Term) -> Term | None:
    """Remembered, since SymPy takes seconds and one integral often stands in several steps."""
    import sympy

    from_sympy, to_sympy = hook("from_sympy"), hook("to_sympy")
    if integrand not in _known:
        try:
            _known[integrand] = from_sympy(sympy.integrate(to_sympy(integrand), to_sympy(x)))
        except (SymquatError, NotImplementedError, ValueError, sympy.BasePolynomialError):
            _known[integrand] = None
    return _known[integrand]
