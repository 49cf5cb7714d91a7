"""What is done when a goal is stuck, from the cheapest remedy to the last resort.

A remedy learns something, and returns True if the goal is worth another try. It may instead end
the case, by raising `Split`, `Empty` or `Restart`. In each case the list is gone through once.

A new remedy is a function of an `Attempt`, and a line in `REMEDIES`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symquat.proof.engine import nodes
from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.steps import Poly, Restart, Split
from symquat.proof.engine.inference import bounds, filing
from symquat.proof.engine.inference.equations import complete
from symquat.proof.engine.inference.quotients import tidy
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics import deductions
from symquat.proof.engine.tactics.one_variable import in_one_variable
from symquat.terms import expr as ex
from symquat.terms import primitives
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, Expr

Doubt: TypeAlias = Callable[[Sequence[Expr]], None]

_MOST_GUESSED_SPLITS = 3
_FEW_VARIABLES = 4
_LATE_COMPLETION = 40_000
_ROOM_FOR_PROGRAMMES = 12_000
_TAKE_ANGLES = primitives.names(lambda row: row.takes_angle)
_GIVE_ANGLES = primitives.names(lambda row: row.gives_angle)


@dataclass
class Attempt:
    """The work on one goal in one case."""

    case: Case
    given: Sequence[Expr]
    goal: Expr
    stuck_on: Expr  # the part of the goal that could not be shown
    postponed: Split | None  # a split without which some hypothesis cannot be used
    guesses: set[Expr]  # the splits, anywhere in the tree, that were made as a last resort
    doubt: Doubt | None

    @property
    def guesses_here(self) -> int:
        return len(self.guesses.intersection(self.case.conditions.splits))

    def ask_for_counterexample(self) -> None:
        if self.doubt is not None:
            known = self.case.conditions
            self.doubt([t if known.recorded[t][0] else ex.negate(t) for t in known.splits])


def _narrow_alternatives(attempt: Attempt) -> bool:
    return nodes.narrow_alternatives(attempt.case)


def _find_plain_contradiction(attempt: Attempt) -> None:
    deductions.find_contradiction(attempt.case, widely=False)


def _find_equations(attempt: Attempt) -> bool:
    case = attempt.case
    return deductions.refresh_functions(case) | deductions.find_hidden_equations(case)


def _bound_dot_products(attempt: Attempt) -> bool:
    part = attempt.stuck_on
    return part.op in ("lt", "le") and deductions.learn_about_products(attempt.case, part)


def _make_open_choices(attempt: Attempt) -> None:
    for split in attempt.case.conditions.open_choices.values():
        raise split


def _split_on_written_factors(attempt: Attempt) -> None:
    for factor in attempt.case.leads.factors_of_zero:
        if tidy(attempt.case, factor):
            attempt.case.split_on(factor, "eq")


def _complete_equations(attempt: Attempt) -> bool:
    case = attempt.case
    unfinished, case.ideal.given_full_budget = bool(case.ideal.pairs), True
    complete(case, _LATE_COMPLETION)
    return deductions.refresh_functions(case) or unfinished


def _doubt_if_a_sample_fails(attempt: Attempt) -> None:
    if 0 in attempt.case.guide.of(attempt.goal):
        attempt.ask_for_counterexample()


def _find_more_samples(attempt: Attempt) -> None:
    if attempt.case.guide.search_harder():
        raise Restart


def _find_more_samples_if_cheap(attempt: Attempt) -> None:
    if len(attempt.case.generators.variables) <= _FEW_VARIABLES:
        _find_more_samples(attempt)


def _retry_postponed_hypotheses(attempt: Attempt) -> bool:
    if attempt.postponed is not None:
        nodes.assume_all(attempt.case)
    return attempt.postponed is not None


def _make_postponed_split(attempt: Attempt) -> None:
    if attempt.postponed is not None:
        raise attempt.postponed


def _estimate_functions(attempt: Attempt) -> bool:
    case = attempt.case
    written = [attempt.goal, *attempt.given, *case.conditions.splits]
    return bounds.learn_estimates(case, *_arguments(case, written))


def _allow_programmes(attempt: Attempt) -> bool:
    memo = attempt.case.memo
    # Without sample points the case is probably empty, and nothing would screen the questions.
    guided = attempt.case.guide.points and not attempt.guesses_here
    if guided and attempt.stuck_on.op in ("lt", "le"):
        memo.room_for_programmes = _ROOM_FOR_PROGRAMMES
        memo.version += 1
    return memo.room_for_programmes > 0


def _estimate_at_half_angles(attempt: Attempt) -> bool:
    """A chord is twice the sine of half its angle."""
    angles = attempt.case.generators.all_atoms("atan2")
    guided = attempt.case.guide.points and not attempt.guesses_here
    if not guided or len(angles) != 1 or attempt.stuck_on.op not in ("lt", "le"):
        return False
    return bounds.learn_estimates(attempt.case, [angles[0].poly / 2], [])


def _cut_an_endless_range(attempt: Attempt) -> None:
    if attempt.stuck_on.op in ("lt", "le") and attempt.case.guide.points:
        p, sign, _ = nodes.comparison(attempt.case, attempt.stuck_on, True)
        in_one_variable(attempt.case, p, sign, Effort.FULL, may_cut=True)


def _estimate_by_chords(attempt: Attempt) -> bool:
    """Jordan's inequality and its kin, which are tight at both ends of a range."""
    case = attempt.case
    if not case.guide.points or attempt.guesses_here or attempt.stuck_on.op not in ("lt", "le"):
        return False
    angles, _ = _arguments(case, [attempt.goal])
    return len(angles) <= 2 and bounds.learn_chords(case, angles, attempt.stuck_on)


