"""The points at which a statement is tried: those handed in, and seeded ones of our own.

A drawn point fits the variables' types. Equations among the hypotheses are solved where that is
easy, but nothing rests on it: `hypotheses_at` decides whether the point counts.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import comb
from random import Random
from typing import TypeAlias

from symquat.checker.interpreter.algebra import normalised, vanishes
from symquat.checker.interpreter.balls import Ball, Undefined, Unsure, Value, dot, gaps, padded
from symquat.checker.interpreter.logic import Answer, Truth, conjunction
from symquat.checker.interpreter.meanings import as_coordinate, survey, time_of
from symquat.checker.interpreter.scopes import Scope, Trial
from symquat.terms.term import Term, make
from symquat.terms.types import REAL, Kind

Point: TypeAlias = Mapping[str, Sequence[Fraction]]  # by "q", "q'", "q''"

POINT_BITS = 470  # a long fraction may stand for an irrational number, to this many bits
_LONGEST_EXACT = 300
_SCALES = ((-2, 2), (-8, 8), (0, 1), (-4, 0), (0, 8), (-1, 1), (0, 0.25))
_SIMPLE = (0, 0, 0, 1, 1, -1, -1, 2, Fraction(1, 2))


def _rate(term: Term, time: Term, order: int) -> Term:
    for _ in range(order):
        term = make("diff", (term, time), term.type.plain)
    return term


class Setting:
    """Terms under hypotheses, with all that is the same at every point."""

    def __init__(self, terms: Sequence[Term], hypotheses: Sequence[Term]) -> None:
        self.hypotheses = [x for h in hypotheses for x in (h.args if h.op == "and" else (h,))]
        self.nodes = survey((*terms, *self.hypotheses))
        self.variables = [term for term in self.nodes if term.op == "variable"]
        self.order = max((node.order for node in self.nodes.values()), default=0)
        # Each equation that holds at all times, then its derivatives.
        self.lasting: list[list[Term]] = []
        for equation in (h.args[0] for h in self.hypotheses if h.op == "always"):
            for time in {time_of(x) for x in self.variables_in(equation)}:
                if time is not None:
                    sides = [
                        [_rate(side, time, k) for side in equation.args]
                        for k in range(self.order + 1)
                    ]
                    self.lasting.append([make("eq", tuple(s), equation.type) for s in sides])
        if self.lasting:
            self.nodes = survey((*terms, *self.hypotheses, *(r for e in self.lasting for r in e)))
        self.highest = max((node.order for node in self.nodes.values()), default=0)
        self.loss = max((node.loss for node in self.nodes.values()), default=1)
        self.integral_loss = max((x.loss for x in self.nodes.values() if x.integrals), default=0)
        self.longest = max((_length(x.data) for x in self.nodes if x.op == "number"), default=0)
        self.constants = [
            term for term, node in self.nodes.items() if term.type == REAL and not node.variables
        ]
        equated = {x for h in self.hypotheses if h.op == "eq" for x in self.variables_in(h)}
        self.maybe_orthogonal = {x for x in equated if x.type.shape == (3, 3)}

    def variables_in(self, term: Term) -> list[Term]:
        return [x for x in self.variables if self.nodes[x].own & self.nodes[term].variables]


def is_exact(point: Point) -> bool:
    return all(_length(x) <= _LONGEST_EXACT for value in point.values() for x in value)


def _length(x: Fraction) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def place(setting: Setting, point: Point, trial: Trial) -> None:
    """Put the trial at a point that was handed in. Derivatives that it lacks are zero."""

    def ball(x: Fraction) -> Ball:
        value = trial.number(x)
        if _length(x) > _LONGEST_EXACT:
            return value.widened((abs(value) + value.whole(1)).scaled(-POINT_BITS))
        trial.spread = max(trial.spread, _length(x))
        return value

    for x in setting.variables:
        given = [point.get(x.data + "'" * k) for k in range(setting.highest + 1)]
        while given and given[-1] is None:
            given.pop()
        if given and all(value is None or len(value) == x.type.size for value in given):
            zero = [Fraction(0)] * x.type.size
            trial.curves[x] = [list(map(ball, value or zero)) for value in given]
    for time in map(time_of, setting.variables):
        if time is not None:
            trial.curves.setdefault(time, [[trial.number(0)]])


def draw(setting: Setting, seed: int, simple: bool, trial: Trial) -> None:
    """Put the trial at a random point. A simple one has small numbers and the terms' constants."""
    random, (low, high) = Random(seed), _SCALES[seed % len(_SCALES)]

    def number() -> Ball:
        if not simple:
            return trial.number(Fraction(round(random.uniform(low, high) * 2**24) | 1, 2**24))
        if setting.constants and random.random() < 0.3:
            with suppress(Undefined, Unsure):
                return Scope(trial).value(random.choice(setting.constants))[0]
        return trial.number(random.choice(_SIMPLE))

    for x in setting.variables:
        jet = trial.curves[x] = []
        for _ in range(setting.highest + 1 if x.type.time else 1):
            trial.spend(2 * x.type.size)
            value = [number() for _ in range(x.type.size)]
            if x.type.symmetric:
                n = x.type.shape[0]
                value = [value[min(i, j) * n + max(i, j)] for i in range(n) for j in range(n)]
                if seed % 2:  # a dominant diagonal, for hypotheses that want it positive definite
                    value[:: n + 1] = [d + trial.number(9 * n) for d in value[:: n + 1]]
            elif x.type.rotation and not jet:
                value = _reflections(trial, value, 2) if _has_normals(value) else _eye(trial)
            elif seed % 3 and x in setting.maybe_orthogonal:
                value = _reflections(trial, value, seed % 3 + 1)
            jet.append(value)
        _keep_unit(trial, x, 0)
    for equation in (h for h in setting.hypotheses if h.op == "eq"):
        if not _assign(trial, equation) and equation.args[0].type == equation.args[1].type == REAL:
            _solve_linear(setting, trial, equation, random)
    for k in range(setting.order + 1):
        for rates in setting.lasting:
            _assign(trial, rates[k])


