"""Subscripts, loops and unpacking, which take entries out of an array with their meanings."""

from __future__ import annotations

import operator
from itertools import chain, repeat
from typing import Any

from symquat.project.exact.arrays import (
    entries,
    has_meanings,
    in_turn,
    is_array,
    is_followed,
    owner_of,
    remember,
    watched,
)
from symquat.project.exact.values import labelled, plain


def _is_flat(value: Any) -> bool:
    return type(value).__name__ == "flatiter" and is_followed(value.base)


def _set_flat(array: Any, key: Any, value: Any) -> None:
    array.flat[key] = value


class _Indexed:
    """An array, or its `flat`."""

    def __init__(self, cells: Any) -> None:
        self.cells, self.array = cells, cells if is_array(cells) else cells.base

    def _meant(self, key: Any) -> Any:
        return (entries(self.array) if self.cells is self.array else entries(self.array).flat)[key]

    def __getitem__(self, key: Any) -> Any:
        found = self.cells[key]
        if isinstance(found, float) and has_meanings(self.array):
            return labelled(found, self._meant(key))
        if is_followed(found) and owner_of(found) is not owner_of(self.array):
            remember(found, self._meant(key).flat)
        return found

    def __setitem__(self, key: Any, value: Any) -> None:
        watched(operator.setitem if self.cells is self.array else _set_flat, self.array, key, value)


class _Joined:
    """`np.r_` or `np.c_`."""

    def __init__(self, joiner: Any) -> None:
        self.joiner = joiner

    def __getitem__(self, key: Any) -> Any:
        return watched(self.joiner.__getitem__, key)


def indexed(value: Any) -> Any:
    """What to take a subscript of."""
    if type(value).__name__ in ("RClass", "CClass") and type(value).__module__.startswith("numpy"):
        return _Joined(value)
    return _Indexed(value) if is_followed(value) or _is_flat(value) else plain(value)


def iterated(value: Any) -> Any:
    """What to iterate over. Each entry is read when its turn comes, as a loop may change it."""
    cells = value.flat if has_meanings(value) and value.ndim == 1 else value
    if not _is_flat(cells) or not has_meanings(cells.base):
        return value
    return in_turn(cells)


def unpacked(value: Any, shape: tuple[Any, ...] | None) -> Any:
    """What to assign to a target. The shape of `(a, b), c` is `((None, None), None)`."""
    if shape is None or all(part is None for part in shape):
        return value if shape is None else iterated(value)
    return map(unpacked, iterated(value), chain(shape, repeat(None)))


def each_unpacked(value: Any, shape: tuple[Any, ...]) -> Any:
    return map(unpacked, iterated(value), repeat(shape))
