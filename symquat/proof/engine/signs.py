"""Proving that a polynomial is positive, not negative or not zero."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from itertools import combinations

from sympy.polys.domains import QQ

from symquat.proof.engine import bounds, constants, ledger, polys
from symquat.proof.engine.case import Case
from symquat.proof.engine.combinations import combine
from symquat.proof.engine.quotients import divide, factor, fraction
from symquat.proof.engine.record import Denial, Fact, Poly
from symquat.proof.engine.zero import Product, divisor_of, from_sum, prove_zero, refute

_LONGEST_SQUARED = 60
_DEEPEST = 14


class Effort(IntEnum):
    KNOWN = 0  # products of signs that are on file
    LINEAR = 1  # and their sums
    FULL = 2


def prove(case: Case, p: Poly, sign: str, effort: Effort = Effort.FULL) -> Fact | None:
    """A fact about exactly this polynomial that implies `p sign 0`."""
    if sign == "=":
        return prove_zero(case, p)
    key = (p, sign)
    for earlier in (case.attempts.get(key), case.attempts.get((p, ">"))):
        if isinstance(earlier, Fact):
            return earlier
    if key in case.busy or len(case.busy) > _DEEPEST:
        return None
    if case.attempts.get((*key, effort)) == case.knowledge:
        return None
    case.deadline.check()
    ledger.file_facts(case)
    case.busy.add(key)
    try:
        fact = _prove(case, p, sign, effort)
    finally:
        case.busy.discard(key)
    if fact is None:
        case.attempts[(*key, effort)] = case.knowledge
    else:
        case.attempts[key] = fact
    return fact


def oriented(case: Case, p: Poly, sign: str, effort: Effort = Effort.FULL) -> Fact | None:
    """`p sign 0` or `-p sign 0`."""
    for level in dict.fromkeys((Effort.KNOWN, effort)):
        if fact := prove(case, p, sign, level) or prove(case, -p, sign, level):
            return fact
    return None


def cleared(case: Case, p: Poly, sign: str, effort: Effort) -> tuple[Poly, list[Fact]]:
    """A polynomial without reciprocals, and the product (positive, if signs matter) that
    p is multiplied by to give it."""
    above, below = fraction(case, p)
    times: list[Fact] = []
    for atom, count in below:
        assert atom.non_zero is not None
        divisor = atom.args[0]
        times += [atom.non_zero] * count
        if count % 2 and sign in (">", ">="):
            if known := oriented(case, divisor, ">", effort):
                times[-1] = known
                above = above if known.poly == divisor else -above
            else:
                times.append(atom.non_zero)
                above = case.ideal.normal(above * divisor)
    return above, times


def _prove(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    above, times = cleared(case, p, sign, effort)
    if above.is_ground:
        c = above.LC
        holds = c > 0 or (c != 0 if sign == "!=" else sign == ">=" and c == 0)
        return from_sum(case, p, sign, [Product(c)], times) if holds else None
    if above != p:
        fact = prove(case, above, sign, effort)
        return fact and from_sum(case, p, sign, [Product(QQ.one, (fact,))], times)
    if fact := ledger.look_up(case, p, sign) or _by_factors(case, p, sign, Effort.KNOWN):
        return fact
    if fact := _as_sum_of_squares(case, p, sign):
        return fact
    if constants.is_constant(case, p) and (fact := constants.enclose(case, p, sign)):
        return fact
    if constants.is_constant(case, p) and constants.enclose(case, -p, ">"):
        return None
    if effort is Effort.KNOWN or not case.plausible(p, sign):
        return None
    tactics = _non_zero_tactics if sign == "!=" else _sign_tactics
    return next(filter(None, tactics(case, p, sign, effort)), None)


def _as_sum_of_squares(case: Case, p: Poly, sign: str) -> Fact | None:
    squares = polys.as_squares(p) if sign != "!=" and p.LC > 0 else []
    weak = squares and from_sum(case, p, ">=", [Product(c, (), root) for c, root in squares])
    if not weak or sign == ">=":
        return weak or None
    apart = ledger.look_up(case, p, "!=")
    return apart and ledger.strictly(case, weak, apart)


def _sign_tactics(case: Case, p: Poly, sign: str, effort: Effort) -> Iterator[Fact | None]:
    yield combine(case, Denial(p, sign), ledger.signs(case), widely=False)
    if bounds.learn_ranges(case, p):
        yield combine(case, Denial(p, sign), ledger.signs(case), widely=False)
    yield _by_factors(case, p, sign, effort)
    if effort is not Effort.FULL:
        if len(p) == 2 and len(case.atoms_in(p, "abs", "sqrt")) == 2:
            yield _by_squaring(case, p, sign, effort)
        return
    if sign == ">" and (weak := prove(case, p, ">=")):
        if weak.sign == ">":
            yield weak
        elif apart := prove(case, p, "!="):
            yield ledger.strictly(case, weak, apart)
    if sign == ">" and weak is None:
        return
    if sign == ">=" and (squares := polys.gram_squares(p)):
        yield from_sum(case, p, sign, [Product(c, (), root) for c, root in squares])
    yield _by_squaring(case, p, sign, effort)
    yield combine(case, Denial(p, sign), ledger.signs(case), widely=True)
    yield _by_completing_a_square(case, p, sign)


def _non_zero_tactics(case: Case, p: Poly, sign: str, effort: Effort) -> Iterator[Fact | None]:
    for whole in ledger.signs(case):
        if whole.implies("!=") and (quotient := divide(case, whole.poly, p)) is not None:
            yield divisor_of(case, whole, p, quotient)
    yield _by_factors(case, p, sign, effort)
    yield _as_root_of_product(case, p)
    for conjugate in _conjugates(case, p):
        if whole_square := prove(
            case, case.ideal.normal(polys.multiply(p, conjugate)), "!=", Effort.LINEAR
        ):
            yield divisor_of(case, whole_square, p, conjugate)
    for direction in (QQ.one, -QQ.one):
        if strict := prove(case, p * direction, ">", effort):
            yield from_sum(case, p, sign, [Product(direction, (strict,))])


def products_of_non_zero(case: Case) -> Iterator[tuple[Product, Poly]]:
    """Products of two facts that the equations rewrite, each with its normal form."""
    apart = [fact for fact in ledger.signs(case) if fact.implies("!=") and 1 < len(fact.poly) < 30]
    for pair in combinations(apart[:6], 2):
        whole = Product(QQ.one, pair)
        if (normal := case.ideal.normal(whole.expand(case))) != whole.expand(case):
            yield whole, normal


def _as_root_of_product(case: Case, p: Poly) -> Fact | None:
    scale, square = (
        polys.primitive(case.ideal.normal(polys.power(p, 2))) if len(p) < 30 else (1, None)
    )
    for whole, normal in products_of_non_zero(case) if square else ():
        if polys.primitive(normal)[1] == square:
            denial = Denial(p, "!=")
            return refute(
                case, denial, whole, (), [(denial, -p * polys.primitive(normal)[0] / scale)]
            )
    return None


def _by_factors(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    constant, factors = factor(case, p, fully=effort is not Effort.KNOWN)
    if list(factors.values()) == [1]:
        return None
    facts: list[Fact] = []
    root = unsigned = case.ring.one
    for base, count in factors.items():
        if sign == ">=":
            root *= base ** (count // 2)
            count %= 2
        if not count:
            continue
        signed = count % 2 and sign != "!="
        fact = oriented(case, base, sign, effort) if signed else prove(case, base, "!=", effort)
        if fact is not None:
            facts += [fact] * count
            constant = constant if fact.poly == base else constant * (-1) ** count
        elif signed:
            unsigned *= base**count
        else:
            return None
    if unsigned != 1:
        # Factors with no sign of their own may have one together.
        together = oriented(case, unsigned, sign, effort) if facts or root != 1 else None
        if together is None:
            return None
        facts.append(together)
        constant = constant if together.poly == unsigned else -constant
    if constant < 0 and sign != "!=":
        return None
    return from_sum(case, p, sign, [Product(constant, facts, root if sign == ">=" else None)])


def _conjugates(case: Case, p: Poly) -> Iterator[Poly]:
    """a - b s for p = a + b s, where s is the newest root, sine or cosine with a known square."""
    squares = case.ideal.squares()
    for index in reversed(polys.generators(p)):
        if index in squares and len(p) <= _LONGEST_SQUARED:
            yield p.new({m: -c if m[index] % 2 else c for m, c in p.items()})
            return


def splittings(case: Case, p: Poly) -> Iterator[tuple[Poly, Poly]]:
    """Ways to write p = a + b such that a² - b² has fewer roots in it."""
    roots = case.atoms_in(p, "sqrt", "abs")
    if len(roots) > 1 and len(p) <= _LONGEST_SQUARED:
        positive = p.new({m: c for m, c in p.items() if c > 0})
        if positive and positive != p and len(p) <= 4:
            yield positive, p - positive
    for conjugate in _conjugates(case, p):
        if conjugate != -p:
            yield (p + conjugate) / 2, (p - conjugate) / 2


def _by_squaring(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """a + b has the sign of whichever has the larger square."""
    for pair in splittings(case, p):
        for a, b in (pair, pair[::-1]):
            gap = case.ideal.normal(polys.power(a, 2) - polys.power(b, 2))
            if not (case.plausible(a, ">=") and case.plausible(gap, sign)):
                continue
            if (larger := prove(case, a, ">=", effort)) and (
                excess := prove(case, gap, sign, effort)
            ):
                # With d = -(a + b): d² + 2 a d + (a² - b²) = 0.
                d = Denial(p, sign)
                parts = [Product(QQ.one, (d, d)), Product(QQ.one, (excess,))]
                first, second = parts if sign == ">=" else parts[::-1]
                return refute(case, d, first, [second, Product(QQ(2), (larger, d))])
        first_sign = case.plausible(pair[1], ">=") and prove(case, pair[0], ">=", effort)
        if first_sign and (second_sign := prove(case, pair[1], sign, effort)):
            parts = [Product(QQ.one, (second_sign,)), Product(QQ.one, (first_sign,))]
            return from_sum(case, p, sign, parts)
    return None


def _by_completing_a_square(case: Case, p: Poly, sign: str) -> Fact | None:
    """4a (a x² + b x + c) = (2a x + b)² + (4ac - b²); or p is a square and a shorter rest."""
    if len(p) > _LONGEST_SQUARED:
        return None
    options = []
    for index in polys.generators(p):
        parts = polys.by_power(p, index)
        if max(parts) == 2 and 1 in parts:
            options.append((parts[2], parts[2] * case.ring.gens[index] + parts[1] / 2))
    options = sorted(options, key=lambda option: len(option[0]) + polys.degree(option[0]))[:2]
    lead = p[max(p)]
    if not options and lead > 0 and (root := polys.approximate_root(p * lead)) and len(root) > 1:
        options.append((case.ring.ground_new(lead), root))
    for a, root in options:
        rest = case.ideal.normal(a * p - root * root)
        if not case.plausible(rest, sign) or len(rest) > _LONGEST_SQUARED:
            continue
        if (positive := prove(case, a, ">")) and (remainder := prove(case, rest, sign)):
            squares = [Product(QQ.one, (remainder,)), Product(QQ.one, (), root)]
            return from_sum(case, p, sign, squares, (positive,))
    return None
