"""Which of a Python file's globals may be changed after they are set, by syntax alone.

Everywhere in the file, a `global` statement counts, and so does a store into a global or a call of
a method such as `append`. Code that runs on import is held to more, since what it does is sure to
happen: whatever it hands to a call may be changed, and so may whatever a changed name was made
from. The functions that it calls, and all that those name, are taken to run on import too.
"""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SCOPES = (*_DEFINITIONS, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_CHANGING = {
    *("append", "extend", "insert", "pop", "remove", "clear", "sort", "reverse", "update"),
    *("fill", "put", "resize", "setdefault", "popitem", "__setitem__"),
}
_DYNAMIC = ("globals", "locals", "vars", "exec", "setattr")


def in_scope(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes, and all below them that belongs to the same scope."""
    pending = list(nodes)
    while pending:
        yield (node := pending.pop())
        if not isinstance(node, _SCOPES):
            pending += ast.iter_child_nodes(node)


def bound_names(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in in_scope(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, (*_DEFINITIONS, ast.ExceptHandler, ast.MatchAs)) and node.name:
            yield node.name


def is_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _roots(node: ast.AST) -> list[str]:
    """The names that an expression may be a part or a view of."""
    found, pending = [], [node]
    for part in pending:
        match part:
            case ast.Name():
                found.append(part.id)
            case ast.Attribute() | ast.Subscript() | ast.Starred() | ast.keyword():
                pending.append(part.value)
            case ast.Call():
                pending += [part.func, *part.args]
            case ast.Tuple() | ast.List():
                pending += part.elts
    return found


def _mentioned(nodes: Iterable[ast.AST]) -> list[str]:
    return [x.id for node in nodes for x in ast.walk(node) if isinstance(x, ast.Name)]


def _for_effect(body: Sequence[ast.stmt]) -> list[ast.expr]:
    found = (x.value for x in in_scope(body) if isinstance(x, ast.Expr))
    return [x for x in found if getattr(getattr(x, "func", None), "id", "") != "print"]


class Changes:
    """Each table gives, for a name, a line that may change it."""

    def __init__(
        self,
        body: Sequence[ast.stmt],
        on_import: Sequence[ast.stmt],
        bindings: Mapping[str, Sequence[ast.stmt]],
    ) -> None:
        self._bindings = bindings
        self.rebound: dict[str, int] = {}
        self.stored: dict[str, int] = {}  # into, by this very name
        self.patched: dict[str, int] = {}  # attributes that are set on something imported
        self.of_classes: dict[str, int] = {}  # attributes that may be set on a class
        self.borrowed: dict[str, int] = {}  # other files' names, whose contents are changed here
        self.dynamic: int | None = None  # where any name may be set
        self._note_stores(body)
        self.changed: dict[str, int] = {}  # in any way
        self._note_calls(on_import)
        for name, line in self.changed.items():
            for statement in filter(is_import, bindings.get(name, ())):
                aliases = (x for x in ast.walk(statement) if isinstance(x, ast.alias))
                self.borrowed |= {x.name: line for x in aliases if name in bound_names([x])}

    def _is_imported(self, names: Iterable[str]) -> bool:
        return any(is_import(x) for name in names for x in self._bindings.get(name, ()))

    def _note_stores(self, body: Sequence[ast.stmt]) -> None:
        pending: list[tuple[Sequence[ast.AST], frozenset[str]]] = [(body, frozenset())]
        for nodes, hidden in pending:
            for node in in_scope(nodes):
                match node:
                    case ast.Global():
                        self.rebound |= dict.fromkeys(node.names, node.lineno)
                    case ast.NamedExpr(target=ast.Name(id=name)) if name not in hidden:
                        self.rebound[name] = node.lineno
                    case ast.FunctionDef() | ast.AsyncFunctionDef():
                        own = {x.arg for x in ast.walk(node.args) if isinstance(x, ast.arg)}
                        pending.append((node.body, hidden | own | set(bound_names(node.body))))
                    case _ if isinstance(node, _SCOPES):
                        pending.append((list(ast.iter_child_nodes(node)), hidden))
                    case ast.Attribute() | ast.Subscript():
                        self._note_store(node, [x for x in _roots(node) if x not in hidden])

    def _note_store(self, node: ast.Attribute | ast.Subscript, roots: list[str]) -> None:
        name, is_store = getattr(node, "attr", ""), not isinstance(node.ctx, ast.Load)
        if not is_store and name not in _CHANGING:
            return
        self.stored |= dict.fromkeys(roots, node.lineno)
        path = [x.attr for x in ast.walk(node.value) if isinstance(x, ast.Attribute)]
        if self._is_imported(roots):
            self.borrowed |= dict.fromkeys(path, node.lineno)
            self.patched |= {name: node.lineno} if is_store else {}
        if {"cls", "type", "__class__"}.intersection([*_roots(node), *path]):
            self.of_classes |= dict.fromkeys([name, *path], node.lineno)

    def _note_calls(self, on_import: Sequence[ast.stmt]) -> None:
        self._note_handed(on_import, {})
        self.dynamic = next((self.changed[x] for x in _DYNAMIC if x in self.changed), None)
        self._note_handed(on_import, dict(self.stored))
        called = _mentioned(_for_effect(on_import))
        for node in in_scope(on_import):
            name = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
            called += [name for x in self._bindings.get(name, ()) if isinstance(x, ast.FunctionDef)]
        called = list(dict.fromkeys(called))
        seen = set(called)
        for name in called:
            statements = self._bindings.get(name, ())
            for node in (x for statement in statements for x in ast.walk(statement)):
                if isinstance(node, ast.FunctionDef):
                    self._note_handed(node.body, {})
            called += (new := [x for x in dict.fromkeys(_mentioned(statements)) if x not in seen])
            seen.update(new)

    def _note_handed(self, body: Sequence[ast.stmt], found: dict[str, int]) -> None:
        for value in _for_effect(body):
            found |= dict.fromkeys(_mentioned([value]), value.lineno)
        for node in in_scope(body):
            match node:
                case ast.AugAssign(target=part) | (ast.Subscript(ctx=ast.Store()) as part):
                    found |= dict.fromkeys(_roots(part), node.lineno)
                case ast.Attribute(ctx=ast.Store()) if _roots(node) != ["self"]:
                    self.of_classes[node.attr] = node.lineno
                case ast.Call() if self._may_change(node):
                    handed = (x for part in (*node.args, *node.keywords) for x in _roots(part))
                    found |= dict.fromkeys(handed, node.lineno)
        makers = defaultdict(list)
        for statement in body:
            for name in set(bound_names([statement])):
                makers[name].append(statement)
        for name in (pending := list(found)):  # after `b = a`, what changes b may change a
            for node in in_scope(makers[name]):
                if isinstance(node, ast.Name) and node.id not in found:
                    found[node.id] = found[name]
                    pending.append(node.id)
        self.changed |= found

    def _may_change(self, call: ast.Call) -> bool:
        """Whether a call that is made for its value may change what it is handed, too."""
        sources = [x for name in _roots(call.func)[:1] for x in self._bindings.get(name, ())]
        known = vars(np).get(getattr(call.func, "attr", getattr(call.func, "id", "")))
        has_output = isinstance(known, np.ufunc) and len(call.args) > known.nin
        is_own = not all(map(is_import, sources))
        return is_own or has_output or any(x.arg == "out" for x in call.keywords)
