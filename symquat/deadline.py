"""A time limit that long computations look at as they go."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import monotonic, process_time


class OutOfTime(Exception):
    """The time limit has passed."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self.end = math.inf if seconds is None else monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self.end - monotonic()

    def check(self) -> None:
        if monotonic() > self.end:
            raise OutOfTime


class Reminder(Deadline):
    """A deadline that also calls `remind` once: at half time, or after so much work if sooner.

    Work is processor time, so that a busy machine does not bring on still more work.
    """

    def __init__(self, seconds: float, work: float, remind: Callable[[], None]) -> None:
        super().__init__(seconds)
        self.half_time = monotonic() + seconds / 2
        self.next_look = min(monotonic() + work, self.half_time)
        self.enough = process_time() + work
        self.remind = remind

    def check(self) -> None:
        super().check()
        if (now := monotonic()) > self.next_look:
            left = min(self.enough - process_time(), self.half_time - now)
            self.next_look = now + left if left > 0 else math.inf
            if left <= 0:
                self.remind()
