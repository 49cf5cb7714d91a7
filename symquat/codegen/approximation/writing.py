"""The source text of a back end's module of routines, and the schemes that sum a polynomial."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symquat.codegen.approximation.polynomials import Polynomial, fit, rounded_up
from symquat.codegen.approximation.recipes import Recipe


@dataclass(frozen=True)
class ModuleStyle:
    """`preamble` must define the type `Real`. `scheme` turns coefficients into lines of code.

    `imports` are those that the preamble needs: of the standard library, and of others.
    """

    backend: str
    preamble: str
    scheme: Callable[[Sequence[float]], list[str]]
    imports: tuple[Sequence[str], Sequence[str]] = ((), ())
    decorator: str = ""

    def opening(self, recipes: Iterable[Recipe]) -> str:
        """All that stands between the docstring and the routines."""
        modules = {module for recipe in recipes for module in recipe.modules}
        groups = [
            ["import math"] * ("math" in modules) + list(self.imports[0]),
            ["import numpy as np"] * ("np" in modules) + list(self.imports[1]),
        ]
        return "".join("\n".join(group) + "\n\n" for group in groups if group) + self.preamble

    def decorated(self, template: str) -> str:
        above = f"@{self.decorator}\n" if self.decorator else ""
        return re.sub("^(?=def )", above, template, flags=re.M)

    def head(self, polynomial: str) -> str:
        return self.decorated(f"def {polynomial}(x: Real) -> Real:")


def polynomials_of(recipe: Recipe) -> dict[str, Polynomial]:
    reach = recipe.reach(recipe.numbers)
    return {name: fit(series, Fraction(0), reach) for name, series in recipe.polynomials.items()}


def _literal(value: float) -> str:
    return repr(value).replace("e+", "e")


def _plus(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {_literal(abs(value))}"


def horner(coefficients: Sequence[float]) -> list[str]:
    first, *middle, next_to_last, last = coefficients
    steps = [f"p = p * x {_plus(value)}" for value in reversed(middle)]
    return [
        f"p = {_literal(last)} * x {_plus(next_to_last)}",
        *steps,
        f"return p * x {_plus(first)}",
    ]


def horner_in_place(coefficients: Sequence[float]) -> list[str]:
    """One array serves throughout."""
    *others, next_to_last, last = coefficients
    steps = [f"p = {_literal(last)} * x {_plus(next_to_last)}"]
    for value in reversed(others):
        steps += ["p *= x", f"p {'-' if value < 0 else '+'}= {_literal(abs(value))}"]
    return [*steps, "return p"]


def estrin(coefficients: Sequence[float]) -> list[str]:
    """The two leading terms go by Horner's rule, which rounds least."""
    first, second, *tail = coefficients
    return [*_in_pairs(tail), f"return (p0 * x {_plus(second)}) * x {_plus(first)}"]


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


def _function(name: str, polynomial: Polynomial, style: ModuleStyle) -> str:
    steps = style.scheme(list(map(float, polynomial.coefficients)))
    error, high = rounded_up(polynomial.bound), float(polynomial.high)
    doc = f'"""Within {error} of its series for x from 0 to {high:g}, before rounding."""'
    return "\n    ".join([style.head(name), doc, *steps]) + "\n"


def source_of(style: ModuleStyle, wanted: Iterable[Recipe]) -> str:
    recipes = list(wanted)
    functions: dict[str, None] = {}
    for recipe in recipes:
        for name, polynomial in polynomials_of(recipe).items():
            functions[_function(name, polynomial, style)] = None
        code = style.decorated(recipe.code)
        for name, value in recipe.numbers.items():
            code = re.sub(rf"\b{name}\b", _literal(float(value)), code)
        functions[code] = None
    doc = f"Routines for the {style.backend} kernels. The generator computes their polynomials."
    return f'"""{doc}"""\n\n' + "\n\n".join([style.opening(recipes), *functions])
