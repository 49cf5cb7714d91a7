"""Other forms of small polynomials: expanded, reduced by the unit norms, and factored again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

from symquat.algebra import expr as ex
from symquat.algebra.dag import walk
from symquat.algebra.expr import Expr
from symquat.codegen.expansion import Expansion, TooLarge

_MOST_TERMS = 40
_MOST_NODES = 3000

# A coefficient, and its factors as indices of leaves, with repeats.
Terms: TypeAlias = list[tuple[Fraction, tuple[int, ...]]]


def refactored(roots: Sequence[Expr]) -> Iterator[list[Expr]]:
    parts = walk(roots)
    if len(parts) > _MOST_NODES:
        return
    # A difference of inputs may be small and exact; multiplying it out would make it cancel.
    kept = {
        part
        for part in parts
        if part.op in ("add", "sub") and all(not arg.args or arg.op == "neg" for arg in part.args)
    }
    expansion = Expansion(_MOST_TERMS, opaque=kept)
    for nested in (False, True):
        with suppress(TooLarge):
            yield [_written(expansion, _fewest_terms(expansion, root), nested) for root in roots]


def _fewest_terms(expansion: Expansion, root: Expr) -> Terms:
    plain = expansion.of(root)
    best = min(
        plain, *(expansion.on_spheres(plain, k) for k in range(4)), key=lambda p: len(p.terms)
    )
    terms = [(c, tuple(i for i, e in powers for _ in range(e))) for c, powers in best.expanded()]
    return sorted(terms, key=lambda term: (len(term[1]), term[1]))


def _written(expansion: Expansion, terms: Terms, nested: bool) -> Expr:
    """Terms of one coefficient share it; `nested`, they also share their commonest factor."""
    counts = Counter(index for _, factors in terms for index in dict.fromkeys(factors))
    common = max(counts, key=lambda index: (counts[index], -index), default=None)
    if nested and common is not None and counts[common] > 1:
        inner = [(c, _without(factors, common)) for c, factors in terms if common in factors]
        rest = [term for term in terms if common not in term[1]]
        shared = expansion.leaves[common] * _written(expansion, inner, nested)
        return _written(expansion, rest, nested) + shared
    total = ex.ZERO
    for size in dict.fromkeys(abs(c) for c, _ in terms):
        group = ex.ZERO
        for c, factors in (term for term in terms if abs(term[0]) == size):
            product = ex.ONE
            for index in factors:
                product *= expansion.leaves[index]
            group = group + product if c > 0 else group - product
        total += group / size.denominator if size.numerator == 1 else size * group
    return total


def _without(factors: tuple[int, ...], index: int) -> tuple[int, ...]:
    position = factors.index(index)
    return factors[:position] + factors[position + 1 :]
