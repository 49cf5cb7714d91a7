"""The committed pages, in the Markdown that GitHub renders.

GitHub reads `$...$` as Markdown before it reads it as mathematics, so formulas go in a fenced
block or between backticks. It renders no fenced formula inside a fold or a table, and no
formula at all inside a link or emphasis, or straight after a letter. It also gives
each page an allowance, of which a formula uses one and each of its opening braces another, and
renders nothing once that is spent.
"""

from __future__ import annotations

import html
import posixpath
import re
from collections.abc import Sequence
from itertools import groupby
from urllib.parse import quote

from symquat.docs.book import NOTICE, Book
from symquat.docs.compose import compose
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
    every_block,
    plain,
)
from symquat.syntax.latex.subset import SYMBOL_OF

_SPECIAL = re.compile(r"[\\`*\[\]<>&|~$]|(?<![^\W_])_|_(?![^\W_])|\{(?=[{%])|:(?=[\w+-]+:)")
_SPELT = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "<span>$</span>", "{": "&#123;"}

ALLOWANCE = 2000
_LONE_ARGUMENT = re.compile(
    r"((?<!\\)[_^]|\\(?:math(?:bf|rm|sf)|boldsymbol|bar|dot|hat))\{([A-Za-z0-9]|\\[a-zA-Z]+) ?\}"
)
_LEFT_OUT = "The components are on the site and in the LaTeX document; GitHub has no room for them."
_OVERFULL = (
    "> This page has more mathematics than GitHub renders. Split its module, or read it on the "
    "site that `symquat docs --html` writes."
)


def render_markdown(book: Book, to_root: str = "../..") -> dict[str, str]:
    """The pages and figures. `to_root` leads from their folder to the project's root."""
    document = compose(book)
    writer = _Writer(document, to_root)
    files = {}
    for page in (document.front, *document.pages):
        files[_file(page.name)] = writer.page(page)
        for block in every_block(page.blocks):
            if isinstance(block, Picture):
                files[figure_path(block.name)] = book.figures[block.name]
    return files


def _file(page: str) -> str:
    return "README.md" if page == "index" else f"{page}.md"


def escape(text: str) -> str:
    return _SPECIAL.sub(lambda found: _SPELT.get(found[0], "\\" + found[0]), text)


def _ticks(text: str, least: int) -> str:
    return "`" * max(least, 1 + max(map(len, re.findall("`+", text)), default=0))


def with_fewer_braces(tex: str) -> str:
    """The same formula, without the braces round an argument of one letter."""

    def bare(found: re.Match[str]) -> str:
        command, letter = found.groups()
        if letter.startswith("\\") and letter[1:] not in SYMBOL_OF:
            return found[0]
        after = tex[found.end() : found.end() + 1]
        return command + " " * (len(command) > 1) + letter + " " * after.isalnum()

    return _LONE_ARGUMENT.sub(bare, tex)


def _as_line(text: str) -> str:
    """Text that starts a line, where a few more characters have a meaning."""
    text = re.sub(r"^([0-9]+)([.)])(?= |$)", r"\1\\\2", text.strip())
    return re.sub(r"^[#+=-]", r"\\\g<0>", text)


