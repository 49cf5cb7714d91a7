"""Positivstellensatz refutations: the one rule from which all equations and signs follow.

To show a claim, deny it. Then exhibit an identity

    (a product of non-zero facts) + Σ (a square times non-negative facts) + Σ cᵢ gᵢ = 0,

where the gᵢ are equations. If the first product is positive, or the first sum is empty, the left
side cannot be zero, so the denial is false. `refute` is handed the products and finds the cᵢ by
Gröbner reduction. The other functions are the shapes that such an identity usually takes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.groebner import Cofactors, equation_from
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Fact, Number, Poly
from symquat.proof.engine.inference.quotients import without_reciprocal
from symquat.proof.engine.state.case import Case


class Product(NamedTuple):
    """coefficient * root² * the facts' polynomials."""

    coefficient: Number
    facts: Sequence[Fact] = ()
    root: Poly | None = None

    def expand(self, case: Case) -> Poly:
        roots = () if self.root is None else (self.root, self.root)
        start = case.ring.ground_new(self.coefficient)
        return polys.product(start, (*(fact.poly for fact in self.facts), *roots))


def cofactors_of_zero(case: Case, p: Poly) -> Cofactors | None:
    """p as a sum of multiples of equations, if reduction and clearing fractions show it is 0."""
    rest, cofactors = case.ideal.reduce(p)
    if not rest:
        return cofactors
    atoms = case.generators.atoms_in(rest, "inv")
    if not atoms:
        return None
    atom = atoms[0]
    cleared, count = without_reciprocal(rest, atom)
    inner = cofactors_of_zero(case, cleared)
    if inner is None:
        return None
    # fᵏ rest - cleared is a multiple of f r - 1; the quotient follows by synthetic division.
    assert atom.non_zero is not None and atom.relation is not None
    parts = polys.by_power(rest, atom.index)
    quotient = carried = case.ring.zero
    for exponent in range(count, 0, -1):
        carried += parts.get(exponent, 0) * polys.power(atom.args[0], count - exponent)
        quotient = quotient * atom.poly * atom.args[0] + carried
    fact = equation_from(rest, [*inner, (atom.relation, quotient)], (atom.non_zero,) * count)
    return [*cofactors, (fact, case.ring.one)]


def prove_zero(case: Case, p: Poly) -> Fact | None:
    cofactors = cofactors_of_zero(case, p)
    return None if cofactors is None else equation_from(p, cofactors)


def refute(
    case: Case,
    denial: Denial,
    non_zero: Product,
    non_negative: Sequence[Product] = (),
    multiples: Sequence[tuple[Fact, Poly]] = (),
) -> Fact | None:
    """The claim that `denial` denies, if these parts add up to zero."""
    non_negative = [part for part in non_negative if part.coefficient]
    total = sum((part.expand(case) for part in non_negative), non_zero.expand(case))
    total = sum((polys.multiply(fact.poly, cofactor) for fact, cofactor in multiples), total)
    rest = cofactors_of_zero(case, total)
    if rest is None:
        return None
    number, one = case.ring.ground_new, case.ring.one
    poly, sign = denial.claim
    fields: dict[str, Any] = {"rule": "combination", "polynomial": poly, "sign": sign}
    fields["non_zero"] = [number(non_zero.coefficient), list(non_zero.facts)]
    if non_negative:
        fields["non_negative"] = [
            [number(part.coefficient), one if part.root is None else part.root, list(part.facts)]
            for part in non_negative
        ]
    fields["cofactors"] = [*multiples, *((fact, -cofactor) for fact, cofactor in rest)]
    return Fact(poly, sign, fields)


def from_sum(
    case: Case, p: Poly, sign: str, parts: Sequence[Product], times: Sequence[Fact] = ()
) -> Fact | None:
    """`p sign 0`, because p times a non-zero product equals the sum of `parts`.

    For > and >=, `times` is positive and the parts are not negative; for >, the first is
    positive. For != and =, there is one part.
    """
    denial = Denial(p, sign)
    denied = Product(QQ.one, (denial, *times))
    if sign == ">=":
        return refute(case, denial, denied, parts)
    if sign == ">":
        return refute(case, denial, parts[0], (denied, *parts[1:]))
    (part,) = parts
    if sign == "!=":
        return refute(case, denial, part, (), [(denial, -Product(QQ.one, times).expand(case))])
    equation, *others = part.facts
    return refute(
        case, denial, denied, (), [(equation, -Product(part.coefficient, others).expand(case))]
    )


def divisor_of(case: Case, whole: Fact, divisor: Poly, quotient: Poly) -> Fact | None:
    """divisor != 0, because its product with the quotient is the non-zero `whole`."""
    denial = Denial(divisor, "!=")
    return refute(case, denial, Product(QQ.one, (whole,)), (), [(denial, -quotient)])


def absurdity(case: Case, fact: Fact) -> Fact | None:
    """0 != 0, if the fact reduces to a false statement about a constant."""
    value = case.ideal.normal(fact.poly)
    if not value.is_ground:
        return None
    c, denial = value.LC, Denial(case.ring.zero, "!=")
    if fact.sign == "=":
        return refute(case, denial, Product(-c), (), [(fact, case.ring.one)]) if c else None
    if not c and fact.sign != ">=":
        return refute(case, denial, Product(QQ.one, (fact,)))
    if c < 0 and fact.sign != "!=":
        return refute(case, denial, Product(-c), [Product(QQ.one, (fact,))])
    return None
