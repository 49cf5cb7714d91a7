"""Which files the readers open, and from where their paths are counted."""

from __future__ import annotations

import codecs
import io
import os
import tokenize
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from symquat.errors import Place, SymquatError

LONGEST_FILE = 2_000_000  # bytes; a file holds many formulas

_root: ContextVar[Path | None] = ContextVar("root", default=None)
_observer: ContextVar[Callable[[Path], None] | None] = ContextVar("observer", default=None)


class Unreadable(SymquatError):
    """Source text that is not understood."""


class Misfit(Unreadable):
    """The function cannot be run on arguments of this number or shape."""


class PastLimit(Unreadable):
    """The function takes too many steps or paths."""


@contextmanager
def reading_from(root: Path, observer: Callable[[Path], None] | None = None) -> Iterator[None]:
    """In the block, paths count from `root`. `observer` hears of each file before it is sought."""
    tokens = _root.set(root), _observer.set(observer)
    try:
        yield
    finally:
        _root.reset(tokens[0])
        _observer.reset(tokens[1])


def resolved(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath((_root.get() or Path()) / path))


def from_root(path: str) -> str:
    """The path as a page gives it: the same on every machine."""
    with suppress(ValueError):  # another drive
        return Path(os.path.relpath(path, resolved("."))).as_posix()
    return Path(path).name


def exists(path: Path) -> bool:
    if observer := _observer.get():
        observer(path)
    return os.path.isfile(path)


def text_of(path: Path) -> str:
    place = Place(str(path))
    if not exists(path):
        raise Unreadable("there is no such file", place)
    try:
        with path.open("rb") as file:
            data = file.read(LONGEST_FILE + 1)
    except OSError as error:
        raise Unreadable(f"cannot read it: {error.strerror}", place) from None
    if len(data) > LONGEST_FILE:
        raise Unreadable(f"the file is past the limit of {LONGEST_FILE:,} bytes", place)
    if path.suffix != ".py" and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()  # as Visual Studio may save it
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise Unreadable(
            "the file holds a null character; save it as UTF-8", Place(str(path), line)
        )
    if path.suffix != ".py":  # old C files have comments in any encoding
        text = data.decode("utf-8-sig", "replace")
    else:
        try:
            text = data.decode(tokenize.detect_encoding(io.BytesIO(data).readline)[0])
        except (SyntaxError, ValueError, LookupError) as error:
            raise Unreadable(f"cannot decode it: {error}", place) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
