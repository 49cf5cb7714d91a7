"""Expressions sorted into classes: two that get the same number have the same value."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from symquat.codegen.verify.equivalence.circuit import Circuit
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_EVEN = ("abs", "cos", "scale")


class Classes:
    """Negating a number negates the value, or the condition, that it stands for.

    With `inverses`, the solution of A X = B is the product of B and a function of A, of which it
    is known that it commutes with transposing. That is dearer, and shows a result to be symmetric.
    """

    def __init__(self, inverses: bool = False) -> None:
        self.inverses = inverses
        self.solutions: dict[Expr, tuple[list[list[int]], list[list[int]]]] = {}
        self.circuit = Circuit()
        self.true = self.circuit.atom("true")
        self.found: dict[Expr, int] = {}

    def of(self, roots: Sequence[Expr]) -> list[int]:
        found = self.found
        for part in walk(roots, lambda node: () if node in found else node.args):
            if part not in found:
                found[part] = self._class(part, [found[arg] for arg in part.args])
        return [found[root] for root in roots]

    def _class(self, part: Expr, args: list[int]) -> int:
        circuit = self.circuit
        match part.op, args:
            case "mul", [a, b]:
                return circuit.product(a, b)
            case "add", [a, b]:
                return circuit.sum(a, b)
            case "sub", [a, b]:
                return circuit.sum(a, -b)
            case "neg" | "not", [a]:
                return -a
            case "const", []:
                return circuit.number(part.data)
            case "var", []:
                return circuit.variable(part.data)
            case "div", [a, b]:
                return circuit.product(a, self._reciprocal(b))
            case "pow", [a]:
                return self._power(a, part.data)
            case "product_difference", [a, b, c, d]:
                return circuit.sum(circuit.product(a, b), -circuit.product(c, d))
            case "result", _ if self.inverses and part.args[0].data.name == "solve":
                inverse, right = self._solution(part.args[0])
                i, j = divmod(part.data, len(right[0]))
                products = map(circuit.product, inverse[i], (row[j] for row in right))
                return reduce(circuit.sum, products)
            case "true" | "false", []:
                return self.true if part.op == "true" else -self.true
            case "and", _:
                return self._all(args)
            case "or", _:
                return -self._all([-arg for arg in args])
            case "lt" | "le" | "eq", [a, b]:
                return self._comparison(part.op, circuit.sum(b, -a))
            case "select", [test, a, b]:
                return self._choice(test, a, b) if test > 0 else self._choice(-test, b, a)
        return self._function(part, args)

    def _solution(self, call: Expr) -> tuple[list[list[int]], list[list[int]]]:
        """The inverse, and what it multiplies."""
        if call not in self.solutions:
            rows, right = call.data.matrices(self.found[arg] for arg in call.args)
            atom, places = self.circuit.atom, range(len(rows))
            own, other = (atom(tuple(map(tuple, m))) for m in (rows, zip(*rows, strict=True)))
            inverse = [[atom(min((own, i, j), (other, j, i))) for j in places] for i in places]
            self.solutions[call] = inverse, right
        return self.solutions[call]

    def _reciprocal(self, divisor: int) -> int:
        if value := self.circuit.constant(divisor):
            return self.circuit.number(1 / value)
        found = self.circuit.atom(("reciprocal", abs(divisor)))
        return -found if divisor < 0 else found

    def _power(self, base: int, exponent: int) -> int:
        total = base
        for bit in bin(exponent)[3:]:
            total = self.circuit.product(total, total)
            if bit == "1":
                total = self.circuit.product(total, base)
        return total

    def _all(self, conditions: Sequence[int]) -> int:
        open_ = frozenset(conditions) - {self.true}
        if -self.true in open_:
            return -self.true
        if len(open_) < 2:
            return next(iter(open_), self.true)
        return self.circuit.atom(("and", open_))

    def _comparison(self, op: str, gap: int) -> int:
        if (value := self.circuit.constant(gap)) is not None:
            return self.true if ex.compare(op, 0, value) is ex.TRUE else -self.true
        return self.circuit.atom((op, abs(gap) if op == "eq" else gap))

    def _choice(self, test: int, then: int, otherwise: int) -> int:
        if test == self.true or then == otherwise:
            return then
        return self.circuit.atom(("select", test, then, otherwise))

    def _function(self, call: Expr, args: list[int]) -> int:
        if call.op in _EVEN:
            args = list(map(abs, args))
        values = [self.circuit.constant(arg) for arg in args]
        if call.op in ex.FUNCTIONS and None not in values:
            folded = ex.rebuild(call, [ex.const(value or Fraction()) for value in values])
            if folded.op == "const":
                return self.circuit.number(folded.data)
        return self.circuit.atom((call.op, call.data, *args))
