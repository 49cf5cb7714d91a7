"""Reciprocals, square roots and absolute values, factor by factor.

The argument is factored, and each factor that needs one gets a generator of its own, with the
relation f r = 1, s² = f or a² = f². So sqrt(x y) and sqrt(x) sqrt(y) come to one polynomial where
the signs allow it. The roots form a tower of quadratic extensions, in which reduction by those
relations is the usual normal form.
"""

from __future__ import annotations

import math

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Fact, Number, Poly, Split
from symquat.proof.engine.inference import axioms
from symquat.proof.engine.inference.equations import add_equation
from symquat.proof.engine.inference.positivstellensatz import Product, divisor_of, from_sum, refute
from symquat.proof.engine.inference.quotients import factor, fraction
from symquat.proof.engine.state.case import Case, Effort
from symquat.terms import expr as ex

_TRIAL_DIVISORS = 1000


def insist(case: Case, p: Poly, sign: str) -> Fact | None:
    """Prove a condition that an axiom needs, or else divide the case by it."""
    fact = case.prove(p, sign, Effort.LINEAR if len(p) > 30 else Effort.FULL)
    if fact is None:
        case.split_on(p, {"!=": "eq", ">=": "le", ">": "lt"}[sign])
    return fact


def magnitude(case: Case, p: Poly) -> Fact | None:
    """p >= 0 or -p >= 0, dividing the case if need be."""
    fact = case.prove_either_way(p, ">=")
    if fact is None:
        case.split_on(p, "le")
    return fact


def prime_powers(value: Number) -> dict[int, int]:
    """The factors of |value|; a large one may be left whole."""
    found: dict[int, int] = {}
    for whole, direction in ((abs(value.numerator), 1), (value.denominator, -1)):
        for prime, count in _factors(whole).items():
            found[int(prime)] = direction * int(count)
    return found


def _factors(whole: int) -> dict[int, int]:
    if not 0 < whole < _TRIAL_DIVISORS**2:
        from sympy import factorint

        return dict(factorint(whole, limit=_TRIAL_DIVISORS))
    found: dict[int, int] = {}
    for prime in range(2, math.isqrt(whole) + 1):
        while whole % prime == 0:
            found[prime], whole = found.get(prime, 0) + 1, whole // prime
    return found | {whole: 1} if whole > 1 else found


def factored(case: Case, p: Poly) -> tuple[Number, dict[Poly, int]]:
    """A constant, and the factors above and (with negative powers) below the line."""
    above, below = fraction(case, p)
    constant, factors = factor(case, _in_roots(case, above)) if above else (QQ.zero, {})
    for atom, count in below:
        factors[atom.args[0]] = factors.get(atom.args[0], 0) - count
    return constant, {base: count for base, count in factors.items() if count}


def _in_roots(case: Case, p: Poly) -> Poly:
    """p with radicands written as squares of their roots again, if that is much shorter."""
    for atom in case.generators.atoms_in(p, "sqrt") if 2 < len(p) < 60 else ():
        radicand = case.ideal.squares().get(atom.index)
        if (
            radicand is not None
            and len(radicand) > 1
            and not case.generators.atoms_in(radicand, "inv")
        ):
            quotient, rest = p.div(radicand)
            if len(quotient) + len(rest) < len(p):
                p = quotient * atom.poly**2 + rest
    return p


def raised(case: Case, base: Poly, exponent: int) -> Poly:
    return polys.power(base if exponent >= 0 else case.apply("inv", base), abs(exponent))


def reciprocal(case: Case, p: Poly) -> None:
    if p.is_ground:
        if p:
            axioms.define(case, "reciprocal_value", a=p, b=case.ring.ground_new(1 / p.LC))
        return
    whole = insist(case, p, "!=")
    if whole is None:
        return
    constant, factors = factored(case, p)
    square = case.ideal.squares().get(polys.as_generator(p))
    if square is not None and square.is_ground:
        axioms.define(case, "reciprocal_value", a=p, b=p / square.LC)
    elif factors != {p: 1} and ("inv", p) not in case.memo.under_way:
        with case.memo.working_on(("inv", p)):
            for base in (base for base, count in factors.items() if count > 0):
                others = (raised(case, f, k - (f is base)) for f, k in factors.items())
                quotient = polys.product(case.ring.ground_new(constant), others)
                case.learn(divisor_of(case, whole, base, quotient))
            parts = [raised(case, base, -count) for base, count in factors.items()]
        value = polys.product(case.ring.ground_new(1 / constant), parts)
        axioms.define(case, "reciprocal_value", a=p, b=value)
    elif not case.generators.atoms_in(p, "inv"):
        atom = case.name("inv", (p,))
        atom.non_zero, atom.relation = whole, axioms.derive(case, "reciprocal", a=p)
        case.learn(whole)


