"""An argument above the components: claims about terms, each shown from those before it.

Sample points say which terms are equal, and what is worth showing. The last step of each part is
arithmetic alone, with the lengths and angles as variables.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle
from typing import TypeAlias

from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.above.generalising import with_subterms_hidden
from symquat.proof.above.pieces import (
    Piece,
    bearing_on,
    by_the_engine,
    components,
    from_facts,
    side_condition,
)
from symquat.proof.engine.invariants import in_scalar_products
from symquat.proof.points import approximate, samples
from symquat.proof.points.glances import at_random
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.expr import Expr
from symquat.terms.term import Term
from symquat.terms.types import Kind

NOISE = 1e-7
_SAMPLES = 16

Values: TypeAlias = Sequence[float]


def combines_reals(term: Term) -> bool:
    plain = term.op in ("add", "sub", "neg", "mul", "div", "pow") or is_abs(term)
    joins = plain or is_call(term, "minimum", "maximum") or term.type.kind is Kind.CONDITION
    return joins and not any(arg.type.shape for arg in term.args)


def is_abs(term: Term) -> bool:
    named = is_call(term, "norm") or (term.op == "function" and term.data[0] == "abs")
    return named and not term.args[0].type.shape


def atoms_of(claim: Term) -> list[Term]:
    """The lengths, angles and other numbers that the claim does arithmetic with."""
    parts = walk([claim], lambda part: part.args if combines_reals(part) else ())
    return [x for x in parts if x.args and not combines_reals(x) and variables_of(x)]


def lowered(*terms: Term) -> list[Expr]:
    return [x for term in terms for x in components(term)]


def are_close(a: Values, b: Values) -> bool:
    return all(abs(x - y) <= NOISE * (1 + abs(x)) for x, y in zip(a, b, strict=True))


class Argument:
    """Each of the `pieces` may assume what is given, and the goals of those before it."""

    def __init__(self, given: Sequence[Expr], goal: Expr, deadline: Deadline) -> None:
        self.given, self.deadline = given, deadline
        self.symbols = ex.symbols_of([goal, *given])
        self.pieces: list[Piece] = []

    @cached_property
    def points(self) -> list[dict[Expr, float]]:
        found = at_random(self.symbols, self.given, _SAMPLES)
        for point, k in zip(found[::2], cycle((0.1, 4))):
            scaled = {x: value * (1 if x.data.type.unit else k) for x, value in point.items()}
            found += [scaled] * all(approximate(x, scaled) == 1 for x in self.given)
        if len(found) < _SAMPLES / 2:
            found += samples(self.symbols, self.given, _SAMPLES // 2, self.deadline)
        if not found:
            raise Stuck("there are no sample points")
        return found

    def at(self, term: Term) -> list[list[float]]:
        self.deadline.check()
        parts = components(term)
        return [[approximate(x, point) for x in parts] for point in self.points]

    def values(self, real: Term) -> list[float]:
        return [value for (value,) in self.at(real)]

    def is_unit(self, term: Term) -> bool:
        return all(are_close([math.hypot(*value)], [1]) for value in self.at(term))

    def directly(self, claim: Term, given: Sequence[Expr]) -> Piece:
        (goal,) = components(claim)
        own = set(ex.symbols_of([goal]))
        near = [x for x in given if own.issuperset(ex.symbols_of([x]))]
        if in_scalar_products(near, goal, self.deadline):
            return by_the_engine(near, goal, self.deadline)
        found = with_subterms_hidden(bearing_on(goal, near), goal, claim, self.deadline)
        return found or side_condition(near, goal, self.deadline)

    def conclude(self, claim: Term, facts: list[Expr], hidden: Sequence[Expr] = ()) -> None:
        """By arithmetic alone."""
        atoms = [x for x in (*lowered(*atoms_of(claim)), *hidden) if x.args]
        (goal,) = components(claim)
        self.pieces.append(from_facts(atoms, facts, self.given, goal, self.deadline))

    def equate(self, a: Expr, b: Expr) -> list[Expr]:
        """Under the functions that both have in common, their arguments are compared instead."""
        if a is b:
            return []
        link, inner = ex.node("eq", (a, b)), list(self.differences(a, b))
        if inner == [(a, b)]:
            self.pieces.append(side_condition(self.given, link, self.deadline))
        else:
            facts = [fact for pair in inner for fact in self.equate(*pair)]
            hidden = [x for pair in inner for x in pair if x.args]
            self.pieces.append(from_facts(hidden, facts, (), link, self.deadline))
        return [link]

    def differences(self, a: Expr, b: Expr) -> Iterator[tuple[Expr, Expr]]:
        pairs = [(x, y) for x, y in zip(a.args, b.args, strict=False) if x is not y]
        alike = (a.op, a.data) == (b.op, b.data) and (a.op in ex.FUNCTIONS or len(pairs) == 1)
        values = ([[approximate(x, at) for at in self.points] for x in pair] for pair in pairs)
        if alike and a.op != "select" and all(are_close(*pair) for pair in values):
            yield from (inner for pair in pairs for inner in self.differences(*pair))
        else:
            yield a, b

    def apply(self, general: Piece, values: Mapping[Expr, Expr]) -> tuple[Expr, dict[Expr, Expr]]:
        """Add an instance of a proof. Gives its goal, and what each variable stands for."""
        used, apart = set(general.meaning.values()) - set(values), {}
        for x, value in values.items():
            # The proof takes them for unrelated variables, so no two may be the same node.
            while value in used or value.op == "const":
                value = ex.node("add", (value, ex.ZERO))
            used.add(value)
            apart[x] = value
        meaning = {name: apart.get(x, x) for name, x in general.meaning.items()}
        instance = replace(general, meaning=meaning)
        for index in general.certificate["given"]:
            if (needed := instance.nodes[index]) not in self.given:
                self.pieces.append(side_condition(self.given, needed, self.deadline))
        self.pieces.append(instance)
        return instance.nodes[general.certificate["goal"]], apart
