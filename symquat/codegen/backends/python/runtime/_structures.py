"""Taking apart an argument that is a structure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


def fields(kernel: str, name: str, value: Any, layout: Sequence[Any]) -> list[Any]:
    """The leaves. `layout` has a name for each field, with a layout of its own if it has one.

    What has the names is read by name, and a plain tuple or list by position. A sequence of such
    named tuples gives a list for each field.
    """
    names = [field if isinstance(field, str) else field[0] for field in layout]
    is_plain = isinstance(value, tuple | list) and not hasattr(value, "_fields")
    if is_plain and value and all(set(getattr(x, "_fields", ())) == set(names) for x in value):
        parts = [[getattr(row, field) for row in value] for field in names]
    elif is_plain and len(value) == len(names):
        parts = list(value)
    elif set(names) <= set(getattr(value, "_fields", getattr(value, "__dataclass_fields__", ()))):
        parts = [getattr(value, field) for field in names]
    else:
        wanted = ", ".join(names)
        raise TypeError(f"{kernel}: {name} must be a tuple of ({wanted}), not {value!r:.80}")
    found: list[Any] = []
    for field, part in zip(layout, parts, strict=True):
        is_leaf = isinstance(field, str)
        found += [part] if is_leaf else fields(kernel, f"{name}.{field[0]}", part, field[1])
    return found


def flat(out: Any) -> Any:
    """Arrays in nested tuples, as one tuple."""
    if not isinstance(out, tuple):
        return out
    return tuple(x for part in out for x in (flat(part) if isinstance(part, tuple) else [part]))
