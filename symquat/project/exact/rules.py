"""What Python's operations mean: as a fraction where the result plainly is one, else as a term."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from symquat.errors import TermError
from symquat.project.exact import constants
from symquat.terms.primitives import names
from symquat.terms.term import Term, number
from symquat.vocabulary import scalars
from symquat.vocabulary.functions import LARGEST_EXPONENT as LARGEST_POWER
from symquat.vocabulary.functions import exp, log
from symquat.vocabulary.scalars import pi, sqrt

Operation: TypeAlias = Callable[..., Any]

LARGEST_EXPONENT = 5000  # of ten
_MOST_BITS = 40_000  # a long numeric loop must not drag ever longer fractions along


def exactly(operation: Operation, values: Sequence[Any]) -> Fraction | None:
    """The result on these fractions. None for any that is None, or if it is no plain fraction."""
    if any(value is None or _bits(value) >= _MOST_BITS for value in values):
        return None
    with suppress(ZeroDivisionError):
        found = _FRACTIONS.get(operation, operation)(*values)
        return None if found is None or isinstance(found, float) else Fraction(found)
    return None


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _whole_root(value: int, degree: int) -> int:
    return math.isqrt(value) if degree == 2 else int(round(value ** (1 / degree)))


def _power(base: Fraction, exponent: Fraction) -> Fraction | None:
    """None unless it is rational, and of a bearable size."""
    if base in (0, 1) and exponent > 0:
        return base
    degree = exponent.denominator
    if _bits(base) * abs(exponent.numerator) >= _MOST_BITS or degree > 64:
        return None
    if degree == 1:
        return base**exponent.numerator
    with suppress(OverflowError, TypeError, ValueError):  # too large, or complex
        root = Fraction(*(_whole_root(part, degree) for part in base.as_integer_ratio()))
        if root**degree == base:
            return root**exponent.numerator
    return None


def _logarithm(x: Fraction, base: Fraction | int | None = None) -> int | None:
    if x == 1 or base is None:
        return 0 if x == 1 else None
    with suppress(ArithmeticError, ValueError):
        guess = round(math.log(x, base))
        return guess if _power(Fraction(base), Fraction(guess)) == x else None
    return None


def _only_at(point: int, value: int) -> Operation:
    return lambda x: value if x == point else None


def truncated_quotient(a: Fraction, b: Fraction) -> int:
    return math.trunc(a / b)


def truncated_remainder(a: Fraction, b: Fraction) -> Fraction:
    return a - b * math.trunc(a / b)


_FRACTIONS: dict[Operation, Operation] = {
    operator.pow: _power,
    round: lambda x, digits: round(x, int(digits)) if abs(digits) <= LARGEST_EXPONENT else None,
    math.fmod: truncated_remainder,
    math.fabs: abs,
    math.copysign: lambda x, y: (abs(x) if y > 0 else -abs(x)) if y else None,
    math.ldexp: lambda x, n: x * 2**n if abs(n) < _MOST_BITS else None,
    math.remainder: lambda a, b: a - b * round(a / b),
    math.pow: _power,
    math.sqrt: lambda x: _power(x, Fraction(1, 2)),
    math.cbrt: lambda x: _power(x, Fraction(1, 3)),
    math.hypot: lambda *xs: _power(Fraction(sum(x * x for x in xs)), Fraction(1, 2)),
    math.exp2: partial(_power, Fraction(2)),
    math.log: _logarithm,
    math.log2: partial(_logarithm, base=2),
    math.log10: partial(_logarithm, base=10),
    math.atan2: lambda y, x: 0 if y == 0 and x > 0 else None,
    math.gamma: lambda x: math.factorial(int(x) - 1) if x.denominator == 1 else None,
    math.lgamma: lambda x: 0 if x in (1, 2) else None,
    **dict.fromkeys((math.cos, math.cosh, math.exp, math.erfc), _only_at(0, 1)),
    **dict.fromkeys((math.acos, math.acosh), _only_at(1, 0)),
    **dict.fromkeys((math.sin, math.tan, math.asin, math.atan, math.erf), _only_at(0, 0)),
    **dict.fromkeys((math.sinh, math.tanh, math.asinh, math.atanh), _only_at(0, 0)),
    **dict.fromkeys((math.expm1, math.log1p, math.radians, math.degrees), _only_at(0, 0)),
}
ARITHMETIC = tuple(
    getattr(operator, x) for x in ("add", "sub", "mul", "truediv", "neg", "pos", "abs")
)
JUMPING = (operator.mod, operator.floordiv, round, math.fmod, math.remainder)
OPERATIONS = (*_FRACTIONS, *ARITHMETIC, *JUMPING)


def _settled(value: Any, term: Term) -> Term:
    if value is None:
        raise TermError(f"could not tell on which side of a jump {term} lies")
    return number(value)


def _step(step: Operation, term: Term) -> Term:
    return _settled(constants.stepped(step, term), term)


def _sign(term: Term) -> Term:
    return _settled(constants.sign(term) or None, term)


def _raised(base: Term, exponent: Term) -> Term:
    exact = constants.rational(exponent)
    if exact is None:
        return base**exponent
    if abs(exact) <= LARGEST_POWER:
        return base**exact
    if exact.denominator == 1 and constants.sign(base) == -1:
        return exp(exact * log(-base)) * (-1 if exact % 2 else 1)
    return exp(exact * log(base))


FORMULAS: dict[Operation, Callable[..., Term]] = {
    **{operation: operation for operation in ARITHMETIC},
    **{
        function: partial(scalars.function, name)
        for name in names(lambda row: row.public)
        if (function := getattr(math, name, None)) in _FRACTIONS
    },
    operator.floordiv: lambda a, b: _step(math.floor, a / b),
    operator.mod: lambda a, b: a - b * _step(math.floor, a / b),
    math.fmod: lambda a, b: a - b * _step(math.trunc, a / b),
    math.remainder: lambda a, b: a - b * _step(round, a / b),
    round: lambda x, digits: _step(partial(round, ndigits=int(digits.data)), x),
    math.copysign: lambda x, y: abs(x) * _sign(y),
    math.fabs: abs,
    operator.pow: _raised,
    math.pow: _raised,
    math.ldexp: lambda x, n: x * _raised(number(2), n),
    math.exp2: lambda x: _raised(number(2), x),
    math.cbrt: lambda x: _sign(x) * abs(x) ** Fraction(1, 3),
    math.hypot: lambda *xs: sqrt(sum(x * x for x in xs)),
    math.expm1: lambda x: exp(x) - 1,
    math.log: lambda x, base=None: log(x) if base is None else log(x) / log(base),
    math.log2: lambda x: log(x) / log(2),
    math.log10: lambda x: log(x) / log(10),
    math.log1p: lambda x: log(1 + x),
    math.sinh: lambda x: (exp(x) - exp(-x)) / 2,
    math.cosh: lambda x: (exp(x) + exp(-x)) / 2,
    math.tanh: lambda x: (exp(2 * x) - 1) / (exp(2 * x) + 1),
    math.asinh: lambda x: log(x + sqrt(x * x + 1)),
    math.acosh: lambda x: log(x + sqrt(x * x - 1)),
    math.atanh: lambda x: log((1 + x) / (1 - x)) / 2,
    math.radians: lambda x: x * pi / 180,
    math.degrees: lambda x: x * 180 / pi,
}


def half_turn() -> Term:
    return pi


def base_of_exp() -> Term:
    return exp(number(1))


FORMULAS |= {half_turn: half_turn, base_of_exp: base_of_exp}
