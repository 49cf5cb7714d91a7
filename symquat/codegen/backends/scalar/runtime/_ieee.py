"""Running a scalar kernel as NumPy and Numba would: infinity and NaN where Python raises.

A kernel that has raised is run again, as a copy of its code in which every argument and constant is
a float that can be divided by zero, and every module gives NaN outside its functions' domains. So
the text needs no test of its own, and the usual call pays nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache
from types import FunctionType
from typing import Any

_MODULES = ("_linear", "_math", "_special", "_support")


def _quotient(above: float, below: float) -> float:
    return above / below if below else above * math.copysign(math.inf, below)


def _operator(operation: Callable[..., float]) -> Any:
    return lambda *operands: _Number(operation(*map(float, operands)))


class _Number(float):
    """A float that can be divided by zero."""

    __add__ = __radd__ = _operator(lambda a, b: a + b)
    __mul__ = __rmul__ = _operator(lambda a, b: a * b)
    __sub__ = _operator(lambda a, b: a - b)
    __rsub__ = _operator(lambda a, b: b - a)
    __truediv__ = _operator(_quotient)
    __rtruediv__ = _operator(lambda a, b: _quotient(b, a))
    __neg__ = _operator(lambda a: -a)


def _mapped(kind: Callable[[float], float], value: Any) -> Any:
    if isinstance(value, float):
        return kind(value)
    if not isinstance(value, tuple | list):
        return value
    return getattr(value, "_make", tuple)(_mapped(kind, item) for item in value)


class _Module:
    """A module whose functions give NaN outside their domains."""

    def __init__(self, module: Any) -> None:
        self.module = module

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.module, name)

        def call(*operands: Any) -> Any:
            try:
                return _mapped(_Number, found(*_mapped(float, operands)))
            except (ArithmeticError, ValueError) as error:
                if isinstance(error, OverflowError) and name.startswith("exp"):
                    return _Number(math.inf)
                is_pole = (name, *operands) in (("log", 0), ("log1p", -1))
                return _Number(-math.inf if is_pole else math.inf if name == "expm1" else math.nan)

        return call if callable(found) else _Number(found)


@cache
def _tolerant(function: Any) -> Callable[..., Any]:
    scope = function.__globals__
    modules = {name: _Module(scope[name]) for name in _MODULES if name in scope}
    code = function.__code__
    constants = tuple(_mapped(_Number, constant) for constant in code.co_consts)
    return FunctionType(code.replace(co_consts=constants), scope | modules)


def without_exceptions(function: Any, arguments: Mapping[str, Any]) -> Any:
    numbers = {name: _mapped(_Number, value) for name, value in arguments.items()}
    return _mapped(float, _tolerant(function)(**numbers))
