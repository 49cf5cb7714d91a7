"""The classic exercises in cancellation: a formula, its domain, and inputs at which it is hard."""

import math
from fractions import Fraction

import symquat as sq
from symquat import Real, acos, atan, cos, exp, log, pi, sin, sqrt, tan

x, y, z = (sq.var(name, Real) for name in "xyz")

TINY = [(1.3e-17,), (2.7e-12,), (3.1e-8,), (1.7e-5,), (2.3e-3,), (0.07,), (0.31,), (0.77,)]
SMALL = [*TINY, *((-value,) for (value,) in TINY)]
HUGE = [(0.3,), (2.5,), (41.7,), (1.3e4,), (7.7e8,), (3.1e15,), (1.9e40,)]
WIDE = [*SMALL, *((s * value,) for value in (1.7, 5.3, 37.0, 301.0) for s in (1, -1))]
BEYOND = [*WIDE, (720.0,), (-720.0,), (1e5,)]
NEAR_ONE = [(1 - value,) for (value,) in TINY[1:]]
STEPS = [(start, step) for start in (0.3, 1.1, -2.3) for (step,) in SMALL[:6] + SMALL[8:14]]
CLOSE = [(start, start * (1 + step)) for start in (0.3, 2.3) for (step,) in TINY[1:6]]
QUADRATICS = [(1.1, s * b, 0.7) for b in (3.0, 1e3, 1e8, 1e30) for s in (1, -1)]
ROOT = sqrt(y * y - 4 * x * z)
REAL_ROOTS = [x != 0, y * y - 4 * x * z >= 0]
INSIDE = [x > -1, x < 1]

