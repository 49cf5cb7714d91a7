"""The search for lost digits, on formulas computed just as they are written."""

import json
import math
import os
import subprocess
import sys
from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import symquat
from symquat import Real, SymquatError, Vec3, abs, eye, kernel, norm2, sqrt, where
from symquat.codegen import KernelFailure, compile_kernel
from symquat.codegen.verify.rounding import FLOAT32, FLOAT64, measure, worst_error
from symquat.codegen.verify.rounding.arithmetic import Decimals, Tape
from symquat.terms import expr as ex
from symquat.terms.lowering import lower
from symquat.terms.primitives import PRIMITIVES

X, AB, ABC = "x: Real", "a: Real, b: Real", "a: Real, b: Real, c: Real"
VECTORS, UNITS = "a: Vec3, b: Vec3", "p: UnitQuat, q: UnitQuat"


def specified(arguments, formula, **options):
    names = {name: getattr(symquat, name) for name in symquat.__all__}
    exec(f"def tried({arguments}): return {formula}", names)
    return kernel(**options)(names["tried"]).specification


def as_written(spec):
    return [part for term in spec.outputs.values() for part in lower(term)]


def found_in(arguments, formula, format_=FLOAT64, **options):
    spec = specified(arguments, formula, **options)
    return measure(spec, as_written(spec), format_)


@pytest.mark.parametrize(
    ("arguments", "formula", "blame"),
    [
        (X, "3 * (sqrt(x + 1) - sqrt(x))", "cancel in `sqrt(x + 1) - sqrt(x)`"),
        (X, "(1 - cos(x)) / x**2", "cancel in `1 - cos(x)`"),
        (X, "log(1 + x) / 7", "lost in `log(1 + x)`"),
        (X, "exp(x) / (1 + exp(x))", "overflow in `exp(x)`"),
        (X, "1 + cos(x)", "`1 + cos(x)`"),
        (X, "x**3 - 111*x**2 + 4107*x - 50653", "cancel in"),
        (X, "log(x + sqrt(x*x + 1))", "`x + sqrt(x*x + 1)`"),
        (AB, "(sin(a) - sin(b)) / (a - b)", "`sin(a) - sin(b)`"),
        (ABC, "Vector(sqrt(b*b + a*a) - abs(b), b + c)", "`sqrt(b*b + a*a) - abs(b)`"),
        (ABC + ", d: Real", "acos(sin(a)*sin(b) + cos(a)*cos(b)*cos(c - d))", "`acos("),
        ("v: Vector[10]", "exp(v[0]) / sum(exp(x) for x in v)", "flow in `exp(v["),
        ("S: Symmetric[2]", "trace(S) + sqrt(trace(S)**2 - 4*det(S))", "cancel in"),
        (VECTORS, "norm2(a) / 3 - ((a.x + a.y + a.z) / 3)**2", "cancel in"),
        (VECTORS, "acos(dot(a, b) / norm(a) / norm(b))", "`acos("),
        (UNITS, "2 * acos(abs(dot(p, q)))", "`acos(abs(dot(p, q)))`"),
        (UNITS + ", x: Real", "p * q * (exp(x) - 1)", "`exp(x) - 1`"),
        ("m: Matrix[3, 3]", "asin((m[1, 0] - m[0, 1]) / 2) - (m[1, 0] - m[0, 1]) / 2", "cancel in"),
    ],
)
def test_a_loss_is_found_and_named(arguments, formula, blame):
    found = found_in(arguments, formula)
    assert found.is_poor
    assert blame in found.complaint


@pytest.mark.parametrize("format_", [FLOAT64, FLOAT32], ids=lambda format_: format_.name)
@pytest.mark.parametrize(
    ("arguments", "formula"),
    [
        (ABC, "a*b - c"),
        (VECTORS, "dot(a, b)"),
        (VECTORS, "cross(a, b)"),
        (VECTORS, "a - dot(a, b) / norm2(b) * b"),
        (UNITS, "p * q"),
        (X, "sin(1000 * x)"),
        (X, "exp(-x * x / 2)"),
        (X, "1 / (1 + exp(-x))"),
        (ABC, "1 / (a*b - c)"),
        (ABC, "where(a*b < c, 1, -1)"),
    ],
)
def test_what_rounding_the_inputs_explains_is_no_error(arguments, formula, format_):
    assert found_in(arguments, formula, format_).error <= 4


