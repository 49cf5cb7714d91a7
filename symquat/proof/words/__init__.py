"""The search for proofs about non-commuting symbols."""

from symquat.proof.words.certificates import rewriting
from symquat.proof.words.squares import squares

__all__ = ["rewriting", "squares"]
