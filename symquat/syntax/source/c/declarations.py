"""C's declarations: types, scopes, constants and initialisers.

A type or a global is worked out when it is first used. What cannot be understood becomes `Opaque`,
and is refused only if the function reaches into it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import ChainMap, deque
from contextlib import AbstractContextManager
from typing import Any

from pycparser import c_ast

from symquat.syntax.source import reals
from symquat.syntax.source.c import memory
from symquat.syntax.source.c.memory import (
    ENUM,
    VOID,
    Address,
    ArrayOf,
    CType,
    Field,
    Opaque,
    PointerTo,
    Record,
    Scalar,
    Struct,
    allocated,
    is_padded,
    leaves,
    size,
)
from symquat.syntax.source.c.preprocess import PI
from symquat.syntax.source.c.unit import STANDARD_TYPES, Node, Unit
from symquat.syntax.source.files import Unreadable
from symquat.syntax.source.paths import current, refusal

_WORDS = {"signed", "unsigned", "char", "short", "int", "long", "_Bool"}


def _scalar(words: list[str]) -> Scalar:
    name = " ".join(sorted(words))
    if name in ("float", "double", "double long"):
        return Scalar(name, {"float": 4, "double": 8}.get(name, 16), is_real=True)
    if name == "void":
        return VOID
    if not set(words) <= _WORDS:
        raise refusal(f"the type {' '.join(words)} is not understood")
    sizes = {"_Bool": 1, "char": 1, "short": 2, "long": 8, "int": 4}
    base = next((word for word in sizes if word in words), "int")
    sign = "unsigned " * ("unsigned" in words) + "signed " * (name == "char signed")
    return Scalar(sign + base, sizes[base], is_unsigned="unsigned" in words)


class Declarations(ABC):
    """`names` holds the variables and the typedefs of the blocks that are open."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.names: ChainMap[str, Any] = ChainMap()
        self._globals: dict[str, Any] = {}
        self._records: dict[Node, CType] = {}

    @abstractmethod
    def value(self, node: Node) -> Any: ...

    def at(self, node: Node) -> AbstractContextManager[None]:
        return current().inside(self.unit.place(node) or current().place)

    def whole(self, node: Node) -> int:
        if not isinstance(found := self.value(node), int):
            raise refusal("an integer is needed here")
        return found

    def at_top_level(self, work: Any, *args: Any) -> Any:
        names, self.names = self.names, ChainMap()
        try:
            return work(*args)
        finally:
            self.names = names

    def type_of(self, node: Node) -> CType:
        with self.at(node):
            match node:
                case c_ast.Decl() if node.bitsize:
                    raise refusal("a bit field is not understood")
                case c_ast.Decl() | c_ast.Typedef() | c_ast.Typename() | c_ast.TypeDecl():
                    return self.type_of(node.type)
                case c_ast.PtrDecl():
                    return PointerTo(self._or_opaque(node.type))
                case c_ast.ArrayDecl():
                    length = None if node.dim is None else self.whole(node.dim)
                    if length is not None and length < 1:
                        raise refusal("an array needs at least one entry")
                    return ArrayOf(self.type_of(node.type), length)
                case c_ast.Struct() | c_ast.Union():
                    return self._record(node)
                case c_ast.Enum():
                    return ENUM
                case c_ast.IdentifierType():
                    return self._named_type(node.names)
            raise refusal("this type is not understood")

    def _or_opaque(self, node: Node) -> CType:
        place = current().place
        try:
            return self.type_of(node)
        except Unreadable as error:
            current().place = place
            return Opaque(error)

    def _named_type(self, words: list[str]) -> CType:
        name = words[0]
        found: CType
        if name in self.names:
            found = self.names[name]
        elif name in self.unit.typedefs:
            found = self.at_top_level(self.type_of, self.unit.typedefs[name])
        elif name in STANDARD_TYPES:
            found = _scalar(STANDARD_TYPES[name].split())
        elif name in self.unit.broken and name not in (*_WORDS, "float", "double", "void"):
            raise self.unit.broken[name]
        else:
            found = _scalar(words)
        return found

    def _record(self, node: Node) -> CType:
        if node.decls is None:
            if f"struct {node.name}" in self.names:
                return self._named_type([f"struct {node.name}"])
            if node.name not in self.unit.tags:
                raise self.unit.broken.get(node.name) or refusal(
                    f"the members of '{node.name}' are not known{self.unit.advice()}"
                )
            found: CType = self.at_top_level(self._record, self.unit.tags[node.name])
            return found
        if node not in self._records:
            self._records[node] = Opaque(
                refusal("a struct that points to itself is not understood")
            )
            try:
                self._records[node] = self._laid_out(node)
            except Unreadable as error:
                self._records[node] = Opaque(error)
                raise
        if node.name and self.unit.tags.get(node.name) is not node:
            self.names[f"struct {node.name}"] = self._records[node]
        return self._records[node]

    def _laid_out(self, node: Node) -> Record:
        fields: list[Field] = []
        if isinstance(node, c_ast.Struct):
            offset = 0
            for part in node.decls:
                fields.append(Field(part.name, self.type_of(part), offset))
                offset += size(fields[-1].type)
            if not 0 < offset <= memory.MOST_CELLS:
                raise refusal(f"a struct must have from 1 to {memory.MOST_CELLS} entries")
            return Record(fields, fields, self._padded_from(node, fields))
        fields = [Field(part.name, self._or_opaque(part), 0) for part in node.decls]
        known = [x for x in fields if not isinstance(x.type, Opaque)]
        if not known or known[0] is not fields[0]:
            raise refusal("the first member of this union is not understood")
        first = known[0]
        # Members overlie one another cell by cell only if all are made of one type of number.
        alike = [
            x
            for x in known
            if x is first
            or (len(set(both := leaves(first.type) + leaves(x.type))) == 1 and not is_padded(both))
        ]
        other = Opaque(refusal("this union takes the bits of one type for another"))
        fields = [x if x in alike else Field(x.name, other, 0) for x in fields]
        laid_out = [max(alike, key=lambda x: size(x.type))]
        return Record(fields, laid_out, self._padded_from(node, laid_out) if alike == fields else 0)

    def _padded_from(self, node: Node, fields: list[Field]) -> int:
        step, of_member = self.unit.aligned.get(node, (1, False))
        widths = [[getattr(leaf, "bytes", 0) for leaf in leaves(x.type)] for x in fields]
        sizes, is_mixed = list(map(sum, widths)), len({x for row in widths for x in row}) > 1
        is_row = not of_member and all(isinstance(x.type, Scalar) for x in fields)
        if is_mixed or (not is_row and any(x % step for x in sizes)):
            return 0
        return fields[-1].offset if sum(sizes) % step else memory.MOST_CELLS

    def named(self, name: str) -> Any:
        """A variable's address, or the value of a constant that has none."""
        if name in self.names:
            return self.names[name]
        if name not in self._globals:
            self._globals[name] = self.at_top_level(self._global, name)
        return self._globals[name]

    def _global(self, name: str) -> Any:
        if name in (PI, "__symquat_nan"):
            return reals.half_turn() if name == PI else reals.NOT_FINITE
        if name in self.unit.enumerators:
            value = -1
            for one in self.unit.enumerators[name].enumerators:
                value = value + 1 if one.value is None else self.whole(one.value)
                if one.name == name:
                    return value
        if (node := self.unit.variables.get(name)) is None:
            raise self.unit.broken.get(name) or refusal(
                f"'{name}' is not defined here{self.unit.advice()}"
            )
        return self.constant(node)

    def constant(self, node: Node) -> Address:
        """What outlives a call must be `const`, or the next call could differ."""
        is_const = "const" in node.quals and "volatile" not in node.quals
        if not is_const or node.init is None or isinstance(node.type, c_ast.PtrDecl):
            raise refusal(f"'{node.name}' is no constant: it keeps its value between calls")
        with self.at(node):
            found = self.created(self.type_of(node), node.init)
        assert found.block is not None
        if any(isinstance(x, PointerTo) for x in found.block.types):
            raise refusal(f"'{node.name}' holds a pointer that outlives the call")
        found.block.is_constant = True
        return found

    def created(self, type_: CType, init: Node | None, name: str | None = None) -> Address:
        """A new object. Its name is in scope in its own initialiser."""
        if isinstance(type_, ArrayOf) and type_.length is None and isinstance(init, c_ast.InitList):
            type_ = ArrayOf(type_.item, self._plain_length(type_.item, init))
        found = allocated(type_, zeroed=isinstance(init, c_ast.InitList))
        if name:
            self.names[name] = found
        if isinstance(init, c_ast.InitList):
            self._braced(found, init)
        elif init is not None:
            found.store(self.value(init))
        return found

    def _plain_length(self, item: CType, init: Node) -> int:
        is_plain = all(
            isinstance(x, c_ast.InitList)
            or (isinstance(item, Scalar) and not isinstance(x, c_ast.NamedInitializer))
            for x in init.exprs
        )
        if not is_plain or not init.exprs:
            raise refusal("the length of this array is not understood; write it out")
        return len(init.exprs)

    def _braced(self, target: Address, init: Node) -> None:
        """Fill an object from a list in braces."""
        members, pending = _members(target), deque(init.exprs)
        at: int | None = 0
        with self.at(init):
            while pending:
                if isinstance(pending[0], c_ast.NamedInitializer):
                    item = pending.popleft()
                    part = self._designated(target, item.name)
                    self._initialise(part, deque([item.expr]), may_spill=False)
                    is_plain = len(item.name) == 1 and part in members
                    at = members.index(part) + 1 if is_plain else None
                elif at is None or at >= len(members):
                    raise refusal("it is not clear which member this value is for")
                else:
                    self._initialise(members[at], pending)
                    at += 1

    def _designated(self, target: Address, steps: list[Node]) -> Address:
        for step in steps:  # newer versions of pycparser wrap an index
            if isinstance(target.type, ArrayOf):
                if (
                    not 0
                    <= (index := self.whole(getattr(step, "expr", step)))
                    < (target.type.length or 0)
                ):
                    raise refusal("this reaches outside its array")
                target = target.at(0, target.type.item).moved(index)
            else:
                target = self.member(target, getattr(step, "name", ""))
        return target

    def _initialise(self, target: Address, pending: deque[Any], may_spill: bool = True) -> None:
        """Take as many values as the object needs: inner braces may be left out."""
        item, cells = pending.popleft(), range(target.offset, target.offset + size(target.type))
        if target.block and target.block.written.intersection(cells):
            raise refusal("this initialises a member twice")
        if isinstance(item, c_ast.InitList):
            self._braced(target, item)
            return
        value = self.value(item) if isinstance(item, c_ast.Node) else item
        is_whole = isinstance(value, Struct) and value.type is target.type
        if is_whole or not isinstance(target.type, ArrayOf | Record):
            target.store(value)
            return
        if not may_spill:
            raise refusal("put the values of this member in braces")
        pending.appendleft(value)
        for member in _members(target):
            if pending and not isinstance(pending[0], c_ast.NamedInitializer):
                self._initialise(member, pending)

    def member(self, whole: Address, name: str) -> Address:
        if isinstance(whole.type, Opaque):
            raise whole.type.error
        if not isinstance(whole.type, Record) or not (part := whole.type.member(name)):
            raise refusal(f"there is no member '{name}' that is understood")
        return whole.at(part.offset, part.type)


def _members(target: Address) -> list[Address]:
    if isinstance(target.type, ArrayOf):
        first, step = target.type.item, size(target.type.item)
        return [target.at(k * step, first) for k in range(target.type.length or 0)]
    if isinstance(target.type, Record):
        is_union = target.type.laid_out is not target.type.fields
        return [target.at(x.offset, x.type) for x in target.type.fields[: 1 if is_union else None]]
    return [target]
