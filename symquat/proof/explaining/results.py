"""From the checker's result to the one that a person reads."""

from __future__ import annotations

from contextlib import suppress

from symquat.checker.results import Result, Verdict
from symquat.deadline import Deadline
from symquat.declare.claims import Statement
from symquat.errors import Stuck, TermError
from symquat.proof.explaining.requirements import with_requirements
from symquat.proof.explaining.series import with_coefficients
from symquat.proof.explaining.undecided import with_advice
from symquat.proof.explaining.watch import Watch


def explained(statement: Statement, result: Result, watch: Watch, deadline: Deadline) -> Result:
    """The same verdict. What cannot be put better is left as the checker said it."""
    with suppress(RecursionError, Stuck, TermError):
        if result.verdict is Verdict.UNDECIDED:
            result = with_advice(statement, watch, result)
        elif result.verdict is Verdict.REFUTED:
            result = with_coefficients(result, watch)
    with suppress(RecursionError, Stuck, TermError):
        result = with_requirements(statement, result, deadline)
    return result
