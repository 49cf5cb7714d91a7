"""Proposals for integrals: where to divide the path, and antiderivatives. None of it is trusted."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from inspect import CO_GENERATOR
from itertools import pairwise
from types import FrameType

from symquat.algebra import expr as ex
from symquat.algebra.dag import walk
from symquat.algebra.definitions import meaning, replace, variables_of
from symquat.algebra.domain import unit_constraints
from symquat.algebra.expr import Expr
from symquat.algebra.functions import log
from symquat.algebra.lowering import lift, lower, lower_one
from symquat.algebra.special import elementary
from symquat.algebra.terms import Term, array, make, variable
from symquat.algebra.types import REAL, Kind
from symquat.proof.deadline import Deadline, OutOfTime
from symquat.proof.engine.simplify import reduced
from symquat.proof.points import approximate
from symquat.proof.points.roots import recognised

_SAMPLES = 256
_MOST_CORNERS = 16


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


def antiderivative(
    integrand: Term, x: Term, limits: Sequence[Term], deadline: Deadline
) -> Term | None:
    """One for the path between the limits, if SymPy knows one."""
    a, b = (_value(lower_one(limit), x, math.nan) for limit in limits)
    inside = a + (b - a) / math.e

    def branch_taken(part: Expr) -> Expr:
        choice = _as_choice(part)
        test = _value(choice.args[0], x, inside) if choice.op == "select" else math.nan
        return part if math.isnan(test) else choice.args[1 if test else 2]

    parts = []
    for part in ex.transform(_simplest(integrand, deadline), branch_taken):
        if (found := _from_sympy(lift(part), x, deadline)) is None:
            return None
        # SymPy's logarithms are complex, so it does not mind their sign.
        logarithms = [t for t in walk([found], meaning) if t.data == ("log", None)]
        negative = [t for t in logarithms if _value(lower_one(t.args[0]), x, inside) < 0]
        parts.append(replace(found, {t: log(-t.args[0]) for t in negative}))
    if integrand.type.kind is Kind.REAL:
        return parts[0]
    return make("cast", (array(parts, (len(parts),)),), integrand.type.plain)


def _simplest(integrand: Term, deadline: Deadline) -> list[Expr]:
    """The components, without divisors that the unit norms make 1: SymPy knows no such norms."""
    plain = elementary(lower(integrand))
    units = [lower_one(unit) for unit in unit_constraints(integrand)]
    forms = (plain, reduced(plain, units, deadline)) if units else (plain,)
    return min(forms, key=lambda form: sum(part.op == "div" for part in walk(form)))


def _from_sympy(whole: Term, x: Term, deadline: Deadline) -> Term | None:
    import sympy

    from symquat.algebra.interop import from_sympy, to_sympy

    # Components travel under plain names, so that they come back as what they were.
    entries = [x, *(lift(s) for v in variables_of(whole) for s in lower(v))]
    names = {e: variable(f"c{k}", REAL) for k, e in enumerate(dict.fromkeys(entries))}
    try:
        with _watched(deadline):
            found = sympy.integrate(to_sympy(replace(whole, names)), to_sympy(names[x]))
        return replace(from_sympy(found), {new: old for old, new in names.items()})
    except OutOfTime:
        raise
    except Exception:  # SymPy gives up in many ways
        return None


@contextmanager
def _watched(deadline: Deadline) -> Iterator[None]:
    """SymPy never looks at the clock, so do that at each call. A debugger keeps its own hook."""

    def look(frame: FrameType, *_: object) -> None:
        # In a finaliser, or a generator that is being closed, the exception would be dropped.
        is_own = frame.f_globals.get("__name__", "").startswith("sympy.")
        if is_own and not frame.f_code.co_flags & CO_GENERATOR:
            deadline.check()

    watch = math.isfinite(deadline.remaining) and sys.gettrace() is None
    if watch:
        sys.settrace(look)
    try:
        yield
    finally:
        if watch:
            sys.settrace(None)
