"""What the scalar kernels share: checks of their arguments, and NaN for exceptions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, wraps
from numbers import Real
from operator import is_not
from typing import Any, TypeVar, cast

from ._ieee import without_exceptions
from ._types import Shape, choose

__all__ = ["binary_scale", "choose", "exp", "guarded", "scan"]

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")


def binary_scale(values: Sequence[float]) -> float:
    exponent = math.frexp(max(map(abs, values)))[1] - 1
    return math.ldexp(1.0, -max(-1022, min(1022, exponent)))


def exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def _described(function: Any) -> tuple[str, Any]:
    name = function.__name__
    table = function.__globals__["_SHAPES"]
    name = name if name in table else max((k for k in table if name.startswith(f"_{k}")), key=len)
    return name, table[name]


def _floats(value: Any, shape: Shape) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not shape:
        if not isinstance(value, Real):
            raise TypeError
        return float(value)
    if isinstance(value, str | Real) or len(value) != shape[0]:
        raise ValueError
    return [_floats(item, shape[1:]) for item in value]


def _checked(function: Any, args: Sequence[Any], keywords: dict[str, Any]) -> Any:
    """Convert each argument or say what is wrong with it. Arithmetic raises nothing."""
    kernel, inputs = _described(function)
    given = dict(zip((name for name, _ in inputs), args, strict=False)) | keywords
    if len(args) + len(keywords) != len(inputs) or set(given) != set(dict(inputs)):
        raise TypeError(f"{kernel} takes the arguments ({', '.join(dict(inputs))})")
    for name, shape in inputs:
        try:
            given[name] = _floats(given[name], shape)
        except (TypeError, ValueError) as error:
            wanted = f"real numbers of shape {shape}" if shape else "a real number"
            message = f"{kernel}: {name} must be {wanted}, not {given[name]!r:.80}"
            raise type(error)(message) from None
    try:
        return function(**given)
    except (ArithmeticError, ValueError):
        return without_exceptions(function, given)


# Written out for each signature, as dataclasses does: a wrapper that takes *args and loops over
# them would cost as much as a quaternion product.
_GUARD = """
def guard(__function, __otherwise, __type=type, __float=float, __errors=Exception):
    def __call({names}):
        try:
            if {test}:
                return __function({names})
        except __errors:
            pass
        return __otherwise(__call, __function, [{names}])
    return __call
"""
_FIRST_ENTRY = {"float": "", "_Matrix": "[0][0]"}


@cache
def _guard(parameters: tuple[tuple[str, str], ...]) -> Any:
    tests = [
        f"__type({name}{_FIRST_ENTRY.get(kind, '[0]')}) is __float" for name, kind in parameters
    ]
    scope: dict[str, Any] = {}
    exec(_GUARD.format(names=", ".join(dict(parameters)), test=" and ".join(tests) or True), scope)
    return scope["guard"]


def _otherwise(call: Any, function: Any, args: Sequence[Any]) -> Any:
    plain = [
        arg.tolist() if hasattr(arg, "dtype") and hasattr(arg, "tolist") else arg for arg in args
    ]
    if any(map(is_not, plain, args)) and not any(hasattr(arg, "dtype") for arg in plain):
        return call(*plain)
    return _checked(function, args, {})


def guarded(function: F) -> F:
    """Sequences that begin with a float go straight in; all else is checked first."""
    parameters = tuple(item for item in function.__annotations__.items() if item[0] != "return")
    return cast(F, wraps(function)(_guard(parameters)(function, _otherwise)))


def _depth(value: Any) -> int:
    if hasattr(value, "ndim"):
        return int(value.ndim)
    if not isinstance(value, Sequence) or isinstance(value, str):
        return 0
    return 1 + (_depth(value[0]) if value else 2)


def scan(step: Callable[..., T], state: Any, *drivers: Any) -> tuple[T, ...]:
    """The state after each step. A driver is one value for all steps, or one for each."""
    kernel, inputs = _described(step.__wrapped__)  # type: ignore[attr-defined]
    series = {
        name: value
        for (name, shape), value in zip(inputs[1:], drivers, strict=True)
        if _depth(value) > len(shape)
    }
    lengths = {len(value) for value in series.values()}
    if len(lengths) != 1:
        found = ", ".join(f"{name} has {len(value)}" for name, value in series.items())
        raise ValueError(f"{kernel}: needs series of one length; {found or 'got none'}")
    pairs = list(zip((name for name, _ in inputs[1:]), drivers, strict=True))
    states = []
    for i in range(lengths.pop()):
        state = step(state, *(value[i] if name in series else value for name, value in pairs))
        states.append(state)
    return tuple(states)
