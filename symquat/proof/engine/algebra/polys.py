"""Arithmetic, square roots and factors of polynomials.

Sums of squares are found by completing the square (Lagrange's reduction of a quadratic form), or
by the LDLᵀ decomposition of one Gram matrix. Factoring is SymPy's, after the cheap cases; it
is imported only then.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import compress, count, permutations
from math import gcd, isqrt, lcm, prod
from typing import Any

from symquat.deadline import spend
from symquat.errors import Stuck
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import Monomial
from symquat.proof.engine.algebra.steps import Number, Poly

_LARGEST_PRODUCT = 3_000_000
_LARGEST_GRAM = 100
_LARGEST_FACTORED = (60, 8, 12)  # terms, variables, degree: SymPy cannot be interrupted


def multiply(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > _LARGEST_PRODUCT:
        raise Stuck("the polynomials grew too large")
    spend(len(a) * len(b) * (1 + a.ring.ngens // 8))
    return a * b


def product(one: Poly, factors: Iterable[Poly]) -> Poly:
    for factor in factors:
        one = multiply(one, factor)
    return one


def power(base: Poly, exponent: int) -> Poly:
    if exponent < 2:
        return base if exponent else base.ring.one
    half = power(base, exponent // 2)
    square = multiply(half, half)
    return multiply(square, base) if exponent % 2 else square


def generators(p: Poly) -> list[int]:
    """The indices of the generators that occur, in rising order."""
    return list(compress(count(), map(any, zip(*p, strict=True))))


def as_generator(p: Poly) -> int:
    """The index of the generator that p is, or -1."""
    if len(p) == 1:
        ((monomial, c),) = p.items()
        if c == 1 and sum(monomial) == 1:
            return int(monomial.index(1))
    return -1


def degree(p: Poly) -> int:
    return max(map(sum, p), default=0)


def term(ring: Any, monomial: Monomial, coefficient: Number = QQ.one) -> Poly:
    return ring.new({monomial: coefficient})


def by_power(p: Poly, index: int) -> dict[int, Poly]:
    """The coefficient of each power of one generator."""
    parts: dict[int, dict[Monomial, Number]] = {}
    for m, c in p.items():
        parts.setdefault(m[index], {})[(*m[:index], 0, *m[index + 1 :])] = c
    return {exponent: p.new(terms) for exponent, terms in parts.items()}


def primitive(p: Poly) -> tuple[Number, Poly]:
    """c and f with p = c f, where f has coprime whole coefficients, the leading one positive."""
    if not p:
        return QQ.one, p
    values = p.values()
    c = QQ(gcd(*(int(v.numerator) for v in values)), lcm(*(int(v.denominator) for v in values)))
    c = -c if p[max(p)] < 0 else c
    return c, p if c == 1 else p / c


def exact_quotient(p: Poly, divisor: Poly) -> Poly | None:
    """p/divisor if it is a polynomial. Unlike SymPy's, this stops at the first sign that not."""
    if not p:
        return p
    ring = p.ring
    lead = max(divisor)
    if ring.monomial_div(max(p), lead) is None or ring.monomial_div(min(p), min(divisor)) is None:
        return None
    rest, quotient = dict(p), {}
    waiting = [(tuple(-e for e in m), m) for m in rest]
    heapq.heapify(waiting)
    while waiting:
        top = heapq.heappop(waiting)[1]
        if rest[top] is QQ.zero:
            continue
        step = ring.monomial_div(top, lead)
        if step is None:
            return None
        quotient[step] = c = rest[top] / divisor[lead]
        for m, d in divisor.items():
            target = ring.monomial_mul(m, step)
            if target not in rest:
                heapq.heappush(waiting, (tuple(-e for e in target), target))
            rest[target] = rest.get(target, QQ.zero) - c * d
    return p.new(quotient)


