"""Reduced forms of expressions, as proposals: whoever uses one must prove what follows from it."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine import nodes
from symquat.proof.engine.algebra.steps import Empty, Restart, Split, Step
from symquat.proof.engine.inference.quotients import tidy
from symquat.proof.engine.solvers import new_case
from symquat.proof.engine.state.generators import Plan
from symquat.proof.engine.state.guide import Guide
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


def reduced(parts: Sequence[Expr], given: Sequence[Expr], deadline: Deadline) -> list[Expr]:
    """The expressions modulo the conditions, or unchanged if that would need cases."""
    variables, plan = ex.symbols_of([*parts, *given]), Plan()
    guide = Guide(variables, given, deadline)
    while True:
        case = new_case(variables, (), plan, guide, deadline)
        try:
            for condition in given:
                case.conditions.record(condition, True, Step())
            nodes.assume_all(case)
            return [
                case.generators.expression(tidy(case, nodes.value(case, part).poly))
                for part in parts
            ]
        except Restart:
            continue
        except (Split, Empty, Stuck):
            return list(parts)
