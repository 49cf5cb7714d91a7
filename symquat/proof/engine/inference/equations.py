"""Turning equations into the rules of Gröbner reduction.

Over the reals an equation often says more than its ideal does: p² = 0 gives p = 0, a non-zero
factor can be dropped, and a sum of squares is zero only if each is. These cheap steps towards the
real radical are taken first. An equation that gives a generator outright then eliminates it.
"""

from __future__ import annotations

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Empty, Fact, Poly
from symquat.proof.engine.inference import filing
from symquat.proof.engine.inference.positivstellensatz import Product, absurdity, from_sum, refute
from symquat.proof.engine.inference.quotients import cleared, factor, fraction
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.state.knowledge import SumOfSquares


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
            for node, known in list(case.leads.sums_of_squares.items()):
                if not fraction(case, known.poly)[0]:
                    del case.leads.sums_of_squares[node]
                    waiting += _roots_vanish(case, known, None)
    return added


def _solved(case: Case, fact: Fact) -> Fact | None:
    """The equation with its fractions left in, if it gives a variable outright that way."""
    rest = case.ideal.normal(fact.poly)
    if case.generators.atoms_in(rest, "inv") and _solvable_for(case, rest) in range(
        len(case.generators.variables)
    ):
        return from_sum(case, rest, "=", [Product(QQ.one, (fact,))])
    return None


def _simplest(case: Case, fact: Fact, strip: bool) -> Fact | None:
    """The equation reduced, and without fractions, repeated factors or non-zero ones."""
    above, times = cleared(case, fact.poly, "=", Effort.KNOWN)
    if not above:
        return None
    if above != fact.poly:
        fact = from_sum(case, above, "=", [Product(QQ.one, (fact, *times))]) or fact
    if above.is_ground or not strip or fact.poly != above:
        return fact if fact.poly == above else None
    constant, factors = factor(case, above, fully=len(above) <= 24)
    if list(factors.values()) == [1]:
        return fact
    apart = {f: case.prove(f, "!=", Effort.KNOWN) for f in factors}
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
        factors = [f for f in factor(case, above)[1] if not filing.look_up(case, f, "!=")]
        if len(factors) > 1 and all(map(polys.as_squares, factors)):
            case.split_on(factors[0], "eq")


def _roots_vanish(case: Case, known: SumOfSquares, equation: Fact | None) -> list[Fact]:
    multiples = (
        []
        if equation is None
        else [(equation, case.generators.number(-1 if known.poly.LC > 0 else 1))]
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
    inside = {
        i
        for index in used
        if index in case.generators.atoms
        for i in case.generators.atoms[index].depends_on
    }
    free = [
        index
        for index in reversed(used)
        if index not in inside
        and [sum(m) for m in p if m[index]] == [1]
        and (index not in case.generators.atoms or case.generators.atoms[index].function != "pi")
    ]
    return min(free, key=lambda index: index in case.generators.atoms, default=None)


def complete(case: Case, budget: int) -> None:
    """Run Buchberger's algorithm for a while, simplifying each new equation like any other."""

    def add(fact: Fact) -> None:
        add_equation(case, fact)

    case.ideal.complete(add, budget)
