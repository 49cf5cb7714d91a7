"""A project's derivation files, run, and what they declare."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from symquat.declare.claims import Claim, Remark
from symquat.declare.declarations import Declaration
from symquat.declare.figures import Figure
from symquat.declare.kernels import Kernel
from symquat.errors import Place, SymquatError
from symquat.project.config import Config, find_config
from symquat.project.files import shown_place
from symquat.project.guards import blamed_on, innermost_place, prints_to_stderr
from symquat.project.importer import Importer
from symquat.project.watched import note_for_watch
from symquat.syntax.source.files import reading_from
from symquat.timer import Overtime, time_limit

D = TypeVar("D", bound=Declaration)


@dataclass(frozen=True)
class SourceFile:
    """A derivation file. `name` is dotted, from the derivations folder."""

    name: str
    path: Path
    doc: str
    text: str
    declarations: tuple[Declaration, ...]


@dataclass(frozen=True)
class Project:
    """Files in order of name; declarations by name, in the order of the files."""

    config: Config
    files: tuple[SourceFile, ...]
    importer: Importer = field(repr=False)

    @cached_property
    def claims(self) -> dict[str, Claim]:
        return self._named(Claim, "claim")

    @cached_property
    def kernels(self) -> dict[str, Kernel]:
        return self._named(Kernel, "kernel")

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return self._named(Figure, "figure")

    @cached_property
    def remarks(self) -> list[Remark]:
        return [found for _, found in self._each(Remark)]

    @contextmanager
    def running(self, place: Place) -> Iterator[None]:
        """Guard a block that runs the user's functions."""
        with _guarded(self.importer, place):
            yield

    def _each(self, kind: type[D]) -> Iterator[tuple[SourceFile, D]]:
        for file in self.files:
            yield from ((file, found) for found in file.declarations if isinstance(found, kind))

    def _named(self, kind: type[D], noun: str) -> dict[str, D]:
        named: dict[str, D] = {}
        for _, found in self._each(kind):
            if not isinstance(found.name, str) or not found.name.isprintable():
                raise SymquatError(f"a {noun}'s name must be one line of text", found.place)
            first = named.setdefault(found.name, found)
            if first is not found:
                advice = "; give each its own with name=" if first.place == found.place else ""
                raise SymquatError(
                    f"duplicate {noun} name '{found.name}': "
                    f"it is also declared at {shown_place(first.place)}{advice}",
                    found.place,
                )
        return named


def load(where: Config | Path | str = ".") -> Project:
    """Run the derivation files of a configuration, or of the project at or above a folder."""
    config = where if isinstance(where, Config) else find_config(where)
    paths = derivation_files(config.derivations)
    importer = Importer(config.derivations, config.root, paths)
    try:
        docs = {name: _run(importer, name, config) for name in paths}
        declared = _with_corrections([importer.declared[name] for name in paths])
        files = (
            SourceFile(name, paths[name], docs[name], importer.texts[name], declarations)
            for name, declarations in zip(paths, declared, strict=True)
        )
        project = Project(config, tuple(files), importer)
        _ = project.claims, project.kernels, project.figures  # duplicates are refused here
    except BaseException:
        importer.close()
        raise
    return project


def derivation_files(folder: Path) -> dict[str, Path]:
    """The Python files below a folder, by dotted name. Hidden files and folders are left out."""
    found: dict[str, Path] = {}
    for path in _python_files(folder, frozenset()):
        parts = path.relative_to(folder).with_suffix("").parts
        if any("." in part for part in parts):
            raise SymquatError("Python cannot import a name with a dot in it", Place(str(path)))
        name = ".".join(parts[:-1] if parts[-1] == "__init__" else parts)
        found[name] = path
    for name, path in found.items():
        for depth in range(1, name.count(".") + 1 + (path.name == "__init__.py")):
            namesake = folder.joinpath(*name.split(".")[:depth]).with_suffix(".py")
            if name and namesake.is_file():
                raise SymquatError("a folder beside it has the same name", Place(str(namesake)))
    return dict(sorted(found.items()))


def _python_files(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:
        return
    try:
        entries = [entry for entry in os.scandir(folder) if not entry.name.startswith(".")]
    except OSError as error:
        raise SymquatError(f"cannot read it: {error.strerror}", Place(str(folder))) from error
    for entry in entries:
        if entry.is_dir():
            if entry.name != "__pycache__":
                yield from _python_files(Path(entry), above | {real})
        elif entry.name.endswith(".py"):
            yield Path(entry)


def _run(importer: Importer, name: str, config: Config) -> str:
    """Import one file, and return its docstring."""
    place = Place(str(importer.files[name]))
    limit = max(config.timeout, Config.timeout)
    try:
        with prints_to_stderr(), _guarded(importer, place), time_limit(limit):
            doc = importer.module(name).__doc__
    except Overtime as error:
        place = innermost_place(error, config.derivations) or place
        raise SymquatError(f"the file was still loading after {limit:g} s", place) from None
    return inspect.cleandoc(doc) if isinstance(doc, str) else ""


@contextmanager
def _guarded(importer: Importer, place: Place) -> Iterator[None]:
    try:
        with blamed_on(importer.folder, place), reading_from(importer.root, note_for_watch):
            yield
    except SymquatError as error:
        error.message = importer.readable(error.message)
        raise


def _with_corrections(
    declared: Sequence[Sequence[Declaration]],
) -> list[tuple[Declaration, ...]]:
    """Adopt an erratum's correction from outside the project: it has to be proved as well."""
    known = {found for declarations in declared for found in declarations}
    files = []
    for declarations in declared:
        complete: list[Declaration] = []
        for found in declarations:
            if isinstance(found, Claim) and found.correction and found.correction not in known:
                known.add(found.correction)
                complete.append(found.correction)
            complete.append(found)
        files.append(tuple(complete))
    return files
