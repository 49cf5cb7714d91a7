"""NumPy's dtypes, and the functions that make an array of one.

Floats of every width are reals here. A width still decides whether a conversion copies.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from symquat.syntax.source import reals
from symquat.syntax.source.paths import current, misfit, refusal
from symquat.syntax.source.python import values
from symquat.syntax.source.python.values import Array, Builtin, as_array, each, filled
from symquat.syntax.source.reals import Real, real

DOUBLE, INTEGER = Builtin("numpy.float64"), Builtin("numpy.int64")
SINGLE, EITHER = Builtin("numpy.float32"), Builtin("numpy.floating")
_PRECISIONS = {
    "double": ("float", "float64", "double", "float_", "f8", "d"),
    "single": ("float32", "single", "f4", "f"),
    "either": ("floating",),
    "int": ("int", "int64"),
}


def _precision(dtype: Any) -> str:
    name = dtype.name.rpartition(".")[2] if isinstance(dtype, Builtin) else dtype
    for kind, names in _PRECISIONS.items():
        if isinstance(name, str) and name in names:
            return kind
    raise (misfit if isinstance(dtype, Real | np.ndarray) else refusal)(
        "this dtype is not understood"
    )


def array(source: Any, dtype: Any = None, *, copy: bool | None = True, ndmin: int = 0) -> Array:
    found = as_array(source)
    kind = None if dtype is None else _precision(dtype)
    own = "truth" if any(map(values.is_truth, found.flat)) else _precision(dtype_of(found))
    if kind and own == "either" and kind != "int" and found is source and not copy:
        values.frozen((found, found.base))  # NumPy may or may not copy it
    elif kind and kind != own:
        found = as_array(each(whole if kind == "int" else real, found))
    elif copy:
        found = found.copy(order="K")
    current().has_singles |= kind == "single"
    return found[(None,) * min(ndmin - found.ndim, 64) + (...,)] if ndmin > found.ndim else found


def whole(value: Any) -> int:
    return int(bool(value)) if values.is_truth(value) else reals.truncated(value)


def asarray(source: Any, dtype: Any = None) -> Array:
    return array(source, dtype, copy=None)


def full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    return array(filled(shape, as_array(fill_value).item()), dtype)


def constant(value: Any) -> Callable[..., Array]:
    return lambda shape, dtype=None: full(shape, value, DOUBLE if dtype is None else dtype)


def like(value: Any) -> Callable[..., Array]:
    def make(a: Any, dtype: Any = None) -> Array:
        found = np.empty_like(as_array(a))  # it keeps the order in memory
        found.fill(value)
        return array(found, dtype_of(as_array(a)) if dtype is None else dtype)

    return make


def dtype_of(entries: Array) -> Builtin:
    """Widths are not followed. Once there is a float32, only the arguments are known as doubles."""
    if any(map(values.is_truth, entries.flat)):
        raise refusal("the dtype of truth values is not understood")
    if not values.is_real(entries):
        return INTEGER
    is_argument = all(x.place is None and not isinstance(x, reals.Missing) for x in entries.flat)
    return EITHER if current().has_singles and not is_argument else DOUBLE


def eye(N: int, M: int | None = None, *, dtype: Any = None) -> Array:
    found = filled((N, N if M is None else M), 0)
    np.fill_diagonal(found, 1)
    return array(found, DOUBLE if dtype is None else dtype)


class Limits:
    """`np.finfo` and `sys.float_info`."""

    def __init__(self, dtype: Any) -> None:
        if (kind := _precision(dtype)) == "int":
            raise misfit("integers have no epsilon")
        if kind == "either":
            raise refusal("it is not known whether this is float32 or float64")
        digits, least = (52, 1022) if kind == "double" else (23, 126)
        self.numbers = dict.fromkeys(("eps", "epsilon"), Fraction(1, 2**digits))
        self.numbers |= dict.fromkeys(("tiny", "smallest_normal"), Fraction(1, 2**least))
