"""Arithmetic that rounds for numeric code, and not for formulas.

A number here has two values. It is the float (or `Decimal`) that Python would give, and as a
`numbers.Rational` it has the exact numerator and denominator, which is what a formula reads. Each
operation is done on both. Comparisons, and whatever jumps (`%`, `//`, `round`, `int`), follow the
exact value.

A float from elsewhere stands for its shortest decimal. If that is long, as for `math.pi`, the
rounding is plain to see, and arithmetic on it is Python's. But no rounded result may pass for an
exact one, as 0.0 would for `math.exp(-1000)`. Where the exact value cannot be had, the result is a
float that a formula refuses. `constants` knows the few that are right, such as `math.cos(math.pi)`.
"""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from itertools import starmap
from typing import Any, NoReturn, TypeAlias

from symquat.errors import TermError
from symquat.project.constants import rational_value

Operation: TypeAlias = Callable[..., Any]

LARGEST_EXPONENT = 5000
_MOST_BITS = 40_000  # a long numeric loop must not drag ever longer fractions along
_SHORT = 12  # significant digits
_NUMBERS = (int, float, Fraction, Decimal)
_JUMPING = (operator.mod, operator.floordiv, round, math.fmod)


def _plain(value: Any) -> Any:
    if isinstance(value, _Float):
        return float.__float__(value)
    return Decimal(value) if isinstance(value, _ExactDecimal) else value


def _is_short(value: float) -> bool:
    return float(f"{value:.{_SHORT}g}") == value


def _is_rounded(value: object) -> bool:
    return isinstance(value, float) and not isinstance(value, _Float) and not _is_short(value)


def _fraction(value: Any) -> Fraction | None:
    """What the number stands for in a formula, if it stands for one."""
    if isinstance(value, _Unknown):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    written = Decimal(float.__repr__(value)) if isinstance(value, float) else value
    usable = written.is_finite() and abs(written.adjusted()) <= LARGEST_EXPONENT
    return Fraction(written) if usable else None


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


def _exactly(operation: Operation, operands: Sequence[Any]) -> Fraction | None:
    values: list[Any] = list(map(_fraction, operands))
    if any(value is None or _bits(value) >= _MOST_BITS for value in values):
        return None
    with suppress(ZeroDivisionError):
        found = _RULES.get(operation, operation)(*values)
        return None if found is None else Fraction(found)
    return None


def apply(operation: Operation, *operands: Any) -> Any:
    """The operation, which on numbers keeps the exact value beside the rounded one."""
    if not all(isinstance(operand, _NUMBERS) for operand in operands):
        return operation(*_for_sympy(operands))
    result = operation(*map(_plain, operands))
    if isinstance(result, Decimal):
        return _with_decimals(operation, operands, result)
    return _with_floats(operation, operands, result) if isinstance(result, float) else result


def _with_floats(operation: Operation, operands: Sequence[Any], result: float) -> float:
    if any(isinstance(operand, _Unknown) for operand in operands):
        return _Unknown(result) if type(result) is float or _is_short(result) else result
    is_plainly_rounded = not _is_short(result) and all(result != _plain(x) for x in operands)
    if is_plainly_rounded and (type(result) is not float or any(map(_is_rounded, operands))):
        return result
    if _is_short(result) and _is_textbook_value(operation, operands, result):
        return result
    exact = _exactly(operation, operands)
    if exact is None and not math.isfinite(result):
        return result
    if exact is None:
        is_whole_power = operation is operator.pow and _plain(operands[1]) % 1 == 0
        is_irrational = operation in _MAYBE_IRRATIONAL and not is_whole_power
        return result if is_irrational and is_plainly_rounded else _Unknown(result)
    if type(result) is not float and exact == _fraction(result):
        return result  # NumPy's scalar stays one
    with suppress(OverflowError):
        result = float(exact) if operation in _JUMPING else result
    return Exact(result, exact)


def _is_textbook_value(operation: Operation, operands: Sequence[Any], result: float) -> bool:
    """Whether the result is exactly right for a signed zero, an infinity, or a rounded π or e."""
    last = operands[-1] if operands else None
    if operation in (operator.truediv, math.exp) and type(last) is float and math.isinf(last):
        return True
    if operation is math.copysign and _plain(last) == 0 and _fraction(last) == 0:
        return _fraction(operands[0]) == _fraction(_plain(operands[0]))
    if not all(map(_is_rounded, operands)):
        return False
    exact = rational_value(operation, operands)
    return exact is not None and exact == _fraction(result)


def _with_decimals(operation: Operation, operands: Sequence[Any], result: Decimal) -> Decimal:
    rule = {operator.mod: _truncated_remainder, operator.floordiv: _truncated_quotient}
    exact = _exactly(rule.get(operation, operation), operands)
    if exact is not None and exact == _fraction(result):
        return result
    both = _ExactDecimal(result)
    both.exact = exact
    return both


