"""The tokens of pasted code, respelt as those of plain text.

Three passes join what the tokenizer took apart (`np.cross`, `2.0f`), put commas between MATLAB's
entries, and turn assignments into definitions. What code means otherwise than plain text does, and
cannot be respelt, is refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from symquat.syntax.parsing.dialects import CONSTANTS, EIGEN_TYPE, NUMPY, is_of_c
from symquat.syntax.parsing.tokens import IsDeclared, Source, Token

_MODULES = (*NUMPY, "math", "std", "Eigen")
_DECLARING = ("const", "constexpr", "static", "auto", "double", "float", "Scalar")
_ENDS = ("name", "number", ")", "]", "'", "''", ".'", "superscript")


def respelt(
    source: Source, tokens: Sequence[Token], is_declared: IsDeclared, dialect: str | None
) -> list[Token]:
    """The tokens with `np.cross` as one name and `2.0f` as one number."""
    local = {
        name.text
        for before, name, after in zip([tokens[-1], *tokens], tokens, tokens[1:], strict=False)
        if after.kind == ":=" or (after.text == "=" and before.kind in ("end", ";", "name"))
    }

    def taken(name: str) -> bool:
        return name in local or is_declared(name)

    out: list[Token] = []
    for token in tokens:
        last, owner = (out[-k] if len(out) >= k else Token("", -1, -1) for k in (1, 2))
        root = owner.text.partition(".")[0]
        is_suffix = token.text in ("f", "F") and last.kind == "number" and last.end == token.start
        if is_suffix and re.fullmatch(r"[\d.]*[.eE][-+\d]*", last.text) and not taken(token.text):
            out[-1] = replace(last, end=token.end, text=last.text + token.text)
        elif dialect == "matlab" and _takes_the_point(last, token):  # 1./x
            out[-1] = replace(last, end=last.end - 1)
            out.append(replace(token, kind="." + token.kind, start=token.start - 1))
        elif token.text == "assert" and last.kind in ("", ";") and not taken(token.text):
            continue
        elif token.kind == "::" and [x.kind for x in out[-4:]] == ["name", "<", "name", ">"]:
            out[-4:] = [replace(out[-4], text=out[-4].text + "d"), token]  # Matrix3<T>
        elif (token.kind, owner.kind) == ("name", "name") and (
            last.kind == "::"
            or (last.kind == "." and root in _MODULES and not taken(root))
            and owner.text not in CONSTANTS
        ):
            out[-2:] = [replace(owner, end=token.end, text=f"{owner.text}.{token.text}")]
        else:
            out.append(token)
    out = list(_with_commas(source, out, dialect == "matlab"))
    out = list(_with_definitions(source, out, is_declared))
    languages = {dialect or language_of(source, token, is_declared) for token in out} - {None}
    for token, after in pairwise(out) if languages else ():
        if token.text == "/=":
            raise source.error("in code this divides: write != or a new name", token.start)
        if languages & {"c", "eigen"}:
            if token.text in ("+", "-") and (after.text, after.start) == (token.text, token.end):
                raise source.error("in C this changes a variable: add a space", token.start)
            if token.kind == "number" and re.fullmatch("0[0-9]+", token.text):
                raise source.error("in C this number is octal: drop the 0", token.start)
    return out


def _takes_the_point(number: Token, after: Token) -> bool:
    is_cut = number.kind == "number" and number.text.endswith(".") and number.end == after.start
    return is_cut and after.text in ("*", "/", "^")


def _with_definitions(
    source: Source, tokens: Sequence[Token], is_declared: IsDeclared
) -> Iterator[Token]:
    """`const double s = ...` defines s, and so does `s = ...` if s is new and is used later."""
    last_use = {token.text: at for at, token in enumerate(tokens) if token.kind == "name"}
    at = depth = 0
    while at < len(tokens):
        before = tokens[at - 1]
        on_new_line = "\n" in source.text[before.end : tokens[at].start] and before.kind in _ENDS
        if not depth and (not at or before.kind == ";" or on_new_line):
            own = at
            while _declares(tokens[own], is_declared) and tokens[own + 1].kind == "name":
                own += 1
            name = tokens[own]
            is_new = not is_declared(name.text) and name.text not in ("I", "pi", "π", *CONSTANTS)
            assigns = name.kind == "name" and tokens[own + 1].text == "="
            if assigns and (own > at or (is_new and last_use[name.text] > own)):
                type_name = tokens[own - 1].text if own > at else "="
                yield from (name, replace(tokens[own + 1], kind=":=", text=type_name))
                at = own + 2
        depth += (tokens[at].kind in ("(", "[", "[;", "{")) - (tokens[at].kind in (")", "]", "}"))
        yield tokens[at]
        at += 1


def _declares(token: Token, is_declared: IsDeclared) -> bool:
    is_type = token.text in _DECLARING or bool(EIGEN_TYPE.fullmatch(token.text))
    return token.kind == "name" and is_type and not is_declared(token.text)


def language_of(source: Source, token: Token, is_declared: IsDeclared) -> str | None:
    """What a respelt token tells about the text."""
    written = source.text[token.start : token.end]
    if token.kind == "name" and "." in written and token.text.partition(".")[0] in NUMPY:
        return "numpy"
    is_float = token.kind == "number" and written[-1] in "fF"
    is_typed = token.kind == ":=" and token.text[0].isalpha()
    is_named = token.kind == "name" and ("::" in written or is_of_c(written))
    is_c = is_float or is_typed or token.kind == "?" or (is_named and not is_declared(written))
    return "c" if is_c else None


def _with_commas(source: Source, tokens: Sequence[Token], always: bool) -> Iterator[Token]:
    """MATLAB's brackets get the kind "[;", and a comma wherever a space parts two entries."""
    spaced = _matlab_brackets(tokens, always)
    inside = [False]
    for at, token in enumerate(tokens):
        before, after = tokens[at - 1], tokens[min(at + 1, len(tokens) - 1)]
        gap = source.text[before.end : token.start]
        is_sign = token.kind in ("+", "-") and token.end == after.start
        opens = is_sign or token.kind in ("name", "number", "(", "[")
        if inside[-1] and gap and before.kind in _ENDS and opens:
            yield Token(";" if "\n" in gap else ",", before.end, token.start, " ")
        if always and inside[-1] and token.kind == ",":
            ends_row = "\n" in source.text[token.end : after.start]
            token = replace(token, kind=";") if ends_row else token
        if token.kind in ("(", "[", "{"):
            is_index = before.kind in _ENDS and not (inside[-1] and gap)
            inside.append(token.kind == "[" and not is_index and (at in spaced or inside[-1]))
        elif token.kind in (")", "]", "}") and inside[1:]:
            inside.pop()
        yield replace(token, kind="[;") if token.kind == "[" and inside[-1] else token


def _matlab_brackets(tokens: Sequence[Token], always: bool) -> set[int]:
    """Those that can be nothing else: `[2 x]` and `[a -b]` are also a product and a difference."""
    found: set[int] = set()
    opened: list[int] = []
    for at, token in enumerate(tokens):
        before = tokens[at - 1].kind
        adjacent = before in _ENDS and token.kind in ("name", "number")
        if opened and (
            token.kind == ";" or adjacent and (before, token.kind) != ("number", "name")
        ):
            found.add(opened[-1])
        if token.kind in ("(", "[", "{"):
            opened.append(at)
            found |= {at} if always else set()
        elif token.kind in (")", "]", "}") and opened:
            opened.pop()
    return found
