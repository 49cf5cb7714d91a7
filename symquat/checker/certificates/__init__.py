"""Re-checks certificates in exact arithmetic, with the standard library alone.

Nothing here imports the prover, SymPy or the rest of symquat. docs/proofs.md gives the format.
"""

from .replay import FORMAT, InvalidCertificate, check

__all__ = ["FORMAT", "InvalidCertificate", "check"]