def _for_sympy(operands: Sequence[Any]) -> Iterable[Any]:
    """SymPy would take the float, and round what it makes of it. So it gets the fraction."""
    sympy = sys.modules.get("sympy")
    if sympy is None or not any(isinstance(x, _Float) for x in operands):
        return operands
    if not any(isinstance(x, sympy.Basic | sympy.MatrixBase) for x in operands):
        return operands
    return [sympy.Rational(*x.as_integer_ratio()) if isinstance(x, _Float) else x for x in operands]


def _refuse(value: object) -> NoReturn:
    raise TermError(
        f"{value} is the rounded result of arithmetic in Python, and its exact value is lost; "
        "compute it as a formula, with Real(...) and symquat's functions"
    )


def _method(operation: Operation, reflected: bool = False) -> Operation:
    def method(self: Any, *others: Any) -> Any:
        operands = (*others, self) if reflected else (self, *others)
        if not all(isinstance(operand, _NUMBERS) for operand in operands):
            return NotImplemented  # a formula takes the exact value by itself
        return _divmod(*operands) if operation is divmod else apply(operation, *operands)

    return method


def _decision(operation: Operation) -> Operation:
    """A comparison, or a whole number. Beside a rounded float, the floats decide."""

    def method(*operands: Any) -> Any:
        if not all(isinstance(operand, _NUMBERS) for operand in operands):
            return NotImplemented
        values = [None if _is_rounded(operand) else _fraction(operand) for operand in operands]
        return operation(*(map(_plain, operands) if None in values else values))

    return method


class _Arithmetic:
    """The operators, for the code of libraries and built-ins, which is not rewritten."""

    exact: Fraction | None = None

    @property
    def numerator(self) -> int:
        return _refuse(self) if self.exact is None else self.exact.numerator

    @property
    def denominator(self) -> int:
        return _refuse(self) if self.exact is None else self.exact.denominator

    def as_integer_ratio(self) -> tuple[int, int]:
        return self.numerator, self.denominator

    def conjugate(self) -> Any:
        return self

    real = property(conjugate)

    def is_integer(self) -> bool:
        return bool(math.isfinite(_plain(self)) and self == math.trunc(self))  # type: ignore[arg-type]

    def __hash__(self) -> int:
        with suppress(OverflowError, TypeError):
            return hash(float(self.exact))  # type: ignore[arg-type]
        return hash(_plain(self))

    def __round__(self, digits: int | None = None) -> Any:
        return _decision(round)(self) if digits is None else apply(round, self, digits)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        # NumPy lets a subclass of a Python number widen float32, as the number itself does not.
        return getattr(ufunc, method)(*map(_plain, inputs), **options)


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "divmod"):
    _operation = getattr(operator, _name, divmod)
    setattr(_Arithmetic, f"__{_name}__", _method(_operation))
    setattr(_Arithmetic, f"__r{_name}__", _method(_operation, reflected=True))
for _name in ("neg", "pos", "abs"):
    setattr(_Arithmetic, f"__{_name}__", _method(getattr(operator, _name)))
for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    setattr(_Arithmetic, f"__{_name}__", _decision(getattr(operator, _name)))
for _operation in (bool, int, math.trunc, math.floor, math.ceil):
    setattr(_Arithmetic, f"__{_operation.__name__}__", _decision(_operation))


@numbers.Rational.register
class _Float(_Arithmetic, float):  # type: ignore[misc]
    pass


class Exact(_Float):
    def __new__(cls, rounded: Any = 0.0, exact: Fraction | str | None = None) -> Exact:
        """Libraries give one argument, to make a result of the type of their operands."""
        self = super().__new__(cls, rounded)
        given = Decimal(rounded) if isinstance(rounded, str) else rounded
        self.exact = _fraction(given) if exact is None else Fraction(exact)
        return self


class _Unknown(_Float):
    """A float whose exact value is lost."""


@numbers.Rational.register
class _ExactDecimal(_Arithmetic, Decimal):
    pass


def _truncated_quotient(a: Fraction, b: Fraction) -> int:
    return math.trunc(a / b)


def _truncated_remainder(a: Fraction, b: Fraction) -> Fraction:
    return a - b * math.trunc(a / b)


def _divmod(a: Any, b: Any) -> Any:
    if not isinstance(a, _NUMBERS) or not isinstance(b, _NUMBERS):
        return divmod(a, b)
    return apply(operator.floordiv, a, b), apply(operator.mod, a, b)


def _logarithm(x: Fraction, base: Fraction | int | None = None) -> int | None:
    if x == 1 or base is None:
        return 0 if x == 1 else None
    with suppress(ArithmeticError, ValueError):
        guess = round(math.log(x, base))
        return guess if _power(Fraction(base), Fraction(guess)) == x else None
    return None


def _only_at(point: int, value: int) -> Operation:
    return lambda x: value if x == point else None


