"""The shipped derivations, as in `from symquat.library.algebra import ...`.

This file serves a checkout. In the wheel, the derivations folder itself takes its place.
"""

from pathlib import Path

__path__ = [str(Path(__file__).resolve().parent.parent / "derivations")]