def _eye(trial: Trial) -> Value:
    return [trial.number(int(index % 4 == 0)) for index in range(9)]


def _has_normals(value: Value) -> bool:
    return all(any(x.sign() for x in value[start : start + 3]) for start in (0, 3))


def _gram_rate(trial: Trial, jet: Sequence[Value], order: int) -> Value:
    """A derivative of R Rᵀ - I, by Leibniz's rule."""
    weights = [trial.number(comb(order, k)) for k in range(order + 1)]
    total = [
        dot([dot(jet[k][i : i + 3], jet[order - k][j : j + 3]) for k in range(order + 1)], weights)
        for i in (0, 3, 6)
        for j in (0, 3, 6)
    ]
    return total if order else gaps(total, _eye(trial))


def _reflections(trial: Trial, normals: Value, count: int) -> Value:
    """An orthogonal 3x3 matrix: the axes, reflected in so many planes."""
    rows = [_eye(trial)[start : start + 3] for start in (0, 3, 6)]
    for start in range(0, 3 * count, 3):
        n = normals[start : start + 3]
        rows = [gaps(row, [dot(row, n).scaled(1) / dot(n, n) * x for x in n]) for row in rows]
    return [x for row in rows for x in row]


def _length_rate(jet: Sequence[Value], order: int) -> Ball:
    """A derivative of |x|² - 1, by Leibniz's rule."""
    whole = jet[0][0].whole
    products = [dot(jet[k], jet[order - k]) for k in range(order + 1)]
    total = dot(products, [whole(comb(order, k)) for k in range(order + 1)])
    return total if order else total - whole(1)


def _keep_unit(trial: Trial, x: Term, start: int) -> None:
    """Mend the derivatives of a unit variable or a rotation matrix, from this order on."""
    jet = trial.curves[x]
    for order in range(max(start, 1), len(jet) if x.type.rotation else 0):
        half = [part.scaled(-1) for part in _gram_rate(trial, jet, order)]
        excess = [dot(half[i : i + 3], jet[0][j::3]) for i in (0, 3, 6) for j in range(3)]
        jet[order] = gaps(jet[order], excess)
    for order in range(start, len(jet) if x.type.unit else 0):
        if order:
            outward = _length_rate(jet, order).scaled(-1)
            jet[order] = gaps(jet[order], [outward * part for part in jet[0]])
        else:
            jet[0] = normalised(Scope(trial), jet[0])


