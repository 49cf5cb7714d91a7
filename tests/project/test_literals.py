"""Numbers in derivation files: exact in formulas, and Python's own floats everywhere else."""

import copy
import functools
import json
import math
import operator
import pickle
import re
import statistics
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from symquat import Real, SymquatError, Verdict, cos, prove, var
from symquat.checker.points.evaluation import Evaluation
from symquat.cli import main
from symquat.project.literals import BUILTINS, compile_exactly
from symquat.terms.lowering import lower_one
from symquat.terms.term import as_term


def run(text):
    scope = {"math": math, "np": np, "x": var("x", Real), "sympy": sympy, **BUILTINS}
    scope |= {"Fraction": Fraction, "Decimal": Decimal, "copy": copy, "pickle": pickle}
    scope |= {"functools": functools, "operator": operator, "statistics": statistics}
    exec(compile_exactly(text, "file.py"), scope)
    return scope["value"]


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("1/3", Fraction(1, 3)),
        ("-(2/3)**2", Fraction(-4, 9)),
        ("3**-1", Fraction(1, 3)),
        ("0.1 + 0.2", Fraction(3, 10)),
        ("9.81/7", Fraction(981, 700)),
        ("1 + 1e-30", 1 + Fraction(1, 10**30)),
        ("1 - 10**-30", 1 - Fraction(1, 10**30)),
        ("1.000_000_000_000_000_000_01", 1 + Fraction(1, 10**20)),
        ("1e-400", Fraction(1, 10**400)),
        ("0.3333333333333333", Fraction("0.3333333333333333")),
        ("sum(1/math.factorial(n) for n in range(4))", Fraction(8, 3)),
        ("len('ω·π') / 7.0", Fraction(3, 7)),
    ],
)
def test_a_formula_sees_what_was_written_and_numeric_code_sees_the_float(text, exact):
    value = run(f"value = {text}")
    assert as_term(value).data == exact
    assert isinstance(value, float) and float(value) == eval(text)


def test_formulas_take_the_exact_value_from_either_side():
    x = var("x", Real)
    assert run("value = (1/3) * x") is Fraction(1, 3) * x
    assert run("value = 1\nvalue /= 3\nvalue = x * value") is x * Fraction(1, 3)


@pytest.mark.parametrize(
    "text",
    [
        "2**3",
        "(-8) ** (1/3)",
        "0.5 * 1j",
        "float(3)",
        "np.float64(3) * 0.5",
        "Decimal(1) / 4",
        "'%d' % 2.5 + 'a' * 2",
        "sum([[1], [2]], [])",
        "f'{1/4} {2.50:.3f}'",
        "(0.5 * np.ones(2, np.float32) * 0.5 / 2).dtype",
        "np.float32(3) ** 2 / 2.0",
    ],
)
def test_other_code_is_unchanged(text):
    value, expected = run(f"value = {text}"), eval(text)
    assert value == expected and type(value) is type(expected)


def test_patterns_long_sums_and_long_loops_still_run():
    assert run("match 0.5:\n    case 0.5 if 1.5 > 1:\n        value = 1") == 1
    assert run("value = " + " + ".join(["0.5"] * 2000)) == 1000
    long = run("value = 1.0\nfor _ in range(5000):\n    value *= 0.999")
    assert float(long) == pytest.approx(0.999**5000)


def test_an_absurd_exponent_is_refused_with_its_place():
    with pytest.raises(SymquatError, match="file.py:2.*limit"):
        run("\nvalue = 1e-999999999")


