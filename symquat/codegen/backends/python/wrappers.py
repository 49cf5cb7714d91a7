"""The documented functions that users call, around the checked arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from symquat.codegen.backends.documentation import description, facts
from symquat.codegen.backends.python import structures
from symquat.codegen.backends.python.functions import result_type
from symquat.codegen.backends.python.layout import INDENT, Nested, bracketed, docstring
from symquat.codegen.backends.python.modules import Module
from symquat.codegen.compiled import CompiledKernel, Variant
from symquat.codegen.signature import Signature, Slot
from symquat.vocabulary.structures import Layout


def kernel_docstring(kernel: CompiledKernel, many: bool) -> list[str]:
    """For a function of one row, or of `many`."""
    signature = kernel.signature
    last, is_sum = signature.finish or signature, bool(signature.finish)

    def listed(title: str, slots: Sequence[Slot], steps: Sequence[bool]) -> list[str]:
        lines = [f"{title}:"]
        for slot, has_steps in zip(slots, steps, strict=False):
            axes = ["..."] * many + ["N"] * has_steps + list(map(str, slot.shape))
            shape = f"shape ({', '.join(axes)}{',' * (axes != ['...'] and len(axes) == 1)})"
            remarks = [shape if axes else "a number", slot.remark]
            lines.append(f"{INDENT}{slot.name}: {', '.join(filter(None, remarks))}")
        return lines

    places = range(len(signature.inputs))
    has_steps = [is_sum or (signature.scan and at >= signature.states) for at in places]
    taken = listed("Args", _dotted(signature.inputs, signature.layout), has_steps)
    if signature.choice:
        words = ", ".join(str(variant.choice) for variant in kernel.variants)
        taken.insert(1, f"{INDENT}{signature.choice}: one of {words}")
    if many:
        room = "a tuple of arrays" if last.record else "an array"
        taken.append(f"{INDENT}{signature.out}: {room} to write to, which may be an input")
    given = listed(
        "Returns", _dotted(last.outputs, last.result), [signature.scan] * len(last.outputs)
    )
    sections = ["\n".join(lines) for lines in (taken, given) if lines[1:]]
    return docstring([*description(kernel), *sections, facts(kernel)])


def _dotted(slots: Sequence[Slot], layout: Layout | None) -> Sequence[Slot]:
    """Under the names by which a caller knows them."""
    if layout is None:
        return slots
    return [replace(slot, name=path) for slot, path in zip(slots, layout.paths(), strict=True)]


def public_head(signature: Signature, types: Sequence[str], returns: str, *more: str) -> list[str]:
    typed = [f"{signature.choice}: str"] * bool(signature.choice)
    kinds = dict(zip(signature.inputs, types, strict=True))
    for name, layout, (slot, *_) in structures.parameters(signature):
        kind = "_Any" if layout else kinds[slot]
        typed.append(f"{name}: {kind}" + f" = {slot.default!r}" * (slot.default is not None))
    return bracketed(f"def {signature.name}", [*typed, *more], 0, f" -> {returns}:", call=True)


def shapes(slots: Sequence[Slot]) -> Nested:
    return [[f'"{slot.name}"', str(slot.shape)] for slot in slots]


def table_name(signature: Signature) -> str:
    """Of what does the kernel's work, or of a dictionary with that for each choice."""
    return f"_for_{signature.name}"


def choosing(module: Module, signature: Signature) -> list[str]:
    """Lines that set `_chosen` to the table's entry for the caller's choice."""
    table, choose = table_name(signature), module.needs("_support.choose")
    args = [f'"{signature.name}"', f'"{signature.choice}"', str(signature.choice), table]
    return bracketed(f"_chosen = {choose}", args, 1, call=True)


def add_array_function(
    module: Module, kernel: CompiledKernel, workers: Callable[[Signature, Variant], list[str]]
) -> None:
    """A function of arrays, run by the `Kernel` or `Scan` of the back end's runtime.

    `workers` gives the arguments of that class which follow the name and the shapes.
    """
    signature, needs = kernel.signature, module.needs
    runner, table = (
        needs(f"_support.{'Scan' if signature.scan else 'Kernel'}"),
        table_name(signature),
    )

    def entry(head: str, variant: Variant, depth: int, tail: str) -> list[str]:
        parts = [f'"{signature.name}"', shapes(signature.inputs), shapes(signature.outputs)]
        parts += map(needs, workers(signature, variant))
        if signature.finish is None:
            return _called(head + runner, parts, depth, tail)
        inner = [
            *_called(runner, parts, depth + 1, ","),
            f"{INDENT * (depth + 1)}{signature.finish.name},",
        ]
        return [f"{INDENT * depth}{head}_support.Reduction(", *inner, f"{INDENT * depth}){tail}"]

    if signature.choice is None:
        module.add(entry(f"{table} = ", kernel.variants[0], 0, ""))
        picking, chosen = [], table
    else:
        entries = (entry(f'"{each.choice}": ', each, 1, ",") for each in kernel.variants)
        module.add([f"{table} = {{"], *entries, ["}"])
        picking, chosen = choosing(module, signature), "_chosen"
    names, out = [slot.name for slot in signature.inputs], signature.out
    last = signature.finish or signature
    room = needs("_Any" if last.result else "_Outs" if last.record else "_Out")
    if last.result:
        returns = f"_results.{last.result.name}"
    else:
        returns = result_type(last, lambda slot: "_FloatArray", needs)
    types = ["_ArrayLike" for _ in names]
    needs.update("_Any" if layout else "_ArrayLike" for _, layout in signature.parameters.fields)
    picking = [*picking, *structures.taking_apart(signature, needs)]
    head = public_head(signature, types, returns, "*", f"{out}: {room} = None")
    calling = bracketed(f"return {chosen}.run", [names, out], 1, call=True)
    if signature.result:
        given = [names, f"{needs('_structures.flat')}({out})"]
        calling = bracketed(f"_outputs = {chosen}.run_all", given, 1, call=True)
        calling.append(structures.giving(signature.result, needs))
    elif last.record:
        method = "run" if signature.finish else "run_all"
        calling = bracketed(f"_outputs = {chosen}.{method}", [names, out], 1, call=True)
        calling.append(f"{INDENT}return {needs('_results')}.{last.record}(*_outputs)")
    module.add(head, kernel_docstring(kernel, many=True), picking, calling)


def _called(head: str, parts: Sequence[Nested], depth: int, tail: str) -> list[str]:
    inner = [line for part in parts for line in bracketed("", part, depth + 1, ",")]
    return [f"{INDENT * depth}{head}(", *inner, f"{INDENT * depth}){tail}"]


def one_term(
    public: Any, signature: Signature, choice: str | None, takes_arrays: bool
) -> Callable[..., Any]:
    """From the generated function of a reduction, that of its term, so that it can be tested."""
    if not takes_arrays:
        return partial(public.__globals__[signature.private(choice)])
    table = public.__globals__[table_name(signature)]
    term = (table if choice is None else table[choice]).term
    return lambda *arguments: term.run(arguments, None)
