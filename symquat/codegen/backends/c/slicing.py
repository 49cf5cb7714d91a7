"""Program slicing, so that an output which is not wanted costs nothing.

A backward pass finds, for each variable, the set of outputs that depend on it. The statements with
one such set form a slice, which is run if any of those outputs is wanted. A statement's set holds
that of each statement which uses it, so larger sets go first. A branch is repeated in each slice
that has statements inside it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from symquat.codegen.program import Assign, Branch, Call, Program, Statement
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Outputs = frozenset[int]


def variables_in(values: Iterable[Expr]) -> list[str]:
    return [part.data for part in walk(values) if part.op == "local"]


def slices(program: Program) -> dict[Outputs, list[Statement]]:
    """In the order in which they must run. Each single output has one, though it may be empty."""
    demand: dict[str, Outputs] = defaultdict(frozenset)

    def need(values: Iterable[Expr], outputs: Outputs) -> None:
        for name in variables_in(values):
            demand[name] |= outputs

    def split(body: Sequence[Statement]) -> dict[Outputs, list[Statement]]:
        found: dict[Outputs, list[Statement]] = defaultdict(list)
        for statement in reversed(body):
            match statement:
                case Assign(name, value):
                    need([value], demand[name])
                    found[demand[name]].append(statement)
                case Call(names, _, operands):
                    outputs = frozenset[int]().union(*(demand[x] for x in names if x))
                    need(operands, outputs)
                    found[outputs].append(statement)
                case Branch(test, then, otherwise):
                    first, second = split(then), split(otherwise)
                    for outputs in {**first, **second}:
                        need([test], outputs)
                        sides = (tuple(side.get(outputs, ())) for side in (first, second))
                        found[outputs].append(Branch(test, *sides))
        return {outputs: part[::-1] for outputs, part in found.items() if outputs}

    for index, values in enumerate(program.outputs):
        need(values, frozenset([index]))
    singles: dict[Outputs, list[Statement]]
    singles = {frozenset([index]): [] for index in range(len(program.outputs))}
    found = singles | split(program.body)
    return {key: found[key] for key in sorted(found, key=lambda key: (-len(key), sorted(key)))}
