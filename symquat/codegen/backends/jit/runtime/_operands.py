"""Machine code that decides whether a loop can take the arrays of a call, and makes the results.

Each requirement that fails jumps to `refusal`, before anything is written. So no error is raised
here: Python then converts the arrays, or says what is wrong with them.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from ._objects import ARRAY, DTYPE, INT, POINTER, SIZE, VOID, Writer
from ._types import Shape
from ._vectors import FORMATS, utilities

_PLAIN, _WRITEABLE = 0x101, 0x400  # flags: in C order and aligned
_LONGEST = 1500  # operations, or values in a row
_MOST_AXES = 8  # leading ones


@dataclass(frozen=True)
class Loop:
    """A loop with the shapes of its rows, inputs first, and how it is to be run."""

    function: Any
    shapes: tuple[Shape, ...]
    inputs: int
    fuse: bool
    has_careful: bool
    cost: int
    worth_threads: int

    @property
    def block(self) -> int:
        """Rows in one turn. A very long loop, or one that calls a solver, gains nothing by more."""
        is_long = max(self.cost, sum(map(prod, self.shapes))) > _LONGEST
        return 1 if is_long or "_linear" in self.function.__code__.co_names else 4


class Operands(Writer):
    """A slot is the number of an array, inputs first. `lead` holds the leading axes, once seen."""

    def __init__(self, loop: Loop, formats: str, context: Any, builder: Any) -> None:
        super().__init__(context, builder)
        self.loop, self.formats = loop, formats
        self.sizes = list(map(prod, loop.shapes))
        self.bytes = [n * np.dtype(x).itemsize for n, x in zip(self.sizes, formats, strict=True)]
        self.outputs = range(loop.inputs, len(formats))
        self.refusal = builder.append_basic_block()
        self.lead_rank, self.lead = self.variable(SIZE(0)), self.room(SIZE, _MOST_AXES + 2)

    def require(self, condition: Any) -> None:
        onwards = self.builder.append_basic_block()
        self.builder.cbranch(condition, onwards, self.refusal)
        self.builder.position_at_end(onwards)

    def require_tuple(self, items: Any, length: int) -> None:
        self.require(self.is_a(items, "PyTuple_Type"))
        self.require(self.test(self.call("PyTuple_Size", SIZE, items), "==", length))

    def examined(self, array: Any, slot: int, flags: int) -> Any:
        """The number of leading axes of a fitting array. The first to have any sets them."""
        builder, shape = self.builder, self.loop.shapes[slot]
        self.require(self.is_a(array, "symquat_PyArray_Type"))
        found = builder.and_(self.field(array, ARRAY, "flags"), INT(flags))
        self.require(self.test(found, "==", flags))
        dtype, foreign = self.field(array, ARRAY, "dtype"), "<>"[sys.byteorder == "little"]
        self.require(self.test(self.field(dtype, DTYPE, "char"), "==", ord(self.formats[slot])))
        self.require(self.test(self.field(dtype, DTYPE, "order"), "!=", ord(foreign)))
        axes, rank = self.field(array, ARRAY, "shape"), self.field(array, ARRAY, "rank")
        rank = builder.sub(builder.sext(rank, SIZE), SIZE(len(shape)))
        self.require(self.test(rank, "<=", _MOST_AXES))  # unsigned, so too few fail as well
        for k, length in enumerate(shape):
            self.require(self.test(builder.load(self.at(self.at(axes, rank), k)), "==", length))
        with builder.if_then(self.test(rank, "!=", 0)):
            known = builder.load(self.lead_rank)
            is_first = self.test(known, "==", 0)
            self.require(builder.or_(is_first, self.test(known, "==", rank)))
            builder.store(rank, self.lead_rank)
            with utilities.for_range(builder, rank) as axis:
                length, place = (
                    builder.load(self.at(axes, axis.index)),
                    self.at(self.lead, axis.index),
                )
                with builder.if_then(builder.not_(is_first)):
                    self.require(self.test(length, "==", builder.load(place)))
                builder.store(length, place)
        return rank

    def argument(self, value: Any, slot: int, is_given_out: Any) -> tuple[Any, Any]:
        """Where its numbers start, and the bytes from one row to the next."""
        builder, is_double = self.builder, self.formats[slot] == "d"
        start, step = self.variable(POINTER(None)), self.variable(SIZE(0))
        takes_float = is_double and not self.loop.shapes[slot]
        is_float = self.is_a(value, "PyFloat_Type") if takes_float else utilities.false_bit
        with builder.if_else(is_float) as (number, array):
            with number:
                copy = self.variable(self.call("PyFloat_AsDouble", FORMATS["d"], value))
                builder.store(builder.bitcast(copy, POINTER), start)
            with array:
                if is_double and self.formats[-1] == "f":  # or the results would be float64
                    self.require(is_given_out)
                is_single = self.test(self.examined(value, slot, _PLAIN), "==", 0)
                builder.store(self.field(value, ARRAY, "data"), start)
                builder.store(builder.select(is_single, SIZE(0), SIZE(self.bytes[slot])), step)
        return builder.load(start), builder.load(step)

    def require_room(self, out: Any) -> None:
        """Each array of `out` has all the leading axes, and may add them to lone rows."""
        self.require_tuple(out, len(self.outputs))
        given = [(self.item(out, k), slot) for k, slot in enumerate(self.outputs)]
        for rank in [self.examined(*each, _PLAIN | _WRITEABLE) for each in given]:
            self.require(self.test(rank, "==", self.builder.load(self.lead_rank)))

    def require_apart(self, out: Any, sources: Sequence[tuple[Any, Any]], count: Any) -> None:
        """A result may take its input's place row for row, unless the careful loop needs that.

        That loop also needs its marks in the first result, so no other may be written over them.
        """
        builder, targets = self.builder, []

        def are_apart(a: Any, a_length: Any, b: Any, b_length: Any) -> Any:
            is_before = self.test(self.at(a, a_length), "<=", b)
            return builder.or_(is_before, self.test(self.at(b, b_length), "<=", a))

        for slot in self.outputs:
            target = self.field(self.item(out, slot - self.loop.inputs), ARRAY, "data")
            length = builder.mul(count, SIZE(self.bytes[slot]))
            targets.append((target, length))
            for (start, step), size in zip(sources, self.bytes, strict=False):
                is_lone = self.test(step, "==", 0)
                span = builder.select(is_lone, SIZE(size), builder.mul(count, step))
                is_safe = are_apart(start, span, target, length)
                if not self.loop.has_careful:
                    same = self.test(start, "==", target), self.test(span, "==", length)
                    in_step = builder.or_(builder.not_(is_lone), self.test(count, "==", 1))
                    is_safe = builder.or_(is_safe, builder.and_(builder.and_(*same), in_step))
                self.require(is_safe)
        for other in targets[1:] if self.loop.has_careful else ():
            self.require(are_apart(*targets[0], *other))

    def allocated(self, rank: Any) -> Any:
        builder, null = self.builder, POINTER(None)

        def insist_on(made: Any) -> None:
            with builder.if_then(self.test(made, "==", null)):  # Python's attempt will raise
                self.call("PyErr_Clear", VOID)
                self.call("Py_DecRef", VOID, results)
                builder.branch(self.refusal)

        results = self.call("PyTuple_New", POINTER, SIZE(len(self.outputs)))
        insist_on(results)
        for index, slot in enumerate(self.outputs):
            shape, number = self.loop.shapes[slot], np.dtype(self.formats[slot]).num
            for k, length in enumerate(shape):
                builder.store(SIZE(length), self.at(self.at(self.lead, rank), k))
            axes = builder.add(builder.trunc(rank, INT), INT(len(shape)))
            described = self.symbol("symquat_PyArray_Type"), axes, self.lead, INT(number)
            unsaid = null, null, INT(0), INT(0), null
            array = self.call("symquat_PyArray_New", POINTER, *described, *unsaid)
            insist_on(array)
            self.call("PyTuple_SetItem", INT, results, SIZE(index), array)
        return results
