"""Keeping rounded arguments within the domains of the root, arcsine and arccosine.

For a unit quaternion, `2*(w*y - x*z)` never passes 1, but its rounded value does, and the arcsine
of that is NaN. A clamp changes no value at which the function is defined, and lets a NaN through.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import prod

from symquat.codegen.analyse.bounds import loose_inputs
from symquat.codegen.analyse.hazards import hazards
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import replace
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term
from symquat.vocabulary.conditions import where
from symquat.vocabulary.scalars import function

SLACK = Fraction(1, 10**14)


def clamped(
    outputs: Mapping[str, Term],
    is_in_range: bool,
    hypotheses: Iterable[Term] = (),
    is_fast: bool = False,
) -> dict[str, Term]:
    """Unless the exact arguments are known to be in range, only rounding errors are forgiven.

    The author of a fast form sees to its rounding, but not to inputs that are just out of bounds.
    """
    loose = loose_inputs(hypotheses)
    if is_fast and not loose:
        return dict(outputs)
    changes: dict[Term, Term] = {}
    for hazard in hazards(outputs.values()):
        name = hazard.term.data[0] if hazard.term.op == "function" else None
        if name not in ("sqrt", "asin", "acos") or hazard.need in set(hazard.reached):
            continue
        (written,) = hazard.term.args
        value = lower_one(written)
        if name == "sqrt" and _is_made_of_squares(value):
            continue
        is_safe = is_fast or _is_exact(value) or (name == "sqrt" and _is_one_sum(value))
        if is_safe and loose.isdisjoint(ex.symbols_of([value])):
            continue
        x = replace(written, changes)
        within = where(x < 0, 0, x) if name == "sqrt" else where(x > 1, 1, where(x < -1, -1, x))
        if not is_in_range:
            within = where(_is_far_out(name, x), x, within)
        changes[hazard.term] = function(name, within)
    return {name: replace(term, changes) if changes else term for name, term in outputs.items()}


def _is_far_out(name: str, x: Term) -> Term:
    if name != "sqrt":
        return function("abs", x) > 1 + SLACK
    parts = walk([x], lambda term: term.args if term.op in ("add", "sub") else ())
    sizes = [function("abs", part) for part in parts if part.op not in ("add", "sub")]
    return x < -SLACK * sum(sizes[1:], sizes[0])


def _is_exact(value: Expr) -> bool:
    """A constant or an input. A unit input stands for one that rounding has moved."""
    return value.op == "const" or (value.op == "var" and not value.data.type.unit)


def _is_one_sum(value: Expr) -> bool:
    """Of inputs, so that rounding cannot change its sign."""
    return value.op in ("add", "sub") and all(map(_is_exact, value.args))


def _is_made_of_squares(value: Expr) -> bool:
    return ex.plainly_non_negative(*ex.transform([value], _with_squares_gathered))


def _with_squares_gathered(part: Expr) -> Expr:
    """`k * x * x` as `k * x**2`. The sign of a rounded product does not depend on the order."""
    if part.op != "mul":
        return part
    factors: Counter[Expr] = Counter()
    while part.op == "mul" and part.args[0] is not part.args[1]:
        part, last = part.args
        factors[last] += 1
    factors[part] += 1
    return prod((x**n for x, n in factors.items()), start=ex.ONE)
