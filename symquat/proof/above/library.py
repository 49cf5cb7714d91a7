"""What any proof may try as lemmas: the shipped derivations, and the inequalities of a metric."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module

from symquat.declare.claims import Claim, Statement
from symquat.errors import SymquatError
from symquat.terms.term import Term, variable
from symquat.terms.types import QUAT, VEC3
from symquat.vocabulary.functions import norm
from symquat.vocabulary.matrices import dot
from symquat.vocabulary.rotations import angle_between

_PACKAGE = "symquat.library"


@cache
def library_statements() -> tuple[Statement, ...]:
    """Loading takes a second or two, so this is called only when a proof is in trouble."""
    claims: dict[int, Claim] = {}
    for found in pkgutil.iter_modules(import_module(_PACKAGE).__path__, f"{_PACKAGE}."):
        with suppress(ImportError, SymquatError):  # a chapter may need an optional package
            for value in () if found.ispkg else vars(import_module(found.name)).values():
                if isinstance(value, Claim) and value.correction is None:
                    claims[id(value)] = value
    return (*map(Statement, _metric_inequalities()), *(x.statement for x in claims.values()))


def _metric_inequalities() -> Iterator[Term]:
    for type_ in (VEC3, QUAT):
        a, b, c = (variable(name, type_) for name in "abc")
        yield norm(a - c) <= norm(a - b) + norm(b - c)
        yield norm(a + b) <= norm(a) + norm(b)
        yield norm(a - b) <= norm(a) + norm(b)
        yield abs(dot(a, b)) <= norm(a) * norm(b)
    a, b, c = (variable(name, replace(QUAT, unit=True)) for name in "abc")
    yield angle_between(a, c) <= angle_between(a, b) + angle_between(b, c)
