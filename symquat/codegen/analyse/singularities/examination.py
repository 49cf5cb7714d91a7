"""Definedness analysis: at which inputs of its stated domain is a kernel undefined?

1. The formula is repaired, which removes the singularities that can be removed.
2. The hazards are taken innermost first, each assuming those before it. One that a function of
   the vocabulary states itself joins the kernel's domain.
3. For any other, an input is sought at which it strikes, and that is a fault. If there is a proof
   that none exists it is dropped. If neither is found within a fixed amount of work, it
   joins the domain too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from symquat.codegen.analyse.hazards import (
    Hazard,
    has_jacobian,
    hazards,
    is_derivative,
)
from symquat.codegen.analyse.repairs.procedure import Repaired, repaired
from symquat.codegen.analyse.singularities.inquiry import Inquiry
from symquat.codegen.analyse.singularities.wording import Wording
from symquat.deadline import OutOfTime
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower
from symquat.terms.term import Term
from symquat.terms.types import Kind
from symquat.vocabulary.functions import norm2
from symquat.vocabulary.matrices import det, eye

_BUT = ", but for a removed singularity"


@dataclass(frozen=True, eq=False)
class Examination:
    """What to generate, and sentences about it.

    `repairs` name the singularities that were removed. `domain` lists the conditions that remain
    and that nobody has to answer for; outside them the result is NaN. Each of `faults` gives an
    input of the declared domain at which the author's own formula is undefined. `limits`
    say which of the author's own conditions were not decided, and what to do about it.
    """

    specification: Specification
    repairs: tuple[str, ...]
    domain: tuple[str, ...]
    faults: tuple[str, ...]
    limits: tuple[str, ...]

    @property
    def settled(self) -> bool:
        return not self.limits


def examine(specification: Specification) -> Examination:
    repair = repaired(specification)
    found = hazards(specification.outputs.values())
    is_changed = repair.exact is not specification
    if repair.stated is not specification:
        retaken = [x for x in hazards(repair.stated.outputs.values()) if is_derivative(x.term)]
        found = [*(x for x in found if not is_derivative(x.term)), *retaken]
    outputs = repair.exact.outputs.values()
    stated = [x for x in (hazards(outputs) if is_changed else found) if x.documented]
    remains = {hazard.condition for hazard in stated}
    inquiry = Inquiry(specification, repair.exact if is_changed else None)
    wording = Wording(specification)
    domain, faults, undecided = [], [], []
    for hazard in sorted([*stated, *found] if is_changed else found, key=_precedence):
        if inquiry.is_plainly_safe(hazard):
            continue
        if not hazard.documented or hazard.condition not in remains:
            try:
                point = inquiry.failing_input(hazard)
            except OutOfTime:
                domain.append(wording.condition(hazard) + _BUT * inquiry.is_repaired(hazard))
                undecided += [] if hazard.documented else [hazard]
                continue
            if point is None:
                continue
        if hazard.documented:
            domain.append(wording.condition(hazard))
        else:
            faults.append(wording.fault(hazard, point))
        inquiry.assume(hazard.condition)
    for name in () if faults else specification.unit:
        # Only a counterexample is a fault. A scan relies on the length, and `states` proves it.
        output = specification.outputs[name]
        if output.type.kind is Kind.MATRIX:
            quality, fails = "a rotation", (output.T * output != eye(3)) | (det(output) < 0)
        else:
            quality, fails = "of length 1", norm2(output) != 1
        if point := inquiry.input_where(*requirements(output), fails):
            faults.append(f"its {name} is declared {quality}, but is not at {point}")
    return Examination(
        repair.generated,
        _notes(repair, specification, wording),
        tuple(dict.fromkeys(domain)),
        tuple(dict.fromkeys(faults)),
        (wording.limit(undecided),) if undecided else (),
    )


def domain_conditions(specification: Specification, domain: Sequence[str]) -> list[Term | str]:
    """The terms behind the texts of a domain, less the hypotheses. A text without one stays."""
    wording = Wording(specification)
    stated = {*map(str, specification.hypotheses), *wording.hypotheses()}
    texts = [text for text in domain if text not in stated]
    found = hazards(specification.outputs.values()) if texts else ()
    spelt = {hazard.condition: wording.formula(hazard.condition) for hazard in found}
    conditions: list[Term | str] = []
    for text in texts:
        terms = [term for term, spelling in spelt.items() if spelling == text]
        conditions += terms if terms else [text]
    return conditions


def _precedence(hazard: Hazard) -> int:
    """A Jacobian's conditions repeat those of its term, and must not excuse the author's own."""
    if hazard.documented and not is_call(hazard.term, "jacobian"):
        return 0
    return 2 if has_jacobian(hazard.term) else 1


def _notes(repair: Repaired, specification: Specification, wording: Wording) -> tuple[str, ...]:
    def named(parts: Sequence[Expr]) -> list[str]:
        return [wording.name(_place(part, specification)) for part in dict.fromkeys(parts)]

    notes = [f"The singularity at {place} = 0 is removed." for place in named(repair.pivots)]
    written = set(walk(x for term in specification.outputs.values() for x in lower(term)))
    places = named([part for part in repair.reworded if part in written] or repair.reworded)
    notes += (f"To keep its digits, {place} is computed by an equal formula." for place in places)
    return tuple(dict.fromkeys([*notes, *repair.bounds]))


def _place(pivot: Expr, specification: Specification) -> Term:
    """The pivot as its author wrote it."""
    terms = walk(specification.outputs.values(), meaning)
    return next((term for term in reversed(terms) if lower(term) == (pivot,)), lift(pivot))
