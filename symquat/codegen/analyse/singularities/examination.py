"""Definedness analysis: at which inputs of its stated domain is a kernel undefined?

1. Removable singularities are removed. `removal` only guesses: a repair is used once the prover
   has shown that the smooth form equals the singular one, and is defined wherever that is.
2. The hazards are taken innermost first, each assuming those before it. One that a function of
   the vocabulary states itself joins the kernel's domain.
3. For any other, an input is sought at which it strikes, and that is a fault. If there is a proof
   that none exists it is dropped. If neither is found in time, it joins the domain too.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from symquat.checker.results import Value, Verdict
from symquat.codegen.analyse.hazards import (
    Hazard,
    has_jacobian,
    hazards,
    is_derivative,
)
from symquat.codegen.analyse.singularities.removal import Removal, remove, with_removals
from symquat.codegen.analyse.singularities.rewriting import rewritten
from symquat.codegen.analyse.singularities.tails import with_polynomials
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.kernels import Specification
from symquat.proof.points import find_point
from symquat.proof.prover import prove, prove_defined
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.domain import requirements, unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.term import Term, compare
from symquat.vocabulary.functions import norm2

_SECONDS_FOR_EACH = 20.0  # an open condition is only listed, so it is not worth a long wait
_LONGEST_FORMULA = 120


@dataclass(frozen=True, eq=False)
class Examination:
    """What to generate, and sentences about it.

    `repairs` name the singularities that were removed. `domain` lists the conditions that remain
    and that nobody has to answer for; outside them the result is NaN. Each of `faults` gives an
    input of the declared domain at which the author's own formula is undefined. It is
    `settled` if each of the author's own conditions was decided in time.
    """

    specification: Specification
    repairs: tuple[str, ...]
    domain: tuple[str, ...]
    faults: tuple[str, ...]
    settled: bool


def examine(specification: Specification, timeout: float | None = None) -> Examination:
    """An author who gives a fast form has taken care of the numerics, so nothing is repaired."""
    seconds = min(_SECONDS_FOR_EACH, timeout or _SECONDS_FOR_EACH)
    found = hazards(specification.outputs.values())
    exact = generated = specification
    repairs: list[str] = []
    if specification.fast is None and found:
        exact, generated, repairs = _repaired(specification, timeout or seconds)
    after_repair = hazards(exact.outputs.values()) if repairs else found
    stated = [hazard for hazard in after_repair if hazard.documented]
    remains = {hazard.condition for hazard in stated}
    known = dict.fromkeys([*unit_constraints(*specification.inputs), *specification.hypotheses])
    domain, faults = [], []
    seen, settled = set(known), True
    for hazard in sorted([*stated, *found] if repairs else found, key=_precedence):
        if hazard.condition in seen:
            continue
        seen.add(hazard.condition)
        if not hazard.documented or hazard.condition not in remains:
            needs = requirements(*exact.outputs.values())
            still_needed = [need for need in needs if need not in known] if repairs else None
            try:
                point = _failing_input(
                    hazard, specification.inputs, [*known], still_needed, seconds
                )
            except OutOfTime:
                domain.append(_shown(hazard.condition))
                settled &= hazard.documented
                continue
            if point is None:
                continue
        if hazard.documented:
            domain.append(_shown(hazard.condition))
        else:
            faults.append(
                f"{_shown(hazard.term)} {hazard.failure} at {point}. It needs "
                f"{_shown(hazard.need)}: state the domain with @kernel(given=lambda ...: ...), "
                "or handle the case with where(...)"
            )
        known[hazard.condition] = None
    if not faults:
        faults += _not_unit(specification, [*known], seconds)
    remaining = tuple(dict.fromkeys(domain))
    return Examination(generated, tuple(repairs), remaining, tuple(faults), settled)


def domain_conditions(specification: Specification, domain: Sequence[str]) -> list[Term | str]:
    """The terms behind the texts of a domain, less the hypotheses. A text without one stays."""
    stated = set(map(str, specification.hypotheses))
    texts = [text for text in domain if text not in stated]
    found = hazards(specification.outputs.values()) if texts else ()
    spelt = {hazard.condition: _shown(hazard.condition) for hazard in found}
    conditions: list[Term | str] = []
    for text in texts:
        terms = [term for term, spelling in spelt.items() if spelling == text]
        conditions += terms if terms else [text]
    return conditions


def _not_unit(specification: Specification, known: Sequence[Term], seconds: float) -> list[str]:
    """Only a counterexample is a fault. A scan relies on the length, and `states` proves it."""
    faults = []
    for name in specification.unit:
        output = specification.outputs[name]
        conditions = [lower_one(x) for x in (*known, *requirements(output), norm2(output) != 1)]
        with suppress(OutOfTime):
            if point := _input_where(conditions, specification.inputs, Deadline(seconds)):
                faults.append(f"its {name} is declared of length 1, but is not at {point}")
    return faults


def _precedence(hazard: Hazard) -> int:
    """A Jacobian's conditions repeat those of its term, and must not excuse the author's own."""
    if hazard.documented and not is_call(hazard.term, "jacobian"):
        return 0
    return 2 if has_jacobian(hazard.term) else 1


def _shown(term: Term) -> str:
    return textwrap.shorten(str(term), _LONGEST_FORMULA, placeholder=" ...")


def _repaired(
    specification: Specification, seconds: float
) -> tuple[Specification, Specification, list[str]]:
    """The outputs made smooth, then with polynomials put in, and a sentence on each change."""
    parts = [part for output in specification.outputs.values() for part in lower(output)]
    terms = walk(specification.outputs.values(), _outside_derivatives)
    _, removals = remove(parts, [x for term in terms if is_derivative(term) for x in lower(term)])
    if not removals or not all(_is_sound(removal, seconds) for removal in removals):
        return specification, specification, []
    smooth = partial(with_removals, removals)
    exact = rewritten(specification, smooth)
    _, bounds = with_polynomials(smooth(parts))
    generated = rewritten(specification, lambda roots: with_polynomials(smooth(roots))[0])
    places = dict.fromkeys(_shown(_place(removal.pivot, specification)) for removal in removals)
    notes = [f"The singularity at {place} = 0 is removed." for place in places]
    return exact, generated, notes + bounds


def _outside_derivatives(term: Term) -> tuple[Term, ...]:
    return () if is_derivative(term) or term.op == "integral" else meaning(term)


def _place(pivot: Expr, specification: Specification) -> Term:
    """The pivot as its author wrote it."""
    terms = walk(specification.outputs.values(), meaning)
    return next((term for term in reversed(terms) if lower(term) == (pivot,)), lift(pivot))


def _is_sound(removal: Removal, seconds: float) -> bool:
    singular, smooth = lift(removal.singular), lift(removal.smooth)
    return (
        _always_holds(compare("eq", singular, smooth), (), seconds)
        and prove_defined([smooth], [singular], timeout=seconds).verdict is Verdict.PROVED
    )


def _failing_input(
    hazard: Hazard,
    inputs: Sequence[Term],
    known: Sequence[Term],
    still_needed: Sequence[Term] | None,
    seconds: float,
) -> str | None:
    """An input at which the hazard strikes. Raises OutOfTime if that could not be settled."""
    fails = [*known, *hazard.reached, ~hazard.need]
    conditions = [lower_one(condition) for condition in fails]
    if still_needed is not None:
        conditions.append(ex.negate(ex.all_of(map(lower_one, still_needed))))
    conditions = [condition for condition in conditions if condition is not ex.TRUE]
    if ex.FALSE in conditions:
        return None
    deadline = Deadline(seconds)
    point = _input_where(conditions, inputs, deadline)
    if point is None:
        safe = lift(ex.negate(conditions[-1])) if still_needed else hazard.need
        given = [*known, *hazard.reached]
        if _always_holds(safe, given, seconds / 4):
            return None
        point = _input_where(conditions, inputs, deadline, thorough=True)
    if point is None:
        raise OutOfTime
    return point


def _input_where(
    conditions: Sequence[Expr], inputs: Sequence[Term], deadline: Deadline, thorough: bool = False
) -> str | None:
    symbols = ex.symbols_of([part for variable in inputs for part in lower(variable)])
    point = find_point(symbols, conditions, deadline, thorough=thorough)
    if point is None:
        return None
    values = (f"{x} = {_text(point.show(lower(x), x.type.shape))}" for x in inputs)
    return ", ".join(values) or "every call"


def _always_holds(condition: Term, given: Sequence[Term], seconds: float) -> bool:
    return prove(condition, given, timeout=seconds).verdict is Verdict.PROVED


def _text(value: Value) -> str:
    return value if isinstance(value, str) else f"({', '.join(map(_text, value))})"
