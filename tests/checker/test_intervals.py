import random
from fractions import Fraction

import mpmath
import pytest

from symquat.checker.certificates.intervals import Enclosures, Interval


@pytest.mark.parametrize("name", ["sqrt", "sin", "cos", "exp", "log", "atan2", "inv"])
@pytest.mark.parametrize("bits", [32, 128])
def test_enclosure_holds_the_value_and_is_narrow(name, bits):
    chance, enclosures = random.Random(name), Enclosures({}, bits)
    with mpmath.workprec(400):
        for _ in range(12):
            count = 2 if name == "atan2" else 1
            args = [Fraction(chance.randint(-900, 900) or 1, 97) for _ in range(count)]
            args = list(map(abs, args)) if name in ("sqrt", "log") else args
            low, high = enclosures.function(name, *map(enclosures.exact, args))
            function = getattr(mpmath, name, lambda a: 1 / a)
            exact = function(*(mpmath.mpf(a.numerator) / a.denominator for a in args))
            assert low.numerator <= exact * low.denominator
            assert exact * high.denominator <= high.numerator
            assert bits == 32 or high - low < 1e-25


@pytest.mark.parametrize("name", ["sqrt", "log", "inv"])
def test_interval_that_may_leave_the_domain_is_refused(name):
    with pytest.raises(ArithmeticError):
        Enclosures({}, 64).function(name, Interval(Fraction(-1), Fraction(1)))
