"""Finding removable singularities, and writing them without the division by zero.

A pivot is a quantity with which some divisor vanishes. Going up from each such division, a
subexpression is expanded in the pivot, with more Taylor terms each time, until the pivot cancels
from the denominator. The first subexpression where it does is replaced. Nothing here is
trusted: the caller proves each change.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import count

from symquat.codegen.analyse.algebra import ARITHMETIC, Algebra, Unsuitable
from symquat.codegen.analyse.repairs.expansion import (
    DEEPEST,
    EXPANDED,
    TAILS,
    Expansion,
    solved_for,
)
from symquat.deadline import OutOfTime, WorkLimit
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import names

_MOST_NODES = 120
_MOST_ATTEMPTS = 400
_MOST_FACTORS = 24
_STEPS_IN_ALL, _STEPS_FOR_ONE = 30_000, 3_000
_ODD = names(lambda row: row.parity == "odd")


@dataclass(frozen=True)
class Removal:
    """`smooth` equals `singular` wherever that is defined, and is defined at `pivot` = 0 too."""

    singular: Expr
    smooth: Expr
    pivot: Expr


def _factors(part: Expr) -> Iterator[Expr]:
    """The quantities whose vanishing may make this one vanish."""
    if part.op in ("mul", "neg", "pow", "hint", *_ODD):
        for arg in part.args:
            yield from _factors(arg)
    elif part.op == "div":
        yield from _factors(part.args[0])
    elif part.op not in ("const", "pi"):
        calls = [x for x in walk([part], _arithmetic) if x.op in EXPANDED and x.op != "sqrt"]
        for call in calls:  # such as exp(x) - 1 or log(1 + x)
            for leaf in walk(call.args, _arithmetic):
                if leaf.op not in (*ARITHMETIC, "const", "pi"):
                    yield leaf
        if all(call.op in TAILS for call in calls):
            yield part
        elif part.op == "log":
            yield part.args[0] - 1
        elif part.op == "sub" and part.args[0].op == part.args[1].op in EXPANDED:
            yield part.args[0].args[0] - part.args[1].args[0]


def _arithmetic(part: Expr) -> Sequence[Expr]:
    return part.args if part.op in ARITHMETIC else ()


def _smooth_form(part: Expr, pivot: Expr, far: Expr, work: WorkLimit) -> Expr | None:
    """`far` has the value of `part`, and serves away from the singular point."""
    forms = (_expanded(part, pivot, unknown, far) for unknown in (None, *solved_for(pivot)))
    with suppress(OutOfTime), work.metering(_STEPS_FOR_ONE):
        return next(filter(None, forms), None)
    return None


def _expanded(part: Expr, pivot: Expr, unknown: Expr | None, far: Expr) -> Expr | None:
    """With terms enough for the pole to cancel and, if it can be had, for all else that does."""
    found = None
    with suppress(Unsuitable):
        for depth in range(DEEPEST):
            expansion = Expansion(pivot, depth, unknown)
            value = expansion.of(part)
            if not expansion.nearby:
                break  # no function takes part: the author means something by x/x
            is_resolved = not value or expansion.is_resolved(value)
            if expansion.limit(value) is not None and (is_resolved or found is None):
                found = expansion.expression(value)
                # Sums of Taylor terms cancel far from 0, where the author's own form does not.
                if expansion.only_nearby or not value.is_monomial:
                    found = ex.select(ex.all_of(expansion.nearby), found, far)
            if is_resolved:
                break
    return found


def _has_pole(part: Expr, pivot: Expr) -> bool:
    """Whether a divisor vanishes with the pivot."""
    for unknown in (None, *solved_for(pivot)):
        with suppress(Unsuitable):
            expansion = Expansion(pivot, 0, unknown)
            limit = expansion.limit(expansion.of(part.args[1]))
            if limit is not None and not limit:
                return True
    return False


def _transcendental_in(everything: Sequence[Expr], pivot: Expr) -> set[Expr]:
    """The expressions that hold a function of the pivot, against which it might cancel."""
    moving = {pivot, *(pivot.args if pivot.op == "sqrt" else solved_for(pivot))}
    found: set[Expr] = set()
    for part in everything:
        if part is not pivot and any(arg in moving for arg in part.args):
            moving.add(part)
            if part.op in EXPANDED or any(arg in found for arg in part.args):
                found.add(part)
    return found


def _without_half_turn(part: Expr) -> tuple[Expr, Expr] | None:
    """A quotient such as (1 + cos a)/sin a in half angles, and the cos(a/2) that cancels."""
    sines = [x for x in walk(part.args[1:], _arithmetic) if x.op == "sin"]
    inside = walk([part], _arithmetic) if sines else []
    for sine in sines if len(inside) <= _MOST_FACTORS else ():
        cosine = ex.apply("cos", *sine.args)
        if cosine not in inside:
            continue
        halves = [ex.apply(name, sine.args[0] / 2) for name in ("sin", "cos")]
        with suppress(Unsuitable):
            algebra = Algebra()
            s, c = map(algebra.atom, halves)
            algebra.values |= {sine: 2 * s * c, cosine: 2 * c * c - 1}
            if (value := algebra.of(part)) and value.order(1) >= 0:
                return algebra.expression(value), halves[1]
    return None


def _without_common_root(part: Expr) -> tuple[Expr, Expr] | None:
    """A product with one root struck out above and below the line, and that root."""
    if part.op not in ("mul", "div"):
        return None
    above: dict[Expr, None] = {}
    below: dict[Expr, None] = {}
    pending = [(part, True)]
    for factor, is_above in pending:
        if factor.op == "sqrt":
            (above if is_above else below)[factor] = None
        elif factor.op in ("mul", "div", "neg") and len(pending) < _MOST_FACTORS:
            sides = (is_above, is_above != (factor.op == "div"))
            pending += zip(factor.args, sides, strict=False)
    root = next((root for root in above if root in below), None)
    if root is None:
        return None
    wanted = {True, False}

    def struck(factor: Expr, is_above: bool) -> Expr:
        if factor is root and is_above in wanted:
            wanted.remove(is_above)
            return ex.ONE
        if factor.op not in ("mul", "div", "neg") or (factor, is_above) not in pending:
            return factor
        sides = (is_above, is_above != (factor.op == "div"))
        return ex.rebuild(factor, list(map(struck, factor.args, sides)))

    return struck(part, True), root


def _pivots_within(part: Expr, removals: Sequence[Removal]) -> set[Expr]:
    inside = set(walk([part]))
    return {removal.pivot for removal in removals if removal.smooth in inside}


def with_removals(removals: Sequence[Removal], roots: Sequence[Expr]) -> list[Expr]:
    """Make the changes that `remove` found, in these or in other expressions."""

    def smoothed(part: Expr) -> Expr:
        for removal in removals:  # one quotient may be repaired for several pivots in turn
            part = removal.smooth if part is removal.singular else part
        return part

    return ex.transform(roots, smoothed)


def remove(
    roots: Sequence[Expr],
    derivatives: Sequence[Expr] = (),
    is_proved: Callable[[Expr, Expr], bool] = lambda old, new: True,
) -> tuple[list[Expr], list[Removal]]:
    """Rewrite the smallest subexpressions in which a vanishing divisor cancels.

    In `derivatives` a root also cancels against itself, as the chain rule has put it there.
    """
    derived = set(walk(derivatives))
    everything = walk(roots)
    transcendental_in = cache(partial(_transcendental_in, everything))
    attempts, work = count(), WorkLimit(_STEPS_IN_ALL)
    roots_of = {part.args[0]: part for part in everything if part.op == "sqrt"}
    done: dict[Expr, Expr] = {}
    poles: dict[Expr, dict[Expr, None]] = {}
    removals: list[Removal] = []
    for old in everything:
        new = ex.rebuild(old, [done[arg] for arg in old.args])
        pivots = {x: None for arg in _arithmetic(old) for x in poles[arg]}
        if old.op == "div":
            found = (roots_of.get(x, x) for x in _factors(old.args[1]))
            pivots |= {x: None for x in found if transcendental_in(x) and _has_pole(old, x)}
        is_quotient = new.op == "div" and len(removals) < _MOST_ATTEMPTS
        cancelled = _without_half_turn(new) if is_quotient else None
        cancelled = cancelled or (_without_common_root(new) if old in derived else None)
        if cancelled and is_proved(new, cancelled[0]):
            removals.append(Removal(new, *cancelled))
            new = cancelled[0]
        if pivots and len(walk([new], _arithmetic)) > _MOST_NODES:
            pivots = {}
        for pivot in list(pivots):
            if old not in transcendental_in(pivot) or next(attempts) >= _MOST_ATTEMPTS:
                continue
            smooth = _smooth_form(new, pivot, new, work)
            if smooth is None and _pivots_within(new, removals) == {pivot}:
                # An earlier repair may have put in a branch, which cannot be expanded.
                smooth = _smooth_form(old, pivot, new, work)
            if smooth is not None:
                del pivots[pivot]
                if is_proved(new, smooth):
                    removals.append(Removal(new, smooth, pivot))
                    new = smooth
        done[old], poles[old] = new, pivots
    return [done[root] for root in roots], removals
