"""Known signs in normal form, by forward chaining.

A new fact is reduced, cleared of fractions and filed under its primitive polynomial, so that it is
found again whatever multiple is asked for. Filing draws the conclusions that cost little: p >= 0
and p != 0 give p > 0, the factors of a non-zero product are non-zero, and opposite signs empty the
case.
"""

from __future__ import annotations

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Empty, Fact, Poly
from symquat.proof.engine.inference.positivstellensatz import (
    Product,
    absurdity,
    divisor_of,
    from_sum,
    refute,
)
from symquat.proof.engine.inference.quotients import cleared, factor
from symquat.proof.engine.state.case import Case, Effort


def known_signs(case: Case) -> list[Fact]:
    file_facts(case)
    return [fact for facts in case.signs.filed.values() for fact in facts]


def look_up(case: Case, p: Poly, sign: str) -> Fact | None:
    scale, key = polys.primitive(p)
    for fact in case.signs.filed.get(key, ()):
        ratio = scale if fact.poly == key else -scale
        if fact.implies(sign) and (ratio > 0 or sign == "!="):
            return fact if ratio == 1 else from_sum(case, p, sign, [Product(ratio, (fact,))])
    return None


def strictly(case: Case, weak: Fact, apart: Fact) -> Fact | None:
    """p > 0 from p >= 0 and ±p != 0."""
    denial = Denial(weak.poly, ">")
    return refute(case, denial, Product(QQ.one, (apart, apart)), [Product(QQ.one, (weak, denial))])


def file_facts(case: Case) -> None:
    """Bring newly learnt signs into normal form, and draw the plain conclusions."""
    while case.signs.unfiled_squares:
        known = case.signs.unfiled_squares.pop(0)
        parts = [Product(weight, (), root) for weight, root in known.squares]
        case.learn(from_sum(case, known.poly, ">=", parts))
    while case.signs.unfiled:
        _file(case, case.signs.unfiled.pop(0))


def _file(case: Case, fact: Fact) -> None:
    above, times = cleared(case, fact.poly, fact.sign, Effort.LINEAR)
    scale, key = polys.primitive(above)
    scale = scale if fact.sign == "!=" else abs(scale)
    if above / scale != fact.poly:
        normal = from_sum(case, above / scale, fact.sign, [Product(1 / scale, (fact, *times))])
        if normal is None:
            return
        fact = normal
    if above.is_ground:
        if absurd := absurdity(case, fact):
            raise Empty(absurd)
        return
    entry = case.signs.filed.setdefault(key, [])
    for old in entry:
        if old.implies(fact.sign) and (old.poly == fact.poly or fact.sign == "!="):
            return
    for old in list(entry):
        _confront(case, old, fact)
    entry[:] = [
        o for o in entry if not fact.implies(o.sign) or o.poly == -fact.poly and o.sign != "!="
    ]
    entry.append(fact)
    _file_factors(case, fact)
    _file_square(case, fact)


def _file_square(case: Case, fact: Fact) -> None:
    """a - b has the sign of a² - b², for a root or absolute value a and a non-negative b."""
    if (
        len(fact.poly) != 2
        or fact.sign == "!="
        or not case.generators.atoms_in(fact.poly, "abs", "sqrt")
    ):
        return
    (low, c), (high, d) = sorted(fact.poly.items(), key=lambda item: item[1])
    a, b = polys.term(case.ring, high, d), polys.term(case.ring, low, -c)
    gap = case.ideal.normal(a * a - b * b)
    if c < 0 < d and len(gap) <= 8 and not case.generators.atoms_in(gap, "abs", "sqrt"):
        smaller = case.prove(b, ">=", Effort.KNOWN)
        if smaller is not None:
            parts = [Product(QQ.one, (fact, fact)), Product(QQ(2), (fact, smaller))]
            case.signs.unfiled += filter(None, [from_sum(case, gap, fact.sign, parts)])


def _confront(case: Case, old: Fact, new: Fact) -> None:
    """Two facts about one polynomial, up to its sign."""
    pair = sorted((old, new), key=lambda fact: (">", ">=", "!=").index(fact.sign))
    if pair[0].sign == ">=" and pair[1].sign == "!=":
        case.signs.unfiled += filter(None, [strictly(case, *pair)])
    elif pair[0].sign == ">" and pair[1].sign != "!=" and old.poly != new.poly:
        first, second = (Product(QQ.one, (fact,)) for fact in pair)
        if absurd := refute(case, Denial(case.ring.zero, "!="), first, [second]):
            raise Empty(absurd)


def _file_factors(case: Case, fact: Fact) -> None:
    constant, factors = factor(case, fact.poly, fully=len(fact.poly) <= 12)
    if list(factors.values()) == [1]:
        return
    times: list[Fact] = []
    rest = case.ring.ground_new(constant)
    for base, count in factors.items():
        apart = look_up(case, base, "!=")
        if apart is None and fact.implies("!="):
            others = (polys.power(f, k - (f is base)) for f, k in factors.items())
            quotient = polys.product(case.ring.ground_new(constant), others)
            apart = divisor_of(case, fact, base, quotient)
            case.signs.unfiled += filter(None, [apart])
        known = look_up(case, base, ">") or look_up(case, -base, ">")
        if known is None and apart and (weak := look_up(case, base, ">=")):
            known = strictly(case, weak, apart)
        if known is not None:
            times += [known] * count
            rest *= 1 if known.poly == base else (-1) ** count
        else:
            cancelled = count - count % 2 if apart else 0
            times += [apart] * cancelled if apart else []
            rest *= polys.power(base, count - cancelled)
    if times and fact.sign != "!=":
        simpler = from_sum(case, rest, fact.sign, [Product(QQ.one, (fact,))], times)
        case.signs.unfiled += filter(None, [simpler])