def test_the_figure_is_that_of_the_input_shown():
    found = found_in(X, "1 / (x + 1) - 1 / x")
    x = found.at["x"]
    exact = 1 / (Fraction(x) + 1) - 1 / Fraction(x)
    error = math.fabs(Fraction(1 / (x + 1) - 1 / x) / exact - 1) / 2**-52
    assert found.error == pytest.approx(error / 2, rel=0.06)  # the condition number is 2


def test_float32_is_measured_in_its_own_epsilons():
    found = found_in(AB, "(a + b) - a", FLOAT32, ranges={"a": (100, 200), "b": (1, 2)})
    a, b = np.float32(found.at["a"]), np.float32(found.at["b"])
    assert (float(a), float(b)) == (found.at["a"], found.at["b"])
    assert found.error == pytest.approx(math.fabs(((a + b) - a - b) / b) * 2**23, rel=0.06)
    assert 30 < found.error <= 64


def test_ranges_narrow_the_search_and_widen_it():
    mild = found_in(X, "sqrt(x*x + 1) - abs(x)", ranges={"x": (2, 10)})
    assert 2 <= math.fabs(mild.at["x"]) <= 10
    assert 10 < mild.error < 200
    assert not found_in(AB, "sqrt(a*a + b*b)").is_poor
    vast = found_in(AB, "sqrt(a*a + b*b)", ranges={"a": (1e250, 1e300)})
    assert "overflow in `a*a`" in vast.complaint


def test_the_search_keeps_to_what_is_given():
    assert found_in(X, "log(x + sqrt(x*x + 1))", given=lambda x: x > 1).error < 4
    assert 7 < found_in(X, "exp(x) - 1", given=lambda x: (x > 7) & (x < 7.001)).at["x"] < 7.001
    turned = found_in("m: Matrix[3, 3], v: Vec3", "m * v", given=lambda m: m.T * m == eye(3))
    m = np.array(turned.at["m"])
    assert np.allclose(m.T @ m, np.eye(3), rtol=0, atol=1e-15)


def test_a_badly_placed_threshold_is_found():
    spec = specified("v: Vec3", "norm2(v)")
    (square,) = as_written(spec)
    assert worst_error(spec, [square]) < 2
    steps = ex.select(ex.compare("lt", square, 1234), square, square + 1 / (square - 1233) ** 40)
    assert measure(spec, [steps]).is_poor


def test_a_careful_program_is_not_blamed_for_its_definition():
    spec = specified(X, "log(1 + exp(x)) - x", ranges={"x": (200, 600)}, given=lambda x: x > 0)
    (x,) = lower(spec.inputs[0])
    assert measure(spec, [ex.apply("exp", -x)]).error < 1
    assert measure(spec, [2 * ex.apply("exp", -x)]).is_poor


def test_a_variance_that_cancels_is_found_in_a_large_model():
    model = "P: Symmetric[4], h: Vector[4], noise: Real"
    left = "dot(h, P * h) - dot(h, P * h)**2 / (dot(h, P * h) + noise)"
    assert found_in(model, left).error > 1e12
    assert found_in(model, left, ranges={"noise": (1e-12, 1e-10)}).error > 1e9


@pytest.mark.parametrize("format_", [FLOAT64, FLOAT32], ids=["float64", "float32"])
@pytest.mark.parametrize(
    ("arguments", "formula"),
    [
        ("P: Symmetric[4], R: Real", "P - outer(P[:, 0], P[:, 0]) / (P[0, 0] + R)"),
        ("P: Matrix[4, 4], R: Matrix[2, 2]", "P - P[:, :2] * solve(P[:2, :2] + R, P[:2, :])"),
        ("P: Vector[5], R: Vector[5]", "Vector(*(p - p * p / (p + r) for p, r in zip(P, R)))"),
    ],
)
def test_each_variance_is_measured_with_the_parameters_far_apart(arguments, formula, format_):
    assert found_in(arguments, formula, format_).is_poor


def test_ranges_keep_a_model_from_scales_that_it_never_has():
    model, update = "P: Symmetric[4], R: Real", "P - outer(P[:, 0], P[:, 0]) / (P[0, 0] + R)"
    assert found_in(model, update, ranges={"P": (0.1, 10), "R": (0.1, 10)}).error < 100


def test_josephs_form_is_accurate_at_those_scales():
    gain, row = "(P[:, :1] / (P[0, 0] + R))", "eye(4)[:1, :]"
    rest = f"(eye(4) - {gain} * {row})"
    joseph = f"{rest} * P * {rest}.T + {gain} * R * {gain}.T"
    assert found_in("P: Symmetric[4], R: Real", joseph, given=lambda R: R > 0).error < 8


