r"""Conjugate, norm and inverse

The conjugate $\bar{q}$ changes the sign of the vector part. As for complex numbers, it gives the
length of a quaternion and, from that, a way to divide.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Le,
    Quat,
    Real,
    Steps,
    Vec3,
    chain,
    conj,
    cross,
    dot,
    identity,
    inverse,
    norm,
    norm2,
    pure,
    real,
    section,
    sqrt,
    steps,
    vec,
)

from .sources import ibanez, koppel, qrr, vicci, vicci_chi
from .symbols import QI, QJ, QK


@section("The conjugate")
def the_conjugate() -> None:
    pass


@identity(source=vicci_chi("2.3") + vicci("A.1") + koppel("Conjugate") + qrr("Operations"))
def conj_conj(q: Quat) -> And:
    """The conjugate in terms of the units. Conjugating twice changes nothing."""
    return Eq(conj(q), q.w - q.x * QI - q.y * QJ - q.z * QK) & Eq(conj(conj(q)), q)


@identity(source=vicci_chi("2.3"))
def conj_add(p: Quat, q: Quat) -> Eq:
    """Conjugation respects sums."""
    return Eq(conj(p + q), conj(p) + conj(q))


@identity(
    title="Conjugation reverses a product",
    given=lambda p, q, s, u, t, v: [p == Quat(s, u), q == Quat(t, v)],
    source=vicci_chi("2.3") + vicci("A.2") + koppel("Product"),
)
def conj_mul(p: Quat, q: Quat, s: Real, t: Real, u: Vec3, v: Vec3) -> Chain:
    """In the form of [[mul_scalar_vector]], only the cross product cares about the order."""
    return (
        chain(conj(p * q))
        .equals(
            Quat(s * t - dot(u, v), -s * v - t * u - cross(u, v)),
            "[[mul_scalar_vector]], with the vector part negated",
        )
        .equals(Quat(t * s - dot(v, u), -t * u - s * v + cross(v, u)), "[[dot_cross_swap]]")
        .equals(Quat(t, -v) * Quat(s, -u), "[[mul_scalar_vector]]")
        .equals(conj(q) * conj(p), "these are the conjugates")
    )


@identity(
    source=vicci_chi("3.2.4") + vicci("A.2") + koppel("Second representation"),
    extends=vicci_chi("2.3"),
)
def parts_by_conj(q: Quat) -> And:
    """The conjugate separates the real part from the vector part."""
    return Eq((q + conj(q)) / 2, real(q)) & Eq((q - conj(q)) / 2, pure(vec(q)))


@section("The norm")
def the_norm() -> None:
    pass


@identity(source=vicci_chi("2.3") + koppel("Product") + qrr("Operations"))
def mul_conj(q: Quat) -> Chain:
    """A quaternion times its conjugate is real, in either order."""
    return (
        chain(q * conj(q))
        .equals(conj(q) * q, "in [[mul_scalar_vector]], the cross product is zero")
        .equals(q.w**2 + norm2(vec(q)), "the vector terms cancel")
        .equals(q.w**2 + q.x**2 + q.y**2 + q.z**2, "in components")
        .equals(norm(q) ** 2, "the length in four dimensions")
    )


@identity(source=vicci("A.2") + qrr("Operations"))
def norm_by_conj(q: Quat) -> And:
    """The norm through the conjugate."""
    return Eq(norm(q), sqrt(real(q * conj(q)))) & Eq(norm(conj(q)), norm(q))


@identity(source=vicci_chi("1") + ibanez("Product"))
def norm_mul(p: Quat, q: Quat) -> Steps:
    """The norm of a product is the product of the norms."""
    return steps(
        (Eq(norm2(p * q), p * q * conj(q) * conj(p)), "[[mul_conj]] and [[conj_mul]]"),
        (Eq(norm2(p * q), norm2(p) * norm2(q)), r"$q \bar{q}$ is real and moves out"),
        (Eq(norm(p * q), norm(p) * norm(q)), "take roots"),
    )


@identity
def norm_add_le(p: Quat, q: Quat) -> Steps:
    """The triangle inequality."""
    return steps(
        (
            Eq(norm2(p) * norm2(q), dot(p, q) ** 2 + norm2(vec(p * conj(q)))),
            r"[[norm_mul]], for $p \bar{q}$",
        ),
        (Le(dot(p, q), norm(p) * norm(q)), "drop the last term, and take roots"),
        (Le(norm2(p + q), (norm(p) + norm(q)) ** 2), "expand both squares"),
        (Le(norm(p + q), norm(p) + norm(q)), "take roots"),
    )


@section("Division")
def division() -> None:
    """Every quaternion but zero has an inverse. Since factors cannot be swapped, there are two
    ways to divide by it.
    """


@identity(
    source=vicci_chi("3.1.1") + vicci("A.2") + koppel("Unit quaternion") + qrr("Operations"),
    extends=vicci_chi("3.1"),
)
def inverse_two_sided(q: Quat) -> And:
    """The conjugate over the squared norm is an inverse from both sides."""
    reciprocal = conj(q) / norm2(q)
    return Eq(q * reciprocal, 1) & Eq(reciprocal * q, 1)


@identity(given=lambda p, q: q * p == 1, source=vicci_chi("3.1.1") + qrr("Operations"))
def inverse_unique(p: Quat, q: Quat) -> Chain:
    """The inverse is unique."""
    return (
        chain(p)
        .equals(conj(q) * q * p / norm2(q), r"$\bar{q} q$ is the squared norm")
        .equals(conj(q) / norm2(q), "the hypothesis")
        .equals(inverse(q), "the name of this quotient")
    )


@identity(extends=vicci_chi("3.1"))
def mul_eq_zero(p: Quat, q: Quat) -> Steps:
    """A product is zero only if a factor is."""
    return steps(
        (Iff(p * q == 0, norm2(p) * norm2(q) == 0), "[[norm_mul]]"),
        (Iff(p * q == 0, (p == 0) | (q == 0)), "only zero has norm zero"),
    )


@identity(source=vicci_chi("3.1.1") + vicci("A.2"))
def left_quotient_solves(p: Quat, q: Quat, x: Quat) -> Iff:
    """The left quotient is the one solution of $q x = p$."""
    return Iff(q * x == p, x == conj(q) * p / norm2(q))


@identity(source=vicci_chi("3.1.1") + vicci("A.2"))
def right_quotient_solves(p: Quat, q: Quat, x: Quat) -> Iff:
    """The right quotient is the one solution of $x q = p$."""
    return Iff(x * q == p, x == p * conj(q) / norm2(q))


@identity(extends=vicci_chi("3.1.1"))
def quotients_differ(p: Quat, q: Quat) -> Eq:
    """The two quotients differ by a cross product."""
    return Eq(inverse(q) * p - p * inverse(q), 2 * pure(cross(vec(p), vec(q))) / norm2(q))


@identity(source=vicci_chi("3.4"))
def inverse_mul(p: Quat, q: Quat) -> Eq:
    """Inversion reverses a product."""
    return Eq(inverse(p * q), inverse(q) * inverse(p))


@identity(
    source=qrr("Operations"), extends=vicci_chi("3.1.3") + vicci("A.2") + koppel("Unit quaternion")
)
def unit_iff_inverse_eq_conj(q: Quat) -> Iff:
    """The inverse is the conjugate exactly when the norm is 1."""
    return Iff(norm(q) == 1, inverse(q) == conj(q))