def approximate_root(p: Poly) -> Poly | None:
    """An h whose square cancels as many of the leading terms of p as any can."""
    ring, lead = p.ring, max(p)
    c = p[lead]
    root = QQ(isqrt(abs(int(c.numerator))), isqrt(int(c.denominator)))
    if root * root != c or any(e % 2 for e in lead):
        return None
    first = tuple(e // 2 for e in lead)
    h, rest = term(ring, first, root), p - term(ring, lead, c)
    while rest and len(h) <= len(p):
        step = ring.monomial_div(max(rest), first)
        if step is None:
            break
        extra = term(ring, step, rest[max(rest)] / (2 * root))
        rest -= extra * (2 * h + extra)
        h += extra
    return h


def as_squares(p: Poly) -> list[tuple[Number, Poly]]:
    """p or -p as a sum of two or more weighted squares, where that is easy to see."""
    if len({c > 0 for c in p.values()}) == 1 and not any(e % 2 for m in p for e in m):
        squares = [(abs(c), term(p.ring, tuple(e // 2 for e in m))) for m, c in p.items()]
        return squares if len(squares) > 1 else []
    if degree(p) != 2:
        return []
    squares, rest = [], primitive(p)[1] * abs(primitive(p)[0])
    while not rest.is_ground:
        index = generators(rest)[0]
        parts = by_power(rest, index)
        if 2 not in parts or parts[2].LC < 0:
            return []
        root = p.ring.gens[index] + parts.get(1, p.ring.zero) / (2 * parts[2].LC)
        squares.append((parts[2].LC, root))
        rest -= root * root * parts[2].LC
    squares += [(rest.LC, p.ring.one)] if rest else []
    return squares if len(squares) > 1 and rest.LC >= 0 else []


def gram_squares(p: Poly) -> list[tuple[Number, Poly]]:
    """p as weighted squares, if the plainest Gram matrix has no negative pivot.

    Its basis is the roots of p's even terms. Each other term is shared equally among the pairs
    whose product it is.
    """
    basis = [tuple(e // 2 for e in m) for m, c in p.items() if c > 0 and not any(e % 2 for e in m)]
    if not 1 < len(basis) <= _LARGEST_GRAM:
        return []
    places: dict[Monomial, list[tuple[Monomial, Monomial]]] = {}
    for a, b in permutations(basis, 2):
        places.setdefault(p.ring.monomial_mul(a, b), []).append((a, b))
    places |= {p.ring.monomial_mul(a, a): [(a, a)] for a in basis}
    if not places.keys() >= p.keys():
        return []
    rows = dict.fromkeys(basis, p.ring.zero)
    for m, c in p.items():
        for a, b in places[m]:
            rows[a] = rows[a] + term(p.ring, b, c / len(places[m]))
    squares = []
    for a in basis:
        if row := rows.pop(a):
            if (pivot := row.get(a, 0)) <= 0:
                return []
            squares.append((1 / pivot, row))
            rows |= {b: rows[b] - row * (c / pivot) for b, c in row.items() if b != a}
    return squares


@cache
def _sympy_ring(size: int) -> Any:
    from sympy import ZZ, ring

    return ring([f"x{i}" for i in range(size)], ZZ)[0]


def _compact(p: Poly, used: list[int]) -> Any:
    """A primitive polynomial in a ring of only these generators, where SymPy is far quicker."""
    terms = {tuple(m[i] for i in used): c.numerator for m, c in p.items()}
    return _sympy_ring(len(used)).from_dict(terms)


def _spread(p: Poly, used: list[int], ring: Any) -> Poly:
    terms = {}
    for m, c in p.items():
        wide = [0] * ring.ngens
        for index, exponent in zip(used, m, strict=True):
            wide[index] = exponent
        terms[tuple(wide)] = QQ(int(c))
    return primitive(ring.new(terms))[1]


def common_divisor(a: Poly, b: Poly) -> Poly:
    used = sorted({*generators(a), *generators(b)})
    if a.is_ground or b.is_ground or len(a) + len(b) > 2000 or len(used) > 14:
        return a.ring.one
    from sympy import HeuristicGCDFailed

    try:
        found = _compact(primitive(a)[1], used).gcd(_compact(primitive(b)[1], used))
    except HeuristicGCDFailed:
        return a.ring.one
    return _spread(found, used, a.ring)


def _has_one_factor(parts: dict[int, Poly]) -> bool:
    """Whether these are the coefficients of a line, or of a quadratic with no rational root."""
    if max(parts) != 2:
        return max(parts) == 1
    for start in (2, 5):  # a discriminant that is a square is one at every point
        c, b, a = (_at_whole_numbers(parts.get(k, {}), start) for k in range(3))
        if (square := b * b - 4 * a * c) < 0 or isqrt(square) ** 2 != square:
            return True
    return False


def _at_whole_numbers(p: Poly, start: int) -> int:
    return sum(c.numerator * prod(map(pow, count(start), m)) for m, c in p.items())


def split_fully(p: Poly) -> list[tuple[Poly, int]]:
    """The factors of a primitive polynomial that no generator divides, as far as is cheap."""
    used = generators(p)
    for index in used:
        parts = by_power(p, index)
        # With a coefficient of one term, every factor has this generator in it.
        if min(map(len, parts.values())) == 1 and _has_one_factor(parts):
            return [(p, 1)]
    if len(p) > 2 and all(sum(m) == max(m) and max(m) in (0, 2) for m in p):
        return [(p, 1)]  # a diagonal quadratic form of rank above 2
    root = approximate_root(p)
    if root is not None and root * root == p:
        return [(f, 2 * k) for f, k in split_fully(primitive(root)[1])]
    size = (len(p), len(used), degree(p))
    if any(have > most for have, most in zip(size, _LARGEST_FACTORED, strict=True)):
        return [(p, 1)]
    return [(_spread(f, used, p.ring), k) for f, k in _factor_list(_compact(p, used))]


@lru_cache(maxsize=4096)
def _factor_list(p: Poly) -> list[tuple[Poly, int]]:
    return sorted(p.factor_list()[1], key=lambda pair: sorted(pair[0].items()))
