"""The mark that a term carries if it was read from a file: a `cast` that changes nothing."""

from __future__ import annotations

from collections.abc import Iterable

from symquat.terms.dag import walk
from symquat.terms.definitions import call, meaning
from symquat.terms.term import Term, make


def marked(name: str, args: tuple[Term, ...], value: Term, function: str, file: str) -> Term:
    """A call that prints by name, and means `value`."""
    body = make("cast", (value,), value.type.plain, ("source", function, file))
    return call(name, args, body, latex="")


def functions_read(terms: Iterable[Term]) -> list[tuple[str, str]]:
    """The name and the file of each function that the terms were read from."""
    parts = walk(terms, lambda term: (*term.args, *meaning(term)))
    marks = (part.data for part in parts if part.op == "cast" and isinstance(part.data, tuple))
    return list(dict.fromkeys(mark[1:] for mark in marks if mark[0] == "source"))
