"""The markup of docstrings. It is small on purpose: whatever it does not name stays text.

A general Markdown parser would read `<b>`, `_a_` and `&amp;` as markup, and would have to be
installed before the committed pages could be checked.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable
from typing import TypeAlias

from symquat.docs.model import (
    Block,
    Bullets,
    Code,
    Emphasis,
    Formula,
    Inline,
    Listing,
    Math,
    Paragraph,
)
from symquat.syntax.latex.subset import vetted

Resolver: TypeAlias = Callable[[str], Inline]

_LONGEST_TITLE = 90
_VERBATIM = r"""
    (?P<ticks>`+)(?P<code>[^`](?:.*?[^`])??)(?P=ticks)(?!`)
  | (?<![\\$])\$(?P<math>[^\s$](?:[^$]*[^\s$\\])?)\$(?![0-9$])
"""
_INLINE = re.compile(
    _VERBATIM
    + r"""
  | \[\[(?P<name>[^\W\d][\w.]*)\]\]
  | \\(?P<escaped>[$*`\[])
  | (?<![\w*)\]])(?P<stars>\*\*?)(?=[^\s*])
    (?P<stressed>(?:`[^`]+`|\$[^$]+\$|[^*`$])+?)(?<!\s)(?P=stars)(?![\w*(])
    """,
    re.VERBOSE,
)
_SENTENCE_END = re.compile(
    _VERBATIM + r"| (?<!\bi\.e)(?<!\be\.g)(?P<stop>[.?!])(?=\s+[^a-z0-9\s]|$)", re.VERBOSE
)
_ITEM = re.compile(r"\s{0,3}(?:[-*]|(?P<number>[0-9]+)\.)\s+(?=\S)")
_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029]")


def printable(text: str) -> str:
    """Text with control characters, often a `\\alpha` that lacked its r prefix, made visible."""
    return _INVISIBLE.sub("\ufffd", text)


def one_line(text: object) -> str:
    return " ".join(printable(str(text)).split())


def inline(source: str, resolve: Resolver) -> list[Inline]:
    text = one_line(source)
    out: list[Inline] = []
    at = 0
    for found in _INLINE.finditer(text):
        out.append(text[at : found.start()])
        at = found.end()
        if found["code"]:
            out.append(Code(found["code"].strip() or found["code"]))
        elif found["math"]:
            tex = vetted(found["math"])
            out.append(Code(found[0]) if tex is None else Math(tex))
        elif found["name"]:
            out.append(resolve(found["name"]))
        elif found["stars"]:
            out.append(Emphasis(inline(found["stressed"], resolve), len(found["stars"]) == 2))
        else:
            out.append(found["escaped"])
    return [part for part in (*out, text[at:]) if part != ""]


def prose(source: str, resolve: Resolver) -> list[Block]:
    blocks: list[Block] = []
    for chunk in re.split(r"\n(?:[ \t]*\n)+", printable(source.replace("\r\n", "\n")).strip("\n")):
        lines = chunk.splitlines()
        displayed = re.fullmatch(r"\$\$([^$]+)\$\$", chunk.strip())
        if not chunk.strip():
            continue
        if displayed and (tex := vetted(displayed[1])):
            blocks.append(Formula(Math(tex)))
        elif all(line.startswith("    ") for line in lines) or lines[0].startswith(">>> "):
            before = blocks.pop() if blocks and isinstance(blocks[-1], Listing) else None
            start = before.text + "\n\n" if isinstance(before, Listing) else ""
            blocks.append(Listing(start + textwrap.dedent(chunk)))
        else:
            blocks += _paragraph_and_list(lines, resolve)
    return blocks


def _paragraph_and_list(lines: list[str], resolve: Resolver) -> list[Block]:
    lead: list[str] = []
    items: list[str] = []
    numbered = False
    for line in lines:
        mark = _ITEM.match(line)
        # A wrapped line may begin with a minus or a year, so a list needs a colon before it.
        opens = mark and mark["number"] in (None, "1") and (not lead or lead[-1].endswith(":"))
        if mark and (items or opens):
            numbered = numbered if items else bool(mark["number"])
            items.append(line[mark.end() :])
        elif items:
            items[-1] += " " + line
        else:
            lead.append(line.rstrip())
    blocks: list[Block] = [Paragraph(inline(" ".join(lead), resolve))] if lead else []
    if items:
        blocks.append(Bullets([inline(item, resolve) for item in items], numbered))
    return blocks


def _sentence_end(line: str) -> int:
    return next((found.end() for found in _SENTENCE_END.finditer(line) if found["stop"]), len(line))


def opening(doc: str) -> str:
    """The first sentence, however long."""
    line = one_line(doc.strip().partition("\n\n")[0])
    return line[: _sentence_end(line)]


def first_sentence(doc: str) -> tuple[str, str]:
    """The opening sentence if it can serve as a heading, and the rest of the docstring."""
    start, gap, rest = doc.strip().partition("\n\n")
    line = " ".join(start.split())
    end = _sentence_end(line)
    if end > _LONGEST_TITLE or _ITEM.match(line) or line[:end].endswith(":"):
        return "", doc
    remainder = start.split(None, len(line[:end].split()))[len(line[:end].split()) :]
    return line[:end].removesuffix("."), "".join(remainder) + gap + rest
