"""Steps through Python's statements and expressions, on one path, as an interpreter of `ast`.

The class is built in layers: `names` finds what a name means, `objects` is the data model, and
`built_ins` the functions that use it. `values` and `library` compute with numbers and arrays.
"""

from __future__ import annotations

import ast
import builtins
import operator
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from symquat.errors import Place
from symquat.syntax.source import reals
from symquat.syntax.source.paths import Raised, current, misfit, refusal
from symquat.syntax.source.python import values
from symquat.syntax.source.python.built_ins import BuiltIns
from symquat.syntax.source.python.changes import bound_names, in_scope
from symquat.syntax.source.python.objects import signature_of
from symquat.syntax.source.python.values import Builtin, Function, Scope, Text

_OPERATORS = {
    "Add": "add",
    "Sub": "sub",
    "Mult": "mul",
    "Div": "truediv",
    "FloorDiv": "floordiv",
    "Mod": "mod",
    "Pow": "pow",
    "MatMult": "matmul",
    "LShift": "lshift",
    "RShift": "rshift",
    "BitAnd": "and",
    "BitOr": "or",
    "BitXor": "xor",
    "USub": "neg",
    "UAdd": "pos",
    "Eq": "eq",
    "NotEq": "ne",
    "Lt": "lt",
    "LtE": "le",
    "Gt": "gt",
    "GtE": "ge",
    "Is": "is",
    "IsNot": "is_not",
    "In": "in",
    "NotIn": "not_in",
    "Invert": "invert",
}
_BREAK, _CONTINUE = object(), object()


def _name(op: ast.AST) -> str:
    return _OPERATORS[type(op).__name__]


def _at(node: ast.expr | ast.stmt, scope: Scope) -> AbstractContextManager[None]:
    return current().inside(Place(str(scope.module.path), node.lineno))


