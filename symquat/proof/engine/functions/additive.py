"""Sine, cosine and exponential, by their addition laws, and the logarithm.

An argument is a sum of rational multiples of monomials. Each monomial gets one base, of which
all its multiples in the claim are whole multiples; the values at the base are the generators, tied
by sin² + cos² = 1. A trigonometric identity is then a polynomial one. When a finer base turns up,
the case begins again. A logarithm is the sum of those of its argument's factors.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd, lcm

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.groebner import Rule
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Number, Poly, Restart
from symquat.proof.engine.functions import roots
from symquat.proof.engine.inference import axioms
from symquat.proof.engine.inference.equations import add_equation
from symquat.proof.engine.state.case import Case
from symquat.proof.engine.state.generators import Atom

_MOST_TERMS = 6
_LARGEST_MULTIPLE = 200
_EXACT_AT_PI_OVER = {2: "right_angle", 3: "pi_third", 5: "pi_fifth"}


def evaluate(case: Case, function: str, a: Poly) -> None:
    if not a:
        axioms.define(case, f"{function}_zero")
        return
    if function != "exp" and _without_abs(case, function, a):
        return
    if 1 < len(a) <= _MOST_TERMS:
        first = polys.term(case.ring, max(a), a[max(a)])
        axioms.define(case, f"{function}_sum", a=first, b=a - first)
        return
    multiple, unit = polys.primitive(a)
    atom = case.generators.atoms.get(polys.as_generator(unit))
    kind = (function == "exp", atom and atom.function)
    if multiple < 0:
        axioms.define(case, f"{function}_negated", a=-a)
    elif kind == (False, "pi") and multiple.denominator <= _LARGEST_MULTIPLE:
        _at_multiple_of_pi(case, function, multiple, unit)
    elif atom and kind in ((False, "atan2"), (True, "log")) and _is_small(multiple):
        _at_inverse(case, function, multiple, atom)
    else:
        _by_base(case, function, multiple, unit, _base_for(case, function, multiple, unit))


def _without_abs(case: Case, function: str, a: Poly) -> bool:
    """cos(|x| y) and sin(|x| y)/|x| do not depend on the sign of x."""
    for atom in case.generators.atoms_in(a, "abs"):
        parts = polys.by_power(a, atom.index)
        if list(parts) == [1]:
            name = "sin_odd" if function == "sin" else "cos_even"
            return axioms.define(case, name, a=a, b=parts[1] * atom.args[0]) is not None
    return False


def _is_small(multiple: Number) -> bool:
    return bool(max(multiple.numerator, multiple.denominator) <= _LARGEST_MULTIPLE)


def _base_for(case: Case, function: str, multiple: Number, unit: Poly) -> Number:
    key = ("exp" if function == "exp" else "angle", case.generators.expression(unit))
    known = case.generators.plan.bases.setdefault(key, [])
    for position, (base, largest) in enumerate(known):
        common = QQ(
            gcd(int(base.numerator), int(multiple.numerator)),
            lcm(int(base.denominator), int(multiple.denominator)),
        )
        if max(largest, multiple) / common <= _LARGEST_MULTIPLE:
            known[position] = (common, max(largest, multiple))
            if common != base:
                raise Restart
            return base
    known.append((multiple, multiple))
    return multiple


def _by_base(case: Case, function: str, multiple: Number, unit: Poly, base: Number) -> None:
    if multiple == base:
        _new_base(case, function, unit * base)
    else:
        half = unit * (base * (int((multiple / base).numerator) // 2))
        axioms.define(case, f"{function}_sum", a=half, b=unit * multiple - half)


def _new_base(case: Case, function: str, a: Poly) -> None:
    if function == "exp":
        case.name("exp", (a,))
        case.learn(axioms.derive(case, "exp_positive", a=a))
        case.leads.exponents[a] = None
        return
    for name in ("sin", "cos"):
        if (name, (a,)) not in case.values.of_functions:
            case.name(name, (a,))
    add_equation(case, axioms.derive(case, "pythagoras", a=a), defining=True)
    case.leads.angles |= dict.fromkeys((a, 2 * a, 4 * a))


def _new_fraction(
    case: Case, function: str, whole: Poly, parts: int, counts: Sequence[int]
) -> None:
    """New generators for whole/parts, tied to the known values at these multiples of it."""
    names = ("exp",) if function == "exp" else ("sin", "cos")
    for name in names:
        case.apply(name, whole)
    _new_base(case, function, whole / parts)
    a = whole / parts
    for count in counts:
        for name in names:
            add_equation(case, axioms.derive(case, f"{name}_sum", a=a, b=a * (count - 1)))


def _at_inverse(case: Case, function: str, multiple: Number, atom: Atom) -> None:
    """At a rational multiple of an angle from atan2, or of a logarithm."""
    parts, a = int(multiple.denominator), atom.poly * multiple
    if multiple.numerator != 1:
        _by_base(case, function, multiple, atom.poly, QQ(1, parts))
    elif parts == 1 and function == "exp":
        axioms.define(case, "exp_of_log", a=atom.args[0])
    elif parts == 1:
        axioms.define(case, f"atan2_{function}", y=atom.args[0], x=atom.args[1])
    elif parts & (parts - 1):
        _new_fraction(case, function, atom.poly, parts, [parts])
    elif function != "exp" and parts == 2 and _has_other_half_angle(case, a):
        _new_half_angle(case, a)
    else:
        if function == "sin":
            roots.insist(case, case.apply("cos", a), "!=")
        axioms.define(case, f"{function}_half", a=2 * a)


def _has_other_half_angle(case: Case, a: Poly) -> bool:
    halves = (atom.poly / 2 for atom in case.generators.all_atoms("atan2"))
    if not case.generators.plan.many_half_angles and any(
        half != a and ("cos", (half,)) in case.values.of_functions for half in halves
    ):
        case.generators.plan.many_half_angles = True
        raise Restart
    return case.generators.plan.many_half_angles


def _new_half_angle(case: Case, a: Poly) -> None:
    """Generators whose squares and product are known. Several nested roots would cost far more."""
    for name in ("sin", "cos"):
        case.apply(name, 2 * a)
    for name in ("sin", "cos"):
        case.name(name, (a,))
    case.leads.angles[a] = None
    for name in ("sin_squared", "cos_squared", "sin_times_cos"):
        law = axioms.derive(case, name, a=a)
        assert law is not None
        case.ideal.rules.append(Rule(law, max(law.poly, key=case.ideal.rank)))
    case.equations_changed(affects_older=False)


def _at_multiple_of_pi(case: Case, function: str, multiple: Number, pi: Poly) -> None:
    count, parts = int(multiple.numerator), int(multiple.denominator)
    prime_powers = [prime**k for prime, k in roots.prime_powers(QQ(parts)).items()]
    if multiple > 2 and multiple < 4:
        axioms.define(case, f"{function}_period", a=pi * (multiple - 2))
    elif multiple > QQ(1, 2) and parts > 2:
        whole = max(QQ(count // parts), QQ(1, 2))
        axioms.define(case, f"{function}_sum", a=pi * whole, b=pi * (multiple - whole))
    elif len(prime_powers) > 1:
        # Partial fractions: 1/12 = 1/3 - 1/4.
        first, rest = prime_powers[0], parts // prime_powers[0]
        share = QQ(count * pow(rest, -1, first) % first, first)
        axioms.define(case, f"{function}_sum", a=pi * share, b=pi * (multiple - share))
    elif count > 1 or parts == 1:
        _by_base(case, function, multiple, pi, QQ(1, max(parts, 2)))
    elif parts in _EXACT_AT_PI_OVER:
        axioms.define(case, f"{function}_{_EXACT_AT_PI_OVER[parts]}")
    elif parts % 2 == 0:
        axioms.define(case, f"{function}_half", a=2 * pi * multiple)
    else:
        _new_fraction(case, function, pi, parts, range(2, parts // 2 + 2))


def logarithm(case: Case, p: Poly) -> None:
    if roots.insist(case, p, ">") is None:
        return
    constant, factors = roots.factored(case, p)
    parts = {
        case.generators.number(prime): count
        for prime, count in roots.prime_powers(constant).items()
    }
    for base, count in factors.items():
        known = roots.magnitude(case, base)
        if known is None:
            return
        parts[known.poly] = count
    if parts != {p: 1}:
        logs = (count * case.apply("log", base) for base, count in parts.items())
        axioms.define(case, "log_value", a=p, b=sum(logs, case.ring.zero))
        return
    atom = case.generators.atoms.get(polys.as_generator(p))
    if atom is not None and atom.function == "exp":
        axioms.define(case, "log_value", a=p, b=atom.args[0])
    elif atom is not None and atom.function == "sqrt" and case.prove(atom.args[0], ">"):
        axioms.define(case, "log_value", a=p, b=_log_of_radicand(case, atom.args[0]) / 2)
    if ("log", (p,)) not in case.values.of_functions:
        case.leads.exponents[case.name("log", (p,)).poly] = None


def _log_of_radicand(case: Case, radicand: Poly) -> Poly:
    """Factoring would turn the radicand back into the square of its root, so name it directly."""
    if len(radicand) > 1 and ("log", (radicand,)) not in case.values.of_functions:
        case.leads.exponents[case.name("log", (radicand,)).poly] = None
    return case.apply("log", radicand)
