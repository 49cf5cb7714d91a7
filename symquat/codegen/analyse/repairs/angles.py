"""The arccosine of a dot product loses half its digits at small angles. This finds the sine too.

By Lagrange's identity the sine is the length of the 2-by-2 minors of the two vectors, each of which
can be had to full precision. Nothing here is trusted.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning
from symquat.terms.domain import requirements
from symquat.terms.expr import ONE, Expr
from symquat.terms.lowering import lift, lower, sum_of_squares
from symquat.terms.term import Term
from symquat.vocabulary.accurate import COMPENSATED

_MOST_COMPONENTS = 4


def arctangents(terms: Iterable[Term]) -> Iterator[tuple[Expr, Expr, list[Term]]]:
    """Arccosines, the same angles by atan2 if the vectors are of length 1, and lemmas for that."""
    for term in terms:
        if term.op != "function" or term.data[0] != "acos" or lower(term)[0].op != "acos":
            continue
        (cosine,) = lower(term.args[0])
        core, divisor = _bare(cosine), ONE
        if core.op == "div":
            core, divisor = _bare(core.args[0]), core.args[1]
        for inner in reversed(walk(term.args, meaning)):
            if inner.op in ("dot", "entry") and lower(inner) == (core,):
                if legs := [leg / divisor for leg in _legs(inner)]:
                    sine = ex.apply("sqrt", sum_of_squares(legs))
                    yield lower(term)[0], ex.apply("atan2", sine, cosine), _bounds(cosine)
                break


def _bounds(cosine: Expr) -> list[Term]:
    """That a clamp is never needed."""
    bare = _bare(cosine)
    wrappers = walk([cosine], lambda part: () if part is bare else part.args)
    is_clamped = any(part.op == "select" for part in wrappers) and not requirements(lift(bare))
    return [lift(bare) <= 1, lift(bare) >= -1] if is_clamped else []


def _bare(part: Expr) -> Expr:
    """Without signs, and without clamps to ±1."""
    while part.op in ("abs", "neg", "select"):
        inside = [arg for arg in part.args[-2:] if arg.op != "const"]
        if len(inside) != 1:
            break
        (part,) = inside
    return part


def _legs(cosine: Term) -> list[Expr]:
    first, second = lower(cosine.args[0]), lower(cosine.args[-1])
    if len(first) > _MOST_COMPONENTS:
        return []
    if cosine.op == "entry":
        return [part for index, part in enumerate(first) if index != cosine.data]
    pairs = combinations(zip(first, second, strict=True), 2)
    minors = (a * d - b * c for (a, c), (b, d) in pairs)
    return [ex.node("hint", (x,), COMPENSATED) if x.op == "sub" else x for x in minors]
