"""Tactics for p > 0 and p >= 0.

Each looks for a Positivstellensatz refutation of one shape: a linear combination of known signs, a
sum of squares, or a step (squaring both sides, completing a square) that leaves simpler questions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Fact, Poly
from symquat.proof.engine.inference import bounds, filing
from symquat.proof.engine.inference.combinations import combine
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum, refute
from symquat.proof.engine.inference.sums_of_squares import by_sums_of_squares
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics.factors import LONGEST_SQUARED, splittings


def as_sum_of_squares(case: Case, p: Poly, sign: str) -> Fact | None:
    squares = polys.as_squares(p) if sign != "!=" and p.LC > 0 else []
    weak = squares and from_sum(case, p, ">=", [Product(c, (), root) for c, root in squares])
    if not weak or sign == ">=":
        return weak or None
    apart = filing.look_up(case, p, "!=")
    return apart and filing.strictly(case, weak, apart)


def by_sum_of_known(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    return combine(case, Denial(p, sign), filing.known_signs(case), widely=False)


def by_ranges_of_functions(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    return by_sum_of_known(case, p, sign, effort) if bounds.learn_ranges(case, p) else None


def by_products_of_known(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    return combine(case, Denial(p, sign), filing.known_signs(case), widely=True)


def by_gram_matrix(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    squares = polys.gram_squares(p) if sign == ">=" else []
    parts = [Product(c, (), root) for c, root in squares]
    return from_sum(case, p, sign, parts) if parts else None


def by_semidefinite_programme(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    if case.memo.room_for_programmes <= 0 or ("programme", p, sign) in case.memo.normal_forms:
        return None
    case.memo.normal_forms["programme", p, sign] = None
    return by_sums_of_squares(case, Denial(p, sign), filing.known_signs(case))


def by_a_known_part(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """p is a multiple of a long fact, and a shorter rest."""
    for fact in filing.known_signs(case):
        ratios = Counter(p[m] / c for m, c in fact.poly.items() if m in p)
        for ratio, count in ratios.most_common(1) if fact.sign != "!=" else ():
            most = count > 2 and ratio > 0 and 0 < len(rest := p - fact.poly * ratio) < count
            if most and (other := case.prove(rest, sign, Effort.LINEAR)):
                return from_sum(case, p, sign, [Product(QQ.one, (other,)), Product(ratio, (fact,))])
    return None


def by_squared_monomials(case: Case, p: Poly, among: Sequence[int]) -> dict[Poly, Poly]:
    """The coefficient of each m², where m holds those generators that occur only squared."""
    even = [index for index in among if not any(m[index] % 2 for m in p)]
    groups: dict[Poly, Poly] = {}
    for m, c in p.items():
        root = polys.term(case.ring, tuple(e // 2 * (i in even) for i, e in enumerate(m)))
        rest = polys.term(case.ring, tuple(e * (i not in even) for i, e in enumerate(m)), c)
        groups[root] = groups.get(root, 0) + rest
    return groups


def by_coefficients(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """Σ cᵢ mᵢ², where the mᵢ hold the generators that occur only squared, and each cᵢ >= 0."""
    groups = by_squared_monomials(case, p, polys.generators(p))
    if sign != ">=" or len(groups) < 2 or not all(case.plausible(c, sign) for c in groups.values()):
        return None
    parts = []
    for root, c in groups.items():
        if (fact := case.prove(c, sign)) is None:
            return None
        parts.append(Product(QQ.one, (fact,), root))
    return from_sum(case, p, sign, parts)


def by_weights(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """Σ cᵢ mᵢ, where the mᵢ hold the variables that are positive, and each cᵢ >= 0."""
    own = set(polys.generators(p))
    stated = (f for f in filing.known_signs(case) if f.sign == ">" and len(f.poly) == 1)
    found = ((polys.as_generator(fact.poly), fact) for fact in stated)
    weights = {i: fact for i, fact in found if i in own and i not in case.generators.atoms}
    if len(weights) < 2 or len(weights) == len(own):
        return None
    groups: dict[tuple[Fact, ...], Poly] = {}
    for m, c in p.items():
        facts = tuple(fact for index, fact in weights.items() for _ in range(m[index]))
        rest = polys.term(case.ring, tuple(e * (i not in weights) for i, e in enumerate(m)), c)
        groups[facts] = groups.get(facts, 0) + rest
    if not all(case.plausible(c, ">=") for c in groups.values()):
        return None
    parts: list[Product] = []
    for facts, c in sorted(groups.items(), key=lambda pair: polys.degree(pair[1])):
        if (fact := case.prove(c, ">=" if parts else sign)) is None:
            return None
        parts.append(Product(QQ.one, (fact, *facts)))
    return from_sum(case, p, sign, parts)


def by_comparing_two_roots(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """The one use of squaring that is cheap enough for less than full effort."""
    two_roots = len(p) == 2 and len(case.generators.atoms_in(p, "abs", "sqrt")) == 2
    return by_squaring(case, p, sign, effort) if two_roots and effort < Effort.FULL else None


def from_squares(case: Case, p: Poly, sign: str, larger: Fact, excess: Fact) -> Fact | None:
    """The sign of p = a + b, from a >= 0 and that of a² - b²."""
    # With d = -(a + b): d² + 2 a d + (a² - b²) = 0.
    d = Denial(p, sign)
    parts = [Product(QQ.one, (d, d)), Product(QQ.one, (excess,))]
    first, second = parts if sign == ">=" else parts[::-1]
    return refute(case, d, first, [second, Product(QQ(2), (larger, d))])


def by_squaring(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """a + b has the sign of whichever has the larger square."""
    for pair in splittings(case, p):
        for a, b in (pair, pair[::-1]):
            gap = case.ideal.normal(polys.power(a, 2) - polys.power(b, 2))
            if not (case.plausible(a, ">=") and case.plausible(gap, sign)):
                continue
            if (larger := case.prove(a, ">=", effort)) and (
                excess := case.prove(gap, sign, effort)
            ):
                return from_squares(case, p, sign, larger, excess)
        first_sign = case.plausible(pair[1], ">=") and case.prove(pair[0], ">=", effort)
        if first_sign and (second_sign := case.prove(pair[1], sign, effort)):
            parts = [Product(QQ.one, (second_sign,)), Product(QQ.one, (first_sign,))]
            return from_sum(case, p, sign, parts)
    return None


def by_completing_a_square(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """4a (a x² + b x + c) = (2a x + b)² + (4ac - b²); or p is a square and a shorter rest."""
    if len(p) > LONGEST_SQUARED:
        return None
    options = []
    for index in polys.generators(p):
        parts = polys.by_power(p, index)
        if max(parts) == 2 and 1 in parts and case.plausible(parts[2], ">"):
            options.append((parts[2], parts[2] * case.ring.gens[index] + parts[1] / 2))
    options = sorted(options, key=lambda option: len(option[0]) + polys.degree(option[0]))[:2]
    lead = p[max(p)]
    if not options and lead > 0 and (root := polys.approximate_root(p * lead)) and len(root) > 1:
        options.append((case.ring.ground_new(lead), root))
    for a, root in options:
        rest = case.ideal.normal(a * p - root * root)
        if not case.plausible(rest, sign) or len(rest) > LONGEST_SQUARED:
            continue
        if (positive := case.prove(a, ">")) and (remainder := case.prove(rest, sign)):
            squares = [Product(QQ.one, (remainder,)), Product(QQ.one, (), root)]
            return from_sum(case, p, sign, squares, (positive,))
    return None
