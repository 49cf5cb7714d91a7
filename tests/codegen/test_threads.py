"""Sharing rows among threads."""

import threading
import weakref

import pytest

from symquat.codegen.backends.jit.runtime._threads import share


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("SYMQUAT_THREADS", "3")


@pytest.mark.parametrize("count", [0, 1, 65, 1000])
@pytest.mark.parametrize("most", [0, 1, 2, 9])
def test_each_row_is_done_once(count, most):
    done = []
    share(lambda start, stop: done.extend(range(start, stop)), count, most)
    assert sorted(done) == list(range(count))


def test_the_parts_run_at_once_and_are_then_forgotten():
    together = threading.Barrier(3, timeout=30)

    def work(start, stop):
        together.wait()

    share(work, 1000, 3)
    left = weakref.ref(work)
    del work
    assert left() is None


def test_an_error_reaches_the_caller_and_the_pool_lives_on():
    together = threading.Barrier(3, timeout=30)

    def fail(start, stop):
        together.wait()
        if start:
            raise MemoryError

    for _ in range(2):
        with pytest.raises(MemoryError):
            share(fail, 1000, 3)
