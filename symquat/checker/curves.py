"""Constraints on smooth functions: their derivatives, and whether a point lies on a real curve.

A smooth function is represented by its value and its derivatives at one instant. That is enough
for proofs. A witness or a counterexample must also be the start of a curve that keeps the
constraints, which values that merely satisfy them at that instant need not be.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, variables_of
from symquat.terms.derivatives import differentiate, smoothness
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr, Symbol
from symquat.terms.lowering import lower, lower_one, sides
from symquat.terms.term import Term, entry, variable
from symquat.terms.types import REAL
from symquat.vocabulary.calculus import diff


def _times(term: Term) -> list[str]:
    return sorted({found.type.time for found in variables_of(term) if found.type.time})


def lasting_equations(
    others: Sequence[Term], hypotheses: Sequence[Term], units: Sequence[Term]
) -> tuple[Term, ...]:
    """The unit norms of smooth functions, and the equations inside `always`."""
    inner = [*others, *(h.args[0] if h.op == "always" else h for h in hypotheses)]
    if any(part.op == "always" for part in walk(inner, meaning)):
        raise TermError("always(...) can only be a whole hypothesis")
    stated = [h.args[0] for h in hypotheses if h.op == "always"]
    for equation in stated:
        if len(_times(equation)) != 1:
            raise TermError(
                f"always({equation}) needs Smooth functions of one and the same variable"
            )
    return (*(unit for unit in units if _times(unit)), *stated)


def highest_order(*expressions: Expr) -> int:
    return max((symbol.data.order for symbol in ex.symbols_of(expressions)), default=0)


def derivatives(lasting: Sequence[Term], highest: int) -> list[Term]:
    """The derivatives of each component, as far as they hold none of a higher order than this."""
    found = []
    for equation in lasting:
        time = variable(_times(equation)[0], REAL)
        gap = equation.args[0] - equation.args[1]
        spare = [highest - highest_order(part) for part in lower(gap)]
        for order in range(1, max(spare) + 1):
            if order <= min(spare):
                found.append(diff(gap, time, order) == 0)
            else:
                chosen = (entry(gap, index) for index, most in enumerate(spare) if order <= most)
                found += (diff(part, time, order) == 0 for part in chosen)
    return found


def at_rest(lasting: Sequence[Term], symbols: Sequence[Expr]) -> Expr:
    """A condition under which constant functions keep the equations."""
    times = {time for equation in lasting for time in _times(equation)}
    used = ex.symbols_of(map(lower_one, (*lasting, *requirements(*lasting))))
    if any(symbol.data.name in times for symbol in used):
        return ex.FALSE
    return ex.all_of(ex.compare("eq", symbol, 0) for symbol in symbols if symbol.data.order)


def regular(lasting: Sequence[Term]) -> Expr:
    """A condition under which the equations can be solved for their highest derivatives.

    Their gradients are then independent, so a curve exists by the implicit function theorem and
    that of Picard and Lindelöf.
    """
    gaps = [a - b for equation in lasting for a, b in zip(*sides(equation), strict=True)]
    shapes = _shapes(gaps)
    rows = [
        _gradient(gap) for gap in {shapes[gap]: gap for gap in gaps if gap is not ex.ZERO}.values()
    ]
    gram = [[ex.total(a[key] * b[key] for key in a if key in b) for b in rows] for a in rows]
    pivots = []
    while gram:
        (pivot, *top), *rest = gram
        pivots.append(ex.compare("ne", pivot, 0))
        gram = [[x - row[0] * y / pivot for x, y in zip(row[1:], top, strict=True)] for row in rest]
    smooth = all(part.op in _SMOOTH for part in walk(gaps))
    times = (lower_one(variable(time, REAL)) for each in lasting for time in _times(each))
    steady = [*gaps, *map(lower_one, requirements(*lasting))]
    no_corner = [need for time in dict.fromkeys(times) for need in smoothness(steady, time)]
    return ex.all_of((*no_corner, *pivots)) if smooth else ex.FALSE


_SMOOTH = (
    *("const", "var", "pi", "add", "sub", "mul", "div", "neg", "pow"),
    *("sin", "cos", "tan", "atan", "exp", "log", "stumpff", "sqrt"),
)


def _gradient(gap: Expr) -> dict[Symbol, Expr]:
    probe = ex.var(Symbol(" probe", REAL))
    found = {}
    for symbol in ex.symbols_of([gap]):
        if symbol.data.type.time and symbol.data.order == highest_order(gap):
            (slope,) = differentiate(ex.substitute([gap], {symbol: probe}), probe)
            found[replace(symbol.data, order=0)] = ex.substitute([slope], {probe: symbol})[0]
    return found


def _shapes(roots: Sequence[Expr]) -> dict[Expr, int]:
    """A number for each node that ignores the order of factors and summands."""
    numbers: dict[Hashable, int] = {}
    shapes: dict[Expr, int] = {}
    for part in walk(roots):
        below = [shapes[arg] for arg in part.args]
        key = (part.op, part.data, *(sorted(below) if part.op in ("add", "mul") else below))
        shapes[part] = numbers.setdefault(key, len(numbers))
    return shapes
