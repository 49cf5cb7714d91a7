"""The entry of a claim: a result with its proof, or an erratum with its counterexample."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.checker.certificates.axioms import AXIOMS
from symquat.checker.results import Result, Value, Verdict
from symquat.declare.claims import Claim
from symquat.docs import wording
from symquat.docs.model import (
    Argument,
    Attachment,
    Block,
    Code,
    Emphasis,
    Fold,
    Inline,
    Link,
    Paragraph,
    joined,
)
from symquat.docs.outline import Outline
from symquat.docs.typeset import restored, shown_terms
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box, Run
from symquat.syntax.latex.reading import assignments, formula, value
from symquat.terms.term import Term
from symquat.terms.types import Kind

_WIDEST_SIDE = 22.0  # ems; a longer side is not printed a second time


class Presentation:
    """One claim, with its verdict."""

    def __init__(self, claim: Claim, outline: Outline) -> None:
        self.claim, self.outline, self.statement = claim, outline, claim.statement
        self.result = outline.book.results.get(claim.name)
        self.terms = shown_terms(self.statement)
        self.typeset = outline.book.expansions[claim.name]

    def stated(self) -> list[Block]:
        return list(restored(self.typeset["stated"]))

    def argument(self) -> list[Block]:
        reasons = [self.outline.inline(str(s.reason), self.claim) for s in self.statement.steps]
        if len(reasons) < 2:
            return [Paragraph([Emphasis(["Reason:"]), " ", *why]) for why in reasons if why]
        if self.statement.chained:
            reasons.insert(0, [])
        return [Argument(list(zip(restored(self.typeset["steps"]), reasons, strict=True)))]

    def counterexample(self) -> list[Block]:
        found = self.result.counterexample if self.result else None
        if found is None:
            return []
        printer = Printer(self.terms)
        label = Emphasis(["Counterexample."], strong=True)
        rank = {known.data: at for at, known in enumerate(self.statement.variables)}
        names = sorted(found.point, key=lambda name: rank.get(name.rstrip("'"), len(rank)))
        point = assignments({name: found.point[name] for name in names}, self.statement.variables)
        comparison = self._comparison(found.statement)
        sides = [side for side in (found.left, found.right) if side is not None]
        if comparison is not None and sides:
            sides = list(map(_of_its_own_kind, comparison.args, sides))
        values = list(map(value, sides))
        if comparison is not None and values:
            if any(printer.box(side).width > _WIDEST_SIDE for side in comparison.args):
                return _in_sequence(label, point, [("the two sides are ", values)])
            # A side that is a number or a variable has been given already.
            boxes: list[Box] = [
                Run([("", box), (" = ", shown)])
                for side, shown in zip(comparison.args, values, strict=True)
                if side.op != "variable" and (box := printer.box(side)).tex != shown.tex
            ]
            if boxes:
                return _in_sequence(label, point, [("", boxes)])
            return _in_sequence(label, point, [("this is false: ", [printer.box(comparison)])])
        failing = formula(found.statement) if comparison is None else printer.box(comparison)
        more = [("Its sides are ", values)] if values else []
        return _in_sequence(label, point, [("this is false: ", [failing]), *more])

    def _comparison(self, text: str) -> Term | None:
        """The printed condition that a result names by its text."""
        pending = list(self.terms)
        for term in pending:
            if term.type.kind is Kind.CONDITION:
                if str(term) == text:
                    return term
                pending += term.args
        return None

    def evidence(self) -> list[Block]:
        if self.result is None or self.result.verdict is not Verdict.PROVED:
            return []
        name, stored = self.claim.name, restored(self.typeset["components"])
        blocks = [*stored, Paragraph(_certificate(self.result))]
        if self.result.certificates:
            blocks.append(Attachment("The certificate, as JSON", name, self.result.certificates))
        summary = "Components and certificate" if stored else "Certificate"
        return [Fold(summary, blocks, optional=True)]

    def verdict(self) -> Inline:
        if self.result is None or self.result.verdict is Verdict.UNDECIDED:
            return Emphasis(["Not decided"], strong=True)
        if self.outline.book.is_definition(self.claim.name):
            return Emphasis(["True by definition"], strong=True)
        return Emphasis([self.result.verdict.value.capitalize()], strong=True)


def _of_its_own_kind(side: Term, found: Value) -> Value:
    """A real number that was compared with a quaternion, without its three zeros."""
    is_padded = side.type.kind is Kind.REAL and isinstance(found, list) and found[1:] == ["0"] * 3
    return found[0] if is_padded else found


def _in_sequence(
    label: Inline, point: Sequence[Box], findings: Sequence[tuple[str, Sequence[Box]]]
) -> list[Block]:
    """ "Take the point. Then ...", in one paragraph as far as the formulas allow."""
    (words, boxes), *rest = findings
    clauses = [("Take ", point)] if point else []
    clauses += [(("Then " if point else "Here ") + words, boxes), *rest]
    blocks: list[Block] = [Paragraph([label])]
    for words, boxes in clauses:
        last = blocks[-1]
        lead = [*last.text, " "] if isinstance(last, Paragraph) else []
        blocks[len(blocks) - bool(lead) :] = wording.with_conditions([*lead, words], boxes, ".")
    return blocks


def _certificate(result: Result) -> list[Inline]:
    rules = [rule for rule in result.rules if rule in AXIOMS]
    text: list[Inline] = ["The certificate uses exact arithmetic"]
    if "cases" in result.rules:
        text.append(", case by case")
    if rules:
        names = joined(([Code(rule)] for rule in rules), last=" and ")
        text += [", and the ", Link(["rule" + "s" * (len(rules) > 1)], "rules"), " ", *names]
    else:
        text.append(", and no rule about functions")
    text.append(".")
    if "antiderivative" in result.rules:
        text.append(" Integrals are taken by an antiderivative whose derivative is checked.")
    return text
