"""The search for a Positivstellensatz refutation, as a semidefinite programme.

Each product g of the denial and a few known signs is given a multiplier mᵀ G m, where m lists
monomials and the Gram matrix G is to be positive semidefinite, so that the multiplier is a sum of
squares. The sum of all must reduce to zero by the equations, which is linear in the entries of G.
The degree is raised in turn, as in Lasserre's hierarchy.

If changing the signs of some generators changes no fact, then monomials that it treats differently
need not share a matrix. That keeps the matrices small.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.gram import Block, Programme
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import Monomial
from symquat.proof.engine.algebra.steps import Denial, Fact, Number, Poly
from symquat.proof.engine.inference.combinations import connected
from symquat.proof.engine.inference.positivstellensatz import Product, refute
from symquat.proof.engine.state.case import Case

_MOST_FACTS, _MOST_FACTORS, _MOST_MONOMIALS = 9, 3, 300
_MOST_PRODUCTS = 5000
_COST_OF_AN_ATTEMPT = 200  # in entries of Gram matrices
_LONGEST = 200


def by_sums_of_squares(case: Case, denial: Denial, known: Sequence[Fact]) -> Fact | None:
    for facts, monomials, degree in _attempts(case, denial, known):
        case.memo.room_for_programmes -= _COST_OF_AN_ATTEMPT
        if case.memo.room_for_programmes <= 0:
            break
        blocks = list(_blocks(case, facts, monomials, degree))
        size = sum(len(b.roots) * (len(b.roots) + 1) // 2 for b in blocks)
        if size <= min(_MOST_PRODUCTS, case.memo.room_for_programmes):
            case.memo.room_for_programmes -= size
            if found := _InACase(case).solved(blocks):
                parts = [Product(c, b.label, None if b.positive else x) for c, b, x in found]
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
) -> Iterator[Block[Poly]]:
    symmetry = _Symmetry([*(f.poly for f in facts), *(r.fact.poly for r in case.ideal.rules)])
    for count in range(_MOST_FACTORS + 1):
        for chosen in combinations(facts, count):
            room = degree - sum(polys.degree(fact.poly) for fact in chosen)
            if room < 0:
                continue
            if all(fact.sign == ">" for fact in chosen):
                yield Block(chosen, [case.ring.one], positive=True)
            groups = defaultdict(list)
            for m in monomials:
                if 2 * sum(m) <= room:
                    groups[symmetry.kind(m)].append(polys.term(case.ring, m))
            yield from (Block(chosen, roots) for roots in groups.values())
    if facts[0].sign == ">" and 2 * polys.degree(facts[0].poly) <= degree:
        yield Block((facts[0], facts[0]), [case.ring.one], positive=True)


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


class _InACase(Programme[Poly]):
    """The label of a block is the facts that it is multiplied by."""

    def __init__(self, case: Case) -> None:
        super().__init__(case.deadline)
        self.case = case
        self.factors: dict[Sequence[Fact], tuple[Poly, dict[Poly, Poly]]] = {}

    def entry(self, label: Sequence[Fact], a: Poly, b: Poly) -> Poly:
        if label not in self.factors:
            self.factors[label] = Product(QQ.one, label).expand(self.case), {}
        factor, seen = self.factors[label]
        if (pair := polys.multiply(a, b)) not in seen:
            seen[pair] = self.case.ideal.normal(polys.multiply(factor, pair))
        return seen[pair]

    def combination(self, weights: Sequence[Number], roots: Sequence[Poly]) -> Poly:
        terms = (root * c for c, root in zip(weights, roots, strict=True) if c)
        return sum(terms, roots[0].ring.zero)
