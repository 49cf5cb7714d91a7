"""Proofs that work above the components: hidden subterms, fewer hypotheses, and lemmas."""

import json

import pytest

import symquat as sq
from symquat import Real, UnitQuat, Vec3, identity, norm, var
from symquat.checker.certificates import check
from symquat.checker.evidence import Evidence
from symquat.checker.obligations import Problem
from symquat.checker.results import Verdict
from symquat.checker.verdicts import replay
from symquat.deadline import Deadline
from symquat.declare.claims import Statement, statement_of
from symquat.errors import Stuck, TermError
from symquat.proof import settling
from symquat.proof.above.generalising import with_fewer_hypotheses, with_subterms_hidden
from symquat.proof.above.instances import Lemma
from symquat.proof.above.lemmas import with_lemmas
from symquat.proof.above.library import library_statements
from symquat.proof.prover import decide

k, r, s = (var(name, UnitQuat) for name in "krs")
u, v, w = (var(name, Vec3) for name in "uvw")
x, y, z = (var(name, Real) for name in "xyz")
TRIANGLE = Statement(norm(u + v) <= norm(u) + norm(v))


def attempt(method, claim, hypotheses=(), lemmas=()):
    """Whether the method gives a certificate. The checker must accept any that it gives."""
    problem = Problem.of(claim, hypotheses)
    given, goal = problem.elementary()
    advice = {
        with_subterms_hidden: [claim],
        with_fewer_hypotheses: [problem.hypotheses],
        with_lemmas: [claim, list(map(Lemma, lemmas))],
    }
    piece = method(given, goal, *advice[method], Deadline(120))
    if piece is not None:
        stored = json.loads(json.dumps(piece.certificate))
        Evidence(lambda _: {"certificate": stored}).certify(problem)
    return piece is not None


def test_a_repeated_product_is_proved_as_one_unit_quaternion():
    error = sq.conj(k) * sq.conj(r) * s
    back = sq.from_rotvec(sq.to_rotvec(error))
    assert attempt(with_subterms_hidden, back == sq.canonical(error))
    assert not attempt(with_subterms_hidden, back == error)


def test_what_is_hidden_is_not_taken_to_be_of_unit_length():
    doubled = 2 * k * r * s
    assert not attempt(with_subterms_hidden, norm(doubled * doubled) == norm(doubled))


def test_a_hypothesis_is_dropped_only_if_the_claim_holds_without_it():
    assert attempt(with_fewer_hypotheses, x * x + y * y >= 2 * x * y, [x**3 + y == z * z])
    assert attempt(with_fewer_hypotheses, sq.rotate(r, u + v) == sq.rotate(r, u) + sq.rotate(r, v))
    assert not attempt(with_fewer_hypotheses, x * x >= x, [x >= 1])
    assert not attempt(with_fewer_hypotheses, norm(r * s) == 1)


def test_a_lemma_is_used_twice():
    claim = norm(u + v + w) <= norm(u) + norm(v) + norm(w)
    assert attempt(with_lemmas, claim, lemmas=[TRIANGLE])
    assert not attempt(with_lemmas, norm(u + v + w) <= norm(u) + norm(v), lemmas=[TRIANGLE])


def test_a_false_lemma_proves_nothing():
    nearly = sq.exp(x) >= 1 + x + sq.where(x == 7, 10**6, 0)
    instance = sq.exp(y * z) >= 1 + y * z + sq.where(y * z == 7, 10**6, 0)
    assert not attempt(with_lemmas, instance, lemmas=[Statement(nearly)])


def test_the_hypotheses_of_a_lemma_must_be_shown():
    lemma = Statement(sq.sin(x) <= x, (x >= 0,))
    assert attempt(with_lemmas, sq.sin(y * y + z) <= y * y + z, [z >= 0], [lemma])
    assert not attempt(with_lemmas, sq.sin(y * y + z) <= y * y + z, [z >= -1e-30], [lemma])


def test_a_lemma_is_proved_by_its_own_steps():
    chained = statement_of(sq.chain(sq.sin(2 * x) ** 2).equals((2 * sq.sin(x) * sq.cos(x)) ** 2))
    t = sq.exp(y) + z
    assert attempt(
        with_lemmas, sq.sin(2 * t) ** 2 == (2 * sq.sin(t) * sq.cos(t)) ** 2, (), [chained]
    )


@pytest.fixture
def no_direct_proof(monkeypatch):
    class Stopped:
        def __init__(self, *_):
            raise Stuck("none was sought")

    monkeypatch.setattr(settling, "Search", Stopped)
    monkeypatch.setattr(settling, "with_subterms_hidden", lambda *_: None)
    monkeypatch.setattr(settling, "_GLANCE", 0.05)


def test_evidence_from_lemmas_stands_without_them(no_direct_proof):
    statement = Statement(norm(u + v + w) <= norm(u) + norm(v) + norm(w))
    result = decide(statement, timeout=120, lemmas=lambda: [TRIANGLE])
    assert result.verdict is Verdict.PROVED
    for certificate in result.certificates:
        check(certificate)
    assert replay(statement, json.loads(json.dumps(result.evidence))).verdict is Verdict.PROVED


def test_lemmas_must_be_claims():
    with pytest.raises(TermError, match="lemmas="):
        sq.prove(x == x, lemmas=[x == x])


@pytest.mark.slow
def test_a_users_claim_serves_as_a_lemma(no_direct_proof):
    @identity
    def tangent(x: Real):
        return sq.exp(x) >= 1 + x

    claim = sq.exp(y * z) + sq.exp(y) >= 2 + y * z + y
    assert sq.prove(claim, timeout=120, lemmas=[tangent]).verdict is Verdict.PROVED


@pytest.mark.slow
def test_the_library_offers_its_claims():
    assert len(library_statements()) > 200


def test_the_proof_does_not_depend_on_the_clock(monkeypatch):
    statement = Statement(norm(u + v) ** 2 <= 2 * norm(u) ** 2 + 2 * norm(v) ** 2)
    unhurried = decide(statement, lemmas=lambda: pytest.fail("lemmas were tried"))
    monkeypatch.setattr(settling, "_SPELL", 1e-3)
    monkeypatch.setattr(settling, "_GLANCE", 1e-4)
    interrupted = decide(statement, lemmas=lambda: pytest.fail("lemmas were tried"))
    assert unhurried.verdict is Verdict.PROVED
    assert interrupted.certificates == unhurried.certificates
