"""The text of a checked loop as a graph of operations, one for each operation in the text.

The text is one straight run, so nothing is decided here. The package's own routines are taken in
where they too have no branch. Any other function stays a call, for Numba to compile.

One thing is rewritten. A float32 has 24 significant bits, so the product of two is exact in
float64, and fusing it with a sum saves an operation and changes no bit of the result.
"""

from __future__ import annotations

import ast
import builtins
import math
import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

_OPERATORS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_OPERATORS |= {ast.BitAnd: "and_", ast.BitOr: "or_"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_INSTRUCTIONS = {abs: "fabs", math.fabs: "fabs", math.sqrt: "sqrt", np.rint: "rint"}
_FLOAT32, _FLOAT64 = 24, 53  # significant bits


@dataclass(eq=False)
class Node:
    """`op` is LLVM's name for an operation, or one of these.

    | op | data |
    |---|---|
    | constant | a truth, or a float in hexadecimal |
    | load | the number of the array, and the column |
    | compare | the relation |
    | call | the function, and how its operands are nested |
    | result | which of those of a call |
    | fused | of `a*b + c`, whether `a` and whether `c` is negated |

    The data of arithmetic says whether it may be fused.
    """

    op: str
    args: tuple[Node, ...]
    data: Any
    bits: float  # at most so many are significant, before any rounding
    results: int = 0  # how many of a call's are wanted


class Graph:
    """`nodes` has operands first, `outputs` the columns of each array that is written.

    `formats` has "d" or "f" for each array.
    """

    def __init__(self, loop: Any, texts: Mapping[str, str], fuse: bool, formats: str) -> None:
        self.texts, self.formats = texts, formats
        self.nodes: dict[Any, Node] = {}
        self.outputs: dict[int, dict[int, Node]] = {}
        self.usual = self.constant(True)
        _Function(self, loop, fuse).turn()

    def node(self, op: str, *args: Node, data: Any = None) -> Node:
        key = op, args, data
        return self.nodes.setdefault(key, Node(*key, self.bits(*key)))

    def bits(self, op: str, args: Sequence[Node], data: Any) -> float:
        """A constant's exponent counts too, so a product of few bits is far from overflow."""
        match op:
            case "load" if self.formats[data[0]] == "f":
                return _FLOAT32
            case "constant" if isinstance(data, str) and math.isfinite(float.fromhex(data)):
                return max(part.bit_length() for part in float.fromhex(data).as_integer_ratio())
            case "fmul" | "fneg" | "fabs":
                return sum(arg.bits for arg in args)
            case "select":
                return max(arg.bits for arg in args[1:])
        return math.inf

    def arithmetic(self, op: str, a: Node, b: Node, fuse: bool) -> Node:
        if op in ("fadd", "fsub") and not fuse:
            is_less = op == "fsub"
            for product, other, signs in (b, a, (is_less, False)), (a, b, (False, is_less)):
                if product.op == "fmul" and product.bits <= _FLOAT64:
                    return self.node("fused", *product.args, other, data=signs)
        return self.node(op, a, b, data=fuse)

    def result(self, call: Node, index: int) -> Node:
        call.results = max(call.results, index + 1)
        return self.node("result", call, data=index)

    def constant(self, value: float) -> Node:
        return self.node("constant", data=value if isinstance(value, bool) else value.hex())


class _Function:
    def __init__(self, graph: Graph, function: Any, fuse: bool) -> None:
        pattern = rf"^def {function.__name__}\(.*\n(?:[ )].*\n|\n)*"
        (text,) = re.findall(pattern, graph.texts[function.__module__], re.M)
        tree: Any = ast.parse(text).body[0]
        self.graph, self.globals, self.fuse = graph, function.__globals__, fuse
        self.body, self.names = tree.body, [parameter.arg for parameter in tree.args.args]
        self.scope: dict[str, Any] = {}

    def turn(self) -> None:
        graph = self.graph
        (loop,) = (part for part in self.body if isinstance(part, ast.For))
        for part in loop.body:
            match part:
                case ast.Assign([ast.Subscript(ast.Name(array), index)], value):
                    columns = graph.outputs.setdefault(self.names.index(array), {})
                    columns[_column(index)] = self.value(value)
                case ast.AugAssign(ast.Name("all_usual"), ast.BitAnd(), value):
                    graph.usual = graph.node("and_", graph.usual, self.value(value))
                case ast.Assign([ast.Name(name)], value):
                    self.scope[name] = self.value(value)
                case _:
                    raise NotImplementedError(ast.unparse(part))

    def result(self, args: Sequence[Any]) -> Any:
        """Raises NotImplementedError unless the function is one straight run."""
        self.scope = dict(zip(self.names, args, strict=True))
        for part in self.body:
            match part:
                case ast.Assign([ast.Name(name)], value):
                    self.scope[name] = self.value(value)
                case ast.Return(ast.expr() as value):
                    return self.value(value)
                case ast.Expr(ast.Constant()):
                    pass
                case _:
                    break
        raise NotImplementedError

    def named(self, tree: ast.expr) -> Any:
        first, _, rest = ast.unparse(tree).partition(".")
        found = self.globals[first] if first in self.globals else getattr(builtins, first)
        return operator.attrgetter(rest)(found) if rest else found

    def value(self, tree: ast.expr) -> Any:
        node, constant = self.graph.node, self.graph.constant
        match tree:
            case ast.Name(name) if name in self.scope:
                return self.scope[name]
            case ast.BinOp(above, ast.Div(), ast.Constant(int(below))):
                return constant(ast.literal_eval(above) / below)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                operands = self.value(left), self.value(right)
                return self.graph.arithmetic(_OPERATORS[type(op)], *operands, self.fuse)
            case ast.Constant(float(number) | bool(number)):
                return constant(number)
            case ast.UnaryOp(ast.USub(), ast.Constant(float(number))):
                return constant(-number)
            case ast.Name() | ast.Attribute():
                return constant(float(self.named(tree)))
            case ast.UnaryOp(ast.USub(), operand):
                return node("fneg", self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return node("xor", self.value(operand), constant(True))
            case ast.Compare(left, [relation], [right]):
                operands = self.value(left), self.value(right)
                return node("compare", *operands, data=_RELATIONS[type(relation)])
            case ast.IfExp(test, then, otherwise):
                return node("select", *map(self.value, (test, then, otherwise)))
            case ast.Tuple(parts):
                return tuple(map(self.value, parts))
            case ast.Subscript(ast.Name(name), index) if name not in self.scope:
                return node("load", data=(self.names.index(name), _column(index)))
            case ast.Subscript(whole, ast.Constant(int(index))):
                found = self.value(whole)
                return found[index] if isinstance(found, tuple) else self.graph.result(found, index)
            case ast.Call(function, args, []):
                return self.call(function, tuple(map(self.value, args)))
        raise NotImplementedError(ast.unparse(tree))

    def call(self, tree: ast.expr, args: tuple[Any, ...]) -> Any:
        graph, name, function = self.graph, ast.unparse(tree), self.named(tree)
        match name:
            case "_support.only_if":
                return graph.node("select", *args, graph.constant(math.nan))
            case "_math.isnan":
                return graph.node("compare", *args, *args, data="!=")
            case "fma" | "_support.floor":
                return graph.node(name.removeprefix("_support."), *args)
        if function in _INSTRUCTIONS:
            return graph.node(_INSTRUCTIONS[function], *args)
        is_routine = hasattr(function, "py_func") and function.py_func.__module__ in graph.texts
        if is_routine:
            with suppress(NotImplementedError):
                return _Function(graph, function.py_func, fuse=True).result(args)
        operands: list[Node] = []
        nesting = _numbered(args, operands)
        call = graph.node("call", *operands, data=(function, nesting))
        return call if name.startswith("_linear.") else graph.result(call, 0)


def _numbered(value: Any, found: list[Node]) -> Any:
    """The same tuples, with each node's place in `found` in its stead."""
    if isinstance(value, tuple):
        return tuple(_numbered(part, found) for part in value)
    found.append(value)
    return len(found) - 1


def _column(index: ast.expr) -> int:
    match index:
        case ast.BinOp(_, ast.Add(), ast.Constant(int(offset))):
            return offset
    return 0
