"""One operation as Python text, in the dialect of a back end."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from symquat.codegen.approximation import routine
from symquat.codegen.compiled import KernelFailure
from symquat.terms.expr import Expr

CHOICE, OR, AND, NOT, COMPARISON, BIT_OR, BIT_AND, SUM, PRODUCT, SIGN, ATOM = range(11)

INFIX = {
    "add": ("+", SUM),
    "sub": ("-", SUM),
    "mul": ("*", PRODUCT),
    "div": ("/", PRODUCT),
    "lt": ("<", COMPARISON),
    "le": ("<=", COMPARISON),
    "eq": ("==", COMPARISON),
}
_MIRRORED = {"lt": ">", "le": ">="}
_BETWEEN = re.compile(r"(?:^|(?<= and ))(\w+) >(=?) (-?[\d.e-]+) and \1 (<=?) ")
_MATH = {"abs": "fabs"}
_NUMPY = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


class Text(NamedTuple):
    code: str
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.code if self.level >= level else f"({self.code})"


def _chained(found: re.Match[str]) -> str:
    """`x > 0.0 and x <` as `0.0 < x <`."""
    name, or_equal, low, below = found.groups()
    return f"{low} <{or_equal} {name} {below} "


def _negated(test: Text) -> Text:
    return Text(f"not {test.within(ATOM)}", NOT)


def number(value: Fraction) -> Text:
    """A literal that reads back as exactly this number, or a quotient of two."""
    try:
        text = repr(float(value)).replace("e+", "e").replace("e-0", "e-")
    except OverflowError:
        text = "0"
    if value and not float(text):
        raise KernelFailure("a constant is outside the range of floating-point numbers")
    if Fraction(text) == value:
        return Text(text, SIGN if value < 0 else ATOM)
    return Text(f"{value.numerator} / {value.denominator}", PRODUCT)


@dataclass
class Dialect:
    """How a back end spells things. `vector` code has no real branches and no slow calls."""

    backend: str
    vector: bool = False
    routines: set[str] = field(default_factory=set)

    @property
    def library(self) -> str:
        return "_np" if self.backend == "batch" else "_math"

    def text(self, part: Expr, args: Sequence[Text]) -> Text:
        if part.op == "eq" and part.args[0] is part.args[1]:
            is_nan = self._call(f"{self.library}.isnan", args[:1])
            return Text(f"~{is_nan.code}", SIGN) if self.backend == "batch" else _negated(is_nan)
        if part.op in _MIRRORED and part.args[0].op == "const":
            right = args[0].within(BIT_OR)
            return Text(f"{args[1].within(BIT_OR)} {_MIRRORED[part.op]} {right}", COMPARISON)
        if part.op == "not" and args[0].level == COMPARISON and part.args[0].op == "eq":
            left, _, right = args[0].code.partition(" == ")
            if " == " not in right:
                return Text(f"{left} != {right}", COMPARISON)
        if part.op in INFIX:
            symbol, level = INFIX[part.op]
            in_pairs = level == SUM == args[1].level  # brackets on both sides show the pairs
            left = args[0].within(level + (level == COMPARISON or in_pairs))
            return Text(f"{left} {symbol} {args[1].within(level + 1)}", level)
        match part.op:
            case "const":
                return number(part.data)
            case "pi" | "nan":
                return Text(f"{self.library}.{part.op}")
            case "neg":
                return Text(f"-{args[0].within(ATOM)}", SIGN)
            case "not" if self.backend == "batch":
                return self._call("_np.logical_not", args)
            case "not":
                return _negated(args[0])
            case "and" | "or" if self.vector:
                symbol, level = (" & ", BIT_AND) if part.op == "and" else (" | ", BIT_OR)
                return Text(symbol.join(arg.within(ATOM) for arg in args), level)
            case "and" | "or":
                level = AND if part.op == "and" else OR
                code = f" {part.op} ".join(arg.within(NOT) for arg in args)
                return Text(_BETWEEN.sub(_chained, code) if part.op == "and" else code, level)
            case "select" if self.backend == "batch":
                return self._call("_np.where", args)
            case "select" if self.backend == "jit" and part.args[2].op == "nan":
                return self._call("_support.only_if", args[:2])
            case "select":
                test, then, otherwise = (arg.within(OR) for arg in args)
                return Text(f"{then} if {test} else {otherwise}", CHOICE)
            case "scale":
                listed = ", ".join(arg.code for arg in args) + "," * (len(args) == 1)
                return Text(f"_support.binary_scale(({listed}))")
            case "exp" if self.backend == "scalar":
                return self._call("_support.exp", args)
        return self._call(self._function(part), args)

    def _function(self, part: Expr) -> str:
        special = routine(part.op, part.data, self.backend)
        if special is None:
            names = _NUMPY if self.backend == "batch" else _MATH
            return f"{self.library}.{names.get(part.op, part.op)}"
        name = special.near if self.vector and self.backend == "jit" else special.name
        self.routines.add(name)
        return f"_special.{name}"

    def _call(self, name: str, args: Sequence[Text]) -> Text:
        return Text(f"{name}({', '.join(arg.code for arg in args)})")
