"""Where a search has got to, kept so that an undecided verdict can say where it stuck."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from symquat.terms.expr import Expr


@dataclass
class Trail:
    """The tests that lead to the latest case, and the comparisons worked on there, in order."""

    path: Sequence[tuple[Expr, bool]] = ()
    goals: list[Expr] = field(default_factory=list)


_CURRENT: ContextVar[Trail | None] = ContextVar("trail", default=None)


@contextmanager
def recording(trail: Trail) -> Iterator[None]:
    token = _CURRENT.set(trail)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def note_case(path: Sequence[tuple[Expr, bool]]) -> None:
    if (trail := _CURRENT.get()) is not None:
        trail.path, trail.goals = path, []


def note_goal(comparison: Expr) -> None:
    if (trail := _CURRENT.get()) is not None:
        trail.goals.append(comparison)
