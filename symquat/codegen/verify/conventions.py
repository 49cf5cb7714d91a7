"""The ways in which a Python function takes rows and gives results, each with its reader."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Meaning, Unreadable, readable
from symquat.codegen.verify.readback import Array, Reading, Vocabulary
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

Inputs: TypeAlias = Sequence[Sequence[Expr]]


@dataclass(frozen=True)
class Convention(ABC):
    """With `named`, several outputs may be given as the kernel's named tuple."""

    vocabulary: Vocabulary
    named: bool = False

    def __call__(self, source: str, signature: Signature, inputs: Inputs) -> Meaning:
        reading = Reading(self.vocabulary, signature.record if self.named else None)
        try:
            outputs, usual = self.run(reading, source, signature, inputs)
        except (SyntaxError, KeyError) as error:
            raise Unreadable(f"the text cannot be read: {error}") from error
        return Meaning(outputs, usual, reading.limits)

    @abstractmethod
    def run(
        self, reading: Reading, source: str, signature: Signature, inputs: Inputs
    ) -> tuple[list[Expr], Expr]:
        """The outputs, and the condition that the function puts on them."""


class OneRow(Convention):
    """Numbers and tuples of them, in and out."""

    def run(
        self, reading: Reading, source: str, signature: Signature, inputs: Inputs
    ) -> tuple[list[Expr], Expr]:
        pairs = zip(signature.inputs, inputs, strict=True)
        result = reading.run(source, [_shaped(readable(x), slot.shape) for slot, x in pairs])
        slots = signature.outputs
        values = _of_length(result, len(slots)) if signature.record else (result,)
        given = zip(slots, values, strict=True)
        return [x for slot, value in given for x in _flat(value, slot.shape)], ex.TRUE


class Columns(Convention):
    """An argument is indexed by component. Out come all the components, and last the condition."""

    def run(
        self, reading: Reading, source: str, signature: Signature, inputs: Inputs
    ) -> tuple[list[Expr], Expr]:
        result = reading.run(source, list(map(readable, inputs)))
        *outputs, usual = _flat(result, (sum(slot.size for slot in signature.outputs) + 1,))
        return outputs, usual


class Loop(Convention):
    """Flat arrays and a count. A row that is left out begins with NaN, and the result is False."""

    def run(
        self, reading: Reading, source: str, signature: Signature, inputs: Inputs
    ) -> tuple[list[Expr], Expr]:
        targets = [Array([None] * slot.size, writable=True) for slot in signature.outputs]
        usual = reading.run(source, [*(Array(readable(p)) for p in inputs), *targets, "count"])
        outputs = [x for target in targets for x in _flat(tuple(target.row), (len(target.row),))]
        if not isinstance(usual, Expr):
            raise Unreadable("the loop does not say whether it left rows out")
        if usual is not ex.TRUE:
            first = outputs[0]
            if first.op != "select" or first.args[0] is not usual or first.args[2].op != "nan":
                raise Unreadable("the rows that it leaves out are not marked")
            outputs[0] = first.args[1]
        return outputs, usual


def _shaped(parts: Sequence[Expr | None], shape: Sequence[int]) -> Any:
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
