r"""Rotation

A unit quaternion has the form $\cos\phi + \sin\phi\,\mathbf{u}$. The sandwich
$q \mathbf{v} \bar{q}$ turns $\mathbf{v}$ about $\mathbf{u}$ by $2\phi$: each of the two products
supplies half of the turn. That is where the half angles come from.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Ge,
    Iff,
    Quat,
    Real,
    Steps,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    canonical,
    chain,
    conj,
    cos,
    cross,
    dot,
    identity,
    norm,
    norm2,
    outer,
    pure,
    real,
    rotate,
    section,
    sin,
    steps,
    to_matrix,
    vec,
)

from .sources import ibanez, koppel, qrr, vicci_chi
from .symbols import arg, polar, sandwich


def _is_polar(q: Term, phi: Term, u: Term) -> Eq:
    return Eq(q, polar(phi, u))


def _turned(v: Term, u: Term, angle: Term) -> Term:
    return cos(angle) * pure(v) + sin(angle) * pure(cross(u, v))


def _across(q: Term, phi: Term, u: Term, v: Term) -> list[Term]:
    return [_is_polar(q, phi, u), Eq(dot(u, v), 0)]


@section("The polar form")
def the_polar_form() -> None:
    pass


@identity(source=vicci_chi("3.1.3") + qrr("Rotations") + koppel("Third representation"))
def polar_norm(phi: Real, u: UnitVec3) -> Chain:
    """The polar form has norm 1."""
    c, s, n = cos(phi), sin(phi), pure(u)
    return (
        chain(norm2(polar(phi, u)))
        .equals(polar(phi, u) * (c - s * n), "multiply by the conjugate")
        .equals(c**2 - s**2 * n**2, "the mixed terms cancel")
        .equals(c**2 + s**2, "[[sq_eq_neg_one]]")
        .equals(1, "Pythagoras")
    )


@identity(
    title="The polar form of a unit quaternion",
    given=lambda q, u: vec(q) == norm(vec(q)) * u,
    source=vicci_chi("3.1.3"),
    extends=vicci_chi("Summary"),
)
def polar_exists(q: UnitQuat, u: UnitVec3) -> Eq:
    r"""Every unit quaternion has one: $\mathbf{u}$ is the direction of the vector part, and for
    $q = \pm 1$ any unit vector serves.
    """
    return Eq(q, polar(arg(q), u))


@identity
def polar_mul(alpha: Real, beta: Real, u: UnitVec3) -> Eq:
    """About one axis, angles add."""
    return Eq(polar(alpha, u) * polar(beta, u), polar(alpha + beta, u))


@section("A vector across the axis")
def across_the_axis() -> None:
    r"""If $\mathbf{v}$ is perpendicular to $\mathbf{u}$, then $\mathbf{u} \times \mathbf{v}$ is
    $\mathbf{v}$ turned by a right angle. So
    $\cos\phi\,\mathbf{v} + \sin\phi\,(\mathbf{u} \times \mathbf{v})$ is $\mathbf{v}$ turned by
    $\phi$.
    """


@identity(
    title="Turning in a plane",
    given=lambda phi, u, v, r: [dot(u, v) == 0, r == cos(phi) * v + sin(phi) * cross(u, v)],
    extends=vicci_chi("3.2.5"),
)
def plane_turn(phi: Real, u: UnitVec3, v: Vec3, r: Vec3) -> And:
    """The dot product gives the size of the angle, and the cross product its sense."""
    return Eq(dot(v, r), norm2(v) * cos(phi)) & Eq(cross(v, r), norm2(v) * sin(phi) * u)


@identity(given=_across, source=vicci_chi("3.2.5"), extends=vicci_chi("Summary"))
def one_product_turns(q: Quat, phi: Real, u: UnitVec3, v: Vec3) -> Chain:
    r"""One product turns a perpendicular vector by $\phi$."""
    return (
        chain(q * pure(v))
        .equals(cos(phi) * pure(v) + sin(phi) * pure(u) * pure(v), "multiply out")
        .equals(_turned(v, u, phi), "[[perpendicular_anticommute]]")
    )


@identity(given=_across, source=vicci_chi("Summary", "3.2.5"), extends=ibanez("Versors"))
def one_product_stays_in_plane(q: Quat, phi: Real, u: UnitVec3, v: Vec3) -> And:
    """One product keeps a perpendicular vector in its plane, and keeps its length."""
    turned = q * pure(v)
    return Eq(real(turned), 0) & Eq(dot(vec(turned), u), 0) & Eq(norm(turned), norm(v))


@identity(given=_across, source=vicci_chi("3.2.5"))
def second_product_turns(q: Quat, phi: Real, u: UnitVec3, v: Vec3) -> Chain:
    """The conjugate on the right turns the same way as $q$ on the left."""
    c, s = cos(phi), sin(phi)
    return (
        chain(pure(v) * conj(q))
        .equals(c * pure(v) - s * pure(v) * pure(u), "multiply out")
        .equals(c * pure(v) + s * pure(u) * pure(v), "[[perpendicular_anticommute]]")
        .equals(q * pure(v), "factor")
    )


@identity(given=_across, source=vicci_chi("Summary", "3.2.5"))
def sandwich_turns_twice(q: Quat, phi: Real, u: UnitVec3, v: Vec3) -> Chain:
    r"""The sandwich turns a perpendicular vector by $2\phi$."""
    return (
        chain(sandwich(q, v))
        .equals(q**2 * pure(v), "[[second_product_turns]]")
        .equals(polar(2 * phi, u) * pure(v), "[[polar_mul]]")
        .equals(_turned(v, u, 2 * phi), "[[one_product_turns]]")
    )


@section("Any vector")
def any_vector() -> None:
    pass


@identity(given=_is_polar, source=vicci_chi("3.3"))
def sandwich_keeps_parallel(q: Quat, phi: Real, u: UnitVec3, z: Real) -> Chain:
    """Along the axis, the two products cancel."""
    return (
        chain(q * (z * pure(u)) * conj(q))
        .equals(z * q * pure(u) * conj(q), "reals commute with everything")
        .equals(z * pure(u) * q * conj(q), "[[commute_iff_parallel]]")
        .equals(z * pure(u), "the norm is 1")
    )


@identity(
    title="The sandwich is a rotation",
    given=lambda q, phi, u, v, v_par, v_perp: [
        _is_polar(q, phi, u),
        v_par == dot(u, v) * u,
        v_perp == v - v_par,
    ],
    source=vicci_chi("Summary", "3.3"),
)
def rotate_splits(q: Quat, phi: Real, u: UnitVec3, v: Vec3, v_par: Vec3, v_perp: Vec3) -> Chain:
    r"""Split the vector along and across the axis. The first part stays and the second turns by
    $2\phi$.
    """
    c, s = cos(2 * phi), sin(2 * phi)
    return (
        chain(sandwich(q, v))
        .equals(sandwich(q, v_par) + sandwich(q, v_perp), "the product distributes")
        .equals(pure(v_par) + sandwich(q, v_perp), "[[sandwich_keeps_parallel]]")
        .equals(
            pure(v_par) + c * pure(v_perp) + s * pure(cross(u, v_perp)), "[[sandwich_turns_twice]]"
        )
    )


@identity(
    source=vicci_chi("Summary", "3.3") + qrr("Rotations"), extends=ibanez("Rotating a vector")
)
def sandwich_is_vector(q: UnitQuat, v: Vec3) -> And:
    """The sandwich of a vector is a vector of the same length."""
    return Eq(real(sandwich(q, v)), 0) & Eq(norm(sandwich(q, v)), norm(v))


@identity(title="The motion is rigid", extends=vicci_chi("3.3"))
def rotate_rigid(q: Quat, a: Vec3, b: Vec3) -> And:
    """Lengths, angles and handedness survive, so a frame turns into a frame."""
    turned = rotate(q, a), rotate(q, b)
    return Eq(dot(*turned), dot(a, b)) & Eq(cross(*turned), rotate(q, cross(a, b)))


@identity(title="Rotating with two cross products", given=lambda q, v, h: h == 2 * cross(vec(q), v))
def rotate_by_cross_products(q: UnitQuat, v: Vec3, h: Vec3) -> Eq:
    """This is the cheap way to turn one vector. For many, build the matrix once."""
    return Eq(rotate(q, v), v + q.w * h + cross(vec(q), h))


@identity(extends=koppel("Third representation"))
def rotate_fixed_iff(q: UnitQuat, v: Vec3) -> Steps:
    r"""The vectors that keep their coordinates. For $q = \pm 1$ that is all of them. For any other
    $q$ it is those along the axis.
    """
    across = cross(vec(q), v)
    return steps(
        (Eq(norm2(rotate(q, v) - v), 4 * norm2(across)), "the chord of the turn"),
        (Iff(rotate(q, v) == v, across == 0), "so the two vanish together"),
    )


@section("Two quaternions for each rotation")
def double_cover() -> None:
    """The sandwich holds $q$ twice, so it cannot see its sign."""


@identity(source=qrr("Rotations") + koppel("Third representation"))
def rotate_neg(q: Quat, v: Vec3) -> Eq:
    """A quaternion and its opposite are one rotation."""
    return Eq(rotate(-q, v), rotate(q, v))


@identity
def rotate_scale(s: Real, q: Quat, v: Vec3) -> Eq:
    r"""The norm does not matter either. This is why $\mathrm{rot}$ has $q^{-1}$ where the sandwich
    has $\bar{q}$.
    """
    return Eq(rotate(s * q, v), rotate(q, v))


@identity(
    title="No third quaternion gives the same rotation",
    given=lambda p, q: to_matrix(p) == to_matrix(q),
    extends=qrr("Angular difference") + koppel("Third representation"),
)
def same_rotation(p: UnitQuat, q: UnitQuat) -> Steps:
    return steps(
        (Eq(outer(p, p), outer(q, q)), "[[outer_from_matrix]]"),
        (Eq(dot(p, q) ** 2, 1), "multiply by $q$ from both sides"),
        (Eq(norm2(p - q) * norm2(p + q), 0), r"the factors are $2 \mp 2 \langle p, q \rangle$"),
        (Eq(p, q) | Eq(p, -q), "one of them vanishes"),
    )


@identity(title="Choosing a sign", extends=koppel("Third representation"))
def canonical_neg(q: Quat) -> And:
    r"""The usual choice is $w \ge 0$. At a half turn $w$ is zero, so $\mathrm{canonical}$ makes the
    first non-zero component positive. It picks the same one of $q$ and $-q$ from either.
    """
    chosen = canonical(q)
    return Eq(canonical(-q), chosen) & Ge(real(chosen), 0) & Eq(to_matrix(chosen), to_matrix(q))
