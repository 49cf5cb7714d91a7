"""Floating-point points that meet equations and inequalities, by the Levenberg-Marquardt method.

The residual of an equation is its gap, and that of an inequality the amount by which it is missed.
Each step solves the damped normal equations, with a Jacobian from forward differences. The damping
rises until the step lowers the residuals, and falls again once it has.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from operator import mul

from symquat.deadline import Deadline
from symquat.proof.points.constraints import Literal, Look
from symquat.proof.points.floats import Program
from symquat.proof.points.roots import solve_linear
from symquat.terms.expr import Expr

_MOST_STEPS = 40
_LARGEST_JACOBIAN = 2500


def descend(
    chosen: Sequence[Literal], start: Mapping[Expr, float], free: Sequence[Expr], deadline: Deadline
) -> dict[Expr, float] | None:
    """A point that differs from `start` in the free variables alone, and looks right."""
    goals = [literal for literal in chosen if literal.op != "ne"]
    program = Program([side for goal in goals for side in (goal.left, goal.right)])
    occurring = set(program.order)
    moving = [x for x in free if x in occurring]
    if len(moving) * len(goals) > _LARGEST_JACOBIAN:
        return None
    point = dict(start)
    # Inequalities are aimed at with a margin, which shrinks when there is no room for it.
    for margin in (0.1, 1e-3, 1e-7, 0.0) if any(goal.op != "eq" for goal in goals) else (0.0,):
        if _minimise(goals, program, point, moving, margin, deadline):
            return point
    return None


def _minimise(
    goals: Sequence[Literal],
    program: Program,
    point: dict[Expr, float],
    moving: Sequence[Expr],
    margin: float,
    deadline: Deadline,
) -> bool:
    def residuals(memo: Mapping[Expr, float]) -> list[float]:
        gaps = ((goal.op, memo[goal.left] - memo[goal.right]) for goal in goals)
        # An inequality that is undefined here waits until those before it have been met.
        return [gap if op == "eq" else gap + margin if gap > -margin else 0.0 for op, gap in gaps]

    memo, damping = program.run(point), 1e-3
    for _ in range(_MOST_STEPS):
        deadline.check()
        if all(goal.look(memo) is Look.HOLDS for goal in goals):
            return True
        now = residuals(memo)
        error, columns = math.hypot(*now), []
        for x in moving:
            step = 1e-7 * (abs(point[x]) + 1e-2)
            moved = residuals(program.run({**point, x: point[x] + step}))
            slopes = ((b - a) / step for a, b in zip(now, moved, strict=True))
            columns.append([slope if math.isfinite(slope) else 0.0 for slope in slopes])
        for _ in range(8):
            change = _step(columns, now, damping)
            trial = {**point, **{x: point[x] - d for x, d in zip(moving, change, strict=True)}}
            memo = program.run(trial)
            if (reached := math.hypot(*residuals(memo))) < error:
                break
            damping *= 10
        else:
            return False
        point.update(trial)
        damping = max(damping / 20, 1e-13)
        if reached > 0.999 * error:
            break
    return all(goal.look(memo) is Look.HOLDS for goal in goals)


def _step(columns: Sequence[list[float]], residuals: list[float], damping: float) -> list[float]:
    rows = [[sum(map(mul, a, b)) for b in (*columns, residuals)] for a in columns]
    largest = max((row[k] for k, row in enumerate(rows)), default=0.0)
    for k, row in enumerate(rows):
        row[k] += damping * largest
    return solve_linear(rows) or [0.0] * len(columns)
