"""The proofs that analysis asks for. Each is limited by work done, and so is the same anywhere."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.checker.obligations import Problem
from symquat.deadline import OutOfTime, WorkLimit
from symquat.errors import Stuck
from symquat.proof.prover import certify
from symquat.terms.lowering import lower
from symquat.terms.term import Term, compare

_STEPS_FOR_ONE = 20_000


def holds(claim: Term, given: Sequence[Term], work: WorkLimit, most: int = _STEPS_FOR_ONE) -> bool:
    """Whether the checker accepts a proof of the claim, where it and the `given` are defined."""
    return _is_certified(Problem.of(claim, given), work, most)


def is_same_function(old: Term, new: Term, given: Sequence[Term], work: WorkLimit) -> bool:
    """Whether `new` is proved to be defined wherever `old` is, and to be equal to it there."""
    defined = Problem.of(compare("eq", 0, 0), given, (new,), (old,)).that_defined(new)
    if defined is not None and not _is_certified(defined, work, _STEPS_FOR_ONE):
        return False
    return lower(old) == lower(new) or holds(compare("eq", old, new), given, work)


def _is_certified(problem: Problem, work: WorkLimit, most: int) -> bool:
    try:
        with work.metering(most) as limit:
            certify(problem, limit)
    except (Stuck, OutOfTime, RecursionError):
        return False
    return True
