"""NumPy's scalars and small arrays, with the meanings of their entries.

An array stays NumPy's own. Meanings are kept beside it, by the address of an entry and the float
in it. So views share them, and one counts only while the entry holds that float.

A function that only moves entries or does arithmetic is run a second time, on arrays of objects,
to find what its result means. Any other rounds as it will. A float in its result is taken for the
argument that it equals, or else for one from elsewhere. But after an argument that misleads, such
as 1 + 1e-30, its meaning is lost.
"""

from __future__ import annotations

import math
import operator
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from symquat.checker.points.linear import exact_results
from symquat.errors import TermError
from symquat.project.exact.rules import OPERATIONS, Operation
from symquat.project.exact.values import (
    NUMBERS,
    Exact,
    Lost,
    apply,
    fraction,
    is_rounded,
    is_short,
    labelled,
    misleads,
    plain,
)
from symquat.terms.subroutines import Subroutine

_MOST_ENTRIES, _MOST_BITS = 81, 600  # so that a simulation soon runs on floats alone
_meanings: dict[int, dict[tuple[int, float], Exact]] = {}  # by the id of the memory's owner

_MUTATING = ("setitem", "fill", "fill_diagonal")
_ON_OBJECTS = (
    *("array", "asarray", "astype", "copy", "full", "item", "reshape", "ravel", "flatten"),
    *("transpose", "squeeze", "diag", "diagonal", "tril", "triu", "roll", "flip", "tile", "repeat"),
    *("stack", "vstack", "hstack", "column_stack", "concatenate", "append", "block"),
    *("matmul", "dot", "inner", "outer", "cross", "kron", "einsum", "matrix_power", "polyval"),
    *("sum", "prod", "cumsum", "cumprod", "diff", "trace", "mean", "max", "min", *_MUTATING),
)
_OPERATIONS: dict[str, Operation] = {
    **{operation.__name__: operation for operation in OPERATIONS},
    **{f"arc{x}": getattr(math, f"a{x}") for x in ("sin", "cos", "tan", "tan2")},
    **{f"arc{x}": getattr(math, f"a{x}") for x in ("sinh", "cosh", "tanh")},
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "negative": operator.neg,
    "absolute": operator.abs,
    "float64": operator.pos,
    "deg2rad": math.radians,
    "rad2deg": math.degrees,
}
_BY_ENTRY: dict[str, Operation] = {
    **{name: partial(apply, operation) for name, operation in _OPERATIONS.items()},
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "rint": round,
    "maximum": max,
    "minimum": min,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x, digits=0: apply(round, x, digits),
    "square": lambda x: apply(operator.mul, x, x),
    "reciprocal": partial(apply, operator.truediv, 1),
}
_NO_TWIN = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, TermError)


def _numpy() -> Any:
    import numpy  # only when asked, for the sake of start-up

    return numpy


def is_array(value: object) -> bool:
    return type(value).__name__ == "ndarray" and type(value) is _numpy().ndarray


def is_numpys(value: object) -> bool:
    return type(value).__module__ == "numpy" or type(plain(value)).__module__ == "numpy"


def _is_followed(value: Any) -> bool:
    return is_array(value) and value.dtype == "float64" and value.size <= _MOST_ENTRIES


def _owner(array: Any) -> Any:
    return _owner(array.base) if is_array(array.base) else array


def _keys(array: Any) -> Iterator[tuple[int, float]]:
    found = [array.__array_interface__["data"][0]]
    for size, stride in zip(array.shape, array.strides, strict=True):
        found = [start + k * stride for start in found for k in range(size)]
    return zip(found, array.ravel().tolist(), strict=True)


def _has_meanings(value: Any) -> bool:
    return _is_followed(value) and bool(_meanings.get(id(_owner(value))))


