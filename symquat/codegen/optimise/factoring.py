"""Ways to write a system of polynomials, up to the greedy multivariate Horner scheme.

That scheme takes out the factor that most terms have, and repeats on both parts. It saves most
for a lone polynomial, but may break up products that several would share, so flatter forms are
offered too. Taking out a common factor never makes a sum cancel.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import TypeAlias

from symquat.checker.certificates.polynomial import Polynomial
from symquat.codegen.optimise.pairs import with_shared_pairs
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

# A coefficient, and its factors as indices of leaves, with repeats.
Terms: TypeAlias = list[tuple[Fraction, tuple[int, ...]]]


def forms(polynomials: Sequence[Polynomial], leaves: Sequence[Expr]) -> Iterator[list[Expr]]:
    """Term by term, then with coefficients taken out, then with common factors taken out too."""
    systems = list(map(_terms, polynomials))
    seen = []
    for write in (_flat, _grouped, _collected, _nested):
        form = [write(terms, leaves) for terms in systems]
        if form not in seen:
            seen.append(form)
            yield with_shared_pairs(form, set(leaves))


def _terms(p: Polynomial) -> Terms:
    return [(c, tuple(i for i, n in powers for _ in range(n))) for c, powers in p.expanded()]


def _times(c: Fraction, part: Expr) -> Expr:
    return part / c.denominator if c.numerator == 1 else c * part


def _flat(terms: Terms, leaves: Sequence[Expr]) -> Expr:
    total = ex.ZERO
    for c, factors in terms:
        term = _times(abs(c), prod((leaves[index] for index in factors), start=ex.ONE))
        total = total + term if c > 0 else total - term
    return total


def _grouped(terms: Terms, leaves: Sequence[Expr]) -> Expr:
    return ex.total(
        _times(size, _flat([(c / size, factors) for c, factors in terms if abs(c) == size], leaves))
        for size in dict.fromkeys(abs(c) for c, _ in terms)
    )


def _collected(terms: Terms, leaves: Sequence[Expr]) -> Expr:
    """With the factors that all terms have taken out."""
    for index in terms[0][1] if terms else ():
        if all(index in factors for _, factors in terms):
            return leaves[index] * _collected(_without(terms, index), leaves)
    return _grouped(terms, leaves)


def _nested(terms: Terms, leaves: Sequence[Expr]) -> Expr:
    """By Horner's rule, the commonest factor first."""
    counts = Counter(index for _, factors in terms for index in dict.fromkeys(factors))
    common = max(counts, key=lambda index: (counts[index], -index), default=None)
    if common is None or counts[common] == 1:
        return _grouped(terms, leaves)
    rest = [term for term in terms if common not in term[1]]
    return _nested(rest, leaves) + leaves[common] * _nested(_without(terms, common), leaves)


def _without(terms: Terms, index: int) -> Terms:
    """The terms that have this factor, divided by it."""
    places = ((c, factors, factors.index(index)) for c, factors in terms if index in factors)
    return [(c, factors[:place] + factors[place + 1 :]) for c, factors, place in places]
