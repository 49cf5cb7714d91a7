"""Whole statements as one formula, as notebooks show them."""

from __future__ import annotations

from collections.abc import Sequence

from symquat.declare.claims import Statement
from symquat.syntax.latex.boxes import PAGE_WIDTH, Box, listed
from symquat.syntax.latex.printer import Printer
from symquat.terms.domain import unit_constraints


def notebook(tex: str) -> str:
    return rf"$\displaystyle {tex}$"


def labelled(rows: Sequence[tuple[str, Box | None]]) -> str:
    """Formulas one below another, each after a few fixed words."""
    lines = (rf"&\text{{{label}}} && {box.fit(PAGE_WIDTH) if box else ''}" for label, box in rows)
    return notebook(r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}")


def statement_display(statement: Statement, label: str) -> str:
    given = (*unit_constraints(*statement.variables), *statement.hypotheses)
    printer = Printer([statement.conclusion, *given])
    rows = [(label, printer.box(statement.conclusion))]
    if given:
        rows.append(("given", listed([printer.box(term) for term in given], r",\quad ")))
    return labelled(rows)
