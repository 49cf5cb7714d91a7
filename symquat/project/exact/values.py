"""Floats that know what they stand for, and their arithmetic.

Comparisons, and whatever jumps (`%`, `//`, `round`, `int`), follow the meaning and not the float.

A float from elsewhere stands for its shortest decimal. If that is long, the rounding is plain to
see, and arithmetic on it is Python's. So does a result whose meaning cannot be kept, as that of
`math.erf(1)`. But no rounded result may pass for an exact one, as 1.0 would for `math.erf(10)`:
that is a float which a formula refuses.

`math.pi` and `math.e` are floats from elsewhere too. They count as π and e only where that makes
a result rational, as in `math.cos(math.pi)`.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from symquat.declare.marks import precomputed
from symquat.errors import TermError
from symquat.project.exact import constants, rules
from symquat.project.exact.rules import LARGEST_EXPONENT, Operation
from symquat.terms.lowering import lift, lower_one
from symquat.terms.term import Term, number

NUMBERS = (int, float, Fraction, Decimal, numbers.Integral)
_SHORT = 12  # significant digits
_MOST_OPERATIONS = 250  # in one constant
_COMPARISONS = tuple(getattr(operator, x) for x in ("eq", "ne", "lt", "le", "gt", "ge"))
_UFUNCS = ("equal", "not_equal", "less", "less_equal", "greater", "greater_equal")  # of those


def plain(value: Any) -> Any:
    """The number that Python would have had."""
    if isinstance(value, Exact):
        return float.__float__(value) if value.native is None else value.native
    return Decimal(value) if isinstance(value, ExactDecimal) else value


def is_short(value: float) -> bool:
    return float(f"{value:.{_SHORT}g}") == value


def is_rounded(value: object) -> bool:
    return isinstance(value, float) and not isinstance(value, Exact) and not is_short(value)


def fraction(value: Any) -> Fraction | None:
    """What the number stands for in a formula, if that plainly is a fraction."""
    if isinstance(value, _Arithmetic):
        return value.exact
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    written = Decimal(float.__repr__(value)) if isinstance(value, float) else value
    usable = written.is_finite() and abs(written.adjusted()) <= LARGEST_EXPONENT
    return Fraction(written) if usable else None


def misleads(value: object) -> bool:
    """Whether it is a float that would pass for a number which it does not stand for."""
    if not isinstance(value, Exact) or isinstance(value, Lost):
        return isinstance(value, Lost)
    return is_short(plain(value)) and value.rational() != fraction(plain(value))


def _term(value: Any, decimals: bool = False) -> Term:
    """With `decimals`, `math.pi` and `math.e` stand for their digits and not for π and e."""
    if not isinstance(value, Constant):
        return number(_or_refused(fraction(value), value))
    if decimals and not value.operands:
        return number(Fraction(float.__repr__(value)))
    if decimals and _has_pi_or_e(value) and (exact := value.rational()) is not None:
        return number(exact)
    return rules.FORMULAS[value.operation](*(_term(x, decimals) for x in value.operands))


def _has_pi_or_e(value: Any) -> bool:
    parts = value.operands if isinstance(value, Constant) else None
    return parts is not None and (not parts or any(map(_has_pi_or_e, parts)))


def _or_refused(exact: Fraction | None, value: object) -> Fraction:
    return _refuse(value) if exact is None else exact


def _refuse(value: object) -> NoReturn:
    raise TermError(
        f"{value} is the rounded result of arithmetic in Python, and its exact value is lost; "
        "compute it as a formula, with Real(...) and symquat's functions"
    )


def apply(operation: Operation, *operands: Any) -> Any:
    """The operation, which on numbers keeps the meaning beside the rounded value."""
    if not all(isinstance(operand, NUMBERS) for operand in operands):
        return operation(*operands)
    result = operation(*map(plain, operands))
    if isinstance(result, Decimal):
        return _with_decimals(operation, operands, result)
    if not isinstance(result, float) or any(type(x).__name__ == "timedelta64" for x in operands):
        return result
    found = _with_floats(operation, operands, float(result))
    return found if type(result) is float else labelled(type(result)(found), found)


def _with_floats(operation: Operation, operands: Sequence[Any], result: float) -> float:
    if any(isinstance(operand, Lost) for operand in operands):
        return Lost(result)
    is_plainly_rounded = not is_short(result) and all(result != plain(x) for x in operands)
    if (is_plainly_rounded and any(map(is_rounded, operands))) or _is_limit(operation, operands):
        return result
    values = list(map(fraction, operands))
    if (exact := rules.exactly(operation, values)) is not None:
        with suppress(OverflowError):
            result = float(exact) if operation in rules.JUMPING else result
        return Exact(result, exact)
    if not math.isfinite(result):
        return result
    is_on_cut = operation is math.atan2 and values[0] == 0 == plain(operands[0])
    if is_on_cut and (values[1] == 0 == plain(operands[1]) or result < 0):
        return result  # the signs of the zeros choose the branch
    sizes = [x.operations for x in operands if isinstance(x, Constant)]
    is_too_long = not sizes and operation in (*rules.ARITHMETIC, *rules.JUMPING)
    is_usable = values.count(None) == len(sizes) and sum(sizes) < _MOST_OPERATIONS
    if operation in rules.FORMULAS and is_usable and not is_too_long:
        return _constant(result, operation, operands)
    return result if is_plainly_rounded and not any(map(misleads, operands)) else Lost(result)


def _is_limit(operation: Operation, operands: Sequence[Any]) -> bool:
    """Whether Python's result is exactly right for an infinity."""
    last = operands[-1] if operands else None
    return operation in (operator.truediv, math.exp) and type(last) is float and math.isinf(last)


