"""Running users' code: what it prints, how long it takes and how it fails."""

from __future__ import annotations

import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

from symquat.errors import Place, SymquatError

_LONGEST_TIMER = 1e8  # seconds; the system refuses much more


class Overtime(BaseException):
    """User code ran past its limit. Not an Exception, so that the code itself does not catch it."""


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

    def interrupt(*_: object) -> None:
        raise Overtime

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_TIMER), 1)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep standard output for the report, also from child processes and C code."""
    sys.stdout.flush()
    saved = None
    with suppress(OSError):
        saved = os.dup(1)
        os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        if saved is not None:
            os.dup2(saved, 1)
            os.close(saved)


@contextmanager
def blamed_on(folder: Path, place: Place) -> Iterator[None]:
    """Turn any failure into an error at the innermost line under `folder`, or else at `place`."""
    try:
        yield
    except (KeyboardInterrupt, Overtime):
        raise
    except BaseException as error:
        if isinstance(error, SymquatError) and error.place is not None:
            raise
        raise SymquatError(_cause(error), innermost_place(error, folder) or place) from error


def innermost_place(error: BaseException, folder: Path) -> Place | None:
    if isinstance(error, SyntaxError) and error.filename and os.path.isfile(error.filename):
        return Place(error.filename, error.lineno)
    found = None
    for frame, line in traceback.walk_tb(error.__traceback__):
        if Path(frame.f_code.co_filename).is_relative_to(folder):
            found = Place(frame.f_code.co_filename, line)
    return found


def _cause(error: BaseException) -> str:
    if isinstance(error, SymquatError):
        return error.message
    if isinstance(error, SystemExit):
        return f"a derivation file must not exit, but this calls exit({error.code!r})"
    detail = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {detail}" if detail else type(error).__name__
