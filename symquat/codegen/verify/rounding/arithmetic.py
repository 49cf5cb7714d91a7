"""Two arithmetics for one expression: IEEE floats, and decimals with as many digits as are wanted.

Both give the same numbers on every machine. IEEE 754 fixes + - * / and the root. Every other
function is computed in whole numbers by mpmath and then rounded, so no C library has a say.
Decimals serve as the high precision because Python's are compiled, and ten times mpmath's speed.
"""

from __future__ import annotations

import decimal
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any

import mpmath
import numpy as np
from mpmath.libmp import from_rational

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import closed_form
from symquat.terms.taylor import Series

NAN = Decimal("NaN")
_TO_ROUND = 26  # digits of a function's value before it becomes a float
_VAST = 400  # a decimal exponent beyond any float's
_SMALL = Decimal("0.125")

# Work is counted in multiplications of decimals, so that no clock decides what is found.
_ROOT_WORK, _FUNCTION_WORK, _ROUTINE_WORK = 40, 250, 300

_COMMON: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "abs", "lt", "le", "eq")},
    "div": operator.truediv,
    "not": operator.not_,
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "select": lambda test, then, otherwise: then if test else otherwise,
}


class Arithmetic(ABC):
    @abstractmethod
    def active(self) -> AbstractContextManager[Any]:
        """Within this, the operators round as they should and raise nothing."""

    @abstractmethod
    def constant(self, part: Expr) -> Any: ...

    @abstractmethod
    def function(self, part: Expr) -> Callable[..., Any]: ...

    def operation(self, part: Expr) -> Callable[..., Any]:
        if part.op == "result":
            return operator.itemgetter(part.data)
        return _COMMON.get(part.op) or self.function(part)


@dataclass(frozen=True)
class Format(Arithmetic):
    """A binary format of IEEE 754. `reach` is the exponent of the magnitudes met in practice."""

    name: str
    number: type[np.floating[Any]]
    bits: int
    largest_exponent: int
    reach: int

    @property
    def epsilon(self) -> float:
        return math.ldexp(1.0, 1 - self.bits)

    def active(self) -> AbstractContextManager[Any]:
        return np.errstate(all="ignore")

    def rounded(self, values: Sequence[Any]) -> list[float]:
        if self.number is np.float64:
            return list(map(float, values))
        with self.active():
            return [float(self.number(float(x))) for x in values]

    def constant(self, part: Expr) -> Any:
        with Decimals(2 * _TO_ROUND).active():
            return self.number(float(Decimals(2 * _TO_ROUND).constant(part)))

    def function(self, part: Expr) -> Callable[..., Any]:
        match part.op:
            case "sqrt":
                return np.sqrt
            case "pow":
                return partial(_by_squaring, part.data)
            case "scale":
                return lambda *entries: self.number(_scale(self.largest_exponent - 1, *entries))
            case "subroutine":
                return lambda *operands: part.data.run(operands, np.sqrt)
        precise = Decimals(_TO_ROUND * (3 if part.op == "product_difference" else 1))
        function = precise.function(part)

        def rounded(*operands: Any) -> Any:
            with precise.active():
                return self.number(float(function(*(Decimal(float(x)) for x in operands))))

        return rounded


FLOAT64 = Format("float64", np.float64, bits=53, largest_exponent=1023, reach=40)
FLOAT32 = Format("float32", np.float32, bits=24, largest_exponent=127, reach=17)


@dataclass(frozen=True)
class Decimals(Arithmetic):
    digits: int

    def active(self) -> AbstractContextManager[Any]:
        return decimal.localcontext(_context(self.digits))

    def constant(self, part: Expr) -> Any:
        if part.op == "const":
            return _of_fraction(part.data)
        if part.op == "pi":
            with mpmath.workdps(self.digits):
                return _of_mpmath(+mpmath.pi)
        return NAN

    def function(self, part: Expr) -> Callable[..., Any]:
        match part.op:
            case "sqrt":
                return Decimal.sqrt
            case "pow":
                return partial(_by_squaring, part.data)
            case "scale":
                return lambda *entries: Decimal(_scale(1022, *entries))
            case "product_difference":
                return lambda a, b, c, d: a * b - c * d
            case "subroutine":
                return lambda *operands: part.data.run(operands, Decimal.sqrt)
        if PRIMITIVES[part.op].has_order:
            return partial(self._of_family, part.op, part.data)
        return partial(self._primitive, part.op, None)

    def _primitive(self, name: str, order: int | None, *operands: Decimal) -> Decimal:
        row = PRIMITIVES[name]
        if any(x.is_nan() for x in operands) or (
            row.jumps and row.arity == 2 and not any(operands)
        ):
            return NAN
        if not (row.gives_angle or name.startswith("log")):  # others would never finish
            operands = tuple(x * Decimal("inf") if _is_vast(x) else x for x in operands)
        with mpmath.workdps(self.digits):
            try:
                return _of_mpmath(row.precise(*map(_to_mpmath, operands), order=order))
            except (ArithmeticError, ValueError):
                return NAN

    def _of_family(self, name: str, order: int, x: Decimal) -> Decimal:
        """By its series near 0 and its closed form elsewhere, which mpmath is slow to choose."""
        if abs(x) < _SMALL:
            total, power = Decimal(0), Decimal(1)
            for n in range(2 * self.digits):
                before, total = total, total + power * _coefficient(name, order, n, self.digits)
                if total == before:
                    break
                power *= x
            return total
        if PRIMITIVES[name].closed_form is None:
            return self._primitive(name, order, x)
        found: Decimal = _closed(name, order).run(Decimals(self.digits + 6 + 2 * order), [x])[0]
        return +found


