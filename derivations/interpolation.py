r"""Interpolation

To go smoothly from attitude $p$ to attitude $q$, find the single turn between them and do a
fraction $t$ of it. On the sphere of unit quaternions this follows a great circle at constant
speed, hence the name *spherical linear interpolation*, or slerp.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Quat,
    Real,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    abs,
    acos,
    angle_between,
    at,
    canonical,
    chain,
    conj,
    cos,
    diff,
    dot,
    from_rotvec,
    identity,
    norm,
    norm2,
    normalize,
    pi,
    pure,
    real,
    rotate,
    section,
    sin,
    slerp,
    to_rotvec,
    vec,
    where,
)

from .sources import vicci_chi
from .symbols import body_rate, polar


def _arc(p: Term, phi: Term, u: Term, t: Term) -> Term:
    return p * polar(t * phi, u)


def _short_power(q: Term, t: Term) -> Term:
    return from_rotvec(t * to_rotvec(q))


def _ends_at(p: Term, q: Term, phi: Term, u: Term) -> Eq:
    return Eq(q, p * polar(phi, u))


@section("The turn between two attitudes")
def the_turn_between() -> None:
    pass


@identity(source=vicci_chi("4.5"))
def relative_rotation(p: UnitQuat, q: Quat, r: Quat) -> Iff:
    """In body axes, the relative rotation is a left quotient."""
    return Iff(q == p * r, r == conj(p) * q)


@identity(given=lambda r, phi: phi == acos(real(r)), source=vicci_chi("4.5"))
def relative_polar(r: UnitQuat, phi: Real) -> And:
    """The real part gives the arc, and the vector part the axis."""
    u = vec(r) / sin(phi)
    return Eq(norm(u), 1) & Eq(r, polar(phi, u))


@identity(given=lambda p, q: dot(p, q) >= 0, extends=vicci_chi("4.5"))
def rotation_is_twice_arc(p: UnitQuat, q: UnitQuat) -> Eq:
    """The body turns through twice the arc."""
    return Eq(angle_between(p, q), 2 * acos(real(conj(p) * q)))


@section("The arc")
def the_arc() -> None:
    r"""Write $q = p\,(\cos\phi + \sin\phi\,\mathbf{u})$, and replace $\phi$ by $t \phi$."""


@identity(given=_ends_at, source=vicci_chi("4.5"))
def arc_ends(p: UnitQuat, q: Quat, phi: Real, u: UnitVec3, t: Real) -> And:
    """The arc meets both ends."""
    arc = _arc(p, phi, u, t)
    return Eq(at(arc, t, 0), p) & Eq(at(arc, t, 1), q)


@identity(extends=vicci_chi("4.5"))
def arc_norm(p: UnitQuat, phi: Real, u: UnitVec3, t: Real) -> Eq:
    """The arc stays on the unit sphere."""
    return Eq(norm(_arc(p, phi, u, t)), 1)


@identity(extends=vicci_chi("4.5"))
def arc_speed(p: UnitQuat, phi: Real, u: UnitVec3, t: Real) -> And:
    """The speed is constant, and so is the angular velocity."""
    arc = _arc(p, phi, u, t)
    return Eq(norm(diff(arc, t)), abs(phi)) & Eq(body_rate(arc), 2 * phi * u)


@identity(title="The arc lies on a great circle", extends=vicci_chi("4.5"))
def arc_great_circle(p: UnitQuat, phi: Real, u: UnitVec3, t: Real) -> And:
    r"""The circle's plane passes through the origin, and has the orthonormal basis $p$ and
    $p \mathbf{u}$.
    """
    side = p * pure(u)
    circle = cos(t * phi) * p + sin(t * phi) * side
    return Eq(_arc(p, phi, u, t), circle) & Eq(dot(p, side), 0) & Eq(norm(side), 1)


@identity(title="Points of the body move across the axis", extends=vicci_chi("4.5"))
def arc_turns_in_normal_plane(phi: Real, u: UnitVec3, v: Vec3, t: Real) -> Eq:
    """In ordinary space, each point of the body stays in one plane, normal to the axis."""
    return Eq(dot(rotate(polar(t * phi, u), v) - v, u), 0)


@identity(title="The sine-weighted form", given=_ends_at, extends=vicci_chi("4.5"))
def arc_by_sines(p: UnitQuat, q: Quat, phi: Real, u: UnitVec3, t: Real) -> Chain:
    r"""The arc is a blend of its ends. This form divides by zero if they are equal or opposite."""
    c, s = cos(t * phi), sin(t * phi)
    return (
        chain(_arc(p, phi, u, t))
        .equals(c * p + s * p * pure(u), "multiply out")
        .equals(c * p + s * ((q - cos(phi) * p) / sin(phi)), r"solve for $p \mathbf{u}$")
        .equals((sin((1 - t) * phi) * p + s * q) / sin(phi), "the sine of a difference")
    )


@section("Slerp")
def slerp_section() -> None:
    r"""The arcs to $q$ and to $-q$ end at the same attitude. The function `slerp` takes the
    shorter, as $p\,\mathrm{Exp}(t\,\mathrm{Log}(\bar{p} q))$, which has no trouble when the ends
    coincide.
    """


@identity(given=lambda phi: [phi >= 0, phi < pi / 2], extends=vicci_chi("4.5"))
def slerp_is_arc(p: UnitQuat, phi: Real, u: UnitVec3, t: Real) -> Eq:
    """Slerp follows the arc."""
    return Eq(slerp(p, p * polar(phi, u), t), _arc(p, phi, u, t))


@identity
def slerp_ends(p: UnitQuat, q: UnitQuat) -> And:
    """Slerp meets both ends. The second may have changed its sign."""
    return Eq(slerp(p, q, 0), p) & Eq(slerp(p, q, 1), p * canonical(conj(p) * q))


@identity
def slerp_norm(p: Quat, q: Quat, t: Real) -> Eq:
    """Slerp has norm 1, whatever the norms of its ends."""
    return Eq(norm(slerp(p, q, t)), 1)


@identity
def slerp_rate(p: UnitQuat, q: UnitQuat, t: Real) -> Eq:
    """Slerp turns at a constant rate, the rotation vector between its ends."""
    return Eq(body_rate(slerp(p, q, t)), to_rotvec(conj(p) * q))


@identity(given=lambda p, q, phi: [dot(p, q) > 0, phi == acos(dot(p, q))])
def slerp_by_sines(p: UnitQuat, q: UnitQuat, phi: Real, t: Real) -> Eq:
    """Slerp in its usual form."""
    return Eq(slerp(p, q, t), (sin((1 - t) * phi) * p + sin(t * phi) * q) / sin(phi))


@identity
def slerp_same(q: UnitQuat, t: Real) -> And:
    """Between equal attitudes, slerp stays put."""
    return Eq(slerp(q, q, t), q) & Eq(slerp(q, -q, t), q)


@section("The short way")
def the_short_way() -> None:
    r"""Slerp from 1 gives the *power of a rotation*, $\mathrm{Exp}(t\,\mathrm{Log}\,q)$."""


@identity(given=lambda phi: [phi >= 0, phi < pi / 2])
def short_power_polar(phi: Real, u: UnitVec3, t: Real) -> Eq:
    """Below a half turn, the power keeps the axis and multiplies the angle."""
    return Eq(_short_power(polar(phi, u), t), polar(t * phi, u))


@identity
def short_power_sign(q: UnitQuat, t: Real) -> Eq:
    """Both quaternions of a rotation have the same powers."""
    return Eq(_short_power(-q, t), _short_power(q, t))


@identity
def short_power_add(a: Vec3, s: Real, t: Real) -> Eq:
    r"""Multiples of a rotation vector add. With $\mathbf{a} = \mathrm{Log}\,q$, so do exponents."""
    return Eq(from_rotvec(s * a) * from_rotvec(t * a), from_rotvec((s + t) * a))


@identity(title="The nearer of the two signs")
def nearer_sign(p: Quat, q: Quat) -> And:
    """A recorded series of attitudes may jump between $q$ and $-q$. To remove the jumps, negate
    each sample whose dot product with the one before is negative. Neither sign is nearer than the
    one so chosen.
    """
    gap = norm2(where(dot(p, q) < 0, -q, q) - p)
    return (gap <= norm2(q - p)) & (gap <= norm2(-q - p))


@section("The straight line, normalised")
def the_chord() -> None:
    """A cheaper way is to interpolate along the chord and normalise."""


@identity(given=_ends_at)
def nlerp_midpoint(p: UnitQuat, q: Quat, phi: Real, u: UnitVec3) -> Eq:
    """The middle of the chord is a multiple of the middle of the arc."""
    return Eq((p + q) / 2, cos(phi / 2) * p * polar(phi / 2, u))


@identity(title="The rate along the chord")
def nlerp_speed(phi: Real, u: UnitVec3, t: Real) -> Eq:
    r"""Start from 1; a constant left factor changes no body rate. Slerp would give
    $2 \phi \mathbf{u}$ throughout. Here the denominator is least in the middle.
    """
    chord = 1 - t + t * polar(phi, u)
    return Eq(
        body_rate(normalize(chord)), 2 * sin(phi) / (1 - 2 * t * (1 - t) * (1 - cos(phi))) * u
    )
