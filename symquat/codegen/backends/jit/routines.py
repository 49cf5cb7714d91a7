"""The special functions of `jit`. A loop that calls the C library does not vectorise, so the
common functions have polynomials of their own here.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.approximation import Routines, recipes
from symquat.codegen.approximation.recipes import Recipe, TailStyle
from symquat.codegen.approximation.writing import ModuleStyle, estrin

_IMPORTS = (
    [
        "from collections.abc import Callable",
        "from fractions import Fraction",
        "from typing import Any, TypeVar, cast",
    ],
    ["from numba import config, float64, njit", "from numba.extending import intrinsic"],
)
_PREAMBLE = '''\
Real = float
_Function = TypeVar("_Function", bound=Callable[..., Any])
_intrinsic: Any = intrinsic
_config: Any = config


def _inlined(function: _Function) -> _Function:
    """Compile a function into its callers, so that their loops still vectorise."""
    options: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
    return cast(_Function, njit(forceinline=True, **options)(function))


def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    """Numba's definition of a*b + c with a single rounding, which it has no name for."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.fma(*operands)

    return float64(float64, float64, float64), emit


def _exact(a: float, b: float, c: float) -> float:
    return float(Fraction(a) * Fraction(b) + Fraction(c))


fma: Callable[..., float] = _exact if _config.DISABLE_JIT else _intrinsic(_fused)
'''
_FUSED = '''\
def product_difference(a: Real, b: Real, c: Real, d: Real) -> Real:
    """a*b - c*d by Kahan's method: the second term is exactly what rounding added to c*d."""
    rounded = c * d
    return fma(a, b, -rounded) + fma(-c, d, rounded)
'''


def _guard(near: str, far: Sequence[str], formula: str) -> list[str]:
    return ["if x <= LIMIT:", f"    return {near}(x)", *far, f"return {formula}"]


def _recipe(op: str, order: int | None) -> Recipe | None:
    match op:
        case "sin" | "cos":
            return recipes.circle(op)
        case "atan2":
            return recipes.arctangent()
        case "product_difference":
            return Recipe(op, _FUSED)
    return recipes.tail(op, order, TailStyle("math", "math", _guard))


ROUTINES = Routines(ModuleStyle("jit", _PREAMBLE, estrin, _IMPORTS, "_inlined"), _recipe)
