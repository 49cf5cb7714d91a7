"""Wrong numbers: a rounded decimal, a coefficient, the constant of a bound.

An unknown is put in the number's place. In an equation it is fitted at the sample points by the
Gauss-Newton method, and read as a fraction. In a bound its least value is estimated by hill
climbing, and rounded outwards.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from random import Random

from symquat.checker.points.point import whole_variables
from symquat.proof.explaining.wording import MIRRORED, brief, multiple, weight
from symquat.proof.hints.repairs import (
    INEQUALITIES,
    Repair,
    both,
)
from symquat.proof.hints.rewriting import (
    operands,
    with_operands,
)
from symquat.proof.hints.screen import Screen
from symquat.proof.points import approximate
from symquat.proof.points.floats import Program, to_floats
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import variables_of
from symquat.terms.domain import has_integral
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term, compare, is_zero, number, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.scalars import pi, sqrt

_UNKNOWN = variable("#coefficient", REAL)
_MOST_PLACES, _ITERATIONS, _LARGEST_DENOMINATOR = 80, 12, 50_000
_CLIMBS, _FARTHEST = 400, 1e4


def _unrounded(term: Term) -> Term | None:
    """The fraction, root or multiple of π that a decimal is within one last digit of."""
    if term.op != "number" or not 1e-3 < abs(term.data) < 1e3:
        return None
    places = next((k for k in range(40) if 10**k % term.data.denominator == 0), 0)
    value = float(term.data)
    forms = (
        (value, lambda r: number(r.numerator) / r.denominator),
        (value / math.pi, lambda r: multiple(r, pi)),
        (
            value * math.pi,
            lambda r: r.numerator / (pi if r.denominator == 1 else r.denominator * pi),
        ),
        (value * abs(value), lambda r: sqrt(r) if r > 0 else -sqrt(-r)),
    )
    for most in (2, 12, 180) if places > 2 else ():
        for scaled, build in forms:
            exact: Term = build(Fraction(scaled).limit_denominator(most))
            error = abs(approximate(lower_one(exact), {}) - value)
            if error < max(10.0**-places, 1e-15 * abs(value)):
                return None if exact is term else exact
    return None


def of_rounding(claim: Term) -> Iterator[Repair]:
    if claim.op not in ("ne", *INEQUALITIES):
        message = "decimals are exact, so a rounded one is another number"
        yield from both(claim, "rounding", message, _unrounded)


def _numerical_factor(term: Term) -> tuple[Fraction, Term | None]:
    """The term as a number times the rest of it."""
    if term.op == "number":
        return term.data, None
    if term.op == "neg":
        ratio, rest = _numerical_factor(term.args[0])
        return -ratio, rest
    if term.op not in ("mul", "div"):
        return Fraction(1), term
    (a, first), (b, second) = map(_numerical_factor, term.args)
    if term.op == "mul":
        return a * b, second if first is None else first if second is None else first * second
    if not b:
        return Fraction(1), term
    return a / b, first if second is None else (number(1) if first is None else first) / second


def _scaled(ratio: Fraction, rest: Term | None) -> Term:
    return number(ratio) if rest is None else multiple(ratio, rest)


def _with_coefficients(claim: Term) -> list[Term]:
    """Whole products and numbers: the terms of sums, entries, operands and sides."""
    found: list[Term] = []
    for term in reversed(walk([claim], operands)):
        if term.op not in ("mul", "div", "neg"):
            found += (x for x in reversed(operands(term)) if term.op != "pow" or x.args)
    kinds = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)
    fitting = [x for x in dict.fromkeys(found) if x.type.kind in kinds and not is_zero(x)]
    # One that has a number is likelier to have the wrong one.
    return sorted(
        fitting, key=lambda x: abs(_numerical_factor(x)[0]) == 1 and bool(x.args or variables_of(x))
    )


def of_coefficients(claim: Term, screen: Screen) -> Iterator[Repair]:
    for part in _with_coefficients(claim)[:_MOST_PLACES] if screen.samples else ():
        ratio, rest = _numerical_factor(part)
        blank = _UNKNOWN if rest is None else _UNKNOWN * rest
        for index, trial in enumerate(both(claim, "", "", {part: blank}.get, quote=False)):
            screen.deadline.check()
            right = _fitted(screen.evaluated(trial.conclusion), float(ratio), screen.samples)
            if right and right != ratio and right != -ratio:
                message = "a coefficient is wrong"
                if rest is not None:
                    sign = -1 if _is_subtracted(blank, trial.conclusion) else 1
                    message = f"the coefficient of {brief(rest)} should be {sign * right}"
                    message += f", not {sign * ratio}"
                change = {part: _scaled(right, rest)}.get
                repairs = both(claim, "coefficient", message, change, quote=rest is None)
                yield from islice(repairs, index, index + 1)


def _is_subtracted(part: Term, claim: Term) -> bool:
    return any(x.op == "sub" and x.args[1] is part for x in walk([claim], operands))


def _fitted(claim: Term, value: float, points: Sequence[dict[Expr, float]]) -> Fraction | None:
    if has_integral(claim):
        return None
    goal, unknown = lower_one(claim), lower_one(_UNKNOWN)
    equations = [x for x in (goal.args if goal.op == "and" else (goal,)) if x.op == "eq"]
    gaps = [x.args[0] - x.args[1] for x in equations]
    program = Program(gaps)
    if unknown not in program.order:
        return None
    inputs = [
        {x: point[x] for x in program.order if x.op == "var" and x in point} for point in points[:2]
    ]

    def residuals(c: float) -> list[float]:
        memos = (program.run({**point, unknown: c}) for point in inputs)
        return [memo.get(gap, math.nan) for memo in memos for gap in gaps]

    for _ in range(_ITERATIONS):
        h = 1e-4 * (abs(value) or 1)
        here, there = residuals(value), residuals(value + h)
        slopes = [(b - a) / h for a, b in zip(here, there, strict=True)]
        if not 0 < (steepness := sum(s * s for s in slopes)) < math.inf:
            return None
        step = sum(s * r for s, r in zip(slopes, here, strict=True)) / steepness
        if not math.isfinite(value := value - step):
            return None
        if abs(step) < 1e-9 * abs(value):
            near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
            fits = max(map(abs, here)) < 1e-6 * max(1, math.sqrt(steepness))
            return near if fits and math.isclose(near, value, rel_tol=1e-8) else None
    return None


def of_bounds(claim: Term, screen: Screen) -> Iterator[Repair]:
    """Another constant for the side that bounds, the tightest first."""
    if claim.op not in INEQUALITIES or not screen.samples or has_integral(claim):
        return

    # The bound is the side with a number of its own, or else the shorter one.
    def rank(index: int) -> tuple[bool, bool, int]:
        ratio, rest = _numerical_factor(claim.args[index])
        return rest is not None and bool(variables_of(rest)), ratio == 1, weight(claim.args[index])

    index = min((1, 0), key=rank)
    (ratio, rest), other = _numerical_factor(claim.args[index]), claim.args[1 - index]
    if not ratio:
        return
    unit = ex.ONE if rest is None else lower_one(rest)
    signs = {math.copysign(1, y) for x in screen.samples if abs(y := approximate(unit, x)) > 1e-9}
    if len(signs) != 1:
        return
    upwards = signs.pop() * (1 if (index == 1) == (claim.op in ("lt", "le")) else -1)
    worst = upwards * _highest(int(upwards) * lower_one(other) / unit, unit, screen)
    farthest = _FARTHEST if ratio != 1 or rest is None else 10
    if not 1 / farthest < worst / ratio < farthest:
        return
    for value in _rounded_outwards(worst, upwards):
        sides = list(claim.args)
        sides[index] = number(value) if rest is None else rest if value == 1 else value * rest
        message = f"the constant {float(ratio):g} is too {'small' if upwards > 0 else 'large'}"
        yield Repair("bound", f"{message}: {float(value):g} will do", with_operands(claim, sides))


def _rounded_outwards(value: float, direction: float) -> list[Fraction]:
    found = []
    for digits, more in ((2, 0), (2, 1), (1, 0), (1, 1)):
        last = Fraction(10) ** (math.floor(math.log10(abs(value))) + 1 - digits)
        count = math.ceil(direction * value / last - 1e-6) + more
        found.append(int(direction) * count * last)
    return [x for x in sorted(set(found), reverse=direction < 0) if x * value > 0]


def _highest(ratio: Expr, divisor: Expr, screen: Screen) -> float:
    """About the largest value where the hypotheses hold."""
    program, random = Program([ratio, divisor, *screen.conditions]), Random(0)
    blocks = whole_variables(screen.symbols)

    def height(point: dict[Expr, float]) -> float:
        memo = program.run(point)
        allowed = all(memo[x] == 1 for x in screen.conditions) and abs(memo[divisor]) > 1e-6
        return memo[ratio] if allowed and math.isfinite(memo[ratio]) else -math.inf

    starts = [{x: point[x] for x in screen.symbols} for point in screen.samples]
    starts += [to_floats(screen.counterexample.assignment)] if screen.counterexample else []
    best = max(starts, key=height)
    top = height(best)
    for _ in range(_CLIMBS):
        screen.deadline.check()
        point, stride = dict(best), 10 ** random.uniform(-3, 0)
        for block in blocks:
            moved = [best.get(x, 0) + stride * random.uniform(-1, 1) for x in block]
            length = math.hypot(*moved) if block[0].data.type.unit else 1
            if not block[0].data.type.rotation and random.random() < 0.7:
                point |= {x: value / length for x, value in zip(block, moved, strict=True)}
        if (value := height(point)) > top:
            best, top = point, value
    return top


def of_strictness(claim: Term) -> Iterator[Repair]:
    if claim.op in ("lt", "gt"):
        yield Repair("range", "the sides can be equal", compare(claim.op[0] + "e", *claim.args))


def of_direction(claim: Term) -> Iterator[Repair]:
    """Not for a tolerance: that an error is never within it is true, and no help."""
    factors = map(_numerical_factor, claim.args)
    is_tolerance = any(k and (rest is None or k.denominator > 1) for k, rest in factors)
    if claim.op in INEQUALITIES and not is_tolerance:
        turned = compare(MIRRORED[claim.op], *claim.args)
        yield Repair("direction", "the inequality holds the other way round", turned)
