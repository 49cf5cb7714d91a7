"""The shipped kernels."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from symquat.declare.kernels import Kernel

_LIBRARY = "symquat.library.kernels"


def library_kernels() -> tuple[Kernel, ...]:
    files = iter_modules(import_module(_LIBRARY).__path__, f"{_LIBRARY}.")
    values = (value for file in files for value in vars(import_module(file.name)).values())
    return tuple(dict.fromkeys(value for value in values if isinstance(value, Kernel)))
