"""Running users' code: what it prints and how it fails."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

from symquat.errors import Fault, Place, SymquatError
from symquat.timer import Overtime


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
    except (KeyboardInterrupt, Overtime, Fault):
        raise
    except BaseException as error:
        if isinstance(error, SymquatError) and error.place is not None:
            raise
        raise SymquatError(_cause(error), innermost_place(error, folder) or place) from error


def fault_message(error: Exception) -> str:
    """What to say when symquat itself went wrong."""
    if isinstance(error, Fault):
        return f"a fault in symquat, not in your input; please report it: {error}"
    return f"a fault in symquat ({type(error).__name__}: {error}); SYMQUAT_DEBUG=1 shows where"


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
