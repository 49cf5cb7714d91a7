"""Signs in one variable that subdivision cannot show as they stand.

A root that vanishes has no Taylor series, so it is squared away first. A range without end is cut
in two: far out, a polynomial outweighs the sines, cosines and angles in its coefficients.
Other variables may occur squared, and then each coefficient is taken by itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import comb, prod

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Fact, Number, Poly
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum
from symquat.proof.engine.inference.quotients import cleared
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics.inequalities import by_squared_monomials, from_squares
from symquat.proof.engine.tactics.subdivision import by_subdivision, free_in, in_lengths

_BOUNDS = {"sin": 1, "cos": 1, "atan2": 4}
_CUTS = (2, 4, 6, 8, 12, 16, 24, 32)
_LONGEST, _MOST_FREE = 80, 3


def in_one_variable(
    case: Case, p: Poly, sign: str, effort: Effort, may_cut: bool = False
) -> Fact | None:
    if sign == "!=" or not any(map(case.generators.all_atoms, ("sin", "atan2", "exp", "log"))):
        return None
    above, times = cleared(case, p, sign, effort)
    if len(above) > _LONGEST or not case.plausible(above, sign):
        return None
    form, lengths = in_lengths(case, above)
    fact = None
    if len(free := free_in(case, form, lengths)) == 1:
        for atom in case.generators.atoms_in(form, "abs") if may_cut else ():
            case.split_on(atom.args[0], "le")
        fact = _far_out(case, form, sign, free[0], may_cut)
    elif sign == ">=" and len(groups := _coefficients(case, above)) > 1:
        found = [(root, _by_any_means(case, c, may_cut)) for root, c in groups.items()]
        parts = [Product(QQ.one, (known,), root) for root, known in found if known]
        fact = from_sum(case, above, sign, parts) if len(parts) == len(found) else None
    for a, gap in () if fact else _squarings(case, above):
        if case.plausible(gap, sign) and case.plausible(a, ">="):
            excess = by_subdivision(case, gap, sign, effort) if _is_of_one(case, gap) else None
            if len(free_in(case, *in_lengths(case, gap))) <= _MOST_FREE:
                excess = excess or in_one_variable(case, gap, sign, effort, may_cut)
            if excess and (larger := case.prove(a, ">=")):
                fact = from_squares(case, above, sign, larger, excess)
            break
    if fact is None or fact.poly == p:
        return fact
    return from_sum(case, p, sign, [Product(QQ.one, (fact,))], times)


def _is_of_one(case: Case, p: Poly) -> bool:
    return len(free_in(case, *in_lengths(case, p))) <= 1


def _coefficients(case: Case, p: Poly) -> dict[Poly, Poly]:
    """Those of the squares of the other variables, if each is a function of one and may be >= 0."""
    waves = [x for x in case.generators.atoms.values() if x.function not in ("sqrt", "abs")]
    inside = {i for x in waves for i in free_in(case, x.poly, ())}
    others = [i for i in polys.generators(p) if i not in inside and i not in case.generators.atoms]
    groups = by_squared_monomials(case, p, others)
    fit = all(_is_of_one(case, c) and case.plausible(c, ">=") for c in groups.values())
    return groups if fit else {}


def _by_any_means(case: Case, p: Poly, may_cut: bool) -> Fact | None:
    return (
        case.prove(p, ">=", Effort.LINEAR)
        or by_subdivision(case, p, ">=", Effort.FULL)
        or in_one_variable(case, p, ">=", Effort.FULL, may_cut)
        or case.prove(p, ">=")
    )


def _squarings(case: Case, p: Poly) -> Iterator[tuple[Poly, Poly]]:
    """a and a² - b² for p = a + b, where one of the two holds the newest root of a variable."""
    roots = [x.index for x in case.generators.atoms_in(p, "sqrt") if free_in(case, x.poly, ())]
    a = p.new({m: c for m, c in p.items() if roots and m[max(roots)] % 2})
    if a and a != p:
        gap = case.ideal.normal(polys.power(a, 2) - polys.power(p - a, 2))
        yield from ((a, gap), (p - a, -gap))


def _far_out(case: Case, p: Poly, sign: str, index: int, may_cut: bool) -> Fact | None:
    """Each product of bounded functions is taken at its worst; what is left is a polynomial."""
    waves = {x.index: _BOUNDS[x.function] for x in case.generators.atoms_in(p, *_BOUNDS)}
    if not waves or set(polys.generators(p)) != {index, *waves}:
        return None
    for side in (1, -1):
        t = side * case.ring.gens[index]
        least: dict[int, Number] = {}
        rests: list[tuple[int, Number, Poly]] = []
        for m, c in p.items():
            k, wave = m[index], polys.term(case.ring, (*m[:index], 0, *m[index + 1 :]))
            c *= side**k
            most = prod(bound ** m[i] for i, bound in waves.items())
            least[k] = least.get(k, 0) + (c if wave == 1 else -abs(c) * most)
            rests += [(k, abs(c), most + wave * (c / abs(c)))] * (wave != 1)
        shifts = ((cut, _shifted(least, cut)) for cut in _CUTS)
        cut, rising = next(((c, s) for c, s in shifts if min(s) >= 0 < s[0]), (None, []))
        if cut is None:
            continue
        if (beyond := case.prove(t - cut, ">=", Effort.LINEAR)) is None:
            if may_cut and not case.prove(_CUTS[-1] - t, ">=", Effort.LINEAR):
                case.split_on(t - cut, "le")
            continue
        parts = [Product(c, (beyond,) * k) for k, c in enumerate(rising) if c]
        for k, c, rest in rests:
            positive, bounded = case.prove(t, ">="), case.prove(rest, ">=")
            if positive is None or bounded is None:
                return None
            parts.append(Product(c, (bounded, *(positive,) * k)))
        return from_sum(case, p, sign, parts)
    return None


def _shifted(coefficients: dict[int, Number], by: int) -> list[Number]:
    """Those of the same polynomial in powers of t - by."""
    return [
        sum((c * comb(k, j) * by ** (k - j) for k, c in coefficients.items() if k >= j), QQ.zero)
        for j in range(max(coefficients) + 1)
    ]
