"""The checker derives the obligations itself, and believes no answer."""

import copy
import json

import pytest

from symquat import (
    Element,
    Eq,
    Implies,
    Real,
    Smooth,
    UnitQuat,
    Vec3,
    Vector,
    acos,
    always,
    asin,
    at,
    atan2,
    chain,
    cos,
    diff,
    dot,
    integral,
    kernel,
    log,
    maximum,
    norm,
    norm2,
    pi,
    sin,
    sqrt,
    steps,
    unlikely,
    var,
    vec,
    where,
)
from symquat.checker.points.plain import write_expressions
from symquat.checker.questions import Divide, Integrate, Locate, Settle
from symquat.checker.verdicts import InvalidEvidence, judge, replay
from symquat.deadline import Deadline
from symquat.declare.claims import Statement, Step, statement_of
from symquat.proof.answers import answer
from symquat.proof.explaining.requirements import with_requirements
from symquat.proof.prover import decide, prove, prove_defined
from symquat.terms import expr as ex
from symquat.terms.lowering import lower

a, x, y, t = (var(name, Real) for name in "axyt")
p, q, v = var("p", UnitQuat), var("q", UnitQuat), var("v", Vec3)
f, g = var("f", Smooth[Real]), var("g", Smooth[Real])
i, j = var("i", Element), var("j", Element)

# Each true statement has a neighbour that must not be proved from its evidence.
NEIGHBOURS = {
    "goal": (Statement(x * x >= 0), Statement(x * x > 0)),
    "hypothesis": (Statement(abs(x) == x, (x >= 0,)), Statement(abs(x) == x)),
    "empty": (Statement(x * x >= 0), Statement(x * x >= 0, (x * x < 0,))),
    "type": (Statement(norm2(q) == 1), Statement(norm2(var("q", Vector[4])) == 1)),
    "domain": (Statement(x * x > 0 * (1 / x)), Statement(x * x > 0)),
    "part": (
        Statement((sqrt(x) ** 2 == x) & (abs(x) == x), (x >= 0,)),
        Statement((sqrt(x) ** 2 == x) & (abs(x) == x)),
    ),
    "step": (
        statement_of(chain(x + x).equals(2 * x).equals(x * 2)),
        statement_of(chain(x + x).equals(2 * x).equals(x * 2).equals(x)),
    ),
    "integral": (
        Statement(integral(abs(x), x, -1, 2) == 2.5),
        Statement(integral(abs(x), x, -1, 3) == 2.5),
    ),
    "curve": (
        Statement(diff(f, t) == 0, (always(f == 1),)),
        Statement(diff(f, t) == 0, (f == 1,)),
    ),
    "elements": (Statement(i * j == j * i, (i == j,)), Statement(i * j == j * i)),
}


def stored(result):
    return json.loads(json.dumps(result.evidence))


def searching(question):
    return answer(question, Deadline())


@pytest.mark.parametrize(("true", "other"), NEIGHBOURS.values(), ids=NEIGHBOURS)
def test_evidence_proves_its_own_statement_and_no_other(true, other):
    result = decide(true)
    assert result.verdict == "proved"
    assert with_requirements(true, replay(true, stored(result)), result.omissions) == result
    with pytest.raises(InvalidEvidence):
        replay(other, stored(result))


def test_a_counterexample_refutes_only_what_is_false_there():
    result = decide(Statement(x * x > 0))
    assert replay(Statement(x * x > 0), stored(result)) == result
    for other in (Statement(x * x >= 0), Statement(x * x > 0, (x != 0,)), Statement(x / x > 0)):
        with pytest.raises(InvalidEvidence):
            replay(other, stored(result))


@pytest.mark.parametrize("junk", [None, 7, [], [7], [{}], [{"certificate": []}], [{"point": 1}]])
def test_junk_is_no_evidence(junk):
    with pytest.raises(InvalidEvidence):
        replay(Statement(x == x), junk)


def test_no_certificate_or_witness_can_be_left_out():
    statement = statement_of(chain(integral(cos(x), x, 0, a)).equals(sin(a) - 0).equals(sin(a)))
    evidence = stored(decide(statement))
    assert len(evidence) > 4
    for index in range(len(evidence)):
        fewer = copy.deepcopy(evidence)
        fewer[index] = {"stuck": "lost"}
        with pytest.raises(InvalidEvidence):
            replay(statement, fewer)


