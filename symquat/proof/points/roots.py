"""Exact solutions of one equation: in one unknown, or of degree two in several.

Linear, quadratic, even and binomial polynomials are solved by radicals, a function is undone by
its inverse, and a quadric is cut with a ray from its centre.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

from symquat.checker.points.elementary import Field
from symquat.checker.points.intervals import Unknown
from symquat.checker.points.radicals import Monomial, Number
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES

# A polynomial in unknowns, collected: the coefficient, a `Number`, of each monomial.
Terms: TypeAlias = dict[Monomial, Any]


def solve_linear(rows: list[list[Any]]) -> list[Any] | None:
    """The solution of a square system whose last column is its right side. Rows are overwritten.

    This is Gaussian elimination with partial pivoting. Unlike `numpy.linalg`, it takes closed
    forms too, and its floats, and so the points in the docs, do not depend on a machine's BLAS.
    """
    size = len(rows)
    for k in range(size):
        best = max(range(k, size), key=lambda i: abs(float(rows[i][k])))
        rows[k], rows[best] = rows[best], rows[k]
        if not rows[k][k]:
            return None
        for i in range(size):
            if i != k and rows[i][k]:
                factor = rows[i][k] / rows[k][k]
                rows[i] = [a - factor * b for a, b in zip(rows[i], rows[k], strict=True)]
    return [row[-1] / row[k] for k, row in enumerate(rows)]


def polynomial_roots(coefficients: Sequence[Number], field: Field) -> list[Number]:
    """Real roots that have a simple closed form. The constant term comes first."""
    c = list(coefficients)
    if len(c) < 2:
        return []
    if not c[0]:
        return [Fraction(0), *polynomial_roots(c[1:], field)]
    if len(c) == 2:
        return [-c[0] / c[1]]
    if not any(c[1::2]):
        squares = [x for x in polynomial_roots(c[::2], field) if field.sign(x) >= 0]
        return [field.sqrt(x) * side for x in squares for side in (1, -1)]
    if len(c) == 3:
        discriminant = c[1] * c[1] - 4 * c[0] * c[2]
        if field.sign(discriminant) < 0:
            return []
        return [(field.sqrt(discriminant) * side - c[1]) / (2 * c[2]) for side in (1, -1)]
    if not any(c[1:-1]):
        power = -c[0] / c[-1]
        side = field.sign(power)
        return [field.apply("exp", [field.apply("log", [power * side]) / (len(c) - 1)]) * side]
    return []


def inverse_images(op: str, value: Number, near: float, field: Field) -> list[Number]:
    """Arguments at which a function takes this value; of a periodic one, those around `near`."""
    pi, row = field.pi, PRIMITIVES.get(op)
    if row is None or row.inverse is None:
        return []
    with suppress(Unknown):
        first = field.apply(row.inverse, [value])
        if row.takes_angle:
            second = {"sin": pi - first, "cos": -first, "tan": pi + first}[op]
            turns = round(near / math.tau) if abs(near) < 1e12 else 0
            return [x + pi * (2 * (turns + k)) for k in (0, 1, -1) for x in (first, second)]
        return [first]
    return []


def quadric_point(
    poly: Terms, near: dict[int, Number], field: Field, random: Random | None
) -> dict[int, Number] | None:
    """A zero of a quadric that has a centre, on the ray from there through `near`.

    With `random`, other rays are tried for one that needs no square root.
    """
    atoms = list(near)
    zero = Fraction(0)
    gradient = [
        [poly.get((min(i, j), max(i, j)), zero) * (1 + (i == j)) for j in atoms]
        + [-poly.get((i,), zero)]
        for i in atoms
    ]
    solution = solve_linear(gradient)
    if solution is None:
        return None
    centre = dict(zip(atoms, solution, strict=True))

    def value(point: dict[int, Any], lowest: int) -> Any:
        terms = (
            math.prod((point[i] for i in m), start=c) for m, c in poly.items() if len(m) >= lowest
        )
        return sum(terms, zero)

    level = -value(centre, 0)
    if not level:  # a single point, unless it is a cone
        if random is None and not all((i, i) in poly for i in atoms):
            return None  # a cone has points that are nearer than its tip
        return centre if len({float(poly.get((i, i), 0)) > 0 for i in atoms}) == 1 else None
    rays: list[dict[int, Any]] = [{i: near[i] - centre[i] for i in atoms}]
    if random is not None:
        rays += [{i: random.randint(-1 - k // 4, 1 + k // 4) for i in atoms} for k in range(24)]
    squares = ((level / height, ray) for ray in rays if (height := value(ray, 2)))
    usable = [(square, ray) for square, ray in squares if float(square) > 0]
    if not usable:
        return None
    square, ray = next((pair for pair in usable if _is_square(pair[0])), usable[0])
    return {i: centre[i] + field.sqrt(square) * ray[i] for i in atoms}


def _is_square(x: Number) -> bool:
    return isinstance(x, Fraction) and ex.apply("sqrt", x).op == "const"


def recognised(x: float) -> list[Expr]:
    """Short closed forms that agree with a float to about six digits."""

    def ratio(y: float, largest: int) -> Fraction | None:
        near = Fraction(y).limit_denominator(largest)
        return near if abs(near - y) < 2e-6 / largest**0.5 else None

    if not abs(x) < 1e15:
        return []
    side, field = 1 if x > 0 else -1, Field()
    forms = (
        (ratio(x, 1000), ex.const),
        (ratio(x / math.pi, 24), lambda r: r.numerator * ex.PI / r.denominator),
        (ratio(x * x, 200), lambda r: field.expression(side * field.sqrt(r))),
    )
    return [build(r) for r, build in forms if r is not None]
