"""Statements with `Element` variables, which need not commute.

Proofs are about `words`. For a witness or a counterexample, the elements are read as quaternions
or as small matrices.
"""

from __future__ import annotations

import operator
from collections.abc import Callable

from symquat.declare.claims import Statement, Step
from symquat.errors import Stuck
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, variables_of
from symquat.terms.domain import requirements
from symquat.terms.term import Term, compare, connect, variable
from symquat.terms.types import QUAT, Kind, Type
from symquat.vocabulary.functions import inverse
from symquat.vocabulary.matrices import eye

MODELS = (QUAT, Type(Kind.MATRIX, (2, 2)), Type(Kind.MATRIX, (3, 3)))

_OPERATORS: dict[str, Callable[..., Term]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}


def domain(*terms: Term) -> tuple[Term, ...]:
    """What the reals need, and that each element whose inverse is taken has one."""
    abstract = {x.data for x in variables_of(*terms) if x.type.kind is Kind.ELEMENT}
    needs = requirements(*(realise(term, QUAT) for term in terms))
    inverted = [part.args[1] for part in walk(terms, meaning) if _inverts_an_element(part)]
    return (
        *(need for need in needs if all(x.data not in abstract for x in variables_of(need))),
        *(x * inverse(x) == 1 for x in inverted),
    )


def _inverts_an_element(term: Term) -> bool:
    return term.op == "div" and term.args[1].type.kind is Kind.ELEMENT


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
    if _inverts_an_element(term):
        return operands[0] * inverse(operands[1])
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
