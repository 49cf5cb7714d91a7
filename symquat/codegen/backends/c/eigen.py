"""The text of the C++ header, which wraps each C function for Eigen's types.

Eigen keeps w last and matrices by columns. So a quaternion is passed by its named components, and
a matrix through a copy that is kept by rows. A kernel with a long matrix has a twin that takes
columns, and needs no copy. Either order is spelt out, since a macro can change Eigen's default.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symquat.codegen.backends.c import description, eigen_reading, header, names
from symquat.codegen.backends.c.eigen_reading import is_quaternion
from symquat.codegen.backends.c.layout import INDENT, comment, listed
from symquat.codegen.backends.c.precision import DOUBLE, Precision
from symquat.codegen.backends.c.reading import is_returned
from symquat.codegen.backends.interface import Package
from symquat.codegen.signature import Signature, Slot

_INTRODUCTION = (
    "The kernels of the C header for Eigen 3.4 or later, in double and in float. An argument "
    "detail::In<T> or detail::View<T> takes a T, or any map, block or expression of that size and "
    "scalar type."
)


def text_of(package: Package) -> str:
    opening, closing = eigen_reading.frame(package.name)
    parts = [opening]
    for kernel in package.kernels:
        signature = kernel.signature
        if len(signature.outputs) > 1:
            parts.append(comment([f"What {signature.name} gives."]) + _record(signature))
        for variant in kernel.variants:
            doc = comment(header.about(kernel, variant))
            for callee, precision, _ in description.wrapped(package.name, kernel, variant):
                text = _Wrapper(signature, precision).text(variant.choice, callee)
                parts.append(doc * (precision is DOUBLE) + text)
    return comment([header.MARK, _INTRODUCTION]) + "\n".join([*parts, closing])


def _type(slot: Slot, real: str, order: str = "") -> str:
    if not slot.shape:
        return real
    if is_quaternion(slot):
        return f"Eigen::Quaternion<{real}>"
    rows, columns = (*slot.shape, 1)[:2]
    option = f", Eigen::{order}" if order and min(rows, columns) > 1 else ""
    return f"Eigen::Matrix<{real}, {rows}, {columns}{option}>"


def _record(signature: Signature) -> str:
    pairs = zip(signature.outputs, eigen_reading.fields(signature), strict=True)
    lines = "".join(f"{INDENT}{_type(slot, 'Scalar')} {name};\n" for slot, name in pairs)
    return f"template <class Scalar> struct {eigen_reading.record(signature)} {{\n{lines}}};\n"


class _Wrapper:
    def __init__(self, signature: Signature, precision: Precision) -> None:
        self.signature, self.precision, self.real = signature, precision, precision.type
        self.scope = names.Scope([eigen_reading.record(signature)])
        self.inputs, self.outputs = self.scope.parameters(signature)
        self.order = "ColMajor" if description.has_twin(signature) else "RowMajor"

    def text(self, choice: str | None, callee: str) -> str:
        signature, real = self.signature, self.real
        if len(signature.outputs) > 1:
            returns = f"{eigen_reading.record(signature)}<{real}>"
        else:
            returns = _type(signature.outputs[0], real)
        parameters = list(map(self._parameter, signature.inputs, self.inputs))
        head = listed(f"inline {returns} {names.wrapper(signature, choice)}(", parameters, ")")
        lines = (line for text in self._body(callee, returns) for line in f"{text};".splitlines())
        body = "".join(f"{INDENT}{line}\n" for line in lines)
        return f"{eigen_reading.preamble(signature, self.precision)}{head}\n{{\n{body}}}\n"

    def _parameter(self, slot: Slot, name: str) -> str:
        type_ = _type(slot, self.real, self.order)
        taker = "View" if description.is_long_matrix(slot) else "In"
        text = f"const detail::{taker}<{type_}> &{name}" if slot.shape else f"{type_} {name}"
        if not eigen_reading.has_default(self.signature, slot, self.precision):
            return text
        if not slot.shape:
            return f"{text} = {self.precision.literal(slot.default)}"
        if is_quaternion(slot):
            return f"{text} = {type_}({self._numbers(slot.default)})"
        rows = slot.default if len(slot.shape) == 2 else [[x] for x in slot.default]
        return f"{text} = {type_}({{{', '.join(f'{{{self._numbers(x)}}}' for x in rows)}}})"

    def _numbers(self, values: Any) -> str:
        return ", ".join(map(self.precision.literal, values))

    def _body(self, callee: str, returns: str) -> Iterator[str]:
        signature, real, passed, values = self.signature, self.real, [], []
        for slot, name in zip(signature.inputs, self.inputs, strict=True):
            if is_quaternion(slot):
                passed.append(self.scope.fresh(f"{name}_wxyz"))
                parts = [f"{name}.{letter}()" for letter in "wxyz"]
                yield listed(f"const {real} {passed[-1]}[4] = {{", parts, "}")
            else:
                passed.append(f"{name}.data()" if slot.shape else name)
        if is_returned(signature):
            yield listed(f"return ::{callee}(", passed, ")")
            return
        for slot, name in zip(signature.outputs, self.outputs, strict=True):
            if is_quaternion(slot):
                yield f"{real} {name}[4]"
                passed.append(name)
                values.append(f"{_type(slot, real)}({', '.join(f'{name}[{i}]' for i in range(4))})")
            else:
                yield f"{_type(slot, real, self.order)} {name}"
                passed.append(f"{name}.data()" if slot.shape else f"&{name}")
                values.append(name)
        yield listed(f"::{callee}(", passed, ")")
        if len(values) > 1:
            record = self.scope.fresh("all")
            yield f"{returns} {record}"
            pairs = zip(eigen_reading.fields(signature), values, strict=True)
            yield from (f"{record}.{field} = {value}" for field, value in pairs)
            values = [record]
        yield f"return {values[0]}"
