"""A pytest plugin: a project's claims, kernels and generated files as test items.

pytest loads this file wherever symquat is installed, so it imports nothing until it has seen a
pyproject.toml that mentions symquat.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pytest


def pytest_configure(config: pytest.Config) -> None:
    start = config.invocation_params.dir
    start = start if start.is_relative_to(config.rootpath) else config.rootpath
    for folder in (start, *start.parents):
        if _configures_symquat(folder / "pyproject.toml"):
            from symquat.pytest_plugin.collection import activate

            return activate(config, folder / "pyproject.toml")
        if folder == config.rootpath and (folder / "pyproject.toml").exists():
            break
    return None


def _configures_symquat(file: Path) -> bool:
    try:
        text = file.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return False
    if "symquat" not in text:
        return False
    import tomllib

    try:
        return "symquat" in tomllib.loads(text).get("tool", ())
    except (tomllib.TOMLDecodeError, TypeError):
        return "[tool.symquat]" in text
