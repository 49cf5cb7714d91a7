"""The text of the module `scalar`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_

from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.python import structures, wrappers
from symquat.codegen.backends.python.dialect import Dialect, library_functions
from symquat.codegen.backends.python.functions import (
    argument_type,
    result_type,
    row_function,
    row_type,
    unpacked,
)
from symquat.codegen.backends.python.layout import INDENT, bracketed
from symquat.codegen.backends.python.modules import Module
from symquat.codegen.backends.scalar.description import NAME
from symquat.codegen.backends.scalar.routines import ROUTINES
from symquat.codegen.compiled import Code, CompiledKernel
from symquat.codegen.program import Computation
from symquat.codegen.signature import Slot
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_IMPORTS = [
    {"_math": "import math as _math"},
    {
        "_linear": "from . import _linear",
        "_results": "from . import _results",
        "_structures": "from . import _structures",
        "_special": "from . import _scalar_special as _special",
        "_support": "from . import _scalar_support as _support",
    },
]


class _Plain(Dialect):
    functions = library_functions("_math", "math") | {"exp": "_support.exp"}  # which never raises
    routines = ROUTINES


def code_of(computation: Computation) -> Code:
    def taking(slot: Slot, names: Sequence[str | None]) -> list[str]:
        return unpacked(slot, names, slot.name) if slot.shape else []

    dialect = _Plain()
    function = row_function(computation, dialect, taking, named=True)
    facts = {"guard": "guarded" if _uses_every_entry(computation) else "guarded_throughout"}
    return Code({"scalar": function}, sorted(dialect.called), facts=facts)


def _uses_every_entry(computation: Computation) -> bool:
    """Whether anything but a real number, wherever it is, would raise or show in the first result.

    It does if it is computed with on every path. The guard then need not look at each entry.
    """
    entries = [part for parts in computation.inputs for part in parts]
    bit = {part: 1 << index for index, part in enumerate(entries)}
    used: dict[Expr, int] = {}
    for part in walk(computation.outputs[:1]):
        masks = [used[arg] for arg in part.args]
        if part.op == "select":
            masks = [masks[1] & masks[2]]
        used[part] = reduce(or_, masks * (part.op != "scale"), bit.get(part, 0))
    is_all = used[computation.outputs[0]] == (1 << len(entries)) - 1
    return is_all and computation.signature.record is None


def public_module(package: Package) -> Module:
    module = Module("Kernels for one row at a time: sequences in, tuples out.", _IMPORTS)
    table = []  # by which the runtime converts an argument, or says what is wrong with it
    for kernel in package.kernels:
        table += bracketed(f'"{kernel.name}": ', wrappers.shapes(kernel.signature.inputs), 1, ",")
    if table:
        module.add(["_SHAPES = {"], table, ["}"])
    for kernel in package.kernels:
        _add_kernel(module, kernel)
    return module


def _add_kernel(module: Module, kernel: CompiledKernel) -> None:
    signature, doc = kernel.signature, wrappers.kernel_docstring(kernel, many=False)
    function = signature.private(None)
    is_public = function == signature.name
    for variant in kernel.variants:
        code = variant.code[NAME]
        guard = f"_support.{code.facts['guard']}"
        module.add_function(code.functions["scalar"], guard, doc if is_public else ())
    if is_public:
        return
    picking = []
    if signature.choice:
        choices = (variant.choice for variant in kernel.variants)
        entries = [f'{INDENT}"{choice}": {signature.private(choice)},' for choice in choices]
        module.add([f"{wrappers.table_name(signature)} = {{"], entries, ["}"])
        picking, function = wrappers.choosing(module, signature), "_chosen"
    names = [slot.name for slot in signature.inputs]
    types = list(map(argument_type, signature.inputs))
    result, count = signature.result, signature.states
    if result:
        returns = f"_results.{result.name}"
    else:
        returns = result_type(signature.finish or signature, row_type, module.needs)
    if signature.scan:
        types[count:] = ["_Any"] * len(types[count:])
        names = [function, *[str(count)] * bool(result), *names]
        returns, function = f"tuple[{returns}, ...]", "_support.scan" + "_fields" * bool(result)
    if signature.finish:
        types, shape = ["_Any"] * len(types), str(signature.outputs[0].shape)
        function, names = "_support.reduce", [function, shape, signature.finish.name, *names]
    module.needs.update([*types, *["_Any"] * any(x for _, x in signature.parameters.fields)])
    picking += structures.taking_apart(signature, module.needs)
    lead = ("_states =" if signature.scan else "_outputs =") if result else "return"
    calling = bracketed(f"{lead} {function}", names, 1, call=True)
    if result:
        calling.append(structures.giving(result, module.needs, each=signature.scan))
    module.add(wrappers.public_head(signature, types, returns), doc, picking, calling)
