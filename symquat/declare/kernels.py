"""Kernels: functions that the generator turns into numeric code.

A kernel's function only ever runs on its own parameters. A call substitutes the arguments into
that definition, so it means what the generated code computes, whatever the arguments mention.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import replace as changed
from functools import cached_property
from typing import Any, Literal, get_args, get_origin, overload

from symquat.declare import tracing
from symquat.declare.declarations import (
    Cited,
    Declaration,
    Given,
    hypotheses_of,
    leaves_in,
    located,
    parameters_of,
    pinned_given,
)
from symquat.declare.marks import roundings
from symquat.declare.outputs import VALUES, declared_types, is_name, named_parts, repacked
from symquat.declare.pinning import Pinned
from symquat.declare.tolerances import Range, error_limit, insist_on_inputs, ranges_of
from symquat.declare.tracing import Trace, Use
from symquat.errors import TermError
from symquat.terms.definitions import call, replace_in_all, variables_of
from symquat.terms.term import Term, as_real, as_term, declared_type, variable
from symquat.terms.types import Kind, Type, common_type
from symquat.vocabulary.constructors import Annotation
from symquat.vocabulary.functions import as_quat
from symquat.vocabulary.matrices import in_frames
from symquat.vocabulary.structures import Layout, is_structure, leaves, matched, refilled


@dataclass(frozen=True, eq=False)
class Specification:
    """A kernel as terms. A lone output is called "result". `fast` has the keys of `outputs`.

    `symmetric` and `unit` list the outputs declared so; a rotation matrix counts as unit.
    `names` are the author's local variables,
    after which the generated ones are called. `calls` are the uses of kernels that have a fast
    form. `defaults` are the values of the last inputs, where a caller may leave those out.
    `ranges` are the magnitudes of inputs in use, and `max_error` bounds the error found there.

    Structures are taken apart: `inputs` and `outputs` are their leaves, with dotted names. If there
    are any, `parameters` and `result` say how they are put together.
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
    ranges: tuple[Range, ...] = ()
    max_error: float | None = None
    parameters: Layout | None = None
    result: Layout | None = None


@dataclass(frozen=True, eq=False)
class KernelCall:
    """`result` is one output of the callee, at these arguments."""

    callee: Specification
    output: str
    arguments: tuple[Term, ...]
    result: Term


