"""Each row of the table against its own high-precision value."""

import itertools
import math
import random
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

import symquat
from symquat.proof.points.reference import evaluate
from symquat.terms import expr as ex
from symquat.terms.builders import function
from symquat.terms.derivatives import differentiate
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import closed_form
from symquat.terms.taylor import Series
from symquat.terms.types import REAL

VARIABLES = [ex.var(ex.Symbol(name, REAL)) for name in "ab"]
MEMBERS = [
    pytest.param(row, order, id=f"{row.name}{'' if order is None else order}")
    for row in PRIMITIVES.values()
    for order in (range(5) if row.has_order else [None])
]
each_member = pytest.mark.parametrize(("row", "order"), MEMBERS)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


def value(expression, point):
    at_point = dict(zip(VARIABLES, (ex.const(Fraction(x)) for x in point), strict=False))
    return evaluate(ex.substitute([expression], at_point), {})[0]


def operands(row):
    return VARIABLES[: row.arity or 2]


def meets(conditions, row, point):
    return value(ex.all_of(conditions(ex, *operands(row))), point) == 1


def points(row):
    chance = random.Random(0)
    numbers = [0, 1, -1, 0.25, 4, 1e-9, 50, *(chance.uniform(-n, n) for n in (1, 1, 1, 3, 3))]
    every = itertools.product(numbers, repeat=len(operands(row)))
    return [point for point in every if meets(row.domain, row, point)]


def precise(row, order, point):
    return row.precise(*map(mpmath.mpf, point), order=order)


@each_member
def test_the_values_agree(row, order):
    call = ex.apply(row.name, *operands(row), order=order)
    for point in points(row):
        true = precise(row, order, point)
        assert isinstance(true, mpmath.mpf) and mpmath.isfinite(true)
        assert math.isclose(row.floating(*point, order=order), true, rel_tol=1e-12)
        exact = row.rational(*map(Fraction, point), order=order)
        assert exact is None or mpmath.almosteq(true * exact.denominator, exact.numerator, 1e-40)
        if row.closed_form:
            assert mpmath.almosteq(value(closed_form(call), point), true, 1e-9)


@pytest.mark.parametrize(("row", "order"), [m for m in MEMBERS if m.id != "scale"])
def test_the_derivative_is_the_slope_on_both_sides_wherever_it_is_smooth(row, order):
    call, step = ex.apply(row.name, *operands(row), order=order), mpmath.mpf(2) ** -90
    for index, variable in enumerate(operands(row)):
        (rate,) = differentiate([call], variable)
        for point in filter(lambda point: meets(row.smooth, row, point), points(row)):
            for side in (1, -1):
                moved = [x + side * step * (n == index) for n, x in enumerate(point)]
                if point[index] or meets(row.domain, row, [float(x) for x in moved]):
                    slope = (precise(row, order, moved) - precise(row, order, point)) / step
                    assert mpmath.almosteq(side * slope, value(rate, point), 1e-9, 1e-12)


@each_member
def test_the_stated_properties_hold(row, order):
    inside = sorted(points(row))
    values = [precise(row, order, point) for point in inside]
    assert row.sign is None or min(values) >= 0
    assert row.sign != "positive" or min(values) > 0
    assert all(row.monotone * (b - a) >= 0 for a, b in itertools.pairwise(values))
    for point, true in zip(inside, values, strict=True):
        assert not row.keeps_zero or (true == 0) == (point[0] == 0)
        if row.parity:
            assert precise(row, order, [-point[0]]) == (-true if row.parity == "odd" else true)
    if row.inverse:
        assert mpmath.almosteq(precise(PRIMITIVES[row.inverse], None, [row.precise(0.5)]), 0.5)


@pytest.mark.parametrize("name", [name for name, row in PRIMITIVES.items() if row.taylor])
def test_the_taylor_series(name):
    row = PRIMITIVES[name]
    for n, true in enumerate(mpmath.taylor(row.precise, row.taylor.centre, 7)):
        assert math.isclose(row.taylor.coefficient(n), true, abs_tol=1e-30)


@pytest.mark.parametrize(("row", "order"), [m for m in MEMBERS if m.values[1] is not None])
def test_a_family_is_the_sum_of_its_series(row, order):
    coefficients, _ = Series(row.name, order).truncated(Fraction(1, 4))
    total = sum(c / 4**n for n, c in enumerate(coefficients))
    assert math.isclose(total, precise(row, order, [0.25]), rel_tol=1e-15)


@pytest.mark.parametrize("name", [name for name, row in PRIMITIVES.items() if row.public])
def test_the_spellings_name_the_same_function(name):
    row = PRIMITIVES[name]
    point = (0.5, -0.25)[: row.arity]
    for library, spelt in ((math, "math"), (np, "numpy"), (sympy, "sympy")):
        if (name, spelt) == ("floor", "math"):
            continue  # it gives an integer, so generated code has its own
        function = getattr(library, getattr(row.spelling, spelt))
        assert math.isclose(function(*point), row.floating(*point), rel_tol=1e-14)


def test_few_files_name_a_primitive():
    """Ask the table instead. These hold mathematics for single functions, or others' names."""
    special = (
        "checker/",
        "proof/",
        "syntax/source/",
        "syntax/parsing/dialects",
        "codegen/analyse/repairs/",
        "codegen/backends/",
    )
    root = Path(symquat.__file__).parent
    naming = [
        path.relative_to(root)
        for path in root.rglob("*.py")
        if '"atan2"' in path.read_text(encoding="utf-8")
    ]
    elsewhere = [path for path in naming if not path.as_posix().startswith(special)]
    assert Path("terms/primitives.py") in elsewhere
    assert len(elsewhere) <= 4, elsewhere


def test_the_number_of_operands_is_checked():
    with pytest.raises(symquat.SymquatError, match="atan2 takes 2 arguments, not 1"):
        function("atan2", 1)
