"""Definite integrals, by adaptive Gauss-Legendre quadrature.

A panel is halved until two rules agree on it, and their difference estimates the error. Both could
miss a narrow branch. So a careful trial also evaluates the integrand on the whole panel as one
ball, which fails unless every test and root keeps its sign there.
"""

from __future__ import annotations

from functools import lru_cache
from math import cos, pi

from symquat.checker.interpreter.balls import Ball, Unsure, Value, dot, gaps
from symquat.checker.interpreter.scopes import OverBudget, Scope
from symquat.terms.term import Term

_DEEPEST = 2  # a third integral, one within another, costs seconds


@lru_cache(maxsize=64)
def _gauss(n: int, places: int) -> list[tuple[int, int]]:
    """Nodes and weights on [-1, 1], in units of 2^-places, by Newton's method. n is even."""
    one, found = 1 << places, []
    for index in range(n // 2):
        x = int(cos(pi * (index + 0.75) / (n + 0.5)) * 2**30) << (places - 30)
        for _ in range(places.bit_length() + 1):
            before, legendre = one, x
            for k in range(1, n):
                following = ((2 * k + 1) * (x * legendre >> places) - k * before) // (k + 1)
                before, legendre = legendre, following
            rest = one - (x * x >> places)
            slope = n * (before * one - x * legendre) // rest
            x -= legendre * one // slope
        weight = 2 * one**4 // (rest * slope * slope)
        found += [(x, weight), (-x, weight)]
    return found


def _estimate(scope: Scope, term: Term, middle: Ball, half: Ball, n: int) -> Value:
    integrand, x = term.args[:2]
    trial, weights, rows = scope.trial, [], []
    places = trial.quadrature + 64
    for node, weight in _gauss(n, places):
        place = middle + half * Ball(node, 0, -places, half.bits)
        before = trial.work
        rows.append(scope.binding(x, [place]).value(integrand))
        # The first node also pays for what does not depend on x. The second shows the price.
        if len(rows) == 2 and (trial.work - before) * 3 * n > trial.budget:
            raise OverBudget
        weights.append(Ball(weight, weight >> (places - 32), -places, half.bits))
    trial.spend(n * (2 * len(rows[0]) + 16))
    return [half * dot(weights, column) for column in zip(*rows, strict=True)]


def _one_branch(scope: Scope, term: Term, middle: Ball, half: Ball) -> bool:
    try:
        scope.binding(term.args[1], [middle.widened(half)]).value(term.args[0])
    except Unsure:
        return False
    return True


def integral(scope: Scope, term: Term, start: Value, end: Value) -> Value:
    trial = scope.trial
    if trial.nodes[term].integrals > _DEEPEST:
        raise OverBudget
    bits, total = trial.quadrature, [trial.number(0)] * term.type.size
    panels = [((start[0] + end[0]).scaled(-1), (end[0] - start[0]).scaled(-1), 0)]
    while panels:
        middle, half, depth = panels.pop()
        last = depth >= bits or not half.sign()
        if last or not trial.careful or _one_branch(scope, term, middle, half):
            n = 2 * max(2, (bits - depth) // 10)  # a narrow panel needs fewer correct bits
            coarse, fine = (_estimate(scope, term, middle, half, k) for k in (n, 2 * n))
            errors, size = gaps(fine, coarse), max(0, *(x.size() for x in fine))
            if last or all(error.least_size() < size - bits for error in errors):
                # The narrowest panel may hold a jump, so all of its part is in doubt.
                floor = trial.number(1).scaled(int(size) - bits)
                total = [
                    (so_far + x).widened((abs(error) + (abs(x) if last else floor)).scaled(4))
                    for so_far, x, error in zip(total, fine, errors, strict=True)
                ]
                continue
        quarter = half.scaled(-1)
        panels += [(middle - quarter, quarter, depth + 1), (middle + quarter, quarter, depth + 1)]
    return total
