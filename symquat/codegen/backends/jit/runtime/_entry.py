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

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]

from ._compiling import IS_DISABLED, stored
from ._graph import Graph
from ._objects import ARRAY, INT, POINTER, SIZE, VOID, is_laid_out_as_known, link_numpy
from ._operands import Loop, Operands
from ._vectors import FORMATS, parameters, utilities, vectorised

_numba: Any = numba
_WORTH_RELEASING = 20_000  # the GIL, in operations


class _Emitter(Operands):
    def __init__(self, loop: Loop, graph: Graph, context: Any, builder: Any) -> None:
        super().__init__(loop, graph.formats, context, builder)
        self.graph = graph

    def run(self, arrays: Sequence[tuple[Any, Any]], count: Any, tidy: Callable[[], None]) -> Any:
        """Whether all rows were usual. A lone row, and the last few, fill a block on the stack.

        `tidy` emits what must come before an exception.
        """
        builder, block = self.builder, self.loop.block
        blocks = vectorised(self.context, builder.module, self.graph, self.sizes, block)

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
        rooms = [builder.bitcast(self.room(FORMATS["d"], block * n), POINTER) for n in self.sizes]
        whole, rest = builder.udiv(count, SIZE(block)), builder.urem(count, SIZE(block))
        done = builder.sub(count, rest)

        def fill(slot: int, first: Any) -> None:
            with utilities.for_range(builder, SIZE(block)) as lane:
                row = builder.select(self.test(lane.index, "<", rest), lane.index, SIZE(0))
                source = self.at(starts[slot], builder.mul(builder.add(first, row), steps[slot]))
                size = SIZE(self.bytes[slot])
                target = self.at(rooms[slot], builder.mul(lane.index, size))
                utilities.raw_memcpy(builder, target, source, size, 1)

        lone = [self.test(step, "==", 0) for step in steps]
        for slot in range(self.loop.inputs):
            with builder.if_then(lone[slot]):
                fill(slot, SIZE(0))
        strides = [builder.mul(step, SIZE(block)) for step in steps]
        firsts = map(builder.select, lone, rooms, starts)
        usual = self.variable(called(*firsts, *strides, whole))
        with builder.if_then(self.test(rest, "!=", 0)):
            for slot in range(self.loop.inputs):
                fill(slot, done)
            found = called(*rooms, *strides, SIZE(1))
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
            self.require_room(out)
        rank, product = builder.load(self.lead_rank), self.variable(SIZE(1))
        with utilities.for_range(builder, rank) as axis:
            length = builder.load(self.at(self.lead, axis.index))
            builder.store(builder.mul(builder.load(product), length), product)
        count = builder.load(product)
        with builder.if_else(is_given_out) as (given_out, no_out):
            with given_out:
                self.require_apart(out, sources, count)
                self.call("Py_IncRef", VOID, out)
                builder.store(out, answer)
            with no_out:
                builder.store(self.allocated(rank), answer)
        results = builder.load(answer)

        def unfinished(is_computed: bool) -> None:
            text = self.context.insert_const_string(builder.module, "[NnO]")
            kind = ir.FunctionType(POINTER, [POINTER], var_arg=True)
            build = utilities.get_or_insert_function(builder.module, kind, "Py_BuildValue")
            truth = self.symbol(f"_Py_{is_computed}Struct")
            builder.store(builder.call(build, [text, results, count, truth]), answer)
            builder.branch(end)

        edges = [self.variable(SIZE(0)), self.variable(count)]
        with builder.if_else(is_part) as (some, every):
            with some:
                for k, edge in enumerate(edges):
                    builder.store(self.call("PyLong_AsSsize_t", SIZE, self.item(part, k)), edge)
            with every, builder.if_then(self.test(count, ">=", loop.worth_threads)):
                unfinished(False)
        first, stop = map(builder.load, edges)
        sinks = [
            (self.field(self.item(results, k), ARRAY, "data"), SIZE(self.bytes[slot]))
            for k, slot in enumerate(self.outputs)
        ]
        arrays = [(self.at(x, builder.mul(first, step)), step) for x, step in sources + sinks]
        rows, state = builder.sub(stop, first), self.variable(POINTER(None))
        is_long = self.test(rows, ">", _WORTH_RELEASING // loop.cost)
        with builder.if_then(is_long):
            builder.store(self.call("PyEval_SaveThread", POINTER), state)

        def resume() -> None:
            with builder.if_then(is_long):
                self.call("PyEval_RestoreThread", VOID, builder.load(state))

        def give_up() -> None:
            resume()
            self.call("Py_DecRef", VOID, results)

        is_usual = self.run(arrays, rows, give_up)
        resume()
        with builder.if_then(builder.not_(is_usual)):
            unfinished(True)
        with builder.if_then(builder.not_(builder.or_(is_given_out, self.test(rank, "!=", 0)))):
            for k, slot in enumerate(self.outputs):
                if not loop.shapes[slot]:  # a number, not an array without axes
                    self.call("Py_IncRef", VOID, array := self.item(results, k))
                    number = self.call("symquat_PyArray_Return", POINTER, array)
                    self.call("PyTuple_SetItem", INT, results, SIZE(k), number)
        builder.branch(end)
        builder.position_at_end(self.refusal)
        self.call("Py_IncRef", VOID, none)
        builder.branch(end)
        builder.position_at_end(end)
        return builder.load(answer)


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
    if texts is None or not is_laid_out_as_known():
        return None
    link_numpy()
    anything = _numba.types.Object(object)

    def typed(context: Any, arguments: Any, out: Any, part: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            graph = Graph(loop.function, texts, loop.fuse, formats)
            return _Emitter(loop, graph, context, builder).emit(*operands)

        return anything(arguments, out, part), emit

    scope = {**globals(), "_emitted": _numba.extending.intrinsic(typed)}
    function = FunctionType(_whole.__code__, scope)
    facts = [*vars(loop).values()][1:], texts
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:8]
    function.__qualname__ = f"{loop.function.__name__}_{formats}_{digest}"
    options = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    (overload,) = stored(function, (anything,) * 3, options).overloads.values()
    return overload.entry_point
