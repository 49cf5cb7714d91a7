"""The shipped kernels, as functions that the text of a claim may call."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from symquat.declare.declarations import parameters_of
from symquat.declare.kernels import Kernel
from symquat.errors import TermError
from symquat.project.careful_forms import library_kernels
from symquat.terms.term import Term, as_term
from symquat.vocabulary.tangents import is_unit


@cache
def kernel_functions() -> dict[str, Callable[..., Any]]:
    """Each as a function of terms, which means what the generated one computes from one row."""
    return {kernel.name: _function(kernel) for kernel in library_kernels()}


def _function(kernel: Kernel) -> Callable[..., Any]:
    signature = inspect.signature(kernel.function)

    def function(*args: Any, **keywords: Any) -> Any:
        value = kernel(*args, **keywords)
        given = signature.bind(*args, **keywords).arguments
        for name, wanted in parameters_of(kernel.function, skip=kernel.choice).items():
            needs_unit = isinstance(wanted, Term) and wanted.type.unit and name in given
            if needs_unit and not is_unit(as_term(given[name])):
                raise TermError(
                    f"{kernel.name} relies on a length of 1 for '{name}': "
                    "declare it so, or write normalize(...)"
                )
        return kernel.finish(value) if kernel.finish else value

    function.__signature__ = signature  # type: ignore[attr-defined]
    return function
