"""A program as a Python function, and the types that it is annotated with."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symquat.codegen.backends.python.dialect import RESERVED, Dialect
from symquat.codegen.backends.python.layout import WIDTH, Nested, bracketed, joined, nested
from symquat.codegen.backends.python.modules import Needs
from symquat.codegen.compiled import Function
from symquat.codegen.program import Computation, Names, Program, count_operations, schedule
from symquat.codegen.signature import Signature, Slot

_SIZED = {(3,): "_Vec3", (4,): "_Vec4", (3, 3): "_Mat3"}


def argument_type(slot: Slot) -> str:
    return ("float", "_Vector", "_Matrix")[len(slot.shape)]


def row_type(slot: Slot) -> str:
    return _SIZED.get(slot.shape) or ("float", "_Floats", "_Rows")[len(slot.shape)]


def result_type(
    signature: Signature, type_of: Callable[[Slot], str], needs: Needs, named: bool = True
) -> str:
    kinds = list(map(type_of, signature.outputs))
    if signature.record is None:
        return needs(kinds[0])
    whole = f"_results.{signature.record}" if named else "tuple"
    full = f"{whole}[{', '.join(kinds)}]"
    if len(full) + len(") -> :") > WIDTH:
        return needs("_Any")
    needs.update([*kinds, *["_results"] * named])
    return full


def array_names(slots: Sequence[Slot]) -> list[str]:
    """For parameters that hold many rows. A plural leaves a real's own name free for one row."""
    names = Names({}, RESERVED)
    return [names.fresh(slot.name + ("" if slot.shape else "s")) for slot in slots]


def function_of(
    program: Program,
    dialect: Dialect,
    name: str,
    parameters: Sequence[str],
    returns: str,
    body: Sequence[str],
) -> Function:
    head = bracketed(f"def {name}", parameters, 0, f" -> {returns}:", call=True)
    needs = sorted(dialect.needs)
    return Function(name, joined(head), joined(body), needs, count_operations(program))


def unpacked(slot: Slot, names: Sequence[str | None], value: str) -> list[str]:
    """Unpacking also checks the length of every sequence."""
    return bracketed("", nested([name or "_" for name in names], slot.shape), 1, f" = {value}")


def row_function(
    computation: Computation,
    dialect: Dialect,
    taking: Callable[[Slot, Sequence[str | None]], list[str]],
    named: bool,
) -> Function:
    """From sequences to tuples. `taking` gives the lines that read one argument.

    Several outputs come in a `named` tuple, or in a plain one.
    """
    signature, needs = computation.signature, dialect.needs
    style = dialect.style((slot.name for slot in signature.inputs), by_value=True)
    program = schedule(computation, style)
    body = [line for x in zip(signature.inputs, program.inputs, strict=True) for line in taking(*x)]
    body += dialect.lines(program.body, 1)
    values: list[Nested] = [
        nested(list(map(dialect.code, output)), slot.shape)
        for slot, output in zip(signature.outputs, program.outputs, strict=True)
    ]
    if signature.record and named:
        body += bracketed(f"return {needs('_results')}.{signature.record}", values, 1, call=True)
    else:
        body += bracketed("return ", values if signature.record else values[0], 1)
    typed = [f"{slot.name}: {needs(argument_type(slot))}" for slot in signature.inputs]
    returns = result_type(signature, row_type, needs, named)
    name = signature.private(computation.choice)
    return function_of(program, dialect, name, typed, returns, body)
