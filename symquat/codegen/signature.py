"""The outside of a kernel: its name, and the names and shapes of what goes in and comes out."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

from symquat.algebra.kernels import Kernel
from symquat.algebra.types import Kind, Type


@dataclass(frozen=True)
class Slot:
    """An argument or an output."""

    name: str
    shape: tuple[int, ...]
    suffixes: tuple[str, ...]

    @classmethod
    def of(cls, name: str, type_: Type) -> Slot:
        return cls(name, type_.shape, component_suffixes(type_))

    @property
    def size(self) -> int:
        return prod(self.shape)


def component_suffixes(type_: Type) -> tuple[str, ...]:
    if type_.kind is Kind.QUAT or type_.shape == (3,):
        return tuple(f"_{letter}" for letter in "wxyz"[-type_.size :])
    if len(type_.shape) == 2:
        rows, columns = type_.shape
        gap = "_" if max(rows, columns) > 10 else ""
        return tuple(f"_{i}{gap}{j}" for i in range(rows) for j in range(columns))
    return tuple(f"_{i}" for i in range(type_.size)) if type_.shape else ("",)


@dataclass(frozen=True)
class Signature:
    name: str
    inputs: tuple[Slot, ...]
    outputs: tuple[Slot, ...]
    choice: str | None = None
    scan: bool = False

    @classmethod
    def of(cls, kernel: Kernel) -> Signature:
        spec = kernel.specification
        inputs = tuple(Slot.of(variable.data, variable.type) for variable in spec.inputs)
        outputs = tuple(Slot.of(name, term.type) for name, term in spec.outputs.items())
        return cls(kernel.name, inputs, outputs, kernel.choice, kernel.scan)

    @property
    def record(self) -> str | None:
        """The name of the named tuple that holds the outputs, unless there is a lone one."""
        if [slot.name for slot in self.outputs] == ["result"]:
            return None
        return f"{self.name}_result"

    @property
    def out(self) -> str:
        """The keyword for the output arrays: `out`, unless an argument has that name."""
        name, taken = "out", {self.choice, *(slot.name for slot in self.inputs)}
        while name in taken:
            name += "_"
        return name

    def stem(self, choice: str | None) -> str:
        return self.name if choice is None else f"{self.name}__{choice}"

    def private(self, choice: str | None) -> str:
        """The name of the function that does the arithmetic of one row."""
        return f"_{self.stem(choice)}" if self.choice or self.scan else self.name
