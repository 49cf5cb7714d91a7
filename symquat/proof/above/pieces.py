"""Joining certificates, by the checker's rules for lemmas and for generalising."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.evidence import Certificate, read_nodes
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine.numbering import Numbering, replaced
from symquat.proof.engine.search import Search
from symquat.proof.trail import Trail, recording
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr, Symbol
from symquat.terms.lowering import lower
from symquat.terms.special import elementary
from symquat.terms.term import Term
from symquat.terms.types import REAL

_NODE_FIELDS = ("node", "ratio")  # of a step
_BRANCHES = ("true", "false", "proof", "then")


@dataclass(frozen=True)
class Piece:
    """A certificate, and what each of its variables stands for."""

    certificate: Certificate
    meaning: Mapping[str, Expr]

    @cached_property
    def nodes(self) -> list[Expr]:
        return read_nodes(self.certificate, self.meaning)

    def mentioned(self) -> set[Expr]:
        """The nodes that the proof speaks of."""

        def within(proof: dict[str, Any]) -> Iterator[int]:
            yield from (step["node"] for step in proof.get("steps", ()) if "node" in step)
            yield from (proof[key] for key in ("split", "lemma") if key in proof)
            yield from (x for key in _BRANCHES if key in proof for x in within(proof[key]))

        return {self.nodes[index] for index in within(self.certificate["proof"])}

    def renumbered(self, proof: dict[str, Any], number: Callable[[Expr], int]) -> dict[str, Any]:
        if "steps" not in proof:
            return {
                key: self.renumbered(x, number) if key in _BRANCHES else number(self.nodes[x])
                for key, x in proof.items()
            }
        variables = [self.meaning[name] for name in self.certificate["variables"]]
        if "generalise" in proof:
            variables = [self.nodes[index] for index in proof["generalise"]]
        steps = [
            step | {key: number(self.nodes[step[key]]) for key in _NODE_FIELDS if key in step}
            for step in proof["steps"]
        ]
        return {"generalise": list(map(number, variables)), "steps": steps}


def components(term: Term) -> list[Expr]:
    """As they stand in a goal."""
    if "elementary" not in term.memo:
        term.memo["elementary"] = elementary(lower(term))
    return list(term.memo["elementary"])


def leaves(root: Expr, hidden: Mapping[Expr, Expr]) -> set[Expr]:
    """The variables and hidden expressions that it is built from."""
    parts = walk([root], lambda part: () if part in hidden else part.args)
    return {part for part in parts if part in hidden or part.op == "var"}


def by_the_engine(
    given: Sequence[Expr], goal: Expr, deadline: Deadline, hidden: Mapping[Expr, Expr] | None = None
) -> Piece:
    """`hidden` gives the variable that each of some expressions is to be taken for."""
    *assumed, wanted = replaced([*given, goal], hidden or {})
    meaning = {str(x.data): x for x in ex.symbols_of([*assumed, wanted])}
    meaning |= {str(x.data): old for old, x in (hidden or {}).items()}
    with recording(Trail()):  # where this gets stuck says nothing of the claim as it was written
        return Piece(Search(assumed, wanted, deadline).certificate(), meaning)


def from_facts(
    parts: Sequence[Expr], facts: list[Expr], given: Sequence[Expr], goal: Expr, deadline: Deadline
) -> Piece:
    """With these parts as variables, and only those conditions that bring in nothing else."""
    # These names sort last, so that an equation eliminates them before any other variable.
    hidden = {x: ex.var(Symbol(f"~{k:04}", REAL)) for k, x in enumerate(dict.fromkeys(parts))}
    shown = set().union(*(leaves(x, hidden) for x in (goal, *facts)))
    kept = [x for x in given if leaves(x, hidden) <= shown]
    return by_the_engine([*kept, *facts], goal, deadline, hidden)


def bearing_on(condition: Expr, given: Sequence[Expr]) -> list[Expr]:
    """Those that bring in no new variable or function value, which would only be work."""
    own = set(walk([condition]))
    costly = ("var", "select", *ex.FUNCTIONS)
    return [x for x in given if all(part in own for part in walk([x]) if part.op in costly)]


def side_condition(given: Sequence[Expr], condition: Expr, deadline: Deadline) -> Piece:
    try:
        return by_the_engine(near := bearing_on(condition, given), condition, deadline)
    except Stuck:
        if len(near) == len(given):
            raise
    return by_the_engine(given, condition, deadline)


def joined(given: Sequence[Expr], goal: Expr, pieces: Sequence[Piece]) -> Piece:
    """Each piece may assume the goals of those before it. Raises Stuck if they do not fit."""
    number = Numbering(given, goal)
    proof = pieces[-1].renumbered(pieces[-1].certificate["proof"], number)
    for piece in reversed(pieces[:-1]):
        lemma = number(piece.nodes[piece.certificate["goal"]])
        own = piece.renumbered(piece.certificate["proof"], number)
        proof = {"lemma": lemma, "proof": own, "then": proof}
    variables = ex.symbols_of(number.numbers)
    whole = number.certificate(variables, proof)
    try:
        check(whole)  # what a variable stands for may coincide with another part of a proof
    except InvalidCertificate as error:
        raise Stuck("the parts of a proof do not fit together") from error
    return Piece(whole, {str(x.data): x for x in variables})
