r"""Arcs and right versors

Draw the versor $\mathbf{a}/\mathbf{b}$ as the arc from $\mathbf{b}$ to $\mathbf{a}$ on the unit
sphere. Arcs then multiply head to tail, as arrows add. A *right* versor is a quarter circle, and
three of those are Hamilton's $i$, $j$ and $k$.
"""

from symquat import (
    And,
    Eq,
    Iff,
    Ne,
    Quat,
    Real,
    Steps,
    Term,
    UnitVec3,
    Vec3,
    angle_between,
    cos,
    cross,
    dot,
    from_axis_angle,
    identity,
    norm,
    normalize,
    notation,
    pi,
    pure,
    real,
    rotate,
    section,
    steps,
    vec,
    where,
)

from .sources import ibanez
from .symbols import EX, EY, EZ, QI, QJ, QK, arg, ax, quotient


def orthonormal(a: Term, b: Term, c: Term) -> list[Term]:
    return [Eq(dot(a, b), 0), Eq(dot(b, c), 0), Eq(dot(a, c), 0)]


@section("Arcs")
def arcs() -> None:
    pass


@identity(
    given=lambda a, b, n: [dot(n, a) == 0, dot(n, b) == 0],
    source=ibanez("Vector arcs", "Common denominator"),
)
def arc_slides(a: UnitVec3, b: UnitVec3, n: UnitVec3, theta: Real) -> Eq:
    """An arc can slide along its great circle."""
    slide = from_axis_angle(n, theta)
    return Eq(quotient(rotate(slide, a), rotate(slide, b)), quotient(a, b))


@identity(source=ibanez("Non-commutativity"))
def both_orders_same_angle(p: Quat, q: Quat) -> Steps:
    """The two orders of a product have the same angle."""
    return steps(
        (Eq(real(p * q), real(q * p)), "the real part is symmetric"),
        (Eq(norm(vec(p * q)), norm(vec(q * p))), "and so is the norm"),
        (Eq(arg(p * q), arg(q * p)), "these two fix the angle"),
    )


@identity(extends=ibanez("Non-commutativity"))
def both_orders_other_axis(p: Quat, q: Quat) -> Eq:
    """The axes of the two orders differ by the rotation of a factor."""
    return Eq(vec(p * q), rotate(p, vec(q * p)))


@section("Right versors")
def right_versors() -> None:
    pass


@identity(given=lambda a, b: dot(a, b) == 0, source=ibanez("Composing right quaternions"))
def right_quaternion_squared(a: Vec3, b: Vec3) -> Eq:
    """The square of a right quaternion is a negative scalar."""
    return Eq(quotient(a, b) ** 2, -((norm(a) / norm(b)) ** 2))


@identity(
    given=lambda a, b: [dot(a, b) == 0, norm(a) == norm(b)],
    source=ibanez("Composing right versors", "Composing right quaternions", "Elementary versors"),
)
def right_versor_squared(a: Vec3, b: Vec3) -> Steps:
    """A right versor applied twice reverses a vector."""
    q = quotient(a, b)
    return steps(
        (Eq(q * pure(a), pure(-b)), "a second quarter turn"),
        (Eq(q**2, quotient(-b, b)), "cancel"),
        (Eq(q**2, -1), "the vectors are opposite"),
    )


@identity(given=lambda u, v: dot(u, v) == 0, source=ibanez("Orthogonal right versors"))
def orthogonal_right_versors(u: UnitVec3, v: UnitVec3) -> And:
    """Orthogonal right versors anticommute, and their product is a third."""
    product = pure(u) * pure(v)
    return And(
        Eq(pure(v) * pure(u), -product),
        Eq(real(product), 0),
        Eq(norm(product), 1),
        Eq(dot(product, pure(u)), 0),
        Eq(dot(product, pure(v)), 0),
    )


@identity(given=orthonormal, extends=ibanez("Orthogonal right versors"))
def octant_products(a: UnitVec3, b: UnitVec3, c: UnitVec3) -> And:
    """The sides of an octant multiply as the units do."""
    ab, bc, ac = quotient(a, b), quotient(b, c), quotient(a, c)
    return Eq(ab * bc, ac) & Eq(bc * ab, -ac)