def _with_decimals(operation: Operation, operands: Sequence[Any], result: Decimal) -> Decimal:
    rule = {operator.mod: rules.truncated_remainder, operator.floordiv: rules.truncated_quotient}
    exact = rules.exactly(rule.get(operation, operation), list(map(fraction, operands)))
    if exact is not None and exact == fraction(result):
        return result
    both = ExactDecimal(result)
    both.exact = exact
    return both


def labelled(result: Any, meaning: Any) -> Any:
    """Python's or NumPy's float, standing for what the other number does."""
    if not isinstance(meaning, float):
        meaning = Exact(result, fraction(meaning))
    if not isinstance(meaning, Exact):
        return result
    if is_short(result) and meaning.exact is not None and meaning.exact == fraction(result):
        return result
    both = _restored(type(meaning), result)
    vars(both).update(vars(meaning), native=None if type(result) is float else result)
    return both


def divided(a: Any, b: Any) -> Any:
    if not isinstance(a, NUMBERS) or not isinstance(b, NUMBERS):
        return divmod(a, b)
    return apply(operator.floordiv, a, b), apply(operator.mod, a, b)


def with_sign_of(x: Any, y: Any, /) -> Any:
    return apply(math.copysign, x, y or math.copysign(1, y))


def _declined(operation: Operation, operands: Sequence[Any]) -> Any:
    """A formula takes the meaning by itself, but these need NumPy's own scalar."""
    is_native = any(isinstance(operand, list | tuple | complex) for operand in operands)
    return operation(*map(plain, operands)) if is_native else NotImplemented


def _method(operation: Operation, reflected: bool = False) -> Operation:
    def method(self: Any, *others: Any) -> Any:
        operands = (*others, self) if reflected else (self, *others)
        if not all(isinstance(operand, NUMBERS) for operand in operands):
            return _declined(operation, operands)
        return divided(*operands) if operation is divmod else apply(operation, *operands)

    return method


def _decision(operation: Operation) -> Operation:
    """A comparison, or a whole number. Beside a rounded or a lost float, the floats decide."""

    def method(*operands: Any) -> Any:
        if not all(isinstance(operand, NUMBERS) for operand in operands):
            return _declined(operation, operands)
        found = None if any(map(is_rounded, operands)) else _decided(operation, operands)
        if found is not None and all(getattr(x, "native", None) is None for x in operands):
            return found
        rough = operation(*map(plain, operands))
        return rough if found is None else type(rough)(found)

    return method


def _decided(operation: Operation, operands: Sequence[Any]) -> Any:
    values = list(map(fraction, operands))
    if not any(value is None for value in values):
        return operation(*values)
    with suppress(TermError):
        first, *other = map(_term, operands)
        if operation not in (bool, *_COMPARISONS):
            return constants.stepped(operation, first)
        gap = first - other[0] if other else first
        is_tie = other and any(values) and plain(operands[0]) == plain(operands[1])
        if is_tie and any(map(_has_pi_or_e, operands)) and constants.rational(gap) is None:
            gap = operator.sub(*(_term(x, decimals=True) for x in operands))  # as in a formula
        side = constants.sign(gap)
        return None if side is None else operation(side, *[0] * len(other))
    return None


