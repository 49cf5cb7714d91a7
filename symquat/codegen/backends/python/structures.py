"""Structures in generated Python. Checked functions take and give leaves; wrappers do the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from symquat.codegen.backends.python.layout import INDENT, docstring
from symquat.codegen.backends.python.modules import Module, Needs
from symquat.codegen.signature import Signature, Slot
from symquat.errors import SymquatError
from symquat.vocabulary.structures import Layout

_TAKEN = ("scalar", "batch", "jit", "rows", "xp", "get_include", "njit_cached")


def _line(text: str) -> str:
    return f"{INDENT}{text}  # fmt: skip"


def parameters(signature: Signature) -> Iterator[tuple[str, Layout | None, list[Slot]]]:
    """Each parameter of the public function, with its leaves."""
    slots = iter(signature.inputs)
    for name, layout in signature.parameters.fields:
        yield name, layout, list(islice(slots, layout.size if layout else 1))


def taking_apart(signature: Signature, needs: Needs) -> list[str]:
    lines = []
    for name, layout, slots in parameters(signature):
        if layout:
            operands = ", ".join([repr(signature.name), repr(name), name, repr(layout.names)])
            targets = ", ".join(slot.name for slot in slots)
            lines.append(_line(f"[{targets}] = {needs('_structures.fields')}({operands})"))
    return lines


def _built(layout: Layout, needs: Needs) -> str:
    def make(level: Layout, parts: list[str]) -> str:
        return f"{needs('_results')}.{level.name}({', '.join(parts)})"

    return str(layout.nested((f"_outputs[{i}]" for i in range(layout.size)), make))


def giving(layout: Layout, needs: Needs, each: bool = False) -> str:
    """The line that returns `_outputs` as a structure, or `each` of `_states`."""
    built = _built(layout, needs)
    return _line(f"return tuple({built} for _outputs in _states)" if each else f"return {built}")


def row_wrapper(signature: Signature, choice: str | None, needs: Needs) -> list[str]:
    """A function that Numba can compile, and so takes structures apart by position."""
    names = [slot.name for slot in signature.inputs]
    typed = ", ".join(f"{name}: {needs('_Any')}" for name, _ in signature.parameters.fields)
    lines = [f"@{needs('_support.row')}"]
    lines.append(f"def {signature.row_name(choice)}({typed}) -> _Any:  # fmt: skip")
    for name, layout, slots in parameters(signature):
        if layout:
            leaves = (slot.name for slot in slots)
            pattern = layout.nested(leaves, lambda _, parts: f"({', '.join(parts)},)")
            lines.append(_line(f"{pattern} = {name}"))
    call = f"{signature.private(choice)}({', '.join(names)})"
    if signature.result is None:
        return [*lines, _line(f"return {call}")]
    return [*lines, _line(f"_outputs = {call}"), giving(signature.result, needs)]


def classes(signatures: Sequence[Signature]) -> list[Layout]:
    """Those that the package defines."""
    tops = (top for s in signatures for top in (*(x for _, x in s.parameters.fields), s.result))
    found: dict[str, Layout] = {}
    records = {signature.record for signature in signatures}
    for layout in (each for top in tops if top for each in top.classes()):
        if layout.name in (*_TAKEN, *records) or layout.name.startswith("_"):
            raise SymquatError(f"the package cannot call a structure {layout.name}; rename it")
        if found.setdefault(layout.name, layout) != layout:
            raise SymquatError(f"two different structures are called {layout.name}; rename one")
    return list(found.values())


def add_classes(module: Module, layouts: Iterable[Layout]) -> None:
    for layout in layouts:
        fields = [
            f"{INDENT}{name}: {inner.name if inner else module.needs('_Any')}"
            + "  # type: ignore[assignment]" * hasattr(tuple, name)
            for name, inner in layout.fields
        ]
        doc = docstring(["A structure, whose fields may be numbers, sequences or arrays."])
        module.add([f"class {layout.name}({module.needs('_NamedTuple')}):"], doc, [""], fields)


def on_leaves(function: Callable[..., Any], signature: Signature) -> Callable[..., Any]:
    """A public function as one of leaves, so that it can be tested as any other."""
    return lambda *leaves: function(*signature.parameters.tuples(iter(leaves)))


def leaves_of(value: Any, layout: Layout | None) -> list[Any]:
    if layout is None:
        return [value]
    return [x for name, inner in layout.fields for x in leaves_of(getattr(value, name), inner)]
