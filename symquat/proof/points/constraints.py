"""What conditions ask of a point: equations, inequalities, and the places where things change."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from random import Random
from typing import NamedTuple

from symquat.proof.points.floats import Program, approximate, close
from symquat.terms import expr as ex
from symquat.terms.expr import Expr, plainly_non_negative
from symquat.terms.primitives import names

_WITH_CORNERS = (*names(lambda row: row.has_corners), "arc")


class Look(IntEnum):
    """How a condition looks in floating point."""

    FAILS = 0
    DOUBTFUL = 1  # it needs sides to differ that look equal
    HOLDS = 2


class Literal(NamedTuple):
    """`left op right`, for op among eq, ne, lt and le."""

    op: str
    left: Expr
    right: Expr

    @property
    def gap(self) -> Expr:
        return self.left - self.right

    def look(self, memo: dict[Expr, float]) -> Look:
        a, b = approximate(self.left, memo), approximate(self.right, memo)
        if math.isnan(a) or math.isnan(b):
            return Look.FAILS
        if close(a, b):
            return Look.HOLDS if self.op in ("eq", "le") else Look.DOUBTFUL
        return Look.HOLDS if self.op == "ne" or (self.op != "eq" and a < b) else Look.FAILS


def _literal(comparison: Expr, wanted: bool) -> Literal:
    a, b = comparison.args
    if wanted:
        return Literal(comparison.op, a, b)
    return Literal({"eq": "ne", "lt": "le", "le": "lt"}[comparison.op], b, a)


def look(condition: Expr, memo: dict[Expr, float], wanted: bool = True) -> Look:
    op = condition.op
    if op in ("not", "hint"):
        return look(condition.args[0], memo, wanted == (op == "hint"))
    if op in ("and", "or"):
        combine = min if (op == "and") == wanted else max
        return combine(look(part, memo, wanted) for part in condition.args)
    if op in ex.COMPARISONS:
        return _literal(condition, wanted).look(memo)
    return Look.HOLDS if (op == "true") == wanted else Look.FAILS


def literals(
    condition: Expr, memo: dict[Expr, float], random: Random | None, wanted: bool = True
) -> Iterator[Literal]:
    """One way to meet the condition. Without `random`, only what every way has in common."""
    op = condition.op
    if op in ex.COMPARISONS:
        yield _literal(condition, wanted)
    elif op in ("not", "hint"):
        yield from literals(condition.args[0], memo, random, wanted == (op == "hint"))
    elif op in ("and", "or") and (op == "and") == wanted:
        for part in condition.args:
            yield from literals(part, memo, random, wanted)
    elif op in ("and", "or") and random is not None:
        met = [part for part in condition.args if look(part, memo, wanted) is Look.HOLDS]
        choices = met if met and random.random() < 0.8 else condition.args
        yield from literals(random.choice(choices), memo, random, wanted)


def zeros_of(value: Expr, random: Random) -> list[Expr]:
    """Simpler expressions which, if all are zero, make this one zero."""
    found, pending = [], [value]
    while pending:
        part = pending.pop()
        if part.op in ("neg", "sqrt", "abs", "pow", "hint", "div"):
            pending.append(part.args[0])
        elif part.op == "mul" and (factors := [x for x in part.args if ex.symbols_of([x])]):
            pending.append(random.choice(factors))
        elif part.op == "add" and plainly_non_negative(part):
            pending.extend(reversed(part.args))
        else:
            found.append(part)
    return list(dict.fromkeys(found))


def turning_points(program: Program) -> list[Expr]:
    """Values at whose zeros a branch, a sign or a truth may change, and joint conditions."""
    certain: list[Expr] = []
    possible: list[Expr] = []
    for part in program.order:
        if program.is_constant(part):
            continue
        match part.op, part.args:
            case "lt" | "le" | "eq", (a, b):
                (possible if part.op == "eq" and b is not ex.ZERO else certain).append(a - b)
            case "asin" | "acos", (x,):
                certain.extend((x - 1, x + 1))
            case op, operands if op in _WITH_CORNERS:
                certain.extend(operands)
            case "pow", (x,):
                possible.append(x)
            case "mul", (x, y) if x is y:
                possible.append(x)
            case "and" | "or", parts if len(parts) <= 4:
                possible.append(part)
            case "sin" | "cos", _:
                possible.append(part)
    return [x for x in dict.fromkeys(certain + possible) if not program.is_constant(x)]


def equations_of(chosen: Sequence[Literal], random: Random) -> list[Expr]:
    """What must be zero. A square that may not be positive is among it."""
    gaps = [
        literal.gap
        for literal in chosen
        if literal.op == "eq" or (literal.op == "le" and plainly_non_negative(literal.gap))
    ]
    return [part for gap in gaps for part in zeros_of(gap, random)]
