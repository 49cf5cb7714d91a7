"""The kernels that implement functions of the vocabulary: the library's, and a project's own."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from symquat.codegen.analyse.careful_forms import insist_on_careful_form
from symquat.declare.kernels import Kernel

_LIBRARY = "symquat.library.kernels"


def careful_forms(own: Iterable[Kernel] = ()) -> list[Kernel]:
    """A project's own come last, and so are preferred."""
    declared = [kernel for kernel in own if kernel.implements is not None]
    for kernel in declared:
        insist_on_careful_form(kernel)
    return [*(x for x in library_kernels() if x.implements is not None), *declared]


@cache
def library_kernels() -> tuple[Kernel, ...]:
    files = iter_modules(import_module(_LIBRARY).__path__, f"{_LIBRARY}.")
    values = (value for file in files for value in vars(import_module(file.name)).values())
    return tuple(dict.fromkeys(value for value in values if isinstance(value, Kernel)))
