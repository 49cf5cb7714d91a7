"""Terms as bytes, for a worker process: pickling that respects interning.

A term is identified by its structure, so it is rebuilt through `make`, which finds its twin if the
receiver has one. Pickle recurses into operands, and terms can be deep. So the first mention of a
term lists all of its parts before it, operands first, and each part then refers back only.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from symquat.terms.dag import walk
from symquat.terms.definitions import Call, meaning
from symquat.terms.term import Term, make
from symquat.terms.types import Type


def packed(value: object) -> bytes:
    """Terms and plain data, as `pickle.loads` reads them."""
    file = io.BytesIO()
    _Packer(file).dump(value)
    return file.getvalue()


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.listed: set[int] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Term):
            before = [] if id(value) in self.listed else self._unlisted_parts(value)
            return _term, (before, value.op, value.args, value.type, value.data)
        if isinstance(value, str) and not type(value).__module__.startswith("symquat."):
            return str, (str.__str__(value),)  # no worker has a user's own class, say a StrEnum
        return NotImplemented

    def _unlisted_parts(self, term: Term) -> list[Term]:
        def below(part: Term) -> list[Term]:
            operands = (*part.args, *meaning(part)) if part.op == "call" else part.args
            return [operand for operand in operands if id(operand) not in self.listed]

        parts = walk([term], below)
        self.listed.update(map(id, parts))
        return parts[:-1]


def _term(_: list[Term], op: str, args: tuple[Term, ...], type_: Type, data: Hashable) -> Term:
    if isinstance(data, Call):
        data = replace(data, body_id=id(data.body))
    return make(op, args, type_, data)
