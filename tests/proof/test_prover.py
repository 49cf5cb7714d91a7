"""What a verdict means: domains, empty claims, steps, curves, integrals and time limits."""

import pytest

from symquat import (
    And,
    Element,
    Iff,
    Implies,
    Matrix,
    Not,
    Or,
    Quat,
    Real,
    Smooth,
    SymquatError,
    UnitQuat,
    Vec3,
    always,
    angle_between,
    at,
    atan,
    chain,
    conj,
    cos,
    diff,
    dot,
    exp,
    from_matrix,
    from_two_vectors,
    integral,
    log,
    norm,
    pi,
    pure,
    sin,
    sqrt,
    steps,
    tan,
    to_axis_angle,
    to_euler,
    var,
    where,
)
from symquat.checker.obligations import Problem
from symquat.checker.results import Result
from symquat.deadline import Deadline
from symquat.declare.claims import statement_of
from symquat.errors import Stuck
from symquat.proof.engine.search import Search
from symquat.proof.prover import certify, decide, prove, prove_defined
from symquat.terms.domain import requirements
from symquat.terms.lowering import lower_one

a, x, y, t = (var(name, Real) for name in "axyt")
p, q, u, v = var("p", Quat), var("q", Quat), var("u", Vec3), var("v", Vec3)


def verdict_of(claim, given=()):
    """The verdict of a search that ran to its own end: one cut short would show nothing."""
    result = decide(statement_of(claim, tuple(given)), timeout=600)
    assert "time limit" not in result.reason
    return result.verdict


def test_divisors_are_listed_and_a_witness_avoids_them():
    result = prove(x / x == 1)
    assert (result.verdict, result.requires) == ("proved", ("x != 0",))
    assert result.witness["x"] != "0"


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (x == 1, [x > 0, x < 0]),
        (x == x, [x * x < 0]),
        (Implies(x * x == -1, x == 3), []),
        (0 * (1 / (x - x)) == 0, []),
        (sqrt(-1 - x * x) == sqrt(-1 - x * x), []),
        (tan(pi / 2) == tan(pi / 2), []),
        (1 / (sin(x) ** 2 + cos(x) ** 2 - 1) == 1, []),
        (var("e", UnitQuat) == 0, [norm(var("e", UnitQuat)) == 2]),
    ],
)
def test_empty_claim_is_undecided(claim, given):
    assert prove(claim, given).verdict == "undecided"


def test_counterexample_is_never_where_a_side_is_undefined():
    assert prove(0 * (1 / x) + x * x > 0).verdict == "proved"


def test_unused_branch_need_not_be_defined():
    assert prove(where(x == 0, 5, x / x) == 1).counterexample.point == {"x": "0"}
    assert prove(Or(x == 0, x / x == 1) & (x * x > 0)).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        ((sqrt(x) ** 2 == x) & (abs(x) == x), []),
        ((x > 0) & (log(x) == log(x)), []),
        ((q / q == 1) & (norm(q) > 0), []),
        (Implies(y > 0, (x / x == 1) & (x * x * y > 0)), []),
        (Or(y > 0, (x / x == 1) & (x * x > 0)), []),
        (Not((1 / x > 0) | (x == 0)), [x <= 0]),
        (Iff((x != 0) & (1 / x != 0), x == x), []),
        (at((x > 0) & (log(x) == log(x)), x, y), []),
        (x > 0, [(1 / x > 0) | (x == 0)]),
        (x >= 0, [Not((sqrt(x) < 0) & (x > 0))]),
        (x > 0, [Implies(log(x) > 0, x < 2)]),
        ((integral(1 / x, x, 1, 2) == log(2) * a / a) & (a != 0), []),
        (where((x > 0) & (log(x) > 0), 1, 0) == where(abs(x) > 1, 1, 0), []),
        (where(~((x > 0) & (log(x) > 0)), 0, 1) == where(abs(x) > 1, 1, 0), []),
    ],
    ids=str,
)
def test_one_part_cannot_narrow_the_domain_of_another(claim, given):
    assert prove(claim, given).verdict == "refuted"


def test_parts_that_hold_on_their_own_domains_are_proved():
    result = prove((sqrt(x) ** 2 == x) & (abs(x) >= x) & (y / y == 1))
    assert (result.verdict, result.requires) == ("proved", ("x >= 0", "y != 0"))
    assert prove(x >= 0, [(1 / x > 0) | (x == 0)]).verdict == "proved"


