"""Inequalities between matrices of any size, as sums of squares of words.

A claim becomes "M is positive semidefinite" or "definite". The search proposes matrices W, and
M + Mᵀ = Σ c Wᵀ G W is then an equation in `words`. Each c is positive, and each G is 1 or is
semidefinite by the hypotheses. M is definite if also Σ V W = 1, over the terms whose G is definite,
for then no vector but 0 is lost by them all.

Repeating a matrix down a diagonal keeps its transpose and its definiteness, so a proposal need not
have shapes that fit.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import reduce
from typing import Any

from symquat.checker.certificates.polynomial import read_number
from symquat.checker.certificates.replay import require
from symquat.checker.questions import Decompose, Rewrite
from symquat.checker.words import ORDERS, Nodes, is_equation
from symquat.errors import Stuck
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.term import Term, is_zero
from symquat.terms.types import Kind


class Squares:
    """The `question` for a claim, and the `equations` from which it follows, given an answer."""

    def __init__(self, goal: Term, hypotheses: Sequence[Term], thorough: bool) -> None:
        self.table = table = Nodes(filter(is_equation, hypotheses))
        self.measures: set[Hashable] = set()
        matrix, strict = self._positive(goal)
        if len(self.measures) > 1:
            raise Stuck("the sides measure matrices in different ways")
        signs = []
        for known in hypotheses:
            if is_call(known, "positive_definite"):
                signs.append((self._symmetric(known.args[0]), True, False))
            elif known.op in ORDERS and not any(x.type.shape for x in variables_of(known)):
                small, large = map(table.of, known.args[:: ORDERS[known.op]])
                signs.append((table.new("sub", large, small), known.op in ("lt", "gt"), True))
            elif known.op == "ne" and is_zero(known.args[1]):
                table.not_zero(known.args[0])
        given = list(map(list, table.relations))
        self.question = Decompose(
            table.nodes, given, matrix, strict, signs, table.transposed, thorough
        )

    def _symmetric(self, matrix: Term) -> int:
        return self.table.new("add", self.table.of(matrix), self.table.of(matrix, True))

    def _positive(self, goal: Term) -> tuple[int, bool]:
        if is_call(goal, "positive_definite"):
            return self._symmetric(goal.args[0]), True
        small, large = map(self._measured, goal.args[:: ORDERS[goal.op]])
        return self.table.new("sub", large, small), goal.op in ("lt", "gt")

    def _measured(self, real: Term) -> int:
        """M + Mᵀ, for an M whose trace, or one entry of whose diagonal, is this real."""
        table, args = self.table, real.args
        if is_zero(real):
            return table.of(real)
        if real.op in ("add", "sub", "neg"):
            return table.new(real.op, *map(self._measured, args))
        if real.op == "mul" and not any(arg.type.shape for arg in args):
            return table.new("mul", table.of(args[0]), self._measured(args[1]))
        if is_call(real, "dot", "norm2"):
            return self._measured(real.data.body)
        if real.op == "dot":
            self.measures.add(((1, 1), 0))
            cells = (table.times(table.of(u, True), table.of(v)) for u, v in (args, args[::-1]))
            return table.new("add", *cells)
        if (is_call(real, "trace") or real.op == "entry") and args[0].type.kind is Kind.MATRIX:
            rows, columns = shape = args[0].type.shape
            if rows == columns and (real.op == "call" or real.data % (rows + 1) == 0):
                self.measures.add((shape, "trace" if real.op == "call" else real.data))
                return self._symmetric(args[0])
        raise Stuck("it is no comparison of matrices")

    def equations(self, squares: Any) -> list[Rewrite]:
        """Each square is [c, the numbers of the signs whose product is G, W, V]."""
        table, question = self.table, self.question
        total = lost = table.number(0)
        for weight, numbers, root, back in squares:
            signs = [question.signs[n] for n in numbers]
            require(read_number(weight) > 0, "a weight is not positive")
            require(sum(not is_real for _, _, is_real in signs) <= 1, "G is a product of matrices")
            factors = [self._sum(root, True), *(node for node, _, _ in signs), self._sum(root)]
            square = reduce(table.times, factors, table.number(read_number(weight)))
            total = table.new("add", total, square)
            if all(is_strict for _, is_strict, _ in signs):
                lost = table.new("add", lost, table.times(self._sum(back), self._sum(root)))
        goals = [[question.goal, total], *[[lost, table.number(1)]] * question.strict]
        return [Rewrite(table.nodes, question.given, goal) for goal in goals]

    def _sum(self, terms: Any, flipped: bool = False) -> int:
        """Of terms [coefficient, letters], or its transpose."""
        table = self.table
        total = table.number(0)
        for coefficient, word in terms:
            require(all(type(x) is int and x >= 0 for x in word), "a letter is no node")
            back = [x if table.nodes[x][0] == "real" else table.transposed[x] for x in word[::-1]]
            first = table.number(read_number(coefficient))
            total = table.new("add", total, reduce(table.times, back if flipped else word, first))
        return total
