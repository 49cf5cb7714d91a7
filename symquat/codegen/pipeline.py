"""Compiling one kernel: prove its fast form, optimise, emit, read back."""

from __future__ import annotations

import json
from collections.abc import Mapping

from symquat.algebra.conditions import And
from symquat.algebra.dag import walk
from symquat.algebra.declarations import located
from symquat.algebra.expr import FUNCTIONS, Expr
from symquat.algebra.kernels import Kernel, Specification
from symquat.algebra.lowering import lower
from symquat.algebra.terms import Term
from symquat.codegen.approximation import routine
from symquat.codegen.checking import Check
from symquat.codegen.compiled import KernelFailure, Variant
from symquat.codegen.emit import Emitter, Program
from symquat.codegen.equivalence import plain
from symquat.codegen.optimise import Sharing, rearranged
from symquat.codegen.readback import Unreadable, count_operations
from symquat.codegen.signature import Signature, component_suffixes
from symquat.codegen.singularities import examine
from symquat.proof.prover import prove, prove_defined
from symquat.proof.results import Result, Verdict


def compile_kernel(
    kernel: Kernel, choice: str | None = None, *, timeout: float | None = None
) -> Variant:
    """The checked source of one variant. Raises KernelFailure if anything cannot be proved."""
    with located(kernel.place):
        try:
            return _compile(Signature.of(kernel), choice, kernel.variants[choice], timeout)
        except KernelFailure as failure:
            name = kernel.name if choice is None else f"{kernel.name}({choice!r})"
            message = f"kernel {name}: {failure.message}"
            raise KernelFailure(message, kernel.place, failure.verdict) from None


def _compile(
    signature: Signature, choice: str | None, spec: Specification, timeout: float | None
) -> Variant:
    examination = examine(spec, timeout=timeout)
    if examination.faults:
        raise KernelFailure("\n".join(examination.faults))
    spec = examination.specification
    form = _proved_form(spec, timeout)
    reference = [part for term in form.values() for part in lower(term)]
    program = optimised(spec, form)
    emitter = Emitter(signature, choice, program)
    functions = emitter.functions()
    check = Check(signature, program.inputs, plain(reference))
    for role, source in functions.items():
        try:
            check.confirm(role, source)
        except Unreadable as error:
            message = f"the emitted {role} function was refused when read back: {error}"
            raise KernelFailure(message) from None
    calls = (part for part in walk(program.outputs) if part.op in FUNCTIONS)
    routines = (routine(call.op, call.data, "jit") for call in calls)
    bounds = dict.fromkeys(found.bound for found in routines if found and found.bound)
    return Variant(
        choice,
        functions,
        {backend: sorted(names) for backend, names in emitter.routines.items()},
        count_operations(functions["scalar"]),
        [*examination.repairs, *bounds],
        [*map(str, spec.hypotheses), *examination.domain],
    )


def _proved_form(spec: Specification, timeout: float | None) -> Mapping[str, Term]:
    if spec.fast is None:
        return spec.outputs
    fast, outputs = list(spec.fast.values()), list(spec.outputs.values())
    same = And(*(a == b for a, b in zip(outputs, fast, strict=True)))
    _insist(prove(same, spec.hypotheses, timeout=timeout), "equal to the definition")
    defined = prove_defined(fast, outputs, spec.hypotheses, timeout=timeout)
    _insist(defined, "defined wherever the definition is")
    return spec.fast


def _insist(result: Result, claim: str) -> None:
    if result.counterexample is not None:
        found = result.counterexample
        point = ", ".join(f"{name} = {_shown(value)}" for name, value in found.point.items())
        sides = f": the definition gives {_shown(found.left)}, the fast form {_shown(found.right)}"
        detail = sides if claim.startswith("equal") and found.left is not None else ""
        raise KernelFailure(f"its fast form is not {claim}, at {point}{detail}")
    if result.verdict is not Verdict.PROVED:
        message = f"its fast form was not shown to be {claim}: {result.reason}"
        raise KernelFailure(message, verdict="undecided")


def _shown(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def optimised(spec: Specification, form: Mapping[str, Term]) -> Program:
    """A fast form keeps its author's order of operations; a definition is rearranged."""
    roots = [
        part
        for name, term in form.items()
        for part in (_mirrored(term) if name in spec.symmetric else lower(term))
    ]
    sharing = Sharing()
    outputs = sharing.of(roots if spec.fast is not None else rearranged(roots))
    labels: dict[Expr, str] = {}
    for name, term in spec.names:
        if "parts" in term.memo:
            for part, suffix in zip(lower(term), component_suffixes(term.type), strict=True):
                if part in sharing.done and not sharing.done[part][0]:
                    labels.setdefault(sharing.done[part][1], name + suffix)
    inputs = [lower(variable) for variable in spec.inputs]
    return Program(inputs, outputs, list(sharing.unlikely), labels)


def _mirrored(matrix: Term) -> list[Expr]:
    """The upper triangle twice. Reading back then proves that the lower one is the same."""
    parts, n = lower(matrix), matrix.type.shape[0]
    return [parts[min(i, j) * n + max(i, j)] for i in range(n) for j in range(n)]
