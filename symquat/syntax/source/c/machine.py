"""Steps through C's statements, on one path, as an interpreter of pycparser's tree.

A variable lives until its block ends, so a pointer that outlasts it is refused where it is used.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pycparser import c_ast

from symquat.syntax.source.c.expressions import Expressions, binary
from symquat.syntax.source.c.memory import (
    VOID,
    Address,
    ArrayOf,
    CType,
    PointerTo,
    allocated,
    converted,
    truth,
)
from symquat.syntax.source.c.unit import Node, below
from symquat.syntax.source.paths import refusal
from symquat.syntax.source.reals import Real, stored

_BREAK, _CONTINUE = object(), object()
_LABELS = (c_ast.Case, c_ast.Default)


class Machine(Expressions):
    """A statement gives None to go on, `_BREAK`, `_CONTINUE`, or a tuple of what is returned."""

    def parameters(self, function: Node) -> list[tuple[str, CType]]:
        """As they are declared: an array has not yet become a pointer."""
        listed = function.decl.type.args.params if function.decl.type.args else []
        if not all(isinstance(x, c_ast.Decl | c_ast.Typename) for x in listed):
            raise refusal(f"the parameters of '{function.decl.name}' are not understood")
        found = [(x.name, self.at_top_level(self.type_of, x)) for x in listed]
        return [] if found == [(None, VOID)] else found

    def call(self, function: Node, args: list[Any]) -> Any:
        parameters = self.parameters(function)
        if len(args) != len(parameters):
            raise refusal(f"'{function.decl.name}' takes {len(parameters)} arguments")
        outer, self.names = self.names, ChainMap()
        result = self.type_of(function.decl.type.type)
        with self._scope():
            for (name, type_), value in zip(parameters, args, strict=True):
                own = allocated(PointerTo(type_.item) if isinstance(type_, ArrayOf) else type_)
                if isinstance(value := own.store(value), Real) and own.block:
                    own.block.cells[0] = value  # passing a number is not computing it
                self.names[name] = own
            ending = self._run(function.body)
        self.names = outer
        returned = ending[0] if isinstance(ending, tuple) else None
        return None if returned is None else converted(returned, result)

    @contextmanager
    def _scope(self) -> Iterator[None]:
        self.names = inner = self.names.new_child()
        yield
        self.names = inner.parents
        for found in inner.maps[0].values():
            if isinstance(found, Address) and found.block and not found.block.is_constant:
                found.block.is_alive = False

    def _sequence(self, statements: Sequence[Node] | None) -> Any:
        for statement in statements or ():
            if (ending := self._run(statement)) is not None:
                return ending
        return None

    def _run(self, node: Node | None) -> Any:
        if node is None:
            return None
        with self.at(node):
            return self._statement(node)

    def _statement(self, node: Node) -> Any:
        match node:
            case c_ast.Compound():
                with self._scope():
                    return self._sequence(node.block_items)
            case c_ast.DeclList():
                return self._sequence(node.decls)
            case c_ast.Decl() | c_ast.Typedef():
                self._declare(node)
            case c_ast.Return():
                found = None if node.expr is None else self.value(node.expr)
                return (stored(found) if isinstance(found, Real) else found,)
            case c_ast.If():
                return self._run(node.iftrue if truth(self.value(node.cond)) else node.iffalse)
            case c_ast.For() | c_ast.While() | c_ast.DoWhile():
                with self._scope():
                    return self._loop(node)
            case c_ast.Switch():
                with self._scope():
                    return self._switch(node)
            case c_ast.Break() | c_ast.Continue():
                return _BREAK if isinstance(node, c_ast.Break) else _CONTINUE
            case c_ast.Goto() | c_ast.Label() | c_ast.Case() | c_ast.Default():
                raise refusal("a jump to a label is not understood")
            case c_ast.EmptyStatement() | c_ast.StaticAssert() | c_ast.Pragma():
                pass
            case _:
                self.value(node)
        return None

    def _declare(self, node: Node) -> None:
        if "extern" in node.storage or any(
            isinstance(x, c_ast.EnumeratorList) for x in below(node)
        ):
            raise refusal("this declaration is understood only outside a function")
        if isinstance(node, c_ast.Typedef):
            self.names[node.name] = self.type_of(node)
        elif "static" in node.storage:
            self.names[node.name] = self.constant(node)
        elif node.name:
            self.created(self.type_of(node), node.init, node.name)
        else:
            self.type_of(node)

    def _loop(self, node: Node) -> Any:
        self._run(getattr(node, "init", None))
        is_unasked = isinstance(node, c_ast.DoWhile)
        while is_unasked or node.cond is None or truth(self.value(node.cond)):
            is_unasked, ending = False, self._run(node.stmt)
            if ending is not None and ending is not _CONTINUE:
                return None if ending is _BREAK else ending
            self._run(getattr(node, "next", None))
        return None

    def _switch(self, node: Node) -> Any:
        key, cases = self.whole(node.cond), getattr(node.stmt, "block_items", None) or [node.stmt]
        inner = [x for x in below(node.stmt) if isinstance(x, c_ast.Switch)]
        labels = {x for x in below(node.stmt) if isinstance(x, _LABELS)}
        if labels - {x for switch in inner for x in below(switch)} != set(cases):
            raise refusal("a switch is understood only as a plain list of cases")
        starts = [
            k
            for k, x in enumerate(cases)
            if isinstance(x, c_ast.Case) and binary("==", self.whole(x.expr), key)
        ]
        starts += [k for k, x in enumerate(cases) if isinstance(x, c_ast.Default)]
        if any(isinstance(x, c_ast.Decl) for case in cases for x in case.stmts or ()):
            raise refusal("put the declarations of a case in braces")
        chosen = cases[starts[0] :] if starts else []
        ending = self._sequence([x for case in chosen for x in case.stmts or ()])
        return None if ending is _BREAK else ending
