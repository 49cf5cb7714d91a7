"""Arrays as they come: conversion, broadcasting, `out=`, and rows a chunk at a time.

An argument's last axes are one row, and the others are its leading axes, which broadcast. Where
those are evenly spaced they are merged into one, so that a chunk of rows is a view; otherwise a
chunk is gathered by its indices. A chunk is read before it is written, so an input may be `out` row
for row. Only one that overlaps `out` in another way is copied whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np

from ._types import Shape, Slots, _Array, _FloatArray

_CHUNK_VALUES = 65536
_UNTYPED = (int, float, list, tuple, range)  # these take the precision of the other arguments


class Rows:
    """An array of any layout, seen as a run of rows."""

    def __init__(self, array: _Array, lead: Shape, shape: Shape) -> None:
        self.lead, self.shape = lead, shape
        if not isinstance(array, np.ma.MaskedArray):  # writing must clear a mask
            array = np.asarray(array)  # a subclass may reshape in its own way, as np.matrix does
        self.array = array if array.shape == lead + shape else np.broadcast_to(array, lead + shape)
        axes = [(n, step) for n, step in zip(lead, self.array.strides, strict=False) if n != 1]
        evenly = all(a[1] == b[0] * b[1] for a, b in pairwise(axes))
        self.run = self.array.reshape(prod(lead), *shape) if evenly else None

    def _index(self, start: int, stop: int) -> Any:
        return np.unravel_index(np.arange(start, stop), self.lead)

    def read(self, start: int, stop: int) -> _Array:
        return self.array[self._index(start, stop)] if self.run is None else self.run[start:stop]

    def write(self, start: int, stop: int, values: _Array) -> None:
        values = values.reshape(stop - start, *self.shape)
        if self.run is None:
            self.array[self._index(start, stop)] = values
        else:
            self.run[start:stop] = values


class Interface:
    """The checks and conversions that `batch` and `jit` share."""

    def __init__(self, name: str, inputs: Slots, outputs: Slots) -> None:
        self.name, self.inputs, self.outputs = name, inputs, outputs
        width = sum(prod(shape) for _, shape in inputs + outputs)
        self.chunk = max(64, _CHUNK_VALUES // max(width, 8))

    def run(self, arguments: Sequence[Any], out: Any) -> _FloatArray:
        outs = out if out is None or isinstance(out, tuple) else (out,)
        result: _FloatArray = self.run_all(arguments, outs)[0]
        return result

    def run_all(self, arguments: Sequence[Any], out: Any) -> Sequence[_Array]:
        arrays, leads, dtype = self.converted(arguments)
        lead = self.broadcast(leads, out)
        targets = self.targets(out, lead, dtype)
        self.filled(arrays, leads, lead, targets, out is not None)
        return targets if out is not None else [a if a.ndim else a[()] for a in targets]

    def filled(
        self,
        arrays: Sequence[_Array],
        leads: Sequence[Shape],
        lead: Shape,
        targets: Sequence[_Array],
        may_overlap: bool,
    ) -> Sequence[_Array]:
        if may_overlap:
            arrays = [_apart(a, targets, own == lead) for a, own in zip(arrays, leads, strict=True)]
        if prod(lead):
            sources = [Rows(a, lead, s) for a, (_, s) in zip(arrays, self.inputs, strict=True)]
            sinks = [Rows(a, lead, s) for a, (_, s) in zip(targets, self.outputs, strict=True)]
            self.compute(sources, sinks, prod(lead))
        return targets

    def compute(self, sources: Sequence[Rows], sinks: Sequence[Rows], count: int) -> None:
        raise NotImplementedError

    def converted(self, arguments: Sequence[Any]) -> tuple[list[_Array], list[Shape], Any]:
        """The arrays, their leading shapes, and the type of the result."""
        arrays, leads, narrow = [], [], set()
        for (name, shape), given in zip(self.inputs, arguments, strict=True):
            try:
                array = np.asarray(given)
            except ValueError:
                wanted = _wanted(shape)
                raise ValueError(f"{self.name}: {name} must have {wanted}, but is ragged") from None
            if array.dtype.kind not in "fiub":
                raise TypeError(f"{self.name}: {name} must hold real numbers, not {array.dtype}")
            if isinstance(given, np.ma.MaskedArray):
                array = np.ma.filled(given.astype(np.result_type(array, np.float32)), np.nan)
            split = array.ndim - len(shape)
            if split < 0 or array.shape[split:] != shape:
                raise ValueError(
                    f"{self.name}: {name} must have {_wanted(shape)}, not {array.shape}"
                )
            is_narrow = array.dtype.kind == "f" and array.dtype.itemsize <= 4
            if is_narrow or not isinstance(given, _UNTYPED):
                narrow.add(is_narrow)
            arrays.append(array)
            leads.append(array.shape[:split])
        return arrays, leads, np.float32 if narrow == {True} else np.float64

    def broadcast(self, leads: Sequence[Shape], out: Any) -> Shape:
        some = set(filter(None, leads))
        try:
            lead: Shape = np.broadcast_shapes(*some) if len(some) > 1 else max(leads, default=())
        except ValueError:
            pairs = zip(self.inputs, leads, strict=True)
            found = ", ".join(f"{name} {axes}" for (name, _), axes in pairs)
            raise ValueError(f"{self.name}: the leading axes do not broadcast: {found}") from None
        if isinstance(out, tuple | list) and out and isinstance(out[0], np.ndarray):
            wider = out[0].shape[: max(out[0].ndim - len(self.outputs[0][1]), 0)]
            sizes = zip(reversed(lead), reversed(wider), strict=False)
            if len(wider) >= len(lead) and all(n in (1, m) for n, m in sizes):
                return tuple(wider)
        return lead

    def targets(self, out: Any, lead: Shape, dtype: Any) -> list[_Array]:
        if out is None:
            return [np.empty(lead + shape, dtype) for _, shape in self.outputs]
        if not isinstance(out, tuple | list) or len(out) != len(self.outputs):
            raise TypeError(f"{self.name}: out must be a tuple of {len(self.outputs)} arrays")
        for (_, shape), array in zip(self.outputs, out, strict=True):
            if not isinstance(array, np.ndarray) or array.dtype.kind != "f":
                raise TypeError(f"{self.name}: out must be an array of floating-point numbers")
            if array.shape != lead + shape:
                raise ValueError(
                    f"{self.name}: out must have shape {lead + shape}, not {array.shape}"
                )
            if not array.flags.writeable:
                raise ValueError(f"{self.name}: out is read-only")
        return list(out)


def _wanted(shape: Sequence[object]) -> str:
    return f"shape ({', '.join(['...', *map(str, shape)])})"


def _apart(array: _Array, targets: Sequence[_Array], in_step: bool = False) -> _Array:
    """The array, or a copy if writing one row could change another that is yet to be read."""
    for target in targets:
        if not (in_step and _row_for_row(array, target)) and _overlap(array, target):
            return array.copy()
    return array


def _overlap(a: _Array, b: _Array) -> bool:
    effort: Any = 10_000  # enough to tell apart the columns of one table
    try:
        return np.shares_memory(a, b, max_work=effort)
    except np.exceptions.TooHardError:
        return True


def _row_for_row(a: _Array, b: _Array) -> bool:
    same_place = a.__array_interface__["data"][0] == b.__array_interface__["data"][0]
    return bool(same_place and a.shape == b.shape and a.strides == b.strides)


class Series(Interface):
    """A scan: a state for each output comes first. The other arguments have an axis of steps."""

    def run_all(self, arguments: Sequence[Any], out: Any) -> Sequence[_Array]:
        arrays, leads, dtype = self.converted(arguments)
        count = len(self.outputs)
        if not any(leads[count:]):
            name, shape = self.inputs[count]
            raise ValueError(f"{self.name}: {name} must have {_wanted(('N', *shape))}, not {shape}")
        lead = self.broadcast([*((*own, 1) for own in leads[:count]), *leads[count:]], out)
        targets = self.targets(out, lead, dtype)
        pairs = [(a, shape) for a, (_, shape) in zip(arrays, self.inputs, strict=True)]
        first = [np.broadcast_to(a, lead[:-1] + s).astype(np.float64) for a, s in pairs[:count]]
        drivers = [np.broadcast_to(_apart(a, targets), lead + s) for a, s in pairs[count:]]
        for index in np.ndindex(lead[:-1]):
            state = [np.array(field[index], order="C", ndmin=1) for field in first]
            for start in range(0, lead[-1], self.chunk):
                steps = (*index, slice(start, start + self.chunk))
                parts = [np.array(driver[steps], np.float64, order="C") for driver in drivers]
                states = [np.empty((len(parts[0]), *field.shape)) for field in state]
                self.advance(state, parts, states)
                with np.errstate(all="ignore"):
                    for target, found in zip(targets, states, strict=True):
                        target[steps] = found.reshape(target[steps].shape)
        return targets

    def advance(self, state: list[_Array], drivers: list[_Array], states: list[_Array]) -> None:
        """Fill `states`, and leave the last of them in `state`."""
        raise NotImplementedError
