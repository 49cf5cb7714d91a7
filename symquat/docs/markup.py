"""From a docstring to the document's blocks. `dialect` says what is markup; the rest stays text.

The parser gives flat lists of tokens, with one to open and one to close each construct. The
document nests less: an inner list joins the outer one, and emphasis within its own kind adds none.
Each function imports `dialect` itself, so that commands which write no docs never load the parser.
"""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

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
    Text,
)
from symquat.syntax.latex.subset import vetted

if TYPE_CHECKING:
    from markdown_it.token import Token

Resolver: TypeAlias = Callable[[str], Inline]

_LONGEST_TITLE = 90
_DISPLAYED = re.compile(r"\$\$([^$]+)\$\$")
_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029]")


def printable(text: str) -> str:
    """Text with control characters, often a `\\alpha` that lacked its r prefix, made visible."""
    return _INVISIBLE.sub("\ufffd", text)


def one_line(text: object) -> str:
    return " ".join(printable(str(text)).split())


def inline(source: str, resolve: Resolver) -> list[Inline]:
    from symquat.docs.dialect import INLINE

    (line,) = INLINE.parseInline(one_line(source))
    levels: dict[str, list[Inline]] = {"": []}
    depth: Counter[str] = Counter()
    for token in line.children or ():
        depth[token.tag] += token.nesting
        if token.nesting > 0:
            levels.setdefault(token.tag, [])
        elif not token.nesting:
            if (part := _leaf(token, resolve)) != "":
                [*levels.values()][-1].append(part)
        elif not depth[token.tag]:
            stressed = Emphasis(levels.pop(token.tag), strong=token.tag == "strong")
            [*levels.values()][-1].append(stressed)
    return levels[""]


def _leaf(token: Token, resolve: Resolver) -> Inline:
    text = token.content
    match token.type:
        case "code_inline":
            return Code(text.strip() or text)
        case "math":
            tex = vetted(text)
            return Code(f"${text}$") if tex is None else Math(tex)
        case "name":
            return resolve(text)
    return text


def prose(source: str, resolve: Resolver) -> list[Block]:
    from symquat.docs.dialect import BLOCKS

    blocks: list[Block] = []
    items: list[Text] = []
    for token in BLOCKS.parse(printable(source.replace("\r\n", "\n"))):
        text = token.content
        if token.type.endswith("list_open") and not token.level:
            items = []
            blocks.append(Bullets(items, numbered=token.tag == "ol"))
        elif not text.strip():
            continue
        elif token.level > 1:
            items.append(inline(text, resolve))
        elif (shown := _DISPLAYED.fullmatch(text.strip())) and (tex := vetted(shown[1])):
            blocks.append(Formula(Math(tex)))
        elif token.type == "code_block" or text.startswith(">>> "):
            before = blocks.pop() if blocks and isinstance(blocks[-1], Listing) else None
            start = before.text + "\n\n" if isinstance(before, Listing) else ""
            blocks.append(Listing(start + textwrap.dedent(text).rstrip("\n")))
        else:
            blocks.append(Paragraph(inline(text, resolve)))
    return blocks


def opening(doc: str) -> str:
    """The first sentence, however long."""
    from symquat.docs.dialect import sentence_end

    line = one_line(doc.strip().partition("\n\n")[0])
    return line[: sentence_end(line)]


def first_sentence(doc: str) -> tuple[str, str]:
    """The opening sentence if it can serve as a heading, and the rest of the docstring."""
    from symquat.docs.dialect import ITEM, sentence_end

    start, gap, rest = doc.strip().partition("\n\n")
    line = " ".join(start.split())
    end = sentence_end(line)
    if end > _LONGEST_TITLE or ITEM.match(line) or line[:end].endswith(":"):
        return "", doc
    remainder = start.split(None, len(line[:end].split()))[len(line[:end].split()) :]
    return line[:end].removesuffix("."), "".join(remainder) + gap + rest
