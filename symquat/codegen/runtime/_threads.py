"""A pool of threads that is made on first use, and again after a fork."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache


def thread_count() -> int:
    """SYMQUAT_THREADS, or else the number of cores that this process may use."""
    wish = os.environ.get("SYMQUAT_THREADS", "")
    if wish:
        if not wish.isdigit() or not int(wish):
            raise ValueError(f"SYMQUAT_THREADS must be a positive whole number, not {wish!r}")
        return int(wish)
    cores = getattr(os, "sched_getaffinity", None)
    return len(cores(0)) if cores else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="symquat")


def share(work: Callable[[int, int], None], count: int, most: int) -> None:
    """Run work(start, stop) over range(count), on at most so many threads."""
    parts = min(most, thread_count()) if most > 1 else 1
    edges = [count * part // parts for part in range(parts + 1)]
    started = []
    try:
        for start, stop in zip(edges[1:], edges[2:], strict=False):
            try:
                started.append((_pool(os.getpid()).submit(work, start, stop), start, stop))
            except RuntimeError:  # the interpreter is shutting down
                work(start, stop)
        work(edges[0], edges[1])
    finally:
        for future, start, stop in started:
            if future.cancel():  # the pool is busy with other callers
                work(start, stop)
            else:
                future.result()
