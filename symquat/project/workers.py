"""A pool of worker processes that can be stopped: at a limit of time or memory, or with us.

A worker never reads the project. Each job carries the terms that it is about, so a file that is
saved meanwhile changes nothing, whether the worker was forked or spawned. The answer comes back
with the fingerprint of the terms as the worker had them, and counts only if that is the job's.

The pool polls its workers, and kills one that overruns. When together they use too much memory it
kills the largest, and gives that job one more try, alone, after the others.
"""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from symquat.errors import Fault, SymquatError
from symquat.project.fingerprint import fingerprint, tools_fingerprint
from symquat.project.guards import fault_message
from symquat.project.transport import packed
from symquat.timer import own_clock

_POLL = 0.05  # seconds between looks at the clocks and at memory
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True, eq=False)
class Job:
    """`function(*subject, *aids)`, to be stopped after `limit` seconds and a little grace.

    `subject` is what the answer is about. `aids` only say how to look for it.
    """

    function: Callable[..., Any]
    subject: tuple[Any, ...]
    limit: float
    aids: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Stopped:
    """The answer of a job that gave none. `fault` is the error, if symquat itself went wrong."""

    reason: str
    fault: str = ""


@dataclass(frozen=True)
class Finished:
    """`answer` is what the job returned, the SymquatError that it raised, or `Stopped`."""

    job: Job
    answer: Any
    seconds: float


def out_of_time(limit: float) -> str:
    return f"stopped at the time limit of {limit:g} s"


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 60)  # Windows waits on at most 63 handles


def start_method() -> str:
    """Forking is quick, but is safe only on Linux and with no other thread."""
    safe = sys.platform == "linux" and threading.active_count() == 1
    return "fork" if safe and "fork" in multiprocessing.get_all_start_methods() else "spawn"


class Pool:
    """Workers start when needed, and last until `close`. `memory` is in megabytes, for all."""

    def __init__(self, memory: float, size: int | None = None) -> None:
        self.memory = memory
        self.size = size or available_cores()
        self._idle: list[_Worker] = []
        self._busy: list[_Worker] = []

    def run(self, jobs: Iterable[Job]) -> Generator[Finished, None, None]:
        """The answers, as they come."""
        waiting, busy = deque(jobs), list[_Worker]()
        crowded_out: deque[Job] = deque()
        next_look = time.monotonic() + _POLL
        try:
            while waiting or busy or crowded_out:
                if not waiting and not busy:
                    self._stop(self._idle)
                    self._assign(crowded_out.popleft(), busy)
                while waiting and len(busy) < self.size:
                    self._assign(waiting.popleft(), busy)
                wait([worker.pipe for worker in busy], _POLL)
                for worker in list(busy):
                    finished = worker.poll()
                    if finished is not None:
                        self._release(worker, busy)
                        yield finished
                if busy and time.monotonic() > next_look:
                    yield from self._keep_within_memory(busy, crowded_out)
                    next_look = time.monotonic() + _POLL * max(1, len(busy) / 2)
        finally:
            for worker in list(busy):
                worker.stop()
                self._release(worker, busy)

    def close(self) -> None:
        self._stop(self._idle)
        self._stop(self._busy)

    def _assign(self, job: Job, busy: list[_Worker]) -> None:
        self._idle = [worker for worker in self._idle if worker.process.is_alive()]
        worker = self._idle.pop() if self._idle else _Worker()
        busy.append(worker)
        self._busy.append(worker)
        worker.begin(job)

    def _release(self, worker: _Worker, busy: list[_Worker]) -> None:
        busy.remove(worker)
        if worker in self._busy:
            self._busy.remove(worker)
        if not worker.pipe.closed:
            self._idle.append(worker)

    def _keep_within_memory(self, busy: list[_Worker], crowded_out: deque[Job]) -> list[Finished]:
        """Stop the largest worker when over the limit. Its job gets one more try, alone."""
        limit = self.memory
        sizes = {worker: worker.megabytes() for worker in (*busy, *self._idle)}
        # A tenth is held back for this process, and for growth until the next look.
        if sum(sizes.values()) < 0.9 * limit:
            return []
        if self._idle:
            self._stop(self._idle)
            return []
        largest = max(busy, key=sizes.__getitem__)
        alone = len(busy) == 1 and largest.jobs_begun == 1
        finished = largest.give_up(f"stopped at the memory limit of {limit:g} MB")
        self._release(largest, busy)
        if alone:
            return [finished]
        if sizes[largest] < limit / 4:  # no job is large: there are too many workers
            self.size = max(1, len(busy))
        crowded_out.append(finished.job)
        return []

    @staticmethod
    def _stop(workers: list[_Worker]) -> None:
        while workers:
            workers.pop().stop()


