"""A program's values and statements as Python text.

Each piece of text carries the precedence of its outermost operator, and is bracketed only where
Python would otherwise group it differently from the program.
"""

from __future__ import annotations

import keyword
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from symquat.codegen.approximation import Routine, Routines
from symquat.codegen.backends.python.layout import INDENT, assignment, bracketed
from symquat.codegen.backends.python.modules import Needs
from symquat.codegen.compiled import KernelFailure
from symquat.codegen.program import (
    Assign,
    Branch,
    Call,
    Statement,
    Style,
    is_literal,
    is_number_test,
)
from symquat.terms.expr import Expr
from symquat.terms.primitives import spellings

CHOICE, OR, AND, NOT, COMPARISON, BIT_OR, BIT_AND, SUM, PRODUCT, SIGN, ATOM = range(11)

RESERVED = (*keyword.kwlist, "i", "count", "all_usual", "range", "len")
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


class Text(NamedTuple):
    code: str
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.code if self.level >= level else f"({self.code})"


def number(value: Fraction) -> Text:
    """A literal that reads back as exactly this number, or a quotient of two."""
    try:
        rounded = float(value)
    except OverflowError:
        rounded = 0.0
    if value and not rounded:
        raise KernelFailure("a constant is outside the range of floating-point numbers")
    if not is_literal(value):
        return Text(f"{value.numerator} / {value.denominator}", PRODUCT)
    return Text(repr(rounded).replace("e+", "e").replace("e-0", "e-"), SIGN if value < 0 else ATOM)


def library_functions(module: str, spelling: str) -> dict[str, str]:
    """What to call for each primitive, by this column of their table."""
    found = {op: f"{module}.{name}" for op, name in spellings(spelling).items()}
    return {"floor": "_support.floor"} | found | {"scale": "_support.binary_scale"}


class Dialect:
    """Prints one function, in plain Python. A back end overrides what it spells otherwise.

    `needs` collects the names that the text takes from its module, and `called` the routines.
    """

    library = "_math"  # has `pi`, `nan` and `isnan`
    branches = True  # whether the side of a choice that is not taken is skipped
    functions: Mapping[str, str]  # what is called for each operation that has no routine
    routines: Routines

    def __init__(self) -> None:
        self.needs = Needs()
        self.called: set[str] = set()
        self._texts: dict[Expr, Text] = {}

    def style(self, parameters: Iterable[str], depth: int = 1, by_value: bool = False) -> Style:
        reserved = (*RESERVED, *parameters)
        return Style(lambda value: len(self.code(value)), self.branches, depth, reserved, by_value)

    def lines(self, body: Sequence[Statement], depth: int) -> list[str]:
        lines: list[str] = []
        for statement in body:
            match statement:
                case Assign(name, value):
                    lines.append(assignment(name, self.code(value), depth))
                case Call():
                    lines += self.subroutine(statement, depth)
                case Branch():
                    lines += self._chain(statement, depth)
        return lines

    def _chain(self, first: Branch, depth: int) -> list[str]:
        margin, lines = INDENT * depth, list[str]()
        rest: Sequence[Statement] = [first]
        while len(rest) == 1 and isinstance(branch := rest[0], Branch):
            lines.append(f"{margin}{'elif' if lines else 'if'} {self.code(branch.test)}:")
            lines += self.lines(branch.then, depth + 1)
            rest = branch.otherwise
        return [*lines, f"{margin}else:", *self.lines(rest, depth + 1)]

    def subroutine(self, call: Call, depth: int) -> list[str]:
        """Each matrix is a tuple of rows. Results are indexed, as Numba is slow to unpack many."""
        function = self.needs(f"_linear.{call.routine.name}")
        args = call.routine.matrices(map(self.code, call.operands))
        lines = bracketed(f"_values = {function}", args, depth, call=True)
        picked = [assignment(x, f"_values[{k}]", depth) for k, x in enumerate(call.names) if x]
        return [*lines, *picked]

    def code(self, value: Expr) -> str:
        return self.text(value).code

    def text(self, value: Expr) -> Text:
        if value not in self._texts:
            self._texts[value] = self._spelt(value)
        return self._texts[value]

    def _spelt(self, value: Expr) -> Text:
        op, args = value.op, value.args
        if is_number_test(value):
            return self.is_number(args[0])
        if op in _MIRRORED and args[0].op == "const":
            return self._infix(args[1], _MIRRORED[op], COMPARISON, args[0])
        if op in _INFIX:
            return self._infix(args[0], *_INFIX[op], args[1])
        match op:
            case "local":
                return Text(value.data)
            case "const":
                return number(value.data)
            case "pi" | "nan":
                return Text(self.needs(f"{self.library}.{op}"))
            case "neg":
                return Text(f"-{self.text(args[0]).within(ATOM)}", SIGN)
            case "not" if args[0].op == "eq" and not is_number_test(args[0]):
                return self._infix(args[0].args[0], "!=", COMPARISON, args[0].args[1])
            case "not":
                return self.negation(args[0])
            case "and" | "or":
                return self._connective(op, args)
            case "select":
                return self.choice(value)
            case "scale":
                listed = ", ".join(map(self.code, args)) + "," * (len(args) == 1)
                return Text(f"{self.needs(self.functions[op])}(({listed}))")
        routine = self.routines.routine(op, value.data)
        if routine is None:
            return self.call(self.functions[op], args)
        self.called.add(name := self.routine_name(routine))
        return self.call(f"_special.{name}", args)

    def _infix(self, left: Expr, symbol: str, level: int, right: Expr) -> Text:
        first, second = self.text(left), self.text(right)
        in_pairs = level == SUM == second.level  # brackets on both sides show the pairs
        before = first.within(level + (level == COMPARISON or in_pairs))
        return Text(f"{before} {symbol} {second.within(level + 1)}", level)

    def _connective(self, op: str, tests: Sequence[Expr]) -> Text:
        if not self.branches:
            symbol, level = (" & ", BIT_AND) if op == "and" else (" | ", BIT_OR)
            return Text(symbol.join(self.text(test).within(ATOM) for test in tests), level)
        parts: list[str] = []
        for before, test in zip((None, *tests), tests, strict=False):
            parts.append(self.text(test).within(NOT))
            if op == "and" and before is not None and _is_interval(before, test):
                parts[-2:] = [f"{self.code(before.args[0])} {_INFIX[before.op][0]} {parts[-1]}"]
        return Text(f" {op} ".join(parts), AND if op == "and" else OR)

    def call(self, function: str, args: Sequence[Expr]) -> Text:
        return Text(f"{self.needs(function)}({', '.join(map(self.code, args))})")

    def is_number(self, value: Expr) -> Text:
        return Text(f"not {self.call(f'{self.library}.isnan', [value]).code}", NOT)

    def negation(self, test: Expr) -> Text:
        return Text(f"not {self.text(test).within(ATOM)}", NOT)

    def choice(self, value: Expr) -> Text:
        test, then, otherwise = (self.text(arg).within(OR) for arg in value.args)
        return Text(f"{then} if {test} else {otherwise}", CHOICE)

    def routine_name(self, routine: Routine) -> str:
        return routine.name


def _is_interval(lower: Expr, upper: Expr) -> bool:
    """Whether the two can be written as `0.0 < x < y`."""
    if lower.op not in _MIRRORED or upper.op not in _MIRRORED:
        return False
    low, x = lower.args
    return low.op == "const" and is_literal(low.data) and x.op == "local" and x is upper.args[0]
