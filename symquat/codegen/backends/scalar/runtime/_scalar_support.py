"""What the scalar kernels share: checks of their arguments, and NaN for exceptions.

Checking every entry would take longer than most kernels do. So a guard makes a few quick tests, and
runs the kernel on the arguments as they are. If a test fails or the kernel raises, each argument is
converted to floats or refused with a reason, and the kernel is run on those.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from functools import cache, wraps
from numbers import Real
from operator import is_not
from types import FunctionType
from typing import Any, TypeVar, cast

from ._ieee import without_exceptions
from ._types import Shape, choose

__all__ = ["binary_scale", "choose", "exp", "guarded", "guarded_throughout", "reduce", "scan"]

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")


def binary_scale(values: Sequence[float]) -> float:
    exponent = math.frexp(max(map(abs, values)))[1] - 1
    return math.ldexp(1.0, -max(-1022, min(1022, exponent)))


def floor(x: float) -> float:
    return x // 1.0 if math.isfinite(x) else x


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


def _plain(value: Any) -> Any:
    """An array, a table or a named tuple as plain sequences: by position, whatever its labels."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, tuple):
        return tuple(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _floats(value: Any, shape: Shape) -> Any:
    value = _plain(value)
    if not shape:
        if not isinstance(value, Real):
            raise TypeError
        return float(value)
    if isinstance(value, Mapping | Set | bytes | bytearray):  # these hold no numbers in order
        raise TypeError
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


# Written out for each list of shapes, as dataclasses does: a wrapper that takes *args and loops
# over them would cost as much as a quaternion product.
_GUARD = """
def call({names}):
    try:
        while True:{unpacking}
            if {test}:
                __result = function({names})
                if {outcome}:
                    return __result
            break
    except Exception:
        pass
    return otherwise(call, function, [{names}])
"""
# This tests one flag of the type. An array, a table, a mapping or text does not have it.
_IS_SEQUENCE = """
            match {}:
                case [*_]: pass
                case _: break
            """
# Writing it out takes longer than importing the kernel, so that waits for the first call.
_UNTIL_CALLED = eval("lambda *args, **keywords: ready()(*args, **keywords)").__code__
_FIRST_RESULT = {"float": "", "_Mat3": "[0][0]", "_Rows": "[0][0]"}


@cache
def _guard(shapes: tuple[Shape, ...], first_result: str | None) -> Any:
    """Without a `first_result` to tell from, every entry is looked at."""
    names = [f"__{index}" for index in range(len(shapes))]
    pending, unpacking = list(zip(names, shapes, strict=True)), ""
    first = "_0" if first_result is None else "[0]"
    tests = [f"type({name}{first * len(shape)}) is float" for name, shape in pending]
    for name, shape in pending:
        unpacking += _IS_SEQUENCE.format(name) if shape else ""
        if shape[1:] or (shape and first_result is None):
            parts = [f"{name}_{index}" for index in range(shape[0])]
            unpacking += f"{', '.join(parts)}, = {name}"
            if shape[1:]:
                pending += ((part, shape[1:]) for part in parts)
            else:  # only real numbers add up to a float, and adding is quickest
                tests.append(f"type({' + '.join(parts)}) is float")
    text = _GUARD.format(
        names=", ".join(names),
        unpacking=unpacking,
        test=" and ".join(tests) or True,
        outcome=first_result is None or f"type(__result{first_result}) is float",
    )
    scope: dict[str, Any] = {}
    exec(text, scope)
    return scope["call"].__code__


def _otherwise(call: Any, function: Any, args: Sequence[Any]) -> Any:
    plain = list(map(_plain, args))
    if any(map(is_not, plain, args)) and not any(hasattr(arg, "tolist") for arg in plain):
        return call(*plain)
    return _checked(function, args, {})


def _guarded(function: Any, first_result: str | None) -> Any:
    def ready() -> Any:
        names, shapes = (tuple(x[n] for x in _described(function)[1]) for n in (0, 1))
        code = _guard(shapes, first_result)
        call.__code__ = code.replace(co_varnames=names + code.co_varnames[len(names) :])
        return call

    scope: dict[str, Any] = {"ready": ready, "function": function, "otherwise": _otherwise}
    call = scope["call"] = FunctionType(_UNTIL_CALLED, scope)
    return wraps(function)(call)


def guarded(function: F) -> F:
    """For a kernel that computes its first result from every entry, so that a bad one shows there.

    Sequences that begin with a float go straight in; all else is checked first.
    """
    return cast(F, _guarded(function, _FIRST_RESULT.get(function.__annotations__["return"], "[0]")))


def guarded_throughout(function: F) -> F:
    """For any other kernel, such as one that only rearranges. Every entry is looked at."""
    return cast(F, _guarded(function, None))


def _depth(value: Any) -> int:
    if hasattr(value, "ndim"):
        return int(value.ndim)
    if not isinstance(value, Sequence) or isinstance(value, str):
        return 0
    return 1 + (_depth(value[0]) if value else 2)


def _rows(function: Any, arguments: Sequence[Any], lone: bool = False) -> Iterator[list[Any]]:
    """The last arguments of a function at each step. Each is one value for all, or one for each.

    With `lone`, arguments among which there is no series make one step.
    """
    kernel, inputs = _described(function.__wrapped__)
    pairs = list(zip(inputs[-len(arguments) :], map(_plain, arguments), strict=True))
    series = {name: value for (name, shape), value in pairs if _depth(value) > len(shape)}
    lengths = {len(value) for value in series.values()} or ({1} if lone else set())
    if len(lengths) != 1:
        found = ", ".join(f"{name} has {len(value)}" for name, value in series.items())
        raise ValueError(f"{kernel}: needs series of one length; {found or 'got none'}")
    for i in range(lengths.pop()):
        yield [value[i] if name in series else value for (name, _), value in pairs]


def scan(step: Callable[..., T], state: Any, *drivers: Any) -> tuple[T, ...]:
    """The state after each step."""
    states = []
    for row in _rows(step, drivers):
        state = step(state, *row)
        states.append(state)
    return tuple(states)


def scan_fields(step: Callable[..., Any], count: int, *arguments: Any) -> list[Any]:
    """The same, for a state that is the first `count` arguments."""
    states = [arguments[:count]]
    for row in _rows(step, arguments[count:]):
        states.append(step(*states[-1], *row))
    return states[1:]


def _sum(terms: Sequence[Any], shape: Shape) -> Any:
    if shape:
        return tuple(_sum([term[i] for term in terms], shape[1:]) for i in range(shape[0]))
    try:
        return math.fsum(terms)
    except (OverflowError, ValueError):
        return sum(terms)


def reduce(term: Any, shape: Shape, finish: Callable[[Any], T], *arguments: Any) -> T:
    """What `finish` makes of the sum of the terms, each of this shape."""
    return finish(_sum([term(*row) for row in _rows(term, arguments, lone=True)], shape))
