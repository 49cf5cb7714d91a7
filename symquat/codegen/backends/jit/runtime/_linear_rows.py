"""The routines of `_linear` inside compiled code.

A matrix comes as tuples, whose type gives its size. It is copied to the stack, and the very loops
that `scalar` runs on a list work on that copy in place. So the two round alike, and nothing is
allocated but a result that is too long for a tuple.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from . import _linear
from ._linear import NOISE, cholesky, det, dominant_eigenvector, solve

__all__ = ["cholesky", "det", "dominant_eigenvector", "solve"]

_numba: Any = numba
_OPTIONS = {"fastmath": False, "error_model": "numpy"}  # so that they round as `scalar` does
_LONGEST_TUPLE = 30  # Numba is slow to compile longer ones


for _loop in (
    _linear.eliminate,
    _linear.solve_in_place,
    _linear.det_in_place,
    _linear.cholesky_in_place,
    _linear.diagonalise,
    _linear.eigenvector_in_place,
):
    _numba.extending.register_jitable(**_OPTIONS)(_loop)


def _copying(context: Any, rows: Any) -> Any:
    """A pointer to a copy of tuples of floats. It lasts as long as the caller runs."""
    pointer = _numba.types.CPointer(_numba.float64)

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        copy = _numba.core.cgutils.alloca_once_value(builder, operands[0])
        return builder.bitcast(copy, context.get_value_type(pointer))

    is_plain = isinstance(rows, _numba.types.UniTuple) and rows.dtype.dtype == _numba.float64
    return (pointer(rows), emit) if is_plain else None


_on_stack = _numba.extending.intrinsic(_copying)


def _reader(count: int) -> Any:
    """Compiled code for the first values at a pointer, or for as many NaNs."""

    def loading(context: Any, pointer: Any) -> Any:
        values = _numba.types.UniTuple(_numba.float64, count)

        def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            whole = context.get_value_type(values).as_pointer()
            return builder.load(builder.bitcast(operands[0], whole))

        return values(pointer), emit

    def as_array(pointer: Any) -> Any:
        values = np.empty(count)
        for i in range(count):
            values[i] = pointer[i]
        return values

    is_short = count <= _LONGEST_TUPLE
    copied = _numba.extending.intrinsic(loading) if is_short else _numba.njit(as_array)

    def read(pointer: Any, is_defined: bool) -> Any:
        if not is_defined:
            for i in range(count):
                pointer[i] = math.nan
        return copied(pointer)

    return _numba.njit(read)


def _solving(a: Any, b: Any) -> Callable[..., Any]:
    n, m = len(a), len(b[0])
    read = _reader(n * m)

    def compiled(a: Any, b: Any) -> Any:
        x = _on_stack(b)
        return read(x, _linear.solve_in_place(_on_stack(a), x, n, m, NOISE))

    return compiled


def _multiplying(a: Any) -> Callable[..., Any]:
    n = len(a)
    return lambda a: (_linear.det_in_place(_on_stack(a), n, NOISE),)


def _factoring(a: Any) -> Callable[..., Any]:
    n = len(a)
    read = _reader(n * n)

    def compiled(a: Any) -> Any:
        x = _on_stack(a)
        return read(x, _linear.cholesky_in_place(x, n, math.sqrt))

    return compiled


def _turning(a: Any) -> Callable[..., Any]:
    n = len(a)
    read = _reader(n)

    def compiled(a: Any) -> Any:
        x = _on_stack(a)
        return read(x, _linear.eigenvector_in_place(x, _on_stack(a), n, NOISE, math.sqrt))

    return compiled


for _routine, _compiler in (
    (solve, _solving),
    (det, _multiplying),
    (cholesky, _factoring),
    (dominant_eigenvector, _turning),
):
    _numba.extending.overload(_routine, jit_options=_OPTIONS, strict=False)(_compiler)