TINY = Fraction(1, 10**30)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("Fraction(1) + 1e-30", 1 + TINY),
        ("Fraction(1, 3) * 0.3", Fraction(1, 10)),
        ("Fraction(1, 4) ** 0.5", Fraction(1, 2)),
        ("Decimal(1) + Decimal('1e-30')", 1 + TINY),
        ("-(Decimal(1) / 3)", Fraction(-1, 3)),
        ("Decimal(0.1)", Fraction(1, 10)),
        ("370.1 % 360", Fraction("10.1")),
        ("-1 % 0.3", Fraction("0.2")),
        ("0.3 // 0.1", 3),
        ("divmod(370.1, 360)[1]", Fraction("10.1")),
        ("math.fmod(-370.1, 360)", Fraction("-10.1")),
        ("0.5**2000", Fraction(1, 2**2000)),
        ("pow(10, -400)", Fraction(1, 10**400)),
        ("abs(-1 - 1e-30)", 1 + TINY),
        ("round(2.675, 2)", Fraction("2.68")),
        ("round(0.5 + 1e-30)", 1),
        ("int(0.3 / 0.1)", 3),
        ("math.ceil(1 + 1e-30)", 2),
        ("sum([Fraction(1, 3), 1e-30])", Fraction(1, 3) + TINY),
        ("math.fsum([1, 1e-30])", 1 + TINY),
        ("math.prod([Fraction(1, 3), 0.3])", Fraction(1, 10)),
        ("max(1, 1 + 1e-30)", 1 + TINY),
        ("1 if 0.1 + 0.2 == 0.3 else 2", 1),
        ("1 if 1e-400 else 2", 1),
        ("{0.3: 1}[0.1 + 0.2]", 1),
        ("(lambda a=1 + 1e-30: a)()", 1 + TINY),
        ("float(1 + 1e-30)", 1 + TINY),
        ("float('1e-400')", Fraction(1, 10**400)),
        ("float(1) + float('1e-30')", 1 + TINY),
        ("(math.pi + 1e-10 - math.pi) * 1e10", 1),
        pytest.param("0.9**10000", Fraction(9, 10) ** 10000, id="long power"),
        pytest.param(
            "-abs(0.9**10000) * Fraction(2) + 1", 1 - 2 * Fraction(9, 10) ** 10000, id="of it"
        ),
        ("math.copysign(1 + 1e-30, 0)", 1 + TINY),
        ("math.sqrt(2) / math.sqrt(8)", Fraction(1, 2)),
        ("math.exp(math.log(2))", 2),
        ("(2**0.5) ** 2", 2),
        ("math.sin(0.3) ** 2 + np.cos(0.3) ** 2", 1),
        ("math.tan(math.pi / 4) + math.cos(np.pi / 2)", 1),
        ("math.log(8) / math.log(2)", 3),
        ("3 * math.pi % math.pi + 7 // math.pi", 2),
        ("round(math.pi, 3)", Fraction("3.142")),
        ("math.floor(math.cos(1e-20)) + math.ceil(math.exp(-1000)) + int(math.sqrt(3) ** 2)", 4),
        ("(math.sin(math.pi) == 0) + (math.cos(1e-20) < 1) + bool(math.exp(-1000))", 3),
        ("0\nfrom math import pi as turn\nvalue = math.sin(turn)", 0),
        ("copy.deepcopy(math.sqrt(2)) * pickle.loads(pickle.dumps(np.sqrt(2)))", 2),
        ("statistics.fmean([1, 1e-30])", (1 + TINY) / 2),
        ("np.float64(1 + 1e-30)", 1 + TINY),
        ("np.float32(1 + 1e-30)", 1 + TINY),
        ("np.add(1, 1e-30).item()", 1 + TINY),
        ("np.arange(3)[1] / 3", Fraction(1, 3)),
        ("np.array([1 + 1e-30])[0]", 1 + TINY),
        ("float(np.array(1 + 1e-30))", 1 + TINY),
        ("np.array([1, 1e-30], dtype=float).sum()", 1 + TINY),
        ("np.mean([1, 1e-30])", (1 + TINY) / 2),
        ("(np.ones(2) + 1e-30).tolist()[1]", 1 + TINY),
        ("np.array([1, 1e-15]) @ [1, 1e-15]", 1 + TINY),
        ("(np.eye(3) / 3).T[::-1].reshape(9)[[2, 3]][0]", Fraction(1, 3)),
        ("max(np.array([1, 1 + 1e-30]))", 1 + TINY),
        ("[y for y in np.ones(1) / 3][0]", Fraction(1, 3)),
        ("0\n_, value = np.ones(2) / 3", Fraction(1, 3)),
        ("np.zeros((2, 2))\nvalue[0][1] = 1\nvalue[0, 1] += 1e-30\nvalue = value[0, 1]", 1 + TINY),
        ("np.ones(2)\nvalue += 1e-30\nvalue[0] = 1\nvalue = value[1] - value[0]", TINY),
        ("np.linalg.det([[1, 1e-15], [1e-15, 1]])", 1 - TINY),
        ("np.linalg.inv(np.diag([3.0, 7.0]))[1, 1]", Fraction(1, 7)),
        ("np.sort([1 / 3, 0.1])[1]", Fraction(1, 3)),
        ("np.linalg.norm([1, 1]) ** 2", 2),
        ("([1, 1] / np.sqrt(2))[0] * math.sqrt(2)", 1),
        ("np.cross([1, 0, 0], np.cos(np.radians([0, 60, 90])))[2]", Fraction(1, 2)),
        ("math.sqrt(1e-60)", TINY),
        ("functools.partial(math.fmod, 370.1)(360)", Fraction("10.1")),
        ("math.sqrt(0.01)", Fraction(1, 10)),
        ("math.cos(0) + math.log10(1000)", 4),
        ("math.cos(math.pi)", -1),
        ("math.sin(math.radians(90))", 1),
        ("math.sin(-5 * math.pi / 2) + 3 * math.cos(math.tau)", 2),
        ("np.cos(np.deg2rad(540))", -1),
        ("math.degrees(math.atan2(1, 1))", 45),
        ("math.degrees(math.radians(22.5))", Fraction(45, 2)),
        ("math.asin(1) * 180 / math.pi", 90),
        ("math.pi / 2 / math.pi", Fraction(1, 2)),
        ("math.log(math.e)", 1),
        ("math.exp(-0.1 / math.inf) + math.exp(-math.inf)", 1),
        ("math.copysign(2, 0) + math.copysign(0.5, -0.0)", Fraction(3, 2)),
        ("np.float64(1) + 1e-30", 1 + TINY),
        ("(1 + 1e-30).real.conjugate()", 1 + TINY),
        ("Fraction(*(1 + 1e-30).as_integer_ratio())", 1 + TINY),
        ("2 * (0.1 * 30).is_integer() + (1 + 1e-30).is_integer()", 2),
        ("math.modf(370.1)[0] - math.modf(-370.1)[1]", Fraction("370.1")),
        ("math.ldexp(*math.frexp(1 + 1e-30))", 1 + TINY),
        ("math.dist([0.1, 0], [0.4, 0.4])", Fraction(1, 2)),
        ("next(map(float, [1 + 1e-30]))", 1 + TINY),
        ("functools.reduce(operator.truediv, [1, 3])", Fraction(1, 3)),
        ("statistics.mean([0.1, 0.2])", Fraction(3, 20)),
        ("statistics.pvariance([0.1, 0.3])", Fraction(1, 100)),
        ("type(0.5)('0.1') + type(0.5)(2)", Fraction(21, 10)),
        ("(sympy.Symbol('s') + sympy.Symbol('s') * 1e-30).coeff('s')", 1 + TINY),
        ("sympy.Integer(1) / 3.0", Fraction(1, 3)),
        ("sympy.Integer(1) * (1 + 1e-30)", 1 + TINY),
        ("Fraction(1)\nvalue += 1e-30", 1 + TINY),
        ("[370.1]\nvalue[0] %= 360\nvalue = value[0]", Fraction("10.1")),
        ("lambda: 0\nvalue.a = 1\nvalue.a /= 3\nvalue = value.a", Fraction(1, 3)),
    ],
)
def test_every_operator_and_mix_is_exact(text, exact):
    assert as_term(run(f"value = {text}")).data == exact


