"""Keeping what is known in normal form: equations as rules, and signs by their polynomial."""

from __future__ import annotations

from sympy.polys.domains import QQ

from symquat.proof.engine import polys
from symquat.proof.engine import signs as sign_prover
from symquat.proof.engine.case import Case, SumOfSquares
from symquat.proof.engine.quotients import factor, fraction
from symquat.proof.engine.record import Denial, Empty, Fact, Poly
from symquat.proof.engine.zero import Product, absurdity, divisor_of, from_sum, refute


def signs(case: Case) -> list[Fact]:
    file_facts(case)
    return [fact for facts in case.filed.values() for fact in facts]


def look_up(case: Case, p: Poly, sign: str) -> Fact | None:
    scale, key = polys.primitive(p)
    for fact in case.filed.get(key, ()):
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
    while case.unsigned:
        known = case.unsigned.pop(0)
        parts = [Product(weight, (), root) for weight, root in known.squares]
        case.learn(from_sum(case, known.poly, ">=", parts))
    while case.unfiled:
        _file(case, case.unfiled.pop(0))


def _file(case: Case, fact: Fact) -> None:
    above, times = sign_prover.cleared(case, fact.poly, fact.sign, sign_prover.Effort.LINEAR)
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
    entry = case.filed.setdefault(key, [])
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
    if len(fact.poly) != 2 or fact.sign == "!=" or not case.atoms_in(fact.poly, "abs", "sqrt"):
        return
    (low, c), (high, d) = sorted(fact.poly.items(), key=lambda item: item[1])
    a, b = polys.term(case.ring, high, d), polys.term(case.ring, low, -c)
    gap = case.ideal.normal(a * a - b * b)
    if c < 0 < d and len(gap) <= 8 and not case.atoms_in(gap, "abs", "sqrt"):
        smaller = sign_prover.prove(case, b, ">=", sign_prover.Effort.KNOWN)
        if smaller is not None:
            parts = [Product(QQ.one, (fact, fact)), Product(QQ(2), (fact, smaller))]
            case.unfiled += filter(None, [from_sum(case, gap, fact.sign, parts)])


def _confront(case: Case, old: Fact, new: Fact) -> None:
    """Two facts about one polynomial, up to its sign."""
    pair = sorted((old, new), key=lambda fact: (">", ">=", "!=").index(fact.sign))
    if pair[0].sign == ">=" and pair[1].sign == "!=":
        case.unfiled += filter(None, [strictly(case, *pair)])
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
            case.unfiled += filter(None, [apart])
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
        case.unfiled += filter(None, [simpler])


def add_equation(case: Case, equation: Fact | None, defining: bool = False) -> bool:
    """Make an equation a rule. A `defining` one only says what a new generator is."""
    waiting = [] if equation is None else [equation]
    added = False
    while waiting:
        raw = waiting.pop()
        fact = (not defining and _solved(case, raw)) or _simplest(case, raw, strip=not defining)
        if fact is None:
            continue
        if absurd := absurdity(case, fact):
            raise Empty(absurd)
        squares = [] if defining else polys.as_squares(fact.poly)
        if squares:
            waiting += _roots_vanish(case, SumOfSquares(fact.poly, squares), fact)
            continue
        waiting += case.ideal.insert(fact, None if defining else _solvable_for(case, fact.poly))
        case.equations_changed(affects_older=not defining)
        added = True
        if not waiting and not defining:
            for node, known in list(case.sums_of_squares.items()):
                if not fraction(case, known.poly)[0]:
                    del case.sums_of_squares[node]
                    waiting += _roots_vanish(case, known, None)
    return added


def _solved(case: Case, fact: Fact) -> Fact | None:
    """The equation with its fractions left in, if it gives a variable outright that way."""
    rest = case.ideal.normal(fact.poly)
    if case.atoms_in(rest, "inv") and _solvable_for(case, rest) in range(len(case.variables)):
        return from_sum(case, rest, "=", [Product(QQ.one, (fact,))])
    return None


def _simplest(case: Case, fact: Fact, strip: bool) -> Fact | None:
    """The equation reduced, and without fractions, repeated factors or non-zero ones."""
    above, times = sign_prover.cleared(case, fact.poly, "=", sign_prover.Effort.KNOWN)
    if not above:
        return None
    if above != fact.poly:
        fact = from_sum(case, above, "=", [Product(QQ.one, (fact, *times))]) or fact
    if above.is_ground or not strip or fact.poly != above:
        return fact if fact.poly == above else None
    constant, factors = factor(case, above, fully=len(above) <= 24)
    if list(factors.values()) == [1]:
        return fact
    apart = {f: sign_prover.prove(case, f, "!=", sign_prover.Effort.KNOWN) for f in factors}
    kept = [f for f in factors if apart[f] is None]
    simpler = polys.product(case.ring.one, kept)
    most = max((factors[f] for f in kept), default=1)
    denial = Denial(simpler, "=")
    dropped = [known for f, k in factors.items() if (known := apart[f]) for _ in range(k)]
    filler = polys.product(case.ring.one, (polys.power(f, most - factors[f]) for f in kept))
    found = refute(
        case, denial, Product(-constant, [denial] * most + dropped), (), [(fact, filler)]
    )
    if found is None or not case.ideal.normal(simpler):
        return fact
    return _simplest(case, found, strip=False)


def split_if_definite(case: Case, p: Poly) -> None:
    """Before assuming p = 0: a product of sums of squares is zero only where one of them is."""
    above = fraction(case, p)[0]
    if len(above) > 2 and polys.degree(above) > 2:
        factors = [f for f in factor(case, above)[1] if not look_up(case, f, "!=")]
        if len(factors) > 1 and all(map(polys.as_squares, factors)):
            case.split_on(factors[0], "eq")


def _roots_vanish(case: Case, known: SumOfSquares, equation: Fact | None) -> list[Fact]:
    multiples = (
        [] if equation is None else [(equation, case.number(-1 if known.poly.LC > 0 else 1))]
    )
    found = []
    for index, (weight, root) in enumerate(known.squares):
        denial = Denial(root, "=")
        others = [Product(w, (), r) for i, (w, r) in enumerate(known.squares) if i != index]
        found.append(refute(case, denial, Product(weight, (denial, denial)), others, multiples))
    return [fact for fact in found if fact is not None]


def _solvable_for(case: Case, p: Poly) -> int | None:
    """A generator that the equation gives outright: a variable if possible, else the newest."""
    used = polys.generators(p)
    inside = {i for index in used if index in case.atoms for i in case.atoms[index].depends_on}
    free = [
        index
        for index in reversed(used)
        if index not in inside
        and [sum(m) for m in p if m[index]] == [1]
        and (index not in case.atoms or case.atoms[index].function != "pi")
    ]
    return min(free, key=lambda index: index in case.atoms, default=None)
