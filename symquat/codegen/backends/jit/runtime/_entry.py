"""The machine code that Python calls: it looks at the arrays, makes the results and runs the loop.

Doing that in Python, or by Numba's conversion of arrays, takes longer than a hundred products do.
So it is done through the C interfaces of Python and NumPy.

`entry(arguments, out, part)` takes a tuple of arguments, None or a tuple of arrays to write to, and
None or the (start, stop) of the rows to do. Arrays must be aligned, in C order and of the formats
compiled for. Each has the same leading axes, or is one row for all. A real may be a Python float.

| it gives | when |
|---|---|
| None | the call is of any other kind; nothing was written |
| a tuple of the results | they are finished |
| [results, rows, True] | some rows are marked for the careful loop |
| [results, rows, False] | there are enough rows for threads, and none was done |
"""

from __future__ import annotations

import ctypes
import hashlib
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import prod
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir  # type: ignore[import-untyped, unused-ignore]

from ._compiling import IS_DISABLED, stored
from ._graph import Graph
from ._types import Shape
from ._vectors import FORMATS, parameters, utilities, vectorised

_numba: Any = numba
_BYTE, _INT, _SIZE = ir.IntType(8), ir.IntType(32), utilities.intp_t
_POINTER, _VOID = _BYTE.as_pointer(), ir.VoidType()
# What follows the header of a Python object, in NumPy's array and in its description of a type.
_ARRAY = {"data": _POINTER, "rank": _INT, "shape": _SIZE.as_pointer(), "strides": _POINTER}
_ARRAY |= {"base": _POINTER, "dtype": _POINTER, "flags": _INT}
_DTYPE = {"type": _POINTER, "kind": _BYTE, "char": _BYTE, "order": _BYTE}
_NUMPY = {"PyArray_Type": 2, "PyArray_Return": 76, "PyArray_New": 93}  # places in its C interface
_PLAIN, _WRITEABLE = 0x101, 0x400  # flags: in C order and aligned
_LONGEST = 1500  # operations, or values in a row
_MOST_AXES = 8  # leading ones
_WORTH_RELEASING = 20_000  # the GIL, in operations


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


