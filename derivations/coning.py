r"""Coning

Rotations do not commute, so the integral of a gyro's rate is not the rotation vector. The error
is of second order in the angle, but under vibration it can keep its sign and become a drift.
"""

from symquat import (
    And,
    Eq,
    Real,
    Smooth,
    Term,
    Vec3,
    agrees,
    at,
    cos,
    cross,
    diff,
    from_axis_angle,
    from_rotvec,
    identity,
    integral,
    norm,
    notation,
    pi,
    section,
    sin,
    var,
)

from .symbols import EZ, body_rate


@notation(r"q_{\mathrm{cone}}")
def cone(alpha: Term, Omega: Term, t: Term) -> Term:
    return from_axis_angle(Vec3(cos(Omega * t), sin(Omega * t), 0), alpha)


def _cone_rate(alpha: Term, Omega: Term, t: Term) -> Vec3:
    wobble = sin(alpha)
    return Omega * Vec3(-wobble * sin(Omega * t), wobble * cos(Omega * t), cos(alpha) - 1)


@identity(title="Rotation vectors do not add")
def compose_rotvecs(a: Vec3, b: Vec3, epsilon: Real) -> Eq:
    """The first correction is half of their cross product."""
    both = from_rotvec(epsilon * a) * from_rotvec(epsilon * b)
    return agrees(both, from_rotvec(epsilon * (a + b) + epsilon**2 / 2 * cross(a, b)), epsilon, 2)


@identity(
    title="The rate of the rotation vector",
    given=lambda a, omega: omega == body_rate(from_rotvec(a)),
)
def rotvec_rate(a: Smooth[Vec3], omega: Vec3, t: Real) -> Eq:
    """This is [[right_jacobian_inverse_mul]] in vectors, often named after Bortz. The cross
    products are the coning terms.
    """
    theta = norm(a)
    last = 1 / theta**2 - cos(theta / 2) / (2 * theta * sin(theta / 2))
    return Eq(diff(a, t), omega + 0.5 * cross(a, omega) + last * cross(a, cross(a, omega)))


@section("Pure coning")
def pure_coning() -> None:
    r"""Tilt a body by $\alpha$ about the horizontal axis $(\cos\Omega t, \sin\Omega t, 0)$, and
    call the attitude $q_{\mathrm{cone}}$. The body's $z$ axis sweeps out a cone.
    """


@identity
def coning_rate(alpha: Real, Omega: Real, t: Real) -> Eq:
    """Under coning, the gyro on the $z$ axis reads a steady rate."""
    return Eq(body_rate(cone(alpha, Omega, t)), _cone_rate(alpha, Omega, t))


@identity(title="The drift is the solid angle of the cone")
def coning_drift(alpha: Real, Omega: Real, t: Real) -> And:
    """After one period the attitude is back where it began, yet the integrated rate is not zero."""
    q, period = cone(alpha, Omega, t), 2 * pi / Omega
    total = integral(_cone_rate(alpha, Omega, t), t, 0, period)
    return Eq(at(q, t, period), at(q, t, 0)) & Eq(total, -2 * pi * (1 - cos(alpha)) * EZ)


@section("The two-sample correction")
def two_sample_section() -> None:
    r"""Over a short step from 0 to $t$, take the body rate to be $\mathbf{a} + \mathbf{b} t$."""


def _corrected(a: Term, b: Term, t: Term) -> Term:
    return t * a + t**2 / 2 * b + t**3 / 12 * cross(a, b)


@identity
def coning_correction(a: Vec3, b: Vec3, t: Real) -> Eq:
    """With one cross product, the rotation vector has the right rate to third order."""
    return agrees(body_rate(from_rotvec(_corrected(a, b, t))), a + t * b, t, 3)


def _increments(a: Term, b: Term, t: Term, theta_1: Term, theta_2: Term) -> list[Term]:
    s = var("s", Real)
    rate = a + s * b
    return [Eq(theta_1, integral(rate, s, 0, t / 2)), Eq(theta_2, integral(rate, s, t / 2, t))]


@identity(title="From two gyro increments", given=_increments)
def two_sample_coning(a: Vec3, b: Vec3, t: Real, theta_1: Vec3, theta_2: Vec3) -> Eq:
    """A gyro reports the integral of the rate over each half of the step. The corrected vector is
    their sum plus two thirds of their cross product.
    """
    return Eq(_corrected(a, b, t), theta_1 + theta_2 + Real(2) / 3 * cross(theta_1, theta_2))