def test_one_part_cannot_narrow_the_domain_of_another_for_elements():
    e = var("e", Element)
    argument = steps((e * x / x == 0, ""), ((e == 0) & (e / x == 0), ""))
    assert verdict_of(argument, [e * x == 0]) != "proved"


def test_step_that_is_defined_nowhere_is_not_proved():
    result = decide(statement_of(chain(x).equals(x + 0).equals(1 / (x - x)).equals(x)))
    assert (result.verdict, result.step) == ("undecided", 1)


def test_chain_reports_the_link_that_fails():
    result = decide(
        statement_of(chain(conj(p * q)).equals(conj(p) * conj(q)).equals(conj(q) * conj(p)))
    )
    assert (result.verdict, result.step) == ("refuted", 0)


def test_chain_cannot_narrow_the_domain_of_its_claim():
    assert decide(statement_of(chain(abs(x)).equals(sqrt(x) ** 2).equals(x))).verdict == "refuted"
    harmless = decide(statement_of(chain(x).equals(x * x / x).equals(x + 0)))
    assert (harmless.verdict, harmless.requires) == ("proved", ())


def test_step_cannot_narrow_the_domain_of_a_later_one():
    argument = steps((sqrt(x) >= 0, "a root"), (x >= 0, "so its square is too"))
    assert decide(statement_of(argument)).verdict == "refuted"


def test_derivative_is_not_taken_across_a_branch():
    result = prove(diff(where(x == 0, 0, x), x) == where(x == 0, 0, 1))
    assert "x != 0" in result.requires
    assert prove(at(diff(where(x == 0, 0, x), x), x, 0) == 0).verdict == "undecided"


def test_square_of_a_length_has_no_corner():
    assert prove(diff(abs(x) ** 2, x) != 0).counterexample.point == {"x": "0"}
    assert prove(diff(norm(x * v) ** 2, x) == 2 * x * dot(v, v)).requires == ()
    assert prove(at(diff(sqrt(x) ** 2, x), x, 0) == 1).verdict == "undecided"


def test_values_that_start_no_curve_are_no_counterexample():
    f = var("f", Smooth[Real])
    assert prove(diff(f, t) == 0, [always(f * f == 0)]).verdict != "refuted"
    assert prove(f == f, [always(f * f == -t * t)]).verdict == "undecided"


def test_rate_equation_can_be_a_hypothesis_of_a_false_claim():
    g = var("g", Smooth[UnitQuat])
    given = [always(diff(g, t) == g * pure(v) / 2)]
    assert prove(diff(g, t, 2) == -(norm(v) ** 2) / 4 * g, given).verdict == "proved"
    assert prove(diff(g, t, 2) == norm(v) ** 2 / 4 * g, given).verdict == "refuted"


def test_corner_of_a_constraint_stays_in_the_domain():
    w = var("w", Smooth[Vec3])
    assert verdict_of(diff(w, t) != 0, [always(norm(w) == t * t)]) != "proved"
    assert prove(dot(w, diff(w, t)) == 0, [always(norm(w) == a)]).requires == ()
    assert prove(dot(w, diff(w, t)) == 0, [always(norm(w) == a)]).verdict == "proved"


def test_no_curve_starts_at_a_corner_of_its_constraint():
    f = var("f", Smooth[Real])
    assert verdict_of(f > 0, [always(f == sqrt(t))]) != "refuted"
    assert verdict_of(f == 5, [always(f == 0 * sqrt(-t * t))]) != "refuted"


def test_witness_keeps_a_unit_norm_that_only_the_domain_differentiates():
    g = var("g", Smooth[UnitQuat])
    assert verdict_of(0 * sqrt(dot(g, diff(g, t)) - 1) == 0) == "undecided"


def test_namesakes_are_refused():
    with pytest.raises(SymquatError, match="both called q"):
        prove(q == var("q", UnitQuat))
    with pytest.raises(SymquatError, match="must be a Real"):
        prove(var("f", Smooth[Real, "q"]) == q)


def test_always_is_only_a_hypothesis():
    f = var("f", Smooth[Real])
    with pytest.raises(SymquatError, match="whole hypothesis"):
        prove(always(f == 0), [f == 0])


