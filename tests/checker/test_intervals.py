import random
from fractions import Fraction

import mpmath
import pytest

from symquat.checker.certificates.intervals import around, enclose, hull
from symquat.checker.certificates.polynomial import Polynomial
from symquat.checker.certificates.ranges import Formulas

NAMES = ["sqrt", "sin", "cos", "exp", "log", "atan2", "inv", "abs"]
PRECISE = {"inv": lambda a: 1 / a, "abs": abs}


def precise(name, *args):
    numbers = (mpmath.mpf(a.numerator) / a.denominator for a in args)
    return (PRECISE.get(name) or getattr(mpmath, name))(*numbers)


def arguments(name, chance):
    args = [Fraction(chance.randint(-900, 900) or 1, 97) for _ in range(1 + (name == "atan2"))]
    return list(map(abs, args)) if name in ("sqrt", "log") else args


def between(low, high, bits=64):
    return hull(around(Fraction(low), bits), around(Fraction(high), bits))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("bits", [32, 128])
def test_enclosure_holds_the_value_and_is_narrow(name, bits):
    chance = random.Random(name)
    with mpmath.workprec(400):
        for _ in range(12):
            args = arguments(name, chance)
            found = enclose(name, tuple(around(a, bits) for a in args), bits)
            assert found.low <= precise(name, *args) * 2**bits <= found.high
            assert bits == 32 or found.high - found.low < 1e-25 * 2**bits


@pytest.mark.parametrize("name", NAMES)
def test_enclosure_over_intervals_holds_every_value(name):
    chance, enclosed = random.Random(name), 0
    with mpmath.workprec(200):
        for _ in range(40):
            lows = arguments(name, chance)
            widths = [Fraction(chance.randint(0, 40), 10) for _ in lows]
            try:
                found = enclose(
                    name, tuple(map(between, lows, map(sum, zip(lows, widths, strict=True)))), 64
                )
            except ArithmeticError:
                continue
            enclosed += 1
            for _ in range(8):
                at = [a + w * chance.randint(0, 4) / 4 for a, w in zip(lows, widths, strict=True)]
                assert found.low <= precise(name, *at) * 2**64 <= found.high
    assert enclosed > 20


@pytest.mark.parametrize(
    ("name", "args"),
    [(name, [(-1, 1)]) for name in ("sqrt", "log", "inv")]
    + [
        ("atan2", [(-1, 1), (-2, -1)]),
        ("atan2", [(-1, 0), (-2, -1)]),
        ("atan2", [(0, 1), (-1, 0)]),
    ],
)
def test_interval_that_may_leave_the_domain_or_cross_a_jump_is_refused(name, args):
    with pytest.raises(ArithmeticError):
        enclose(name, tuple(between(*ends) for ends in args), 64)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("order", [1, 2, 5])
def test_taylor_form_misses_no_sign_and_is_sharp(name, order):
    """f(x, y) - c, for c just inside and well outside the values at the corners of a small box."""
    chance, width = random.Random(f"{name}{order}"), Fraction(1, 200)
    inner = [Polynomial.read(text, set()) for text in ("1*x0*x1 + 1*x0", "1*x1^2 + -3*x0")]
    formulas = Formulas({2: (name, inner[: 1 + (name == "atan2")])}, 64)
    with mpmath.workprec(200):
        for _ in range(4):
            x, y = (Fraction(chance.randint(50, 150), 100) for _ in "xy")
            box = {0: (x - width, x + width), 1: (y, y + width)}
            corners = [(a * b + a, b * b - 3 * a) for a in box[0] for b in box[1]]
            values = [precise(name, *args[: 1 + (name == "atan2")]) for args in corners]
            low, high = (Fraction(str(extreme(values))) for extreme in (min, max))
            tiny, gap = Fraction(1, 10**20), high - low + Fraction(1, 100)
            for c, sign in ((low + tiny, -1), (high - tiny, 1), (low - gap, 1), (high + gap, -1)):
                p = Polynomial.variable(2) - Polynomial.number(c)
                found = formulas.signs(p, box, order, [x, y])
                assert sign in found
                assert low <= c <= high or len(found) == 1
