"""A checked loop as vector instructions, with a row in each lane.

Emitting them directly spares Numba's inference of types, whose time grows faster than the text. It
also settles what a compiler would guess:

- Rows become lanes by half registers, so that no shuffle need cross the middle of a register.
  Float32 is converted as it lies in memory, four in a run, and so is shuffled only as float64.
- A processor can hold only so many waiting operations, and stands idle behind a long chain of them.
  So the loop is cut by depth into stages (loop fission), each of which runs over a tile of rows and
  leaves on the stack what later ones need. Every stage asks for some of the rows ahead, so that
  memory is kept busy.

All arithmetic is in float64, whatever the arrays hold. A row is read before any of it is written.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]

from ._graph import Graph, Node

_numba: Any = numba
utilities = _numba.core.cgutils
FORMATS = {"d": ir.DoubleType(), "f": ir.FloatType()}
_TRUTH, _INDEX, _MASK, _SIZE = ir.IntType(1), ir.IntType(32), ir.IntType(64), utilities.intp_t
_CYCLES = {"fadd": 3, "fsub": 3, "fmul": 3, "fma": 4, "rint": 3, "fdiv": 13, "sqrt": 20}
_CYCLES["fused"] = 4
_CYCLES["call"] = 0  # so that its results are in its stage
_DEEPEST_STAGE = 25  # cycles
_TILE = 8  # blocks
_MOST_OPTIMISED = 2500  # operations; LLVM's schedulers take time that grows as the square
_AHEAD = 32  # blocks
_LINE = 64  # bytes


class _Lanes:
    """Operations on vectors of one number, or of four."""

    def __init__(self, context: Any, builder: Any, width: int) -> None:
        self.context, self.builder, self.width = context, builder, width
        self.real = ir.VectorType(FORMATS["d"], width)
        self.truth, self.mask = (ir.VectorType(kind, width) for kind in (_TRUTH, _MASK))

    def applied(self, node: Node, args: Sequence[Any]) -> Any:
        builder = self.builder
        match node.op:
            case "constant" if isinstance(node.data, bool):
                return self.truth([node.data] * self.width)
            case "constant":
                return self.real([float.fromhex(node.data)] * self.width)
            case "fadd" | "fsub" | "fmul" | "fdiv":
                return getattr(builder, node.op)(*args, flags=["contract"] * node.data)
            case "and_" | "or_" | "xor" | "fneg" | "select":
                return getattr(builder, node.op)(*args)
            case "compare" if args[0].type == self.truth:
                return builder.icmp_unsigned(node.data, *args)
            case "compare":
                test = builder.fcmp_unordered if node.data == "!=" else builder.fcmp_ordered
                return test(node.data, *args)
            case "call":
                lanes = [self.called(node, args, lane) for lane in range(self.width)]
                return list(map(self.gathered, zip(*lanes, strict=True)))
            case "result":
                return args[0][node.data]
            case "fused":  # unlike fma, it is two instructions where the processor lacks the one
                pairs = zip(args[::2], node.data, strict=True)
                a, c = (builder.fneg(x) if is_negated else x for x, is_negated in pairs)
                return self.intrinsic("fmuladd", [a, args[1], c])
        return self.intrinsic(node.op, args)

    def intrinsic(self, op: str, args: Sequence[Any]) -> Any:
        kind, name = ir.FunctionType(self.real, [self.real] * len(args)), f"{op}.v{self.width}f64"
        function = utilities.get_or_insert_function(self.builder.module, kind, f"llvm.{name}")
        return self.builder.call(function, args)

    def called(self, node: Node, args: Sequence[Any], lane: int) -> list[Any]:
        """The results for one lane of a function that Numba compiles."""
        context, builder, types = self.context, self.builder, _numba.types
        (function, nesting), count = node.data, node.results

        def type_of(part: Any) -> Any:
            return types.float64 if isinstance(part, int) else types.Tuple(list(map(type_of, part)))

        def value_of(part: Any) -> Any:
            if isinstance(part, int):
                return builder.extract_element(args[part], _INDEX(lane))
            return context.make_tuple(builder, type_of(part), list(map(value_of, part)))

        callee = context.typing_context.resolve_value_type(function)
        signature = callee.get_call_type(context.typing_context, tuple(map(type_of, nesting)), {})
        result = context.get_function(callee, signature)(builder, list(map(value_of, nesting)))
        kind = signature.return_type
        if isinstance(kind, types.Number):
            return [context.cast(builder, result, kind, types.float64)]
        if not isinstance(kind, types.Array):
            return [builder.extract_value(result, k) for k in range(count)]
        data = context.make_array(kind)(context, builder, result).data
        found = [builder.load(builder.gep(data, [_INDEX(k)])) for k in range(count)]
        context.nrt.decref(builder, kind, result)
        return found

    def prefetch(self, address: Any) -> None:
        """Only a hint, so the address may be beyond the array."""
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INDEX] * 3])
        function = utilities.get_or_insert_function(self.builder.module, kind, "llvm.prefetch.p0")
        self.builder.call(function, [address, *map(_INDEX, (0, 3, 1))])  # to read, keep, as data

    def gathered(self, numbers: Sequence[Any]) -> Any:
        vector = self.real(ir.Undefined)
        for lane, number in enumerate(numbers):
            vector = self.builder.insert_element(vector, number, _INDEX(lane))
        return vector

    def shuffled(self, a: Any, b: Any, order: Sequence[int]) -> Any:
        return self.builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(order))(list(order)))

    def place(self, start: Any, offset: int, count: int) -> Any:
        kind = ir.VectorType(start.type.pointee, count)
        return self.builder.bitcast(self.builder.gep(start, [_INDEX(offset)]), kind.as_pointer())

    def read(self, start: Any, offset: int, count: int) -> Any:
        return self.builder.load(self.place(start, offset, count), align=4)

    def fenced(self, vector: Any) -> Any:
        """The same vector. LLVM will not move a shuffle across this, to the side of float32."""
        return self.intrinsic("arithmetic.fence", [vector])

    def load(self, start: Any, size: int, column: int) -> Any:
        """One column of rows of this size. The compiler shares the work with its neighbours'."""
        is_wide = start.type.pointee == FORMATS["d"]
        if size == 1 or self.width == 1:
            found = self.read(start, column, self.width)
            return found if is_wide else self.builder.fpext(found, self.real)

        def halves(place: int) -> tuple[Any, int]:
            """The pair that holds this place, beside that of two rows on. And which of it."""
            if is_wide:
                which = max(column % 2, column + 2 - size)  # so that the pair is within the row
                a, b = (self.read(start, x - which, 2) for x in (place, place + 2 * size))
                return self.shuffled(a, b, range(4)), which
            which = place % 2
            (m, i), (n, j) = (divmod(x - which, 4) for x in (place, place + 2 * size))
            runs = (self.builder.fpext(self.read(start, 4 * k, 4), self.real) for k in (m, n))
            a, b = map(self.fenced, runs)
            return self.shuffled(a, b, [i, i + 1, j + 4, j + 5]), which

        (a, i), (b, j) = halves(column), halves(size + column)
        return self.shuffled(a, b, [i, j + 4, i + 2, j + 6])

    def store(self, start: Any, columns: Sequence[Any]) -> None:
        pieces = columns if 1 in (len(columns), self.width) else self.pairs(columns)
        if start.type.pointee == FORMATS["f"]:
            if pieces is not columns:
                both = zip(pieces[::2], pieces[1::2], strict=True)
                pieces = [self.fenced(self.shuffled(a, b, range(4))) for a, b in both]
            narrow = ir.VectorType(FORMATS["f"], self.width)
            pieces = [self.builder.fptrunc(piece, narrow) for piece in pieces]
        for k, piece in enumerate(pieces):
            count = piece.type.count
            self.builder.store(piece, self.place(start, k * count, count), align=4)

    def pairs(self, columns: Sequence[Any]) -> list[Any]:
        """Four rows end to end. Two make whole pairs, and the others do so in the upper halves."""
        size, both = len(columns), []
        for offset in range(0, 2 * size, 2):
            (i, a), (j, b) = divmod(offset, size), divmod(offset + 1, size)
            both.append(self.shuffled(columns[a], columns[b], [i, j + 4, i + 2, j + 6]))
        return [self.shuffled(x, x, half) for half in ([0, 1], [2, 3]) for x in both]


