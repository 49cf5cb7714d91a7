"""`symquat.prove`. The prover takes long to import, so it is loaded by the first call."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symquat.errors import TermError

if TYPE_CHECKING:
    from symquat.checker.results import Result
    from symquat.declare.claims import Claim
    from symquat.terms.term import Term


def prove(
    conclusion: Term,
    given: Sequence[Term] = (),
    *,
    timeout: float | None = None,
    lemmas: Sequence[Claim] = (),
) -> Result:
    """Decide one statement under hypotheses. The result's `verdict` says what came of it.

    A hard proof may use the library's claims and these `lemmas`. Any that it uses, it proves.
    """
    from symquat.declare.claims import Claim, statement_of
    from symquat.proof.above.library import library_statements
    from symquat.proof.prover import decide

    if not isinstance(lemmas, list | tuple) or not all(isinstance(x, Claim) for x in lemmas):
        raise TermError("lemmas= takes a list of functions declared with @identity")
    return decide(
        statement_of(conclusion, tuple(given)),
        timeout=timeout,
        lemmas=lambda: [*library_statements(), *(claim.statement for claim in lemmas)],
    )
