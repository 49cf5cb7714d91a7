"""A Python file's top level: which statement gives each name its value, if just one does."""

from __future__ import annotations

import ast
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from symquat.errors import Place
from symquat.syntax.source.files import Unreadable, exists, text_of
from symquat.syntax.source.python.changes import Changes, bound_names, in_scope, is_import

_NOT_ON_IMPORT = ("__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING")


@dataclass(eq=False)
class Module:
    path: Path

    def __post_init__(self) -> None:
        text = text_of(self.path)
        self.lines = text.encode(errors="replace").split(b"\n")
        tree = self._parsed(text)
        self.bindings: dict[str, list[ast.stmt]] = defaultdict(list)
        self.stars: list[ast.ImportFrom] = []
        self._run: list[ast.stmt] = []  # on import
        self.uses_numpy = any(
            isinstance(node, ast.Import | ast.ImportFrom) and "numpy" in ast.unparse(node)
            for node in ast.walk(tree)
        )
        self._bind(tree.body)
        self.changes = Changes(tree.body, self._run, self.bindings)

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
                case ast.Try() if all(map(is_import, statement.body)):
                    # What stands in for a missing library is not read: the library is assumed.
                    imported = set(bound_names(statement.body))
                    others = bound_names(x for one in statement.handlers for x in one.body)
                    for name in set(others) - imported:
                        self.bindings[name].append(statement)
                    self._bind([*statement.body, *statement.orelse, *statement.finalbody])
                    continue
            for name in set(bound_names([statement])):
                self.bindings[name].append(statement)
            self._run.append(statement)
            self.stars += [
                x
                for x in in_scope([statement])
                if isinstance(x, ast.ImportFrom) and x.names[0].name == "*"
            ]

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
