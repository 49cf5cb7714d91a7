"""Floats as real numbers, and the mathematical functions that both languages have.

Integers are always known, and stay Python's. A float is a `Real`, even where it is a constant.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from symquat.errors import Place
from symquat.syntax.parsing.limits import MOST_DIGITS, check_power
from symquat.syntax.source.paths import current, is_tagging, misfit, refusal
from symquat.terms.builders import function, pi, where
from symquat.terms.domain import requirements
from symquat.terms.term import Term, compare, make, number
from symquat.vocabulary import scalars
from symquat.vocabulary.functions import power

_TOO_LONG = 10**MOST_DIGITS


class Test:
    """A comparison that depends on the arguments. Asking for its truth divides the path."""

    __slots__ = ("term",)

    def __init__(self, term: Term) -> None:
        self.term = term

    def __bool__(self) -> bool:
        return current().decide(self.term)

    def __eq__(self, other: object) -> Any:
        return bool(self) == other


def _arithmetic(op: Callable[[Any, Any], Any], reflected: bool = False) -> Callable[..., Real]:
    def apply(self: Real, other: object) -> Real:
        a, b = (real(other), self) if reflected else (self, real(other))
        x, y = a.constant, b.constant
        if x is not None and y is not None and (y or op is not operator.truediv):
            return real(op(x, y))
        return Real(op(a.term, b.term))

    return apply


def _comparison(name: str) -> Callable[..., Any]:
    def apply(self: Real, other: object) -> Any:
        if not is_number(other):
            return NotImplemented
        x, y = self.constant, real(other).constant
        if x is not None and y is not None:
            return getattr(operator, name)(x, y)
        return Test(compare(name, self.term, real(other).term))

    return apply


class Real:
    """A term, and the line that computed it."""

    __slots__ = ("place", "term")

    def __init__(self, term: Term, is_given: bool = False) -> None:
        run = current()
        run.spend()
        self.term = term
        self.place: Place | None = None if is_given else run.place
        if not is_given and is_tagging() and term.op != "number":
            self.term = make("hint", (term,), term.type.plain, run.place)

    @property
    def constant(self) -> Fraction | None:
        return self.term.data if self.term.op == "number" else None

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("lt", "le", "gt", "ge"))
    __eq__, __ne__ = _comparison("eq"), _comparison("ne")

    def __neg__(self) -> Real:
        return Real(-self.term)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __hash__(self) -> int:
        if self.constant is None:
            raise refusal("a key that depends on the arguments is not understood")
        return hash(self.constant)


class Missing(Real):
    """A float that is no real number. It may be copied; to return it is to have no value."""

    __slots__ = ("what",)

    def __init__(self, what: str) -> None:
        self.what, self.place = what, None

    @property
    def term(self) -> Term:  # type: ignore[override]
        raise refusal(f"this computes with {self.what}")


UNSET = Missing("a number that has not been set")
NOT_FINITE = Missing("infinity or NaN, which is no real number")


def is_number(value: object) -> bool:
    return isinstance(value, Real | Test | int)


def bounded(value: Any) -> Any:
    if max(abs(value.numerator), value.denominator) > _TOO_LONG:
        raise refusal(f"this number is past the limit of {MOST_DIGITS} digits")
    return value


def real(value: object) -> Real:
    if isinstance(value, Real):
        return value
    if isinstance(value, Test):
        value = bool(value)
    if not isinstance(value, int | Fraction):
        raise misfit("a single number is needed here")
    return Real(number(bounded(Fraction(value))))


def stored(value: object) -> Real:
    """An argument that is copied unchanged is charged to the line that copies it."""
    found = real(value)
    return found if found.place or isinstance(found, Missing) else Real(found.term)


def decimal(text: str) -> Real:
    """A literal, as it is written: 0.1 is a tenth."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise refusal(f"the number {text[:40]} is not understood") from None
    if not value.is_finite():
        return NOT_FINITE
    if len(text) > MOST_DIGITS or abs(value.adjusted()) > MOST_DIGITS:
        raise refusal(f"this number is past the limit of {MOST_DIGITS} digits")
    return real(Fraction(value))


