"""The ways in which a function may be a kernel: signed permutations of numbers, for the most part.

Several conventions are the same map. JPL's product is Hamilton's with the factors swapped, and a
JPL quaternion's matrix is the passive one, which is the active one stored by columns. No reading
of the numbers can tell them apart, so each that fits is reported.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from symquat.declare.declarations import hypotheses_of, leaves_in, parameters_of
from symquat.declare.kernels import Kernel
from symquat.terms.term import Term, variable
from symquat.terms.types import MAT3, QUAT, Kind, Type


@dataclass(eq=False)
class Operation:
    """One variant of a kernel, on variables that are free of any constraint."""

    kernel: Kernel
    choice: str | None

    @cached_property
    def declared(self) -> dict[str, Term]:
        return leaves_in(parameters_of(self.kernel.function, skip=self.kernel.choice))

    @cached_property
    def inputs(self) -> list[Term]:
        return [variable(name, x.type.plain) for name, x in self.declared.items()]

    @cached_property
    def outputs(self) -> list[Term]:
        return self.at(self.inputs)

    def at(self, args: Sequence[Term]) -> list[Term]:
        found = self.kernel(*filter(None, [self.choice]), *args)
        return [found] if isinstance(found, Term) else list(found)

    def hypotheses(self, args: Sequence[Term]) -> tuple[Term, ...]:
        return hypotheses_of(self.kernel.given, dict(zip(self.declared, args, strict=True)))


@dataclass(frozen=True)
class Convention:
    """`arguments[k]` is the kernel's input that the function takes in place k."""

    arguments: tuple[int, ...]
    w_last: bool = False
    conjugated: bool = False  # every quaternion stands for its conjugate
    by_columns: bool = False
    outputs_swapped: bool = False

    def stored(self, parts: Sequence[Any], type_: Type) -> list[Any]:
        """A value's numbers as the function holds them."""
        found = list(parts)
        if type_.kind is Kind.MATRIX and self.by_columns:
            return [x for k in range(type_.shape[1]) for x in found[k :: type_.shape[1]]]
        if type_.kind in (Kind.QUAT, Kind.POSE):
            vector = [-x if self.conjugated else x for x in found[1:4]]
            found[:4] = [*vector, found[0]] if self.w_last else [found[0], *vector]
        return found

    def loaded(self, parts: Sequence[float], type_: Type) -> list[float]:
        """The inverse of `stored`."""
        found = [0.0] * len(parts)
        for k, x in zip(self.stored(range(1, len(parts) + 1), type_), parts, strict=True):
            found[abs(k) - 1] = x if k > 0 else -x
        return found

    @property
    def is_reordered(self) -> bool:
        return list(self.arguments) != sorted(self.arguments)


def conventions(operation: Operation, arguments: tuple[int, ...]) -> Iterator[Convention]:
    types = [x.type for x in (*operation.inputs, *operation.outputs)]
    # A kernel with a plain 4-vector is itself a change of convention.
    is_conversion = any(x.kind is Kind.VECTOR and x.size == QUAT.size for x in types)
    has_quaternion = any(x.kind is Kind.QUAT for x in types) and not is_conversion
    has_pose = any(x.kind is Kind.POSE for x in types)
    has_matrix = any(x.kind is Kind.MATRIX for x in types)
    is_open = (has_quaternion or has_pose, has_quaternion and not has_pose, has_matrix)
    for w_last, conjugated, by_columns in product(*([False, True][: 1 + x] for x in is_open)):
        found = Convention(arguments, w_last, conjugated, by_columns)
        yield found
        if len(operation.outputs) == 2:
            yield replace(found, outputs_swapped=True)


def padded(parts: Sequence[Any], zero: Any, one: Any) -> list[Any]:
    """A 3x3 matrix in the corner of a homogeneous 4x4 one."""
    rows = [[*parts[k : k + 3], zero] for k in range(0, MAT3.size, 3)]
    return [x for row in (*rows, [zero, zero, zero, one]) for x in row]
