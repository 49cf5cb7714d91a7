"""The real functions, on balls: mpmath's value at the midpoint, widened by a bound on the slope."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import factorial
from typing import Any

from mpmath import libmp

from symquat.checker.interpreter.balls import Ball, Undefined, Unsure
from symquat.checker.interpreter.scopes import Scope

_LARGEST_ANGLE = 4096  # in bits, as are the next two
_LARGEST_EXPONENT = 40
_SERIES_BELOW = -16
_COST = 10  # of one of mpmath's functions, in multiplications


def _at_midpoint(scope: Scope, function: Callable[..., Any], x: Ball) -> Ball:
    scope.trial.spend(_COST)
    return Ball.around(function(x.raw(), x.bits + 16), x.bits)


def pi(scope: Scope) -> Ball:
    return Ball.around(libmp.mpf_pi(scope.trial.bits + 16), scope.trial.bits)


def quotient(scope: Scope, x: Ball, y: Ball) -> Ball:
    if not scope.sign(y):
        raise Undefined("a divisor is zero")
    return x / y


def sqrt(scope: Scope, x: Ball) -> Ball:
    sign = scope.radicand_sign(x)
    if sign < 0:
        raise Undefined("a root of a negative number")
    if not sign:
        return Ball(0, 1, int(x.size()) // 2 + 1, x.bits) if x.radius else x
    root = _at_midpoint(scope, libmp.mpf_sqrt, x)
    return root.widened(x.error() / root)


def _abs(scope: Scope, x: Ball) -> Ball:
    scope.radicand_sign(x)
    return abs(x)


def _floor(scope: Scope, x: Ball) -> Ball:
    if x.size() > _LARGEST_ANGLE or x.error().size() > -2:
        raise Unsure
    nearest = int(libmp.to_int(x.raw(), "n"))
    return x.whole(nearest - (scope.side(x - x.whole(nearest)) < 0))


def _wave(scope: Scope, function: Callable[..., Any], x: Ball) -> Ball:
    if x.size() > _LARGEST_ANGLE:
        raise Unsure
    return _at_midpoint(scope, function, x).widened(x.error())


def sin(scope: Scope, x: Ball) -> Ball:
    return _wave(scope, libmp.mpf_sin, x)


def cos(scope: Scope, x: Ball) -> Ball:
    return _wave(scope, libmp.mpf_cos, x)


def _atan(scope: Scope, x: Ball) -> Ball:
    return _at_midpoint(scope, libmp.mpf_atan, x).widened(x.error())


def _angle(scope: Scope, y: Ball, x: Ball) -> Ball:
    if x.sign() and x.least_size() >= y.least_size():
        half_turns = 0 if x.sign() == 1 else scope.side(y) or 1
        return _atan(scope, y / x) + pi(scope) * x.whole(half_turns)
    if side := scope.side(y):
        return pi(scope).scaled(-1) * x.whole(side) - _atan(scope, x / y)
    scope.sign(x)  # raises unless it is tiny too
    raise Undefined("the angle of the origin")


def _other_leg(scope: Scope, x: Ball) -> Ball:
    return sqrt(scope, (x.whole(1) - x) * (x.whole(1) + x))


def _exp(scope: Scope, x: Ball) -> Ball:
    if x.size() > _LARGEST_EXPONENT or x.error().size() > 0:
        raise Unsure
    value = _at_midpoint(scope, libmp.mpf_exp, x)
    # Even in a nudged scope: nothing else can hide a narrow peak from its surroundings.
    scope.trial.note(value)
    return value.widened(value * x.error().scaled(1))


def _log(scope: Scope, x: Ball) -> Ball:
    if scope.sign(x) <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    return _at_midpoint(scope, libmp.mpf_log, x).widened(x.error() / x)


def _not_negative(scope: Scope, square: Ball) -> None:
    if scope.radicand_sign(square, corner=False) < 0:
        raise Undefined("a square that is negative")


def _alternating(
    scope: Scope, x: Ball, divisor: Callable[[int], int], order: int, stride: int
) -> Ball:
    """Σ (-x)ⁿ/divisor(order + stride·n) for a small x. The divisors must grow."""
    total, power = x.whole(0), x.whole(1)
    while (term := power / x.whole(divisor(order))).size() > -x.bits:
        scope.trial.spend(3)
        total, power, order = total + term, -power * x, order + stride
    return total.widened(term.scaled(1))


def _stumpff(scope: Scope, x: Ball, order: int) -> Ball:
    """Σ (-x)ⁿ/(2n + order)!"""
    _not_negative(scope, x)
    if x.size() < _SERIES_BELOW:
        return _alternating(scope, x, factorial, order, 2)
    angle = sqrt(scope, x)
    value = sin(scope, angle) / angle if order % 2 else cos(scope, angle)
    for k in range(order % 2, order, 2):
        value = (Ball.of(Fraction(1, factorial(k)), x.bits) - value) / x
    return value


def _atan_tail(scope: Scope, x: Ball, order: int) -> Ball:
    """Σ (-x)ⁿ/(2n + 2·order + 1), continued beyond x = 1."""
    _not_negative(scope, x)
    if x.size() < _SERIES_BELOW:
        return _alternating(scope, x, lambda k: 2 * k + 1, order, 1)
    root = sqrt(scope, x)
    value = _atan(scope, root) / root
    for k in range(order):
        value = (Ball.of(Fraction(1, 2 * k + 1), x.bits) - value) / x
    return value


def _arc(scope: Scope, x: Ball, w: Ball) -> Ball:
    """atan2(√x, w)/√x, and its limit at x = 0."""
    if w.sign() == 1 and x.size() < 2 * w.least_size():
        return _atan_tail(scope, x / (w * w), 0) / w
    root = sqrt(scope, x)
    return quotient(scope, _angle(scope, root, w), root)


def _scale(scope: Scope, *entries: Ball) -> Ball:
    """The power of two that brings the largest entry into [1, 2), within the range of floats."""
    least, most = max(x.least_size() for x in entries), max(x.size() for x in entries) - 1
    low, high = (int(max(-1022, min(1022, size))) for size in (least, most))
    if low != high:
        raise Unsure
    return scope.trial.number(1).scaled(-low)


# Each takes the scope, the operands and then, if the function has one, its order.
FUNCTIONS: dict[str, Callable[..., Ball]] = {
    "sqrt": sqrt,
    "abs": _abs,
    "floor": _floor,
    "sin": sin,
    "cos": cos,
    "tan": lambda scope, x: quotient(scope, sin(scope, x), cos(scope, x)),
    "asin": lambda scope, x: _angle(scope, x, _other_leg(scope, x)),
    "acos": lambda scope, x: pi(scope).scaled(-1) - _angle(scope, x, _other_leg(scope, x)),
    "atan": _atan,
    "atan2": _angle,
    "exp": _exp,
    "log": _log,
    "expm1": lambda scope, x: _exp(scope, x) - x.whole(1),
    "log1p": lambda scope, x: _log(scope, x + x.whole(1)),
    "stumpff": _stumpff,
    "atan_tail": _atan_tail,
    "arc": _arc,
    "scale": _scale,
}
