"""Marks on a term that was read from a file, or computed by Python: casts that change nothing."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from symquat.terms.dag import walk
from symquat.terms.definitions import call, meaning
from symquat.terms.term import Term, make, number


def marked(name: str, args: tuple[Term, ...], value: Term, function: str, file: str) -> Term:
    """A call that prints by name, and means `value`."""
    body = make("cast", (value,), value.type.plain, ("source", function, file))
    return call(name, args, body, latex="")


def functions_read(terms: Iterable[Term]) -> list[tuple[str, str]]:
    """The name and the file of each function that the terms were read from."""
    parts = walk(terms, lambda term: (*term.args, *meaning(term)))
    marks = (part.data for part in parts if part.op == "cast" and isinstance(part.data, tuple))
    return list(dict.fromkeys(mark[1:] for mark in marks if mark[0] == "source"))


def precomputed(constant: Term, rounded: Fraction) -> Term:
    """A constant that its author had Python compute, so that generated code need not."""
    return make("cast", (constant,), constant.type, rounded)


def roundings(terms: Iterable[Term]) -> dict[Term, Term]:
    """The number that generated code has for each precomputed constant in the terms."""
    parts = walk(terms, lambda term: (*term.args, *meaning(term)))
    return {x: number(x.data) for x in parts if x.op == "cast" and isinstance(x.data, Fraction)}
