"""Applying the checker's axioms, by backward chaining.

The caller names an axiom and gives a polynomial for each of its letters. Each premise then becomes
a question about a sign, and each function in it a question about a value. Congruence, that equal
arguments give equal values, is here too.
"""

from __future__ import annotations

from typing import Any

from symquat.checker.certificates.axioms import Instance, axiom
from symquat.proof.engine.algebra.steps import Fact, Poly, Step, Value
from symquat.proof.engine.inference.positivstellensatz import cofactors_of_zero, prove_zero
from symquat.proof.engine.inference.quotients import tidy
from symquat.proof.engine.state.case import Case, Effort


class _Application:
    def __init__(self, case: Case, name: str, values: dict[str, Poly]) -> None:
        self.case = case
        self.premises, self.conclusion = axiom(name)
        self.uses: list[Step] = []
        self.instance = Instance(values, case.generators.number, self.function)
        self.fields: dict[str, Any] = {"rule": name, "with": values, "by": []}

    def function(self, name: str, args: tuple[Poly, ...]) -> Poly:
        value = self.case.value_of(name, args)
        self.uses.append(value)
        return value.poly

    def premises_hold(self, effort: Effort) -> bool:
        for premise in self.premises:
            p = self.instance.difference(premise)
            fact = self.case.prove(p, premise.sign, effort)
            if fact is None:
                return False
            self.fields["by"].append(fact)
        return True


def derive(case: Case, name: str, effort: Effort = Effort.FULL, /, **values: Poly) -> Fact | None:
    """The conclusion of an axiom, as a fact."""
    use = _Application(case, name, values)
    if not use.premises_hold(effort):
        return None
    return Fact(use.instance.difference(use.conclusion), use.conclusion.sign, use.fields, use.uses)


def define(case: Case, name: str, /, **values: Poly) -> Value | None:
    """Give a function the value that an axiom states for it."""
    use = _Application(case, name, values)
    key = use.instance.application(use.conclusion.left)
    if not use.premises_hold(Effort.FULL):
        return None
    raw = use.instance.value(use.conclusion.right)
    return _store(case, key, raw, use.fields, use.uses)


def _store(
    case: Case,
    key: tuple[str, tuple[Poly, ...]],
    raw: Poly,
    fields: dict[str, Any],
    uses: list[Step],
) -> Value:
    simple = tidy(case, raw) if len(raw) < 200 else case.ideal.normal(raw)
    cofactors = cofactors_of_zero(case, raw - simple)
    if cofactors is None:
        simple, cofactors = raw, []
    value = Value(simple, {**fields, "defines": True, "cofactors": cofactors}, uses)
    # Proving the premises may have given it a value already, and a step may rest on that one.
    return case.values.of_functions.setdefault(key, value)


def _congruence(
    case: Case, function: str, args: tuple[Poly, ...], others: tuple[Poly, ...]
) -> dict[str, Any] | None:
    equal = [prove_zero(case, a - b) for a, b in zip(args, others, strict=True)]
    if None in equal:
        return None
    return {
        "rule": "congruence",
        "function": function,
        "arguments": args,
        "equal_to": others,
        "by": equal,
    }


def define_like(
    case: Case, function: str, args: tuple[Poly, ...], others: tuple[Poly, ...]
) -> Value | None:
    """Give a function the value that it has at equal arguments."""
    fields = _congruence(case, function, args, others)
    if fields is None:
        return None
    known = case.value_of(function, others)
    value = Value(known.poly, {**fields, "defines": True}, [known])
    return case.values.of_functions.setdefault((function, args), value)


def equate_values(
    case: Case, function: str, args: tuple[Poly, ...], others: tuple[Poly, ...]
) -> Fact | None:
    """The equation between a function's values at equal arguments."""
    fields = _congruence(case, function, args, others)
    if fields is None:
        return None
    first, second = (case.value_of(function, given) for given in (args, others))
    return Fact(first.poly - second.poly, "=", fields, [first, second])
