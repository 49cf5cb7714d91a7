"""The text of the modules `jit`, `rows` and `_loops`."""

from __future__ import annotations

from itertools import product

from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.jit.description import LOOPS, NAME
from symquat.codegen.backends.python.layout import INDENT, bracketed
from symquat.codegen.backends.python.modules import Module
from symquat.codegen.backends.python.structures import row_wrapper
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
        "_structures": "from . import _structures",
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
        if signature.layout:
            for variant in kernel.variants:
                module.add(row_wrapper(signature, variant.choice, module.needs))
        elif not is_public:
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
    is_lone, drivers = not loop.has_fields, [f"driver{n + 1}" for n in range(len(loop.drivers))]
    marks = [""] if is_lone else [str(n + 1) for n in range(len(loop.state))]
    arrays = [*(f"state{m}" for m in marks), *drivers, *(f"states{m}" for m in marks)]
    typed = [f"{array}: {module.needs('_Array')}" for array in arrays]
    head = bracketed(f"def {name}", typed, 0, " -> None:", call=True)
    args, storing = [], []
    for n, (m, slot) in enumerate(zip(marks, loop.state, strict=True)):
        args.append(f"state{m}" if slot.shape else f"state{m}[0]")
        for index in product(*map(range, slot.shape)):
            place = ", ".join(map(str, index)) or "0"
            source = "".join(f"[{k}]" for k in (index if is_lone else (n, *index)))
            storing.append(f"{INDENT * 2}state{m}[{place}] = states{m}[i, {place}] = after{source}")
    args += (f"{driver}[i]" for driver in drivers)
    step = bracketed(f"after = {module.needs('_rows')}.{loop.step}", args, 2, call=True)
    module.add(head, [f"{INDENT}for i in range(len({arrays[-1]})):"], step, storing)
