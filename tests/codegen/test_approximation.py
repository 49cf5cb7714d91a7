import math
import random
import re
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest

from symquat.codegen.approximation.polynomials import Polynomial, fit
from symquat.codegen.backends.batch.routines import ROUTINES as BATCH
from symquat.codegen.backends.jit.routines import ROUTINES as JIT
from symquat.codegen.backends.scalar.routines import ROUTINES as SCALAR
from symquat.errors import SymquatError
from symquat.proof.points.reference import evaluate
from symquat.terms import expr as ex
from symquat.terms.taylor import Series

EPS = 2.0**-52
DIALECTS = {"scalar": SCALAR, "batch": BATCH, "jit": JIT}
TAILS = [("stumpff", k) for k in (0, 1, 2, 3, 4, 7)] + [("atan_tail", k) for k in (0, 1, 2)]
NAMES = [f"{op}{k}" for op, k in TAILS] + ["sin", "cos", "atan2", "product_difference"]


@cache
def functions(dialect):
    if dialect == "jit":
        pytest.importorskip("numba")
    scope = {"__name__": __name__}
    exec(DIALECTS[dialect].module_text(NAMES), scope)
    return scope


def tail(op, order, x):
    return evaluate([ex.node(op, (ex.const(Fraction(x)),), order)], {}, 40)[0]


@pytest.mark.parametrize(
    ("series", "low", "high", "function"),
    [
        (Series("stumpff", 0), 0, 7, lambda x: mpmath.cos(mpmath.sqrt(x))),
        (Series("stumpff", 3), 0, 10, lambda x: (x**0.5 - mpmath.sin(x**0.5)) / x**1.5),
        (Series("atan_tail", 1), 0, 0.25, lambda x: (1 - mpmath.atan(x**0.5) / x**0.5) / x),
        (Series("atan_euler", 0), 0, 0.5, lambda x: mpmath.asin(x**0.5) / (x - x * x) ** 0.5),
        (Series("exp_tail", 2), -1, 1, lambda x: (mpmath.expm1(x) - x) / x**2),
        (Series("log_tail", 1), -0.5, 0.5, lambda x: mpmath.log1p(x) / x),
    ],
)
def test_the_bound_holds_and_is_nearly_reached(series, low, high, function):
    polynomial = fit(series, Fraction(low), Fraction(high))
    with mpmath.workdps(60):
        points = [x for x in mpmath.linspace(low, high, 200) if x]
        worst = max(
            abs(mpmath.polyval(polynomial.coefficients[::-1], x) - function(x)) for x in points
        )
    assert worst <= float(polynomial.bound) <= 3 * worst
    assert polynomial.bound < EPS * polynomial.coefficients[0]


def test_a_polynomial_is_refused_beyond_its_range():
    good = fit(Series("stumpff", 1), Fraction(0), Fraction(10))
    good.check("sinc")
    with pytest.raises(SymquatError, match="sinc may be off"):
        Polynomial(good.series, good.low, Fraction(13), good.coefficients).check("sinc")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_no_number_can_be_changed(dialect):
    text = DIALECTS[dialect].module_text(["stumpff1", "sin", "atan2", "product_difference"])
    DIALECTS[dialect].check_module(text)
    docstrings = [found.span() for found in re.finditer('""".*"""', text)]
    literals = [
        found
        for found in re.finditer(r"\d+\.\d+(e-?\d+)?", text)
        if not any(start < found.start() < end for start, end in docstrings)
    ]
    assert len(literals) >= 5
    for found in literals:
        changed = repr(float(found[0]) * 1.5 or 1.0)
        with pytest.raises(SymquatError):
            DIALECTS[dialect].check_module(text[: found.start()] + changed + text[found.end() :])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x <= 10.0", "x <= 20.0"),
        ("x <= 10.0", "x <= 5.0"),
        ("0.16666666666666666", "0.166666666666666"),
        ("p0 + x2 * p2", "p0 + x * p2"),
        ("(p0 * x", "(p0 / x"),
        ("r - r * square", "r + r * square"),
        ("import math", "import cmath as math"),
        ("def sin(", "def extra(x):\n    return x\n\n\ndef sin("),
        ("def sin_near(", "def stumpff1(x):\n    return x\n\n\ndef sin_near("),
    ],
)
def test_a_changed_routine_is_refused(old, new):
    text = JIT.module_text(["stumpff1", "sin"])
    assert old in text
    with pytest.raises(SymquatError):
        JIT.check_module(text.replace(old, new))


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize(("op", "order"), TAILS)
def test_special_functions_are_accurate_on_both_sides_of_their_limits(dialect, op, order):
    function = functions(dialect)[DIALECTS[dialect].routine(op, order).name]
    xs = [0.0, 5e-324, 1e-200, 1e-17, *np.geomspace(1e-6, 300, 60).tolist()]
    values = function(np.array(xs)) if dialect == "batch" else map(function, xs)
    at_zero = tail(op, order, 0)
    for x, value in zip(xs, values, strict=True):
        # Rounding the root moves a sine or cosine by that many epsilons.
        allowed = max(2, math.sqrt(x)) if op == "stumpff" else 2 * (order + 1)
        assert abs(value - tail(op, order, x)) <= allowed * EPS * at_zero, x
    assert function(0.0) == float(at_zero)
    assert math.isnan(function(math.nan))


def test_sine_and_cosine_keep_relative_precision_at_their_zeros():
    jit, generator = functions("jit"), random.Random(1)
    angles = [k * math.pi / 2 for k in range(-640, 641)] + [1e-300, 999.9, 1e22]
    angles += [generator.uniform(-10, 10) for _ in range(2000)]
    with mpmath.workdps(50):
        for name in ("sin", "cos"):
            for x in angles:
                exact = getattr(mpmath, name)(x)
                assert abs(jit[name](x) - exact) <= 1.1 * EPS * abs(exact), (name, x)
            assert math.isnan(jit[name](math.nan)) and math.isnan(jit[name](math.inf))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_arctangent_in_every_octant_and_at_every_scale(dialect):
    atan2, generator = functions(dialect)["atan2"], random.Random(2)
    sizes = [0.0, 5e-324, 1e-323, 2e-323, 1e-150, 0.5, 1.0, 2.0, 1e300, 1.7e308]
    edges = [sign * size for size in sizes for sign in (1, -1)]
    points = [(y, x) for y in edges for x in edges if x or y]
    points += [(generator.gauss(0, 1), generator.gauss(0, 1)) for _ in range(2000)]
    with mpmath.workdps(50), np.errstate(all="ignore"):
        for y, x in points:
            exact = mpmath.atan2(y, x)
            assert abs(atan2(y, x) - exact) <= 1.5 * EPS * abs(exact) + 5e-324, (y, x)
        assert all(math.isnan(atan2(*x)) for x in [(math.nan, 1.0), (0.0, math.nan), (0.0, 0.0)])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_product_difference_survives_cancellation(dialect):
    difference, generator = functions(dialect)["product_difference"], random.Random(3)
    for _ in range(2000):
        a, b, c = (generator.gauss(0, 1) for _ in range(3))
        d = a * b / c * (1 + 10.0 ** generator.uniform(-17, 1))
        exact = Fraction(a) * Fraction(b) - Fraction(c) * Fraction(d)
        assert abs(Fraction(difference(a, b, c, d)) - exact) <= 1.1 * EPS * abs(exact)
        assert difference(a, b, b, a) == 0