@pytest.mark.parametrize(
    "text",
    [
        "2**0.5",
        "2**1e-30",
        "1.0001**10000",
        "0.999**20000",
        "0.5 * math.pi",
        "math.pi / 3 + 1e-30",
        "math.sqrt(2)",
        "math.exp(-1000)",
        "math.cos(1e-10)",
        "math.sin(1e-10)",
        "math.sqrt(1 + 1e-30)",
        "np.cos(1e-10)",
        "math.cos(math.pi + 1e-9)",
        "math.cos(math.pi + 1e-30)",
        "math.sin(math.radians(90.0000001))",
        "math.exp(-1000 * math.pi)",
        "math.e ** math.pi % 1.5",
        "math.fmod(10, math.pi) + math.ldexp(math.sqrt(3), -2) + math.fabs(-math.e)",
        "math.sinh(0.3) + 2 * math.cosh(0.3) + 3 * math.tanh(0.3)",
        "math.asinh(0.3) + 2 * math.acosh(1.3) + 3 * math.atanh(0.3)",
        "math.asin(0.3) + 2 * math.acos(0.3) + 3 * math.atan(0.3) + math.atan2(-1.0, -2.0)",
        "math.log(3.0, 7.0) + 2 * math.log10(3.0) + 3 * math.log1p(0.3) + math.expm1(0.3)",
        "math.hypot(1.0, 2.0) + math.degrees(1.0) + math.cbrt(2.0) + math.tan(2.0)",
    ],
)
def test_a_function_of_exact_numbers_keeps_its_meaning_and_is_pythons_float(text):
    value = run(f"value = {text}")
    assert isinstance(value, float) and float(value) == eval(text)
    near = Evaluation({}).near(lower_one(as_term(value)), 768)
    with mpmath.workdps(120):
        names = {"math": mpmath, "np": mpmath}
        text = re.sub(r"math\.(pi|e)\b", lambda found: repr(eval(found[0])), text)
        expected = eval(re.sub(r"(\d+\.\d+|1e-\d+)", r"math.mpf('\1')", text), names)
        assert mpmath.almosteq(mpmath.mpf(near.numerator) / near.denominator, expected, 1e-100, 0)


