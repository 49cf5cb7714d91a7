"""Definedness analysis: at which inputs of its stated domain is a kernel undefined?

1. Removable singularities are removed. `removal` only guesses: a repair is used once the prover
   has shown that the smooth form equals the singular one, and is defined wherever that is.
2. The hazards are taken innermost first, each assuming those before it. One that a function of
   the vocabulary states itself joins the kernel's domain.
3. For any other, an input is sought at which it strikes, and that is a fault. If there is a proof
   that none exists it is dropped. If neither is found within a fixed amount of work, it
   joins the domain too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from symquat.codegen.analyse.hazards import (
    Hazard,
    has_jacobian,
    hazards,
    is_derivative,
)
from symquat.codegen.analyse.proving import is_same_function
from symquat.codegen.analyse.singularities.inquiry import Inquiry
from symquat.codegen.analyse.singularities.removal import Removal, remove, with_removals
from symquat.codegen.analyse.singularities.rewriting import rewritten
from symquat.codegen.analyse.singularities.tails import with_polynomials
from symquat.codegen.analyse.singularities.wording import Wording
from symquat.codegen.analyse.solves import with_forms
from symquat.deadline import OutOfTime, WorkLimit
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower
from symquat.terms.routines import Form, usual_form
from symquat.terms.term import Term
from symquat.vocabulary.functions import norm2

_STEPS_FOR_REPAIRS = 200_000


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
    """An author who gives a fast form has taken care of the numerics, so nothing is repaired."""
    found = hazards(specification.outputs.values())
    exact = generated = specification
    repairs: list[str] = []
    if specification.fast is None and found:
        # A repair takes a derivative apart, and would leave the cofactors of an inverse in it.
        sealed = with_forms(specification, lambda routine: Form.OPAQUE)
        exact, generated, repairs = _repaired(sealed if _differentiates(sealed) else specification)
        exact, generated = (with_forms(each, usual_form) for each in (exact, generated))
    after_repair = hazards(exact.outputs.values()) if repairs else found
    stated = [hazard for hazard in after_repair if hazard.documented]
    remains = {hazard.condition for hazard in stated}
    inquiry = Inquiry(specification, requirements(*exact.outputs.values()) if repairs else None)
    wording = Wording(specification)
    domain, faults, undecided = [], [], []
    for hazard in sorted([*stated, *found] if repairs else found, key=_precedence):
        if inquiry.is_plainly_safe(hazard):
            continue
        if not hazard.documented or hazard.condition not in remains:
            try:
                point = inquiry.failing_input(hazard)
            except OutOfTime:
                domain.append(wording.condition(hazard))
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
        if point := inquiry.input_where(*requirements(output), norm2(output) != 1):
            faults.append(f"its {name} is declared of length 1, but is not at {point}")
    return Examination(
        generated,
        tuple(repairs),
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


def _repaired(specification: Specification) -> tuple[Specification, Specification, list[str]]:
    """The outputs made smooth, then with polynomials put in, and a sentence on each change."""
    parts = [part for output in specification.outputs.values() for part in lower(output)]
    terms = walk(specification.outputs.values(), _outside_derivatives)
    _, removals = remove(parts, [x for term in terms if is_derivative(term) for x in lower(term)])
    work = WorkLimit(_STEPS_FOR_REPAIRS)
    if not removals or not all(_is_sound(removal, work) for removal in removals):
        return specification, specification, []
    smooth = partial(with_removals, removals)
    exact = rewritten(specification, smooth)
    _, bounds = with_polynomials(smooth(parts))
    generated = rewritten(specification, lambda roots: with_polynomials(smooth(roots))[0])
    wording = Wording(specification)
    places = dict.fromkeys(wording.name(_place(x.pivot, specification)) for x in removals)
    notes = [f"The singularity at {place} = 0 is removed." for place in places]
    return exact, generated, notes + bounds


def _differentiates(specification: Specification) -> bool:
    return any(map(is_derivative, walk(specification.outputs.values(), meaning)))


def _outside_derivatives(term: Term) -> tuple[Term, ...]:
    return () if is_derivative(term) or term.op == "integral" else meaning(term)


def _place(pivot: Expr, specification: Specification) -> Term:
    """The pivot as its author wrote it."""
    terms = walk(specification.outputs.values(), meaning)
    return next((term for term in reversed(terms) if lower(term) == (pivot,)), lift(pivot))


def _is_sound(removal: Removal, work: WorkLimit) -> bool:
    return is_same_function(removal.singular, removal.smooth, (), work)
