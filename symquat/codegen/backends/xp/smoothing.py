"""A definition without the branches that only fill in a point, and so have no slope of their own.

`where(x == 0, 1, (exp(x) - 1) / x)` becomes the smooth form of its last operand, if that can be
found and is shown to equal the other operand wherever x is 0.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.analyse.repairs.removal import remove
from symquat.codegen.optimise import Sharing
from symquat.codegen.verify.equivalence import are_equal, plain
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


def smoothed(definition: Sequence[Expr]) -> list[Expr]:
    return Sharing().of(ex.transform(ex.transform(definition, _without_filling), _smooth_arc))


def _without_filling(part: Expr) -> Expr:
    if part.op != "select":
        return part
    test, at_zero, elsewhere = part.args
    while test.op in ("not", "hint", "lt"):
        if test.op == "lt":  # of lengths, 0 < x is the opposite of x <= 0
            test = ex.negate(ex.node("le", test.args[::-1]))
        if test.op == "not":
            at_zero, elsewhere = elsewhere, at_zero
        test = test.args[0]
    is_least = test.op == "le" and test.args[1] is ex.ZERO and ex.plainly_non_negative(test.args[0])
    if test.op != "eq" and not is_least:
        return part
    x, value = test.args[::-1] if test.args[0].op == "const" else test.args
    point = dict.fromkeys(_vanishing(x), value) if value is ex.ZERO else {x: value}
    (smooth,), _ = remove([elsewhere])
    mine, theirs = plain(ex.substitute([smooth, at_zero], point))
    return smooth if are_equal([mine], [theirs]) else part


def _vanishing(x: Expr) -> list[Expr]:
    """What is 0 wherever x is."""
    found = [x]
    for part in found:
        is_square = part.op == "mul" and part.args[0] is part.args[1]
        if is_square or part.op in ("sqrt", "abs", "pow", "hint"):
            found.append(part.args[0])
        elif part.op == "add" and all(map(ex.plainly_non_negative, part.args)):
            found += part.args
    return found


def _smooth_arc(part: Expr) -> Expr:
    """Near no turn by its series, in place of the test for exactly none."""
    if part.op != "arc":
        return part
    x, w = part.args
    root = ex.apply("sqrt", x)
    near = ex.apply("atan_tail", x / w / w, order=0) / w
    return ex.select(ex.compare("lt", root, w), near, ex.apply("atan2", root, w) / root)
