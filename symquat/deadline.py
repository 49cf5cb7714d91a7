"""Limits, in seconds or in work done, that long computations look at as they go."""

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
        self.end = math.inf if seconds is None else thread_time() + seconds
        self._soonest = -math.inf

    @property
    def remaining(self) -> float:
        return self.end - thread_time()

    def has_passed(self) -> bool:
        # The processor's clock is slow to read, and never runs faster than that on the wall.
        if monotonic() < self._soonest:
            return False
        self._soonest = monotonic() + (left := self.remaining)
        return left <= 0

    def check(self) -> None:
        if self.has_passed():
            raise OutOfTime

    def reminding(self, patience: float, remind: Callable[[], None]) -> Deadline:
        """The same limit, which calls `remind` once: when half is used, or patience has run out."""
        return Reminder(self.remaining, patience, remind)


class WorkLimit(Deadline):
    """A limit in steps of a search, so that what is found does not depend on the machine.

    Each `check` is a step. Within `metering`, long arithmetic counts too, through `spend`.
    """

    def __init__(self, steps: float) -> None:
        super().__init__()
        self.left = steps
        self._reminder: tuple[float, Callable[[], None]] | None = None

    def check(self) -> None:
        self.spend(1)
        if self._reminder and self.left < self._reminder[0]:
            (_, remind), self._reminder = self._reminder, None
            remind()

    def spend(self, steps: float) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfTime

    def reminding(self, patience: float, remind: Callable[[], None]) -> Deadline:
        part = _Share(self)
        part._reminder = self.left / 2, remind
        return part

    @contextmanager
    def metering(self, most: float = math.inf) -> Iterator[WorkLimit]:
        """A part of this limit, of at most so many steps, which `spend` draws on meanwhile."""
        part = _Share(self, most)
        token = _METERED.set(part)
        try:
            yield part
        finally:
            _METERED.reset(token)


class _Share(WorkLimit):
    def __init__(self, whole: WorkLimit, most: float = math.inf) -> None:
        super().__init__(min(most, whole.left))
        self.whole = whole

    def spend(self, steps: float) -> None:
        steps = min(steps, max(self.left, 0) + 1)  # work that is refused is not done
        self.left -= steps
        self.whole.spend(steps)
        if self.left < 0:
            raise OutOfTime


_METERED: ContextVar[WorkLimit | None] = ContextVar("metered", default=None)
_OPERATIONS_IN_A_STEP = 100


def spend(operations: int) -> None:
    """Announce so many small operations. Raises OutOfTime if a metered limit has no room."""
    if (limit := _METERED.get()) is not None:
        limit.spend(operations / _OPERATIONS_IN_A_STEP)


class Allowance(Deadline):
    """So many steps within another limit, for a method that may be given up. Raises Stuck."""

    def __init__(self, whole: Deadline, steps: int) -> None:
        super().__init__(whole.remaining)
        self.whole, self.left = whole, steps

    def check(self) -> None:
        self.whole.check()
        self.left -= 1
        if self.left < 0:
            raise Stuck("the method was given up")


class Reminder(Deadline):
    """A deadline that also calls `remind` once: at half time, or after its patience if sooner."""

    def __init__(self, seconds: float, patience: float, remind: Callable[[], None]) -> None:
        super().__init__(seconds)
        self.due = Deadline(min(patience, seconds / 2))
        self.remind = remind

    def check(self) -> None:
        super().check()
        if self.due.has_passed():
            self.due = Deadline()
            self.remind()
