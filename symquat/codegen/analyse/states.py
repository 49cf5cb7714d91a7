"""What a unit or symmetric type promises must still hold when a result is fed back in.

The type of a scan's state is a loop invariant: given of the first state, and proved of each step.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from symquat.checker.results import Verdict
from symquat.codegen.compiled import KernelFailure
from symquat.declare.kernels import Specification
from symquat.proof.prover import prove
from symquat.terms.definitions import is_call
from symquat.terms.term import Term, make
from symquat.terms.types import REAL
from symquat.vocabulary.functions import norm2
from symquat.vocabulary.jacobians import is_unit
from symquat.vocabulary.scalars import function

_SECONDS = 30.0


def insist_on_state(spec: Specification, timeout: float | None) -> None:
    """Each step of a scan takes the type of its state on trust from the step before."""
    state, after = spec.inputs[0], spec.outputs["result"]
    if state.type.unit and not is_unit(after):
        quality, claim = "of length 1", norm2(after) == 1
    elif state.type.symmetric and "result" not in spec.symmetric:
        quality, claim = "symmetric", after == after.T
    else:
        return
    verdict = prove(claim, spec.hypotheses, timeout=min(_SECONDS, timeout or _SECONDS)).verdict
    if verdict is not Verdict.PROVED:
        is_false = verdict is Verdict.REFUTED
        raise KernelFailure(
            f"its state {state} is declared {quality}, but the next state "
            f"{'is not' if is_false else 'was not shown to be'}: "
            "declare the state with a plain type, or change the step",
            verdict="refuted" if is_false else "undecided",
        )


def renormalised(outputs: Mapping[str, Term], is_one: Callable[[Term], bool]) -> dict[str, Term]:
    """A last division by a length that is exactly 1 is there to undo drift, so it must stay."""
    found = dict(outputs)
    for name, term in outputs.items():
        while term.op == "call":
            term = term.data.body
        if term.op == "div" and is_call(term.args[1], "norm"):
            square = norm2(term.args[1].args[0])
            if is_one(square):
                found[name] = term.args[0] / function("sqrt", make("hint", (square,), REAL, "kept"))
    return found
