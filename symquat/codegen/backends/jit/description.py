"""What `verify` is told of `jit`. Unlike the printer, this is trusted."""

from __future__ import annotations

from collections.abc import Iterator

from symquat.codegen.backends.jit.routines import ROUTINES
from symquat.codegen.verify.call_graph import (
    Mock,
    ModuleDescription,
    Subject,
    Trial,
    array_trials,
    scan_trial,
)
from symquat.codegen.verify.checking import Role
from symquat.codegen.verify.conventions import Loop, OneRow
from symquat.codegen.verify.readback import Vocabulary, library_calls

NAME = "jit"
LOOPS = ("loop", "careful_loop")
_CALLS = library_calls("_math", "math") | {
    "_support.binary_scale": "scale",
    "_support.floor": "floor",
    "_support.only_if": "mask",
    "_support.widened": "widen",
}
_VOCABULARY = Vocabulary("_math", _CALLS, ROUTINES)
ROLES = {
    "row": Role(OneRow(_VOCABULARY)),
    "loop": Role(Loop(_VOCABULARY), "careful_loop"),
    "careful_loop": Role(Loop(_VOCABULARY)),
}


def _row_trials(subject: Subject) -> Iterator[Trial]:
    row = subject.scope[subject.signature.row_name(subject.choice)]
    if subject.signature.layout:
        yield row(*subject.arguments), subject.given((subject.private, subject.names))
    else:
        yield row, Mock(subject.private)


def _loop_trials(subject: Subject) -> Iterator[Trial]:
    if subject.signature.scan:
        yield scan_trial(subject, f"{subject.stem}__scan", "_rows")


def _public_trials(subject: Subject) -> Iterator[Trial]:
    roles = ["scan"] if subject.signature.scan else [x for x in LOOPS if x in subject.roles]
    return array_trials(subject, [f"_loops.{subject.stem}__{role}" for role in roles])


MODULES = [
    ModuleDescription("rows", _row_trials, ["row"], ["_support.row"]),
    ModuleDescription("_loops", _loop_trials, LOOPS),
    ModuleDescription("jit", _public_trials),
]
