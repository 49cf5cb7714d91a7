"""Statements and hypotheses: equations, inequalities, logic and definition by cases."""

from __future__ import annotations

from functools import partial
from typing import Any

from symquat.errors import TermError
from symquat.terms.builders import where as where
from symquat.terms.term import Term, compare, connect, expect, make
from symquat.terms.types import CONDITION, Kind


def _implies(premise: Term, conclusion: Term) -> Term:
    return connect("implies", premise, conclusion)


def _iff(left: Term, right: Term) -> Term:
    return connect("iff", left, right)


def _not(condition: Term) -> Term:
    return connect("not", condition)


# Typed as Any, so that they serve as return annotations too: `def claim(...) -> Eq`.
Eq: Any = partial(compare, "eq")
Ne: Any = partial(compare, "ne")
Lt: Any = partial(compare, "lt")
Le: Any = partial(compare, "le")
Gt: Any = partial(compare, "gt")
Ge: Any = partial(compare, "ge")
And: Any = partial(connect, "and")
Or: Any = partial(connect, "or")
Not: Any = _not
Implies: Any = _implies
Iff: Any = _iff


def always(equation: Term) -> Term:
    """A hypothesis on smooth functions that holds at all times, so its derivatives hold too."""
    if expect(equation, "always", Kind.CONDITION).op != "eq":
        raise TermError("always(...) takes one equation")
    return make("always", (equation,), CONDITION)
