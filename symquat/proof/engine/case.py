"""What is known in one case of a proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sympy.polys.domains import QQ

from symquat.deadline import Deadline
from symquat.proof.engine.guide import Guide
from symquat.proof.engine.ideal import Ideal
from symquat.proof.engine.polys import generators, ring_of
from symquat.proof.engine.record import Fact, Number, Poly, Restart, Split, Step, Value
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


@dataclass(eq=False)
class SumOfSquares:
    poly: Poly
    squares: list[tuple[Number, Poly]]


class Case:
    def __init__(
        self,
        variables: Sequence[Expr],
        splits: Sequence[Expr],
        plan: Plan,
        guide: Guide,
        deadline: Deadline,
    ) -> None:
        self.variables = {variable: index for index, variable in enumerate(variables)}
        self.splits = splits
        self.plan = plan
        self.guide = guide
        self.deadline = deadline
        # Few distinct sizes, since SymPy compiles code for each.
        self.ring = ring_of(-(-(len(variables) + plan.spare) // 4) * 4)
        self.meanings = list(variables)
        self.atoms: dict[int, Atom] = {}
        self.ideal = Ideal(len(variables), deadline)

        self.values: dict[Expr, Value] = {}
        self.functions: dict[tuple[str, tuple[Poly, ...]], Value] = {}
        self.truth: dict[Expr, tuple[bool, Step]] = {}
        self.assumed: set[Expr] = set()
        self.open_choices: dict[int, Split] = {}  # generators, and what would decide each

        self.facts: list[Fact] = []  # signs, as they were learnt
        self.unfiled: list[Fact] = []
        self.filed: dict[Poly, list[Fact]] = {}  # in normal form, by primitive polynomial
        self.sums_of_squares: dict[Expr, SumOfSquares] = {}
        self.unsigned: list[SumOfSquares] = []
        self.factors_of_zero: list[Poly] = []
        self.angles: dict[Poly, None] = {}
        self.exponents: dict[Poly, None] = {}

        self.completed = False  # whether the equations have had their full share of completion
        self.knowledge = 0  # rises with every new fact, so that failures can be remembered
        self.attempts: dict[Any, Fact | int] = {}
        self.busy: set[Any] = set()
        self.normal_forms: dict[Any, Any] = {}  # caches that a new equation makes stale

    def number(self, value: Fraction | int) -> Poly:
        return self.ring.ground_new(QQ(value.numerator, value.denominator))

    def new_generator(self, meaning: Expr) -> int:
        if len(self.meanings) == self.ring.ngens:
            self.plan.spare = 2 * self.plan.spare + 4
            raise Restart
        self.meanings.append(meaning)
        return len(self.meanings) - 1

    def name(self, function: str, args: tuple[Poly, ...]) -> Atom:
        """A new generator for this value of a function."""
        operands = tuple(map(self.expression, args))
        index = self.new_generator(
            1 / operands[0] if function == "inv" else ex.node(function, operands)
        )
        atom = Atom(function, args, index, self.ring.gens[index], frozenset(self.reach(*args)))
        self.atoms[index] = atom
        fields = {"rule": "name", "function": function, "arguments": args, "variable": index}
        self.functions[function, args] = Value(atom.poly, fields)
        return atom

    def reach(self, *parts: Poly) -> set[int]:
        """The generators in these polynomials, and in the arguments of those."""
        used = {index for p in parts for index in generators(p)}
        return used.union(*(self.atoms[i].depends_on for i in used if i in self.atoms))

    def atoms_in(self, p: Poly, *functions: str) -> list[Atom]:
        """The values of these functions that occur in p, newest first."""
        if not self.atoms:
            return []
        found = (self.atoms.get(index) for index in reversed(generators(p)))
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

    def split(self, condition: Expr) -> None:
        """Divide the case, unless it has been divided by this condition already."""
        if condition not in self.splits and condition.op not in ("true", "false"):
            raise Split(condition)

    def split_on(self, p: Poly, op: str) -> None:
        for split in self.choices_in(p):
            raise split
        self.split(ex.compare(op, 0, self.expression(p)))

    def leave_open(self, index: int, split: Split) -> None:
        if split.condition not in self.splits:
            self.open_choices[index] = split

    def choices_in(self, p: Poly) -> list[Split]:
        """The splits that would decide the open choices on which p depends."""
        used = self.reach(p) if self.open_choices else ()
        return [split for index, split in self.open_choices.items() if index in used]

    def learn(self, fact: Fact | None) -> None:
        """Remember a sign."""
        if fact is not None:
            self.facts.append(fact)
            self.unfiled.append(fact)
            self.knowledge += 1

    def equations_changed(self, affects_older: bool) -> None:
        self.knowledge += 1
        self.normal_forms = {}
        if affects_older:
            self.unfiled, self.filed = list(self.facts), {}

    def plausible(self, p: Poly, sign: str) -> bool:
        """False if a sample point speaks against `p sign 0`."""
        if p.is_ground:
            return True
        values = self.guide.values(p, self.meanings)
        if sign == "=":
            return not any(values)
        # A value near zero may be a small true one, so only many of them count against it.
        vanishes = sign != ">=" and len(values) > 2 and not any(values)
        return not vanishes and (sign == "!=" or all(value >= 0 for value in values))
