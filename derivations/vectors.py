"""Vectors

A quaternion is a real number plus a vector. By [[pure_mul_pure]], its product holds both products
of vector algebra. This chapter takes them out again, and finds which quaternions commute.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Quat,
    Real,
    Steps,
    Term,
    Vec3,
    chain,
    conj,
    cross,
    dot,
    identity,
    norm,
    pure,
    real,
    section,
    steps,
    vec,
)

# Associativity needs these two, so they come earlier. They can be imported from here as well.
from .algebra import mul_scalar_vector as mul_scalar_vector
from .algebra import pure_mul_pure as pure_mul_pure
from .sources import koppel, qrr, vicci, vicci_chi


@section("Products")
def vector_products() -> None:
    pass


def _scalar(s: Term) -> Quat:
    return Quat(s, 0, 0, 0)


@identity(source=vicci_chi("2.1", "2.2", "3.2", "3.2.1"))
def reals_embed(a: Real, b: Real) -> And:
    """Real quaternions add and multiply as real numbers do."""
    p, q = _scalar(a), _scalar(b)
    return Eq(p + q, a + b) & Eq(p * q, a * b)


@identity(source=vicci_chi("3.2.1"))
def reals_commute(a: Real, b: Real, c: Real) -> And:
    """Products of real quaternions commute and associate."""
    p, q, r = _scalar(a), _scalar(b), _scalar(c)
    return Eq(p * q, q * p) & Eq((p * q) * r, p * (q * r))


@identity(source=vicci_chi("3.2.2"))
def real_mul_pure(s: Real, v: Vec3) -> And:
    """A real quaternion scales a vector, from either side."""
    return Eq(_scalar(s) * pure(v), Quat(0, s * v)) & Eq(pure(v) * _scalar(s), Quat(0, s * v))


@identity(source=qrr("Operations"))
def add_scalar_vector(s: Real, u: Vec3, t: Real, v: Vec3) -> And:
    """Sum and conjugate, by real and vector parts."""
    return Eq(Quat(s, u) + Quat(t, v), Quat(s + t, u + v)) & Eq(conj(Quat(s, u)), Quat(s, -u))


@identity(source=koppel("Second representation") + vicci_chi("4.4"))
def cross_by_conj(u: Vec3, v: Vec3) -> Chain:
    """The cross product is the part that conjugation negates."""
    product = pure(u) * pure(v)
    return (
        chain(pure(cross(u, v)))
        .equals((product - pure(v) * pure(u)) / 2, "[[pure_mul_pure]]; the dot products cancel")
        .equals((product - conj(product)) / 2, "[[conj_mul]]")
    )


@identity
def dot_by_products(u: Vec3, v: Vec3) -> Eq:
    """The dot product is the part that ignores the order."""
    return Eq(-dot(u, v), (pure(u) * pure(v) + pure(v) * pure(u)) / 2)


@identity(title="The square roots of −1")
def sq_eq_neg_one(q: Quat) -> Iff:
    """They are the unit vectors, a whole sphere of them. Each spans, with 1, a copy of the complex
    numbers.
    """
    return Iff(q**2 == -1, (real(q) == 0) & (norm(q) == 1))


@section("Parallel and perpendicular")
def parallel_and_perpendicular() -> None:
    """Two quaternions are called parallel, or perpendicular, when their vector parts are."""


@identity(source=vicci_chi("3.2.3", "3.2.4"))
def parallel_iff(u: Vec3, v: Vec3) -> Iff:
    """Vectors are parallel exactly when their product is real."""
    product = pure(u) * pure(v)
    return Iff(cross(u, v) == 0, product - conj(product) == 0)


@identity(source=vicci_chi("3.2.3", "3.2.4"))
def perpendicular_iff(u: Vec3, v: Vec3) -> Iff:
    """Vectors are perpendicular exactly when their product is a vector."""
    product = pure(u) * pure(v)
    return Iff(dot(u, v) == 0, product + conj(product) == 0)


@identity(given=lambda u, v: cross(u, v) == 0, source=vicci_chi("3.2.3"))
def parallel_product(u: Vec3, v: Vec3) -> Eq:
    """Parallel vectors multiply to minus their dot product."""
    return Eq(pure(u) * pure(v), -dot(u, v))


@identity(given=lambda u, v: dot(u, v) == 0, source=vicci_chi("3.2.3", "3.2.5"))
def perpendicular_anticommute(u: Vec3, v: Vec3) -> Chain:
    """Perpendicular vectors anticommute."""
    return (
        chain(pure(u) * pure(v))
        .equals(pure(cross(u, v)), "[[pure_mul_pure]]; the dot product is zero")
        .equals(-pure(v) * pure(u), "[[dot_cross_swap]]")
    )


@identity(extends=vicci_chi("3.3") + vicci("A.2"))
def commute_iff_parallel(p: Quat, q: Quat) -> Steps:
    """Quaternions commute exactly when they are parallel."""
    across = cross(vec(p), vec(q))
    return steps(
        (
            Eq(p * q - q * p, 2 * pure(across)),
            "in [[mul_scalar_vector]], all other terms are symmetric",
        ),
        (Iff(p * q == q * p, across == 0), "so the two vanish together"),
    )