def _literal_choices(function: Pinned) -> Sequence[Any]:
    """The words of a first argument annotated as `Literal["x", "y"]`."""
    first = next(iter(inspect.signature(function).parameters), "")
    try:
        annotation = function.annotation(first)
    except NameError:  # a name defined further down; tracing reports it if it is not
        return ()
    return get_args(annotation) if get_origin(annotation) is Literal else ()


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
        finish: Kernel | None = None,
        rests_on: Sequence[str | Declaration] = (),
        implements: Callable[..., Any] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        max_error: float | None = None,
    ) -> None:
        super().__init__(function, name, title, source)
        if not is_name(self.name) or self.name.startswith("_"):
            message = f"a kernel needs a Python name that does not begin with _, not {self.name!r}"
            raise TermError(message, self.place)
        choices = choices or _literal_choices(self.function)
        words = [word for word in choices if isinstance(word, str) and is_name(f"_{word}")]
        if isinstance(choices, str) or len(set(words)) != len(choices):
            raise TermError("a kernel's choices are a list of different words", self.place)
        self.given = pinned_given(given)
        self.choices = tuple(choices)
        self.choice = next(iter(inspect.signature(function).parameters), None) if choices else None
        if finish is not None and (scan or not isinstance(finish, Kernel)):
            raise TermError("finish= takes a kernel, and does not go with scan=", self.place)
        self.scan, self.finish = scan, finish
        self.implements = implements
        with located(self.place):
            self.ranges, self.max_error = ranges_of(ranges), error_limit(max_error)
        self.rests_on = tuple(item if isinstance(item, str) else item.name for item in rests_on)
        self.fast_form: Pinned | None = None
        self._definitions: dict[Hashable, Trace] = {}
        self._tracing = False

    def fast(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Declare a faster or more accurate form. It is used only once it is proved equal."""
        self.fast_form = Pinned(function)
        self.__dict__.pop("variants", None)
        return function

    @cached_property
    def variants(self) -> dict[str | None, Specification]:
        """One specification for each choice, or a single one under None."""
        self._tracing = True  # a fast form may call its own definition
        try:
            with located(self.place):
                return {choice: _rounded(self._trace(choice)) for choice in self.choices or (None,)}
        finally:
            self._tracing = False

    @property
    def specification(self) -> Specification:
        """The only variant, or the first."""
        return next(iter(self.variants.values()))

    def _trace(self, choice: str | None) -> Specification:
        parameters = parameters_of(self.function, skip=self.choice)
        inputs = leaves_in(parameters)
        for name, given in inputs.items():
            if given.type.kind not in VALUES or declared_type(given).time:
                raise TermError(
                    f"'{name}' must be a number, a vector, a quaternion, matrix or pose"
                )
        insist_on_inputs(self.ranges, inputs)
        values = self._values(choice, inputs)
        declared = self.function.annotation("return")
        traced = definition = self._definition(choice, inputs, named=not self.fast_form)
        if self.fast_form:
            traced = self._traced(self.fast_form, choice, inputs, named=True)
        form, outputs = traced.outputs, definition.outputs
        if list(form) != list(outputs) or any(
            not form[name].type.matches(output.type) for name, output in outputs.items()
        ):
            raise TermError("the fast form must give outputs of the definition's names and types")
        if self.scan and not _is_step(parameters, outputs):
            raise TermError("a scan takes a state and what drives it, and gives the next state")
        types = declared_types(declared, definition.result)
        if self.finish:
            _insist_on_sum(outputs, types, self.finish)
        return Specification(
            tuple(inputs.values()),
            outputs,
            hypotheses_of(self.given, values),
            form if self.fast_form else None,
            tuple(name for name, type_ in types.items() if type_.symmetric),
            tuple((name, term) for term, name in traced.names.items()),
            self.scan,
            tuple(_fast_calls(traced.uses)),
            tuple(name for name, type_ in types.items() if _is_constrained(type_)),
            self._defaults(parameters),
            self.ranges,
            self.max_error,
            *_layouts(parameters, definition, declared),
        )

    def _values(self, choice: str | None, inputs: Mapping[str, Term]) -> dict[str, Any]:
        """The function's arguments, from their leaves."""
        parts, templates = iter(inputs.values()), parameters_of(self.function, skip=self.choice)
        values = {name: refilled(template, parts) for name, template in templates.items()}
        return values | ({self.choice: choice} if self.choice else {})

    def _defaults(self, inputs: Mapping[str, Any]) -> tuple[Term, ...]:
        parameters = inspect.signature(self.function).parameters
        found: list[Term] = []
        for name in reversed(list(inputs)):
            if parameters[name].default is inspect.Parameter.empty:
                break
            if is_structure(inputs[name]):
                raise TermError(f"'{name}' is a structure, and can have no default value")
            found.insert(0, self._argument(name, inputs[name], parameters[name].default))
            if variables_of(found[0]):
                raise TermError(f"the default value of '{name}' must be a constant")
        return tuple(found)

    def _argument(self, name: str, wanted: Term, value: object) -> Term:
        given = as_term(value) if wanted.type.shape else as_real(as_term(value))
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
        parameters = parameters_of(self.function, skip=self.choice)
        inputs = leaves_in(parameters)
        given = [x for name, own in parameters.items() for x in matched(name, own, values[name])]
        for (name, wanted), value in zip(inputs.items(), given, strict=True):
            values[name] = self._argument(name, wanted, value)
        arguments = tuple(values[name] for name in inputs)
        stand_ins = {name: _in_frames_of(values[name], x) for name, x in inputs.items()}
        definition = self._definition(choice, stand_ins, named=tracing.wants_names())
        outputs = definition.at(dict(zip(stand_ins.values(), arguments, strict=True)))
        if list(outputs) == ["result"]:
            body, declared = outputs["result"], self.function.annotation("return")
            if isinstance(declared, Annotation) and declared.type.target is not None:
                body = in_frames(body, declared.type.target, declared.type.source)
            options = () if choice is None else (choice,)
            outputs["result"] = call(self.name, arguments, body, options, latex="")
        tracing.note_uses(Use((self, choice), name, arguments, x) for name, x in outputs.items())
        return repacked(definition.result, outputs)

    def _definition(self, choice: str | None, inputs: Mapping[str, Term], named: bool) -> Trace:
        key = (choice, tuple(x.type for x in inputs.values()), named)
        if key not in self._definitions:
            self._definitions[key] = self._traced(self.function, choice, inputs, named)
        return self._definitions[key]

    def _traced(
        self, form: Pinned, choice: str | None, inputs: Mapping[str, Term], named: bool
    ) -> Trace:
        values = self._values(choice, inputs)
        return tracing.trace(form, values, self.function.annotation("return"), named)


def _rounded(spec: Specification) -> Specification:
    """With the nearest float for each constant that Python computed, such as `math.cos(0.3)`."""
    terms = [*spec.outputs.values(), *(spec.fast or {}).values(), *spec.hypotheses, *spec.defaults]
    if not (changes := roundings(terms)):
        return spec
    terms += (term for _, term in spec.names)
    terms += (term for use in spec.calls for term in (*use.arguments, use.result))
    new = dict(zip(terms, replace_in_all(terms, changes), strict=True))
    return changed(
        spec,
        outputs={name: new[term] for name, term in spec.outputs.items()},
        fast=spec.fast and {name: new[term] for name, term in spec.fast.items()},
        hypotheses=tuple(new[term] for term in spec.hypotheses),
        defaults=tuple(new[term] for term in spec.defaults),
        names=tuple((name, new[term]) for name, term in spec.names),
        calls=tuple(
            changed(use, arguments=tuple(new[x] for x in use.arguments), result=new[use.result])
            for use in spec.calls
        ),
    )


def _is_constrained(type_: Type) -> bool:
    """A result declared as `Pose` may have a quaternion of any length."""
    return type_.rotation or (type_.unit and type_.kind is not Kind.POSE)


def _is_step(parameters: Mapping[str, Any], outputs: Mapping[str, Term]) -> bool:
    if len(parameters) < 2:
        return False
    state = {name[1:] or "result": x for name, x in leaves("", next(iter(parameters.values())))}
    return list(state) == list(outputs) and all(
        x.type.matches(outputs[name].type) for name, x in state.items()
    )


def _layouts(
    parameters: Mapping[str, Any], definition: Trace, declared: object
) -> tuple[Layout | None, Layout | None]:
    """Those of the parameters and of the result, where structures come into either."""
    taken = Layout.of("", list(parameters.items()))
    given = Layout.of_value(definition.result)
    given = given or Layout.of("", list(named_parts(definition.result, declared).items()))
    if not (taken.is_nested or given.is_nested):
        return None, None
    is_whole = list(definition.outputs) != ["result"] and (given.name or given.is_nested)
    return taken, given if is_whole else None


def _insist_on_sum(outputs: Mapping[str, Term], types: Mapping[str, Type], finish: Kernel) -> None:
    """The kernel that finishes a reduction must be able to take any sum of its terms."""
    is_special = finish.choice or finish.scan or finish.finish or finish.specification.parameters
    if is_special or len(finish.specification.inputs) != 1:
        raise TermError(f"to finish a sum, {finish.name} must be a plain kernel of one argument")
    (wanted,) = (x.type for x in finish.specification.inputs)
    if list(outputs) != ["result"] or not outputs["result"].type.matches(wanted):
        raise TermError(f"each term of the sum must be {wanted}, which {finish.name} takes")
    common_type(wanted, outputs["result"].type, f"pass the sum to {finish.name}")
    if wanted.kind is Kind.POSE or wanted.rotation:
        raise TermError(f"{finish.name} takes a rigid motion, which a sum is not")
    if wanted.unit:
        raise TermError(f"{finish.name} takes an argument of length 1, which a sum is not")
    if wanted.symmetric and not ("result" in types and types["result"].symmetric):
        raise TermError(f"{finish.name} takes a symmetric matrix: declare the term to be one")


def _in_frames_of(argument: Term, parameter: Term) -> Term:
    """The parameter in the argument's frames, so that they are checked through the body too."""
    target = argument.type.target or parameter.type.target
    source = argument.type.source or parameter.type.source
    return variable(parameter.data, declared_type(parameter).framed(target, source))


def _fast_calls(uses: Iterable[Use]) -> Iterator[KernelCall]:
    for use in uses:
        callee, choice = use.callee
        if callee.fast_form is not None and not callee._tracing:
            yield KernelCall(callee.variants[choice], use.output, use.arguments, use.result)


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
    whole series of inputs. With `finish`, a kernel, the function is one term of a sum over a
    series, and that kernel makes the result from the sum.
    `rests_on` names the claims that the docs link it with. With
    `implements`, a function of the vocabulary, the fast form also computes that function wherever
    another kernel calls it. `ranges` gives the least and greatest magnitude that an argument has
    in use, where rounding errors are sought. One above `max_error` epsilons fails the build.
    """
    if function is None:
        return lambda function: Kernel(function, **options)
    return Kernel(function, **options)
