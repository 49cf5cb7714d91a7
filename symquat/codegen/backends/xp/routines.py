"""The special functions of `xp`. Each takes the array library first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symquat.codegen.approximation import Routines, recipes
from symquat.codegen.approximation.recipes import Recipe, TailStyle
from symquat.codegen.approximation.writing import ModuleStyle, horner

_PREAMBLE = "Real = Any  # an array or a number\nLibrary = Any\n"
# Every product here is exact, so a compiler that fuses one into a sum changes nothing.
_SPLIT = '''\
def product_difference(xp: Library, a: Real, b: Real, c: Real, d: Real) -> Real:
    """a*b - c*d, with the rounding error of each product taken in."""
    first, first_rest = _product(xp, xp.fixed(a), xp.fixed(b))
    second, second_rest = _product(xp, xp.fixed(c), xp.fixed(d))
    value = (first - second) + (first_rest - second_rest)
    return xp.with_slope(value, a * b - c * d) if xp.slopes else value


def _product(xp: Library, a: Real, b: Real) -> tuple[Real, Real]:
    """Two numbers whose sum is a*b, by Dekker's method: halves multiply without error."""
    shift = xp.either(134217728.0, 4096.0)
    a_wide, b_wide = shift * a + a, shift * b + b
    a_high, b_high = a_wide - (a_wide - a), b_wide - (b_wide - b)
    a_low, b_low = a - a_high, b - b_high
    large, middle = a_high * b_high, a_high * b_low + a_low * b_high
    total = large + middle
    return total, ((large - total) + middle) + a_low * b_low
'''
_USUAL = '''

def {name}(xp: Library, x: Real) -> Real:
    """The same for x up to {limit:g}."""
    return {value}
'''

# These two cancel nowhere, so only their slopes need a polynomial.
_FOR_VALUES = {
    "stumpff0_polynomial": ["if not xp.slopes:", "    return xp.cos(xp.sqrt(x))"],
    "stumpff1_polynomial": [
        "if not xp.slopes:",
        "    root = xp.sqrt(x)",
        "    return xp.where(root == 0.0, 1.0, xp.sin(root) / root)",
    ],
}


def _guard(near: str, far: Sequence[str], formula: str) -> list[str]:
    """Each side gets an argument at which it has a finite slope."""
    return [
        *_FOR_VALUES.get(near, ()),
        "far = xp.array(x) > LIMIT",
        f"near, x = {near}(xp.where(far, 0.0, x)), xp.where(far, x, LIMIT)",
        *far,
        f"value = {formula}",
        "return xp.where(far, value, near)",
    ]


def _recipe(op: str, order: int | None) -> Recipe | None:
    if op == "product_difference":
        return Recipe(op, _SPLIT)
    found = recipes.tail(op, order, TailStyle("xp", "array_api", _guard))
    if found is None:
        return None
    head, usual = f"def {found.name}(", f"{found.name}_usual"
    choice = f" if xp.slopes or xp.fuses else {found.name}(xp, x)" * (found.near in _FOR_VALUES)
    code = found.code.replace(head, f"{head}xp: Library, ")
    code += _USUAL.format(name=usual, limit=found.limit, value=f"{found.near}(x){choice}")
    return replace(found, code=code, near=usual)


ROUTINES = Routines(ModuleStyle("xp", _PREAMBLE, horner, (["from typing import Any"], [])), _recipe)
