"""Common subexpression elimination, up to sign and commutation. No rounding changes.

It works by value numbering. Expressions are interned, so equal ones are one already. Here a sign
is also carried outside each expression, and a sum or product takes the order of operands in which
it was first met. So `b - a` is the negative of an earlier `a - b`, and costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import names
from symquat.terms.special import closed_form
from symquat.vocabulary.accurate import COMPENSATED, UNLIKELY

_IGNORE_SIGNS = ("scale", *names(lambda row: row.parity == "even"))

Signed = tuple[bool, Expr]  # whether negated, and an expression without a sign in front


class Sharing:
    """Also brings expressions into the generator's own form.

    That form has no powers, hints or `arc`, and has the operation `product_difference`.
    `unlikely` collects the conditions that were marked so.
    """

    def __init__(self) -> None:
        self.done: dict[Expr, Signed] = {}
        self.made: set[Expr] = set()
        self.unlikely: dict[Expr, None] = {}

    def of(self, roots: Sequence[Expr]) -> list[Expr]:
        for part in walk(roots, lambda node: () if node in self.done else _operands(node)):
            if part not in self.done:
                self.done[part] = self._shared(part)
        return [_plain(self.done[root]) for root in roots]

    def _shared(self, part: Expr) -> Signed:
        signed = [self.done[arg] for arg in _operands(part)]
        args = list(map(_plain, signed))
        match part.op:
            case "const":
                return part.data < 0, ex.const(abs(part.data))
            case "neg":
                return not signed[0][0], signed[0][1]
            case "add" | "sub":
                return self._sum(signed[0], (signed[1][0] != (part.op == "sub"), signed[1][1]))
            case "mul":
                return signed[0][0] != signed[1][0], self._product(signed[0][1], signed[1][1])
            case "div":
                return signed[0][0] != signed[1][0], self._quotient(signed[0][1], signed[1][1])
            case "pow":
                return signed[0][0] and part.data % 2 == 1, self._power(signed[0][1], part.data)
            case "arc":
                form = closed_form(part)
                self.of([form])
                return self.done[form]
            case "hint" if len(args) == 4:
                return False, ex.node("product_difference", tuple(args))
            case "hint":
                if part.data == UNLIKELY:
                    self.unlikely[args[0]] = None
                return signed[0]
            case op if op in _IGNORE_SIGNS:
                return False, ex.node(part.op, tuple(size for _, size in signed))
            case "select" if args[0].op == "not":
                return False, ex.select(args[0].args[0], args[2], args[1])
        rebuilt = ex.rebuild(part, args)
        return (
            (rebuilt.data < 0, ex.const(abs(rebuilt.data)))
            if rebuilt.op == "const"
            else (False, rebuilt)
        )

    def _known(self, op: str, a: Expr, b: Expr) -> Expr:
        """The operation, with its operands in the order in which it was first met."""
        swapped = ex.node(op, (b, a))
        found = swapped if swapped in self.made else ex.node(op, (a, b))
        self.made.add(found)
        return found

    def _sum(self, a: Signed, b: Signed) -> Signed:
        if a[0] == b[0]:
            return a[0], self._known("add", a[1], b[1])
        above, below = (b[1], a[1]) if a[0] else (a[1], b[1])
        found = self._known("sub", above, below)
        return found.args[0] is not above, found

    def _product(self, a: Expr, b: Expr) -> Expr:
        if ex.ONE in (a, b):
            return b if a is ex.ONE else a
        return self._known("mul", *((b, a) if b.op == "const" else (a, b)))

    def _quotient(self, a: Expr, b: Expr) -> Expr:
        if b.op == "const" and b.data and is_power_of_two(b.data):
            return self._product(ex.const(1 / b.data), a)
        return ex.node("div", (a, b))

    def _power(self, base: Expr, exponent: int) -> Expr:
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        square = self._product(half, half)
        return self._product(square, base) if exponent % 2 else square


def _operands(part: Expr) -> Sequence[Expr]:
    if part.op == "hint" and part.data == COMPENSATED and part.args[0].op == "sub":
        first, second = part.args[0].args
        if first.op == second.op == "mul":
            return (*first.args, *second.args)
    return part.args


def _plain(signed: Signed) -> Expr:
    return -signed[1] if signed[0] else signed[1]


def is_power_of_two(value: Fraction) -> bool:
    return (value.numerator * value.denominator).bit_count() == 1 and 1e-300 < value < 1e300
