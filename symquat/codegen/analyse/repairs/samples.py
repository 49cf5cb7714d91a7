"""Seeded inputs, and the value of each subexpression there: in doubles, and at high precision.

Functions are rounded from mpmath's values, so that every machine makes the same choices.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from random import Random
from typing import Any

import mpmath

from symquat.codegen.analyse.repairs.tails import argument_of, is_marked
from symquat.proof.points.reference import evaluate
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES
from symquat.vocabulary.accurate import COMPENSATED

EPSILON = 2.0**-52
ALL_DIGITS = 2.0**52
_BITS, _BITS_AT_EXTREMES = 480, 2400
_SMALLEST, _LARGEST = 2.0**-970, 2.0**1023  # a subnormal result need not be right
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "lt", "le", "eq")},
    "div": operator.truediv,
    "not": operator.not_,
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "true": lambda: True,
    "false": lambda: False,
    "hint": lambda x: x,
    "select": lambda test, then, otherwise: then if test else otherwise,
}
KNOWN = {*_OPERATIONS, *PRIMITIVES, "var", "const", "pi", "pow"}


class Sample:
    """One input. The `ideal` expressions are taken to be computed to the last digit."""

    def __init__(self, inputs: Mapping[Expr, float], ideal: Collection[Expr]) -> None:
        self.inputs, self.ideal = inputs, ideal
        self.is_extreme = any(x and not 1e-100 < abs(x) < 1e100 for x in inputs.values())
        is_exponent = any(100 < abs(x) < 1500 for x in inputs.values())
        self.bits = _BITS_AT_EXTREMES if self.is_extreme or is_exponent else _BITS
        self.doubles: dict[Expr, float] = dict(inputs)
        self.exacts: dict[Expr, Any] = {x: mpmath.mpf(value) for x, value in inputs.items()}
        self.neighbours: list[Sample] = []

    def can_evaluate(self, root: Expr) -> bool:
        new = walk([root], lambda part: () if part in self.doubles else part.args)
        return all(x in self.doubles or (x.op in KNOWN and x.op != "var") for x in new)

    def exact(self, root: Expr) -> Any:
        done = self.exacts
        if root not in done:
            with mpmath.workprec(self.bits):
                for part in walk([root], lambda node: () if node in done else node.args):
                    if part not in done:
                        done[part] = _precise(part, [done[arg] for arg in part.args])
        return done[root]

    def double(self, root: Expr) -> float:
        done = self.doubles
        for part in walk([root], lambda node: () if node in done else self.operands(node)):
            if part not in done:
                done[part] = self._rounded(part, [done[arg] for arg in self.operands(part)])
        return done[root]

    def operands(self, part: Expr) -> Sequence[Expr]:
        """What a kernel computes the part from."""
        if is_marked(part):
            return (argument_of(part),)
        if part.op == "hint" and part.data == COMPENSATED:
            return [factor for product in part.args[0].args for factor in product.args or [product]]
        return () if part in self.ideal else part.args

    def _rounded(self, part: Expr, args: Sequence[float]) -> float:
        if is_marked(part) or (part.op == "hint" and part.data == COMPENSATED):
            point = dict(zip(self.operands(part), args, strict=True))
            return float(Sample(point, ()).exact(part))
        if not args:
            return float(self.exact(part))
        if part.op == "div" and not args[1]:
            return args[0] * math.copysign(math.inf, args[1])
        if part.op in _OPERATIONS:
            return float(_OPERATIONS[part.op](*args))
        if part.op in ("exp", "expm1") and abs(args[0]) > 1000:
            return math.inf if args[0] > 0 else -float(part.op == "expm1")
        with mpmath.workprec(64):
            return float(_precise(part, list(map(mpmath.mpf, args))))

    def error(self, computed: Expr, reference: Expr) -> float:
        """In epsilons. It is 0 where no double is right, and where the reference is just 0."""
        exact = self.exact(reference)
        if not exact or not abs(exact) < _LARGEST:
            return 0.0
        size = float(exact)
        error = abs(self.double(computed) - size) / max(abs(size), _SMALLEST) / EPSILON
        return error if error < ALL_DIGITS else ALL_DIGITS

    def explained(self, reference: Expr) -> float:
        """How many epsilons a change in the last digit of the inputs makes."""
        for bit in range(len(self.neighbours), min(3, len(self.inputs))):
            other = Sample(self.inputs, self.ideal)
            with mpmath.workprec(self.bits):
                for index, x in enumerate(self.inputs):
                    other.exacts[x] *= 1 + (-1) ** (index >> bit) * mpmath.mpf(EPSILON) / 2
            self.neighbours.append(other)
        exact = self.exact(reference)
        moves = [float(abs(x.exact(reference) / exact - 1)) for x in self.neighbours if exact]
        return max((move / EPSILON if move < 1 else ALL_DIGITS for move in moves), default=0.0)


def _precise(part: Expr, args: Sequence[Any]) -> Any:
    if part.op == "const":
        return mpmath.mpf(part.data.numerator) / part.data.denominator
    if part.op == "pi":
        return +mpmath.pi
    if part.op == "div" and not args[1]:
        return mpmath.nan
    if part.op in _OPERATIONS:
        return _OPERATIONS[part.op](*args)
    if part.op == "pow":
        return args[0] ** part.data
    row = PRIMITIVES[part.op]
    is_costly = row.takes_angle or part.op in ("exp", "expm1")
    if any(map(mpmath.isnan, args)) or (is_costly and abs(args[0]) > _LARGEST):
        return mpmath.nan
    if (row.has_order or part.op == "arc") and not 0 <= args[0] < 1e100:
        return mpmath.nan
    if part.op == "stumpff" and args[0] > 1:
        return _large_stumpff(part.data, args[0])
    try:
        value = row.precise(*args, order=part.data)
    except (ArithmeticError, ValueError):
        return mpmath.nan
    return mpmath.nan if isinstance(value, mpmath.mpc) else mpmath.mpf(value)


def _large_stumpff(order: int, x: Any) -> Any:
    """In closed form, as its series takes very long here."""
    with mpmath.extraprec(32 + mpmath.mag(x) + math.factorial(order).bit_length()):
        angle = mpmath.sqrt(x)
        value = mpmath.sin(angle) / angle if order % 2 else mpmath.cos(angle)
        for k in range(order % 2, order, 2):
            value = (1 / mpmath.factorial(k) - value) / x
    return +value


def samples(
    roots: Sequence[Expr], conditions: Sequence[Expr], ideal: Collection[Expr], count: int
) -> Iterator[Sample]:
    """Up to `count` inputs that meet the conditions."""
    variables: dict[Any, list[Expr]] = {}
    for x in ex.symbols_of([*roots, *conditions]):
        variables.setdefault((x.data.name, x.data.type), []).append(x)
    bounds = [x for part in walk(conditions) if part.op in ex.COMPARISONS for x in part.args]
    edges = [abs(float(evaluate([x], {})[0])) for x in bounds if not ex.symbols_of([x])]
    has_angle = any(x.op in PRIMITIVES and PRIMITIVES[x.op].takes_angle for x in walk(roots))
    draw = _Draw([1.0, *filter(None, edges), *[math.pi, math.pi / 2] * has_angle])
    condition = ex.all_of(conditions)
    for attempt in range(12 * count):
        if not count:
            return
        sample = Sample(draw.inputs(list(variables.values()), attempt), ideal)
        if sample.double(condition):
            count -= 1
            yield sample


class _Draw:
    """Powers of two alone set the magnitudes, as `pow` is not the same on every machine."""

    def __init__(self, landmarks: Sequence[float]) -> None:
        self.random, self.landmarks = Random(0), landmarks

    def inputs(self, variables: Sequence[Sequence[Expr]], attempt: int) -> dict[Expr, float]:
        found: dict[Expr, float] = {}
        scale = self._power(560, 900) if attempt % 16 == 15 else None
        scale = scale and (scale if attempt % 32 == 15 else 1 / scale)
        earlier: list[float] = []
        for parts in variables:
            type_ = parts[0].data.type
            values = self._values(type_.size, earlier)
            if type_.unit:
                values[0] = values[0] if self.random.random() < 0.5 else 1.0
                length = math.sqrt(math.fsum(x * x for x in values))
                values = [x / length for x in values]
            earlier = values
            if scale and not type_.unit and self.random.random() < 0.8:
                values = [scale * self._signed(self._power(0, 2)) for _ in values]
            found |= {x: values[x.data.index] for x in parts}
        return found

    def _values(self, size: int, earlier: Sequence[float]) -> list[float]:
        if len(earlier) == size and self.random.random() < 0.15:
            gap = self._power(-40, -3)
            return [x * (1 + self._signed(gap * self._power(0, 1))) for x in earlier]
        length = self._magnitude()
        if size == 1:
            return [self._signed(length)]
        return [self._signed(length * self._power(-2, 0)) for _ in range(size)]

    def _magnitude(self) -> float:
        kind = self.random.random()
        if kind < 0.35:
            return self._power(-3, 3)
        if kind < 0.6:
            return self._power(-24 if kind < 0.5 else -70, -3)
        if kind < 0.8:
            return self._power(3, 24 if kind < 0.72 else 60)
        if kind < 0.9:  # within the range of exp, and just and well past it
            return self.random.uniform(*self.random.choice([(20, 700), (712, 735), (750, 1400)]))
        return self.random.choice(self.landmarks) * (1 + self._signed(self._power(-44, -4)))

    def _power(self, low: int, high: int) -> float:
        return math.ldexp(1 + self.random.random(), self.random.randrange(low, high))

    def _signed(self, size: float) -> float:
        return size if self.random.random() < 0.6 else -size
