"""Kernels: functions that the generator turns into numeric code."""

from __future__ import annotations

import inspect
import keyword
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from types import FrameType
from typing import Any, get_args, get_origin, overload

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
from symquat.algebra.functions import as_quat
from symquat.algebra.matrices import in_frames
from symquat.algebra.terms import Term, as_term, expect
from symquat.algebra.types import Kind, Type, common_type
from symquat.errors import TermError

_VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)


@dataclass(frozen=True, eq=False)
class Specification:
    """A kernel as terms. A lone output is called "result". `fast` has the keys of `outputs`.

    `symmetric` lists the outputs declared so. `names` are the author's local variables, after
    which the generated ones are called.
    """

    inputs: tuple[Term, ...]
    outputs: Mapping[str, Term]
    hypotheses: tuple[Term, ...] = ()
    fast: Mapping[str, Term] | None = None
    symmetric: tuple[str, ...] = ()
    names: tuple[tuple[str, Term], ...] = ()
    scan: bool = False


def _is_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def _outputs(result: Any, declared: Any) -> dict[str, Term]:
    if hasattr(result, "_asdict"):
        named = result._asdict()
    elif isinstance(result, dict):
        named = result
    elif isinstance(result, tuple) and not isinstance(declared, Annotation):
        named = {f"result{index}": value for index, value in enumerate(result)}
    else:
        named = {"result": result}
    if not named or not all(_is_name(name) and name[0] != "_" for name in named):
        raise TermError("a kernel's outputs need Python names that do not begin with _")
    outputs = {name: expect(value, "a kernel's output", *_VALUES) for name, value in named.items()}
    for name, wanted in _declared_types(declared, list(outputs)).items():
        if wanted.kind is Kind.QUAT and outputs[name].type.kind is Kind.REAL:
            outputs[name] = as_quat(outputs[name], name)
        if not wanted.matches(outputs[name].type):
            raise TermError(f"the kernel is declared to give {wanted}, not {outputs[name].type}")
        common_type(wanted, outputs[name].type, "match the declared result")
    return outputs


def _declared_types(declared: Any, names: Sequence[str]) -> dict[str, Type]:
    if get_origin(declared) is tuple:
        found = dict(zip(names, get_args(declared), strict=False))
    elif isinstance(declared, type):
        found = getattr(declared, "__annotations__", {})
    else:
        found = {"result": declared}
    return {
        name: found[name].type
        for name in names
        if isinstance(found.get(name), Annotation) and not found[name].sizes_wanted
    }


@contextmanager
def _local_names() -> Iterator[dict[Term, str]]:
    """Note the terms that the author's functions hold in local variables as they return."""
    found: dict[Term, str] = {}

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "return" and not frame.f_globals.get("__name__", "").startswith(
            ("symquat.algebra", "weakref")
        ):
            code = frame.f_code
            arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            local = frame.f_locals
            for name in sorted(local) if code.co_name[0] != "<" else ():
                if isinstance(local[name], Term) and name not in arguments:
                    found.setdefault(local[name], name)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield found
    finally:
        sys.setprofile(before if callable(before) else None)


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
        choices: Sequence[str] = (),
        scan: bool = False,
        rests_on: Sequence[str | Declaration] = (),
    ) -> None:
        super().__init__(function, name, title, source)
        if not _is_name(self.name) or self.name.startswith("_"):
            message = f"a kernel needs a Python name that does not begin with _, not {self.name!r}"
            raise TermError(message, self.place)
        if isinstance(choices, str) or not all(_is_name(f"_{choice}") for choice in choices):
            raise TermError("choices= takes a list of words", self.place)
        self.given = given
        self.choices = tuple(choices)
        self.choice = next(iter(inspect.signature(function).parameters), None) if choices else None
        self.scan = scan
        self.rests_on = tuple(item if isinstance(item, str) else item.name for item in rests_on)
        self.fast_form: Callable[..., Any] | None = None

    def fast(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Declare a faster or more accurate form. It is used only once it is proved equal."""
        self.fast_form = function
        return function

    @cached_property
    def variants(self) -> dict[str | None, Specification]:
        """One specification for each choice, or a single one under None."""
        with located(self.place):
            return {choice: self._trace(choice) for choice in self.choices or (None,)}

    @property
    def specification(self) -> Specification:
        """The only variant, or the first."""
        return next(iter(self.variants.values()))

    def _trace(self, choice: str | None) -> Specification:
        inputs = parameters_of(self.function, skip=self.choice)
        for name, variable in inputs.items():
            if variable.type.kind not in _VALUES or variable.type.time:
                raise TermError(f"'{name}' must be a number, a vector, a quaternion or a matrix")
        values = {**inputs, **({self.choice: choice} if self.choice else {})}
        declared = annotation_of(self.function, "return")
        with _local_names() as names:
            form = _outputs(run_with(self.fast_form or self.function, values), declared)
        outputs = _outputs(run_with(self.function, values), declared) if self.fast_form else form
        if list(form) != list(outputs) or any(
            not form[name].type.matches(output.type) for name, output in outputs.items()
        ):
            raise TermError("the fast form must give outputs of the definition's names and types")
        state, *steps = [*inputs.values()] or [None]
        after, *others = outputs.values()
        if self.scan and (
            state is None or not steps or others or not state.type.matches(after.type)
        ):
            raise TermError("a scan takes a state and what drives it, and gives the next state")
        types = _declared_types(declared, list(outputs))
        return Specification(
            tuple(inputs.values()),
            outputs,
            hypotheses_of(self.given, values),
            form if self.fast_form else None,
            tuple(name for name, type_ in types.items() if type_.symmetric),
            tuple((name, term) for term, name in names.items()),
            self.scan,
        )

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        values = inspect.signature(self.function).bind(*args, **keywords).arguments
        inputs = parameters_of(self.function, skip=self.choice)
        for name, wanted in inputs.items():
            given = as_term(values[name]) if name in values else None
            if given is not None and wanted.type.kind is Kind.QUAT:
                given = as_quat(given, f"'{name}' of {self.name}")
            if given is None or not given.type.matches(wanted.type):
                raise TermError(f"{self.name} expects {wanted.type} for '{name}'")
            common_type(wanted.type, given.type, f"pass '{name}' to {self.name}")
            values[name] = given
        result = run_with(self.function, values)
        if not isinstance(result, Term):
            return result
        declared = annotation_of(self.function, "return")
        result = _outputs(result, declared)["result"]
        if isinstance(declared, Annotation) and declared.type.target is not None:
            result = in_frames(result, declared.type.target, declared.type.source)
        options = (values[self.choice],) if self.choice else ()
        return call(self.name, tuple(values[name] for name in inputs), result, options, latex="")


@overload
def kernel(function: Callable[..., Any], /) -> Kernel: ...
@overload
def kernel(**options: Any) -> Callable[[Callable[..., Any]], Kernel]: ...
def kernel(
    function: Callable[..., Any] | None = None, /, **options: Any
) -> Kernel | Callable[[Callable[..., Any]], Kernel]:
    """Declare a kernel.

    `given` states its domain. With `choices`, the first argument is one of those words. With
    `scan`, the function is one step, and the kernel applies it to a whole series of inputs.
    `rests_on` names the claims that the docs link it with.
    """
    if function is None:
        return lambda function: Kernel(function, **options)
    return Kernel(function, **options)
