"""Joining certificates, by the checker's rules for lemmas and for generalising."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symquat.checker.certificates import FORMAT, InvalidCertificate, check
from symquat.checker.certificates.polynomial import read_number, write_number
from symquat.checker.certificates.replay import operands
from symquat.checker.evidence import Certificate
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine.search import Search
from symquat.proof.trail import Trail, recording
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.special import elementary
from symquat.terms.term import Term

_NODE_FIELDS = ("node", "ratio")  # of a step
_BRANCHES = ("true", "false", "proof", "then")


@dataclass(frozen=True)
class Piece:
    """A certificate, and what each of its variables stands for."""

    certificate: Certificate
    meaning: Mapping[str, Expr]

    @cached_property
    def nodes(self) -> list[Expr]:
        read: list[Expr] = []
        for node in self.certificate["nodes"]:
            if node[0] == "const":
                read.append(ex.const(read_number(node[1])))
            elif node[0] == "var":
                read.append(self.meaning[self.certificate["variables"][node[1]]])
            else:
                args = tuple(read[index] for index in operands(node))
                read.append(ex.node(node[0], args, node[2] if node[0] == "pow" else None))
        return read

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


def replaced(roots: Sequence[Expr], values: Mapping[Expr, Expr]) -> list[Expr]:
    """Nothing is folded, so that it can be undone."""
    done = dict(values)
    for old in walk(roots, lambda part: () if part in values else part.args):
        if old not in done:
            done[old] = ex.node(old.op, tuple(done[arg] for arg in old.args), old.data)
    return [done[root] for root in roots]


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
    numbers: dict[Expr, int] = {}

    def number(root: Expr) -> int:
        for node in walk([root], lambda node: () if node in numbers else node.args):
            numbers.setdefault(node, len(numbers))
        return numbers[root]

    stated = {"given": list(map(number, given)), "goal": number(goal)}
    proof = pieces[-1].renumbered(pieces[-1].certificate["proof"], number)
    for piece in reversed(pieces[:-1]):
        lemma = number(piece.nodes[piece.certificate["goal"]])
        own = piece.renumbered(piece.certificate["proof"], number)
        proof = {"lemma": lemma, "proof": own, "then": proof}
    position = {x: index for index, x in enumerate(ex.symbols_of(numbers))}

    def written(node: Expr) -> list[Any]:
        if node.op == "const":
            return ["const", write_number(*node.data.as_integer_ratio())]
        if node.op == "var":
            return ["var", position[node]]
        return [node.op, *(numbers[arg] for arg in node.args), *[node.data] * (node.op == "pow")]

    meaning = {str(x.data): x for x in position}
    certificate = {"format": FORMAT, "kind": "cases", "variables": list(meaning)}
    whole = certificate | {"nodes": list(map(written, numbers)), **stated, "proof": proof}
    try:
        check(whole)  # what a variable stands for may coincide with another part of a proof
    except InvalidCertificate as error:
        raise Stuck("the parts of a proof do not fit together") from error
    return Piece(whole, meaning)
