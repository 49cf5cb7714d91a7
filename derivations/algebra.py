"""The algebra

Add to the real numbers three symbols with $i^2 = j^2 = k^2 = ijk = -1$. Keep every rule of
arithmetic but one: factors can no longer be swapped. The whole subject follows from this.
"""

from collections.abc import Iterable
from functools import reduce
from operator import mul

from symquat import (
    And,
    Chain,
    Element,
    Eq,
    Ne,
    Quat,
    Real,
    Steps,
    Term,
    Vec3,
    Vector,
    chain,
    cross,
    dot,
    identity,
    pure,
    section,
    steps,
    vec,
)

from .sources import ibanez, koppel, qrr, vicci, vicci_chi
from .symbols import QI, QJ, QK


def hamilton_rules(i: Element, j: Element, k: Element) -> list[Term]:
    return [Eq(i**2, -1), Eq(j**2, -1), Eq(k**2, -1), Eq(i * j * k, -1)]


def product_parts(p: Term, q: Term | list[Term]) -> tuple[Term, Term, Term, Term]:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@section("From the rules to the product")
def from_the_rules() -> None:
    """In this section $i$, $j$ and $k$ are elements of any associative algebra over the reals.
    Nothing is known about them but the hypotheses.
    """


@identity(
    title="The multiplication table",
    given=hamilton_rules,
    source=vicci_chi("2") + koppel("Multiplication table") + qrr("Definition"),
)
def multiplication_table(i: Element, j: Element, k: Element) -> Steps:
    """Two different units give the third, with a plus in cyclic order and a minus against it."""
    return steps(
        (Eq(i * j, k), "multiply $ijk = -1$ by $k$ on the right"),
        (Eq(j * k, i), "multiply $ijk = -1$ by $i$ on the left"),
        (Eq(j * i, -k), "multiply $jk = i$ by $j$ on the left"),
        (Eq(i * k, -j), "multiply $ij = k$ by $i$ on the left"),
        (Eq(k * j, -i), "multiply $ij = k$ by $j$ on the right"),
        (Eq(k * i, j), "multiply $ji = -k$ by $i$ on the right"),
        (
            And(i * j == k, j * k == i, k * i == j, j * i == -k, k * j == -i, i * k == -j),
            "together",
        ),
    )


@identity(
    title="Another set of rules",
    given=lambda i, j, k: [i**2 == -1, j**2 == -1, i * j == k, j * i == -k],
    extends=koppel("Rules"),
)
def rules_from_two_units(i: Element, j: Element, k: Element) -> And:
    """Two anticommuting square roots of $-1$ and their product obey Hamilton's rules."""
    return Eq(k**2, -1) & Eq(i * j * k, -1)


def expanded_product(p: Term, q: Term, i: Term, j: Term, k: Term) -> list[Term]:
    """The sixteen terms of a product, with the units still in order."""
    terms = []
    for a, left in zip(p, ((), (i,), (j,), (k,)), strict=True):
        for b, right in zip(q, ((), (i,), (j,), (k,)), strict=True):
            terms.append(reduce(mul, (a, b, *left, *right)))
    return terms


def in_units(parts: Iterable[Term], i: Term, j: Term, k: Term) -> Term:
    w, x, y, z = parts
    return w + x * i + y * j + z * k


@identity(
    title="The product of two quaternions",
    given=hamilton_rules,
    source=vicci_chi("2.2") + qrr("Operations", "Notes"),
    extends=koppel("Product"),
)
def product_from_rules(p: Vector[4], q: Vector[4], i: Element, j: Element, k: Element) -> Chain:
    """The eight coefficients are real, so they move freely; the units keep their order."""
    return (
        chain(in_units(p, i, j, k) * in_units(q, i, j, k))
        .equals(sum(expanded_product(p, q, i, j, k)), "multiply out")
        .equals(in_units(product_parts(p, q), i, j, k), "the multiplication table")
    )


@section("Quaternions as four numbers")
def four_numbers() -> None:
    """The rules leave only one possible product. It remains to see that this product obeys them,
    and is associative. From here on, $i$, $j$ and $k$ are $(0, 1, 0, 0)$, $(0, 0, 1, 0)$ and
    $(0, 0, 0, 1)$.
    """


@identity(title="The product in components", source=vicci_chi("2.2") + qrr("Operations"))
def product_in_components(p: Quat, q: Quat) -> Eq:
    """symquat defines its product as the one derived in [[product_from_rules]]."""
    return Eq(Vector(p * q), Vector(*product_parts(p, q)))


@identity(source=vicci_chi("2") + qrr("Definition") + ibanez("Elementary versors"))
def units_obey_rules() -> list[Term]:
    """The four-number product obeys Hamilton's rules."""
    return hamilton_rules(QI, QJ, QK)


@identity(source=vicci_chi("2") + koppel("Rules", "Conjugate") + ibanez("Four coefficients"))
def basis_expansion(q: Quat) -> And:
    """A quaternion, and its opposite, in terms of the units."""
    return Eq(q, in_units(q, QI, QJ, QK)) & Eq(-q, -q.w - q.x * QI - q.y * QJ - q.z * QK)


