"""The proofs that analysis asks for. Each is limited by work done, and so is the same anywhere."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.checker.obligations import Problem
from symquat.deadline import OutOfTime, WorkLimit
from symquat.errors import Stuck
from symquat.proof.prover import certify
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr, Symbol
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.term import Term, compare
from symquat.terms.types import REAL

_STEPS_FOR_ONE = 6_000
_LONG, _LARGEST = 12, 150  # nodes
_KEPT = ex.FUNCTIONS  # whose laws the proof may need


def holds(claim: Term, given: Sequence[Term], work: WorkLimit, most: int = _STEPS_FOR_ONE) -> bool:
    """Whether the checker accepts a proof of the claim, where it and the `given` are defined."""
    claim, *known = _without_calls([claim, *given])
    return _is_certified(Problem.of(claim, known), work, most)


def _without_calls(terms: Sequence[Term]) -> Sequence[Term]:
    """With a variable for each result of a subroutine. What holds of any number holds of that."""
    results = [x for x in walk(x for term in terms for x in lower(term)) if x.op == "result"]
    if not results:
        return terms
    names = {x: ex.var(Symbol(f"result#{n}", REAL)) for n, x in enumerate(results)}
    return list(map(lift, ex.substitute(list(map(lower_one, terms)), names)))


def is_same_function(old: Expr, new: Expr, given: Sequence[Term], work: WorkLimit) -> bool:
    """Whether `new` is proved to be defined wherever `old` is, and to be equal to it there.

    It is tried first as a lemma, with a variable for each long operand that the two share.
    """
    general = ex.substitute([old, new], _variables_for(old, new))
    attempts: list[tuple[list[Expr], Sequence[Term]]]
    attempts = [(general, ())] if general != [old, new] else []
    used = set(ex.symbols_of([old]))
    relevant = tuple(term for term in given if used.intersection(walk(lower(term))))
    if len(walk([old])) <= _LARGEST:
        attempts += [([old, new], relevant), ([old, new], ())][: 1 + bool(relevant)]
    return any(_agree(lift(a), lift(b), known, work) for (a, b), known in attempts)


def _agree(old: Term, new: Term, given: Sequence[Term], work: WorkLimit) -> bool:
    return is_defined([new], old, given, work) and holds(compare("eq", old, new), given, work)


def is_defined(terms: Sequence[Term], old: Term, given: Sequence[Term], work: WorkLimit) -> bool:
    """Whether the terms are proved to be defined wherever `old` is."""
    evaluated = walk(lower(old), lambda part: () if part.op == "select" else part.args)
    parts = walk(part for term in terms for part in lower(term))
    if not {part for part in parts if part.op == "subroutine"} <= set(evaluated):
        return False  # they might call one where that is undefined
    if any(x.op == "result" for x in walk(x for t in (old, *given) for x in lower(t))):
        if any(term.type.shape for term in (old, *terms)):
            return False
        old, *rest = _without_calls([old, *terms, *given])
        terms, given = rest[: len(terms)], rest[len(terms) :]
    problem = Problem.of(compare("eq", 0, 0), given, terms, (old,)).that_defined(*terms)
    return problem is None or _is_certified(problem, work, _STEPS_FOR_ONE)


def _variables_for(old: Expr, new: Expr) -> dict[Expr, Expr]:
    """Only for operands that `old` always evaluates, and that are so defined wherever it is."""
    evaluated = set(walk([old], lambda part: () if part.op == "select" else part.args))
    # Where `new` falls back on `old` itself, it shares nothing by that.
    shared = evaluated.intersection(walk([new], lambda part: () if part is old else part.args))

    long = {x for x in shared - {old} if x.op not in _KEPT and len(walk([x])) > _LONG}
    while True:
        outer = [
            x for x in walk([old], lambda part: () if part in long else part.args) if x in long
        ]
        # One that holds another would lose its relation to it.
        holders = [x for x in outer if not set(outer).isdisjoint(walk(x.args))]
        if not holders:
            return {x: ex.var(Symbol(f"operand#{n}", REAL)) for n, x in enumerate(outer)}
        long.difference_update(holders)


def _is_certified(problem: Problem, work: WorkLimit, most: int) -> bool:
    try:
        with work.metering(most) as limit:
            certify(problem, limit)
    except (Stuck, OutOfTime, RecursionError):
        return False
    return True
