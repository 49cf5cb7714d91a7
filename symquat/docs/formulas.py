"""The formula of a kernel, opened one level where its name alone would say nothing."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.algebra.dag import walk
from symquat.algebra.kernels import Kernel
from symquat.algebra.latex import Printer
from symquat.algebra.latex.boxes import Box, listed
from symquat.algebra.latex.names import symbol_of
from symquat.algebra.latex.pieces import Piece, applied, upright
from symquat.algebra.lowering import lower
from symquat.algebra.terms import Term, array
from symquat.docs.abbreviations import abbreviate, definitions, too_many
from symquat.docs.model import Block, Formula, Math, Paragraph
from symquat.docs.polynomials import Expander, HasCases, TooLarge

_MOST_TERMS = 40
_LONGEST = 6000  # characters of LaTeX


def _bare(term: Term) -> Term:
    while term.op in ("hint", "cast") and term.args[0].type.matches(term.type):
        term = term.args[0]
    return term


def _opened(output: Term, inputs: Sequence[Term]) -> Term | None:
    """What the output means, if it is a single operation on the inputs."""
    if not output.args or any(_bare(arg).op != "variable" for arg in output.args):
        return None
    if output.op == "call":
        body = _bare(output.data.body)
        picked = (t.args[0] for t in walk([body]) if t.op == "entry")
        if body.op not in ("matrix", "div") or all(t.op in ("variable", "call") for t in picked):
            return body
    elif output.op not in ("mul", "conj", "dot"):
        return None
    try:
        expander = Expander(inputs)
        parts = [expander.expand(part) for part in lower(output)]
    except (TooLarge, HasCases):
        return None
    if sum(map(len, parts)) > _MOST_TERMS or output.type.shape == () and output.op != "dot":
        return None
    entries = list(map(expander.term, parts))
    return array(entries, output.type.shape) if output.type.shape else entries[0]


def formula_sides(kernel: Kernel) -> dict[str, list[Term]]:
    """For each output, the equal terms that are shown."""
    spec, sides = kernel.specification, {}
    for name, output in spec.outputs.items():
        opened = _opened(_bare(output), spec.inputs)
        sides[name] = [_bare(output)] if opened is None else [_bare(output), opened]
    return sides


def kernel_formula(kernel: Kernel, sides: dict[str, list[Term]]) -> list[Block]:
    spec = kernel.specification
    terms = [term for side in sides.values() for term in side]
    named = abbreviate(terms)
    too_long = [Paragraph(["The formula is too long to show; its source is linked below."])]
    if too_many(named):
        return list(too_long)
    printer = Printer([*terms, *spec.inputs], named)
    blocks: list[Block] = []
    for name, side in sides.items():
        if name == "result":
            head = applied(upright(kernel.name), [Piece(printer.box(x)) for x in spec.inputs]).box
        else:
            head = Box(symbol_of(name, side[0].type).tex)
        boxes = {box.tex: box for box in (head, *map(printer.box, side))}
        blocks.append(Formula(Math.of(listed(list(boxes.values()), " = "))))
    blocks += definitions(named)
    length = sum(len(block.math.tex) for block in blocks if isinstance(block, Formula))
    return blocks if length <= _LONGEST else list(too_long)
