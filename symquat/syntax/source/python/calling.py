"""How terms become the arguments of a Python function, and what it gives becomes results."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from inspect import Parameter
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from symquat.errors import Place
from symquat.syntax.source import reals
from symquat.syntax.source.files import Misfit, PastLimit, Unreadable
from symquat.syntax.source.paths import Raised, Route, explore, misfit, refusal
from symquat.syntax.source.python import values
from symquat.syntax.source.python.machine import Machine
from symquat.syntax.source.python.modules import Module
from symquat.syntax.source.python.names import ABSENT
from symquat.syntax.source.python.objects import signature_of
from symquat.syntax.source.python.values import Bound, Class, Function, Instance, Scope
from symquat.syntax.source.results import Output, Reading, entries, given, merged
from symquat.terms.term import Term
from symquat.terms.types import Kind

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_OUTPUT_NAMES = ("out", "output", "result", "res", "dest", "dst")
_OUTPUT_SHAPES = ((3,), (4,), (3, 3), (9,), (4, 4))
_MOST_SPREAD = 8  # arguments among which the ones to be taken apart are sought


@dataclass(frozen=True)
class _Unset:
    shape: tuple[int, ...]


@dataclass(frozen=True)
class _Ending:
    returned: Sequence[Output]
    arguments: Sequence[Output] = ()
    changed: Sequence[str] = ()


class PythonReader:
    def __init__(self, path: Path, name: str) -> None:
        self.module, self.name = Module(path), name
        self.modules = {path: self.module}
        self.place = Place(str(path))
        explore(lambda: self._target(Machine(self.modules)), self.place)

    def _target(self, machine: Machine) -> tuple[Function, Class | None]:
        first, _, method = self.name.partition(".")
        found, owner = machine.top_level(self.module, first), None
        if method and isinstance(found, Class):
            found, owner = machine.class_member(found, method), found
        elif method:
            found = ABSENT
        if not isinstance(found, Function):
            hint = next(
                (
                    f"; name a method as {x.name}.{self.name}"
                    for (*_, x) in self.module.bindings.values()
                    if isinstance(x, ast.ClassDef)
                    and any(getattr(y, "name", "") == self.name for y in x.body)
                ),
                "",
            )
            raise Unreadable(f"the file defines no function '{self.name}'{hint}", self.place)
        self.place = Place(str(found.scope.module.path), found.node.lineno)
        parameters = signature_of(found).parameters.values()
        required = [x.name for x in parameters if x.kind in _POSITIONAL and x.default is x.empty]
        self.required, self.last = len(required), "".join(required[-1:])
        return found, owner

    def read(self, args: Sequence[Any], keywords: Mapping[str, Any]) -> Reading:
        """A last parameter such as `out` may be left out. It is the least array that is filled."""
        if not self._lacks_output(args, keywords):
            return self._read(args, keywords)
        failures = []
        for shape in _OUTPUT_SHAPES:
            try:
                return self._read(args, {**keywords, self.last: _Unset(shape)})
            except PastLimit:
                raise
            except Unreadable as error:
                failures.append(error)
        raise max(failures, key=lambda error: not isinstance(error, Misfit))

    def _lacks_output(self, args: Sequence[Any], keywords: Mapping[str, Any]) -> bool:
        is_given = self.last in keywords or len(args) >= self.required
        return self.last in _OUTPUT_NAMES and not is_given

    def _read(self, args: Sequence[Any], keywords: Mapping[str, Any]) -> Reading:
        """Without NumPy in the file, arguments are the first kind of sequence that works."""
        failures = []
        forms = (np.ndarray,) if self.module.uses_numpy else (list, tuple, np.ndarray)
        for is_blank, form in product((False, True)[: 1 + ("." in self.name)], forms):
            try:
                paths, origins = explore(
                    partial(self._run, args, keywords, form, is_blank), self.place
                )
                return merged(_results(paths), origins, self.place)
            except Misfit as error:
                failures.append(error)
        raise failures[0]

    def _run(
        self, args: Sequence[Any], keywords: Mapping[str, Any], form: type, is_blank: bool
    ) -> _Ending:
        """With `is_blank`, a method gets a `self` that holds nothing, and no argument."""
        machine = Machine(self.modules)
        machine.components = {}
        function, owner = self._target(machine)
        parameters = dict(signature_of(function).parameters)
        positional = [x for x in parameters.values() if x.kind in _POSITIONAL]
        callee: Any = function
        if function.kind == "classmethod":
            callee, positional = Bound(function, owner), positional[1:]
        is_method = owner is not None and function.kind in ("", "property")
        if is_blank and is_method and owner:
            callee = Bound(function, Instance(owner, is_frozen=True, is_blank=True))
            positional, is_method = positional[1:], False
        needed = sum(x.default is x.empty and x.name not in keywords for x in positional)
        args = _spread(args, needed)

        def converted(value: Any, parameter: Parameter | None) -> Any:
            if isinstance(value, _Unset):
                return values.filled(value.shape, reals.UNSET)
            if not isinstance(value, Term):
                return value
            kind = _annotated(machine, parameter, function.scope)
            is_like_self = args and isinstance(args[0], Term) and value.type.matches(args[0].type)
            if kind is None and is_method and is_like_self:
                kind = owner
            return _value(machine, value, kind or form)

        slots: list[Parameter | None] = [*positional, *[None] * len(args)]
        names = [x.name if x else "argument" for x in slots[: len(args)]] + list(keywords)
        passed = list(map(converted, args, slots))
        named = {key: converted(x, parameters.get(key)) for key, x in keywords.items()}
        every = [
            (name, value)
            for name, value in zip(names, [*passed, *named.values()], strict=True)
            if isinstance(value, np.ndarray | list | Instance)
        ]
        before = [_output(machine, name, value) for name, value in every]
        returned = machine.call(callee, passed, named)
        if returned is not None:
            return _Ending(_returned(machine, returned))
        after = [_output(machine, name, value) for name, value in every]
        changed = [new.name for old, new in zip(before, after, strict=True) if _differs(old, new)]
        return _Ending((), after, changed)


def _differs(old: Output, new: Output) -> bool:
    before, after = (
        [id(x if isinstance(x, reals.Missing) else x.term) for x in one.cells] for one in (old, new)
    )
    return before != after


def _results(paths: Sequence[Route[_Ending]]) -> list[Route[Sequence[Output]]]:
    """What is returned, if any path returns something; or else each argument that any changes."""
    endings = [path.value for path in paths if isinstance(path.value, _Ending)]
    changed = {name for ending in endings for name in ending.changed}
    returns = any(ending.returned for ending in endings)

    def outputs(ending: _Ending | Raised) -> Sequence[Output] | Raised:
        if isinstance(ending, Raised):
            return ending
        return ending.returned if returns else [x for x in ending.arguments if x.name in changed]

    return [Route(path.decisions, path.needs, outputs(path.value)) for path in paths]


def _spread(args: Sequence[Any], needed: int) -> Sequence[Any]:
    """Where there are too few arguments, some are passed as their numbers, one by one."""
    if len(args) >= needed or len(args) > _MOST_SPREAD:
        return args
    ways = [[[x], entries(x)] if isinstance(x, Term) and x.type.size > 1 else [[x]] for x in args]
    fitting = [way for way in product(*ways) if sum(map(len, way)) == needed]
    if len(fitting) > 1:
        raise misfit("it is not clear which arguments to take apart; pass those as *q")
    return [x for part in fitting[0] for x in part] if fitting else args


def _annotated(machine: Machine, parameter: Parameter | None, scope: Scope) -> Any:
    """The class or the kind of sequence that an annotation asks for, if it is plain."""
    if parameter is None or parameter.annotation is None:
        return None
    text = scope.module.text(parameter.annotation).strip("'\"")
    if "ndarray" in text.lower():
        return np.ndarray
    if match := re.fullmatch(r"(?:typing\.)?(list|tuple)(\[.*\])?", text, re.IGNORECASE):
        return list if match[1].lower() == "list" else tuple
    statements = scope.module.bindings.get(text, [])
    if statements and isinstance(statements[-1], ast.ClassDef | ast.ImportFrom):
        found = machine.top_level(scope.module, text)
        return found if isinstance(found, Class) else None
    return None


def _value(machine: Machine, term: Term, kind: Any) -> Any:
    cells = given(term)
    if isinstance(kind, Class):
        try:
            return (
                machine.call(kind, cells)
                if _takes(machine, kind, len(cells))
                else machine.call(kind, [_value(machine, term, np.ndarray)])
            )
        except Misfit as error:
            raise Misfit(
                f"cannot make a {kind.node.name} of {term.type}: {error.message}", error.place
            ) from None
    if not term.type.shape:
        return cells[0]
    array = values.filled(term.type.shape, 0)
    array.flat[:] = cells
    found: Any = array
    if kind is not np.ndarray:
        found = kind(kind(row) if array.ndim > 1 else row for row in array)
    letters = "wxyz" if term.type.kind is Kind.QUAT else "xyz" * (term.type.shape == (3,))
    machine.components[id(found)] = (found, letters)
    return found


def _parameters(machine: Machine, owner: Class) -> list[Parameter]:
    start = machine.class_member(owner, "__init__")
    if isinstance(start, Function):
        return list(signature_of(start).parameters.values())[1:]
    return [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in owner.fields or ()]


def _takes(machine: Machine, owner: Class, count: int) -> bool:
    kinds = [x.kind for x in _parameters(machine, owner)]
    return Parameter.VAR_POSITIONAL in kinds or sum(x in _POSITIONAL for x in kinds) >= count


def _fields(machine: Machine, value: Instance) -> list[tuple[str, Any]]:
    """An object's numbers, in the order that its constructor takes them if it names them all."""
    found = [
        (name, x) for name, x in value.attributes.items() if not isinstance(x, bool | str | None)
    ]
    order = [x.name for x in _parameters(machine, value.owner)]
    if all(name.lstrip("_") in order for name, _ in found):
        found.sort(key=lambda field: order.index(field[0].lstrip("_")))
    return found