def absolute_value(case: Case, p: Poly) -> None:
    """The case is divided by the sign of p only if the goal turns out to need it."""
    if fact := case.prove_either_way(p, ">=", Effort.LINEAR):
        axioms.define(case, "abs_non_negative" if fact.poly == p else "abs_non_positive", a=p)
        return
    constant, factors = factored(case, p)
    if constant != 1 or factors != {p: 1}:
        sizes = (raised(case, case.apply("abs", f), k) for f, k in factors.items())
        value = polys.product(case.ring.ground_new(abs(constant)), sizes)
        axioms.define(case, "abs_value", a=p, b=value)
    if ("abs", (p,)) not in case.values.of_functions:
        apart = case.prove(p, "!=", Effort.LINEAR)
        atom = case.name("abs", (p,))
        case.conditions.leave_open(
            atom.index, Split(ex.compare("le", 0, case.generators.expression(p)))
        )
        if not case.generators.atoms_in(p, "inv"):
            add_equation(case, axioms.derive(case, "abs_square", a=p), defining=True)
        for name in ("abs_sign", "abs_above", "abs_above_opposite"):
            case.learn(axioms.derive(case, name, a=p))
        if apart is not None:
            denial = Denial(atom.poly, "!=")
            case.learn(
                refute(case, denial, Product(QQ.one, (apart, apart)), (), [(denial, -atom.poly)])
            )


def square_root(case: Case, p: Poly) -> None:
    if not p:
        axioms.define(case, "root_value", a=p, b=p)
        return
    if insist(case, p, ">=") is None:
        return
    if ("sqrt", p) not in case.memo.under_way:
        with case.memo.working_on(("sqrt", p)):
            _root_by_factors(case, p)
    if ("sqrt", (p,)) not in case.values.of_functions:
        _new_root(case, p)


def _new_root(case: Case, p: Poly) -> None:
    apart = case.prove(p, "!=", Effort.LINEAR)
    atom = case.name("sqrt", (p,))
    add_equation(case, axioms.derive(case, "root_square", a=p), defining=True)
    case.learn(axioms.derive(case, "root_sign", a=p))
    if apart is not None:
        case.learn(divisor_of(case, apart, atom.poly, atom.poly))


def _root_by_factors(case: Case, p: Poly) -> None:
    """Take squares out of the root, and give each factor of known sign a root of its own."""
    constant, factors = factored(case, p)
    scale, direction = QQ.one, 1 if constant > 0 else -1
    radicands, outside = [], []
    for prime, count in prime_powers(constant).items():
        scale *= QQ(prime) ** (count // 2)
        radicands += [case.generators.number(prime)] * (count % 2)
    unsigned = case.ring.one
    for base, count in factors.items():
        known = case.prove_either_way(base, ">=") if count % 2 else None
        if known is not None:
            radicands.append(known.poly)
            direction *= 1 if known.poly == base else -1
        elif count % 2:
            unsigned *= base
        if count // 2:
            outside.append((base, count // 2))
    if unsigned != 1 or direction < 0:
        radicands.append(case.ideal.normal(unsigned * direction))
    if radicands == [p] or case.prove((radicands or [case.ring.one])[-1], ">=") is None:
        return
    parts = [case.apply("sqrt", radicand) for radicand in radicands]
    root = case.ring.one
    for base, count in outside:
        root *= raised(case, base, count // 2)
        if count % 2:
            parts.append(case.apply("abs", base))
    facts = [fact for part in parts if (fact := case.prove(part, ">="))]
    value = polys.product(root * root * scale, parts)
    if non_negative := from_sum(case, value, ">=", [Product(scale, facts, root)]):
        case.memo.proved[value, ">="] = non_negative
        axioms.define(case, "root_value", a=p, b=value)