@pytest.mark.parametrize(
    "text",
    [
        "math.cos(1.5707963267948966)",
        "math.sin(math.nextafter(math.pi / 2, math.pi / 2)) - 1",
        "math.cos(math.nextafter(math.pi, 4)) + 1",
        "math.exp(-1e400)",
    ],
)
def test_what_only_rounds_to_zero_is_not_zero(text):
    assert as_term(run(f"value = {text}")).op != "number"


@pytest.mark.parametrize(
    "text",
    [
        "math.erf(10)",
        "math.erf(0.5 + 1e-30) + 1",
        "Decimal(2) ** Decimal('1e-40')",
        "Fraction(math.exp(-1000))",
        "np.add.reduce([1 + 1e-30])",
        "np.median([1 + 1e-30])",
        "np.linalg.eigvalsh(np.diag([1 + 1e-30, 2]))",
        "np.linspace(0, 1 + 1e-30, 2)[1] * 2",
    ],
)
def test_a_rounded_number_does_not_pass_for_exact(text):
    with pytest.raises(SymquatError, match="rounded"):
        run(f"value = x * ({text})")


@pytest.mark.parametrize(
    "text",
    [
        "math.erf(1)",
        "np.random.seed(0) or np.random.gamma(2.0)",
        "np.linalg.eigvalsh([[2, 1], [1, 3.5]])[0] * 2",
        "functools.reduce(lambda r, _: (r + 2 / r) / 2, range(40), 1.0)",
        "sum(math.sin(k) for k in range(300))",
    ],
)
def test_a_float_that_is_plainly_rounded_stands_for_its_decimals(text):
    assert float(as_term(run(f"value = {text}")).data) == pytest.approx(eval(text), rel=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        "np.sqrt(2).dtype, np.sqrt(2).round(2), np.sqrt(2)[None], ~(np.sqrt(2) > 1)",
        "np.sqrt(2) * np.ones(2, np.float32), np.pi * np.ones(2, np.float32)",
        "np.linspace(0, 2 * np.pi, 5)[1:] ** 2, np.sum(np.eye(2) / 3, axis=0, keepdims=True)",
        "np.block([[np.eye(2) / 3, np.zeros((2, 1))], [0.5, 0.1, 1]]), np.array([1.5], dtype=int)",
        "np.random.default_rng(0).normal(0, 0.1, 3) / 3, np.sort(np.array([0.3, 1 / 7]))",
        "np.where(np.array([0.1, 0.3]) > 0.2, np.pi, 0), np.zeros(0) / 3, np.full(300, 1 / 3)[:2]",
    ],
)
def test_numpy_computes_what_it_would_have(text):
    for value, expected in zip(run(f"value = {text}"), eval(text), strict=True):
        assert np.array_equal(value, expected)
        assert getattr(value, "dtype", None) == getattr(expected, "dtype", None)


