"""Digests that change whenever a result could: of terms, and of the tools themselves.

A term's digest is a Merkle hash: of its operation, type and data, and of its operands' digests,
with a call's body among them. It is kept on the term, so shared parts are hashed once. Since it is
taken from the finished term, it covers every helper and data file that went into building that.
"""

from __future__ import annotations

import dataclasses
import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from enum import Enum
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from symquat.terms.dag import walk
from symquat.terms.definitions import Call, meaning
from symquat.terms.term import Term
from symquat.terms.types import Type

_KEY = "fingerprint"


def digest(data: str | bytes) -> str:
    encoded = data.encode("utf-8", "surrogatepass") if isinstance(data, str) else data
    return hashlib.blake2b(encoded, digest_size=20).hexdigest()


def fingerprint(*values: object) -> str:
    """A digest of terms and plain data, by structure: the same in every process."""
    return digest(_describe(values))


def _describe(value: object) -> str:
    if isinstance(value, Term):
        return _of_term(value)
    if isinstance(value, str):
        return str.__repr__(value)
    if value is None or isinstance(value, bytes | bool | float | Enum):
        return repr(value)
    if isinstance(value, int | Fraction):
        return f"{value.numerator:x}/{value.denominator:x}"  # decimal text has a length limit
    if isinstance(value, Call):
        return f"Call{_describe((value.name, value.body, value.options, value.latex))}"
    if isinstance(value, tuple | list):
        return f"({','.join(map(_describe, value))})"
    if isinstance(value, set | frozenset):
        return f"{{{','.join(sorted(map(_describe, value)))}}}"
    if isinstance(value, Mapping):
        return f"map{_describe(list(value.items()))}"
    if dataclasses.is_dataclass(value):
        parts = [getattr(value, part.name) for part in dataclasses.fields(value)]
        return f"{type(value).__name__}{_describe(parts)}"
    raise TypeError(f"cannot fingerprint a {type(value).__name__}")


def _of_term(term: Term) -> str:
    def below(node: Term) -> tuple[Term, ...]:
        if _KEY in node.memo:
            return ()
        return (*node.args, *meaning(node)) if node.op == "call" else node.args

    if _KEY not in term.memo:
        for part in walk([term], below):
            if _KEY not in part.memo:
                operands = ",".join([operand.memo[_KEY] for operand in part.args])
                data = "" if part.data is None else _describe(part.data)
                part.memo[_KEY] = digest(f"{part.op}|{_of_type(part.type)}|{operands}|{data}")
    return str(term.memo[_KEY])


@cache
def _of_type(type_: Type) -> str:
    return _describe(type_)


@cache
def tools_fingerprint() -> str:
    """symquat's own files by content, its libraries' by size and time, and the Python."""
    own = Path(__file__).resolve().parent.parent
    parts: list[object] = [sys.implementation.cache_tag]
    for file in _files(own):
        parts.append((os.path.relpath(file, own), digest(Path(file).read_bytes())))
    for package in ("sympy", "mpmath", "jinja2", "numpy"):
        spec = find_spec(package)
        for folder in (spec and spec.submodule_search_locations) or ():
            stats = ((file.name, file.stat()) for file in _files(Path(folder)))
            parts.append([f"{name} {stat.st_size} {stat.st_mtime_ns}" for name, stat in stats])
    return fingerprint(parts)


def _files(folder: Path) -> Iterator[os.DirEntry[str]]:
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if entry.name.startswith(".") or entry.name in ("__pycache__", "tests"):
            continue
        if entry.is_dir():
            yield from _files(Path(entry))
        else:
            yield entry
