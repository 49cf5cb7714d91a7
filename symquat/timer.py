"""Stopping work that does not look at the clock."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic

_LONGEST_TIMER = 1e8  # seconds; the system refuses much more


class Overtime(BaseException):
    """Code ran past its limit. Not an Exception, so that the code itself does not catch it."""


def own_clock(pid: int | str = "self") -> float:
    """Seconds, less those that a process has waited for a core, where the system reports them.

    So a busy machine does not use up a limit, but code that sleeps for ever does.
    """
    with suppress(OSError, LookupError, ValueError), open(f"/proc/{pid}/schedstat") as figures:
        return monotonic() - int(figures.read().split()[1]) / 1e9
    return monotonic()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise Overtime in the block after this long, where the system has timer signals."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
        or signal.getitimer(signal.ITIMER_REAL)[0]
    ):
        yield
        return

    end = own_clock() + seconds

    def interrupt(*_: object) -> None:
        if own_clock() >= end:
            raise Overtime

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        # It repeats, because an exception raised inside a weak reference's callback is dropped.
        signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_TIMER), 0.2)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
