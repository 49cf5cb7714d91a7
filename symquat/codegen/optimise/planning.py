"""Lowering terms again, with a view to their structure as matrices.

Terms are visited from the inputs up. A chain of products is formed as written, in its cheapest
order (`chains`) and, if it reads the same transposed, as a congruence (`congruence`). The one with
the fewest operations is kept. Of a symmetric result only the upper triangle is computed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import prod

from symquat.codegen.optimise.blocks import blocks_of
from symquat.codegen.optimise.chains import LONGEST, associated, is_worth_proving
from symquat.codegen.optimise.congruence import congruence
from symquat.codegen.optimise.cost import operations
from symquat.codegen.optimise.grids import Grid, entries, grid_of, mirrored, scaled, transposed
from symquat.codegen.optimise.jacobians import cheaper_jacobians, differentiated
from symquat.codegen.optimise.rotations import Rotations
from symquat.codegen.optimise.stability import KEPT
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.expr import Expr
from symquat.terms.lowering import Parts, components, lower
from symquat.terms.term import Term
from symquat.terms.types import Kind


def planned(outputs: Sequence[Term]) -> dict[Term, Parts]:
    """The components of every term under the outputs."""
    return _Planner(outputs).parts


def _operands(term: Term) -> Sequence[Term]:
    is_closed = term.op in ("diff", "at") or (term.op == "hint" and term.data != KEPT)
    return () if is_closed else meaning(term)


def _is_product(term: Term) -> bool:
    linear = (Kind.MATRIX, Kind.VECTOR)
    return term.op == "mul" and all(operand.type.kind in linear for operand in term.args)


class _Planner:
    def __init__(self, outputs: Sequence[Term]) -> None:
        written = walk(outputs, lambda x: () if is_call(x, "jacobian") else _operands(x))
        jacobians = [term for term in written if is_call(term, "jacobian")]
        values = [term for call in jacobians for term in differentiated(call)]
        turned = [term for term in walk(values, _operands) if is_call(term, "rotate")]
        first = walk([*values, *(term.args[0] for term in turned), *jacobians], _operands)
        terms = walk([*first, *outputs], _operands)
        uses = Counter([*outputs, *(operand for term in terms for operand in _operands(term))])
        # A product that is needed elsewhere too is formed anyway, so it counts as one factor.
        self.inside = {
            operand
            for term in filter(_is_product, terms)
            for operand in term.args
            if _is_product(operand) and uses[operand] == 1
        }
        self.rotations = Rotations([*terms, *turned])  # a Jacobian needs the matrix too
        self.parts: dict[Term, Parts] = {}
        self.changed: set[Term] = set()
        self._plan(first)
        if jacobians:
            needed = set(written)
            others = [x for term in values if term in needed for x in self.parts[term]]
            cheaper = cheaper_jacobians(jacobians, self.parts, others)
            self.parts |= cheaper
            self.changed.update(cheaper)
        self._plan(terms)

    def _plan(self, terms: Sequence[Term]) -> None:
        for term in terms:
            if term not in self.parts:
                self.parts[term] = tuple(self._best(term))
                if self.parts[term] != lower(term):
                    self.changed.add(term)

    def _grid(self, term: Term) -> Grid:
        return grid_of(self.parts[term], term.type)

    def _best(self, term: Term) -> Sequence[Expr]:
        if short := self.rotations.short_form(term, self.parts):
            return short
        written: Sequence[Expr] = lower(term)
        if not self.changed.isdisjoint(_operands(term)):
            written = components(term, [self.parts[operand] for operand in _operands(term)])
        if _is_product(term) and term not in self.inside:
            return entries(self._product(term, grid_of(written, term.type)))
        return written

    def _factors(self, term: Term) -> list[Term]:
        found, pending = [], list(term.args)
        while pending:
            factor = pending.pop()
            if factor in self.inside:
                pending += factor.args
            else:
                found.append(factor)
        return found[::-1]

    def _product(self, term: Term, written: Grid) -> Grid:
        factors = self._factors(term)
        grids = list(map(self._grid, factors))
        if len(grids) > LONGEST or not is_worth_proving(grids):
            return written
        scalars, cores = zip(*map(self._without_scalar, factors), strict=True)
        sides = list(map(self._grid, cores))
        is_symmetric = sides == [transposed(side) for side in reversed(sides)]
        ways = [written]
        if len(grids) > 2 and not (is_symmetric and len(grids) == 3):
            ways.append(associated(grids))
        if is_symmetric:
            ways = list(map(mirrored, ways))
            if len(sides) % 2:
                half = len(sides) // 2
                middle = scaled(prod(scalars, start=ex.ONE), sides[half])
                for core in reversed(cores[:half]):
                    middle = congruence(self._grid(core), blocks_of(core, self.parts), middle)
                ways.append(middle)
        if len(ways) == 1:
            return ways[0]
        given = {entry for grid in grids[1:-1] for entry in entries(grid)}
        return min(ways, key=lambda way: operations(entries(way), given))

    def _without_scalar(self, factor: Term) -> tuple[Expr, Term]:
        if factor.op == "neg":
            return -ex.ONE, factor.args[0]
        if factor.op == "mul":
            for real, rest in (factor.args, factor.args[::-1]):
                if real.type.kind is Kind.REAL:
                    return self.parts[real][0], rest
        return ex.ONE, factor
