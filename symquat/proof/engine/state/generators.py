"""The polynomial ring of a case, and what each of its generators stands for.

The first generators are the claim's variables. Each later one names a value that is no polynomial
in those before it, such as a root or a sine.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rings import ring_of
from symquat.proof.engine.algebra.steps import Fact, Number, Poly, Restart
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


@dataclass
class Plan:
    """What one attempt at a case tells the next: the room needed, and the base of each angle."""

    spare: int = 4
    many_half_angles: bool = False
    bases: dict[tuple[str, Expr], list[tuple[Number, Number]]] = field(default_factory=dict)


@dataclass(eq=False)
class Atom:
    """A generator that stands for the value of a function."""

    function: str
    args: tuple[Poly, ...]
    index: int
    poly: Poly
    depends_on: frozenset[int]
    # For a reciprocal r = 1/f: that f != 0, and that f r = 1.
    non_zero: Fact | None = None
    relation: Fact | None = None


class Generators:
    def __init__(self, variables: Sequence[Expr], plan: Plan) -> None:
        self.variables = {variable: index for index, variable in enumerate(variables)}
        self.plan = plan
        self.ring = ring_of(-(-(len(variables) + plan.spare) // 4) * 4)
        self.meanings = list(variables)
        self.atoms: dict[int, Atom] = {}

    def number(self, value: Fraction | int) -> Poly:
        return self.ring.ground_new(value)

    def new(self, meaning: Expr) -> int:
        if len(self.meanings) == self.ring.ngens:
            self.plan.spare = 2 * self.plan.spare + 4
            raise Restart
        self.meanings.append(meaning)
        return len(self.meanings) - 1

    def new_atom(self, function: str, args: tuple[Poly, ...]) -> Atom:
        operands = tuple(map(self.expression, args))
        index = self.new(1 / operands[0] if function == "inv" else ex.node(function, operands))
        atom = Atom(function, args, index, self.ring.gens[index], frozenset(self.reach(*args)))
        self.atoms[index] = atom
        return atom

    def reach(self, *parts: Poly) -> set[int]:
        """The generators in these polynomials, and in the arguments of those."""
        used = {index for p in parts for index in polys.generators(p)}
        return used.union(*(self.atoms[i].depends_on for i in used if i in self.atoms))

    def atoms_in(self, p: Poly, *functions: str) -> list[Atom]:
        """The values of these functions that occur in p, newest first."""
        if not self.atoms:
            return []
        found = (self.atoms.get(index) for index in reversed(polys.generators(p)))
        return [atom for atom in found if atom is not None and atom.function in functions]

    def all_atoms(self, *functions: str) -> list[Atom]:
        return [atom for atom in self.atoms.values() if atom.function in functions]

    def expression(self, p: Poly) -> Expr:
        parts = []
        for monomial, c in sorted(p.items(), reverse=True):
            part = ex.const(Fraction(int(c.numerator), int(c.denominator)))
            for index, exponent in enumerate(monomial):
                if exponent:
                    part *= self.meanings[index] ** exponent
            parts.append(part)
        return ex.total(parts)
