"""The special functions of `batch`, on NumPy arrays."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.approximation import Routines, recipes
from symquat.codegen.approximation.recipes import Recipe, TailStyle
from symquat.codegen.approximation.writing import ModuleStyle, horner_in_place

_PREAMBLE = "Real = Any  # a float64 array or a number\n"
_ARCTANGENT = '''\
def atan2(y: Real, x: Real) -> Real:
    """The angle of a point, in half of arctan2's time. Adding 0 takes the sign from a zero."""
    y, left = np.add(y, 0.0), np.less(x, 0.0)
    angle = np.arctan(y / (x + 0.0))
    return angle + np.copysign(np.pi, y) * left if left.any() else angle
'''


def _guard(near: str, far: Sequence[str], formula: str) -> list[str]:
    return [
        "far = np.greater(x, LIMIT)",
        "if not far.any():",
        f"    return {near}(x)",
        f"near, x = {near}(np.minimum(x, LIMIT)), np.maximum(x, LIMIT)",
        *far,
        f"value = {formula}",
        "return np.where(far, value, near)",
    ]


def _recipe(op: str, order: int | None) -> Recipe | None:
    match op:
        case "atan2":
            return Recipe(op, _ARCTANGENT)
        case "product_difference":
            return recipes.product_difference()
    return recipes.tail(op, order, TailStyle("np", "numpy", _guard))


ROUTINES = Routines(
    ModuleStyle("batch", _PREAMBLE, horner_in_place, (["from typing import Any"], [])), _recipe
)
