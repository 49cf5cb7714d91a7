"""Print what a result holds as text: exact values, and conditions in the vocabulary's syntax.

The text has lost its types, so the terms built here serve for printing and for nothing else.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from symquat.syntax.latex.boxes import Box, Fence, Grid, Run, listed
from symquat.syntax.latex.names import symbol_of
from symquat.syntax.latex.printer import Printer
from symquat.syntax.latex.subset import letters
from symquat.terms.definitions import call, replace
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.term import Term, make, number, variable
from symquat.terms.types import CONDITION, QUAT, REAL, VEC3, Kind, Type
from symquat.vocabulary.scalars import pi

_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.And: "and",
    ast.Or: "or",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}
_OPS = {"conj": "conj", "vec": "vec", "dot": "dot", "transpose": "transpose", "Quat": "quat"}
_LOGIC = {"Not": "not", "Implies": "implies", "Iff": "iff"}


def formula(text: str, variables: Sequence[Term] = ()) -> Box:
    """A formula from its text; the text itself if it cannot be read."""
    try:
        term = _term(_tree(text.strip()))
        term = replace(term, {variable(found.data, REAL): found for found in variables})
        return Printer([term]).box(term)
    except (SyntaxError, ValueError, LookupError, RecursionError, MemoryError):
        return Box(rf"\mathtt{{{letters(text[:200])}}}")


def _tree(text: str) -> ast.expr:
    """With the names as they are written. Python would merge qᵃ and qₐ."""
    tree = ast.parse(text, mode="eval").body
    for node in () if text.isascii() else ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = ast.get_source_segment(text, node) or node.id
    return tree


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(int() | float() as value):
            return number(Fraction(str(value)))
        case ast.Name(name):
            return pi if name == "pi" else variable(name, REAL)
        case ast.UnaryOp(ast.USub(), operand):
            return -_term(operand)
        case ast.Attribute(whole, name):
            retyped = make("cast", (_term(whole),), QUAT)
            return make("entry", (retyped,), REAL, ["w", "x", "y", "z"].index(name))
        case ast.BinOp(left, ast.Pow(), right):
            base, exponent = _term(left), _term(right)
            if exponent.op == "number" and exponent.data.denominator == 1:
                return make("pow", (base,), REAL, int(exponent.data))
            return call("power", (base, exponent), base)
        case ast.BinOp(left, op, right):
            a, b = _term(left), _term(right)
            if isinstance(op, ast.Div) and a.op == b.op == "number":
                return a / b
            return make(_OPERATORS[type(op)], (a, b), REAL)
        case ast.Compare(left, [op], [right]):
            return make(_OPERATORS[type(op)], (_term(left), _term(right)), CONDITION)
        case ast.BoolOp(op, parts):
            return make(_OPERATORS[type(op)], tuple(map(_term, parts)), CONDITION)
        case ast.Call(ast.Name(name), operands, []):
            return _call(name, tuple(map(_term, operands)))
    raise ValueError("not a formula")


def _call(name: str, args: tuple[Term, ...]) -> Term:
    if name == "pi":
        return pi
    if name in _OPS:
        return make(_OPS[name], args, REAL)
    if name in _LOGIC:
        return make(_LOGIC[name], args, CONDITION)
    if name in ("Vec3", "Vector"):
        return make("vector", args, Type(Kind.VECTOR, (len(args),)))
    numbered = re.fullmatch(r"([a-z_]+)([0-9]+)", name)
    if numbered and numbered[1] in PRIMITIVES and PRIMITIVES[numbered[1]].has_order:
        return make("function", args, REAL, (numbered[1], int(numbered[2])))
    if name in PRIMITIVES:
        return make("function", args, REAL, (name, None))
    return call("inverse" if name == "inv" else name, args, args[0])


def value(item: Any) -> Box:
    """An exact value: a real, a list of components, or a list of rows."""
    if isinstance(item, str):
        if approximate := re.fullmatch(r"~(-?[0-9.]+)(?:e\+?(-?[0-9]+))?", item):
            digits, exponent = approximate.groups()
            return Box(
                digits + r"\ldots " + (rf"\times 10^{{{int(exponent)}}}" if exponent else "")
            )
        return formula(item)
    if not all(isinstance(part, str) for part in item):
        return Grid([[value(cell) for cell in row] for row in item])
    return Fence(listed([value(part) for part in item], r",\, "))


def assignments(point: Mapping[str, Any], variables: Sequence[Term] = ()) -> list[Box]:
    """`name = value` for each variable of a point. A derivative is named q', q'', ..."""
    types = {found.data: found.type for found in variables}
    boxes: list[Box] = []
    for name, item in point.items():
        stem = name.rstrip("'")
        guessed = VEC3 if not isinstance(item, str) and len(item) != QUAT.size else REAL
        symbol = symbol_of(stem, types.get(stem, guessed))
        for _ in range(len(name) - len(stem)):
            symbol = symbol.accented("dot")
        boxes.append(Run([("", Box(symbol.tex)), (" = ", value(item))]))
    return boxes
