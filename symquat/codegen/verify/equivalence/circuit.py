"""Sums and products of atoms, in which two nodes are merged once they are proved equal.

Merging from the leaves up keeps each proof local, so that a long computation is never multiplied
out as a whole. Values modulo a prime, at two fixed points, suggest which nodes may be equal and
how far down to look. They prove nothing: only an exact expansion merges two nodes.
"""

from __future__ import annotations

import heapq
import random
from collections.abc import Hashable
from fractions import Fraction
from typing import TypeAlias

from symquat.checker.certificates.polynomial import Polynomial
from symquat.deadline import spend
from symquat.terms.expr import Symbol
from symquat.terms.types import Type

_PRIME = 2**61 - 1
_MOST_PRODUCTS = 400_000

Trace: TypeAlias = tuple[int, int]  # the values at the two points
Gate: TypeAlias = tuple[str, int, int]


class _TooLarge(Exception):
    pass


class Circuit:
    """Nodes are numbered from 1, operands first. -n is the negative of node n, and 0 is zero."""

    def __init__(self) -> None:
        self.random = random.Random(0)
        self.count = 0
        self.traces: dict[int, Trace] = {0: (0, 0)}
        self.by_trace: dict[Trace, int] = {}
        self.known: dict[Hashable, int] = {}
        self.gates: dict[int, Gate] = {}
        self.numbers: dict[int, Fraction] = {0: Fraction(0)}
        self.spheres: dict[tuple[str, Type], range] = {}
        self.sphere_of: dict[int, range] = {}
        self.one = self.number(Fraction(1))

    def constant(self, node: int) -> Fraction | None:
        return self.numbers.get(node)

    def number(self, value: Fraction) -> int:
        if value <= 0:
            return -self.number(-value) if value else 0
        if ("number", value) not in self.known:
            residue = value.numerator * pow(value.denominator, _PRIME - 2, _PRIME) % _PRIME
            node = self.known["number", value] = self._new((residue, residue))
            self.numbers |= {node: value, -node: -value}
        return self.known["number", value]

    def atom(self, key: Hashable) -> int:
        if key not in self.known:
            self.known[key] = self._new((self._draw(), self._draw()))
        return self.known[key]

    def variable(self, symbol: Symbol) -> int:
        if not symbol.type.unit or symbol.order:
            return self.atom(symbol)
        key = symbol.name, symbol.type
        if key not in self.spheres:
            size = symbol.type.size
            nodes = self.spheres[key] = range(self.count + 1, self.count + 1 + size)
            for trace in zip(self._on_sphere(size), self._on_sphere(size), strict=True):
                self.sphere_of[self._new(trace)] = nodes
        return self.spheres[key][symbol.index]

    def sum(self, a: int, b: int) -> int:
        if not a or not b or a == -b:
            return a + b
        if abs(a) > abs(b):
            a, b = b, a
        return self._gate("sum", a, b) if a > 0 else -self._gate("sum", -a, -b)

    def product(self, a: int, b: int) -> int:
        low, high = sorted((abs(a), abs(b)))
        found = high if low == self.one else low and self._gate("product", low, high)
        return found if (a < 0) == (b < 0) else -found

    def _draw(self) -> int:
        return self.random.getrandbits(60)

    def _on_sphere(self, size: int) -> list[int]:
        """By stereographic projection."""
        plane = [self._draw() for _ in range(size - 1)]
        square = sum(x * x for x in plane)
        scale = pow(square + 1, _PRIME - 2, _PRIME)
        return [x * scale % _PRIME for x in (square - 1, *(2 * x for x in plane))]

    def _new(self, trace: Trace) -> int:
        self.count += 1
        opposite = -trace[0] % _PRIME, -trace[1] % _PRIME
        for node, values in ((self.count, trace), (-self.count, opposite)):
            self.traces[node] = values
            self.by_trace.setdefault(values, node)
        return self.count

    def _gate(self, op: str, a: int, b: int) -> int:
        if (op, a, b) not in self.known:
            (x, y), (u, v) = self.traces[a], self.traces[b]
            first, second = (x + u, y + v) if op == "sum" else (x * u, y * v)
            node = self._new((first % _PRIME, second % _PRIME))
            self.gates[node] = op, a, b
            self.known[op, a, b] = self._merged(node)
        return self.known[op, a, b]

    def _merged(self, node: int) -> int:
        trace = self.traces[node]
        if trace[0] == trace[1] and (value := self._gap(node, 0)) is not None:
            return self.number(value)
        twin = self.by_trace[trace]
        return twin if abs(twin) != node and self._gap(node, twin) == 0 else node

    def _gap(self, a: int, b: int) -> Fraction | None:
        """a - b, if that is proved to be constant."""
        for whole in (False, True):
            try:
                value = self._expansion(a, b, self._gates_between(a, b, whole)).constant
            except _TooLarge:
                return None
            if value is not None:
                return value
        return None

    def _gates_between(self, a: int, b: int, whole: bool) -> list[int]:
        """The gates to multiply out: one on which a - b does not depend can stay a variable."""
        slopes: dict[int, int] = {}
        waiting: list[int] = []

        def reach(node: int, slope: int) -> None:
            if abs(node) not in slopes:
                heapq.heappush(waiting, -abs(node))
            slopes[abs(node)] = (
                slopes.get(abs(node), 0) + (slope if node > 0 else -slope)
            ) % _PRIME

        reach(a, 1)
        reach(b, -1)
        opened = []
        while waiting:
            node = -heapq.heappop(waiting)
            if node in self.gates and (whole or slopes[node]):
                opened.append(node)
                op, left, right = self.gates[node]
                for operand, other in ((left, right), (right, left)):
                    reach(operand, slopes[node] * (1 if op == "sum" else self.traces[other][0]))
        return opened[::-1]

    def _expansion(self, a: int, b: int, opened: list[int]) -> Polynomial:
        """a - b as a polynomial, without the square of any unit variable's first component."""
        done = {0: Polynomial({})}
        index: dict[int, int] = {}
        work = 0

        def value(node: int) -> Polynomial:
            if node not in done:
                if node < 0:
                    done[node] = -value(-node)
                elif node in self.numbers:
                    done[node] = Polynomial.number(self.numbers[node])
                else:
                    done[node] = Polynomial.variable(index.setdefault(node, len(index)))
            return done[node]

        def times(p: Polynomial, q: Polynomial) -> Polynomial:
            nonlocal work
            work += len(p.terms) * len(q.terms)
            if work > _MOST_PRODUCTS or (p.degree + q.degree) >> 20:
                raise _TooLarge
            spend(len(p.terms) * len(q.terms))
            return p * q

        for node in opened:
            op, left, right = self.gates[node]
            p, q = value(left), value(right)
            spend(len(p.terms) + len(q.terms))
            done[node] = p + q if op == "sum" else times(p, q)
        gap = value(a) - value(b)
        for node in [node for node in index if node in self.sphere_of]:
            first, *others = self.sphere_of[node]
            if node == first:
                square = Polynomial.number(1)
                for other in others:
                    square -= value(other) * value(other)
                gap, multiple = gap.divided_by_square(index[first])
                while multiple:
                    gap, multiple = (gap + times(multiple, square)).divided_by_square(index[first])
        return gap
