"""Functions that kernels need and libraries lack, or have only in a form that cannot vectorise.

Each is a `Recipe`: a few lines that reduce the argument, and polynomials that are fitted here. A
back end chooses its recipes and the style of its module, and has them as `Routines`. That writes
the module, and reads the text back to derive each error bound from it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from symquat.codegen.approximation.polynomials import rounded_up
from symquat.codegen.approximation.reading import check_source
from symquat.codegen.approximation.recipes import LARGEST_ORDER, Recipe
from symquat.codegen.approximation.writing import ModuleStyle, polynomials_of, source_of
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES

__all__ = ["Routine", "Routines"]


@dataclass(frozen=True)
class Routine:
    """`name` is right everywhere. `near` vectorises, and is right while |first argument| ≤ `limit`.

    Without a limit the two are the same. `bound` is a sentence for the docs, or empty.
    """

    name: str
    near: str
    limit: float | None
    bound: str


class Routines:
    """Those of one back end. `recipe` takes an operation and its order, as `routine` does."""

    def __init__(
        self, style: ModuleStyle, recipe: Callable[[str, int | None], Recipe | None]
    ) -> None:
        self.style = style
        self._recipe = cache(recipe)
        self.routine = cache(self._routine)
        self._meanings = cache(self._all_meanings)

    def _routine(self, op: str, order: int | None) -> Routine | None:
        """What the back end calls for an operation, or None if its own library serves."""
        found = self._recipe(op, order)
        if found is None:
            return None
        polynomials, bound = polynomials_of(found).values(), ""
        if polynomials:
            error = rounded_up(max(polynomial.bound for polynomial in polynomials))
            reach = f"up to {found.limit:g}"
            bound = f"{found.name}: a polynomial within {error} of its series, {reach}"
        return Routine(found.name, found.near or found.name, found.limit, bound)

    def _all_meanings(self) -> dict[str, tuple[str, int | None]]:
        operations: list[tuple[str, int | None]] = [("product_difference", None)]
        for op, row in PRIMITIVES.items():
            operations += ((op, n) for n in (range(LARGEST_ORDER + 1) if row.has_order else [None]))
        recipes = ((self._recipe(*operation), operation) for operation in operations)
        return {name: op for r, op in recipes if r for name in (r.name, r.near or r.name)}

    def meaning(self, name: str) -> tuple[str, int | None] | None:
        """The operation and order that a `Routine.name` or a `Routine.near` stands for."""
        return self._meanings().get(name)

    def within_limit(self, call: Expr) -> Expr | None:
        """The condition under which a call's `near` form is right, if it is not always."""
        found = self._recipe(call.op, call.data) if call.op in PRIMITIVES else None
        if found is None or found.limit is None:
            return None
        limit = ex.const(Fraction(repr(found.limit)))
        return ex.node("le", (ex.node("abs", call.args[:1]), limit))

    def _recipe_named(self, name: str) -> Recipe | None:
        meaning = self.meaning(name)
        return meaning and self._recipe(*meaning)

    def module_text(self, names: Iterable[str]) -> str:
        """The source of a module that defines these routines."""
        return source_of(self.style, filter(None, map(self._recipe_named, sorted(names))))

    def check_module(self, text: str) -> None:
        """Raise SymquatError unless each function in the text is within rounding of its meaning."""
        check_source(text, self.style, self._recipe_named)
