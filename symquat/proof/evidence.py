"""Points as evidence: a witness that a claim is not empty, or a counterexample."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symquat.checker import curves
from symquat.checker.obligations import Problem
from symquat.checker.results import Counterexample, Value
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.certify import certificate_of
from symquat.proof.points import Point, find_point
from symquat.terms import expr as ex
from symquat.terms.domain import unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one, sides
from symquat.terms.special import elementary
from symquat.terms.term import Term

_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")


def witness(problem: Problem, deadline: Deadline) -> dict[str, Value] | None:
    """A point at which the hypotheses hold and the claim is defined."""
    symbols, conditions = problem.symbols(), problem.conditions()
    accept = _on_a_curve(problem, deadline)
    attempts = [(conditions, False), (conditions, True)]
    if accept is not None:
        attempts.insert(1, ([curves.at_rest(problem.lasting, symbols), *conditions], False))
    for wanted, thorough in attempts:
        point = find_point(symbols, wanted, deadline, thorough=thorough, accept=accept)
        if point is not None:
            return point.values()
    return None


def counterexample(
    problem: Problem, deadline: Deadline, thorough: bool, within: Sequence[Expr] = ()
) -> Counterexample | None:
    """A point at which the claim fails. `within` narrows the search to one case."""
    conditions = [*problem.conditions(), *within, ex.negate(lower_one(problem.conclusion))]
    accept = _on_a_curve(problem, deadline)
    point = find_point(problem.symbols(), conditions, deadline, thorough=thorough, accept=accept)
    if point is None:
        return None
    part = _failing_part(problem.conclusion, point)
    if part.op not in _COMPARISONS:
        return Counterexample(point.values(), str(part))
    shape = max((side.type.shape for side in part.args), key=len)
    return Counterexample(point.values(), str(part), *point.show_sides(*sides(part), shape))


def _failing_part(statement: Term, point: Point) -> Term:
    """The innermost part of a false statement that shows why it is false."""
    if statement.op == "call":
        return _failing_part(statement.data.body, point)
    if statement.op in ("and", "implies", "iff"):
        for part in reversed(statement.args) if statement.op != "and" else statement.args:
            if point.holds(lower_one(part)) is False:
                return _failing_part(part, point)
    return statement


def _on_a_curve(problem: Problem, deadline: Deadline) -> Callable[[Point], bool] | None:
    """A test that a point can be continued to functions that keep the lasting equations."""
    units = [e for e in problem.lasting if _is_unit_norm(e)]
    stated = [e for e in problem.lasting if not any(e is unit for unit in units)]
    if not stated:
        return None  # any values that fit a sphere so far can be continued along it
    kept = [unit for unit in units if not _is_conserved(unit, stated, deadline)]
    resting = curves.at_rest(problem.lasting, problem.symbols())
    regular = curves.regular([*kept, *stated])
    return lambda point: bool(point.holds(resting) or point.holds(regular))


def _is_unit_norm(equation: Term) -> bool:
    return any(equation is unit for unit in unit_constraints(equation))


def _is_conserved(unit: Term, equations: list[Term], deadline: Deadline) -> bool:
    """Whether the equations alone keep this norm constant."""
    (rate,) = curves.derivatives([unit], 1)
    try:
        given = elementary([lower_one(equation) for equation in equations])
        certificate_of(given, lower_one(rate), deadline)
    except Stuck:
        return False
    return True
