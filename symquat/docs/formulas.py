"""The formula of a kernel, opened one level where its name alone would say nothing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace as changed
from functools import reduce

from symquat.declare.kernels import Kernel
from symquat.docs.abbreviations import abbreviate, definitions, too_many
from symquat.docs.model import Block, Formula, Math, Paragraph
from symquat.docs.polynomials import Expander, HasCases, TooLarge, count_terms
from symquat.syntax.latex import Printer
from symquat.syntax.latex.boxes import Box, listed
from symquat.syntax.latex.names import Symbol, symbol_of
from symquat.syntax.latex.pieces import Piece, applied, upright
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, variables_of
from symquat.terms.lowering import lower
from symquat.terms.term import Term, array, make
from symquat.terms.types import Kind
from symquat.vocabulary.functions import norm2
from symquat.vocabulary.matrices import block
from symquat.vocabulary.scalars import sqrt

_MOST_TERMS = 40
_LONGEST = 6000  # characters of LaTeX


def _bare(term: Term) -> Term:
    while term.op in ("hint", "cast") and term.args[0].type.matches(term.type):
        term = term.args[0]
    return term


def tidied(root: Term) -> Term:
    """The same value, without what is left over from building it by a program."""
    done: dict[Term, Term] = {}
    for old in walk([root]):
        term = make(old.op, tuple(done[arg] for arg in old.args), old.type, old.data)
        done[old] = _plainer(term) if term.args else old
    return done[root]


def _plainer(term: Term) -> Term:
    first, last = term.args[0], term.args[-1]
    if term.op == "mul" and first.op == "number" and abs(first.data) == 1:
        return last if first.data > 0 else -last
    if term.op == "mul" and first is last and first.type.kind is Kind.REAL:
        return first**2
    if term.op == "pow" and term.data == 2 and is_call(first, "norm"):
        return norm2(first.args[0])
    if is_call(term, "norm2") and first.op == "vector":
        return reduce(Term.__add__, (part**2 for part in first.args))
    if term.op == "matrix" and all(cell.op == "entry" for cell in term.args):
        rows, width = term.type.shape
        columns = [cell.args[0] for cell in term.args[:width]]
        if all(column.type.kind is Kind.VECTOR and column.type.size == rows for column in columns):
            cells = enumerate(term.args)
            if all(c.args[0] is columns[n % width] and c.data == n // width for n, c in cells):
                return block([columns])
    return term


def _opened(output: Term, inputs: Sequence[Term]) -> Term | None:
    """What the output means, if it is a single operation on the inputs."""
    if not output.args or any(_bare(arg).op != "variable" for arg in output.args):
        return None
    if is_call(output, "norm"):
        square = _opened(norm2(output.args[0]), inputs)
        return None if square is None else sqrt(square)
    is_sum = output.op == "dot" or is_call(output, "norm2")
    if output.op == "call" and not is_sum:
        body = _bare(output.data.body)
        picked = (t.args[0] for t in walk([body]) if t.op == "entry")
        if body.op == "routine":
            return None
        if body.op not in ("matrix", "div") or all(t.op in ("variable", "call") for t in picked):
            return body
    elif output.op not in ("mul", "conj") and not is_sum:
        return None
    try:
        expander = Expander(variables_of(*inputs))
        parts = [expander.expand(part) for part in lower(output)]
    except (TooLarge, HasCases):
        return None
    if count_terms(parts) > _MOST_TERMS or output.type.shape == () and not is_sum:
        return None
    entries = list(map(expander.term, parts))
    return array(entries, output.type.shape) if output.type.shape else entries[0]


def formula_sides(kernel: Kernel) -> dict[str, list[Term]]:
    """For each output, the equal terms that are shown."""
    spec, sides = kernel.specification, {}
    for name, output in spec.outputs.items():
        opened = _opened(_bare(output), spec.inputs)
        sides[name] = [tidied(side) for side in (_bare(output), opened) if side is not None]
    return sides


def kernel_formula(
    kernel: Kernel, sides: dict[str, list[Term]]
) -> tuple[list[Block], dict[Term, Symbol]]:
    """The formula, and the symbols that it defines."""
    spec = kernel.specification
    terms = [term for side in sides.values() for term in side]
    named = abbreviate(terms, spec.inputs)
    too_long = [Paragraph(["The formula is too long to show; its source is linked below."])]
    if too_many(named):
        return list(too_long), {}
    printer = Printer([*terms, *spec.inputs], named)
    blocks: list[Block] = []
    for name, side in sides.items():
        if name == "result":
            head = applied(upright(kernel.name), [Piece(printer.box(x)) for x in spec.inputs]).box
        else:
            symbol = symbol_of(name, side[0].type)
            # An output that is named after an input is that input's next value.
            if any(found.data == name for found in spec.inputs):
                symbol = changed(symbol, above=symbol.above + "+")
            head = Box(symbol.tex)
        shown = (head, *map(printer.box, side))
        boxes = {re.sub(r"\\mathrm\{(\w+)\}", r"\\\1", box.tex): box for box in shown}
        blocks.append(Formula(Math.of(listed(list(boxes.values()), " = "))))
    blocks += definitions(named)
    length = sum(len(block.math.tex) for block in blocks if isinstance(block, Formula))
    return (blocks, named) if length <= _LONGEST else (list(too_long), {})
