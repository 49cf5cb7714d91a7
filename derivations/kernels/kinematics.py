r"""Kinematics kernels

Rates of change of an attitude, steps in time, and the Jacobians of the rotation vector.
"""

from symquat import (
    Matrix,
    Quat,
    Real,
    Vec3,
    cos,
    eye,
    from_rotvec,
    kernel,
    norm,
    norm2,
    normalize,
    outer,
    pure,
    sin,
    sinc,
    skew,
    sqrt,
    stumpff,
    where,
)

from .scaling import scaled, squares
from .turns import versor


@kernel(rests_on=["kinematics_body"])
def derivative(q: Quat, omega: Vec3) -> Quat:
    """The rate of change of `q`, for an angular rate `omega` in the body frame."""
    return q * pure(omega) / 2


@kernel(rests_on=["kinematics_world"])
def derivative_world(q: Quat, omega: Vec3) -> Quat:
    """The rate of change of `q`, for an angular rate `omega` in the world frame."""
    return pure(omega) * q / 2


@kernel(rests_on=["constant_rate_solution"])
def integrate(q: Quat, omega: Vec3, dt: Real) -> Quat:
    """The unit attitude after the time `dt` at the constant body rate `omega`.

    The step is exact, however long. The product is normalised, so that rounding cannot add up in
    the length over many steps.
    """
    return normalize(q * from_rotvec(omega * dt))


@kernel(scan=True, rests_on=["constant_rate_solution"])
def propagate(q0: Quat, omega: Vec3, dt: Real) -> Quat:
    """The unit attitude after each of N gyro samples `omega`, held for one `dt` or for N of them.

    Each step is that of `integrate`, so the length does not drift.
    """
    return integrate(q0, omega, dt)


@propagate.fast
def _(q0: Quat, omega: Vec3, dt: Real) -> Quat:
    return _step(q0, omega, dt)


@integrate.fast
def _step(q: Quat, omega: Vec3, dt: Real) -> Quat:
    after = scaled(q).value * versor(omega * dt, 0.5)
    return after / sqrt(squares(after))


@kernel(rests_on=["right_jacobian_rate"])
def right_jacobian(v: Vec3) -> Matrix[3, 3]:
    """The matrix that takes the rate of the rotation vector `v` to the body rate."""
    theta, k = norm(v), skew(v)
    turned = eye(3) - (1 - cos(theta)) / theta**2 * k + (theta - sin(theta)) / theta**3 * k * k
    return where(norm2(v) == 0, eye(3), turned)


@right_jacobian.fast
def _(v: Vec3) -> Matrix[3, 3]:
    square = norm2(v)
    along = outer(stumpff(3, square) * v, v)
    return stumpff(1, square) * eye(3) - skew(stumpff(2, square) * v) + along


@kernel(given=lambda v: sinc(norm(v) / 2) != 0, rests_on=["right_jacobian_inverse_mul"])
def right_jacobian_inverse(v: Vec3) -> Matrix[3, 3]:
    """The matrix that takes the body rate to the rate of the rotation vector `v`.

    It grows without bound as the angle nears a non-zero multiple of 2π.
    """
    theta, k = norm(v), skew(v)
    factor = (1 - theta / 2 * cos(theta / 2) / sin(theta / 2)) / theta**2
    return where(norm2(v) == 0, eye(3), eye(3) + k / 2 + factor * k * k)


@right_jacobian_inverse.fast
def _(v: Vec3) -> Matrix[3, 3]:
    square = norm2(v) / 4
    c0, c1, c2, c3 = (stumpff(order, square) for order in range(4))
    return c0 / c1 * eye(3) + skew(v / 2) + outer((c2 - c3) / (4 * c1) * v, v)