def test_a_wrong_antiderivative_is_refused():
    def careless(question):
        if isinstance(question, Integrate):
            return {"expressions": write_expressions(lower(question.x**2))}
        return searching(question)

    assert judge(Statement(integral(x, x, 0, 1) == 1), careless).verdict == "undecided"


def test_an_antiderivative_that_jumps_is_refused():
    def careless(question):
        if isinstance(question, Integrate):
            stepped = question.x + where(question.x < 1, 0, 1)
            return {"expressions": write_expressions(lower(stepped))}
        return searching(question)

    assert judge(Statement(integral(1, x, 0, 1) == 2), careless).verdict == "undecided"


def test_a_path_cannot_be_divided_at_an_undefined_number():
    def careless(question):
        if isinstance(question, Divide):
            return {"expressions": write_expressions([ex.node("sqrt", (ex.const(-1),))])}
        return searching(question)

    claim = Statement(y > 0, ((integral(1, x, 0, 1) == 1) | (y == 1),))
    assert judge(claim, careless).verdict == "undecided"


def test_a_point_outside_the_hypotheses_is_neither_witness_nor_counterexample():
    def anywhere(question):
        if isinstance(question, Locate):
            return searching(Locate(question.symbols, []))
        return searching(question)

    def ignoring_hypotheses(question):
        if isinstance(question, Settle):
            wanted = question.counterexample
            return searching(Locate(wanted.symbols, wanted.conditions[-1:]))
        return searching(question)

    assert judge(Statement(x == 1, (x > 0, x < 0)), anywhere).verdict == "undecided"
    assert judge(Statement(x > 0, (x > 1,)), ignoring_hypotheses).verdict == "undecided"


@pytest.mark.parametrize("chained", [True, False])
@pytest.mark.parametrize(
    "links",
    [[x == x + 0, y + 0 == y], [x == x + 0], [y + 0 == y], [x <= x + y * y, y == y]],
    ids=str,
)
def test_true_steps_that_do_not_lead_to_the_conclusion_do_not_prove_it(links, chained):
    statement = Statement(x == y, steps=tuple(Step(link, "") for link in links), chained=chained)
    assert decide(statement).verdict == "refuted"


def test_one_part_of_a_step_does_not_excuse_another():
    argument = steps(((sqrt(x) ** 2 == x) & (abs(x) == x), ""), (x * x >= 0, ""))
    result = decide(statement_of(argument))
    assert (result.verdict, result.step) == ("refuted", 0)


SLOPE = diff(integral(x, x, 0, sqrt(y)), y)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (y > 0, [(SLOPE == 0.5) | (y == -1)]),
        (y > 0, [(y == -1) | (SLOPE == 0.5)]),
        (y >= 0, [(at(integral(x, x, 0, sqrt(a)), a, y) == y / 2) | (y == -1)]),
        (y > 0, [~((SLOPE != 0.5) & (y != -1))]),
        ((SLOPE == 0.5) & (y > 0), []),
        ((sqrt(SLOPE) > 0) & (y > 0), []),
        (y > 0, [unlikely((log(y) == log(y)) | (y == -1))]),
        (unlikely((log(y) == log(y)) & (y > 0)), []),
    ],
    ids=str,
)
def test_a_domain_inside_an_integral_or_a_hint_does_not_narrow_another_part(claim, given):
    assert prove(claim, given).verdict == "refuted"


def test_a_part_of_a_hypothesis_does_not_narrow_where_terms_must_be_defined():
    assert prove_defined([1 / x], [], [(1 / x > 0) | (x == 0)]).verdict == "refuted"