def _find_contradiction_if_no_samples(attempt: Attempt) -> None:
    if not attempt.case.guide.points:
        deductions.find_contradiction(attempt.case, widely=True)


def _split_on_alternatives(attempt: Attempt) -> None:
    for alternatives in attempt.case.conditions.open_alternatives():
        attempt.case.conditions.split(alternatives[0])


def _split_on_a_factor(attempt: Attempt) -> None:
    deductions.split_on_a_factor(attempt.case)


def _doubt_if_guessing(attempt: Attempt) -> None:
    if attempt.guesses_here:
        attempt.ask_for_counterexample()


def guess_a_split(attempt: Attempt) -> None:
    conditions = attempt.case.conditions
    for guess in _guesses(attempt):
        if guess not in conditions.splits and conditions.truth(guess) is None:
            attempt.guesses.add(guess)
            raise Split(guess)


REMEDIES: tuple[Callable[[Attempt], bool | None], ...] = (
    _narrow_alternatives,
    _find_plain_contradiction,
    *[_find_equations] * 3,  # one equation can bring out the next
    _bound_dot_products,
    _make_open_choices,
    _split_on_written_factors,
    _complete_equations,
    _doubt_if_a_sample_fails,
    _find_more_samples_if_cheap,
    _retry_postponed_hypotheses,
    _make_postponed_split,
    _find_plain_contradiction,
    _estimate_functions,
    lambda attempt: _estimate_at_half_angles(attempt) | _estimate_by_chords(attempt),
    _cut_an_endless_range,
    _allow_programmes,
    _find_contradiction_if_no_samples,
    _split_on_alternatives,
    _split_on_a_factor,
    _find_more_samples,
    _doubt_if_guessing,
    guess_a_split,
)


def _guesses(attempt: Attempt) -> Iterator[Expr]:
    """The parts of the goal itself, then the signs of its variables."""
    case, part = attempt.case, attempt.stuck_on
    if part.op in COMPARISONS:
        yield part
    if part.op == "eq" and case.leads.angles:
        yield ex.compare("le", *part.args)
    yield from case.conditions.open_comparisons(attempt.goal)
    if attempt.guesses_here < _MOST_GUESSED_SPLITS:
        signed = [fact.poly for fact in filing.known_signs(case) if fact.sign != "!="]
        variables = case.generators.variables
        for variable, index in variables.items() if len(variables) <= _FEW_VARIABLES else ():
            x = case.ring.gens[index]
            if x not in signed and -x not in signed and tidy(case, x) == x:
                yield ex.compare("le", 0, variable)


def _arguments(case: Case, roots: Sequence[Expr]) -> tuple[list[Poly], list[Poly]]:
    """The angles and the exponents that the claim itself mentions."""
    angles: dict[Poly, None] = {}
    exponents: dict[Poly, None] = {}
    for node in walk(roots):
        if node in case.values.of_nodes:
            inner = node.op in (*_TAKE_ANGLES, "exp")
            p = tidy(case, case.values.of_nodes[node.args[0] if inner else node].poly)
            if node.op in (*_TAKE_ANGLES, *_GIVE_ANGLES) and p:
                angles[p] = None
            elif node.op in ("exp", "log") and p:
                exponents[p] = None
    small = [p for p in angles if polys.degree(p) <= 2 and len(p) <= 3]
    return small[:6], [p for p in exponents if len(p) <= 3][:6]
