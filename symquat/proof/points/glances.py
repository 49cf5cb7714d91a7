"""Random points in floating point, with nothing solved: the cheapest look at a claim."""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

from symquat.checker.points.point import whole_variables
from symquat.proof.points.floats import approximate
from symquat.terms.expr import Expr

_TRIES = 3  # for each point that is wanted


def random_values(count: int, unit: bool, random: Random) -> list[float]:
    values = [random.uniform(-2, 2) for _ in range(count)]
    length = math.hypot(*values) if unit else 1
    return [x / length for x in values]


def at_random(
    variables: Sequence[Expr], conditions: Sequence[Expr], count: int
) -> list[dict[Expr, float]]:
    """Up to so many points that happen to meet the conditions."""
    random, blocks, found = Random(0), whole_variables(variables), list[dict[Expr, float]]()
    for _ in range(_TRIES * count):
        point: dict[Expr, float] = {}
        for block in blocks:
            unit = block[0].data.type.unit and not block[0].data.order
            point |= zip(block, random_values(len(block), unit, random), strict=True)
        memo = dict(point)
        if len(found) < count and all(approximate(x, memo) == 1 for x in conditions):
            found.append(point)
        if len(found) == count:
            break
    return found
