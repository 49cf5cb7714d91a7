"""What is tried on a goal when reduction and the sign rules do not settle it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from sympy.polys.domains import QQ

from symquat.proof.engine import bounds, functions, ledger, polys, rules, signs
from symquat.proof.engine.case import Atom, Case
from symquat.proof.engine.combinations import combine
from symquat.proof.engine.quotients import factor, fraction, tidy
from symquat.proof.engine.record import Denial, Empty, Fact, Poly
from symquat.proof.engine.zero import Product, from_sum, prove_zero, refute
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_LONGEST_SQUARED = 200
_DEEPEST_SQUARING = 3


def establish(case: Case, p: Poly, sign: str) -> Fact | None:
    if case.choices_in(fraction(case, p)[0]):
        return signs.prove(case, p, sign, signs.Effort.LINEAR)  # the choice must be made first
    if sign == "=":
        return _equation(case, p, 0)
    return signs.prove(case, p, sign) or _by_sine(case, p, sign)


def _equation(case: Case, p: Poly, depth: int) -> Fact | None:
    if fact := prove_zero(case, p):
        return fact
    above, times = signs.cleared(case, p, "=", signs.Effort.KNOWN)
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
    denial = Denial(p, "=")
    yield prove_zero(case, p)
    for scale, d in _as_angle(case, p):
        for name in ("angle_zero", "angle_whole_turn"):
            if fact := rules.derive(case, name, a=d):
                yield from_sum(case, p, "=", [Product(scale, (fact,))])
    if case.exponents and polys.degree(p) == 1 and len(p) <= 6:
        yield rules.derive(case, "exp_one_to_one", a=p)
    if len(p) > _LONGEST_SQUARED or (case.ideal.pairs and not case.completed):
        return  # the equations are not yet in a form in which the rest would pay
    # The equations may give only a multiple of p, or its square.
    for other in (denial, *(fact for fact in ledger.signs(case) if fact.implies("!="))):
        if len(other.poly) * len(p) < 2000:
            yield refute(case, denial, Product(QQ.one, (denial, other)))
    for a, b in signs.splittings(case, p) if depth < _DEEPEST_SQUARING else ():
        opposed = signs.prove(case, -a * b, ">=") if case.atoms_in(p, "sqrt") else None
        if opposed and (squared := _equation(case, a * a - b * b, depth + 1)):
            # (a + b)⁴ + 4(-ab)(a + b)² = (a² - b²)².
            cone = [Product(QQ(4), (opposed,), p)]
            multiples = [(squared, -squared.poly)]
            yield refute(case, denial, Product(QQ.one, [denial] * 4), cone, multiples)
    if len(p) <= 20 and depth == 0:
        if (up := signs.prove(case, p, ">=")) and (down := signs.prove(case, -p, ">=")):
            yield _squeezed(case, up, down)
        yield combine(case, denial, ledger.signs(case), widely=True)


def _squeezed(case: Case, up: Fact, down: Fact) -> Fact | None:
    denial = Denial(up.poly, "=")
    return refute(case, denial, Product(QQ.one, (denial, denial)), [Product(QQ.one, (up, down))])


def _as_angle(case: Case, p: Poly) -> Iterator[tuple[object, Poly]]:
    """Ways to write p = scale * d, where d is a sum of angles whose sines are known."""
    inverse = [atom.poly for atom in case.all_atoms("atan2")]
    known = {m for angle in (*inverse, *case.angles) for m in angle}
    pi = {m for atom in case.all_atoms("pi") for m in atom.poly}
    if not set(p) <= known | pi or set(p) <= pi:
        return
    whole = abs(polys.primitive(p.new({m: c for m, c in p.items() if m not in pi}))[0])
    scales = [abs(p[m]) for angle in inverse for m in angle if m in p]
    for scale in dict.fromkeys([whole, *scales]):
        yield scale, p / scale


def _by_sine(case: Case, p: Poly, sign: str) -> Fact | None:
    """An angle above -π has the sign of its sine."""
    for scale, d in _as_angle(case, tidy(case, p)) if sign != "!=" else ():
        if fact := rules.derive(
            case, "angle_positive" if sign == ">" else "angle_non_negative", a=d
        ):
            return from_sum(case, p, sign, [Product(scale, (fact,))])
    return None


def refresh_functions(case: Case) -> bool:
    """Evaluate again the functions whose arguments an equation has since simplified."""
    progress = False
    for atom in list(case.atoms.values()):
        simple = tuple(tidy(case, arg) for arg in atom.args)
        if simple != atom.args and atom.function != "inv":
            equation = rules.equate_values(case, atom.function, atom.args, simple)
            progress |= ledger.add_equation(case, equation)
        elif atom.function == "sqrt" and tidy(case, atom.poly) == atom.poly:
            progress |= ledger.add_equation(case, _root_from_newer(case, atom))
    return progress


def _root_from_newer(case: Case, atom: Atom) -> Fact | None:
    """The equation between a root and a product of other roots, if their squares agree."""
    others = [other.poly for other in case.all_atoms("sqrt") if other is not atom][:8]
    scale, square = polys.primitive(case.ideal.normal(atom.poly**2))
    for count in (1, 2, 3):
        for group in combinations(others, count):
            candidate = polys.product(case.ring.one, group)
            if _ratio_varies(case, atom.poly, candidate):
                continue
            other_scale, other = polys.primitive(case.ideal.normal(candidate**2))
            root = other == square and polys.approximate_root(case.ring(scale / other_scale))
            if root:
                return rules.derive(case, "root_value", a=atom.args[0], b=candidate * root)
    return None


def _ratio_varies(case: Case, a: Poly, b: Poly) -> bool:
    pairs = zip(*(case.guide.of(case.expression(p)) for p in (a, b)), strict=True)
    ratios = [x / y for x, y in pairs if y > 1e-3 and x > 1e-3]
    return bool(ratios) and max(ratios) > 1.001 * min(ratios)


def find_hidden_equations(case: Case) -> bool:
    """Turn p >= 0 into p = 0 where -p >= 0 holds too, and an angle with no sine into a value."""
    progress = False
    for fact in ledger.signs(case):
        may_vanish = fact.sign == ">=" and case.plausible(fact.poly, "=")
        if may_vanish and (down := signs.prove(case, -fact.poly, ">=", signs.Effort.LINEAR)):
            progress |= ledger.add_equation(case, _squeezed(case, fact, down))
    for atom in case.all_atoms("atan2"):
        # An equation for the angle says something about the point too.
        value = tidy(case, atom.poly)
        if value != atom.poly:
            for name in ("sin", "cos"):
                equation = rules.derive(case, f"atan2_{name}", y=atom.args[0], x=atom.args[1])
                progress |= ledger.add_equation(case, equation)
    for angle in list(case.angles):
        for name, turns in (("sin", (0, 2, -2)), ("cos", (1, -1))):
            known = case.functions.get((name, (angle,)))
            if known is not None and tidy(case, angle) and not tidy(case, known.poly):
                pi = functions.apply(case, "pi")
                found = (rules.derive(case, "angle_zero", 1, a=angle - pi * j / 2) for j in turns)
                progress |= ledger.add_equation(case, next(filter(None, found), None))
    for atom in case.all_atoms("log"):
        if tidy(case, atom.poly) != atom.poly:
            progress |= ledger.add_equation(case, rules.derive(case, "exp_of_log", a=atom.args[0]))
    return progress


def find_contradiction(case: Case, widely: bool) -> None:
    """Raise Empty if the signs cannot all hold."""
    bounds.learn_ranges(case)
    facts = ledger.signs(case)
    for whole, normal in signs.products_of_non_zero(case):
        if not normal and (absurd := refute(case, Denial(case.ring.zero, "!="), whole)):
            raise Empty(absurd)
    if absurd := combine(case, Denial(case.ring.zero, "!="), facts, widely):
        raise Empty(absurd)
    for fact in reversed(facts[-6:]) if widely else ():
        poly, sign = (Denial(fact.poly, fact.sign).poly, Denial(fact.poly, fact.sign).sign)
        if opposite := establish(case, poly, sign):
            if sign == "=":
                ledger.add_equation(case, opposite)
            else:
                case.learn(opposite)
            ledger.file_facts(case)


def learn_about_products(case: Case, goal: Expr) -> bool:
    """For each Σ aᵢ bᵢ and Σ (aᵢ ± bᵢ)² in the goal, the sums of squares that bound it."""
    before = len(case.facts)
    for node in walk([goal], lambda part: _summands(part) if part.op == "add" else part.args):
        factors = [part.args for part in _summands(node) if part.op == "mul"]
        if node not in case.values or not 1 < len(factors) == len(_summands(node)) <= 4:
            continue
        if all(a is b for a, b in factors):
            factors = [a.args for a, _ in factors if a.op in ("add", "sub")]
        pairs = [(case.values[a].poly, case.values[b].poly) for a, b in factors]
        if any(len(a) * len(b) > 60 for a, b in pairs) or all(
            len(a) * len(b) < 2 for a, b in pairs
        ):
            continue
        lagrange = [a * d - b * c for (a, b), (c, d) in combinations(pairs, 2)]
        for roots in ([a + b for a, b in pairs], [a - b for a, b in pairs], lagrange):
            parts = [Product(QQ.one, (), root) for root in roots]
            total = sum((part.expand(case) for part in parts), case.ring.zero)
            case.learn(from_sum(case, case.ideal.normal(total), ">=", parts))
    return len(case.facts) > before


def _summands(node: Expr) -> list[Expr]:
    found = []
    while node.op == "add":
        node, last = node.args
        found.append(last)
    return [node, *reversed(found)]


def split_on_a_factor(case: Case) -> None:
    """Divide the case by the first factor of an equation that is a product."""
    for rule in case.ideal.rules:
        factors = factor(case, fraction(case, rule.fact.poly)[0] or rule.fact.poly)[1]
        if len(factors) > 1:
            case.split_on(next(iter(factors)), "eq")
