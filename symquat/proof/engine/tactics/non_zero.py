"""Tactics for p != 0: mostly, that p divides something that is known not to be zero."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Fact, Poly
from symquat.proof.engine.inference import filing
from symquat.proof.engine.inference.positivstellensatz import Product, divisor_of, from_sum, refute
from symquat.proof.engine.inference.quotients import divide
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics.factors import conjugates


def as_divisor_of_known(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    for whole in filing.known_signs(case):
        quotient = divide(case, whole.poly, p) if whole.implies("!=") else None
        if quotient is not None and (fact := divisor_of(case, whole, p, quotient)):
            return fact
    return None


def by_conjugate(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    for conjugate in conjugates(case, p):
        whole = case.prove(case.ideal.normal(polys.multiply(p, conjugate)), "!=", Effort.LINEAR)
        if whole and (fact := divisor_of(case, whole, p, conjugate)):
            return fact
    return None


def by_strict_sign(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    for direction in (QQ.one, -QQ.one):
        strict = case.prove(p * direction, ">", effort)
        if strict and (fact := from_sum(case, p, sign, [Product(direction, (strict,))])):
            return fact
    return None


def products_of_non_zero(case: Case) -> Iterator[tuple[Product, Poly]]:
    """Products of two facts that the equations rewrite, each with its normal form."""
    apart = [
        fact for fact in filing.known_signs(case) if fact.implies("!=") and 1 < len(fact.poly) < 30
    ]
    for pair in combinations(apart[:6], 2):
        whole = Product(QQ.one, pair)
        if (normal := case.ideal.normal(whole.expand(case))) != whole.expand(case):
            yield whole, normal


def as_root_of_product(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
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
