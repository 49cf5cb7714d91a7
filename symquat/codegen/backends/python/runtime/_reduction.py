"""A reduction: one kernel's results are summed along a series, and another kernel takes the sum.

The terms are computed for a stretch of the series at a time, so memory does not grow with its
length. They are summed in float64, and the result is rounded last if the arguments were float32.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from ._arrays import Interface
from ._types import _FloatArray

_VALUES_AT_ONCE = 2**20
_FEWEST_STEPS = 16


class Reduction:
    """The series is the last of the leading axes. Without any, it has one term."""

    def __init__(self, term: Interface, finish: Any) -> None:
        self.term, self.finish = term, finish
        (self.keyword,) = finish.__kwdefaults__

    def run(self, arguments: Sequence[Any], out: Any) -> _FloatArray:
        """What the finish gives: for several outputs, a named tuple of arrays."""
        result: _FloatArray = self.finished(arguments, out)
        return result

    def finished(self, arguments: Sequence[Any], out: Any) -> Any:
        arrays, leads, dtype = self.term.converted(arguments)
        *lead, count = self.term.broadcast(leads, None) or (1,)
        pairs = zip(arrays, self.term.inputs, strict=True)
        arrays = [np.broadcast_to(array, (*lead, count, *shape)) for array, (_, shape) in pairs]
        total = np.zeros((*lead, *self.term.outputs[0][1]))
        length = max(_FEWEST_STEPS, _VALUES_AT_ONCE // max(prod(total.shape), 1))
        with np.errstate(all="ignore"):
            for start in range(0, count, length):
                steps = (*[slice(None)] * len(lead), slice(start, start + length))
                terms = self.term.run([np.asarray(a[steps], np.float64) for a in arrays], None)
                # NumPy adds in pairs, which rounds least, only along a contiguous axis.
                total += np.ascontiguousarray(np.moveaxis(terms, len(lead), -1)).sum(axis=-1)
            result = self.finish(total, **{self.keyword: out})
            if out is not None or dtype is np.float64:
                return result
            if isinstance(result, tuple):
                return type(result)(*(part.astype(dtype) for part in result))
            return result.astype(dtype)
