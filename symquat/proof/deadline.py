"""A time limit that long computations look at as they go."""

from __future__ import annotations

import math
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
