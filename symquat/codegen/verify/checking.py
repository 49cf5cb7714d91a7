"""Proving that the text of each emitted function computes the reference expressions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from symquat.codegen.analyse.masking import NAN
from symquat.codegen.emit import within_limit
from symquat.codegen.signature import Signature
from symquat.codegen.verify.equivalence import are_equal, assuming, where_true
from symquat.codegen.verify.readback import Array, Reading, Unreadable
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


class Check:
    """Checks the functions of one kernel in turn."""

    def __init__(
        self, signature: Signature, inputs: Sequence[Sequence[Expr]], reference: Sequence[Expr]
    ) -> None:
        self.signature = signature
        self.inputs = inputs
        self.right = list(reference)

    def confirm(self, role: str, source: str) -> None:
        """Raise Unreadable unless the function is right."""
        reading = Reading(self.signature.record if role == "scalar" else None)
        read = self._by_row if role in ("scalar", "row") else self._columns
        try:
            outputs, usual = (self._loop if role.endswith("loop") else read)(reading, source)
        except (SyntaxError, KeyError) as error:
            raise Unreadable(f"the text cannot be read: {error}") from error
        conditions = usual.args if usual.op == "and" else (usual,)
        if usual is not ex.TRUE and role not in ("columns", "loop"):
            raise Unreadable("it leaves some rows out")
        if any(within_limit(call) not in conditions for call in reading.shortcuts):
            raise Unreadable("an approximation is used beyond its range")
        # Rows that fail these conditions are computed again, so here they may be taken to hold.
        expected = self.right
        truths = {c.args[0] if c.op == "not" else c: c.op != "not" for c in conditions}
        while (simpler := assuming(expected, truths)) != expected:
            expected = simpler
        if not (
            are_equal(outputs, expected) or are_equal(outputs, where_true(expected, conditions))
        ):
            raise Unreadable("it is not equal to the definition")
        if usual is ex.TRUE:
            self.right = outputs  # as right as the reference, and far easier to compare with

    def _by_row(self, reading: Reading, source: str) -> tuple[list[Expr], Expr]:
        arguments = [
            _shaped(parts, slot.shape)
            for slot, parts in zip(self.signature.inputs, self.inputs, strict=True)
        ]
        result = reading.run(source, arguments)
        slots = self.signature.outputs
        values = _of_length(result, len(slots)) if self.signature.record else (result,)
        flat = [
            x for slot, value in zip(slots, values, strict=True) for x in _flat(value, slot.shape)
        ]
        return flat, ex.TRUE

    def _columns(self, reading: Reading, source: str) -> tuple[list[Expr], Expr]:
        result = reading.run(source, [list(parts) for parts in self.inputs])
        *outputs, usual = _flat(result, (sum(slot.size for slot in self.signature.outputs) + 1,))
        return outputs, usual

    def _loop(self, reading: Reading, source: str) -> tuple[list[Expr], Expr]:
        targets = [Array([None] * slot.size, writable=True) for slot in self.signature.outputs]
        usual = reading.run(source, [*(Array(list(p)) for p in self.inputs), *targets, "count"])
        outputs = [x for target in targets for x in _flat(tuple(target.row), (len(target.row),))]
        if not isinstance(usual, Expr):
            raise Unreadable("the loop does not say whether it left rows out")
        if usual is not ex.TRUE:
            first = outputs[0]
            if first.op != "select" or first.args[0] is not usual or first.args[2] is not NAN:
                raise Unreadable("the rows that it leaves out are not marked")
            outputs[0] = first.args[1]
        return outputs, usual


def _shaped(parts: Sequence[Expr], shape: Sequence[int]) -> Any:
    if len(shape) == 2:
        return tuple(tuple(parts[i : i + shape[1]]) for i in range(0, len(parts), shape[1]))
    return tuple(parts) if shape else parts[0]


def _of_length(value: Any, length: int) -> tuple[Any, ...]:
    if type(value) is not tuple or len(value) != length:
        raise Unreadable("a result has the wrong shape")
    return value


def _flat(value: Any, shape: Sequence[int]) -> Iterator[Expr]:
    if shape:
        for item in _of_length(value, shape[0]):
            yield from _flat(item, shape[1:])
    elif isinstance(value, Expr):
        yield value
    else:
        raise Unreadable("a result has the wrong shape")
