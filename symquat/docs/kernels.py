"""The kernel reference: formula, shapes, domain, singular points, cost and code."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from symquat.declare.claims import Claim
from symquat.declare.kernels import Kernel
from symquat.docs import markup, wording
from symquat.docs.book import CompiledKernel
from symquat.docs.formulas import formula_sides, kernel_formula, tidied
from symquat.docs.model import (
    Block,
    Bullets,
    Code,
    Emphasis,
    Entry,
    Fold,
    Heading,
    Inline,
    Link,
    Listing,
    Math,
    Paragraph,
    Tabular,
    Text,
    counted,
    joined,
)
from symquat.docs.outline import Outline
from symquat.docs.symbols import Glossary, explain_special
from symquat.errors import SymquatError
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box
from symquat.syntax.latex.names import Symbol
from symquat.syntax.latex.reading import formula
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, make
from symquat.terms.types import CONDITION, Type
from symquat.vocabulary.functions import norm

_MOST_LINES = 150
_COUNTING = (
    "Operations are counted on the scalar source: one for each binary operator and each call of a "
    "mathematical function, over all of its branches."
)
_ROUTINE = re.compile(r"(\w+): (.+)")
_POLYNOMIALS = "polynomial-routines"
_FITTED = (
    "So that its loops vectorise, `jit` computes these functions by polynomials that the generator "
    "fits and bounds. Each bound is before rounding, and an argument beyond the range goes to the "
    "maths library. `scalar` and `batch` use such polynomials only for functions that it lacks."
)


def _shape(type_: Type, *lead: str) -> Code:
    sizes = ["...", *lead, *map(str, type_.shape)]
    return Code("(" + ", ".join(sizes) + "," * (len(sizes) == 1) + ")")


def _call(kernel: Kernel) -> str:
    taken = dict.fromkeys(x.data.partition(".")[0] for x in kernel.specification.inputs)
    names = [kernel.choice, *taken]
    return f"{kernel.name}({', '.join(filter(None, names))})"


def _operations(compiled: CompiledKernel) -> str:
    counts = sorted(variant.operations for variant in compiled.variants)
    return f"{counts[0]:,}" + (f" to {counts[-1]:,}" if counts[-1] > counts[0] else "")


def _labelled(label: str, text: Text) -> Text:
    return [Emphasis([label], strong=True), " ", *text]


class KernelPages:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.grounds = {kernel: self._grounds(kernel) for kernel in outline.kernels.values()}
        self.sides = {kernel: formula_sides(kernel) for kernel in self.grounds}

    def _grounds(self, kernel: Kernel) -> list[Claim]:
        claims = []
        for name in kernel.rests_on:
            claim = self.outline.find(name)
            if not isinstance(claim, Claim) or claim.correction:
                message = f"rests_on= names '{name}', which is not an identity of this project"
                raise SymquatError(message, kernel.place)
            claims.append(claim)
        for name in re.findall(r"\[\[([\w.]+)\]\]", kernel.doc):
            claim = self.outline.find(name)
            if isinstance(claim, Claim) and not claim.correction:
                claims.append(claim)
        return [claim for claim in self.outline.claims() if claim in claims]

    def terms(self) -> list[Term]:
        return [term for sides in self.sides.values() for side in sides.values() for term in side]

    def has_entry(self, name: str) -> bool:
        return name in self.outline.kernels

    def resting_on(self, claim: Claim) -> Text:
        links = [[self.outline.link(k)] for k, claims in self.grounds.items() if claim in claims]
        return ["Kernel" + "s" * (len(links) > 1) + " ", *joined(links)] if links else []

    def index(self) -> list[Block]:
        book = self.outline.book
        rows: list[Sequence[Text]] = [
            [
                [self.outline.link(kernel)],
                self.outline.inline(kernel.title or markup.opening(kernel.doc), kernel),
                [_operations(book.kernels[kernel.name])] if kernel.name in book.kernels else [],
            ]
            for kernel in self.grounds
        ]
        where = (
            f"Each kernel is in `scalar`, `batch` and `jit` of the package `{book.package}`. "
            "Shapes are those of the array back ends, where `...` stands for any leading axes; "
            "`scalar` takes one row. "
        )
        intro = Paragraph(markup.inline(where * bool(book.package) + _COUNTING, str))
        table = Tabular([["Kernel"], ["Gives"], ["Operations"]], rows)
        return [intro, table, *self._polynomials()] if rows else []

    def _polynomials(self) -> list[Block]:
        """The routines that kernels share, described once for all of them."""
        notes = (note for kernel in self.outline.book.kernels.values() for note in kernel.notes)
        shared = sorted({found.groups() for found in map(_ROUTINE.fullmatch, notes) if found})
        rows: list[Sequence[Text]] = [[[Code(name)], [bound]] for name, bound in shared]
        blocks: list[Block] = [
            Heading(["Polynomial routines"], _POLYNOMIALS),
            Paragraph(markup.inline(_FITTED, str)),
            Tabular([["Function"], ["Computed as"]], rows),
        ]
        return blocks if rows else []

    def entry(self, kernel: Kernel, glossary: Glossary) -> list[Block]:
        outline, spec = self.outline, kernel.specification
        compiled = outline.book.kernels.get(kernel.name)
        outputs = list(spec.outputs.values())
        blocks: list[Block] = []
        if kernel.title:
            blocks.append(Paragraph([Emphasis(outline.inline(kernel.title, kernel), strong=True)]))
        blocks += outline.prose(kernel.doc, kernel)
        blocks += glossary.explain(outputs, self.has_entry)
        if kernel.choice:
            example = Code(f'{kernel.choice}="{kernel.choices[0]}"')
            blocks.append(Paragraph(["With ", example, ", for example:"]))
        if kernel.scan:
            first = Code(spec.inputs[0].data.partition(".")[0])
            blocks.append(Paragraph(["One step, whose result is the next step's ", first, ":"]))
        if kernel.finish:
            last = Code(kernel.finish.name)
            blocks.append(Paragraph(["The result is ", last, " of the sum of this term:"]))
        shown, named = kernel_formula(kernel, self.sides[kernel])
        blocks = wording.then(blocks, shown)
        blocks += explain_special([term for side in self.sides[kernel].values() for term in side])
        blocks += wording.truncations(outputs)
        blocks.append(self._shapes(kernel))
        grounds = joined([outline.link(claim)] for claim in self.grounds[kernel])
        note: list[Text] = [
            [Emphasis(["Code proved equal to the formula" if compiled else "Not generated"], True)],
            grounds and ["Rests on ", *grounds],
            joined(outline.citations(kernel), "; "),
            [outline.origin(kernel)],
        ]
        if compiled:
            blocks.append(Bullets(self._facts(kernel, compiled, named)))
        blocks.append(Paragraph(joined(filter(None, note), " · "), note=True))
        if compiled:
            blocks.append(self._code(compiled))
        anchor = outline.spots[kernel].anchor
        return [Entry("kernel", "", [Code(_call(kernel))], anchor, blocks, kernel.name)]

    def _shapes(self, kernel: Kernel) -> Tabular:
        spec, steps = kernel.specification, ("N",) * kernel.scan

        rows: list[Sequence[Text]] = []
        if kernel.choice:
            words = joined([Code(word)] for word in kernel.choices)
            rows.append([[Code(kernel.choice)], ["one of ", *words], []])
        leads = [()] * len(spec.outputs) + [steps] * len(spec.inputs)
        values = [("", x.data, x.type, lead) for x, lead in zip(spec.inputs, leads, strict=False)]
        if kernel.finish:
            values = [(*value[:3], ("N",)) for value in values]
        outputs = (kernel.finish or kernel).specification.outputs
        values += [("returns ", name, x.type.plain, steps) for name, x in outputs.items()]
        for (role, type_, lead), alike in groupby(values, lambda value: (value[0], *value[2:])):
            names = joined([Code(name)] for _, name, *_ in alike if not role or name != "result")
            described = wording.noun(type_) + wording.frames(type_)
            label = [role if names else role.strip(), *names]
            rows.append([label, [described], [_shape(type_, *lead)]])
        return Tabular([["Argument"], ["Type"], ["Shape"]], rows)

    def _facts(
        self, kernel: Kernel, compiled: CompiledKernel, named: dict[Term, Symbol]
    ) -> list[Text]:
        spec = kernel.specification
        conditions = self.outline.book.domains[kernel.name]
        needs = list(dict.fromkeys(tidied(x) for x in conditions if isinstance(x, Term)))
        unread = [x for x in conditions if isinstance(x, str)]
        units = [norm(found) == 1 for found in variables_of(*spec.inputs) if found.type.unit]
        given = [*units, *map(tidied, spec.hypotheses)]
        denials = list(map(_denied, [*needs, *(term for term in given if term.op == "ne")]))
        printer = Printer([*given, *needs, *denials], named)
        domain = wording.conditions([*given, *needs], printer)
        domain += [formula(text, spec.inputs) for text in unread]
        singular = list(map(printer.box, denials))
        singular += [formula(f"Not({text})", spec.inputs) for text in unread]
        facts = [
            _labelled("Domain:", _listed(domain, " and ") or ["every input."]),
            _labelled(
                "Singular points:",
                _listed(singular, " or ") or ["none in the domain." if domain else "none."],
            ),
            _labelled("Operations:", [_operations(compiled), "."]),
        ]
        if compiled.accuracy:
            # Between backticks is the subexpression that is to blame.
            pieces = " ".join(found.summary for found in compiled.accuracy).split("`")
            words: Text = [Code(x) if index % 2 else x for index, x in enumerate(pieces)]
            facts.append(_labelled("Accuracy:", words))
        own = [note for note in compiled.notes if not _ROUTINE.fullmatch(note)]
        notes: list[Text] = [[markup.one_line(note).removesuffix(".")] for note in own]
        if shared := sorted(found[1] for found in map(_ROUTINE.fullmatch, compiled.notes) if found):
            names = joined(([Code(name)] for name in shared), last=" and ")
            link = Link(["polynomials"], "kernels", _POLYNOMIALS)
            notes.append(["in ", Code("jit"), ", ", link, " for ", *names])
        return [*facts, _labelled("Numerics:", [*joined(notes, "; "), "."])] if notes else facts

    def _code(self, compiled: CompiledKernel) -> Fold:
        # The docstring repeats what stands above.
        source = re.sub(r'(?s)\n    r?""".*?(?<!\\)"""', "", compiled.source, count=1)
        lines = source.strip().splitlines()
        blocks: list[Block] = [Listing("\n".join(lines[:_MOST_LINES]), "python")]
        if len(lines) > _MOST_LINES:
            more = counted(len(lines) - _MOST_LINES, "more line")
            blocks.append(Paragraph([f"The generated file has {more}."]))
        return Fold("Generated scalar code", blocks)


def _denied(condition: Term) -> Term:
    return make("eq", condition.args, CONDITION) if condition.op == "ne" else ~condition


def _listed(boxes: Sequence[Box], last: str) -> list[Inline]:
    return [*joined(([Math.of(box)] for box in boxes), last=last), "."] if boxes else []