def test_a_parameter_whose_scale_a_function_fixes_stays_modest():
    found = found_in("K: Vector[10]", "1 - cos(sum(k * k for k in K))")
    assert all(1 / 16 <= math.fabs(k) <= 16 for k in found.at["K"])


def test_nothing_measured_is_a_warning():
    found = found_in(X, "x", given=lambda x: x * x < 0)
    assert found.error is None
    assert found.is_poor
    assert "not measured" in found.complaint


@pytest.mark.parametrize("row", PRIMITIVES.values(), ids=list(PRIMITIVES))
def test_each_primitive_is_correctly_rounded(row):
    symbols = [ex.node("var", (), f"x{i}") for i in range(row.arity or 2)]
    order = 3 if row.has_order else None
    tape = Tape([ex.node(row.name, tuple(symbols), order)], symbols)
    for x in (1e-9, 0.1, 0.3, 0.97):
        operands = [x, 0.7][: len(symbols)]
        with mpmath.workdps(80), localcontext(prec=80):
            exact = row.precise(*map(mpmath.mpf, operands), order=order)
            assert tape.run(FLOAT64, list(map(np.float64, operands))) == [float(exact)]
            (precise,) = tape.run(Decimals(50), list(map(Decimal, operands)))
            assert mpmath.almosteq(mpmath.mpf(str(precise)), exact, 1e-45, 0)


_ELSEWHERE = """
import json, math, numpy as np
from tests.codegen.test_rounding import found_in, sample
def refuse(*_): raise AssertionError("the C library had a say")
for name in ("sin", "cos", "exp", "atan2", "pow", "hypot"):
    setattr(math, name, refuse), setattr(np, name, refuse)
print(json.dumps(sample()))
"""


def sample():
    found = found_in("q: UnitQuat, P: Symmetric[3]", "P * vec(q) * sin(exp(atan2(q.x, 2)))")
    return [found.error, found.at]


def test_another_process_finds_the_same_without_the_c_library(request):
    environment = {**os.environ, "PYTHONHASHSEED": "12345"}
    command = [sys.executable, "-c", _ELSEWHERE]
    done = subprocess.run(
        command, cwd=request.config.rootpath, env=environment, capture_output=True, check=True
    )
    assert json.loads(done.stdout) == sample()


def test_a_fast_form_is_searched_and_held_to_max_error():
    @kernel(max_error=16)
    def length(v: Vec3, x: Real) -> Real:
        return sqrt(norm2(v)) + where(x > 0, abs(x), 0)

    assert compile_kernel(length).accuracy[0].error <= 4

    @length.fast
    def _(v: Vec3, x: Real) -> Real:
        back = (sqrt(norm2(v)) + x * x) - x * x
        return back + where(x > 0, abs(x), 0)

    with pytest.raises(KernelFailure, match=r"max_error=16 is not met.*`back = .*fast form"):
        compile_kernel(length)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranges": [(1, 2)]}, "magnitudes by argument"),
        ({"ranges": {"x": 5}}, "a pair"),
        ({"ranges": {"x": (-1, 1)}}, "both signs"),
        ({"ranges": {"x": (1, math.inf)}}, "finite"),
        ({"ranges": {"x": ("1", "2")}}, "finite"),
        ({"ranges": {"x": (3, 2)}}, "then the greatest"),
        ({"ranges": {"y": (1, 2)}}, "names 'y'.*it has x, q"),
        ({"ranges": {"q": (2, 3)}}, "leaves out 1"),
        *(({"max_error": x}, "machine epsilons") for x in (-1, "16", True, math.nan)),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(SymquatError, match=message):
        specified("x: Real, q: UnitQuat", "x * q", **options)


@pytest.mark.parametrize(
    ("formula", "is_poor"),
    [
        ("Vector(a + (b - c), a + (b - c) - a - (b - c))", False),
        ("a + b, c + where(abs(a) >= abs(b), a - (a + b) + b, b - (a + b) + a)", False),
        ("a + b - a", True),
        ("Vector(a + b - a - b, 1 - cos(c))", True),
        ("(a + b - a - b) + (1 - cos(c))", True),
    ],
)
def test_a_recovered_rounding_error_is_no_loss_of_digits(formula, is_poor):
    assert found_in(ABC, formula).is_poor is is_poor
