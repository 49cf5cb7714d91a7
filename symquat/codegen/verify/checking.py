"""Proving that each printed function computes the reference expressions, in whatever language.

A back end has a `Role` for each kind of function that it prints, which reads the text as a
`Meaning`. A function may answer only for the usual rows. It is then proved equal where its own
condition holds, and there must be another function that answers for every row.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from symquat.codegen.signature import Signature
from symquat.codegen.verify.equivalence import are_equal, assuming, where_true
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


class Unreadable(Exception):
    """The text is wrong, or holds something that the generator has no reason to write."""


@dataclass(frozen=True)
class Meaning:
    """The components of all outputs end to end, for the rows that the function says are `usual`.

    They are computed rightly only where all of `limits` hold.
    """

    outputs: Sequence[Expr]
    usual: Expr = ex.TRUE
    limits: Sequence[Expr] = ()


class Reader(Protocol):
    def __call__(
        self, source: str, signature: Signature, inputs: Sequence[Sequence[Expr]]
    ) -> Meaning:
        """Raises Unreadable. `inputs` has the symbols of each argument's components."""


@dataclass(frozen=True)
class Role:
    """`completed_by` is the role that does the rows which this one leaves out, if it may.

    A `single` function computes in float32, and is held to the plan for that. Over the reals
    `x == x` is true, so one that `tests_nan` must also mask each output by the same such tests.
    """

    read: Reader
    completed_by: str | None = None
    single: bool = False
    tests_nan: bool = False


def readable(parts: Sequence[Expr]) -> list[Expr | None]:
    """A symmetric matrix repeats its symbols below the diagonal, where anything may be stored."""
    first: dict[Expr, int] = {}
    return [x if first.setdefault(x, n) == n else None for n, x in enumerate(parts)]


def _tested_for_nan(output: Expr) -> set[Expr]:
    """The variables whose NaN makes this output NaN by its outermost masks."""
    tests: list[Expr] = []
    while output.op == "select" and output.args[2].op == "nan":
        test, output = output.args[:2]
        tests += test.args if test.op == "and" else [test]
    tested = (x.args[0] for x in tests if x.op == "eq" and x.args[0] is x.args[1])
    return {x for x in tested if x.op == "var"}


class Check:
    """Checks the functions of one kernel in turn."""

    def __init__(
        self, signature: Signature, inputs: Sequence[Sequence[Expr]], reference: Sequence[Expr]
    ) -> None:
        self.signature = signature
        self.inputs = inputs
        self.right = list(reference)
        self.tested_for_nan = list(map(_tested_for_nan, reference))
        self.single: Check | None = None  # where float32 has another reference

    def confirm(self, roles: Mapping[str, Role], sources: Mapping[str, str]) -> None:
        """Raise Unreadable unless these functions of one back end are right for every row."""
        for name, source in sources.items():
            try:
                check = self.single if self.single and roles[name].single else self
                usual = check.confirm_function(roles[name], source)
                if usual is not ex.TRUE and roles[name].completed_by not in sources:
                    raise Unreadable("it leaves some rows out")
            except Unreadable as error:
                message = f"the emitted {name} function was refused when read back: {error}"
                raise Unreadable(message) from None

    def confirm_function(self, role: Role, source: str) -> Expr:
        """The condition on the rows for which it is right. Raises Unreadable."""
        meaning = role.read(source, self.signature, self.inputs)
        outputs, usual = list(meaning.outputs), meaning.usual
        conditions = usual.args if usual.op == "and" else (usual,)
        if any(limit not in conditions for limit in meaning.limits):
            raise Unreadable("an approximation is used beyond its range")
        # Rows that fail these conditions are computed again, so here they may be taken to hold.
        expected = self.right
        truths = {c.args[0] if c.op == "not" else c: c.op != "not" for c in conditions}
        while (simpler := assuming(expected, truths)) != expected:
            expected = simpler
        if not (
            are_equal(outputs, expected) or are_equal(outputs, where_true(expected, conditions))
        ):
            raise Unreadable("it is not equal to the definition")
        if role.tests_nan and list(map(_tested_for_nan, outputs)) != self.tested_for_nan:
            raise Unreadable("it tests the wrong inputs for NaN")
        if usual is ex.TRUE:
            self.right = outputs  # as right as the reference, and far easier to compare with
        return usual
