"""Hypotheses that are missing, and slips in those that are there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symquat.proof.explaining.wording import MIRRORED, brief
from symquat.proof.hints import formulas, slips
from symquat.proof.hints.repairs import (
    INEQUALITIES,
    RELATIONS,
    Repair,
)
from symquat.terms import primitives
from symquat.terms.dag import walk
from symquat.terms.definitions import free_variables, is_call, meaning, variables_of
from symquat.terms.term import Term, compare, is_zero, variable
from symquat.terms.types import MAT3, VEC3, Kind
from symquat.vocabulary.conditions import always
from symquat.vocabulary.functions import norm
from symquat.vocabulary.matrices import det, eye
from symquat.vocabulary.scalars import pi

_INVERSES = ("arc", *primitives.names(lambda row: row.gives_angle))
_MOST_FOR_ONE = 48


def unit_norms(claim: Term, hypotheses: Sequence[Term]) -> list[Repair]:
    """Unit length for one variable, for all of one kind, and for all."""
    found = variables_of(claim, *hypotheses)
    free = [x for x in found if x.type.kind in (Kind.QUAT, Kind.VECTOR) and not x.type.unit]
    by_kind = ([x for x in free if x.type.kind is kind] for kind in (Kind.QUAT, Kind.VECTOR))
    groups = {tuple(map(id, group)): group for group in (*([x] for x in free), *by_kind, free)}
    return [
        Repair(
            "unit-norm",
            f"a unit norm is missing: it holds for unit {' and '.join(map(str, group))}",
            claim,
            tuple(norm(x) == 1 for x in group),
        )
        for group in groups.values()
        if group
    ]


def lasting_hypotheses(claim: Term, hypotheses: Sequence[Term]) -> list[Repair]:
    """`always` for one equation on smooth functions, and for all."""
    moving = [h for h in hypotheses if h.op == "eq" and any(x.type.time for x in variables_of(h))]
    message = "a hypothesis holds at one instant, unless it is written always(...)"
    groups = [*([h] for h in moving), moving] if moving else []
    return [Repair("always", message, claim, tuple(map(always, group))) for group in groups]


def matrix_kinds(claim: Term, hypotheses: Sequence[Term]) -> list[Repair]:
    """That one general matrix is a rotation, or all are; and the same for symmetry."""
    found = [x for x in variables_of(claim, *hypotheses) if x.type.kind is Kind.MATRIX]
    square = [x for x in found if x.shape[0] == x.shape[1] and not x.type.rotation]
    general = [x for x in square if not x.type.symmetric]
    repairs = []
    for group in _each_and_all([x for x in general if x.type.matches(MAT3)]):
        message = (
            f"it holds if {_listed(group)} a rotation: declare it RotationMatrix, or --rotation"
        )
        stated = tuple(h for x in group for h in (x.T * x == eye(3), det(x) == 1))
        typed = tuple((x, variable(x.data, replace(x.type, rotation=True))) for x in group)
        repairs.append(Repair("matrix-kind", message, claim, stated, typed=typed))
    for group in _each_and_all(general):
        message = f"it holds if {_listed(group)} symmetric"
        typed = tuple((x, variable(x.data, replace(x.type, symmetric=True))) for x in group)
        repairs.append(
            Repair("matrix-kind", message, claim, tuple(x == x.T for x in group), typed=typed)
        )
    return repairs


def _each_and_all(items: Sequence[Term]) -> list[Sequence[Term]]:
    return [*([x] for x in items), *[items] * (len(items) > 1)]


def _listed(group: Sequence[Term]) -> str:
    return f"{group[0]} is" if len(group) == 1 else f"each of {', '.join(map(str, group))} is"


def ranges(claim: Term) -> Iterator[Repair]:
    """A sign or a principal range, and the sheet of the double cover."""
    if claim.op not in RELATIONS:
        return  # a hypothesis could make an implication hold by denying its premise
    free = [x for x in variables_of(claim) if x in free_variables(claim)]
    reals = [x for x in free if x.type.kind is Kind.REAL]
    for q in (x for x in free if x.type.kind is Kind.QUAT):
        message = f"q and -q are one rotation, and it holds for {q}.w > 0"
        yield Repair("double-cover", message, claim, (q.w > 0,))
    bounds = [
        tuple(compare(op, x, 0) for x in group)
        for group in _each_and_all(reals)
        for op in ("ge", "gt")
    ]
    for x in reals if _inverts_an_angle(claim) else ():
        bounds += [(-pi < x, x < pi), (x >= 0, x <= pi), (-pi / 2 < x, x < pi / 2)]
    for bound in bounds:
        message = f"a hypothesis is missing: it holds for {' and '.join(map(str, bound))}"
        yield Repair("range", message, claim, bound)


def within_half_a_turn(claim: Term) -> Iterator[Repair]:
    """Such a claim holds for unit vectors too, which would be the wrong thing to say."""
    for x in variables_of(claim) if claim.op == "eq" and _inverts_an_angle(claim) else ():
        if x.type.matches(VEC3) and not x.type.unit:
            message = f"a hypothesis is missing: it holds for {norm(x) < pi}"
            yield Repair("range", message, claim, (norm(x) < pi,))


def _inverts_an_angle(claim: Term) -> bool:
    return any(x.op == "function" and x.data[0] in _INVERSES for x in walk([claim], meaning))


def in_equations(claim: Term, hypotheses: Sequence[Term]) -> Iterator[Repair]:
    """The slips that a claim can have, in a hypothesis instead."""
    for hypothesis in hypotheses:
        lasts = hypothesis.op == "always"
        equation = hypothesis.args[0] if lasts else hypothesis
        if equation.op != "eq" or is_call(equation.args[0], "norm", "norm2"):
            continue
        makers = (slips.of_options, slips.of_convention, formulas.of_signs, formulas.of_matrices)
        changes: dict[Term, Repair] = {}
        for change in (x for make_all in makers for x in make_all(equation)):
            if change.conclusion is not equation and change.conclusion.args[0] is equation.args[0]:
                changes.setdefault(change.conclusion, change)
        for change in list(changes.values())[:_MOST_FOR_ONE]:
            new = always(change.conclusion) if lasts else change.conclusion
            message = f"in the hypothesis {brief(hypothesis)}, {change.message}"
            yield Repair("hypothesis", message, claim, (new,), hypothesis)


def in_inequalities(claim: Term, hypotheses: Sequence[Term]) -> Iterator[Repair]:
    """A bound that must be strict, or half as wide, or that faces the wrong way."""
    for hypothesis in (h for h in hypotheses if h.op in INEQUALITIES):
        op, (a, b) = hypothesis.op, hypothesis.args
        others = [compare(op[0] + "t", a, b)]
        others += (
            [compare(op, a, slips.halved(b))] if not variables_of(b) and not is_zero(b) else []
        )
        others += (
            [compare(op, slips.halved(a), b)] if not variables_of(a) and not is_zero(a) else []
        )
        for new in (*others, compare(MIRRORED[op], a, b)):
            if new is not hypothesis:
                message = f"the hypothesis {brief(hypothesis)} should be {brief(new)}"
                yield Repair("hypothesis", message, claim, (new,), hypothesis)
