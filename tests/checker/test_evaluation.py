import math
from fractions import Fraction
from random import Random

import mpmath
import pytest

from symquat import Real, Vec3, binary_scale, var
from symquat.checker.points.evaluation import PRECISIONS, Evaluation
from symquat.checker.points.intervals import OPERATIONS
from symquat.proof.points import Point, approximate
from symquat.proof.points.reference import evaluate, evaluate_term
from symquat.syntax.parsing import parse
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.lowering import lower, lower_one, sides
from symquat.terms.primitives import PRIMITIVES

X = var("x", Real)
NOWHERE = Point({})

EQUAL = [
    "sqrt(2)*sqrt(3) == sqrt(6)",
    "sqrt(3 + 2*sqrt(2)) == 1 + sqrt(2)",
    "1/(1 + sqrt(2)) == sqrt(2) - 1",
    "sqrt(211*223)*sqrt(211) == 211*sqrt(223)",
    "cos(pi/12) == (sqrt(6) + sqrt(2))/4",
    "sin(-7*pi/10) == -(1 + sqrt(5))/4",
    "sin(1)**2 + cos(1)**2 == 1",
    "cos(7)*2*sin(7) == sin(14)",
    "sin(7) == 2*sin(7/2)*cos(7/2)",
    "cos(acos(1/3)/2) == sqrt(2/3)",
    "atan(1/2) + atan(1/3) == pi/4",
    "acos(cos(4)) == 2*pi - 4",
    "atan2(sin(pi), -1) == pi",
    "exp(log(2)/3)**3 == 2",
    "log(12) == 2*log(2) + log(3)",
    "log(exp(3)*sqrt(2)) == 3 + log(2)/2",
    "sqrt(pi**2/4) == pi/2",
    "pi/(1 + pi) == 1 - 1/(1 + pi)",
    "sinc(pi) == 0",
]


def truth(text):
    return NOWHERE.holds(lower_one(parse(text, {})))


@pytest.mark.parametrize("text", EQUAL)
def test_equal_closed_forms_are_told_from_near_misses(text):
    assert truth(text) is True
    assert truth(text + " + 1e-90") is False
    assert truth(text.replace("==", "<")) is False


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(3 - 2*sqrt(2)) == 1 - sqrt(2)",
        "atan(2) + atan(3) == -pi/4",
        "atan2(-1e-80*pi, -1) == pi",
        "exp(-10**6) == 0",
        "sin(10**400) > 1",
    ],
)
def test_what_is_false_is_found_so(text):
    assert truth(text) is False


@pytest.mark.parametrize(
    "value",
    [
        "1/sin(pi)",
        "tan(pi/2)",
        "sqrt(3 - pi)",
        "log(sin(pi))",
        "acos(1 + 1e-90)",
        "atan2(0, sin(pi))",
    ],
)
def test_what_is_undefined_is_neither_true_nor_false(value):
    assert truth(f"{value} == 1") is None
    assert truth(f"{value} != 1") is None
    assert truth(f"where(pi > 3, 1, {value}) == 1") is True
    assert truth(f"pi > 3 or {value} == 1") is True


def test_a_hint_around_a_condition_changes_nothing():
    unlikely = ex.node("hint", (ex.compare("gt", ex.PI, 3),), "unlikely")
    assert NOWHERE.holds(unlikely) is True
    assert NOWHERE.exact(ex.select(unlikely, 1, 2)) == 1


def test_an_equality_beyond_the_closed_forms_stays_open():
    assert truth("cos(pi/7)*cos(2*pi/7)*cos(3*pi/7) != 1/8") is None


def test_huge_values_give_up_instead_of_running_on():
    assert truth("sin(exp(exp(exp(10)))) > 0") is None


