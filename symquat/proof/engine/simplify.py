"""Reduced forms of expressions, as proposals: whoever uses one must prove what follows from it."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine import nodes
from symquat.proof.engine.case import Case, Plan
from symquat.proof.engine.guide import Guide
from symquat.proof.engine.quotients import tidy
from symquat.proof.engine.record import Empty, Restart, Split, Step
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


def reduced(parts: Sequence[Expr], given: Sequence[Expr], deadline: Deadline) -> list[Expr]:
    """The expressions modulo the conditions, or unchanged if that would need cases."""
    variables, plan = ex.symbols_of([*parts, *given]), Plan()
    guide = Guide(variables, given, deadline)
    while True:
        case = Case(variables, (), plan, guide, deadline)
        try:
            for condition in given:
                nodes.record(case, condition, True, Step())
            nodes.assume_all(case)
            return [case.expression(tidy(case, nodes.value(case, part).poly)) for part in parts]
        except Restart:
            continue
        except (Split, Empty, Stuck):
            return list(parts)
