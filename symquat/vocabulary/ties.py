"""Ties that are not plain: a divisor, a root or a test that vanishes at x = 0 in disguise.

`sqrt(a + x) - sqrt(a)` and `sin(x + pi)` are such. The series then asks that they be not zero, and
if that fails in one region alone, a claim would hold for lack of that region. So the series' domain
is tried at sample points: two sides that are equal at a random point are equal all around it.

The samples only ever refuse a series. A region that they miss is still left out by `requires`.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import Any

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.domain import requirements
from symquat.terms.expr import COMPARISONS, Expr, symbols_of
from symquat.terms.lowering import lift, lower_one, symbols
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.term import Term

_SAMPLES, _DIGITS = 24, 130
_NOISE, _NEAR_ZERO = 1e-100, 1e-12
_LARGEST_EXPONENT = 50  # past it, 1 + exp(-a) would pass for 1
_PLAIN = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")},
    "div": operator.truediv,
    "hint": lambda x: x,
    "not": operator.not_,
}


def refuse_hidden_tie(term: Term, x: Expr, series: Term) -> None:
    needs = [lower_one(need) for need in requirements(series)]
    # A rational function is zero everywhere or hardly anywhere, and the checker sees the first.
    if not any(part.op in ("or", "select", *PRIMITIVES) for part in walk(needs)):
        return
    import mpmath  # only when asked, for the sake of start-up

    own = [lower_one(need) for need in requirements(term)]
    with mpmath.workdps(_DIGITS):
        for point in _samples([*needs, *own], mpmath):
            found = _values(needs, point, mpmath)
            failed = next((need for need in needs if found[need] is False), None)
            if failed is None or not any(p.op == "eq" and found[p] for p in walk([failed])):
                continue
            for side in (1, -1):
                nearby = _values(own, {**point, x: side * mpmath.mpf(_NEAR_ZERO)}, mpmath)
                if all(nearby[need] is not False for need in own):
                    raise TermError(
                        f"found no series of {term} about {x} = 0 in the region where "
                        f"{lift(failed)} fails; state each case apart"
                    )


def _samples(conditions: Sequence[Expr], mpmath: Any) -> Iterator[dict[Expr, Any]]:
    """Values of any size, and beside the constants that may bound a region."""
    chance, parameters = Random(0), symbols_of(conditions)
    marks = [abs(part.data) for part in walk(conditions) if part.op == "const" and part.data]
    for count in range(_SAMPLES if parameters else 1):
        point = {}
        for symbol in parameters:
            size = Fraction(chance.randint(1, 10**6), 10 ** chance.randint(4, 6))
            if marks and count % 2:
                shift = Fraction(chance.uniform(-1, 1)) / 10 ** chance.randint(0, 4)
                size = chance.choice(marks) * (1 + shift)
            point[symbol] = chance.choice((1, -1)) * mpmath.mpf(size.numerator) / size.denominator
        for name, type_ in {(x.data.name, x.data.type) for x in parameters if x.data.type.unit}:
            parts = symbols(name, type_)
            length = mpmath.norm([point.setdefault(part, mpmath.mpf(1)) for part in parts])
            point |= {part: point[part] / length for part in parts}
        yield point


def _values(roots: Sequence[Expr], point: Mapping[Expr, Any], mpmath: Any) -> dict[Expr, Any]:
    """The number or the truth of every node; None where it has none, or that is not known."""
    found = dict(point)
    for part in walk(roots):
        if part not in found:
            try:
                found[part] = _value(part, [found[arg] for arg in part.args], mpmath)
            except (ArithmeticError, TypeError, ValueError):
                found[part] = None
    return found


def _value(part: Expr, args: Sequence[Any], mpmath: Any) -> Any:
    op = part.op
    if op in ("and", "or", "true", "false"):
        decisive = op in ("or", "false")  # false is an empty `or`
        return decisive if decisive in args else None if None in args else not decisive
    if op == "select" and args[0] is not None:
        return args[1 if args[0] else 2]
    if None in args or (op == "exp" and abs(args[0]) > _LARGEST_EXPONENT):
        return None
    if op in COMPARISONS:
        return getattr(operator, op)(_unless_noise(args[0] - args[1], args), 0)
    if op in PRIMITIVES:
        value = PRIMITIVES[op].precise(*args, order=part.data)
        return _unless_noise(value, args) if mpmath.isfinite(value) and not value.imag else None
    match op:
        case "const":
            return mpmath.mpf(part.data.numerator) / part.data.denominator
        case "pi":
            return +mpmath.pi
        case "pow":
            return args[0] ** part.data
        case "add" | "sub":
            return _unless_noise(_PLAIN[op](*args), args)
    return _PLAIN[op](*args) if op in _PLAIN else None


def _unless_noise(value: Any, operands: Sequence[Any]) -> Any:
    return value * 0 if abs(value) < _NOISE * min(map(abs, operands)) else value
