"""The text of the modules `jit`, `rows` and `_loops`."""

from __future__ import annotations

from itertools import product

from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.jit.description import LOOPS, NAME
from symquat.codegen.backends.python.layout import INDENT, bracketed
from symquat.codegen.backends.python.modules import Module
from symquat.codegen.backends.python.wrappers import add_array_function, kernel_docstring
from symquat.codegen.compiled import Variant
from symquat.codegen.program import ScanLoop
from symquat.codegen.signature import Signature

_IMPORTS = [
    {"_math": "import math as _math"},
    {
        # First, because it says what to install if Numba is missing.
        "_support": "from . import _jit_support as _support",
        "_special": "from . import _jit_special as _special",
        "_linear": "from . import _linear_rows as _linear",
        "_loops": "from . import _loops",
        "_results": "from . import _results",
        "_rows": "from . import rows as _rows",
    },
]


def public_module(package: Package) -> str:
    doc = "Kernels for NumPy arrays, compiled by Numba on first use. Leading axes broadcast."
    module = Module(doc, _IMPORTS)
    for kernel in package.kernels:
        add_array_function(module, kernel, _workers)
    return module.text()


def _workers(signature: Signature, variant: Variant) -> list[str]:
    if signature.scan:
        return [f"_loops.{signature.stem(variant.choice)}__scan"]
    code = variant.code[NAME]
    return [
        *(f"_loops.{loop.name}" for loop in code.in_roles(*LOOPS)),
        f"cost={code.facts['cost']}",
        *["fuse=True"] * code.facts["fuse"],
    ]


def rows_module(package: Package) -> Module:
    doc = "The scalar kernels, compiled so that your own Numba functions can call them."
    module = Module(doc, _IMPORTS)
    for kernel in package.kernels:
        signature = kernel.signature
        is_public = signature.private(None) == signature.name
        lines = kernel_docstring(kernel, many=False) if is_public else []
        for variant in kernel.variants:
            module.add_function(variant.code[NAME].functions["row"], "_support.row", lines)
        if not is_public:
            choices = (variant.choice for variant in kernel.variants)
            module.add([f"{signature.row_name(c)} = {signature.private(c)}" for c in choices])
    return module


def loops_module(package: Package) -> Module:
    doc = "The arithmetic of `jit`. A loop puts NaN in each row that needs its careful twin."
    module = Module(doc, _IMPORTS)
    for variant in package.variants():
        for function in variant.code[NAME].in_roles(*LOOPS):
            module.add_function(function)
    for kernel in package.kernels:
        for variant in kernel.variants if kernel.signature.scan else ():
            name = f"{kernel.signature.stem(variant.choice)}__scan"
            _add_scan(module, name, ScanLoop.of(kernel.signature, variant.choice))
    return module


def _add_scan(module: Module, name: str, loop: ScanLoop) -> None:
    shape, drivers = loop.state.shape, [f"driver{n + 1}" for n in range(len(loop.drivers))]
    typed = [f"{array}: {module.needs('_Array')}" for array in ("state", *drivers, "states")]
    head = bracketed(f"def {name}", typed, 0, " -> None:", call=True)
    args = ["state" if shape else "state[0]", *(f"{driver}[i]" for driver in drivers)]
    step = bracketed(f"after = {module.needs('_rows')}.{loop.step}", args, 2, call=True)
    storing = []
    for index in product(*map(range, shape)):
        place, source = ", ".join(map(str, index)) or "0", "".join(f"[{n}]" for n in index)
        storing.append(f"{INDENT * 2}state[{place}] = states[i, {place}] = after{source}")
    module.add(head, [f"{INDENT}for i in range(len(states)):"], step, storing)
