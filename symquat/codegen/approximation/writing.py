"""The source text of a back end's module of routines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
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


def _plus(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_literal(abs(value))}"


def _in_pairs(coefficients: Sequence[float]) -> list[str]:
    """Estrin's scheme, whose products need not wait for one another. It leaves the sum in p0."""
    pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
    lines = [f"p{2 * n} = {_literal(b)} * x {_plus(a)}" for n, (a, b) in enumerate(pairs)]
    if len(coefficients) % 2:
        lines.append(f"p{len(coefficients) - 1} = {_literal(coefficients[-1])}")
    power, step = "x", 2
    while step < len(coefficients):
        lines.append(f"x{step} = {power} * {power}")
        starts = range(0, len(coefficients) - step, 2 * step)
        lines += [f"p{n} = p{n} + x{step} * p{n + step}" for n in starts]
        power, step = f"x{step}", 2 * step
    return lines


def _function(name: str, polynomial: Polynomial, dialect: str) -> str:
    coefficients = list(map(float, polynomial.coefficients))
    if dialect == "jit":  # the leading terms go by Horner's rule, which rounds least
        first, second, *tail = coefficients
        steps = [*_in_pairs(tail), f"return (p0 * x {_plus(second)}) * x {_plus(first)}"]
    else:
        first, *middle, next_to_last, last = coefficients
        steps = [f"p = {_literal(last)} * x {_plus(next_to_last)}"]
        if dialect == "batch":  # in place, so that one array serves throughout
            for term in map(_plus, (*reversed(middle), first)):
                steps += ["p *= x", f"p {term[0]}={term[1:]}"]
            steps.append("return p")
        else:
            steps += [f"p = p * x {_plus(value)}" for value in reversed(middle)]
            steps.append(f"return p * x {_plus(first)}")
    error, high = rounded_up(polynomial.bound), float(polynomial.high)
    doc = f'"""Within {error} of its series for x from 0 to {high:g}, before rounding."""'
    return "\n    ".join([f"def {name}(x: Real) -> Real:", doc, *steps]) + "\n"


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
            functions[_function(name, polynomial, dialect)] = None
        code = recipe.code
        for name, value in recipe.numbers.items():
            code = re.sub(rf"\b{name}\b", _literal(float(value)), code)
        functions[code] = None
    body = "\n\n".join([PREAMBLES[dialect], *(decorated(code, dialect) for code in functions)])
    doc = f'"""Routines for the {dialect} kernels. The generator computes their polynomials."""\n\n'
    return doc + imports_of(dialect, body) + body
