"""Statements and hypotheses: equations, inequalities, logic and definition by cases."""

from __future__ import annotations

from functools import partial
from typing import Any, overload

from symquat.errors import TermError
from symquat.terms import builders
from symquat.terms.term import Operand, Term, as_term, compare, connect, expect, make
from symquat.terms.types import CONDITION, Kind
from symquat.vocabulary.structures import is_structure, matched, refilled


@overload
def where(condition: Term, then: Term | float, otherwise: Operand) -> Term: ...
@overload
def where(condition: Term, then: Any, otherwise: Any) -> Any: ...
def where(condition: Term, then: Any, otherwise: Any) -> Any:
    """`then` where the condition holds, else `otherwise`. Only the chosen one must be defined.

    Structures and tuples are chosen field by field. A tuple of reals is a vector, as anywhere.
    """
    if pairs := _fields(then, otherwise):
        template = then if is_structure(then) else otherwise
        return refilled(template, (where(condition, a, b) for a, b in pairs))
    if isinstance(then, tuple) and isinstance(otherwise, tuple) and not _is_array(then, otherwise):
        if len(then) != len(otherwise):
            raise TermError(f"cannot choose between tuples of {len(then)} and {len(otherwise)}")
        return tuple(where(condition, a, b) for a, b in zip(then, otherwise, strict=True))
    return builders.where(condition, then, otherwise)


def _is_array(*tuples: tuple[Any, ...]) -> bool:
    return all(
        _is_array(part) if type(part) is tuple else not is_structure(part) and _is_real(part)
        for parts in tuples
        for part in parts
    )


def _is_real(value: object) -> bool:
    return as_term(value).type.kind is Kind.REAL


def _fields(a: Any, b: Any) -> list[tuple[Any, Any]]:
    """Their leaves side by side, if one is a structure and the other no term."""
    template = a if is_structure(a) else b
    if not is_structure(template) or isinstance(a, Term) or isinstance(b, Term):
        return []
    return list(zip(*(matched("each operand", template, x) for x in (a, b)), strict=True))


def _equal(left: Any, right: Any) -> Term:
    pairs = _fields(left, right) or [(left, right)]
    return connect("and", *(compare("eq", a, b) for a, b in pairs))


def _implies(premise: Term, conclusion: Term) -> Term:
    return connect("implies", premise, conclusion)


def _iff(left: Term, right: Term) -> Term:
    return connect("iff", left, right)


def _not(condition: Term) -> Term:
    return connect("not", condition)


# Typed as Any, so that they serve as return annotations too: `def claim(...) -> Eq`.
Eq: Any = _equal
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
