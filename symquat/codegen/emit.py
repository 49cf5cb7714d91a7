"""The functions of one kernel, as source text.

| role | module | computes |
|---|---|---|
| scalar | scalar | one row, from sequences |
| row | rows | the same, for use inside a user's Numba loops |
| columns | _columns | a chunk of rows as NumPy columns |
| loop | _loops | a run of rows in flat arrays |

`columns` and `loop` leave out what is rare, so that they stay short and vectorise, and mark such
a row with NaN. `careful_columns` and `careful_loop` then compute those rows in full.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symquat.codegen.analyse.masking import NAN
from symquat.codegen.approximation import routine
from symquat.codegen.layout import Nested, bracketed, nested, render, result_type, type_name
from symquat.codegen.naming import Names
from symquat.codegen.printing import Dialect
from symquat.codegen.schedule import INDENT, Scheduler, assignment
from symquat.codegen.signature import Signature, Slot
from symquat.codegen.verify.equivalence import assuming
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

ROLES = {
    "scalar": "scalar",
    "row": "jit",
    "columns": "batch",
    "careful_columns": "batch",
    "loop": "jit",
    "careful_loop": "jit",
}


@dataclass(frozen=True)
class Program:
    """Optimised expressions: the components of each input, and of all outputs end to end."""

    inputs: Sequence[Sequence[Expr]]
    outputs: Sequence[Expr]
    unlikely: Sequence[Expr]
    labels: Mapping[Expr, str]


def within_limit(call: Expr) -> Expr | None:
    """The condition under which a call's vectorising form is right, if it is not always."""
    special = routine(call.op, call.data, "jit") if call.op in ex.FUNCTIONS else None
    if special is None or special.limit is None:
        return None
    limit = ex.const(Fraction(repr(special.limit)))
    return ex.node("le", (ex.node("abs", call.args[:1]), limit))


def usual_case(program: Program, backend: str) -> tuple[list[Expr], Expr]:
    """The outputs with the rare branches left out, and the condition for those being right."""
    outputs, rare = list(program.outputs), list(program.unlikely)
    usual: list[Expr] = []
    while present := [test for test in rare if _positive(test) in set(walk([*outputs, *usual]))]:
        # The outermost first: conditions that only its rare branch needs then fall away.
        order = {part: index for index, part in enumerate(walk([*outputs, *usual]))}
        test = max(present, key=lambda test: order[_positive(test)])
        rare.remove(test)
        truth = {_positive(test): test.op == "not"}
        outputs, rare = assuming(outputs, truth), assuming(rare, truth)
        usual = [*assuming(usual, truth), ex.negate(test)]
        rare = [test for test in rare if test.args]
    if backend == "jit":
        usual += filter(None, map(within_limit, walk([*outputs, *usual])))
    return outputs, ex.all_of(usual)


def _positive(test: Expr) -> Expr:
    return test.args[0] if test.op == "not" else test