def _assign(trial: Trial, equation: Term) -> bool:
    """Meet an equation that has a variable, or its derivative, alone on one side."""
    for side, other in (equation.args, equation.args[::-1]):
        if (coordinate := as_coordinate(side)) and other.type.size <= side.type.size:
            x, order = coordinate
            trial.curves[x][order] = padded(Scope(trial).value(other), x.type.size)
            _keep_unit(trial, x, order + 1)
            return True
    return False


def _solve_linear(setting: Setting, trial: Trial, equation: Term, random: Random) -> None:
    """Meet an equation by moving one component, in the hope that it is linear in it."""
    if not (variables := setting.variables_in(equation)):
        return
    x = random.choice([x for x in variables if not (x.type.unit or x.type.rotation)] or variables)
    jet, index = trial.curves[x], random.randrange(x.type.size)

    def gap_at(value: Ball) -> Ball:
        jet[0] = [*jet[0][:index], value, *jet[0][index + 1 :]]
        return gaps(*map(Scope(trial).value, equation.args))[0]

    start = jet[0][index]
    if (gap := gap_at(start)).sign():
        slope = gap_at(start + start.whole(1)) - gap
        gap_at(start - gap / slope)
        _keep_unit(trial, x, 0)


def _constraints(trial: Trial) -> Iterator[tuple[str, Value]]:
    """What the types of the variables require to be zero."""
    for x, jet in trial.curves.items():
        if x.type.unit:
            yield f"{x.data} has unit length", [_length_rate(jet, k) for k in range(len(jet))]
        if x.type.rotation:
            a, b, c = (jet[0][start : start + 3] for start in (0, 3, 6))
            handed = [a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] - c[i] for i in range(3)]
            rates = [part for k in range(len(jet)) for part in _gram_rate(trial, jet, k)]
            yield f"{x.data} is a rotation matrix", [*handed, *rates]
        if x.type.symmetric:
            n = x.type.shape[0]
            pairs = [(i * n + j, j * n + i) for i in range(n) for j in range(i)]
            unlike = [v[a] - v[b] for v in jet for a, b in pairs if v[a] is not v[b]]
            yield f"{x.data} is symmetric", unlike


def _all_zero(scope: Scope, value: Value) -> Truth:
    try:
        return Truth.of(Answer.TRUE if vanishes(scope, value) else Answer.FALSE)
    except Unsure:
        return Truth.of(Answer.UNSURE)


def _rates_as_given(setting: Setting, scope: Scope) -> Iterator[tuple[Term, Truth]]:
    """The derivatives of lasting equations, in the components that need no more than is given."""
    trial, random = scope.trial, Random(0)
    other = replace(trial, curves=dict(trial.curves))
    for x, jet in trial.curves.items():
        more = range(len(jet), setting.highest + 1 if x.type.time else 0)
        filling = [[trial.number(random.getrandbits(8) + 1) for _ in jet[0]] for _ in more]
        other.curves[x] = [*jet, *filling]
    for rate in (rate for rates in setting.lasting for rate in rates[1:]):
        with suppress(Undefined, Unsure):
            one, two = (gaps(*map(each.value, rate.args)) for each in (scope, Scope(other)))
            settled = [a for a, b in zip(one, two, strict=True) if not (a - b).sign()]
            yield rate, _all_zero(scope, settled)


def hypotheses_at(setting: Setting, scope: Scope, drawn: bool) -> tuple[Truth, Term | str]:
    """Whether the hypotheses and the types hold, and the one that decides it."""
    found: list[tuple[Term | str, Truth]] = []
    found += [(text, _all_zero(scope, value)) for text, value in _constraints(scope.trial)]
    for hypothesis in setting.hypotheses:
        found.append((hypothesis, scope.truth(hypothesis)))
        if found[-1][1].stated is Answer.FALSE:
            break
    else:
        if drawn:
            found += [(r, scope.truth(r)) for rates in setting.lasting for r in rates[1:]]
        elif setting.lasting:
            found += _rates_as_given(setting, scope)
    whole = conjunction([truth for _, truth in found])
    return whole, next((what for what, truth in found if truth.stated is whole.stated), "")


def point_of(trial: Trial) -> dict[str, list[Ball]]:
    return {
        x.data + "'" * order: value
        for x, jet in trial.curves.items()
        for order, value in enumerate(jet)
        if x.type.kind is not Kind.ELEMENT
    }
