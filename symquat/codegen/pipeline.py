"""Compiling one variant of a kernel: plan it, optimise it, print it, read it back, and try it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from symquat.codegen.accuracy import beyond
from symquat.codegen.analyse.careful_forms import with_careful_forms
from symquat.codegen.analyse.singularities.wording import Wording
from symquat.codegen.backends import SHOWN, enabled
from symquat.codegen.compiled import KernelFailure, Variant
from symquat.codegen.plan import Plan
from symquat.codegen.program import Computation
from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Unreadable
from symquat.codegen.verify.rounding import FLOAT32, measure
from symquat.declare.declarations import located
from symquat.declare.kernels import Kernel, Specification


def compile_kernel(
    kernel: Kernel,
    choice: str | None = None,
    *,
    timeout: float | None = None,
    careful_forms: Sequence[Kernel] = (),
    backends: Collection[str] = (),
) -> Variant:
    """As `compile_variant`, with the kernel's name and place on any failure, `max_error` too."""
    with located(kernel.place):
        try:
            spec = with_careful_forms(kernel.variants[choice], careful_forms)
            signature = Signature.of(kernel)
            variant = compile_variant(signature, choice, spec, timeout=timeout, backends=backends)
            if excess := beyond(spec.max_error, variant.accuracy):
                raise KernelFailure(excess)
            return variant
        except KernelFailure as failure:
            name = kernel.name if choice is None else f"{kernel.name}({choice!r})"
            message = f"kernel {name}: {failure.message}"
            raise KernelFailure(message, kernel.place, failure.verdict) from None


def compile_variant(
    signature: Signature,
    choice: str | None,
    spec: Specification,
    *,
    timeout: float | None = None,
    backends: Collection[str] = (),
) -> Variant:
    """Checked code, for the usual back ends and for the optional ones that `backends` names.

    Raises KernelFailure if anything cannot be proved.
    """
    wanted = enabled(backends)
    plan = Plan.of(spec, timeout)
    computation = Computation.optimised(signature, choice, plan.spec, plan.form, plan.tests)
    check = plan.check(signature)
    if any(backend.single for backend in wanted) and (single := plan.single) is not plan:
        narrowed = Computation.optimised(signature, choice, single.spec, single.form, single.tests)
        computation, check.single = replace(computation, narrowed=narrowed), single.check(signature)
    code = {backend.name: backend.printed(computation) for backend in wanted}
    try:
        for backend in wanted:
            check.confirm(backend.roles, code[backend.name].sources)
    except Unreadable as error:
        plan.insist_on_symmetry()
        raise KernelFailure(str(error)) from None
    shown = next(iter(code[SHOWN.name].functions.values()))
    notes = dict.fromkeys(note for printed in code.values() for note in printed.notes)
    accuracy = [measure(spec, computation.outputs)]
    if any(backend.single and backend.optional for backend in wanted):  # the project asks for it
        accuracy.append(measure(spec, computation.single.outputs, FLOAT32))
    return Variant(
        choice=choice,
        code=code,
        source=shown.source,
        operations=shown.operations,
        notes=[*plan.examination.repairs, *plan.examination.limits, *notes],
        domain=[*Wording(plan.spec).hypotheses(), *plan.examination.domain],
        accuracy=accuracy,
    )
