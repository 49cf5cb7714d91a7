"""Concrete algebras, in which witnesses and counterexamples are sought."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence

from symquat.checker.obligations import Problem
from symquat.errors import Stuck
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning
from symquat.terms.term import Term, compare, connect, variable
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


def problems(conclusion: Term, hypotheses: Sequence[Term]) -> Iterator[Problem]:
    """The statement in each model, the smallest first."""
    for model in MODELS:
        yield Problem.of(realise(conclusion, model), [realise(h, model) for h in hypotheses])
