"""What compiled kernels call, and running their loops over arrays."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import prod
from typing import Any, cast, overload

import numpy as np

from ._arrays import Interface, Rows, Series
from ._compiling import IS_DISABLED, compiled, inlined, overloaded, row
from ._reduction import Reduction
from ._threads import share
from ._types import Shape, Slots, _Array, _FloatArray, choose

__all__ = ["Kernel", "Reduction", "Scan", "binary_scale", "choose", "only_if", "row", "widened"]

_COST_OF_WAKING = 400_000  # a thread, in operations
_MOST_REPEATED = 2**19  # values
_PLAIN = 0x101  # NumPy's flags for C order and for alignment
_FLOAT64 = np.dtype(np.float64)


@overload
def widened(value: Any) -> float: ...
@overload
def widened(value: Any, rows: int) -> Sequence[float]: ...
@overload
def widened(value: Any, rows: int, columns: int) -> Sequence[Sequence[float]]: ...
def widened(value: Any, rows: int = 0, columns: int = 0) -> Any:
    """A number, vector or matrix of any real type, as float64 in tuples."""
    return np.reshape(np.asarray(value, np.float64), [n for n in (rows, columns) if n]).tolist()


def _widening(value: Any, rows: Any = 0, columns: Any = 0) -> Any:
    """The same for compiled code. Only unpacking gives Numba a tuple of a known length."""
    sizes = [getattr(n, "literal_value", getattr(n, "value", n)) for n in (rows, columns)]
    if not all(isinstance(n, int) for n in sizes):
        return None
    entries = "x"
    for n in filter(None, reversed(sizes)):
        entries = "(" + "".join(entries.replace("x", f"x{i}_") + ", " for i in range(n)) + ")"
    converted = re.sub(r"x\w*", r"float64(\g<0>)", entries)
    scope: dict[str, Any] = {"float64": np.float64}
    exec(f"def widen(value, rows=0, columns=0): {entries} = value; return {converted}", scope)
    return scope["widen"]


overloaded(widened, prefer_literal=True, strict=False)(_widening)


@inlined
def floor(x: float) -> _Array:
    return np.floor(x)


@inlined
def only_if(condition: bool, value: float) -> float:
    """Hundreds of `if` expressions in one function make Numba compile several times slower."""
    return value if condition else math.nan


@row
def binary_scale(values: Sequence[float]) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, abs(value))
    return math.ldexp(1.0, -max(-1022, min(1022, math.frexp(largest)[1] - 1)))


def _is_ready(array: Any) -> bool:
    is_float64 = type(array) is np.ndarray and array.dtype is _FLOAT64
    return is_float64 and bool(array.flags.num & _PLAIN == _PLAIN)


class Kernel(Interface):
    def __init__(
        self,
        name: str,
        inputs: Slots,
        outputs: Slots,
        usual: Callable[..., bool],
        careful: Callable[..., bool] | None = None,
        *,
        cost: int,
        fuse: bool = False,
    ) -> None:
        super().__init__(name, inputs, outputs)
        self.usual, self.careful = usual, careful
        self.shapes = [shape for _, shape in inputs + outputs]
        self.sizes = [prod(shape) for shape in self.shapes]
        self.width = sum(self.sizes)
        self.cost = cost
        self.worth_threads = 4 * _COST_OF_WAKING // cost
        self.kinds = ((1,) * len(inputs), len(outputs), fuse)

    def run(self, arguments: Sequence[Any], out: Any) -> _FloatArray:
        """The commonest call, in the fewest steps: at 10,000 rows each of them still shows."""
        first, shapes = arguments[0] if arguments else None, self.shapes
        if out is not None or type(first) is not np.ndarray:
            return super().run(arguments, out)
        lead, flat = first.shape[:1], []
        for index, array in enumerate(arguments):
            if (
                type(array) is not np.ndarray
                or array.dtype is not _FLOAT64
                or array.shape != lead + shapes[index]
                or array.flags.num & _PLAIN != _PLAIN
            ):
                return super().run(arguments, out)
            flat.append(array.ravel())
        if not lead:
            return super().run(arguments, out)
        result = np.empty(lead + shapes[-1])
        flat.append(result.ravel())
        if lead[0] >= self.worth_threads:
            self.spread(partial(self.loop_over, flat), lead[0])
        elif not self.entry(*flat, lead[0]):
            self.mend(flat, lead[0])
        return result

    def run_all(self, arguments: Sequence[Any], out: Any) -> Sequence[_Array]:
        targets = self.plainly(arguments) if out is None else None
        return super().run_all(arguments, out) if targets is None else targets

    def plainly(self, arguments: Sequence[Any]) -> list[_Array] | None:
        """The results for float64 arrays of one leading shape, which need no conversion at all.

        While the arrays are short, single rows may stand among them, and are repeated.
        """
        lead: Shape = ()
        flat, single = [], False
        for array, (_, shape) in zip(arguments, self.inputs, strict=True):
            if type(array) is float:
                array = np.array(array)
            if not _is_ready(array):
                return None
            found = array.shape
            if found == shape:
                single = True
            else:
                lead = lead or found[: len(found) - len(shape)]
                if found != lead + shape:
                    return None
            flat.append(array.ravel())
        count = prod(lead)
        if single and count != 1:
            if not count or count * self.width > _MOST_REPEATED:
                return None
            pairs = zip(flat, self.sizes, strict=False)
            flat = [a[None].repeat(count, 0).ravel() if len(a) == n else a for a, n in pairs]
        targets = [np.empty(lead + shape) for _, shape in self.outputs]
        flat += map(np.ndarray.ravel, targets)
        if count < self.worth_threads:
            self.loop(flat, count)
        else:
            self.spread(partial(self.loop_over, flat), count)
        return targets if lead else [a if a.ndim else a[()] for a in targets]

    @cached_property
    def entry(self) -> Callable[..., bool]:
        """The compiled loop without Numba's test of types, which the callers here have made."""
        loop = compiled(self.usual, *self.kinds)
        if IS_DISABLED:
            return cast(Callable[..., bool], loop)
        (overload,) = loop.overloads.values()
        return cast(Callable[..., bool], overload.entry_point)

    def spread(self, work: Callable[[int, int], None], count: int) -> None:
        _ = self.entry  # compiled once, rather than in every thread
        # Threads wake one after another, so the best number grows as the root of the work.
        share(work, count, math.isqrt(count * self.cost // _COST_OF_WAKING))

    def loop_over(self, flat: Sequence[_Array], start: int, stop: int) -> None:
        parts = [array[start * n : stop * n] for array, n in zip(flat, self.sizes, strict=True)]
        self.loop(parts, stop - start)

    def loop(self, flat: Sequence[_Array], count: int) -> None:
        if not self.entry(*flat, count):
            self.mend(flat, count)

    def mend(self, flat: Sequence[_Array], count: int) -> None:
        """Compute in full the rows that the usual loop has marked with NaN."""
        if self.careful is None:
            return
        tables = [array.reshape(count, n) for array, n in zip(flat, self.sizes, strict=True)]
        sources, sinks = tables[: len(self.inputs)], tables[len(self.inputs) :]
        for start in range(0, count, self.chunk):
            rare = start + np.flatnonzero(np.isnan(sinks[0][start : start + self.chunk, 0]))
            if len(rare):
                mended = [np.empty((len(rare), sink.shape[1])) for sink in sinks]
                arrays = [*(source[rare] for source in sources), *mended]
                compiled(self.careful, *self.kinds)(*(a.ravel() for a in arrays), len(rare))
                for sink, values in zip(sinks, mended, strict=True):
                    sink[rare] = values

    def compute(self, sources: Sequence[Rows], sinks: Sequence[Rows], count: int) -> None:
        self.spread(partial(self.in_chunks, sources, sinks), count)

    def in_chunks(
        self, sources: Sequence[Rows], sinks: Sequence[Rows], first: int, last: int
    ) -> None:
        """Convert whatever is not plain float64 through buffers that stay in the cache."""
        size = max(1, min(self.chunk, last - first))
        repeated = [source.run is not None and not source.run.strides[0] for source in sources]
        direct = [_is_ready(source.run) for source in sources] + [
            _is_ready(sink.run)
            and not any(np.may_share_memory(sink.array, s.array) for s in sources)
            for sink in sinks
        ]
        every = [*sources, *sinks]
        buffers = [
            None if d else np.empty((size, *r.shape)) for r, d in zip(every, direct, strict=True)
        ]
        with np.errstate(all="ignore"):
            for start in range(first, last, size):
                stop = min(start + size, last)
                blocks = [
                    rows.read(start, stop) if buffer is None else buffer[: stop - start]
                    for rows, buffer in zip(every, buffers, strict=True)
                ]
                for index, source in enumerate(sources):
                    if not direct[index] and (start == first or not repeated[index]):
                        blocks[index][...] = source.read(start, stop)
                self.loop([block.ravel() for block in blocks], stop - start)
                for index, sink in enumerate(sinks, len(sources)):
                    if not direct[index]:
                        sink.write(start, stop, blocks[index])


class Scan(Series):
    def __init__(self, name: str, inputs: Slots, outputs: Slots, loop: Callable[..., None]) -> None:
        super().__init__(name, inputs, outputs)
        self.loop = loop

    def advance(self, state: list[_Array], drivers: list[_Array], states: list[_Array]) -> None:
        arrays = (*state, *drivers, *states)
        compiled(self.loop, tuple(array.ndim for array in arrays), 0)(*arrays)
