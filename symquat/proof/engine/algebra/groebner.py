"""Gröbner reduction: the equations of a case as rewrite rules.

Each equation rewrites its leading monomial to the rest. Reducing p by all of them leaves a
remainder r and cofactors cᵢ with p = r + Σ cᵢ gᵢ. If r is zero, the cofactors are the proof that
p = 0.

Two rules that rewrite one monomial can give different results, whose difference (their
S-polynomial) is a further equation. Buchberger's algorithm adds those until none is new, and then
every member of the ideal reduces to zero. That can take very long, so it is run on a budget: an
unfinished basis proves less, and nothing false.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter, sub
from typing import Any, TypeAlias

from symquat.deadline import Deadline
from symquat.proof.engine.algebra.polys import multiply, term
from symquat.proof.engine.algebra.rings import Monomial
from symquat.proof.engine.algebra.steps import Denial, Fact, Poly

Cofactors: TypeAlias = list[tuple[Fact, Poly]]


@dataclass(eq=False)
class Rule:
    """Replaces multiples of `lead` by the rest of an equation."""

    fact: Fact
    lead: Monomial
    eliminates: bool = False

    def __post_init__(self) -> None:
        self.needs = [(index, e) for index, e in enumerate(self.lead) if e]

    def quotient(self, p: Poly) -> Poly | None:
        """Of the terms that are multiples of `lead`, if there are any, by the leading term."""
        hit = p
        for index, e in self.needs:
            if not (hit := [m for m in hit if m[index] >= e]):
                return None
        quotient = p.new({tuple(map(sub, m, self.lead)): p[m] for m in hit})
        return quotient if (scale := self.fact.poly[self.lead]) == 1 else quotient / scale


def equation_from(poly: Poly, cofactors: Cofactors, multiplier: tuple[Fact, ...] = ()) -> Fact:
    """poly = 0, because poly times the non-zero multiplier is Σ cofactor * equation."""
    fields = {
        "rule": "combination",
        "polynomial": poly,
        "sign": "=",
        "non_zero": ["-1", [Denial(poly, "="), *multiplier]],
        "cofactors": cofactors,
    }
    return Fact(poly, "=", fields)


class Ideal:
    """Function values rank above variables, the newest highest; variables rank by grevlex."""

    def __init__(self, variables: int, deadline: Deadline) -> None:
        self.variables = variables
        self.deadline = deadline
        self.rules: list[Rule] = []
        # Those whose S-polynomials are still to be reduced, with the degree of each.
        self.pairs: list[tuple[int, Rule, Rule]] = []
        self.given_full_budget = False

    def rank(self, m: Monomial) -> Any:
        base = m[: self.variables]
        return m[self.variables :][::-1], sum(base), [-e for e in reversed(base)]

    def reduce(self, p: Poly) -> tuple[Poly, Cofactors]:
        """The remainder r and the cofactors, with p = r + Σ cofactor * equation."""
        found: dict[Fact, Poly] = {}
        changed = bool(self.rules)
        while changed and p:
            changed = False
            self.deadline.check()
            highest = list(map(max, zip(*p, strict=True)))
            for rule in reversed(self.rules):
                for index, e in rule.needs:
                    if highest[index] < e:
                        break
                else:
                    if quotient := rule.quotient(p):
                        p = p - multiply(quotient, rule.fact.poly)
                        found[rule.fact] = quotient + found.get(rule.fact, 0)
                        changed = True
        return p, [(fact, cofactor) for fact, cofactor in found.items() if cofactor]

    def normal(self, p: Poly) -> Poly:
        return self.reduce(p)[0]

    def insert(self, fact: Fact, solved_for: int | None) -> list[Fact]:
        """Add a reduced equation. Returns the equations that it displaces, to be added again."""
        ring = fact.poly.ring
        if solved_for is None:
            new = Rule(fact, max(fact.poly, key=self.rank))
            stale = [
                rule
                for rule in self.rules
                if not rule.eliminates and ring.monomial_div(rule.lead, new.lead) is not None
            ]
        else:
            new = Rule(fact, next(iter(ring.gens[solved_for])), eliminates=True)
            stale = [
                rule
                for rule in self.rules
                if not rule.eliminates and any(m[solved_for] for m in rule.fact.poly)
            ]
        if gone := set(stale):
            self.rules = [rule for rule in self.rules if rule not in gone]
            self.pairs = [pair for pair in self.pairs if gone.isdisjoint(pair)]
        overlapping = (rule for rule in self.rules if any(rule.lead[i] for i, _ in new.needs))
        self.pairs += [(sum(map(max, rule.lead, new.lead)), rule, new) for rule in overlapping]
        self.rules.append(new)
        return [rule.fact for rule in stale]

    def complete(self, add: Callable[[Fact], None], budget: int) -> bool:
        """Buchberger's algorithm, until about `budget` terms are handled. True if a rule is new."""
        progress = False
        while self.pairs and budget > 0:
            _, *pair = self.pairs.pop(self.pairs.index(min(self.pairs, key=itemgetter(0))))
            ring = pair[0].fact.poly.ring
            common = ring.monomial_lcm(pair[0].lead, pair[1].lead)
            parts = [
                (r.fact, term(ring, ring.monomial_ldiv(common, r.lead), sign / r.fact.poly[r.lead]))
                for r, sign in zip(pair, (1, -1), strict=True)
            ]
            rest, used = self.reduce(sum(fact.poly * cofactor for fact, cofactor in parts))
            budget -= 1 + len(rest) + sum(len(cofactor) for _, cofactor in used)
            if rest:
                add(equation_from(rest, parts + [(fact, -cofactor) for fact, cofactor in used]))
                progress = True
        return progress

    def squares(self) -> dict[int, Poly]:
        """For each generator whose square is rewritten without it, what that square equals."""
        found = {}
        for rule in self.rules:
            (index, exponent), *others = rule.needs
            poly = rule.fact.poly
            if exponent == 2 and not others and sum(1 for m in poly if m[index]) == 1:
                found[index] = term(poly.ring, rule.lead) - poly / poly[rule.lead]
        return found
