import time

import pytest

import symquat as sq
from symquat import Real, Symmetric, UnitQuat, Vec3, Vector, cos, jacobian, kernel, norm, sin, where
from symquat.codegen import compile_kernel
from symquat.codegen.analyse.signs import Signs
from symquat.codegen.analyse.singularities import examine, inquiry
from symquat.codegen.analyse.singularities.wording import Wording
from symquat.deadline import OutOfTime, WorkLimit, spend
from symquat.terms.lowering import lower_one

x, y = sq.var("x", Real), sq.var("y", Real)


def pivots(a, n):
    rows = [[a[i, j] for j in range(n)] for i in range(n)]
    for k in range(n):
        for i in range(k + 1, n):
            rows[i] = [
                b - rows[i][k] / rows[k][k] * c for b, c in zip(rows[i], rows[k], strict=True)
            ]
    return [rows[k][k] for k in range(n)]


def test_no_zero_is_sought_of_a_divisor_that_is_given_to_be_positive(monkeypatch):
    @kernel(given=lambda a: [pivot > 0 for pivot in pivots(a, 6)])
    def reciprocals(a: Symmetric[6]):
        return Vector(*(1 / pivot for pivot in pivots(a, 6)))

    monkeypatch.setattr(inquiry, "find_point", lambda *_, **__: pytest.fail("it searched"))
    outcome = examine(reciprocals.specification)
    assert (outcome.faults, outcome.domain) == ((), ())
    assert not any("..." in text for text in Wording(outcome.specification).hypotheses())


def newton(x: Real, k: Real) -> Real:
    t = x
    for _ in range(4):
        t = t - (t + k * t**3 + sin(t) - x) / (3 + sin(t) * cos(k * t) + t**2 - t * sin(k))
    return t


def test_what_stays_open_is_stated_with_a_remedy_whatever_the_clock_says(monkeypatch):
    monkeypatch.setattr(inquiry, "_STEPS_IN_ALL", 300)
    spec = kernel(newton).specification
    outcome = examine(spec)
    assert outcome.domain and not outcome.faults and not outcome.settled
    assert not any("..." in text for text in outcome.domain)
    assert all(word in outcome.limits[0] for word in ("Domain analysis", "divides by", "given="))
    monkeypatch.setattr("symquat.deadline.monotonic", lambda: 1e9 * time.process_time())
    again = examine(spec)
    assert (again.domain, again.limits) == (outcome.domain, outcome.limits)


def test_a_domain_error_gives_advice_first_and_only_the_inputs_that_matter():
    @kernel
    def gain(p: Symmetric[12], v: Vec3, r: Real):
        return p * v.x / (p[3, 3] + r)

    (fault,) = examine(gain.specification).faults
    assert fault.startswith("state the domain with")
    assert [
        pair.split(" = ")[0] for pair in fault.split(" at ")[1].replace("3, 3", "").split(", ")
    ] == ["p[]", "r"]


def test_an_empty_condition_is_not_stated():
    @kernel
    def direction(v: Vec3):
        return where(v != 0, sq.normalize(v), v)

    assert examine(direction.specification).domain == ()


def test_the_derivative_of_a_pose_logarithm_is_repaired_through_its_operand():
    @kernel
    def between(p: UnitQuat, q: UnitQuat, t: Vec3):
        w = sq.to_rotvec(sq.conj(p) * q)
        a, k = norm(w), sq.skew(w)
        return jacobian((1 - a * cos(a / 2) / (2 * sin(a / 2))) / a**2 * k * k * t, p)

    outcome = examine(between.specification)
    assert outcome.repairs and not outcome.faults


@pytest.mark.parametrize(
    ("claim", "given", "shown"),
    [
        (x * y != 0, [x > 0, y < -1], True),
        (1 + x * x * y > 0, [y >= 0], True),
        (x - y != 0, [x > y], True),
        (sq.Implies(x != 0, x != 0), [], True),
        (x != 0, [x >= 0], False),
        (x != 0, [x > -1], False),
        (x != 0, [x != 1], False),
        (x != 0, [(x > 0) | (y > 0)], False),
        (x + y != 0, [x > 0, y < 0], False),
        (x - y > 0, [x > 0, y > 0], False),
        (x**3 >= 0, [], False),
        (sq.sqrt(x) > 0, [x >= 0], False),
        (where(y > 0, x, -x) > 0, [x > 0], False),
    ],
    ids=str,
)
def test_the_rule_of_signs(claim, given, shown):
    assert Signs(map(lower_one, given)).shows(lower_one(claim)) is shown


def test_arithmetic_counts_as_work_only_while_it_is_metered():
    limit = WorkLimit(10)
    spend(10**6)
    with pytest.raises(OutOfTime), limit.metering(4):
        spend(10**6)
    assert 0 < limit.left < 10


def test_a_hypothesis_that_planning_adds_is_stated():
    @kernel
    def real_part(m: sq.Matrix[3, 3]) -> Real:
        return sq.from_matrix(m).w

    assert "near_rotation(m)" in compile_kernel(real_part).domain
