"""Work of earlier runs, one file each under .symquat/cache. It holds evidence, never a verdict.

A key is the fingerprint of all that the work was computed from. An entry is a checksum line and
then JSON. The checksum covers the key too, so an entry that is damaged or has been given
another's name reads as absent. A cache that cannot be written is no error.
"""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from symquat.project.fingerprint import digest, fingerprint, tools_fingerprint

FORMAT = 1
_SPARE_ENTRIES = 1000  # kept beyond those in use, so that undoing an edit costs nothing


def make_state_folder(state: Path) -> None:
    """Create .symquat so that git ignores it."""
    state.mkdir(exist_ok=True)
    ignore = state / ".gitignore"
    if not ignore.is_file() or ignore.read_bytes() != b"*\n":
        ignore.write_bytes(b"*\n")


class Cache:
    """With no state folder, nothing is found and nothing is kept."""

    def __init__(self, state: Path | None) -> None:
        self.folder = None if state is None else state / "cache"
        self._used: set[str] = set()
        self._written = False

    def key(self, kind: str, *inputs: object) -> str:
        if self.folder is None:
            return kind
        return f"{kind}-{fingerprint(FORMAT, tools_fingerprint(), inputs)}"

    def get(self, key: str) -> Any:
        """The stored value, or None."""
        if self.folder is None:
            return None
        self._used.add(key)
        try:
            checksum, _, body = (self.folder / key).read_bytes().partition(b"\n")
            return json.loads(body) if checksum == _checksum(key, body) else None
        except (OSError, ValueError, RecursionError):
            return None

    def put(self, key: str, value: object) -> None:
        if self.folder is None:
            return
        self._used.add(key)
        with suppress(OSError, ValueError, RecursionError):
            body = json.dumps(value, separators=(",", ":")).encode()
            if not self._written:
                make_state_folder(self.folder.parent)
                if self.folder.is_file():
                    self.folder.unlink()
                self.folder.mkdir(exist_ok=True)
                self._written = True
            draft = self.folder / f"{key}.{os.getpid()}"
            draft.write_bytes(_checksum(key, body) + b"\n" + body)
            draft.replace(self.folder / key)

    def prune(self) -> None:
        """Drop the oldest of the entries that this run did not use."""
        if self.folder is None or not self._written:
            return
        with suppress(OSError):
            spare = [entry for entry in os.scandir(self.folder) if entry.name not in self._used]
            spare.sort(key=lambda entry: entry.stat().st_mtime, reverse=True)
            for entry in spare[max(_SPARE_ENTRIES, len(self._used)) :]:
                os.unlink(entry)


def _checksum(key: str, body: bytes) -> bytes:
    return digest(key.encode() + body).encode()
