"""Kernels: functions that the generator turns into numeric code."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

from symquat.algebra.constructors import Annotation
from symquat.algebra.declarations import (
    Cited,
    Declaration,
    Given,
    annotation_of,
    hypotheses_of,
    located,
    parameters_of,
    run_with,
)
from symquat.algebra.definitions import call
from symquat.algebra.terms import Term, as_term, expect
from symquat.algebra.types import Kind, common_type
from symquat.errors import TermError


@dataclass(frozen=True, eq=False)
class Specification:
    """A kernel as terms. A lone output is called "result". `fast` has the keys of `outputs`."""

    inputs: tuple[Term, ...]
    outputs: Mapping[str, Term]
    hypotheses: tuple[Term, ...] = ()
    fast: Mapping[str, Term] | None = None


def _outputs(result: Any) -> dict[str, Term]:
    if hasattr(result, "_asdict"):
        result = result._asdict()
    named = result if isinstance(result, dict) else {"result": result}
    kinds = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)
    return {name: expect(value, "a kernel's output", *kinds) for name, value in named.items()}


class Kernel(Declaration):
    """A definition, and perhaps a faster form. Calling it in a formula gives the definition."""

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        name: str | None = None,
        title: str | None = None,
        source: Cited = (),
        given: Given | None = None,
    ) -> None:
        super().__init__(function, name, title, source)
        self.given = given
        self.fast_form: Callable[..., Any] | None = None

    def fast(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Declare a faster or more accurate form. It is used only once it is proved equal."""
        self.fast_form = function
        return function

    @cached_property
    def specification(self) -> Specification:
        with located(self.place):
            inputs = parameters_of(self.function)
            outputs = _outputs(run_with(self.function, inputs))
            declared = annotation_of(self.function, "return")
            if isinstance(declared, Annotation) and not declared.sizes_wanted:
                for output in outputs.values():
                    common_type(declared.type, output.type, "match the declared result")
            fast = None if self.fast_form is None else _outputs(run_with(self.fast_form, inputs))
            hypotheses = hypotheses_of(self.given, inputs)
            return Specification(tuple(inputs.values()), outputs, hypotheses, fast)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        bound = inspect.signature(self.function).bind(*args, **keywords).arguments
        values = {name: as_term(value) for name, value in bound.items()}
        for name, wanted in parameters_of(self.function).items():
            if not values[name].type.matches(wanted.type):
                raise TermError(f"{self.name} expects {wanted.type} for '{name}'")
            common_type(wanted.type, values[name].type, f"pass '{name}' to {self.name}")
        result = run_with(self.function, values)
        if isinstance(result, Term):
            return call(self.name, tuple(values.values()), result, latex="")
        return result


@overload
def kernel(function: Callable[..., Any], /) -> Kernel: ...
@overload
def kernel(**options: Any) -> Callable[[Callable[..., Any]], Kernel]: ...
def kernel(
    function: Callable[..., Any] | None = None, /, **options: Any
) -> Kernel | Callable[[Callable[..., Any]], Kernel]:
    """Declare a kernel. `given` states its domain."""
    if function is None:
        return lambda function: Kernel(function, **options)
    return Kernel(function, **options)
