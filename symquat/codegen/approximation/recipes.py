"""The routines that generated kernels call, each with the check of the numbers in it.

A recipe's code reduces the argument and calls a polynomial. Names in capitals stand for numbers
that are computed here. The few lines of reduction are trusted as the C library is; every number
and every polynomial is checked again after it has been written.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import factorial

import mpmath

from symquat.errors import SymquatError
from symquat.terms.primitives import spellings
from symquat.terms.taylor import Series

Numbers = Mapping[str, Fraction]

LARGEST_ORDER = 40
_PI_ERROR = Fraction(1, 2**250)
_PI = Fraction(int(mpmath.libmp.pi_fixed(256)), 2**256)


@dataclass(frozen=True)
class Recipe:
    """`reach` checks the numbers, and gives the largest argument that the polynomials can get.

    `limit` is the largest first argument of the function `near`, which has no real branches.
    """

    name: str
    code: str
    numbers: Numbers = field(default_factory=dict)
    polynomials: Mapping[str, Series] = field(default_factory=dict)
    reach: Callable[[Numbers], Fraction] = lambda numbers: Fraction(0)
    near: str | None = None
    limit: float | None = None

    @property
    def modules(self) -> set[str]:
        return {module for module in ("math", "np") if f"{module}." in self.code}


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise SymquatError(f"a generated routine is wrong: {what}")


def _double(value: Fraction) -> Fraction:
    return Fraction(float(value))


def _leading(value: Fraction, bits: int) -> Fraction:
    """The value cut to so few bits that small whole multiples of it are exact."""
    unit = Fraction(2) ** (mpmath.frexp(float(value))[1] - bits)
    return Fraction(round(value / unit) * unit)


def _is_exact(value: Fraction, multiple: int) -> bool:
    return abs(value.numerator) * multiple < 2**53


@dataclass(frozen=True)
class TailStyle:
    """How a back end writes a function that is a polynomial up to LIMIT, and a formula beyond.

    `guard` takes the name of the polynomial, the lines that lead to the formula, and the formula;
    it gives the lines of the function. `spelling` is the column of the table of primitives that
    has the names in `module`.
    """

    module: str
    spelling: str
    guard: Callable[[str, Sequence[str], str], list[str]]

    def call(self, op: str, operand: str) -> str:
        return f"{self.module}.{spellings(self.spelling)[op]}({operand})"

    def function(self, name: str, doc: str, near: str, values: Sequence[str]) -> str:
        """Each of `values` may use `root`, and the one before it as `value`."""
        far = [f"root = {self.call('sqrt', 'x')}", *(f"value = {x}" for x in values[:-1])]
        return function_of_x(name, doc, self.guard(near, far, values[-1]))


def function_of_x(name: str, doc: str, lines: Sequence[str]) -> str:
    return "\n    ".join([f"def {name}(x: Real) -> Real:", f'"""{doc}"""', *lines]) + "\n"


def _reaches(limit: float) -> Callable[[Numbers], Fraction]:
    def reach(numbers: Numbers) -> Fraction:
        _require(numbers["LIMIT"] >= limit, "its range is shorter than the kernels rely on")
        return numbers["LIMIT"]

    return reach


def stumpff_doc(order: int) -> str:
    return f"The sum of (-x)^n/(2n + {order})! for x >= 0."


def _stumpff(order: int, style: TailStyle) -> Recipe:
    name = f"stumpff{order}"
    if order % 2:
        values = [f"{style.call('sin', 'root')} / root"]
    elif order:
        values = [f"2.0 * {style.call('sin', '0.5 * root')} ** 2 / x"]
    else:
        values = [style.call("cos", "root")]
    values += [f"(1.0 / {factorial(k):.1f} - value) / x" for k in range(2 - order % 2, order, 2)]
    # Beyond the limit the recurrence cancels little, and below it the polynomial does.
    limit, near = float(max(10, order * order)) if order else 7.5, f"{name}_polynomial"
    code = style.function(name, stumpff_doc(order), near, values)
    numbers, series = {"LIMIT": Fraction(limit)}, {near: Series("stumpff", order)}
    return Recipe(name, code, numbers, series, _reaches(limit), near, limit)


def _atan_tail(order: int, style: TailStyle) -> Recipe:
    name = f"atan_tail{order}"
    values = [f"{style.call('atan', 'root')} / root"]
    values += [f"(1.0 / {2 * k + 1:.1f} - value) / x" for k in range(order)]
    code = f'''\
def {name}_near(x: Real) -> Real:
    """Euler's form of the series, whose terms are all positive."""
    return {name}_polynomial(x / (1.0 + x)) / (1.0 + x)


'''
    doc = f"The sum of (-x)^n/(2n + {2 * order + 1}), continued to all x >= 0."
    code += style.function(name, doc, f"{name}_near", values)

    def reach(numbers: Numbers) -> Fraction:
        limit = _reaches(1.0)(numbers)
        return limit / (1 + limit)

    series = {f"{name}_polynomial": Series("atan_euler", order)}
    return Recipe(name, code, {"LIMIT": Fraction(1)}, series, reach, f"{name}_near", 1.0)


def tail(op: str, order: int | None, style: TailStyle) -> Recipe | None:
    """The recipe for an operation that has an order, or None for any other."""
    if order is None:
        return None
    if order > LARGEST_ORDER:
        raise SymquatError(f"kernels take {op} up to order {LARGEST_ORDER}, not {order}")
    return {"stumpff": _stumpff, "atan_tail": _atan_tail}[op](order, style)


_LARGEST_ANGLE = 1000.0
_CIRCLE = '''\
def sin_cos_near(x: Real) -> tuple[Real, Real]:
    """The sine and cosine, from those of what is left after the nearest whole quarter turn."""
    turns = np.rint(x * PER_QUARTER)
    r = x - turns * HIGH
    r = (r - turns * MIDDLE) - turns * LOW
    square = r * r
    sine = r - r * square * sine_polynomial(square)
    cosine = 1.0 - square * cosine_polynomial(square)
    quarter = turns - 4.0 * np.rint(0.25 * turns)
    even = 1.0 - abs(quarter)
    odd = even == 0.0
    return quarter * cosine if odd else even * sine, -quarter * sine if odd else even * cosine


