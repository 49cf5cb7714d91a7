"""Reading users' text files as editors save them, and naming files in messages."""

from __future__ import annotations

import codecs
import io
import os
import tokenize
from pathlib import Path

from symquat.errors import Place, SymquatError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> str:
    """The file's text, without a byte-order mark and with LF line ends."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SymquatError(f"cannot read it: {error.strerror}", Place(str(path))) from error
    return decoded(data, path)


def decoded(data: bytes, path: Path) -> str:
    try:
        text = data.decode(_encoding(path, data))
    except UnicodeDecodeError as error:
        place = Place(str(path), data.count(b"\n", 0, error.start) + 1)
        byte = data[error.start]
        raise SymquatError(f"byte 0x{byte:02x} is not UTF-8; save it as UTF-8", place) from error
    if "\0" in text:
        place = Place(str(path), text.count("\n", 0, text.index("\0")) + 1)
        raise SymquatError("the file holds a null character; save it as UTF-8", place)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(path: Path, data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if path.suffix != ".py":
        return "utf-8"
    try:
        return tokenize.detect_encoding(io.BytesIO(data).readline)[0]
    except SyntaxError:
        return "utf-8"


def shown(path: Path | str) -> str:
    """A path as the user would type it: from the working folder, if it is near."""
    try:
        relative = os.path.relpath(path)
    except (OSError, ValueError):  # another drive, or the working folder is gone
        return str(path)
    return str(path) if relative.split(os.sep).count(os.pardir) > 2 else relative


def shown_place(place: Place) -> Place:
    return Place(shown(place.file), place.line)


def shown_error(error: SymquatError) -> str:
    if error.place is None or not os.path.isabs(error.place.file):
        return str(error)
    return f"{shown_place(error.place)}: {error.message}"


def overlap(first: Path, second: Path) -> bool:
    """Whether one of two resolved paths is, or holds, the other."""
    return first.is_relative_to(second) or second.is_relative_to(first)