class Tape:
    """Expressions as a flat list of steps, which is quick to run many times."""

    def __init__(self, roots: Sequence[Expr], symbols: Sequence[Expr]) -> None:
        parts = walk(roots)
        self.leaves = [part for part in parts if not part.args and part.op != "var"]
        self.steps = [part for part in parts if part.args and part.op != "hint"]
        self.slots = {part: i for i, part in enumerate([*symbols, *self.leaves, *self.steps])}
        for part in parts:
            if part.op == "hint":
                self.slots[part] = self.slots[part.args[0]]
        self.roots = [self.slots[root] for root in roots]
        self.work = 20 + sum(map(_work, self.steps))
        self._bound: dict[Arithmetic, tuple[list[Any], list[tuple[Any, int, Any]]]] = {}

    def run(self, arithmetic: Arithmetic, inputs: Sequence[Any]) -> list[Any]:
        values = self.values(arithmetic, inputs)
        return [values[slot] for slot in self.roots]

    def values(self, arithmetic: Arithmetic, inputs: Sequence[Any]) -> list[Any]:
        """That of every part, at its place in `slots`."""
        with arithmetic.active():
            if arithmetic not in self._bound:
                self._bound[arithmetic] = self._bind(arithmetic)
            constants, steps = self._bound[arithmetic]
            values = [*inputs, *constants]
            add = values.append
            for operation, first, second in steps:
                if first < 0:
                    add(operation(*[values[slot] for slot in second]))
                else:
                    add(operation(values[first], values[second]))
        return values

    def _bind(self, arithmetic: Arithmetic) -> tuple[list[Any], list[tuple[Any, int, Any]]]:
        truths = {ex.TRUE: True, ex.FALSE: False}
        constants = [truths[x] if x in truths else arithmetic.constant(x) for x in self.leaves]
        steps: list[tuple[Any, int, Any]] = []
        for part in self.steps:
            slots, operation = [self.slots[arg] for arg in part.args], arithmetic.operation(part)
            steps.append(
                (operation, slots[0], slots[1]) if len(slots) == 2 else (operation, -1, slots)
            )
        return constants, steps


def _work(part: Expr) -> int:
    if part.op == "subroutine":
        return int(_ROUTINE_WORK + part.data.operations + len(part.args))
    if part.op in ("sqrt", "scale", "product_difference"):
        return _ROOT_WORK
    return 1 if part.op == "abs" or part.op not in PRIMITIVES else _FUNCTION_WORK


@cache
def _context(digits: int) -> decimal.Context:
    return decimal.Context(
        digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, clamp=0, traps=[]
    )


@cache
def _closed(name: str, order: int) -> Tape:
    x = ex.node("var", (), "x")
    return Tape([closed_form(ex.node(name, (x,), order))], [x])


@cache
def _coefficient(name: str, order: int, n: int, digits: int) -> Decimal:
    with Decimals(digits).active():
        return _of_fraction(Series(name, order).coefficient(n))


def _by_squaring(exponent: int, x: Any) -> Any:
    return reduce(lambda y, bit: y * y * x if bit == "1" else y * y, f"{exponent:b}"[1:], x)


def _scale(limit: int, *entries: Any) -> float:
    largest = max(abs(float(x)) for x in entries)
    exponent = math.frexp(min(largest, 1e308))[1] - 1 if largest else -limit
    return math.ldexp(1.0, -max(-limit, min(limit, exponent)))


def _is_vast(x: Decimal) -> bool:
    return bool(x) and x.adjusted() > _VAST


def _of_fraction(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _to_mpmath(x: Decimal) -> Any:
    if not x.is_finite() or not x:
        return mpmath.mpf(float(x))
    if abs(exponent := x.adjusted()) > _VAST:
        return _to_mpmath(x.scaleb(-exponent)) * mpmath.mpf(10) ** exponent
    return mpmath.mp.make_mpf(from_rational(*x.as_integer_ratio(), mpmath.mp.prec, "n"))


def _of_mpmath(x: Any) -> Decimal:
    if isinstance(x, mpmath.mpc):
        return NAN
    sign, mantissa, exponent, _ = mpmath.mpf(x)._mpf_
    if not mantissa or abs(exponent) > decimal.MAX_EMAX:
        return Decimal(float(x))
    whole = Decimal(-int(mantissa) if sign else int(mantissa))
    if -4 * _VAST < exponent < 0:
        return whole / (1 << int(-exponent))
    return whole * Decimal(2) ** int(exponent)
