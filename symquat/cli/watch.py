"""`symquat build --watch`: poll the files' times and sizes, and build when they differ.

The files are looked at before a build, so one that is saved during it brings on another.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from symquat.errors import SymquatError
from symquat.project import Config, read_config
from symquat.project.watched import VARIABLE, Stamp, stamp, taken_notes

_INTERVAL = 0.25  # seconds between looks
_UNWATCHED = (".", "node_modules", "__pycache__")


def _snapshot(config: Config) -> dict[str, tuple[int, int]]:
    """The configuration, the project's Python files, and any data among the derivations."""
    code = (file for file in _files(config.root, config) if file.endswith(".py"))
    found = {}
    for file in (str(config.file), *code, *_files(config.derivations, config, links=True)):
        with suppress(OSError):
            stat = os.stat(file)
            found[file] = (stat.st_mtime_ns, stat.st_size)
    return found


def _files(top: Path, config: Config, links: bool = False) -> Iterator[str]:
    """Leaves out outputs, environments and hidden files. `links` follows those to folders."""
    seen = {config.package, config.docs}
    for folder, folders, files in os.walk(top, followlinks=links):
        real = Path(folder).resolve()
        if "pyvenv.cfg" in files or real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = [name for name in folders if not name.startswith(_UNWATCHED)]
        yield from (os.path.join(folder, name) for name in files if not name.startswith("."))


def watch(config: Config, words: Sequence[str]) -> int:
    """Each build is a process of its own, so that no module of an earlier one lingers."""
    seen = None
    sources: dict[str, Stamp] = {}
    with suppress(KeyboardInterrupt), TemporaryDirectory() as folder:
        notes = Path(folder, "sources")
        while True:
            now = _snapshot(config)
            if now != seen or any(stamp(file) != old for file, old in sources.items()):
                with suppress(SymquatError):  # the build says what is wrong with it
                    if (latest := read_config(config.file)) != config:
                        config = latest
                        continue
                seen = now
                command = [sys.executable, "-P", "-m", "symquat", *words]
                subprocess.run(command, env={**os.environ, VARIABLE: str(notes)}, check=False)
                sources = taken_notes(notes)
                print("watching for changes; Ctrl-C stops", file=sys.stderr, flush=True)
            time.sleep(_INTERVAL)
    return 0
