"""C's expressions, and the functions of its library that are known.

A value is Python's `int`, a `Real`, an `Address` or a `Struct`, and that stands for its type.
Integers follow C as long as nothing overflows or wraps round. C leaves the order of operands open,
so an expression is refused if one of them writes what another reads or writes.
"""

from __future__ import annotations

import operator
import re
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from pycparser import c_ast

from symquat.syntax.source import reals
from symquat.syntax.source.c import memory
from symquat.syntax.source.c.declarations import Declarations
from symquat.syntax.source.c.memory import (
    DOUBLE,
    INT,
    Address,
    ArrayOf,
    CType,
    PointerTo,
    Scalar,
    Struct,
    Unsigned,
    converted,
    integer,
    leaves,
    only_leaf,
    truth,
)
from symquat.syntax.source.c.unit import Node
from symquat.syntax.source.paths import Raised, current, refusal
from symquat.syntax.source.reals import FUNCTIONS, Real, real

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_BITS = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_SHIFTS = {"<<": operator.lshift, ">>": operator.rshift}
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_PLACES = (c_ast.ID, c_ast.ArrayRef, c_ast.StructRef, c_ast.CompoundLiteral)
_SOME_REAL = Scalar("real", 0, is_real=True)  # of a width that is not followed
_SOME_INTEGER = Scalar("integer", 0)


def _mathematical(name: str) -> str | None:
    name = name.removeprefix("__builtin_")
    return next((x for x in FUNCTIONS if name in (x, f"{x}f", f"{x}l")), None)


def _literal(node: Node) -> Any:
    text = node.value.lower()
    if node.type == "string":
        return None
    if node.type in ("float", "double", "long double"):
        if match := re.fullmatch(r"0x([\da-f]+)p([+-]?\d{1,4})[fl]?", text):
            return real(int(match[1], 16) * Fraction(2) ** int(match[2]))
        return reals.decimal(text.rstrip("fl"))
    if re.fullmatch(r"'[ -&(-\[\]-~]'", node.value):
        return ord(node.value[1])
    digits = text.rstrip("ul")
    if not re.fullmatch(r"0x[\da-f]{1,16}|0b[01]{1,64}|\d{1,20}", digits):
        raise refusal(f"the constant {node.value[:40]} is not understood")
    return integer(int(digits, 8 if re.fullmatch(r"0\d+", digits) else 0), "u" in text)


def _of_integers(op: str, a: int, b: int) -> int:
    is_unsigned = isinstance(a, Unsigned) or isinstance(b, Unsigned)
    if (is_unsigned or op in _SHIFTS) and min(a, b) < 0:
        raise refusal("this integer may overflow or wrap round")
    if op in _COMPARISONS:
        return int(getattr(operator, _COMPARISONS[op])(a, b))
    if op in _SHIFTS:
        if b > 30:
            raise refusal("this integer may overflow or wrap round")
        return integer(_SHIFTS[op](a, b), isinstance(a, Unsigned))
    if op in ("/", "%"):
        if not b:
            raise Raised("a division of an integer by zero")
        quotient = int(Fraction(a, b))
        return integer(quotient if op == "/" else a - quotient * b, is_unsigned)
    return integer((_ARITHMETIC | _BITS)[op](a, b), is_unsigned)


def _of_pointers(op: str, a: Any, b: Any) -> Any:
    if op == "+" and isinstance(a, int):
        a, b = b, a
    if op in ("+", "-") and isinstance(a, Address) and isinstance(b, int) and a.type != memory.VOID:
        return a.moved(b if op == "+" else -b)
    if op in _COMPARISONS:
        x, y = (converted(one, PointerTo(memory.VOID)) for one in (a, b))
        if x.block is y.block:
            return _of_integers(op, x.offset, y.offset)
        if op in ("==", "!="):
            return int(op == "!=")
    raise refusal("this arithmetic on pointers is not understood")


def binary(op: str, a: Any, b: Any) -> Any:
    if isinstance(a, Address) or isinstance(b, Address):
        return _of_pointers(op, a, b)
    if isinstance(a, int) and isinstance(b, int):
        return _of_integers(op, a, b)
    if not reals.is_number(a) or not reals.is_number(b) or op not in (*_ARITHMETIC, *_COMPARISONS):
        raise refusal(f"{op} does not take such operands")
    if op in _COMPARISONS:
        return int(bool(getattr(operator, _COMPARISONS[op])(real(a), b)))
    return _ARITHMETIC[op](real(a), b)