class _Writer:
    def __init__(self, document: Document, to_root: str) -> None:
        self.document, self.to_root, self.here = document, to_root, ""
        self.spent, self.sparing = 0, False
        self.fold_costs: dict[int, int] = {}
        self.emptied: set[int] = set()

    def page(self, page: Page) -> str:
        """The page within GitHub's allowance: first braces go, then the largest expansions."""
        self.here, self.sparing, self.emptied = page.name, False, set()
        text = self.written(page)
        if self.spent > ALLOWANCE:
            self.sparing = True
            text = self.written(page)
        if self.spent > ALLOWANCE:
            excess = self.spent - ALLOWANCE
            for fold, cost in sorted(self.fold_costs.items(), key=lambda item: -item[1]):
                if excess > 0 and cost:
                    self.emptied.add(fold)
                    excess -= cost
            text = self.written(page, overfull=excess > 0)
        return text

    def tex(self, math: Math) -> str:
        tex = with_fewer_braces(math.tex) if self.sparing else math.tex
        self.spent += 1 + tex.count("{")
        return tex

    def fold(self, fold: Fold) -> list[str]:
        before, inside = self.spent, [b for b in fold.blocks if not isinstance(b, Attachment)]
        if id(fold) in self.emptied:
            inside = [Paragraph([_LEFT_OUT]), inside[-1]]
        parts = self.blocks(inside, folded=True)
        if fold.optional:
            self.fold_costs[id(fold)] = self.spent - before
        return [f"<details>\n<summary>{html.escape(fold.summary)}</summary>", *parts, "</details>"]

    def written(self, page: Page, overfull: bool = False) -> str:
        self.spent, self.fold_costs = 0, {}
        parts = [f"<!-- {NOTICE} -->", self.heading(1, page.heading), *[_OVERFULL] * overfull]
        if page is self.document.front:
            parts += self.blocks(page.blocks)
            for part, pages in self.document.parts.items():
                links = (Link(other.heading, other.name) for other in pages)
                parts += [f"## {part}", "\n".join(f"- {self.text([link])}" for link in links)]
        else:
            menu = self.menu(page)
            parts += [menu, *self.blocks(page.blocks), "---", menu]
        return "\n\n".join(parts) + "\n"

    def menu(self, page: Page) -> str:
        before, after = self.document.neighbours(page)
        links = [Link(["Contents"], "index")]
        if before and before is not self.document.front:
            links.append(Link(["Previous: ", *before.title], before.name))
        if after:
            links.append(Link(["Next: ", *after.title], after.name))
        return " · ".join(self.text([link]) for link in links)

    def heading(self, level: int, text: Text, anchor: str = "") -> str:
        target = f'<a id="{anchor}"></a>\n\n' if anchor else ""
        return f"{target}{'#' * level} " + re.sub("#$", r"\\#", self.text(text))

    def blocks(self, blocks: Sequence[Block], folded: bool = False) -> list[str]:
        return [part for block in blocks for part in self.block(block, folded)]

    def block(self, block: Block, folded: bool) -> list[str]:
        match block:
            case Paragraph(text, note):
                return [f"<sub>{self.text(text)}</sub>" if note else _as_line(self.text(text))]
            case Bullets(items, numbered):
                marks = (f"{n}." if numbered else "-" for n in range(1, len(items) + 1))
                lines = (f"{m} {_as_line(self.text(i))}" for m, i in zip(marks, items, strict=True))
                return ["\n".join(lines)]
            case Listing(text, language):
                fence = _ticks(text, 3)
                return [f"{fence}{language or 'text'}\n{text.rstrip()}\n{fence}"]
            case Formula(math):
                return [self.text([_large(math)]) if folded else f"```math\n{self.tex(math)}\n```"]
            case Argument(steps):
                rows = [[[_large(math)], reason] for math, reason in steps]
                return [self.table([["Step"], ["Reason"]], rows)]
            case Tabular(header, cells):
                return [self.table(header, cells)]
            case Fold():
                return self.fold(block)
            case Picture(name, label, anchor, title, caption):
                image = f"![{escape(plain(title))}]({figure_path(name)})"
                title_line = self.text([Emphasis([f"{label}. ", *title], strong=True)])
                return [f'<a id="{anchor}"></a>', image, title_line, *self.blocks(caption)]
            case Heading(text, anchor):
                return [self.heading(2, text, anchor)]
            case Entry(_, label, title, anchor, inside):
                text = [f"{label}. ", *title] if label else title
                head = self.heading(3, text, anchor) if text else f'<a id="{anchor}"></a>'
                return [head, *self.blocks(inside)]
            case Attachment():
                return []

    def table(self, header: Sequence[Text], rows: Sequence[Sequence[Text]]) -> str:
        def line(cells: Sequence[Text]) -> str:
            return "| " + " | ".join(self.text(cell, in_table=True) for cell in cells) + " |"

        return "\n".join([line(header), "|" + ":--|" * len(header), *map(line, rows)])

    def text(self, text: Text, in_table: bool = False) -> str:
        out = ""
        after_math = False
        for is_text, parts in groupby(_math_outside(text), lambda part: isinstance(part, str)):
            for part in ["".join(map(str, parts))] if is_text else parts:
                piece = self.inline(part, in_table)
                if isinstance(part, Math) and out and not out.endswith((" ", "(")):
                    piece = " " + piece
                elif after_math and piece[:1].isalnum():
                    piece = "&#8203;" + piece
                elif piece.startswith("[") and out.endswith("!"):
                    out = out[:-1] + "\\!"
                out += piece
                after_math = isinstance(part, Math)
        return out

    def inline(self, part: Inline, in_table: bool) -> str:
        match part:
            case str():
                return escape(part)
            case Code(text):
                fence, pad = _ticks(text, 1), " " * ("`" in text)
                return fence + pad + (text.replace("|", r"\|") if in_table else text) + pad + fence
            case Math():
                return f"$`{self.tex(part)}`$"
            case Emphasis(parts, strong):
                inner = self.text(parts, in_table)
                core = inner.strip()
                mark = "**" if strong else "*"
                return inner.replace(core, mark + core + mark, 1) if core else inner
            case Link(parts, page, anchor):
                label = [plain([p]) if isinstance(p, Math) else p for p in parts]
                file = "" if anchor and page == self.here else _file(page)
                return f"[{self.text(label, in_table)}]({file}{anchor and '#' + anchor})"
            case SourceLink(path, line):
                target = quote(posixpath.normpath(posixpath.join(self.to_root, path)))
                return f"[{escape(posixpath.basename(path))}:{line}]({target}#L{line})"


def _large(math: Math) -> Math:
    return Math(rf"\displaystyle {math.tex}")


def _math_outside(text: Text) -> list[Inline]:
    """The same text, with emphasis interrupted for each formula."""
    out: list[Inline] = []
    for part in text:
        if not isinstance(part, Emphasis):
            out.append(part)
            continue
        for is_math, run in groupby(_math_outside(part.parts), lambda p: isinstance(p, Math)):
            parts = list(run)
            out += parts if is_math else [Emphasis(parts, part.strong)]
    return out
