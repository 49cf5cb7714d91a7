"""What is certain of a term without variables: by enclosures, and by a proof where they tie."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

from symquat.checker.points.evaluation import PRECISIONS, Evaluation
from symquat.checker.points.intervals import Unknown, middle
from symquat.checker.results import Verdict
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term

_SECONDS = 5
_LARGEST_DENOMINATOR, _CLOSE = 10**18, Fraction(1, 10**45)


@lru_cache(maxsize=1024)
def sign(term: Term) -> int | None:
    """None if it is not known."""
    found = Evaluation({}).sign(lower_one(term))
    if found is not None:
        return found
    from symquat.proof.prover import prove  # only when asked, for the sake of start-up

    result = prove(term == 0, timeout=_SECONDS, explain=False)
    return 0 if result.verdict is Verdict.PROVED else None


@lru_cache(maxsize=1024)
def rational(term: Term) -> Fraction | None:
    """The fraction that it is shown to be, if any."""
    value = lower_one(term)
    if value.op == "const":
        return Fraction(value.data)
    with suppress(Unknown):
        near = Evaluation({}).near(value, PRECISIONS[0])
        guess = near.limit_denominator(_LARGEST_DENOMINATOR)
        if abs(near - guess) < _CLOSE * (1 + abs(near)) and sign(term - guess) == 0:
            return guess
    return None


def nearest_float(term: Term) -> Fraction | None:
    """As its shortest decimal. None if there is no such float, or it is zero."""
    with suppress(OverflowError):
        if found := stepped(float, term):
            return Fraction(repr(found))
    return None


def stepped(step: Callable[[Fraction], Any], term: Term) -> Any:
    """A monotone step function of it, such as the floor. None if that is not known."""
    at, value = Evaluation({}), lower_one(term)
    for bits in PRECISIONS[:3] if at.is_defined(value) else ():
        with suppress(Unknown):
            if (box := at.interval(value, bits)) is not None:
                low, high = (step(middle((end, end), 2 * bits)) for end in box)
                if low == high:
                    return low
        if (exact := rational(term)) is not None:
            return step(exact)
    return None
