"""Careful forms: a kernel's fast form, used wherever the function that it implements is called.

Some functions of the vocabulary lose every digit somewhere when they are computed as defined. A
kernel declared with `implements=` offers a better way. Here each use of the function is only noted
as a call of that kernel. `fast_calls` checks that the two agree before it puts in the fast form.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from symquat.declare.kernels import Kernel, KernelCall, Specification
from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning


def _implemented(kernel: Kernel) -> str:
    return getattr(kernel.implements, "__name__", "")


def insist_on_careful_form(kernel: Kernel) -> None:
    """Refuse a kernel whose `implements=` could never take effect."""
    for choice, spec in kernel.variants.items():
        result, options = spec.outputs.get("result"), () if choice is None else (choice,)
        if not (
            result is not None
            and is_call(result, _implemented(kernel))
            and result.data.options == options
            and list(map(id, result.args)) == list(map(id, spec.inputs))
        ):
            raise TermError(
                "implements= takes a function of the vocabulary, and the kernel must be defined "
                "as that function of its own arguments, in their order",
                kernel.place,
            )
        if spec.fast is None or spec.hypotheses:
            message = "a kernel with implements= needs a fast form, and cannot have given="
            raise TermError(message, kernel.place)


def with_careful_forms(spec: Specification, kernels: Iterable[Kernel]) -> Specification:
    """The last of the kernels that fits a call serves it. A fast form is left as written."""
    offered: dict[str, list[Kernel]] = {}
    for kernel in kernels:
        offered.setdefault(_implemented(kernel), []).append(kernel)
    calls = []
    for term in walk(spec.outputs.values(), meaning) if offered and spec.fast is None else ():
        for kernel in offered[term.data.name] if is_call(term, *offered) else ():
            callee = kernel.variants.get(next(iter(term.data.options), None))
            if callee is None or len(callee.inputs) != len(term.args):
                continue
            pairs = zip(callee.inputs, term.args, strict=True)
            if all(wanted.type.matches(given.type) for wanted, given in pairs):
                calls.append(KernelCall(callee, "result", term.args, term))
    return replace(spec, calls=(*spec.calls, *calls)) if calls else spec
