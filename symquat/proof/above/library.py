"""The claims of the shipped derivations, which any proof may try as lemmas."""

from __future__ import annotations

import pkgutil
from contextlib import suppress
from functools import cache
from importlib import import_module

from symquat.declare.claims import Claim, Statement
from symquat.errors import SymquatError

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
    return tuple(claim.statement for claim in claims.values())
