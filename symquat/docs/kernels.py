"""The kernel reference: formula, shapes, domain, singular points, cost and code."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from symquat.algebra.claims import Claim
from symquat.algebra.kernels import Kernel
from symquat.algebra.latex import Printer
from symquat.algebra.latex.boxes import Box
from symquat.algebra.latex.reading import formula
from symquat.algebra.terms import Term
from symquat.algebra.types import Type
from symquat.docs import markup, wording
from symquat.docs.formulas import formula_sides, kernel_formula
from symquat.docs.model import (
    Block,
    Bullets,
    Code,
    Emphasis,
    Entry,
    Fold,
    Inline,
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

if TYPE_CHECKING:
    from symquat.codegen import CompiledKernel

_MOST_LINES = 150
_COUNTING = (
    "Operations are counted on the scalar source: one for each binary operator and each call of a "
    "mathematical function, over all of its branches."
)


def _shape(type_: Type, *lead: str) -> Code:
    sizes = ["...", *lead, *map(str, type_.shape)]
    return Code("(" + ", ".join(sizes) + "," * (len(sizes) == 1) + ")")


def _call(kernel: Kernel) -> str:
    names = [kernel.choice, *(found.data for found in kernel.specification.inputs)]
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
        return list(dict.fromkeys(claims))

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
        return [intro, Tabular([["Kernel"], ["Gives"], ["Operations"]], rows)] if rows else []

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
            first = Code(spec.inputs[0].data)
            blocks.append(Paragraph(["One step, whose result is the next step's ", first, ":"]))
        blocks += kernel_formula(kernel, self.sides[kernel])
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
            blocks.append(Bullets(self._facts(kernel, compiled)))
        blocks.append(Paragraph(joined(filter(None, note), " · "), note=True))
        if compiled:
            blocks.append(self._code(compiled))
        anchor = outline.spots[kernel].anchor
        return [Entry("kernel", "", [Code(_call(kernel))], anchor, blocks, kernel.name)]

    def _shapes(self, kernel: Kernel) -> Tabular:
        spec, steps = kernel.specification, ("N",) * kernel.scan

        def row(name: Text, type_: Type, lead: Sequence[str]) -> list[Text]:
            return [name, [wording.noun(type_) + wording.frames(type_)], [_shape(type_, *lead)]]

        rows: list[Sequence[Text]] = []
        if kernel.choice:
            words = joined([Code(word)] for word in kernel.choices)
            rows.append([[Code(kernel.choice)], ["one of ", *words], []])
        for at, found in enumerate(spec.inputs):
            rows.append(row([Code(found.data)], found.type, steps if at else ()))
        for name, output in spec.outputs.items():
            label: Text = ["returns"] if name == "result" else ["returns ", Code(name)]
            rows.append(row(label, output.type.plain, steps))
        return Tabular([["Argument"], ["Type"], ["Shape"]], rows)

    def _facts(self, kernel: Kernel, compiled: CompiledKernel) -> list[Text]:
        spec = kernel.specification
        printer = Printer(spec.hypotheses)
        stated = set(map(str, spec.hypotheses))
        needs = [need for need in compiled.variants[0].domain if need not in stated]
        units: list[Term] = [found for found in spec.inputs if found.type.unit]
        domain = [formula(f"norm({found.data}) == 1", spec.inputs) for found in units]
        domain += wording.conditions(spec.hypotheses, printer)
        domain += [formula(need, spec.inputs) for need in needs]
        singular = [formula(_denied(need), spec.inputs) for need in needs]
        singular += [formula(_denied(str(h)), spec.inputs) for h in spec.hypotheses if h.op == "ne"]
        facts = [
            _labelled("Domain:", _listed(domain, " and ") or ["every input."]),
            _labelled(
                "Singular points:",
                _listed(singular, " or ") or ["none in the domain." if domain else "none."],
            ),
            _labelled("Operations:", [_operations(compiled), "."]),
        ]
        notes = "; ".join(markup.one_line(note).removesuffix(".") for note in compiled.notes)
        return [*facts, _labelled("Numerics:", [notes, "."])] if notes else facts

    def _code(self, compiled: CompiledKernel) -> Fold:
        # The docstring repeats what stands above.
        source = re.sub(r'(?s)\n    r?""".*?(?<!\\)"""', "", compiled.source, count=1)
        lines = source.strip().splitlines()
        blocks: list[Block] = [Listing("\n".join(lines[:_MOST_LINES]), "python")]
        if len(lines) > _MOST_LINES:
            more = counted(len(lines) - _MOST_LINES, "more line")
            blocks.append(Paragraph([f"The generated file has {more}."]))
        return Fold("Generated scalar code", blocks)


def _denied(condition: str) -> str:
    is_simple = condition.count("!=") == 1 and not re.search(r"[<>]|==| or | and ", condition)
    return condition.replace("!=", "==") if is_simple else f"Not({condition})"


def _listed(boxes: Sequence[Box], last: str) -> list[Inline]:
    return [*joined(([Math.of(box)] for box in boxes), last=last), "."] if boxes else []
