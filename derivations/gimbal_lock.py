r"""Gimbal lock

At some attitudes the first and third axes of an Euler sequence line up. The two angles then do
the same job, and no finite rates of the three can follow a turn in the lost direction. The
attitude itself is in no way special: the fault lies in the coordinates.

Here $\psi$, $\theta$ and $\phi$ are yaw, pitch and roll, as in [[euler_zyx]].
"""

from symquat import (
    And,
    Eq,
    Matrix,
    Real,
    Smooth,
    Term,
    Vec3,
    abs,
    cos,
    det,
    diff,
    from_axis_angle,
    from_euler,
    identity,
    inverse,
    pi,
    sin,
    tan,
    to_euler,
)

from .sources import koppel
from .symbols import EZ, body_rate


def _zyx(psi: Term | int, theta: Term, phi: Term | int) -> Term:
    return from_euler("ZYX", [psi, theta, phi])


def _rate_matrix(theta: Term, phi: Term) -> Matrix[3, 3]:
    c, s = cos(phi), sin(phi)
    return Matrix([[1, 0, -sin(theta)], [0, c, s * cos(theta)], [0, -s, c * cos(theta)]])


@identity(extends=koppel("To orient"))
def lock_zyx(psi: Real, phi: Real) -> And:
    """Pointing straight up or down, only one combination of yaw and roll counts."""
    return And(
        Eq(_zyx(psi, pi / 2, phi), _zyx(psi - phi, pi / 2, 0)),
        Eq(_zyx(psi, -pi / 2, phi), _zyx(psi + phi, -pi / 2, 0)),
    )


@identity(extends=koppel("To orient"))
def lock_zxz(psi: Real, phi: Real) -> Eq:
    """The 3-1-3 sequence locks already at zero tilt."""
    return Eq(from_euler("ZXZ", [psi, 0, phi]), from_axis_angle(EZ, psi + phi))


@identity
def euler_rates_to_body(psi: Smooth[Real], theta: Smooth[Real], phi: Smooth[Real], t: Real) -> Eq:
    """The body rate, from the rates of the angles."""
    rates = Vec3(diff(phi, t), diff(theta, t), diff(psi, t))
    return Eq(body_rate(_zyx(psi, theta, phi)), _rate_matrix(theta, phi) * rates)


@identity(extends=koppel("To orient"))
def euler_rates_singular(theta: Real, phi: Real) -> Eq:
    """The rate matrix is singular at the lock."""
    return Eq(det(_rate_matrix(theta, phi)), cos(theta))


@identity
def euler_rates_from_body(theta: Real, phi: Real) -> Eq:
    r"""The rates of the angles, from the body rate. Those of yaw and roll divide by $\cos\theta$,
    which vanishes at the lock.
    """
    c, s = cos(phi), sin(phi)
    rows = [[1, s * tan(theta), c * tan(theta)], [0, c, -s], [0, s / cos(theta), c / cos(theta)]]
    return Eq(inverse(_rate_matrix(theta, phi)), Matrix(rows))


@identity(given=lambda psi, theta, phi: [abs(psi) < pi, abs(theta) < pi / 2, abs(phi) < pi])
def euler_round_trip(psi: Real, theta: Real, phi: Real) -> Eq:
    """Away from the lock, the angles can be recovered."""
    return Eq(to_euler("ZYX", _zyx(psi, theta, phi)), Vec3(psi, theta, phi))


@identity(given=lambda psi, phi: abs(psi - phi) < pi)
def euler_at_lock(psi: Real, phi: Real) -> Eq:
    """Pointing straight up, the whole turn is reported as yaw."""
    return Eq(to_euler("ZYX", _zyx(psi, pi / 2, phi)), Vec3(psi - phi, pi / 2, 0))
