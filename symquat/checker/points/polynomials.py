"""Sparse polynomials in numbered atoms. A monomial lists its atoms in order, with repeats."""

from __future__ import annotations

from typing import Any, TypeAlias

from symquat.checker.points.intervals import Unknown

Monomial: TypeAlias = tuple[int, ...]
Poly: TypeAlias = dict[Monomial, Any]

LARGEST_DEGREE = 64
_LARGEST_PRODUCT = 4_000


def add(a: Poly, b: Poly, factor: Any = 1) -> Poly:
    """`a + factor * b`."""
    total = dict(a)
    for monomial, coefficient in b.items():
        _accumulate(total, monomial, coefficient if factor == 1 else coefficient * factor)
    return total


def multiply(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > _LARGEST_PRODUCT or degree(a) + degree(b) > LARGEST_DEGREE:
        raise Unknown
    product: Poly = {}
    for left, x in a.items():
        for right, y in b.items():
            _accumulate(product, tuple(sorted(left + right)), x * y)
    return product


def _accumulate(total: Poly, monomial: Monomial, coefficient: Any) -> None:
    value = total[monomial] + coefficient if monomial in total else coefficient
    if value:
        total[monomial] = value
    else:
        total.pop(monomial, None)


def degree(a: Poly) -> int:
    return max(map(len, a), default=0)


def atoms_of(a: Poly) -> list[int]:
    return sorted({atom for monomial in a for atom in monomial})


def by_powers(a: Poly, atom: int) -> list[Poly]:
    """The coefficients of 1, atom, atom², ..."""
    parts: list[Poly] = [{} for _ in range(1 + max((m.count(atom) for m in a), default=0))]
    for monomial, coefficient in a.items():
        parts[monomial.count(atom)][tuple(x for x in monomial if x != atom)] = coefficient
    return parts
