"""A length that the author computes is kept, though a unit type says what it is.

A unit quaternion that is fed back in drifts, and `normalize(q * d)` or `p * (3 - norm2(p)) / 2` is
there to undo that. So the optimiser may use unit lengths only inside the vocabulary's functions,
such as `rotate`, which divide by a length merely to be general. Among the author's own terms, each
sum of squares of unit inputs, and each other sum that is constant on their spheres, gets a hint.
"""

from __future__ import annotations

from collections.abc import Iterable

from symquat.codegen.optimise.stability import KEPT
from symquat.codegen.optimise.unit_norm import with_unit_norms
from symquat.terms.dag import walk
from symquat.terms.definitions import bound_by, is_call, meaning, replace
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term, make

_LENGTHS = ("normalize", "norm", "norm2")
_MOST_SUMMANDS = 32


def kept_lengths(outputs: Iterable[Term]) -> dict[Term, Term]:
    """What to put for each of them."""
    terms = walk(outputs, _written)
    on_unit: set[Term] = set()
    for term in terms:
        if (term.op == "variable" and term.type.unit) or not on_unit.isdisjoint(_written(term)):
            on_unit.add(term)
    sums = [x for x in terms if x in on_unit and x.op in ("add", "sub", "mul", "dot")]
    folded = with_unit_norms([part for term in sums for part in lower(term)])
    changes: dict[Term, Term] = {}
    for term in sums:
        parts = [part for part in lower(term) if part.op != "const"]
        is_constant = any(folded.get(part, part).op == "const" for part in parts)
        if is_constant or any(map(_is_sum_of_squares, parts[:1])):
            changes[term] = make("hint", (replace(term, changes),), term.type.plain, KEPT)
    return changes


def _written(term: Term) -> tuple[Term, ...]:
    if term.op == "hint" or bound_by(term):
        return ()
    is_vocabulary = term.op == "call" and term.data.latex is None
    return term.args if is_vocabulary and not is_call(term, *_LENGTHS) else meaning(term)


def _is_sum_of_squares(part: Expr) -> bool:
    """Of three or more, as `dot(p, p)` and the real part of `p * conj(p)` are."""
    squares, pending = 0, [(part, False)]
    for x, negated in pending:
        if x.op in ("add", "sub") and len(pending) < _MOST_SUMMANDS:
            pending += [(x.args[0], negated), (x.args[1], negated != (x.op == "sub"))]
        elif (x.op == "mul" and x.args[0] is (-x.args[1] if negated else x.args[1])) or (
            x.op == "pow" and x.data == 2 and not negated
        ):
            squares += 1
        else:
            return False
    return squares > 2