def _stages(graph: Graph, roots: Sequence[Node], may_cut: bool) -> tuple[dict[Node, int], int]:
    """The stage of each node that is needed, operands first, and how many there are."""
    users: dict[Node, list[Node]] = {root: [root] for root in roots}
    for node in reversed(graph.nodes.values()):
        for arg in node.args if node in users else ():
            users.setdefault(arg, []).append(node)
    nodes = [node for node in graph.nodes.values() if node in users]
    # These wait for their first use: a product so that it can be fused.
    late = {x for x in nodes if not x.args or (x.op == "fmul" and x.data and len(users[x]) == 1)}
    begins: dict[Node, int] = {}
    ends: dict[Node, int] = {}
    for node in nodes:
        begins[node] = max((ends[arg] for arg in node.args), default=0)
        ends[node] = begins[node] + (1 if node in late else _CYCLES.get(node.op, 1))
    depth = max(ends.values()) + 1
    count = -(-depth // _DEEPEST_STAGE) if may_cut else 1
    stages = {node: begins[node] * count // depth for node in nodes}
    for node in filter(late.__contains__, reversed(nodes)):
        stages[node] = min(count - 1 if x is node else stages[x] for x in users[node])
    return stages, count


def parameters(arrays: int) -> list[Any]:
    return [_numba.types.voidptr] * arrays + [_numba.intp] * (arrays + 1)


def vectorised(context: Any, module: Any, graph: Graph, sizes: Sequence[int], width: int) -> Any:
    """A function of each array's start, of its bytes from one block of rows to the next, and of
    the number of blocks. It gives 1 if all rows were usual, else 0.

    It is called as Numba's functions are, since those that it calls may run out of memory.
    """
    n, formats, convention = len(sizes), graph.formats, context.call_conv
    kind = convention.get_function_type(_numba.intp, parameters(n))
    function = ir.Function(module, kind, module.get_unique_name("blocks"))
    function.linkage = "internal"
    function.attributes.add("noinline")
    builder = ir.IRBuilder(function.append_basic_block())
    lanes = _Lanes(context, builder, width)
    *given, total = convention.get_arguments(function)
    arrays, steps = given[:n], given[n:]
    spans = [width * size * np.dtype(x).itemsize for size, x in zip(sizes, formats, strict=True)]
    lines = [(k, offset) for k, span in enumerate(spans) for offset in range(0, span, _LINE)]
    if width == 1:  # one is left, as it stops LLVM from comparing every store with every load
        del lines[1:]
    written = [node for columns in graph.outputs.values() for node in columns.values()]
    stages, count = _stages(graph, [*written, graph.usual], may_cut=width > 1)
    if width == 1 and len(stages) > _MOST_OPTIMISED:
        function.attributes.add("optnone")
    needs = [(arg, stage) for node, stage in stages.items() for arg in node.args]
    needs += ((node, count - 1) for node in written)
    crossing = {node for node, stage in needs if stages[node] < stage and node.op != "constant"}
    kept = {node: builder.alloca(lanes.real, _TILE) for node in stages if node in crossing}
    truths: set[Node] = set()
    all_usual = utilities.alloca_once_value(builder, lanes.mask([-1] * width))

    def run_stage(stage: int, block: Any, place: Any) -> None:
        values: dict[Node, Any] = {}

        def start_of(k: int) -> Any:
            moved = builder.gep(arrays[k], [builder.mul(block, steps[k])])
            return builder.bitcast(moved, FORMATS[formats[k]].as_pointer())

        def value(node: Node) -> Any:
            if node.op == "constant":
                return lanes.applied(node, ())
            if node not in values:
                values[node] = found = builder.load(builder.gep(kept[node], [place]))
                if node in truths:
                    mask = builder.bitcast(found, lanes.mask)
                    values[node] = builder.icmp_signed("<", mask, lanes.mask(None))
            return values[node]

        starts = list(map(start_of, range(n)))
        for k, offset in lines[stage::count]:
            ahead = builder.mul(builder.add(block, _SIZE(_AHEAD)), steps[k])
            lanes.prefetch(builder.gep(arrays[k], [builder.add(ahead, _SIZE(offset))]))
        for node in (node for node in stages if stages[node] == stage):
            if node.op == "load":
                found = lanes.load(starts[node.data[0]], sizes[node.data[0]], node.data[1])
            else:
                found = lanes.applied(node, list(map(value, node.args)))
            values[node] = found
            if node is graph.usual:
                both = builder.and_(builder.load(all_usual), builder.sext(found, lanes.mask))
                builder.store(both, all_usual)
            if node in kept:
                if found.type == lanes.truth:
                    truths.add(node)
                    found = builder.bitcast(builder.sext(found, lanes.mask), lanes.real)
                builder.store(found, builder.gep(kept[node], [place]))
        for k, columns in graph.outputs.items() if stage == count - 1 else ():
            lanes.store(starts[k], [value(columns[column]) for column in range(sizes[k])])

    if count == 1:
        with utilities.for_range(builder, total) as turn:
            run_stage(0, turn.index, None)
    else:
        with utilities.for_range_slice(builder, _SIZE(0), total, _SIZE(_TILE)) as (first, _):
            left = builder.sub(total, first)
            length = builder.select(
                builder.icmp_signed("<", left, _SIZE(_TILE)), left, _SIZE(_TILE)
            )
            for stage in range(count):
                with utilities.for_range(builder, length) as turn:
                    run_stage(stage, builder.add(first, turn.index), turn.index)
    signs = builder.icmp_signed("<", builder.load(all_usual), lanes.mask(None))
    bits = builder.bitcast(signs, ir.IntType(width))
    is_usual = builder.icmp_signed("==", bits, bits.type(-1))
    convention.return_value(builder, builder.zext(is_usual, _SIZE))
    return function