def test_each_component_of_a_constraint_is_differentiated_as_far_as_it_can_be():
    given = [always(Vector(diff(f, t), g) == Vector(1, 0))]
    assert prove(diff(g, t) == 0, given).verdict == "proved"
    assert prove(diff(g, t, 2) == diff(f, t, 2), given).verdict == "proved"
    assert prove(diff(f, t) == 0, given).verdict == "refuted"
    second = [always(Vector(diff(f, t, 2), g) == Vector(g, t * t))]
    assert prove(diff(g, t) == 2 * t, second).verdict == "proved"


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (norm(vec(q)) == sqrt(q.w**2 - 1), []),
        (sqrt(-x * x) == x, []),
        (asin(1 + x * x) == pi / 2, []),
        (sqrt(x) + sqrt(-x) == 0, []),
        (sqrt(x) == x, [x <= 0]),
        (1 / where(x == y, 1, 0) == 1 + x - y, []),
        (sqrt(where(x == 0, 1, -1)) == 1 + x, []),
        (sqrt(atan2(y, -1) - pi) == y, []),
        (norm(vec(q)) == a, [a == sqrt(q.w**2 - 1)]),
        (Implies(a == sqrt(-norm2(v)), v == 0), []),
        (i * sqrt(-x * x) == sqrt(-x * x) * i, []),
    ],
    ids=str,
)
def test_a_claim_that_is_hardly_defined_is_undecided(claim, given):
    result = prove(claim, given)
    assert (result.verdict, "lower-dimensional" in result.reason) == ("undecided", True)


def test_a_step_that_is_hardly_defined_is_undecided():
    result = decide(statement_of(chain(x).equals(x + sqrt(-x * x)).equals(x + 0)))
    assert (result.verdict, result.step) == ("undecided", 0)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (norm(vec(q)) == sqrt(1 - q.w**2), []),
        (cos(acos(dot(p, q))) == dot(p, q), []),
        (sqrt(1 - norm2(q)) == 0, []),
        (sqrt(x) == x, [x == 0]),
        (x == 0, [sqrt(x) == 0]),
        (sqrt(x - y) * sqrt(a) == 0, [x == y]),
        (sqrt(x) ** 2 == x, [x <= 1e-9]),
        (sqrt(1e-12 - (x - 7) ** 2) >= 0, []),
        (where(x == 0, 1, x / x) == 1, [x == 0]),
        (sqrt(x * x - 2 * x * y + y * y) == abs(x - y), []),
    ],
    ids=str,
)
def test_a_domain_as_thin_as_its_hypotheses_is_no_obstacle(claim, given):
    assert prove(claim, given).verdict == "proved"


def test_restrictions_are_what_is_required_beyond_divisors_and_hypotheses():
    result = prove(Eq(sqrt(x) ** 2 / y + log(a), x / y + log(a)), [a > 0])
    assert result.restrictions == ("x >= 0",)


@pytest.mark.parametrize(
    "claim",
    [
        diff(abs(maximum(x, 0)), x) == 1,
        x / (abs(x) + x) == 0.5,
        where(a > 0, 1 / (x - x), 2) == 2,
        where(a > 0, 1 / sin(pi), 2) == 2,
        where(a > 0, 1 / (sin(x) ** 2 + cos(x) ** 2 - 1), 2) == 2,
        where(a > 0, 1 / ((x + 1) ** 2 - x * x - 2 * x - 1), 2) == 2,
        (gap := asin(sin(x)) - x) / gap == 1,
    ],
    ids=str,
)
def test_a_divisor_that_is_zero_on_a_whole_region_is_a_restriction(claim):
    result = prove(claim)
    assert result.verdict == "proved" and result.restrictions


def test_a_divisor_within_a_branch_is_no_restriction():
    for divisor in (x, sin(x), 1 - cos(x)):
        result = prove(where(a > 0, divisor / divisor, 1) == 1)
        assert result.verdict == "proved" and not result.restrictions


def test_a_bound_variable_gives_way_to_a_namesake():
    @kernel
    def rise(v: Real) -> Real:
        return v**2 - at(v**2 + 1, v, 0) + integral(v, v, 0, 2)

    assert prove(rise(v.x) == v.x**2 + 1).verdict == "proved"
    assert prove(rise(v.x) == v.x**2).verdict == "refuted"


def test_an_integral_beside_elements_is_undecided():
    element = var("A", Element)
    result = prove(integral(x, x, 0, 1) * element == element)
    assert result.verdict == "undecided" and "integrals" in result.reason
