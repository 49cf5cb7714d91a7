"""Terms as LaTeX, in the subset that GitHub, MathJax and amsmath all render."""

from symquat.syntax.latex.printer import Printer, to_latex

__all__ = ["Printer", "to_latex"]
