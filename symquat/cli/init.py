"""`symquat init`: start a project, or add one to a folder. No file is replaced."""

from __future__ import annotations

import argparse
import os
import tomllib
from contextlib import chdir
from pathlib import Path
from string import Template

from symquat.cli.flags import add_stage_arguments
from symquat.errors import Place, SymquatError

_TEMPLATES = Path(__file__).with_name("starter")
_EXAMPLE = {"derivations/attitude.py": "attitude.py", "tests/test_attitude.py": "test_attitude.py"}
_SURROUNDINGS = {".github/workflows/symquat.yml": "workflow.yml", ".gitignore": "gitignore"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a new folder, or one that holds a project")


def run(args: argparse.Namespace) -> int:
    from symquat.cli.build import run as build

    root = Path(args.folder).resolve()
    try:
        has_example = _write_project(root)
    except OSError as error:
        place = Place(str(error.filename or root))
        raise SymquatError(f"cannot write: {error.strerror}", place) from error
    if not has_example:
        return 0
    # So that the tests pass, and the kernels can be read, straight away.
    parser = argparse.ArgumentParser()
    add_stage_arguments("build", parser)
    with chdir(root):
        code = build(parser.parse_args([]))
    print(
        f"Next, in {args.folder}: edit derivations/attitude.py, run `symquat build` and `pytest`."
    )
    return code


def _filled(template: str, values: dict[str, str]) -> str:
    return Template((_TEMPLATES / f"{template}.in").read_text("utf-8")).safe_substitute(values)


def _write_project(root: Path) -> bool:
    """Whether the example was written. Everything is checked before anything is."""
    from symquat.project import config

    settings = root / config.FILE_NAME
    document = config.read_toml(settings) if os.path.lexists(settings) else None
    if document is not None and config.symquat_table(document) is not None:
        print(f"{root} is a symquat project already; nothing was changed")
        return False
    package = config.package_name(config.project_name(document or {}) or root.name)
    package = "my_kernels" if package == "symquat_kernels" else package
    values = {"package": package, "name": package.removesuffix("_kernels").replace("_", "-")}
    table = _filled("table.toml", values)
    # Someone's own derivations get no example among them.
    example = {} if any((root / "derivations").rglob("*.py")) else _EXAMPLE
    files = {root / path: _filled(name, values) for path, name in (example | _SURROUNDINGS).items()}
    for path in (*files, root / "generated" / package / "_", root / "docs" / "derivations" / "_"):
        for folder in path.parents:
            if os.path.lexists(folder) and not folder.is_dir():
                raise SymquatError(
                    "a folder is needed here, but this is a file", Place(str(folder))
                )
    addition = b"" if document is None else _addition(settings, table)
    if document is None:
        files[settings] = _filled("pyproject.toml", {**values, "table": table})
    for path, text in files.items():
        is_new = not os.path.lexists(path)
        if is_new:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(text.encode())
        print(f"{'created' if is_new else 'kept':8}{path.relative_to(root).as_posix()}")
    if addition:
        with settings.open("ab") as file:
            file.write(addition)
        print(f"added   [tool.symquat] to {settings.name}")
    return bool(example)


def _addition(settings: Path, table: str) -> bytes:
    """What to append to a pyproject.toml, with its own line ends."""
    old = settings.read_bytes()
    text = "\n" * (1 if old.endswith(b"\n") else 2 * bool(old)) + table
    new = text.replace("\n", "\r\n" if b"\r\n" in old else "\n").encode()
    try:
        tomllib.loads((old + new).decode("utf-8-sig"))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError):
        message = f"cannot append to this file; add these settings yourself:\n\n{table}"
        raise SymquatError(message, Place(str(settings))) from None
    return new
