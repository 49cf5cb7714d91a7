"""The terms `routine`: the bodies of `det`, `inverse`, `solve` and their kin.

A routine has one meaning and three forms, which differ only in what it is lowered to. A proof
needs the closed form, whose size grows exponentially. A kernel needs pivots, and a cubic cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum

from symquat.terms.dag import walk
from symquat.terms.definitions import call, meaning
from symquat.terms.term import Term, array, connect, make
from symquat.terms.types import REAL, Kind, Type, product_type

LARGEST_CLOSED = 6  # rows of a matrix whose closed form is used from the start
LARGEST_PROVED = 10  # and of one whose closed form the checker will ask for


class Form(Enum):
    CLOSED = "a formula in the entries"
    OPAQUE = "one call of a subroutine"
    NUMERIC = "what a kernel computes"


def routine(name: str, *operands: Term, form: Form | None = None) -> Term:
    """The call of this name. The caller has checked the shapes."""
    first = operands[0].type
    inverted = first.plain.framed(first.source, first.target)
    n = first.shape[0]
    match name:
        case "det":
            type_ = REAL
        case "inverse":
            type_ = inverted
        case "solve":
            type_ = product_type(inverted, operands[1].type)
        case "cholesky":
            type_ = first.plain.framed(first.target)
        case _:
            type_ = Type(Kind.VECTOR, (n,), first.target)
    return call(name, operands, make("routine", operands, type_, (name, form or _usual(name, n))))


def usual_form(term: Term) -> Form:
    """The form in which the vocabulary builds this routine."""
    return _usual(term.data[0], term.args[0].type.shape[0])


def _usual(name: str, n: int) -> Form:
    return Form.CLOSED if _has_closed_form(name, n, LARGEST_CLOSED) else Form.OPAQUE


def _has_closed_form(name: str, n: int, largest: int) -> bool:
    return n <= largest and name != "dominant_eigenvector"


def definiteness(matrix: Term) -> Term:
    """Sylvester's criterion, for the symmetric matrix that has this lower triangle.

    It says that the matrix itself is positive definite only if that is symmetric.
    """
    minors = (
        array([matrix[max(i, j), min(i, j)] for i in range(n) for j in range(n)], (n, n))
        for n in range(1, matrix.type.shape[0] + 1)
    )
    body = connect("and", *(routine("det", minor) > 0 for minor in minors))
    return call("positive_definite" if matrix.type.symmetric else "has_cholesky", (matrix,), body)


def everything_below(term: Term) -> tuple[Term, ...]:
    return (*term.args, *meaning(term)) if term.op == "call" else term.args


def routines_in(terms: Sequence[Term]) -> list[Term]:
    return [term for term in walk(terms, everything_below) if term.op == "routine"]


def rewrite(
    terms: Sequence[Term], step: Callable[[Term, dict[Term, Term]], Term | None]
) -> dict[Term, Term]:
    """What every term becomes, from the leaves up, in the bodies of calls and under binders too.

    `step` is given a term and what is done so far. It gives an equal term, or None to keep it.
    """
    done: dict[Term, Term] = {}
    for term in walk(terms, everything_below):
        new, args, data = step(term, done), tuple(done[arg] for arg in term.args), term.data
        if new is None and term.op == "call":
            new = call(data.name, args, done[data.body], data.options, data.latex)
        done[term] = make(term.op, args, term.type, data) if new is None else new
    return done


def in_form(term: Term, form: Form, done: dict[Term, Term]) -> Term:
    """A routine in another form, on what its operands became."""
    return make("routine", tuple(done[arg] for arg in term.args), term.type, (term.data[0], form))


def why_not_closed(terms: Sequence[Term]) -> str | None:
    """What keeps these terms from being written out for a proof, if anything does."""
    for term in routines_in(terms):
        name, n = term.data[0], term.args[0].type.shape[0]
        if not _has_closed_form(name, 1, LARGEST_PROVED):
            return f"{name} has no formula to prove anything from"
        if not _has_closed_form(name, n, LARGEST_PROVED):
            return f"{name} is written out for proofs up to {LARGEST_PROVED} rows, not {n}"
    return None


def in_forms(terms: Sequence[Term], form_of: Callable[[Term], Form]) -> dict[Term, Term]:
    """What each term becomes with every routine in the form that is chosen for it."""
    return rewrite(
        terms, lambda x, done: in_form(x, form_of(x), done) if x.op == "routine" else None
    )


def closed(terms: Sequence[Term]) -> dict[Term, Term]:
    return in_forms(terms, lambda term: Form.CLOSED)
