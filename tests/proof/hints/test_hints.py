import math
from dataclasses import replace

import pytest

from symquat import Quat, conj, notation, var
from symquat.checker.results import Result, Verdict
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.claims import Statement
from symquat.proof.hints import hints_for
from symquat.proof.prover import decide, decide_within
from symquat.syntax.parsing import read_statement
from symquat.terms.types import QUAT, REAL, VEC3

DECLARED = [("p", QUAT), ("q", QUAT), ("r", replace(QUAT, unit=True)), ("x", REAL), ("y", REAL)]
DECLARED += [("u", VEC3), ("v", VEC3), ("n", replace(VEC3, unit=True))]


@pytest.fixture(autouse=True)
def no_time_limit(monkeypatch):
    """A hint must not be missing merely because the machine is busy."""
    monkeypatch.setattr("symquat.proof.hints.trial._SECONDS", math.inf)
    monkeypatch.setattr("symquat.proof.hints.trial._SECONDS_FOR_ONE", math.inf)


def hints(claim, *given):
    result = decide(read_statement(claim, given, DECLARED), hints=True)
    assert result.verdict is Verdict.REFUTED
    return {hint.kind: hint.repaired for hint in result.hints}


@pytest.mark.parametrize(
    ("kind", "claim"),
    [
        ("product-order", "conj(p*q) == conj(p)*conj(q)"),
        ("product-order", "to_matrix(p*q) == to_matrix(q)*to_matrix(p)"),
        ("product-order", "rotate(p*q, v) == rotate(q, rotate(p, v))"),
        ("product-order", "pure(u)*pure(v) == Quat(-dot(u, v), -cross(u, v))"),
        ("active-passive", "rotate(r, v) == vec(conj(r)*pure(v)*r)"),
        ("active-passive", "to_matrix(Quat(1, 0, 0, 1)) == [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]"),
        ("w-last", "from_axis_angle([0, 0, 1], x) == Quat(0, 0, sin(x/2), cos(x/2))"),
        ("w-last", "conj(Quat(x, y, 1, 2)) == Quat(-x, -y, -1, 2)"),
        ("w-last", "trace(to_matrix(r)) == 4*r[3]^2 - 1"),
        ("half-angle", "from_axis_angle(n, x) == Quat(cos(x), sin(x)*n)"),
        ("half-angle", "from_rotvec(v) == exp(pure(v))"),
        ("half-angle", "to_axis_angle(r).angle == acos(abs(r.w))"),
        ("half-angle", "diff(from_rotvec(x*v), x) == from_rotvec(x*v)*pure(v)"),
        ("unit-norm", "inverse(q) == conj(q)"),
        ("unit-norm", "from_axis_angle(u, x) == Quat(cos(x/2), sin(x/2)*u)"),
        ("sign", "cos(x + y) == cos(x)*cos(y) + sin(x)*sin(y)"),
        ("sign", "conj(q) == Quat(q.w, -q.x, q.y, -q.z)"),
        ("sign", "pure(v)^2 == norm2(v)"),
        ("double-cover", "angle_between(r, 1) == 2*acos(r.w)"),
        ("double-cover", "from_rotvec(to_rotvec(r)) == r"),
        ("euler-sequence", "from_euler('ZYX', [x, y, 0]) == from_euler('XYZ', [0, y, x])"),
        ("rounding", "from_axis_angle([0, 0, 1], pi/2) == Quat(0.7071, 0, 0, 0.7071)"),
        ("rounding", "3*(0.3333333333333333*x) == x"),
        ("rounding", "sin(x + 3.141592653589793) == -sin(x)"),
        ("rounding", "x*57.29578 == x*180/pi"),
        ("always", "norm(q(t)) == 1 -> dot(q, q') == 0"),
        ("range", "sqrt(x^2) == x"),
    ],
)
def test_the_slip_is_named_and_its_repair_reads_back_as_true(kind, claim):
    found = hints(claim)
    assert kind in found
    declared = [*DECLARED, ("q(t)", QUAT)] if kind == "always" else DECLARED
    for repaired in found.values():
        assert decide(read_statement(repaired, [], declared)).verdict is Verdict.PROVED


def test_the_right_side_is_repaired_first():
    assert hints("conj(p*q) == conj(p)*conj(q)") == {
        "product-order": "conj(p*q) == conj(q)*conj(p)"
    }


def test_a_missing_unit_norm_can_come_with_another_slip():
    assert hints("inverse(q) == -conj(q)")["sign"].startswith("norm(q) == 1 -> ")


@pytest.mark.parametrize(
    "texts",
    [
        ["p*q == q*p"],
        ["norm(p + q) == norm(p) + norm(q) + 1"],
        ["norm(q) == 1", "norm(q) > 2"],
        ["norm(q) == 1"],
        ["x^3 == x^4"],
    ],
)
def test_no_repair_is_trivial_or_vacuous(texts):
    assert hints(*texts) == {}


def test_no_repair_holds_only_by_shrinking_the_domain(monkeypatch):
    # The first change of sign gives sqrt(r.w^2 - 1), which is right where it is defined: at r = ±1.
    statement = read_statement("norm(vec(r)) == sqrt(r.w^2 + 1)", [], DECLARED)
    thin, asked = read_statement("norm(vec(r)) == sqrt(r.w^2 - 1)", [], DECLARED).conclusion, []

    def only_the_thin(repaired, deadline):
        if repaired.conclusion is not thin:
            return Result(Verdict.UNDECIDED)
        asked.append(repaired)
        return decide_within(repaired, deadline)

    # Sample points might rule it out first, so every repair is let through to the prover.
    monkeypatch.setattr("symquat.proof.hints.screen.Screen.passes", lambda *_: True)
    monkeypatch.setattr("symquat.proof.hints.trial._MOST_PROOFS", 1000)
    assert hints_for(statement, Deadline(), only_the_thin) == ()
    assert asked


def test_a_slip_inside_a_helper_is_shown_written_out():
    @notation("f(#1, #2)")
    def backwards(a, b):
        return conj(a) * conj(b)

    p, q = var("p", Quat), var("q", Quat)
    (hint,) = hints_for(Statement(conj(p * q) == backwards(p, q)), Deadline(), decide_within)
    assert hint.repaired == "conj(p*q) == conj(q)*conj(p)"


def test_without_time_there_are_no_hints():
    statement = read_statement("inverse(q) == conj(q)", [], DECLARED)
    assert hints_for(statement, Deadline(0), decide_within) == ()


def test_a_repair_counts_only_if_it_is_proved():
    statement, asked = read_statement("conj(p*q) == conj(p)*conj(q)", [], DECLARED), []

    def undecided(repaired, deadline):
        asked.append(str(repaired.conclusion))
        return Result(Verdict.UNDECIDED)

    assert hints_for(statement, Deadline(), undecided) == ()
    assert "conj(p*q) == conj(q)*conj(p)" in asked


def test_a_repair_that_runs_out_of_time_leaves_the_others_their_turn():
    statement, asked = read_statement("sqrt(x^2) == x", [], DECLARED), []

    def slow_at_first(repaired, deadline):
        asked.append(repaired)
        if len(asked) == 1:
            raise OutOfTime
        return decide_within(repaired, deadline)

    (hint,) = hints_for(statement, Deadline(), slow_at_first)
    assert hint.repaired.startswith("x > 0 -> ")
