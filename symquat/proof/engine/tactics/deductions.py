"""Forward reasoning: consequences of what a case knows, drawn when its goal is stuck.

They are equal values at arguments that have become equal (congruence closure), equations hidden in
inequalities, contradictions among the signs, and Lagrange's identity, from which the
Cauchy-Schwarz and triangle inequalities follow.
"""

from __future__ import annotations

from itertools import combinations

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Empty, Fact, Poly
from symquat.proof.engine.inference import axioms, bounds, filing
from symquat.proof.engine.inference.combinations import combine
from symquat.proof.engine.inference.equations import add_equation
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum, refute
from symquat.proof.engine.inference.quotients import factor, fraction, tidy
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.state.generators import Atom
from symquat.proof.engine.tactics.comparisons import establish, squeezed
from symquat.proof.engine.tactics.non_zero import products_of_non_zero
from symquat.terms.dag import walk
from symquat.terms.expr import Expr


def refresh_functions(case: Case) -> bool:
    """Evaluate again the functions whose arguments an equation has since simplified."""
    progress = False
    for atom in list(case.generators.atoms.values()):
        simple = tuple(tidy(case, arg) for arg in atom.args)
        if simple != atom.args and atom.function != "inv":
            equation = axioms.equate_values(case, atom.function, atom.args, simple)
            progress |= add_equation(case, equation)
        elif atom.function == "sqrt" and tidy(case, atom.poly) == atom.poly:
            progress |= add_equation(case, _root_from_newer(case, atom))
    return progress


def _root_from_newer(case: Case, atom: Atom) -> Fact | None:
    """The equation between a root and a product of other roots, if their squares agree."""
    others = [other.poly for other in case.generators.all_atoms("sqrt") if other is not atom][:8]
    scale, square = polys.primitive(case.ideal.normal(atom.poly**2))
    for count in (1, 2, 3):
        for group in combinations(others, count):
            candidate = polys.product(case.ring.one, group)
            if _ratio_varies(case, atom.poly, candidate):
                continue
            other_scale, other = polys.primitive(case.ideal.normal(candidate**2))
            root = other == square and polys.approximate_root(
                case.ring.ground_new(scale / other_scale)
            )
            if root:
                return axioms.derive(case, "root_value", a=atom.args[0], b=candidate * root)
    return None


def _ratio_varies(case: Case, a: Poly, b: Poly) -> bool:
    pairs = zip(*(case.guide.of(case.generators.expression(p)) for p in (a, b)), strict=True)
    ratios = [x / y for x, y in pairs if y > 1e-3 and x > 1e-3]
    return bool(ratios) and max(ratios) > 1.001 * min(ratios)


def find_hidden_equations(case: Case) -> bool:
    """Turn p >= 0 into p = 0 where -p >= 0 holds too, and an angle with no sine into a value."""
    progress = False
    for fact in filing.known_signs(case):
        may_vanish = fact.sign == ">=" and case.plausible(fact.poly, "=")
        if may_vanish and (down := case.prove(-fact.poly, ">=", Effort.LINEAR)):
            progress |= add_equation(case, squeezed(case, fact, down))
    for atom in case.generators.all_atoms("atan2"):
        # An equation for the angle says something about the point too.
        value = tidy(case, atom.poly)
        if value != atom.poly:
            for name in ("sin", "cos"):
                equation = axioms.derive(case, f"atan2_{name}", y=atom.args[0], x=atom.args[1])
                progress |= add_equation(case, equation)
    for angle in list(case.leads.angles):
        for name, turns in (("sin", (0, 2, -2)), ("cos", (1, -1))):
            known = case.values.of_functions.get((name, (angle,)))
            if known is not None and tidy(case, angle) and not tidy(case, known.poly):
                pi = case.apply("pi")
                found = (
                    axioms.derive(case, "angle_zero", Effort.LINEAR, a=angle - pi * j / 2)
                    for j in turns
                )
                progress |= add_equation(case, next(filter(None, found), None))
    for atom in case.generators.all_atoms("log"):
        if tidy(case, atom.poly) != atom.poly:
            progress |= add_equation(case, axioms.derive(case, "exp_of_log", a=atom.args[0]))
    return progress


def find_contradiction(case: Case, widely: bool) -> None:
    """Raise Empty if the signs cannot all hold."""
    bounds.learn_ranges(case)
    facts = filing.known_signs(case)
    for whole, normal in products_of_non_zero(case):
        if not normal and (absurd := refute(case, Denial(case.ring.zero, "!="), whole)):
            raise Empty(absurd)
    if absurd := combine(case, Denial(case.ring.zero, "!="), facts, widely):
        raise Empty(absurd)
    for fact in reversed(facts[-6:]) if widely else ():
        poly, sign = (Denial(fact.poly, fact.sign).poly, Denial(fact.poly, fact.sign).sign)
        if opposite := establish(case, poly, sign):
            if sign == "=":
                add_equation(case, opposite)
            else:
                case.learn(opposite)
            filing.file_facts(case)


def learn_about_products(case: Case, goal: Expr) -> bool:
    """For each Σ aᵢ bᵢ and Σ (aᵢ ± bᵢ)² in the goal, the sums of squares that bound it."""
    before = len(case.signs.learnt)
    for node in walk([goal], lambda part: _summands(part) if part.op == "add" else part.args):
        factors = [part.args for part in _summands(node) if part.op == "mul"]
        if node not in case.values.of_nodes or not 1 < len(factors) == len(_summands(node)) <= 4:
            continue
        if all(a is b for a, b in factors):
            factors = [a.args for a, _ in factors if a.op in ("add", "sub")]
        pairs = [(case.values.of_nodes[a].poly, case.values.of_nodes[b].poly) for a, b in factors]
        if any(len(a) * len(b) > 60 for a, b in pairs) or all(
            len(a) * len(b) < 2 for a, b in pairs
        ):
            continue
        lagrange = [a * d - b * c for (a, b), (c, d) in combinations(pairs, 2)]
        for roots in ([a + b for a, b in pairs], [a - b for a, b in pairs], lagrange):
            parts = [Product(QQ.one, (), root) for root in roots]
            total = sum((part.expand(case) for part in parts), case.ring.zero)
            case.learn(from_sum(case, case.ideal.normal(total), ">=", parts))
    return len(case.signs.learnt) > before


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
