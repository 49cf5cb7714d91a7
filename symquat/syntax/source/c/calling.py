"""How terms become the arguments of a C function, and its output pointers become results.

A first reading, on unknowns, shows what each pointer is for. It is an input if the function reads
what it points to before writing that, and a result if the function writes there; it may be both.
A bare `float *` is as long as the function takes it to be. No two pointers overlap.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from symquat.errors import Place
from symquat.syntax.parsing.limits import LARGEST_SIZE
from symquat.syntax.source.c.machine import Machine
from symquat.syntax.source.c.memory import (
    Address,
    ArrayOf,
    Block,
    CType,
    PointerTo,
    Record,
    Scalar,
    Struct,
    labels,
    leaves,
    size,
)
from symquat.syntax.source.c.unit import Unit
from symquat.syntax.source.files import Misfit, Unreadable
from symquat.syntax.source.paths import explore, refusal
from symquat.syntax.source.reals import UNSET, Real, real
from symquat.syntax.source.results import Output, Reading, entries, merged
from symquat.terms.term import Term, as_term, variable
from symquat.terms.types import REAL


@dataclass(frozen=True)
class Parameter:
    """`count` is how many numbers it takes or gives. `is_open` if no declaration fixes that."""

    name: str
    count: int
    is_pointer: bool = False
    is_integer: bool = False
    is_open: bool = False
    is_input: bool = True
    is_output: bool = False


def _is_real(type_: CType) -> bool:
    return isinstance(type_, Scalar) and type_.is_real


def _item(type_: CType) -> CType:
    if isinstance(type_, ArrayOf):
        return type_.item
    return type_.target if isinstance(type_, PointerTo) else type_


class CReader:
    def __init__(
        self, path: Path, name: str, include: Sequence[Path], define: Mapping[str, object]
    ) -> None:
        self.unit, self.name = Unit(path, include, define), name
        self.function = self.unit.function(name)
        if self.function is None:
            message = f"the file defines no function '{name}'{self.unit.advice()}"
            raise Unreadable(message, Place(str(path)))
        self.place = self.unit.place(self.function) or Place(str(path))
        (only,), _ = explore(self._declared, self.place)
        assert isinstance(only.value, list)
        self.declared: list[Parameter] = only.value
        self._roles: dict[tuple[int, ...], list[Parameter]] = {}

    def _declared(self) -> list[Parameter]:
        found = []
        for name, type_ in Machine(self.unit).parameters(self.function):
            is_pointer = isinstance(type_, ArrayOf | PointerTo)
            parts = leaves(_item(type_))
            if not all(isinstance(x, Scalar) and x.bytes for x in parts):
                raise refusal(f"the parameter '{name}' holds something other than numbers")
            length = getattr(type_, "length", None)
            is_open = is_pointer and length is None
            count = (
                size(type_)
                if length
                else len(parts) * (max(LARGEST_SIZE // len(parts), 4) if is_open else 1)
            )
            is_integer = isinstance(type_, Scalar) and not type_.is_real
            found.append(Parameter(name, count, is_pointer, is_integer, is_open))
        return found

    def read(self, args: Sequence[Any], keywords: Mapping[str, Any]) -> Reading:
        if unknown := set(keywords) - {x.name for x in self.declared}:
            raise Misfit(f"{self.name} has no parameter '{min(unknown)}'", self.place)
        integers = self._integers(args, keywords)
        key = tuple(integers.values())
        if key not in self._roles:
            self._roles[key] = self._probe(integers)
        roles, values = self._matched(self._roles[key], args, keywords, integers)
        paths, origins = explore(partial(self._outputs, roles, values), self.place)
        return merged(paths, origins, self.place)

    def _integers(self, args: Sequence[Any], keywords: Mapping[str, Any]) -> dict[str, int]:
        names = [x.name for x in self.declared if x.is_integer]
        unnamed = [name for name in names if name not in keywords]
        given = [x for x in args if isinstance(x, int)] if unnamed else []
        found = {**dict(zip(unnamed, given, strict=False)), **keywords}
        for name in names:
            if len(given) != len(unnamed) or not isinstance(found[name], int):
                wanted = (unnamed or [name])[0]
                message = f"'{wanted}' is an integer, and needs a fixed value, as in {wanted}=1"
                raise Unreadable(message, self.place)
        return {name: int(found[name]) for name in names}

    def _probe(self, integers: Mapping[str, int]) -> list[Parameter]:
        unknowns: dict[str, Any] = {
            x.name: [variable(f"{x.name}{k}", REAL) for k in range(x.count)] for x in self.declared
        }
        blocks: list[dict[str, Address]] = []

        def run() -> None:
            blocks.append({})
            self._call(self.declared, unknowns | dict(integers), blocks[-1])

        explore(run, self.place)
        roles = []
        for x in self.declared:
            if x.is_pointer:
                used = [one[x.name].block for one in blocks]
                read = {k for block in used if block for k in block.read}
                written = {k for block in used if block for k in block.written}
                step = size(blocks[0][x.name].type)
                reached = (max(read | written, default=0) // step + 1) * step
                count = reached if x.is_open else x.count
                x = replace(
                    x, count=count, is_input=bool(read or not written), is_output=bool(written)
                )
            roles.append(x)
        return roles

    def _matched(
        self,
        roles: Sequence[Parameter],
        args: Sequence[Any],
        keywords: Mapping[str, Any],
        integers: Mapping[str, int],
    ) -> tuple[list[Parameter], dict[str, Any]]:
        """An argument fills one parameter, or else its numbers fill as many reals in a row."""
        inputs = [x for x in roles if x.is_input]
        wanted = ", ".join(f"{x.name} ({x.count})" if x.count > 1 else x.name for x in inputs)
        mismatch = Misfit(f"the arguments do not fit those of {self.name}: {wanted}", self.place)
        waiting = [x for x in inputs if x.name not in keywords]
        named = [(x, keywords[x.name]) for x in roles if x.name in keywords]
        for value in args:
            parts = entries(value) if isinstance(value, Term) else [value]
            row = waiting[: len(parts)]
            is_spread = len(row) == len(parts) > 1 and all(x.count == 1 for x in row)
            if is_spread and (not row[0].is_open or all(x.is_open for x in row)):
                named += zip(row, parts, strict=True)
                del waiting[: len(parts)]
            elif waiting:
                named.append((waiting.pop(0), value))
            else:
                raise mismatch
        values: dict[str, Any] = dict(integers)
        for x, value in named:
            if x.is_integer:
                if not isinstance(value, int) or value != integers[x.name]:
                    raise mismatch
            elif value is None and x.is_pointer:
                values[x.name] = None
            else:
                values[x.name] = parts = entries(as_term(value))
                if len(parts) < x.count or (len(parts) > x.count and not x.is_open):
                    raise mismatch
        if waiting:
            raise mismatch
        sized = [
            replace(x, count=len(values[x.name])) if x.is_pointer and values.get(x.name) else x
            for x in roles
        ]
        return sized, values

    def _call(
        self, roles: Sequence[Parameter], values: Mapping[str, Any], blocks: dict[str, Address]
    ) -> Any:
        machine, args = Machine(self.unit), []
        for x, (_, type_) in zip(roles, machine.parameters(self.function), strict=True):
            item, value = _item(type_), values.get(x.name, ())
            if x.is_integer or value is None:
                args.append(value or 0)
                continue
            types = (leaves(item) * x.count)[: x.count]
            # An integer among an argument's numbers cannot be unknown, so it is left unset.
            cells: list[Any] = [
                Real(value[k], is_given=True) if value and _is_real(types[k]) else UNSET
                for k in range(x.count)
            ]
            if x.is_pointer:
                blocks[x.name] = Address(Block(types, cells), 0, item)
                args.append(blocks[x.name])
            else:
                args.append(Struct(item, cells) if isinstance(item, Record) else cells[0])
        return machine.call(self.function, args)

    def _outputs(self, roles: Sequence[Parameter], values: Mapping[str, Any]) -> Sequence[Output]:
        blocks: dict[str, Address] = {}
        returned = self._call(roles, values, blocks)
        found = []
        if isinstance(returned, Address):
            if returned.block not in [None, *(x.block for x in blocks.values())]:
                raise refusal("the function returns a pointer to something of its own")
        elif isinstance(returned, Struct):
            found.append(_output("result", returned.type, returned.cells))
        elif returned is not None:
            found.append(
                Output("result", (), [real(returned)], ["result"], isinstance(returned, int))
            )
        for x in roles:
            if x.is_output and (start := blocks.get(x.name)) and start.block:
                length = -(-x.count // size(start.type))
                is_one = length == 1 and x.is_open
                type_ = start.type if is_one else ArrayOf(start.type, length)
                name = f"(*{x.name})" if is_one else x.name
                found.append(_output(name, type_, start.block.cells))
        return found


def _shape(type_: CType) -> tuple[int, ...]:
    if isinstance(type_, ArrayOf):
        return (type_.length or 0, *_shape(type_.item))
    if not isinstance(type_, Record):
        return ()
    shapes = [_shape(x.type) for x in type_.laid_out]
    if len(shapes) == 1:
        return shapes[0]
    is_rows = len(set(shapes)) == 1 and len(shapes[0]) == 1
    return (len(shapes), *shapes[0]) if is_rows else (size(type_),)


def _output(name: str, type_: CType, cells: Sequence[Any]) -> Output:
    if size(type_) != len(cells) or not all(isinstance(x, Scalar) for x in leaves(type_)):
        raise refusal(f"{name} is not a whole object of numbers")
    names = [
        x.replace(f"{name}.", f"{name[2:-1]}->") if name[0] == "(" else x
        for x in labels(name, type_)
    ]
    is_integer = not any(map(_is_real, leaves(type_)))
    return Output(
        name,
        _shape(type_),
        list(map(real, cells)),
        [x.strip("()") if x == name else x for x in names],
        is_integer,
    )
