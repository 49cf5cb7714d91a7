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
_LONG = 12  # nodes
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
    attempts = [(general, ())] if general != [old, new] else []
    used = set(ex.symbols_of([old]))
    relevant = tuple(term for term in given if used.intersection(walk(lower(term))))
    attempts += [([old, new], ()), ([old, new], relevant)][: 1 + bool(relevant)]
    return any(_agree(lift(a), lift(b), known, work) for (a, b), known in attempts)


def _agree(old: Term, new: Term, given: Sequence[Term], work: WorkLimit) -> bool:
    evaluated = walk(lower(old), lambda part: () if part.op == "select" else part.args)
    if not {part for part in walk(lower(new)) if part.op == "subroutine"} <= set(evaluated):
        return False  # it might call one where that is undefined
    old, new, *given = _without_calls([old, new, *given])
    defined = Problem.of(compare("eq", 0, 0), given, (new,), (old,)).that_defined(new)
    if defined is not None and not _is_certified(defined, work, _STEPS_FOR_ONE):
        return False
    return holds(compare("eq", old, new), given, work)


def _variables_for(old: Expr, new: Expr) -> dict[Expr, Expr]:
    """Only for operands that `old` always evaluates, and that are so defined wherever it is."""
    evaluated = set(walk([old], lambda part: () if part.op == "select" else part.args))
    # Where `new` falls back on `old` itself, it shares nothing by that.
    shared = evaluated.intersection(walk([new], lambda part: () if part is old else part.args))

    def is_long(part: Expr) -> bool:
        is_operand = part in shared and part is not old and part.op not in _KEPT
        return is_operand and len(walk([part])) > _LONG

    outer = walk([old], lambda part: () if is_long(part) else part.args)
    return {x: ex.var(Symbol(f"operand#{n}", REAL)) for n, x in enumerate(filter(is_long, outer))}


def _is_certified(problem: Problem, work: WorkLimit, most: int) -> bool:
    try:
        with work.metering(most) as limit:
            certify(problem, limit)
    except (Stuck, OutOfTime, RecursionError):
        return False
    return True
