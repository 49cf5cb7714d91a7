import importlib
import math
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import symquat as sq
from symquat import Real, UnitQuat, UnitVec3, Vec3, acos, cos, exp, jacobian, kernel, log, norm, sin
from symquat.codegen import assemble, combine, compile_kernel
from symquat.codegen.analyse.proving import is_same_function
from symquat.codegen.analyse.repairs import differences
from symquat.codegen.analyse.repairs.samples import Sample
from symquat.codegen.analyse.singularities import examine
from symquat.deadline import WorkLimit
from symquat.declare.kernels import Specification
from symquat.proof.points.reference import evaluate_term
from symquat.terms.builders import function
from symquat.terms.definitions import variables_of
from symquat.terms.lowering import lower_one
from tests.codegen.exercises import EXERCISES, FROM_PRACTICE, x, y, z

v, u = sq.var("v", Vec3), sq.var("u", UnitVec3)
FEW = 4  # epsilons
NOT_QUITE = {"cube roots": 16, "asinh": 32}


def examined(formula, *given):
    inputs = tuple(t for t in (x, y, z, v, u) if t in set(variables_of(formula, *given)))
    return examine(Specification(inputs, {"result": formula}, given))


def worst(formula, computed, points):
    errors = []
    for point in points:
        values = dict(zip("xyz", point, strict=False))
        (exact,) = evaluate_term(formula, values, digits=800)
        inputs = {lower_one(sq.var(name, Real)): value for name, value in values.items()}
        error = abs(Sample(inputs, ()).double(lower_one(computed)) - exact)
        errors.append(float(error / max(abs(exact), 2.0**-1022)) * 2**52)
    return math.inf if any(map(math.isnan, errors)) else max(errors)


QUICK = (*FROM_PRACTICE, *list(EXERCISES)[::4])


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in QUICK else [pytest.mark.slow])
        for name in EXERCISES | FROM_PRACTICE
    ],
)
def test_an_exercise_comes_out_within_a_few_epsilons(name):
    formula, given, points = (EXERCISES | FROM_PRACTICE)[name]
    outcome = examined(formula, *given)
    assert not outcome.faults
    assert worst(formula, formula, points) > 1000
    assert worst(formula, outcome.specification.outputs["result"], points) <= NOT_QUITE.get(
        name, FEW
    )


def test_a_long_operand_does_not_hide_a_cancellation():
    long = sum(sin(k * x) * y**k for k in range(1, 9))
    formula = long - sin(long)
    computed = examined(formula).specification.outputs["result"]
    assert worst(formula, computed, [(0.3, 1e-9), (0.2, 1e-3)]) <= 2 * FEW


def test_a_variance_is_repaired_among_the_other_entries_of_its_matrix():
    decay = exp(-y / x)
    entry = FROM_PRACTICE["Gauss-Markov"][0]
    across = x**2 * (1 - decay) ** 2 / 2
    noise = sq.Matrix([[entry, across], [across, x / 2 * (1 - decay * decay)]])
    computed = examined(z * noise, x > 0).specification.outputs["result"]
    for index in ((0, 0), (0, 1), (1, 1)):
        assert worst((z * noise)[index], computed[index], [(3600.0, 0.005, 0.3)]) <= FEW


@pytest.mark.parametrize(
    "formula",
    [
        (1 - z) * x + z * y,
        x * y - z * z,
        1 - x * x,
        x - sin(y),
        norm(v) - x,
        sq.sqrt(x * x + y * y) * z,
        exp(-x * x / 2),
        1 / (1 + exp(-x)),
        log(x * x + 2),
        sq.Vector(x * cos(z) - y * sin(z), x * sin(z) + y * cos(z)),
        sin(x) * sin(y) + cos(x) * cos(y) * cos(z),
        sq.eye(3) + sin(x) * sq.skew(u) + (1 - cos(x)) * sq.skew(u) * sq.skew(u),
        sq.Vector(x + (exp(y) - z), ((x + (exp(y) - z)) - x) - (exp(y) - z)),
    ],
    ids=str,
)
def test_what_is_well_behaved_or_compensated_stays_as_written(formula):
    assert examined(formula).specification.outputs["result"] is formula


def test_a_fast_form_stays_as_written():
    spec = Specification((x,), {"result": exp(x) - 1}, fast={"result": exp(x) - 1})
    assert examine(spec).specification is spec


def test_a_rewrite_that_only_looks_right_is_not_used(monkeypatch):
    nearly = function("expm1", x) * (1 + Fraction(1, 10**30))
    wrong = lambda site: [differences.Rewrite(lower_one(nearly))]  # noqa: E731
    monkeypatch.setattr("symquat.codegen.analyse.repairs.search.rewrites", wrong)
    assert not examined(exp(x) - 1).repairs


def test_an_equal_form_that_is_defined_at_fewer_points_is_refused():
    old, new = sq.sqrt(x) - sq.sqrt(y), (x - y) / (sq.sqrt(x) + sq.sqrt(y))
    assert not is_same_function(lower_one(old), lower_one(new), (), WorkLimit(10**5))
    assert is_same_function(lower_one(old), lower_one(new), (x > 0,), WorkLimit(10**5))


def test_an_arccosine_of_vectors_that_are_not_of_length_one_is_no_angle():
    formula = acos(sq.dot(u, v))
    assert not examined(formula, norm(v) < 1).repairs


