"""Functions that are smooth at zero rotation, where their closed forms divide by zero.

- `stumpff(x)` of order k is Σ (-x)ⁿ/(2n + k)!. With x = θ², orders 0 to 3 are cos θ, sin θ/θ,
  (1 - cos θ)/θ² and (θ - sin θ)/θ³.
- `atan_tail(x)` of order k continues Σ (-x)ⁿ/(2n + 2k + 1). Order 0 is atan(√x)/√x.
- `arc(x, w)` is atan2(√x, w)/√x, and 1/w at x = 0.

All need x ≥ 0. Their derivatives stay among them and divide by nothing that can vanish, which
is what keeps Jacobians finite at zero rotation.

`scale(x, ...)` is 2⁻ᵉ, where e is the binary exponent of the largest |x|, held within ±1022.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import factorial

from symquat.terms.expr import Expr, apply, compare, select, transform


def closed_form(call: Expr) -> Expr:
    """One node in elementary functions, with the case x = 0 apart. Hints are dropped."""
    if call.op == "hint":
        return call.args[0]
    if call.op not in ("stumpff", "atan_tail", "arc"):
        return call
    x, order = call.args[0], call.data
    root, at_zero = apply("sqrt", x), compare("eq", x, 0)
    if call.op == "arc":
        w = call.args[1]
        return select(at_zero, 1 / w, apply("atan2", root, w) / root)
    if call.op == "atan_tail":
        value = apply("atan", root) / root
        for k in range(order):
            value = (Fraction(1, 2 * k + 1) - value) / x
        return select(at_zero, Fraction(1, 2 * order + 1), value)
    value = apply("sin", root) / root if order % 2 else apply("cos", root)
    for k in range(order % 2, order, 2):
        value = (Fraction(1, factorial(k)) - value) / x
    return select(at_zero, Fraction(1, factorial(order)), value) if order else value


def elementary(roots: Sequence[Expr]) -> list[Expr]:
    """The expressions with every special function in its closed form."""
    return transform(roots, closed_form)


def slope(call: Expr) -> Expr:
    """The derivative of a special function by its first operand."""
    x, k = call.args[0], int(call.data or 0)
    if call.op == "stumpff":
        return (k * apply("stumpff", x, order=k + 2) - apply("stumpff", x, order=k + 1)) / 2
    if call.op == "atan_tail":
        return ((2 * k + 1) * apply("atan_tail", x, order=k + 1) - 1 / (1 + x)) / 2
    # By the half-angle formula, arc = 2 atan_tail(u)/h with h = r + w and u = x/h².
    w = call.args[1]
    r = apply("sqrt", x + w * w)
    h = r + w
    tail = apply("atan_tail", x / (h * h), order=1)
    return (2 * tail / h - (r + h) / (r * r)) / (2 * h * h)
