"""Misorientation

The misorientation of two attitudes is the angle of the least turn from one to the other. It is
read off a dot product. Between random attitudes it is usually large: about 126° on average.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Le,
    Lt,
    Or,
    Quat,
    Real,
    Steps,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    Vector,
    abs,
    acos,
    angle_between,
    at,
    block,
    chain,
    conj,
    cos,
    det,
    diff,
    dot,
    from_axis_angle,
    identity,
    integral,
    norm,
    norm2,
    notation,
    pi,
    real,
    section,
    sin,
    sqrt,
    steps,
    to_matrix,
    trace,
    var,
    vec,
)

from .sources import qrr
from .symbols import sandwich


@section("The angle between attitudes")
def angle_between_attitudes() -> None:
    pass


@identity(source=qrr("Angular difference"))
def difference_takes(p: UnitQuat, q: UnitQuat, v: Vec3) -> Chain:
    r"""About fixed axes, $q \bar{p}$ takes the one attitude to the other."""
    r = q * conj(p)
    return (
        chain(r * sandwich(p, v) * conj(r))
        .equals(sandwich(r * p, v), "[[compose_fixed]]")
        .equals(sandwich(q, v), "the norm is 1")
    )


@identity(
    title="Solving for the turn between attitudes",
    given=lambda p, q, r: Eq(r * p, q) | Eq(r * p, -q),
    extends=qrr("Angular difference"),
)
def difference_up_to_sign(p: UnitQuat, q: UnitQuat, r: UnitQuat) -> Or:
    r"""If $r$ takes the one attitude to the other, then $r p$ and $q$ are the same rotation. By
    [[same_rotation]], that is the hypothesis. So the turn is unique up to its sign.
    """
    return Eq(r, q * conj(p)) | Eq(r, -q * conj(p))


@identity(source=qrr("Angular difference"))
def real_of_difference(p: Quat, q: Quat) -> Chain:
    """The real part of that turn is a dot product in four dimensions."""
    return (
        chain(real(q * conj(p)))
        .equals(
            p.w * q.w + p.x * q.x + p.y * q.y + p.z * q.z, "the conjugate undoes the minus signs"
        )
        .equals(dot(p, q), "as 4-vectors")
    )


@identity(source=qrr("Angular difference", "Distribution"))
def dot_is_half_angle(p: UnitQuat, u: UnitVec3, theta: Real) -> Eq:
    """A turn moves a quaternion through half of its angle."""
    return Eq(dot(p, from_axis_angle(u, theta) * p), cos(theta / 2))


@identity(source=qrr("Angular difference"))
def dot_is_whole_angle(a: UnitVec3, b: UnitVec3) -> Eq:
    """For vectors, the dot product holds the whole angle."""
    return Eq(dot(a, b), cos(angle_between(a, b)))


@identity(title="The least angle", extends=qrr("Angular difference", "Distribution"))
def least_angle(p: UnitQuat, q: UnitQuat) -> Eq:
    """The absolute value picks the nearer of $q$ and $-q$. In floating point, prefer
    `angle_between`, which keeps its digits at small angles.
    """
    return Eq(angle_between(p, q), 2 * acos(abs(dot(p, q))))


@identity(title="The distance between rotation matrices")
def chordal_distance(p: UnitQuat, q: UnitQuat) -> Eq:
    """The sum of the squared differences of the entries depends on the same dot product. It is
    smooth and blind to the sign, which makes it a good cost for fitting and averaging.
    """
    gap = to_matrix(p) - to_matrix(q)
    return Eq(trace(gap.T * gap), 8 * (1 - dot(p, q) ** 2))


@identity(extends=qrr("Distribution"))
def dot_invariant(p: Quat, q: Quat, r: UnitQuat) -> And:
    """Multiplying by a unit quaternion moves the sphere rigidly."""
    return Eq(dot(r * p, r * q), dot(p, q)) & Eq(dot(p * r, q * r), dot(p, q))


@section("Random attitudes")
def random_attitudes() -> None:
    r"""Call an attitude random if its quaternion is uniform on the unit sphere in four dimensions,
    the 3-sphere. By [[dot_invariant]] this favours no attitude, and one of a random pair can be
    moved to 1. Describe the other, $s$, by its arc $\phi$ from 1 and by the spherical angles
    $\alpha$ and $\beta$ of its axis.
    """


_PHI, _ALPHA, _BETA, _THETA = (var(name, Real) for name in ("phi", "alpha", "beta", "theta"))


@notation(r"\partial_{#2} #1")
def partial(term: Term, x: Term) -> Term:
    return diff(term, x)


@notation("s")
def sphere_point(phi: Term, alpha: Term, beta: Term) -> Quat:
    axis = Vec3(sin(alpha) * cos(beta), sin(alpha) * sin(beta), cos(alpha))
    return Quat(cos(phi), sin(phi) * axis)


def _tangents(*angles: Term) -> list[Term]:
    return [partial(sphere_point(*angles), angle) for angle in angles]


@notation("V")
def volume_element(phi: Term, alpha: Term, beta: Term) -> Term:
    """The volume of the three tangents, as that of the box that they span with the unit normal."""
    edges = sphere_point(phi, alpha, beta), *_tangents(phi, alpha, beta)
    return det(block([list(map(Vector, edges))]))


def _over_axes(element: Term) -> Term:
    return integral(integral(element, _BETA, 0, 2 * pi), _ALPHA, 0, pi)


@notation(r"A(#1)")
def latitude_area(phi: Term) -> Term:
    return _over_axes(volume_element(phi, _ALPHA, _BETA))


@notation(r"P(#1)")
def angle_distribution(theta: Term) -> Term:
    area = latitude_area(_PHI)
    caps = integral(area, _PHI, 0, theta / 2) + integral(area, _PHI, pi - theta / 2, pi)
    return caps / integral(area, _PHI, 0, pi)


@notation(r"F(#1)")
def angle_density(theta: Term) -> Term:
    return (1 - cos(theta)) / pi


@identity(given=lambda phi: [phi >= 0, phi <= pi], source=qrr("Distribution", "Notes"))
def latitude_radius(phi: Real, alpha: Real, beta: Real) -> Chain:
    r"""The points at arc $\phi$ form an ordinary sphere, of radius $\sin\phi$."""
    return (
        chain(norm(vec(sphere_point(phi, alpha, beta))))
        .equals(sqrt(1 - cos(phi) ** 2), "the norm is 1")
        .equals(sin(phi), "the sine is not negative")
    )


@identity(title="The volume element of the 3-sphere", extends=qrr("Distribution"))
def volume_from_tangents(phi: Real, alpha: Real, beta: Real) -> Steps:
    """Since $s$ is the unit normal of the sphere, the determinant $V$ is the volume of the box that
    the three partial derivatives span.
    """
    a, b, c = _tangents(phi, alpha, beta)
    volume = volume_element(phi, alpha, beta)
    return steps(
        (And(dot(a, b) == 0, dot(a, c) == 0, dot(b, c) == 0), "the edges are perpendicular"),
        (Eq(norm2(a), 1), "the edge along the meridian"),
        (Eq(norm2(b), sin(phi) ** 2), "the first edge within the latitude"),
        (Eq(norm2(c), sin(phi) ** 2 * sin(alpha) ** 2), "the second"),
        (Eq(volume, sin(phi) ** 2 * sin(alpha)), "the product of the lengths"),
    )


@identity(title="The area of a latitude", source=qrr("Distribution"))
def area_from_volume(phi: Real) -> Chain:
    """Sum the volume element over all axes."""
    return (
        chain(latitude_area(phi))
        .equals(_over_axes(sin(phi) ** 2 * sin(_ALPHA)), "[[volume_from_tangents]]")
        .equals(4 * pi * sin(phi) ** 2, "integrate")
    )


@identity(title="The distribution of the angle", extends=qrr("Distribution"))
def distribution_from_volume(theta: Real) -> Chain:
    r"""For $0 \le \theta \le \pi$, the attitudes within $\theta$ of the identity fill two caps, of
    arc $\theta/2$ about $1$ and about $-1$. Their share of the sphere is $P(\theta)$.
    """
    cap = integral(4 * pi * sin(_PHI) ** 2, _PHI, 0, theta / 2)
    return (
        chain(angle_distribution(theta))
        .equals(cap / pi**2, r"the caps are equal, and the whole is $2 \pi^2$")
        .equals((theta - sin(theta)) / pi, "integrate")
    )


@identity(title="The density of the angle", source=qrr("Distribution"))
def density_from_volume(theta: Real) -> Chain:
    r"""Below, this density is called $F(\theta)$."""
    return (
        chain(diff(angle_distribution(theta), theta))
        .equals(2 / pi * sin(theta / 2) ** 2, "the caps grow by the area of their rims")
        .equals((1 - cos(theta)) / pi, "the half-angle formula")
    )


@identity(source=qrr("Distribution"))
def density_total() -> Eq:
    """The density integrates to 1."""
    return Eq(integral(angle_density(_THETA), _THETA, 0, pi), 1)


@identity(given=lambda a, b: [a >= 0, a < b, b <= pi], source=qrr("Distribution"))
def density_rises(a: Real, b: Real) -> Lt:
    """The density rises all the way."""
    return Lt(angle_density(a), angle_density(b))


@identity(source=qrr("Distribution"))
def density_peaks(theta: Real) -> And:
    """The density peaks at a half turn, where it is level."""
    density = angle_density(theta)
    return Le(density, angle_density(pi)) & Eq(at(diff(density, theta), theta, pi), 0)


@identity
def density_mean() -> Eq:
    """The mean misorientation."""
    return Eq(integral(_THETA * angle_density(_THETA), _THETA, 0, pi), pi / 2 + 2 / pi)


@notation("r")
def drawn_point(h: Term, alpha: Term, beta: Term) -> Vector[4]:
    a, b = sqrt(1 - h), sqrt(h)
    return Vector(a * cos(alpha), a * sin(alpha), b * cos(beta), b * sin(beta))


@identity(title="Drawing a random attitude", given=lambda h: [h > 0, h < 1])
def uniform_volume(h: Real, alpha: Real, beta: Real) -> And:
    r"""Take $h$ uniform from 0 to 1, and two angles uniform over a full turn. Then $r$ is uniform
    on the sphere, because its volume element is constant.
    """
    r = drawn_point(h, alpha, beta)
    volume = det(block([[r, partial(r, h), partial(r, alpha), partial(r, beta)]]))
    return Eq(norm(r), 1) & Eq(abs(volume), 0.5)
