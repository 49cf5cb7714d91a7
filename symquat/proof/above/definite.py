"""A positive definite matrix as L D Lᵀ, for inequalities in its entries.

Its leading minors say little to a search for squares. The factors have no constraint but that the
diagonal D is positive, and a claim is often a sum of products of those with squares.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations_with_replacement

from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck
from symquat.proof.above.pieces import Piece, by_the_engine, components, joined, leaves
from symquat.terms import expr as ex
from symquat.terms.definitions import variables_of
from symquat.terms.expr import Expr, Symbol
from symquat.terms.routines import definiteness
from symquat.terms.term import Term
from symquat.terms.types import REAL

_MOST_ROWS, _STEPS = 4, 60_000


def with_factors(
    given: Sequence[Expr], goal: Expr, claim: Term, deadline: Deadline
) -> Piece | None:
    """`claim` is what the goal was lowered from."""
    stated = {part: x for x in given for part in (x.args if x.op == "and" else (x,))}
    factors, lemmas = list[Expr](), dict[Expr, Sequence[Expr]]()
    for matrix in variables_of(claim):
        if matrix.type.symmetric and 1 < matrix.type.shape[0] <= _MOST_ROWS:
            (minors,) = components(definiteness(matrix))
            if all(minor in stated for minor in minors.args):
                own, facts = _factored(components(matrix), matrix.type.shape[0])
                factors += own
                lemmas |= dict.fromkeys(facts, [*{stated[x]: None for x in minors.args}])
    if not factors:
        return None
    # These names sort first, so that the equations eliminate the entries.
    hidden = {x: ex.var(Symbol(f" {k:04}", REAL)) for k, x in enumerate(factors)}
    replaced = {x for minors in lemmas.values() for x in minors}
    kept = [x for x in given if x not in replaced and leaves(x, {}) <= leaves(goal, {})]
    with suppress(Stuck), Allowance(deadline, _STEPS).metering() as share:
        main = by_the_engine([*lemmas, *kept], goal, share, hidden)
        pieces = [by_the_engine(minors, fact, share) for fact, minors in lemmas.items()]
        return joined(given, goal, [*pieces, main])
    return None


def _factored(entries: Sequence[Expr], n: int) -> tuple[list[Expr], list[Expr]]:
    """The entries of D and L, and the facts about them."""
    d, low, facts = list[Expr](), dict[tuple[int, int], Expr](), list[Expr]()
    for j, i in combinations_with_replacement(range(n), 2):
        earlier = ex.total(low[i, k] * low[j, k] * d[k] for k in range(j))
        rest = ex.node("sub", (entries[i * n + j], earlier))  # never the entry's own node
        if i == j:
            d.append(rest)
            facts.append(ex.compare("lt", 0, rest))
        else:
            low[i, j] = rest / d[j]
        last = d[j] if i == j else low[i, j] * d[j]
        facts.append(ex.compare("eq", entries[i * n + j], earlier + last))
    return [*d, *low.values()], facts
