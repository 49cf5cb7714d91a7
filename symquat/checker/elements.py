"""Statements with `Element` variables, which need not commute.

For a proof, an equation is translated to the nodes of `certificates.words`. A real that is not a
polynomial, such as sin x, becomes a letter, and so does the reciprocal of each divisor. For a
witness or a counterexample, the elements are read as quaternions or as small matrices.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from symquat.checker.certificates.polynomial import write_number
from symquat.checker.questions import Rewrite
from symquat.declare.claims import Statement, Step
from symquat.errors import Stuck
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning
from symquat.terms.term import Term, compare, connect, number, variable
from symquat.terms.types import QUAT, Kind, Type
from symquat.vocabulary.matrices import eye

MODELS = (QUAT, Type(Kind.MATRIX, (2, 2)), Type(Kind.MATRIX, (3, 3)))

_OPERATORS: dict[str, Callable[..., Term]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}


def conjuncts(*conditions: Term) -> Iterator[Term]:
    for condition in conditions:
        if condition.op in ("and", "call"):
            yield from conjuncts(*meaning(condition))
        else:
            yield condition


def is_equation(condition: Term) -> bool:
    """Whether this equates two elements or reals."""
    scalars = (Kind.REAL, Kind.ELEMENT)
    return condition.op == "eq" and all(side.type.kind in scalars for side in condition.args)


def in_words(goal: Term, given: Sequence[Term]) -> Rewrite:
    """The question whether the goal follows from the equations, where all are defined."""
    if not is_equation(goal):
        raise Stuck(f"only equations are proved for algebra elements, and {goal} is not one")
    table = _Nodes()
    *relations, sides = ([table.of(side) for side in each.args] for each in (*given, goal))
    return Rewrite(table.nodes, relations + table.reciprocals, sides)


def _operands(term: Term) -> Sequence[Term]:
    return meaning(term) if term.op in (*_OPERATORS, "pow", "call") else ()


class _Nodes:
    def __init__(self) -> None:
        self.nodes: list[list[Any]] = []
        self.reciprocals: list[list[int]] = []  # d · (1/d) = 1 for each divisor
        self._index: dict[Term, int] = {}
        self._inverses: dict[Term, int] = {}

    def of(self, term: Term) -> int:
        for part in walk([term], lambda part: () if part in self._index else _operands(part)):
            if part not in self._index:
                self._index[part] = self._translate(part)
        return self._index[term]

    def _new(self, *node: Any) -> int:
        self.nodes.append(list(node))
        return len(self.nodes) - 1

    def _letter(self, term: Term) -> int:
        return self._new("real" if term.type.kind is Kind.REAL else "element", str(term))

    def _reciprocal(self, divisor: Term) -> int:
        if divisor.op == "number" and divisor.data:
            return self.of(number(1 / divisor.data))
        if divisor not in self._inverses:
            self._inverses[divisor] = self._letter(1 / divisor)
            unity = self._new("mul", self.of(divisor), self._inverses[divisor])
            self.reciprocals.append([unity, self.of(number(1))])
        return self._inverses[divisor]

    def _translate(self, term: Term) -> int:
        operands = [self._index[operand] for operand in _operands(term)]
        match term.op:
            case "number":
                return self._new("const", write_number(*term.data.as_integer_ratio()))
            case "call":
                return operands[0]
            case "add" | "sub" | "mul" | "neg":
                return self._new(term.op, *operands)
            case "div":
                return self._new("mul", operands[0], self._reciprocal(term.args[1]))
            case "pow":
                return self._new("pow", operands[0], term.data)
        return self._letter(term)


def in_model(statement: Statement, model: Type) -> Statement:
    return Statement(
        realise(statement.conclusion, model),
        tuple(realise(hypothesis, model) for hypothesis in statement.hypotheses),
        steps=tuple(Step(realise(step.statement, model), step.reason) for step in statement.steps),
    )


def realise(term: Term, model: Type) -> Term:
    """The term with its elements read as quaternions, or as square matrices."""
    done: dict[Term, Term] = {}
    for part in walk([term], meaning):
        operands = [done[operand] for operand in meaning(part)]
        changed = any(new is not old for new, old in zip(operands, meaning(part), strict=True))
        is_element = part.type.kind is Kind.ELEMENT
        done[part] = _rebuilt(part, operands, model) if changed or is_element else part
    return done[term]


def _rebuilt(term: Term, operands: list[Term], model: Type) -> Term:
    if term.op in ("add", "sub", "eq", "ne") and model.kind is Kind.MATRIX:
        one = eye(model.shape[0])
        operands = [x * one if x.type.kind is Kind.REAL else x for x in operands]
    match term.op:
        case "variable" if term.type.time is None:
            return variable(term.data, model)
        case "call":
            return operands[0]
        case "pow":
            return operands[0] ** int(term.data)
        case "eq" | "ne":
            return compare(term.op, *operands)
        case "and" | "or" | "not" | "implies" | "iff":
            return connect(term.op, *operands)
        case op if op in _OPERATORS:
            return _OPERATORS[op](*operands)
    raise Stuck(f"algebra elements are constants to be added and multiplied; {term} is more")