class _Emitter:
    def __init__(
        self, loop: Loop, formats: str, texts: Mapping[str, str], context: Any, builder: Any
    ) -> None:
        self.loop, self.formats, self.texts = loop, formats, texts
        self.context, self.builder = context, builder
        self.sizes = list(map(prod, loop.shapes))
        self.bytes = [n * np.dtype(x).itemsize for n, x in zip(self.sizes, formats, strict=True)]
        self.outputs = range(loop.inputs, len(formats))
        self.refusal = builder.append_basic_block()
        self.lead_rank, self.lead = self.variable(_SIZE(0)), self.room(_SIZE, _MOST_AXES + 2)

    def call(self, name: str, result: Any, *args: Any) -> Any:
        kind = ir.FunctionType(result, [arg.type for arg in args])
        function = utilities.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, args)

    def symbol(self, name: str) -> Any:
        return self.context.get_python_api(self.builder).get_c_object(name)

    def variable(self, value: Any) -> Any:
        return utilities.alloca_once_value(self.builder, value)

    def room(self, kind: Any, count: int) -> Any:
        with self.builder.goto_entry_block():
            return self.builder.alloca(kind, count)

    def test(self, a: Any, relation: str, b: Any) -> Any:
        return self.builder.icmp_unsigned(relation, a, a.type(b) if isinstance(b, int) else b)

    def require(self, condition: Any) -> None:
        onwards = self.builder.append_basic_block()
        self.builder.cbranch(condition, onwards, self.refusal)
        self.builder.position_at_end(onwards)

    def at(self, pointer: Any, index: Any) -> Any:
        return self.builder.gep(pointer, [_SIZE(index) if isinstance(index, int) else index])

    def field(self, owner: Any, layout: Mapping[str, Any], name: str) -> Any:
        kind = ir.LiteralStructType(layout.values()).as_pointer()
        fields = self.builder.bitcast(self.at(owner, object.__basicsize__), kind)
        index = list(layout).index(name)
        return self.builder.load(self.builder.gep(fields, [_INT(0), _INT(index)]))

    def is_a(self, value: Any, kind: str) -> Any:
        end = self.builder.bitcast(self.at(value, object.__basicsize__), _POINTER.as_pointer())
        return self.test(self.builder.load(self.at(end, -1)), "==", self.symbol(kind))

    def item(self, items: Any, index: int) -> Any:
        return self.call("PyTuple_GetItem", _POINTER, items, _SIZE(index))

    def require_tuple(self, items: Any, length: int) -> None:
        self.require(self.is_a(items, "PyTuple_Type"))
        self.require(self.test(self.call("PyTuple_Size", _SIZE, items), "==", length))

    def examined(self, array: Any, slot: int, flags: int) -> Any:
        """The number of leading axes of a fitting array. The first to have any sets them."""
        builder, shape = self.builder, self.loop.shapes[slot]
        self.require(self.is_a(array, "symquat_PyArray_Type"))
        found = builder.and_(self.field(array, _ARRAY, "flags"), _INT(flags))
        self.require(self.test(found, "==", flags))
        dtype, foreign = self.field(array, _ARRAY, "dtype"), "<>"[sys.byteorder == "little"]
        self.require(self.test(self.field(dtype, _DTYPE, "char"), "==", ord(self.formats[slot])))
        self.require(self.test(self.field(dtype, _DTYPE, "order"), "!=", ord(foreign)))
        axes, rank = self.field(array, _ARRAY, "shape"), self.field(array, _ARRAY, "rank")
        rank = builder.sub(builder.sext(rank, _SIZE), _SIZE(len(shape)))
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
        start, step = self.variable(_POINTER(None)), self.variable(_SIZE(0))
        takes_float = is_double and not self.loop.shapes[slot]
        is_float = self.is_a(value, "PyFloat_Type") if takes_float else utilities.false_bit
        with builder.if_else(is_float) as (number, array):
            with number:
                copy = self.variable(self.call("PyFloat_AsDouble", FORMATS["d"], value))
                builder.store(builder.bitcast(copy, _POINTER), start)
            with array:
                if is_double and self.formats[-1] == "f":  # or the results would be float64
                    self.require(is_given_out)
                is_single = self.test(self.examined(value, slot, _PLAIN), "==", 0)
                builder.store(self.field(value, _ARRAY, "data"), start)
                builder.store(builder.select(is_single, _SIZE(0), _SIZE(self.bytes[slot])), step)
        return builder.load(start), builder.load(step)

    def require_apart(self, out: Any, sources: Sequence[tuple[Any, Any]], count: Any) -> None:
        """A result may take its input's place row for row, unless the careful loop needs that."""
        builder = self.builder
        for slot in self.outputs:
            target = self.field(self.item(out, slot - self.loop.inputs), _ARRAY, "data")
            length = builder.mul(count, _SIZE(self.bytes[slot]))
            for (start, step), size in zip(sources, self.bytes, strict=False):
                span = builder.select(
                    self.test(step, "==", 0), _SIZE(size), builder.mul(count, step)
                )
                is_before = self.test(self.at(start, span), "<=", target)
                is_safe = builder.or_(is_before, self.test(self.at(target, length), "<=", start))
                if not self.loop.has_careful:
                    same = self.test(start, "==", target), self.test(span, "==", length)
                    in_step = builder.or_(self.test(step, "!=", 0), self.test(count, "==", 1))
                    is_safe = builder.or_(is_safe, builder.and_(builder.and_(*same), in_step))
                self.require(is_safe)

    def allocated(self, rank: Any) -> Any:
        builder, null = self.builder, _POINTER(None)

        def insist_on(made: Any) -> None:
            with builder.if_then(self.test(made, "==", null)):  # Python's attempt will raise
                self.call("PyErr_Clear", _VOID)
                self.call("Py_DecRef", _VOID, results)
                builder.branch(self.refusal)

        results = self.call("PyTuple_New", _POINTER, _SIZE(len(self.outputs)))
        insist_on(results)
        for index, slot in enumerate(self.outputs):
            shape, number = self.loop.shapes[slot], np.dtype(self.formats[slot]).num
            for k, length in enumerate(shape):
                builder.store(_SIZE(length), self.at(self.at(self.lead, rank), k))
            axes = builder.add(builder.trunc(rank, _INT), _INT(len(shape)))
            described = self.symbol("symquat_PyArray_Type"), axes, self.lead, _INT(number)
            unsaid = null, null, _INT(0), _INT(0), null
            array = self.call("symquat_PyArray_New", _POINTER, *described, *unsaid)
            insist_on(array)
            self.call("PyTuple_SetItem", _INT, results, _SIZE(index), array)
        return results

    def run(self, arrays: Sequence[tuple[Any, Any]], count: Any, tidy: Callable[[], None]) -> Any:
        """Whether all rows were usual. A lone row, and the last few, fill a block on the stack.

        `tidy` emits what must come before an exception.
        """
        builder, block = self.builder, self.loop.block
        graph = Graph(self.loop.function, self.texts, self.loop.fuse)
        blocks = vectorised(self.context, builder.module, graph, self.formats, self.sizes, block)

        def called(*args: Any) -> Any:
            convention, kinds = self.context.call_conv, parameters(len(arrays))
            status, found = convention.call_function(builder, blocks, _numba.intp, kinds, args)
            with builder.if_then(status.is_error):
                tidy()
                convention.return_status_propagate(builder, status)
            return self.test(found, "!=", 0)

        starts, steps = ([array[k] for array in arrays] for k in (0, 1))
        if block == 1:
            return called(*starts, *steps, count)
        rooms = [builder.bitcast(self.room(FORMATS["d"], block * n), _POINTER) for n in self.sizes]
        whole, rest = builder.udiv(count, _SIZE(block)), builder.urem(count, _SIZE(block))
        done = builder.sub(count, rest)

        def fill(slot: int, first: Any) -> None:
            with utilities.for_range(builder, _SIZE(block)) as lane:
                row = builder.select(self.test(lane.index, "<", rest), lane.index, _SIZE(0))
                source = self.at(starts[slot], builder.mul(builder.add(first, row), steps[slot]))
                size = _SIZE(self.bytes[slot])
                target = self.at(rooms[slot], builder.mul(lane.index, size))
                utilities.raw_memcpy(builder, target, source, size, 1)

        lone = [self.test(step, "==", 0) for step in steps]
        for slot in range(self.loop.inputs):
            with builder.if_then(lone[slot]):
                fill(slot, _SIZE(0))
        strides = [builder.mul(step, _SIZE(block)) for step in steps]
        firsts = map(builder.select, lone, rooms, starts)
        usual = self.variable(called(*firsts, *strides, whole))
        with builder.if_then(self.test(rest, "!=", 0)):
            for slot in range(self.loop.inputs):
                fill(slot, done)
            found = called(*rooms, *strides, _SIZE(1))
            builder.store(builder.and_(builder.load(usual), found), usual)
            for slot in self.outputs:
                target = self.at(starts[slot], builder.mul(done, steps[slot]))
                utilities.raw_memcpy(builder, target, rooms[slot], rest, self.bytes[slot])
        return builder.load(usual)

    def emit(self, arguments: Any, out: Any, part: Any) -> Any:
        builder, loop, none = self.builder, self.loop, self.symbol("_Py_NoneStruct")
        answer, end = self.variable(none), builder.append_basic_block()
        is_given_out, is_part = self.test(out, "!=", none), self.test(part, "!=", none)
        self.require_tuple(arguments, loop.inputs)
        sources = [
            self.argument(self.item(arguments, k), k, is_given_out) for k in range(loop.inputs)
        ]
        with builder.if_then(is_given_out):
            self.require_tuple(out, len(self.outputs))
            given = [(self.item(out, k), slot) for k, slot in enumerate(self.outputs)]
            for rank in [self.examined(*each, _PLAIN | _WRITEABLE) for each in given]:
                self.require(self.test(rank, "==", builder.load(self.lead_rank)))
        rank, product = builder.load(self.lead_rank), self.variable(_SIZE(1))
        with utilities.for_range(builder, rank) as axis:
            length = builder.load(self.at(self.lead, axis.index))
            builder.store(builder.mul(builder.load(product), length), product)
        count = builder.load(product)
        with builder.if_else(is_given_out) as (given_out, no_out):
            with given_out:
                self.require_apart(out, sources, count)
                self.call("Py_IncRef", _VOID, out)
                builder.store(out, answer)
            with no_out:
                builder.store(self.allocated(rank), answer)
        results = builder.load(answer)

        def unfinished(is_computed: bool) -> None:
            text = self.context.insert_const_string(builder.module, "[NnO]")
            kind = ir.FunctionType(_POINTER, [_POINTER], var_arg=True)
            build = utilities.get_or_insert_function(builder.module, kind, "Py_BuildValue")
            truth = self.symbol(f"_Py_{is_computed}Struct")
            builder.store(builder.call(build, [text, results, count, truth]), answer)
            builder.branch(end)

        edges = [self.variable(_SIZE(0)), self.variable(count)]
        with builder.if_else(is_part) as (some, every):
            with some:
                for k, edge in enumerate(edges):
                    builder.store(self.call("PyLong_AsSsize_t", _SIZE, self.item(part, k)), edge)
            with every, builder.if_then(self.test(count, ">=", loop.worth_threads)):
                unfinished(False)
        first, stop = map(builder.load, edges)
        sinks = [
            (self.field(self.item(results, k), _ARRAY, "data"), _SIZE(self.bytes[slot]))
            for k, slot in enumerate(self.outputs)
        ]
        arrays = [(self.at(x, builder.mul(first, step)), step) for x, step in sources + sinks]
        rows, state = builder.sub(stop, first), self.variable(_POINTER(None))
        is_long = self.test(rows, ">", _WORTH_RELEASING // loop.cost)
        with builder.if_then(is_long):
            builder.store(self.call("PyEval_SaveThread", _POINTER), state)

        def resume() -> None:
            with builder.if_then(is_long):
                self.call("PyEval_RestoreThread", _VOID, builder.load(state))

        def give_up() -> None:
            resume()
            self.call("Py_DecRef", _VOID, results)

        is_usual = self.run(arrays, rows, give_up)
        resume()
        with builder.if_then(builder.not_(is_usual)):
            unfinished(True)
        with builder.if_then(builder.not_(builder.or_(is_given_out, self.test(rank, "!=", 0)))):
            for k, slot in enumerate(self.outputs):
                if not loop.shapes[slot]:  # a number, not an array without axes
                    self.call("Py_IncRef", _VOID, array := self.item(results, k))
                    number = self.call("symquat_PyArray_Return", _POINTER, array)
                    self.call("PyTuple_SetItem", _INT, results, _SIZE(k), number)
        builder.branch(end)
        builder.position_at_end(self.refusal)
        self.call("Py_IncRef", _VOID, none)
        builder.branch(end)
        builder.position_at_end(end)
        return builder.load(answer)


@cache
def _link_numpy() -> None:
    """By name, so that stored machine code holds no address."""
    core = (
        sys.modules.get("numpy._core._multiarray_umath")
        or sys.modules["numpy.core._multiarray_umath"]
    )
    kind = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p)
    table = kind(("PyCapsule_GetPointer", ctypes.pythonapi))(core._ARRAY_API, None)
    for name, place in _NUMPY.items():
        binding.add_symbol(f"symquat_{name}", table[place])


