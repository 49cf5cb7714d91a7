"""Where everything goes: pages, their order, numbers and anchors.

This is the first of two passes, so that prose can refer to what comes later. Modules are sorted
by `@contents` and given pages, errata and figures move to where they are shown, and then all is
numbered in reading order.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial

from symquat.declare.claims import Claim, Remark
from symquat.declare.declarations import Citation, Declaration, Source, located
from symquat.declare.figures import Contents, Figure, Section, Table
from symquat.declare.kernels import Kernel
from symquat.docs import markup
from symquat.docs.book import Book, Module
from symquat.docs.model import Block, Code, Inline, Link, Page, SourceLink, Text
from symquat.errors import Place, SymquatError

CHAPTERS, KERNELS, REFERENCE = "Chapters", "Kernels", "Reference"
_RESERVED = ("index", "readme", "errata", "kernels", "coverage", "symbols", "rules")


def slug(name: str) -> str:
    """A name that is safe as a file's stem and as an anchor, on any file system."""
    bare = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    lowered = bare.lower().replace(".", "-").replace(" ", "-")
    return re.sub(r"[^a-z0-9_-]", lambda found: f"u{ord(found[0]):x}", lowered) or "item"


class Names:
    """Hands out each slug once."""

    def __init__(self, reserved: Sequence[str] = ()) -> None:
        self._taken = set(reserved)

    def take(self, name: str) -> str:
        stem = candidate = slug(name)
        count = 1
        while candidate in self._taken:
            count += 1
            candidate = f"{stem}-{count}"
        self._taken.add(candidate)
        return candidate


@dataclass(eq=False)
class Sheet:
    """A page, and what will be written on it. A module stands for its docstring."""

    page: Page
    items: list[Module | Declaration] = field(default_factory=list)


@dataclass(frozen=True)
class Spot:
    page: str
    anchor: str
    label: str


def is_erratum(item: object) -> bool:
    return isinstance(item, Claim) and item.correction is not None


def _within(module: Module, folder: str) -> bool:
    return f"{module.name}.".startswith(f"{folder}.")


def title_and_prose(module: Module) -> tuple[str, str]:
    doc = module.doc.strip()
    line, _, rest = doc.partition("\n")
    title, rest = (line.removesuffix("."), rest) if rest[:1] in ("", "\n") else ("", doc)
    if not title or len(title) > 100:
        title, rest = markup.first_sentence(doc)
    return title or module.name.rpartition(".")[2].replace("_", " ").capitalize(), rest


