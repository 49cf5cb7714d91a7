"""The sign of a constant, by the checker's own interval arithmetic.

The precision is raised once if the first enclosure holds zero.
"""

from __future__ import annotations

from symquat.checker.certificates.polynomial import Polynomial
from symquat.checker.certificates.ranges import MOST_BITS, Formulas
from symquat.checker.certificates.replay import SIGNS
from symquat.proof.engine.algebra.steps import Fact, Poly, Value, write_polynomial
from symquat.proof.engine.state.case import Case


def is_constant(case: Case, p: Poly) -> bool:
    return all(index in case.generators.atoms for index in case.generators.reach(p))


def enclose(case: Case, p: Poly, sign: str) -> Fact | None:
    named, uses = naming(case, p)
    for bits in (64, MOST_BITS // 4):
        try:
            found = Formulas(named, bits).signs(plain(p), {})
        except ArithmeticError:
            continue
        if found <= SIGNS[sign]:
            return Fact(
                p, sign, {"rule": "interval", "polynomial": p, "sign": sign, "bits": bits}, uses
            )
        if len(found) == 1:
            break
    return None


def naming(case: Case, *parts: Poly) -> tuple[dict[int, tuple[str, list[Polynomial]]], list[Value]]:
    """What the atoms in these polynomials stand for, and the steps that say so."""
    reached = map(case.generators.atoms.get, sorted(case.generators.reach(*parts)))
    # A value outside its function's domain has no name, and so cannot be enclosed.
    atoms = [a for a in reached if a and (a.function, a.args) in case.values.of_functions]
    named = {atom.index: (atom.function, [*map(plain, atom.args)]) for atom in atoms}
    return named, [case.values.of_functions[atom.function, atom.args] for atom in atoms]


def plain(p: Poly) -> Polynomial:
    return Polynomial.read(write_polynomial(p), set())
