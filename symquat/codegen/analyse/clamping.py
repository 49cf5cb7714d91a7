"""Keeping rounded arguments within the domains of the root, arcsine and arccosine.

For a unit quaternion, `2*(w*y - x*z)` never passes 1, but its rounded value does, and the arcsine
of that is NaN. A clamp changes no value at which the function is defined, and lets a NaN through.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from symquat.codegen.analyse.hazards import hazards
from symquat.terms.dag import walk
from symquat.terms.definitions import replace
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term
from symquat.vocabulary.conditions import where
from symquat.vocabulary.scalars import function

_SLACK = Fraction(1, 10**14)


def clamped(outputs: Mapping[str, Term], is_in_range: bool) -> dict[str, Term]:
    """Unless the exact arguments are known to be in range, only rounding errors are forgiven."""
    changes: dict[Term, Term] = {}
    for hazard in hazards(outputs.values()):
        name = hazard.term.data[0] if hazard.term.op == "function" else None
        if name not in ("sqrt", "asin", "acos") or hazard.need in set(hazard.reached):
            continue
        (written,) = hazard.term.args
        value = lower_one(written)
        if _is_exact(value) or (name == "sqrt" and _keeps_its_sign(value)):
            continue
        x = replace(written, changes)
        within = where(x < 0, 0, x) if name == "sqrt" else where(x > 1, 1, where(x < -1, -1, x))
        if not is_in_range:
            within = where(_is_far_out(name, x), x, within)
        changes[hazard.term] = function(name, within)
    return {name: replace(term, changes) if changes else term for name, term in outputs.items()}


def _is_far_out(name: str, x: Term) -> Term:
    if name != "sqrt":
        return function("abs", x) > 1 + _SLACK
    parts = walk([x], lambda term: term.args if term.op in ("add", "sub") else ())
    sizes = [function("abs", part) for part in parts if part.op not in ("add", "sub")]
    return x < -_SLACK * sum(sizes[1:], sizes[0])


def _is_exact(value: Expr) -> bool:
    """A constant or an input. A unit input stands for one that rounding has moved."""
    return value.op == "const" or (value.op == "var" and not value.data.type.unit)


def _keeps_its_sign(value: Expr) -> bool:
    """Whether rounding cannot make it negative: one sum of inputs, or built up from squares."""
    if value.op in ("add", "sub") and all(map(_is_exact, value.args)):
        return True
    never_negative: set[Expr] = set()
    for part in walk([value]):
        if part.op == "const":
            found = part.data >= 0
        elif part.op == "mul":
            found = all(n % 2 == 0 or x in never_negative for x, n in _factors(part).items())
        elif part.op in ("add", "div", "hint", "pow", "select"):
            operands = part.args[part.op == "select" :]
            is_square = part.op == "pow" and part.data % 2 == 0
            found = is_square or never_negative.issuperset(operands)
        else:
            found = part.op in ("abs", "sqrt", "exp", "pi", "scale")
        if found:
            never_negative.add(part)
    return value in never_negative


def _factors(product: Expr) -> Counter[Expr]:
    """Along the left spine, as `k * x * x` is written."""
    found: Counter[Expr] = Counter()
    while product.op == "mul":
        left, right = product.args
        if left is right:
            return found
        found[right] += 1
        product = left
    return found + Counter([product])
