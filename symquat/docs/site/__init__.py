"""The site: static pages that work from disk, with no network."""

from __future__ import annotations

import json
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from symquat.docs.book import NOTICE, Book, Module
from symquat.docs.compose import compose
from symquat.docs.drawing import draw
from symquat.docs.extras import require
from symquat.docs.figures import figure_path, record_of
from symquat.docs.model import (
    Attachment,
    Bullets,
    Document,
    Entry,
    Heading,
    Page,
    Paragraph,
    Picture,
    Tabular,
    every_block,
    plain,
)
from symquat.docs.outline import Names
from symquat.docs.site.writer import Writer, attachment_path, highlighted, narrow_path
from symquat.errors import SymquatError

_ASSETS = Path(__file__).with_name("assets")


def render_html(book: Book) -> dict[str, str | bytes]:
    """Every file of the site."""
    require("pygments", "the HTML site")
    files: dict[str, str | bytes] = {**_assets()}
    document = compose(book)
    names = Names([page.name for page in document.pages])
    sources = {m.path: names.take(f"source-{m.name or 'index'}") + ".html" for m in book.modules}
    writer, frame = Writer(sources), _Frame(document)
    for page in (document.front, *document.pages):
        body = writer.page(page, document)
        files[f"{page.name}.html"] = frame.around(body, plain(page.title), page)
        files |= dict(_companions(page, book))
    for module in book.modules:
        files[sources[module.path]] = frame.around(_source(module), module.path, None)
    index = [row for page in (document.front, *document.pages) for row in _searchable(page)]
    files["assets/index.js"] = f"/* {NOTICE} */\nconst searchIndex = {json.dumps(index)};\n"
    return files


def _assets() -> dict[str, str]:
    mathjax = require("mathjax", "the HTML site") / "static" / "mathjax"
    script = mathjax / "es5" / "tex-svg-full.js"
    if not script.is_file():
        raise SymquatError(f"{script} is missing; reinstall django-static-mathjax, version 3")
    licence = (mathjax / "LICENSE").read_text(encoding="utf-8")
    texts = {
        "mathjax.js": f"/* MathJax, unchanged.\n{licence}*/\n{script.read_text(encoding='utf-8')}",
        **{n: (_ASSETS / n).read_text(encoding="utf-8") for n in ("site.css", "site.js")},
    }
    return {f"assets/{name}": f"/* {NOTICE} */\n{text}" for name, text in texts.items()}


def _companions(page: Page, book: Book) -> Iterator[tuple[str, str]]:
    for block in every_block(page.blocks):
        if isinstance(block, Picture):
            svg = book.figures[block.name]
            record = record_of(svg)
            narrow = draw(record, "svg", narrow=True).decode() if record else svg
            yield figure_path(block.name), svg
            yield narrow_path(block.name), f"<!-- {NOTICE} -->\n{narrow[narrow.index('<svg') :]}"
        elif isinstance(block, Attachment):
            data = {"note": NOTICE, "certificates": block.data}
            yield attachment_path(block.name), json.dumps(data, separators=(",", ":")) + "\n"


def _source(module: Module) -> str:
    lines = highlighted(module.text, "python").rstrip("\n").split("\n")
    rows = "".join(
        f'<span class="line" id="L{number}">{line}\n</span>' for number, line in enumerate(lines, 1)
    )
    return f'<h1 class="path">{escape(module.path)}</h1>\n<pre class="source">{rows}</pre>'


def _words(blocks: Any) -> str:
    texts = []
    for block in every_block(blocks):
        if isinstance(block, Paragraph):
            texts.append(block.text)
        elif isinstance(block, Bullets):
            texts += block.items
        elif isinstance(block, Tabular):
            texts += [cell for row in block.rows for cell in row]
    return " ".join(map(plain, texts))


def _searchable(page: Page) -> list[dict[str, str]]:
    """One row for the page, and one for each thing on it that has an anchor."""

    def row(title: str, anchor: str = "", name: str = "", text: str = "") -> dict[str, str]:
        link = f"{page.name}.html{anchor and '#' + anchor}"
        return {"title": title, "page": plain(page.title), "link": link, "name": name, "text": text}

    rows = [current := row(plain(page.heading))]
    for block in page.blocks:
        if isinstance(block, Heading):
            rows.append(current := row(plain(block.text), block.anchor))
        elif isinstance(block, Entry | Picture) and block.title:
            inside = block.blocks if isinstance(block, Entry) else block.caption
            title = f"{block.label} {plain(block.title)}".strip()
            rows.append(row(title, block.anchor, block.name, _words(inside)))
        else:
            current["text"] = f"{current['text']} {_words([block])}".strip()
    return rows


class _Frame:
    """What surrounds the text of every page."""

    def __init__(self, document: Document) -> None:
        import jinja2

        self.document = document
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(_ASSETS),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        self.template = environment.get_template("page.html.jinja")

    def around(self, body: str, title: str, page: Page | None) -> str:
        def item(other: Page) -> dict[str, Any]:
            headings = [b for b in other.blocks if isinstance(b, Heading) and other is page]
            return {
                "link": f"{other.name}.html",
                "label": other.label,
                "title": plain(other.title),
                "current": "page" if other is page else "false",
                "sections": [(heading.anchor, plain(heading.text)) for heading in headings],
            }

        project = plain(self.document.front.title)
        around = self.document.neighbours(page) if page else (None, None)
        turns = zip(("Previous", "Next"), ("prev", "next"), around, strict=True)
        return self.template.render(
            notice=NOTICE,
            title=title if title == project else f"{title} · {project}",
            project=project,
            parts={part: list(map(item, pages)) for part, pages in self.document.parts.items()},
            body=body,
            turns=[(word, rel, item(other)) for word, rel, other in turns if other],
        )
