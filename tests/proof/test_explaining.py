"""What a verdict tells its reader: its conditions, where it stuck, and where two series part."""

import json
from dataclasses import replace

import pytest

from symquat import Real, sin, steps, var
from symquat.checker.questions import Settle
from symquat.checker.verdicts import replay
from symquat.deadline import OutOfTime
from symquat.declare.claims import statement_of
from symquat.errors import Stuck
from symquat.proof import prover
from symquat.proof.engine import goals
from symquat.proof.explaining.requirements import with_requirements
from symquat.proof.explaining.series import Comparison
from symquat.proof.prover import decide
from symquat.syntax.parsing import read_statement
from symquat.terms.definitions import variables_of
from symquat.terms.expr import symbols_of
from symquat.terms.types import MAT3, QUAT, REAL, VEC3

DECLARED = [(name, replace(QUAT, unit=True)) for name in "pq"] + [("M", MAT3)]
DECLARED += [(name, REAL) for name in "axyzt"] + [(name, VEC3) for name in "uv"]


def answer(claim, *given):
    return decide(read_statement(claim, given, DECLARED))


def same(side):
    return f"{side} == {side}"


@pytest.mark.parametrize(
    ("texts", "requires"),
    [
        (["acos(cos(x)) == x", "0 <= x <= pi"], ()),
        (["acos(dot(p, q)) >= 0"], ()),
        (["acos(dot(u, v)/(norm(u)*norm(v))) >= 0"], ("u != 0", "v != 0")),
        (["x/x == 1", "x > 0"], ()),
        (["x/x == 1", "x >= 0"], ("x != 0",)),
        (["1/x + 1/(x + x) == 3/(2*x)"], ("x != 0",)),
        ([same("where(x > 0, 1/x, 0)")], ()),
        ([same("where(x >= 0, 1/x, 0)")], ("Implies(x >= 0, x != 0)",)),
        ([same("sqrt(x - 1) + sqrt(x)")], ("x - 1 >= 0",)),
        ([same("1/sqrt(x)")], ("x >= 0", "x != 0")),
        ([same("acos(dot(u, v))")], ("dot(u, v) >= -1", "dot(u, v) <= 1")),
        ([same("diff(norm(u + t*v), t)")], ("u + t*v != 0",)),
        ([same("jacobian(to_rotvec(p*from_rotvec(v)), v)")], ("(p*from_rotvec(v)).w != 0",)),
        (
            [same("jacobian(from_matrix(M), M)")],
            ("from_matrix(M) is away from its corners and jumps",),
        ),
        (["agrees(sin(norm(t*v))/norm(t*v), 1, t, 1)"], ("v != 0",)),
    ],
)
def test_what_is_required_is_short_and_in_the_users_terms(texts, requires):
    result = answer(*texts)
    assert (result.verdict, result.requires) == ("proved", requires)


def test_a_condition_is_not_dropped_for_one_that_needs_it():
    assert answer(same("sqrt(1/x) + 1/(x + x)"), "x >= 0").requires == ("x != 0",)


def test_an_omission_is_checked_again_and_serves_no_other_claim():
    statement = read_statement("x/x == 1", ["x > 0"], DECLARED)
    result = decide(statement)
    stored = json.loads(json.dumps(result.omissions))
    replayed = replay(statement, result.evidence)
    assert with_requirements(statement, replayed, stored).requires == ()
    assert with_requirements(statement, replayed, [{"certificate": 7}]).requires == ("x != 0",)
    weaker = read_statement("x/x == 1", ["x > -1"], DECLARED)
    assert with_requirements(weaker, replayed, stored).requires == ("x != 0",)


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (
            "agrees((1 - cos(x))/x^2, 1/2 - x^2/12, x, 2)",
            "the coefficient of x**2 is -1/24 on the left, but -1/12 on the right",
        ),
        (
            "agrees(exp(x), 1, x, 0) and agrees(cos(x), x, x, 3)",
            "the constant term is 1 on the left, but 0 on the right",
        ),
        (
            "truncate(sin(x), x, 3) == x - x^3/3",
            "the coefficient of x**3 is -1/6 on the left, but -1/3 on the right",
        ),
        (
            "agrees(from_rotvec(t*v), Quat(1 - t^2*norm2(v)/4, t*v/2), t, 2)",
            "the coefficient of t**2 in component w is -norm2(v)/8 on the left, "
            "but -norm2(v)/4 on the right",
        ),
    ],
)
def test_a_false_series_names_the_order_and_both_coefficients(claim, reason):
    result = answer(claim)
    assert (result.verdict, result.reason) == ("refuted", reason)
    assert "diff" not in result.counterexample.statement


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        (["agrees(x*log(x), x*log(x) + x^2, x, 1)"], "at x = 0, where log(x) has none"),
        ([same("sqrt(-1 - x^2)")], "needs -1 - x**2 >= 0, which never holds"),
        ([same("sqrt(x - 1) + sqrt(-x)")], "sqrt(-x) needs -x >= 0, which cannot hold with"),
        ([same("log(x)"), "x < 0"], "log(x) needs x > 0, which they rule out"),
    ],
)
def test_a_claim_that_is_defined_nowhere_says_which_condition_fails(texts, said):
    result = answer(*texts)
    assert result.verdict == "undecided"
    assert said in result.reason and "contradict" not in result.reason


def test_only_the_hypotheses_that_contradict_one_another_are_named():
    assert answer("x == y", "x > 1", "z > 0", "x < 0").reason.endswith("meets x > 1 and x < 0")


@pytest.mark.parametrize("trouble", [Stuck("no rule applies"), OutOfTime()])
def test_the_part_that_stuck_is_named(monkeypatch, trouble):
    compared = goals.nodes.comparison

    def fails_on_z(case, node, wanted):
        if node.op == "eq" and case.conditions.splits and "z" in map(str, symbols_of([node])):
            raise trouble
        return compared(case, node, wanted)

    monkeypatch.setattr(goals.nodes, "comparison", fails_on_z)
    claim = "x + y == y + x and [x, z*abs(sin(dot(u, v))), 0] == [x, z*{}, 0]"
    claim = claim.format("where(sin(dot(u, v)) < 0, -sin(dot(u, v)), sin(dot(u, v)))")
    result = decide(read_statement(claim, [], DECLARED), timeout=100)
    assert result.verdict == "undecided"
    assert "It stuck on component y of Vec3(x, z*abs(" in result.reason
    assert "case where" in result.reason and "It might help to take" in result.reason


def test_the_step_at_which_time_ran_out_is_named(monkeypatch):
    x = var("x", Real)
    slow, search = sin(x + x) == sin(2 * x), prover.answer

    def tiring(question, **more):
        if isinstance(question, Settle) and question.problem.conclusion is slow:
            raise OutOfTime
        return search(question, **more)

    monkeypatch.setattr(prover, "answer", tiring)
    result = decide(statement_of(steps((x + x == 2 * x, ""), (slow, ""))), timeout=100)
    assert result.step == 1 and "step 2, sin(x + x) == sin(2*x)" in result.reason


def test_series_in_a_vector_differ_in_a_term():
    left, right = read_statement("cos(norm(v)) == 1 - norm2(v)", [], DECLARED).conclusion.args
    series = Comparison(left, right, *variables_of(left))
    assert series.difference(2, lambda _: False) == (
        "the term of order 2 in v is -norm2(v)/2 on the left, but -norm2(v) on the right"
    )
