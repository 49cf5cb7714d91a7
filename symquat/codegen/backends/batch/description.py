"""What `verify` is told of `batch`. Unlike the printer, this is trusted."""

from __future__ import annotations

from collections.abc import Iterator

from symquat.codegen.backends.batch.routines import ROUTINES
from symquat.codegen.verify.call_graph import ModuleDescription, Subject, Trial, array_trials
from symquat.codegen.verify.checking import Role
from symquat.codegen.verify.conventions import Columns
from symquat.codegen.verify.readback import Vocabulary, library_calls

NAME = "batch"
_CALLS = library_calls("_np", "numpy") | {
    "_np.where": "select",
    "_np.logical_not": "not",
    "_support.binary_scale": "scale",
}
_READER = Columns(Vocabulary("_np", _CALLS, ROUTINES, inverts=True))
ROLES = {"columns": Role(_READER, "careful_columns"), "careful_columns": Role(_READER)}


def _trials(subject: Subject) -> Iterator[Trial]:
    if subject.signature.scan:
        return array_trials(subject, [f"_scalar.{subject.private}"])
    workers = [f"_columns.{subject.stem}__{role}" for role in ROLES if role in subject.roles]
    return array_trials(subject, workers)


MODULES = [ModuleDescription("_columns", roles=list(ROLES)), ModuleDescription("batch", _trials)]
