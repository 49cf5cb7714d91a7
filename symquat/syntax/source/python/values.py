"""The values of a Python function while it is read.

Integers, strings, tuples, lists and dicts are Python's own. An array is NumPy's own, of objects,
so views, broadcasting and indexing are right by construction. Its entries are all `Real`, all
integers or all truth values, and that stands for its dtype.
"""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from symquat.syntax.parsing.limits import LARGEST_EXPONENT, LARGEST_SIZE
from symquat.syntax.source import reals
from symquat.syntax.source.paths import Raised, current, misfit, refusal
from symquat.syntax.source.python.modules import Module
from symquat.syntax.source.reals import FUNCTIONS, Real, Test, is_number, real

Array = np.ndarray[Any, Any]
MOST_ENTRIES = LARGEST_SIZE**2


@dataclass(eq=False)
class Scope:
    """`own` are the names that are local here, whether or not they have a value yet."""

    module: Module
    parent: Scope | None = None
    own: frozenset[str] = frozenset()
    names: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Function:
    node: ast.FunctionDef | ast.Lambda
    scope: Scope
    defaults: dict[str, Any] | None = None  # of a top-level function, evaluated when needed
    kind: str = ""  # staticmethod, classmethod or property
    is_frozen: bool = False


@dataclass(eq=False)
class Class:
    """`fields` are those of a dataclass or a NamedTuple, with their defaults."""

    node: ast.ClassDef
    module: Module
    base: Class | None
    fields: dict[str, ast.expr | None] | None
    is_tuple: bool

    def lineage(self) -> list[Class]:
        return [self, *(self.base.lineage() if self.base else ())]


@dataclass(eq=False)
class Instance:
    owner: Class
    attributes: dict[str, Any] = field(default_factory=dict)
    is_frozen: bool = False
    is_blank: bool = False  # never constructed, so only its methods are known

    def __bool__(self) -> bool:
        raise refusal("the truth of an object is not understood here")

    def __eq__(self, other: object) -> bool:
        raise refusal("a comparison of objects is not understood here")


@dataclass(frozen=True)
class Builtin:
    """Something outside the files, by its dotted name. It is refused only when it is used."""

    name: str


@dataclass(frozen=True)
class Bound:
    """A method with its object. The reader's own are Python functions."""

    function: Function | Callable[..., Any]
    first: Any


class Text:
    """A formatted string. It can be a message, but nothing may depend on it."""

    def __bool__(self) -> bool:
        raise refusal("a formatted string is not understood here")

    def __eq__(self, other: object) -> bool:
        return bool(self)


class ConstantList(list[Any]):
    """A list that outlives the call."""


def frozen(value: Any) -> Any:
    """What outlives the call must not be changed by it, or the next call would differ."""
    current().spend()
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, Instance) and not value.is_frozen:
        value.is_frozen, value.attributes = True, frozen(value.attributes)
    elif isinstance(value, list):
        return ConstantList(map(frozen, value))
    elif isinstance(value, tuple):
        return tuple(map(frozen, value))
    elif isinstance(value, dict):  # no dict can be changed
        return {key: frozen(item) for key, item in value.items()}
    elif isinstance(value, Function) and not value.is_frozen:
        value.is_frozen, value.defaults = True, frozen(value.defaults)
        scope: Scope | None = value.scope
        while scope is not None:
            scope.names, scope = frozen(scope.names), scope.parent
    elif isinstance(value, Bound):
        return Bound(frozen(value.function), frozen(value.first))
    elif isinstance(value, Iterator):
        raise refusal("this iterator outlives the call, and the first call would use it up")
    return value


def writable(value: Any) -> Any:
    if (
        isinstance(value, ConstantList)
        or (isinstance(value, np.ndarray) and not value.flags.writeable)
        or (isinstance(value, Instance) and value.is_frozen)
    ):
        raise refusal(
            "this changes what outlives the call, such as a constant or a default value, "
            "or an array that may or may not be a copy"
        )
    return value


def sized(count: int) -> int:
    if count > MOST_ENTRIES:
        raise refusal(f"this is past the limit of {MOST_ENTRIES} entries")
    current().spend(max(count, 0))
    return count


def weighed(value: Any) -> Any:
    """Count the steps of comparing or hashing a value, whose parts may be shared many times."""
    current().spend()
    if isinstance(value, list | tuple | dict):
        for part in value.values() if isinstance(value, dict) else value:
            weighed(part)
    return value


def filled(shape: Any, value: Any) -> Array:
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if max(map(operator.index, sizes), default=0) > LARGEST_SIZE:
        raise refusal(f"this size is past the limit of {LARGEST_SIZE}")
    sized(prod(sizes))
    found = np.empty(sizes, object)
    found.fill(value)
    return found


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """A function of numbers, broadcast."""
    arrays = [as_array(x) for x in operands]
    sized(prod(np.broadcast_shapes(*(x.shape for x in arrays))))
    return uniform(np.frompyfunc(function, len(arrays), 1)(*arrays))


def is_real(array: Array) -> bool:
    return any(isinstance(x, Real) for x in array.flat)


def is_truth(value: object) -> bool:
    return isinstance(value, bool | Test)


