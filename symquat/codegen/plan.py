"""What a kernel is to compute, settled before anything is optimised.

The passes of `analyse` turn the definition into a form that is safe in floating point. Printed
code is proved equal to that form, so each pass here must prove its own step, or is trusted.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

import mpmath

from symquat.checker.interpreter import confirm_values
from symquat.checker.results import Result, Verdict
from symquat.checker.verdicts import judge, judge_defined
from symquat.codegen.analyse import narrowing
from symquat.codegen.analyse.bounds import FLOAT32_ALLOWANCE
from symquat.codegen.analyse.clamping import clamped
from symquat.codegen.analyse.fast_calls import with_fast_calls
from symquat.codegen.analyse.masking import masked, meaningful
from symquat.codegen.analyse.near_rotations import with_near_rotations
from symquat.codegen.analyse.singularities import Examination, examine
from symquat.codegen.analyse.solves import with_solves
from symquat.codegen.analyse.states import insist_on_state
from symquat.codegen.compiled import KernelFailure
from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Check
from symquat.codegen.verify.equivalence import are_equal, plain
from symquat.deadline import OutOfTime, WorkLimit
from symquat.declare.claims import statement_of
from symquat.declare.kernels import Specification
from symquat.proof.answers import answer
from symquat.proof.points.reference import evaluate_term
from symquat.proof.prover import prove, prove_defined
from symquat.terms.definitions import replace_in_all, without_bound_namesakes
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.routines import routines_in
from symquat.terms.term import Term, array
from symquat.vocabulary.conditions import And

_STEPS_FOR_THRESHOLDS = 200_000


@dataclass(frozen=True)
class Plan:
    """What is to be computed: `form`, proved equal to the definition, where `tests` hold."""

    examination: Examination
    spec: Specification
    form: Mapping[str, Term]
    tests: Sequence[Expr]
    float32_constants: Mapping[Term, Term] = field(default_factory=dict)

    @classmethod
    def of(cls, spec: Specification, timeout: float | None = None) -> Plan:
        _ask_the_interpreter(spec)
        examination = examine(spec)
        if examination.faults:
            raise KernelFailure("\n".join(examination.faults))
        if spec.scan:
            insist_on_state(spec, timeout)
        spec = examination.specification
        form, callees = with_fast_calls(_proved_form(spec, timeout), spec)
        for callee in callees:
            try:
                _proved_form(callee, timeout)
            except KernelFailure as failure:
                message = f"in a kernel that it calls, {failure.message}"
                raise KernelFailure(message, verdict=failure.verdict) from None
        form = clamped(form, examination.settled, spec.hypotheses, is_fast=spec.fast is not None)
        free = {kernel: _free_thresholds(kernel) for kernel in (spec, *callees)}
        spec, form = _with_routines(with_near_rotations(spec), form)
        tests = meaningful(spec, _components(form))
        return cls(examination, spec, form, tests, narrowing.float32_constants(spec, free))

    @cached_property
    def single(self) -> Plan:
        """The plan for code that computes in float32. It is this one if no constant changes."""
        form = narrowing.swapped(self.form, self.float32_constants)
        tests = meaningful(
            self.spec, _components(self.form), FLOAT32_ALLOWANCE, self.float32_constants
        )
        if all(form[name] is self.form[name] for name in form) and tests == self.tests:
            return self
        terms = replace_in_all((term for _, term in self.spec.names), self.float32_constants)
        names = tuple((name, term) for (name, _), term in zip(self.spec.names, terms, strict=True))
        fast = self.spec.fast and narrowing.swapped(self.spec.fast, self.float32_constants)
        return Plan(self.examination, replace(self.spec, names=names, fast=fast), form, tests)

    def check(self, signature: Signature) -> Check:
        inputs = [lower(variable) for variable in self.spec.inputs]
        return Check(signature, inputs, plain(masked(_components(self.form), self.tests)))

    def insist_on_symmetry(self) -> None:
        """Only the upper triangle of a symmetric output is computed. Fail if that is wrong."""
        for name in self.spec.symmetric:
            if not are_equal(plain(_mirrored(self.form[name])), plain(lower(self.form[name]))):
                raise KernelFailure(f"its {name} is declared symmetric, but was not shown to be")


def _with_routines(
    spec: Specification, form: Mapping[str, Term]
) -> tuple[Specification, dict[str, Term]]:
    """Reading back knows nothing of what a routine computes, so symmetry is settled here."""
    before = list(form.values())
    spec, after = with_solves(spec, before)
    if not routines_in(before):
        return spec, dict(form)
    terms, count = without_bound_namesakes(*before, *after, *spec.hypotheses), len(before)
    confirm_values(terms[:count], terms[2 * count :], partial(_values, terms[count : 2 * count]))
    solved = dict(zip(form, after, strict=True))
    for name in spec.symmetric:
        term, n = solved[name], solved[name].type.shape[0]
        ways = (term, form[name])
        if not any(are_equal(plain(_mirrored(x)), plain(lower(x)), inverses=True) for x in ways):
            raise KernelFailure(f"its {name} is declared symmetric, but was not shown to be")
        solved[name] = array(
            [term[min(i, j), max(i, j)] for i in range(n) for j in range(n)], (n, n)
        )
    return spec, solved


def _values(terms: Sequence[Term], point: Mapping[str, object]) -> list[object]:
    return [x for term in terms for x in evaluate_term(term, point, mpmath.mp.dps)]


def _ask_the_interpreter(spec: Specification) -> None:
    """Code is proved equal to the lowered definition, so a fault in the lowering would not show."""
    terms = without_bound_namesakes(*spec.outputs.values(), *spec.hypotheses)
    outputs, hypotheses = terms[: len(spec.outputs)], terms[len(spec.outputs) :]
    confirm_values(outputs, hypotheses, partial(_values, outputs))


def _components(form: Mapping[str, Term]) -> list[Expr]:
    return [part for term in form.values() for part in lower(term)]


@lru_cache(maxsize=64)
def _free_thresholds(spec: Specification) -> Sequence[Term]:
    """Those of the fast form, if it is proved right whatever positive values they have.

    The code depends on the answer, so the search is limited by work done and not by time.
    """
    if not (found := narrowing.thresholds(spec)):
        return ()
    free = narrowing.at_any_thresholds(spec)
    fast, outputs = list((free.fast or {}).values()), list(free.outputs.values())
    same = statement_of(_all_equal(outputs, fast), free.hypotheses)
    with suppress(OutOfTime), WorkLimit(_STEPS_FOR_THRESHOLDS).metering() as limit:
        search = partial(answer, deadline=limit)
        if (
            judge(same, search).verdict is Verdict.PROVED
            and judge_defined(fast, outputs, free.hypotheses, search).verdict is Verdict.PROVED
        ):
            return found
    return ()


def _all_equal(left: Sequence[Term], right: Sequence[Term]) -> Term:
    same: Term = And(*(a == b for a, b in zip(left, right, strict=True)))
    return same


@lru_cache(maxsize=64)
def _proved_form(spec: Specification, timeout: float | None) -> Mapping[str, Term]:
    if spec.fast is None:
        return spec.outputs
    if _free_thresholds(spec):
        return spec.fast
    fast, outputs = list(spec.fast.values()), list(spec.outputs.values())
    equal = prove(_all_equal(outputs, fast), spec.hypotheses, timeout=timeout, explain=False)
    _insist(equal, "equal to the definition")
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
        message += ". Raise --timeout, or bring the fast form closer to the definition"
        raise KernelFailure(message, verdict="undecided")


def _shown(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def _mirrored(matrix: Term) -> list[Expr]:
    """The upper triangle twice."""
    parts, n = lower(matrix), matrix.type.shape[0]
    return [parts[min(i, j) * n + max(i, j)] for i in range(n) for j in range(n)]
