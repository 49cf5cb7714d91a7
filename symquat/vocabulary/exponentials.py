"""The matrix exponential Σ Aᵏ/k!, summed with the help of a polynomial that A satisfies.

Rows that do not act on one another are taken apart first, and a multiple of the identity may be
taken off. What is left, B, must satisfy Bᵐ = 0, Bᵐ(B² + s) = 0 or Bᵐ(B² + s)² = 0 for a real s.
That is shown by multiplying out, with nothing assumed about the entries. In the second case
Bᵐ⁺²ʲ = (-s)ʲ Bᵐ, so the series from Bᵐ on is

    cₘ(s) Bᵐ + cₘ₊₁(s) Bᵐ⁺¹,    with cₖ(s) = Σ (-s)ʲ/(k + 2j)!,  which is `stumpff`.

In the third, each cₖ(-B²) is its tangent at B² = -s. This covers the generators of rotations and
rigid motions and their adjoints, nilpotent and diagonal matrices, and all of size 2.

There is no certificate, since nothing is searched for but the three integers of `_Shape`. They are
tried in turn, and each is checked as a certificate would be: by exact expansion to zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace as changed
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from math import factorial
from operator import add
from typing import NamedTuple, TypeAlias

from symquat.errors import TermError
from symquat.terms.builders import function, provided, where
from symquat.terms.dag import walk
from symquat.terms.definitions import (
    bound_by,
    call,
    free_variables,
    is_call,
    meaning,
    replace,
    variables_of,
)
from symquat.terms.domain import has_integral
from symquat.terms.expr import ZERO, plainly_non_negative
from symquat.terms.lowering import lower, lower_one
from symquat.terms.polynomials import Polynomial, Ring, total
from symquat.terms.term import Term, array, number, variable
from symquat.terms.types import product_type
from symquat.vocabulary.matrices import eye, in_frames, square_matrix, trace

_Grid: TypeAlias = list[list[Polynomial]]


class _Shape(NamedTuple):
    """Bᵐ (B² + s)ʳ = 0, where s is -trace(B²) over the number of eigenvalues that are not 0."""

    m: int
    r: int = 0
    eigenvalues: int = 0


def matrix_exp(generator: Term) -> Term:
    square_matrix(generator, "exp")
    product_type(generator.type, generator.type)
    # A kernel's caller may put any matrix for a symmetric one, so symmetry is used only if stated.
    symmetric = [x for x in free_variables(generator) if x.type.symmetric]
    value = _summed(generator, symmetric)
    if value is None and symmetric and (value := _summed(generator, ())) is not None:
        value *= provided(*(x == x.T for x in sorted(symmetric, key=str)))
    if value is None:
        raise TermError(
            f"found no closed form for exp({generator}). It has one for generators of "
            "rotations and twists, and for nilpotent, diagonal and 2x2 matrices"
        )
    return call("exp", (generator,), in_frames(value, generator.type.target, generator.type.source))


def _summed(generator: Term, hidden: Sequence[Term]) -> Term | None:
    n, stand_ins = generator.type.shape[0], _stand_ins(generator, hidden)
    a = in_frames(replace(generator, stand_ins), None)
    groups = _groups(a)
    cells: dict[tuple[int, ...], Term] = {}
    for group in groups:
        own = array([a[i, j] for i in group for j in group], (len(group), len(group)))
        value = _of_block(own if groups[1:] else a)
        if value is None:
            return None
        cells |= {(i, j): value[k, m] for (k, i), (m, j) in product(enumerate(group), repeat=2)}
    if groups[1:]:
        value = array([cells.get(at, number(0)) for at in product(range(n), repeat=2)], (n, n))
    assert value is not None
    return replace(value, {x: part for part, x in stand_ins.items()})


def is_turn(term: Term) -> bool:
    """Whether it is the exponential of a 3x3 matrix that is plainly skew-symmetric."""
    if not is_call(term, "exp") or term.type.shape != (3, 3) or has_integral(term):
        return False
    ring, a = Ring(), lower(term.args[0])
    return not any(ring.expand(a[3 * i + j] + a[3 * j + i]) for i in range(3) for j in range(i + 1))


def _stand_ins(term: Term, hidden: Sequence[Term]) -> dict[Term, Term]:
    """Variables for these, for integrals, and for held values, which a Jacobian tells apart."""

    def hides(part: Term) -> bool:
        if not is_call(part, "hold") and not bound_by(part):
            return False
        return has_integral(part) or any(is_call(x, "hold") for x in walk([part], meaning))

    outermost = walk([term], lambda part: () if hides(part) else meaning(part))
    parts = [part for part in outermost if hides(part) or part in set(hidden)]
    stem = "#" * max((len(x.data) for x in variables_of(term)), default=1)
    types = (changed(part.type, symmetric=False) for part in parts)
    return {part: variable(f"{stem}{k}", next(types)) for k, part in enumerate(parts)}


def _groups(a: Term) -> list[list[int]]:
    """The connected components of the graph of entries that are not plainly zero."""
    n = a.type.shape[0]
    labels = list(range(n))
    for index, part in enumerate(lower(a)):
        if part is not ZERO:
            old, new = labels[index // n], labels[index % n]
            labels = [new if label == old else label for label in labels]
    return [[i for i in range(n) if labels[i] == label] for label in dict.fromkeys(labels)]


def _of_block(a: Term) -> Term | None:
    n = a.type.shape[0]
    if n == 1:
        return array([function("exp", a[0, 0])], (1, 1))
    ring, mean = Ring(), trace(a) / n
    shifts = bool(ring.expand(lower_one(mean)))
    b = a - mean * eye(n) if shifts else a
    entries = [ring.expand(part) for part in lower(b)]
    for values in (_abbreviated(entries), entries):
        with suppress(TermError):  # too large
            if shape := _shape_of([values[i : i + n] for i in range(0, n * n, n)]):
                value = reduce(add, _terms(b, shape, ring))
                return function("exp", mean) * value if shifts else value
    return None


def _abbreviated(entries: Sequence[Polynomial]) -> list[Polynomial]:
    """With one unknown for all multiples of an entry. What holds of these holds of the entries."""
    numbers: dict[Polynomial, int] = {}
    return [
        p
        and Polynomial.of(p.leading, ((numbers.setdefault(p * (1 / p.leading), len(numbers)), 1),))
        for p in entries
    ]


def _product(a: _Grid, b: _Grid) -> _Grid:
    columns = list(zip(*b, strict=True))
    return [
        [total(x * y for x, y in zip(row, column, strict=True) if x and y) for column in columns]
        for row in a
    ]


def _shape_of(b: _Grid) -> _Shape | None:
    """The shape of least degree. The Cayley-Hamilton theorem bounds that by the size."""
    n = len(b)
    powers = [[[Polynomial.of(int(i == j)) for j in range(n)] for i in range(n)], b, _product(b, b)]
    squares = -total(powers[2][i][i] for i in range(n))

    def holds(shape: _Shape) -> bool:
        s = squares * Fraction(1, shape.eigenvalues or 1)
        weights = [s**shape.r, s * 2 if shape.r == 2 else s**0, s**0][: shape.r + 1]
        return not any(
            total(weight * powers[shape.m + 2 * k][i][j] for k, weight in enumerate(weights))
            for i, j in product(range(n), repeat=2)
        )

    for degree in range(1, n + 1):
        if degree > 2:
            powers.append(_product(powers[-1], b))
        turning = product((1, 2), range(2, n + 1, 2)) if squares else ()
        shapes = [_Shape(degree - 2 * r, r, count) for r, count in turning if 2 * r <= degree]
        if found := next(filter(holds, [_Shape(degree), *shapes]), None):
            return found
    return None


def _terms(b: Term, shape: _Shape, ring: Ring) -> Iterator[Term]:
    for k in range(shape.m):
        yield _power(b, k) / factorial(k) if k > 1 else _power(b, k)
    if shape.m < 2:
        yield 0 * b  # for its domain
    if not shape.r:
        return
    s = _square_rate(b, ring) * Fraction(2, shape.eigenvalues)
    never_negative = plainly_non_negative(lower_one(s)) or all(
        c > 0 and not any(power % 2 for _, power in monomial)
        for monomial, c in ring.expand(lower_one(s)).terms.items()
    )

    def c(k: int) -> Term:
        value = function("stumpff", s, order=k)
        return value if never_negative else where(s >= 0, value, _hyperbolic(s, k))

    for k in (shape.m, shape.m + 1):
        yield c(k) * _power(b, k)
        if shape.r == 2:
            yield (c(k + 1) - k * c(k + 2)) / 2 * (_power(b, k + 2) + s * _power(b, k))


def _power(b: Term, k: int) -> Term:
    return b if k == 1 else b**k if k else eye(b.type.shape[0])


def _square_rate(b: Term, ring: Ring) -> Term:
    """-trace(B²)/2, with squares wherever entries are opposite, so that its sign is plain."""
    n, parts = b.type.shape[0], []
    for i, j in reversed(list(combinations(range(n), 2))):
        upper, below = (ring.expand(lower_one(x)) for x in (b[i, j], b[j, i]))
        if upper and below:
            parts.append(-(b[i, j] * b[j, i]) if upper + below else b[i, j] * b[i, j])
    parts += [-(b[i, i] ** 2) / 2 for i in range(n) if ring.expand(lower_one(b[i, i]))]
    total_: Term = reduce(add, parts)
    return total_


def _hyperbolic(s: Term, k: int) -> Term:
    """cₖ(s) for s < 0, by cⱼ₊₂ = (1/j! - cⱼ)/s."""
    root = function("sqrt", -s)
    up, down = function("exp", root), function("exp", -root)
    value = (up - down) / (2 * root) if k % 2 else (up + down) / 2
    for j in range(k % 2, k, 2):
        value = (Fraction(1, factorial(j)) - value) / s
    return value
