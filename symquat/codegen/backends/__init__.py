"""The back ends, one to a folder, and the one list of them.

To add one, make a folder with a subclass of `Backend`, and list it here. `python/` is no back end:
it holds what those that print Python have in common.
"""

from __future__ import annotations

from collections.abc import Collection

from symquat.codegen.backends.batch import Batch
from symquat.codegen.backends.c import C
from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.jit import Jit
from symquat.codegen.backends.scalar import Scalar
from symquat.codegen.backends.xp import ArrayAPI
from symquat.errors import SymquatError

__all__ = ["BACKENDS", "SHOWN", "Backend", "Package", "enabled"]

SHOWN: Backend = Scalar()  # the docs show its first function, and give that function's cost
BACKENDS: dict[str, Backend] = {
    backend.name: backend
    for backend in (
        SHOWN,
        Batch(),
        Jit(),
        C(),
        ArrayAPI(),
    )
}


def enabled(asked_for: Collection[str] = ()) -> list[Backend]:
    """The back ends that every package has, and those of the optional ones that are named."""
    if unknown := sorted(set(asked_for) - set(BACKENDS)):
        raise SymquatError(f"there is no back end '{unknown[0]}'; there are {', '.join(BACKENDS)}")
    return [found for name, found in BACKENDS.items() if not found.optional or name in asked_for]
