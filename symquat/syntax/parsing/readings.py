"""The one meaning of a text.

Some notation depends on its surroundings: Exp(v) is a quaternion or a matrix, and v_1 the first
entry or the second. The parser forks there, and the text is read once for each answer. Types and
ranges must leave one reading.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import NamedTuple

from symquat.syntax.parsing.cursor import Fork
from symquat.syntax.parsing.grammar import Parser
from symquat.syntax.parsing.limits import DEEPEST_NESTING, MOST_READINGS
from symquat.syntax.parsing.names import Names
from symquat.syntax.parsing.scope import Scope
from symquat.syntax.parsing.tokens import ParseError, Source
from symquat.terms.term import Term

_FRAMES_PER_LEVEL = 50


class _Reading(NamedTuple):
    parser: Parser
    term: Term | None


def is_latex(text: str, dialect: str | None = None) -> bool:
    return "$" in text or "\\" in text and dialect != "matlab"


def parse(
    text: str, variables: Mapping[str, Term], label: str = "the formula", names: Names | None = None
) -> Term:
    """The term that the text spells. `label` names the text in error messages."""
    source = Source(text, label)
    term = read(source, Scope(variables, names or Names(variables)), is_latex(text))
    if term is None:
        raise source.error("expected a formula after the definitions", len(text))
    return term


def read(source: Source, scope: Scope, latex: bool) -> Term | None:
    """The text's term, if it does more than define names. Those are added to the scope."""
    grammar = Parser
    if latex:
        from symquat.syntax.parsing.latex_calls import LatexParser

        grammar = LatexParser
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + _FRAMES_PER_LEVEL * DEEPEST_NESTING)
    try:
        parser, term = _only_reading(grammar, source, scope)
    finally:
        sys.setrecursionlimit(before)
    parser.keep()
    return term


def _only_reading(grammar: type[Parser], source: Source, scope: Scope) -> _Reading:
    tokens = grammar.tokens_of(source, scope)
    pending = [dict(scope.settled)]
    doubts: dict[str, ParseError | None] = {}
    readings: list[_Reading] = []
    errors: list[tuple[int, ParseError]] = []
    while pending:
        chosen = pending.pop(0)
        parser = grammar(source, tokens, scope, chosen)
        try:
            readings.append(_Reading(parser, parser.whole()))
        except ParseError as error:
            errors.append((parser.at, error))
        except Fork as fork:
            doubts.setdefault(fork.question, fork.doubt)
            pending += [{**chosen, fork.question: answer} for answer in range(fork.answers)]
            if len(pending) + len(readings) + len(errors) > MOST_READINGS:
                message = f"the ways to read this are past the limit of {MOST_READINGS}"
                raise fork.doubt or source.error(message, parser.next.start) from None
    if not readings:
        raise max(errors, key=lambda failure: failure[0])[1]  # of the reading that came furthest
    for question in (x for x, doubt in doubts.items() if doubt is None):
        best = min(x.parser.chosen.get(question, 0) for x in readings)
        readings = [x for x in readings if x.parser.chosen.get(question, 0) == best]
    for question, doubt in doubts.items():
        answers = {x.parser.chosen.get(question) for x in readings}
        if doubt is not None and len(answers) > 1:
            raise doubt
        if doubt is not None and (answer := answers.pop()) is not None:
            scope.settled[question] = answer
    return readings[0]
