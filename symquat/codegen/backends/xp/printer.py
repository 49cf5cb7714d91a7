"""The text of the modules `xp` and `_xp_columns`.

`values` computes every row in full, both sides of each choice. `slopes` gives the same values, and
takes its place under differentiation. `usual_values` and `usual_slopes` are shorter, and say last
which rows they got right. Of a scan they are all one step.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from symquat.codegen.approximation import Routine
from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.python.dialect import SIGN, Dialect, Text, library_functions
from symquat.codegen.backends.python.functions import array_names, function_of
from symquat.codegen.backends.python.layout import INDENT, assignment, bracketed
from symquat.codegen.backends.python.modules import Module
from symquat.codegen.backends.python.wrappers import add_array_function
from symquat.codegen.backends.xp.cuts import with_exact_cuts
from symquat.codegen.backends.xp.description import FUNCTIONS, IN_FLOAT32, NAME
from symquat.codegen.backends.xp.precision import for_both_precisions
from symquat.codegen.backends.xp.routines import ROUTINES
from symquat.codegen.backends.xp.slopes import differentiable
from symquat.codegen.backends.xp.usual import usual_slopes, usual_values
from symquat.codegen.compiled import Code, Function, Variant
from symquat.codegen.program import Call, Computation, local, schedule
from symquat.codegen.signature import Signature
from symquat.terms.expr import Expr

_IMPORTS = [
    {
        "_results": "from . import _results",
        "_structures": "from . import _structures",
        "_columns": "from . import _xp_columns as _columns",
        "_linear": "from . import _xp_linear as _linear",
        "_special": "from . import _xp_special as _special",
        "_support": "from . import _xp_support as _support",
    },
]
_NUMPY_TYPES = ("_ArrayLike", "_FloatArray", "_Out", "_Outs")


class _Standard(Dialect):
    library = "_xp"
    branches = False
    functions = library_functions("_xp", "array_api") | {"scale": "_xp.binary_scale"}
    routines = ROUTINES

    def _spelt(self, value: Expr) -> Text:
        if value.op in ("either", "gate", "rounded", "with_slope"):
            return self.call(f"_xp.{value.op}", value.args)
        return super()._spelt(value)

    def call(self, function: str, args: Sequence[Expr]) -> Text:
        return super().call(function, [*[local("_xp")] * function.startswith("_special."), *args])

    def subroutine(self, call: Call, depth: int) -> list[str]:
        function = self.needs(f"_linear.{call.routine.name}")
        args = ["_xp", *call.routine.matrices(map(self.code, call.operands))]
        picked = [assignment(x, f"_values[{k}]", depth) for k, x in enumerate(call.names) if x]
        return [*bracketed(f"_values = {function}", args, depth, call=True), *picked]

    def is_number(self, value: Expr) -> Text:
        return Text(f"~{self.call('_xp.isnan', [value]).code}", SIGN)

    def negation(self, test: Expr) -> Text:
        return self.call("_xp.logical_not", [test])

    def choice(self, value: Expr) -> Text:
        return self.call("_xp.where", value.args)


class _Usual(_Standard):
    def routine_name(self, routine: Routine) -> str:
        return routine.near


def code_of(computation: Computation) -> Code:
    values, called = for_both_precisions(computation), set[str]()
    slopes = differentiable(values)
    programs = {
        "values": values,
        "usual_values": usual_values(values),
        "usual_slopes": usual_slopes(values, slopes),
        "slopes": slopes if list(slopes.outputs) != list(values.outputs) else None,
    }
    functions = {role: _function(role, x, called) for role, x in programs.items() if x}
    functions |= {role + IN_FLOAT32: function for role, function in functions.items()}
    return Code(functions, sorted(called))


def _function(role: str, computation: Computation, called: set[str]) -> Function:
    dialect = _Standard() if computation.is_whole else _Usual()
    arrays = array_names(computation.signature.inputs)
    program = schedule(with_exact_cuts(computation), dialect.style(arrays))
    body = [
        f"{INDENT}{name} = {array}[{index}]"
        for array, names in zip(arrays, program.inputs, strict=True)
        for index, name in enumerate(names)
        if name
    ]
    body += dialect.lines(program.body, 1)
    results = [*(x for output in program.outputs for x in output), *filter(None, [program.usual])]
    body += bracketed("return ", list(map(dialect.code, results)), 1)
    called |= dialect.called
    name, kind = f"{computation.signature.stem(computation.choice)}__{role}", dialect.needs("_Any")
    typed = [f"{parameter}: {kind}" for parameter in ("_xp", *arrays)]
    return function_of(program, dialect, name, typed, f"tuple[{kind}, ...]", body)


def columns_module(package: Package) -> Module:
    module = Module("The arithmetic of `xp`: for values, and again for differentiation.", _IMPORTS)
    for variant in package.variants():
        for function in variant.code[NAME].in_roles(*FUNCTIONS):
            module.add_function(function)
    return module


def public_module(package: Package) -> str:
    doc = "Kernels for JAX, PyTorch and the array API standard. Leading axes broadcast."
    module = Module(doc, _IMPORTS)
    for kernel in package.kernels:
        add_array_function(module, kernel, _workers)
    module.definitions = list(map(_for_any_array, module.definitions))
    module.needs.difference_update(_NUMPY_TYPES)
    module.needs.update(["_Any"] * bool(package.kernels))
    return module.text()


def _for_any_array(definition: str) -> str:
    """No type covers the arrays of every library."""
    head, quotes, rest = definition.partition('"""')
    annotation = rf"(?<=[ \[])({'|'.join(_NUMPY_TYPES)})(?=[],)]| =|:\n)"
    return re.sub(annotation, "_Any", head) + quotes + rest


def _workers(signature: Signature, variant: Variant) -> list[str]:
    return [f"_columns.{function.name}" for function in variant.code[NAME].in_roles(*FUNCTIONS)]