def _cells(machine: Machine, label: str, value: Any) -> Iterator[tuple[str, reals.Real]]:
    if isinstance(value, Instance):
        for name, part in _fields(machine, value):
            yield from _cells(machine, f"{label}.{name}", part)
        return
    array = values.as_array(value)
    for index in np.ndindex(array.shape):
        yield label + (str(list(index)) if index else ""), reals.real(array[index])


def _output(machine: Machine, name: str, value: Any) -> Output:
    labelled = list(_cells(machine, name, value))
    if not labelled:
        raise misfit("the result is empty")
    labels, cells = zip(*labelled, strict=True)
    shape = (len(cells),) if isinstance(value, Instance) else values.as_array(value).shape
    return Output(name, shape, cells, labels, isinstance(value, bool | reals.Test))


def _returned(machine: Machine, value: Any) -> list[Output]:
    """A tuple is several results, unless it is a vector or a matrix."""
    if isinstance(value, Iterator):
        value = machine.listed(value)
    if not isinstance(value, np.ndarray | list | tuple | Instance) and not reals.is_number(value):
        raise refusal("the function returns something other than numbers")
    if isinstance(value, tuple | list) and not all(map(reals.is_number, value)):
        is_rows = all(isinstance(x, tuple | list) and len(x) == len(value[0]) for x in value)
        if not is_rows and (isinstance(value, tuple) or any(map(reals.is_number, value))):
            return [_output(machine, f"result[{k}]", x) for k, x in enumerate(value)]
    return [_output(machine, "result", value)]
