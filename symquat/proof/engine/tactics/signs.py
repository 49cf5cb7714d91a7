"""Proving that a polynomial is positive, not negative or not zero, by backward chaining.

`prove` answers `Case.prove`. It clears fractions, looks at what is on file, and then, if the
sample points do not speak against the claim, tries the tactics below in order. They ask further
questions in turn. Answers are remembered (tabling), and a question that is already open fails.

A new tactic is a function of the type `Tactic`, and a line in one of the lists.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Fact, Poly
from symquat.proof.engine.inference import constants, filing
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum, prove_zero
from symquat.proof.engine.inference.quotients import cleared
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics import inequalities, non_zero
from symquat.proof.engine.tactics.factors import by_factors

# Returns a fact about exactly p that implies `p sign 0`, or None.
Tactic: TypeAlias = Callable[[Case, Poly, str, Effort], Fact | None]

# For > and >=, with linear effort or more.
LINEAR_TACTICS: tuple[Tactic, ...] = (
    inequalities.by_sum_of_known,
    inequalities.by_ranges_of_functions,
    by_factors,
    inequalities.by_comparing_two_roots,
)
# For > and >=, with full effort. For >, only once >= has been shown.
FULL_TACTICS: tuple[Tactic, ...] = (
    inequalities.by_gram_matrix,
    inequalities.by_a_known_part,
    inequalities.by_coefficients,
    inequalities.by_weights,
    inequalities.by_squaring,
    inequalities.by_products_of_known,
    inequalities.by_completing_a_square,
    inequalities.by_semidefinite_programme,
)
# For !=, with linear effort or more.
NON_ZERO_TACTICS: tuple[Tactic, ...] = (
    non_zero.as_divisor_of_known,
    by_factors,
    non_zero.as_root_of_product,
    non_zero.by_conjugate,
    non_zero.by_strict_sign,
)

_DEEPEST = 14


def prove(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    if sign == "=":
        return prove_zero(case, p)
    question, memo = (p, sign), case.memo
    if earlier := memo.proved.get(question) or memo.proved.get((p, ">")):
        return earlier
    if question in memo.open_questions or memo.depth > _DEEPEST:
        return None
    if memo.failed_at.get((question, effort)) == memo.version:
        return None
    case.deadline.check()
    filing.file_facts(case)
    memo.open_questions.add(question)
    try:
        fact = _prove(case, p, sign, effort)
    finally:
        memo.open_questions.discard(question)
    if fact is None:
        memo.failed_at[question, effort] = memo.version
    else:
        memo.proved[question] = fact
    return fact


def _prove(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    above, times = cleared(case, p, sign, effort)
    if above.is_ground:
        c = above.LC
        holds = c > 0 or (c != 0 if sign == "!=" else sign == ">=" and c == 0)
        return from_sum(case, p, sign, [Product(c)], times) if holds else None
    if above != p:
        fact = case.prove(above, sign, effort)
        return fact and from_sum(case, p, sign, [Product(QQ.one, (fact,))], times)
    if fact := filing.look_up(case, p, sign) or by_factors(case, p, sign, Effort.KNOWN):
        return fact
    if fact := inequalities.as_sum_of_squares(case, p, sign):
        return fact
    if constants.is_constant(case, p) and (fact := constants.enclose(case, p, sign)):
        return fact
    if constants.is_constant(case, p) and constants.enclose(case, -p, ">"):
        return None
    if effort is Effort.KNOWN or not case.plausible(p, sign):
        return None
    if sign == "!=":
        return first_success(NON_ZERO_TACTICS, case, p, sign, effort)
    fact = first_success(LINEAR_TACTICS, case, p, sign, effort)
    return fact or (_with_full_effort(case, p, sign) if effort is Effort.FULL else None)


def _with_full_effort(case: Case, p: Poly, sign: str) -> Fact | None:
    if sign == ">":
        weak = case.prove(p, ">=")
        if weak is None or weak.sign == ">":
            return weak
        if (apart := case.prove(p, "!=")) and (strict := filing.strictly(case, weak, apart)):
            return strict
    return first_success(FULL_TACTICS, case, p, sign, Effort.FULL)


def first_success(
    tactics: Sequence[Tactic], case: Case, p: Poly, sign: str, effort: Effort
) -> Fact | None:
    for tactic in tactics:
        if fact := tactic(case, p, sign, effort):
            return fact
    return None
