"""The conditions under which a claim is defined, as a reader wants them.

This is greedy redundancy elimination: each condition in turn, the longest first, is dropped if the
checker accepts a proof of it from the hypotheses and the conditions that are still kept. So what
is left implies the whole list, though a shorter list may exist. The search has a counted budget,
and its answers can be stored and checked again in place of another search.

What is left is put in the user's terms, or else described in words. No verdict depends on this.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random

from symquat.checker.evidence import Evidence
from symquat.checker.obligations import Problem
from symquat.checker.parts import hides_its_domain, is_divisor
from symquat.checker.points.point import whole_variables
from symquat.checker.questions import Answer, Certify, Question, Source
from symquat.checker.results import Result
from symquat.deadline import Deadline, OutOfTime, WorkLimit
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.proof.answers import answer
from symquat.proof.explaining.wording import Wording, brief, is_public, origin, weight
from symquat.proof.points import approximate, samples
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import bound_by, variables_of
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one
from symquat.terms.routines import routines_in
from symquat.terms.subroutines import has_calls
from symquat.terms.term import Term, compare, variable
from symquat.terms.types import REAL, Kind

_ALL_STEPS, _STEPS = 6000, 300
_STEPS_FOR_A_BOUND = 2000  # enough to bound the dot product of two unit quaternions
_MOST_NODES, _MOST_CONDITIONS, _SAMPLES, _PROBES = 150, 24, 4, 24
_PLAIN_WEIGHT, _HEAVIEST_DERIVED, _HEAVIEST = 6, 25, 120
_LONGEST_LINE, _LONGEST_LIST = 160, 600  # characters


def essential_requirements(statement: Statement) -> list[Term]:
    """What the sides need in order to be defined, less what provably follows from the rest."""
    if _is_abstract(statement):
        return []
    needs = _essential(statement, Evidence(_Budget(Deadline())))
    # Conditions on a bare variable depend on no other, and go first, in the declared order.
    rank = {found: at for at, found in enumerate(statement.variables)}
    bare = [need for need in needs if _is_bare(need) and need.args[0] in rank]
    bare.sort(key=lambda need: rank[need.args[0]])
    wording = Wording(_written(statement))
    return list(dict.fromkeys(x for need in (*bare, *needs) for x in _worded(need, wording)))


def with_requirements(
    statement: Statement, result: Result, answers: Deadline | Sequence[Answer]
) -> Result:
    """The result with its conditions made readable.

    Proofs are sought until a deadline, or else read from the `omissions` of an earlier result.
    """
    if not result.requires:
        return result
    if _is_abstract(statement) or any(map(hides_its_domain, _written(statement))):
        stated = set(map(str, statement.hypotheses))  # only the checker knows these domains
        return replace(result, requires=_once(x for x in result.requires if x not in stated))
    evidence = Evidence(_Budget(answers) if isinstance(answers, Deadline) else _replaying(answers))
    lines = _lines(statement, _essential(statement, evidence))
    return replace(
        result,
        requires=_once(text for text, _ in lines),
        restrictions=_once(text for text, restricts in lines if restricts),
        omissions=tuple(evidence.answers),
    )


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))


def _written(statement: Statement) -> tuple[Term, ...]:
    return (*statement.hypotheses, statement.conclusion)


def _is_abstract(statement: Statement) -> bool:
    return any(found.type.kind is Kind.ELEMENT for found in variables_of(*_written(statement)))


def _is_bare(need: Term) -> bool:
    return need.args[0].op == "variable" and need.args[-1].op == "number"


def _replaying(stored: Sequence[Answer]) -> Source:
    answers = iter(stored)
    return lambda _: next(answers, {"stuck": "the evidence ends here"})


class _Budget(WorkLimit):
    """A source of proofs that gives up after a count of steps, for each and for all."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(_ALL_STEPS, deadline)

    def __call__(self, question: Question) -> Answer:
        assert isinstance(question, Certify)
        if _plainly_fails(question):
            return {"stuck": "it can fail"}
        is_bound = question.goal.op in ("lt", "le")
        with (
            suppress(OutOfTime, RecursionError),
            self.metering(_STEPS_FOR_A_BOUND if is_bound else _STEPS) as share,
        ):
            symbols = ex.symbols_of([question.goal, *question.given])
            points = samples(symbols, question.given, _SAMPLES, share) if is_bound else ()
            if all(approximate(question.goal, point) != 0 for point in points):
                return answer(question, share)
        return {"stuck": "no short proof"}


def _plainly_fails(question: Certify) -> bool:
    """At a point where each variable is zero or on an axis, as most divisors do."""
    blocks, random = whole_variables(ex.symbols_of([question.goal, *question.given])), Random(0)
    for _ in range(_PROBES):
        point: dict[Expr, float] = {}
        for block in blocks:
            sizes = (1, 1, -1) if block[0].data.type.unit else (0, 0, 1, 1, -1, 0.5, 2 * math.pi)
            point |= dict.fromkeys(block, 0.0) | {random.choice(block): random.choice(sizes)}
        fails = approximate(question.goal, point) == 0
        if fails and all(approximate(x, point) == 1 for x in question.given):
            return True
    return False


