"""Structures: named tuples of typed fields, which may be structures themselves.

A structure is no kind of term. Its variable is a named tuple of variables, such as `x.bias.gyro`,
and all below the declarations sees only those leaves, in order.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from symquat.errors import TermError
from symquat.terms.term import variable
from symquat.vocabulary.constructors import type_of

_DEEPEST = 20


def is_structure(value: object) -> bool:
    """Of a named tuple, and of its class."""
    kind = value if isinstance(value, type) else type(value)
    return issubclass(kind, tuple) and hasattr(kind, "_fields")


def field_types(record: type) -> dict[str, Any]:
    """Under `from __future__ import annotations` they are text, to be read in their module."""
    found: dict[str, Any] = {}
    for owner in reversed(record.__mro__):
        scope = getattr(sys.modules.get(owner.__module__), "__dict__", {})
        for name, annotation in vars(owner).get("__annotations__", {}).items():
            found[name] = text = getattr(annotation, "__forward_arg__", annotation)
            if isinstance(text, str):
                with suppress(NameError):
                    found[name] = eval(text, dict(scope))
    return found


def var(name: str, annotation: Any) -> Any:
    """A variable outside a derivation file, as in `q = var("q", UnitQuat)`, or a structure."""
    if not (isinstance(annotation, type) and is_structure(annotation)):
        return variable(name, type_of(annotation))
    record: Any = annotation
    types = field_types(record)
    if name.count(".") > _DEEPEST or not record._fields:
        raise TermError(f"{record.__name__} must have fields, and must not contain itself")
    for field in record._fields:
        if isinstance(types.get(field, ""), str):
            raise TermError(f"{record.__name__}.{field} needs a type, as in `{field}: Vec3`")
    return record._make(var(f"{name}.{field}", types[field]) for field in record._fields)


def leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each part that is no structure, with its dotted name."""
    if not is_structure(value):
        yield name, value
        return
    for field, part in zip(value._fields, value, strict=True):
        yield from leaves(f"{name}.{field}", part)


def refilled(template: Any, values: Iterator[Any]) -> Any:
    """The same structure around the next of these values."""
    if not is_structure(template):
        return next(values)
    return template._make([refilled(part, values) for part in template])


def matched(name: str, template: Any, value: Any) -> Iterator[Any]:
    """The leaves of a value that is to have the form of the template."""
    if not is_structure(template):
        yield value
        return
    fields = template._fields
    is_alike = isinstance(value, tuple | list) and len(value) == len(fields)
    if not is_alike or getattr(value, "_fields", fields) != fields:
        wanted = f"{type(template).__name__}({', '.join(fields)})"
        raise TermError(f"{name} must be a {wanted}, or a tuple of those fields")
    for field, own, part in zip(fields, template, value, strict=True):
        yield from matched(f"{name}.{field}", own, part)


@dataclass(frozen=True)
class Layout:
    """The form of a structure, as plain data. A field without a layout is a leaf.

    A kernel's parameters have one too, without a name, as do outputs that have no class.
    """

    name: str
    fields: tuple[tuple[str, Layout | None], ...]

    @classmethod
    def of(cls, name: str, items: Sequence[tuple[str, Any]]) -> Layout:
        return cls(name, tuple((field, cls.of_value(value)) for field, value in items))

    @classmethod
    def of_value(cls, value: Any) -> Layout | None:
        if not is_structure(value):
            return None
        return cls.of(type(value).__name__, list(zip(value._fields, value, strict=True)))

    @property
    def is_nested(self) -> bool:
        return any(inner for _, inner in self.fields)

    @property
    def size(self) -> int:
        return sum(inner.size if inner else 1 for _, inner in self.fields)

    @property
    def names(self) -> tuple[Any, ...]:
        """Each field's name, paired with the names inside it if it has any."""
        return tuple((name, inner.names) if inner else name for name, inner in self.fields)

    def paths(self) -> list[str]:
        """The dotted name of each leaf."""
        return [
            path
            for name, inner in self.fields
            for path in ([f"{name}.{rest}" for rest in inner.paths()] if inner else [name])
        ]

    def nested(self, values: Iterator[Any], make: Callable[[Layout, list[Any]], Any]) -> Any:
        """What `make` builds, level by level, from the next of these values."""
        parts = [inner.nested(values, make) if inner else next(values) for _, inner in self.fields]
        return make(self, parts)

    def tuples(self, values: Iterator[Any]) -> Any:
        return self.nested(values, lambda _, parts: tuple(parts))

    def classes(self) -> Iterator[Layout]:
        """The inner ones first."""
        yield from (found for _, inner in self.fields if inner for found in inner.classes())
        yield self
