r"""Exponential, logarithm and powers

Every quaternion lies in a copy of the complex numbers, so power series with real coefficients
carry over. What fails is every rule that needs two quaternions to commute.

These are the algebra's own functions, and they tell $q$ from $-q$. For rotations there are
$\mathrm{Exp}$ and $\mathrm{Log}$, which carry a factor of two ([[exp_and_rotvec]]).
"""

from symquat import (
    And,
    Eq,
    Ne,
    Quat,
    Real,
    UnitQuat,
    UnitVec3,
    Vec3,
    agrees,
    at,
    conj,
    diff,
    exp,
    from_rotvec,
    identity,
    log,
    norm,
    normalize,
    pi,
    power,
    pure,
    real,
    section,
    vec,
)

from .symbols import QI, QJ, polar


@identity(title="The defining property of the exponential")
def exp_solves(q: Quat, t: Real) -> And:
    r"""symquat computes it as $e^w (\cos\phi + \sin\phi\,\mathbf{u})$, for
    $q = w + \phi \mathbf{u}$. That solves the usual differential equation.
    """
    curve = exp(t * q)
    return Eq(diff(curve, t), q * curve) & Eq(at(curve, t, 0), 1)


@identity
def exp_series(q: Quat, t: Real) -> Eq:
    """The exponential series starts as usual."""
    return agrees(exp(t * q), 1 + t * q + t**2 / 2 * q**2 + t**3 / 6 * q**3, t, 3)


@identity
def exp_pure(phi: Real, u: UnitVec3) -> Eq:
    """Euler's formula holds about every axis."""
    return Eq(exp(phi * pure(u)), polar(phi, u))


@identity
def exp_norm_conj(q: Quat) -> And:
    """Norm, conjugate and inverse of an exponential."""
    return Eq(norm(exp(q)), exp(real(q))) & Eq(conj(exp(q)), exp(conj(q))) & Eq(exp(q) * exp(-q), 1)


@identity
def exp_add_parallel(a: Real, b: Real, alpha: Real, beta: Real, u: UnitVec3) -> Eq:
    """Exponents add if they are parallel."""
    p, q = Quat(a, alpha * u), Quat(b, beta * u)
    return Eq(exp(p) * exp(q), exp(p + q))


@identity(title="Other exponents need not add")
def exp_add_fails() -> Ne:
    """For small exponents, [[compose_rotvecs]] gives the first correction."""
    return Ne(exp(pi * QI) * exp(pi * QJ), exp(pi * QI + pi * QJ))


@identity
def exp_conjugated(q: UnitQuat, p: Quat) -> Eq:
    """A sandwich passes through the exponential."""
    return Eq(q * exp(p) * conj(q), exp(q * p * conj(q)))


@identity
def exp_and_rotvec(a: Vec3) -> Eq:
    """A rotation vector is twice an exponent."""
    return Eq(from_rotvec(a), exp(pure(a) / 2))


@section("The logarithm")
def the_logarithm() -> None:
    r"""The principal logarithm has a vector part no longer than $\pi$. A negative real number has
    no axis of its own, and is given the $x$ axis.
    """


@identity(given=lambda r, phi: [r > 0, phi >= 0, phi < pi])
def log_polar(r: Real, phi: Real, u: UnitVec3) -> Eq:
    """The logarithm reads off the polar form."""
    return Eq(log(r * polar(phi, u)), log(r) + phi * pure(u))


@identity
def exp_log(q: Quat) -> Eq:
    """The exponential undoes the logarithm."""
    return Eq(exp(log(q)), q)


@identity(given=lambda q: norm(vec(q)) < pi)
def log_exp(q: Quat) -> Eq:
    """The logarithm undoes the exponential within the principal range."""
    return Eq(log(exp(q)), q)


@section("Powers")
def real_powers() -> None:
    r"""For a real $t$, the power $q^t$ is $\exp(t \ln q)$."""


@identity(given=lambda phi: [phi >= 0, phi < pi])
def power_polar(phi: Real, u: UnitVec3, t: Real) -> Eq:
    """De Moivre's formula."""
    return Eq(power(polar(phi, u), t), polar(t * phi, u))


@identity
def power_add(q: Quat, s: Real, t: Real) -> Eq:
    """Powers of one quaternion commute, so their exponents add."""
    return Eq(power(q, s) * power(q, t), power(q, s + t))


@identity(title="Half of a rotation")
def unit_square_root(q: UnitQuat) -> Eq:
    """A square root needs no trigonometry."""
    return Eq(normalize(1 + q) ** 2, q)
