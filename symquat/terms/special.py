"""Rewriting of the primitives that have a closed form, such as `stumpff`, into the others."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.terms import expr
from symquat.terms.expr import Expr, transform
from symquat.terms.primitives import PRIMITIVES


def closed_form(call: Expr) -> Expr:
    """One node in elementary functions, with the case x = 0 apart. Hints are dropped."""
    if call.op == "hint":
        return call.args[0]
    form = PRIMITIVES[call.op].closed_form if call.op in PRIMITIVES else None
    return form(expr, call) if form else call


def elementary(roots: Sequence[Expr]) -> list[Expr]:
    """The expressions with every special function in its closed form."""
    return transform(roots, closed_form)
