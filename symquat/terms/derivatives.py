"""Differentiation of scalar expressions, and the conditions under which it is valid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symquat.terms import expr
from symquat.terms.dag import walk
from symquat.terms.expr import (
    COMPARISONS,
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
    transform,
    var,
)
from symquat.terms.primitives import PRIMITIVES


def _varying(order: Sequence[Expr], t: Expr) -> set[Expr]:
    found = {t}
    for part in order:
        smooth_function = part.op == "var" and part.data.type.time == t.data.name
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


def _smoothed(roots: Sequence[Expr]) -> tuple[Sequence[Expr], list[Expr]]:
    """The expressions without needless corners, and all of their nodes in order."""
    order = walk(roots)
    if any(_without_root(part) is not part for part in order):
        roots = transform(roots, _without_root)
        order = walk(roots)
    return roots, order


def differentiate(roots: Sequence[Expr], t: Expr) -> list[Expr]:
    """The derivatives by the variable t. They are valid where `smoothness` holds."""
    roots, order = _smoothed(roots)
    varying = _varying(order, t)
    rates = {t: ONE}
    for part in order:
        if part in varying and part is not t:
            rates[part] = _rate(part, [rates.get(arg, ZERO) for arg in part.args])
    return [rates.get(root, ZERO) for root in roots]


def _rate(f: Expr, d: Sequence[Expr]) -> Expr:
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
    if f.op in PRIMITIVES:
        rate: Expr = PRIMITIVES[f.op].derivative(expr, f, d)
        return rate
    return ZERO  # a condition


def smoothness(roots: Sequence[Expr], t: Expr) -> list[Expr]:
    """What must hold, beyond being defined, for the chain rule to give the derivative by t."""
    roots, order = _smoothed(roots)
    varying = _varying(order, t)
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
    if f.op in COMPARISONS:
        return all_of((*below, compare("ne", *f.args)))
    return all_of((*below, *(PRIMITIVES[f.op].smooth(expr, *f.args) if f.op in PRIMITIVES else ())))
