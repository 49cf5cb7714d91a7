"""The sign of a product from those of its factors, and conjugates, which remove a root."""

from __future__ import annotations

from collections.abc import Iterator

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.steps import Fact, Poly
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum
from symquat.proof.engine.inference.quotients import factor
from symquat.proof.engine.state.case import Case, Effort

LONGEST_SQUARED = 60


def by_factors(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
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
        fact = (
            case.prove_either_way(base, sign, effort) if signed else case.prove(base, "!=", effort)
        )
        if fact is not None:
            facts += [fact] * count
            constant = constant if fact.poly == base else constant * (-1) ** count
        elif signed:
            unsigned *= base**count
        else:
            return None
    if unsigned != 1:
        # Factors with no sign of their own may have one together.
        together = case.prove_either_way(unsigned, sign, effort) if facts or root != 1 else None
        if together is None:
            return None
        facts.append(together)
        constant = constant if together.poly == unsigned else -constant
    if constant < 0 and sign != "!=":
        return None
    return from_sum(case, p, sign, [Product(constant, facts, root if sign == ">=" else None)])


def conjugates(case: Case, p: Poly) -> Iterator[Poly]:
    """a - b s for p = a + b s, where s is the newest root, sine or cosine with a known square."""
    squares = case.ideal.squares()
    for index in reversed(polys.generators(p)):
        if index in squares and len(p) <= LONGEST_SQUARED:
            yield p.new({m: -c if m[index] % 2 else c for m, c in p.items()})
            return


def splittings(case: Case, p: Poly) -> Iterator[tuple[Poly, Poly]]:
    """Ways to write p = a + b such that a² - b² has fewer roots in it."""
    roots = case.generators.atoms_in(p, "sqrt", "abs")
    if len(roots) > 1 and len(p) <= LONGEST_SQUARED:
        positive = p.new({m: c for m, c in p.items() if c > 0})
        if positive and positive != p and len(p) <= 4:
            yield positive, p - positive
    for conjugate in conjugates(case, p):
        if conjugate != -p:
            yield (p + conjugate) / 2, (p - conjugate) / 2
