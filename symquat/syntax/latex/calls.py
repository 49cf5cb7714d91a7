"""How named functions print: the vocabulary's own, and those given a `@notation`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symquat.syntax.latex.boxes import Box, Fence, Grid, Quotient, Row, Run, listed
from symquat.syntax.latex.pieces import (
    Level,
    Piece,
    applied,
    bars,
    between,
    raised,
    upright,
)
from symquat.syntax.latex.subset import tokens, vetted
from symquat.terms.definitions import is_call
from symquat.terms.primitives import spellings
from symquat.terms.term import Term
from symquat.terms.types import Kind

# exp is set as a power of e, or with brackets.
_SIDES = {"right": "+", "left": "-"}
OPERATORS = {name: head for name, head in spellings("latex").items() if name != "exp"}
_HEADS = {
    "real": r"\mathrm{Re}",
    **{name: spellings("latex")[name] for name in ("exp", "log")},
    "det": r"\det",
    "trace": r"\mathrm{tr}",
    "normalize": r"\mathrm{unit}",
    "rotate": r"\mathrm{rot}",
    "to_matrix": r"\mathbf{R}",
    "from_matrix": r"\mathrm{quat}",
    "from_axis_angle": r"\mathrm{turn}",
    "from_rotvec": r"\mathrm{Exp}",
    "to_rotvec": r"\mathrm{Log}",
    "from_twist": r"\mathrm{Exp}",
    "to_twist": r"\mathrm{Log}",
    "adjoint": r"\mathrm{Ad}",
    "rotation_of": r"\mathrm{rotation}",
    "translation_of": r"\mathrm{translation}",
    "axis_of": r"\mathrm{axis}",
    "angle_of": r"\mathrm{angle}",
    "angle_between": r"\angle",
    "sign": r"\mathrm{sgn}",
    "minimum": r"\min",
    "maximum": r"\max",
}
_LARGEST_GRID = 40
_SUBSCRIPTED = {"skew": r"\times", "left_matrix": r"\mathrm{L}", "right_matrix": r"\mathrm{R}"}
_OPENS = re.compile(r"(^|[({\[,=;&<>]|\\[lr]?[vV]ert|\\langle|\\\\)(\s|\\[,;!])*$")
_CLOSES = re.compile(r"(\s|\\[,;!])*($|[)}\],=;&<>]|\\right|\\[lr]?[vV]ert|\\rangle|\\\\)")
# Brackets round a lone operand grow only when it is tall, however the template spells them.
_OPERAND = re.compile(
    r"\\left[(\[] ?#(?P<grown>[1-9]) ?\\right[)\]]"
    r"|(?<!\\left)(?<!\\[bB]ig)(?<!igl)(?<!gg)(?<!ggl)[(\[]#(?P<fixed>[1-9])[)\]]"
    r"|(?<!\\)#(?P<bare>[1-9])"
)
_LEVELS = {
    **dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\sim", r"\approx"), Level.RELATION),
    **dict.fromkeys((r"\perp", r"\parallel", r"\equiv", r"\simeq", r"\in"), Level.RELATION),
    **dict.fromkeys(
        ("+", "-", r"\pm", r"\oplus", r"\ominus", r"\boxplus", r"\boxminus"), Level.SUM
    ),
    **dict.fromkeys((r"\cdot", r"\times", r"\otimes", r"\circ", r"\odot", "/", "*"), Level.DOT),
    **dict.fromkeys((r"\ast", r"\star", r"\wedge", r"\setminus", r"\mathbin", r"\div"), Level.DOT),
    **dict.fromkeys((r"\frac", r"\tfrac", r"\dfrac"), Level.FACTOR),
    **dict.fromkeys(("^", "'"), Level.POWER),
}


def _is_simple_angle(term: Term) -> bool:
    if term.op == "mul" and term.args[0].op == "number" and term.args[0].data.denominator == 1:
        return bool(term.args[0].data > 0) and term.args[1].op in ("variable", "pi")
    if term.op == "div" and term.args[1].op == "number":
        return term.args[0].op != "neg"
    if term.op == "number":
        return bool(term.data >= 0)
    in_bars = is_call(term, "norm") or term.op == "function" and term.data[0] == "abs"
    return in_bars or term.op in ("variable", "pi")


def operator(head: str, operand: Term, piece: Piece) -> Piece:
    """sin θ and sin 2θ go without brackets; sin(θ + φ) does not."""
    closed = Row(head, Fence(piece.box))
    if _is_simple_angle(operand):
        return Piece(Row(head + " ", piece.box), Level.FACTOR, closed=closed)
    return Piece(closed, Level.FACTOR)


def function(term: Term, operands: Sequence[Piece]) -> Piece:
    name, order = term.data
    first = operands[0]
    if name in OPERATORS:
        return operator(OPERATORS[name], term.args[0], first)
    match name:
        case "sqrt":
            return Piece(Row(r"\sqrt{", first.box, "}"), Level.POWER)
        case "abs":
            return bars(first)
        case "exp" if first.box.width < 5 and not first.box.tall:
            return raised(Piece(Box(r"\mathrm{e}")), first.box)
    head = r"\mathrm{c}" if name == "stumpff" else _HEADS.get(name, upright(name))
    return applied(head if order is None else f"{head}_{{{order}}}", operands)


def by_name(term: Term, operands: Sequence[Piece]) -> Piece:
    """A call under the name that it has in Python."""
    options = ",".join(upright(str(option)) for option in term.data.options)
    return applied(upright(term.data.name) + (options and f"_{{{options}}}"), operands)


def call(term: Term, operands: Sequence[Piece]) -> Piece:
    name, options = term.data.name, term.data.options
    if term.data.latex is not None:
        template = vetted(term.data.latex, len(operands))
        return by_name(term, operands) if template is None else _filled(template, operands)
    if name == "det" and isinstance(operands[0].box, Grid):
        return Piece(Row(r"\det ", operands[0].box), Level.FACTOR)
    if name in ("to_matrix", "from_matrix") and Kind.POSE in (
        term.type.kind,
        term.args[0].type.kind,
    ):
        return applied(r"\mathbf{M}" if name == "to_matrix" else r"\mathrm{pose}", operands)
    if name in _HEADS:
        return applied(_HEADS[name], operands)
    if name in _SUBSCRIPTED:
        return Piece(Row(Fence(operands[0].box, "[", "]"), f"_{{{_SUBSCRIPTED[name]}}}"))
    match name, operands:
        case "pure", [vector]:
            return vector
        case "norm", [inner]:
            return bars(inner)
        case "norm2", [inner]:
            return raised(bars(inner), "2")
        case "inverse", [base]:
            return raised(base, "-1")
        case "power", [base, exponent] if exponent.box.width < 12:
            return raised(base, exponent.box)
        case "cross", [left, right]:
            return between(left, r"\times", right)
        case "outer", [left, right]:
            factors = [left.following(Level.POWER), raised(right, r"\mathsf{T}").box]
            return Piece(listed(factors, r"\,"), Level.PRODUCT)
        case "eye", _:
            return Piece(Box(rf"\mathbf{{I}}_{{{options[0]}}}"))
        case "zeros", _:
            return Piece(Box(r"\mathbf{0}_{" + r" \times ".join(map(str, options)) + "}"))
        case "block", _:
            return grid(operands, options[0])
        case "from_euler" | "to_euler", [inner]:
            word = "turn" if name == "from_euler" else "angles"
            head = f"{upright(word)}_{{{upright(options[0])}}}"
            if isinstance(inner.box, Grid) and term.args[0].op == "vector":
                return applied(head, [Piece(cell) for (cell,) in inner.box.rows])
            return applied(head, operands)
        case "jacobian", _:
            sign = r"\partial_{\mathrm{left}} " if options[1] == "left" else r"\partial "
            above, below = (
                Row(sign, applied("", some).box if some[1:] else some[0].following(Level.POWER))
                for some in (operands[: options[0]], operands[options[0] :])
            )
            return Piece(Quotient(above, below), Level.FACTOR)
        case "truncate", [whole, x]:
            side = f"^{{{_SIDES[options[1]]}}}" if options[1:] else ""
            return applied(rf"\mathrm{{Taylor}}{side}_{{{x.box.tex},\,{options[0]}}}", [whole])
        case "agrees", [left, right, x]:
            size = bars(x) if term.args[2].type.shape else x
            small = applied("O", [raised(size, str(options[0] + 1)) if options[0] else size]).box
            if options[1:]:
                small = Row(small, rf"\quad ({x.box.tex} \to 0^{{{_SIDES[options[1]]}}})")
            rest = Run([("", right.box), (" + ", small)])
            return Piece(Run([("", left.box), (" = ", rest)]), Level.RELATION)
    return by_name(term, operands)


def grid(cells: Sequence[Piece], columns: int) -> Piece:
    if max(columns, len(cells) // columns) > _LARGEST_GRID:
        size = rf"{len(cells) // columns} \times {columns}"
        return Piece(Box(rf"[{size}\text{{ entries, too many to show}}]"))
    boxes = [cell.box for cell in cells]
    return Piece(Grid([boxes[at : at + columns] for at in range(0, len(boxes), columns)]))


def _filled(template: str, operands: Sequence[Piece]) -> Piece:
    """A template with its operands, each in brackets unless the template already encloses it."""
    parts: list[str | Box] = []
    at = 0
    for mark in _OPERAND.finditer(template):
        before, after = template[: mark.start()], template[mark.end() :]
        operand = operands[int(mark["bare"] or mark["grown"] or mark["fixed"]) - 1]
        box: Box
        if not mark["bare"]:
            box = Fence(operand.box, *re.findall(r"[][()]", mark[0]))
        elif after.lstrip().startswith(("^", "_", "'")):
            box = operand.following(Level.ATOM)
            box = Row("{", box, "}") if "_" in box.tex else box  # no double subscript
        elif _OPENS.search(before) and _CLOSES.match(after) and template != mark[0]:
            box = operand.box
        else:
            closed = operand.closed if operand.level is Level.FACTOR else None
            box = closed or operand.following(Level.FACTOR)
        parts += [template[at : mark.start()] + " " * before[-1:].isalpha(), box]
        parts += [" "] * after[:1].isalpha()
        at = mark.end()
    tall = r"\frac" in template or r"\begin" in template
    row = Row(*parts, template[at:], tall=tall)
    return Piece(row, _level(template), signed=template.startswith("-"))


def _level(template: str) -> Level:
    """How tightly a template holds together, from what stands outside all its brackets."""
    level, depth, in_bars = Level.ATOM, 0, False
    for token in tokens(template):
        if token in ("{", "(", "[", r"\langle", r"\lvert", r"\lVert") or r"\begin" in token:
            depth += 1
        elif token in ("}", ")", "]", r"\rangle", r"\rvert", r"\rVert") or r"\end" in token:
            depth -= 1
        elif token in (r"\vert", r"\Vert"):
            in_bars = not in_bars
        elif depth == 0 and not in_bars:
            bare_operand = token.startswith("#") and not re.match(r"#\d[_^']", template)
            level = min(level, Level.PRODUCT if bare_operand else _LEVELS.get(token, level))
    return level
