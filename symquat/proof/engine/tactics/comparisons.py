"""Proving one comparison of the goal, where reduction and the sign tactics do not settle it.

An equation is cleared of fractions and factored, and the tactics are tried on each factor that
vanishes at the sample points. They reach what is true over the reals but is not in the ideal: an
angle whose sine and cosine are those of zero, a polynomial whose square is in the ideal (radical
membership), a sum of roots, or a value that is bounded by zero from both sides.

These lists are tried on the goal only, never on side conditions, so a costly method belongs here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, takewhile
from typing import TypeAlias

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Fact, Poly
from symquat.proof.engine.inference import axioms, filing
from symquat.proof.engine.inference.combinations import combine
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum, prove_zero, refute
from symquat.proof.engine.inference.quotients import cleared, factor, fraction, tidy
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics.factors import splittings
from symquat.proof.engine.tactics.one_variable import in_one_variable
from symquat.proof.engine.tactics.signs import Tactic, first_success
from symquat.proof.engine.tactics.subdivision import by_subdivision

# Returns the fact p = 0, or None. The number counts how often both sides have been squared.
EquationTactic: TypeAlias = Callable[[Case, Poly, int], Fact | None]

_LONGEST_SQUARED = 200
_DEEPEST_SQUARING = 3


def establish(case: Case, p: Poly, sign: str) -> Fact | None:
    if case.choices_in(fraction(case, p)[0]):
        return case.prove(p, sign, Effort.LINEAR)  # the choice must be made first
    if sign == "=":
        return _equation(case, p, 0)
    return case.prove(p, sign) or first_success(INEQUALITY_TACTICS, case, p, sign, Effort.FULL)


def _equation(case: Case, p: Poly, depth: int) -> Fact | None:
    if fact := prove_zero(case, p):
        return fact
    above, times = cleared(case, p, "=", Effort.KNOWN)
    if above.is_ground or not case.plausible(above, "="):
        return None
    constant, factors = factor(case, above)
    for base in factors:
        if not case.plausible(base, "="):
            continue
        if fact := next(filter(None, _equation_tactics(case, base, depth)), None):
            others = (polys.power(f, k - (f is base)) for f, k in factors.items())
            cofactor = polys.product(case.ring.ground_new(constant), others)
            denial = Denial(p, "=")
            return refute(case, denial, Product(-QQ.one, (denial, *times)), (), [(fact, cofactor)])
    return None


def _equation_tactics(case: Case, p: Poly, depth: int) -> Iterator[Fact | None]:
    yield prove_zero(case, p)
    yield from (tactic(case, p, depth) for tactic in CHEAP_EQUATION_TACTICS)
    if len(p) <= _LONGEST_SQUARED and (case.ideal.given_full_budget or not case.ideal.pairs):
        yield from (tactic(case, p, depth) for tactic in COSTLY_EQUATION_TACTICS)


def _as_zero_angle(case: Case, p: Poly, depth: int) -> Fact | None:
    for scale, d in _as_angle(case, p):
        for name in ("angle_zero", "angle_whole_turn"):
            angle = axioms.derive(case, name, a=d)
            if angle and (fact := from_sum(case, p, "=", [Product(scale, (angle,))])):
                return fact
    return None


def _as_zero_exponent(case: Case, p: Poly, depth: int) -> Fact | None:
    if case.leads.exponents and polys.degree(p) == 1 and len(p) <= 6:
        return axioms.derive(case, "exp_one_to_one", a=p)
    return None


def _by_a_multiple(case: Case, p: Poly, depth: int) -> Fact | None:
    """The equations may give only a multiple of p, or its square."""
    denial = Denial(p, "=")
    for other in (denial, *(fact for fact in filing.known_signs(case) if fact.implies("!="))):
        small = len(other.poly) * len(p) < 2000
        if small and (fact := refute(case, denial, Product(QQ.one, (denial, other)))):
            return fact
    return None


def _by_squaring(case: Case, p: Poly, depth: int) -> Fact | None:
    denial = Denial(p, "=")
    for a, b in splittings(case, p) if depth < _DEEPEST_SQUARING else ():
        opposed = case.prove(-a * b, ">=") if case.generators.atoms_in(p, "sqrt") else None
        if opposed and (squared := _equation(case, a * a - b * b, depth + 1)):
            # (a + b)⁴ + 4(-ab)(a + b)² = (a² - b²)².
            fourth, rest = Product(QQ.one, [denial] * 4), [Product(QQ(4), (opposed,), p)]
            if fact := refute(case, denial, fourth, rest, [(squared, -squared.poly)]):
                return fact
    return None


def _by_two_inequalities(case: Case, p: Poly, depth: int) -> Fact | None:
    if len(p) > 20 or depth:
        return None
    if (up := case.prove(p, ">=")) and (down := case.prove(-p, ">=")):
        return squeezed(case, up, down)
    return None


def _by_products_of_known(case: Case, p: Poly, depth: int) -> Fact | None:
    if len(p) > 20 or depth:
        return None
    return combine(case, Denial(p, "="), filing.known_signs(case), widely=True)


def squeezed(case: Case, up: Fact, down: Fact) -> Fact | None:
    denial = Denial(up.poly, "=")
    return refute(case, denial, Product(QQ.one, (denial, denial)), [Product(QQ.one, (up, down))])


def _as_angle(case: Case, p: Poly) -> Iterator[tuple[object, Poly]]:
    """Ways to write p = scale * d, where d is a sum of angles whose sines are known."""
    inverse = [atom.poly for atom in case.generators.all_atoms("atan2")]
    known = {m for angle in (*inverse, *case.leads.angles) for m in angle}
    pi = {m for atom in case.generators.all_atoms("pi") for m in atom.poly}
    if not set(p) <= known | pi or set(p) <= pi:
        return
    whole = abs(polys.primitive(p.new({m: c for m, c in p.items() if m not in pi}))[0])
    scales = [abs(p[m]) for angle in inverse for m in angle if m in p]
    for scale in dict.fromkeys([whole, *scales]):
        yield scale, p / scale


def _by_sine(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """An angle above -π has the sign of its sine."""
    for scale, d in _as_angle(case, tidy(case, p)) if sign != "!=" else ():
        if fact := axioms.derive(
            case, "angle_positive" if sign == ">" else "angle_non_negative", a=d
        ):
            return from_sum(case, p, sign, [Product(scale, (fact,))])
    return None


def _by_cosines(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """Of two angles in [0, π], the larger has the smaller cosine."""
    for scale, d in _as_angle(case, tidy(case, p)) if sign != "!=" else ():
        larger = d.new({m: c for m, c in d.items() if c > 0})
        if larger and larger != d and max(map(abs, d.values())) <= 2:
            name = "cos_orders_strictly" if sign == ">" else "cos_orders"
            if fact := axioms.derive(case, name, a=larger - d, b=larger):
                return from_sum(case, p, sign, [Product(scale, (fact,))])
    return None


def _by_a_zero_component(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """A form that is positive except at zero: divide the case by each component in turn."""
    for fact in filing.known_signs(case) if sign == ">" else ():
        roots = polys.generators(fact.poly)
        is_length = len(roots) == len(fact.poly) > 1 and all(
            max(m) == sum(m) == 2 for m in fact.poly
        )
        if is_length and fact.implies("!=") and set(roots) <= set(polys.generators(p)):
            last = case.ring.gens[roots[-1]]
            if case.prove(last, "!=", Effort.KNOWN) is None and case.prove(p, ">="):
                case.split_on(last, "eq")
    return None


def _by_a_bound_on_a_root(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    """A root that depends on directions is often at most a product of lengths, as |u × v| is."""
    above, times = cleared(case, p, sign, effort)
    roots = case.generators.all_atoms("sqrt")
    lengths = [x.poly for x in roots if all(max(m) == sum(m) == 2 for m in x.args[0])][:3]
    for root in case.generators.atoms_in(above, "sqrt") if sign != "!=" else ():
        parts = polys.by_power(above, root.index)
        if root.poly in lengths or set(parts) != {0, 1} or len(parts[1]) > 1:
            continue
        groups = (g for n in range(3) for g in combinations_with_replacement(lengths, n))
        for bound in (polys.product(case.ring.one, group) for group in groups):
            wanted = (
                (parts[0] + parts[1] * bound, sign),
                (-parts[1], ">="),
                (bound - root.poly, ">="),
            )
            if not all(case.plausible(*question) for question in wanted):
                continue
            proofs = takewhile(bool, (case.prove(*question) for question in wanted))
            if len(facts := list(filter(None, proofs))) == len(wanted):
                products = [Product(QQ.one, facts[:1]), Product(QQ.one, facts[1:])]
                return from_sum(case, p, sign, products, times)
    return None


CHEAP_EQUATION_TACTICS: tuple[EquationTactic, ...] = (_as_zero_angle, _as_zero_exponent)
# These pay only on a short polynomial, and once the equations have been completed.
COSTLY_EQUATION_TACTICS: tuple[EquationTactic, ...] = (
    _by_a_multiple,
    _by_squaring,
    _by_two_inequalities,
    _by_products_of_known,
)
# For >, >= and !=, after everything in `signs` has failed.
INEQUALITY_TACTICS: tuple[Tactic, ...] = (
    _by_cosines,
    _by_sine,
    by_subdivision,
    in_one_variable,
    _by_a_bound_on_a_root,
    _by_a_zero_component,
)
