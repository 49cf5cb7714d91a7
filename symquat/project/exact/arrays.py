"""NumPy's scalars and small arrays, with the meanings of their entries.

An array stays NumPy's own. Meanings are kept beside it, by the address of an entry. So views share
them. One counts only while the entry holds the float that it was noted with.

A function that only moves entries or does arithmetic is run a second time, on arrays of objects,
to find what its result means. Any other rounds as it will. A float in its result is taken for the
argument that it equals, or else for one from elsewhere. But after an argument that misleads, such
as 1 + 1e-30, its meaning is lost.
"""

from __future__ import annotations

import math
import operator
import weakref
from collections.abc import Iterable, Iterator, Sequence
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
    with_sign_of,
)
from symquat.terms.subroutines import Subroutine
from symquat.terms.term import Term

_MOST_ENTRIES, _MOST_BITS = 81, 600  # so that a simulation soon runs on floats alone
_meanings: dict[int, dict[int, Exact]] = {}  # by the id of the memory's owner
_finalizers: dict[int, Operation] = {}

# These change their first argument.
_MOVING = ("setitem", "_set_flat", "fill", "fill_diagonal", "put", "copyto", "ndarray.sort")
_MUTATING = (*_MOVING, "putmask", "place", "put_along_axis", "shuffle", "at", "ndarray.partition")
_ON_OBJECTS = (
    *("array", "asarray", "astype", "copy", "full", "item", "reshape", "ravel", "flatten"),
    *("transpose", "squeeze", "diag", "diagonal", "tril", "triu", "roll", "flip", "tile", "repeat"),
    *("stack", "vstack", "hstack", "column_stack", "concatenate", "append", "block"),
    *("matmul", "dot", "inner", "outer", "cross", "kron", "einsum", "matrix_power", "polyval"),
    *("sum", "prod", "cumsum", "cumprod", "diff", "trace", "mean", "average", "max", "min"),
    *("vdot", "tensordot", "multi_dot", "deepcopy"),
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
    "copysign": with_sign_of,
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


def is_followed(value: Any) -> bool:
    return is_array(value) and value.dtype == "float64" and value.size <= _MOST_ENTRIES


def owner_of(array: Any) -> Any:
    return owner_of(array.base) if is_array(array.base) else array


def _keys(array: Any) -> Iterator[tuple[int, float]]:
    found = [array.__array_interface__["data"][0]]
    for size, stride in zip(array.shape, array.strides, strict=True):
        found = [start + k * stride for start in found for k in range(size)]
    return zip(found, array.ravel().tolist(), strict=True)


def has_meanings(value: Any) -> bool:
    return is_followed(value) and bool(_meanings.get(id(owner_of(value))))


def _meaning(known: dict[int, Exact], address: int, value: float) -> float:
    found = known.get(address)
    return found if found is not None and float.__float__(found) == value else value


def entries(array: Any) -> Any:
    """The array itself or, if it has meanings, an array of objects that have them."""
    if not has_meanings(array):
        return array
    known = _meanings[id(owner_of(array))]
    found = [_meaning(known, *key) for key in _keys(array)]
    return _numpy().array(found, dtype=object).reshape(array.shape)


def in_turn(flat: Any) -> Iterator[Any]:
    """The entries that are left of an array that has meanings."""
    known, keys = _meanings[id(owner_of(flat.base))], list(_keys(flat.base))
    return (labelled(x, _meaning(known, keys[flat.index - 1][0], float(x))) for x in flat)


def _with_meanings(value: Any) -> Any:
    if type(value) in (list, tuple) and len(value) <= _MOST_ENTRIES:
        return type(value)(map(_with_meanings, value))
    return entries(value)


def remember(array: Any, meanings: Iterable[Any]) -> None:
    owner = owner_of(array)
    for (address, rounded), meaning in zip(_keys(array), meanings, strict=True):
        if not isinstance(value := labelled(rounded, meaning), Exact) or _is_too_long(value):
            _meanings.get(id(owner), {}).pop(address, None)
            continue
        if id(owner) not in _meanings:
            _finalizers[id(owner)] = weakref.finalize(owner, _drop, id(owner))
        _meanings.setdefault(id(owner), {})[address] = value


def _drop(owner: int) -> None:
    del _meanings[owner], _finalizers[owner]


def forget(array: Any) -> None:
    if id(array) in _finalizers:
        _finalizers[id(array)]()


def _is_too_long(value: Exact) -> bool:
    bits = 0 if value.exact is None else value.exact.denominator.bit_length()
    return bits > _MOST_BITS and not is_short(value)


def _is_worth_a_twin(value: Any) -> bool:
    """Not if it is a large array, or one that is mostly rounded."""
    if not is_array(value) or value.size > _MOST_ENTRIES:
        return not is_array(value)
    return bool(2 * sum(map(is_rounded, entries(value).ravel().tolist())) <= value.size)


def _leaves(value: Any) -> Iterator[Any]:
    if has_meanings(value):
        yield from entries(value).flat
    elif isinstance(value, list | tuple) and len(value) <= _MOST_ENTRIES:
        yield from (leaf for item in value for leaf in _leaves(item))
    else:
        yield value


def _of_objects(value: Any) -> Any:
    """An argument whose floats NumPy will not convert. Raises ValueError if it is too large."""
    numpy = _numpy()
    if isinstance(value, str) and value.upper() in ("A", "K"):  # an order that follows the layout
        raise ValueError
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
    if numpy.ndim(a) != 2 or numpy.ndim(b) > 2:
        raise ValueError
    right = numpy.array(numpy.eye(n, dtype=int) if b is None else b, dtype=object)
    call = Subroutine("det", (n,)) if name == "det" else Subroutine("solve", (n, right.size // n))
    cells = list(numpy.array(a, dtype=object).reshape(n, n).flat)
    cells += right.flat if name != "det" else ()
    found = exact_results(call, [None if is_rounded(x) else fraction(x) for x in cells])
    if found is None:
        raise ValueError
    return numpy.array(found, dtype=object).reshape(() if name == "det" else right.shape)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    numpy = _numpy()
    x = numpy.array(x, dtype=object)
    is_vector = x.ndim == 1 or isinstance(axis, int)
    if is_vector and ord in (1, math.inf):
        return (numpy.sum if ord == 1 else numpy.max)(abs(x), axis, keepdims=keepdims)
    if ord not in (None, 2 if is_vector else "fro"):
        raise ValueError
    if axis is None and not keepdims:
        return apply(math.hypot, *x.flat)
    return _by_entry("sqrt", numpy.sum(x * x, axis, keepdims=keepdims))


def _by_entry(name: str, *args: Any) -> Any:
    return _numpy().frompyfunc(_BY_ENTRY[name], len(args), 1)(*args)


def _twin(function: Operation) -> Operation | None:
    """What gives the meaning of the function's result, from arrays of objects."""
    name, module = (str(getattr(function, x, "")) for x in ("__name__", "__module__"))
    is_ufunc = isinstance(function, _numpy().ufunc) or module == "_operator"
    if name in ("round", "around"):
        return lambda a, decimals=0: _by_entry("round", a, decimals)
    if name in _BY_ENTRY and (is_ufunc or name == "float64"):
        return partial(_by_entry, name)
    if module == "numpy.linalg" and name in ("inv", "solve", "det", "norm"):
        return _norm if name == "norm" else partial(_solved, name)
    if module == "numpy" and name in ("mean", "average"):  # which would divide integers
        return lambda a, *rest, **named: function(_of_objects(_numpy().array(a)), *rest, **named)
    return function if name in _ON_OBJECTS and not module.startswith("scipy") else None


def _flat(objects: Any, floats: Sequence[float]) -> list[Any]:
    """With the float itself for what is no real number."""
    cells = (x.item() if is_array(x) else x for x in objects.flat)
    pairs = zip(cells, floats, strict=True)
    return [x if isinstance(x, NUMBERS) and not math.isnan(y) else y for x, y in pairs]


def _given(args: Any, options: Any) -> list[Exact]:
    return [x for x in _leaves([*args, *options.values()]) if isinstance(x, Exact)]


def _is_rough(value: object) -> bool:
    return isinstance(value, float) and not isinstance(value, Exact)


def _guessed(found: Sequence[Any], given: Sequence[Exact]) -> list[Any]:
    """With a meaning for each plain float that came of these arguments."""
    if any(map(misleads, given)):
        return [Lost(x) if _is_rough(x) else x for x in found]
    moved: dict[float, Exact] = {}
    wanted = set(filter(_is_rough, found))
    for x in given:
        if float(x) in wanted and (other := moved.setdefault(float(x), x)) is not x and other != x:
            moved[float(x)] = Lost(x)
    return [moved.get(x, x) if _is_rough(x) else x for x in found]


def _meanings_of(result: Any, function: Operation, args: Any, options: Any) -> list[Any]:
    numpy = _numpy()
    found: list[Any] = result.ravel().tolist() if is_array(result) else [float(result)]
    with suppress(*_NO_TWIN):
        if (twin := _twin(function)) and "out" not in options and all(map(_is_worth_a_twin, args)):
            named = {key: _of_objects(value) for key, value in options.items()}
            with numpy.errstate(all="ignore"):
                again = numpy.array(twin(*map(_of_objects, args), **named), dtype=object)
            found = _flat(again, found) if again.shape == numpy.shape(result) else found
    return _guessed(found, _given(args, options)) if any(map(_is_rough, found)) else found


def _name(function: Operation) -> str:
    full = getattr(function, "__qualname__", "")
    return str(full if full in _MUTATING else getattr(function, "__name__", ""))


def _written(function: Operation, args: Any, options: Any) -> Any:
    """The argument that the call writes to, if any."""
    if _name(function) in _MUTATING:
        return args[0] if args else None
    is_ufunc = type(function).__name__ == "ufunc"
    out = options.get("out", args[getattr(function, "nin", 0) :] if is_ufunc else None)
    return out[0] if type(out) is tuple and out else out


def watched(function: Operation, /, *args: Any, **options: Any) -> Any:
    """A library's function, with the meaning of its result."""
    name = _name(function)
    if name == "tolist" and args and is_array(args[0]):
        return entries(args[0]).tolist()
    run = partial(function, *(plain(x) if is_numpys(x) else x for x in args), **options)
    if is_followed(target := _written(function, args, options)):
        return _mutated(target, run, args)
    result = run()
    if isinstance(result, float) and not isinstance(result, Exact):
        return labelled(result, *_meanings_of(result, function, args, options))
    if name == "float32" and not is_array(result) and any(map(misleads, args)):
        return labelled(float(result), args[0])
    if isinstance(result, Term) or (is_array(result) and result.dtype == object):
        with suppress(*_NO_TWIN):
            if _twin(function) and "out" not in options and _given(args, {}):
                return function(*_with_meanings(args), **options)
    is_several = isinstance(result, list | tuple) and not _twin(function)
    for part in result[:_MOST_ENTRIES] if is_several else [result]:
        if is_followed(part) and not any(
            owner_of(part) is owner_of(x) for x in args if is_array(x)
        ):
            remember(part, _meanings_of(part, function, args, options))
    return result


def _foreseen(target: Any, function: Operation, args: Any, options: Any) -> Any:
    """What the call will leave in the target, as objects. None if that is not known."""
    twin = entries(target).astype(object)
    with suppress(*_NO_TWIN), _numpy().errstate(all="ignore"):
        if _name(function) in _MOVING:
            named = {key: _with_meanings(value) for key, value in options.items()}
            function(twin, *_with_meanings(args[1:]), **named)
            return twin
        if _twin(function) and set(options) <= {"out", "axis", "decimals"}:
            named = {key: value for key, value in options.items() if key != "out"}
            twin[...] = entries(watched(function, *args[: getattr(function, "nin", None)], **named))
            return twin
    return None


def _mutated(target: Any, run: partial[Any], args: Any) -> Any:
    """The meanings are read first, since an argument may be a view of the target."""
    twin = _foreseen(target, run.func, args, run.keywords)
    given = _given(args, run.keywords) if twin is None else []
    result = run()
    floats = target.ravel().tolist()
    found = _guessed(floats, given) if twin is None else _flat(twin, floats)
    pairs = zip(found, floats, strict=True)
    remember(target, [x if _is_rough(x) or float(x) == y else Lost(y) for x, y in pairs])
    return result


def updated(name: str, target: Any, value: Any) -> Any:
    """An augmented assignment."""
    if not is_followed(target) or not isinstance(value, (*NUMBERS, list, tuple, type(target))):
        return getattr(operator, f"i{name}")(target, value)
    meanings = entries(watched(getattr(operator, name), target, value))
    getattr(operator, f"i{name}")(target, value)
    remember(target, meanings.flat)
    return target
