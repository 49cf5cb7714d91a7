"""atan2, to which the other inverse functions reduce: recognising an angle, or naming a new one.

Recognition is guess and check. At the sample points the angle is compared with k a + j π, for each
angle a of the case. A match is then proved by an axiom, from its sine, cosine and range. An angle
that matches none becomes a generator in (-π, π].
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Number, Poly
from symquat.proof.engine.functions import roots
from symquat.proof.engine.inference import axioms, constants
from symquat.proof.engine.inference.equations import add_equation
from symquat.proof.engine.inference.positivstellensatz import Product, divisor_of, from_sum
from symquat.proof.engine.inference.quotients import divide, factor, fraction, tidy
from symquat.proof.engine.state.case import Case, Effort
from symquat.terms import expr as ex


def angle_of_point(case: Case, y: Poly, x: Poly) -> None:
    if not _off_origin(case, y, x):
        return
    if not y or not x:
        known = roots.magnitude(case, y + x)
        if known is not None:
            forward = known.poly == y + x
            turn = (QQ(1, 2) if forward else QQ(-1, 2)) if y else QQ(0 if forward else 1)
            axioms.define(case, "atan2_value", y=y, x=x, a=case.apply("pi") * turn)
        return
    if ("atan2", y, x) not in case.memo.under_way:
        with case.memo.working_on(("atan2", y, x)):
            if _cancel_common_factor(case, y, x) or _recognise(case, y, x):
                return
    if ("atan2", (y, x)) not in case.values.of_functions:
        _new_angle(case, y, x)


def _off_origin(case: Case, y: Poly, x: Poly) -> bool:
    length = x**2 + y**2
    weak = from_sum(case, length, ">=", [Product(QQ.one, (), x), Product(QQ.one, (), y)])
    case.learn(weak)
    for a, b in ((x, y), (y, x)):
        if apart := case.prove(a, "!=", Effort.KNOWN):
            parts = [Product(QQ.one, (apart, apart)), Product(QQ.one, (), b)]
            case.learn(from_sum(case, length, ">", parts))
            break
    if case.prove(length, ">"):
        return True
    ys, xs = case.generators.expression(y), case.generators.expression(x)
    case.conditions.split(ex.compare("eq", ys * ys + xs * xs, 0))
    return False


def _cancel_common_factor(case: Case, y: Poly, x: Poly) -> bool:
    (b, y_below), (c, x_below) = fraction(case, y), fraction(case, x)
    scale = case.ring.one
    for atom in dict.fromkeys(atom for atom, _ in (*y_below, *x_below)):
        in_y, in_x = dict(y_below).get(atom, 0), dict(x_below).get(atom, 0)
        most = max(in_y, in_x)
        b = case.ideal.normal(b * polys.power(atom.args[0], most - in_y))
        c = case.ideal.normal(c * polys.power(atom.args[0], most - in_x))
        scale *= atom.poly**most
    shared = polys.common_divisor(b, c)
    candidates = [
        *factor(case, shared, fully=False)[1],
        *(a.poly for a in case.generators.all_atoms("sqrt")),
    ]
    for base in candidates:
        while (pair := _divide_both(case, b, c, base)) is not None:
            b, c, scale = *pair, scale * base
    contents = [abs(polys.primitive(part)[0]) for part in (b, c)]
    content = contents[0] / (contents[0] / contents[1]).numerator
    b, c, scale = b / content, c / content, scale * content
    if scale == 1:
        return False
    known = roots.magnitude(case, scale)
    if known is None:
        return False
    if known.poly != scale:
        b, c, scale = -b, -c, -scale
    # The scale divides a non-zero length, and so does the length of what is left.
    whole = case.prove(x**2 + y**2, ">")
    rest = b**2 + c**2
    case.learn(from_sum(case, rest, ">=", [Product(QQ.one, (), b), Product(QQ.one, (), c)]))
    for part, other in ((scale, scale * rest), (rest, scale**2)):
        case.learn(whole and divisor_of(case, whole, part, other))
    case.learn(known)
    return axioms.define(case, "atan2_scaled", y=y, x=x, a=scale, b=b, c=c) is not None


def _divide_both(case: Case, b: Poly, c: Poly, base: Poly) -> tuple[Poly, Poly] | None:
    # An algebraic constant divides everything, for ever; only a plain factor is taken out.
    quotient = polys.exact_quotient if constants.is_constant(case, base) else partial(divide, case)
    first = quotient(b, base)
    second = None if first is None else quotient(c, base)
    return None if second is None else (first, second)


def _offsets(case: Case, values: list[float], other: Poly) -> Iterator[tuple[Number, Number]]:
    """(k, j) such that the values are k * other + j π at every sample point."""
    others = case.guide.of(case.generators.expression(other))
    for k in (1, -1, 2, -2, 4, -4, QQ(1, 2), QQ(-1, 2)) if other else (0,):
        gaps = [(v - float(k) * o) * 120 / math.pi for v, o in zip(values, others, strict=True)]
        gaps = [gap for gap in gaps if math.isfinite(gap)]
        # Points on a branch cut may be off by a whole turn, so a few are let go.
        for guess in dict.fromkeys(round(gap) for gap in gaps[:3]):
            agreeing = sum(abs(gap - guess) < 1e-4 for gap in gaps)
            if agreeing >= 0.9 * len(gaps) and (not other or guess % 30 == 0):
                yield QQ(k), QQ(guess, 120)


def _recognise(case: Case, y: Poly, x: Poly) -> bool:
    """Find the angle among those in the case already."""
    values = case.guide.of(
        ex.node("atan2", (case.generators.expression(y), case.generators.expression(x)))
    )
    inverse = [atom.poly for atom in case.generators.all_atoms("atan2")]
    for other in (case.ring.zero, *inverse, *list(case.leads.angles)):
        for k, turn in _offsets(case, values, other):
            if k.denominator > 1 and other in inverse:
                continue  # better found from the other side, without half angles
            guess = other * k + (case.apply("pi") * turn if turn else 0)
            if axioms.define(case, "atan2_value", y=y, x=x, a=tidy(case, guess)):
                return True
    return False


def _new_angle(case: Case, y: Poly, x: Poly) -> None:
    pi = case.apply("pi")
    older = case.generators.all_atoms("atan2")
    atom = case.name("atan2", (y, x))
    for name in ("atan2_above", "atan2_below"):
        case.learn(axioms.derive(case, name, y=y, x=x))
    for other in older:
        for k, turn in _offsets(
            case, case.guide.of(case.generators.meanings[other.index]), atom.poly
        ):
            if abs(k) > 1:
                guess = atom.poly * k + pi * turn
                equation = axioms.derive(
                    case, "atan2_value", y=other.args[0], x=other.args[1], a=guess
                )
                add_equation(case, equation)
