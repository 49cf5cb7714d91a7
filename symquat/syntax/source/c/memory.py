"""C's types and objects. An object is a row of cells, one for each number or pointer in it.

A cell is only ever read as the type that it was declared with, so unions and pointer casts are
understood just where they regroup the same numbers, and the bits of a float are never seen.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle
from typing import Any, TypeAlias

from symquat.syntax.parsing.limits import LARGEST_SIZE
from symquat.syntax.source import reals
from symquat.syntax.source.files import Unreadable
from symquat.syntax.source.paths import current, misfit, refusal
from symquat.syntax.source.reals import UNSET, Real

MOST_CELLS = LARGEST_SIZE**2
_LARGEST_INT = 2**31 - 1


@dataclass(frozen=True)
class Scalar:
    name: str
    bytes: int
    is_real: bool = False
    is_unsigned: bool = False
    is_padded: bool = field(default=False, compare=False)  # a gap may follow it in its record


@dataclass(frozen=True)
class ArrayOf:
    item: CType
    length: int | None


@dataclass(frozen=True)
class PointerTo:
    target: CType


@dataclass(frozen=True)
class Field:
    name: str | None
    type: CType
    offset: int


@dataclass(eq=False)
class Record:
    """A struct or a union. `fields` overlap in a union, and `laid_out` are those that fill it.

    A gap may follow each field from the offset `padded_from` on.
    """

    fields: list[Field]
    laid_out: list[Field]
    padded_from: int

    @cached_property
    def leaves(self) -> list[CType]:
        found: list[CType] = []
        for part in self.laid_out:
            found += leaves(part.type)
            if part.offset >= self.padded_from and isinstance(found[-1], Scalar):
                found[-1] = replace(found[-1], is_padded=True)
        return found

    def member(self, name: str) -> Field | None:
        for part in self.fields:
            if part.name == name:
                return part
            inner = part.type if part.name is None else None
            if isinstance(inner, Record) and (found := inner.member(name)):
                return Field(name, found.type, part.offset + found.offset)
        return None


@dataclass(frozen=True)
class Opaque:
    """A type that may be pointed to or lie in a union, but not be used."""

    error: Unreadable


CType: TypeAlias = Scalar | ArrayOf | PointerTo | Record | Opaque

VOID, INT, DOUBLE = Scalar("void", 0), Scalar("int", 4), Scalar("double", 8, is_real=True)
ENUM = Scalar("enum", 4)  # signed for some compilers, and unsigned for others


class Unsigned(int):
    """Arithmetic that could wrap round is refused, so only the fact of being unsigned is kept."""


def leaves(type_: CType) -> list[CType]:
    match type_:
        case Opaque():
            raise type_.error
        case Record():
            return type_.leaves
        case ArrayOf(length=None):
            raise refusal("the length of this array is not known")
        case ArrayOf(length=int() as length):
            item = leaves(type_.item)
            if len(item) * length > MOST_CELLS:
                raise refusal(f"this array is past the limit of {MOST_CELLS} entries")
            return item * length
    return [type_]


def size(type_: CType) -> int:
    return len(leaves(type_))


def is_padded(types: list[CType]) -> bool:
    return any(isinstance(x, Scalar) and x.is_padded for x in types)


def only_leaf(types: list[CType]) -> Scalar:
    """The one type of number that an object is made of, with nothing between."""
    if is_padded(types):
        raise refusal("this depends on the padding of a struct or a union")
    if len(set(types)) != 1 or not isinstance(types[0], Scalar) or not types[0].bytes:
        raise refusal("this depends on how an object of mixed types lies in memory")
    return types[0]


def labels(name: str, type_: CType) -> list[str]:
    if isinstance(type_, ArrayOf):
        return [x for k in range(type_.length or 0) for x in labels(f"{name}[{k}]", type_.item)]
    if isinstance(type_, Record):
        named = ((f"{name}.{x.name}" if x.name else name, x.type) for x in type_.laid_out)
        return [label for part in named for label in labels(*part)]
    return [name]


@dataclass(eq=False)
class Block:
    """`read` and `written` are cells: those read before they were written, and those written."""

    types: list[CType]
    cells: list[Any]
    is_constant: bool = False
    is_alive: bool = True
    read: set[int] = field(default_factory=set)
    written: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Address:
    """Where an object lies. As a value it is a pointer to that object; NULL has no block.

    It `is_astray` once it has stepped over other types or a gap, where cells do not measure bytes.
    """

    block: Block | None
    offset: int
    type: CType
    is_astray: bool = False

    def moved(self, count: int) -> Address:
        step = leaves(self.type)
        offset = self.offset + count * len(step)
        start, end = sorted((max(self.offset, 0), max(offset, 0)))
        passed = self.block.types[start:end] if self.block else []
        current().spend(len(passed) // LARGEST_SIZE)
        strays = any(x != y or is_padded([x]) > is_padded([y]) for x, y in zip(passed, cycle(step)))
        return Address(self.block, offset, self.type, self.is_astray or strays)

    def at(self, offset: int, type_: CType) -> Address:
        return Address(self.block, self.offset + offset, type_, self.is_astray)

    def _span(self) -> tuple[Block, range]:
        wanted, block = leaves(self.type), self.block
        current().spend(len(wanted))
        if block is None or not block.is_alive:
            raise refusal("this follows a pointer that is null, or whose object is gone")
        if not 0 <= self.offset <= len(block.cells) - len(wanted):
            raise misfit("this reaches outside its array")
        if self.is_astray:
            raise refusal("this pointer has left its member, so it depends on the struct's padding")
        if block.types[self.offset : self.offset + len(wanted)] != wanted:
            raise refusal("this takes the bits of one type for another, which is not understood")
        return block, range(self.offset, self.offset + len(wanted))

    def cells(self) -> list[Any]:
        block, span = self._span()
        current().accesses.append((block, span, False))
        block.read.update(k for k in span if k not in block.written)
        return block.cells[span.start : span.stop]

    def fill(self, cells: list[Any]) -> None:
        block, span = self._span()
        if block.is_constant:
            raise refusal("this changes a constant")
        current().accesses.append((block, span, True))
        block.written.update(span)
        for k, cell in zip(span, cells, strict=True):
            block.cells[k] = reals.stored(cell) if isinstance(cell, Real) else cell

    def load(self) -> Any:
        if isinstance(self.type, ArrayOf):
            return self.at(0, self.type.item)
        if isinstance(self.type, Record):
            return Struct(self.type, self.cells())
        (cell,) = self.cells()
        if cell is UNSET and not (isinstance(self.type, Scalar) and self.type.is_real):
            raise refusal("this uses a variable that has not been set")
        return cell

    def store(self, value: Any) -> Any:
        value = converted(value, self.type)
        self.fill(value.cells if isinstance(value, Struct) else [value])
        return value


@dataclass(frozen=True)
class Struct:
    """The value of a struct or a union."""

    type: Record
    cells: list[Any]


def allocated(type_: CType, zeroed: bool = False) -> Address:
    types = leaves(type_)
    current().spend(len(types))
    cells = [converted(0, x) if zeroed else UNSET for x in types]
    return Address(Block(types, cells), 0, type_)


def truth(value: Any) -> bool:
    if isinstance(value, Address):
        return value.block is not None
    if not reals.is_number(value):
        raise refusal("this is no number, and has no truth value")
    return bool(value)


def integer(value: int, is_unsigned: bool) -> int:
    if not (0 if is_unsigned else -_LARGEST_INT) <= value <= _LARGEST_INT:
        raise refusal("this integer may overflow or wrap round")
    return Unsigned(value) if is_unsigned else int(value)


def converted(value: Any, type_: CType) -> Any:
    """As by assignment or a cast. Between `float` and `double` nothing happens: both are reals."""
    match type_:
        case Opaque():
            raise type_.error
        case Record() if isinstance(value, Struct) and value.type is type_:
            return value
        case PointerTo() if isinstance(value, Address):
            if value.block and type_.target not in (VOID, value.type):
                only_leaf(value.block.types + leaves(type_.target))
            return value.at(0, type_.target)
        case PointerTo() if isinstance(value, int) and not value:
            return Address(None, 0, type_.target)
        case Scalar(name="void"):
            return None
        case Scalar(name="_Bool"):
            return int(truth(value))
        case Scalar(is_real=True) if reals.is_number(value):
            return reals.real(value)
        case Scalar() if reals.is_number(value):
            whole, bits = reals.truncated(value), 8 * type_.bytes - (not type_.is_unsigned)
            may_be_negative = not type_.is_unsigned and type_.name != "char"
            if not -(2**bits) * may_be_negative <= whole < 2**bits:
                raise refusal(f"{whole} does not fit in {type_.name}")
            is_unsigned = type_.is_unsigned or (type_ == ENUM and whole >= 0)
            return integer(whole, is_unsigned and type_.bytes >= INT.bytes)
    raise refusal("this conversion is not understood")
