"""That a claim is defined on more than a lower-dimensional part of what its hypotheses allow.

`sqrt(q.w**2 - 1)` is defined for just two unit quaternions, and a claim that is true of those two
is almost surely a slip. So we ask for a point such that the claim is defined at all nearby points
that meet the hypotheses.

A strict inequality between continuous functions that holds at a point holds nearby. Often such
inequalities settle every condition for being defined. If one is left, as `x >= 0` is under the
hypothesis `x == 0`, it must be proved from them and the hypotheses.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symquat.checker.evidence import Evidence
from symquat.checker.obligations import Problem
from symquat.checker.points.point import Point
from symquat.errors import Stuck
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import elementary
from symquat.terms.subroutines import has_calls
from symquat.terms.term import Term


def thin_conditions(problem: Problem, witness: Point, evidence: Evidence) -> list[Term]:
    """The conditions for being defined that were not shown to leave any room; none, if all do."""
    # A hypothesis can be the one that is hardly defined. Those that always are say what is allowed.
    plain = tuple(h for h in problem.hypotheses if not requirements(h))
    others = tuple(h for h in problem.hypotheses if requirements(h))
    of_hypotheses = replace(problem, hypotheses=plain, defined=others)
    return _thin(problem, witness, evidence) or _thin(of_hypotheses, witness, evidence)


def _thin(problem: Problem, witness: Point, evidence: Evidence) -> list[Term]:
    granted = {*problem.hypotheses, *requirements(*problem.hypotheses)}
    needs = [need for need in requirements(*problem.defined) if need not in granted]
    nearby = _Nearby(witness, needs)
    if nearby.unsettled and (generic := evidence.witness(problem, seed=0)) is not None:
        nearby = _Nearby(generic, needs)
    if not nearby.unsettled or _follows(problem, nearby, evidence):
        return []
    strictly = [_strictly(lower_one(need)) for need in needs]
    inside = evidence.witness(problem, also=strictly)
    return nearby.unsettled if inside is None else _Nearby(inside, needs).unsettled


def _follows(problem: Problem, nearby: _Nearby, evidence: Evidence) -> bool:
    allowed = replace(problem, defined=()).conditions(spelt_out=True)
    wanted = ex.all_of(map(lower_one, nearby.unsettled))
    *given, goal = elementary([*allowed, *nearby.inequalities, wanted])
    if has_calls([*given, goal]):
        return False
    try:
        evidence.certify_conditions(list(dict.fromkeys(given)), goal)
    except Stuck:
        return False
    return True


def _strictly(condition: Expr, value: bool = True) -> Expr:
    """A condition with only strict comparisons, under which this one has the value."""
    op, args = condition.op, condition.args
    if op in ("not", "hint"):
        return _strictly(args[0], value == (op == "hint"))
    if op in ("and", "or"):
        join = ex.all_of if value == (op == "and") else ex.any_of
        return join(_strictly(arg, value) for arg in args)
    if op == "eq":
        return ex.FALSE if value else ex.negate(condition)
    if op in ex.COMPARISONS:
        return ex.compare("lt" if value else "gt", *args)
    return condition if value else ex.negate(condition)


class _Nearby:
    """What holds all around a point: some strict `inequalities`, and the needs not `unsettled`."""

    def __init__(self, point: Point, needs: Sequence[Term]) -> None:
        self.point = point
        self.inequalities: list[Expr] = []
        self.continuous: set[Expr] = set()
        self.truth: dict[Expr, bool | None] = {}  # None where it may change
        for part in walk(map(lower_one, needs)):
            if part.op in ex.COMPARISONS:
                self.truth[part] = self._compared(part)
            elif part.op in ("true", "false", "not", "and", "or") or self._wraps_a_test(part):
                self.truth[part] = self._combined(part.op, [self.truth[x] for x in part.args])
            elif self._is_continuous(part):
                self.continuous.add(part)
        self.unsettled = [need for need in needs if not self.truth[lower_one(need)]]

    def _wraps_a_test(self, part: Expr) -> bool:
        return part.op == "hint" and part.args[0] in self.truth

    def _compared(self, comparison: Expr) -> bool | None:
        for holds, op in ((comparison.op != "eq", "lt"), (False, "gt")):
            strict = ex.compare(op, *comparison.args)
            if self.continuous.issuperset(comparison.args) and self.point.holds(strict):
                self.inequalities.append(strict)
                return holds
        return None

    @staticmethod
    def _combined(op: str, values: Sequence[bool | None]) -> bool | None:
        if op in ("not", "hint"):
            return None if values[0] is None else values[0] == (op == "hint")
        decisive = op in ("or", "false")
        return decisive if decisive in values else None if None in values else not decisive

    def _is_continuous(self, part: Expr) -> bool:
        """At the point, if it is defined there."""
        if part.op == "select":
            taken = self.truth[part.args[0]]
            return taken is not None and part.args[1 if taken else 2] in self.continuous
        row = PRIMITIVES.get(part.op)
        off_its_jumps = row.smooth(ex, *part.args) if row and row.jumps else ()
        return self.continuous.issuperset(part.args) and all(map(self.point.holds, off_its_jumps))
