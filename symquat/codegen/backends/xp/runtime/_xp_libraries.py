"""What the kernels of `xp` ask of an array library, for one type of number on one device.

`Library` uses the array API standard alone. The others add what the standard lacks, which is
differentiation, or what their library lacks of it. None is imported unless its arrays were given.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial, reduce
from operator import add, or_
from typing import Any, Protocol, Self

from ._types import Slots

Array = Any
Arrays = Sequence[Array]
Columns = Sequence[Arrays]  # for each argument, its components
Step = Callable[[Arrays, Arrays], Arrays]
_OLDER_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "atan2": "arctan2"}


class Work(Protocol):
    """A kernel, from arrays of the working type to others. See `Kernel` in `_xp_support`."""

    outputs: Slots
    functions: Mapping[str, Callable[..., Arrays]]

    def __hash__(self) -> int: ...
    def leads(self, arrays: Arrays) -> list[tuple[int, ...]]: ...
    def lead(self, arrays: Arrays) -> tuple[int, ...]: ...
    def spread(self, xp: Library, arrays: Arrays) -> Arrays: ...
    def columns(self, xp: Library, arrays: Arrays) -> Columns: ...
    def parts(self, xp: Library, columns: Columns) -> tuple[Arrays, Array]: ...
    def joined(self, xp: Library, parts: Arrays, lead: tuple[int, ...]) -> Arrays: ...
    def evaluate(self, xp: Library, arrays: Arrays) -> Arrays: ...
    def by_output(self, parts: Arrays) -> list[Arrays]: ...


class Library:
    """With `slopes`, the work is being differentiated. A slope that is infinite is given as 0.

    With `usual`, only the usual rows are wanted, in which no slope is infinite.
    """

    pi, nan = math.pi, math.nan
    fuses = False  # whether a chain of operations becomes one loop

    def __init__(
        self, module: Any, dtype: Any, device: Any = None, slopes: bool = False, usual: bool = False
    ) -> None:
        self.module, self.dtype, self.slopes, self.usual = module, dtype, slopes, usual
        self.device, self.placed = device, {} if device is None else {"device": device}
        self.is_single = dtype == module.float32

    def way(self, slopes: bool = False, usual: bool = False) -> Self:
        return type(self)(self.module, self.dtype, self.device, slopes, usual)

    def __getattr__(self, name: str) -> Callable[..., Array]:
        """Any other function of the standard that goes entry by entry."""
        if name.startswith("_"):
            raise AttributeError(name)
        return partial(self._call, name)

    def _call(self, name: str, *operands: Array) -> Array:
        function = getattr(self.module, name, None) or getattr(self.module, _OLDER_NAMES[name])
        return function(*map(self.array, operands))

    def array(self, x: Array) -> Array:
        if type(x) is float:
            return self.module.asarray(x, dtype=self.dtype, **self.placed)
        return self.module.asarray(x, **self.placed) if type(x) is bool else x

    def either(self, double: Any, single: Any) -> Any:
        return single if self.is_single else double

    def where(self, test: Array, then: Array, otherwise: Array) -> Array:
        return self.module.where(self.array(test), self.array(then), self.array(otherwise))

    def fixed(self, x: Array) -> Array:
        """The same value, with no slope."""
        return self.array(x)

    def gate(self, test: Array, x: Array) -> Array:
        return self.where(test, x, self.fixed(x))

    def with_slope(self, value: Array, other: Array) -> Array:
        nothing = self.fixed(other) - other  # or NaN
        return self.fixed(value) - self.where(nothing == 0.0, nothing, 0.0)

    def _steep(self, name: str, x: Array, edge: float) -> Array:
        if self.usual or not self.slopes:
            return self._call(name, x)
        still = self.fixed(x)
        at_edge = (abs(still) if edge else still) == edge
        inside = self._call(name, self.where(at_edge, 0.5, x))
        return self.where(at_edge, self._call(name, still) if edge else still, inside)

    def sqrt(self, x: Array) -> Array:
        return self._steep("sqrt", x, 0.0)

    def asin(self, x: Array) -> Array:
        return self._steep("asin", x, 1.0)

    def acos(self, x: Array) -> Array:
        return self._steep("acos", x, 1.0)

    def abs(self, x: Array) -> Array:
        """At 0 the slope is that on the right, whatever the library's own is."""
        if self.usual or not self.slopes:
            return self._call("abs", x)
        return self.where(x < 0.0, -x, self.unsigned(x))

    def rounded(self, x: Array) -> Array:
        """A product that is not to be fused into a sum."""
        return x

    def unsigned(self, x: Array) -> Array:
        """With 0.0 for -0.0."""
        return x + 0.0

    def atan2(self, y: Array, x: Array) -> Array:
        return self._call("atan2", self.unsigned(y), x)

    def binary_scale(self, values: Arrays) -> Array:
        return self.scale_of(reduce(self.module.maximum, (abs(self.fixed(x)) for x in values)))

    def scale_of(self, size: Array) -> Array:
        """The standard has no frexp. A logarithm is at most 1 off, and is then corrected."""
        xp, most = self.module, 2.0 ** self.either(1022, 126)
        size = xp.minimum(xp.maximum(size, self.array(1 / most)), self.array(most))
        guess = 2.0 ** -xp.round(xp.log2(size))
        return xp.where(size * guess < 1.0, 2.0 * guess, guess)

    def cast(self, x: Array, dtype: Any) -> Array:
        return x if x.dtype == dtype else self.module.astype(x, dtype)

    def columns(self, x: Array) -> Arrays:
        """Taken apart along the last axis."""
        return [x[..., index] for index in range(x.shape[-1])]

    def stacked(self, parts: Arrays, lead: tuple[int, ...]) -> Array:
        """Put together along a new last axis."""
        arrays = map(self.array, parts)
        full = [x if x.shape == lead else self.module.broadcast_to(x, lead) for x in arrays]
        return self.module.stack(full, axis=-1)

    def run(self, work: Work, arrays: Arrays) -> Arrays:
        numpy = sys.modules.get("numpy")  # which warns of the branches that are not taken
        with numpy.errstate(all="ignore") if numpy else nullcontext():
            return work.evaluate(self, arrays)

    def scan(self, step: Step, state: Arrays, drivers: Arrays) -> Arrays:
        """The state after each step. The steps are the first axis, and there is at least one."""
        states = []
        for row in zip(*map(self.rows, drivers), strict=True):
            states.append(state := step(state, row))
        return [self.module.stack(field) for field in zip(*states, strict=True)]

    def total(self, x: Array, axis: int) -> Array:
        return self.module.sum(x, axis=axis)

    def moved(self, x: Array, axis: int, place: int) -> Array:
        return self.module.moveaxis(x, axis, place)

    def largest(self, x: Array, axis: int) -> Array:
        return self.module.max(x, axis=axis)

    def together(self, arrays: Arrays) -> Arrays:
        return list(self.module.broadcast_arrays(*map(self.array, arrays)))

    def rows(self, x: Array) -> Arrays:
        return [x[index, ...] for index in range(x.shape[0])]

    @staticmethod
    def kind(module: Any, dtype: Any) -> str:
        """'f' for floating point, 'i' for whole numbers and truth values, or something else."""
        if module.isdtype(dtype, "real floating"):
            return "f"
        return "i" if module.isdtype(dtype, ("integral", "bool")) else "other"

    @staticmethod
    def usual_type(module: Any) -> Any:
        return module.asarray(0.0).dtype


