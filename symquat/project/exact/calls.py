"""What a derivation file gets in place of each operator, function and constant that would round."""

from __future__ import annotations

import copy
import math
import numbers
import operator
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import partial, reduce
from itertools import starmap
from types import BuiltinMethodType
from typing import Any

from symquat.project.exact import arrays
from symquat.project.exact.access import iterated
from symquat.project.exact.rules import OPERATIONS, Operation
from symquat.project.exact.values import (
    NUMBERS,
    PI,
    Constant,
    E,
    Exact,
    ExactDecimal,
    Lost,
    apply,
    divided,
    fraction,
    is_short,
    labelled,
    plain,
    with_sign_of,
)
from symquat.terms.hooks import hook

_LIBRARIES = ("numpy", "scipy", "statistics")
_CONSTANTS = {"pi": PI, "e": E, "tau": apply(operator.mul, 2, PI)}
CONSTANT_NAMES = tuple(_CONSTANTS)


def constant(value: Any) -> Any:
    """It is known by where it comes from: a float that only equals `math.pi` is not π."""
    for module in ("math", "numpy", "cmath") if type(value) is float else ():
        for name, meant in _CONSTANTS.items():
            if value is vars(sys.modules.get(module, math)).get(name):
                return meant
    return value


def operate(operation: Operation, *operands: Any) -> Any:
    if _is_for_sympy(operands):  # which would take the float, and round what it makes of it
        return operation(*(hook("to_sympy")(x) if isinstance(x, Exact) else x for x in operands))
    if all(isinstance(operand, NUMBERS) for operand in operands):
        return apply(operation, *operands)
    is_data = (isinstance(x, (*NUMBERS, list, tuple)) or arrays.is_array(x) for x in operands)
    if any(map(arrays.is_numpys, operands)) and all(is_data):
        return arrays.watched(operation, *operands)
    return operation(*operands)


def in_place(name: str, target: Any, value: Any) -> Any:
    if isinstance(target, NUMBERS):
        return operate(getattr(operator, name), target, value)
    if isinstance(value, Exact) and _is_for_sympy([target]):
        value = hook("to_sympy")(value)
    return arrays.updated(name, target, value)


def _is_for_sympy(operands: Sequence[Any]) -> bool:
    sympy = sys.modules.get("sympy")
    return bool(sympy and any(isinstance(x, (sympy.Basic, sympy.MatrixBase)) for x in operands))


def _float(value: Any = 0.0, /) -> Any:
    rounded = float(value)
    if isinstance(value, Exact) or (arrays.is_array(value) and not value.ndim):
        meaning = value if isinstance(value, Exact) else arrays.entries(value).item()
        return labelled(rounded, meaning)
    if not isinstance(value, numbers.Rational | Decimal | str) or not math.isfinite(rounded):
        return rounded
    exact = fraction(Decimal(value) if isinstance(value, str) else value)
    return Lost(rounded) if exact is None else labelled(rounded, exact)


def _decimal(value: Any = "0", context: Any = None) -> Any:
    if isinstance(value, Constant) and not is_short(float(value)):
        return Decimal(value)
    if isinstance(value, Exact | ExactDecimal):
        return apply(operator.truediv, Decimal(value.numerator), value.denominator)
    return Decimal(value, context)


def _sum(items: Iterable[Any], /, start: Any = 0) -> Any:
    return reduce(partial(operate, operator.add), iterated(items), start)


def _product(items: Iterable[Any], /, *, start: Any = 1) -> Any:
    return reduce(partial(operate, operator.mul), iterated(items), start)


def _fsum(items: Iterable[Any], /) -> Any:
    parts = list(iterated(items))
    rounded, total = math.fsum(parts), _sum(parts)
    return labelled(rounded, total) if isinstance(total, NUMBERS) else rounded


def _fmean(fmean: Operation, data: Iterable[Any], weights: Iterable[Any] | None = None) -> Any:
    parts = list(iterated(data))
    shares = None if weights is None else list(iterated(weights))
    rounded, shares = fmean(parts, shares), shares or [1] * len(parts)
    total = _sum(map(partial(operate, operator.mul), parts, shares))
    return labelled(float(rounded), operate(operator.truediv, total, _sum(shares)))