CLAIMS = """
import math
import numpy as np
from symquat import *

c, s = math.cos(0.3), math.sin(0.3)
TURN = np.array([[c, -s], [s, c]])

@identity
def half(x: Real):
    return Eq(math.sqrt(2) / math.sqrt(8) * x, x / math.exp(math.log(2)))

@identity
def turn(v: Vector[2]):
    return Eq(Matrix(TURN) * v, Vector(c * v[0] - s * v[1], s * v[0] + c * v[1]))

@identity(given=lambda x: [x >= 0, x <= math.pi])
def undone(x: Real):
    return Eq(acos(cos(x)), x)

@identity
def absorbed(x: Real):
    return Eq(np.float64(1 + 1e-30) * x, x)

@identity
def digits(x: Real):
    return Eq(math.pi * x, 3.141592653589793 * x)

@identity
def nudged(x: Real):
    return Eq((math.pi + 1e-30) * x, math.pi * x)
"""


def test_claims_are_about_the_numbers_that_were_written(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pyproject.toml").write_text("[tool.symquat]\n")
    (tmp_path / "derivations").mkdir()
    (tmp_path / "derivations/claims.py").write_text(CLAIMS)
    assert main(["verify", "--json"]) == 1
    found = {x["name"]: x["verdict"] for x in json.loads(capfd.readouterr().out)["claims"]}
    assert found == {
        **dict.fromkeys(("half", "turn", "undone", "digits"), "proved"),
        **dict.fromkeys(("absorbed", "nudged"), "refuted"),
    }


def test_a_kernel_has_the_nearest_float_and_a_claim_about_it_the_constant():
    turn = run(
        "from symquat import Real, kernel\n"
        "@kernel(given=lambda y: y < math.pi)\n"
        "def value(y: Real = math.e): return y * (1 - math.cos(1e-9))"
    )
    (y,), spec = turn.specification.inputs, turn.specification
    assert spec.outputs["result"] is y * Fraction("5e-19")
    assert spec.hypotheses[0] is (y < Fraction(repr(math.pi)))
    assert spec.defaults[0].data == Fraction(repr(math.e))
    assert prove(turn(y) == y * (1 - cos(Fraction("1e-9")))).verdict is Verdict.PROVED
    assert prove(turn(y) == y * Fraction("5e-19")).verdict is Verdict.REFUTED


def test_augmented_assignment_keeps_its_meaning():
    assert run("value = other = [1]\nother += [2]") == [1, 2]
    assert run("value, keys = [1, 1], [0, 1]\nvalue[keys.pop()] += 1") == [1, 2]
    assert run("value = np.ones(3)\nvalue[1:] *= 0.5").tolist() == [1, 0.5, 0.5]
    text = "class A(list):\n __n = 1\n def f(a):\n  a.__n += super().__len__()\n  return a.__n\n"
    assert run(text + "value = A([0]).f()") == 2


def test_names_that_python_would_merge_are_refused():
    assert run("qᵃ = 1\nvalue = qᵃ") == 1
    with pytest.raises(SymquatError, match="file.py:2.*one name"):
        run("qᵃ = 1\nqₐ = 2")


NEAR = "a = np.array([1 + 1e-30, 1])\n"


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("a = np.array([1.0, 2, 3]); a[1:] = a[:-1]; value = a[2]", 2),
        ("a = np.array([1, 2]) / 3; a[:] = a[::-1]; value = a[0]", Fraction(2, 3)),
        ("a = np.array([[1.0, 2], [3, 4]]); value = a.T.flatten('K')[1]", 2),
        ("a = np.array([[1.0, 2], [3, 4]]); value = a.T.flatten(order='A')[1]", 2),
        (
            "a = np.eye(2) + np.arange(16).reshape(4, 2, 2) ** 2 % 7\n"
            "value = round(np.linalg.solve(a, np.ones((4, 2, 1)))[0, 0, 0], 3)",
            -2,
        ),
        (NEAR + "np.add(np.ones(2), 0, out=a); value = a[0]", 1),
        (NEAR + "np.add(a, 1e-30, out=(a,)); value = a[0]", 1 + 2 * TINY),
        (NEAR + "np.floor(a, a); value = a[0]", 1),
        (NEAR + "a.round(2, out=a); value = a[0]", 1),
        (NEAR + "np.put(a, 0, 1); value = a[0]", 1),
        (NEAR + "a.put([1], [1 - 1e-30]); value = a[1]", 1 - TINY),
        (NEAR + "np.copyto(a, a[::-1]); value = a[1]", 1 + TINY),
        (NEAR + "a.sort(); value = a[1] - a[0]", TINY),
        (NEAR + "np.sort(a); value = a[0]", 1 + TINY),
        (NEAR + "np.fill_diagonal(a[:1, None], val=1); value = a[0]", 1),
        (NEAR + "a.flat[0] = 1; value = a[0]", 1),
        (NEAR + "a[0] = 2; memoryview(a)[0] = 1; value = a[0]", 1),
        (NEAR + "a[1] = np.float32(2); value = a[0] + a[1]", 3 + TINY),
        (NEAR + "value = a.flat[0] + sum(a.flat)", 3 + 2 * TINY),
        (NEAR + "value = copy.copy(a)[0] + copy.deepcopy(a)[0]", 2 + 2 * TINY),
        (NEAR + "value = a.astype(object)[0]", 1 + TINY),
        (NEAR + "for value, _ in np.array([a]): pass", 1 + TINY),
        (NEAR + "[(_, (value, _))] = list(enumerate(np.array([a])))", 1 + TINY),
        (NEAR + "value = sum(p for _, (p, *_) in enumerate(np.array([a])))", 1 + TINY),
        (NEAR + "value = int(a[1] < 1 + 1e-30) + int(np.int64(3) == 0.1 * 3 * 10)", 2),
        ("a = np.array([1, 0]) / 3; np.random.shuffle(a); value = a.sum()", Fraction(1, 3)),
        ("value = np.r_[1 / 3, 1][0]", Fraction(1, 3)),
        ("value = np.meshgrid([1 / 3], [1])[0][0, 0]", Fraction(1, 3)),
        ("value = np.mean([1, 1, 2])", Fraction(4, 3)),
        ("value = np.vdot([1, 1e-30], [1, 1]) + np.average([2, 2e-30])", 2 + 2 * TINY),
        ("value = np.tensordot([1, 1e-30], [1, 1], 1)[()]", 1 + TINY),
        (NEAR + "value = np.linalg.norm([[a[0], 0]], axis=1, keepdims=True)[0, 0]", 1 + TINY),
        (NEAR + "value = np.linalg.norm([a[0], 0], 2)", 1 + TINY),
        ("value = np.linalg.norm([1, -1e-30], ord=1)", 1 + TINY),
        ("value = np.linalg.norm(np.diag([3, 4]), 2) + np.linalg.norm(np.diag([3, 4]), 1)", 8),
        ("value = np.round(0.5 + 1e-30, decimals=0)", 1),
        ("value = sympy.Symbol('s'); value *= 1 + 1e-30; value = value.coeff('s')", 1 + TINY),
        ("value = (-1.0) ** 100_001", -1),
        ("value = np.copysign(1 / 3, [-0.0])[0] + math.atan2(0, 0)", Fraction(-1, 3)),
        ("value = (math.pi == 3.141592653589793) + (math.pi + 1e-30 > math.radians(180))", 2),
    ],
)
def test_meanings_follow_the_entries(text, exact):
    assert as_term(run(text)).data == exact


