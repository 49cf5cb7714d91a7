"""Where the recursion of the search is tied: what answers the two questions of a `Case`."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.deadline import Deadline
from symquat.proof.engine.functions import evaluation
from symquat.proof.engine.state.case import Case, Solvers
from symquat.proof.engine.state.conditions import Conditions
from symquat.proof.engine.state.generators import Generators, Plan
from symquat.proof.engine.state.guide import Guide
from symquat.proof.engine.tactics import signs
from symquat.terms.expr import Expr

_SOLVERS = Solvers(sign=signs.prove, function_value=evaluation.value_of)


def new_case(
    variables: Sequence[Expr], splits: Sequence[Expr], plan: Plan, guide: Guide, deadline: Deadline
) -> Case:
    return Case(Generators(variables, plan), Conditions(splits), guide, deadline, _SOLVERS)
