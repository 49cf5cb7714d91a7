"""Series, with and without removable singularities."""

import pytest

from symquat import (
    Quat,
    Real,
    RotationMatrix,
    Smooth,
    SymquatError,
    UnitQuat,
    Vec3,
    abs,
    acos,
    agrees,
    asin,
    at,
    atan,
    atan2,
    cos,
    det,
    diff,
    exp,
    eye,
    floor,
    from_rotvec,
    integral,
    log,
    maximum,
    norm,
    pi,
    sign,
    sin,
    skew,
    sqrt,
    tan,
    to_rotvec,
    truncate,
    var,
    where,
)
from symquat.checker.results import Verdict
from symquat.proof.prover import prove

x, a, v = var("x", Real), var("a", Real), var("v", Vec3)
theta, k = norm(x * v), skew(x * v)

SERIES = {
    "smooth": (exp(x), 1 + x + x**2 / 2, 2),
    "sinc": (sin(x) / x, 1 - x**2 / 6 + x**4 / 120, 4),
    "parameter": (sin(a * x) / x, a - a**3 * x**2 / 6, 2),
    "third power": ((x - sin(x)) / x**3, (1 - x**2 / 20) / 6, 3),
    "poles cancel": (1 / x**2 - (1 + cos(x)) / (2 * x * sin(x)), (1 + x**2 / 60) / 12, 2),
    "bernoulli": (x / (exp(x) - 1), 1 - x / 2 + x**2 / 12, 3),
    "nested": (log(sin(x) / x) / x**2, -(1 + x**2 / 30) / 6, 2),
    "quotient of quotients": ((tan(x) / x) / (atan(x) / x), 1 + 2 * x**2 / 3, 2),
    "power": ((sin(x) / x) ** 3, 1 - x**2 / 2, 2),
    "even in a root": (sin(abs(x)) / abs(x), 1 - x**2 / 6, 2),
    "right jacobian": (
        eye(3) - (1 - cos(theta)) / theta**2 * k + (theta - sin(theta)) / theta**3 * k * k,
        eye(3) - k / 2,
        1,
    ),
    "acos at 1": (1 + acos(1 - x) ** 2, 1 + 2 * x + x**2 / 3, 2),
}


def verdict(claim):
    return prove(claim, timeout=30).verdict


@pytest.mark.parametrize(("term", "series", "order"), SERIES.values(), ids=SERIES)
def test_the_right_series_is_proved(term, series, order):
    assert verdict(agrees(term, series, x, order)) is Verdict.PROVED
    assert verdict(truncate(term, x, order) == series) is Verdict.PROVED


@pytest.mark.parametrize(("term", "series", "order"), SERIES.values(), ids=SERIES)
def test_a_wrong_last_coefficient_is_refuted(term, series, order):
    wrong = series * (1 + x**order / 10**9)
    assert verdict(agrees(term, wrong, x, order)) is Verdict.REFUTED
    assert verdict(truncate(term, x, order) == wrong) is Verdict.REFUTED


@pytest.mark.parametrize(
    "claim",
    [
        agrees(cos(x) / x, -x / 2, x, 1),
        agrees(abs(x), x, x, 1),
        agrees(sqrt(x**2) / x, 1, x, 0),
        agrees(acos(cos(x)), x, x, 1),
        agrees(acos(1 - x), 0, x, 0, "right"),
        agrees((a + x) / x, 1, x, 0),
    ],
    ids=str,
)
def test_poles_and_corners_are_refuted(claim):
    assert verdict(claim) is Verdict.REFUTED


@pytest.mark.parametrize(
    "claim",
    [
        truncate(abs(x), x, 1) == x,
        agrees(sqrt(x), 0, x, 1),
        agrees(x * sqrt(-(x**2)), 0, x, 1),
        agrees(acos(sin(x) / x), 0, x, 1),
        truncate(asin(1 - abs(x) ** 3), x, 2) == pi / 2,
        agrees(atan2(-(abs(x) ** 3), -1), pi, x, 1),
        agrees(atan2(-abs(x), -1), pi, x, 0),
        agrees(sign(x), 0, x, 0),
        truncate(where(x == 0, 1, 0), x, 0) == 1,
        agrees(abs(x) ** 2 / where(x == 0, 1, x**3), 0, x, 1),
    ],
    ids=str,
)
def test_what_has_no_series_is_not_proved(claim):
    result = prove(claim, timeout=600)
    assert result.verdict is not Verdict.PROVED
    assert "time limit" not in result.reason


