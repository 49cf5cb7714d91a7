"""Laying Python text out as a formatter would."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import TypeAlias

WIDTH = 88
INDENT = "    "
_WIDEST = 100

Nested: TypeAlias = "str | Sequence[Nested]"


def joined(*parts: Sequence[str]) -> str:
    return "".join(f"{line}\n" for part in parts for line in part)


def assignment(target: str, value: str, depth: int) -> str:
    line = f"{INDENT * depth}{target} = {value}"
    return line + "  # fmt: skip" * (len(line) > _WIDEST)


def nested(items: Sequence[str], shape: Sequence[int]) -> Nested:
    if len(shape) < 2:
        return list(items) if shape else items[0]
    return [list(items[start : start + shape[1]]) for start in range(0, len(items), shape[1])]


def _flat(item: Nested, call: bool = False) -> str:
    if isinstance(item, str):
        return item
    return f"({', '.join(map(_flat, item))}{',' * (len(item) == 1 and not call)})"


def bracketed(head: str, item: Nested, depth: int, tail: str = "", call: bool = False) -> list[str]:
    """`head (a, b) tail` on one line if it fits, else with one item to a line."""
    margin, text = INDENT * depth, _flat(item, call)
    is_statement = not call and tail != "," and not isinstance(item, str) and len(item) > 1
    line = f"{margin}{head}{text[1:-1] if is_statement else text}{tail}"
    if len(line) <= WIDTH or isinstance(item, str) or not item:
        return [line]
    inner = [line for part in item for line in bracketed("", part, depth + 1, ",")]
    return [f"{margin}{head}(", *inner, f"{margin}){tail}"]


def docstring(paragraphs: Sequence[str], depth: int = 1) -> list[str]:
    """A docstring that holds this text as text, whatever is in it.

    Prose is filled. A paragraph that is a list, or has indented lines, keeps its lines.
    """
    margin, lines = INDENT * depth, []
    for paragraph in filter(str.strip, paragraphs):
        lines.append("")
        is_laid_out = bool(lines[1:]) and re.search(r"^(\s|- |\d+\. |>>>)", paragraph, re.M)
        for line in paragraph.strip("\n").split("\n") if is_laid_out else [paragraph]:
            indent = " " * min(len(line) - len(line.lstrip()), 16) * bool(is_laid_out)
            shown = "".join(c if c.isprintable() else " " for c in " ".join(line.split()))
            lines += textwrap.wrap(
                shown.strip().replace("\\", "\\\\").replace('"', '\\"'),
                WIDTH - len(margin) - 6,
                initial_indent=indent,
                subsequent_indent=indent + INDENT * bool(is_laid_out),
                break_long_words=False,
                break_on_hyphens=False,
            )
    first, *rest = "\n".join(lines).strip().split("\n")
    if not rest:
        return [f'{margin}"""{first}"""']
    return [f'{margin}"""{first}', *(line and margin + line for line in rest), f'{margin}"""']
