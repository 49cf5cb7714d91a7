"""Rewriting the small polynomials of a kernel, a stage at a time.

A stage is the arithmetic that depends on one set of inputs: the matrix of q, say, before it meets
a vector. Its results are rewritten together, since they share their products. The search is
greedy: a stage is multiplied out and factored in several ways, and the cheapest is kept if it
makes the whole kernel cheaper too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from symquat.checker.certificates.polynomial import Polynomial
from symquat.codegen.optimise.cost import operations
from symquat.codegen.optimise.expansion import Expansion, TooLarge
from symquat.codegen.optimise.factoring import forms
from symquat.codegen.optimise.pairs import replaced
from symquat.codegen.optimise.sharing import Sharing
from symquat.codegen.optimise.stability import limits
from symquat.codegen.optimise.unit_norm import shortest
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_MOST_TERMS = 48
_MOST_TERMS_IN_ALL = 200
_MOST_NODES = 400
_MOST_VISITS = 30_000  # of nodes, so that the effort is bounded whatever the machine


class _Stages:
    def __init__(self, roots: Sequence[Expr]) -> None:
        self.roots = roots
        self.parts = walk(roots)
        self.free, self.whole = limits(self.parts)
        self.inputs: dict[Expr, frozenset[str]] = {}
        ends = {*roots, *self.whole}
        for part in self.parts:
            own = frozenset((part.data.name,) if part.op == "var" else ())
            inputs = self.inputs[part] = own.union(*(self.inputs[arg] for arg in part.args))
            ends.update(x for x in part.args if part not in self.free or self.inputs[x] != inputs)
        self.members: dict[frozenset[str], set[Expr]] = {}
        self.results: dict[frozenset[str], list[Expr]] = {}
        for part in self.parts:
            if part in self.free:
                self.members.setdefault(self.inputs[part], set()).add(part)
                if part in ends:
                    self.results.setdefault(self.inputs[part], []).append(part)
        self.deep = self.free - self.whole

    def rewritings(self, stage: frozenset[str]) -> Iterator[dict[Expr, Expr]]:
        """From the results of earlier stages, and then from as far down as is allowed."""
        results = self.results.get(stage, [])
        if not results or len(self.members[stage]) > _MOST_NODES:
            return
        deep, own = self.deep, self.members[stage] - self.whole
        reaches_down = any(arg in deep and arg not in own for part in own for arg in part.args)
        for opened in (own, deep) if reaches_down else (own,):
            expansion = Expansion(_MOST_TERMS, opened.__contains__)
            found: dict[Expr, Polynomial] = {}
            for result in results:
                with suppress(TooLarge):
                    found[result] = expansion.of(result)
            if 0 < sum(len(p.terms) + 1 for p in found.values()) <= _MOST_TERMS_IN_ALL:
                polynomials = [shortest(expansion, p) for p in found.values()]
                for form in forms(polynomials, expansion.leaves):
                    yield dict(zip(found, form, strict=True))


def refactored(roots: Sequence[Expr]) -> dict[Expr, Expr]:
    """What each expression becomes."""
    stages, sharing = _Stages(roots), Sharing()
    changes = {part: part for part in stages.parts}

    def cost(parts: Sequence[Expr]) -> int:
        return operations(sharing.of(parts))

    visits = 0
    for stage in sorted(stages.results, key=len):
        if visits > _MOST_VISITS:
            break
        rewritings = list(stages.rewritings(stage))
        if not rewritings:
            continue
        results = stages.results[stage]
        visits += (len(walk(results)) + _MOST_TERMS_IN_ALL) * len(rewritings)
        costs = [cost([new.get(old, old) for old in results]) for new in rewritings]
        if min(costs) < cost(results):
            visits += 2 * len(stages.parts)
            done = replaced(stages.roots, rewritings[costs.index(min(costs))])
            cheaper = [done[root] for root in stages.roots]
            if cost(cheaper) < cost(stages.roots):
                changes = {old: done.get(new, new) for old, new in changes.items()}
                stages = _Stages(cheaper)
    return changes
