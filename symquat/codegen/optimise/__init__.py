"""Cheaper expressions for the same values. Nothing here is trusted: the result is proved equal.

A form is changed only to save operations, and only in ways that keep its bound on rounding errors.

| module | pass |
|---|---|
| planning | matrix terms, by way of `rotations`, `chains`, `blocks` and `congruence` |
| unit_norm | sums that the unit norms make constant |
| stages | small polynomials, by way of `factoring` and `pairs` |
| sharing | common subexpressions; the only pass that a fast form gets |
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from symquat.algebra.dag import walk
from symquat.algebra.expr import Expr
from symquat.algebra.lowering import lower
from symquat.algebra.terms import Term
from symquat.codegen.optimise.cost import operations
from symquat.codegen.optimise.grids import entries, grid_of, mirrored
from symquat.codegen.optimise.planning import planned
from symquat.codegen.optimise.sharing import Sharing
from symquat.codegen.optimise.stages import refactored
from symquat.codegen.optimise.unit_norm import with_unit_norms

__all__ = ["Form", "Sharing", "as_written", "operations", "rearranged"]

_SMALL = 600  # nodes; a larger kernel is taken further in its cheapest plan alone


@dataclass(frozen=True)
class Form:
    """The components of all outputs end to end, and what became of the values with names."""

    roots: Sequence[Expr]
    named: Mapping[Expr, Expr]

    def after(self, changes: Mapping[Expr, Expr]) -> Form:
        named = {old: changes.get(new, new) for old, new in self.named.items()}
        return Form([changes.get(root, root) for root in self.roots], named)

    def cost(self) -> int:
        return operations(Sharing().of(self.roots))


def as_written(
    outputs: Mapping[str, Term], symmetric: Collection[str] = (), named: Sequence[Term] = ()
) -> Form:
    lowered = {term: lower(term) for term in outputs.values()}
    lowered |= {term: lower(term) for term in named if "parts" in term.memo}
    return _form(lowered, outputs, symmetric, named)


def rearranged(
    outputs: Mapping[str, Term], symmetric: Collection[str] = (), named: Sequence[Term] = ()
) -> Form:
    """The cheapest of several forms; the form as written wins a tie."""
    written = as_written(outputs, symmetric, named)
    plan = _form(planned(list(outputs.values())), outputs, symmetric, named)
    forms = [written] if plan.roots == written.roots else [written, plan]
    forms = [form.after(with_unit_norms(form.roots)) for form in forms]
    if len(forms) > 1 and len(walk(written.roots)) > _SMALL:
        forms = [min(forms, key=Form.cost)]
    forms = [form.after(refactored(form.roots)) for form in forms]
    return min(forms, key=Form.cost) if len(forms) > 1 else forms[0]


def _form(
    parts: Mapping[Term, Sequence[Expr]],
    outputs: Mapping[str, Term],
    symmetric: Collection[str],
    named: Sequence[Term],
) -> Form:
    roots: list[Expr] = []
    for name, term in outputs.items():
        # The upper triangle twice. Reading back then proves that the lower one is the same.
        twice = name in symmetric
        roots += entries(mirrored(grid_of(parts[term], term.type))) if twice else parts[term]
    pairs = (zip(lower(term), parts[term], strict=True) for term in named if term in parts)
    return Form(roots, {old: new for pair in pairs for old, new in pair})
