"""The places in which Python keeps state that can change: names, attributes and contents.

Each can be read and written, so that `pinning` can put an earlier state back for a while.
"""

from __future__ import annotations

import operator
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import CellType, MemberDescriptorType
from typing import Any

from symquat.errors import TermError

ABSENT: Any = object()


@dataclass(frozen=True)
class Store:
    """One place. `name` is the variable through which it was reached, for messages."""

    name: str
    read: Callable[[], Any]
    write: Callable[[Any], None]
    same: Callable[[Any, Any], bool] = operator.is_


def _same_items(a: list[Any], b: list[Any]) -> bool:
    return len(a) == len(b) and all(map(operator.is_, a, b))


def global_name(name: str, namespace: dict[str, Any]) -> Store:
    def write(value: Any) -> None:
        if value is ABSENT:
            namespace.pop(name, None)
        else:
            namespace[name] = value

    return Store(name, partial(namespace.get, name, ABSENT), write)


def cell_value(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return ABSENT


def closure_name(name: str, cell: CellType) -> Store:
    def write(value: Any) -> None:
        if value is ABSENT:
            del cell.cell_contents
        else:
            cell.cell_contents = value

    return Store(name, partial(cell_value, cell), write)


def _flat(pairs: Iterable[tuple[Any, Any]]) -> list[Any]:
    return [item for pair in pairs for item in pair]


def _paired(items: list[Any]) -> dict[Any, Any]:
    return dict(zip(items[::2], items[1::2], strict=True))


def contents(name: str, value: Any) -> Store | None:
    """The items of a built-in container or a NumPy array."""

    def refill(fill: Callable[[Any], None], items: Any) -> None:
        value.clear()
        fill(items)

    if isinstance(value, dict):
        update = lambda items: value.update(_paired(items))  # noqa: E731
        return Store(name, lambda: _flat(value.items()), partial(refill, update), _same_items)
    if isinstance(value, list | deque | bytearray):
        return Store(name, partial(list, value), partial(refill, value.extend), _same_items)
    if isinstance(value, set):
        return Store(name, partial(list, value), partial(refill, value.update), _same_items)
    if "numpy" in sys.modules and isinstance(value, sys.modules["numpy"].ndarray):
        write = partial(value.__setitem__, ...)
        return Store(name, value.copy, write, lambda a, b: bool(a.tobytes() == b.tobytes()))
    return None


def class_attributes(name: str, owner: type) -> Store:
    def read() -> list[Any]:
        return _flat(pair for pair in vars(owner).items() if not pair[0].startswith("_abc_"))

    def write(items: list[Any]) -> None:
        now, wanted = _paired(read()), _paired(items)
        for key in now.keys() - wanted.keys():
            type.__delattr__(owner, key)
        for key, value in wanted.items():
            if now.get(key, ABSENT) is not value:
                type.__setattr__(owner, key, value)

    return Store(name, read, write, _same_items)


def slots(name: str, value: object) -> Iterator[Store]:
    def read(slot: Any) -> Any:
        with suppress(AttributeError):
            return slot.__get__(value)
        return ABSENT

    def write(slot: Any, held: Any) -> None:
        slot.__delete__(value) if held is ABSENT else slot.__set__(value, held)

    for owner in type(value).__mro__:
        for slot in vars(owner).values() if "__slots__" in vars(owner) else ():
            if isinstance(slot, MemberDescriptorType):
                yield Store(name, partial(read, slot), partial(write, slot))


def opaque(name: str, value: object) -> Store:
    """A library's container, such as a SymPy matrix. A change can be seen, but not undone."""

    def read() -> object:
        with suppress(Exception):
            return pickle.dumps(value.tolist() if hasattr(value, "tolist") else value)
        return None

    def write(_: object) -> None:
        raise TermError(f"'{name}' was changed after this declaration used it; change a copy")

    return Store(name, read, write, operator.eq)
