"""What a name means: in a function, at a file's top level, in a class, or in an import.

The top level is evaluated lazily, one name at a time, so that the rest of a file does no harm. That
gives the value that running the file would, provided that one statement sets the name, that it
stands before the use, and that `changes` finds nothing to alter it. Otherwise it is refused.
"""

from __future__ import annotations

import ast
import builtins
import math
import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from symquat.errors import Place
from symquat.syntax.source.paths import current, misfit, refusal
from symquat.syntax.source.python import library, values
from symquat.syntax.source.python.changes import bound_names, is_import
from symquat.syntax.source.python.modules import Module, is_repeated
from symquat.syntax.source.python.values import Builtin, Class, Function, Scope
from symquat.syntax.source.reals import is_number

ABSENT = object()

_KINDS = ("builtins.staticmethod", "builtins.classmethod", "builtins.property")
_HARMLESS = ("numba.jit", "numba.njit", "typing.final", "typing.override")
_STARS = {"math": dir(math), "numpy": np.__all__, "numpy.linalg": dir(np.linalg)}
_INTERCEPTING = {"__new__", "__getattr__", "__getattribute__", "__setattr__", "__init_subclass__"}
_INTERCEPTING |= {"__get__", "__set__"}


class Names(ABC):
    def __init__(self, modules: dict[Path, Module]) -> None:
        self.modules = modules
        self._known: dict[tuple[object, str], Any] = {}
        self._set_at: dict[tuple[Module, str], int] = {}
        self._reached: dict[Module, int] = {}

    @abstractmethod
    def value(self, node: ast.expr, scope: Scope) -> Any: ...

    @abstractmethod
    def bind(self, target: ast.expr, value: Any, scope: Scope) -> None: ...

    @contextmanager
    def as_of(self, module: Module, line: int) -> Iterator[None]:
        """In the block, the file has been run only as far as this line."""
        before, self._reached = self._reached, {**self._reached, module: line}
        try:
            with current().inside(Place(str(module.path), line)):
                yield
        finally:
            self._reached = before

    def lookup(self, name: str, scope: Scope) -> Any:
        inner: Scope | None = scope
        while inner is not None:
            if name in inner.names:
                return inner.names[name]
            if name in inner.own:
                raise misfit(f"'{name}' is used before it is set")
            inner = inner.parent
        if (found := self.top_level(scope.module, name)) is not ABSENT:
            line = self._set_at[scope.module, name]
            if line > self._reached.get(scope.module, line):
                raise refusal(f"'{name}' is used before line {line} sets it")
            return found
        if not hasattr(builtins, name):
            raise refusal(f"'{name}' is not defined in this file")
        return Builtin(f"builtins.{name}")

    def top_level(self, module: Module, name: str) -> Any:
        if (module, name) not in self._known:
            with current().inside(current().place):
                self._known[module, name] = self._top_level(module, name)
        return self._known[module, name]

    def _top_level(self, module: Module, name: str) -> Any:
        statements = module.bindings.get(name, [])
        others = [x for x in self.modules.values() if x is not module]
        _insist_on_constant(name, module, module.changes.rebound.get(name))
        for other in others if statements else ():
            _insist_on_constant(name, other, other.changes.patched.get(name))
        for star in reversed(module.stars):
            is_later = not statements or star.lineno > statements[-1].lineno
            if is_later and (found := self._from_star(module, star, name)) is not ABSENT:
                self._set_at[module, name] = star.lineno
                return found
        if not statements:
            return ABSENT
        last = statements[-1]
        earlier = [x for x in statements[:-1] if not is_repeated(x, last, name)]
        if earlier:
            lines = f"{earlier[-1].lineno} and {last.lineno}"
            raise refusal(f"'{name}' is no constant: lines {lines} both set it")
        found = self._defined(module, last, name)
        self._set_at[module, name] = last.lineno
        if not is_import(last):
            _insist_on_constant(name, module, module.changes.dynamic)
        if isinstance(found, Class):
            _insist_on_constant(name, module, module.changes.stored.get(name))
        elif _is_mutable(found):
            _insist_on_constant(name, module, module.changes.changed.get(name))
            for other in others:
                _insist_on_constant(name, other, other.changes.borrowed.get(name))
        return found

    def _defined(self, module: Module, statement: ast.stmt, name: str) -> Any:
        scope = Scope(module)
        with self.as_of(module, statement.lineno):
            match statement:
                case ast.FunctionDef() if statement.name == name:
                    return self.function(statement, scope)
                case ast.ClassDef() if statement.name == name:
                    return self._class(statement, scope)
                case ast.Import() | ast.ImportFrom():
                    return self.imported(module, statement, name)
                case (
                    ast.Assign(targets=[target], value=source)
                    | ast.AnnAssign(target=target, value=ast.expr() as source)
                ):
                    self.bind(target, self.value(source, scope), scope)
                    return values.frozen(scope.names[name])
            raise refusal(f"'{name}' is set in a way that is not understood")

    def _from_star(self, module: Module, star: ast.ImportFrom, name: str) -> Any:
        source = self._module(module, star.module or "", star.level)
        if isinstance(source, Module):
            if name.startswith("_") and "__all__" not in source.bindings:
                return ABSENT
            if "__all__" in source.bindings and name not in self.top_level(source, "__all__"):
                return ABSENT
            return self.top_level(source, name)
        if source.name not in _STARS:
            raise refusal(f"'{name}' may come from the import * at line {star.lineno}")
        return self.member(source, name) if name in _STARS[source.name] else ABSENT

    def _module(self, importer: Module, dotted: str, level: int = 0) -> Module | Builtin:
        is_library = dotted.partition(".")[0] in (*sys.stdlib_module_names, "numpy")
        path = None if is_library and not level else importer.neighbour(dotted, level)
        if path is None:
            return Builtin("." * level + dotted)
        if path not in self.modules:
            self.modules[path] = Module(path)
        return self.modules[path]

    def imported(self, module: Module, statement: ast.Import | ast.ImportFrom, name: str) -> Any:
        alias = [x for x in statement.names if name in bound_names([x])][-1]
        if isinstance(statement, ast.Import):
            return self._module(module, alias.name if alias.asname else name)
        source = self._module(module, statement.module or "", statement.level)
        if source is module or (isinstance(source, Builtin) and not statement.module):
            dotted = ".".join(filter(None, (statement.module, alias.name)))
            return self._module(module, dotted, statement.level)
        return self.member(source, alias.name)

    def member(self, source: Module | Builtin, name: str) -> Any:
        if isinstance(source, Builtin):
            dotted = f"{source.name}.{name}"
            if any(name in module.changes.patched for module in self.modules.values()):
                raise refusal(f"{dotted} may be replaced by an assignment in these files")
            return library.CONSTANTS[dotted]() if dotted in library.CONSTANTS else Builtin(dotted)
        if (found := self.top_level(source, name)) is not ABSENT:
            return found
        if source.path.name == "__init__.py":
            return self._module(source, name, 1)
        raise refusal(f"{source.path.name} does not define '{name}'")

    def _decorators(self, node: ast.FunctionDef | ast.ClassDef, scope: Scope) -> list[str]:
        found = [
            self.value(x.func if isinstance(x, ast.Call) else x, scope) for x in node.decorator_list
        ]
        return [x.name if isinstance(x, Builtin) else "" for x in found]

    def function(self, node: ast.FunctionDef, scope: Scope) -> Function:
        names = [x for x in self._decorators(node, scope) if x not in _HARMLESS]
        casts = any(re.search(r"int\d|bool|\b[iub]\d", ast.unparse(x)) for x in node.decorator_list)
        if len(names) > 1 or not set(names) <= set(_KINDS) or casts:
            raise refusal(f"the decorator of '{node.name}' is not understood")
        return Function(node, scope, kind="".join(names).removeprefix("builtins."))

    def _class(self, node: ast.ClassDef, scope: Scope) -> Class:
        bases = [self.value(x, scope) for x in node.bases]
        bases = [x for x in bases if x != Builtin("builtins.object")]
        decorators = self._decorators(node, scope)
        is_tuple = bases == [Builtin("typing.NamedTuple")]
        base = bases[0] if len(bases) == 1 and isinstance(bases[0], Class) else None
        if (
            (bases and not is_tuple and (base is None or base.fields is not None))
            or (bases and decorators)
            or node.keywords
            or decorators not in ([], ["dataclasses.dataclass"])
            or _INTERCEPTING.intersection(bound_names(node.body))
        ):
            raise refusal(f"the class '{node.name}' is built in a way that is not understood")
        fields = {
            x.target.id: x.value
            for x in node.body
            if isinstance(x, ast.AnnAssign) and isinstance(x.target, ast.Name)
            if "ClassVar" not in scope.module.text(x.annotation)
        }
        return Class(node, scope.module, base, fields if is_tuple or decorators else None, is_tuple)

    def class_member(self, owner: Class, name: str) -> Any:
        if (owner, name) not in self._known:
            self._known[owner, name] = self._class_member(owner, name)
        return self._known[owner, name]

    def _class_member(self, owner: Class, name: str) -> Any:
        statements = [
            x
            for x in owner.node.body
            if name in bound_names([x]) and not _is_setter(x) and getattr(x, "value", True)
        ]
        if not statements:
            return self.class_member(owner.base, name) if owner.base else ABSENT
        # A name of the class's body must not be taken for the file's.
        scope = Scope(owner.module, own=frozenset(bound_names(owner.node.body)))
        changes = owner.module.changes
        _insist_on_constant(name, owner.module, changes.of_classes.get(name))
        with self.as_of(owner.module, statements[-1].lineno):
            match statements:
                case [*_, ast.FunctionDef() as node]:
                    for default in filter(None, (*node.args.defaults, *node.args.kw_defaults)):
                        if any(getattr(x, "id", "") in scope.own for x in ast.walk(default)):
                            raise refusal("a default value from the class's body is not understood")
                    return self.function(node, Scope(owner.module))
                case [ast.Assign(targets=[ast.Name()], value=ast.Name(id=other))] if (
                    other in scope.own and other != name
                ):
                    return self.class_member(owner, other)
                case [ast.Assign(targets=[ast.Name()], value=source)] | [
                    ast.AnnAssign(value=ast.expr() as source)
                ]:
                    if _is_mutable(found := values.frozen(self.value(source, scope))):
                        line = changes.changed.get(owner.node.name)
                        _insist_on_constant(name, owner.module, line)
                    return found
            raise refusal(f"'{name}' is set in a way that is not understood")


def _insist_on_constant(name: str, module: Module, line: int | None) -> None:
    if line is not None:
        is_here = str(module.path) == current().place.file
        place = f"line {line}" + f" of {module.path.name}" * (not is_here)
        raise refusal(f"'{name}' is no constant: {place} may change it")


def _is_mutable(value: Any) -> bool:
    if isinstance(value, tuple):
        return any(map(_is_mutable, value))
    return not is_number(value) and not isinstance(value, Function | Builtin | str | None)


def _is_setter(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.FunctionDef) and any(
        isinstance(x, ast.Attribute) and x.attr in ("setter", "deleter")
        for x in statement.decorator_list
    )
