"""x + (1/y - 1/y) equals x as a polynomial, but it is no way to compute x."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.verify.equivalence.classes import Classes
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import names

_PARTIAL = names(lambda row: row.arity == 1 and row.domain(ex, ex.PI))


def is_as_safe(code: Sequence[Expr], reference: Sequence[Expr], classes: Classes) -> bool:
    """Whether the reference has each operation of the code that can fail, with no more guards."""
    allowed = _hazards(reference, classes)
    return all(
        hazard in allowed and allowed[hazard] <= guards
        for hazard, guards in _hazards(code, classes).items()
    )


def _hazards(roots: Sequence[Expr], classes: Classes) -> dict[tuple[str, int], frozenset[int]]:
    """Each divisor, and each operand of a partial function, with what holds wherever it is used."""
    guards: dict[Expr, frozenset[int]] = dict.fromkeys(roots, frozenset())
    found: dict[tuple[str, int], frozenset[int]] = {}
    for part in reversed(walk(roots)):
        if part not in guards or not part.args:
            continue
        here, last = guards[part], classes.found[part.args[-1]]
        if part.op in _PARTIAL or (part.op == "div" and not classes.circuit.constant(last)):
            hazard = part.op, abs(last) if part.op == "div" else last
            found[hazard] = found.get(hazard, here) & here
        if part.op == "subroutine":
            hazard = part.op, classes.found[part]
            found[hazard] = found.get(hazard, here) & here
        below = [here] * len(part.args)
        if part.op == "select":
            test = classes.found[part.args[0]]
            below[1:] = (here | ({side} - {classes.true}) for side in (test, -test))
        for arg, known in zip(part.args, below, strict=True):
            if -classes.true not in known:
                guards[arg] = guards[arg] & known if arg in guards else known
    return found
