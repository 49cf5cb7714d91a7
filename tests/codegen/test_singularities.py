from fractions import Fraction

import mpmath
import pytest

import symquat as sq
from symquat import Quat, Real, UnitQuat, Vec3, cos, exp, kernel, log, norm, sin, sqrt, where
from symquat.codegen import with_careful_forms
from symquat.codegen.analyse.fast_calls import with_fast_calls
from symquat.codegen.analyse.repairs import removal
from symquat.codegen.analyse.singularities import examine
from symquat.declare.kernels import Specification
from symquat.project.careful_forms import careful_forms
from symquat.proof.points.reference import evaluate_term
from symquat.terms.definitions import variables_of

x, y, dt = (sq.var(name, Real) for name in ("x", "y", "dt"))
v, q, u = sq.var("v", Vec3), sq.var("q", Quat), sq.var("u", UnitQuat)
n, k = norm(v), sq.skew(v)


def examined(formula, *given):
    inputs = tuple(t for t in (x, y, dt, v, q, u) if t in set(variables_of(formula)))
    return examine(Specification(inputs, {"result": formula}, given))


REMOVABLE = {
    "sinc": sin(x) / x,
    "scaled": sin(3 * x) / (7 * x),
    "versine": (1 - cos(x)) / x**2,
    "cubic": (x - sin(x)) / x**3,
    "quartic": (x * x / 2 + cos(x) - 1) / x**4,
    "odd": (1 - cos(x)) / x,
    "mixed": (sin(x) - x * cos(x)) / x**3,
    "square": sin(x) ** 2 / x**2,
    "reciprocal first": 1 / x * sin(x),
    "negative power": sin(x) * x**-1,
    "exp": (exp(x) - 1) / x,
    "exp twice": (exp(x) - 1 - x) / x**2,
    "decay": (1 - exp(-x * dt)) / x,
    "sinh": (exp(x) - exp(-x)) / (2 * x),
    "bernoulli": x / (exp(x) - 1),
    "log": log(1 + x) / x,
    "log twice": (x - log(1 + x)) / x**2,
    "atan": sq.atan(x) / x,
    "atan twice": (x - sq.atan(x)) / x**3,
    "asin": sq.asin(x) / x,
    "tan": sq.tan(x) / x,
    "over sine": x / sin(x),
    "root": (sqrt(1 + x) - 1) / x,
    "two poles": 1 / x**2 - (1 + cos(x)) / (2 * x * sin(x)),
    "unicycle": dt / x * (sin(y + x * dt) - sin(y)),
    "norm": sin(n / 2) / n,
    "atan of norm": sq.atan(n) / n,
    "atan2": sq.atan2(n, y) / n,
    "axis first": Quat(cos(n / 2), v / n * sin(n / 2)),
    "normalized": Quat(cos(n / 2), sq.normalize(v) * sin(n / 2)),
    "squared norm": (1 - cos(n)) / sq.norm2(v),
    "rodrigues": sq.eye(3) + sin(n) / n * k + (1 - cos(n)) / n**2 * k * k,
    "unit axis": (1 - cos(n)) * sq.skew(v / n) * sq.skew(v / n),
    "half cotangent": (1 - x / 2 * cos(x / 2) / sin(x / 2)) / x**2,
    "over tangent": (1 - x / 2 / sq.tan(x / 2)) / x**2,
    "after a choice": where(x > -1, y, 0) * sin(x) / x,
    "after a size": (1 + abs(x)) * sin(x) / x,
    "of sinc": (1 - sq.sinc(x)) / x**2,
    "atan2 twice": (x / y - sq.atan2(x, y)) / x**3,
    "step": sin(n * dt / 2) * v / n,
}


def at(size):
    return {"x": size, "y": 0.75, "dt": 0.5, "v": [size, -size / 2, size / 4]}


@pytest.mark.parametrize("name", REMOVABLE)
def test_a_removable_singularity_is_removed_and_loses_no_digits(name):
    formula = REMOVABLE[name]
    outcome = examined(formula, x * x < 1, y > 0)
    assert outcome.repairs and not outcome.faults
    smooth = outcome.specification.outputs["result"]
    for size in (0, 1e-200, 1e-9, -1e-4, 0.01, 0.3, -0.6, 0.9):
        exact = evaluate_term(formula, at(size or Fraction(1, 10**40)), digits=1000)
        rounded = evaluate_term(smooth, at(size), digits=15)  # as a kernel would compute it
        error = mpmath.norm([a - b for a, b in zip(exact, rounded, strict=True)])
        assert error <= 16 * 2.0**-52 * mpmath.norm(exact) + 1e-39, size


def test_far_from_the_point_nothing_cancels_that_did_not():
    formula = (sin(x) + x * x * cos(x)) / x
    smooth = examined(formula).specification.outputs["result"]
    (exact,), (rounded,) = evaluate_term(formula, at(1e6)), evaluate_term(smooth, at(1e6), 15)
    assert abs(exact - rounded) < 1e-15 * abs(exact)


def test_the_notes_name_the_point_and_the_bound():
    assert examined(sin(n) / n).repairs == ("The singularity at norm(v) = 0 is removed.",)
    assert "polynomial within" in examined((exp(x) - 1) / x).repairs[1]


