"""Imports a derivations folder as a private package.

The folder is never put on `sys.path`, so a file called random.py hides nothing from other code.
Its files get an `__import__` of their own instead, which knows their neighbours.

Every file of the project is compiled from its text each time, since Python's bytecode files miss an
edit that is made within a second and keeps the size.
"""

from __future__ import annotations

import builtins
import importlib
import itertools
import linecache
import sys
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from symquat.declare.declarations import Declaration, collecting
from symquat.project.files import read_text
from symquat.project.literals import BUILTINS, compile_exactly

_NEVER_HIDDEN = frozenset(sys.stdlib_module_names) | {"symquat", "sympy", "mpmath", "numpy"}
_serial = itertools.count()


class _FromText(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class Importer(MetaPathFinder, Loader):
    """Each instance reads the files afresh, and records what each of them declares."""

    def __init__(self, folder: Path, root: Path, files: Mapping[str, Path]) -> None:
        """`files` maps dotted names below the folder to files; "" is its own `__init__.py`."""
        self.folder = folder
        self.root = root
        self.files = files
        self.package = f"_symquat_derivations_{next(_serial)}"
        self.texts: dict[str, str] = {}
        self.declared: dict[str, list[Declaration]] = {}
        self._folders = {""} | {
            name.rsplit(".", up)[0] for name in files for up in range(1, name.count(".") + 1)
        }
        self._folders |= {name for name, file in files.items() if file.name == "__init__.py"}
        self._builtins = {**vars(builtins), **BUILTINS, "__import__": self._import}
        self._helpers: set[str] = set()  # the project's modules outside the folder
        self._is_outside = False
        sys.meta_path.insert(0, self)

    def module(self, name: str) -> ModuleType:
        return importlib.import_module(_join(self.package, name))

    def close(self) -> None:
        """Forget the modules. Functions that they defined still work, unless they import."""
        if self in sys.meta_path:
            sys.meta_path.remove(self)
        for name in [name for name in sys.modules if name.partition(".")[0] == self.package]:
            del sys.modules[name]
        while self._helpers:
            sys.modules.pop(self._helpers.pop(), None)

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        if package != self.package:
            is_helper = self._is_outside and package not in _NEVER_HIDDEN
            return self._helper(fullname, path) if is_helper else None
        if not self._has(name):
            return None
        file = self.files.get(name)
        spec = ModuleSpec(
            fullname, self, origin=str(file) if file else None, is_package=name in self._folders
        )
        spec.has_location = file is not None
        return spec

    def _helper(self, fullname: str, path: Sequence[str] | None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        file = Path(spec.loader.path).resolve()
        if not file.is_relative_to(self.root.resolve()) or "site-packages" in file.parts:
            return None
        spec.loader = _FromText(fullname, spec.loader.path)
        self._helpers.add(fullname)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__.partition(".")[2]
        if name not in self.files:
            return
        file = str(self.files[name])
        text = self.texts[name] = read_text(self.files[name])
        linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
        vars(module)["__builtins__"] = self._builtins
        code = compile_exactly(text, file)
        with collecting() as self.declared[name]:
            exec(code, vars(module))

    def readable(self, message: str) -> str:
        """A message with the private package called by the folder's name."""
        return message.replace(self.package, self.folder.name)

    def _has(self, name: str) -> bool:
        return name in self.files or name in self._folders

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        wanted = fromlist or ()
        if level:
            return builtins.__import__(name, globals, locals, wanted, level)
        first, _, rest = name.partition(".")
        start = self._neighbour(first, globals or {})
        if start is None or (first in _NEVER_HIDDEN and self._outside_has(name, wanted)):
            return self._outside(name, wanted)
        inside = builtins.__import__(_join(self.package, start, rest), fromlist=wanted)
        return inside if wanted else self.module(start)

    def _neighbour(self, first: str, importer: Mapping[str, Any]) -> str | None:
        """The file or folder that a bare name means, from the importing file's folder upward."""
        own = str(importer.get("__name__", "")).partition(".")[2]
        parts = str(importer.get("__package__") or "").split(".")[1:]
        for depth in range(len(parts), -1, -1):
            candidate = _join(*parts[:depth], first)
            if self._has(candidate) and (candidate != own or own in self._folders):
                return candidate
        return "" if first == self.folder.name else None

    def _outside_has(self, name: str, wanted: Sequence[str]) -> bool:
        try:
            module = self._outside(name, wanted)
        except ImportError:
            return False
        return all(item == "*" or hasattr(module, item) for item in wanted)

    def _outside(self, name: str, wanted: Sequence[str]) -> ModuleType:
        """Import as Python does, and last from the project's folder. Its claims are not ours."""
        root = str(self.root)
        added = root not in sys.path
        if added:
            sys.path.append(root)
        was_off, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        was_outside, self._is_outside = self._is_outside, True
        try:
            with collecting():
                return builtins.__import__(name, fromlist=wanted)
        finally:
            sys.dont_write_bytecode, self._is_outside = was_off, was_outside
            if added and root in sys.path:
                sys.path.remove(root)


def _join(*names: str) -> str:
    return ".".join(filter(None, names))
