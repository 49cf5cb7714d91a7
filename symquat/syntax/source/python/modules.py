"""A Python file's top level: which statement gives each name its value, if just one does."""

from __future__ import annotations

import ast
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from symquat.errors import Place
from symquat.syntax.source.files import Unreadable, exists, text_of

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SCOPES = (*_DEFINITIONS, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_NOT_ON_IMPORT = ("__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING")
_CHANGING = {
    *("append", "extend", "insert", "pop", "remove", "clear", "sort", "reverse", "update"),
    *("fill", "put", "resize", "setdefault", "popitem", "__setitem__"),
}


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


def _root_name(node: ast.AST) -> str:
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Starred):
        node = node.value
    return node.id if isinstance(node, ast.Name) else ""


@dataclass(eq=False)
class Module:
    """`rebound` and `changed` hold the lines at which a name, or its contents, may be altered."""

    path: Path

    def __post_init__(self) -> None:
        text = text_of(self.path)
        self.lines = text.encode(errors="replace").split(b"\n")
        tree = self._parsed(text)
        self.bindings: dict[str, list[ast.stmt]] = defaultdict(list)
        self.stars: list[ast.ImportFrom] = []
        self.rebound: dict[str, int] = {}
        self.changed: dict[str, int] = {}
        self.patched: set[str] = set()  # attributes that are set on something imported
        self.uses_numpy = any(
            isinstance(node, ast.Import | ast.ImportFrom) and "numpy" in ast.unparse(node)
            for node in ast.walk(tree)
        )
        self._bind(tree.body)
        self._note_changes(tree.body, frozenset())
        self._follow_aliases()

    def _parsed(self, text: str) -> ast.Module:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(text)
        except SyntaxError as error:
            place = Place(str(self.path), error.lineno)
            raise Unreadable(f"this is not Python: {error.msg}", place) from None
        except (RecursionError, MemoryError, ValueError):
            raise Unreadable("the file is nested too deeply", Place(str(self.path))) from None

    def _bind(self, body: Iterable[ast.stmt]) -> None:
        for statement in body:
            match statement:
                case ast.If(test=ast.Name() | ast.Attribute() | ast.Compare(left=ast.Name())) if (
                    self.text(statement.test).replace('"', "'") in _NOT_ON_IMPORT
                ):
                    self._bind(statement.orelse)
                    continue
                case ast.AnnAssign(value=None):
                    continue
                case ast.Try() if all(_is_import(x) for x in statement.body):
                    # What stands in for a missing library is not read: the library is assumed.
                    self._bind([*statement.body, *statement.orelse, *statement.finalbody])
                    continue
            for name in set(bound_names([statement])):
                self.bindings[name].append(statement)
            for node in in_scope([statement]):
                if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
                    self.stars.append(node)
                elif isinstance(node, ast.AugAssign):
                    self.changed[_root_name(node.target)] = node.lineno
                elif isinstance(node, ast.Call) and self._may_change(node, statement):
                    for argument in (*node.args, *(x.value for x in node.keywords)):
                        self.changed[_root_name(argument)] = node.lineno

    def _may_change(self, call: ast.Call, statement: ast.stmt) -> bool:
        """A call may change what it is handed, unless it is a library's and made for its value."""
        is_own = not all(map(_is_import, self.bindings.get(_root_name(call.func), ())))
        is_for_value = isinstance(statement, ast.Assign | ast.AnnAssign)
        return is_own or not is_for_value or any(x.arg == "out" for x in call.keywords)

    def _follow_aliases(self) -> None:
        """After `b = a`, what changes b may change a."""
        pending = list(self.changed)
        for name in pending:
            for node in in_scope(self.bindings.get(name, ())):
                if isinstance(node, ast.Name) and node.id not in self.changed:
                    self.changed[node.id] = self.changed[name]
                    pending.append(node.id)

    def _note_changes(self, body: Iterable[ast.AST], local: frozenset[str]) -> None:
        pending = [(list(body), local)]
        for nodes, hidden in pending:
            for node in in_scope(nodes):
                match node:
                    case ast.Global():
                        self.rebound |= dict.fromkeys(node.names, node.lineno)
                    case ast.FunctionDef() | ast.AsyncFunctionDef():
                        own = {x.arg for x in ast.walk(node.args) if isinstance(x, ast.arg)}
                        pending.append(([*node.body], hidden | own | set(bound_names(node.body))))
                    case _ if isinstance(node, _SCOPES):
                        pending.append((list(ast.iter_child_nodes(node)), hidden))
                    case ast.Attribute() | ast.Subscript() if _root_name(node) not in hidden:
                        if not isinstance(node.ctx, ast.Load) or _changes(node):
                            self.changed[_root_name(node)] = node.lineno
                        is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                        if is_set and any(map(_is_import, self.bindings.get(_root_name(node), ()))):
                            self.patched.add(getattr(node, "attr", ""))

    def text(self, node: ast.expr) -> str:
        """The first line of an expression, as it is written."""
        end = node.end_col_offset if node.end_lineno == node.lineno else None
        return self.lines[node.lineno - 1][node.col_offset : end].decode(errors="replace")

    def neighbour(self, dotted: str, level: int) -> Path | None:
        """The file of an import, if it is beside this one or in the same package."""
        parts = dotted.split(".") if dotted else []
        folders = list(self.path.parents)
        if level:
            starts = folders[level - 1 : level]
        else:
            top = next((x for x in folders if not exists(x / "__init__.py")), folders[-1])
            starts = [top]
        for start in starts:
            target = start.joinpath(*parts)
            for file in (target / "__init__.py", *[Path(f"{target}.py")] * bool(parts)):
                if exists(file):
                    return file
        return None


def is_repeated(earlier: ast.stmt, later: ast.stmt, name: str) -> bool:
    """Whether a second statement for a name leaves no doubt: the same import, or an overload."""
    if isinstance(earlier, ast.FunctionDef):
        return any(ast.unparse(x).endswith("overload") for x in earlier.decorator_list)

    def source(statement: ast.stmt) -> object:
        if not isinstance(statement, ast.Import | ast.ImportFrom):
            return statement
        alias = [x for x in statement.names if name in bound_names([x])][-1]
        home = getattr(statement, "module", ""), getattr(statement, "level", -1)
        return home, alias.name if alias.asname else name

    return source(earlier) == source(later)


def _is_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _changes(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and node.attr in _CHANGING
