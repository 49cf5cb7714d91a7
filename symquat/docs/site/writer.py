"""The document as HTML. Formulas travel in attributes, and MathJax sets them in the browser."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from posixpath import basename
from zlib import crc32

from symquat.docs.figures import figure_path
from symquat.docs.model import (
    Argument,
    Attachment,
    Block,
    Bullets,
    Code,
    Document,
    Emphasis,
    Entry,
    Fold,
    Formula,
    Heading,
    Inline,
    Link,
    Listing,
    Math,
    Page,
    Paragraph,
    Picture,
    SourceLink,
    Tabular,
    Text,
    plain,
)
from symquat.docs.outline import slug

_FITS_A_PHONE = 40  # characters; the rows of a wider table are stacked there


def narrow_path(name: str) -> str:
    return figure_path(name).removesuffix(".svg") + ".narrow.svg"


def attachment_path(name: str) -> str:
    # Two names may share a slug.
    suffix = "" if slug(name) == name else f".{crc32(name.encode()):08x}"
    return f"certificates/{slug(name)}{suffix}.json"


def highlighted(code: str, language: str) -> str:
    if language != "python":
        return escape(code)
    from pygments import highlight
    from pygments.formatters.html import HtmlFormatter
    from pygments.lexers.python import PythonLexer

    return str(highlight(code, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)))


def _math(math: Math, kind: str) -> str:
    narrow = math.narrow and f' data-narrow="{escape(math.narrow)}"'
    return f'<span class="math {kind}" data-tex="{escape(math.tex)}"{narrow}></span>'


class Writer:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.sources = sources

    def page(self, page: Page, document: Document) -> str:
        parts = [f"<h1>{self.text(page.heading)}</h1>", self.blocks(page.blocks)]
        for part, pages in document.parts.items() if page is document.front else ():
            items = "".join(
                f'<li><a href="{other.name}.html"><span class="number">{other.label}</span>'
                f"<span>{self.text(other.title)}</span></a></li>"
                for other in pages
            )
            parts.append(f'<h2>{part}</h2>\n<ul class="contents">{items}</ul>')
        return "\n".join(parts)

    def blocks(self, blocks: Sequence[Block]) -> str:
        return "\n".join(map(self.block, blocks))

    def block(self, block: Block) -> str:
        match block:
            case Paragraph(text, note):
                return ('<p class="note">' if note else "<p>") + self.text(text) + "</p>"
            case Bullets(items, numbered):
                tag = "ol" if numbered else "ul"
                return f"<{tag}>{''.join(f'<li>{self.text(item)}</li>' for item in items)}</{tag}>"
            case Listing(text, language):
                return f"<pre><code>{highlighted(text, language).rstrip()}</code></pre>"
            case Formula(math):
                return f'<div class="formula">{_math(math, "display")}</div>'
            case Argument(steps):
                rows = "".join(
                    f'<li><div class="formula">{_math(math, "display")}</div>'
                    f'<div class="reason">{self.text(reason)}</div></li>'
                    for math, reason in steps
                )
                return f'<ol class="steps">{rows}</ol>'
            case Tabular():
                return self.table(block)
            case Fold(summary, inside):
                return (
                    f"<details><summary>{escape(summary)}</summary>{self.blocks(inside)}</details>"
                )
            case Attachment(label, name):
                return f'<p><a href="{attachment_path(name)}">{escape(label)}</a></p>'
            case Picture(name, label, anchor, title, caption):
                return (
                    f'<figure id="{anchor}"><picture>'
                    f'<source media="(max-width: 560px)" srcset="{narrow_path(name)}">'
                    f'<img src="{figure_path(name)}" alt="{escape(plain(title))}"></picture>'
                    f'<figcaption><p><a class="label" href="#{anchor}">{label}</a> '
                    f"<strong>{self.text(title)}</strong></p>{self.blocks(caption)}"
                    "</figcaption></figure>"
                )
            case Heading(text, anchor):
                return f'<h2 id="{anchor}">{self.text(text)}</h2>'
            case Entry(kind, label, title, anchor, inside):
                number = label and f'<a class="label" href="#{anchor}">{label}</a> '
                head = f"<h3>{number}{self.text(title)}</h3>\n" if title else ""
                return (
                    f'<section class="{kind}" id="{anchor}">{head}{self.blocks(inside)}</section>'
                )

    def table(self, table: Tabular) -> str:
        head = "".join(f"<th>{self.text(cell)}</th>" for cell in table.header)
        names = [escape(plain(cell)) for cell in table.header]
        rows = "\n".join(
            "<tr>"
            + "".join(
                f'<td data-column="{name}"><div>{self.text(cell)}</div></td>'
                for name, cell in zip(names, row, strict=True)
            )
            + "</tr>"
            for row in table.rows
        )
        inside = f"<thead><tr>{head}</tr></thead><tbody>\n{rows}</tbody>"
        columns = zip(table.header, *table.rows, strict=True)
        length = sum(max(len(plain(cell)) for cell in column) for column in columns)
        layout = "narrow" if length <= _FITS_A_PHONE else "wide"
        return f'<div class="table"><table class="{layout}">{inside}</table></div>'

    def text(self, text: Text) -> str:
        text = [part for part in text if part != ""]
        pieces = [self.inline(part) for part in text]
        # A formula is a picture, and a browser would break the line between it and a comma.
        for at, part in enumerate(text[:-1]):
            after = pieces[at + 1]
            if isinstance(part, Math) and after[:1] in tuple(".,:;)"):
                pieces[at] = f'<span class="tied">{pieces[at]}{after[0]}</span>'
                pieces[at + 1] = after[1:]
        return "".join(pieces)

    def inline(self, part: Inline) -> str:
        match part:
            case str():
                return escape(part, quote=False)
            case Code(text):
                short = ' class="tied"' * (" " in text and len(text) < 16)
                return f"<code{short}>{escape(text, quote=False)}</code>"
            case Math():
                return _math(part, "inline")
            case Emphasis(parts, strong):
                tag = "strong" if strong else "em"
                return f"<{tag}>{self.text(parts)}</{tag}>"
            case Link(parts, page, anchor):
                short = ' class="tied"' * (len(plain(parts)) < 16)
                target = f"{page}.html{anchor and '#' + anchor}"
                return f'<a{short} href="{target}">{self.text(parts)}</a>'
            case SourceLink(path, line):
                return f'<a href="{self.sources[path]}#L{line}">{escape(basename(path))}:{line}</a>'