def random_expression(random, depth):
    if depth == 0:
        return random.choice(
            [ex.PI, ex.const(Fraction(random.randint(-4, 4), random.randint(1, 3)))]
        )
    a, b = random_expression(random, depth - 1), random_expression(random, random.randrange(depth))
    name = random.choice([*ex.FUNCTIONS, "add", "sub", "mul", "div", "add", "mul", "pow"])
    if name in ("stumpff", "atan_tail"):
        return ex.node(name, (a,), random.randrange(4))
    if name == "pow":
        return ex.node(name, (a,), random.randint(2, 4))
    if name == "arc":  # it has a pole at x = 0 for a negative w
        return ex.node(name, (a, ex.node("abs", (b,))))
    binary = name in ("add", "sub", "mul", "div", "atan2")
    return ex.node(name, (a, b) if binary else (a,))


def test_intervals_closed_forms_and_floats_agree_with_the_reference():
    random, compared = Random(1), 0
    for _ in range(500):
        value, at = random_expression(random, 3), Evaluation({})
        (expected,) = evaluate([value], {}, 400)
        # At a branch point the reference may round to the wrong side.
        # An enclosure may also be too wide to be of use.
        if not at.is_defined(value) or mpmath.isnan(expected) or not at.interval(value, 192):
            continue
        with mpmath.workdps(400):
            slack = mpmath.mpf(10) ** -190 * (1 + abs(expected))
            low, high = map(mpmath.mpf, at.interval(value, PRECISIONS[0]))
            assert low - slack <= expected <= high + slack, value
            if (closed := at.closed_form(value)) is not None:
                assert abs(evaluate([at.field.expression(closed)], {}, 400)[0] - expected) < slack
        # Floats may land on the wrong side of a step, as in floor(tan(pi)).
        steps = any(part.op == "floor" for part in walk([value]))
        if not steps and math.isfinite(rough := approximate(value, {})):
            compared += 1
            assert rough == pytest.approx(float(expected), 1e-6, 1e-6), value
    assert compared > 250


def test_values_are_shown_exactly_where_that_is_short():
    point = Point({lower_one(X): ex.PI / 4})
    shown = point.show(lower(parse("[[x, sin(x)], [sin(1), 1/sin(4*x)]]", {"x": X})), (2, 2))
    assert shown == [["pi/4", "sqrt(2)/2"], ["~0.8415", "undefined"]]
    assert point.values() == {"x": "pi/4"}
    assert point.exact(lower_one(X)) is None
    assert point.exact(lower_one(X) / ex.PI - lower_one(X) / ex.PI) == 0


def test_sides_get_enough_digits_to_differ():
    left, right = NOWHERE.show_sides(*sides(parse("sin(1) == sin(1) + 1e-30", {})))
    assert left != right
    assert left[:30] == right[:30] == "~0.841470984807896506652502321"


def test_digits_that_cannot_be_had_are_not_made_up():
    x = lower_one(X)
    point = Point({x: ex.node("box", (), (Fraction(3, 4), x - Fraction(3, 4)))})
    for shown in point.show_sides([2 * x], [ex.const(Fraction(3, 2))]):
        assert shown in ("3/2", "~1.500")
    lost = lower_one(parse("(x + exp(10**5)) - exp(10**5)", {"x": X}))
    assert point.show([lost]) == "~?"


def test_every_primitive_is_enclosed():
    direct = {name for name, row in PRIMITIVES.items() if not row.closed_form}
    assert direct - set(OPERATIONS) == {"scale", "floor"}  # each is settled to an exact number


def test_a_primitive_is_undefined_outside_its_domain_though_its_closed_form_is_not():
    assert NOWHERE.exact(ex.node("arc", (ex.ZERO, ex.const(2)))) == Fraction(1, 2)
    assert NOWHERE.show([ex.node("arc", (ex.ZERO, ex.const(-2)))]) == "undefined"


def test_floats_are_nan_where_undefined():
    for text in ("1/x", "log(x)", "sqrt(x - 1)", "atan2(x, x)", "exp(x + 1000)", "1/x > 0"):
        assert math.isnan(approximate(lower_one(parse(text, {"x": X})), {lower_one(X): 0.0}))


def test_the_reference_reads_whole_variables():
    assert evaluate_term(binary_scale(var("v", Vec3)), {"v": [1, -5, Fraction(1, 3)]}) == [0.25]
