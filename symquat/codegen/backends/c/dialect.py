"""A program's values as C, bracketed where C would otherwise group them differently, or warn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from symquat.codegen.backends.c import routines
from symquat.codegen.backends.c.names import DETAIL, Scope
from symquat.codegen.backends.c.precision import PI, Precision, spelt
from symquat.codegen.compiled import KernelFailure
from symquat.codegen.program import is_literal, is_number_test, local
from symquat.terms.expr import Expr
from symquat.terms.primitives import spellings

CHOICE, LOGIC, COMPARISON, SUM, PRODUCT, SIGN, ATOM = range(7)

_INFIX = {
    "add": ("+", SUM),
    "sub": ("-", SUM),
    "mul": ("*", PRODUCT),
    "div": ("/", PRODUCT),
    "lt": ("<", COMPARISON),
    "le": ("<=", COMPARISON),
    "eq": ("==", COMPARISON),
}
_MIRRORED = {"lt": ">", "le": ">="}


class OutOfRange(KernelFailure):
    """A constant that the precision cannot hold."""


class Text(NamedTuple):
    code: str
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.code if self.level >= level else f"({self.code})"


def number(value: Fraction, precision: Precision) -> Text:
    """A literal that spells exactly this number, or a quotient of two."""
    if not precision.holds(value):
        shown = f"{Decimal(value.numerator) / value.denominator:.3g}"
        raise OutOfRange(f"the constant {shown} is outside the range of a {precision.type}")
    if is_literal(value):
        return Text(spelt(float(value)) + precision.letter, SIGN if value < 0 else ATOM)
    above, below = value.numerator, value.denominator
    is_short = max(abs(above), below) <= 2**precision.bits
    shift = len(str(below)) - (abs(value) < 1)  # which keeps both within range
    end = (".0" if is_short else f"e-{shift}") + precision.letter
    return Text(f"{above}{end} / {below}{end}", PRODUCT)


class Dialect:
    """Prints the values of one function. `called` collects the routines that they need."""

    def __init__(
        self, precision: Precision, scope: Scope, inputs: Iterable[str | None] = ()
    ) -> None:
        self.precision, self.scope = precision, scope
        self.inputs = {local(name) for name in inputs if name}
        self.called: set[str] = set()
        self._texts: dict[Expr, Text] = {}

    def code(self, value: Expr) -> str:
        return self.text(value).code

    def text(self, value: Expr) -> Text:
        if value not in self._texts:
            self._texts[value] = self._spelt(value)
        return self._texts[value]

    def routine(self, name: str, operands: Sequence[str]) -> str:
        self.called.add(name := f"{DETAIL}_{name}{self.precision.suffix}")
        return f"{name}({', '.join(operands)})"

    def _spelt(self, value: Expr) -> Text:
        op, args, letter = value.op, value.args, self.precision.letter
        if is_number_test(value) and args[0] in self.inputs:
            return Text(f"!isnan({self.code(args[0])})", SIGN)
        if op in _MIRRORED and args[0].op == "const":
            return self._infix(args[1], _MIRRORED[op], COMPARISON, args[0])
        if op in _INFIX:
            return self._infix(args[0], *_INFIX[op], args[1])
        match op:
            case "local":
                return Text(self.scope[value.data])
            case "const":
                return number(value.data, self.precision)
            case "pi":
                return Text(PI + letter)
            case "nan":
                return Text("NAN") if letter else Text("(double)NAN", SIGN)
            case "neg":
                return Text(f"-{self.text(args[0]).within(ATOM)}", SIGN)
            case "not" if args[0].op == "eq" and not is_number_test(args[0]):
                return self._infix(args[0].args[0], "!=", COMPARISON, args[0].args[1])
            case "not":
                return Text(f"!{self.text(args[0]).within(ATOM)}", SIGN)
            case "and" | "or":
                tests = (self.text(test).within(COMPARISON) for test in args)
                return Text((" && " if op == "and" else " || ").join(tests), LOGIC)
            case "select":
                test, then, otherwise = (self.text(arg).within(LOGIC) for arg in args)
                return Text(f"{test} ? {then} : {otherwise}", CHOICE)
            case "arc" | "arc_quotient":
                return Text(self.routine(op, list(map(self.code, args))))
            case "scale":
                return Text(self.routine("binary_scale", [self._largest(args)]))
        operands, name = list(map(self.code, args)), routines.name_of(op, value.data)
        if (value.data or 0) > routines.largest_order(self.precision):
            raise OutOfRange(f"{name} is of too high an order for a {self.precision.type}")
        if routines.meaning(name):
            return Text(self.routine(name, operands))
        return Text(f"{spellings('c')[op]}{letter}({', '.join(operands)})")

    def _infix(self, left: Expr, symbol: str, level: int, right: Expr) -> Text:
        first, second = self.text(left), self.text(right)
        in_pairs = level == SUM == second.level  # brackets on both sides show the pairs
        return Text(f"{first.within(level + in_pairs)} {symbol} {second.within(level + 1)}", level)

    def _largest(self, values: Sequence[Expr]) -> str:
        if len(values) == 1:
            return self.code(values[0])
        half = (len(values) + 1) // 2
        return self.routine("larger", [self._largest(values[:half]), self._largest(values[half:])])