def entries(array: Any) -> Any:
    """The array itself or, if it has meanings, an array of objects that have them."""
    if not _has_meanings(array):
        return array
    known = _meanings[id(_owner(array))]
    found = [known.get(key, key[1]) for key in _keys(array)]
    return _numpy().array(found, dtype=object).reshape(array.shape)


def _remember(array: Any, meanings: Iterable[Any]) -> None:
    owner = _owner(array)
    for key, meaning in zip(_keys(array), meanings, strict=True):
        if not isinstance(value := labelled(key[1], meaning), Exact) or _is_too_long(value):
            _meanings.get(id(owner), {}).pop(key, None)
            continue
        if id(owner) not in _meanings:
            weakref.finalize(owner, _meanings.pop, id(owner))
        _meanings.setdefault(id(owner), {})[key] = value


def _is_too_long(value: Exact) -> bool:
    bits = 0 if value.exact is None else value.exact.denominator.bit_length()
    return bits > _MOST_BITS and not is_short(value)


def _is_worth_a_twin(value: Any) -> bool:
    """Not if it is a large array, or one that is mostly rounded."""
    if not is_array(value) or value.size > _MOST_ENTRIES:
        return not is_array(value)
    return bool(2 * sum(map(is_rounded, entries(value).ravel().tolist())) <= value.size)


def _leaves(value: Any) -> Iterator[Any]:
    if _has_meanings(value):
        yield from entries(value).flat
    elif isinstance(value, list | tuple) and len(value) <= _MOST_ENTRIES:
        yield from (leaf for item in value for leaf in _leaves(item))
    else:
        yield value


def _of_objects(value: Any) -> Any:
    """An argument whose floats NumPy will not convert. Raises ValueError if it is too large."""
    numpy = _numpy()
    if is_array(value) or isinstance(value, float):
        if numpy.size(value) > _MOST_ENTRIES:
            raise ValueError
        found = numpy.array(entries(value), dtype=object, order="C")
        cells = found.reshape(-1)
        cells[:] = [_as_object(x) for x in ([value] if isinstance(value, float) else cells)]
        return found
    if isinstance(value, list | tuple) and len(value) > _MOST_ENTRIES:
        raise ValueError
    if isinstance(value, list | tuple):
        is_row = all(isinstance(x, NUMBERS) for x in value)
        if is_row and not all(isinstance(x, int) for x in value):
            return numpy.array(list(map(_as_object, value)), dtype=object)
        return type(value)(map(_of_objects, value))
    return object if value is float or value is numpy.float64 else value


def _as_object(value: Any) -> Any:
    if isinstance(value, Exact):
        value = labelled(float.__float__(value), value)
    is_kept = isinstance(value, Exact) or is_rounded(value) or not math.isfinite(value)
    return value if is_kept else Exact(value)


