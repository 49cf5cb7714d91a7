"""One case of a proof: its parts, and the two questions that any step may ask of it.

The search is mutually recursive. To give sqrt(p) a value it must know the sign of p; to prove a
sign it applies axioms; and an axiom speaks of further values. That recursion passes through
`Case.prove` and `Case.value_of` alone. What answers them is handed in as `Solvers`, so the modules
that ask need not import those that answer.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

from symquat.deadline import Deadline
from symquat.proof.engine.algebra.groebner import Ideal
from symquat.proof.engine.algebra.steps import Fact, Poly, Split, Value
from symquat.proof.engine.state.conditions import Conditions
from symquat.proof.engine.state.generators import Atom, Generators
from symquat.proof.engine.state.guide import Guide
from symquat.proof.engine.state.knowledge import Leads, Memo, Signs, Values
from symquat.terms import expr as ex


class Effort(IntEnum):
    KNOWN = 0  # products of signs that are on file
    LINEAR = 1  # and their sums
    FULL = 2


class Solvers(NamedTuple):
    sign: Callable[[Case, Poly, str, Effort], Fact | None]
    function_value: Callable[[Case, str, tuple[Poly, ...]], Value]


class Case:
    def __init__(
        self,
        generators: Generators,
        conditions: Conditions,
        guide: Guide,
        deadline: Deadline,
        solvers: Solvers,
    ) -> None:
        self.generators = generators
        self.conditions = conditions
        self.ideal = Ideal(len(generators.variables), deadline)
        self.signs = Signs()
        self.values = Values()
        self.leads = Leads()
        self.memo = Memo()
        self.guide = guide
        self.deadline = deadline
        self._solvers = solvers

    @property
    def ring(self) -> Any:
        return self.generators.ring

    def prove(self, p: Poly, sign: str, effort: Effort = Effort.FULL) -> Fact | None:
        """A fact about exactly this polynomial that implies `p sign 0`."""
        return self._solvers.sign(self, p, sign, effort)

    def prove_either_way(self, p: Poly, sign: str, effort: Effort = Effort.FULL) -> Fact | None:
        """`p sign 0` or `-p sign 0`."""
        for level in dict.fromkeys((Effort.KNOWN, effort)):
            if fact := self.prove(p, sign, level) or self.prove(-p, sign, level):
                return fact
        return None

    def value_of(self, function: str, args: tuple[Poly, ...]) -> Value:
        """The polynomial that a function of polynomials is equal to, and why."""
        return self._solvers.function_value(self, function, args)

    def apply(self, function: str, *args: Poly) -> Poly:
        return self.value_of(function, args).poly

    def name(self, function: str, args: tuple[Poly, ...]) -> Atom:
        """A new generator for this value of a function."""
        atom = self.generators.new_atom(function, args)
        fields = {"rule": "name", "function": function, "arguments": args, "variable": atom.index}
        self.values.of_functions[function, args] = Value(atom.poly, fields)
        return atom

    def split_on(self, p: Poly, op: str) -> None:
        self.make_choices_in(p)
        self.conditions.split(ex.compare(op, 0, self.generators.expression(p)))

    def choices_in(self, p: Poly) -> list[Split]:
        """The splits that would decide the open choices on which p depends."""
        choices = self.conditions.open_choices
        used = self.generators.reach(p) if choices else ()
        return [split for index, split in choices.items() if index in used]

    def make_choices_in(self, p: Poly) -> None:
        """Divide the case, if p depends on a choice that is still open."""
        for split in self.choices_in(p):
            raise split

    def learn(self, fact: Fact | None) -> None:
        """Remember a sign."""
        if fact is not None:
            self.signs.learnt.append(fact)
            self.signs.unfiled.append(fact)
            self.memo.version += 1

    def equations_changed(self, affects_older: bool) -> None:
        self.memo.version += 1
        self.memo.normal_forms = {}
        if affects_older:
            self.signs.unfile()

    def plausible(self, p: Poly, sign: str) -> bool:
        """False if a sample point speaks against `p sign 0`."""
        if p.is_ground:
            return True
        values = self.guide.values(p, self.generators.meanings)
        if sign == "=":
            return not any(values)
        # A value near zero may be a small true one, so only many of them count against it.
        vanishes = sign != ">=" and len(values) > 2 and not any(values)
        return not vanishes and (sign == "!=" or all(value >= 0 for value in values))
