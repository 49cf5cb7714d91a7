r"""The gravity update

While the body does not accelerate, its accelerometer points up, apart from its bias. That
direction corrects the tilt and, as the body turns, both biases. It says nothing about heading.
"""

from typing import NamedTuple

from symquat import (
    Eq,
    Real,
    Symmetric,
    Term,
    UnitQuat,
    Vec3,
    conj,
    eye,
    from_rotvec,
    identity,
    jacobian,
    kernel,
    normalize,
    notation,
    rotate,
    skew,
    solve,
)

from .prediction import GRAVITY, State, up


@notation(r"\mathbf{h}(#1, #2)")
def expected(q: Term, b_a: Term) -> Term:
    """The direction that the accelerometer should report."""
    return normalize(GRAVITY * rotate(conj(q), up()) + b_a)


@identity
def up_by_attitude(q: UnitQuat) -> Eq:
    """An attitude error moves the vertical by a cross product."""
    vertical = rotate(conj(q), up())
    return Eq(jacobian(vertical, q), skew(vertical))


@identity
def heading_unobservable(q: UnitQuat, b_a: Vec3) -> Eq:
    """A turn about the vertical leaves the measurement as it is."""
    return Eq(jacobian(expected(q, b_a), q, side="left") * up(), 0)


def corrected(x: State, error: Term) -> State:
    rest = (value + error[3 * k : 3 * k + 3] for k, value in enumerate(x[1:], 1))
    return State(x.q * from_rotvec(error[:3]), *rest)


class Estimate(NamedTuple):
    x: State
    P: Symmetric[15]


@kernel(given=lambda variance: variance > 0)
def gravity_update(x: State, P: Symmetric[15], accel: Vec3, variance: Real) -> Estimate:
    """The state and its covariance, corrected by the direction of one accelerometer sample.

    `variance` is that of each component of the direction.
    """
    h = expected(x.q, x.b_a)
    H = jacobian(h, x)
    shared = H * P
    gain = solve(shared * H.T + variance * eye(3), shared).T
    return Estimate(corrected(x, gain * (normalize(accel) - h)), P - gain * shared)
