"""The cost of expressions: one for each binary operator and each call."""

from __future__ import annotations

from collections.abc import Iterable

from symquat.algebra.dag import walk
from symquat.algebra.expr import Expr

_FREE = ("const", "var", "pi", "neg", "select", "hint", "not", "and", "or", "lt", "le", "eq")


def operations(roots: Iterable[Expr]) -> int:
    return sum(part.op not in _FREE for part in walk(roots))
