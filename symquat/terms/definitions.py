"""Named operations: a call prints by its name and means its body."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.term import Term, make


@dataclass(frozen=True)
class Call:
    """The data of a `call` term.

    `options` are arguments that are not terms, such as "ZYX". `latex` is None for the vocabulary's
    own functions; for a user's it is a template, or empty to print the name.
    """

    name: str
    body_id: int
    body: Term = field(compare=False)
    options: tuple[Hashable, ...] = ()
    latex: str | None = None


def call(
    name: str,
    args: tuple[Term, ...],
    body: Term,
    options: tuple[Hashable, ...] = (),
    latex: str | None = None,
) -> Term:
    """The term `name(*options, *args)`, whose value and domain are those of `body`."""
    return make("call", args, body.type.plain, Call(name, id(body), body, options, latex))


def is_call(term: Term, *names: str) -> bool:
    """Whether this is a call of one of the vocabulary's functions, not of a user's namesake."""
    return term.op == "call" and term.data.latex is None and term.data.name in names


def meaning(term: Term) -> tuple[Term, ...]:
    """The terms that this one's value is computed from."""
    return (term.data.body,) if term.op == "call" else term.args


def variables_of(*terms: Term) -> tuple[Term, ...]:
    """The variables that occur, bound ones too, in order of first occurrence."""
    every = walk(terms, lambda term: (*term.args, *meaning(term)))
    return tuple(term for term in every if term.op == "variable")


def replace(term: Term, changes: Mapping[Term, Term]) -> Term:
    """The term with subterms swapped for others of the same shape, inside definitions too."""
    done: dict[Term, Term] = {}
    for old in walk([term], lambda node: () if node in changes else (*node.args, *meaning(node))):
        if old in changes:
            done[old] = changes[old]
            continue
        args = tuple(done[arg] for arg in old.args)
        if old.op in ("diff", "at", "integral") and args[1].op != "variable":
            raise TermError(f"cannot replace {old.args[1]}: it is the variable of {old.op}")
        if old.op == "call":
            data = old.data
            done[old] = call(data.name, args, done[data.body], data.options, data.latex)
        else:
            done[old] = make(old.op, args, old.type, old.data)
    return done[term]
