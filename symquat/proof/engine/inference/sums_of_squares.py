"""The search for a Positivstellensatz refutation, as a semidefinite programme.

Each product g of the denial and a few known signs is given a multiplier mᵀ G m, where m lists
monomials and the Gram matrix G is to be positive semidefinite, so that the multiplier is a sum of
squares. The sum of all must reduce to zero by the equations, which is linear in the entries of G.
The degree is raised in turn, as in Lasserre's hierarchy.

Two things keep the matrices small. If changing the signs of some generators changes no fact, then
monomials that it treats differently need not share a matrix. And a monomial whose square nothing
could cancel is dropped.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import Monomial
from symquat.proof.engine.algebra.steps import Denial, Fact, Number, Poly
from symquat.proof.engine.inference.combinations import connected
from symquat.proof.engine.inference.positivstellensatz import Product, refute
from symquat.proof.engine.state.case import Case

_MOST_FACTS, _MOST_FACTORS, _MOST_MONOMIALS = 9, 3, 300
_MOST_PRODUCTS, _MOST_UNKNOWNS, _MOST_EQUATIONS = 5000, 3000, 700
_MOST_ROUNDS = 6
_COST_OF_AN_ATTEMPT = 200  # in entries of Gram matrices
_LONGEST = 200


class _Block(NamedTuple):
    """The product of these facts, times a sum of squares of combinations of the roots."""

    facts: tuple[Fact, ...]
    roots: Sequence[Poly]
    positive: bool = False


def by_sums_of_squares(case: Case, denial: Denial, known: Sequence[Fact]) -> Fact | None:
    for facts, monomials, degree in _attempts(case, denial, known):
        case.memo.room_for_programmes -= _COST_OF_AN_ATTEMPT
        if case.memo.room_for_programmes <= 0:
            break
        blocks = list(_blocks(case, facts, monomials, degree))
        size = sum(len(b.roots) * (len(b.roots) + 1) // 2 for b in blocks)
        if size <= min(_MOST_PRODUCTS, case.memo.room_for_programmes):
            case.memo.room_for_programmes -= size
            if parts := _solved(case, blocks):
                return refute(case, denial, parts[0], parts[1:])
    return None


def _attempts(
    case: Case, denial: Denial, known: Sequence[Fact]
) -> Iterator[tuple[list[Fact], list[Monomial], int]]:
    """Facts, monomials and a degree: first no facts, then those about the same generators."""
    p = denial.poly
    if len(p) > _LONGEST:
        return
    own, lowest = polys.generators(p), max(2, polys.degree(p))
    if denial.sign == ">" and lowest % 2 == 0:
        yield [denial], _monomials(case, own, lowest // 2, _newton_polytope(case, p)), lowest
    useful = (f for f in known if f.sign != "!=" and len(f.poly) <= _LONGEST)
    linked, _ = connected(case, p, [f for f in useful if not _is_plainly_square(f)])
    near = [fact for fact in linked if set(own).issuperset(polys.generators(fact.poly))]
    for facts in [near] if len(near) in (len(linked), _MOST_FACTS) else [near, linked]:
        chosen = [denial, *facts[:_MOST_FACTS]]
        used = {index for fact in chosen for index in polys.generators(fact.poly)}
        for rule in case.ideal.rules:
            others = polys.generators(rule.fact.poly)
            is_definition = rule.eliminates or others[-1] in set(case.generators.atoms) - used
            if not is_definition and used.intersection(others):
                used.update(others)
        for degree in range(lowest, lowest + 3):
            yield chosen, _monomials(case, sorted(used), degree // 2), degree


def _newton_polytope(case: Case, p: Poly) -> Callable[[Monomial], bool]:
    """A test that each term of a square in p passes, by its degree in some sets of generators."""
    wholes = defaultdict(list)
    for variable, index in case.generators.variables.items():
        wholes[variable.data.name].append(index)
    own = polys.generators(p)
    sets = [own, *wholes.values(), *([index] for index in own)]
    degrees = [{sum(m[index] for index in chosen) for m in p} for chosen in sets]
    limits = [(chosen, min(d), max(d)) for chosen, d in zip(sets, degrees, strict=True)]
    return lambda m: all(low <= 2 * sum(m[i] for i in some) <= high for some, low, high in limits)


def _is_plainly_square(fact: Fact) -> bool:
    squares = all(c > 0 and not any(e % 2 for e in m) for m, c in fact.poly.items())
    return squares and fact.sign == ">="


def _blocks(
    case: Case, facts: Sequence[Fact], monomials: Sequence[Monomial], degree: int
) -> Iterator[_Block]:
    symmetry = _Symmetry([*(f.poly for f in facts), *(r.fact.poly for r in case.ideal.rules)])
    for count in range(_MOST_FACTORS + 1):
        for chosen in combinations(facts, count):
            room = degree - sum(polys.degree(fact.poly) for fact in chosen)
            if room < 0:
                continue
            if all(fact.sign == ">" for fact in chosen):
                yield _Block(chosen, [case.ring.one], positive=True)
            groups = defaultdict(list)
            for m in monomials:
                if 2 * sum(m) <= room:
                    groups[symmetry.kind(m)].append(polys.term(case.ring, m))
            yield from (_Block(chosen, roots) for roots in groups.values())
    if facts[0].sign == ">" and 2 * polys.degree(facts[0].poly) <= degree:
        yield _Block((facts[0], facts[0]), [case.ring.one], positive=True)


def _monomials(
    case: Case, used: Sequence[int], degree: int, wanted: Callable[[Monomial], bool] | None = None
) -> list[Monomial]:
    """Those that no equation rewrites."""
    found = []
    for total in range(degree + 1):
        for factors in combinations_with_replacement(used, total):
            case.deadline.check()
            m = tuple(factors.count(index) for index in range(case.ring.ngens))
            rewritten = any(all(m[i] >= e for i, e in rule.needs) for rule in case.ideal.rules)
            if not rewritten and (wanted is None or wanted(m)):
                found.append(m)
            if len(found) > _MOST_MONOMIALS:
                return [m for m in found if sum(m) < total]
    return found


class _Symmetry:
    """The parities of the monomials that occur span a space over GF(2); kinds are its cosets."""

    def __init__(self, polynomials: Sequence[Poly]) -> None:
        self.basis: list[int] = []
        for p in polynomials:
            for m in p:
                if rest := self.kind(m):
                    self.basis = sorted([*self.basis, rest], reverse=True)

    def kind(self, m: Monomial) -> int:
        parity = sum((e & 1) << index for index, e in enumerate(m))
        for vector in self.basis:
            parity = min(parity, parity ^ vector)
        return parity


def _solved(case: Case, blocks: Sequence[_Block]) -> list[Product] | None:
    """Products that add up to zero, the first of them positive."""
    from symquat.proof.engine.algebra import semidefinite  # NumPy is slow to import

    for _ in range(_MOST_ROUNDS):
        blocks, equations = _programme(case, blocks)
        sizes = [len(block.roots) for block in blocks]
        too_large = sum(k * (k + 1) // 2 for k in sizes) > _MOST_UNKNOWNS
        if not any(b.positive for b in blocks) or too_large or len(equations) > _MOST_EQUATIONS:
            return None
        least, matrices = semidefinite.most_definite(sizes, equations, case.deadline)
        if not least > -1e-5:
            return None
        if (faces := semidefinite.faces(least, matrices)) is None:
            break
        blocks = [
            block._replace(roots=[_combination(row, block.roots) for row in face])
            for block, face in zip(blocks, faces, strict=True)
        ]
    else:
        return None
    parts: list[Product] = []
    for block, gram in zip(blocks, semidefinite.rounded(least, matrices, equations), strict=True):
        if (squares := semidefinite.weighted_squares(gram)) is None:
            return None
        for weight, row in squares:
            root = None if block.positive else _combination(row, block.roots)
            parts.insert(0 if block.positive else len(parts), Product(weight, block.facts, root))
    return parts


def _combination(weights: Sequence[Number], roots: Sequence[Poly]) -> Poly:
    return sum((root * c for c, root in zip(weights, roots, strict=True) if c), roots[0].ring.zero)


def _programme(
    case: Case, blocks: Sequence[_Block]
) -> tuple[list[_Block], list[dict[tuple[int, int, int], Number]]]:
    """The blocks without the roots that cannot take part, and an equation for each monomial."""
    rows: dict[Monomial, dict[tuple[int, int, int], Number]] = defaultdict(dict)
    for n, block in enumerate(blocks):
        factor, seen = Product(QQ.one, block.facts).expand(case), {}
        for i, j in combinations_with_replacement(range(len(block.roots)), 2):
            if (pair := polys.multiply(block.roots[i], block.roots[j])) not in seen:
                seen[pair] = case.ideal.normal(polys.multiply(factor, pair))
            for m, c in seen[pair].items():
                rows[m][n, i, j] = c if i == j else 2 * c
    dead = {(n, i) for n, b in enumerate(blocks) for i, x in enumerate(b.roots) if not x}
    equations, count = list(rows.values()), -1
    while count < len(dead):
        case.deadline.check()
        count = len(dead)
        equations = [
            {(n, i, j): c for (n, i, j), c in row.items() if not {(n, i), (n, j)} & dead}
            for row in equations
        ]
        for row in equations:
            if all(i == j for _, i, j in row) and len({c > 0 for c in row.values()}) == 1:
                dead |= {(n, i) for n, i, _ in row}
    kept: list[_Block] = []
    place: dict[tuple[int, int], tuple[int, int]] = {}
    for n, block in enumerate(blocks):
        if alive := [i for i in range(len(block.roots)) if (n, i) not in dead]:
            place |= {(n, i): (len(kept), k) for k, i in enumerate(alive)}
            kept.append(block._replace(roots=[block.roots[i] for i in alive]))
    return kept, [
        {(*place[n, i], place[n, j][1]): c for (n, i, j), c in row.items()}
        for row in equations
        if row
    ]
