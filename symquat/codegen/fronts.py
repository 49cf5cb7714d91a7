"""The documented functions that users call, around the checked arithmetic."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from symquat.codegen.compiled import CompiledKernel, Variant
from symquat.codegen.layout import Nested, bracketed, docstring, result_type, type_name
from symquat.codegen.schedule import INDENT, WIDTH
from symquat.codegen.signature import Signature, Slot

_COST_OF_A_CALL = 30


def _lines(*parts: Sequence[str]) -> str:
    return "\n".join(line for part in parts for line in part) + "\n"


def _doc(kernel: CompiledKernel, many: bool) -> list[str]:
    signature = kernel.signature

    def listed(title: str, slots: Sequence[Slot], steps: Sequence[bool]) -> list[str]:
        lines = [f"{title}:"]
        for slot, has_steps in zip(slots, steps, strict=False):
            axes = ["..."] * many + ["N"] * has_steps + list(map(str, slot.shape))
            shape = f"shape ({', '.join(axes)}{',' * (axes != ['...'] and len(axes) == 1)})"
            facts = [shape if axes else "a number", slot.remark]
            lines.append(f"{INDENT}{slot.name}: {', '.join(filter(None, facts))}")
        return lines

    taken = listed("Args", signature.inputs, [False, *[signature.scan] * len(signature.inputs)])
    if signature.choice:
        words = ", ".join(str(variant.choice) for variant in kernel.variants)
        taken.insert(1, f"{INDENT}{signature.choice}: one of {words}")
    if many:
        room = "a tuple of arrays" if signature.record else "an array"
        taken.append(f"{INDENT}{signature.out}: {room} to write to, which may be an input")
    given = listed("Returns", signature.outputs, [signature.scan] * len(signature.outputs))
    facts = [f"Defined where {'; '.join(kernel.domain)}."] * bool(kernel.domain)
    facts += (note for note in kernel.notes if note.startswith("The singularity"))
    facts.append(f"Operations: {kernel.operations}{' a step' * signature.scan}.")
    prose = re.sub(r"\[\[([\w.]+)\]\]", r"`\1`", kernel.doc) or f"The kernel {signature.name}."
    sections = ["\n".join(lines) for lines in (taken, given) if lines[1:]]
    return docstring([*prose.split("\n\n"), *sections, " ".join(facts)])


def _documented(source: str, decorator: str, doc: Sequence[str]) -> str:
    lines = source.splitlines()
    body = next(index for index, line in enumerate(lines) if line.endswith(":")) + 1
    return _lines([decorator] * bool(decorator), lines[:body], doc, lines[body:])


def _head(signature: Signature, types: Sequence[str], returns: str, *more: str) -> list[str]:
    typed = [f"{signature.choice}: str"] * bool(signature.choice)
    for slot, kind in zip(signature.inputs, types, strict=True):
        typed.append(f"{slot.name}: {kind}" + f" = {slot.default!r}" * (slot.default is not None))
    return bracketed(f"def {signature.name}", [*typed, *more], 0, f" -> {returns}:", call=True)


def _table(kernel: CompiledKernel, entries: Sequence[Sequence[str]]) -> str:
    """One entry, or one for each choice."""
    name = f"_for_{kernel.name}"
    if kernel.signature.choice is None:
        first, *rest = entries[0]
        return _lines([f"{name} = {first.lstrip()}", *(line[len(INDENT) :] for line in rest)])
    rows = [
        [f'{INDENT}"{variant.choice}": {entry[0].lstrip()}', *entry[1:]]
        for variant, entry in zip(kernel.variants, entries, strict=True)
    ]
    return _lines([f"{name} = {{"], *([*row[:-1], row[-1] + ","] for row in rows), ["}"])


def _chosen(signature: Signature) -> tuple[list[str], str]:
    """Lines that pick the variant, and the expression for it."""
    table = f"_for_{signature.name}"
    if signature.choice is None:
        return [], table
    args = [f'"{signature.name}"', f'"{signature.choice}"', signature.choice, table]
    return bracketed("_chosen = _support.choose", args, 1, call=True), "_chosen"


def scalar(kernel: CompiledKernel) -> Iterator[str]:
    signature, doc = kernel.signature, _doc(kernel, many=False)
    if signature.private(None) == signature.name:
        yield _documented(kernel.source, "@_support.guarded", doc)
        return
    for variant in kernel.variants:
        yield "@_support.guarded\n" + variant.source
    if signature.choice:
        yield _table(kernel, [[signature.private(variant.choice)] for variant in kernel.variants])
    picking, function = _chosen(signature) if signature.choice else ([], signature.private(None))
    names = [slot.name for slot in signature.inputs]
    types = [type_name(slot.shape, "In") for slot in signature.inputs]
    returns = result_type(signature, "Row")
    if signature.scan:
        types[1:] = ["_Any"] * len(types[1:])
        returns, function, names = f"tuple[{returns}, ...]", "_support.scan", [function, *names]
    calling = bracketed(f"return {function}", names, 1, call=True)
    yield _lines(_head(signature, types, returns), doc, picking, calling)


def shapes(kernels: Sequence[CompiledKernel]) -> str:
    """The table by which the scalar functions convert an argument, or say what is wrong with it."""
    lines = [
        line
        for kernel in kernels
        for line in bracketed(f'"{kernel.name}": ', _shapes(kernel.signature.inputs), 1, ",")
    ]
    return _lines(["", "", "_SHAPES = {"], lines, ["}"]) if lines else ""


def _shapes(slots: Sequence[Slot]) -> Nested:
    return [[f'"{slot.name}"', str(slot.shape)] for slot in slots]


def rows(kernel: CompiledKernel) -> Iterator[str]:
    signature = kernel.signature
    for variant in kernel.variants:
        is_public = signature.private(None) == signature.name
        doc = _doc(kernel, many=False) if is_public else []
        yield _documented(variant.functions["row"], "@_support.row", doc)
    choices = [variant.choice for variant in kernel.variants]
    if signature.private(None) != signature.name:
        yield _lines([f"{signature.row_name(c)} = {signature.private(c)}" for c in choices])


def scan_loop(signature: Signature, variant: Variant) -> str:
    arrays = [f"driver{index}" for index in range(1, len(signature.inputs))]
    typed = [f"{name}: _Array" for name in ("state", *arrays, "states")]
    name = signature.private(variant.choice)
    head = bracketed(
        f"def {signature.stem(variant.choice)}__scan", typed, 0, " -> None:", call=True
    )
    state = signature.inputs[0]
    before = "state[0]" if not state.shape else "state"
    step = bracketed(f"after = _rows.{name}", [before, *(f"{a}[i]" for a in arrays)], 2, call=True)
    storing = [
        f"{INDENT * 2}state[{place}] = states[i, {place}] = after{source}"
        for place, source in _places(state)
    ]
    return _lines(head, [f"{INDENT}for i in range(len(states)):"], step, storing)


def _places(slot: Slot) -> Iterator[tuple[str, str]]:
    if len(slot.shape) == 2:
        for i in range(slot.shape[0]):
            yield from ((f"{i}, {j}", f"[{i}][{j}]") for j in range(slot.shape[1]))
    else:
        yield from ((str(i), f"[{i}]" * len(slot.shape)) for i in range(slot.size))


def arrays(kernel: CompiledKernel, backend: str) -> Iterator[str]:
    signature = kernel.signature
    yield _table(kernel, [_runner(signature, variant, backend) for variant in kernel.variants])
    picking, runner = _chosen(signature)
    names: Nested = [slot.name for slot in signature.inputs]
    out = signature.out
    room = "_Outs" if signature.record else "_Out"
    returns = result_type(signature, "Array")
    head = _head(signature, ["_ArrayLike"] * len(names), returns, "*", f"{out}: {room} = None")
    calling = bracketed(f"return {runner}.run", [names, out], 1, call=True)
    if signature.record:
        calling = bracketed(f"_outputs = {runner}.run_all", [names, out], 1, call=True)
        calling.append(f"{INDENT}return _results.{signature.record}(*_outputs)")
    yield _lines(head, _doc(kernel, many=True), picking, calling)


def _runner(signature: Signature, variant: Variant, backend: str) -> list[str]:
    parts: list[Nested] = [
        f'"{signature.name}"',
        _shapes(signature.inputs),
        _shapes(signature.outputs),
    ]
    if signature.scan:
        step, stem = signature.private(variant.choice), signature.stem(variant.choice)
        parts.append(f"_scalar.{step}" if backend == "batch" else f"_loops.{stem}__scan")
    else:
        module, role = ("_columns", "columns") if backend == "batch" else ("_loops", "loop")
        roles = [name for name in (role, f"careful_{role}") if name in variant.functions]
        parts += [f"{module}.{signature.stem(variant.choice)}__{name}" for name in roles]
        parts += [f"cost={_cost(variant.functions['loop'])}"] if backend == "jit" else []
    inner = [line for part in parts for line in bracketed("", part, 2, ",")]
    return [f"{INDENT}_support.{'Scan' if signature.scan else 'Kernel'}(", *inner, f"{INDENT})"]


def _cost(loop: str) -> int:
    """Roughly the work of a row. Index arithmetic stands in for loads and stores."""
    slow_calls = re.findall(r"_special\.|_math\.(?!sqrt|fabs|nan|pi)", loop)
    return len(re.findall(r" [-+*/] | if ", loop)) + _COST_OF_A_CALL * len(slow_calls) or 1


def records(signatures: Sequence[Signature]) -> Iterator[str]:
    """Named tuples, generic in their fields: tuples for `scalar`, arrays for the others."""
    kinds = [f"_T{i}" for i in range(max((len(s.outputs) for s in signatures), default=0))]
    if kinds:
        yield _lines([f'{kind} = _TypeVar("{kind}")' for kind in kinds])
    for signature in signatures:
        own = kinds[: len(signature.outputs)]
        generic = f"_Generic[{', '.join(own)}]"
        head = f"class {signature.record}(_NamedTuple, {generic}):"
        fields = [
            f"{INDENT}{slot.name}: {kind}"
            + "  # type: ignore[assignment]" * hasattr(tuple, slot.name)
            for slot, kind in zip(signature.outputs, own, strict=True)
        ]
        doc = docstring([f"What `{signature.name}` gives."])
        yield _lines([head + "  # fmt: skip" * (len(head) > WIDTH)], doc, [""], fields)
