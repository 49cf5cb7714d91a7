"""`symquat build --watch`."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from symquat.project import Config

_INTERVAL = 0.25  # seconds between looks


def _snapshot(config: Config) -> dict[str, tuple[int, int]]:
    """The project's Python files and its configuration, leaving out outputs and environments."""
    found = {}
    for top in dict.fromkeys((config.root, config.derivations)):
        for folder, folders, files in os.walk(top):
            if "pyvenv.cfg" in files or Path(folder) in (config.package, config.docs):
                folders.clear()
                continue
            folders[:] = [name for name in folders if not name.startswith((".", "node_modules"))]
            for name in files:
                if name.endswith(".py") or name == config.file.name:
                    with suppress(OSError):
                        stat = os.stat(os.path.join(folder, name))
                        found[os.path.join(folder, name)] = (stat.st_mtime_ns, stat.st_size)
    return found


def watch(config: Config, words: Sequence[str]) -> int:
    """Each build is a process of its own, so that no module of an earlier one lingers."""
    seen = None
    with suppress(KeyboardInterrupt):
        while True:
            if (now := _snapshot(config)) != seen:
                seen = now
                subprocess.run([sys.executable, "-P", "-m", "symquat", *words], check=False)
                print("watching for changes; Ctrl-C stops", file=sys.stderr, flush=True)
            time.sleep(_INTERVAL)
    return 0
