"""From a project's declarations to the document.

This is the second pass: each page of the `outline` is filled with entries, and the reference
pages are made from what occurred in them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from symquat.checker.certificates.axioms import AXIOMS
from symquat.checker.results import Verdict
from symquat.declare.claims import Claim, ErratumKind, Remark
from symquat.declare.declarations import Declaration, located
from symquat.declare.figures import Figure, Section, Table
from symquat.declare.kernels import Kernel
from symquat.declare.marks import functions_read
from symquat.docs import markup, wording
from symquat.docs.book import Book, Module
from symquat.docs.claims import Presentation
from symquat.docs.coverage import coverage
from symquat.docs.kernels import KernelPages
from symquat.docs.model import (
    CELL_WIDTH,
    Block,
    Code,
    Document,
    Emphasis,
    Entry,
    Heading,
    Inline,
    Math,
    Page,
    Paragraph,
    Picture,
    Tabular,
    Text,
    counted,
    joined,
)
from symquat.docs.outline import REFERENCE, Outline, Sheet, is_erratum, slug, title_and_prose
from symquat.docs.symbols import Glossary, legend
from symquat.docs.typeset import shown_terms
from symquat.errors import SymquatError
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box, Run, listed
from symquat.syntax.latex.reading import formula
from symquat.terms.term import Term

_ERRATA = (
    "Formulas that are false as they read in the copies consulted. Each has a counterexample and "
    "a proved correction."
)
_RULES = (
    "Beyond arithmetic with polynomials over the rationals, the certificates rely on these facts "
    "about real functions, and on no others. Each holds for all real values of its letters."
)


def compose(book: Book) -> Document:
    return _Composer(book).document()


class _Composer:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.outline = Outline(book)
        self.kernels = KernelPages(self.outline)
        self.terms = [
            term for claim in self.outline.claims() for term in shown_terms(claim.statement)
        ]
        self.terms += self.kernels.terms()
        self.glossary = Glossary(self.terms)
        self.errata_of: dict[Claim | None, list[Claim]] = {}
        for claim in self.outline.claims():
            self.errata_of.setdefault(claim.correction, []).append(claim)

    def document(self) -> Document:
        outline = self.outline
        for sheet in outline.sheets:
            self._fill(sheet)
        outline.front.page.blocks += self._tally()
        outline.kernel_index.page.blocks += self.kernels.index()
        pages = [sheet.page for sheet in outline.sheets[1:]]
        for name, title, blocks in (
            ("coverage", "Coverage of the sources", coverage(outline)),
            ("symbols", "Index of symbols", legend(self.terms)),
            ("rules", "Rules of proof", self._rules()),
        ):
            pages.append(Page(name, [title], part=REFERENCE, blocks=blocks))
        chapters = [sheet.page for sheet in outline.chapters]
        kept = [page for page in pages if page.blocks or page in chapters]
        return Document(outline.front.page, kept)

    def _fill(self, sheet: Sheet) -> None:
        outline, blocks = self.outline, sheet.page.blocks
        self.glossary.turn_page()
        head = sheet.items[0] if sheet.items else None
        introduced = isinstance(head, Module) and title_and_prose(head)[1].strip()
        if sheet is outline.errata and not introduced and any(map(is_erratum, sheet.items)):
            blocks.append(Paragraph([_ERRATA]))
        for item in sheet.items:
            if isinstance(item, Declaration):
                with located(item.place):
                    blocks += self._declaration(item, sheet)
                continue
            title, text = title_and_prose(item)
            if item is not head:
                blocks.append(Heading(outline.inline(title, item), slug(f"module-{item.name}")))
            blocks += outline.prose(text, item)

    def _declaration(self, item: Declaration, sheet: Sheet) -> list[Block]:
        outline, spot = self.outline, self.outline.spots[item]
        if isinstance(item, Section):
            heading = Heading(outline.inline(item.title or "", item), spot.anchor)
            return [heading, *outline.prose(item.doc, item)]
        if isinstance(item, Kernel):
            return self.kernels.entry(item, self.glossary)
        if not spot.label:
            return [Entry("prose", "", [], spot.anchor, outline.prose(item.doc, item), item.name)]
        title, blocks = outline.introduce(item)
        if isinstance(item, Figure):
            if item.name not in self.book.figures:
                raise SymquatError(f"the figure '{item.name}' has not been drawn")
            caption = [*blocks, self._note(item, [])]
            return [Picture(item.name, spot.label, spot.anchor, title, caption)]
        if isinstance(item, Claim):
            blocks += self._erratum(item, sheet) if item.correction else self._result(item)
        elif isinstance(item, Table):
            blocks += [self._table(item), self._note(item, [])]
        elif isinstance(item, Remark):
            standing = (
                "Cited, not proved here" if item.cited else "Not a formula; nothing is proved"
            )
            blocks.append(self._note(item, [[Emphasis([standing], strong=True)]]))
        result = self.book.results.get(item.name) if isinstance(item, Claim) else None
        kind = result.verdict.value if result else type(item).__name__.lower()
        return [Entry(kind, spot.label, title, spot.anchor, blocks, item.name)]

    def _note(self, item: Declaration, first: Sequence[Text], *more: Text) -> Paragraph:
        stated, extended = (joined(self.outline.citations(item, x), "; ") for x in (False, True))
        if stated and isinstance(item, Claim) and not item.correction:
            stated.insert(0, "Stated in ")
        first = [*first, *_read_from(item)]
        parts = [*first, stated, extended and ["Extends ", *extended], *more]
        return Paragraph(joined([*filter(None, parts), [self.outline.origin(item)]], " · "), True)

    def _explained(self, shown: Presentation) -> list[Block]:
        return self.glossary.explain(shown.terms, self.kernels.has_entry)

    def _result(self, claim: Claim) -> list[Block]:
        shown, link = Presentation(claim, self.outline), self.outline.link
        errata = self.errata_of.get(claim, ())
        corrected, clarified = (
            joined([link(e)] for e in errata if (e.kind is ErratumKind.AMBIGUITY) == ambiguous)
            for ambiguous in (False, True)
        )
        note = self._note(
            claim,
            [[shown.verdict()]],
            corrected and ["Corrects ", *corrected],
            clarified and ["Clarifies ", *clarified],
            self.kernels.resting_on(claim),
        )
        blocks = [*wording.then(self._explained(shown), shown.stated()), *shown.argument()]
        return [*blocks, *shown.counterexample(), note, *shown.evidence()]

    def _erratum(self, claim: Claim, sheet: Sheet) -> list[Block]:
        assert claim.correction is not None
        shown, mended = (Presentation(one, self.outline) for one in (claim, claim.correction))
        proved = mended.result is not None and mended.result.verdict is Verdict.PROVED
        where: list[Inline] = [" Proved as " if proved else " Stated as "]
        where += [self.outline.link(claim.correction), "."]
        reading = "As it reads." if claim.printed else "Our formula, not printed in the source."
        remedy = "As meant." if claim.kind is ErratumKind.AMBIGUITY else "Correction."
        blame = (
            [[Emphasis([wording.ERRATUM_LABELS[claim.kind]], strong=True)]] if claim.kind else []
        )
        return [
            *self._explained(shown),
            *_led_by([Emphasis([reading], strong=True)], shown.stated()),
            *shown.counterexample(),
            self._note(claim, [[shown.verdict()], *blame]),
            *self._explained(mended),
            *_led_by([Emphasis([remedy], strong=True), *where], mended.stated()),
        ]

    def _table(self, table: Table) -> Tabular:
        rows = table.function()
        listed_rows = isinstance(rows, list | tuple) and len(rows) > 1
        if not listed_rows or not all(isinstance(row, list | tuple) and row for row in rows):
            raise SymquatError("a table returns a list of rows: the header, and at least one more")
        for number, row in enumerate(rows):
            if len(row) != len(rows[0]):
                raise SymquatError(
                    f"row {number} has {len(row)} cells; the header has {len(rows[0])}"
                )
        header, *body = ([self._cell(cell, table) for cell in row] for row in rows)
        return Tabular(header, body)

    def _cell(self, cell: object, table: Table) -> Text:
        if isinstance(cell, Term):
            self.glossary.note_tabled(cell)
            return [Math.of(Printer([cell]).statement(cell), CELL_WIDTH)]
        if isinstance(cell, Declaration):
            return [self.outline.link(cell)]
        if isinstance(cell, list | tuple):
            return joined(self._cell(part, table) for part in cell)
        if not isinstance(cell, str | int | float):
            raise SymquatError(
                f"a cell is text, a number, a term or a claim, not {type(cell).__name__}"
            )
        return self.outline.inline(str(cell), table)

    def _tally(self) -> list[Block]:
        results = self.book.results
        verdicts = {c: results[c.name].verdict for c in self.outline.claims() if c.name in results}
        proved = [claim for claim, verdict in verdicts.items() if verdict is Verdict.PROVED]
        refuted = [claim for claim, verdict in verdicts.items() if verdict is Verdict.REFUTED]
        definitions = sum(self.book.is_definition(claim.name) for claim in proved)
        kinds = wording.errata_by_kind(refuted)
        counts = [
            (len(proved) - definitions, "result is proved", "results are proved"),
            (definitions, "statement is true by definition", "statements are true by definition"),
            (len(refuted), f"formula is refuted{kinds}", f"formulas are refuted{kinds}"),
            (len(self.book.kernels), "kernel is generated", "kernels are generated"),
        ]
        tally = joined(([counted(*count)] for count in counts if count[0]), last=" and ")
        meaning = (
            "Every numbered statement and step is printed from the term that was checked. "
            "*Proved* means true at every real point that meets the hypotheses and at which both "
            "sides are defined; a separate checker has replayed its certificate exactly. "
            "The words that give a step's reason are not checked."
        )
        if definitions:
            meaning += (
                " *True by definition* means that the two sides are the same expression once the "
                "definitions are written out, so that nothing is derived."
            )
        text = ["In these pages ", *tally, ". ", *markup.inline(meaning, str)]
        return [Paragraph(text)] if verdicts else []

    def _rules(self) -> list[Block]:
        results = (self.book.results.get(claim.name) for claim in self.outline.claims())
        used = {rule for result in results if result for rule in result.rules}
        rows: list[Sequence[Text]] = [
            [[Code(name)], [Math.of(_rule(text), CELL_WIDTH)]]
            for name, text in AXIOMS.items()
            if name in used
        ]
        return [Paragraph([_RULES]), Tabular([["Rule"], ["Statement"]], rows)] if rows else []


def _rule(text: str) -> Box:
    premises, _, conclusion = text.partition("->")
    if not premises.strip():
        return formula(conclusion)
    # Commas part the premises, and the arguments of atan2 as well.
    parts = [formula(part) for part in re.split(r",(?![^()]*\))", premises)]
    return Run([("", listed(parts, r",\; ")), (r" \implies ", formula(conclusion))])


def _led_by(label: Text, blocks: Sequence[Block]) -> list[Block]:
    first, *rest = blocks
    if isinstance(first, Paragraph):
        return [Paragraph([*label, " ", *first.text]), *rest]
    return [Paragraph(label), *blocks]


def _read_from(item: Declaration) -> list[Text]:
    """What a claim about existing code is about, and what it is not."""
    found = functions_read(shown_terms(item.statement)) if isinstance(item, Claim) else []
    names = joined(([Code(name), " in ", Code(file)] for name, file in found), last=" and ")
    caveat = ", read over the reals: rounding and overflow are not considered"
    return [["About ", *names, caveat]] if found else []
