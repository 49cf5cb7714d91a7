"""Running the column functions over chunks that fit the processor's cache.

A chunk is transposed, so that each component is a contiguous column of float64. The usual function
computes every row and says which are right; the careful one does the others again. A few rows are
not worth NumPy's calls, so the same functions do them one by one, on floats.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from ._arrays import Interface, Rows, Series
from ._floats import on_floats
from ._reduction import Reduction
from ._types import Shape, Slots, _Array, choose

__all__ = ["Kernel", "Reduction", "Scan", "binary_scale", "choose"]

Columns = Callable[..., tuple[_Array, ...]]
_FEW = 16  # rows; up to here, floats are quicker than columns


def binary_scale(values: Sequence[_Array]) -> _Array:
    exponent = np.frexp(reduce(np.maximum, map(np.fabs, values)))[1] - 1
    return np.ldexp(1.0, -np.clip(exponent, -1022, 1022))


class Kernel(Interface):
    def __init__(
        self,
        name: str,
        inputs: Slots,
        outputs: Slots,
        usual: Columns,
        careful: Columns | None = None,
    ) -> None:
        super().__init__(name, inputs, outputs)
        self.usual, self.careful = usual, careful

    def filled(
        self,
        arrays: Sequence[_Array],
        leads: Sequence[Shape],
        lead: Shape,
        targets: Sequence[_Array],
        may_overlap: bool,
    ) -> Sequence[_Array]:
        count = prod(lead)
        if not 0 < count <= _FEW or not arrays:
            return super().filled(arrays, leads, lead, targets, may_overlap)
        with np.errstate(all="ignore"):
            tables = []
            for array, own in zip(arrays, leads, strict=True):
                if prod(own) not in (1, count):
                    array, own = np.broadcast_to(array, lead + array.shape[len(own) :]), lead
                rows = np.asarray(array, np.float64).reshape(prod(own), -1).tolist()
                tables.append(rows * (count // len(rows)))
            usual, found = on_floats(self.usual), []
            for row in zip(*tables, strict=True):
                results = usual(row)
                is_right = results[-1] or self.careful is None
                found.append(results if is_right else on_floats(self.careful)(row))
            table, start = np.array(found, np.float64), 0
            for target in targets:
                stop = start + target.size // count
                target[...], start = table[:, start:stop].reshape(target.shape), stop
        return targets

    def compute(self, sources: Sequence[Rows], sinks: Sequence[Rows], count: int) -> None:
        with np.errstate(all="ignore"):
            for start in range(0, count, self.chunk):
                stop = min(start + self.chunk, count)
                rows = [source.read(start, stop).reshape(stop - start, -1) for source in sources]
                columns = [np.array(part.T, np.float64, order="C") for part in rows]
                *results, right = self.usual(*columns)
                if self.careful is not None and not np.all(right):
                    rare = np.flatnonzero(np.broadcast_to(np.logical_not(right), stop - start))
                    *mended, _ = self.careful(*(part[:, rare] for part in columns))
                    results = [np.array(np.broadcast_to(r, stop - start)) for r in results]
                    for result, values in zip(results, mended, strict=True):
                        result[rare] = values
                _store(sinks, results, start, stop)


def _store(sinks: Sequence[Rows], results: Sequence[_Array], start: int, stop: int) -> None:
    columns = iter(results)
    for sink in sinks:
        direct = sink.run is not None and sink.run.flags.c_contiguous
        block = sink.read(start, stop) if direct else np.empty((stop - start, *sink.shape))
        flat = block.reshape(stop - start, -1)
        for index in range(prod(sink.shape)):
            flat[:, index] = next(columns)
        if not direct:
            sink.write(start, stop, block)


class Scan(Series):
    """Each step needs the one before, so NumPy cannot help: the scalar step is used."""

    def __init__(self, name: str, inputs: Slots, outputs: Slots, step: Callable[..., Any]) -> None:
        super().__init__(name, inputs, outputs)
        self.step = step

    def advance(self, state: list[_Array], drivers: list[_Array], states: list[_Array]) -> None:
        current = [x.reshape(s).tolist() for x, (_, s) in zip(state, self.outputs, strict=True)]
        found = []
        for row in zip(*(driver.tolist() for driver in drivers), strict=True):
            after = self.step(*current, *row)
            current = after if hasattr(after, "_fields") else [after]
            found.append(current)
        for last, every, field in zip(state, states, zip(*found, strict=True), strict=True):
            every[...] = np.reshape(field, every.shape)
            last[...] = every[-1]