def truncated(value: object) -> int:
    if isinstance(value, int):
        return int(value)
    if (known := real(value).constant) is None:
        raise refusal("this cuts a real number to an integer, which is not understood")
    return math.trunc(known)


def needed(value: Any) -> Any:
    """The path gets no further unless this is defined."""
    if isinstance(value, Real) and value.constant is None:
        current().needs.append(value.term)
    return value


def can_fail(terms: Sequence[Term]) -> bool:
    return bool(requirements(*terms))


def is_finite(value: object) -> bool:
    if value is NOT_FINITE:
        raise refusal("infinity and NaN are not told apart")
    needed(real(value))
    return True


def chosen(test: Any, then: Any, otherwise: Any) -> Any:
    """A choice between two numbers that are computed already, without dividing the path."""
    pair = (then, otherwise)
    if not any(isinstance(x, Real) for x in pair):
        return then if test else otherwise
    if not isinstance(test, Test) or any(isinstance(x, Missing) for x in pair):
        return real(then if test else otherwise)
    current().origins.setdefault(test.term, current().place)
    return Real(where(test.term, real(then).term, real(otherwise).term))


def raised_to(base: object, exponent: object) -> Real:
    x, n = real(base), real(exponent)
    check_power(x.term, n.term)
    if x.constant and n.constant is not None and n.constant.denominator == 1:
        return real(x.constant ** int(n.constant))
    return Real(power(x.term, n.term))


def _of_terms(build: Callable[..., Term]) -> Callable[..., Real]:
    return lambda *operands: Real(build(*(real(x).term for x in operands)))


def _folding(exact: Callable[[Fraction], Any], build: Callable[[Term], Term]) -> Any:
    def apply(x: object) -> Real:
        known = real(x).constant
        return Real(build(real(x).term)) if known is None else real(exact(known))

    return apply


def _copysign(size: object, sign: object) -> Real:
    """The reals have one zero, and it counts as positive."""
    return real(chosen(real(sign) < 0, -_abs(size), _abs(size)))


def _exp(x: Term) -> Term:
    return function("exp", x)


_abs = _folding(abs, lambda x: function("abs", x))
_trunc = _folding(math.trunc, lambda x: where(x < 0, -scalars.floor(-x), scalars.floor(x)))

# By their names in C.
FUNCTIONS: dict[str, Callable[..., Real]] = {
    **{
        name: _of_terms(getattr(scalars, name))
        for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sqrt")
    },
    "exp": _of_terms(_exp),
    "log": _of_terms(lambda x: function("log", x)),
    "expm1": _of_terms(lambda x: _exp(x) - 1),
    "log1p": _of_terms(lambda x: function("log", 1 + x)),
    "sinh": _of_terms(lambda x: (_exp(x) - _exp(-x)) / 2),
    "cosh": _of_terms(lambda x: (_exp(x) + _exp(-x)) / 2),
    "tanh": _of_terms(lambda x: (_exp(x) - _exp(-x)) / (_exp(x) + _exp(-x))),
    "hypot": _of_terms(lambda x, *more: scalars.sqrt(sum((y * y for y in more), x * x))),
    "fma": _of_terms(lambda x, y, z: x * y + z),
    "fabs": _abs,
    "floor": _folding(math.floor, scalars.floor),
    "ceil": _folding(math.ceil, lambda x: -scalars.floor(-x)),
    "trunc": _trunc,
    "fmod": lambda x, y: real(x) - _trunc(real(x) / y) * y,
    "fmin": lambda x, y: real(chosen(real(y) < x, y, x)),
    "fmax": lambda x, y: real(chosen(real(y) > x, y, x)),
    "pow": raised_to,
    "copysign": _copysign,
}


def half_turn() -> Real:
    return Real(pi)
