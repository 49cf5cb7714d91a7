"""Answering the checker's questions, each by the search that suits it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symquat.checker.points.plain import write_expressions, write_point
from symquat.checker.points.point import Point
from symquat.checker.questions import (
    Answer,
    Certify,
    Decompose,
    Divide,
    Integrate,
    Locate,
    Question,
    Rewrite,
    Settle,
)
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.antiderivatives import antiderivative, corners
from symquat.proof.engine.search import Search
from symquat.proof.points import find_point
from symquat.proof.settling import Lemmas, settle
from symquat.proof.words import rewriting, squares
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one


def answer(question: Question, deadline: Deadline, lemmas: Lemmas = tuple) -> Answer:
    """Raises OutOfTime at the deadline."""
    try:
        match question:
            case Settle():
                return settle(question, deadline, lemmas)
            case Certify():
                return {"certificate": _certify(question, deadline)}
            case Locate():
                return {"point": write_point(_locate(question, deadline))}
            case Divide(integrand, x, start, end):
                found = corners(integrand, x, start, end)
                return {"expressions": write_expressions(list(map(lower_one, found)))}
            case Integrate(integrand, x, path):
                if (primitive := antiderivative(integrand, x, path, deadline)) is None:
                    raise Stuck("SymPy knows no antiderivative")
                return {"expressions": write_expressions(lower(primitive))}
            case Decompose():
                return {"squares": squares(question, deadline)}
            case Rewrite():
                return {"proof": rewriting(question, deadline)}
    except Stuck as stuck:
        return {"stuck": str(stuck)}


def _certify(question: Certify, deadline: Deadline) -> dict[str, Any]:
    """A side condition may well be false, and then the costly last resorts are not tried."""

    def doubt(case: Sequence[Expr]) -> None:
        conditions = [*question.given, *case, ex.negate(question.goal)]
        if find_point(ex.symbols_of(conditions), conditions, deadline) is not None:
            raise Stuck("it is false")

    return Search(question.given, question.goal, deadline, doubt).certificate()


def _locate(wanted: Locate, deadline: Deadline) -> Point:
    symbols, conditions, accept = wanted.symbols, wanted.conditions, wanted.accept
    if wanted.seed is not None:
        point = find_point(
            symbols, conditions, deadline, accept=accept, generic=True, seed=wanted.seed
        )
    else:
        point = find_point(symbols, conditions, deadline, accept=accept)
        if point is None and wanted.preferred:
            point = find_point(symbols, [*wanted.preferred, *conditions], deadline, accept=accept)
        if point is None and wanted.thorough:
            point = find_point(symbols, conditions, deadline, thorough=True, accept=accept)
    if point is None:
        raise Stuck("no point was found")
    return point
