"""The statement of a certificate: its nodes by number, and expressions taken as variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from symquat.checker.certificates import FORMAT
from symquat.checker.certificates.polynomial import write_number
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr


class Numbering:
    """Gives each node a number after those of its operands. The statement's own come first."""

    def __init__(self, given: Sequence[Expr], goal: Expr) -> None:
        self.numbers: dict[Expr, int] = {}
        self.stated = {"given": list(map(self, given)), "goal": self(goal)}

    def __call__(self, root: Expr) -> int:
        for node in walk([root], lambda node: () if node in self.numbers else node.args):
            self.numbers.setdefault(node, len(self.numbers))
        return self.numbers[root]

    def certificate(self, variables: Sequence[Expr], proof: dict[str, Any]) -> dict[str, Any]:
        position = {variable: index for index, variable in enumerate(variables)}

        def written(node: Expr) -> list[Any]:
            if node.op == "const":
                return ["const", write_number(node.data.numerator, node.data.denominator)]
            if node.op == "var":
                return ["var", position[node]]
            exponent = [node.data] if node.op == "pow" else []
            return [node.op, *(self.numbers[arg] for arg in node.args), *exponent]

        return {
            "format": FORMAT,
            "kind": "cases",
            "variables": [str(variable.data) for variable in variables],
            "nodes": list(map(written, self.numbers)),
            **self.stated,
            "proof": proof,
        }


def replaced(roots: Sequence[Expr], values: Mapping[Expr, Expr]) -> list[Expr]:
    """Nothing is folded, so that it can be undone."""
    return replacing(roots, dict(values))


def replacing(roots: Sequence[Expr], done: dict[Expr, Expr]) -> list[Expr]:
    """The same, with the work remembered in `done`."""
    for old in walk(roots, lambda part: () if part in done else part.args):
        if old not in done:
            done[old] = ex.node(old.op, tuple(done[arg] for arg in old.args), old.data)
    return [done[root] for root in roots]
