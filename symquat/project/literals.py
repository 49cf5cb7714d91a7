"""Compiles a derivation file so that it means what is written.

Python would round `1/3` and `1 + 1e-30` before symquat saw them. So the syntax tree is rewritten:
each decimal literal becomes a number of `exact`, and each arithmetic operator, call, subscript and
loop goes through that package, as does each name that may be `math.pi`.

Python also takes names such as qᵃ and qₐ for one, so those are refused.
"""

from __future__ import annotations

import ast
import io
import operator
import sys
import tokenize
import unicodedata
from collections.abc import Container, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import takewhile
from types import CodeType
from typing import Any

from symquat.errors import Place, SymquatError
from symquat.project.exact import access, calls
from symquat.project.exact.rules import LARGEST_EXPONENT
from symquat.project.exact.values import Exact

_BINARY: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.MatMult: "matmul",
}
_UNARY: dict[type, str] = {ast.USub: "neg", ast.UAdd: "pos"}


class _Target:
    """The old value of `a.b` or `a[b]` in an augmented assignment."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __iadd__(self, change: tuple[str, Any]) -> Any:
        return calls.in_place(change[0], self.value, change[1])


class _Owner:
    """The `a` of `a.b /= c`, which is rewritten as `_Owner(a).b += ("truediv", c)`."""

    def __init__(self, owner: Any) -> None:
        object.__setattr__(self, "owner", owner)

    def __getattribute__(self, name: str) -> _Target:
        return _Target(getattr(object.__getattribute__(self, "owner"), name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(object.__getattribute__(self, "owner"), name, value)

    def __getitem__(self, key: Any) -> _Target:
        return _Target(object.__getattribute__(self, "owner")[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        object.__getattribute__(self, "owner")[key] = value


BUILTINS = {
    "_symquat_decimal": Exact,
    "_symquat_constant": calls.constant,
    "_symquat_callee": calls.stand_in,
    "_symquat_in_place": calls.in_place,
    "_symquat_indexed": access.indexed,
    "_symquat_iterated": access.iterated,
    "_symquat_unpacked": access.unpacked,
    "_symquat_each_unpacked": access.each_unpacked,
    "_symquat_owner": _Owner,
    **{
        f"_symquat_{name}": partial(calls.operate, getattr(operator, name))
        for name in (*_BINARY.values(), *_UNARY.values())
    },
}


def compile_exactly(text: str, file: str) -> CodeType:
    """The code of a module, to be run with `BUILTINS`."""
    tree, lines = ast.parse(text, file), text.split("\n")
    _check_names(text, file)
    # A loop, because a long pasted sum is nested deeper than a visitor could recurse.
    nodes: list[ast.AST] = [tree]
    for node in nodes:  # a pattern cannot hold a call
        nodes += (x for x in ast.iter_child_nodes(node) if not isinstance(x, ast.pattern))
    aliases = (x.asname for x in nodes if type(x) is ast.alias and x.name in calls.CONSTANT_NAMES)
    constants = {*calls.CONSTANT_NAMES, *filter(None, aliases)}
    # `dataclasses` reads the text of an annotation.
    annotations = (getattr(x, name, None) for x in nodes for name in ("annotation", "returns"))
    types = {part for x in annotations if x is not None for part in ast.walk(x)}

    def rewritten(node: Any) -> Any:
        if isinstance(node, ast.AST) and node not in types:
            node = _with_hooks(node, constants)
        return _rewritten(node, lines, file)

    for node in reversed(nodes):
        for name, value in ast.iter_fields(node):
            new = list(map(rewritten, value)) if type(value) is list else rewritten(value)
            setattr(node, name, new)
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(3 * limit)  # as much depth as Python allows itself for source text
    try:
        return compile(tree, file, "exec", dont_inherit=True)
    finally:
        sys.setrecursionlimit(limit)


def _with_hooks(node: ast.AST, constants: Container[str]) -> ast.AST:
    """With those for what may be `math.pi`, and for what may take an entry of an array."""
    match node:
        case ast.Name(name, ast.Load()) | ast.Attribute(_, name, ast.Load()) if name in constants:
            return _call("constant", node, node)
        case ast.Subscript(ctx=ast.Load() | ast.Store()):
            node.value = _call("indexed", node.value, node.value)
        case ast.For(ast.Tuple() | ast.List()) | ast.comprehension(
            ast.Tuple() | ast.List(), is_async=0
        ):
            shape = ast.copy_location(ast.Constant(_shape(node.target)), node.iter)
            node.iter = _call("each_unpacked", node.iter, node.iter, shape)
        case ast.For() | ast.comprehension():
            node.iter = _call("iterated", node.iter, node.iter)
        case ast.Assign([ast.Tuple() | ast.List() as target]):
            shape = ast.copy_location(ast.Constant(_shape(target)), node.value)
            node.value = _call("unpacked", node.value, node.value, shape)
        case ast.Starred(ctx=ast.Load()):
            node.value = _call("iterated", node.value, node.value)
    return node


def _shape(target: ast.expr) -> Any:
    """How the target of an assignment is nested, as far as its star."""
    if not isinstance(target, ast.Tuple | ast.List):
        return None
    return tuple(map(_shape, takewhile(lambda x: type(x) is not ast.Starred, target.elts)))


def _rewritten(node: Any, lines: Sequence[str], file: str) -> Any:
    """A node whose operands are already rewritten."""
    kind = type(node)
    if kind is ast.Constant and type(node.value) is float:
        return _decimal(node, lines, file)
    if kind is ast.BinOp and type(node.op) in _BINARY:
        return _call(_BINARY[type(node.op)], node, node.left, node.right)
    if kind is ast.UnaryOp and type(node.op) in _UNARY and type(node.operand) is not ast.Constant:
        return _call(_UNARY[type(node.op)], node, node.operand)
    if kind is ast.Call and not getattr(node.func, "id", "").startswith("_symquat_"):
        node.func = _call("callee", node.func, node.func)
    if kind is ast.AugAssign and type(node.op) in _BINARY:
        return _augmented(node)
    return node


def _augmented(node: ast.AugAssign) -> ast.stmt:
    name, target = ast.copy_location(ast.Constant(_BINARY[type(node.op)]), node), node.target
    if isinstance(target, ast.Name):
        old = ast.copy_location(ast.Name(target.id, ast.Load()), target)
        new = _call("in_place", node, name, old, node.value)
        return ast.copy_location(ast.Assign([target], new), node)
    target.value = _call("owner", target, target.value)
    node.op = ast.Add()
    node.value = ast.copy_location(ast.Tuple([name, node.value], ast.Load()), node)
    return node


def _decimal(node: ast.Constant, lines: Sequence[str], file: str) -> ast.expr:
    written = repr(node.value)
    with suppress(ValueError, IndexError):  # before Python 3.12, an f-string misplaces it
        found = lines[node.lineno - 1].encode()[node.col_offset : node.end_col_offset].decode()
        written = found if float(found) == node.value else written
    value = Decimal(written)
    if not value.is_finite() or abs(value.adjusted()) > LARGEST_EXPONENT:
        message = f"the exponent of {written} is past the limit of {LARGEST_EXPONENT}"
        raise SymquatError(message, Place(file, node.lineno))
    return _call("decimal", node, node, ast.copy_location(ast.Constant(str(value)), node))


def _call(name: str, place: ast.AST, *args: ast.expr) -> ast.expr:
    function = ast.copy_location(ast.Name(f"_symquat_{name}", ast.Load()), place)
    return ast.copy_location(ast.Call(function, list(args), []), place)


def _check_names(text: str, file: str) -> None:
    if unicodedata.is_normalized("NFKC", text):
        return
    spellings: dict[str, str] = {}
    for token in tokenize.generate_tokens(io.StringIO(text).readline):
        if token.type == tokenize.NAME:
            name = unicodedata.normalize("NFC", token.string)
            other = spellings.setdefault(unicodedata.normalize("NFKC", name), name)
            if other != name:
                message = f"Python takes '{other}' and '{name}' for one name; rename one of them"
                raise SymquatError(message, Place(file, token.start[0]))
