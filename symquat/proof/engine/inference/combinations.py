"""The search for a Positivstellensatz refutation, as a linear programme.

The candidates are the denial and the known signs and, in a wide search, their products in pairs
and the squares of some binomials (a Handelman basis, with squares added). Each is reduced by the
equations, and the simplex method looks for non-negative weights under which they cancel. With the
facts alone, this is Farkas' lemma with each monomial taken as an unknown.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import Monomial
from symquat.proof.engine.algebra.simplex import cancelling_weights
from symquat.proof.engine.algebra.steps import Denial, Fact, Poly
from symquat.proof.engine.inference.positivstellensatz import Product, refute
from symquat.proof.engine.inference.quotients import fraction
from symquat.proof.engine.state.case import Case

_MOST_PAIRED, _LONGEST_PAIRED, _MOST_BINOMIALS = 20, 400, 400


def connected(case: Case, start: Poly, facts: Sequence[Fact]) -> tuple[list[Fact], list[int]]:
    """The facts that bear on the generators of `start`, nearest first; and those generators."""
    links = [set(polys.generators(rule.fact.poly)) for rule in case.ideal.rules]
    waiting = [(fact, set(polys.generators(fact.poly))) for fact in facts]
    if not start:
        return list(facts), list(range(len(case.generators.meanings)))
    reached, found = set(polys.generators(start)), []
    while True:
        found += sorted(
            (fact for fact, used in waiting if used <= reached), key=lambda fact: len(fact.poly)
        )
        waiting = [(fact, used) for fact, used in waiting if not used <= reached]
        near = [used for used in (*links, *(used for _, used in waiting)) if used & reached]
        if all(used <= reached for used in near):
            return found, sorted(reached)
        reached = reached.union(*near)


def _halves(m: Monomial) -> Iterator[tuple[Monomial, Monomial]]:
    """The ways to write a monomial as two different factors of like degree."""
    for low in product(*(range(e + 1) for e in m)):
        high = tuple(e - part for e, part in zip(m, low, strict=True))
        if low < high and abs(sum(low) - sum(high)) <= 2:
            yield low, high


def _binomials(case: Case, targets: Iterable[Poly]) -> list[Poly]:
    """Roots a ± b of squares whose middle term can cancel a term of a target."""
    found: dict[Poly, None] = {}
    for target in targets:
        for m, c in target.items():
            for low, high in _halves(m) if sum(m) <= 6 else ():
                if len(found) < _MOST_BINOMIALS:
                    found[target.new({low: QQ.one, high: -QQ.one if c > 0 else QQ.one})] = None
    return list(found)


def _weighted_binomials(p: Poly) -> Iterator[Poly]:
    """For a polynomial in one generator: the roots xⁱ ± c xʲ."""
    used = polys.generators(p)
    if len(used) == 1 and polys.degree(p) <= 8:
        x = p.ring.gens[used[0]]
        for low, high in combinations(range(polys.degree(p) // 2 + 1), 2):
            for c in (QQ(1, 3), QQ(1, 2), QQ(2, 3), QQ.one, QQ(2), QQ(3)):
                yield from (x**high + x**low * c, x**high - x**low * c)


def _is_positive(part: Product) -> bool:
    return part.root is None and all(fact.sign in (">", "!=") for fact in part.facts)


def _products(case: Case, denial: Denial, facts: Sequence[Fact]) -> Iterator[Product]:
    signed = [fact for fact in (denial, *facts) if fact.sign in (">", ">=")][:_MOST_PAIRED]
    highest = max((polys.degree(fact.poly) for fact in signed[:3]), default=0) + 2
    for a, b in combinations(signed, 2):
        small = len(a.poly) * len(b.poly) <= _LONGEST_PAIRED
        if small and polys.degree(a.poly) + polys.degree(b.poly) <= highest:
            yield Product(QQ.one, (a, b))
    for fact in signed:
        if len(fact.poly) ** 2 <= _LONGEST_PAIRED:
            yield Product(QQ.one, (fact, fact))
    targets = [denial.poly] if denial.sign in (">", ">=") else []
    if not targets:
        targets = [
            s * r.fact.poly for r in case.ideal.rules if len(r.fact.poly) < 12 for s in (1, -1)
        ]
    targets += [fact.poly for fact in signed[1:6] if len(fact.poly) < 12]
    roots = _binomials(case, targets)
    roots += _weighted_binomials(denial.poly)
    for known in case.leads.sums_of_squares.values():
        roots += [fraction(case, root)[0] for _, root in known.squares if 1 < len(root) < 20]
    for root in dict.fromkeys(roots):
        yield Product(QQ.one, (), root)
    if len(denial.poly) < 30:
        for fact, index in product(signed[:6], polys.generators(denial.poly)):
            yield Product(QQ.one, (fact,), case.ring.gens[index])
        for fact, root in product(signed[1:5], roots[:12]):
            yield Product(QQ.one, (fact,), root)


def combine(case: Case, denial: Denial, facts: Sequence[Fact], widely: bool) -> Fact | None:
    """Look for a contradiction among sums of the facts and, `widely`, of their products."""
    ring = case.ring
    facts, used = connected(case, denial.poly, facts)
    if not widely and denial.poly and not _could_cancel(case, denial, facts):
        return None
    parts = [Product(QQ.one)]
    for fact in (denial, *facts):
        if fact.sign in (">", ">="):
            parts.append(Product(QQ.one, (fact,)))
        elif fact.sign == "!=" and len(fact.poly) ** 2 <= _LONGEST_PAIRED:
            parts.append(Product(QQ.one, (fact, fact)))
    if widely:
        parts += _products(case, denial, facts)
    columns = [_column(case, part) for part in parts]

    even = {m: None for column in columns for m in column if any(m) and not any(e % 2 for e in m)}
    roots = {polys.term(ring, tuple(e // 2 for e in m)): None for m in even}
    hidden = [ring.gens[index] for index in case.ideal.squares() if index in used]
    roots |= dict.fromkeys(ring.gens[index] for index in used)
    if widely and len(roots) * len(hidden) < _MOST_BINOMIALS:
        roots |= dict.fromkeys(a * b for a in hidden for b in roots if polys.degree(b) == 1)
    parts += [Product(QQ.one, (), root) for root in roots]
    columns += [_column(case, part) for part in parts[len(columns) :]]

    positive = {j for j, part in enumerate(parts) if _is_positive(part)}
    weights = cancelling_weights(columns, positive, case.deadline)
    if weights is None:
        return None
    first = min(positive & set(weights))
    chosen = {j: parts[j]._replace(coefficient=weight) for j, weight in sorted(weights.items())}
    return refute(case, denial, chosen.pop(first), list(chosen.values()))


def _could_cancel(case: Case, denial: Denial, facts: Sequence[Fact]) -> bool:
    """A quick test that each term of the denial that is not a square occurs somewhere else."""
    if any(fact.sign == "!=" and len(fact.poly) > 1 for fact in facts):
        return True
    elsewhere = {m for fact in facts for m in fact.poly}
    elsewhere |= {m for square in case.ideal.squares().values() for m in square}
    return all(m in elsewhere or not any(e % 2 for e in m) for m in denial.poly)


def _column(case: Case, part: Product) -> Poly:
    key = ("column", tuple(fact.poly for fact in part.facts), part.root)
    if key not in case.memo.normal_forms:
        case.memo.normal_forms[key] = case.ideal.normal(part.expand(case))
    return case.memo.normal_forms[key]
