"""Formulas from text, as people type or paste them. The text is never run as Python."""

from symquat.syntax.parsing.readings import parse
from symquat.syntax.parsing.statements import read_statement
from symquat.syntax.parsing.tokens import ParseError

__all__ = ["ParseError", "parse", "read_statement"]
