"""Types, and the choice of a variant, which every back end needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

__all__ = [
    "Shape",
    "Slots",
    "_Any",
    "_Array",
    "_ArrayLike",
    "_FloatArray",
    "_Floats",
    "_Mat3",
    "_Matrix",
    "_Out",
    "_Outs",
    "_Rows",
    "_Vec3",
    "_Vec4",
    "_Vector",
    "choose",
]

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    _ArrayLike: TypeAlias = ArrayLike
    _FloatArray: TypeAlias = NDArray[np.floating[Any]]
else:  # `scalar` must import without NumPy
    _ArrayLike = _FloatArray = Any

_Any: TypeAlias = Any
_Array: TypeAlias = Any  # any NumPy array, or a number in its place
_Out: TypeAlias = _FloatArray | None
_Outs: TypeAlias = tuple[_FloatArray, ...] | None
_Vector: TypeAlias = Iterable[float]
_Matrix: TypeAlias = Iterable[Iterable[float]]
_Floats: TypeAlias = tuple[float, ...]
_Rows: TypeAlias = tuple[_Floats, ...]
_Vec3: TypeAlias = tuple[float, float, float]
_Vec4: TypeAlias = tuple[float, float, float, float]
_Mat3: TypeAlias = tuple[_Vec3, _Vec3, _Vec3]

Shape: TypeAlias = tuple[int, ...]
Slots: TypeAlias = tuple[tuple[str, Shape], ...]
T = TypeVar("T")


def choose(kernel: str, argument: str, word: str, variants: Mapping[str, T]) -> T:
    if isinstance(word, str) and word in variants:
        return variants[word]
    known = ", ".join(variants)
    raise ValueError(f"{kernel}: {argument} must be one of {known}; got {word!r}")