class Emitter:
    def __init__(self, signature: Signature, choice: str | None, program: Program) -> None:
        self.signature = signature
        self.choice = choice
        self.program = program
        self.routines: dict[str, set[str]] = {backend: set() for backend in ROLES.values()}

    def functions(self) -> dict[str, str]:
        found = {"scalar": self._by_row("scalar"), "row": self._by_row("jit")}
        if self.signature.scan:
            return found
        for role, write in (("columns", self._columns), ("loop", self._loop)):
            outputs, usual = usual_case(self.program, ROLES[role])
            if usual is ex.FALSE:
                outputs, usual = [ex.ZERO] * len(outputs), ex.node("lt", (ex.ONE, ex.ZERO))
            found[role] = write(role, outputs, usual)
            if usual is not ex.TRUE:
                found[f"careful_{role}"] = write(f"careful_{role}", self.program.outputs, ex.TRUE)
        return found

    def _body(
        self,
        dialect: Dialect,
        roots: Sequence[Expr],
        depth: int,
        parameters: Sequence[str],
        by_row: bool = False,
    ) -> tuple[list[list[str]], list[str], list[str]]:
        """Names for the components of each input (`_` if unused), the lines, and the results."""
        names = Names(self.program.labels, parameters)
        places = (slot.name + end for slot in self.signature.outputs for end in slot.suffixes)
        names.fallbacks = dict(zip(roots, places, strict=False))
        used = set(ex.symbols_of(roots))
        known: dict[Expr, str] = {}
        components = []
        for slot, parts in zip(self.signature.inputs, self.program.inputs, strict=True):
            row = []
            for suffix, part in zip(slot.suffixes, parts, strict=True):
                if part not in used or part in known:
                    row.append("_")
                else:
                    is_parameter = by_row and not suffix
                    known[part] = slot.name if is_parameter else names.fresh(slot.name + suffix)
                    row.append(known[part])
            components.append(row)
        lines, results = Scheduler(dialect, names, not dialect.vector).block(roots, known, depth)
        self.routines[dialect.backend] |= dialect.routines
        return components, lines, results

    def _by_row(self, backend: str) -> str:
        inputs, outputs = self.signature.inputs, self.signature.outputs
        parameters = [slot.name for slot in inputs]
        components, lines, results = self._body(
            Dialect(backend), self.program.outputs, 1, parameters, by_row=True
        )
        unpacking = [
            line
            for slot, names in zip(inputs, components, strict=True)
            for line in _unpacked(slot, names, widen=backend == "jit")
        ]
        values: list[Nested] = []
        for slot in outputs:
            values.append(nested(results[: slot.size], slot.shape))
            results = results[slot.size :]
        record = self.signature.record
        if record is not None and backend == "scalar":
            returned = bracketed(f"return _results.{record}", values, 1, call=True)
        else:
            returned = bracketed("return ", values if record else values[0], 1)
        kind = result_type(self.signature, "Row", named=backend == "scalar")
        typed = [f"{slot.name}: {type_name(slot.shape, 'In')}" for slot in inputs]
        name = self.signature.private(self.choice)
        head = bracketed(f"def {name}", typed, 0, f" -> {kind}:", call=True)
        return render("function", head=head, lines=[*unpacking, *lines, *returned])

    def _arrays(self, slots: Sequence[Slot]) -> list[str]:
        names = Names({})
        return [names.fresh(slot.name + ("" if slot.shape else "s")) for slot in slots]

    def _head(self, role: str, arrays: Sequence[str], returns: str, *more: str) -> list[str]:
        typed = [*(f"{name}: _Array" for name in arrays), *more]
        name = f"def {self.signature.stem(self.choice)}__{role}"
        return bracketed(name, typed, 0, f" -> {returns}:", call=True)

    def _marked(self, outputs: Sequence[Expr], usual: Expr) -> list[Expr]:
        if usual is ex.TRUE:
            return list(outputs)
        return [ex.node("select", (usual, outputs[0], NAN)), *outputs[1:]]

    def _columns(self, role: str, outputs: Sequence[Expr], usual: Expr) -> str:
        arrays = self._arrays(self.signature.inputs)
        roots = [*outputs, *([] if usual is ex.TRUE else [usual])]
        components, lines, results = self._body(Dialect("batch", vector=True), roots, 1, arrays)
        reading = [
            f"{INDENT}{name} = {array}[{index}]"
            for array, names in zip(arrays, components, strict=True)
            for index, name in enumerate(names)
            if name != "_"
        ]
        if usual is ex.TRUE:
            results.append("True")
        returned = bracketed("return ", results, 1)
        head = self._head(role, arrays, "tuple[_Array, ...]")
        return render("function", head=head, lines=[*reading, *lines, *returned])

    def _loop(self, role: str, outputs: Sequence[Expr], usual: Expr) -> str:
        inputs = self.signature.inputs
        arrays = self._arrays([*inputs, *self.signature.outputs])
        roots = [*self._marked(outputs, usual), *([] if usual is ex.TRUE else [usual])]
        dialect = Dialect("jit", vector=role == "loop")
        components, lines, results = self._body(dialect, roots, 2, arrays)
        reading = [
            f"{INDENT * 2}{name} = {_element(array, slot, index)}"
            for array, slot, names in zip(arrays, inputs, components, strict=False)
            for index, name in enumerate(names)
            if name != "_"
        ]
        places = [
            _element(array, slot, index)
            for array, slot in zip(arrays[len(inputs) :], self.signature.outputs, strict=True)
            for index in range(slot.size)
        ]
        writing = [f"{INDENT * 2}{p} = {text}" for p, text in zip(places, results, strict=False)]
        return render(
            "loop",
            head=self._head(role, arrays, "bool", "count: int"),
            lines=[*reading, *lines, *writing],
            usual=None if usual is ex.TRUE else results[-1],
        )


def _element(array: str, slot: Slot, index: int) -> str:
    start = "i" if slot.size == 1 else f"{slot.size} * i"
    return f"{array}[{start}{f' + {index}' if index else ''}]"


def _unpacked(slot: Slot, names: Sequence[str], widen: bool) -> list[str]:
    """Unpacking also checks the length of every sequence."""
    value = slot.name
    if widen:
        value = f"_support.widened({', '.join([value, *map(str, slot.shape)])})"
    if slot.shape:
        return bracketed("", nested(names, slot.shape), 1, f" = {value}")
    return assignment(slot.name, value, 1) if widen and "_" not in names else []
