"""Compiling one kernel: prove its fast form, optimise, emit, read back."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from symquat.checker.results import Result, Verdict
from symquat.codegen.analyse.clamping import clamped
from symquat.codegen.analyse.fast_calls import StandIns, with_fast_calls, with_stand_ins
from symquat.codegen.analyse.masking import masked, meaningful
from symquat.codegen.analyse.singularities import Examination, examine
from symquat.codegen.analyse.states import insist_on_state, renormalised
from symquat.codegen.approximation import routine
from symquat.codegen.compiled import KernelFailure, Variant
from symquat.codegen.emit import Emitter, Program
from symquat.codegen.naming import labels_of
from symquat.codegen.optimise import Sharing, as_written, rearranged
from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Check
from symquat.codegen.verify.equivalence import are_equal, plain
from symquat.codegen.verify.readback import Unreadable, count_operations
from symquat.declare.declarations import located
from symquat.declare.kernels import Kernel, Specification
from symquat.proof.prover import prove, prove_defined
from symquat.terms.dag import walk
from symquat.terms.expr import FUNCTIONS, Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term
from symquat.vocabulary.conditions import And


def compile_kernel(
    kernel: Kernel,
    choice: str | None = None,
    *,
    timeout: float | None = None,
    stand_ins: StandIns | None = None,
) -> Variant:
    """The checked source of one variant. Raises KernelFailure if anything cannot be proved."""
    with located(kernel.place):
        try:
            spec = with_stand_ins(kernel.variants[choice], stand_ins or {})
            return _compile(Signature.of(kernel), choice, Plan.of(spec, timeout))
        except KernelFailure as failure:
            name = kernel.name if choice is None else f"{kernel.name}({choice!r})"
            message = f"kernel {name}: {failure.message}"
            raise KernelFailure(message, kernel.place, failure.verdict) from None


@dataclass(frozen=True)
class Plan:
    """What is to be computed: `form`, proved equal to the definition, where `tests` hold."""

    examination: Examination
    spec: Specification
    form: Mapping[str, Term]
    tests: Sequence[Expr]

    @classmethod
    def of(cls, spec: Specification, timeout: float | None = None) -> Plan:
        examination = examine(spec, timeout=timeout)
        if examination.faults:
            raise KernelFailure("\n".join(examination.faults))
        if spec.scan:
            insist_on_state(spec, timeout)
        spec = examination.specification
        form, lenders = with_fast_calls(_proved_form(spec, timeout), spec)
        for lender in lenders:
            try:
                _proved_form(lender, timeout)
            except KernelFailure as failure:
                message = f"in a kernel that it calls, {failure.message}"
                raise KernelFailure(message, verdict=failure.verdict) from None
        if spec.fast is None:
            form = renormalised(clamped(form, examination.settled))
        tests = meaningful(spec, _components(form))
        return cls(examination, spec, form, tests)

    def check(self, signature: Signature) -> Check:
        inputs = [lower(variable) for variable in self.spec.inputs]
        return Check(signature, inputs, plain(masked(_components(self.form), self.tests)))


def _components(form: Mapping[str, Term]) -> list[Expr]:
    return [part for term in form.values() for part in lower(term)]


def _compile(signature: Signature, choice: str | None, plan: Plan) -> Variant:
    spec, form, examination = plan.spec, plan.form, plan.examination
    program = optimised(spec, form, plan.tests)
    emitter = Emitter(signature, choice, program)
    functions = emitter.functions()
    check = plan.check(signature)
    for role, source in functions.items():
        try:
            check.confirm(role, source)
        except Unreadable as error:
            _insist_on_symmetry(form, spec.symmetric)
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


def _insist_on_symmetry(form: Mapping[str, Term], names: Sequence[str]) -> None:
    for name in names:
        if not are_equal(plain(_mirrored(form[name])), plain(lower(form[name]))):
            raise KernelFailure(f"its {name} is declared symmetric, but was not shown to be")


@lru_cache(maxsize=64)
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


def optimised(spec: Specification, form: Mapping[str, Term], tests: Sequence[Expr]) -> Program:
    """A fast form keeps its author's order of operations; a definition is rearranged."""
    arrange = rearranged if spec.fast is None else as_written
    best = arrange(form, spec.symmetric, [term for _, term in spec.names], tests)
    sharing = Sharing()
    outputs = sharing.of(best.roots)
    outputs = masked(outputs, sharing.of(best.tests))
    shared = {old: sharing.done[new] for old, new in best.named.items() if new in sharing.done}
    labels = labels_of(spec.names, shared)
    labels |= {rare.args[0]: "is_usual" for rare in sharing.unlikely if rare.op == "not"}
    labels |= dict.fromkeys(sharing.of(best.tests), "is_defined")
    inputs = [lower(variable) for variable in spec.inputs]
    return Program(inputs, outputs, list(sharing.unlikely), labels)


def _mirrored(matrix: Term) -> list[Expr]:
    """The upper triangle twice. Reading back then proves that the lower one is the same."""
    parts, n = lower(matrix), matrix.type.shape[0]
    return [parts[min(i, j) * n + max(i, j)] for i in range(n) for j in range(n)]
