"""What a unit or symmetric type promises must still hold when a result is fed back in.

The type of a scan's state is a loop invariant: given of the first state, and proved of each step.
"""

from __future__ import annotations

from symquat.checker.results import Verdict
from symquat.codegen.compiled import KernelFailure
from symquat.declare.kernels import Specification
from symquat.proof.prover import prove
from symquat.terms.term import Term
from symquat.vocabulary.functions import norm2
from symquat.vocabulary.matrices import det, eye
from symquat.vocabulary.tangents import is_rotation_matrix, is_unit

_SECONDS = 30.0


def insist_on_state(spec: Specification, timeout: float | None) -> None:
    """Each step of a scan takes the type of its state on trust from the step before."""
    for state, name in zip(spec.inputs, spec.outputs, strict=False):
        _insist_on_field(spec, state, name, timeout)


def _insist_on_field(spec: Specification, state: Term, name: str, timeout: float | None) -> None:
    after = spec.outputs[name]
    if state.op == "pose":
        state, after = state.rotation, after.rotation
    if state.type.rotation and not is_rotation_matrix(after):
        quality, claim = "a rotation", (after.T * after == eye(3)) & (det(after) == 1)
    elif state.type.unit and not is_unit(after):
        quality, claim = "of length 1", norm2(after) == 1
    elif state.type.symmetric and name not in spec.symmetric:
        quality, claim = "symmetric", after == after.T
    else:
        return
    limit = min(_SECONDS, timeout or _SECONDS)
    verdict = prove(claim, spec.hypotheses, timeout=limit, explain=False).verdict
    if verdict is not Verdict.PROVED:
        is_false = verdict is Verdict.REFUTED
        raise KernelFailure(
            f"its state {state} is declared {quality}, but the next state "
            f"{'is not' if is_false else 'was not shown to be'}: "
            "declare the state with a plain type, or change the step",
            verdict="refuted" if is_false else "undecided",
        )
