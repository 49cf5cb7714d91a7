"""Ties that are not plain: a divisor, a root or a test that vanishes at x = 0 in disguise.

`sqrt(a + x) - sqrt(a)` and `sin(x + pi)` are such. The series then asks that they be not zero, and
if that fails in one branch or region alone, a claim would hold for lack of it. So conditions are
tried at sample points: two sides that are equal at a random point are equal all around it.

The samples only ever refuse a series, or have a requirement printed. A region that they miss is
still left out by `requires`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import islice
from random import Random
from typing import Any

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.domain import requirements
from symquat.terms.expr import COMPARISONS, Expr, node, symbols_of
from symquat.terms.lowering import lift, lower_one, symbols
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.term import Term

_SAMPLES, _FEW_SAMPLES, _DIGITS = 24, 8, 130
_NOISE, _NEAR_ZERO = 1e-100, 1e-12
_LARGEST_EXPONENT = 50  # past it, 1 + exp(-a) would pass for 1
_PLAIN = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")},
    "div": operator.truediv,
    "hint": lambda x: x,
    "not": operator.not_,
}


@lru_cache(maxsize=1024)
def always_vanishes(gap: Expr) -> bool:
    return _at_all_samples(gap, lambda found: found[gap] == 0)


@lru_cache(maxsize=1024)
def fails_on_a_region(need: Expr) -> bool:
    """Whether a tie makes it false at one of a few samples, and so all around that one."""
    points = islice(_samples([need]), _FEW_SAMPLES)
    return any(_fails_by_a_tie(need, _values([need], point)) for point in points)


def is_tied_everywhere(series: Term) -> bool:
    """Whether a tie leaves it defined nowhere."""
    needs = map(lower_one, requirements(series))
    return any(_at_all_samples(need, partial(_fails_by_a_tie, need)) for need in needs)


def refuse_hidden_tie(term: Term, x: Expr, series: Term) -> None:
    """For one that holds in a region alone, as that of `x + abs(a) - a` does."""
    needs = [lower_one(need) for need in requirements(series)]
    if not any(part.op in ("or", "select", *PRIMITIVES) for part in walk(needs)):
        return  # a rational function is zero everywhere or hardly anywhere
    own = [lower_one(need) for need in requirements(term)]
    for point in _samples([*needs, *own]):
        found = _values(needs, point)
        failed = next((need for need in needs if found[need] is False), None)
        if failed is None or not _fails_by_a_tie(failed, found):
            continue
        for side in (1, -1):
            nearby = _values(own, {**point, x: _mpmath().mpf(side * _NEAR_ZERO)})
            if all(nearby[need] is not False for need in own):
                raise TermError(
                    f"found no series of {term} about {x} = 0 in the region where "
                    f"{lift(failed)} fails; state each case apart"
                )


@cache
def _mpmath() -> Any:
    import mpmath  # only when asked, for the sake of start-up

    context = mpmath.mp.clone()
    context.dps = _DIGITS
    return context


def _at_all_samples(root: Expr, holds: Callable[[Mapping[Expr, Any]], bool]) -> bool:
    """Of those at which it has a value, if there is one."""
    every = (_values([root], point) for point in _samples([root]))
    answers = (holds(found) for found in every if found[root] is not None)
    return next(answers, False) and all(answers)


def _fails_by_a_tie(need: Expr, found: Mapping[Expr, Any]) -> bool:
    gaps = (part.args for part in walk([need]) if part.op in COMPARISONS)
    ties = (_value(node("eq", sides), [found[side] for side in sides]) for sides in gaps)
    return found[need] is False and any(ties)


def _samples(roots: Sequence[Expr]) -> Iterator[dict[Expr, Any]]:
    """Values of any size, and beside the constants that may bound a region."""
    mpmath, chance, parameters = _mpmath(), Random(0), symbols_of(roots)
    marks = [abs(part.data) for part in walk(roots) if part.op == "const" and part.data]
    wholes = dict.fromkeys((x.data.name, x.data.type) for x in parameters)
    for count in range(_SAMPLES if parameters else 1):
        point = {}
        for symbol in parameters:
            size = Fraction(chance.randint(1, 10**6), 10 ** chance.randint(4, 6))
            if marks and count % 2:
                shift = Fraction(chance.uniform(-1, 1)) / 10 ** chance.randint(0, 4)
                size = chance.choice(marks) * (1 + shift)
            point[symbol] = chance.choice((1, -1)) * mpmath.mpf(size.numerator) / size.denominator
        for name, type_ in (whole for whole in wholes if whole[1].unit or whole[1].rotation):
            parts = symbols(name, type_)
            values = [point.get(part, mpmath.one) for part in parts]
            point |= zip(parts, _of_its_type(values), strict=True)
        yield point


def _of_its_type(values: Sequence[Any]) -> list[Any]:
    """A unit vector, or of nine values a rotation, by Cayley's transform."""
    mpmath = _mpmath()
    if len(values) != 9:
        return [value / mpmath.norm(values) for value in values]
    m, one = mpmath.matrix([values[:3], values[3:6], values[6:]]), mpmath.eye(3)
    return list((one + m - m.T) * (one - m + m.T) ** -1)


def _values(roots: Sequence[Expr], point: Mapping[Expr, Any]) -> dict[Expr, Any]:
    """The number or the truth of every node; None where it has none, or that is not known."""
    found = dict(point)
    for part in walk(roots):
        if part not in found:
            try:
                found[part] = _value(part, [found[arg] for arg in part.args])
            except (ArithmeticError, TypeError, ValueError):
                found[part] = None
    return found


def _value(part: Expr, args: Sequence[Any]) -> Any:
    op, mpmath = part.op, _mpmath()
    if op == "sub" and part.args[0] is part.args[1]:
        return mpmath.zero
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
        row = PRIMITIVES[op]
        value = row.in_mpmath(mpmath, *[part.data] * row.has_order, *args)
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
