"""Functions that kernels need and libraries lack, or have only in a form that cannot vectorise.

`routine` says what a back end calls, `module_text` writes the functions, and `check_module` reads
that text back and derives each error bound from it. A dialect is "scalar", "batch" or "jit".
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from symquat.codegen.approximation.polynomials import rounded_up
from symquat.codegen.approximation.reading import check_source
from symquat.codegen.approximation.recipes import LARGEST_ORDER, Recipe, recipe
from symquat.codegen.approximation.writing import polynomials_of, source_of

__all__ = ["MEANINGS", "Routine", "check_module", "module_text", "routine"]


def _meanings() -> dict[str, tuple[str, int | None]]:
    found: dict[str, tuple[str, int | None]] = {"product_difference": ("product_difference", None)}
    for op in ("sin", "cos", "atan2"):
        found[op] = found[f"{op}_near"] = (op, None)
    for order in range(LARGEST_ORDER + 1):
        found[f"stumpff{order}"] = found[f"stumpff{order}_polynomial"] = ("stumpff", order)
        found[f"atan_tail{order}"] = found[f"atan_tail{order}_near"] = ("atan_tail", order)
    return found


# The operation and order that each `Routine.name` and `Routine.near` stands for.
MEANINGS = _meanings()


@dataclass(frozen=True)
class Routine:
    """`name` is right everywhere. `near` vectorises, and is right while |first argument| ≤ `limit`.

    Without a limit the two are the same. `bound` is a sentence for the docs, or empty.
    """

    name: str
    near: str
    limit: float | None
    bound: str


@cache
def routine(op: str, order: int | None, dialect: str) -> Routine | None:
    """What a back end calls for a function, or None if its own library serves."""
    found = recipe(op, order, dialect)
    if found is None:
        return None
    polynomials, bound = polynomials_of(found).values(), ""
    if polynomials:
        error = rounded_up(max(polynomial.bound for polynomial in polynomials))
        bound = f"{found.name}: a polynomial within {error} of its series, up to {found.limit:g}"
    return Routine(found.name, found.near or found.name, found.limit, bound)


def _recipe_named(name: str, dialect: str) -> Recipe | None:
    return recipe(*MEANINGS[name], dialect) if name in MEANINGS else None


def module_text(dialect: str, names: Iterable[str]) -> str:
    """The source of a module that defines these routines."""
    recipes = (_recipe_named(name, dialect) for name in sorted(names))
    return source_of(dialect, [found for found in recipes if found is not None])


def check_module(text: str, dialect: str) -> None:
    """Raise SymquatError unless every function in the text is within rounding of its meaning."""
    check_source(text, dialect, lambda name: _recipe_named(name, dialect))
