import os
import subprocess
import sys
from fractions import Fraction

import pytest

from symquat import Matrix, Real, Smooth, UnitQuat, UnitVec3, Vec3, var
from symquat.deadline import Deadline, OutOfTime
from symquat.proof.points import Point, approximate, find_point, samples
from symquat.proof.points.guesses import simplest_between
from symquat.proof.points.reference import evaluate
from symquat.syntax.parsing import parse
from symquat.terms import expr as ex
from symquat.terms.domain import unit_constraints
from symquat.terms.lowering import lower, lower_one

TYPES = {"x": Real, "y": Real, "t": Real, "u": Vec3, "v": Vec3, "n": UnitVec3, "m": UnitVec3}
TYPES |= {"q": Smooth[UnitQuat], "M": Matrix[3, 3]}
VARIABLES = {name: var(name, type_) for name, type_ in TYPES.items()}


def conditions(text):
    term = parse(text, VARIABLES)
    return [lower_one(x) for x in (*unit_constraints(term), term)]


def find(text, **options):
    return find_point([], conditions(text), Deadline(), thorough=True, **options)


@pytest.mark.parametrize(
    "text",
    [
        "dot(n, m) == 0 and n.x*n.y*n.z != 0",
        "cross(u, v) == 0 and dot(u, v) < 0",
        "norm(u) == norm(v) and dot(u, v) == 0 and u.x > 5",
        "M.T*M == eye(3) and det(M) < 0 and M[0, 1] > 0",
        "q' == q*pure(u)/2 and u != 0",
        "x**2 == 2 and x < 0",
        "x**3 == 2",
        "cos(x) == 1/3 and sin(x) < 0 and x > 100",
        "x == pi/2 and y == sin(x)",
        "1 < x < 1 + 1e-40 and -1e-9 < y < 0",
        "x*y == 91 and x - y == 6",
    ],
)
def test_the_point_that_is_printed_meets_the_conditions(text):
    values = find(text).values()
    wanted = parse(text, VARIABLES)
    assignment = {}
    for name, value in values.items():
        written = str(value).replace("'", "")
        assignment |= zip(lower(parse(name, VARIABLES)), lower(parse(written, {})), strict=True)
    assert Point(assignment).holds(lower_one(wanted)) is True


@pytest.mark.parametrize(
    "text",
    [
        "x*x < 0",
        "x**2 == 2 and x == 1.414213562373095048801688724209698",
        "sin(x)**2 + cos(x)**2 != 1",
        "x + 1e-40 < x",
        "cos(x) == x and x == y and cos(y) != y",
        "x**2 + 1e-30 == 0",
        "atan2(x, -1) == 0",
        "where(x < 1/3, x - 1, x) == 0",
    ],
)
def test_no_point_is_found_where_there_is_none(text):
    assert find(text) is None


def test_a_root_without_a_closed_form_is_enclosed():
    assert find("cos(x) == x").values() == {"x": "~0.7390851332151606"}
    assert find("x*exp(y) == 2 and y**3 + y == x").holds(conditions("x > 0")[0]) is True


def test_a_box_that_holds_no_root_is_no_point():
    ((x, box),) = find("cos(x) == x").assignment.items()
    centre, gap = box.data
    moved = ex.node("box", (), (centre + Fraction(1, 2**499), gap))
    with pytest.raises(ValueError, match="not proved to hold a solution"):
        Point({x: moved})


@pytest.mark.parametrize(
    "text",
    [
        "x == x + 0*y",
        "0 < x < 1 and y > 100",
        "dot(n, m) == 0",
        "cross(u, v) == 0 and dot(u, v) < 0",
        "norm(u) == 3 and u.x > 2",
        "q' == q*pure(u)/2",
        "v == rotate(from_rotvec(u), [x, y, t])",
        "det(M) > 0 and x*x + y*y < 1/100",
        "cos(x) + y == x and exp(y) + y == t*t*exp(t)",
    ],
)
def test_generic_points_have_nothing_special_and_vary_with_the_seed(text):
    wanted, seen = conditions(text), set()
    for seed in range(3):
        point = find_point([], wanted, Deadline(), generic=True, seed=seed)
        assert all(map(point.holds, wanted))
        sizes = [abs(x) for parts in point.approximations(30).values() for x in parts]
        assert len({0, 1, *sizes}) == len(sizes) + 2
        seen.add(tuple(sizes))
    assert len(seen) == 3


def test_a_generic_point_is_special_only_where_it_must_be():
    found = find("u.x == 0 and u.y == 1", generic=True).approximations(30)["u"]
    assert found[:2] == [0, 1]
    assert found[2].denominator > 12
    assert find("x*x < 0", generic=True) is None


def test_small_numbers_are_preferred():
    values = find("cross(u, v) != 0").values()
    assert sorted(values["u"]) == sorted(values["v"]) == ["0", "0", "1"]


def test_the_caller_can_refuse_points():
    x = lower_one(VARIABLES["x"])
    point = find("x*x > 0", accept=lambda point: point.holds(ex.compare("lt", x, -5)))
    assert point.exact(x) < -5


def test_the_deadline_ends_the_search():
    with pytest.raises(OutOfTime):
        find_point([], conditions("x*x < 0"), Deadline(-1))


def test_the_point_does_not_depend_on_the_hash_seed():
    command = [sys.executable, "-m", "symquat", "prove", "u == v", "--vec", "u,v", "--json"]
    command += ["--given", "norm(u) == 3 and norm(v) == 3 and dot(u, v) == 2"]
    runs = (
        subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in ("1", "2")
    )
    (output,) = {run.stdout for run in runs}
    assert b'"refuted"' in output


def test_samples_meet_the_conditions_and_vary():
    wanted = conditions("dot(n, u) == 1 and x > 2")
    found = samples([], wanted, 12, Deadline())
    assert len(found) == 12
    assert {point[lower(VARIABLES["n"])[0]] > 0 for point in found} == {True, False}
    gap = lower_one(parse("dot(n, u) - 1", VARIABLES))
    for point in found:
        assert abs(evaluate([gap], point)[0]) < 1e-8
        assert all(approximate(condition, point) == 1 for condition in wanted)


@pytest.mark.parametrize(
    ("low", "high", "simplest"),
    [("-1", "1", "0"), ("0", "1", "1/2"), ("3.14", "3.15", "22/7"), ("-1/2", "-1/3", "-2/5")],
)
def test_the_simplest_fraction_between_two(low, high, simplest):
    assert simplest_between(Fraction(low), Fraction(high)) == Fraction(simplest)


@pytest.mark.parametrize("right", ["norm2(u)*norm2(v)", "norm2(u)*norm2(v) + x - 3"])
def test_a_long_equation_is_met_whether_or_not_the_short_ones_imply_it(right):
    wanted = conditions(f"dot(u, v) == 0 and norm2(cross(u, v)) == {right} and u != 0")
    point = find_point([], wanted, Deadline(), generic=True)
    assert all(map(point.holds, wanted))
