"""The special functions of `scalar`, which lean on the C library through `math`."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.approximation import Routines, recipes
from symquat.codegen.approximation.recipes import Recipe, TailStyle
from symquat.codegen.approximation.writing import ModuleStyle, horner

_ARCTANGENT = '''\
def atan2(y: Real, x: Real) -> Real:
    """The angle of a point other than the origin. Adding 0 takes the sign from a zero."""
    return math.atan2(y + 0.0, x) if x or y else math.nan
'''


def _guard(near: str, far: Sequence[str], formula: str) -> list[str]:
    finite = ["if not x < math.inf:", "    return math.nan"]
    return ["if x <= LIMIT:", f"    return {near}(x)", *finite, *far, f"return {formula}"]


def _circular(order: int) -> Recipe:
    """One call of the C library is quicker than a polynomial."""
    value = "math.sin(root) / root if root else 1.0" if order else "math.cos(root)"
    lines = ["if not 0.0 <= x < math.inf:", "    return math.nan", "root = math.sqrt(x)"]
    name, doc = f"stumpff{order}", recipes.stumpff_doc(order)
    return Recipe(name, recipes.function_of_x(name, doc, [*lines, f"return {value}"]))


def _recipe(op: str, order: int | None) -> Recipe | None:
    match op, order:
        case "stumpff", int(low) if low < 2:
            return _circular(low)
        case "atan2", _:
            return Recipe(op, _ARCTANGENT)
        case "product_difference", _:
            return recipes.product_difference()
    return recipes.tail(op, order, TailStyle("math", "math", _guard))


ROUTINES = Routines(ModuleStyle("scalar", "Real = float\n", horner), _recipe)
