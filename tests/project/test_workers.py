"""An answer belongs to the very terms that it was asked about."""

import pickle
from enum import StrEnum

import pytest

from symquat import Frame, Quat, Real, Vec3, at, diff, from_euler, notation, rotate, sin, var
from symquat.project import workers
from symquat.project.fingerprint import fingerprint
from symquat.project.transport import packed
from symquat.project.workers import Job, Pool, Stopped
from symquat.terms.term import variable
from symquat.terms.types import VEC3

x, q, v = var("x", Real), var("q", Quat), var("v", Vec3)


def answers(*jobs):
    pool = Pool(memory=1000, size=1)
    try:
        return [finished.answer for finished in pool.run(jobs)]
    finally:
        pool.close()


def deep():
    term = x
    for _ in range(5000):
        term = sin(term)
    return term


def test_terms_arrive_as_themselves():
    terms = [deep(), rotate(q, v), from_euler("ZYX", v), at(diff(x**3, x), x, 2)]
    assert all(a is b for a, b in zip(terms, pickle.loads(packed(terms)), strict=True))


def test_a_users_own_kind_of_text_is_sent_as_text():
    word = StrEnum("Side", ["left"]).left
    assert pickle.loads(packed(word)) == "left"
    assert fingerprint(word) == fingerprint("left")


def test_a_spawned_worker_has_the_same_terms(monkeypatch):
    monkeypatch.setattr(workers, "start_method", lambda: "spawn")
    subject = (deep(), rotate(q, v), from_euler("ZYX", v), at(diff(x**3, x), x, 2))
    assert answers(Job(fingerprint, subject, 60)) == [fingerprint(*subject)]


def test_an_answer_about_other_terms_is_a_fault(monkeypatch):
    monkeypatch.setattr(workers, "packed", lambda job: packed(swapped(job)))

    def swapped(job):
        return (repr, (x + 2,), ()) if job[0] is repr else job

    (answer,) = answers(Job(repr, (x + 1,), 60))
    assert isinstance(answer, Stopped) and answer.fault
    assert "other terms" in answer.reason


def test_a_worker_that_runs_another_symquat_is_not_asked(monkeypatch):
    monkeypatch.setattr(workers, "start_method", lambda: "spawn")
    monkeypatch.setattr(workers, "tools_fingerprint", lambda: "before an upgrade")
    assert answers(Job(repr, (x,), 60)) == [
        Stopped("symquat was changed while it ran; run it again")
    ]


def named(body, latex="f"):
    return notation(latex)(lambda a: body(a))(x)


@pytest.mark.parametrize(
    "make",
    [
        lambda n: named(lambda a: a + n),
        lambda n: named(sin, latex=f"f_{n}"),
        lambda n: x + 10**400 + n,
        lambda n: from_euler(["ZYX", "zyx"][n], v),
        lambda n: variable("w", VEC3.framed(Frame(f"body{n}"))),
        lambda n: variable("w", VEC3.framed(Frame("body", symbol=f"B_{n}"))),
    ],
)
def test_fingerprints_see_all_that_matters(make):
    first, again, other = (fingerprint(make(n)) for n in (0, 0, 1))
    assert first == again != other
