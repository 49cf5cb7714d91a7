"""Limits, in seconds or in work done, that long computations look at as they go.

Limits nest: work done within one counts against all those around it. Seconds may decide whether a
search ends in time, but only steps may decide what it finds, since that shows in generated files.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic, thread_time

from symquat.errors import Stuck


class OutOfTime(Exception):
    """The limit has been reached."""


class Deadline:
    """A limit in processor time, so that a busy machine changes no verdict."""

    def __init__(self, seconds: float | None = None) -> None:
        self.wind(seconds)

    def wind(self, seconds: float | None) -> None:
        """Let so many seconds remain."""
        self.end = math.inf if seconds is None else thread_time() + seconds
        self._soonest = -math.inf

    @property
    def remaining(self) -> float:
        return self.end - thread_time()

    def has_passed(self) -> bool:
        # The processor's clock is slow to read, and never runs faster than that on the wall.
        if monotonic() < self._soonest:
            return False
        self._soonest = monotonic() + (left := self.end - thread_time())
        return left <= 0

    def check(self) -> None:
        if self.has_passed():
            raise OutOfTime

    def spend(self, steps: float) -> None:
        self.check()


class WorkLimit(Deadline):
    """A limit in steps of a search, and perhaps in seconds, by itself or `within` another.

    Each `check` is a step. Within `metering`, long arithmetic counts too, through `spend`. With
    `ring` it is an alarm: when it is reached it is lifted, and calls that instead of raising.
    """

    def __init__(
        self,
        steps: float = math.inf,
        within: Deadline | None = None,
        *,
        seconds: float | None = None,
        ring: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(seconds)
        self.left, self.within, self.ring = steps, within, ring

    @property
    def remaining(self) -> float:
        own = math.inf if self.ring else super().remaining
        return min(own, self.within.remaining) if self.within else own

    def check(self) -> None:
        self.spend(1)

    def spend(self, steps: float) -> None:
        if steps > self.left:
            steps = min(steps, max(self.left, 0) + 1)  # work that is refused is not done
        self.left -= steps
        if self.within is not None:
            self.within.spend(steps)
        if self.left < 0 or (self.end < math.inf and self.has_passed()):
            self.reached()

    def reached(self) -> None:
        if self.ring is None:
            raise OutOfTime
        self.left = self.end = math.inf
        self.ring()

    @contextmanager
    def metering(self, most: float = math.inf) -> Iterator[WorkLimit]:
        """A part of this limit, of at most so many steps, which `spend` draws on meanwhile."""
        part = WorkLimit(most if self.ring else min(most, self.left), self)
        token = _METERED.set(part)
        try:
            yield part
        finally:
            _METERED.reset(token)


class Allowance(WorkLimit):
    """So many steps within another limit, for a method that may be given up. Raises Stuck."""

    def __init__(self, whole: Deadline, steps: int) -> None:
        super().__init__(steps, whole)

    def reached(self) -> None:
        raise Stuck("the method was given up")


@contextmanager
def turn(whole: Deadline, steps: float) -> Iterator[WorkLimit]:
    """Leaves the block after so much work, arithmetic included."""
    try:
        with WorkLimit(steps, whole).metering() as part:
            yield part
    except OutOfTime:
        whole.check()


_METERED: ContextVar[WorkLimit | None] = ContextVar("metered", default=None)
_OPERATIONS_IN_A_STEP = 100


def spend(operations: int) -> None:
    """Announce so many small operations. Raises OutOfTime if a metered limit has no room."""
    if (limit := _METERED.get()) is not None:
        limit.spend(operations / _OPERATIONS_IN_A_STEP)
