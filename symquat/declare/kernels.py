"""Kernels: functions that the generator turns into numeric code."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from types import FrameType
from typing import Any, Literal, get_args, get_origin, overload

from symquat.declare.declarations import (
    Cited,
    Declaration,
    Given,
    annotation_of,
    hypotheses_of,
    located,
    parameters_of,
    run_with,
)
from symquat.declare.outputs import VALUES, declared_types, is_name, outputs_of, repacked
from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning, replace, variables_of
from symquat.terms.term import Term, as_term, variable
from symquat.terms.types import Kind, common_type
from symquat.vocabulary.calculus import at
from symquat.vocabulary.constructors import Annotation
from symquat.vocabulary.functions import as_quat
from symquat.vocabulary.matrices import in_frames


@dataclass(frozen=True, eq=False)
class Specification:
    """A kernel as terms. A lone output is called "result". `fast` has the keys of `outputs`.

    `symmetric` and `unit` list the outputs declared so. `names` are the author's local variables,
    after which the generated ones are called. `calls` are the uses of kernels that have a fast
    form. `defaults` are the values of the last inputs, where a caller may leave those out.
    """

    inputs: tuple[Term, ...]
    outputs: Mapping[str, Term]
    hypotheses: tuple[Term, ...] = ()
    fast: Mapping[str, Term] | None = None
    symmetric: tuple[str, ...] = ()
    names: tuple[tuple[str, Term], ...] = ()
    scan: bool = False
    calls: tuple[KernelCall, ...] = ()
    unit: tuple[str, ...] = ()
    defaults: tuple[Term, ...] = ()


@dataclass(frozen=True, eq=False)
class KernelCall:
    """`result` is one output of the callee, at these arguments."""

    callee: Specification
    output: str
    arguments: tuple[Term, ...]
    result: Term


_FORMULAS = ("symquat.vocabulary.rotations", "symquat.vocabulary.euler")
_TOOL = ("symquat.terms", "symquat.vocabulary", "symquat.declare", "symquat.syntax", "weakref")
_calls: ContextVar[list[KernelCall] | None] = ContextVar("calls", default=None)


@contextmanager
def _noting_calls() -> Iterator[list[KernelCall]]:
    found: list[KernelCall] = []
    token = _calls.set(found)
    try:
        yield found
    finally:
        _calls.reset(token)


def _literal_choices(function: Callable[..., Any]) -> Sequence[Any]:
    """The words of a first argument annotated as `Literal["x", "y"]`."""
    first = next(iter(inspect.signature(function).parameters), "")
    try:
        annotation = annotation_of(function, first)
    except NameError:  # a name defined further down; tracing reports it if it is not
        return ()
    return get_args(annotation) if get_origin(annotation) is Literal else ()


@contextmanager
def _local_names() -> Iterator[dict[Term, str]]:
    """Note the terms that functions hold in local variables as they return, the author's first."""
    found: dict[Term, str] = {}
    in_vocabulary: dict[Term, str] = {}

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event != "return":
            return
        module, code = frame.f_globals.get("__name__", ""), frame.f_code
        is_tool = module.startswith(_TOOL)
        if code.co_name[0] != "<" and (module in _FORMULAS or not is_tool):
            arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            local = frame.f_locals
            for name in sorted(local):
                if isinstance(local[name], Term) and name not in arguments:
                    (in_vocabulary if is_tool else found).setdefault(local[name], name)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield found
    finally:
        sys.setprofile(before if callable(before) else None)
    found |= {term: name for term, name in in_vocabulary.items() if term not in found}


def _has_derivative(terms: Iterable[Term]) -> bool:
    return any(part.op == "diff" or is_call(part, "jacobian") for part in walk(terms, meaning))


