"""A time limit that long computations look at as they go."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import monotonic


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
    """A deadline that also calls `remind`, once, when the work has taken `after` seconds."""

    def __init__(self, seconds: float, after: float, remind: Callable[[], None]) -> None:
        super().__init__(seconds)
        self.due = monotonic() + after
        self.remind = remind

    def check(self) -> None:
        super().check()
        if monotonic() > self.due:
            self.due = math.inf
            self.remind()
