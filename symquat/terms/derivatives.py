"""Differentiation of scalar expressions, and the conditions under which it is valid.

`differentiate` is forward-mode symbolic differentiation: one pass over the shared graph, with the
chain rule of each primitive taken from its row. A choice is differentiated branch by branch.

That is the derivative only where no primitive is at a corner and every choice stays the same
nearby. `smoothness` collects those conditions in a second pass. A comparison keeps its truth where
its sides are continuous and unequal. The conditions are sufficient, not necessary: x|x| is
smooth enough at 0, and is excluded there all the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symquat.terms import elimination, expr
from symquat.terms.dag import walk
from symquat.terms.expr import (
    COMPARISONS,
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    all_of,
    any_of,
    compare,
    implies,
    negate,
    plainly_non_negative,
    select,
    substitute,
    var,
)
from symquat.terms.primitives import PRIMITIVES

# The hint on a comparison across which a kernel's analysis has proved the formula differentiable.
SEAMLESS = "seamless"


def _varying(order: Sequence[Expr], *variables: Expr) -> set[Expr]:
    found, names = set(variables), {t.data.name for t in variables}
    for part in order:
        smooth_function = part.op == "var" and part.data.type.time in names
        if smooth_function or any(arg in found for arg in part.args):
            found.add(part)
    return found


def _without_root(part: Expr) -> Expr:
    """An even power of a length has no corner, though the length has."""
    squared = part.op == "mul" and part.args[0] is part.args[1]
    exponent = 2 if squared else int(part.data) if part.op == "pow" else 1
    if exponent % 2 == 0:
        base = part.args[0]
        if base.op == "abs":
            return base.args[0] ** exponent
        if base.op == "sqrt" and plainly_non_negative(base.args[0]):
            return base.args[0] ** (exponent // 2)
    return part


def _smoothed(roots: Sequence[Expr], *variables: Expr) -> tuple[Sequence[Expr], list[Expr]]:
    """The expressions without needless corners, and all of their nodes in order."""
    order = walk(roots)
    if any(_without_root(part) is not part for part in order):
        # What does not vary is left as it is, and so is shared with the value.
        done: dict[Expr, Expr] = {}
        for old in filter(_varying(order, *variables).__contains__, order):
            done[old] = _without_root(expr.rebuild(old, [done.get(x, x) for x in old.args]))
        roots = [done.get(root, root) for root in roots]
        order = walk(roots)
    return roots, order


def differentiate(roots: Sequence[Expr], t: Expr) -> list[Expr]:
    """The derivatives by the variable t. They are valid where `smoothness` holds."""
    roots, order = _smoothed(roots, t)
    varying = _varying(order, t)
    rates = {t: ONE}
    for part in order:
        if part in varying and part is not t:
            rates[part] = rate_of(part, [rates.get(arg, ZERO) for arg in part.args])
    return [rates.get(root, ZERO) for root in roots]


def rate_of(f: Expr, d: Sequence[Expr]) -> Expr:
    """The rate of one operation, from those of its operands."""
    if f.op == "var":
        return var(replace(f.data, order=f.data.order + 1))
    x, y = f.args[0], f.args[-1]
    match f.op:
        case "add":
            return d[0] + d[1]
        case "sub":
            return d[0] - d[1]
        case "neg":
            return -d[0]
        case "hint":
            return d[0]
        case "mul":
            return 2 * (x * d[0]) if x is y else d[0] * y + x * d[1]
        case "div":
            return (d[0] - f * d[1]) / y
        case "pow":
            return int(f.data) * x ** int(f.data - 1) * d[0]
        case "select":
            return select(x, d[1], d[2])
        case "subroutine":  # a list, from which each of its results takes one
            return expr.node("rates", tuple(elimination.rates(f, d)))
        case "result":
            return d[0].args[int(f.data)]
    if f.op in PRIMITIVES:
        rate: Expr = PRIMITIVES[f.op].derivative(expr, f, d)
        return rate
    return ZERO  # a condition


def smoothness(roots: Sequence[Expr], *variables: Expr) -> list[Expr]:
    """What must hold, beyond being defined, for the chain rule to be valid in these variables."""
    roots, order = _smoothed(roots, *variables)
    varying = _varying(order, *variables)
    # For a value: smooth here. For a condition: its truth is the same nearby.
    steady: dict[Expr, Expr] = {}
    # A test keeps its truth if its sides are merely continuous, as a length is at zero.
    continuous: dict[Expr, Expr] = {}
    for part in order:
        if part in varying:
            below = [continuous.get(arg, TRUE) for arg in part.args]
            continuous[part] = all_of(below) if _is_length(part) else _steady(part, below)
            if part.op not in COMPARISONS:
                below = [steady.get(arg, TRUE) for arg in part.args]
            steady[part] = _steady(part, below)
    whole = all_of(steady.get(root, TRUE) for root in roots)
    return list(whole.args) if whole.op == "and" else [] if whole is TRUE else [whole]


def least_smoothness(roots: Sequence[Expr], *variables: Expr) -> list[Expr]:
    """`smoothness`, less what plainly follows from being defined and from earlier conditions."""
    always_evaluated = walk(roots, lambda part: () if part.op == "select" else part.args)
    divisors = (part.args[1] for part in always_evaluated if part.op == "div")
    known = {
        compare("eq", divisor.args[0], 0): FALSE
        for divisor in divisors
        if divisor.op in PRIMITIVES and PRIMITIVES[divisor.op].keeps_zero
    }
    known.pop(TRUE, None)  # a root of the constant 0
    found = []
    for condition in smoothness(roots, *variables):
        (rest,) = substitute([condition], known)
        if rest is FALSE:
            return [FALSE]
        if rest is not TRUE:
            found.append(rest)
            known |= {rest.args[0]: FALSE} if rest.op == "not" else {rest: TRUE}
    return found


def _is_length(part: Expr) -> bool:
    return part.op == "abs" or (part.op == "sqrt" and plainly_non_negative(part.args[0]))


def _steady(f: Expr, below: Sequence[Expr]) -> Expr:
    if f.op == "select":
        test = f.args[0]
        return all_of((below[0], implies(test, below[1]), implies(negate(test), below[2])))
    if f.op in ("and", "or"):
        # One steady operand that settles the answer is enough.
        settles = [negate(arg) if f.op == "and" else arg for arg in f.args]
        return any_of((all_of(below), *map(all_of, zip(below, settles, strict=True))))
    if f.op == "hint" and f.data == SEAMLESS and f.args[0].op in COMPARISONS:
        return substitute(below, {compare("eq", *f.args[0].args): FALSE})[0]
    if f.op == "subroutine":
        return all_of((*below, *elimination.smoothness(f)))
    if f.op in COMPARISONS:
        return all_of((*below, compare("ne", *f.args)))
    return all_of((*below, *(PRIMITIVES[f.op].smooth(expr, *f.args) if f.op in PRIMITIVES else ())))