class _Worker:
    job: Job

    def __init__(self) -> None:
        self.tools = tools_fingerprint()
        context: Any = multiprocessing.get_context(start_method())
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with warnings.catch_warnings():
            # Python counts the threads of numeric libraries, which prepare for a fork themselves.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.process.start()
        far_end.close()
        self.inherited = _megabytes(self.process.pid)
        self.ready = False
        self.jobs_begun = 0
        self.started = 0.0

    def megabytes(self) -> float:
        """What a fork shares with its parent, such as pytest's imports, does not count."""
        return max(0, _megabytes(self.process.pid) - self.inherited)

    def begin(self, job: Job) -> None:
        self.job, self.started = job, own_clock(self.process.pid)
        self.jobs_begun += 1
        if self.ready:
            self._send()

    def poll(self) -> Finished | None:
        """The job's end, if it has come."""
        try:
            if self.pipe.poll():
                message = self.pipe.recv()
                if self.ready:
                    return self._finished(*message)
                if message != self.tools:
                    return self.give_up("symquat was changed while it ran; run it again")
                self.ready, self.started = True, own_clock(self.process.pid)
                self._send()
                return None
        except (EOFError, OSError):
            self.process.join(1)
        if not self.process.is_alive():
            code = self.process.exitcode
            cause = f"signal {-code}" if code < 0 else f"exit code {code}"
            return self.give_up(f"the worker process died ({cause})")
        grace = min(0.5 + self.job.limit / 10, 3)
        if self.ready and own_clock(self.process.pid) - self.started > self.job.limit + grace:
            return self.give_up(out_of_time(self.job.limit))
        return None

    def _finished(self, about: str | None, answer: Any, seconds: float) -> Finished:
        if not isinstance(answer, Stopped) and about != fingerprint(self.job.subject):
            answer = _faulty(Fault("a worker answered for other terms than it was sent"))
        return Finished(self.job, answer, seconds)

    def give_up(self, reason: str) -> Finished:
        seconds = own_clock(self.process.pid) - self.started
        self.stop()
        return Finished(self.job, Stopped(reason), seconds)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def _send(self) -> None:
        with suppress(OSError):  # a dead worker is noticed by the next poll
            self.pipe.send_bytes(packed((self.job.function, self.job.subject, self.job.aids)))


def _megabytes(pid: int) -> float:
    """A process's resident memory, where Linux reports it; else 0."""
    with suppress(OSError), open(f"/proc/{pid}/status", "rb") as lines:
        for line in lines:
            if line.startswith(b"VmRSS:"):
                return int(line.split()[1]) * 1024 / 1e6
    return 0


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops its workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _die_with_parent()
    gc.freeze()  # collecting inherited objects would copy their pages
    with suppress(OSError):
        os.dup2(2, 1)
    sys.stdout = sys.stderr
    with suppress(EOFError, OSError):
        pipe.send(tools_fingerprint())
        while True:
            request = pipe.recv_bytes()
            started = time.process_time()
            pipe.send_bytes(packed((*_answer(request), time.process_time() - started)))


def _answer(request: bytes) -> tuple[str | None, Any]:
    """The fingerprint of a job's subject, and the answer."""
    about = None
    try:
        function, subject, aids = pickle.loads(request)
        about = fingerprint(subject)
        return about, function(*subject, *aids)
    except Fault as fault:
        return about, _faulty(fault)
    except SymquatError as error:
        return about, SymquatError(error.message, error.place)
    except Exception as error:
        if os.environ.get("SYMQUAT_DEBUG"):
            traceback.print_exc()
        return about, _faulty(error)


def _faulty(error: Exception) -> Stopped:
    return Stopped(fault_message(error), fault=f"{type(error).__name__}: {error}")


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    if sys.platform == "linux":  # this works even while a long calculation holds the GIL
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
