"""What line breaks, alignment marks, wide spaces and punctuation mean between LaTeX's tokens.

Beside an operator they mean nothing. Between two operands they part two statements, or two entries
of a row, and so never make a product. Before a sign they could do either.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from symquat.syntax.parsing.operations import COMPARISONS
from symquat.syntax.parsing.tokens import Source, Token

OPENING = ("(", "[", "[;", "{", "group", "cases", "|(", "‖(", "⟨", "⌊", "at")
CLOSING = (")", "]", "}", "|)", "‖)", "⟩", "⌋", "at)")
STARTS = ("name", "number", "frac", "√", "accent", "d/d", "∫", *OPENING)
ENDS = ("name", "number", "'", "ᵀ", "°", "superscript", "_", "conj", "†", "hat", "vee", *CLOSING)
_LAYOUT = ("row", "&", "quad", "space", "{}")
_BREAKS = ("row", "quad", ":=", ",", ";", "and", "or", "->", "<->")


def without_layout(source: Source, tokens: Sequence[Token]) -> Iterator[Token]:
    """`tokens` ends with "end"."""
    opened, marks, has_columns = [""], 0, False
    run: list[Token] = []
    last = Token("(", 0, 0)
    for at, token in enumerate(tokens):
        if token.kind in _LAYOUT:
            run.append(token)
            continue
        if token.text in (",", ".", ";") and _ends_sentence(tokens, at, opened[-1]):
            continue
        kinds = [x.kind for x in run]
        if run and last.kind in ENDS and _parts(source, tokens, at, kinds, opened[-1], marks):
            kind = "," if opened[-1] in ("", "(", "[") else "apart"
            has_columns = "&" in kinds and "row" not in kinds
            yield Token(kind, run[0].start, run[-1].end, " ")
        elif has_columns and "row" in kinds and token.kind not in STARTS and token.kind != "end":
            message = "it is ambiguous which column this goes on from: write one formula a line"
            raise source.error(message, token.start)
        for kind in kinds:
            marks = 0 if kind == "row" else marks + (kind == "&")
        if token.kind in OPENING:
            opened.append(token.kind)
        elif token.kind in CLOSING and opened[1:]:
            opened.pop()
        is_stop = token.text == "." and tokens[at + 1].kind in ("row", "quad")
        last, run = replace(token, kind=",") if is_stop else token, []
        yield last


def _ends_sentence(tokens: Sequence[Token], at: int, inside: str) -> bool:
    after = next(tokens[k] for k in range(at + 1, len(tokens)) if tokens[k].kind not in _LAYOUT)
    in_grid = inside in ("[;", "cases") and after.kind in (",", ";", "]") and after.text != ","
    return in_grid or after.kind in ("end", "and", "or")


def _relation(tokens: Sequence[Token], places: range) -> int | None:
    """The place of the first relation, if one comes before the formula ends."""
    line = takewhile(lambda at: tokens[at].kind not in _BREAKS, places)
    return next((at for at in line if tokens[at].kind in COMPARISONS), None)


def _parts(
    source: Source, tokens: Sequence[Token], at: int, run: list[str], inside: str, marks: int
) -> bool:
    """Whether this run of layout, which follows an operand, ends that operand's formula."""
    is_wide = "row" in run or "quad" in run or (inside == "[" and "space" in run)
    kind = tokens[at].kind
    if "row" in run and run[-2:] == ["quad", "{}"]:  # an indented line that goes on, as we print it
        return False
    if kind in STARTS:
        is_narrow = "space" in run and not (is_wide or inside or "&" in run)
        sides = (range(at, len(tokens)), range(at - 1, -1, -1))
        if is_narrow and all(_relation(tokens, side) is not None for side in sides):
            message = r"this may be a factor, or begin a new formula: write \cdot, or a comma"
            raise source.error(message, tokens[at].start)
        return is_wide or "&" in run
    if kind not in ("+", "-") or not (is_wide or "&" in run):
        return False
    if inside in ("[", "(") and "row" not in run and (inside == "[" or "&" not in run):
        message = "this may be a new entry or a sum: write a comma, or no space"
        raise source.error(message, tokens[at].start)
    relation = _relation(tokens, range(at, len(tokens)))
    if relation is None or inside or (not is_wide and not marks):
        return False
    if tokens[relation - 1].kind == "&":
        return True
    message = "this may go on from what is before, or begin a new formula: write a comma, or &="
    raise source.error(message, tokens[at].start)