def uniform(value: Any) -> Any:
    """Promote the entries of a new array to one type."""
    if isinstance(value, np.ndarray):
        sized(value.size)
        if is_real(value):
            value.flat[:] = [reals.stored(x) for x in value.flat]
        elif not all(map(is_truth, value.flat)):
            value.flat[:] = [int(bool(x)) if is_truth(x) else x for x in value.flat]
    return value


def as_array(value: Any) -> Array:
    if isinstance(value, np.ndarray):
        return value
    if is_number(value):
        return filled((), value)
    if isinstance(value, Instance) and value.owner.is_tuple:
        value = list(value.attributes.values())
    if not isinstance(value, list | tuple | range):
        raise refusal("an array can be made only of numbers")
    sized(len(value))
    parts = [as_array(x) for x in value]
    sized(sum(x.size for x in parts))
    found: Array = uniform(np.ascontiguousarray(np.stack(parts))) if parts else filled(0, 0)
    return found


def index_of(key: Any) -> Any:
    """An index for NumPy: arrays and lists in it become its own integers or truth values."""
    if isinstance(key, tuple):
        current().spend(len(key))
        found = tuple(map(index_of, key))
        sized(prod(np.broadcast_shapes(*(x.shape for x in found if isinstance(x, np.ndarray)))))
        return found
    if isinstance(key, np.ndarray | list):
        parts = as_array(key)
        if is_real(parts):
            raise misfit("an index must be an integer")
        return parts.astype(bool if parts.size and all(map(is_truth, parts.flat)) else int)
    return bool(key) if isinstance(key, Test) else key


def assign(target: Array, key: Any, value: Any) -> None:
    new = as_array(value)
    if is_real(writable(target)):
        new = as_array(each(reals.stored, new))
    elif is_real(new) or any(map(is_truth, target.flat)) != any(map(is_truth, new.flat)):
        raise refusal("this stores into an array of integers or truth values, which cuts it")
    if np.ndim(target[key := index_of(key)]):
        target[key] = new
    else:
        target[key] = new.item()


_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
_OF_INTEGERS = ("floordiv", "mod", "and", "or", "xor", "rshift")


def of_numbers(op: str, a: Any, b: Any) -> Any:
    if is_truth(a) and is_truth(b):
        op = "and" if op == "mul" else op  # in NumPy the product of two masks is a mask
        if op in ("and", "or") and isinstance(a, Test) and isinstance(b, Test):
            return Test(a.term & b.term if op == "and" else a.term | b.term)
        if op == "add":
            raise refusal("Python and NumPy differ on the sum of two truth values")
    a, b = (bool(x) if isinstance(x, Test) else x for x in (a, b))
    if isinstance(a, int) and isinstance(b, int):
        if op in ("floordiv", "mod", "truediv") and not b:
            raise Raised("ZeroDivisionError")
        if op in ("pow", "lshift") and abs(b) > LARGEST_EXPONENT:
            raise refusal(f"this exponent is past the limit of {LARGEST_EXPONENT}")
        if op in (*_ARITHMETIC, *_OF_INTEGERS, "lshift") or (op == "pow" and b >= 0):
            return reals.bounded(getattr(operator, f"__{op}__")(a, b))
    match op:
        case "add" | "sub" | "mul":
            return _ARITHMETIC[op](real(a), b)
        case "truediv":
            return real(a) / b
        case "pow":
            return reals.raised_to(a, b)
        case "floordiv":
            return FUNCTIONS["floor"](real(a) / b)
        case "mod":
            return real(a) - FUNCTIONS["floor"](real(a) / b) * b
    raise misfit("this operator does not take real numbers")


def binary(op: str, a: Any, b: Any) -> Any:
    """An operator, by its name in `operator`, on anything but the file's own objects."""
    if isinstance(a, str | Text) or isinstance(b, str | Text):
        return Text()
    if op == "matmul":
        return product(np.matmul, a, b)
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        listed, other = (a, b) if isinstance(b, np.ndarray) else (b, a)
        if op == "add" and isinstance(listed, list | tuple) and len(listed) == 1 < other.size:
            raise refusal(
                "this joins lists, but adds to an array: write list(...) or np.array(...)"
            )
        return each(lambda x, y: of_numbers(op, x, y), a, b)
    if is_number(a) and is_number(b):
        found = of_numbers(op, a, b)  # on Python's floats these raise, even if nothing uses them
        return reals.needed(found) if op in ("truediv", "floordiv", "mod", "pow") else found
    if op == "add" and isinstance(a, list | tuple) and isinstance(b, list | tuple):
        sized(len(a) + len(b))
        return operator.add(a, b)
    items, count = (a, b) if isinstance(a, list | tuple) else (b, a)
    if op == "mul" and isinstance(items, list | tuple) and isinstance(count, int):
        sized(len(items) * count)
        return items * count
    raise misfit("this operator does not take such operands")


def product(multiply: Callable[..., Any], *operands: Any) -> Any:
    arrays = [as_array(x) for x in operands]
    if any(is_truth(x) for array in arrays for x in array.flat):
        raise refusal("a product of arrays of truth values is not understood")
    current().spend(prod(x.size for x in arrays) // 8)
    found = uniform(multiply(*arrays))
    return each(lambda x: x if isinstance(x, Real) else reals.bounded(x), found)


def total(parts: Iterable[Any]) -> Any:
    found: Any = None
    for part in parts:
        part = int(bool(part)) if is_truth(part) else part
        found = part if found is None else binary("add", found, part)
    return 0 if found is None else found
