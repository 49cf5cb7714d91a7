"""What `verify` is told of `scalar`. Unlike the printer, this is trusted."""

from __future__ import annotations

from collections.abc import Iterator

from symquat.codegen.backends.scalar.routines import ROUTINES
from symquat.codegen.verify.call_graph import (
    Mock,
    ModuleDescription,
    Subject,
    Trial,
    default_trials,
    shapes_of,
)
from symquat.codegen.verify.checking import Role
from symquat.codegen.verify.conventions import OneRow
from symquat.codegen.verify.readback import Vocabulary, library_calls

NAME = "scalar"
_CALLS = library_calls("_math", "math") | {
    "_support.exp": "exp",
    "_support.floor": "floor",
    "_support.binary_scale": "scale",
}
ROLES = {"scalar": Role(OneRow(Vocabulary("_math", _CALLS, ROUTINES), named=True))}


def _trials(subject: Subject) -> Iterator[Trial]:
    signature, step, names = subject.signature, subject.private, subject.names
    yield from default_trials(subject)
    if signature.finish:
        finish = subject.scope[signature.finish.name]
        yield subject.called(), ("reduce", (Mock(step), signature.outputs[0].shape, finish, *names))
    elif signature.scan and signature.result:
        yield subject.called(), (subject.given((Mock(step), signature.states, *names)),)
    elif signature.scan:
        yield subject.called(), ("scan", (Mock(step), *names))
    else:
        yield subject.called(), subject.given((step, names))
    yield subject.scope["_SHAPES"][signature.name], shapes_of(signature.inputs)


_GUARDS = ["_support.guarded", "_support.guarded_throughout"]
MODULES = [ModuleDescription("scalar", _trials, ["scalar"], _GUARDS)]
