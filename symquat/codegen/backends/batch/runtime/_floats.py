"""A column function on one row of Python floats, where a call of NumPy costs as much as 20 sums.

The function is the same, and so is each rounding. Only what it takes from its module is changed.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from . import _linear


class _Truth(int):
    """What the routines ask of an array of truth values."""

    any = int.__bool__


_NO, _YES = _Truth(False), _Truth(True)


class _NumPy:
    """Those written here round correctly or not at all, so they agree with NumPy's own."""

    def __init__(self) -> None:
        self.where = lambda test, then, otherwise: then if test else otherwise
        self.less = lambda a, b: _YES if a < b else _NO
        self.greater = lambda a, b: _YES if a > b else _NO
        self.add, self.logical_not = operator.add, operator.not_
        self.sqrt, self.fabs, self.copysign = math.sqrt, math.fabs, math.copysign
        self.isnan = np.isnan  # `~` negates only NumPy's truth values

    def __getattr__(self, name: str) -> Any:
        found = getattr(np, name)
        setattr(self, name, (lambda *args: float(found(*args))) if callable(found) else found)
        return vars(self)[name]


@cache
def _routines(module: Any) -> SimpleNamespace:
    scope = vars(module) | {"np": _NumPy()}
    for name, found in vars(module).items():
        if isinstance(found, FunctionType) and found.__globals__ is vars(module):
            scope[name] = FunctionType(found.__code__, scope)
    return SimpleNamespace(**scope)


@cache
def on_floats(function: Any) -> Callable[[Sequence[list[float]]], Sequence[Any]]:
    scope = function.__globals__ | {"_np": _NumPy(), "_linear": _linear}
    if "_special" in scope:
        scope["_special"] = _routines(scope["_special"])
    quick = FunctionType(function.__code__, scope)

    def call(row: Sequence[list[float]]) -> Any:
        try:
            return quick(*row)
        except (ArithmeticError, ValueError):  # where NumPy gives infinity or NaN
            return [np.ravel(x)[0] for x in function(*(np.array(x)[:, None] for x in row))]

    return call