class NumPy(Library):
    """Before version 2 it has no namespace of the standard."""

    def scale_of(self, size: Array) -> Array:
        np, most = self.module, self.either(1022, 126)
        return np.ldexp(self.array(1.0), -np.clip(np.frexp(size)[1] - 1, -most, most))

    def total(self, x: Array, axis: int) -> Array:
        """NumPy sums in pairs only along an axis that is contiguous."""
        np = self.module
        with np.errstate(all="ignore"):
            return np.ascontiguousarray(np.moveaxis(x, axis, -1)).sum(axis=-1)

    def cast(self, x: Array, dtype: Any) -> Array:
        if hasattr(x, "filled"):  # a masked array
            x = x.astype(dtype).filled(self.nan)
        with self.module.errstate(all="ignore"):
            return self.module.asarray(x, dtype)

    @staticmethod
    def kind(module: Any, dtype: Any) -> str:
        return "i" if dtype.kind in "iub" else str(dtype.kind)


class Differentiating(Library):
    """What JAX and PyTorch have in common."""

    def sound_rows(self, work: Work, columns: Columns, parts: Arrays) -> Array:
        """Those that have some output finite throughout, and no NaN given."""
        by_output = work.by_output(parts)
        sound = reduce(or_, (self.summed(lambda x: x - x, own) == 0.0 for own in by_output))
        if len(by_output) > 1:
            sound = sound & (self.summed(abs, [x for own in columns for x in own]) >= 0.0)
        return sound

    def summed(self, function: Callable[[Array], Array], parts: Arrays) -> Array:
        return reduce(add, (function(self.fixed(x)) for x in parts))

    def scale_of(self, size: Array) -> Array:
        """By the bits of the exponent."""
        xp = self.module
        whole, one, top = self.either((xp.int64, 1 << 52, 2046), (xp.int32, 1 << 23, 254))
        exponent = xp.clip(size.view(whole) & ((top + 1) * one), one, (top - 1) * one)
        return (top * one - exponent).view(self.dtype)
