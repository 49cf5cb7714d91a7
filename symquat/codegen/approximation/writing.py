"""The source text of a back end's module of routines."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction

from symquat.codegen.approximation.polynomials import Polynomial, fit, rounded_up
from symquat.codegen.approximation.recipes import Recipe

PREAMBLES = {
    "scalar": "Real = float\n",
    "batch": "Real = Any  # a float64 array or a number\n",
    "jit": '''\
Real = float
_Function = TypeVar("_Function", bound=Callable[..., Any])
_intrinsic: Any = intrinsic


def _inlined(function: _Function) -> _Function:
    """Compile a function into its callers, so that their loops still vectorise."""
    options: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
    return cast(_Function, njit(forceinline=True, **options)(function))


def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    """Numba's definition of a*b + c with a single rounding, which it has no name for."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.fma(*operands)

    return float64(float64, float64, float64), emit


fma: Callable[[float, float, float], float] = _intrinsic(_fused)
''',
}


def polynomials_of(recipe: Recipe) -> dict[str, Polynomial]:
    reach = recipe.reach(recipe.numbers)
    return {name: fit(series, Fraction(0), reach) for name, series in recipe.polynomials.items()}


def _literal(value: float) -> str:
    return repr(value).replace("e+", "e")


def _horner(name: str, polynomial: Polynomial, dialect: str) -> str:
    last, *rest = map(float, reversed(polynomial.coefficients))
    terms = [f"{'-' if value < 0 else '+'} {_literal(abs(value))}" for value in rest]
    first, *middle, final = terms
    if dialect == "batch":  # in place, so that one array serves throughout
        steps = [f"p *= x\n    p {term[0]}={term[1:]}" for term in (*middle, final)] + ["return p"]
    else:
        steps = [f"p = p * x {term}" for term in middle] + [f"return p * x {final}"]
    error, high = rounded_up(polynomial.bound), float(polynomial.high)
    doc = f'"""Within {error} of its series for x from 0 to {high:g}, before rounding."""'
    lines = [f"def {name}(x: Real) -> Real:", doc, f"p = {_literal(last)} * x {first}", *steps]
    return "\n    ".join(lines) + "\n"


def imports_of(dialect: str, body: str) -> str:
    groups = [["import math"] * ("math." in body), ["import numpy as np"] * ("np." in body)]
    if dialect == "batch":
        groups[0] += ["from typing import Any"]
    if dialect == "jit":
        groups[0] += [
            "from collections.abc import Callable",
            "from typing import Any, TypeVar, cast",
        ]
        groups[1] += ["from numba import float64, njit", "from numba.extending import intrinsic"]
    return "".join("\n".join(group) + "\n\n" for group in groups if group)


def decorated(code: str, dialect: str) -> str:
    return re.sub("^def ", "@_inlined\ndef ", code, flags=re.M) if dialect == "jit" else code


def source_of(dialect: str, recipes: Iterable[Recipe]) -> str:
    functions: dict[str, None] = {}
    for recipe in recipes:
        for name, polynomial in polynomials_of(recipe).items():
            functions[_horner(name, polynomial, dialect)] = None
        code = recipe.code
        for name, value in recipe.numbers.items():
            code = re.sub(rf"\b{name}\b", _literal(float(value)), code)
        functions[code] = None
    body = "\n\n".join([PREAMBLES[dialect], *(decorated(code, dialect) for code in functions)])
    doc = f'"""Routines for the {dialect} kernels. The generator computes their polynomials."""\n\n'
    return doc + imports_of(dialect, body) + body