@pytest.mark.parametrize(
    "text",
    [
        NEAR + "np.putmask(a, [True, False], 1); value = a[0]",
        NEAR + "np.add(1, 0, out=a, where=[True, False]); value = a[0]",
        NEAR + "np.multiply.at(a, [0], 1 - 1e-30); value = a[0]",
        NEAR + "value = np.linalg.eigh(np.diag(a))[0][1]",
        "value = np.median([1 / 3, 1 / 3 + 1e-30])",
        "value = np.sign(np.nan)",
        "value = np.maximum(1, np.nan)",
    ],
)
def test_an_entry_that_was_not_followed_is_refused(text):
    with pytest.raises(SymquatError, match="rounded|not a real"):
        as_term(run(text))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("(np.ones((1, 1)) / 3 @ np.array([x]))[0]", "x / 3"),
        ("np.dot(np.ones(1) / 3, [x])", "x / 3"),
        ("math.cos(math.pi) * math.sqrt(2) * x", "-math.sqrt(2) * x"),
        ("math.atan2(-0.0, -1) * x", "-math.pi * x"),
    ],
)
def test_these_are_one_formula(text, same):
    assert prove(run(f"value = {text}") == run(f"value = {same}")).verdict is Verdict.PROVED


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    "text",
    [
        "value = np.array('0.5 1.5'.split(), dtype=float)",
        "value = np.float64('1.5')",
        "value = np.ones(2) / 3; value.resize(4); value[3] = 1 / 7; value.resize(5)",
        "value = np.timedelta64(3, 's') / np.timedelta64(2, 's')",
        "value = (np.sqrt(2) * 1j).conj() * isinstance(np.sqrt(2), np.floating)",
        "value = np.array([np.float32(0.1), np.True_, 0.5])",
        "value = np.array([None, 0.5], dtype=float)",
        "value = np.array(sympy.Matrix([sympy.sqrt(2), 1]), dtype=float)",
        "value = np.array([-8.0, 8.0]) ** (1 / 3)",
        "value = np.ones(3) / 3\nfor k, y in enumerate(value): value[(k + 1) % 3] += y",
        "value = max(np.ones(1) / 3, np.zeros(1)) * 2",
        "value = np.eye(2) / 3; value.flat[::3] = [5]; value.flat[:2][0] = 7",
        "value = (np.ones(3) / 3).flat; next(value); value = list(value)",
        "value = np.ones(2); np.divide(1, [3, 0], out=value, where=[True, False])",
        "value = np.ones((2, 2)); np.add(1 / 3, [1, 2], out=value)",
        "value = np.ones(2); np.random.default_rng(0).random(out=value)",
        "value = list(reversed(np.arange(3) / 3)) + [a for a, in np.ones((2, 1)) / 3]",
    ],
)
def test_ordinary_numpy_gives_the_same_floats(text):
    scope = {"np": np, "sympy": sympy}
    exec(text, scope)
    np.testing.assert_array_equal(run(text), scope["value"], strict=True)
