"""A pool of threads that is made on first use, and again after a fork.

The rows are cut into parts, which are offered to the pool. The caller then goes through the parts
itself, and does each that no thread has taken. So it never waits for work that has not begun, even
if the pool is busy, or could not be started.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import pairwise
from queue import SimpleQueue
from threading import Lock, Thread

_ALIGNMENT = 64  # rows; a part then holds whole vectors, and shares no cache line


def thread_count() -> int:
    """SYMQUAT_THREADS, or else the number of cores that this process may use."""
    wish = os.environ.get("SYMQUAT_THREADS", "")
    if wish:
        if not wish.isdigit() or not int(wish):
            raise ValueError(f"SYMQUAT_THREADS must be a positive whole number, not {wish!r}")
        return int(wish)
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1


class _Part:
    """Rows for whichever thread comes first. A future would cost more than a short loop takes."""

    def __init__(self, work: Callable[[int, int], None], start: int, stop: int) -> None:
        self.untaken = [(work, start, stop)]
        self.error: BaseException | None = None
        self.unfinished = Lock()
        self.unfinished.acquire()

    def attempt(self) -> None:
        try:
            work, start, stop = self.untaken.pop()
        except IndexError:
            return
        try:
            work(start, stop)
        except BaseException as error:
            self.error = error
        del work  # the arrays are the caller's to free
        self.unfinished.release()


def _serve(waiting: SimpleQueue[_Part]) -> None:
    while True:
        waiting.get().attempt()


@cache
def _pool(process: int) -> tuple[SimpleQueue[_Part], list[Thread]]:
    return SimpleQueue(), []


def share(work: Callable[[int, int], None], count: int, most: int) -> None:
    """Run work(start, stop) over range(count), on at most so many threads."""
    n = min(most, thread_count()) if most > 1 else 1
    if n == 1:
        work(0, count)
        return
    waiting, threads = _pool(os.getpid())
    with suppress(RuntimeError):  # no more threads can be started, as at shutdown
        while len(threads) < n - 1:
            thread = Thread(target=_serve, args=(waiting,), name="symquat", daemon=True)
            thread.start()
            threads.append(thread)
    edges = [count * k // n // _ALIGNMENT * _ALIGNMENT for k in range(n)]
    parts = [_Part(work, start, stop) for start, stop in pairwise([*edges, count])]
    for part in parts[1 : len(threads) + 1]:
        waiting.put(part)
    for part in parts:  # all of them, if the pool is busy with other callers
        part.attempt()
    for part in parts:
        part.unfinished.acquire()
    for part in parts:
        if part.error is not None:
            raise part.error