@pytest.mark.parametrize(
    ("claim", "given", "verdict"),
    [
        (integral((1 - cos(x)) / pi, x, 0, pi) == 1, [], "proved"),
        (integral((1 - cos(x)) / pi, x, 0, pi) == 2, [], "refuted"),
        (integral(1 / (1 + x * x), x, 0, a) == atan(a), [], "proved"),
        (integral(1 / x, x, 1, a) == log(a), [a > 0], "proved"),
        (integral(integral(x * y, y, 0, x), x, 0, 2) == 2, [], "proved"),
        (integral(Vec3(x, exp(x), v.x), x, 0, 1) == Vec3(0.5, exp(1) - 1, v.x), [], "proved"),
        (diff(integral(sin(x), x, 0, t), t) == sin(t), [], "proved"),
        (integral(abs(x), x, -1, 2) == 2.5, [], "proved"),
        (integral(abs(x), x, 2, -1) == -1.5, [], "refuted"),
        (integral(abs(sin(x)), x, 0, 2 * pi) == 0, [], "refuted"),
        (integral(where(x < 1, a, y), x, 0, 3) == a + 2 * y, [], "proved"),
        (integral(where(abs(x - 0.3) < 1e-6, 1, 0), x, 0, 1) == 0, [], "undecided"),
        (integral(abs(x) / x**2, x, -1, 1) == 0, [], "undecided"),
        (integral(1 / x, x, -2, -1) == -log(2), [], "proved"),
        (integral(1 / x, x, a, -1) == -log(-a), [a < 0], "proved"),
        (integral(abs(x), x, 0, a) == a * a / 2, [a > 0], "proved"),
        (integral(abs(x), x, 0, a) == a * a / 2, [a > -1e-9], "undecided"),
        (integral(1 / x, x, -1, 1) == 0, [], "undecided"),
        (integral(1 / x**2, x, -1, 1) == -2, [], "undecided"),
        (integral(1 / x**2, x, -1, 1) == -2, [x > 0], "undecided"),
        (integral(1 / x**2, x, 1, a) == 1 - 1 / a, [], "undecided"),
        (integral(1 / (2 + cos(x)), x, 0, 2 * pi) == 0, [], "undecided"),
    ],
)
def test_integral(claim, given, verdict):
    assert verdict_of(claim, given) == verdict


def test_counterexample_shows_an_integral_as_it_was_written():
    found = prove(integral(cos(a * x), x, 0, 1) < 1).counterexample
    assert (found.point, found.statement) == ({"a": "0"}, "integral(cos(a*x), x, 0, 1) < 1")


def test_time_limit_gives_undecided():
    result = prove((p * q) ** 60 * p == p * (q * p) ** 60, timeout=0.05)
    assert (result.verdict, "time limit" in result.reason) == ("undecided", True)


def test_definedness():
    assert prove_defined([1 / (1 + x)], [sqrt(x)]).verdict == "proved"
    assert prove_defined([1 / x], [sqrt(x)]).counterexample.point == {"x": "0"}
    assert prove_defined([where(x > 0, sqrt(1 / x), 0), 1 / x], []).verdict == "refuted"


@pytest.mark.parametrize(
    "term",
    [log(q), to_axis_angle(q).axis, from_two_vectors(u, v), from_matrix(var("m", Matrix[3, 3]))]
    + [angle_between(u, v)]
    + [to_euler(seq, q) for seq in ("ZYX", "zxz")],
    ids=str,
)
def test_stated_domain_is_that_of_the_definition(term):
    stated, spelt_out = requirements(term), requirements(term, spelt_out=True)
    assert prove(And(*spelt_out), stated).verdict == "proved"
    assert not stated or prove(And(*stated), spelt_out).verdict == "proved"


def test_result_survives_storage():
    for result in (prove(x / x == 1), prove(p * q == q * p)):
        assert Result.from_dict(result.to_dict()) == result


@pytest.mark.parametrize("swap", ["goal", "given"])
def test_valid_certificate_of_another_statement_is_refused(monkeypatch, swap):
    def careless(given, goal, *rest):
        other = (given, lower_one(x == x)) if swap == "goal" else ([*given, goal], goal)
        return Search(*other, *rest)

    monkeypatch.setattr("symquat.proof.answers.Search", careless)
    with pytest.raises(Stuck, match="checker refused"):
        certify(Problem.of(x == 1, []), Deadline())


def test_a_corner_in_a_test_alone_leaves_the_derivative_defined():
    slope = diff(where(abs(x) < 1, x**2 / 2, abs(x) - 0.5), x)
    assert prove(slope != 0).counterexample.point == {"x": "0"}
    assert prove(abs(slope) <= 1).verdict == "proved"
    # A jump in the test, or a corner in the branch taken, still leaves it undefined at 0.
    jump = diff(where(where(x == 0, 0, 2) < 1, 0, x + 1), x)
    corner = diff(where(abs(x) < 1, abs(x), x), x)
    for undefined in (jump, corner):
        assert prove(undefined == 0, [x == 0]).verdict == "undecided"
