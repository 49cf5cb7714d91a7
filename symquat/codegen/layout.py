"""Laying text out as a formatter would."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

from jinja2 import Environment, FunctionLoader, StrictUndefined

from symquat.codegen.schedule import INDENT, WIDTH
from symquat.codegen.signature import Signature

_SIZED = {(3,): "_Vec3", (4,): "_Vec4", (3, 3): "_Mat3"}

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


def type_name(shape: tuple[int, ...], side: str) -> str:
    """The annotation of a row that is taken ("In") or given ("Row"), or of an "Array"."""
    if side == "Array":
        return "_FloatArray"
    if side == "In":
        return ("float", "_Vector", "_Matrix")[len(shape)]
    return _SIZED.get(shape) or ("float", "_Floats", "_Rows")[len(shape)]


def result_type(signature: Signature, side: str, named: bool = True) -> str:
    kinds = [type_name(slot.shape, side) for slot in signature.outputs]
    if signature.record is None:
        return kinds[0]
    whole = f"_results.{signature.record}" if named else "tuple"
    full = f"{whole}[{', '.join(kinds)}]"
    return full if len(full) + len(") -> :") <= WIDTH else "_Any"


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
