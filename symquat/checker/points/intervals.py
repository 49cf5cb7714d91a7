"""Interval arithmetic with outward rounding, on mpmath's binary floats.

The caller has established that an operation is defined at the exact value; an interval only has
to enclose the result. Every primitive without a closed form has an enclosure here, but `scale`.

`certificates.intervals` does a like job with the standard library alone. Its precision is
absolute and it sums its own series, which is too coarse and too slow for a search over points.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from mpmath import libmp as mp

Interval: TypeAlias = tuple[Any, Any]

_GUARD_BITS = 24
_LARGEST_ARGUMENT_BITS = 6_000
_ONE: Interval = (mp.fone, mp.fone)


class Unknown(Exception):
    """The value cannot be had at this precision, or with a reasonable amount of work."""


def around(value: Fraction, bits: int) -> Interval:
    p, q = value.numerator, value.denominator
    return mp.from_rational(p, q, bits, "f"), mp.from_rational(p, q, bits, "c")


def sign(x: Interval) -> int | None:
    """The sign that every member has."""
    low, high = mp.mpf_sign(x[0]), mp.mpf_sign(x[1])
    return int(low) if low == high else None


def magnitude(x: Interval) -> int:
    """An n for which every member is below 2ⁿ in size."""
    return max(int(end[2] + end[3]) if end[1] else -(2**62) for end in x)


def middle(x: Interval, bits: int) -> Fraction:
    centre = mp.mpi_mid(x, bits)
    if abs(centre[2]) > _LARGEST_ARGUMENT_BITS + bits:
        raise Unknown
    return Fraction(*map(int, mp.to_rational(centre)))


def _widened(function: Callable[..., Any], x: Interval, bits: int) -> Interval:
    """An increasing function. mpmath does not promise that these round in the direction asked."""
    low, high = (function(end, bits + _GUARD_BITS) for end in x)
    below, above = (mp.mpf_shift(mp.mpf_abs(end), -bits) for end in (low, high))
    return mp.mpf_sub(low, below, bits, "f"), mp.mpf_add(high, above, bits, "c")


def _pi(bits: int) -> Interval:
    return _widened(lambda _, precision: mp.mpf_pi(precision), _ONE, bits)


def floors(x: Interval) -> list[int]:
    """Those of its ends, unless they are huge."""
    return [] if magnitude(x) > _LARGEST_ARGUMENT_BITS else [int(mp.to_int(end, "f")) for end in x]


def _moderate(x: Interval) -> Interval:
    if magnitude(x) > _LARGEST_ARGUMENT_BITS:
        raise Unknown
    return x


def _divide(x: Interval, y: Interval, bits: int) -> Any:
    if not sign(y):
        raise Unknown
    return mp.mpi_div(x, y, bits)


def _sqrt(x: Interval, bits: int) -> Any:
    return mp.mpi_sqrt([end if mp.mpf_sign(end) > 0 else mp.fzero for end in x], bits)


def _log(x: Interval, bits: int) -> Interval:
    if sign(x) != 1:
        raise Unknown
    return _widened(mp.mpf_log, x, bits)


def _atan2(y: Interval, x: Interval, bits: int) -> Any:
    if sign(x) == 1:
        return _widened(mp.mpf_atan, _divide(y, x, bits), bits)
    if side := sign(y):
        quarter = mp.mpi_mul(_pi(bits), around(Fraction(side, 2), bits), bits)
        return mp.mpi_sub(quarter, _widened(mp.mpf_atan, _divide(x, y, bits), bits), bits)
    if mp.mpf_sign(y[0]) < 0:  # across the cut
        raise Unknown
    return mp.mpi_add(_pi(bits), _widened(mp.mpf_atan, _divide(y, x, bits), bits), bits)


def _other_leg(x: Interval, bits: int) -> Any:
    return _sqrt(mp.mpi_sub(_ONE, mp.mpi_pow_int(x, 2, bits), bits), bits)


def _cos_sin(x: Interval, bits: int) -> Any:
    return mp.mpi_cos_sin(_moderate(x), bits)


OPERATIONS: dict[str, Callable[..., Any]] = {
    "pi": _pi,
    "add": mp.mpi_add,
    "sub": mp.mpi_sub,
    "mul": mp.mpi_mul,
    "div": _divide,
    "neg": mp.mpi_neg,
    "abs": mp.mpi_abs,
    "sqrt": _sqrt,
    "cos": lambda x, bits: _cos_sin(x, bits)[0],
    "sin": lambda x, bits: _cos_sin(x, bits)[1],
    "tan": lambda x, bits: _divide(_cos_sin(x, bits)[1], _cos_sin(x, bits)[0], bits),
    "asin": lambda x, bits: _atan2(x, _other_leg(x, bits), bits),
    "acos": lambda x, bits: _atan2(_other_leg(x, bits), x, bits),
    "atan": lambda x, bits: _widened(mp.mpf_atan, x, bits),
    "atan2": _atan2,
    "exp": lambda x, bits: _widened(mp.mpf_exp, _moderate(x), bits),
    "log": _log,
}


def apply(op: str, operands: Sequence[Interval], bits: int, exponent: int = 0) -> Interval:
    """An elementary operation of `expr`."""
    low, high = (
        mp.mpi_pow_int(operands[0], exponent, bits)
        if op == "pow"
        else OPERATIONS[op](*operands, bits)
    )
    return low, high


def is_narrow(x: Interval, digits: int) -> bool:
    """Whether the members agree to so many significant digits."""
    width = mp.mpi_delta(x, 53)
    return sign(x) is not None and magnitude((width, width)) <= magnitude(x) - 4 * digits - 8


def decimal(x: Interval, digits: int) -> str:
    """The members of a narrow interval, to so many significant digits."""
    return str(mp.to_str(x[0], digits, strip_zeros=False)).removesuffix(".")
