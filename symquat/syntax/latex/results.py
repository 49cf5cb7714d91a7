"""A verdict and its evidence as mathematics, for notebooks."""

from __future__ import annotations

import re

from symquat.checker.results import Result
from symquat.syntax.latex.boxes import Box, listed
from symquat.syntax.latex.reading import assignments, formula, value
from symquat.syntax.latex.statements import labelled
from symquat.syntax.latex.subset import letters


def _words(text: str) -> Box:
    parts = re.split(r"([^A-Za-z0-9 .,:;()'=+*/-]+)", text)
    return Box(
        "".join(
            rf"\mathrm{{{letters(part)}}}" if index % 2 else rf"\text{{{part}}}"
            for index, part in enumerate(parts)
            if part
        )
    )


def result_display(result: Result) -> str:
    rows: list[tuple[str, Box | None]] = []
    found = result.counterexample
    summary = formula(found.statement) if found and found.statement else None
    rows.append((result.verdict.value, _words(result.reason) if result.reason else summary))
    if result.step is not None:
        rows.append(("in step", Box(str(result.step + 1))))
    if result.requires:
        rows.append(("defined where", listed(list(map(formula, result.requires)), r",\quad ")))
    if found and found.point:
        rows.append(("at", listed(assignments(found.point), r",\quad ")))
    if found and found.left is not None and found.right is not None:
        rows += [("left side", value(found.left)), ("right side", value(found.right))]
    for hint in result.hints:
        rows += [("hint", _words(hint.message)), ("proved instead", formula(hint.repaired))]
    return labelled(rows)
