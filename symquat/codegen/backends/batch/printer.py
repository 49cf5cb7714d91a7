"""The text of the modules `batch` and `_columns`.

`columns` computes the usual case, and says last which rows it got right; `careful_columns`, if it
is needed, does the others. A scan has neither: each step needs the one before, so it calls the step
in the module `scalar`.
"""

from __future__ import annotations

from symquat.codegen.backends.batch.description import NAME, ROLES
from symquat.codegen.backends.batch.routines import ROUTINES
from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.python.dialect import SIGN, Dialect, Text, library_functions
from symquat.codegen.backends.python.functions import array_names, function_of
from symquat.codegen.backends.python.layout import INDENT, bracketed
from symquat.codegen.backends.python.modules import Module
from symquat.codegen.backends.python.wrappers import add_array_function
from symquat.codegen.compiled import Code, Function, Variant
from symquat.codegen.program import Computation, schedule
from symquat.codegen.signature import Signature
from symquat.terms.expr import Expr

_IMPORTS = [
    {"_np": "import numpy as _np"},
    {
        "_special": "from . import _batch_special as _special",
        "_support": "from . import _batch_support as _support",
        "_columns": "from . import _columns",
        "_linear": "from . import _linear_columns as _linear",
        "_results": "from . import _results",
        "_structures": "from . import _structures",
        "_scalar": "from . import scalar as _scalar",
    },
]


class _NumPy(Dialect):
    library = "_np"
    branches = False
    functions = library_functions("_np", "numpy")
    routines = ROUTINES

    def is_number(self, value: Expr) -> Text:
        return Text(f"~{self.call('_np.isnan', [value]).code}", SIGN)

    def negation(self, test: Expr) -> Text:
        return self.call("_np.logical_not", [test])

    def choice(self, value: Expr) -> Text:
        return self.call("_np.where", value.args)


def code_of(computation: Computation) -> Code:
    if computation.signature.scan:
        return Code({})
    usual, called = computation.usual_case(), set[str]()
    functions = {"columns": _columns("columns", usual, called)}
    if not usual.is_whole:
        functions["careful_columns"] = _columns("careful_columns", computation, called)
    return Code(functions, sorted(called))


def _columns(role: str, computation: Computation, called: set[str]) -> Function:
    dialect, arrays = _NumPy(), array_names(computation.signature.inputs)
    program = schedule(computation, dialect.style(arrays))
    body = [
        f"{INDENT}{name} = {array}[{index}]"
        for array, names in zip(arrays, program.inputs, strict=True)
        for index, name in enumerate(names)
        if name
    ]
    body += dialect.lines(program.body, 1)
    results = [dialect.code(value) for output in program.outputs for value in output]
    results.append("True" if program.usual is None else dialect.code(program.usual))
    body += bracketed("return ", results, 1)
    called |= dialect.called
    name, array = (
        f"{computation.signature.stem(computation.choice)}__{role}",
        dialect.needs("_Array"),
    )
    typed = [f"{parameter}: {array}" for parameter in arrays]
    return function_of(program, dialect, name, typed, f"tuple[{array}, ...]", body)


def columns_module(package: Package) -> Module:
    doc = "The arithmetic of `batch`. A function's last result says which rows it got right."
    module = Module(doc, _IMPORTS)
    for variant in package.variants():
        for function in variant.code[NAME].in_roles(*ROLES):
            module.add_function(function)
    return module


def public_module(package: Package) -> str:
    module = Module("Kernels for NumPy arrays. Leading axes broadcast.", _IMPORTS)
    for kernel in package.kernels:
        add_array_function(module, kernel, _workers)
    return module.text()


def _workers(signature: Signature, variant: Variant) -> list[str]:
    if signature.scan:
        return [f"_scalar.{signature.private(variant.choice)}"]
    return [f"_columns.{function.name}" for function in variant.code[NAME].in_roles(*ROLES)]