@cache
def _is_laid_out_as_known() -> bool:
    """Whether an array has its fields where the machine code will look for them."""
    kinds = {_BYTE: ctypes.c_byte, _INT: ctypes.c_int}

    def fields(owner: Any, layout: Mapping[str, Any]) -> Any:
        listed = [(name, kinds.get(kind, ctypes.c_void_p)) for name, kind in layout.items()]
        record: Any = type("Record", (ctypes.Structure,), {"_fields_": listed})
        return record.from_address(id(owner) + object.__basicsize__)

    probe = np.empty((2, 3), ">f4")
    array, dtype = fields(probe, _ARRAY), fields(probe.dtype, _DTYPE)
    found = array.data, array.rank, array.dtype, array.flags & 0xFFF, dtype.char, dtype.order
    letters = map(ord, ("f", probe.dtype.byteorder))
    return found == (probe.ctypes.data, 2, id(probe.dtype), probe.flags.num & 0xFFF, *letters)


def _texts_of(function: Any) -> dict[str, str] | None:
    """The source of its module and of its routines, unless that is gone or has been regenerated."""
    special, texts = function.__globals__.get("_special"), {}
    with suppress(AttributeError, ImportError, KeyError, OSError):
        for scope in [function.__globals__, *([vars(special)] if special else [])]:
            text = texts[scope["__name__"]] = scope["__loader__"].get_source(scope["__name__"])
            if not text.endswith(f'_DIGEST = "{scope["_DIGEST"]}"\n'):
                return None
        return texts
    return None


def _whole(arguments: Any, out: Any, part: Any) -> Any:
    return _emitted(arguments, out, part)  # type: ignore[name-defined]  # noqa: F821


def entry_of(loop: Loop, formats: str) -> Any:
    """For arrays of these formats, "d" or "f" each. None if the loop must be run as it stands."""
    texts = None if IS_DISABLED else _texts_of(loop.function)
    if texts is None or not _is_laid_out_as_known():
        return None
    _link_numpy()
    anything = _numba.types.Object(object)

    def typed(context: Any, arguments: Any, out: Any, part: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            return _Emitter(loop, formats, texts, context, builder).emit(*operands)

        return anything(arguments, out, part), emit

    scope = {**globals(), "_emitted": _numba.extending.intrinsic(typed)}
    function = FunctionType(_whole.__code__, scope)
    facts = [*vars(loop).values()][1:], texts
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:8]
    function.__qualname__ = f"{loop.function.__name__}_{formats}_{digest}"
    options = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    (overload,) = stored(function, (anything,) * 3, options).overloads.values()
    return overload.entry_point
