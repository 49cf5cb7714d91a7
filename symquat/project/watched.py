"""How a build tells `--watch` which files `from_source` looked for, and as what it found them."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

VARIABLE = "SYMQUAT_WATCH_NOTES"
Stamp = list[int] | None


def stamp(file: str | Path) -> Stamp:
    with suppress(OSError, ValueError):
        stat = os.stat(file)
        return [stat.st_mtime_ns, stat.st_size]
    return None


def note_for_watch(file: Path) -> None:
    if notes := os.environ.get(VARIABLE):
        with suppress(OSError), open(notes, "a", encoding="ascii") as lines:
            lines.write(json.dumps([str(file), stamp(file)]) + "\n")


def taken_notes(notes: Path) -> dict[str, Stamp]:
    """Each file as it was first seen, so that one saved during the build brings on another."""
    found: dict[str, Stamp] = {}
    with suppress(OSError, ValueError):
        for line in notes.read_text("ascii").splitlines():
            found.setdefault(*json.loads(line))
    notes.unlink(missing_ok=True)
    return found
