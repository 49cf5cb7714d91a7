"""The sentences around a formula: what its letters stand for, and what is assumed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from symquat.declare.claims import Claim, ErratumKind
from symquat.docs.model import Block, Formula, Inline, Math, Paragraph, Text, counted, joined
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box, listed
from symquat.syntax.latex.names import symbol_of
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.term import Term, declared_type
from symquat.terms.types import REAL, Frame, Kind, Type

_WIDEST_IN_A_SENTENCE = 19.0
ERRATUM_LABELS = {
    ErratumKind.ERROR: "Author's error",
    ErratumKind.TRANSCRIPTION: "Fault of the transcription",
    ErratumKind.AMBIGUITY: "Ambiguous, but right in context",
}
ERRATUM_NOUNS = {
    ErratumKind.ERROR: ("error in a published formula", "errors in published formulas"),
    ErratumKind.TRANSCRIPTION: ("fault of the transcription", "faults of the transcription"),
    ErratumKind.AMBIGUITY: ("ambiguity", "ambiguities"),
}


def errata_by_kind(errata: Iterable[Claim]) -> str:
    """Their counts, in brackets, to follow their total. Empty if none has a kind."""
    kinds = [claim.kind for claim in errata]
    counts = [counted(kinds.count(k), *nouns) for k, nouns in ERRATUM_NOUNS.items() if k in kinds]
    unmarked = [f"{kinds.count(None)} not classified"] * (None in kinds)
    return f" ({', '.join(counts + unmarked)})" if counts else ""


def noun(type_: Type, plural: bool = False) -> str:
    """A type in words, without its article."""
    if type_.kind is Kind.MATRIX:
        size = f"{type_.shape[0]}×{type_.shape[1]}"
        if type_.rotation:
            return f"rotation {'matrices' if plural else 'matrix'}"
        return "symmetric " * type_.symmetric + f"{size} {'matrices' if plural else 'matrix'}"
    name: str = type_.kind.value
    if type_.kind is Kind.VECTOR and type_.size != 3:
        name = f"{type_.size}-vector"
    return "unit " * (type_.unit and type_.kind is not Kind.POSE) + name + "s" * plural


def frames(type_: Type) -> str:
    if type_.source and type_.target:
        return f" from {_frame(type_.source)} to {_frame(type_.target)}"
    return f" in {_frame(type_.target)}" if type_.target else ""


def _frame(frame: Frame) -> str:
    return f"the {frame} frame" if len(frame.name) > 2 else f"frame {frame}"


def variables(found: Sequence[Term], printer: Printer) -> list[Inline]:
    """As in "quaternions p, q and a vector v"."""
    times = {declared_type(term).time for term in found}
    groups: dict[Type, list[Term]] = {}
    for term in found:
        if term.data not in times:
            groups.setdefault(declared_type(term), []).append(term)
    phrases: list[Text] = []
    for type_, members in groups.items():
        name = noun(type_, len(members) > 1)
        name = "smooth " + name.replace("number", "function") if type_.time else name
        if len(members) == 1:
            name = ("an " if name.startswith(("alg", "8", "11", "18")) else "a ") + name
        of_time = f"({symbol_of(type_.time, REAL).tex})" if type_.time else ""
        letters = joined([Math(printer.box(term).tex + of_time)] for term in members)
        phrases.append([name + " ", *letters, frames(type_)])
    return joined(phrases, last=" and ")


def fits_a_sentence(box: Box) -> bool:
    cramped = r"\begin" in box.tex or r"\int" in box.tex and r"\frac" in box.tex
    return box.width <= _WIDEST_IN_A_SENTENCE and not cramped


def with_conditions(lead: Text, boxes: Sequence[Box], end: str) -> list[Block]:
    """A sentence that ends in conditions. Large ones are displayed below it."""
    if all(map(fits_a_sentence, boxes)):
        conditions = joined(([Math(box.tex)] for box in boxes), last=" and ")
        return [Paragraph([*lead, *conditions, end])]
    return [Paragraph(lead), Formula(Math.of(listed(boxes, r",\qquad ")))]


def then(before: Sequence[Block], after: Sequence[Block]) -> list[Block]:
    """One after the other, with a word between two formulas that would read as one list."""
    clash = before and after and isinstance(before[-1], Formula) and isinstance(after[0], Formula)
    return [*before, *[Paragraph(["Then"])] * bool(clash), *after]


def conditions(terms: Sequence[Term], printer: Printer) -> list[Box]:
    """The conditions one by one, with neighbouring inequalities joined."""
    parts = [part for term in terms for part in (term.args if term.op == "and" else (term,))]
    return printer.ranges(parts)


def truncations(terms: Sequence[Term]) -> list[Block]:
    """A warning for each series that has been cut short, even inside a named function."""
    every = walk(
        terms,
        lambda t: (*t.args, t.data.body) if t.op == "call" and t.data.latex is not None else t.args,
    )
    cuts = {
        (symbol_of(term.args[-1].data, REAL).tex, term.data.options[0]): None
        for term in every
        if is_call(term, "truncate")
    }
    return [
        Paragraph(
            [
                f"Truncated: terms beyond order {order} in ",
                Math(name),
                " are dropped from the series about ",
                Math(f"{name} = 0"),
                ".",
            ]
        )
        for name, order in cuts
    ]
