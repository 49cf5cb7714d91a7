"""A repair, and the places at which a change is tried.

This is mutation, run backwards: each slip has a change that undoes it, and the change is made in
one place at a time, throughout one side, and throughout the claim. `trial` finds which are true.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from symquat.errors import TermError
from symquat.proof.explaining.wording import brief, weight
from symquat.proof.hints.rewriting import (
    Change,
    everywhere,
    in_one_place,
    operands,
    with_operands,
)
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.term import Term
from symquat.terms.types import MAT3

INEQUALITIES = ("lt", "le", "gt", "ge")
RELATIONS = ("eq", "ne", *INEQUALITIES)
_HEAVIEST_QUOTED = 12


@dataclass(frozen=True, eq=False)
class Repair:
    """`assumed` are new hypotheses, and `withdrawn` one that they replace.

    `typed` pairs variables with others whose types say what `assumed` says, and serve instead.
    """

    kind: str
    message: str
    conclusion: Term
    assumed: tuple[Term, ...] = ()
    withdrawn: Term | None = None
    typed: tuple[tuple[Term, Term], ...] = ()

    def text(self) -> str:
        premise = " and ".join(map(str, self.assumed))
        return f"{premise} -> " * bool(premise) + str(self.conclusion)


def has_sides(claim: Term) -> bool:
    return claim.op in RELATIONS or is_call(claim, "agrees")


def local(
    claim: Term, kind: str, message: str, change: Change, quote: bool = True
) -> Iterator[Repair]:
    def said(old: Term, new: Term) -> str:
        return f"{message}: {_quotation(old, new)}" if quote else message

    for whole, old, new, place in in_one_place(claim, change):
        yield Repair(kind, said(old, new) + place, whole)
    # A part that is used several times was usually written once.
    uses = Counter(x for part in walk([claim], operands) for x in operands(part))
    for part in (part for part, count in uses.items() if count > 1 and part.args):
        with suppress(TermError):
            if (other := change(part)) is not None:
                whole = everywhere(claim, {part: other}.get)
                yield Repair(kind, f"{said(part, other)}, throughout", whole)


def _quotation(old: Term, new: Term) -> str:
    if {old.op, new.op} == {"add", "sub"} and old.args[1] is new.args[1]:
        return f"the sign before {brief(old.args[1])} should be {'+' if new.op == 'add' else '-'}"
    if new.op == "neg" and new.args[0] is old and weight(old) > 8:
        return f"a minus is missing before {brief(old)}"
    return f"{brief(old)} should be {brief(new)}"


def throughout(claim: Term, kind: str, message: str, change: Change) -> Iterator[Repair]:
    for index, side in ((1, "right"), (0, "left")) if has_sides(claim) else ():
        with suppress(TermError):
            parts = list(operands(claim))
            old = parts[index]
            parts[index] = new = everywhere(old, change)
            if new is not old:
                is_short = weight(old) <= _HEAVIEST_QUOTED
                place = f": {old} should be {new}" if is_short else f", throughout the {side} side"
                yield Repair(kind, message + place, with_operands(claim, parts))
    with suppress(TermError):
        yield Repair(kind, f"{message}, throughout", everywhere(claim, change))


def both(
    claim: Term, kind: str, message: str, change: Change, quote: bool = True
) -> Iterator[Repair]:
    yield from local(claim, kind, message, change, quote)
    yield from throughout(claim, kind, message, change)


def is_rotation(term: Term) -> bool:
    """Whether it is a matrix that is plainly a rotation."""
    if term.op in ("transpose", "mul") or is_call(term, "inverse"):
        return all(map(is_rotation, term.args))
    return term.type.rotation or (is_call(term, "to_matrix") and term.type.matches(MAT3))


def summands(term: Term) -> list[Term]:
    if term.op in ("add", "sub"):
        return [*summands(term.args[0]), term.args[1]]
    return [term]
