"""The entry of a claim: a result with its proof, or an erratum with its counterexample."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.algebra.claims import Claim
from symquat.algebra.definitions import variables_of
from symquat.algebra.latex import Printer
from symquat.algebra.latex.boxes import Box, Run, listed
from symquat.algebra.latex.reading import assignments, formula, value
from symquat.algebra.terms import Term
from symquat.algebra.types import Kind
from symquat.docs import wording
from symquat.docs.conditions import needs_of
from symquat.docs.expansion import as_blocks, expansion
from symquat.docs.model import (
    CELL_WIDTH,
    Argument,
    Attachment,
    Block,
    Code,
    Emphasis,
    Fold,
    Formula,
    Inline,
    Link,
    Math,
    Paragraph,
    Text,
    joined,
)
from symquat.docs.outline import Outline
from symquat.proof.checker.axioms import AXIOMS
from symquat.proof.results import Result, Verdict

_LONGEST_CONDITIONS = 160.0  # ems; more is folded away


def shown_terms(claim: Claim) -> list[Term]:
    statement = claim.statement
    return [statement.conclusion, *statement.hypotheses, *(s.statement for s in statement.steps)]


class Presentation:
    """One claim, printed with one set of symbols."""

    def __init__(self, claim: Claim, outline: Outline) -> None:
        self.claim, self.outline, self.statement = claim, outline, claim.statement
        self.result = outline.book.results.get(claim.name)
        stored = outline.book.expansions
        self.worked = stored[claim.name] if claim.name in stored else expansion(claim)
        needs = enumerate(needs_of(self.statement))
        self.needs = [need for index, need in needs if index not in self.worked["redundant"]]
        self.terms = shown_terms(claim)
        self.printer = Printer([*self.terms, *self.needs, *variables_of(*self.terms)])

    def stated(self) -> list[Block]:
        """The variables, the hypotheses, the formula, and where it is defined."""
        statement, box = self.statement, self.printer.box
        occurring = set(variables_of(*self.terms))
        letters = wording.variables(
            [v for v in statement.variables if v in occurring], self.printer
        )
        given = wording.conditions(statement.hypotheses, self.printer)
        lead: list[Inline] = ["For ", *letters] if letters else []
        blocks: list[Block] = []
        if given:
            blocks += wording.with_conditions([*lead, " with " if lead else "With "], given, ":")
            blocks += [Paragraph(["we have"])] if len(blocks) > 1 else []
        elif lead:
            blocks.append(Paragraph([*lead, ":"]))
        blocks.append(Formula(Math.of(self._conclusion())))
        if needs := wording.conditions(self.needs, self.printer):
            defined = wording.with_conditions(["Defined where "], needs, ".")
            long = sum(need.width for need in needs) > _LONGEST_CONDITIONS
            blocks += [Fold("Holds where both sides are defined", defined)] if long else defined
        return [*blocks, *wording.truncations(self.terms)]

    def _conclusion(self) -> Box:
        conclusion = self.statement.conclusion
        if conclusion.op != "and":
            return self.printer.box(conclusion)
        return listed(self.printer.ranges(conclusion.args), r",\qquad ")

    def argument(self) -> list[Block]:
        steps = self.statement.steps
        reasons = [self.outline.inline(str(step.reason), self.claim) for step in steps]
        if len(steps) < 2:
            return [
                Paragraph([Emphasis(["Reason:"]), " ", *reason]) for reason in reasons if reason
            ]
        rows: list[tuple[Math, Text]] = []
        if self.statement.chained:
            rows.append((Math.of(self.printer.box(steps[0].statement.args[0]), CELL_WIDTH), []))
        for step, reason in zip(steps, reasons, strict=True):
            box = self.printer.box(step.statement)
            if self.statement.chained:
                box = Run([("{} = ", self.printer.box(step.statement.args[1]))])
            rows.append((Math.of(box, CELL_WIDTH), reason))
        return [Argument(rows)]

    def counterexample(self) -> list[Block]:
        found = self.result.counterexample if self.result else None
        if found is None:
            return []
        label = Emphasis(["Counterexample."], strong=True)
        point = assignments(found.point, self.statement.variables)
        comparison = self._comparison(found.statement)
        values = [value(side) for side in (found.left, found.right) if side is not None]
        if comparison is not None and values:
            # A side that is a number or a variable has been given already.
            boxes: list[Box] = [
                Run([("", box), (" = ", shown)])
                for side, shown in zip(comparison.args, values, strict=True)
                if side.op != "variable" and (box := self.printer.box(side)).tex != shown.tex
            ]
            if boxes:
                return _in_sequence(label, point, [("", boxes)])
        failing = formula(found.statement) if comparison is None else self.printer.box(comparison)
        sides = [("Its sides are ", values)] if values else []
        return _in_sequence(label, point, [("this is false: ", [failing]), *sides])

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
        name, stored = self.claim.name, self.worked["components"]
        blocks = [*as_blocks(stored), Paragraph(_certificate(self.result))]
        if self.result.certificates:
            blocks.append(Attachment("The certificate, as JSON", name, self.result.certificates))
        return [Fold("Components and certificate" if stored else "Certificate", blocks)]

    def verdict(self) -> Inline:
        if self.result is None or self.result.verdict is Verdict.UNDECIDED:
            return Emphasis(["Not decided"], strong=True)
        return Emphasis([self.result.verdict.value.capitalize()], strong=True)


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
