"""Laying text out as a formatter would."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

from jinja2 import Environment, FunctionLoader, StrictUndefined

from symquat.codegen.schedule import INDENT, WIDTH

Nested: TypeAlias = "str | Sequence[Nested]"


@cache
def _templates() -> Environment:
    def source(name: str) -> str:
        return (files("symquat.codegen") / "templates" / f"{name}.py.jinja").read_text("utf-8")

    return Environment(
        loader=FunctionLoader(source),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, /, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def nested(items: Sequence[str], shape: Sequence[int]) -> Nested:
    if len(shape) < 2:
        return list(items) if shape else items[0]
    return [list(items[start : start + shape[1]]) for start in range(0, len(items), shape[1])]


def type_name(shape: Sequence[int], side: str) -> str:
    """The annotation of a row that is taken ("In") or given ("Row")."""
    if side == "In":
        return ("float", "_Vector", "_Matrix")[len(shape)]
    return ("float", "_Floats", "_Rows")[len(shape)]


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
    """A docstring that holds this text as text, whatever is in it."""
    margin, lines = INDENT * depth, []
    for paragraph in filter(str.strip, paragraphs):
        shown = "".join(c if c.isprintable() else " " for c in " ".join(paragraph.split()))
        escaped = shown.replace("\\", "\\\\").replace('"', '\\"')
        width = WIDTH - len(margin) - 6
        lines += [
            "",
            *textwrap.wrap(escaped, width, break_long_words=False, break_on_hyphens=False),
        ]
    first, *rest = lines[1:]
    if not rest:
        return [f'{margin}"""{first}"""']
    return [f'{margin}"""{first}', *(line and margin + line for line in rest), f'{margin}"""']
