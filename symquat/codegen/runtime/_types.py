"""Types, and the choice of a variant, which every back end needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

_Any: TypeAlias = Any
_Array: TypeAlias = Any  # a NumPy array; this module must import without NumPy
_ArrayLike: TypeAlias = Any
_Vector: TypeAlias = Iterable[float]
_Matrix: TypeAlias = Iterable[Iterable[float]]
_Floats: TypeAlias = tuple[float, ...]
_Rows: TypeAlias = tuple[tuple[float, ...], ...]

Shape: TypeAlias = tuple[int, ...]
Slots: TypeAlias = tuple[tuple[str, Shape], ...]
T = TypeVar("T")


def choose(kernel: str, argument: str, word: str, variants: Mapping[str, T]) -> T:
    if isinstance(word, str) and word in variants:
        return variants[word]
    known = ", ".join(variants)
    raise ValueError(f"{kernel}: {argument} must be one of {known}; got {word!r}")
