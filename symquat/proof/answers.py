"""Answering the checker's questions, each by the search that suits it."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.checker.points.plain import write_expressions, write_point
from symquat.checker.points.point import Point
from symquat.checker.questions import (
    Answer,
    Certify,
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
from symquat.proof.words import rewriting
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one

_PATIENCE = 6.0  # seconds of proving, after which a counterexample is sought in earnest


def answer(question: Question, deadline: Deadline) -> Answer:
    """Raises OutOfTime at the deadline."""
    try:
        match question:
            case Settle():
                return _settle(question, deadline)
            case Certify(given, goal):
                return {"certificate": Search(given, goal, deadline, None).certificate()}
            case Locate():
                return {"point": write_point(_locate(question, deadline))}
            case Divide(integrand, x, start, end):
                found = corners(integrand, x, start, end)
                return {"expressions": write_expressions(list(map(lower_one, found)))}
            case Integrate(integrand, x, path):
                if (primitive := antiderivative(integrand, x, path, deadline)) is None:
                    raise Stuck("SymPy knows no antiderivative")
                return {"expressions": write_expressions(lower(primitive))}
            case Rewrite():
                return {"proof": rewriting(question, deadline)}
    except Stuck as stuck:
        return {"stuck": str(stuck)}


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


class _Found(Exception):
    def __init__(self, point: Point) -> None:
        self.point = point


def _settle(question: Settle, deadline: Deadline) -> Answer:
    """Seek a proof, and a counterexample whenever the proof meets trouble."""
    wanted, searched = question.counterexample, list[tuple[bool, tuple[Expr, ...]]]()
    *assumed, failure = wanted.conditions

    def look(thorough: bool, case: Sequence[Expr] = ()) -> None:
        if (thorough, tuple(case)) not in searched:
            searched.append((thorough, tuple(case)))
            conditions = [*assumed, *case, failure]
            if point := find_point(
                wanted.symbols, conditions, deadline, thorough=thorough, accept=wanted.accept
            ):
                raise _Found(point)

    def doubt(case: Sequence[Expr]) -> None:
        look(False, case)
        look(True)

    try:
        look(False)
        # A claim that is hard to prove may simply be false.
        share = deadline.reminding(_PATIENCE, lambda: look(True))
        try:
            search = Search(question.proof.given, question.proof.goal, share, doubt)
            return {"certificate": search.certificate()}
        except Stuck:
            look(True)
            look(True, max((case for _, case in searched), key=len))
            raise
    except _Found as found:
        return {"point": write_point(found.point)}