class Machine(BuiltIns):
    """A statement gives None to go on, `_BREAK`, `_CONTINUE`, or a tuple of what is returned."""

    def body(self, function: Function, scope: Scope) -> Any:
        if isinstance(function.node, ast.Lambda):
            return self.value(function.node.body, scope)
        for node in in_scope(function.node.body):
            if isinstance(node, ast.Yield | ast.YieldFrom):
                with _at(node, scope):
                    raise refusal("a generator function is not understood")
        ending = self._block(function.node.body, scope)
        return ending[0] if isinstance(ending, tuple) else None

    def _block(self, body: Sequence[ast.stmt], scope: Scope) -> Any:
        for statement in body:
            with _at(statement, scope):
                ending = self._statement(statement, scope)
            if ending is not None:
                return ending
        return None

    def _statement(self, node: ast.stmt, scope: Scope) -> Any:
        match node:
            case ast.Return():
                found = self.value(node.value, scope) if node.value else None
                return (reals.stored(found) if isinstance(found, reals.Real) else found,)
            case ast.Assign():
                found = self.value(node.value, scope)
                for target in node.targets:
                    self.bind(target, found, scope)
            case ast.AnnAssign():
                if node.value:
                    self.bind(node.target, self.value(node.value, scope), scope)
            case ast.AugAssign():
                self._augment(node, scope)
            case ast.Expr():
                self.value(node.value, scope)
            case ast.If():
                return self._block(
                    node.body if self._test(node.test, scope) else node.orelse, scope
                )
            case ast.For() | ast.While():
                for _ in self._rounds(node, scope):
                    ending = self._block(node.body, scope)
                    if ending is not None and ending is not _CONTINUE:
                        return None if ending is _BREAK else ending
                return self._block(node.orelse, scope)
            case ast.Break() | ast.Continue():
                return _BREAK if isinstance(node, ast.Break) else _CONTINUE
            case ast.Assert():
                if not self._test(node.test, scope):
                    raise Raised("AssertionError")
            case ast.Raise():
                kind = node.exc.func if isinstance(node.exc, ast.Call) else node.exc
                text = scope.module.text(kind) if kind else "an exception"
                is_own = text in scope.own or text in scope.module.bindings
                raise Raised("its own " * is_own + text)
            case ast.Try() if not node.finalbody:
                return self._try(node, scope)
            case ast.With(items=[ast.withitem(ast.Call(func=manager), None)]) if self._is_quiet(
                manager, node, scope
            ):
                return self._block(node.body, scope)
            case ast.FunctionDef():
                scope.names[node.name] = self._closure(self.function(node, scope))
            case ast.Import() | ast.ImportFrom():
                for name in bound_names([node]):
                    scope.names[name] = self.imported(scope.module, node, name)
            case ast.Pass():
                pass
            case _:
                raise refusal(f"this `{type(node).__name__.lower()}` statement is not understood")
        return None

    def _is_quiet(self, manager: ast.expr, node: ast.With, scope: Scope) -> bool:
        found = self.value(manager, scope)
        is_errstate = isinstance(found, Builtin) and found.name == "numpy.errstate"
        return is_errstate and "raise" not in ast.unparse(node.items[0])

    def _closure(self, function: Function) -> Function:
        function.defaults = {
            name: self.value(parameter.default, function.scope)
            for name, parameter in signature_of(function).parameters.items()
            if parameter.default is not parameter.empty
        }
        return function

    def _test(self, node: ast.expr, scope: Scope) -> bool:
        with _at(node, scope):
            return self.truth(self.value(node, scope))

    def _rounds(self, node: ast.For | ast.While, scope: Scope) -> Iterator[None]:
        if isinstance(node, ast.For):
            for item in self.items(self.value(node.iter, scope)):
                self.bind(node.target, item, scope)
                yield
        else:
            while self._test(node.test, scope):
                yield

    def _try(self, node: ast.Try, scope: Scope) -> Any:
        run = current()
        place, needs = run.place, len(run.needs)
        caught = [self._caught_by(handler, scope) for handler in node.handlers]
        raised, ending = None, None
        try:
            ending = self._block(node.body, scope)
        except Raised as error:
            raised = error
        run.place = place
        is_arithmetic = any(
            issubclass(x, y) for x in (ZeroDivisionError, ValueError) for y in caught
        )
        if is_arithmetic and reals.can_fail(run.needs[needs:]):
            raise refusal(
                "catching an error of arithmetic is not understood; test for it with `if`"
            )
        if raised is None:
            return ending if ending is not None else self._block(node.orelse, scope)
        kind = getattr(builtins, raised.kind, None)
        if not isinstance(kind, type):
            raise refusal(f"catching {raised.kind} is not understood")
        for handler, kinds in zip(node.handlers, caught, strict=True):
            if issubclass(kind, kinds):
                if handler.name:
                    scope.names[handler.name] = Text()
                return self._block(handler.body, scope)
        raise raised

    def _caught_by(self, handler: ast.ExceptHandler, scope: Scope) -> tuple[type, ...]:
        found = (
            self.value(handler.type, scope) if handler.type else Builtin("builtins.BaseException")
        )
        names = [getattr(x, "name", "") for x in (found if isinstance(found, tuple) else (found,))]
        if not all(name.startswith("builtins.") for name in names):
            raise refusal("only Python's own exceptions can be caught")
        return tuple(getattr(builtins, name.partition(".")[2]) for name in names)

    def bind(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Name():
                scope.names[target.id] = value
            case ast.Subscript():
                self.set_item(
                    self.value(target.value, scope), self.value(target.slice, scope), value
                )
            case ast.Attribute():
                self.set_attribute(self.value(target.value, scope), target.attr, value)
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                items = self.listed(value)
                for k, part in enumerate(parts):
                    if isinstance(part, ast.Starred) and len(items) >= len(parts) - 1:
                        rest = slice(k, len(items) - (len(parts) - 1 - k))
                        items[rest] = [items[rest]]
                if len(items) != len(parts):
                    raise misfit(f"this unpacks {len(parts)} values, but there are {len(items)}")
                for part, item in zip(parts, items, strict=True):
                    self.bind(part.value if isinstance(part, ast.Starred) else part, item, scope)
            case _:
                raise refusal("this assignment is not understood")

    def _augment(self, node: ast.AugAssign, scope: Scope) -> None:
        def changed(old: Any) -> Any:
            return self.in_place(_name(node.op), old, self.value(node.value, scope))

        match node.target:
            case ast.Name(id=name):
                scope.names[name] = changed(self.lookup(name, scope))
            case ast.Subscript(value=whole, slice=index):
                owner, key = self.value(whole, scope), self.value(index, scope)
                self.set_item(owner, key, changed(self.item(owner, key)))
            case ast.Attribute(value=whole, attr=name):
                owner = self.value(whole, scope)
                self.set_attribute(owner, name, changed(self.attribute(owner, name)))

    def value(self, node: ast.expr, scope: Scope) -> Any:
        with _at(node, scope):
            return self._expression(node, scope)

    def _expression(self, node: ast.expr, scope: Scope) -> Any:
        match node:
            case ast.Constant(value=float()):
                return reals.decimal(scope.module.text(node).replace("_", ""))
            case ast.Constant(value=int() as whole):
                return reals.bounded(whole)
            case ast.Constant() if not isinstance(node.value, complex | bytes):
                return node.value
            case ast.JoinedStr():
                for part in in_scope([node]):  # for what it may change
                    if isinstance(part, ast.FormattedValue) and any(
                        isinstance(x, ast.Call | ast.NamedExpr) for x in ast.walk(part.value)
                    ):
                        self.value(part.value, scope)
                return Text()
            case ast.Name():
                return self.lookup(node.id, scope)
            case ast.Attribute():
                return self.attribute(self.value(node.value, scope), node.attr)
            case ast.Subscript():
                return self.item(self.value(node.value, scope), self.value(node.slice, scope))
            case ast.Slice():
                ends = (node.lower, node.upper, node.step)
                return slice(*(x and self.value(x, scope) for x in ends))
            case ast.Tuple():
                return tuple(self._spread(node.elts, scope))
            case ast.List():
                return self._spread(node.elts, scope)
            case ast.Dict() if None not in node.keys:
                pairs = zip(node.keys, node.values, strict=True)
                return {
                    values.weighed(self.value(k, scope)): self.value(v, scope)
                    for k, v in pairs
                    if k
                }
            case ast.BinOp():
                left, right = self.value(node.left, scope), self.value(node.right, scope)
                return self.binary(_name(node.op), left, right)
            case ast.UnaryOp(op=ast.Not()):
                return not self._test(node.operand, scope)
            case ast.UnaryOp():
                return self._unary(_name(node.op), self.value(node.operand, scope))
            case ast.BoolOp():
                for operand in node.values[:-1]:
                    found = self.value(operand, scope)
                    if self.truth(found) == isinstance(node.op, ast.Or):
                        return found
                return self.value(node.values[-1], scope)
            case ast.Compare():
                left, found = self.value(node.left, scope), True
                for op, operand in zip(node.ops, node.comparators, strict=True):
                    if not self.truth(found):
                        break
                    right = self.value(operand, scope)
                    left, found = right, self.compare(_name(op), left, right)
                return found
            case ast.IfExp():
                return self.value(node.body if self._test(node.test, scope) else node.orelse, scope)
            case ast.Call():
                callee, args = self.value(node.func, scope), self._spread(node.args, scope)
                keywords: dict[str, Any] = {}
                for keyword in node.keywords:
                    found = self.value(keyword.value, scope)
                    keywords |= {keyword.arg: found} if keyword.arg else found
                return self.call(callee, args, keywords)
            case ast.Lambda():
                return self._closure(Function(node, scope))
            case ast.NamedExpr() if node.target.id in scope.own:
                scope.names[node.target.id] = found = self.value(node.value, scope)
                return found
            case ast.ListComp() | ast.GeneratorExp():
                first = self.items(self.value(node.generators[0].iter, scope))
                inner = Scope(scope.module, scope)
                parts = (
                    self.value(node.elt, inner) for _ in self._each(node.generators, first, inner)
                )
                return self.listed(parts) if isinstance(node, ast.ListComp) else parts
        raise refusal(f"`{scope.module.text(node)[:60]}` is not understood")

    def _each(
        self, loops: Sequence[ast.comprehension], items: Iterator[Any], scope: Scope
    ) -> Iterator[None]:
        for item in items:
            self.bind(loops[0].target, item, scope)
            if not all(self._test(test, scope) for test in loops[0].ifs):
                continue
            if len(loops) > 1:
                yield from self._each(
                    loops[1:], self.items(self.value(loops[1].iter, scope)), scope
                )
            else:
                yield

    def _spread(self, nodes: Sequence[ast.expr], scope: Scope) -> list[Any]:
        found: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                found += self.listed(self.value(node.value, scope))
            else:
                part = self.value(node, scope)
                found.append(reals.stored(part) if isinstance(part, reals.Real) else part)
        values.sized(len(found))
        return found

    def _unary(self, op: str, operand: Any) -> Any:
        if method := self.special(operand, op):
            return self.call(method, [])
        if not isinstance(operand, np.ndarray) and not reals.is_number(operand):
            raise misfit("this operator does not take such an operand")
        if op != "invert":
            return values.each(operator.neg if op == "neg" else lambda x: x, operand)
        if not isinstance(operand, np.ndarray) or not all(map(values.is_truth, operand.flat)):
            raise refusal("~ is understood only of an array of truth values")
        return values.each(operator.not_, operand)