def test_a_pole_that_depends_on_a_parameter_becomes_a_condition():
    claim = truncate((a + x) / x, x, 0) == 1
    result = prove(claim)
    assert result.verdict is Verdict.UNDECIDED and result.requires == ("a == 0",)
    assert prove(claim, [a == 0]).verdict is Verdict.PROVED


def test_a_root_is_not_expanded_where_its_leading_term_vanishes():
    claim = agrees(sqrt(a * x**2 + x**8), sqrt(a) * abs(x), x, 4)
    assert prove(claim, [a == 0]).verdict is not Verdict.PROVED
    assert prove(claim, [a > 0]).verdict is Verdict.PROVED


def test_a_divisor_without_a_series_is_given_up_at_once():
    result = prove(agrees(x / x ** (Real(1) / 3), 1, x, 0), timeout=600)
    assert result.verdict is Verdict.UNDECIDED
    assert "time limit" not in result.reason


def test_a_divisor_that_is_zero_in_disguise_is_an_error():
    with pytest.raises(SymquatError, match="is it zero"):
        truncate(x / (tan(sin(x)) - tan(sin(x))), x, 0)


def test_a_plain_pole_is_an_error():
    with pytest.raises(SymquatError, match="pole at x = 0"):
        truncate(cos(x) / x, x, 1)


def test_a_hypothesis_on_the_variable_does_not_make_a_series_true():
    assert prove(agrees(sin(x) / x, 1, x, 2), [x == 0]).verdict is Verdict.REFUTED


b, y = var("b", Real), var("y", Real)
SINC_OR_TWO = where(a > 0, sin(x) / x, 2)

# Each term's value at x = 0 is 1 for a > 0. Its other value is given, for a < 0.
BRANCHES = {
    "branch": (SINC_OR_TWO, 2),
    "nested": (where(a > 0, where(b > 0, sin(x) / x, tan(x) / x), 2), 2),
    "test that moves": (where(a + x > 0, sin(x) / x, 2), 2),
    "guarded test": (where((a > 0) & (log(a + 1) > 0), sin(x) / x, 2), 2),
    "in a divisor": (sin(x) / where(a > 0, x, 1), 0),
    "order of a divisor": (x**2 / where(a > 0, x**2, x), 0),
    "hidden in a call": (sin(x) / (x + maximum(0, -a)), 0),
    "under at": (at(where(a > 0, sin(y) / y, 2), y, x), 2),
    "at in a divisor": (sin(x) / at(where(a > 0, y, 1), y, x), 0),
    "under diff": (diff(b * SINC_OR_TWO, b), 2),
    "diff by x": (diff(x * SINC_OR_TWO, x), 2),
    "vector": (where(a > 0, Vec3(sin(x), 0, 0) / x, 0).x, 0),
}


@pytest.mark.parametrize(("term", "other"), BRANCHES.values(), ids=BRANCHES)
def test_no_branch_is_dropped(term, other):
    assert verdict(truncate(term, x, 0) == other) is Verdict.REFUTED
    assert verdict(agrees(term, other, x, 0)) is Verdict.REFUTED
    for sign_, value in ((a > 0, 1), (a < 0, other)):
        assert prove(truncate(term, x, 0) == value, [sign_]).verdict is Verdict.PROVED
        assert prove(agrees(term, value, x, 0), [sign_]).verdict is Verdict.PROVED


@pytest.mark.parametrize("branch", [abs(x), cos(x) / x], ids=str)
def test_a_pole_or_a_corner_in_one_branch_refutes(branch):
    assert verdict(agrees(where(a > 0, branch, 0), 0, x, 1)) is Verdict.REFUTED