class _Arithmetic:
    """The operators, for the code of libraries and built-ins, which is not rewritten."""

    exact: Fraction | None = None

    def as_integer_ratio(self) -> tuple[int, int]:
        return _or_refused(self.exact, self).as_integer_ratio()

    numerator = property(lambda self: self.as_integer_ratio()[0])
    denominator = property(lambda self: self.as_integer_ratio()[1])

    def conjugate(self) -> Any:
        return self

    real = property(conjugate)

    def is_integer(self) -> bool:
        return bool(math.isfinite(plain(self)) and self == math.trunc(self))  # type: ignore[arg-type]

    def __hash__(self) -> int:
        with suppress(OverflowError, TypeError):
            return hash(float(self.exact))  # type: ignore[arg-type]
        return hash(plain(self))

    def __round__(self, digits: int | None = None) -> Any:
        return _decision(round)(self) if digits is None else apply(round, self, digits)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        # NumPy lets a subclass of a Python number widen float32, as the number itself does not.
        rough = getattr(ufunc, method)(*map(plain, inputs), **options)
        if ufunc.__name__ not in _UFUNCS or method != "__call__" or options:
            return rough
        operands = [x[()] if type(x).__name__ == "ndarray" else x for x in inputs]
        if not all(isinstance(x, NUMBERS) and not is_rounded(x) for x in operands):
            return rough
        found = _decided(_COMPARISONS[_UFUNCS.index(ufunc.__name__)], operands)
        return rough if found is None else type(rough)(found)


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "divmod"):
    _operation = getattr(operator, _name, divmod)
    setattr(_Arithmetic, f"__{_name}__", _method(_operation))
    setattr(_Arithmetic, f"__r{_name}__", _method(_operation, reflected=True))
for _name in ("neg", "pos", "abs"):
    setattr(_Arithmetic, f"__{_name}__", _method(getattr(operator, _name)))
for _operation in (*_COMPARISONS, bool, int, math.trunc, math.floor, math.ceil):
    setattr(_Arithmetic, f"__{_operation.__name__}__", _decision(_operation))


@numbers.Rational.register
class ExactDecimal(_Arithmetic, Decimal):
    pass


@numbers.Rational.register
class Exact(_Arithmetic, float):  # type: ignore[misc]
    """A float that stands for a fraction. `native` is NumPy's scalar, if Python would have one."""

    native: Any = None

    def __new__(cls, rounded: Any = 0.0, exact: Fraction | str | None = None) -> Exact:
        """Libraries give one argument, to make a result of the type of their operands."""
        self = super().__new__(Lost if cls is Lost else Exact, rounded)
        given = Decimal(rounded) if isinstance(rounded, str) else rounded
        if cls is not Lost:
            self.exact = fraction(given) if exact is None else Fraction(exact)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), float.__float__(self)), vars(self)

    def __getattr__(self, name: str) -> Any:
        if self.native is not None and name in ("item", "tolist"):
            return lambda: labelled(float(self.native), self)
        return getattr(plain(self) if name[0] != "_" else 0.0, name)

    def rational(self) -> Fraction | None:
        return self.exact


def _restored(cls: type[Exact], rounded: float) -> Exact:
    return float.__new__(cls, rounded)


class Lost(Exact):
    """A float whose meaning is lost."""


class Constant(Exact):
    """A float that stands for an operation on other numbers, and need not be rational."""

    operation: Operation
    operands: Sequence[Any]
    operations: int

    def rational(self) -> Fraction | None:
        with suppress(TermError):
            return constants.rational(_term(self))
        return None

    def _formula_(self) -> Term:
        if (exact := self.rational()) is not None:
            return number(exact)
        term = lift(lower_one(_term(self, decimals=True)))
        if term.op == "number":
            return term
        return precomputed(term, rounded) if (rounded := constants.nearest_float(term)) else term

    def as_integer_ratio(self) -> tuple[int, int]:
        exact = self.rational()
        if exact is None and not is_short(plain(self)):
            exact = Fraction(float.__float__(self))
        return _or_refused(exact, self).as_integer_ratio()


def _constant(result: float, operation: Operation, operands: Sequence[Any]) -> Constant:
    both = float.__new__(Constant, result)
    size = 1 + sum(x.operations for x in operands if isinstance(x, Constant))
    vars(both).update(operation=operation, operands=tuple(operands), operations=size)
    return both


PI = _constant(math.pi, rules.half_turn, ())
E = _constant(math.e, rules.base_of_exp, ())
