"""Names for repeated subterms, which keep a long formula short enough to read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from symquat.algebra.dag import walk
from symquat.algebra.definitions import variables_of
from symquat.algebra.latex import Printer
from symquat.algebra.latex.boxes import Box, Run, listed
from symquat.algebra.latex.names import Symbol, symbol_of
from symquat.algebra.terms import Term
from symquat.algebra.types import Kind
from symquat.docs.model import Block, Formula, Math, Paragraph

_LONG_FORMULA, _WORTH_A_NAME, _MOST_NAMES = 70, 7, 40  # in nodes
_LETTERS = {Kind.REAL: "cska", Kind.QUAT: "hrga", Kind.VECTOR: "ndba", Kind.MATRIX: "MABC"}


def _size(term: Term, sizes: dict[Term, int]) -> int:
    weight = 0 if term.op in ("hint", "cast", "entry") else 1
    return weight + sum(sizes[arg] for arg in term.args)


def abbreviate(terms: Sequence[Term]) -> dict[Term, Symbol]:
    """Symbols for nested cases and, in long formulas, for large subterms that recur."""
    order = walk(terms)
    sizes: dict[Term, int] = {}
    for term in order:
        sizes[term] = _size(term, sizes)
    # A name would hide the variable that is being differentiated, set or integrated over.
    binders = any(term.op in ("diff", "at", "integral") for term in order)
    if binders:
        return {}
    is_long = max((sizes[term] for term in terms), default=0) > _LONG_FORMULA
    # Cases read badly inside anything but the last of other cases.
    nested = {
        arg
        for term in order
        for arg in (term.args[:2] if term.op == "where" else term.args)
        if arg.op == "where"
    }
    uses = Counter(id(arg) for term in order for arg in term.args)
    taken = {symbol_of(found.data, found.type).letter for found in variables_of(*terms)}
    named: dict[Term, Symbol] = {}
    counts: Counter[Kind] = Counter()
    for term in order:
        sizes[term], kind = _size(term, sizes), term.type.kind
        saving = (sizes[term] - 1) * (uses[id(term)] - 1)
        is_repeated = is_long and sizes[term] >= 4 and saving >= _WORTH_A_NAME
        if kind in _LETTERS and (is_repeated or term in nested):
            counts[kind] += 1
            letter = next((x for x in _LETTERS[kind] if x not in taken), "Xi")
            named[term] = symbol_of(f"{letter}_{counts[kind]}", term.type)
            sizes[term] = 1
    return named


def too_many(named: dict[Term, Symbol]) -> bool:
    return len(named) > _MOST_NAMES


def definitions(named: dict[Term, Symbol]) -> list[Block]:
    """The "where" clause that says what the symbols stand for."""
    rows: list[Box] = []
    for term, symbol in reversed(named.items()):
        others = {other: name for other, name in named.items() if other is not term}
        rows.append(Run([("", Box(symbol.tex)), (" = ", Printer([term], others).box(term))]))
    return [Paragraph(["where"]), Formula(Math.of(listed(rows, r",\qquad ")))] if rows else []
