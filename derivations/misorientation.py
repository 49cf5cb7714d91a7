"""Misorientation

The misorientation of two attitudes is the angle of the least turn from one to the other. It is
read off a dot product. Between random attitudes it is usually large: about 126° on average.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Le,
    Lt,
    Matrix,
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
    diag,
    diff,
    dot,
    from_axis_angle,
    identity,
    integral,
    norm,
    notation,
    pi,
    real,
    section,
    sin,
    sqrt,
    steps,
    to_matrix,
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


@identity(title="Only its opposite does the same", source=qrr("Angular difference"))
def difference_up_to_sign(p: UnitQuat, q: UnitQuat, r: UnitQuat) -> Steps:
    same = to_matrix(r * p) == to_matrix(q)
    return steps(
        (Iff(same, (r * p == q) | (r * p == -q)), "[[same_rotation_iff]]"),
        (Iff(same, (r == q * conj(p)) | (r == -q * conj(p))), r"multiply by $\bar{p}$"),
    )


@identity(source=qrr("Angular difference"))
def real_of_difference(p: Quat, q: Quat) -> Chain:
    """Its real part is the dot product in four dimensions."""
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


@identity(title="The least angle", source=qrr("Angular difference", "Distribution"))
def least_angle(p: UnitQuat, q: UnitQuat) -> Eq:
    """The absolute value picks the nearer of $q$ and $-q$. In floating point, prefer
    `angle_between`, which keeps its digits at small angles.
    """
    return Eq(angle_between(p, q), 2 * acos(abs(dot(p, q))))


@identity(source=qrr("Distribution"))
def dot_invariant(p: Quat, q: Quat, r: UnitQuat) -> And:
    """Multiplying by a unit quaternion moves the sphere rigidly."""
    return Eq(dot(r * p, r * q), dot(p, q)) & Eq(dot(p * r, q * r), dot(p, q))


@section("Random attitudes")
def random_attitudes() -> None:
    r"""Call an attitude random if its quaternion is uniform on the unit sphere in four dimensions,
    the 3-sphere. By [[dot_invariant]] this favours no attitude, and one of a random pair can be
    moved to 1. Describe the other by its arc $\phi$ from 1 and the spherical angles $\alpha$ and
    $\beta$ of its axis $\mathbf{u} = (\sin\alpha \cos\beta, \sin\alpha \sin\beta, \cos\alpha)$, as
    $s = \cos\phi + \sin\phi\,\mathbf{u}$.
    """


@notation("s")
def sphere_point(phi: Term, alpha: Term, beta: Term) -> Term:
    axis = Vec3(sin(alpha) * cos(beta), sin(alpha) * sin(beta), cos(alpha))
    return Quat(cos(phi), sin(phi) * axis)


def _tangents(*angles: Term) -> list[Term]:
    return [diff(sphere_point(*angles), angle) for angle in angles]


@notation("V")
def volume_element(phi: Term, alpha: Term, beta: Term) -> Term:
    """The volume of the three tangents, as that of the box that they span with the unit normal."""
    edges = sphere_point(phi, alpha, beta), *_tangents(phi, alpha, beta)
    return det(block([list(map(Vector, edges))]))


@notation(r"A(#1)")
def latitude_area(phi: Term) -> Term:
    alpha, beta, arc = (var(name, Real) for name in ("alpha", "beta", "phi"))
    element = at(volume_element(arc, alpha, beta), arc, phi)
    return integral(integral(element, beta, 0, 2 * pi), alpha, 0, pi)


@notation(r"P(#1)")
def angle_distribution(theta: Term) -> Term:
    phi = var("phi", Real)
    area = latitude_area(phi)
    caps = integral(area, phi, 0, theta / 2) + integral(area, phi, pi - theta / 2, pi)
    return caps / integral(area, phi, 0, pi)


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


@identity(title="The volume element of the 3-sphere", source=qrr("Distribution"))
def volume_from_tangents(phi: Real, alpha: Real, beta: Real) -> Steps:
    """Let $V$ be the determinant of $s$ and its three partial derivatives. Since $s$ is the unit
    normal, that is the volume of the box that the derivatives span.
    """
    tangents = _tangents(phi, alpha, beta)
    gram = Matrix([[dot(a, b) for b in tangents] for a in tangents])
    sides = Vec3(1, sin(phi) ** 2, sin(phi) ** 2 * sin(alpha) ** 2)
    volume = volume_element(phi, alpha, beta)
    return steps(
        (Eq(gram, diag(sides)), "the edges are perpendicular"),
        (Eq(volume**2, det(diag(sides))), "Gram's determinant"),
        (Eq(volume, sin(phi) ** 2 * sin(alpha)), "the product of their lengths"),
    )


@identity(title="The area of a latitude", source=qrr("Distribution"))
def area_from_volume(phi: Real, alpha: Real, beta: Real) -> Chain:
    def over_axes(element: Term) -> Term:
        return integral(integral(element, beta, 0, 2 * pi), alpha, 0, pi)

    return (
        chain(latitude_area(phi))
        .equals(over_axes(volume_element(phi, alpha, beta)), "sum over all axes")
        .equals(over_axes(sin(phi) ** 2 * sin(alpha)), "[[volume_from_tangents]]")
        .equals(4 * pi * sin(phi) ** 2, "integrate")
    )


@identity(title="The distribution of the angle", source=qrr("Distribution"))
def distribution_from_volume(theta: Real, phi: Real) -> Chain:
    r"""For $0 \le \theta \le \pi$, the attitudes within $\theta$ of the first fill two caps, of arc
    $\theta/2$ about $1$ and about $-1$. Their share of the sphere is $P(\theta)$.
    """
    area = latitude_area(phi)
    caps = integral(area, phi, 0, theta / 2) + integral(area, phi, pi - theta / 2, pi)
    cap = integral(4 * pi * sin(phi) ** 2, phi, 0, theta / 2)
    return (
        chain(angle_distribution(theta))
        .equals(caps / integral(area, phi, 0, pi), "two caps over the whole")
        .equals(2 * cap / (2 * pi**2), "[[area_from_volume]]; the caps are equal")
        .equals((theta - sin(theta)) / pi, "integrate")
    )


@identity(title="The density of the angle", source=qrr("Distribution"))
def density_from_volume(theta: Real) -> Chain:
    return (
        chain(diff(angle_distribution(theta), theta))
        .equals(2 / pi * sin(theta / 2) ** 2, "the area of the caps' rims")
        .equals((1 - cos(theta)) / pi, "the half-angle formula")
        .equals(angle_density(theta), "call it $F$")
    )


@identity(source=qrr("Distribution"))
def density_total(theta: Real) -> Eq:
    """The density integrates to 1."""
    return Eq(integral(angle_density(theta), theta, 0, pi), 1)


@identity(given=lambda a, b: [a >= 0, a < b, b <= pi], source=qrr("Distribution"))
def density_rises(a: Real, b: Real) -> Lt:
    """It rises all the way."""
    return Lt(angle_density(a), angle_density(b))


@identity(source=qrr("Distribution"))
def density_peaks(theta: Real) -> And:
    """It peaks at a half turn, where it is level."""
    density = angle_density(theta)
    return Le(density, angle_density(pi)) & Eq(at(diff(density, theta), theta, pi), 0)


@identity(source=qrr("Distribution"))
def density_mean(theta: Real) -> Eq:
    """The mean misorientation."""
    return Eq(integral(theta * angle_density(theta), theta, 0, pi), pi / 2 + 2 / pi)


@notation("r")
def drawn_point(h: Term, alpha: Term, beta: Term) -> Term:
    a, b = sqrt(1 - h), sqrt(h)
    return Vector(a * cos(alpha), a * sin(alpha), b * cos(beta), b * sin(beta))


@identity(title="Drawing a random attitude", given=lambda h: [h > 0, h < 1])
def uniform_volume(h: Real, alpha: Real, beta: Real) -> And:
    r"""Take $h$ uniform from 0 to 1, and two angles uniform over a full turn. Let $r$ have the
    components $\sqrt{1 - h}\,(\cos\alpha, \sin\alpha)$ and $\sqrt{h}\,(\cos\beta, \sin\beta)$. It
    is uniform on the sphere, because its volume element is constant.
    """
    r = drawn_point(h, alpha, beta)
    volume = det(block([[r, diff(r, h), diff(r, alpha), diff(r, beta)]]))
    return Eq(norm(r), 1) & Eq(abs(volume), 0.5)