@identity(source=vicci_chi("2.1") + qrr("Operations"))
def add_in_components(p: Quat, q: Quat) -> Eq:
    """Sums go component by component."""
    sums = [a + b for a, b in zip(p, q, strict=True)]
    return Eq(in_units(p, QI, QJ, QK) + in_units(q, QI, QJ, QK), in_units(sums, QI, QJ, QK))


@identity(source=vicci_chi("2.1") + vicci("A.2") + qrr("Operations", "Notes"))
def add_assoc_comm(p: Quat, q: Quat, r: Quat) -> And:
    """Addition is associative and commutative."""
    return Eq((p + q) + r, p + (q + r)) & Eq(p + q, q + p)


@identity(source=vicci_chi("3.1.2") + vicci("2.2", "A.2") + koppel("Product"))
def mul_add(p: Quat, q: Quat, r: Quat) -> Chain:
    """The product distributes over a sum on its right."""
    sums = [a + b for a, b in zip(q, r, strict=True)]
    return (
        chain(p * (q + r))
        .equals(Quat(Vector(*product_parts(p, sums))), "[[product_in_components]]")
        .equals(p * q + p * r, "each term splits in two")
    )


@identity(source=vicci("2.2", "A.2") + koppel("Product"))
def add_mul(p: Quat, q: Quat, r: Quat) -> Eq:
    """The product distributes over a sum on its left."""
    return Eq((p + q) * r, p * r + q * r)


@identity(source=vicci("A.2"), extends=koppel("Multiplication table"))
def real_mul_comm(s: Real, q: Quat) -> Chain:
    """Real numbers commute with every quaternion."""
    return (
        chain(Quat(s, 0, 0, 0) * q)
        .equals(Quat(*(s * part for part in q)), "twelve of the sixteen terms vanish")
        .equals(q * Quat(s, 0, 0, 0), "and so they do in the other order")
    )


@identity(
    title="The product is not commutative",
    source=vicci_chi("2.2") + vicci("A.2") + koppel("Rules") + qrr("Definition"),
)
def mul_not_comm() -> Ne:
    """One pair shows it. Some pairs do commute, and [[commute_iff_parallel]] says which."""
    return Ne(QI * QJ, QJ * QI)


@section("The product of vectors")
def product_of_vectors() -> None:
    """Read $i$, $j$ and $k$ as the unit vectors along $x$, $y$ and $z$. A quaternion is then a real
    number plus a vector, and one with no real part is called *pure*. Some facts of vector algebra
    come first; each is checked in components.
    """


@identity
def dot_cross_swap(u: Vec3, v: Vec3) -> And:
    """Swapping two vectors keeps their dot product and negates their cross product."""
    return Eq(dot(v, u), dot(u, v)) & Eq(cross(v, u), -cross(u, v))


@identity(title="The triple products")
def triple_products(a: Vec3, b: Vec3, c: Vec3) -> And:
    return And(
        Eq(dot(cross(a, b), c), dot(a, cross(b, c))),
        Eq(cross(a, cross(b, c)), dot(a, c) * b - dot(a, b) * c),
        Eq(cross(cross(a, b), c), dot(a, c) * b - dot(b, c) * a),
    )


@identity(source=vicci_chi("3.2.3") + vicci("A.2") + koppel("Second representation"))
def pure_mul_pure(u: Vec3, v: Vec3) -> Eq:
    """The product of two vectors is minus their dot product plus their cross product."""
    return Eq(pure(u) * pure(v), -dot(u, v) + pure(cross(u, v)))


@identity(
    source=koppel("Second representation") + qrr("Operations"), extends=vicci_chi("3.2", "3.2.3")
)
def mul_scalar_vector(s: Real, u: Vec3, t: Real, v: Vec3) -> Chain:
    """The general product, by real and vector parts."""
    return (
        chain(Quat(s, u) * Quat(t, v))
        .equals(s * t + s * pure(v) + t * pure(u) + pure(u) * pure(v), "multiply out")
        .equals(Quat(s * t - dot(u, v), s * v + t * u + cross(u, v)), "[[pure_mul_pure]]")
    )


@identity(
    title="The product is associative",
    given=lambda p, q, r, a, b, c: [a == vec(p), b == vec(q), c == vec(r)],
    source=vicci_chi("2.2") + vicci("A.2") + qrr("Operations", "Notes"),
)
def mul_assoc(p: Quat, q: Quat, r: Quat, a: Vec3, b: Vec3, c: Vec3) -> Steps:
    """Brackets can go, and from now on they will. This is what lets one quaternion stand for a
    whole sequence of rotations.
    """
    left, right = (pure(a) * pure(b)) * pure(c), pure(a) * (pure(b) * pure(c))
    ab, bc = cross(a, b), cross(b, c)
    return steps(
        (
            Eq((p * q) * r - p * (q * r), left - right),
            "multiply out; by [[real_mul_comm]], terms with a real factor cancel",
        ),
        (Eq(left, Quat(-dot(ab, c), cross(ab, c) - dot(a, b) * c)), "[[mul_scalar_vector]], twice"),
        (Eq(right, Quat(-dot(a, bc), cross(a, bc) - dot(b, c) * a)), "likewise"),
        (Eq(left, right), "[[triple_products]]"),
        (Eq((p * q) * r, p * (q * r)), "the first step"),
    )
