"""Formulas from text, as people type or paste them. The text is never run as Python."""

from symquat.algebra.parsing.grammar import parse
from symquat.algebra.parsing.statements import read_statement
from symquat.algebra.parsing.tokens import ParseError

__all__ = ["ParseError", "parse", "read_statement"]
