"""The `[tool.symquat]` table of pyproject.toml."""

from __future__ import annotations

import difflib
import keyword
import math
import os
import re
import sys
import tomllib
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any, NoReturn

from symquat.errors import Place, SymquatError
from symquat.project.files import overlap, read_text

FILE_NAME = "pyproject.toml"
FORMAT = 1
STATE_FOLDER = ".symquat"

_KEYS = ("format", "derivations", "package", "docs", "title", "timeout", "kernel-timeout", "memory")
_BACKENDS = ("c",)  # the optional ones, each a setting of its own
_TAKEN_NAMES = frozenset(sys.stdlib_module_names) | {"symquat", "sympy", "numpy", "numba"}


@dataclass(frozen=True)
class Config:
    """Where a project's files are, and its limits in seconds and megabytes. Paths are absolute."""

    root: Path
    derivations: Path
    package: Path
    docs: Path
    title: str = "Derivations"
    timeout: float = 60
    kernel_timeout: float = 600
    memory: float = 1000
    backends: tuple[str, ...] = ()

    @property
    def file(self) -> Path:
        return self.root / FILE_NAME

    @property
    def state(self) -> Path:
        return self.root / STATE_FOLDER


def find_config(start: Path | str = ".") -> Config:
    """The configuration of the nearest project at or above a folder."""
    folder = Path(start).resolve()
    for candidate in (folder, *folder.parents):
        file = candidate / FILE_NAME
        if file.is_file() and symquat_table(read_toml(file)) is not None:
            return read_config(file)
    raise SymquatError(
        f"no {FILE_NAME} with a [tool.symquat] table in {folder} or above it; "
        "`symquat init DIR` starts a project"
    )


def library_config() -> Config:
    """The derivations that ship with symquat, as a project to verify."""
    from symquat import library

    folder = Path(library.__path__[0]).resolve()
    root = folder.parent
    return Config(root, folder, root / "symquat_kernels", root / "docs", "symquat")


def read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        place = Place(str(file), int(line[1]) if line else None)
        raise SymquatError(f"not valid TOML: {error}", place) from error


def symquat_table(document: dict[str, Any]) -> Any:
    tools = document.get("tool")
    return tools.get("symquat") if isinstance(tools, dict) else None


def project_name(document: dict[str, Any]) -> str | None:
    project = document.get("project")
    name = project.get("name") if isinstance(project, dict) else None
    return name if isinstance(name, str) and name else None


def package_name(project: str) -> str:
    """An importable name for a project's kernels."""
    stem = re.sub(r"[^a-z0-9]+", "_", project.lower()).lstrip("0123456789_").rstrip("_")
    return f"{stem or 'project'}_kernels"


def read_config(file: Path | str) -> Config:
    """The configuration in one pyproject.toml."""
    path = Path(file).parent.resolve() / Path(file).name
    document = read_toml(path)
    table = _Table(path, symquat_table(document))
    name = project_name(document)
    config = Config(
        root=path.parent,
        derivations=table.folder("derivations", "derivations"),
        package=table.folder("package", f"generated/{package_name(name or '')}"),
        docs=table.folder("docs", "docs/derivations"),
        title=table.text("title", name or Config.title),
        timeout=table.amount("timeout", Config.timeout, "seconds"),
        kernel_timeout=table.amount("kernel-timeout", Config.kernel_timeout, "seconds"),
        memory=table.amount("memory", Config.memory, "megabytes"),
        backends=tuple(filter(table.switch, _BACKENDS)),
    )
    _check_folders(config, table)
    return config


def _check_folders(config: Config, table: _Table) -> None:
    folders = {"derivations": config.derivations, "package": config.package, "docs": config.docs}
    for key, folder in folders.items():
        if config.root.is_relative_to(folder):
            table.refuse(key, "needs a folder of its own, not the project's or one above it")
        if overlap(folder, config.state) or overlap(folder, config.root / ".git"):
            table.refuse(key, f"cannot be inside {STATE_FOLDER} or .git")
        for part in (folder, *folder.parents):
            if part.exists() and not part.is_dir():
                table.refuse(key, f"must name a folder, but '{part.name}' is a file")
    for (first, one), (second, other) in combinations(folders.items(), 2):
        if overlap(one, other):
            table.refuse(second, f"overlaps the {first} folder; give each a folder of its own")
    if not config.derivations.is_dir():
        missing = os.path.relpath(config.derivations, config.root)
        table.refuse("derivations", f"names the folder '{missing}', which does not exist")
    name = config.package.name
    if not name.isidentifier() or keyword.iskeyword(name):
        table.refuse("package", f"ends in '{name}', which Python cannot import")
    if name in _TAKEN_NAMES:
        table.refuse("package", f"ends in '{name}', which is the name of another package")


class _Table:
    """Reads values, and points at the line of a bad one."""

    def __init__(self, file: Path, values: object) -> None:
        if not isinstance(values, dict):
            raise SymquatError("expected a [tool.symquat] table", Place(str(file)))
        self.file = file
        self.values: dict[str, Any] = values
        version = values.get("format", FORMAT)
        if type(version) is not int or version != FORMAT:
            self.refuse("format", f"is {version!r}, but this symquat reads format {FORMAT}")
        known = (*_KEYS, *_BACKENDS)
        for key in values:
            if key not in known:
                near = difflib.get_close_matches(key, known, 1)
                advice = f"did you mean '{near[0]}'?" if near else f"use {', '.join(known)}"
                self.refuse(key, f"is not a setting; {advice}")

    def text(self, key: str, default: str) -> str:
        value = self.values.get(key, default)
        if not isinstance(value, str) or not value.strip():
            self.refuse(key, f"must be text in quotes, not {value!r}")
        return value

    def switch(self, key: str) -> bool:
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            self.refuse(key, f"must be true or false, not {value!r}")
        return value

    def folder(self, key: str, default: str) -> Path:
        value = self.text(key, default)
        if not value.isprintable():
            self.refuse(key, f"holds a control character, {value!r}; write / between folders")
        try:
            folder = (self.file.parent / value.replace("\\", "/")).resolve()
            folder.exists()
        except (OSError, RuntimeError) as error:
            self.refuse(key, f"is not a usable path: {error}")
        return folder

    def amount(self, key: str, default: float, unit: str) -> float:
        value = self.values.get(key, default)
        if type(value) not in (int, float) or not 0 < value < math.inf:
            self.refuse(key, f"must be a positive number of {unit}, not {value!r}")
        return float(value)

    def refuse(self, key: str, complaint: str) -> NoReturn:
        text = read_text(self.file)
        start = max(text.find("tool.symquat"), 0)
        found = re.compile(rf"^[ \t]*[\"']?{re.escape(key)}[\"']?\s*=", re.M).search(text, start)
        line = text.count("\n", 0, found.start() if found else start) + 1
        raise SymquatError(f"[tool.symquat] '{key}' {complaint}", Place(str(self.file), line))