def _essential(statement: Statement, evidence: Evidence) -> list[Term]:
    stated = [x for h in statement.hypotheses for x in (h.args if h.op == "and" else (h,))]
    needs = [need for need in requirements(*_written(statement)) if need not in set(stated)]
    lowered = {x: lower_one(x) for x in needs if not has_integral(x)}
    hypotheses = [h for h in stated if not has_integral(h)]
    shortest = {lowered[x]: x for x in sorted(lowered, key=weight)[::-1]}
    needs = [x for x in needs if x not in lowered or shortest[lowered[x]] is x]
    longest_first = sorted((x for x in needs if x in lowered), key=weight)[::-1]
    for need in longest_first[:_MOST_CONDITIONS]:
        rest = [other for other in needs if other is not need]
        others = [x for x in rest if x in lowered and _share_a_variable(x, need)]
        # What only makes sense once the condition holds is no reason to leave it unsaid.
        given = [x for x in (*hypotheses, *others) if need not in set(requirements(x))]
        if _follows_by_logic(need, given, evidence) or _follows(need, given, evidence):
            needs = rest
    return list(dict.fromkeys(_as_non_zero(x, evidence) if x in lowered else x for x in needs))


def _as_non_zero(need: Term, evidence: Evidence) -> Term:
    """A long condition on one variable, such as a series brings, may only say that it is not 0."""
    if need.op != "ne" or weight(need) <= _HEAVIEST_DERIVED:
        return need
    blocks = whole_variables(ex.symbols_of([lower_one(need)]))
    if len(blocks) != 1 or (symbol := blocks[0][0].data).order or symbol.type.unit:
        return need
    short = variable(symbol.name, symbol.type) != 0
    is_same = _follows(need, [short], evidence) and _follows(short, [need], evidence)
    return short if is_same else need


def _share_a_variable(a: Term, b: Term) -> bool:
    return not set(variables_of(a)).isdisjoint(variables_of(b))


def _is_small(term: Term) -> bool:
    parts = [lower_one(term.args[0] if term.op == "always" else term)]
    large = any(x.args[0].type.size > 9 for x in routines_in([term]))
    return not large and len(walk(parts)) <= _MOST_NODES and not has_calls(parts)


def _follows(need: Term, given: Sequence[Term], evidence: Evidence) -> bool:
    if (_is_bare(need) and not given and not need.args[0].type.unit) or not _is_small(need):
        return False
    # That the condition is itself defined is not assumed: another may have been dropped for it.
    given = list(filter(_is_small, given))
    while need.op in ("implies", "or") and not requirements(need.args[0]) and len(need.args) == 2:
        given.append(need.args[0] if need.op == "implies" else ~need.args[0])
        need = need.args[1]
    known = Problem.of(compare("eq", 0, 0), given, also=[need])
    return evidence.shows(replace(known, conclusion=need))


def _follows_by_logic(need: Term, given: Sequence[Term], evidence: Evidence) -> bool:
    """Whether it follows whatever the values of the things compared, however long those are."""
    goal, *known = (lower_one(x) for x in (need, *given) if x.op != "always")
    own = set(_compared([goal]))
    known = [x for x in known if not own.isdisjoint(_compared([x]))]
    if not known:
        return False
    sides = dict.fromkeys(_compared([goal, *known]))
    blanks = {side: lower_one(variable(f"#{index}", REAL)) for index, side in enumerate(sides)}
    goal, *known = ex.substitute([goal, *known], blanks)
    try:
        evidence.certify_conditions(known, goal)
    except Stuck:
        return False
    return True


def _worded(need: Term, wording: Wording) -> Sequence[Term]:
    if has_integral(need) or (weight(need) <= _PLAIN_WEIGHT and is_public(need)):
        return [need]
    new = wording.condition(lower_one(need))
    is_better = is_public(new) and (weight(new) < weight(need) or not is_public(need))
    return (new.args if new.op == "and" else [new]) if is_better and variables_of(new) else [need]


def _lines(statement: Statement, needs: Sequence[Term]) -> list[tuple[str, bool]]:
    """The text of each condition, and whether it is more than a non-zero divisor."""
    wording, room = Wording(_written(statement)), _LONGEST_LIST
    lines: dict[str, bool] = {}
    for need in needs:
        for part in _worded(need, wording):
            most = _HEAVIEST_DERIVED if bound_by(origin(statement, need)) else _HEAVIEST
            fits = weight(part) <= most and is_public(part) and variables_of(part)
            text = str(part) if fits else ""
            if text not in lines and not 0 < len(text) <= min(room, _LONGEST_LINE):
                text = _in_words(statement, need) if room > 0 else "the other parts are defined"
            room -= len(text) * (text not in lines)
            lines[text] = lines.get(text, False) or not is_divisor(need)
    return list(lines.items())


def _in_words(statement: Statement, need: Term) -> str:
    part = origin(statement, need)
    if has_integral(part) or not bound_by(part) or lower_one(need) is ex.FALSE:
        return f"{brief(part)} is defined"
    # A derivative's conditions are tests that its operand makes: name the part that makes them.
    tested = set(_compared([lower_one(need)]))
    inner = (x for x in walk(part.args) if x.op in ("call", "function", "where"))
    rough = next((x for x in inner if tested.issubset(walk(lower(x)))), part.args[0])
    return f"{brief(rough)} is away from its corners and jumps"


def _compared(conditions: Sequence[Expr]) -> list[Expr]:
    """The sides of the comparisons, other than numbers and variables."""
    logic = walk(conditions, lambda part: () if part.op in ex.COMPARISONS else part.args)
    return [x for part in logic if part.op in ex.COMPARISONS for x in part.args if x.args]
