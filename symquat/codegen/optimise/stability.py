"""What must be computed as it was written, or digits or range would be lost.

One pass from the inputs up notes which values are rounded already and which hold a sum. From
that it finds the exact differences, the rescalings and the products of sums to be left alone.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.codegen.analyse.compensation import compensated
from symquat.codegen.analyse.fast_calls import FAST_FORM
from symquat.codegen.optimise.expansion import is_arithmetic
from symquat.codegen.optimise.sharing import is_power_of_two
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

KEPT = "kept"  # the hint around a length that the author computes
_MODEST = 2**32


def untouchable(parts: Sequence[Expr]) -> set[Expr]:
    """All that a fast form, a repair or a recovered rounding error is computed from.

    Of a kept length, only the last sum and its products; of any other hint, its arithmetic.
    """
    hints = [part for part in parts if part.op == "hint"]
    lengths = walk(
        (x.args[0] for x in hints if x.data == KEPT),
        lambda part: part.args if part.op in ("add", "sub", "neg") else (),
    )
    near = walk(
        (x.args[0] for x in hints if x.data != KEPT),
        lambda part: part.args if is_arithmetic(part) else (),
    )
    whole = walk(hint for hint in hints if hint.data in (FAST_FORM, "repaired"))
    return {*lengths, *near, *whole, *compensated(parts)}


def _rescales(factor: Expr) -> bool:
    extreme = factor.op == "const" and not 1 / _MODEST < abs(factor.data) < _MODEST
    return extreme or factor.op == "scale"


def limits(parts: Sequence[Expr]) -> tuple[set[Expr], set[Expr]]:
    """The expressions that may be rewritten, and those of them that must still be formed whole.

    A sum of unrounded values, such as t1 - t0, may be small and exact, and so is left alone. A
    product of two sums is not multiplied out, as (ab - c)² would lose half its digits.
    """
    frozen = untouchable(parts)
    free: set[Expr] = set()
    whole: set[Expr] = set()
    rounded: set[Expr] = set()
    sums: set[Expr] = set()
    for part in filter(is_arithmetic, parts):
        is_sum = part.op in ("add", "sub")
        if part in frozen or (is_sum and rounded.isdisjoint(part.args)):
            continue
        if not is_sum and any(map(_rescales, part.args)):
            continue
        free.add(part)
        doubles = any(x.op == "const" and is_power_of_two(abs(x.data)) for x in part.args)
        if not rounded.isdisjoint(part.args) or not (doubles or part.op == "neg"):
            rounded.add(part)
        if part.op in ("mul", "pow") and sums.issuperset(part.args):
            whole.update(part.args)
        elif is_sum or not sums.isdisjoint(part.args):
            sums.add(part)
    return free, whole
