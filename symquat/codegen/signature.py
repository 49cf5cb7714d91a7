"""The outside of a kernel: its name, and the names and shapes of what goes in and comes out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import accumulate
from math import isfinite, prod
from typing import Any

from symquat.declare.kernels import Kernel
from symquat.errors import TermError
from symquat.proof.points.reference import evaluate_term
from symquat.terms.term import Term, declared_type
from symquat.terms.types import Kind, Type
from symquat.vocabulary.structures import Layout

_HELPERS = (
    "_",
    "_chosen",
    "_linear",
    "_values",
    "_math",
    "_outputs",
    "_results",
    "_special",
    "_states",
    "_structures",
    "_support",
)


@dataclass(frozen=True)
class Slot:
    """An argument or an output. `default` is a float, or tuples of them in its shape."""

    name: str
    shape: tuple[int, ...]
    suffixes: tuple[str, ...]
    remark: str = ""
    default: Any = None

    @classmethod
    def of(cls, name: str, type_: Type) -> Slot:
        return cls(name, type_.shape, component_suffixes(type_), _remark(type_))

    @property
    def size(self) -> int:
        return prod(self.shape)


def _remark(type_: Type) -> str:
    """What a caller must know besides the shape."""
    facts = ["w first"] * (type_.kind is Kind.QUAT)
    if type_.kind is Kind.POSE:
        facts += ["(w, x, y, z, tx, ty, tz)"]
        facts += ["with a quaternion of length 1, which is not checked"] * type_.unit
    else:
        facts += ["of length 1, which is not checked"] * type_.unit
    facts += ["a rotation, which is not checked"] * type_.rotation
    facts += ["symmetric, and read from its upper triangle"] * type_.symmetric
    if type_.source and type_.target:
        facts.append(f"from frame {type_.source} to frame {type_.target}")
    elif type_.target:
        facts.append(f"in frame {type_.target}")
    return ", ".join(facts)


def _with_default(slot: Slot, value: Term) -> Slot:
    try:
        floats = tuple(map(float, evaluate_term(value, {})))
    except (ArithmeticError, TypeError, ValueError):
        floats = ()
    if not floats or not all(map(isfinite, floats)):
        raise TermError(f"the default value of '{slot.name}' is not a finite number")
    if len(slot.shape) == 2:
        width = slot.shape[1]
        rows = tuple(floats[start : start + width] for start in range(0, slot.size, width))
        return replace(slot, default=rows)
    return replace(slot, default=floats if slot.shape else floats[0])


def component_suffixes(type_: Type) -> tuple[str, ...]:
    if type_.kind is Kind.QUAT or type_.shape == (3,):
        return tuple(f"_{letter}" for letter in "wxyz"[-type_.size :])
    if type_.kind is Kind.POSE:
        return ("_w", "_x", "_y", "_z", "_tx", "_ty", "_tz")
    if len(type_.shape) == 2:
        rows, columns = type_.shape
        gap = "_" if max(rows, columns) > 10 else ""
        return tuple(f"_{i}{gap}{j}" for i in range(rows) for j in range(columns))
    return tuple(f"_{i}" for i in range(type_.size)) if type_.shape else ("",)


def _in_capitals(name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in name.split("_"))


def _flattened(name: str, taken: set[str | None]) -> str:
    """A leaf's dotted name as an identifier of its own."""
    if "." in name:
        name = name.replace(".", "_")
        while name in taken:
            name += "_"
        taken.add(name)
    return name


@dataclass(frozen=True)
class Signature:
    """`inputs` and `outputs` are leaves. `layout` and `result` gather them, if structures do."""

    name: str
    inputs: tuple[Slot, ...]
    outputs: tuple[Slot, ...]
    choice: str | None = None
    scan: bool = False
    finish: Signature | None = None  # of the kernel that takes the sum, if this is a reduction
    layout: Layout | None = None
    result: Layout | None = None

    @classmethod
    def of(cls, kernel: Kernel) -> Signature:
        spec = kernel.specification
        taken = {kernel.choice, *(variable.data for variable in spec.inputs)}
        taken.update(name for name, _ in (spec.parameters.fields if spec.parameters else ()))

        def free(name: str) -> str:
            """An argument must not hide a name that the generated function needs."""
            if "." in name:
                return free(_flattened(name, taken))
            own = (f"_{kernel.name}", f"_for_{kernel.name}")
            if name in _HELPERS or name in own or (kernel.finish and name == kernel.finish.name):
                while name in taken:
                    name += "_"
                taken.add(name)
            return name

        inputs = tuple(Slot.of(free(x.data), declared_type(x)) for x in spec.inputs)
        required = len(inputs) - len(spec.defaults)
        inputs = (*inputs[:required], *map(_with_default, inputs[required:], spec.defaults))
        given: set[str | None] = set(spec.outputs)
        outputs = tuple(Slot.of(_flattened(n, given), x.type) for n, x in spec.outputs.items())
        choice = kernel.choice and free(kernel.choice)
        finish = cls.of(kernel.finish) if kernel.finish else None
        layout, result = spec.parameters, spec.result
        if layout:
            firsts = accumulate((x.size if x else 1 for _, x in layout.fields), initial=0)
            pairs = zip(layout.fields, firsts, strict=False)
            layout = Layout("", tuple((free(n) if x else inputs[i].name, x) for (n, x), i in pairs))
        if result and not result.name:
            result = replace(result, name=_in_capitals(kernel.name) + "Result")
        return cls(kernel.name, inputs, outputs, choice, kernel.scan, finish, layout, result)

    @property
    def parameters(self) -> Layout:
        """Those of the public function, but for the choice."""
        return self.layout or Layout("", tuple((slot.name, None) for slot in self.inputs))

    @property
    def states(self) -> int:
        """How many of the first inputs a scan feeds back."""
        return len(self.outputs) * self.scan

    @property
    def record(self) -> str | None:
        """The name of the named tuple that holds the outputs, unless there is a lone one."""
        if [slot.name for slot in self.outputs] == ["result"]:
            return None
        return _in_capitals(self.name) + ("Leaves" if self.result else "Result")

    @property
    def out(self) -> str:
        """The keyword for the output arrays: `out`, unless an argument has that name."""
        name, taken = "out", {self.choice, *(slot.name for slot in self.inputs)}
        taken.update(name for name, _ in self.parameters.fields)
        while name in taken:
            name += "_"
        return name

    def stem(self, choice: str | None) -> str:
        return self.name if choice is None else f"{self.name}__{choice}"

    def row_name(self, choice: str | None) -> str:
        """The public name in `rows`, which has no choices as arguments, and steps for scans."""
        part = "_term" if self.finish else "_step" * self.scan
        return self.name + ("" if choice is None else f"_{choice}") + part

    def private(self, choice: str | None) -> str:
        """The name of the function that does the arithmetic of one row."""
        has_defaults = any(slot.default is not None for slot in self.inputs)
        is_wrapped = self.choice or self.scan or self.finish or has_defaults or self.layout
        return f"_{self.stem(choice)}" if is_wrapped else self.name
