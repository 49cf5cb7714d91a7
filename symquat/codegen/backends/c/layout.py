"""C's blocks, declarations and comments as lines of text.

A variable is declared in the innermost block that holds all mentions of it: as a constant, if that
is where it is assigned, and otherwise just before the first statement that mentions it.
"""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

INDENT = "    "
WIDTH = 100


@dataclass
class Line:
    """`name = text`, for a variable of that type; without a name, the text alone."""

    text: str
    uses: Sequence[str] = ()
    name: str = ""
    type: str = ""


@dataclass
class If:
    text: str
    uses: Sequence[str]
    then: list[Line | If]
    otherwise: list[Line | If] = field(default_factory=list)


Place = tuple[int, ...]  # a statement's index, then in turn a side of it and an index in that


class Body:
    def __init__(self, block: Sequence[Line | If]) -> None:
        self.mentions: dict[str, list[Place]] = defaultdict(list)
        self.types: dict[str, str] = {}
        self.block = block
        self._survey(block, ())
        self.declared: dict[Place, list[str]] = defaultdict(list)
        for name in self.types:
            first, last = self.mentions[name][0], self.mentions[name][-1]
            pairs = zip(first[:-1], last[:-1], strict=False)
            shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
            self.declared[first[: shared // 2 * 2 + 1]].append(name)

    def _survey(self, block: Sequence[Line | If], place: Place) -> None:
        for index, statement in enumerate(block):
            here = (*place, index)
            for name in statement.uses:
                self.mentions[name].append(here)
            if isinstance(statement, If):
                self._survey(statement.then, (*here, 0))
                self._survey(statement.otherwise, (*here, 1))
            elif statement.name:
                self.mentions[statement.name].append(here)
                self.types[statement.name] = statement.type

    def text(self) -> str:
        return "".join(f"{line}\n" for line in self._lines(self.block, ()))

    def _lines(self, block: Sequence[Line | If], place: Place) -> list[str]:
        lines = []
        for index, statement in enumerate(block):
            here = (*place, index)
            if isinstance(statement, If):
                for name in self.declared[here]:
                    # Compilers cannot see that it is read only where it was assigned.
                    start = "" if _always_assigns([statement], name) else " = 0"
                    lines.append(f"{self.types[name]} {name}{start};")
                lines += self._chain(statement, here)
            elif statement.name:
                declaration = f"const {statement.type} " * bool(self.declared[here])
                lines.append(f"{declaration}{statement.name} = {statement.text};")
            else:
                lines += f"{statement.text};".splitlines()
        return [INDENT + line for line in lines]

    def _chain(self, statement: If, place: Place) -> list[str]:
        lines = [f"if ({statement.text}) {{", *self._lines(statement.then, (*place, 0))]
        match statement.otherwise:
            case []:
                return [*lines, "}"]
            case [If() as only] if not self.declared[*place, 1, 0]:
                first, *rest = self._chain(only, (*place, 1, 0))
                return [*lines, f"}} else {first}", *rest]
        return [*lines, "} else {", *self._lines(statement.otherwise, (*place, 1)), "}"]


def _always_assigns(block: Sequence[Line | If], name: str) -> bool:
    return any(
        _always_assigns(x.then, name) and _always_assigns(x.otherwise, name)
        if isinstance(x, If)
        else x.name == name
        for x in block
    )


def listed(before: str, items: Sequence[str], after: str) -> str:
    """On one line if they fit, and otherwise on further lines."""
    if len(whole := f"{before}{', '.join(items)}{after}") <= WIDTH - len(INDENT):
        return whole
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > WIDTH - 4 * len(INDENT):
            lines.append("")
        lines[-1] += f"{item}, "
    return "\n".join([before, *(INDENT + line.rstrip() for line in lines)])[:-1] + after


def comment(paragraphs: Iterable[str]) -> str:
    """Nothing in the text can end the comment, begin another, or join two lines."""
    lines: list[str] = []
    for paragraph in paragraphs:
        lines += [""] * bool(lines)
        printable = "".join(letter if letter.isprintable() else " " for letter in paragraph)
        text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", " ".join(printable.split()))
        lines += textwrap.wrap(text, WIDTH - 6, break_long_words=False, break_on_hyphens=False)
    if len(lines) == 1:
        return f"/* {lines[0]} */\n"
    starred = (f" * {line}{' *' * line.endswith(chr(92))}".rstrip() for line in lines)
    return "/" + "\n".join(starred)[1:] + "\n */\n"