class Outline:
    def __init__(self, book: Book) -> None:
        self.book = book
        self._listed: list[str] = []
        self.modules = self._ordered()
        self.home = {item: module for module in self.modules for item in module.declarations}
        self.front = Sheet(Page("index", [book.title]))
        self.errata = Sheet(Page("errata", ["Errata"], part=REFERENCE))
        self.kernel_index = Sheet(Page("kernels", ["Kernel reference"], part=KERNELS))
        self.chapters: list[Sheet] = []
        self.spots: dict[Declaration, Spot] = {}
        self.source_anchors: dict[Source, str] = {}
        self._module_pages: dict[str, Page] = {}
        self._distribute()
        self._move_figures()
        self._number()
        self._ranks = {item: rank for rank, item in enumerate(self.spots)}
        self._named: dict[str, Declaration] = {}
        for kind in (Declaration, Kernel, Claim):
            self._named |= {item.name: item for item in self.spots if isinstance(item, kind)}
        self.kernels = {item.name: item for item in self.spots if isinstance(item, Kernel)}
        for sheet in self.sheets:
            head = sheet.items[0] if sheet.items else None
            if isinstance(head, Module) and head.doc.strip() or sheet in self.chapters:
                assert isinstance(head, Module)
                sheet.page.title = self.inline(title_and_prose(head)[0], head)

    @property
    def sheets(self) -> list[Sheet]:
        chapters, kernels = (
            [sheet for sheet in self.chapters if sheet.page.part == part]
            for part in (CHAPTERS, KERNELS)
        )
        return [self.front, *chapters, self.kernel_index, *kernels, self.errata]

    def _ordered(self) -> list[Module]:
        modules = sorted(self.book.modules, key=lambda module: module.name.split("."))
        order = self._listed
        for item in (i for m in modules for i in m.declarations if isinstance(i, Contents)):
            with located(item.place):
                names = item.function()
                if not isinstance(names, list | tuple) or not all(type(n) is str for n in names):
                    raise SymquatError("@contents returns a list of the names of modules")
                for name in names:
                    if not any(_within(module, name) for module in modules):
                        raise SymquatError(f"@contents lists '{name}', but no module has that name")
                order += names

        def rank(module: Module) -> int:
            matches = [name for name in order if _within(module, name)]
            return order.index(max(matches, key=len)) if matches else len(order)

        return sorted(modules, key=rank)

    def _distribute(self) -> None:
        files = Names(_RESERVED)
        strays: list[Declaration] = []
        hosts = {"": self.front, "errata": self.errata, "kernels": self.kernel_index}
        for module in sorted(self.modules, key=lambda module: module.name not in hosts):
            items = [item for item in module.declarations if not isinstance(item, Contents)]
            sheet = self.errata if _within(module, "errata") else hosts.get(module.name)
            if sheet is not self.errata:
                strays += filter(is_erratum, items)
                items = [item for item in items if not is_erratum(item)]
            if sheet is None:
                stays = [item for item in items if not (isinstance(item, Figure) and item.after)]
                if not stays and not (module.name in self._listed and module.doc.strip()):
                    continue
                part = KERNELS if _within(module, "kernels") else CHAPTERS
                sheet = Sheet(Page(files.take(module.name), [module.name], part=part))
                self.chapters.append(sheet)
            if sheet is self.errata and not sheet.items and module.name != "errata":
                sheet.items.append(Module("errata", module.path, "", ()))
            sheet.items += [module, *(i for i in items if not getattr(i, "after", None))]
            self._module_pages[module.name] = sheet.page
        if strays and len([i for i in self.errata.items if isinstance(i, Module)]) > 1:
            self.errata.items.append(Module("errata.others", "", "", ()))
        self.errata.items += strays

    def _move_figures(self) -> None:
        for figure in (item for item in self.home if isinstance(item, Figure) and item.after):
            places = [
                (not isinstance(item, Claim), number, index)
                for number, sheet in enumerate(self.sheets)
                for index, item in enumerate(sheet.items)
                if isinstance(item, Declaration) and item.name == figure.after
            ]
            if not places:
                message = f"after= names '{figure.after}', but nothing before has that name"
                raise SymquatError(message, figure.place)
            _, number, index = min(places)
            items = self.sheets[number].items
            while index + 1 < len(items) and isinstance(items[index + 1], Figure):
                index += 1
            items.insert(index + 1, figure)

    def _number(self) -> None:
        counts: Counter[str] = Counter()

        def following(series: str) -> int:
            counts[series] += 1
            return counts[series]

        for sheet in self.sheets:
            page, anchors = sheet.page, Names()
            if sheet in self.chapters:
                page.label = "K" * (page.part == KERNELS) + str(following(page.part))
            chapter = page.label or {"index": "0", "errata": "E", "kernels": "K"}[page.name]
            for item in (item for item in sheet.items if isinstance(item, Declaration)):
                prefix, label = "", ""
                if is_erratum(item):
                    label = f"Erratum {following('errata')}"
                elif isinstance(item, Claim):
                    label = f"Result {chapter}.{following(chapter)}"
                elif isinstance(item, Remark) and (item.title or item.sources or item.cited):
                    label = f"Remark {chapter}.{following(chapter)}"
                elif isinstance(item, Figure | Table):
                    kind = type(item).__name__
                    prefix, label = f"{kind}-", f"{kind} {following(kind)}"
                elif isinstance(item, Kernel | Section):
                    prefix = "kernel-" if isinstance(item, Kernel) else "section-"
                self.spots[item] = Spot(page.name, anchors.take(prefix + item.name), label)
        names = Names()
        for citation in (citation for item in self.spots for citation in item.sources):
            source = citation.source
            if isinstance(source, Source) and source not in self.source_anchors:
                words = re.findall(r"\w+", f"{source.author} {source.year or ''}")
                self.source_anchors[source] = names.take("-".join(words))

    def claims(self) -> Iterator[Claim]:
        return (item for item in self.spots if isinstance(item, Claim))

    def link(self, item: Declaration, short: bool = False) -> Inline:
        """A link to a declaration; its bare name if it is not part of this project."""
        spot = self.spots.get(item)
        if spot is None:
            return Code(item.name)
        label = spot.label.removeprefix("Result ") if short else spot.label
        text: Inline = label or (item.title if isinstance(item, Section) else "") or Code(item.name)
        return Link([text], spot.page, spot.anchor)

    def find(self, name: str) -> Declaration | None:
        return self._named.get(name)

    def comes_after(self, name: str, item: Declaration) -> bool:
        """Whether a reader meets what `[[name]]` links to later than the item."""
        if name in self._named:
            return self._ranks[self._named[name]] > self._ranks[item]
        pages = [sheet.page.name for sheet in self.sheets]
        page = self._module_pages.get(name)
        return page is not None and pages.index(page.name) > pages.index(self.spots[item].page)

    def resolve(self, name: str, where: Module | Declaration) -> Inline:
        if name in self._named:
            return self.link(self._named[name])
        if page := self._module_pages.get(name):
            module = next(module for module in self.modules if module.name == name)
            return Link(markup.inline(title_and_prose(module)[0], str), page.name)
        if isinstance(where, Claim) and not self._homes(where):
            return Code(name)  # a correction from another project cites that project's results
        near = get_close_matches(name, [*self._named, *self._module_pages], 1)
        advice = f"did you mean [[{near[0]}]]?" if near else "write \\[[ for the brackets as text"
        place = Place(where.path, 1) if isinstance(where, Module) else where.place
        raise SymquatError(f"[[{name}]] names no claim, kernel, figure or module; {advice}", place)

    def inline(self, text: str, where: Module | Declaration) -> list[Inline]:
        return markup.inline(text, partial(self.resolve, where=where))

    def prose(self, text: str, where: Module | Declaration) -> list[Block]:
        return markup.prose(text, partial(self.resolve, where=where))

    def introduce(self, item: Declaration) -> tuple[Text, list[Block]]:
        """The heading of a declaration, and the prose below it."""
        title, rest = (item.title, item.doc) if item.title else markup.first_sentence(item.doc)
        title = title or item.name.replace("_", " ").strip().capitalize()
        return self.inline(title, item), self.prose(rest, item)

    def _homes(self, item: Declaration) -> list[Module]:
        return [m for m in self.modules if item.place.file.replace("\\", "/").endswith(m.path)]

    def origin(self, item: Declaration) -> SourceLink:
        """Where a declaration was written, even if a helper of another file made it."""
        homes = self._homes(item)
        line = item.place.line if homes else None
        home = max(homes, key=lambda module: len(module.path), default=self.home[item])
        return SourceLink(home.path, line or 1)

    def citations(self, item: Declaration, extended: bool = False) -> list[Text]:
        """One for each work, with all the sections that are cited, or else that are extended."""
        sections: dict[Source | str, list[str]] = {}
        for citation in (c for c in item.sources if c.extended == extended):
            sections.setdefault(citation.source, []).extend(filter(None, [citation.section]))
        cited: list[Text] = []
        for source, labels in sections.items():
            # Without its mark, a section's number would run on from the year.
            marked = (re.sub(r"^(?=([A-Z]\.)?[0-9][0-9.]*$)", "§", str(x)) for x in labels)
            text = markup.one_line(", ".join([str(Citation(source)), *marked]))
            anchor = self.source_anchors[source] if isinstance(source, Source) else ""
            cited.append([Link([text], "coverage", anchor) if anchor else text])
        return cited
