"""The statements of a program.

A value in a statement is an `Expr` read as a tree: whatever stands in it twice is computed twice.
Its leaves are constants and the variables of the program, never the kernel's symbols. It has no
`pow`, `hint` or `arc`, and may have these operations besides those of `terms.expr`:

| op | operands | meaning |
|---|---|---|
| local | | the variable whose name is its data |
| nan | | not a number |
| product_difference | a, b, c, d | a*b - c*d, without the loss from rounding the products |

A variable is assigned once on any path. One that both sides of a `Branch` assign is known after it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from symquat.codegen.signature import Signature, Slot
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.subroutines import Subroutine


def local(name: str) -> Expr:
    return ex.node("local", (), name)


def is_mask(value: Expr) -> bool:
    """A choice between a value and NaN. It skips no work, so it never becomes a `Branch`."""
    return value.op == "select" and value.args[2].op == "nan"


def is_number_test(value: Expr) -> bool:
    """`x == x`, which asks whether x is not NaN."""
    return value.op == "eq" and value.args[0] is value.args[1]


@dataclass(frozen=True)
class Assign:
    name: str
    value: Expr


@dataclass(frozen=True)
class Call:
    """`names` has a variable for each result of the routine, or None where it is not used."""

    names: tuple[str | None, ...]
    routine: Subroutine
    operands: tuple[Expr, ...]


@dataclass(frozen=True)
class Branch:
    test: Expr
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]


Statement: TypeAlias = Assign | Call | Branch


@dataclass(frozen=True)
class Program:
    """The arithmetic of one row. How rows are passed in and out is each back end's business.

    `inputs` has, for each argument, the variable of each component, or None if it is not read.
    `outputs` has, for each output, the value of each component once `body` has run. If there is a
    condition `usual`, the outputs are right only where it holds.
    """

    inputs: tuple[tuple[str | None, ...], ...]
    body: tuple[Statement, ...]
    outputs: tuple[tuple[Expr, ...], ...]
    usual: Expr | None = None


@dataclass(frozen=True)
class ScanLoop:
    """For each step i in turn: `state = states[i] = step(state, each driver at i)`."""

    step: str
    state: tuple[Slot, ...]
    drivers: tuple[Slot, ...]
    has_fields: bool  # whether the state is a structure, and the step gives a tuple

    @classmethod
    def of(cls, signature: Signature, choice: str | None) -> ScanLoop:
        state, drivers = signature.inputs[: signature.states], signature.inputs[signature.states :]
        return cls(signature.private(choice), state, drivers, bool(signature.record))
