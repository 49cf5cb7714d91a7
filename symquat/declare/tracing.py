"""Running a kernel's function on variables, and noting what the generator can use besides.

That is the author's names for the terms in between, read from the locals of each function as it
returns, and the calls of other kernels, whose fast forms may stand in for them.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, NamedTuple

from symquat.declare.declarations import run_with
from symquat.declare.outputs import outputs_of
from symquat.terms.definitions import replace_in_all
from symquat.terms.term import Term

_FORMULAS = ("symquat.vocabulary.rotations", "symquat.vocabulary.euler")
_TOOL = (
    *("symquat.terms", "symquat.vocabulary", "symquat.declare", "symquat.syntax"),
    "symquat.project",
)


class Use(NamedTuple):
    """One output of a call. `callee` is the kernel with its choice."""

    callee: tuple[Any, str | None]
    output: str
    arguments: tuple[Term, ...]
    result: Term


@dataclass(eq=False)
class Trace:
    """`result` is what the function returned, and `outputs` the terms in it."""

    named: bool
    result: object = None
    outputs: dict[str, Term] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)
    authors_names: dict[Term, str] = field(default_factory=dict)
    vocabulary_names: dict[Term, str] = field(default_factory=dict)

    @property
    def names(self) -> dict[Term, str]:
        own = self.authors_names
        return own | {term: name for term, name in self.vocabulary_names.items() if term not in own}

    def at(self, values: Mapping[Term, Term]) -> dict[str, Term]:
        """The outputs at these values. The trace in progress takes over the names and the uses."""
        old = list(self.outputs.values())
        caller = _current.get()
        if caller is not None:
            old += [*self.names, *(x for use in self.uses for x in (*use.arguments, use.result))]
        new = dict(zip(old, replace_in_all(old, values), strict=True))
        if caller is not None:
            for term, name in self.authors_names.items():
                caller.authors_names.setdefault(new[term], name)
            for term, name in self.vocabulary_names.items():
                caller.vocabulary_names.setdefault(new[term], name)
            for callee, output, arguments, result in self.uses:
                moved = tuple(new[x] for x in arguments)
                caller.uses.append(Use(callee, output, moved, new[result]))
        return {name: new[term] for name, term in self.outputs.items()}


_current: ContextVar[Trace | None] = ContextVar("trace", default=None)


def trace(
    function: Callable[..., Any], values: Mapping[str, Any], declared: object, named: bool
) -> Trace:
    """Run the function. To have the names too, which is slower, set `named`."""
    found = Trace(named)
    token = _current.set(found)
    try:
        with _watching(found):
            found.result = run_with(function, values)
    finally:
        _current.reset(token)
    found.outputs = outputs_of(found.result, declared)
    return found


def wants_names() -> bool:
    current = _current.get()
    return current is not None and current.named


def note_uses(uses: Iterable[Use]) -> None:
    if (current := _current.get()) is not None:
        current.uses += uses


@contextmanager
def _watching(found: Trace) -> Iterator[None]:
    def watch(frame: FrameType, event: str, _: object) -> None:
        if event != "return":
            return
        module, code = frame.f_globals.get("__name__", ""), frame.f_code
        is_tool = module.startswith(_TOOL)
        if module.partition(".")[0] in sys.stdlib_module_names:
            return
        if code.co_name[0] != "<" and (module in _FORMULAS or not is_tool):
            arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            local = frame.f_locals
            names = found.vocabulary_names if is_tool else found.authors_names
            for name in sorted(local.keys() - ["body"] * is_tool):  # that is the result itself
                if isinstance(local[name], Term) and name not in arguments:
                    names.setdefault(local[name], name)

    if not found.named:
        yield
        return
    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before if callable(before) else None)
