"""Claims that only restate a definition.

Lowering replaces every operation by its definition, and folds constants. If the two sides of an
equation then are the same nodes, the equation is true, but nothing was derived.
"""

from __future__ import annotations

from symquat.declare.claims import Statement
from symquat.declare.marks import functions_read
from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.lowering import sides
from symquat.terms.term import Term


def restates_definition(statement: Statement) -> bool:
    """Whether every part of the conclusion has the same nodes on its two sides."""
    if functions_read([statement.conclusion]):  # code from a file is no definition of ours
        return False
    parts = walk([statement.conclusion], _conjuncts)
    return all(_has_one_side(part) for part in parts if not _conjuncts(part))


def _conjuncts(term: Term) -> tuple[Term, ...]:
    if term.op == "call" and term.data.latex is not None:
        return (term.data.body,)
    return term.args if term.op == "and" else ()


def _has_one_side(part: Term) -> bool:
    if part.op not in ("eq", "le", "ge", "iff"):
        return False
    try:
        left, right = sides(part)
    except TermError:  # algebra elements and integrals have no components
        return part.args[0] is part.args[1]
    return left == right