@pytest.mark.parametrize(
    "formula",
    [
        abs(x),
        sq.maximum(x, 0),
        abs(x) * y,
        sq.where(x < 1, x * x, x),
        sq.where(x < 1, x * x, 2 * x),
        sq.sqrt(abs(x)) * sq.sqrt(abs(x)),
        x / abs(x) * abs(x) + abs(x),
        x * abs(x) + abs(x),
    ],
    ids=str,
)
def test_a_true_corner_stays_out_of_the_domain(formula):
    outcome = examined(jacobian(formula, x))
    assert outcome.domain or outcome.faults


def test_a_repair_does_not_release_what_is_held():
    formula = jacobian(sq.hold(sin(x)) / x, x)
    computed = examined(formula, x > 0).specification.outputs["result"]
    assert evaluate_term(computed, {"x": 0.5})[0] == pytest.approx(-4 * math.sin(0.5))


def angle(p: UnitQuat, q: UnitQuat) -> Real:
    return 2 * acos(abs(sq.dot(p, q)))


def logarithm(q: UnitQuat) -> Vec3:
    return 2 * acos(q.w) * sq.vec(q) / norm(sq.vec(q))


def inverse_jacobian(v: Vec3):
    t, k = norm(v), sq.skew(v)
    return sq.eye(3) + k / 2 + (1 / t**2 - (1 + cos(t)) / (2 * t * sin(t))) * k * k


def drag(v: Vec3):
    return jacobian(v * norm(v), v)


def huber(r: Real, d: Real):
    return jacobian(sq.where(abs(r) <= d, r * r / 2, d * (abs(r) - d / 2)), r)


def hinge(x: Real):
    return jacobian(sq.maximum(x, 0) + x * abs(x), x)


def softplus(x: Real) -> Real:
    return log(1 + exp(x))


def planck(x: Real) -> Real:
    return x**3 / (exp(x) - 1)


def occupation(x: Real) -> Real:
    return 1 / (exp(x) - 1)


def slope(a: Real, b: Real) -> Real:
    return (sin(a) - sin(b)) / (a - b)


def variance(tau: Real, dt: Real) -> Real:
    return tau**2 * (dt - 2 * tau * (1 - exp(-dt / tau)) + tau / 2 * (1 - exp(-2 * dt / tau)))


def turn_rate(v: Vec3):
    return jacobian((1 - cos(norm(v))) / norm(v) ** 2 * v, v)


GIVEN = {
    inverse_jacobian: lambda v: norm(v) < 2 * sq.pi,
    variance: lambda tau: tau > 0,
    occupation: lambda x: x > 0,
}


@pytest.fixture(scope="module")
def repaired(tmp_path_factory):
    functions = [angle, logarithm, drag, huber, hinge, softplus, planck, slope, turn_rate, *GIVEN]
    kernels = [kernel(given=GIVEN.get(f))(f) for f in functions]
    folder = tmp_path_factory.mktemp("generated") / "repaired_package"
    folder.mkdir()
    for name, text in assemble(combine(k, [compile_kernel(k)]) for k in kernels).items():
        (folder / name).write_text(text, "utf-8")
    sys.path.append(str(folder.parent))
    yield folder.name
    sys.path.remove(str(folder.parent))


def close(got, wanted):
    wanted = np.array(wanted, float).ravel()
    return np.linalg.norm(np.ravel(got) - wanted) <= FEW * 2.0**-52 * np.linalg.norm(wanted)


@pytest.mark.parametrize(
    "backend", ["scalar", "batch", pytest.param("jit", marks=pytest.mark.slow)]
)
def test_the_generated_code_has_the_digits(repaired, backend):
    code = importlib.import_module(f"{repaired}.{backend}")
    p = [0.5, 0.5, 0.5, 0.5]
    q = [-0.5 - 2.0**-30, -0.5 + 2.0**-30, -0.5, -0.5]
    assert close(code.angle(p, q), 2 * math.sqrt(2) * 2.0**-30)
    assert close(code.logarithm([1.0, 1e-9, 0.0, -2e-9]), [2e-9, 0, -4e-9])
    assert close(code.logarithm([1.0, 0.0, 0.0, 0.0]), [0, 0, 0])
    assert np.isnan(code.logarithm([-1.0, 0.0, 0.0, 0.0])).all()
    assert close(code.softplus(720.0), 720) and close(code.softplus(-50.0), math.exp(-50))
    assert close(code.slope(0.7, 0.7), math.cos(0.7))
    assert code.planck(0.0) == code.planck(800.0) == code.occupation(800.0) == 0
    exact = evaluate_term(variance(x, y), {"x": 3600, "y": 0.005})
    assert close(code.variance(3600.0, 0.005), exact) and mpmath.nstr(exact[0], 3) == "4.17e-8"
    for length in (1e-9, 3.0, math.pi - 1e-7, math.pi):
        vector = [0.6 * length, 0.0, -0.8 * length]
        exact = evaluate_term(inverse_jacobian(v), {"v": vector}, digits=120)
        assert close(code.inverse_jacobian(vector), exact)


@pytest.mark.parametrize("backend", ["scalar", "batch"])
def test_the_generated_code_has_the_derivatives_that_exist(repaired, backend):
    code = importlib.import_module(f"{repaired}.{backend}")
    assert close(code.drag([0.0, 0.0, 0.0]), np.zeros(9))
    assert close(code.drag([2.0, 0.0, 0.0]), np.diag([4, 2, 2]))
    assert close(code.turn_rate([0.0, 0.0, 0.0]), np.eye(3) / 2)
    assert [np.ravel(code.huber(r, 1.5))[0] for r in (-2.0, -1.5, 0.0, 1.5)] == [-1.5, -1.5, 0, 1.5]
    assert np.isnan(code.hinge(0.0)).all() and close(code.hinge(1.0), 3)
