r"""Prediction

The state is the attitude $q$ from body to world, the velocity $\mathbf{v}$ and position
$\mathbf{p}$ in the world, and the biases $\mathbf{b}_g$ and $\mathbf{b}_a$ of gyro and
accelerometer. The world's $z$ axis points up. The attitude error is a small turn in body axes, so
the 16 numbers of the state have 15 errors.
"""

from typing import NamedTuple

from symquat import (
    Eq,
    Matrix,
    Real,
    Symmetric,
    Term,
    UnitQuat,
    Vec3,
    Vector,
    agrees,
    block,
    diag,
    eye,
    from_rotvec,
    identity,
    jacobian,
    kernel,
    notation,
    rotate,
    skew,
    to_matrix,
    zeros,
)

GRAVITY = 9.80665


@notation(r"\mathbf{e}_z")
def up() -> Vec3:
    return Vec3(0, 0, 1)


class State(NamedTuple):
    q: UnitQuat
    v: Vec3
    p: Vec3
    b_g: Vec3
    b_a: Vec3


class Sample(NamedTuple):
    gyro: Vec3
    accel: Vec3


@kernel
def predict_state(x: State, u: Sample, dt: Real) -> State:
    """The state after one sample of the gyro and the accelerometer."""
    acceleration = rotate(x.q, u.accel - x.b_a) - GRAVITY * up()
    q = x.q * from_rotvec((u.gyro - x.b_g) * dt)
    return x._replace(q=q, v=x.v + acceleration * dt, p=x.p + x.v * dt)


def transition(x: State, u: Sample, dt: Term) -> Matrix[15, 15]:
    """The usual first-order matrix."""
    omega, a = u.gyro - x.b_g, u.accel - x.b_a
    R, one, none = to_matrix(x.q), eye(3), zeros(3, 3)
    rates = [
        [-skew(omega), 0, 0, -one, 0],
        [-R * skew(a), 0, 0, 0, -R],
        [0, one, none, 0, 0],
        [none, 0, 0, 0, 0],
        [none, 0, 0, 0, 0],
    ]
    return eye(15) + dt * block(rates)


@identity(title="The transition matrix, to first order")
def transition_first_order(x: State, u: Sample, dt: Real) -> Eq:
    """On the left is the Jacobian of [[predict_state]], in the tangent space of the attitude."""
    return agrees(jacobian(predict_state(x, u, dt), x), transition(x, u, dt), dt, 1)


@kernel(rests_on=[transition_first_order])
def predict_covariance(
    x: State, P: Symmetric[15], u: Sample, dt: Real, Q: Vector[15]
) -> Symmetric[15]:
    """The covariance after one sample. `Q` holds the variances that the sample adds."""
    F = transition(x, u, dt)
    return F * P * F.T + diag(Q)