def _evaluated(term: Term, values: Mapping[Term, Term]) -> Term:
    """The term at these values of its variables. Derivatives are taken first, and stay partial."""
    bound = {part.args[1] for part in walk([term], meaning) if part.op in ("diff", "at")}
    taken = {found.data for found in variables_of(term, *values.values())}
    stand_ins = {}
    for old in filter(bound.__contains__, values):
        name = old.data
        while name in taken:
            name += "_"
        taken.add(name)
        stand_ins[old] = variable(name, old.type)
    term = replace(term, {**values, **stand_ins})
    for old, new in stand_ins.items():
        term = at(term, new, values[old])
    return term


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
        if not is_name(self.name) or self.name.startswith("_"):
            message = f"a kernel needs a Python name that does not begin with _, not {self.name!r}"
            raise TermError(message, self.place)
        choices = choices or _literal_choices(function)
        words = [word for word in choices if isinstance(word, str) and is_name(f"_{word}")]
        if isinstance(choices, str) or len(set(words)) != len(choices):
            raise TermError("a kernel's choices are a list of different words", self.place)
        self.given = given
        self.choices = tuple(choices)
        self.choice = next(iter(inspect.signature(function).parameters), None) if choices else None
        self.scan = scan
        self.rests_on = tuple(item if isinstance(item, str) else item.name for item in rests_on)
        self.fast_form: Callable[..., Any] | None = None
        self._tracing = False

    def fast(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Declare a faster or more accurate form. It is used only once it is proved equal."""
        self.fast_form = function
        self.__dict__.pop("variants", None)
        return function

    @cached_property
    def variants(self) -> dict[str | None, Specification]:
        """One specification for each choice, or a single one under None."""
        self._tracing = True  # a fast form may call its own definition
        try:
            with located(self.place):
                return {choice: self._trace(choice) for choice in self.choices or (None,)}
        finally:
            self._tracing = False

    @property
    def specification(self) -> Specification:
        """The only variant, or the first."""
        return next(iter(self.variants.values()))

    def _trace(self, choice: str | None) -> Specification:
        inputs = parameters_of(self.function, skip=self.choice)
        for name, given in inputs.items():
            if given.type.kind not in VALUES or given.type.time:
                raise TermError(f"'{name}' must be a number, a vector, a quaternion or a matrix")
        values = {**inputs, **({self.choice: choice} if self.choice else {})}
        declared = annotation_of(self.function, "return")
        with _local_names() as names, _noting_calls() as calls:
            form = outputs_of(run_with(self.fast_form or self.function, values), declared)
        with _noting_calls():
            outputs = (
                outputs_of(run_with(self.function, values), declared) if self.fast_form else form
            )
        if list(form) != list(outputs) or any(
            not form[name].type.matches(output.type) for name, output in outputs.items()
        ):
            raise TermError("the fast form must give outputs of the definition's names and types")
        kinds = [term.type for term in (*inputs.values(), *outputs.values())]
        is_step = len(inputs) > 1 and len(outputs) == 1 and kinds[0].matches(kinds[-1])
        if self.scan and not (is_step and "result" in outputs):
            raise TermError("a scan takes a state and what drives it, and gives the next state")
        types = declared_types(declared, list(outputs))
        return Specification(
            tuple(inputs.values()),
            outputs,
            hypotheses_of(self.given, values),
            form if self.fast_form else None,
            tuple(name for name, type_ in types.items() if type_.symmetric),
            tuple((name, term) for term, name in names.items()),
            self.scan,
            tuple(calls),
            tuple(name for name, type_ in types.items() if type_.unit),
            self._defaults(inputs),
        )

    def _defaults(self, inputs: Mapping[str, Term]) -> tuple[Term, ...]:
        parameters = inspect.signature(self.function).parameters
        found: list[Term] = []
        for name in reversed(list(inputs)):
            if parameters[name].default is inspect.Parameter.empty:
                break
            found.insert(0, self._argument(name, inputs[name], parameters[name].default))
            if variables_of(found[0]):
                raise TermError(f"the default value of '{name}' must be a constant")
        return tuple(found)

    def _argument(self, name: str, wanted: Term, value: object) -> Term:
        given = as_term(value)
        if wanted.type.kind is Kind.QUAT:
            given = as_quat(given, f"'{name}' of {self.name}")
        if not given.type.matches(wanted.type):
            raise TermError(f"{self.name} expects {wanted.type} for '{name}'")
        common_type(wanted.type, given.type, f"pass '{name}' to {self.name}")
        return given

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        try:
            bound = inspect.signature(self.function).bind(*args, **keywords)
        except TypeError as error:
            raise TermError(f"{self.name}: {error}") from None
        bound.apply_defaults()
        values = bound.arguments
        choice = values[self.choice] if self.choice else None
        if self.choice and not (isinstance(choice, str) and choice in self.choices):
            known = ", ".join(self.choices)
            raise TermError(f"{self.name} expects one of {known} for '{self.choice}'")
        inputs = parameters_of(self.function, skip=self.choice)
        for name, wanted in inputs.items():
            values[name] = self._argument(name, wanted, values[name])
        declared = annotation_of(self.function, "return")
        arguments = tuple(values[name] for name in inputs)
        result = run_with(self.function, values | inputs)
        outputs = outputs_of(result, declared)
        if _has_derivative(outputs.values()):
            given_for = dict(zip(inputs.values(), arguments, strict=True))
            outputs = {name: _evaluated(term, given_for) for name, term in outputs.items()}
        else:
            outputs = outputs_of(run_with(self.function, values), declared)
        if list(outputs) == ["result"]:
            body = outputs["result"]
            if isinstance(declared, Annotation) and declared.type.target is not None:
                body = in_frames(body, declared.type.target, declared.type.source)
            options = () if choice is None else (choice,)
            outputs["result"] = call(self.name, arguments, body, options, latex="")
        self._note_call(choice, arguments, outputs)
        return repacked(result, outputs)

    def _note_call(
        self, choice: str | None, arguments: tuple[Term, ...], outputs: Mapping[str, Term]
    ) -> None:
        noted = _calls.get()
        if noted is not None and self.fast_form is not None and not self._tracing:
            callee = self.variants[choice]
            noted += (KernelCall(callee, name, arguments, x) for name, x in outputs.items())


@overload
def kernel(function: Callable[..., Any], /) -> Kernel: ...
@overload
def kernel(**options: Any) -> Callable[[Callable[..., Any]], Kernel]: ...
def kernel(
    function: Callable[..., Any] | None = None, /, **options: Any
) -> Kernel | Callable[[Callable[..., Any]], Kernel]:
    """Declare a kernel.

    `given` states its domain. With `choices`, or a `Literal` annotation, the first argument is
    one of those words. With `scan`, the function is one step, and the kernel applies it to a
    whole series of inputs. `rests_on` names the claims that the docs link it with.
    """
    if function is None:
        return lambda function: Kernel(function, **options)
    return Kernel(function, **options)
