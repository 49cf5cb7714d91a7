"""The kernel reference: formula, shapes, domain, singular points, cost and code."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symquat.algebra.claims import Claim
from symquat.algebra.dag import walk
from symquat.algebra.domain import requirements
from symquat.algebra.kernels import Kernel, Specification
from symquat.algebra.latex import Printer
from symquat.algebra.latex.boxes import Box, Run, listed
from symquat.algebra.latex.names import symbol_of
from symquat.algebra.latex.pieces import Piece, applied, upright
from symquat.algebra.lowering import lower
from symquat.algebra.terms import Term, array
from symquat.algebra.types import Type
from symquat.docs import wording
from symquat.docs.abbreviations import abbreviate, definitions, too_many
from symquat.docs.model import (
    Block,
    Code,
    Emphasis,
    Entry,
    Fold,
    Formula,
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
from symquat.docs.polynomials import Expander, HasCases, TooLarge
from symquat.docs.symbols import Glossary
from symquat.errors import SymquatError

_MOST_LINES = 150
_MOST_TERMS = 48
_LONGEST_FORMULA = 6000


def _bare(term: Term) -> Term:
    while term.op in ("hint", "cast") and term.args[0].type.matches(term.type):
        term = term.args[0]
    return term


def _opened(output: Term, inputs: Sequence[Term]) -> Term | None:
    """What the output means if it is one named function of the inputs, or a product of two."""
    whole = _bare(output)
    if not whole.args or any(_bare(arg).op != "variable" for arg in whole.args):
        return None
    body: Term = _bare(whole.data.body) if whole.op == "call" else whole
    picks_apart = any(t.op == "entry" and t.args[0].op != "variable" for t in walk([body]))
    if picks_apart or body is whole:
        try:
            expander = Expander(inputs)
            parts = [expander.expand(part) for part in lower(whole)]
            if sum(map(len, parts)) <= _MOST_TERMS and whole.type.shape:
                return array(list(map(expander.term, parts)), whole.type.shape)
        except (TooLarge, HasCases):
            pass
    return None if body is whole or picks_apart else body


def _shape(type_: Type) -> str:
    return "(" + ", ".join(["...", *map(str, type_.shape)]) + ("" if type_.shape else ",") + ")"


class KernelPages:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.grounds = {kernel: self._grounds(kernel) for kernel in outline.kernels.values()}

    def _grounds(self, kernel: Kernel) -> list[Claim]:
        claims = []
        for name in getattr(kernel, "rests_on", ()):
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
        return [term for kernel in self.grounds for term in kernel.specification.outputs.values()]

    def has_entry(self, name: str) -> bool:
        return name in self.outline.kernels

    def resting_on(self, claim: Claim) -> Text:
        links = [[self.outline.link(k)] for k, claims in self.grounds.items() if claim in claims]
        return ["Kernel" + "s" * (len(links) > 1) + " ", *joined(links)] if links else []

    def index(self) -> list[Block]:
        return []

    def entry(self, kernel: Kernel, glossary: Glossary) -> list[Block]:
        return []