def sin_near(x: Real) -> Real:
    """The sine of a moderate angle."""
    return sin_cos_near(x)[0]


def cos_near(x: Real) -> Real:
    """The cosine of a moderate angle."""
    return sin_cos_near(x)[1]


def sin(x: Real) -> Real:
    """The sine of any angle."""
    return sin_near(x) if abs(x) <= LIMIT else math.sin(x)


def cos(x: Real) -> Real:
    """The cosine of any angle."""
    return cos_near(x) if abs(x) <= LIMIT else math.cos(x)
'''


def _circle_reach(numbers: Numbers) -> Fraction:
    limit = _reaches(_LARGEST_ANGLE)(numbers)
    high, middle, low, per = (numbers[name] for name in ("HIGH", "MIDDLE", "LOW", "PER_QUARTER"))
    turns = int(limit * abs(per)) + 2
    _require(_is_exact(high, turns) and _is_exact(middle, turns), "whole quarter turns round")
    slip = turns * (abs(high + middle + low - _PI / 2) + _PI_ERROR)
    _require(slip < Fraction(1, 2**120), "its quarter turn is not π/2")
    rest = _PI / 4 + limit * abs(1 - per * _PI / 2) + turns * Fraction(1, 2**48)
    return Fraction(int(rest * rest * 256) + 1, 256)


def circle(name: str) -> Recipe:
    """`sin` or `cos` with no branch, by Cody and Waite's reduction: π/2 is taken in pieces."""
    high = _leading(_PI / 2, 43)
    middle = _leading(_PI / 2 - high, 43)
    numbers = {"HIGH": high, "MIDDLE": middle, "LOW": _double(_PI / 2 - high - middle)}
    numbers |= {"PER_QUARTER": _double(2 / _PI), "LIMIT": Fraction(_LARGEST_ANGLE)}
    series = {"sine_polynomial": Series("stumpff", 3), "cosine_polynomial": Series("stumpff", 2)}
    return Recipe(name, _CIRCLE, numbers, series, _circle_reach, f"{name}_near", _LARGEST_ANGLE)


_ARCTANGENT = '''\
def atan2_near(y: Real, x: Real) -> Real:
    """The angle of a point, as whole eighths of a turn and the arctangent of at most 1/2."""
    steep = abs(y) > abs(x)
    short = abs(x) if steep else abs(y)
    long = abs(y) if steep else abs(x)
    wide = 2.0 * short > long
    t = (short - long if wide else short) / (short + long if wide else long)
    t = -t if steep != (x < 0.0) else t
    eighths = 1.0 if wide else 2.0 if steep else 0.0
    eighths = 4.0 - eighths if x < 0.0 else eighths
    square = t * t
    small = eighths * LOW - t * square * atan_polynomial(square)
    angle = eighths * HIGH + (t + small)
    return -angle if y < 0.0 else angle


def atan2(y: Real, x: Real) -> Real:
    """The angle of a point, above -pi and up to pi."""
    return atan2_near(y, x) if abs(y) <= 1e300 else math.atan2(y, x)
'''


def _arctangent_reach(numbers: Numbers) -> Fraction:
    high, low = numbers["HIGH"], numbers["LOW"]
    _require(_is_exact(high, 3), "whole eighths of a turn round")
    _require(abs(high + low - _PI / 4) + _PI_ERROR < Fraction(1, 2**100), "its eighth is not π/4")
    return Fraction(1, 4)


def arctangent() -> Recipe:
    """`atan2` with no branch."""
    high = _leading(_PI / 4, 51)
    numbers = {"HIGH": high, "LOW": _double(_PI / 4 - high)}
    series = {"atan_polynomial": Series("atan_tail", 1)}
    return Recipe("atan2", _ARCTANGENT, numbers, series, _arctangent_reach, "atan2_near", 1e300)


_SPLIT = '''\
def product_difference(a: Real, b: Real, c: Real, d: Real) -> Real:
    """a*b - c*d, with the rounding error of each product taken in."""
    first, second = a * b, c * d
    return (first - second) + (_lost(a, b, first) - _lost(c, d, second))


def _lost(a: Real, b: Real, rounded: Real) -> Real:
    """Exactly a*b - rounded, by Dekker's method: halves of 26 bits multiply without error."""
    a_wide, b_wide = 134217729.0 * a, 134217729.0 * b
    a_high, b_high = a_wide - (a_wide - a), b_wide - (b_wide - b)
    a_low, b_low = a - a_high, b - b_high
    return ((a_high * b_high - rounded) + a_high * b_low + a_low * b_high) + a_low * b_low
'''


def product_difference() -> Recipe:
    """For a back end that has no fused multiply-add."""
    return Recipe("product_difference", _SPLIT)