EXERCISES = {
    "roots": (sqrt(x + 1) - sqrt(x), [x >= 0], HUGE),
    "reciprocal roots": (1 / sqrt(x) - 1 / sqrt(x + 1), [x > 0], HUGE),
    "reciprocals": (1 / (x + 1) - 1 / x, [x > 0], HUGE),
    "three reciprocals": (1 / (x + 1) - 2 / x + 1 / (x - 1), [x > 1], HUGE[1:]),
    "cube roots": ((x + 1) ** Fraction(1, 3) - x ** Fraction(1, 3), [x > 0], HUGE[:-1]),
    "logarithms": (log(x + 1) - log(x), [x > 0], HUGE + TINY),
    "sum of logarithms": ((x + 1) * log(x + 1) - x * log(x) - 1, [x > 0], HUGE[1:]),
    "sines": (sin(x + y) - sin(x), [], STEPS),
    "cosines": (cos(x + y) - cos(x), [], STEPS),
    "tangents": (tan(x + y) - tan(x), [cos(x) != 0, cos(x + y) != 0], STEPS),
    "arctangents": (atan(x + 1) - atan(x), [], HUGE),
    "exponentials": (exp(x + y) - exp(x), [], STEPS),
    "expm1": (exp(x) - 1, [], WIDE),
    "scaled expm1": (exp(x * y) - 1, [], STEPS),
    "second difference": (exp(x) - 2 + exp(-x), [], WIDE),
    "exp over expm1": (exp(x) / (exp(x) - 1), [x != 0], BEYOND),
    "exp remainder": (exp(x) - 1 - x, [], WIDE),
    "root of exponentials": (sqrt((exp(2 * x) - 1) / (exp(x) - 1)), [x != 0], WIDE),
    "log1p": (log(1 + x), [x > -1], SMALL + HUGE),
    "log remainder": (x - log(1 + x), [x > -1], SMALL + HUGE),
    "log of a quotient": (log((1 - x) / (1 + x)), INSIDE, SMALL + NEAR_ONE),
    "quotient of logs": (log(1 - x) / log(1 + x), INSIDE, SMALL),
    "log of a cosine": (log(cos(x)), [cos(x) > 0], SMALL),
    "versine": (1 - cos(x), [], WIDE),
    "versine over square": ((1 - cos(x)) / x**2, [], WIDE),
    "half tangent": ((1 - cos(x)) / sin(x), [x > -3, x < 3], SMALL),
    "sine remainder": (x - sin(x), [], WIDE),
    "tangent remainder": (tan(x) - x, [cos(x) != 0], SMALL),
    "tangent less sine": (tan(x) - sin(x), [cos(x) != 0], SMALL),
    "sine and tangent": ((x - sin(x)) / (x - tan(x)), [x > 0, x < 1], TINY),
    "cotangent": (1 / x - 1 / tan(x), [x > 0, x < 1], TINY),
    "squared sine": (1 - cos(x) ** 2, [], WIDE),
    "arccotangent": (pi / 2 - atan(x), [], HUGE),
    "arcsine remainder": (sq.asin(x) - x, INSIDE, SMALL),
    "Langevin": ((exp(x) + exp(-x)) / (exp(x) - exp(-x)) - 1 / x, [x > 0], TINY + HUGE[:3]),
    "arccosine": (acos(1 - x), [x >= 0, x <= 2], TINY),
    "quadratic, plus": ((-y + ROOT) / (2 * x), REAL_ROOTS, QUADRATICS),
    "quadratic, minus": ((-y - ROOT) / (2 * x), REAL_ROOTS, QUADRATICS),
    "sinh": ((exp(x) - exp(-x)) / 2, [], WIDE),
    "tanh": ((exp(x) - exp(-x)) / (exp(x) + exp(-x)), [], BEYOND),
    "tanh, doubled": ((exp(2 * x) - 1) / (exp(2 * x) + 1), [], BEYOND),
    "logistic": (exp(x) / (1 + exp(x)), [], [*WIDE, (720.0,), (1e5,)]),
    "softplus": (log(1 + exp(x)), [], [*WIDE, (720.0,), (1e5,)]),
    "log of a sum": (log(exp(x) + exp(y)), [], [(800.0, 799.0), (-900.0, -901.5), (1.0, 2.0)]),
    "asinh": (log(x + sqrt(x * x + 1)), [], WIDE + HUGE),
    "atanh": (log((1 + x) / (1 - x)) / 2, INSIDE, SMALL + NEAR_ONE),
    "hypot": (sqrt(x * x + y * y), [], [(3e200, 4e200), (3e-200, -4e-200), (0.3, 0.4)]),
    "hyperbola": (sqrt(x * x + 1) - x, [], WIDE + HUGE),
    "sagitta": (1 - sqrt(1 - x * x), INSIDE, SMALL + NEAR_ONE),
    "other leg": (sqrt(1 - x**2), [x >= -1, x <= 1], NEAR_ONE),
    "Lorentz": (1 / sqrt(1 - x * x) - 1, INSIDE, SMALL),
    "square less one": ((1 + x) ** 2 - 1, [], SMALL),
    "squares": (x * x - y * y, [], CLOSE),
    "interest": ((1 + x) ** y - 1, [x > 0], [(rate, 30.0) for (rate,) in TINY[:5]]),
    "two sines": (sin(x) - sin(y), [], CLOSE),
    "two roots": (sqrt(x) - sqrt(y), [x >= 0, y >= 0], CLOSE),
    "two logarithms": (log(x) - log(y), [x > 0, y > 0], CLOSE),
    "logarithmic mean": ((x - y) / (log(x) - log(y)), [x > 0, y > 0], CLOSE),
    "slope of exp": ((exp(x) - exp(y)) / (x - y), [], CLOSE),
}

FROM_PRACTICE = {
    "Gauss-Markov": (
        x**2 * (y - 2 * x * (1 - exp(-y / x)) + x / 2 * (1 - exp(-2 * y / x))),
        [x > 0, y > 0],
        [(3600.0, 0.005), (1e5, 1e-3), *((1.7, dt) for dt in (0.1, 0.9, 1.6, 1.8, 3.3, 3.5, 90.0))],
    ),
    "inverse right Jacobian": (
        1 / x**2 - (1 + cos(x)) / (2 * x * sin(x)),
        [x >= 0, x < 6],
        [*TINY, (1.9,), (2.1,), (math.pi,), *((math.pi - gap,) for (gap,) in SMALL)],
    ),
    "slope of a sine": ((sin(x) - sin(y)) / (x - y), [], [*CLOSE, (0.3, 2.9), (1.0, -0.5)]),
}
