"""Symbolic execution, by replay.

A reader steps through a function as its language would, with terms in place of floats. At a test
that depends on the arguments it takes one side, and the function is later stepped through again
from its start for the other. No state is ever merged, so aliasing, early returns and in-place
changes need no special care. The runs form a decision tree, which `results` turns into `where`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from symquat.errors import Place, SymquatError
from symquat.syntax.parsing.limits import DEEPEST_NESTING
from symquat.syntax.source.files import Misfit, PastLimit, Unreadable
from symquat.terms.term import Term

MOST_PATHS = 512
MOST_STEPS = 200_000  # over all paths

T = TypeVar("T")


class Raised(Exception):
    """The function that is being read raises an exception, or aborts."""

    def __init__(self, kind: str) -> None:
        self.kind, self.place = kind, current().place


@dataclass
class Run:
    """One path. `needs` must be defined for it to get through, whether or not they are used.

    `accesses` are C's reads and writes of memory, in order. `has_singles` tells of a float32.
    """

    place: Place
    script: list[bool]
    steps: int
    origins: dict[Term, Place]
    decisions: dict[Term, bool] = field(default_factory=dict)
    needs: list[Term] = field(default_factory=list)
    accesses: list[tuple[object, range, bool]] = field(default_factory=list)
    has_singles: bool = False
    depth: int = 0

    def decide(self, condition: Term) -> bool:
        if condition not in self.decisions:
            taken = len(self.decisions)
            if taken >= DEEPEST_NESTING:
                raise refusal(
                    f"more than {DEEPEST_NESTING} tests in a row depend on the arguments; "
                    "a loop must have a fixed length"
                )
            self.origins.setdefault(condition, self.place)
            self.decisions[condition] = self.script[taken] if taken < len(self.script) else True
        return self.decisions[condition]

    def spend(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps > MOST_STEPS:
            raise PastLimit(f"the function is past the limit of {MOST_STEPS:,} steps", self.place)

    @contextmanager
    def inside(self, place: Place) -> Iterator[None]:
        """Step into an expression or a statement. An error leaves `place` where it arose."""
        outer, self.place = self.place, place
        self.spend()
        if self.depth >= DEEPEST_NESTING:
            raise refusal(f"this is nested past the limit of {DEEPEST_NESTING} levels")
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1
        self.place = outer


_run: ContextVar[Run] = ContextVar("run")
_tagging: ContextVar[bool] = ContextVar("tagging", default=False)
current, is_tagging = _run.get, _tagging.get


@contextmanager
def tagging() -> Iterator[None]:
    """In the block, each number that is computed is wrapped in a `hint` that holds its place."""
    token = _tagging.set(True)
    try:
        yield
    finally:
        _tagging.reset(token)


def refusal(message: str) -> Unreadable:
    return Unreadable(message, current().place)


def misfit(message: str) -> Misfit:
    return Misfit(message, current().place)


@dataclass(frozen=True)
class Route(Generic[T]):
    decisions: tuple[tuple[Term, bool], ...]
    needs: tuple[Term, ...]
    value: T | Raised


def explore(body: Callable[[], T], place: Place) -> tuple[list[Route[T]], dict[Term, Place]]:
    """Every path, depth first, and the line at which each condition was first tested."""
    paths: list[Route[T]] = []
    origins: dict[Term, Place] = {}
    script: list[bool] = []
    steps = 0
    while True:
        run = Run(place, script, steps, origins)
        value = _attempt(body, run)
        paths.append(Route(tuple(run.decisions.items()), tuple(run.needs), value))
        script, steps = list(run.decisions.values()), run.steps
        while script and not script[-1]:
            script.pop()
        if not script:
            return paths, origins
        script[-1] = False
        if len(paths) >= MOST_PATHS:
            last = origins[list(run.decisions)[-1]]
            raise PastLimit(f"the function is past the limit of {MOST_PATHS} paths", last)


def _attempt(body: Callable[[], T], run: Run) -> T | Raised:
    token = _run.set(run)
    try:
        return body()
    except Raised as raised:
        return raised
    except Unreadable:
        raise
    except SymquatError as error:
        raise refusal(error.message) from None
    except RecursionError:
        raise refusal("this is nested too deeply") from None
    except (TypeError, ValueError, LookupError, ArithmeticError, AttributeError) as error:
        # Lists and arrays are Python's and NumPy's own, and so are their complaints.
        raise misfit(f"this fails on such arguments: {error}") from error
    finally:
        _run.reset(token)
