"""What `verify` is told of `xp`. Unlike the printer, this is trusted.

A function takes the array library, as `_xp`, and then each argument by component. One text serves
both precisions, so it is read twice: `_xp.either(a, b)` is a in float64, and b in float32. A
function for the usual rows returns their test after its values.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.xp.routines import ROUTINES
from symquat.codegen.compiled import KernelFailure
from symquat.codegen.signature import Signature
from symquat.codegen.verify.call_graph import ModuleDescription, Subject, Trial, array_trials
from symquat.codegen.verify.checking import Meaning, Role, Unreadable, readable
from symquat.codegen.verify.readback import Reading, Vocabulary, library_calls
from symquat.terms import expr as ex
from symquat.terms.expr import Expr

NAME = "xp"
# The runtime knows them by these ends of their names. Only the first must be there.
FUNCTIONS = ("values", "slopes", "usual_values", "usual_slopes")
IN_FLOAT32 = "_in_float32"
_CALLS = library_calls("_xp", "array_api") | {
    "_xp.atan2": "atan2",
    "_xp.binary_scale": "scale",
    "_xp.logical_not": "not",
}
_VOCABULARY = Vocabulary("_xp", _CALLS, ROUTINES, inverts=True)


@dataclass
class _Reading(Reading):
    single: bool = False

    def bind(self, names: Sequence[str], values: Sequence[Any]) -> None:
        if names[:1] != ["_xp"] or "_xp" in names[1:]:
            raise Unreadable("the function does not take the library first")
        super().bind(names[1:], values)

    def call(self, name: str, args: Sequence[ast.expr]) -> Any:
        match name, args:
            case "_xp.either", [double, single]:
                return (self.value(double), self.value(single))[self.single]
            case "_xp.gate", [test, value]:
                self.condition(test)
                return self.real(value)
            case "_xp.rounded", [value]:
                return self.real(value)
            case "_xp.with_slope", [value, other]:
                self.real(other)
                return self.real(value)
            case "_xp.where", [test, then, otherwise]:
                return ex.select(self.condition(test), self.real(then), self.real(otherwise))
        return super().call(name, args)

    def routine(self, name: str, args: Sequence[ast.expr]) -> Expr:
        return super().routine(name, _after_the_library(name, args))

    def subroutine(self, name: str, args: Sequence[ast.expr]) -> list[Expr]:
        return super().subroutine(name, _after_the_library(name, args))


def _after_the_library(name: str, args: Sequence[ast.expr]) -> Sequence[ast.expr]:
    match args:
        case [ast.Name("_xp"), *rest]:
            return rest
    raise Unreadable(f"unexpected call of {name}")


@dataclass(frozen=True)
class _Reader:
    single: bool
    is_whole: bool

    def __call__(
        self, source: str, signature: Signature, inputs: Sequence[Sequence[Expr]]
    ) -> Meaning:
        reading = _Reading(_VOCABULARY, single=self.single)
        try:
            result = reading.run(source, list(map(readable, inputs)))
        except (SyntaxError, KeyError) as error:
            raise Unreadable(f"the text cannot be read: {error}") from error
        if type(result) is not tuple or not all(isinstance(part, Expr) for part in result):
            raise Unreadable("a result has the wrong shape")
        if self.is_whole:
            return Meaning(result, limits=reading.limits)
        if not result or result[-1].op not in (*ex.COMPARISONS, "not", "and", "or"):
            raise Unreadable("it does not say which rows are usual")
        return Meaning(result[:-1], result[-1], reading.limits)


ROLES = {
    role + IN_FLOAT32 * single: Role(
        _Reader(single, is_whole=not role.startswith("usual_")),
        completed_by="values" + IN_FLOAT32 * single,
        single=single,
    )
    for single in (False, True)
    for role in FUNCTIONS
}


def insist_on_both_precisions(package: Package) -> None:
    """Each function was checked twice, and there is one that needs no differentiation."""
    for variant in package.variants():
        found = variant.code[NAME].functions
        if "values" not in found or any(
            found.get(x) != found.get(x + IN_FLOAT32) for x in FUNCTIONS
        ):
            raise KernelFailure("a function of xp.py was not checked in both precisions")


def _trials(subject: Subject) -> Iterator[Trial]:
    roles = [role for role in FUNCTIONS if role in subject.roles]
    return array_trials(subject, [f"_columns.{subject.stem}__{role}" for role in roles])


MODULES = [ModuleDescription("_xp_columns", roles=FUNCTIONS), ModuleDescription(NAME, _trials)]
