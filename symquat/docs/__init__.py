"""Derivations as a text: one document, written as Markdown, as a site, or as LaTeX.

A `Book` holds the declarations and all that was found out about them, so nothing here proves or
compiles. `outline` gives each item its page, number and anchor. `compose` then makes the document
of `model`, with entries from `claims`, `kernels`, `coverage` and `symbols`. The three writers,
`markdown`, `site` and `tex`, read that document. `reasons` checks the order of what is cited.

Nothing here writes to the project. Each renderer returns its files by relative path.
"""

from symquat.docs.book import MARK, Book, Module
from symquat.docs.figures import draw_figures, figure_path
from symquat.docs.markdown import render_markdown
from symquat.docs.reasons import Reasons
from symquat.docs.site import render_html
from symquat.docs.tex import render_latex
from symquat.docs.typeset import expansion
from symquat.docs.wording import errata_by_kind

__all__ = [
    "MARK",
    "Book",
    "Module",
    "Reasons",
    "draw_figures",
    "errata_by_kind",
    "expansion",
    "figure_path",
    "render_html",
    "render_latex",
    "render_markdown",
]