def test_a_repair_that_is_not_proved_is_not_used(monkeypatch):
    (wrong,) = sq.terms.lowering.lower(sq.sinc(2 * x))
    monkeypatch.setattr(removal, "_smooth_form", lambda *_: wrong)
    outcome = examined(sin(x) / x)
    assert not outcome.repairs and "x = 0" in outcome.faults[0]


@pytest.mark.parametrize(
    ("formula", "given", "said"),
    [
        (1 / x, (), "1/x divides by zero at x = 0"),
        (x**-2, (), "x = 0"),
        (v / norm(v), (), "v = (0, 0, 0)"),
        (1 / (x - 7), (x > 0,), "x = 7"),
        (1 / (x * x - 2), (x > 0,), "x = sqrt(2)"),
        (sq.vec(u) / u.w, (), "u = (0, "),
        (sq.vec(u) / (1 + u.w), (), "u = (-1, 0, 0, 0)"),
        (cos(x) / x, (), "x = 0"),
        (sin(x) / x**2, (), "x = 0"),
        (sin(x) / abs(x), (), "x = 0"),
        (x / sin(x), (x >= 0, x < 4), "x = pi"),
        (sin(x) / x / (y - 3), (), "y = 3"),
        (where(x > 1, 0, 1 / x), (), "x = 0"),
        (sqrt(x), (), "root of a negative number"),
        (log(x), (x >= 0,), "logarithm"),
        (log(1 + x) / x, (), "logarithm"),
        (sq.acos(x), (), "arccosine"),
    ],
    ids=str,
)
def test_a_fault_is_reported_with_an_input(formula, given, said):
    assert any(said in fault for fault in examined(formula, *given).faults)


@pytest.mark.parametrize(
    ("formula", "given"),
    [
        (1 / x, (x > 0,)),
        (1 / (1 + x * x), ()),
        (1 / (2 + sin(x)), ()),
        (v / norm(v), (v != 0,)),
        (where(x == 0, 0, 1 / x), ()),
        (where(n > 1e-9, v / n, v), ()),
        (where((x != 0) & (1 / x > 2), 1, 0), ()),
        (1 / (2 + u.w), ()),
        (sq.acos(u.w), ()),
        (sq.rotate(sq.conj(u), v), ()),
    ],
    ids=str,
)
def test_a_stated_domain_or_a_handled_case_is_no_fault(formula, given):
    outcome = examined(formula, *given)
    assert (outcome.faults, outcome.domain) == ((), ())


def test_the_vocabulary_brings_its_own_domain():
    outcome = examined(sq.rotate(q, sq.normalize(v)) / sq.norm2(q))
    assert outcome.faults == () and outcome.domain == ("v != 0", "q != 0")


def test_a_caller_must_keep_to_the_domain_of_a_kernel():
    @kernel(given=lambda x: x != 0)
    def reciprocal(x: Real) -> Real:
        return 1 / x

    assert not examine(reciprocal.specification).faults
    assert "y = 2" in examined(reciprocal(y - 2)).faults[0]


def test_the_calls_around_a_repair_keep_their_domain_and_their_fast_form():
    @kernel
    def miss(p: Quat, q: Quat, v: Vec3) -> Real:
        return sq.angle_between(p, q * Quat(cos(norm(v) / 2), v / norm(v) * sin(norm(v) / 2)))

    outcome = examine(with_careful_forms(miss.specification, careful_forms()))
    assert outcome.repairs and "p != 0" in outcome.domain and "v != 0" not in outcome.domain
    assert with_fast_calls(outcome.specification.outputs, outcome.specification)[1]


@pytest.mark.parametrize(
    "factor", [sq.to_euler("ZYX", q), sq.to_rotvec(q), log(q), sq.to_axis_angle(q).angle], ids=str
)
def test_a_call_that_is_a_factor_of_a_repair_keeps_its_domain(factor):
    assert examined(factor * sin(x) / x).domain == ("q != 0",)


def test_a_root_that_the_chain_rule_puts_in_cancels():
    radius = sqrt(v.x**2 + v.y**2)
    outcome = examined(sq.jacobian(sq.atan2(radius, v.z) / radius * v.x, v), v.z > 0)
    assert (outcome.faults, outcome.domain) == ((), ())
    assert evaluate_term(outcome.specification.outputs["result"], {"v": [0, 0, 2]}) == [0.5, 0, 0]


def test_a_fast_form_that_calls_a_kernel_brings_that_fast_form_along():
    @kernel
    def inner(x: Real) -> Real:
        return x * x - 1

    @inner.fast
    def _(x):
        return (x - 1) * (x + 1)

    @kernel
    def middle(x: Real) -> Real:
        return 2 * x * x - 2

    @middle.fast
    def _(x):
        return 2 * inner(x)

    @kernel
    def outer(y: Real) -> Real:
        return middle(y) * y

    form, used = with_fast_calls(outer.specification.outputs, outer.specification)
    assert used == [middle.specification, inner.specification]
    near_one = evaluate_term(form["result"], {"y": 1 + 2.0**-40}, digits=15)
    assert near_one == [2 * 2.0**-40 * (2 + 2.0**-40) * (1 + 2.0**-40)]
