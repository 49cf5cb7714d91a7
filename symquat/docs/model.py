"""The document that all three outputs are written from. Text in it is never markup."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from symquat.syntax.latex.boxes import PAGE_WIDTH, Box
from symquat.syntax.latex.subset import as_text

PHONE_WIDTH = 20.0
CELL_WIDTH = 27.0


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Math:
    """LaTeX, and the same broken for a narrow screen if that differs."""

    tex: str
    narrow: str = ""

    @classmethod
    def of(cls, box: Box, width: float = PAGE_WIDTH) -> Math:
        wide, narrow = box.fit(width), box.fit(PHONE_WIDTH)
        return cls(wide, "" if narrow == wide else narrow)


@dataclass(frozen=True)
class Emphasis:
    parts: Text
    strong: bool = False


@dataclass(frozen=True)
class Link:
    parts: Text
    page: str
    anchor: str = ""


@dataclass(frozen=True)
class SourceLink:
    """A line of a derivation file. `path` starts at the project's root."""

    path: str
    line: int


Inline: TypeAlias = str | Code | Math | Emphasis | Link | SourceLink
Text: TypeAlias = Sequence[Inline]


@dataclass(frozen=True)
class Paragraph:
    """A `note` is set small: it says where something comes from."""

    text: Text
    note: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]
    numbered: bool = False


@dataclass(frozen=True)
class Listing:
    text: str
    language: str = ""


@dataclass(frozen=True)
class Formula:
    math: Math


@dataclass(frozen=True)
class Argument:
    """Steps, each with its reason."""

    steps: Sequence[tuple[Math, Text]]


@dataclass(frozen=True)
class Tabular:
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]


@dataclass(frozen=True)
class Fold:
    """Detail that stays out of sight until asked for.

    Where room is short, an `optional` fold may be cut down to its last paragraph.
    """

    summary: str
    blocks: Sequence[Block]
    optional: bool = False


@dataclass(frozen=True)
class Attachment:
    """Data too bulky to commit or to print. Only the site carries it."""

    label: str
    name: str
    data: Any


@dataclass(frozen=True)
class Picture:
    name: str
    label: str
    anchor: str
    title: Text
    caption: Sequence[Block]


@dataclass(frozen=True)
class Heading:
    text: Text
    anchor: str


@dataclass(frozen=True)
class Entry:
    """A headed item: a result, an erratum, a remark, a table or a kernel."""

    kind: str
    label: str
    title: Text
    anchor: str
    blocks: Sequence[Block]
    name: str = ""


Block: TypeAlias = (
    Paragraph
    | Bullets
    | Listing
    | Formula
    | Argument
    | Tabular
    | Fold
    | Attachment
    | Picture
    | Heading
    | Entry
)


@dataclass(eq=False)
class Page:
    """`name` is the file's stem, `label` the chapter's number, `part` its group in the contents."""

    name: str
    title: Text
    label: str = ""
    part: str = ""
    blocks: list[Block] = field(default_factory=list)

    @property
    def heading(self) -> Text:
        return [f"{self.label}. ", *self.title] if self.label else self.title


@dataclass(frozen=True)
class Document:
    front: Page
    pages: Sequence[Page]

    @property
    def parts(self) -> dict[str, list[Page]]:
        grouped: dict[str, list[Page]] = {}
        for page in self.pages:
            grouped.setdefault(page.part, []).append(page)
        return grouped

    def neighbours(self, page: Page) -> tuple[Page | None, Page | None]:
        """The pages before and after this one."""
        run = [None, self.front, *self.pages, None]
        at = next(index for index, other in enumerate(run) if other is page)
        return run[at - 1], run[at + 1]


def plain(text: Text) -> str:
    """Text without formatting, for menus and search."""
    out = []
    for part in text:
        match part:
            case str():
                out.append(part)
            case Code():
                out.append(part.text)
            case Math():
                out.append(as_text(part.tex))
            case Emphasis() | Link():
                out.append(plain(part.parts))
    return "".join(out)


def joined(items: Iterable[Text], separator: str = ", ", last: str | None = None) -> list[Inline]:
    parts = list(items)
    out: list[Inline] = []
    for index, item in enumerate(parts):
        if index:
            out.append(last if last and index == len(parts) - 1 else separator)
        out += item
    return out


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def every_block(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Entry | Fold):
            yield from every_block(block.blocks)
