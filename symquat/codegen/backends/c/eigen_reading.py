"""Reading the C++ header back: each wrapper must pass every number to its place.

Once each of Eigen's types is given a plain name, a wrapper is C, which pycparser reads. It is run
on labels, one for each entry of each argument, with this model of Eigen: `data()` is a matrix in
its storage order, a matrix keeps its entries when it is copied to another order, and a quaternion
has `w()` to `z()` and is constructed with w first.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from itertools import islice

from symquat.codegen.backends.c import description, names
from symquat.codegen.backends.c.parsing import (
    Tree,
    declared,
    definition,
    kind,
    lines_of,
    unexpected,
    whole,
    without_comments,
)
from symquat.codegen.backends.c.precision import FLOAT, Precision
from symquat.codegen.backends.c.reading import is_returned
from symquat.codegen.backends.interface import Package
from symquat.codegen.signature import Signature, Slot
from symquat.codegen.verify.checking import Unreadable

# Where both fit equally, as for an int, C++ prefers the function that is no template.
_SECOND_CHOICE = "template <int = 0>\n"
# Inlined, a long result would be computed entry by entry onto the stack, and stored at the end.
_APART = "EIGEN_DONT_INLINE\n"

_DEFINITION = re.compile(
    rf"^(?:{_SECOND_CHOICE})?(?:{_APART})?inline .*?^}}$|^template <class Scalar> .*?^}};$",
    re.M | re.S,
)
_NUMBER = r"-?\d[\d.]*(?:e-?\d+)?f?"
_DEFAULT = re.compile(rf"(\w+) = (?:({_NUMBER})|(T__\w+)\(([^()]*)\))")
# No variable has two underscores in a row, so these names are free.
_TYPES = (
    (r"Eigen::Quaternion<(\w+)>", r"T__quaternion_\1"),
    (r"Eigen::Matrix<(\w+), (\d+), (\d+)>", r"T__default_\1_\2_\3"),
    (r"Eigen::Matrix<(\w+), (\d+), (\d+), Eigen::ColMajor>", r"T__columns_\1_\2_\3"),
    (r"Eigen::Matrix<(\w+), (\d+), (\d+), Eigen::RowMajor>", r"T__rows_\1_\2_\3"),
    (r"const detail::(?:In|View)<(T__\w+)> &", r"const \1 "),
    (r"(\w+)<(double|float)>", r"T__record_\2_\1"),
    (r"(?<= )::(\w+)", r"global__\1"),
)


def frame(package: str) -> tuple[str, str]:
    guard = f"SYMQUAT_{names.prefix(package)}HPP"
    includes = f'#include <type_traits>\n\n#include <Eigen/Geometry>\n\n#include "{package}.h"\n'
    support = (files(__package__) / "runtime" / "eigen.hpp").read_text("utf-8")
    top = f"#ifndef {guard}\n#define {guard}\n\n{includes}\nnamespace {names.namespace(package)} {{"
    return f"{top}\n\n{support}", "}\n\n#endif\n"


def preamble(signature: Signature, precision: Precision) -> str:
    return _SECOND_CHOICE * (precision is FLOAT) + _APART * description.has_twin(signature)


def is_quaternion(slot: Slot) -> bool:
    return slot.suffixes == ("_w", "_x", "_y", "_z")


def record(signature: Signature) -> str:
    return names.member(signature.record or "Result")


def fields(signature: Signature) -> list[str]:
    scope = names.Scope(["Scalar", record(signature)], names.member)
    return [scope.fresh(slot.name) for slot in signature.outputs]


def _default(slot: Slot) -> list[float]:
    rows = (
        slot.default if len(slot.shape) == 2 else [slot.default if slot.shape else [slot.default]]
    )
    return [entry for row in rows for entry in row]


def has_default(signature: Signature, slot: Slot, precision: Precision) -> bool:
    """Float has none if it cannot hold them all."""
    given = [x for other in signature.inputs if other.default is not None for x in _default(other)]
    return slot.default is not None and all(abs(x) <= precision.largest for x in given)


def _type(slot: Slot, real: str, order: str = "default") -> str:
    if not slot.shape:
        return real
    rows, columns = (*slot.shape, 1)[:2]
    matrix = f"{order if min(rows, columns) > 1 else 'default'}_{real}_{rows}_{columns}"
    return f"T__quaternion_{real}" if is_quaternion(slot) else f"T__{matrix}"


def _in_any_order(slot: Slot, real: str) -> list[str]:
    return [_type(slot, real, order) for order in ("default", "rows", "columns")]


def _as_c(text: str) -> tuple[str, list[str]]:
    if re.search(r"\b(T|global|new)__", text):
        raise Unreadable("a name is reserved")
    for pattern, plain in _TYPES:
        text = re.sub(pattern, plain, text)
    return text, re.findall(r"T__\w+", text)


@dataclass
class _Object:
    """`entries` go row by row, or from w to z, whatever the order in which the type keeps them."""

    type: str
    entries: list[Hashable]
    members: dict[str, _Object] = field(default_factory=dict)

    @classmethod
    def blank(cls, type_: str) -> _Object:
        size = 1
        for factor in re.findall(r"(?<=[_\[])\d+", type_) if "record" not in type_ else ():
            size *= int(factor)
        return cls(type_, [None] * size)

    def in_storage(self) -> list[int]:
        """Which entry stands at each address from `data()` on. A macro sets the default order."""
        found = re.fullmatch(r"T__(default|rows|columns)_[a-z]+_(\d+)_(\d+)", self.type)
        if found is None or (found[1] == "default" and "1" not in (found[2], found[3])):
            raise Unreadable(f"the storage of {self.type} is not known")
        rows, columns = int(found[2]), int(found[3])
        by_columns = [i * columns + j for j in range(columns) for i in range(rows)]
        return by_columns if found[1] == "columns" else list(range(rows * columns))


class _Run:
    """An entry of input i is labelled ("in", i, n), and of output i ("out", i, n)."""

    def __init__(self, signature: Signature, real: str, callee: str) -> None:
        self.signature, self.real, self.callee = signature, real, f"global__{callee}"
        self.scope: dict[str, _Object] = {}

    def declare(self, name: str, found: _Object) -> None:
        if name in self.scope or names.variable(name) != name:
            raise Unreadable(f"the name {name} may mean something else")
        self.scope[name] = found

    def named(self, tree: Tree) -> _Object:
        if kind(tree) != "ID" or tree.name not in self.scope:
            raise unexpected(tree)
        return self.scope[tree.name]

    def result(self, body: Sequence[Tree]) -> _Object:
        for tree in body[:-1]:
            if kind(tree) == "Decl":
                found = _Object.blank(declared(tree).removeprefix("const "))
                if kind(tree.init) == "InitList" and found.type == f"{self.real}[4]":
                    found.entries = list(map(self.number, tree.init.exprs))
                elif tree.init is not None or self.real not in found.type:
                    raise unexpected(tree)
                self.declare(tree.name, found)
            elif kind(tree) == "Assignment" and (tree.op, kind(tree.lvalue)) == ("=", "StructRef"):
                self.named(tree.lvalue.name).members[tree.lvalue.field.name] = self.value(
                    tree.rvalue
                )
            else:
                self.call(tree)
        if not body or kind(body[-1]) != "Return":
            raise Unreadable("it does not end by returning")
        return self.value(body[-1].expr)

    def number(self, tree: Tree) -> Hashable:
        if kind(tree) == "ArrayRef":
            array, index = self.named(tree.name), whole(tree.subscript)
            if array.type == f"{self.real}[4]" and index < len(array.entries):
                return array.entries[index]
        owner, method = self.method(tree)
        if not owner.type.startswith("T__quaternion") or method not in ("w", "x", "y", "z"):
            raise unexpected(tree)
        return owner.entries["wxyz".index(method)]

    def method(self, tree: Tree) -> tuple[_Object, str]:
        if kind(tree) != "FuncCall" or tree.args or getattr(tree.name, "type", None) != ".":
            raise unexpected(tree)
        return self.named(tree.name.name), tree.name.field.name

    def value(self, tree: Tree) -> _Object:
        if kind(tree) != "FuncCall":
            found = self.named(tree)
            return _Object(found.type, list(found.entries), dict(found.members))
        if getattr(tree.name, "name", None) == f"new__quaternion_{self.real}" and tree.args:
            return _Object(f"T__quaternion_{self.real}", list(map(self.number, tree.args.exprs)))
        self.call(tree)
        return _Object(self.real, [("out", 0, 0) if is_returned(self.signature) else None])

    def memory(self, tree: Tree, by_value: bool) -> tuple[_Object, list[int]]:
        """What an argument of the C function reaches, in the order of its addresses."""
        if kind(tree) == "FuncCall":
            owner, method = self.method(tree)
            if method == "data" and not by_value:
                return owner, owner.in_storage()
        elif kind(tree) == "UnaryOp":
            if tree.op == "&" and self.named(tree.expr).type == self.real and not by_value:
                return self.named(tree.expr), [0]
        elif (found := self.named(tree)).type == self.real + "[4]" * (not by_value):
            return found, list(range(len(found.entries)))
        raise unexpected(tree)

    def call(self, tree: Tree) -> None:
        signature = self.signature
        if kind(tree) != "FuncCall" or getattr(tree.name, "name", None) != self.callee:
            raise unexpected(tree)
        outputs = () if is_returned(signature) else signature.outputs
        args = tree.args.exprs if tree.args else []
        if len(args) != len(signature.inputs) + len(outputs):
            raise Unreadable("the C function is given the wrong number of arguments")
        for index, (slot, arg) in enumerate(zip(signature.inputs, args, strict=False)):
            owner, order = self.memory(arg, by_value=not slot.shape)
            if [owner.entries[n] for n in order] != self.as_taken("in", index, slot):
                raise Unreadable(f"{slot.name} is not passed in order")
        targets = islice(args, len(signature.inputs), None)
        for index, (slot, arg) in enumerate(zip(outputs, targets, strict=True)):
            owner, order = self.memory(arg, by_value=False)
            if len(order) != slot.size or any(owner.entries):
                raise Unreadable(f"{slot.name} has no room of its own")
            for n, label in zip(order, self.as_taken("out", index, slot), strict=True):
                owner.entries[n] = label

    def as_taken(self, side: str, index: int, slot: Slot) -> list[Hashable]:
        """The entry that the C function has at each address."""
        labels = _labels(side, index, slot)
        if not description.has_twin(self.signature):
            return labels
        at = dict(zip(description.by_columns(slot), labels, strict=True))
        return [at[address] for address in range(slot.size)]


def _labels(side: str, index: int, slot: Slot) -> list[Hashable]:
    return [(side, index, n) for n in range(slot.size)]


def _confirm_defaults(head: str, signature: Signature, precision: Precision) -> None:
    """C has no syntax for them. They stand last, so their number says whose they are."""
    slots = [slot for slot in signature.inputs if has_default(signature, slot, precision)]
    found = _DEFAULT.findall(head)
    if len(found) != len(slots):
        raise Unreadable("it has the wrong default values")
    for slot, (_, lone, type_, listed) in zip(slots, found, strict=True):
        numbers = list(map(precision.literal, _default(slot)))
        wanted = ", ".join(numbers)
        if slot.shape and not is_quaternion(slot):
            width = (*slot.shape, 1)[1]
            rows = (", ".join(numbers[n : n + width]) for n in range(0, slot.size, width))
            wanted = "{{" + "}, {".join(rows) + "}}"
        if (lone or listed, type_ or precision.type) != (
            wanted,
            _type(slot, precision.type, "columns" if description.has_twin(signature) else "rows"),
        ):
            raise Unreadable(f"{slot.name} has the wrong default value")


def _confirm_wrapper(
    text: str, signature: Signature, name: str, callee: str, precision: Precision
) -> None:
    real, slots = precision.type, signature.outputs
    if not text.startswith(f"{preamble(signature, precision)}inline "):
        raise Unreadable("the wrong precision is preferred, or it is inlined wrongly")
    plain, types = _as_c(text.removeprefix(preamble(signature, precision)))
    head, brace, body = plain.partition("\n{\n")
    _confirm_defaults(head, signature, precision)
    body = re.sub(r"T__(?=quaternion_\w+\()", "new__", body)
    function = definition(_DEFAULT.sub(r"\1", head) + brace + body, types)
    if kind(function) != "FuncDef" or kind(function.decl.type) != "FuncDecl":
        raise Unreadable("it is no function")
    parameters = function.decl.type.args.params if function.decl.type.args else []
    returns = f"T__record_{real}_{record(signature)}" if len(slots) > 1 else _type(slots[0], real)
    found = function.decl.name, declared(function.decl.type.type), len(parameters)
    if found != (name, returns, len(signature.inputs)):
        raise Unreadable("it has the wrong signature")
    run = _Run(signature, real, callee)
    for index, (slot, parameter) in enumerate(zip(signature.inputs, parameters, strict=True)):
        type_ = declared(parameter).removeprefix("const ")
        if type_ not in _in_any_order(slot, real) or not parameter.name:
            raise Unreadable(f"{slot.name} has the wrong type")
        run.declare(parameter.name, _Object(type_, _labels("in", index, slot)))
    result = run.result(function.body.block_items or [])
    values = [result.members.get(x) for x in fields(signature)] if len(slots) > 1 else [result]
    if len(slots) > 1 and result.type != returns:
        raise Unreadable("it returns the wrong type")
    for index, (slot, value) in enumerate(zip(slots, values, strict=True)):
        fitting = _in_any_order(slot, real)
        if not value or value.type not in fitting or value.entries != _labels("out", index, slot):
            raise Unreadable(f"{slot.name} is not returned in order")


def _confirm_record(text: str, signature: Signature) -> None:
    plain, types = _as_c(text.removeprefix("template <class Scalar> "))
    struct = getattr(definition(plain, [*types, "Scalar"]), "type", None)
    if struct is None or kind(struct) != "Struct" or struct.name != record(signature):
        raise Unreadable("its results have no record")
    wanted = zip(fields(signature), (_type(x, "Scalar") for x in signature.outputs), strict=True)
    if [(member.name, declared(member)) for member in struct.decls or ()] != list(wanted):
        raise Unreadable("its record has the wrong fields")


def confirm_header(text: str, package: Package) -> None:
    code = without_comments(text).strip()
    opening, closing = (without_comments(part).strip() for part in frame(package.name))
    inside = code.removeprefix(opening).removesuffix(closing)
    if len(opening + inside + closing) != len(code) or lines_of(_DEFINITION.sub("", inside)):
        raise Unreadable("it holds more than wrappers, in the usual frame")
    found = iter(_DEFINITION.findall(inside))
    for kernel in package.kernels:
        signature = kernel.signature
        try:
            if len(signature.outputs) > 1:
                _confirm_record(next(found, ""), signature)
            for variant in kernel.variants:
                name = names.wrapper(signature, variant.choice)
                for callee, precision, _ in description.wrapped(package.name, kernel, variant):
                    _confirm_wrapper(next(found, ""), signature, name, callee, precision)
        except Unreadable as error:
            raise Unreadable(f"in the wrapper of {kernel.name}, {error}") from None
    if next(found, None):
        raise Unreadable("a definition belongs to no kernel")
