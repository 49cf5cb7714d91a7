"""The document as one LaTeX file. What the other outputs fold away goes into an appendix."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from posixpath import basename

from symquat.docs.book import NOTICE, Book
from symquat.docs.compose import compose
from symquat.docs.drawing import draw
from symquat.docs.figures import record_of
from symquat.docs.model import (
    Argument,
    Attachment,
    Block,
    Bullets,
    Code,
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
from symquat.errors import SymquatError
from symquat.syntax.latex.boxes import measure
from symquat.syntax.latex.subset import COMMAND_OF

_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
}
_IN_MATHS = {
    **{char: f"\\{name}" for char, name in COMMAND_OF.items()},
    **{
        char: f"{{}}^{{{digit}}}"
        for char, digit in zip("⁰⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵇᵀ", "0456789+-nbT", strict=True)
    },
    **{char: f"{{}}_{{{digit}}}" for char, digit in zip("₀₁₂₃₄₅₆₇₈₉ᵢ", "0123456789i", strict=True)},
    "−": "-",
    "ℝ": r"\mathbb{R}",
    "ℍ": r"\mathbb{H}",
    "ℂ": r"\mathbb{C}",
}
_ACCENTS = {"\u0304": "=", "\u0307": ".", "\u0302": "^", "\u0308": '"', "\u0303": "~"}
_LINE = 46.0  # ems


def render_latex(book: Book, name: str) -> dict[str, str | bytes]:
    """The file of this name and the figures that it includes, by paths from its own folder."""
    import jinja2

    document = compose(book)
    writer = _Writer(book, f"{slug(Path(name).stem)}-figures")
    parts = {
        "title": writer.text(document.front.title),
        "front": writer.contents(document.front),
        "body": "\n\n".join(map(writer.page, document.pages)),
    }
    heading = _section("section", ["Appendix: components, certificates and code"], "appendix")
    parts["appendix"] = "\n\n".join([heading, r"\small", *writer.appendix]) * bool(writer.appendix)
    unusual = sorted({char for text in parts.values() for char in text if not char.isascii()})
    environment = jinja2.Environment(
        "<%", "%>", "<<", ">>", "<#", "#>", trim_blocks=True, keep_trailing_newline=True
    )
    template = Path(__file__).with_name("report.tex.jinja").read_text(encoding="utf-8")
    characters = [(char, f"{ord(char):04X}", _substitute(char)) for char in unusual]
    text = environment.from_string(template).render(notice=NOTICE, characters=characters, **parts)
    return {name: text, **writer.figures}


def _substitute(char: str) -> str:
    if char in _IN_MATHS:
        return rf"\ensuremath{{{_IN_MATHS[char]}}}"
    return " " if char.isspace() else f"{{[U+{ord(char):04X}]}}"


def escape(text: str) -> str:
    escaped = "".join(_ESCAPES.get(char, char) for char in unicodedata.normalize("NFC", text))
    marks = "".join(_ACCENTS)
    escaped = re.sub(f"([A-Za-z])([{marks}])", lambda x: f"\\{_ACCENTS[x[2]]}{{{x[1]}}}", escaped)
    # TeX would join -- into a dash, and '' or ,, into a quotation mark.
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def _code(text: str) -> str:
    spelt = escape(text).replace("'", r"\textquotesingle{}")
    return re.sub(r"(\\_|[(/])", r"\1\\allowbreak{}", spelt)


def _section(level: str, text: Text, label: str, tex: str | None = None) -> str:
    words = escape(plain(text))
    bookmark = re.sub(r"\\[=.^\"~]\{(\w)\}", r"\1", words)
    title = rf"\texorpdfstring{{{tex or words}}}{{{bookmark}}}"
    start = rf"\clearpage\markright{{{words}}}" if level == "section" else r"\rather{.3}"
    return rf"{start}\{level}{{{title}}}\label{{{label}}}"


def _cell_width(text: Text) -> tuple[float, float]:
    """The least width in which a cell can be set, and the width that it would like."""
    least, total = 2.0, 0.0
    for part in text:
        if isinstance(part, Math):
            sizes = [min(measure(part.tex), 26.0)]
        else:
            letter = {str: 0.48, Emphasis: 0.66}.get(type(part), 0.58)
            words = plain([part])
            whole = isinstance(part, Code) and len(words) < 16
            sizes = [letter * (len(word) + 1) for word in ([words] if whole else words.split())]
        least, total = max([least, *sizes]), total + sum(sizes)
    return least, max(least, total)


def _shares(table: Tabular) -> list[float]:
    header: list[Text] = [[Emphasis(cell, strong=True)] for cell in table.header]
    columns = [list(map(_cell_width, column)) for column in zip(header, *table.rows, strict=True)]
    least, wanted = (
        [max(cell[which] for cell in column) for column in columns] for which in (0, 1)
    )
    spare, short = _LINE - len(columns) - sum(least), sum(wanted) - sum(least)
    growth = min(1.0, max(spare, 0.0) / short) if short else 0.0
    widths = [low + growth * (high - low) + 1 for low, high in zip(least, wanted, strict=True)]
    return [width / sum(widths) for width in widths]


class _Writer:
    def __init__(self, book: Book, folder: str) -> None:
        self.book, self.folder, self.here = book, folder, ""
        self.figures: dict[str, bytes] = {}
        self.appendix: list[str] = []

    def page(self, page: Page) -> str:
        title = _section("section", page.heading, f"{page.name}:", self.text(page.heading))
        return f"{title}\n\n{self.contents(page)}"

    def contents(self, page: Page) -> str:
        self.here = page.name
        return self.blocks(page.blocks)

    def blocks(self, blocks: Sequence[Block]) -> str:
        return "\n\n".join(filter(None, map(self.block, blocks)))

    def block(self, block: Block) -> str:
        match block:
            case Paragraph(text, note):
                return rf"\note{{{self.text(text)}}}" if note else self.text(text)
            case Bullets(items, numbered):
                kind = "enumerate" if numbered else "itemize"
                lines = "\n".join(rf"\item {self.text(item)}" for item in items)
                return f"\\begin{{{kind}}}\\itemsep=0pt\\raggedright\n{lines}\n\\end{{{kind}}}"
            case Listing(text):
                rows = (_code(line.expandtabs()).replace(" ", "\\ ") for line in text.splitlines())
                lines = "\n".join(rf"\codeline{{{row}}}" for row in rows)
                return f"\\begin{{listing}}\n{lines}\n\\end{{listing}}"
            case Formula(math):
                return rf"\formula{{{math.tex}}}"
            case Argument(steps):
                lines = "\n".join(rf"\step{{{m.tex}}}{{{self.text(why)}}}" for m, why in steps)
                return f"\\begin{{steps}}\n{lines}\n\\end{{steps}}"
            case Tabular():
                return self.table(block)
            case Fold(_, inside):
                return self.blocks(inside)
            case Picture():
                return self.picture(block)
            case Heading(text, anchor):
                return _section("subsection", text, f"{self.here}:{anchor}", self.text(text))
            case Entry():
                return self.entry(block)
            case Attachment():
                return ""

    def entry(self, entry: Entry) -> str:
        label = f"{self.here}:{entry.anchor}"
        title = self.text([f"{entry.label}. ", *entry.title] if entry.label else entry.title)
        shown = list(entry.blocks)
        folded: list[Block] = []
        while shown and isinstance(shown[-1], Fold):
            folded.insert(0, shown.pop())
        if folded:
            back = rf"\entry{{details:{label}}}{{\hyperref[{label}]{{{title}}}}}"
            self.appendix += [back, self.blocks(folded)]
        head = rf"\entry{{{label}}}{{{title}}}" if title else rf"\phantomsection\label{{{label}}}"
        return f"{head}\n{self.blocks(shown)}"

    def picture(self, picture: Picture) -> str:
        record = record_of(self.book.figures[picture.name])
        if record is None:
            raise SymquatError(f"the figure '{picture.name}' is damaged; run `symquat docs`")
        path = f"{self.folder}/{slug(picture.name)}.pdf"
        self.figures[path] = draw(record, "pdf")
        size = r"width=\linewidth,height=.7\textheight,keepaspectratio"
        return (
            rf"\begin{{figure}}[!htb]\phantomsection\label{{{self.here}:{picture.anchor}}}"
            f"\n{{\\centering\\includegraphics[{size}]{{{path}}}\\par}}\\smallskip\\small\n"
            f"\\textbf{{{picture.label}. {self.text(picture.title)}.}}\n"
            f"{self.blocks(picture.caption)}\n\\end{{figure}}"
        )

    def table(self, table: Tabular) -> str:
        columns = "".join(
            rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep-1pt}}"
            for share in _shares(table)
        )

        def line(cells: Sequence[Text]) -> str:
            return " & ".join(r"\leavevmode " + self.text(cell, fit=True) for cell in cells) + r"\\"

        header = line([[Emphasis(cell, strong=True)] for cell in table.header])
        rows = "\n\\addlinespace[3pt]\n".join(map(line, table.rows))
        return (
            f"{{\\small\\begin{{longtable}}{{{columns}}}\n\\toprule\n{header}\n\\midrule\\endhead\n"
            f"{rows}\n\\bottomrule\n\\end{{longtable}}}}"
        )

    def text(self, text: Text, fit: bool = False) -> str:
        return "".join(self.inline(part, fit) for part in text)

    def inline(self, part: Inline, fit: bool) -> str:
        match part:
            case str():
                return escape(part)
            case Code(text):
                return rf"\texttt{{{_code(text)}}}"
            case Math(tex):
                return rf"\fit{{${tex}$}}" if fit else f"${tex}$"
            case Emphasis(parts, strong):
                return rf"\{'textbf' if strong else 'emph'}{{{self.text(parts, fit)}}}"
            case Link(parts, page, anchor):
                label = re.sub(r"^(\w+) (?=[\w.]+$)", r"\1~", self.text(parts, fit))
                return rf"\hyperref[{page}:{anchor}]{{{label}}}"
            case SourceLink(path, line):
                return rf"\texttt{{{_code(basename(path))}:{line}}}"
