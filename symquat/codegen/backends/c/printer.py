"""The two C functions of one variant.

Every input is read before any output is written, so the arrays may overlap in any way; but see
`streaming` for long ones. A function is printed as `kernel`, and named once the package is known.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from symquat.codegen.analyse.contraction import may_fuse
from symquat.codegen.backends.c import routines
from symquat.codegen.backends.c.dialect import Dialect, OutOfRange
from symquat.codegen.backends.c.idioms import with_arcs, with_masks_apart
from symquat.codegen.backends.c.layout import Body, If, Line, listed
from symquat.codegen.backends.c.names import Scope
from symquat.codegen.backends.c.precision import DOUBLE, FLOAT, Precision
from symquat.codegen.backends.c.reading import (
    LONG,
    PLACEHOLDER,
    is_condition,
    is_returned,
    is_streamed,
)
from symquat.codegen.backends.c.slicing import slices, variables_in
from symquat.codegen.backends.c.streaming import interleaved, waiting
from symquat.codegen.compiled import Code, Function
from symquat.codegen.program import (
    Assign,
    Branch,
    Call,
    Computation,
    Program,
    Statement,
    Style,
    count_operations,
    schedule,
)
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.subroutines import has_calls

_REGISTERS = 16  # an output of more entries cannot wait in them, and is written as it is computed


def code_of(computation: Computation) -> Code:
    functions, notes = {DOUBLE.type: function_of(computation, DOUBLE)}, []
    try:
        functions[FLOAT.type] = function_of(computation.single, FLOAT)
    except OutOfRange as error:
        notes.append(f"C has no {FLOAT.suffix} function for it: {error.message}")
    called = sorted({name for function in functions.values() for name in function.needs})
    fuses = may_fuse(computation.outputs) and not has_calls(computation.outputs)
    return Code(functions, called, notes, {"fuses": fuses})


def function_of(computation: Computation, precision: Precision) -> Function:
    """A long output is computed from whichever end keeps fewer values waiting."""
    directions = (1, -1) if is_streamed(computation.signature) else (1,)
    printers = [_Printer(computation, precision, direction) for direction in directions]
    return min(printers, key=lambda printer: waiting(printer.block)).function()


def _scheduled(computation: Computation, style: Style, direction: int) -> Program:
    if direction > 0:
        return schedule(computation, style)
    (slot,), outputs = computation.signature.outputs, computation.outputs[::-1]
    slots = (replace(slot, suffixes=slot.suffixes[::-1]),)
    signature = replace(computation.signature, outputs=slots)
    program = schedule(replace(computation, signature=signature, outputs=outputs), style)
    return replace(program, outputs=(program.outputs[0][::-1],))


class _Printer:
    def __init__(self, computation: Computation, precision: Precision, direction: int) -> None:
        self.signature, self.real, self.scope = computation.signature, precision.type, Scope()
        self.inputs, self.outputs = self.scope.parameters(self.signature)
        # Measured as double, and apart, so that both precisions have the same variables.
        ruler = Dialect(DOUBLE, Scope())
        reserved = [*(slot.name for slot in self.signature.inputs), *self.outputs]
        style = Style(lambda x: len(ruler.code(x)), reserved=reserved, reals_by_value=True)
        self.program = _scheduled(with_masks_apart(with_arcs(computation)), style, direction)
        self.dialect = Dialect(precision, self.scope, chain(*self.program.inputs))
        self.block = self._statements()

    def function(self) -> Function:
        body = Body(self.block).text() + "}\n"
        needs, operations = sorted(self.dialect.called), count_operations(self.program)
        return Function(PLACEHOLDER, self._head(), body, needs, operations)

    def _head(self) -> str:
        real, signature = self.real, self.signature
        parameters = [
            f"const {real} {name}[{slot.size}]" if slot.shape else f"{real} {name}"
            for slot, name in zip(signature.inputs, self.inputs, strict=True)
        ]
        if not is_returned(signature):
            parameters += (
                f"{real} {name}[{slot.size}]" if slot.shape else f"{real} *{name}"
                for slot, name in zip(signature.outputs, self.outputs, strict=True)
            )
        start = f"static inline {real if is_returned(signature) else 'void'} {PLACEHOLDER}("
        return listed(start, parameters or ["void"], ")") + "\n{\n"

    def _statements(self) -> list[Line | If]:
        streams = is_streamed(self.signature)
        first: list[Line | If] = []
        later: dict[int, list[Line]] = defaultdict(list)
        rows = zip(self.signature.inputs, self.inputs, self.program.inputs, strict=True)
        for slot, array, names in rows:
            if not any(names):
                first.append(Line(f"(void){array}"))
            elif slot.shape:
                for index, name in enumerate(names):
                    if name:
                        load = Line(f"{array}[{index}]", (), self.scope[name], self.real)
                        (later[index] if streams and slot.size > LONG else first).append(load)
        if streams:
            work = interleaved(
                later, self._block(self.program.body), self._stores(0), self._mask(0)
            )
            return first + work
        return first + self._work()

    def _work(self) -> list[Line | If]:
        block: list[Line | If] = []
        for wanted, statements in slices(self.program).items():
            part = self._block(statements)
            if len(wanted) == 1:
                stores, mask = self._stores(output := min(wanted)), self._mask(output)
                is_few = len(stores) <= _REGISTERS
                part = [*part, *stores, *mask] if is_few else interleaved({}, part, stores, mask)
            if len(wanted) == len(self.outputs):
                block += part
            else:
                block.append(If(" || ".join(self.outputs[i] for i in sorted(wanted)), (), part))
        return block

    def _stores(self, output: int) -> list[Line]:
        name, size = self.outputs[output], self.signature.outputs[output].size
        values = self.program.outputs[output][:size]
        if is_returned(self.signature):
            targets = ["return"]
        elif self.signature.outputs[output].shape:
            targets = [f"{name}[{index}] =" for index in range(len(values))]
        else:
            targets = [f"*{name} ="]
        pairs = zip(targets, values, strict=True)
        return [Line(f"{to} {self.dialect.code(x)}", self._uses([x])) for to, x in pairs]

    def _mask(self, output: int) -> list[Line]:
        size, name = self.signature.outputs[output].size, self.outputs[output]
        if not (tests := self.program.outputs[output][size:]):
            return []
        operands = [self.dialect.code(tests[0]), str(size), name]
        return [Line(self.dialect.routine("mask", operands), self._uses(tests))]

    def _uses(self, values: Sequence[Expr]) -> list[str]:
        return [self.scope[name] for name in variables_in(values)]

    def _block(self, body: Sequence[Statement]) -> list[Line | If]:
        block: list[Line | If] = []
        for statement in body:
            match statement:
                case Assign(name, value):
                    kind = "int" if is_condition(value) else self.real
                    text = self.dialect.code(value)
                    block.append(Line(text, self._uses([value]), self.scope[name], kind))
                case Call():
                    block += self._call(statement)
                case Branch(test, then, otherwise):
                    if not then:
                        test, then, otherwise = ex.negate(test), otherwise, then
                    sides = self._block(then), self._block(otherwise)
                    block.append(If(self.dialect.code(test), self._uses([test]), *sides))
        return block

    def _call(self, call: Call) -> list[Line]:
        """A routine works in the array of its operands, and fills another."""
        routine = call.routine
        work, found = (self.scope.fresh(f"{routine.name}_{end}") for end in ("work", "found"))
        operands = list(map(self.dialect.code, call.operands))
        start = f"{self.real} {work}[{len(operands)}] = {{"
        results = ((f"{found}[{index}]", name) for index, name in enumerate(call.names) if name)
        return [
            Line(listed(start, operands, "}"), self._uses(call.operands)),
            Line(f"{self.real} {found}[{routines.room(routine)}]"),
            Line(self.dialect.routine(routine.name, [*map(str, routine.sizes), work, found])),
            *(Line(text, (), self.scope[name], self.real) for text, name in results),
        ]