def _solved(name: str, a: Any, b: Any = None) -> Any:
    numpy, n = _numpy(), len(a)
    right = numpy.array(numpy.eye(n, dtype=int) if b is None else b, dtype=object)
    call = Subroutine("det", (n,)) if name == "det" else Subroutine("solve", (n, right.size // n))
    cells = list(numpy.array(a, dtype=object).reshape(n, n).flat)
    cells += right.flat if name != "det" else ()
    found = exact_results(call, [None if is_rounded(x) else fraction(x) for x in cells])
    if found is None:
        raise ValueError
    return numpy.array(found, dtype=object).reshape(() if name == "det" else right.shape)


def _twin(function: Operation) -> Operation | None:
    """What gives the meaning of the function's result, from arrays of objects."""
    name, module = (str(getattr(function, x, "")) for x in ("__name__", "__module__"))
    is_ufunc = isinstance(function, _numpy().ufunc) or module == "_operator"
    if name in _BY_ENTRY and (is_ufunc or name in ("float64", "round")):
        return lambda *args: _numpy().frompyfunc(_BY_ENTRY[name], len(args), 1)(*args)
    if module == "numpy.linalg" and name in ("inv", "solve", "det"):
        return partial(_solved, name)
    if module == "numpy.linalg" and name == "norm":
        return lambda x: apply(math.hypot, *_numpy().array(x, dtype=object).flat)
    return function if name in _ON_OBJECTS and not module.startswith("scipy") else None


def _flat(objects: Any) -> list[Any]:
    return [x.item() if is_array(x) else x for x in objects.flat]


def _meanings_of(result: Any, function: Operation, args: Any, options: Any) -> list[Any]:
    found: list[Any] = result.ravel().tolist() if is_array(result) else [float(result)]
    with suppress(*_NO_TWIN):
        if (twin := _twin(function)) and "out" not in options and all(map(_is_worth_a_twin, args)):
            named = {key: _of_objects(value) for key, value in options.items()}
            again = _numpy().array(twin(*map(_of_objects, args), **named), dtype=object)
            found = _flat(again) if again.shape == _numpy().shape(result) else found
    is_rough = [isinstance(x, float) and not isinstance(x, Exact) for x in found]
    if not any(is_rough):
        return found
    given = [x for x in _leaves([*args, *options.values()]) if isinstance(x, Exact)]
    moved, is_lost = {float(x): x for x in given}, any(map(misleads, given))
    return [
        x if not rough else Lost(x) if is_lost else moved.get(x, x)
        for x, rough in zip(found, is_rough, strict=True)
    ]


def watched(function: Operation, /, *args: Any, **options: Any) -> Any:
    """A library's function, with the meaning of its result."""
    name = getattr(function, "__name__", "")
    if name == "tolist" and args and is_array(args[0]):
        return entries(args[0]).tolist()
    if name in _MUTATING and args[1:] and _is_followed(args[0]):
        return _mutated(function, args, options)
    result = function(*(plain(x) if is_numpys(x) else x for x in args), **options)
    if _is_followed(result):
        if not any(_owner(result) is _owner(x) for x in args if is_array(x)):
            _remember(result, _meanings_of(result, function, args, options))
    elif isinstance(result, float) and not isinstance(result, Exact):
        return labelled(result, *_meanings_of(result, function, args, options))
    elif name == "float32" and not is_array(result) and any(map(misleads, args)):
        return labelled(float(result), args[0])
    return result


def _mutated(function: Operation, args: Any, options: Any) -> None:
    """The last argument is the new value, and those between say where it goes."""
    target, *between, value = args
    twin = entries(target).astype(object)
    function(*args, **options)
    try:
        new = _of_objects(value)
        function(twin, *between, new.item() if is_array(new) and not new.ndim else new, **options)
        _remember(target, _flat(twin))
    except _NO_TWIN:
        _remember(target, map(Lost, target.flat))


def updated(name: str, target: Any, value: Any) -> Any:
    """An augmented assignment."""
    if not _is_followed(target) or not isinstance(value, (*NUMBERS, list, tuple, type(target))):
        return getattr(operator, f"i{name}")(target, value)
    meanings = entries(watched(getattr(operator, name), target, value))
    getattr(operator, f"i{name}")(target, value)
    _remember(target, meanings.flat)
    return target


class _Indexed:
    def __init__(self, array: Any) -> None:
        self.array = array

    def __getitem__(self, key: Any) -> Any:
        found = self.array[key]
        if isinstance(found, float) and _has_meanings(self.array):
            return labelled(found, entries(self.array)[key])
        if _is_followed(found) and _owner(found) is not _owner(self.array):
            _remember(found, entries(self.array)[key].flat)
        return found

    def __setitem__(self, key: Any, value: Any) -> None:
        watched(operator.setitem, self.array, key, value)


def indexed(value: Any) -> Any:
    """What to take a subscript of."""
    return _Indexed(value) if _is_followed(value) else plain(value)


def iterated(value: Any) -> Any:
    """What to iterate over."""
    if not _has_meanings(value) or value.ndim != 1:
        return value
    return list(map(labelled, value, entries(value)))