# The exact value of each function, where it is rational.
_RULES: dict[Operation, Operation] = {
    operator.pow: _power,
    round: lambda x, digits: round(x, int(digits)) if abs(digits) <= LARGEST_EXPONENT else None,
    math.fmod: _truncated_remainder,
    math.fabs: abs,
    math.copysign: lambda x, y: (abs(x) if y > 0 else -abs(x)) if y else None,
    math.ldexp: lambda x, n: x * 2**n if abs(n) < _MOST_BITS else None,
    math.remainder: lambda a, b: a - b * round(a / b),
}
_MAYBE_IRRATIONAL: dict[Operation, Operation] = {
    operator.pow: _power,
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
    **dict.fromkeys((math.cos, math.cosh, math.exp, math.erfc), _only_at(0, 1)),
    **dict.fromkeys((math.acos, math.acosh), _only_at(1, 0)),
    **dict.fromkeys((math.sin, math.tan, math.asin, math.atan, math.erf), _only_at(0, 0)),
    **dict.fromkeys((math.sinh, math.tanh, math.asinh, math.atanh), _only_at(0, 0)),
    **dict.fromkeys((math.expm1, math.log1p, math.radians, math.degrees), _only_at(0, 0)),
}
_RULES |= _MAYBE_IRRATIONAL


def _float(value: Any = 0.0, /) -> float:
    rounded = float(value)
    if not isinstance(value, numbers.Rational | Decimal | str) or not math.isfinite(rounded):
        return rounded
    exact = _fraction(Decimal(value) if isinstance(value, str) else value)
    if exact is None:
        return _Unknown(rounded)
    return rounded if _is_short(rounded) and exact == _fraction(rounded) else Exact(rounded, exact)


def _decimal(value: Any = "0", context: Any = None) -> Any:
    if isinstance(value, _Arithmetic):
        return apply(operator.truediv, Decimal(value.numerator), value.denominator)
    return Decimal(value, context)


def _sum(items: Iterable[Any], /, start: Any = 0) -> Any:
    return reduce(partial(apply, operator.add), items, start)


def _product(items: Iterable[Any], /, *, start: Any = 1) -> Any:
    return reduce(partial(apply, operator.mul), items, start)


def _fsum(items: Iterable[Any], /) -> float:
    parts = list(items)
    rounded, total = math.fsum(parts), _sum(parts)
    if not isinstance(total, _NUMBERS) or _is_rounded(total) or not math.isfinite(rounded):
        return rounded
    exact = _fraction(total)
    return _Unknown(rounded) if exact is None else Exact(rounded, exact)


def _modf(x: Any, /) -> tuple[Any, Any]:
    if not isinstance(x, _NUMBERS) or not math.isfinite(x):
        return math.modf(x)
    return apply(math.fmod, x, 1), apply(math.copysign, math.trunc(x), x or 1)


def _frexp(x: Any, /) -> tuple[Any, int]:
    exponent = math.frexp(x)[1]
    return apply(math.ldexp, x, -exponent), exponent


def _dist(p: Iterable[Any], q: Iterable[Any], /) -> Any:
    return apply(math.hypot, *(apply(operator.sub, *pair) for pair in zip(p, q, strict=True)))


def _passing_on(caller: Operation) -> Operation:
    """For one that calls its first argument, as `map` does."""
    return lambda function, /, *rest, **options: caller(stand_in(function), *rest, **options)


def _pow(base: Any, exp: Any, mod: Any = None) -> Any:
    return apply(operator.pow, base, exp) if mod is None else pow(base, exp, mod)


def _round(number: Any, ndigits: Any = None) -> Any:
    return round(number) if ndigits is None else apply(round, number, ndigits)


def _ufunc(ufunc: Operation, namesake: Operation, *operands: Any, **options: Any) -> Any:
    """One of NumPy's functions. On single numbers it is watched as `math`'s is."""
    result = ufunc(*operands, **options)
    if isinstance(result, float) and all(isinstance(x, _NUMBERS) for x in operands):
        return _with_floats(namesake, operands, result) if math.isfinite(result) else result
    return result


_OPERATORS = (getattr(operator, x) for x in ("add", "sub", "mul", "truediv", "floordiv", "mod"))
# By id, since not everything that is called has a hash.
_STAND_INS: dict[int, Operation] = {
    **{id(function): partial(apply, function) for function in (*_RULES, *_OPERATORS)},
    id(float): _float,
    id(Decimal): _decimal,
    id(sum): _sum,
    id(pow): _pow,
    id(round): _round,
    id(divmod): _divmod,
    id(math.fsum): _fsum,
    id(math.prod): _product,
    id(math.modf): _modf,
    id(math.frexp): _frexp,
    id(math.dist): _dist,
    **{id(caller): _passing_on(caller) for caller in (map, starmap, reduce, partial)},
}


def stand_in(function: Any) -> Any:
    """The function itself, or for one that would round unseen, its like that does not."""
    if type(function).__name__ == "ufunc":
        name = function.__name__.replace("arc", "a").replace("power", "pow")
        if getattr(math, name, None) in _MAYBE_IRRATIONAL:
            return partial(_ufunc, function, getattr(math, name))
    return _STAND_INS.get(id(function), function)
