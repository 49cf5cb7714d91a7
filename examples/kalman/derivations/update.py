r"""The gravity update

While the body does not accelerate, its accelerometer points up, apart from its bias. That
direction corrects the tilt and, as the body turns, both biases. It says nothing about heading.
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
    block,
    conj,
    eye,
    from_rotvec,
    identity,
    inverse,
    jacobian,
    kernel,
    normalize,
    notation,
    rotate,
    skew,
    zeros,
)

from .prediction import GRAVITY, up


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


def sensitivity(q: Term, b_a: Term) -> Matrix[3, 15]:
    h, none = expected(q, b_a), zeros(3, 9)
    return block([[jacobian(h, q), none, jacobian(h, b_a)]])


class Estimate(NamedTuple):
    q: UnitQuat
    v: Vec3
    p: Vec3
    b_g: Vec3
    b_a: Vec3
    P: Symmetric[15]


@kernel(given=lambda variance: variance > 0)
def gravity_update(
    q: UnitQuat,
    v: Vec3,
    p: Vec3,
    b_g: Vec3,
    b_a: Vec3,
    P: Symmetric[15],
    accel: Vec3,
    variance: Real,
) -> Estimate:
    """The state and its covariance, corrected by the direction of one accelerometer sample.

    `variance` is that of each component of the direction.
    """
    H = sensitivity(q, b_a)
    shared = P * H.T
    gain = shared * inverse(H * shared + variance * eye(3))
    error = gain * (normalize(accel) - expected(q, b_a))
    return Estimate(
        q * from_rotvec(error[0:3]),
        v + error[3:6],
        p + error[6:9],
        b_g + error[9:12],
        b_a + error[12:15],
        P - gain * shared.T,
    )
