"""The files that every generated package has, whichever its back ends."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.python import structures
from symquat.codegen.backends.python.layout import INDENT, WIDTH, docstring
from symquat.codegen.backends.python.modules import HEADER, Module, as_files, runtime_of
from symquat.codegen.signature import Signature
from symquat.vocabulary.structures import Layout

_RUFF = """\
# The package is laid out for these settings, whatever those of the project around it.
line-length = 100
target-version = "py311"
lint.select = ["E", "F", "W", "I", "B", "UP", "SIM", "C4", "RET", "PIE"]
"""
_TYPING = {
    f"_{name}": f"from typing import {name} as _{name}"
    for name in ("Generic", "NamedTuple", "TypeVar")
}


def common_files(package: Package, backends: Sequence[Backend]) -> dict[str, str]:
    summaries = ", ".join(backend.summary for backend in backends)
    top = Module(f"Numeric kernels, each proved equal to its definition. Import {summaries}.")
    top.definitions += (text for backend in backends for text in backend.exports(package))
    top.needs.update(["_Any"] * any("_Any" in text for text in top.definitions))
    signatures = [kernel.signature for kernel in package.kernels]
    layouts = structures.classes(signatures)
    records = _records([signature for signature in signatures if signature.record], layouts)
    names = sorted(layout.name for layout in layouts)
    top.imports = [{name: f"from ._results import {name} as {name}" for name in names}]
    top.needs.update(names)
    modules = {"__init__": top.text(), "_results": records, **runtime_of(__package__)}
    modules |= runtime_of("symquat.terms")
    return as_files(modules) | {"py.typed": HEADER, "ruff.toml": HEADER + _RUFF}


def _records(signatures: Sequence[Signature], layouts: Sequence[Layout]) -> str:
    """Named tuples, generic in their fields, which may be tuples or arrays."""
    module = Module("Named results of the kernels that give several.", [_TYPING, {}])
    kinds = [f"_T{i}" for i in range(max((len(s.outputs) for s in signatures), default=0))]
    if kinds:
        module.needs.update(_TYPING)
        module.add([f'{kind} = _TypeVar("{kind}")' for kind in kinds])
    for signature in signatures:
        own = kinds[: len(signature.outputs)]
        head = f"class {signature.record}(_NamedTuple, _Generic[{', '.join(own)}]):"
        fields = [
            f"{INDENT}{slot.name}: {kind}"
            + "  # type: ignore[assignment]" * hasattr(tuple, slot.name)
            for slot, kind in zip(signature.outputs, own, strict=True)
        ]
        doc = docstring([f"What `{signature.name}` gives."])
        module.add([head + "  # fmt: skip" * (len(head) > WIDTH)], doc, [""], fields)
    structures.add_classes(module, layouts)
    return module.text()
