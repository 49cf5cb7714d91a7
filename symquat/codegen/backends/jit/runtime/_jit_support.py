"""What compiled kernels call, and running their loops over arrays.

A call takes the first of three ways that will do:

1. The machine code of the last call gets the arguments as they are. It may refuse: see `_entry`.
2. They are checked, small ones are copied, and machine code is chosen for their formats.
3. They are converted a chunk at a time, through buffers of float64.

Many rows are shared among threads. The usual loop marks with NaN the rows that it cannot do; each
thread gathers those of its part, and gives them to the careful loop.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any, overload

import numpy as np

from ._arrays import Interface, Rows, Series
from ._compiling import compiled, inlined, overloaded, row
from ._entry import entry_of
from ._operands import Loop
from ._reduction import Reduction
from ._threads import share
from ._types import Shape, Slots, _Array, _FloatArray, choose

__all__ = ["Kernel", "Reduction", "Scan", "binary_scale", "choose", "only_if", "row", "widened"]

_COST_OF_WAKING = 1_000_000  # a thread, in operations
_SMALL = 4096  # values
_PLAIN = 0x101  # NumPy's flags for C order and for alignment
_FORMATS = {np.dtype(letter): letter for letter in "df"}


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


def _format(array: Any) -> str:
    """Its letter, "d" or "f", if machine code can take it as it is, or else a question mark."""
    is_plain = type(array) is np.ndarray and array.flags.num & _PLAIN == _PLAIN
    return _FORMATS.get(array.dtype, "?") if is_plain else "?"


def _refuse(arguments: Any, out: Any, part: Any) -> None:
    """The entry of a kernel that has no machine code."""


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
        shapes = tuple(shape for _, shape in inputs + outputs)
        worth_threads = 4 * _COST_OF_WAKING // cost
        self.loop = Loop(usual, shapes, len(inputs), fuse, bool(careful), cost, worth_threads)
        self.kinds = ((1,) * len(inputs), len(outputs), fuse)
        self.entries: dict[str, Any] = {}
        self.latest: Any = _refuse  # the next call is most likely of the same formats

    def run(self, arguments: Sequence[Any], out: Any) -> _FloatArray:
        outs = out if out is None or type(out) is tuple else (out,)
        entry = self.latest
        found = entry(arguments, outs, None)
        if type(found) is not tuple:
            found = self.completed(entry, arguments, outs, found)
        return found[0]  # type: ignore[no-any-return]

    def run_all(self, arguments: Sequence[Any], out: Any) -> Sequence[_Array]:
        entry = self.latest
        found = entry(arguments, out, None)
        return found if type(found) is tuple else self.completed(entry, arguments, out, found)

    def entry(self, formats: str) -> Any:
        if formats not in self.entries:
            self.entries[formats] = entry_of(self.loop, formats) or _refuse
        return self.entries[formats]

    def completed(self, entry: Any, arguments: Sequence[Any], out: Any, found: Any) -> Any:
        """Whatever an entry has left to do: see `_entry`."""
        if found is None:
            arrays, leads, dtype = self.converted(arguments)
            lead = self.broadcast(leads, out)
            targets = tuple(self.targets(out, lead, dtype))
            arguments = self.tidied(arrays, leads, lead, targets[0].dtype == np.float32)
            formats = "".join(map(_format, arguments + targets))
            if _is_compiled(formats, len(arrays)):
                entry = self.latest = self.entry(formats)
                found = entry(arguments, targets, None)
            if found is None:
                found = self.filled(arrays, leads, lead, targets, out is not None)
        if type(found) is list:
            found, count, is_computed = found
            if is_computed:
                self.mend(arguments, found, 0, count)
            else:
                self.spread(partial(self.part, entry, arguments, found), count)
        return found if out is not None else [a if a.ndim else a[()] for a in found]

    def tidied(
        self, arrays: Sequence[_Array], leads: Sequence[Shape], lead: Shape, is_narrow: bool
    ) -> tuple[_Array, ...]:
        """With plain copies of the small ones, whatever their type, layout or overlap."""
        tidy = list(arrays)
        with np.errstate(all="ignore"):
            for k, (array, own) in enumerate(zip(arrays, leads, strict=True)):
                if array.size <= _SMALL:
                    dtype = np.float32 if is_narrow and array.dtype.char in "ef" else np.float64
                    is_lone = own != lead and prod(own) == 1
                    tidy[k] = np.array(array[(0,) * len(own) * is_lone], dtype, order="C")
        return tuple(tidy)

    def spread(self, work: Callable[[int, int], None], count: int) -> None:
        # Threads wake one after another, so the best number grows as the root of the work.
        share(work, count, math.isqrt(count * self.loop.cost // _COST_OF_WAKING))

    def part(self, entry: Any, arguments: Any, targets: Any, start: int, stop: int) -> None:
        if entry is _refuse:
            flat = map(np.ravel, (*arguments, *targets))  # a chunk, whose start is 0
            is_usual = compiled(self.usual, *self.kinds)(*flat, stop)
        else:
            found = entry(arguments, targets, (start, stop))
            assert found is not None
            is_usual = type(found) is tuple
        if not is_usual:
            self.mend(arguments, targets, start, stop)

    def mend(self, arguments: Sequence[Any], targets: Any, first: int, last: int) -> None:
        """Compute in full the rows that the usual loop has marked with NaN."""
        if self.careful is None:
            return
        pairs = zip((*arguments, *targets), self.loop.shapes, strict=True)
        tables = [np.asarray(array).reshape(-1, prod(shape)) for array, shape in pairs]
        sources, sinks = tables[: len(self.inputs)], tables[len(self.inputs) :]
        for start in range(first, last, self.chunk):
            marks = sinks[0][start : min(start + self.chunk, last), 0]
            rare = start + np.isnan(marks).nonzero()[0]
            if len(rare):
                mended = [np.empty((len(rare), sink.shape[1])) for sink in sinks]
                with np.errstate(all="ignore"):
                    rows = [np.asarray(x.take(rare, 0, mode="clip"), np.float64) for x in sources]
                    flat = (array.ravel() for array in rows + mended)
                    compiled(self.careful, *self.kinds)(*flat, len(rare))
                    for sink, values in zip(sinks, mended, strict=True):
                        sink[rare] = values

    def compute(self, sources: Sequence[Rows], sinks: Sequence[Rows], count: int) -> None:
        entry = self.entry("d" * len(self.loop.shapes))  # compiled once, not in every thread
        self.spread(partial(self.in_chunks, entry, sources, sinks), count)

    def in_chunks(
        self, entry: Any, sources: Sequence[Rows], sinks: Sequence[Rows], first: int, last: int
    ) -> None:
        """Convert whatever is not plain float64 through buffers that stay in the cache."""
        size = max(1, min(self.chunk, last - first))
        repeated = [source.run is not None and not source.run.strides[0] for source in sources]
        every = [*sources, *sinks]
        direct = [_format(source.run) == "d" for source in sources] + [
            _format(sink.run) == "d"
            and not any(np.may_share_memory(sink.array, x.array) for x in every if x is not sink)
            for sink in sinks
        ]
        buffers = [
            None if d else np.empty((size, *r.shape)) for r, d in zip(every, direct, strict=True)
        ]
        with np.errstate(all="ignore"):
            for start in range(first, last, size):
                stop = min(start + size, last)
                blocks = tuple(
                    rows.read(start, stop) if buffer is None else buffer[: stop - start]
                    for rows, buffer in zip(every, buffers, strict=True)
                )
                for index, source in enumerate(sources):
                    if not direct[index] and (start == first or not repeated[index]):
                        blocks[index][...] = source.read(start, stop)
                self.part(entry, blocks[: len(sources)], blocks[len(sources) :], 0, stop - start)
                for index, sink in enumerate(sinks, len(sources)):
                    if not direct[index]:
                        sink.write(start, stop, blocks[index])


def _is_compiled(formats: str, inputs: int) -> bool:
    """Whether these get machine code of their own: float64 throughout, or float32 in and out."""
    taken, given = set(formats[:inputs]), set(formats[inputs:])
    return taken | given == {"d"} or (given == {"f"} and taken - {"d"} == {"f"})


class Scan(Series):
    def __init__(self, name: str, inputs: Slots, outputs: Slots, loop: Callable[..., None]) -> None:
        super().__init__(name, inputs, outputs)
        self.loop = loop

    def advance(self, state: list[_Array], drivers: list[_Array], states: list[_Array]) -> None:
        arrays = (*state, *drivers, *states)
        compiled(self.loop, tuple(array.ndim for array in arrays), 0)(*arrays)