@identity(extends=ibanez("Elementary versors"))
def units_as_quotients() -> And:
    """The units are the quarter turns between the axes."""
    return Eq(quotient(EZ, EY), QI) & Eq(quotient(EX, EZ), QJ) & Eq(quotient(EY, EX), QK)


@identity(given=lambda a, b: dot(a, b) == 0, source=ibanez("Index", "Characteristics"))
def index_is_scaled_axis(a: Vec3, b: Vec3) -> Eq:
    """The index is the axis times the ratio of the lengths."""
    q = quotient(a, b)
    return Eq(q, pure(norm(a) / norm(b) * ax(q)))


@identity(given=lambda s: s > 0, source=ibanez("Right versor times a scalar"))
def scalar_scales_ratio(s: Real, a: Vec3, b: Vec3) -> And:
    """A positive scalar changes the ratio of the lengths, and not the turn."""
    q = quotient(a, b)
    return Eq(s * q, quotient(s * a, b)) & Eq(normalize(s * q), normalize(q))


@identity(
    given=lambda x, y, z: x**2 + y**2 + z**2 == 1, source=ibanez("Right versor in components")
)
def right_versor_components(x: Real, y: Real, z: Real) -> And:
    """The coefficients of a right versor are its axis."""
    q = x * QI + y * QJ + z * QK
    return Eq(norm(q), 1) & Eq(arg(q), pi / 2) & Eq(ax(q), Vec3(x, y, z))


@section("Sums")
def sums_of_quotients() -> None:
    pass


@identity(source=ibanez("Sum of versors"))
def quotients_add(a: Vec3, b: Vec3, c: Vec3) -> Eq:
    """Over a common denominator, numerators add."""
    return Eq(quotient(c, b) + quotient(a, b), quotient(c + a, b))


@identity(
    title="Any vector of its plane can be the denominator",
    given=lambda q, d: dot(vec(q), d) == 0,
    extends=ibanez("Common denominator"),
)
def quotient_over(q: Quat, d: Vec3) -> Eq:
    return Eq(q, quotient(vec(q * pure(d)), d))


@notation(r"\mathbf{d}(#1, #2)")
def shared_normal(u: Term, v: Term) -> Term:
    line = where(u != 0, u, v)
    across = where(cross(EZ, line) != 0, cross(EZ, line), EX)
    return where(cross(u, v) != 0, cross(u, v), across)


@identity(
    title="A common denominator always exists",
    source=ibanez("Common denominator", "Sum of versors"),
)
def common_denominator(u: Vec3, v: Vec3) -> And:
    r"""Two planes through the origin share a line. For vector parts $\mathbf{u}$ and $\mathbf{v}$,
    let $\mathbf{d}$ be their cross product. If that is zero they lie on one line: take its cross
    product with $\mathbf{e}_z$ or, failing that, $\mathbf{e}_x$. Then [[quotient_over]] applies to
    both.
    """
    d = shared_normal(u, v)
    return Ne(d, 0) & Eq(dot(u, d), 0) & Eq(dot(v, d), 0)


@identity(
    given=lambda a, b, c: [dot(a, b) == 0, dot(c, b) == 0], source=ibanez("Sum of right versors")
)
def indices_add(a: Vec3, b: Vec3, c: Vec3) -> And:
    """A sum of right quaternions has no scalar part, and the indices add."""
    total = quotient(a + c, b)
    return Eq(real(total), 0) & Eq(vec(total), vec(quotient(a, b)) + vec(quotient(c, b)))


@identity(source=ibanez("Sum of right versors"))
def sum_bisects(u: UnitVec3, v: UnitVec3) -> Eq:
    """The sum of two right versors bisects their axes, and so their planes."""
    return Eq(angle_between(u, u + v), angle_between(u + v, v))


@identity(extends=ibanez("Sum of right versors"))
def sum_tensor(u: UnitVec3, v: UnitVec3) -> Steps:
    """The tensor of the sum exceeds 1 when the axes are less than 120° apart."""
    tensor = norm(pure(u) + pure(v))
    return steps(
        (Eq(tensor**2, 2 + 2 * dot(u, v)), "expand"),
        (Iff(tensor > 1, dot(u, v) > cos(2 * pi / 3)), "compare with 1"),
    )
