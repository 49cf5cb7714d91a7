r"""Hamilton's quotients

Hamilton thought of a quaternion as the *quotient* of two vectors: the operator that turns and
stretches $\mathbf{b}$ into $\mathbf{a}$. Here $\mathbf{a}/\mathbf{b}$ is
$\mathbf{a} \mathbf{b}^{-1}$, and it acts by a single product on the vectors of its own plane. No
sandwich is needed, so its angle is the whole angle between the vectors.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Gt,
    Iff,
    Quat,
    Real,
    Term,
    Vec3,
    abs,
    angle_between,
    chain,
    conj,
    cos,
    cross,
    dot,
    identity,
    inverse,
    norm,
    norm2,
    normalize,
    pi,
    pure,
    real,
    section,
    sin,
    table,
    var,
    vec,
)

from .sources import ibanez, vicci_chi
from .symbols import arg, ax, quotient


@table(title="Hamilton's words")
def hamilton_words() -> list[list[object]]:
    q = var("q", Quat)
    return [
        ["Word", "Meaning", "Here"],
        ["tensor", "the stretch", norm(q)],
        ["versor", "the turn; a unit quaternion", normalize(q)],
        ["angle", "the angle between the two vectors", arg(q)],
        ["axis", "the unit normal of their plane", ax(q)],
        ["scalar", "a real quaternion, or the real part", real(q)],
        ["right quaternion", "one whose angle is a right angle; a pure one", real(q) == 0],
        ["index", "the vector of a right quaternion", vec(q)],
        ["norm", "the square of today's norm", norm2(q)],
    ]


@section("The quotient of two vectors")
def quotient_of_vectors() -> None:
    pass


@identity(source=ibanez("Motivation", "Definition of quaternion", "Scalar and right parts"))
def quotient_takes(a: Vec3, b: Vec3) -> Eq:
    """The quotient takes its denominator to its numerator."""
    return Eq(quotient(a, b) * pure(b), pure(a))


@identity(extends=ibanez("Representation") + vicci_chi("1"))
def quotient_parts(a: Vec3, b: Vec3) -> Chain:
    """The real and vector parts of a quotient."""
    return (
        chain(quotient(a, b))
        .equals(-pure(a) * pure(b) / norm2(b), "the conjugate of a vector is its opposite")
        .equals(Quat(dot(a, b), cross(b, a)) / norm2(b), "[[pure_mul_pure]]")
    )


@identity(
    title="The stretch and the angle of a quotient",
    source=ibanez("Motivation", "Characteristics", "Representation"),
)
def quotient_characteristics(a: Vec3, b: Vec3) -> And:
    """These are two of its four numbers. The other two give the plane, by its normal."""
    q = quotient(a, b)
    return Eq(norm(q), norm(a) / norm(b)) & Eq(arg(q), angle_between(a, b))


@identity(source=ibanez("Characteristics"))
def quotient_axis(a: Vec3, b: Vec3) -> Eq:
    """The axis is normal to both vectors."""
    return Eq(ax(quotient(a, b)), normalize(cross(b, a)))


@identity(extends=ibanez("Scalars"))
def quotient_parallel(s: Real, b: Vec3) -> And:
    """Parallel vectors give a scalar. Apart from its sign, it is the ratio of their lengths."""
    return Eq(quotient(s * b, b), s) & Eq(abs(s), norm(s * b) / norm(b))


@identity(given=lambda a, b: [cross(a, b) == 0, dot(a, b) > 0], source=ibanez("Scalars"))
def quotient_same_direction(a: Vec3, b: Vec3) -> Eq:
    """Vectors that point the same way give the ratio of their lengths."""
    return Eq(quotient(a, b), norm(a) / norm(b))


@identity(source=ibanez("Versors"))
def quotient_equal_lengths(a: Vec3, b: Vec3) -> Iff:
    """Equal lengths give a versor."""
    return Iff(norm(a) == norm(b), norm(quotient(a, b)) == 1)


@identity(extends=ibanez("Right versors"))
def quotient_perpendicular(a: Vec3, b: Vec3) -> And:
    """Perpendicular vectors give a right quaternion."""
    q = quotient(a, b)
    return Iff(dot(a, b) == 0, real(q) == 0) & Iff(real(q) == 0, arg(q) == pi / 2)


@identity(source=ibanez("Composing versors", "Biplanar versors"))
def quotients_cancel(a: Vec3, b: Vec3, c: Vec3) -> And:
    """Quotients multiply and divide by cancelling."""
    ab, bc, ac = quotient(a, b), quotient(b, c), quotient(a, c)
    return Eq(ab * bc, ac) & Eq(ac * inverse(bc), ab)


@identity(
    given=lambda q, a, b, c: [pure(b) == q * pure(c), pure(a) == q * pure(b)],
    source=ibanez("Square"),
)
def square_applies_twice(q: Quat, a: Vec3, b: Vec3, c: Vec3) -> Eq:
    """The square acts twice."""
    return Eq(pure(a), q**2 * pure(c))


@section("Opposite, reciprocal and conjugate")
def related_quotients() -> None:
    pass


@identity(source=ibanez("Opposite", "Reciprocal"))
def quotient_opposite_reciprocal(a: Vec3, b: Vec3) -> And:
    """Reverse the numerator for the opposite; swap the vectors for the reciprocal."""
    q = quotient(a, b)
    return Eq(quotient(-a, b), -q) & Eq(quotient(b, a), inverse(q)) & Eq(q * quotient(b, a), 1)


@identity(source=ibanez("Opposite"))
def arg_neg(q: Quat) -> And:
    """The opposite has the supplementary angle and the opposite axis."""
    return Eq(arg(q) + arg(-q), pi) & Eq(ax(-q), -ax(q))


@identity(source=ibanez("Conjugate"))
def arg_conj(q: Quat) -> And:
    """The conjugate has the same angle and the opposite axis."""
    return Eq(arg(conj(q)), arg(q)) & Eq(ax(conj(q)), -ax(q))


def mirrored(a: Term, b: Term, c: Term, q: Term) -> list[Term]:
    return [Eq(q, quotient(a, b)), Eq(c, 2 * dot(a, b) / norm2(a) * a - b)]


@identity(given=mirrored, source=ibanez("Conjugate"))
def conj_by_reflection(a: Vec3, b: Vec3, c: Vec3, q: Quat) -> Eq:
    """Mirroring the denominator in the numerator gives the conjugate."""
    return Eq(conj(q), quotient(a, c))


@identity(
    title="The conjugate over the numerator",
    given=lambda a, b, c, q: [q == quotient(a, b), c == norm2(a) / norm2(b) * b],
    source=ibanez("Norm"),
)
def conj_over_numerator(a: Vec3, b: Vec3, c: Vec3, q: Quat) -> And:
    r"""The conjugate turns $\mathbf{a}$ back towards $\mathbf{b}$, and stretches it again."""
    return Eq(conj(q), quotient(c, a)) & Eq(q * quotient(c, a), quotient(c, b))


@identity(given=lambda a, b, q: [q == quotient(a, b), a != 0], source=ibanez("Norm"))
def quotient_norm(a: Vec3, b: Vec3, q: Quat) -> And:
    """Hamilton's norm is the squared ratio of the lengths, a positive scalar."""
    product = q * conj(q)
    return Eq(product, (norm(a) / norm(b)) ** 2) & Gt(real(product), 0)