class Expressions(Declarations):
    @abstractmethod
    def call(self, function: Node, args: list[Any]) -> Any: ...

    def value(self, node: Node) -> Any:
        with self.at(node):
            return self._value(node)

    def _value(self, node: Node) -> Any:
        match node:
            case c_ast.Constant():
                return _literal(node)
            case c_ast.ID() if not isinstance(found := self.named(node.name), Address):
                return found
            case _ if isinstance(node, _PLACES):
                return self._address(node).load()
            case c_ast.UnaryOp():
                return self._unary(node)
            case c_ast.BinaryOp(op="&&"):
                return int(truth(self.value(node.left)) and truth(self.value(node.right)))
            case c_ast.BinaryOp(op="||"):
                return int(truth(self.value(node.left)) or truth(self.value(node.right)))
            case c_ast.BinaryOp():
                return binary(node.op, *self._operands(node.left, node.right))
            case c_ast.TernaryOp():
                found = self.value(node.iftrue if truth(self.value(node.cond)) else node.iffalse)
                # The branch that is not taken still decides the type: (c ? 1 : 2.0) / 2.
                return (
                    converted(found, self._static(node))
                    if isinstance(found, int) and self._static(node) != _SOME_INTEGER
                    else found
                )
            case c_ast.Assignment():
                target, found = self._operands(node.lvalue, node.rvalue, first=self.address)
                return target.store(
                    found if node.op == "=" else binary(node.op[:-1], target.load(), found)
                )
            case c_ast.Cast():
                return converted(self.value(node.expr), self.type_of(node.to_type))
            case c_ast.ExprList():
                return [self.value(part) for part in node.exprs][-1]
            case c_ast.FuncCall(name=c_ast.ID(name=name)) if name not in self.names:
                args = self._operands(*(node.args.exprs if node.args else ()))
                function = self.unit.function(name)
                return self.call(function, args) if function else self._library(name, args)
        raise refusal("this expression is not understood")

    def _operands(self, *nodes: Node, first: Callable[[Node], Any] | None = None) -> list[Any]:
        log = current().accesses
        found: list[Any] = []
        ends = [len(log)]
        for node in nodes:
            found.append((first if first and not found else self.value)(node))
            ends.append(len(log))
        if any(writes for _, _, writes in log[ends[0] :]):
            earlier: dict[object, bool] = {}
            for start, end in pairwise(ends):
                own = {((block, k), w) for block, span, w in log[start:end] for k in span}
                if any(cell in earlier and (writes or earlier[cell]) for cell, writes in own):
                    raise refusal("this depends on the order of its operands, which C leaves open")
                for cell, writes in own:
                    earlier[cell] = writes or earlier.get(cell, False)
        return found

    def _unary(self, node: Node) -> Any:
        match node.op:
            case "&":
                return self.address(node.expr)
            case "*":
                return self._address(node).load()
            case "sizeof":
                is_type = isinstance(node.expr, c_ast.Typename)
                parts = leaves(self.type_of(node.expr) if is_type else self._static(node.expr))
                return Unsigned(len(parts) * only_leaf(parts).bytes)
            case "!":
                return int(not truth(self.value(node.expr)))
            case "++" | "--" | "p++" | "p--":
                old = (target := self.address(node.expr)).load()
                new = target.store(binary(node.op[-1], old, 1))
                return old if node.op[0] == "p" else new
            case "+" | "-" if reals.is_number(found := self.value(node.expr)):
                return (
                    -found
                    if isinstance(found, Real) and node.op == "-"
                    else found
                    if node.op == "+"
                    else binary("-", 0, found)
                )
        raise refusal(f"{node.op} is not understood here")

    def address(self, node: Node) -> Address:
        with self.at(node):
            return self._address(node)

    def _address(self, node: Node) -> Address:
        found: Any = None
        match node:
            case c_ast.ID():
                found = self.named(node.name)
            case c_ast.ArrayRef():
                found = binary("+", *self._operands(node.name, node.subscript))
            case c_ast.UnaryOp(op="*"):
                found = self.value(node.expr)
            case c_ast.CompoundLiteral():
                found = self.created(self.type_of(node.type), node.init)
            case c_ast.StructRef():
                whole = self.value(node.name) if node.type == "->" else self.address(node.name)
                found = self.member(whole, node.field.name) if isinstance(whole, Address) else None
            case _ if isinstance(value := self._value(node), Struct):
                found = memory.allocated(value.type)
                found.store(value)
        if not isinstance(found, Address):
            raise refusal("this is not an object in memory")
        return found

    def _static(self, node: Node) -> CType:
        """The type of an expression that is not evaluated."""
        with self.at(node):
            match node:
                case c_ast.Constant() | c_ast.ID():
                    found = (
                        _literal(node)
                        if isinstance(node, c_ast.Constant)
                        else self.named(node.name)
                    )
                    return found.type if isinstance(found, Address) else _kind_of(found)
                case c_ast.Cast():
                    return self.type_of(node.to_type)
                case c_ast.ArrayRef(name=pointer) | c_ast.UnaryOp(op="*", expr=pointer):
                    return _pointed_to(self._static(pointer))
                case c_ast.StructRef():
                    whole = self._static(node.name)
                    whole = _pointed_to(whole) if node.type == "->" else whole
                    return self.member(Address(None, 0, whole), node.field.name).type
                case c_ast.UnaryOp(op="!") | c_ast.BinaryOp(op="&&" | "||"):
                    return INT
                case c_ast.BinaryOp() if node.op in _COMPARISONS:
                    return INT
                case c_ast.UnaryOp(op="+" | "-"):
                    return _common(self._static(node.expr))
                case c_ast.BinaryOp(left=a, right=b) | c_ast.TernaryOp(iftrue=a, iffalse=b):
                    return _common(self._static(a), self._static(b))
                case c_ast.FuncCall(name=c_ast.ID(name=name)):
                    if function := self.unit.function(name):
                        result: CType = self.at_top_level(self.type_of, function.decl.type.type)
                        return result
                    if _mathematical(name):
                        return _SOME_REAL
            raise refusal("the type of this expression is not understood")

    def _library(self, name: str, args: list[Any]) -> Any:
        if known := _mathematical(name):
            count = (
                3
                if known == "fma"
                else 1 + (known in ["atan2", "hypot", "fmod", "fmin", "fmax", "pow", "copysign"])
            )
            if len(args) != count:
                raise refusal(f"{name} takes {count} argument{'s' * (count > 1)}")
            return FUNCTIONS[known](*(converted(x, DOUBLE) for x in args))
        match name.removeprefix("__builtin_"), args:
            case "abs" | "labs", [int() as whole]:
                return abs(whole)
            case "abs" | "labs", _:
                raise refusal(f"{name} cuts its argument to an integer; the one for reals is fabs")
            case "isnan" | "isinf" | "isfinite" as test, [x]:
                return int(reals.is_finite(x) == (test == "isfinite"))
            case "sincos" | "sincosf", [x, Address() as sine, Address() as cosine]:
                sine.store(FUNCTIONS["sin"](x))
                cosine.store(FUNCTIONS["cos"](x))
                return None
            case "expect" | "assume_aligned", [x, _]:
                return x
            case "assert", [x] if truth(x):
                return None
            case "assert" | "abort" | "exit", _:
                raise Raised(f"a call of {name}")
            case "memcpy" | "memmove", [Address() as target, Address() as source, int() as count]:
                from_, to = _bytes(source, count), _bytes(target, count)
                if from_.type != to.type:
                    raise refusal("this takes the bits of one type for another")
                to.fill(from_.cells())
                return target
            case "memset", [Address() as target, int(0), int() as count]:
                to = _bytes(target, count)
                to.fill([converted(0, x) for x in leaves(to.type)])
                return target
        raise refusal(
            f"this call of '{name}' is not understood: its body is not here{self.unit.advice()}"
        )


