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


@kernel
def predict_state(
    q: UnitQuat, v: Vec3, p: Vec3, b_g: Vec3, b_a: Vec3, gyro: Vec3, accel: Vec3, dt: Real
) -> State:
    """The state after one sample of the gyro and the accelerometer."""
    acceleration = rotate(q, accel - b_a) - GRAVITY * up()
    return State(q * from_rotvec((gyro - b_g) * dt), v + acceleration * dt, p + v * dt, b_g, b_a)


def transition(q: Term, omega: Term, a: Term, dt: Term) -> Matrix[15, 15]:
    """The usual first-order matrix, for a rate and a specific force with their biases removed."""
    R, one, none = to_matrix(q), eye(3), zeros(3, 3)
    rates = [
        [-skew(omega), 0, 0, -one, 0],
        [-R * skew(a), 0, 0, 0, -R],
        [0, one, none, 0, 0],
        [none, 0, 0, 0, 0],
        [none, 0, 0, 0, 0],
    ]
    return eye(15) + dt * block(rates)


@notation(r"\frac{\partial x^{+}}{\partial x}")
def exact_transition(
    q: Term, v: Term, p: Term, b_g: Term, b_a: Term, gyro: Term, accel: Term, dt: Term
) -> Term:
    state = State(q, v, p, b_g, b_a)
    return jacobian(predict_state(*state, gyro, accel, dt), state)


@identity(title="The transition matrix, to first order")
def transition_first_order(
    q: UnitQuat, v: Vec3, p: Vec3, b_g: Vec3, b_a: Vec3, gyro: Vec3, accel: Vec3, dt: Real
) -> Eq:
    """On the left is the Jacobian of [[predict_state]], in the tangent space of the attitude."""
    exact = exact_transition(q, v, p, b_g, b_a, gyro, accel, dt)
    return agrees(exact, transition(q, gyro - b_g, accel - b_a, dt), dt, 1)


@kernel(rests_on=[transition_first_order])
def predict_covariance(
    P: Symmetric[15],
    q: UnitQuat,
    b_g: Vec3,
    b_a: Vec3,
    gyro: Vec3,
    accel: Vec3,
    dt: Real,
    Q: Vector[15],
) -> Symmetric[15]:
    """The covariance after one sample. `Q` holds the variances that the sample adds."""
    F = transition(q, gyro - b_g, accel - b_a, dt)
    return F * P * F.T + diag(Q)
