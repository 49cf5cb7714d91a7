"""Equations between non-commuting symbols, in any associative real algebra with 1."""

from symquat.proof.words.decision import decide_words

__all__ = ["decide_words"]
