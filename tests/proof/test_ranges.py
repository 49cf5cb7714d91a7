"""Bounds on a range. Each true one has a false neighbour, which the checker must not accept."""

import copy
from fractions import Fraction

import pytest

from symquat import (
    Real,
    Vec3,
    acos,
    asin,
    atan,
    atan2,
    cos,
    exp,
    from_rotvec,
    log,
    norm,
    norm2,
    pi,
    prove,
    sin,
    sinc,
    sqrt,
    tan,
    var,
    where,
)
from symquat.checker.certificates import InvalidCertificate, check

x, y, v = var("x", Real), var("y", Real), var("v", Vec3)
QUINTIC = x - x**3 / 6 + x**5 / 120
ARCCOSINE = sqrt(1 - x) * (1.5707288 - 0.2121144 * x + 0.0742610 * x**2 - 0.0187293 * x**3)
UNIT = [x >= 0, x <= 1]

# An error, its hypotheses, a bound that holds, and one that does not.
BOUNDS = {
    "sine": (abs(sin(x) - QUINTIC), [x >= -0.785, x <= 0.785], 0.00004, 0.000036),
    "within an absolute value": (abs(cos(x) - 1 + x**2 / 2), [abs(x) <= 0.5], 0.0026, 0.0025),
    "up to pi": (abs(sin(x) - 4 * x * (pi - x) / pi**2), [x >= 0, x <= pi], 0.0561, 0.056),
    "arctangent": (abs(atan(x) - x / (1 + 0.28 * x**2)), [x * x <= 1], 0.0049, 0.0048),
    "arccosine": (abs(acos(x) - ARCCOSINE), UNIT, 0.00007, 0.00006),
    "arcsine": (asin(x) - x - x**3 / 6, [x >= 0, x <= 0.5], 0.0028, 0.0027),
    "tangent": (abs(tan(x) - x - x**3 / 3), [abs(x) <= 0.5], 0.0047, 0.0046),
    "exponential": (abs(exp(x) - (2 + x) / (2 - x)), [abs(x) <= 0.5], 0.018, 0.0179),
    "logarithm": (abs(log(x) - 2 * (x - 1) / (x + 1)), [x >= 0.5, x <= 2], 0.0265, 0.0264),
    "root": (abs(1 / sqrt(x) - (3 - x) / 2), [x >= 0.9, x <= 1.1], 0.0041, 0.004),
    "removable": (abs(sinc(x) - 1 + x**2 / 6), [abs(x) <= 0.5], 0.00052, 0.00051),
    "branches": (abs(where(x < 0.5, x, 0.7 * x + 0.15) - sin(x)), UNIT, 0.021, 0.02),
    "two variables": (sin(x) * cos(y) + x * y / 3, [*UNIT, y >= 0, y <= 1], 0.91, 0.9),
    "angle": (abs(atan2(y, x) - y / x), [x >= 1, x <= 2, abs(y) <= 0.2], 0.0027, 0.0026),
    "disc": (sin(x) + sin(y), [x * x + y * y <= 1], 1.31, 1.29),
    "length": (abs(from_rotvec(v).w - 1 + norm2(v) / 8), [norm(v) <= 0.5], 0.000163, 0.000162),
}
# These hold with equality at a point.
TIGHT = {
    "relative": (lambda c: abs(sin(x) - x) <= c * abs(x), [abs(x) <= 0.2618], 0.0114, 0.0113),
    "seventh order": (lambda c: QUINTIC - sin(x) >= c * x**7, UNIT, 0.00019, 0.000197),
    "strict": (lambda c: tan(x) > x + c * x**3, [x > 0, x <= 1], 0.33, 0.34),
    "at one": (lambda c: x - 1 - log(x) >= c * (x - 1) ** 2, [x >= 0.5, x <= 2], 0.3, 0.31),
}
CASES = {
    **{name: (lambda c, e=error: e <= c, *rest) for name, (error, *rest) in BOUNDS.items()},
    **TIGHT,
}


@pytest.mark.parametrize(("claim", "given", "true", "false"), CASES.values(), ids=CASES)
def test_a_bound_is_proved_and_a_slightly_better_one_refuted(claim, given, true, false):
    assert prove(claim(true), given).verdict == "proved"
    assert prove(claim(false), given).verdict == "refuted"


def test_a_zero_at_the_end_of_the_range_spoils_a_strict_bound():
    assert prove(tan(x) > x + 0.33 * x**3, UNIT).counterexample.point == {"x": "0"}


def range_steps(proof):
    for key in ("true", "false", "proof", "then"):
        if key in proof:
            yield from range_steps(proof[key])
    yield from (step for step in proof.get("steps", ()) if step["rule"] == "range")


@pytest.fixture(scope="module")
def certificate():
    (found,) = prove(x * cos(x) <= 0.5611, [x >= 0, x <= 3]).certificates
    return found


@pytest.mark.parametrize(
    "change",
    [
        lambda step: step["box"][0].__setitem__(2, "1/2"),
        lambda step: step["box"].clear(),
        lambda step: step.update(pieces={"order": 0, "centre": []}),
        lambda step: step.update(pieces={"order": 8, "centre": ["100"]}),
        lambda step: step.update(pieces={"order": 0, "centre": [], "against": 0}),
        lambda step: step["pieces"].update(at="2"),
        lambda step: step["pieces"].update(below={"order": 1, "centre": ["0"]}),
    ],
)
def test_a_box_that_is_too_small_or_a_piece_that_is_too_large_is_refused(certificate, change):
    changed = copy.deepcopy(certificate)
    change(next(range_steps(changed["proof"])))
    check(certificate)
    with pytest.raises(InvalidCertificate):
        check(changed)


def test_the_pieces_of_a_true_bound_do_not_show_a_false_one(certificate):
    text = repr(certificate)
    assert str(Fraction("0.5611")) in text
    with pytest.raises(InvalidCertificate, match="too wide"):
        check(eval(text.replace(str(Fraction("0.5611")), "561/1000")))