def _modf(x: Any, /) -> tuple[Any, Any]:
    if not isinstance(x, NUMBERS) or not math.isfinite(x):
        return math.modf(x)
    return apply(math.fmod, x, 1), with_sign_of(math.trunc(x), x)


def _frexp(x: Any, /) -> tuple[Any, int]:
    exponent = math.frexp(x)[1]
    return apply(math.ldexp, x, -exponent), exponent


def _dist(p: Iterable[Any], q: Iterable[Any], /) -> Any:
    pairs = zip(iterated(p), iterated(q), strict=True)
    return apply(math.hypot, *(apply(operator.sub, *pair) for pair in pairs))


def _passing_on(caller: Operation) -> Operation:
    """For one that calls its first argument, as `map` does."""
    return lambda function, /, *rest, **options: caller(stand_in(function), *rest, **options)


def _iterating(function: Operation) -> Operation:
    return lambda *args, **options: function(*map(iterated, args), **options)


def _extreme(pick: Operation, *args: Any, **options: Any) -> Any:
    return pick(*(args if args[1:] else map(iterated, args)), **options)


def _reversed(items: Any, /) -> Any:
    return iter(iterated(items[::-1])) if arrays.is_array(items) and items.ndim else reversed(items)


def _copied(copier: Operation, x: Any, *args: Any, **options: Any) -> Any:
    return (partial(arrays.watched, copier) if arrays.is_array(x) else copier)(x, *args, **options)


def _pow(base: Any, exp: Any, mod: Any = None) -> Any:
    return operate(operator.pow, base, exp) if mod is None else pow(base, exp, mod)


def _round(number: Any, ndigits: Any = None) -> Any:
    return round(number) if ndigits is None else apply(round, number, ndigits)


def _of_number(function: Operation, *operands: Any) -> Any:
    """One of `math`'s. It reads an array of one entry as that entry."""
    return apply(function, *(_float(x) if arrays.is_array(x) else x for x in operands))


# By id, since not everything that is called has a hash.
_STAND_INS: dict[int, Operation] = {
    **{
        id(function): partial(_of_number if function.__module__ == "math" else operate, function)
        for function in OPERATIONS
    },
    id(float): _float,
    id(Decimal): _decimal,
    id(abs): partial(operate, operator.abs),
    id(sum): _sum,
    id(pow): _pow,
    id(round): _round,
    id(divmod): divided,
    id(math.fsum): _fsum,
    id(math.prod): _product,
    id(math.copysign): with_sign_of,
    id(math.modf): _modf,
    id(math.frexp): _frexp,
    id(math.dist): _dist,
    id(isinstance): lambda x, kind, /: isinstance(x, kind) or isinstance(plain(x), kind),
    id(reversed): _reversed,
    **{id(pick): partial(_extreme, pick) for pick in (max, min)},
    **{id(copier): partial(_copied, copier) for copier in (copy.copy, copy.deepcopy)},
    **{id(x): _iterating(x) for x in (list, tuple, zip, enumerate, sorted, iter)},
    **{id(caller): _iterating(_passing_on(caller)) for caller in (map, starmap)},
    **{id(caller): _passing_on(caller) for caller in (reduce, partial)},
}


def stand_in(function: Any) -> Any:
    """The function itself, or for one that would round unseen, its like that does not."""
    if id(function) in _STAND_INS:
        return _STAND_INS[id(function)]
    if isinstance(function, BuiltinMethodType) and arrays.is_array(owner := function.__self__):
        if function.__name__ == "resize":  # which refuses an array with other references to it
            arrays.forget(owner)
            return function
        return partial(arrays.watched, getattr(type(owner), function.__name__), owner)
    home = function.__self__ if isinstance(function, BuiltinMethodType) else function
    home = type(home) if type(home).__name__ == "ufunc" else function
    module = str(getattr(home, "__module__", "")).partition(".")[0]
    if module == "statistics" and function is sys.modules[module].fmean:
        return partial(_fmean, function)
    return partial(arrays.watched, function) if module in _LIBRARIES else function
