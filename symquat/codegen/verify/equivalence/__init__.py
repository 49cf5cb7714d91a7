"""Proving two expressions equal, exactly and branch by branch.

Sums and products are compared as polynomials, modulo the unit norms. A function is known only
to give equal values for equal arguments, and a division is such a function of its divisor.
Nothing here depends on the optimiser.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from symquat.codegen.verify.equivalence.classes import Classes
from symquat.codegen.verify.equivalence.hazards import is_as_safe
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.special import closed_form

__all__ = ["are_equal", "assuming", "plain", "where_true"]

_MOST_CASES = 4096


def plain(roots: Sequence[Expr]) -> list[Expr]:
    """Without hints, and with `arc` in the closed form in which it is computed."""
    return ex.transform(
        roots, lambda part: closed_form(part) if part.op in ("hint", "arc") else part
    )


def assuming(roots: Sequence[Expr], truths: Mapping[Expr, bool]) -> list[Expr]:
    return ex.substitute(
        roots, {test: ex.TRUE if holds else ex.FALSE for test, holds in truths.items()}
    )


def where_true(roots: Sequence[Expr], conditions: Sequence[Expr]) -> list[Expr]:
    """The expressions where the conditions hold, however each of those is spelt in them."""
    classes = Classes()
    known = set(classes.of(conditions))

    def decided(part: Expr) -> Expr:
        if part.op not in (*ex.COMPARISONS, "and", "or"):
            return part
        (found,) = classes.of([part])
        return ex.TRUE if found in known else ex.FALSE if -found in known else part

    return ex.transform(roots, decided)


def are_equal(code: Sequence[Expr], reference: Sequence[Expr], inverses: bool = False) -> bool:
    """True only if the expressions are equal in pairs, wherever the unit norms hold.

    The code may not divide, or take a root or a logarithm, where the reference does not.
    """
    if len(code) != len(reference):
        return False
    if list(code) == list(reference):
        return True
    classes = Classes(inverses)
    pending = [(list(code), list(reference))]
    for _ in range(_MOST_CASES):
        mine, theirs = pending.pop()
        pairs = zip(mine, theirs, classes.of(theirs), classes.of(mine), strict=True)
        doubtful = [part for a, b, m, n in pairs if m != n for part in (a, b)]
        if doubtful or not is_as_safe(mine, theirs, classes):
            tests = _tests(doubtful or [*mine, *theirs])
            if not tests:
                return False
            both = [*mine, *theirs]
            outermost = classes.found[tests[-1]]
            alike = [test for test in _tests(both) if abs(classes.found[test]) == abs(outermost)]
            for holds in sorted({outermost, -outermost} - {-classes.true}):
                case = assuming(both, {test: classes.found[test] == holds for test in alike})
                pending.append((case[: len(mine)], case[len(mine) :]))
        if not pending:
            return True
    return False


def _tests(roots: Sequence[Expr]) -> list[Expr]:
    return [part.args[0] for part in walk(roots) if part.op == "select"]
