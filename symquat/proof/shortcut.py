"""`symquat.prove`. The prover takes long to import, so it is loaded by the first call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symquat.checker.results import Result
    from symquat.terms.term import Term


def prove(conclusion: Term, given: Sequence[Term] = (), *, timeout: float | None = None) -> Result:
    """Decide one statement under hypotheses. The result's `verdict` says what came of it."""
    from symquat.proof import prover

    return prover.prove(conclusion, given, timeout=timeout)
