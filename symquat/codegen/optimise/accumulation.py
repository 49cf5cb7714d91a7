"""The order in which to apply the chain rule, by vertex elimination.

Expressions that are linear in some seeds form a graph with a factor on each edge. The coefficient
of a seed in a result is the sum, over all paths, of the products along them. Eliminating a vertex
joins each edge into it to each edge out of it. From the seeds on, that is forward mode; from the
results back, reverse mode; the vertex with the fewest products first is Markowitz's rule.

All orders sum the same products. Plain sums are gathered first in each of them, so a difference of
two factors is never multiplied out. What only a branch needs is eliminated before that, forwards,
so that it stays in its branch.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import TypeAlias

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import ONE, ZERO, Expr

SEED = "seed"  # the operation of one; no result holds any
_MOST_VERTICES = 600
_SIGNS = (ONE, -ONE)

Edges: TypeAlias = dict[Expr, dict[Expr, Expr]]


class NotLinear(Exception):
    """Some step cannot be written as a sum of multiples."""


def accumulations(results: Sequence[Expr]) -> Iterator[list[dict[Expr, Expr]]]:
    """For each order, the coefficient of each seed in each result."""
    ends = [ex.node("end", (result,)) for result in results]
    gathered = _Graph(_edges(ends))
    always = set(walk(ends, lambda part: () if part.op == "select" else part.args))
    for vertex in gathered.inner():
        if vertex not in always:
            gathered.eliminate(vertex)
    for vertex in gathered.inner():
        sides = gathered.into[vertex], gathered.out_of[vertex]
        if any(len(side) == 1 and next(iter(side.values())) in _SIGNS for side in sides):
            gathered.eliminate(vertex)
    inner = gathered.inner()
    if len(inner) > _MOST_VERTICES:
        return
    orders: list[Callable[[_Graph], Expr]] = [
        lambda graph: left[0],
        lambda graph: left[-1],
        lambda graph: min(reversed(left), key=graph.products),
        lambda graph: min(left, key=graph.growth),
    ]
    for following in orders if inner else orders[:1]:
        graph, left = _Graph(gathered.into), list(inner)
        while left:
            left.remove(vertex := following(graph))
            graph.eliminate(vertex)
        yield [graph.into.get(end, {}) for end in ends]


def _edges(ends: Sequence[Expr]) -> Edges:
    into: Edges = {}
    for part in walk(ends):
        linear = [arg in into for arg in part.args]
        if part.op == SEED:
            into[part] = {}
        elif any(linear):
            edges = into[part] = {}
            for arg, factor in _factors(part, linear):
                edges[arg] = _sum(edges.get(arg, ZERO), factor)
    return into


def _factors(part: Expr, linear: list[bool]) -> list[tuple[Expr, Expr]]:
    a, b = part.args[0], part.args[-1]
    match part.op, linear:
        case "end" | "neg", _:
            return [(a, -ONE if part.op == "neg" else ONE)]
        case "add" | "sub", [True, True]:
            return [(a, ONE), (b, -ONE if part.op == "sub" else ONE)]
        case "mul", [True, False]:
            return [(a, b)]
        case "mul", [False, True]:
            return [(b, a)]
        case "div", [True, False]:
            return [(a, ONE / b)]
        case "select", [False, *moving]:
            gates = ex.select(a, ONE, ZERO), ex.select(a, ZERO, ONE)
            return list(compress(zip(part.args[1:], gates, strict=True), moving))
    raise NotLinear


def _sum(a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "select" and a.args[0] is b.args[0]:
        return ex.select(a.args[0], a.args[1] + b.args[1], a.args[2] + b.args[2])
    return a - b.args[0] if b.op == "neg" else a + b


def _product(a: Expr, b: Expr) -> Expr:
    """What was a division stays one, and a factor goes into the branch that needs it."""
    if a.op == "select" and {a.args[1], a.args[2]} == {ZERO, ONE}:
        return ex.select(a.args[0], a.args[1] * b, a.args[2] * b)
    if a.op == "neg" or b.op == "neg":
        return -(_product(-a, b) if a.op == "neg" else _product(a, -b))
    for factor, rest in ((a, b), (b, a)):
        if factor.op == "div" and factor.args[0] is ONE:
            return rest / factor.args[1]
    return a * b


class _Graph:
    def __init__(self, into: Edges) -> None:
        self.into = {vertex: dict(edges) for vertex, edges in into.items()}
        self.out_of: Edges = {vertex: {} for vertex in into}
        for vertex, edges in into.items():
            for source, factor in edges.items():
                self.out_of[source][vertex] = factor

    def inner(self) -> list[Expr]:
        return [vertex for vertex in self.into if vertex.op not in (SEED, "end")]

    def products(self, vertex: Expr) -> int:
        return len(self.into[vertex]) * len(self.out_of[vertex])

    def growth(self, vertex: Expr) -> int:
        """In the number of edges, at most."""
        return self.products(vertex) - len(self.into[vertex]) - len(self.out_of[vertex])

    def eliminate(self, vertex: Expr) -> None:
        sources, targets = self.into.pop(vertex), self.out_of.pop(vertex)
        for source in sources:
            del self.out_of[source][vertex]
        for target, after in targets.items():
            edges = self.into[target]
            del edges[vertex]
            for source, before in sources.items():
                total = _sum(edges.get(source, ZERO), _product(after, before))
                edges[source] = self.out_of[source][target] = total
