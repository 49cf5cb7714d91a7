"""Cheaper expressions for the same values. Nothing here is trusted: the result is proved equal.

A form is changed only to save operations, and only in ways that keep its bound on rounding errors.

| module | pass |
|---|---|
| normalisations | marks the lengths that the author computes, which must stay |
| planning | matrix terms, by way of `rotations`, `chains`, `blocks` and `congruence` |
| jacobians | the order of the chain rule, by way of `linearisation` and `accumulation` |
| unit_norm | sums that the unit norms make constant |
| stages | small polynomials, by way of `factoring` and `pairs` |
| sharing | common subexpressions; the only pass that a fast form gets |
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from symquat.codegen.optimise.cost import operations
from symquat.codegen.optimise.grids import entries, grid_of, mirrored
from symquat.codegen.optimise.normalisations import kept_lengths
from symquat.codegen.optimise.planning import planned
from symquat.codegen.optimise.sharing import Sharing
from symquat.codegen.optimise.stages import refactored
from symquat.codegen.optimise.unit_norm import with_unit_norms
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import replace_in_all
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term

__all__ = ["Form", "Sharing", "as_written", "operations", "rearranged"]

_SMALL = 600  # nodes; a larger kernel is taken further in its cheapest plan alone


@dataclass(frozen=True)
class Form:
    """The components of all outputs end to end, and the condition that each is tested for.

    `named` says what became of the values that have names.
    """

    roots: Sequence[Expr]
    tests: Sequence[Expr]
    named: Mapping[Expr, Expr]

    def through(self, rewrite: Callable[[Sequence[Expr]], Mapping[Expr, Expr]]) -> Form:
        changes = rewrite([*self.roots, *dict.fromkeys(self.tests)])
        roots, tests = ([changes.get(x, x) for x in parts] for parts in (self.roots, self.tests))
        return Form(roots, tests, {old: changes.get(new, new) for old, new in self.named.items()})

    def cost(self) -> int:
        return operations(Sharing().of([*self.roots, *self.tests]))


def as_written(
    outputs: Mapping[str, Term],
    symmetric: Collection[str] = (),
    named: Sequence[Term] = (),
    tests: Sequence[Expr] = (),
) -> Form:
    lowered = {term: lower(term) for term in outputs.values()}
    lowered |= {term: lower(term) for term in named if "parts" in term.memo}
    return Form(_roots(lowered, outputs, symmetric), tests, _moves(lowered, named))


def rearranged(
    outputs: Mapping[str, Term],
    symmetric: Collection[str] = (),
    named: Sequence[Term] = (),
    tests: Sequence[Expr] = (),
) -> Form:
    """The cheapest of several forms; the form as written wins a tie."""
    changes = kept_lengths(outputs.values())
    if not changes:
        return _cheapest(outputs, symmetric, named, tests)
    named = [term for term in named if "parts" in term.memo]
    old = [*outputs.values(), *named, *changes]
    new = dict(zip(old, replace_in_all(old, changes), strict=True))
    moved = {a: b for x in old for a, b in zip(lower(x), lower(new[x]), strict=True) if a is not b}
    marked = {name: new[term] for name, term in outputs.items()}
    form = _cheapest(marked, symmetric, [new[x] for x in named], ex.substitute(tests, moved))
    renamed = {a: form.named[b] for a, b in moved.items() if b in form.named}
    return Form(form.roots, form.tests, {**form.named, **renamed})


def _cheapest(
    outputs: Mapping[str, Term],
    symmetric: Collection[str],
    named: Sequence[Term],
    tests: Sequence[Expr],
) -> Form:
    forms = [as_written(outputs, symmetric, named, tests)]
    parts = planned(list(outputs.values()))
    if (roots := _roots(parts, outputs, symmetric)) != forms[0].roots:
        if set(tests) - {ex.TRUE}:
            tests = ex.substitute(tests, _moves(parts, parts))
        forms.append(Form(roots, tests, {**forms[0].named, **_moves(parts, named)}))
    forms = [form.through(with_unit_norms) for form in forms]
    if len(forms) > 1 and len(walk(roots)) > _SMALL:
        forms = [min(forms, key=Form.cost)]
    forms = [form.through(refactored) for form in forms]
    return min(forms, key=Form.cost) if len(forms) > 1 else forms[0]


def _roots(
    parts: Mapping[Term, Sequence[Expr]], outputs: Mapping[str, Term], symmetric: Collection[str]
) -> list[Expr]:
    roots: list[Expr] = []
    for name, term in outputs.items():
        # The upper triangle twice. Reading back then proves that the lower one is the same.
        twice = name in symmetric
        roots += entries(mirrored(grid_of(parts[term], term.type))) if twice else parts[term]
    return roots


def _moves(parts: Mapping[Term, Sequence[Expr]], terms: Iterable[Term]) -> dict[Expr, Expr]:
    pairs = (zip(lower(term), parts[term], strict=True) for term in terms if term in parts)
    return {old: new for pair in pairs for old, new in pair}
