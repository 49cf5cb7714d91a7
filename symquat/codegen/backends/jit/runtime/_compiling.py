"""Compiling with Numba, and keeping the machine code for as long as it is of this source.

Numba dates what it caches by the one file that holds the function, as that file is at the first
call. The file may be newer than the function in memory, and its callees' files are not looked at.
So each module that is compiled ends with a digest of them all, and the digest of those in memory
becomes part of the name under which machine code is kept.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper, wraps
from pickle import UnpicklingError
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from ._ieee import without_exceptions

try:
    import numba
except ImportError as error:
    raise ImportError(
        'the jit kernels need Numba: pip install "symquat[jit]", or pip install numba. '
        "The batch module has the same functions and needs only NumPy."
    ) from error

__all__ = ["IS_DISABLED", "compiled", "inlined", "njit_cached", "overloaded", "row", "stored"]

F = TypeVar("F", bound=Callable[..., Any])

_numba: Any = numba
overloaded: Any = _numba.extending.overload
_PREFIX = f"{__package__}."
IS_DISABLED = bool(_numba.config.DISABLE_JIT)
# Left unsaid, fastmath would be taken over from whichever function calls first.
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy"}


def _interpreted(function: F) -> F:
    """For NUMBA_DISABLE_JIT: infinity and NaN as in compiled code, where Python would raise."""

    @wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        given = dict(zip(function.__code__.co_varnames, args, strict=False))
        with np.errstate(all="ignore"):
            return without_exceptions(function, given | keywords)

    return cast(F, call)


def row(function: F) -> F:
    return _interpreted(function) if IS_DISABLED else cast(F, _numba.njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    return cast(F, _numba.njit(forceinline=True, **_OPTIONS)(function))


def _stamped(function: Any) -> Any:
    """A copy named by the digest, or None if this process has mixed two generations."""
    own = [module for name, module in sys.modules.copy().items() if name.startswith(_PREFIX)]
    scopes = [globals(), *map(vars, filter(None, own))]
    scopes += [function.__globals__] * function.__module__.startswith(_PREFIX)
    digests = {scope["_DIGEST"] for scope in scopes if "_DIGEST" in scope}
    if len(digests) != 1:
        return None
    parts = function.__name__, function.__defaults__, function.__closure__
    copy = update_wrapper(FunctionType(function.__code__, function.__globals__, *parts), function)
    copy.__qualname__ += f"_{digests.pop()}"
    return copy


def njit_cached(function: Any, options: dict[str, Any]) -> Any:
    if stamped := _stamped(function):
        with suppress(RuntimeError):  # it is in no file, or no cache can be kept
            return _numba.njit(**{**options, "cache": True})(stamped)
    return _numba.njit(**{**options, "cache": False})(function)


@cache
def compiled(
    function: Callable[..., Any], reads: tuple[int, ...], writes: int, fuse: bool = False
) -> Any:
    """A loop for flat arrays, or with `writes` of 0 a scan, for arrays of these dimensions.

    With `fuse`, a product and a sum may become one operation. No other liberty is ever taken.
    """
    if IS_DISABLED:
        return _interpreted(function)
    types = _numba.types
    signature = [types.Array(types.float64, n, "C", readonly=bool(writes)) for n in reads]
    signature += [types.float64[::1]] * writes + [types.intp] * bool(writes)
    return stored(function, tuple(signature), {**_OPTIONS, "fastmath": fuse and {"contract"}})


def stored(function: Any, signature: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Compiled now, or taken from the cache."""
    stamped = _stamped(function)
    for is_retry in (False, True) if stamped else ():
        with suppress(RuntimeError, OSError, ImportError, EOFError, UnpicklingError):
            if is_retry:  # what was stored is damaged, so drop it
                _numba.njit(cache=True)(stamped).recompile()
            return _numba.njit(signature, cache=True, **options)(stamped)
    return _numba.njit(signature, **options)(function)  # no cache can be kept