@pytest.mark.parametrize(
    "branch",
    [
        sign(x),
        abs(x),
        log(x),
        where(x == 0, 2, sin(x) / x),
        where(x > 0, 0, floor(x)),
    ],
    ids=str,
)
def test_a_branch_without_a_series_is_an_error(branch):
    with pytest.raises(SymquatError, match="series of"):
        truncate(where(a > 0, branch, 2), x, 1)


@pytest.mark.parametrize(
    "branch", [integral(y, y, 0, x) / x, integral(y * sin(x) / x, y, 0, 1)], ids=str
)
def test_a_branch_with_an_integral_is_not_dropped(branch):
    assert verdict(truncate(where(a > 0, branch, 2), x, 1) == 2) is not Verdict.PROVED


@pytest.mark.parametrize("part", [abs(a), maximum(a, 0), sqrt(a * a)], ids=str)
def test_a_divisor_that_vanishes_in_disguise_on_a_region_is_an_error(part):
    with pytest.raises(SymquatError, match="found no series"):
        truncate(sin(x) / (x + part - a), x, 0)
    assert verdict(truncate(sin(x) / (part - a), x, 0) == 0) is Verdict.PROVED


@pytest.mark.parametrize(
    "term",
    [
        where(a > 0, sin(x) / sin(x + pi), 2),
        where(a > 0, x / (sqrt(a + x) - sqrt(a)), 2),
        where(a > 1000, x / (log(2 + x) - log(2)), 2),
        where((a > 700) & (a < 701), abs(sin(x + pi)), 2),
        where(a > 0, where(cos(x + pi / 2) > 0, 1, 5), 2),
        where(a > 0, x / (x + norm(var("q", UnitQuat)) - 1), 2),
        where(a > 0, sqrt(-x) ** 2 / (x + a - a), 2),
        where(norm(v - Vec3(a, y, y)) < 0.001, x / sin(x + pi), 2),
        where(a > 0, x / (x + det(var("R", RotationMatrix)) - 1), 2),
        where(a > 0, x / (exp(x + 60) - exp(60)), 2),
        where(a > 0, asin(sin(x + pi / 2)), 2),
        x / (x + atan(tan(a)) - a),
        x / (x + maximum(a - 1000, 0) - a + 1000),
    ],
    ids=str,
)
def test_a_tie_in_disguise_does_not_drop_a_region(term):
    with pytest.raises(SymquatError, match="found no series"):
        agrees(term, 2, x, 1)
    with pytest.raises(SymquatError, match="found no series"):
        truncate(term, [x, b], 1)


def test_a_divisor_that_is_only_small_is_no_tie():
    divisor = 1 - 1 / (1 + exp(-(a**2))) + x
    assert verdict(truncate(x / divisor, x, 0) == 0) is Verdict.PROVED


@pytest.mark.parametrize("by", [x, [x, y], [v, x]], ids=str)
def test_an_unknown_function_of_the_variable_is_not_held_constant(by):
    with pytest.raises(SymquatError, match="unknown function"):
        truncate(var("f", Smooth[Real, "x"]), by, 0)


def test_a_branch_that_is_not_taken_near_zero_needs_no_series():
    assert verdict(truncate(where(x > 1, 1 / x, sin(x) / x), x, 1) == 1) is Verdict.PROVED


def test_a_derivative_keeps_its_domain_when_it_is_written_out():
    result = prove(truncate(diff(sin(x) / x + log(a), x), x, 1) == -x / 3)
    assert result.verdict is Verdict.PROVED and result.requires == ("0 < a",)


def test_the_ties_inside_rotation_functions_do_no_harm():
    assert verdict(agrees(to_rotvec(from_rotvec(x * v)), x * v, x, 1)) is Verdict.PROVED
    claim = agrees(to_rotvec(Quat(a, x * v)), 2 * x * v / a, x, 1)
    assert prove(claim, [a > 0]).verdict is Verdict.PROVED
