"""The sign of a constant, by the checker's own interval arithmetic.

The precision is raised once if the first enclosure holds zero.
"""

from __future__ import annotations

from symquat.checker.certificates.intervals import MOST_BITS, Enclosures
from symquat.checker.certificates.polynomial import Polynomial
from symquat.proof.engine.algebra.steps import Fact, Poly, write_polynomial
from symquat.proof.engine.state.case import Case


def is_constant(case: Case, p: Poly) -> bool:
    return all(index in case.generators.atoms for index in case.generators.reach(p))


def enclose(case: Case, p: Poly, sign: str) -> Fact | None:
    atoms = [case.generators.atoms[index] for index in sorted(case.generators.reach(p))]
    named = {atom.index: (atom.function, [*map(_plain, atom.args)]) for atom in atoms}
    for bits in (64, MOST_BITS // 4):
        enclosures = Enclosures(named, bits)
        try:
            low, high = enclosures.of(_plain(p))
        except ArithmeticError:
            continue
        if enclosures.has_sign(_plain(p), sign):
            fields = {"rule": "interval", "polynomial": p, "sign": sign, "bits": bits}
            return Fact(
                p, sign, fields, [case.values.of_functions[a.function, a.args] for a in atoms]
            )
        if not low <= 0 <= high:
            break
    return None


def _plain(p: Poly) -> Polynomial:
    return Polynomial.read(write_polynomial(p), set())
