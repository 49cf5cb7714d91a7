"""What probably went wrong in a false claim. Only repairs that are proved are reported."""

from symquat.proof.hints.trial import hints_for

__all__ = ["hints_for"]
