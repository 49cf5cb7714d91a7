"""Signs and bounds that come from what the functions are, rather than from algebra.

This is heuristic instantiation. The axioms on quadrants, monotony and the first Taylor polynomials
are tried at the angles and exponents that the case mentions, and those whose premises can be shown
become known signs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, islice, permutations, product

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Poly
from symquat.proof.engine.inference import axioms
from symquat.proof.engine.state.case import Case, Effort
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_QUADRANT_AXIOMS = (
    *("atan2_upper_half", "atan2_lower_half", "atan2_off_axis", "atan2_short_of_pi"),
    *("atan2_right_below", "atan2_right_above"),
    *("atan2_strictly_right_below", "atan2_strictly_right_above"),
)
_ODD_BOUNDS = (
    *("sin_below_angle", "sin_strictly_below_angle", "sin_above_cubic", "sin_below_quintic"),
    *("sin_above_chord", "tan_above_angle"),
)
_EXP_BOUNDS = ("exp_above_tangent", "exp_strictly_above_tangent", "exp_above_cubic")


def _learn(case: Case, name: str, effort: Effort, /, **values: Poly) -> bool:
    """Apply an axiom, unless it has been applied, or has failed since the last new hypothesis."""
    key, memo = (name, effort, *values.values()), case.memo
    stage = len(case.conditions.assumed)
    if key in memo.axioms_applied or memo.failed_at.get(key) == stage:
        return False
    memo.failed_at[key] = stage
    fact = axioms.derive(case, name, effort, **values)
    if fact is not None:
        memo.axioms_applied.add(key)
        case.learn(fact)
    return fact is not None


def learn_ranges(case: Case, p: Poly | None = None) -> bool:
    """Learn the quadrants of the angles, and the signs of the sines and cosines, that p holds."""
    used = set(case.generators.atoms) if p is None else case.generators.reach(p)
    atoms = [atom for index, atom in case.generators.atoms.items() if index in used]
    progress = False
    # The premises are questions of their own, however deep the one that led here.
    with case.memo.questions_set_aside():
        for atom in atoms:
            for name in _QUADRANT_AXIOMS if atom.function == "atan2" else ():
                progress |= _learn(case, name, Effort.LINEAR, y=atom.args[0], x=atom.args[1])
        if any(atom.function in ("sin", "cos") for atom in atoms):
            for angle in list(case.leads.angles):
                progress |= _learn_signs_at(case, angle)
    return progress


def _half_turns(case: Case, angle: Poly) -> Iterator[int]:
    """The j for which angle + j π/2 may stay within [0, π]."""
    quarters = [
        v * 2 / math.pi
        for v in case.guide.of(case.generators.expression(angle))
        if math.isfinite(v)
    ]
    if not quarters:
        yield from (0, 1, 2)
        return
    low, high = math.ceil(-min(quarters) - 1e-6), math.floor(2 - max(quarters) + 1e-6)
    yield from range(low, high + 1)


def _learn_signs_at(case: Case, angle: Poly) -> bool:
    progress = False
    for j in _half_turns(case, angle):
        shifted = angle + case.apply("pi") * QQ(j, 2)
        effort = Effort.FULL if polys.degree(angle) > 1 and case.guide.points else Effort.LINEAR
        for name in ("sin_positive", "sin_non_negative"):
            progress |= _learn(case, name, effort, a=shifted)
    return progress


def learn_estimates(case: Case, angles: list[Poly], exponents: list[Poly]) -> bool:
    """Learn the polynomial bounds and the monotony of the functions at these arguments."""
    progress = False
    for angle in angles:
        progress |= _learn_signs_at(case, angle)
        for name in ("cos_above_quadratic", "cos_below_quartic"):
            progress |= _learn(case, name, Effort.LINEAR, a=angle)
        for a in (angle, -angle):
            for name in _ODD_BOUNDS:
                progress |= _learn(case, name, Effort.LINEAR, a=a)
    if angles:
        pi = case.apply("pi")
        marks = [pi / 6, pi / 4, pi / 3, 2 * pi / 3] if len(angles) == 1 else []
        for a, b in permutations([*angles[:4], *marks], 2):
            for low, high in (
                ((a, b), (pi / 2 - b, pi / 2 - a)) if a in angles or b in angles else ()
            ):
                if _tight(case, high - low) or not marks:
                    for name in ("cos_falls", "cos_falls_strictly"):
                        progress |= _learn(case, name, Effort.LINEAR, a=low, b=high)
    for a, b in combinations(angles[:3], 2):
        for name in ("sin_changes_slowly", "cos_changes_slowly"):
            progress |= _learn(case, name, Effort.LINEAR, a=a, b=b)
    gaps = [a - b for a, b in permutations(exponents[:4], 2)]
    for a in (*exponents, *(-a for a in exponents), *gaps):
        for name in _EXP_BOUNDS:
            progress |= _learn(case, name, Effort.LINEAR, a=a)
    return progress


def learn_chords(case: Case, angles: list[Poly], goal: Expr) -> bool:
    """The sine is concave, so it lies above its chord from 0 to any larger angle.

    The chord ends at the other angle or, if the goal has π in it, where the range of this one does.
    """
    progress = False
    for a, b in permutations(angles, 2):
        progress |= _learn(case, "sin_concave", Effort.LINEAR, a=a, b=b)
    if len(angles) != 1 or not any(part.op == "pi" for part in walk([goal])):
        return progress
    (angle,), pi = angles, case.apply("pi")
    for a in (angle, -angle):
        if case.prove(a, ">=", Effort.LINEAR):
            ends = (pi * QQ(twelfths, 12) for twelfths in (2, 3, 4, 6, 8, 12))
            beyond = (b for b in ends if case.prove(b - a, ">=", Effort.LINEAR))
            for end, k in product(islice(beyond, 1), (1, 2)):
                progress |= _learn(case, "sin_concave", Effort.LINEAR, a=a / k, b=end / k)
                progress |= _learn(case, "sin_non_negative", Effort.LINEAR, a=a / k)
    return progress


def _tight(case: Case, p: Poly) -> bool:
    """Whether a hypothesis says just this; other comparisons with fixed angles only add roots."""
    return case.prove(p, ">=", Effort.KNOWN) is not None