def _bytes(start: Address, count: int) -> Address:
    first = start.block.types[start.offset : start.offset + 1] if start.block else []
    leaf = only_leaf([replace(x, is_padded=False) for x in first if isinstance(x, Scalar)])
    if count < 1 or count % leaf.bytes:
        raise refusal("this takes only some of the bytes of a number")
    last = start.at(0, leaf).moved(count // leaf.bytes - 1)
    return last.at(
        start.offset - last.offset, ArrayOf(leaf, count // leaf.bytes)
    )  # astray if it is


def _kind_of(value: Any) -> CType:
    if isinstance(value, Unsigned):
        return Scalar("unsigned", 0, is_unsigned=True)
    return _SOME_REAL if isinstance(value, Real) else _SOME_INTEGER


def _pointed_to(type_: CType) -> CType:
    if not isinstance(type_, ArrayOf | PointerTo):
        raise refusal("this is no pointer")
    return type_.item if isinstance(type_, ArrayOf) else type_.target


def _common(*types: CType) -> CType:
    scalars = [x for x in types if isinstance(x, Scalar)]
    if len(scalars) == len(types) and any(x.is_real for x in scalars):
        return _SOME_REAL
    if len(scalars) < len(types) or any(x.is_unsigned for x in scalars):
        raise refusal("the type of this expression is not understood")
    return _SOME_INTEGER
