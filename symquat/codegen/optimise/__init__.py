"""Cheaper expressions for the same values. Nothing here is trusted: the result is proved equal."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.algebra.expr import Expr
from symquat.codegen.optimise.cost import operations
from symquat.codegen.optimise.factoring import refactored
from symquat.codegen.optimise.sharing import Sharing
from symquat.codegen.optimise.unit_norm import with_unit_norms

__all__ = ["Sharing", "operations", "rearranged"]


def rearranged(roots: Sequence[Expr]) -> list[Expr]:
    """The cheapest of several forms; the form as written wins a tie."""
    plain = with_unit_norms(roots)
    forms = [plain, *refactored(plain)]
    return min(forms, key=lambda form: operations(Sharing().of(form)))