@section("Polar and rectangular parts")
def polar_and_rectangular() -> None:
    pass


@identity(source=ibanez("Tensor and versor"))
def quotient_tensor_versor(a: Vec3, b: Vec3) -> And:
    """Tensor and versor of a quotient are the quotients of tensors and versors."""
    q = quotient(a, b)
    return Eq(norm(q), norm(a) / norm(b)) & Eq(normalize(q), quotient(normalize(a), normalize(b)))


@identity(source=ibanez("Tensor and versor", "Rectangular and polar", "Representation"))
def tensor_times_versor(a: Vec3, b: Vec3) -> Chain:
    """A quotient is a stretch times a turn."""
    q = quotient(a, b)
    return (
        chain(q)
        .equals(quotient(norm(a) * normalize(a), norm(b) * normalize(b)), "length times direction")
        .equals(norm(a) / norm(b) * quotient(normalize(a), normalize(b)), "reals move out")
        .equals(norm(q) * normalize(q), "[[quotient_tensor_versor]]")
    )


@identity(source=ibanez("Rectangular and polar", "Tensor and versor"))
def stretch_then_turn(a: Vec3, b: Vec3) -> Eq:
    """The tensor stretches the denominator, and the versor turns it onto the numerator."""
    q = quotient(a, b)
    return Eq(normalize(q) * pure(norm(q) * b), pure(a))


@identity(source=ibanez("Product"))
def product_tensor_versor(p: Quat, q: Quat) -> And:
    """In a product, tensors multiply and versors multiply."""
    versor = normalize(p) * normalize(q)
    return Eq(p * q, norm(p) * norm(q) * versor) & Eq(normalize(p * q), versor)


@identity(
    given=lambda a, b, q: q == quotient(a, b),
    source=ibanez("Scalar and right parts", "Rectangular and polar"),
)
def scalar_and_right_parts(a: Vec3, b: Vec3, q: Quat) -> And:
    """The scalar part gives the piece along the denominator, and the right part the rest."""
    along = dot(a, b) / norm2(b) * b
    across = pure(vec(q)) * pure(b)
    return Eq(real(q) * b, along) & Eq(across, pure(a - along)) & Eq(dot(vec(across), b), 0)


def ratio_and_angle(a: Term, b: Term, L: Term, theta: Term) -> list[Term]:
    return [Eq(L, norm(a) / norm(b)), Eq(theta, angle_between(a, b))]


@identity(given=ratio_and_angle, source=ibanez("Four coefficients"))
def quotient_coefficients(a: Vec3, b: Vec3, L: Real, theta: Real) -> And:
    """From polar to rectangular."""
    q = quotient(a, b)
    return Eq(real(q), L * cos(theta)) & Eq(norm(vec(q)), L * sin(theta))


@identity(given=ratio_and_angle, extends=ibanez("Four coefficients"))
def ratios_of_parts(a: Vec3, b: Vec3, L: Real, theta: Real) -> And:
    """As ratios of lengths, the two pieces lose the sign of the cosine."""
    along = dot(a, b) / norm2(b) * b
    return And(
        Eq(norm(along) / norm(b), L * abs(cos(theta))),
        Eq(norm(a - along) / norm(b), L * sin(theta)),
    )
