from fractions import Fraction

import pytest

from symquat import Quat, Real, UnitQuat, UnitVec3, Vec3, var
from symquat.codegen.verify.equivalence import are_equal, circuit
from symquat.terms import expr as ex
from symquat.terms.lowering import hamilton, lower, sum_of_squares

x, y, z = (lower(var(name, Real))[0] for name in "xyz")
q, p, free = lower(var("q", UnitQuat)), lower(var("p", UnitQuat)), lower(var("f", Quat))
n, v = lower(var("n", UnitVec3)), lower(var("v", Vec3))
f, where = ex.apply, ex.select
positive, below = ex.compare("gt", y, 0), ex.compare("lt", x, y)

RIGHT = {
    "factored": ((x + y) * (x - y), x * x - y * y),
    "power": (x * x * x * x * x, x**5),
    "constants": (x / 3 + x / 6, x / 2),
    "inside a function": (f("sin", x * (y + z)), f("sin", x * y + z * x)),
    "even function": (f("cos", x - y), f("cos", y - x)),
    "sign of a divisor": (-(x / (z - y)), x / (y - z)),
    "unit quaternion": (x, x / sum_of_squares(q)),
    "unit vector": (1 - n[0] * n[0], sum_of_squares(n[1:])),
    "product of units": (x, x / f("sqrt", sum_of_squares(hamilton(p, q)))),
    "square of a constraint": (x, x + (sum_of_squares(q) - 1) ** 2),
    "condition moved": (where(ex.compare("lt", x - y, 0), x, z), where(below, x, z)),
    "condition negated": (where(ex.negate(below), z, x), where(below, x, z)),
    "condition settled": (x, where(ex.compare("eq", sum_of_squares(q), 0), y, x)),
    "into the branches": (where(below, x * z, y * z), where(below, x, y) * z),
    "fewer divisions": (x, x + (1 / y - 1 / y)),
}

WRONG = {
    "sign": ((x + y) * (x - y), x * x + y * y),
    "tiny constant": (x * (1 + Fraction(1, 10**30)), x),
    "multiple of the prime": (x + (2**61 - 1) * y, x),
    "constant beside the prime": (x * 2**61, x),
    "fermat": (x ** (2**61 - 1), x),
    "odd function": (f("sin", x - y), f("sin", y - x)),
    "other function": (f("sin", x), f("tan", x)),
    "other order": (f("stumpff", x, order=1), f("stumpff", x, order=2)),
    "swapped operands": (f("atan2", x, y), f("atan2", y, x)),
    "root of a square": (x, f("sqrt", x * x)),
    "not a unit": (x, x / sum_of_squares(free)),
    "not a unit vector": (ex.ONE, sum_of_squares(v)),
    "part of a unit": (ex.ONE, sum_of_squares(q[1:])),
    "two spheres mixed": (ex.ONE, sum_of_squares((*q[:2], *p[2:]))),
    "strict for weak": (where(ex.compare("le", x, y), x, z), where(below, x, z)),
    "reversed condition": (where(ex.compare("lt", y, x), x, z), where(below, x, z)),
    "NaN takes the other branch": (where(ex.compare("le", y, x), z, x), where(below, x, z)),
    "swapped branches": (where(below, z, x), where(below, x, z)),
    "one branch only": (x, where(below, x, z)),
    "and for or": tuple(where(j((below, positive)), x, z) for j in (ex.all_of, ex.any_of)),
    "cancelled divisor": (x * y / y, x),
    "cancelled reciprocal": (x + (1 / y - 1 / y), x),
    "zero times a root": (x + ex.node("mul", (ex.ZERO, f("sqrt", y))), x),
    "division by zero": (x + (x - x) / (y - y), x),
    "out of its guard": (
        where(positive, f("log", y), x) + (f("log", y) - f("log", y)),
        where(positive, f("log", y), x),
    ),
}


@pytest.mark.parametrize("case", RIGHT)
def test_equal_forms_are_accepted(case):
    code, reference = RIGHT[case]
    assert are_equal([code], [reference])


@pytest.mark.parametrize("case", WRONG)
def test_wrong_code_is_refused(case):
    code, reference = WRONG[case]
    assert not are_equal([y, code], [y, reference])


@pytest.mark.parametrize("case", WRONG)
def test_the_sample_points_are_not_trusted(case, monkeypatch):
    monkeypatch.setattr(circuit.Circuit, "_draw", lambda self: 0)
    code, reference = WRONG[case]
    assert not are_equal([code], [reference])


def test_outputs_are_matched_in_order_and_number():
    assert not are_equal([x, y], [y, x])
    assert not are_equal([x], [x, x])


def iterated(factored, slip=None):
    a, b = x, y
    for step in range(200):
        real = (a + b) * (a - b) if factored else a * a - b * b
        a, b = real + z, (2 + (step == slip)) * a * b
    return [a, b]


def test_a_long_computation_is_not_multiplied_out():
    assert are_equal(iterated(True), iterated(False))
    assert not are_equal(iterated(True, slip=100), iterated(False))
