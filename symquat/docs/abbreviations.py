"""Names for repeated subterms, which keep a long formula short enough to read.

This is common subexpression elimination for the eye. From the leaves up, a subterm is named if
that saves enough nodes, and from then on it counts as one node.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from symquat.docs.model import Block, Formula, Math, Paragraph
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box, Run, listed
from symquat.syntax.latex.names import Symbol, symbol_of
from symquat.terms.dag import walk
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term
from symquat.terms.types import Kind

_LONG_FORMULA, _WORTH_A_NAME, _MOST_NAMES = 70, 7, 40  # in nodes
_LETTERS = {Kind.REAL: "cska", Kind.QUAT: "hrga", Kind.VECTOR: "ndba", Kind.MATRIX: "MABC"}


def _size(term: Term, sizes: dict[Term, int]) -> int:
    weight = 0 if term.op in ("hint", "cast", "entry") else 1
    return weight + sum(sizes[arg] for arg in term.args)


def abbreviate(
    terms: Sequence[Term], beside: Sequence[Term] = (), cases_only: bool = False
) -> dict[Term, Symbol]:
    """Symbols for nested cases and, in long formulas, for large subterms that recur.

    The letters of the terms `beside` these are not used.
    """
    order = walk(terms)
    sizes: dict[Term, int] = {}
    for term in order:
        sizes[term] = _size(term, sizes)
    # A name would hide the variable that is being differentiated, set or integrated over.
    binders = any(term.op in ("diff", "at", "integral") for term in order)
    if binders:
        return {}
    is_long = not cases_only and any(sizes[term] > _LONG_FORMULA for term in terms)
    # Cases read badly inside anything but the last of other cases.
    nested = {
        arg
        for term in order
        for arg in (term.args[:2] if term.op == "where" else term.args)
        if arg.op == "where"
    }
    uses = Counter(id(arg) for term in order for arg in term.args)
    taken = {symbol_of(found.data, found.type).letter for found in variables_of(*terms, *beside)}
    chosen: dict[Kind, list[Term]] = {}
    named: dict[Term, Symbol] = {}
    for term in order:
        sizes[term], kind = _size(term, sizes), term.type.kind
        saving = (sizes[term] - 1) * (uses[id(term)] - 1)
        is_repeated = is_long and sizes[term] >= 4 and saving >= _WORTH_A_NAME
        if kind in _LETTERS and (is_repeated or term in nested):
            chosen.setdefault(kind, []).append(term)
            sizes[term] = 1
    for kind, group in chosen.items():
        free = [letter for letter in _LETTERS[kind] if letter not in taken]
        # An index on the name would run into those of its entries.
        stem = free[0] if free else f"Xi_{kind.name[0].lower()}"
        names = free if len(group) <= len(free) else [f"{stem}_{n + 1}" for n in range(len(group))]
        named |= {term: symbol_of(x, term.type) for term, x in zip(group, names, strict=False)}
        taken |= set(names)
    return {term: named[term] for term in order if term in named}


def too_many(named: dict[Term, Symbol]) -> bool:
    return len(named) > _MOST_NAMES


def meanings(named: dict[Term, Symbol]) -> list[Box]:
    """An equation for each symbol, the outermost first."""
    rows: list[Box] = []
    for term, symbol in reversed(named.items()):
        others = {other: name for other, name in named.items() if other is not term}
        rows.append(Run([("", Box(symbol.tex)), (" = ", Printer([term], others).box(term))]))
    return rows


def definitions(named: dict[Term, Symbol]) -> list[Block]:
    """The "where" clause that says what the symbols stand for."""
    rows = meanings(named)
    return [Paragraph(["where"]), Formula(Math.of(listed(rows, r",\qquad ")))] if rows else []
