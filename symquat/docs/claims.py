"""The entry of a claim: a result with its proof, or an erratum with its counterexample."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.algebra.claims import Claim, Statement
from symquat.algebra.definitions import is_call, variables_of
from symquat.algebra.domain import requirements
from symquat.algebra.latex import Printer
from symquat.algebra.latex.boxes import Box, Run, listed
from symquat.algebra.latex.reading import assignments, formula, value
from symquat.algebra.terms import Term, is_zero
from symquat.algebra.types import Kind
from symquat.docs import wording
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


def _needs(statement: Statement) -> list[Term]:
    shown = (*statement.hypotheses, statement.conclusion)
    if any(found.type.kind is Kind.ELEMENT for found in variables_of(*shown)):
        return []
    stated = {
        *statement.hypotheses,
        *(x for h in statement.hypotheses for x in h.args if h.op == "and"),
    }
    needs = requirements(*shown)
    non_zero = {c.args[0] for c in (*needs, *stated) if c.op == "ne" and is_zero(c.args[1])}

    def is_implied(need: Term) -> bool:
        """(y, x) ≠ 0 says nothing new beside y ≠ 0."""
        is_pair = need.op == "ne" and need.args[0].op == "vector" and is_zero(need.args[1])
        parts = need.args[0].args if is_pair else ()
        return any((x.args[0] if is_call(x, "norm") else x) in non_zero for x in parts)

    return [need for need in needs if need not in stated and not is_implied(need)]


def shown_terms(claim: Claim) -> list[Term]:
    statement = claim.statement
    return [statement.conclusion, *statement.hypotheses, *(s.statement for s in statement.steps)]


class Presentation:
    """One claim, printed with one set of symbols."""

    def __init__(self, claim: Claim, outline: Outline) -> None:
        self.claim, self.outline, self.statement = claim, outline, claim.statement
        self.result = outline.book.results.get(claim.name)
        self.needs = _needs(self.statement)
        self.terms = shown_terms(claim)
        self.printer = Printer([*self.terms, *self.needs, *variables_of(*self.terms)])

    def stated(self) -> list[Block]:
        """The variables, the hypotheses, the formula, and where it is defined."""
        statement, box = self.statement, self.printer.box
        occurring = set(variables_of(*self.terms))
        letters = wording.variables(
            [v for v in statement.variables if v in occurring], self.printer
        )
        given = [box(term) for term in wording.conjuncts(statement.hypotheses)]
        lead: list[Inline] = ["For ", *letters] if letters else []
        blocks: list[Block] = []
        if given:
            blocks += wording.with_conditions([*lead, " with " if lead else "With "], given, ":")
            blocks += [Paragraph(["we have"])] if len(blocks) > 1 else []
        elif lead:
            blocks.append(Paragraph([*lead, ":"]))
        blocks.append(Formula(Math.of(self._conclusion())))
        if needs := [box(term) for term in self.needs]:
            defined = wording.with_conditions(["Defined where "], needs, ".")
            long = sum(need.width for need in needs) > _LONGEST_CONDITIONS
            blocks += [Fold("Holds where both sides are defined", defined)] if long else defined
        return [*blocks, *wording.truncations(self.terms)]

    def _conclusion(self) -> Box:
        conclusion = self.statement.conclusion
        whole = self.printer.box(conclusion)
        is_range = whole.tex.count(r"\text{and}") == 0
        if conclusion.op != "and" or is_range:
            return whole
        return listed([self.printer.box(part) for part in conclusion.args], r",\qquad ")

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
        found = self.result and self.result.counterexample
        if not found:
            return []
        label = Emphasis(["Counterexample."], strong=True)
        point = assignments(found.point, self.statement.variables)
        blocks = wording.with_conditions([label, " Take "], point, ".") if point else []
        failing = self._failing(found.statement)
        lead: list[Inline] = ["Then "] if point else [label, " Here "]
        if found.left is None or found.right is None:
            return [*blocks, *wording.with_conditions([*lead, "this fails: "], [failing[0]], ".")]
        if len(failing) == 1:
            values = [value(found.left), value(found.right)]
            blocks += wording.with_conditions([*lead, "this fails: "], failing, ".")
            return [*blocks, *wording.with_conditions(["Its sides are "], values, ".")]
        return [
            *blocks,
            *self._sides(lead, failing[1:], found.statement, (found.left, found.right)),
        ]

    def _comparison(self, text: str) -> Term | None:
        pending = list(self.terms)
        for term in pending:
            if term.type.kind is Kind.CONDITION:
                if str(term) == text:
                    return term
                pending += term.args
        return None

    def _failing(self, text: str) -> list[Box]:
        """The comparison that fails and, if it is among the printed terms, its two sides."""
        term = self._comparison(text)
        if term is None:
            return [formula(text)]
        return [self.printer.box(part) for part in (term, *term.args)]

    def _sides(
        self, lead: Text, boxes: Sequence[Box], text: str, values: Sequence[object]
    ) -> list[Block]:
        comparison = self._comparison(text)
        assert comparison is not None
        pairs = [
            Run([("", box), (" = ", shown)])
            for side, box, item in zip(comparison.args, boxes, values, strict=True)
            if side.op != "number" and (shown := value(item, side.type)).tex != box.tex
        ]
        return wording.with_conditions(lead, pairs or [self.printer.box(comparison)], ".")

    def evidence(self) -> list[Block]:
        if self.result is None or self.result.verdict is not Verdict.PROVED:
            return []
        name, book = self.claim.name, self.outline.book
        stored = book.expansions[name] if name in book.expansions else expansion(self.claim)
        blocks = [*as_blocks(stored), Paragraph(_certificate(self.result))]
        if self.result.certificates:
            blocks.append(Attachment("The certificate, as JSON", name, self.result.certificates))
        return [Fold("Components and certificate" if stored else "Certificate", blocks)]

    def verdict(self) -> Inline:
        if self.result is None or self.result.verdict is Verdict.UNDECIDED:
            return Emphasis(["Not decided"], strong=True)
        return Emphasis([self.result.verdict.value.capitalize()], strong=True)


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
