"""The functions of one variant, for Numba.

| role | module | computes |
|---|---|---|
| row | rows | one row, inside a user's loop or a scan |
| loop | _loops | the usual case of a run of rows, in flat arrays |
| careful_loop | _loops | the rows that `loop` has marked with NaN, in full |

`loop` has no branch and calls no library function that has a polynomial, so that it vectorises.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.analyse.contraction import may_fuse
from symquat.codegen.approximation import Routine
from symquat.codegen.backends.jit.routines import ROUTINES
from symquat.codegen.backends.python.dialect import Dialect, Text, library_functions
from symquat.codegen.backends.python.functions import (
    array_names,
    function_of,
    row_function,
    unpacked,
)
from symquat.codegen.backends.python.layout import INDENT, assignment
from symquat.codegen.compiled import Code, Function
from symquat.codegen.program import (
    Call,
    Computation,
    Program,
    is_literal,
    is_mask,
    is_number_test,
    operations_of,
    schedule,
)
from symquat.codegen.signature import Slot
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES

_COST_OF_A_CALL = 30
_INSTRUCTIONS = ("sqrt", "abs", "floor", "scale")  # primitives that take no call


class _Numba(Dialect):
    functions = library_functions("_math", "math")
    routines = ROUTINES

    def choice(self, value: Expr) -> Text:
        if is_mask(value):
            return self.call("_support.only_if", value.args[:2])
        return super().choice(value)


class _Vectorised(_Numba):
    branches = False

    def routine_name(self, routine: Routine) -> str:
        return routine.near


def code_of(computation: Computation) -> Code:
    dialects = [_Numba(), _Vectorised(), _Numba()]
    functions, facts = {"row": _row(computation, dialects[0])}, {}
    if not computation.signature.scan:
        usual = computation.usual_case(ROUTINES.within_limit)
        functions["loop"], facts["cost"] = _loop("loop", usual.marked(), dialects[1])
        facts["fuse"] = may_fuse(computation.outputs)
        if not usual.is_whole:
            functions["careful_loop"], _ = _loop("careful_loop", computation, dialects[2])
    called = {name for dialect in dialects for name in dialect.called}
    calls = (part for part in walk(computation.outputs) if part.op in PRIMITIVES)
    routines = (ROUTINES.routine(call.op, call.data) for call in calls)
    bounds = dict.fromkeys(found.bound for found in routines if found and found.bound)
    return Code(functions, sorted(called), list(bounds), facts)


def _row(computation: Computation, dialect: Dialect) -> Function:
    def taking(slot: Slot, names: Sequence[str | None]) -> list[str]:
        if not slot.shape and names[0] is None:
            return []
        widen = dialect.needs("_support.widened")
        value = f"{widen}({', '.join([slot.name, *map(str, slot.shape)])})"
        return unpacked(slot, names, value) if slot.shape else [assignment(slot.name, value, 1)]

    return row_function(computation, dialect, taking, named=False)


def _loop(role: str, computation: Computation, dialect: Dialect) -> tuple[Function, int]:
    """The function, and the cost of a row."""
    signature, margin = computation.signature, INDENT * 2
    slots = [*signature.inputs, *signature.outputs]
    arrays, first_output = array_names(slots), len(signature.inputs)
    program = schedule(computation, dialect.style(arrays, depth=2))
    body = [f"{INDENT}all_usual = True", f"{INDENT}for i in range(count):"]
    for array, names in zip(arrays, program.inputs, strict=False):
        places = _elements(array, len(names))
        body += (f"{margin}{x} = {place}" for x, place in zip(names, places, strict=True) if x)
    body += dialect.lines(program.body, 2)
    for array, values in zip(arrays[first_output:], program.outputs, strict=True):
        pairs = zip(_elements(array, len(values)), values, strict=True)
        body += (f"{margin}{place} = {dialect.code(value)}" for place, value in pairs)
    if program.usual is not None:
        body.append(f"{margin}all_usual &= {dialect.code(program.usual)}")
    body.append(f"{INDENT}return all_usual")
    typed = [*(f"{array}: {dialect.needs('_Array')}" for array in arrays), "count: int"]
    name = f"{signature.stem(computation.choice)}__{role}"
    return function_of(program, dialect, name, typed, "bool", body), _cost(program)


def _elements(array: str, size: int) -> list[str]:
    start = "i" if size == 1 else f"{size} * i"
    return [f"{array}[{start}{f' + {index}' if index else ''}]" for index in range(size)]


def _cost(program: Program) -> int:
    """Roughly the work of a row, by which the runtime decides how many threads to wake.

    Index arithmetic stands in for loads and stores.
    """
    rows: list[Sequence[object]] = [*program.inputs, *program.outputs]
    moved = (index for row in rows if len(row) > 1 for index, x in enumerate(row) if x is not None)
    return sum(1 + bool(index) for index in moved) + sum(map(_work, operations_of(program))) or 1


def _work(part: Expr | Call) -> int:
    if isinstance(part, Call):
        return part.routine.operations
    if part.op == "const":
        return not is_literal(part.data)
    if part.op in PRIMITIVES or part.op == "product_difference" or is_number_test(part):
        return _COST_OF_A_CALL * (part.op not in _INSTRUCTIONS)
    return part.op in ("add", "sub", "mul", "div", "select") and not is_mask(part)
