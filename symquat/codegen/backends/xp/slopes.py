"""The same values, by a program whose automatic derivative is right.

Automatic differentiation goes wrong on a correct program in three ways.

1. Going backwards, a branch that is not taken gets the weight 0, and 0 times its NaN is NaN. So
   wherever such a branch reads a value that is also used elsewhere, it reads it through a `gate`,
   which lets a slope back only in the rows that take the branch. Sums and choices need none, as
   they pass a 0 on unspoilt.
2. A branch that holds on a thin set, as in `where(x == 0, 1, ...)`, has the right value and any
   slope. In rows that sit on such a tie the slope is taken from the definition, by `with_slope`,
   unless that sits on a thin branch which the program does not have.
3. At 0, `abs(x)` has two slopes. If a test breaks that tie, as the sign of a half turn does, the
   slope is that of the side which the test chose.

| op | operands | value | slope |
|---|---|---|---|
| gate | test, x | x | that of x where the test holds, else 0 |
| with_slope | x, y | x | that of y |

Reading back proves that no value has changed. The slopes are tested, not proved.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

from symquat.codegen.backends.xp.reach import (
    ALWAYS,
    Reach,
    carriers,
    condition,
    implies,
    never_zero,
    reaches,
)
from symquat.codegen.backends.xp.smoothing import smoothed
from symquat.codegen.program import Computation, is_mask
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_ORDINARY = 1000  # a bound beyond this, or below its reciprocal, only guards the range


def differentiable(computation: Computation) -> Computation:
    labels = dict(computation.labels)
    outputs = _with_slopes_at_ties(computation.outputs, computation.definition, labels)
    return gated(replace(computation, outputs=_with_sided_abs(outputs, labels), labels=labels))


def tied(roots: Sequence[Expr], tests: Sequence[Expr]) -> list[Expr]:
    """The ways in which a row can sit on a tie, within the values or of these tests."""
    return [*_ties(roots, thin_only=False).values(), *(_unsteady(x, False) for x in tests)]


def _with_slopes_at_ties(
    outputs: Sequence[Expr], definition: Sequence[Expr], labels: dict[Expr, str]
) -> Sequence[Expr]:
    ties = _ties([x.args[1] if is_mask(x) else x for x in outputs], thin_only=False)
    if not ties:
        return outputs
    smooth = smoothed(definition)
    if ties.items() <= _ties(smooth, thin_only=False).items():
        return outputs  # the definition has the same corners
    is_tied = ex.any_of(ties.values())
    is_thin = ex.any_of(x for key, x in _ties(smooth, thin_only=True).items() if key not in ties)
    total = reduce(Expr.__add__, (part for part in dict.fromkeys(smooth) if part.args), ex.ZERO)
    is_finite = ex.compare("eq", total - total, 0)  # the definition may leave the range
    wanted = ex.all_of((is_tied, ex.negate(is_thin), is_finite))
    if not wanted.args:
        return outputs
    labels[wanted] = "is_tied"
    pairs = zip(outputs, smooth, strict=True)
    return [ex.select(wanted, ex.node("with_slope", pair), pair[0]) for pair in pairs]


def _ties(roots: Sequence[Expr], thin_only: bool) -> dict[tuple[str, Expr], Expr]:
    """For each way of sitting on a tie, the condition that a row does and that it matters."""
    found: dict[tuple[str, Expr], Expr] = {}
    every = reaches(roots)
    divisors = never_zero(roots, every)  # a row in which one is 0 has no result
    for part, reach in every.items():
        if part.op == "select":
            tie = _unsteady(part.args[0], thin_only)
        elif part.op in ("sqrt", "abs") and not thin_only and part not in divisors:
            tie = ex.compare("eq", part.args[0], 0)
        else:
            continue
        if tie.args:
            here, key = ex.all_of((condition(reach), tie)), (part.op, tie)
            found[key] = ex.any_of((found.get(key, ex.FALSE), here))
    return found


def _unsteady(test: Expr, thin_only: bool) -> Expr:
    """Where a test could go either way under the smallest change."""
    if test.op == "not":
        return _unsteady(test.args[0], thin_only)
    if test.op in ("and", "or"):
        parts = [_unsteady(part, thin_only) for part in test.args]
        if all(part is ex.FALSE for part in parts):
            return ex.FALSE
        open_ = (x if test.op == "and" else ex.negate(x) for x in test.args)
        unsettled = (x if x is y else ex.any_of((x, y)) for x, y in zip(open_, parts, strict=True))
        return ex.all_of((ex.any_of(parts), *unsettled))
    if test.op not in ex.COMPARISONS or test.args[0] is test.args[1]:
        return ex.FALSE
    a, b = test.args
    if test.op == "eq":
        return test
    is_thin = ex.ZERO in test.args and all(map(ex.plainly_non_negative, test.args))
    if is_thin or not (thin_only or any(map(_guards_the_range, test.args))):
        return ex.compare("eq", a, b)
    return ex.FALSE


def _guards_the_range(bound: Expr) -> bool:
    if bound.op == "either":
        return all(map(_guards_the_range, bound.args))
    size = abs(bound.data) if bound.op == "const" else 0
    return size > _ORDINARY or 0 < size * _ORDINARY < 1


def _rebuilt(
    roots: Sequence[Expr], labels: dict[Expr, str], step: Callable[[Expr, list[Expr]], Expr]
) -> list[Expr]:
    """`step` takes a node and its new operands. Tests keep their old ones."""
    done: dict[Expr, Expr] = {}
    for part in walk(roots):
        is_test = part.op in (*ex.COMPARISONS, "and", "or", "not", "scale")
        done[part] = part if is_test else step(part, [done[arg] for arg in part.args])
        if part in labels:
            labels.setdefault(done[part], labels[part])
    return [done[root] for root in roots]


def _with_sided_abs(roots: Sequence[Expr], labels: dict[Expr, str]) -> list[Expr]:
    sides = {}  # for x, a test `y < 0` in which y is x unless that is 0
    for test in walk(roots):
        if test.op == "lt" and test.args[1] is ex.ZERO and test.args[0].op == "select":
            is_zero, _, x = test.args[0].args
            if is_zero is ex.node("eq", (x, ex.ZERO)):
                sides[x] = test

    def step(part: Expr, args: list[Expr]) -> Expr:
        same = ex.node(part.op, tuple(args), part.data)
        if part.op != "abs" or part.args[0] not in sides:
            return same
        return ex.node("with_slope", (part, ex.select(sides[part.args[0]], -args[0], args[0])))

    return _rebuilt(roots, labels, step)


def gated(computation: Computation) -> Computation:
    roots, labels = computation.outputs, dict(computation.labels)
    reach = reaches(roots)
    gates = _leaks(roots, reach)

    def step(part: Expr, args: list[Expr]) -> Expr:
        if part not in reach:
            return part
        for place, operand in enumerate(part.args):
            if (part, place) in gates:
                args[place] = ex.node("gate", (condition(reach[part]), args[place]))
                labels.setdefault(args[place], _name(operand, labels))
        return ex.node(part.op, tuple(args), part.data)

    return replace(computation, outputs=_rebuilt(roots, labels, step), labels=labels)


def _leaks(roots: Sequence[Expr], reach: dict[Expr, Reach]) -> set[tuple[Expr, int]]:
    """The operands to which a NaN could come back, in rows that use them but not the operation."""
    order, varying = [part for part in walk(roots) if part in reach], set[Expr]()
    for part in order:
        if part.op == "var" or any(part.args[place] in varying for place, _ in carriers(part)):
            varying.add(part)
    found, spoilt = set[tuple[Expr, int]](), set[Expr]()
    for part in reversed(order):
        is_clean = reach[part] == ALWAYS or (part not in spoilt and _keeps_zero(part))
        if is_clean or part.op == "result":
            continue
        for place, _ in carriers(part):
            operand = part.args[place]
            source = operand.args[0] if operand.op == "result" else operand
            if implies(reach[source], reach[part]):
                spoilt.add(operand)
            elif operand in varying:
                found.add((part, place))
    return found


def _keeps_zero(part: Expr) -> bool:
    """Whether its slopes are finite whatever its operands are."""
    if part.op == "mul":  # a constant may overflow in float32
        return any(x.op == "const" and abs(x.data) < _ORDINARY for x in part.args)
    return part.op in ("add", "sub", "neg", "select", "with_slope")


def _name(value: Expr, labels: dict[Expr, str]) -> str:
    own = str(value.data).replace(".", "_") if value.op == "var" else labels.get(value, "")
    return f"gated_{own}" if own.isidentifier() else "gated"
