"""The page that maps each section of each source to what is said about it here."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symquat.checker.results import Verdict
from symquat.declare.claims import Claim, Remark
from symquat.declare.declarations import Declaration, Source
from symquat.docs.markup import one_line
from symquat.docs.model import Block, Emphasis, Heading, Paragraph, Tabular, Text, counted, joined
from symquat.docs.outline import Outline
from symquat.docs.wording import ERRATUM_LABELS, ERRATUM_NOUNS

_PROVED, _REFUTED = "Proved", "False as it reads"
_CITED, _PROSE, _OPEN, _USED = "Cited, not proved", "Not a formula", "Not proved", "Used in"
_DEFINED, _EXTENDED = "True by definition", "Extended by"
_ORDER = (
    _PROVED,
    _DEFINED,
    *ERRATUM_LABELS.values(),
    _REFUTED,
    _OPEN,
    _CITED,
    _PROSE,
    _USED,
    _EXTENDED,
)


def _standing(item: Declaration, source: Source, section: str | None, outline: Outline) -> str:
    """What the item is to one section of the source, or with None to the whole of it."""
    cited = (c for c in item.sources if c.source == source and section in (None, c.section or ""))
    if isinstance(item, Remark):
        return _CITED if item.cited else _PROSE
    if not isinstance(item, Claim):
        return _USED
    result = outline.book.results.get(item.name)
    verdict = result.verdict if result else Verdict.UNDECIDED
    if verdict is Verdict.REFUTED:
        return ERRATUM_LABELS[item.kind] if item.kind else _REFUTED
    if verdict is not Verdict.PROVED:
        return _OPEN
    if all(citation.extended for citation in cited):
        return _EXTENDED
    return _DEFINED if outline.book.is_definition(item.name) else _PROVED


def _natural(label: str) -> list[tuple[int, str]]:
    return [(int(x), "") if x.isdecimal() else (-1, x) for x in re.split(r"([0-9]+)", label)]


def _cell(items: Sequence[Declaration], source: Source, section: str, outline: Outline) -> Text:
    standings = {item: _standing(item, source, section, outline) for item in items}
    groups: list[Text] = []
    for standing in _ORDER:
        links = [[outline.link(i, short=True)] for i in items if standings[i] == standing]
        if links:
            groups.append([f"{standing}: ", *joined(links), "."])
    return joined(groups, " ") or [Emphasis(["Nothing cites this section."])]


def _source(source: Source, outline: Outline) -> list[Block]:
    cited: dict[str, list[Declaration]] = {}
    for item in outline.spots:
        for section in dict.fromkeys(c.section for c in item.sources if c.source == source):
            cited.setdefault(section or "", []).append(item)
    titles = dict(source.sections) or dict.fromkeys(sorted(filter(None, cited), key=_natural), "")
    rows: list[Sequence[Text]] = []
    for label, title in titles.items():
        name: Text = [one_line(title or label)]
        if title and title != label:
            name = [Emphasis([one_line(label)], strong=True), " ", one_line(title)]
        rows.append([name, _cell(cited.get(label, []), source, label, outline)])
    if "" in cited:
        rows.append([["The work as a whole"], _cell(cited[""], source, "", outline)])
    citing = {item for items in cited.values() for item in items}
    standings = [_standing(item, source, None, outline) for item in citing]
    tally = [
        counted(standings.count(standing), one, many)
        for standing, one, many in (
            (_PROVED, "result proved", "results proved"),
            (_DEFINED, "true by definition", "true by definition"),
            (_EXTENDED, "result that extends it", "results that extend it"),
            *((ERRATUM_LABELS[kind], *nouns) for kind, nouns in ERRATUM_NOUNS.items()),
            (_REFUTED, "reading refuted", "readings refuted"),
            (_CITED, "statement only cited", "statements only cited"),
            (_PROSE, "passage with no formula", "passages with no formula"),
        )
        if standing in standings
    ]
    author, year = one_line(source.author), f", {source.year}" if source.year else ""
    summary = f" {', '.join(tally)}." if tally else ""
    return [
        Heading([f"{author} {source.year or ''}".strip()], outline.source_anchors[source]),
        Paragraph([Emphasis([one_line(source.title)]), f"{year}.{summary}"]),
        Tabular([["Section"], ["Here"]], rows),
    ]


def coverage(outline: Outline) -> list[Block]:
    blocks = [block for source in outline.source_anchors for block in _source(source, outline)]
    intro = (
        "Each section of each source, with what rests on it here. A statement that is only cited, "
        "or that is not a formula, is marked so and never counts as proved. A result that "
        "extends a section starts from it, and is not stated there."
    )
    return [Paragraph([intro]), *blocks] if blocks else []
