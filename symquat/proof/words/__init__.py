"""The search for proofs about non-commuting symbols."""

from symquat.proof.words.certificates import rewriting

__all__ = ["rewriting"]
