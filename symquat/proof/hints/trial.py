"""Repairs on trial, by generate and test.

The other modules propose many repairs. Each is screened at sample points, which is cheap, and the
few that pass go to `decide`. Only one that it proves becomes a hint, so a hint meets every rule
that a claim of the user's would have to meet.

Many changes make a false claim true, and most of them explain nothing. So repairs come in rounds,
the most telling first, and the first round that gives a hint is the last.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

from symquat.checker.results import Hint, Result, Verdict
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.claims import Statement
from symquat.errors import Stuck, TermError
from symquat.proof.explaining.wording import weight
from symquat.proof.hints import constants, formulas, hypotheses, orders, slips
from symquat.proof.hints.repairs import (
    INEQUALITIES,
    Repair,
    has_sides,
)
from symquat.proof.hints.screen import Screen
from symquat.terms.definitions import replace_in_all, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.term import Term
from symquat.terms.types import Kind

Decide: TypeAlias = Callable[[Statement, Deadline], Result]

_SECONDS = 10.0
_SECONDS_FOR_ONE = 4.0
_MOST_PROOFS = 12
_MOST_HINTS = 4
_ASSUMING = {"unit-norm", "matrix-kind"}  # beside these, a slip in the formula is still sought
_CONCEALED = {"function", "power", "transpose"}  # and those that such a hypothesis only hides


def hints_for(statement: Statement, deadline: Deadline, decide: Decide) -> tuple[Hint, ...]:
    """At most one repair of each kind. When time runs out, those that were proved by then."""
    trial = _Trial(statement, Deadline(min(_SECONDS, 0.8 * deadline.remaining)), decide)
    # A repair that makes no sense for these types must not turn a refutation into an error.
    with suppress(OutOfTime, TermError):
        for repairs in _rounds(trial):
            with suppress(TermError):
                trial.attempt(repairs)
            if not trial.hints.keys() <= _ASSUMING:
                break
    needless = _ASSUMING if trial.hints.keys() & _CONCEALED else ()
    return tuple(hint for kind, hint in trial.hints.items() if kind not in needless)


def _rounds(trial: _Trial) -> Iterator[Iterable[Repair]]:
    claim, given = trial.statement.conclusion, trial.statement.hypotheses
    yield chain(hypotheses.lasting_hypotheses(claim, given), slips.of_options(claim))
    yield hypotheses.within_half_a_turn(claim)
    kinds = [*hypotheses.unit_norms(claim, given), *hypotheses.matrix_kinds(claim, given)]
    if claim.op in ("ne", *INEQUALITIES):
        yield chain(kinds, slips.of_convention(claim), constants.of_strictness(claim))
        if trial.hints:
            return
        yield formulas.of_signs(claim) if claim.op != "ne" else ()
        yield hypotheses.in_equations(claim, given)
        screen = trial.screen(claim, given)
        bounds = constants.of_bounds(claim, screen) if screen else ()
        yield chain(constants.of_direction(claim), bounds, hypotheses.ranges(claim))
        yield hypotheses.in_inequalities(claim, given)
    else:
        yield from _rounds_of_equation(trial, kinds)


def _rounds_of_equation(trial: _Trial, kinds: Sequence[Repair]) -> Iterator[Iterable[Repair]]:
    claim, given = trial.statement.conclusion, trial.statement.hypotheses
    screen, elsewhere = trial.screen(claim, given), list[Repair]()

    def in_formula(repairs: Iterable[Repair]) -> Iterator[Repair]:
        for repair in repairs:
            if _is_in_formula(claim, repair):
                yield repair
            else:
                elsewhere.append(repair)

    usual = [*constants.of_rounding(claim), *slips.of_convention(claim)]
    usual += in_formula(formulas.of_signs(claim))
    yield chain(usual, hypotheses.in_equations(claim, given), kinds)
    yield (matrices := list(in_formula(formulas.of_matrices(claim))))
    yield in_formula(constants.of_coefficients(claim, screen) if screen else ())
    yield in_formula(chain(formulas.of_lookalikes(claim), slips.of_conjugates(claim)))
    yield in_formula(formulas.of_powers(claim))
    if trial.hints and any(x.type.kind is Kind.QUAT for x in variables_of(claim)):
        return  # a quaternion is usually meant to be a unit one, not to be divided by its length
    yield (x for x in formulas.of_factors(claim) if _is_in_formula(claim, x))
    if trial.hints:
        return
    yield chain(slips.of_double_cover(claim), hypotheses.in_inequalities(claim, given))
    yield hypotheses.ranges(claim)
    yield orders.of_order(claim, screen) if screen else ()
    yield elsewhere
    for kind in kinds:
        yield (_together(change, kind) for change in (*usual, *matrices))


def _is_in_formula(claim: Term, repair: Repair) -> bool:
    """Whether it spares the side that says what is computed: the left, unless much the longer."""
    if not has_sides(claim):
        return True
    spared = int(weight(claim.args[0]) > 2 * weight(claim.args[1]) + 2)
    return repair.conclusion.args[spared] is claim.args[spared]


def _together(change: Repair, kind: Repair) -> Repair:
    message = f"{change.message}; and {kind.message}"
    return replace(change, message=message, assumed=kind.assumed, typed=kind.typed)


def _is_trivial(claim: Term, given: Sequence[Term]) -> bool:
    if claim.op == "or":
        return any(_is_trivial(part, given) for part in claim.args)
    if has_sides(claim) and claim.args[0] is claim.args[1]:
        return True
    return any(
        h is claim or (h.op == claim.op == "eq" and set(h.args) == set(claim.args)) for h in given
    )


class _Trial:
    def __init__(self, statement: Statement, deadline: Deadline, decide: Decide) -> None:
        self.statement, self.deadline, self.decide = statement, deadline, decide
        self.hints: dict[str, Hint] = {}
        self.attempted: set[tuple[Term, ...]] = set()
        self.screens: dict[tuple[Term, ...], Screen | None] = {}
        self.proofs_left = _MOST_PROOFS

    def screen(self, claim: Term, given: Sequence[Term]) -> Screen | None:
        """None where there are integrals without values."""
        key = (claim, *given)
        if key not in self.screens:
            self.screens[key] = None
            with suppress(Stuck):
                if not any(map(has_integral, given)):
                    self.screens[key] = Screen(claim, given, self.deadline)
        return self.screens[key]

    def attempt(self, repairs: Iterable[Repair]) -> None:
        for repair in repairs:
            self.deadline.check()
            if len(self.hints) == _MOST_HINTS or not self.proofs_left:
                return
            key = (repair.conclusion, *repair.assumed)
            is_change = repair.assumed or repair.conclusion is not self.statement.conclusion
            if is_change and repair.kind not in self.hints and key not in self.attempted:
                self.attempted.add(key)
                with suppress(TermError):
                    if self._is_proved(repair):
                        self.hints[repair.kind] = Hint(repair.kind, repair.message, repair.text())

    def _is_proved(self, repair: Repair) -> bool:
        kept = [h for h in self.statement.hypotheses if h is not repair.withdrawn]
        if _is_trivial(repair.conclusion, (*kept, *repair.assumed)):
            return False
        terms = (self.statement.conclusion, repair.conclusion, *kept)
        claim, conclusion, *given = replace_in_all(terms, dict(repair.typed))
        given += () if repair.typed else repair.assumed
        if not self._passes(repair, claim, conclusion, given):
            return False
        self.proofs_left -= 1
        share = Deadline(min(_SECONDS_FOR_ONE, self.deadline.remaining))
        try:
            return self.decide(Statement(conclusion, tuple(given)), share).verdict is Verdict.PROVED
        except OutOfTime:
            return False  # only its own share is spent

    def _passes(self, repair: Repair, claim: Term, conclusion: Term, given: list[Term]) -> bool:
        if repair.kind == "series":
            return True  # it was found at the samples, perhaps in a variable of its own
        if repair.withdrawn is not None and (value := _definition(given[-1], given[:-1])):
            # To put a definition in is quicker than to draw new points that meet it.
            (conclusion,), given = replace_in_all([conclusion], value), given[:-1]
        screen = self.screen(claim, given)
        return screen is None or screen.passes(conclusion, bool(repair.assumed))


def _definition(hypothesis: Term, others: Sequence[Term]) -> dict[Term, Term]:
    if hypothesis.op != "eq":
        return {}
    x, value = hypothesis.args
    is_free = x.op == "variable" and x.type == x.type.plain and x.type.matches(value.type)
    return {x: value} if is_free and x not in set(variables_of(value, *others)) else {}
