"""Arithmetic that is there to recover a rounding error, as in Kahan's sum and Knuth's two-sum.

Such code takes a value back out of a rounded sum that holds it: `(s + y) - s`. Over the reals that
is `y`, and nobody would write it so. It is found by following sums down to their summands, and
looking for one that enters with both signs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_MOST_SUMMANDS = 64


def compensated(parts: Sequence[Expr]) -> set[Expr]:
    """Each such difference, all that it is computed from, and all that is computed from it.

    `parts` are in the order of `walk`. The error that is recovered is that of the very operations
    written, so none of them may be exchanged for an equal one.
    """
    summands: dict[Expr, set[tuple[Expr, bool]]] = {}

    def signed(part: Expr, negated: bool) -> set[tuple[Expr, bool]]:
        found = summands.get(part) or {(part, False)}
        return {(x, minus != negated) for x, minus in found}

    after: set[Expr] = set()
    for part in parts:
        if not after.isdisjoint(part.args):
            after.add(part)
        elif part.op == "neg":
            summands[part] = signed(part.args[0], True)
        elif part.op in ("add", "sub"):
            left, right = signed(part.args[0], False), signed(part.args[1], part.op == "sub")
            has_sum = any(len(summands.get(arg, ())) > 1 for arg in part.args)
            if has_sum and any((x, not minus) in left for x, minus in right):
                after.add(part)
            elif len(left) + len(right) <= _MOST_SUMMANDS:
                summands[part] = left | right
    return set(walk(part for part in parts if part in after))


def recovered_errors(roots: Sequence[Expr]) -> set[Expr]:
    """The sums whose summands all cancel, and totals of those and inputs, as Neumaier keeps.

    Their values in floats are meant to differ from those over the reals.
    """
    counts: dict[Expr, Counter[Expr]] = {}
    found: set[Expr] = set()
    for part in walk(roots):
        if part.op in ("add", "sub", "neg"):
            total: Counter[Expr] = Counter()
            for index, arg in enumerate(part.args):
                is_taken = part.op == "neg" or (part.op == "sub" and index == 1)
                (total.subtract if is_taken else total.update)(counts.get(arg, {arg: 1}))
            if len(total) <= _MOST_SUMMANDS:
                counts[part] = total
            computed = [arg for arg in part.args if arg.op != "var"]
            if not any(total.values()) or (computed and found.issuperset(computed)):
                found.add(part)
        elif part.op == "select" and found.issuperset(part.args[1:]):
            found.add(part)
    return found
