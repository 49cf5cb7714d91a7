"""Why four numbers

Complex numbers turn the plane with two numbers, so one might hope to turn space with three.
There is no such algebra. A product that multiplies lengths needs 1, 2, 4 or 8 components.
"""

from collections.abc import Iterable
from functools import reduce
from operator import add

from symquat import (
    Element,
    Eq,
    Gt,
    Quat,
    Real,
    Steps,
    Term,
    Vector,
    conj,
    cos,
    identity,
    norm2,
    remark,
    section,
    sin,
    steps,
)

from .algebra import product_parts
from .sources import qrr, vicci_chi
from .symbols import QI


@identity(title="Complex numbers turn the plane", source=qrr("Introduction"))
def complex_rotation(a: Real, b: Real, theta: Real) -> Eq:
    """The quaternions $a + b i$ are a copy of the complex numbers."""
    c, s = cos(theta), sin(theta)
    return Eq((c + s * QI) * (a + b * QI), a * c - b * s + (a * s + b * c) * QI)


@identity(
    title="No algebra of triples",
    given=lambda a, b, c, i, j: [i**2 == -1, i * j == a + b * i + c * j],
    source=qrr("Introduction"),
)
def no_triples(a: Real, b: Real, c: Real, i: Element, j: Element) -> Steps:
    """Suppose that the numbers $a + b i + c j$ were closed under an associative product, so that
    $ij$ is one of them. If $1$, $i$ and $j$ were independent, the third step would force
    $c^2 = -1$. As $c$ is real, $j$ is just a complex number: there is no third dimension.
    """
    return steps(
        (Eq(-j, a * i - b + c * (i * j)), "multiply $ij$ by $i$ on the left"),
        (Eq(-j, a * i - b + c * (a + b * i + c * j)), "substitute for $ij$"),
        (Eq((c**2 + 1) * j, b - a * c - (a + b * c) * i), "collect the terms in $j$"),
        (Eq(j, (b - a * c - (a + b * c) * i) / (c**2 + 1)), "divide"),
    )


@identity
def no_real_root_of_minus_one(c: Real) -> Gt:
    """No real number squares to $-1$."""
    return Gt(c**2 + 1, 0)


@section("Sums of squares")
def sums_of_squares() -> None:
    """Written in components, the rule that lengths multiply says that a product of two sums of
    squares is again such a sum.
    """


def _squares(parts: Iterable[Term]) -> Term:
    return reduce(add, (part**2 for part in parts))


@identity(extends=vicci_chi("1"))
def two_squares(a: Real, b: Real, c: Real, d: Real) -> Eq:
    """Two squares, from the complex numbers."""
    return Eq(_squares([a, b]) * _squares([c, d]), _squares([a * c - b * d, a * d + b * c]))


@identity(extends=vicci_chi("1"))
def four_squares(p: Vector[4], q: Vector[4]) -> Eq:
    """Four squares, from the quaternions."""
    return Eq(_squares(p) * _squares(q), _squares(product_parts(p, q)))


@identity(title="Eight squares, from the Cayley numbers", extends=vicci_chi("1"))
def eight_squares(a: Quat, b: Quat, c: Quat, d: Quat) -> Eq:
    r"""A Cayley number is a pair of quaternions, and $(a, b)$ times $(c, d)$ is
    $(a c - \bar{d} b, d a + b \bar{c})$. Each squared norm below is a sum of four squares.
    """
    return Eq(
        (norm2(a) + norm2(b)) * (norm2(c) + norm2(d)),
        norm2(a * c - conj(d) * b) + norm2(d * a + b * conj(c)),
    )


@remark(title="Hurwitz's theorem", source=vicci_chi("1"), cited=True)
def hurwitz_theorem() -> None:
    """No identity of this kind, with each new term bilinear in the old ones, exists for any number
    of squares but 1, 2, 4 and 8. Vicci and Chi credit this to Hurwitz, in 1898.
    """
