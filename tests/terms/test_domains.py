"""Domains are neither narrower nor wider than the formula that was written."""

import itertools

import pytest

import symquat as sq
from symquat import at, log, unlikely, where
from symquat.checker.results import Verdict
from symquat.proof.points.reference import evaluate_term
from symquat.proof.prover import prove
from symquat.terms.definitions import call
from symquat.terms.domain import requirements

x, y = sq.var("x", sq.Real), sq.var("y", sq.Real)
q, v = sq.var("q", sq.Quat), sq.var("v", sq.Vec3)


def defined(term, point, spelt_out=False):
    needs = requirements(term, spelt_out=spelt_out)
    return all(evaluate_term(need, point) == [1] for need in needs)


WRAPPERS = {
    "bare": lambda test: test,
    "unlikely": unlikely,
    "not": lambda test: ~~test,
    "named": lambda test: call("large", (x,), test, latex=""),
    "at": lambda test: at(test, y, 1),
    "iff": lambda test: sq.Iff(test, x * x >= 0),
    "implies": lambda test: sq.Implies(x * x >= 0, test),
    "or": lambda test: test | (x * x < 0),
}
GUARDED = (x > 0) & (log(x) > 1)


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_wrapped_test_is_still_read_from_left_to_right(wrap):
    assert prove(where(wrap(GUARDED), x, abs(x)) == x).verdict is Verdict.REFUTED


def test_wrappers_nest_and_guard_only_what_follows():
    for outer, inner in itertools.product(WRAPPERS.values(), repeat=2):
        for test, at_minus_one in ((GUARDED, True), ((log(x) > 1) & (x > 0), False)):
            assert defined(where(outer(inner(test)), 1, 2), {"x": -1, "y": 0}) is at_minus_one


def test_at_moves_a_guard_with_its_test():
    term = where(at(GUARDED, x, 1 / y), 1, 2)
    assert [defined(term, {"x": 1, "y": value}) for value in (-1, 0, 1)] == [True, False, True]


def test_a_whole_exponent_need_not_be_a_literal():
    two = sq.Real(3) - 1
    assert prove(x**two == x * abs(x)).verdict is Verdict.REFUTED
    assert not defined(x ** (2 + 0 * log(sq.Real(-1))), {"x": 1})


def test_folding_does_not_widen_a_domain():
    for term in (0 * (1 / x), 0 / x, (1 / x) ** 0, at(0 * log(y), y, x), sq.diff(y + 1 / x, y)):
        assert not defined(term, {"x": 0, "y": 1}) and defined(term, {"x": 1, "y": 1})


def test_at_does_not_capture():
    assert prove(at(sq.diff(x * y, x), y, x) == x).verdict is Verdict.PROVED
    assert prove(at(at(x + 2 * y, x, 0), y, x) == 2 * x).verdict is Verdict.PROVED


w = sq.vec(q)
SHORTENED = [
    *(sq.log(q), sq.to_euler("ZYX", q), sq.to_euler("zxz", q), sq.to_axis_angle(q).axis),
    *(sq.from_two_vectors(v, w), sq.angle_between(v, w), sq.angle_between(q, sq.pure(v))),
    sq.from_matrix(sq.outer(v, w)),
]
DIVISORS = [
    *(sq.norm(q * sq.pure(v)), sq.norm2(sq.rotate(q, v)), sq.canonical(q), q.w * sq.norm(v)),
    *(sq.from_axis_angle(v, q.w), sq.slerp(q, sq.pure(v), q.w), sq.exp(q), q**2, q**0),
    *(sq.sqrt(q.w) + sq.exp(v.x), abs(q.w) + v.x**2, where(q.w > 0, 1, 0), q.w / v.x),
]
CORNERS = [
    {"q": [a, b, 0, c], "v": [d, 0, e]}
    for a, b, c, d, e in itertools.product((-1, 0, 1), (-1, 0), (0, 1), (0, 1), (-1, 0))
]


@pytest.mark.parametrize("term", SHORTENED, ids=str)
def test_a_stated_domain_is_that_of_the_body(term):
    for point in CORNERS:
        assert defined(term, point) == defined(term, point, spelt_out=True), point


@pytest.mark.parametrize("divisor", DIVISORS, ids=str)
def test_a_shortened_condition_says_that_the_divisor_is_not_zero(divisor):
    for point in CORNERS:
        expected = defined(divisor, point) and any(evaluate_term(divisor, point))
        assert defined(1 / divisor, point) == expected, point
