"""Edges of a pose graph

An edge measures pose b as it is seen from pose a. Each pose is a unit quaternion and a position.
"""

from symquat import (
    Matrix,
    Quat,
    UnitQuat,
    Vec3,
    Vector,
    conj,
    diag,
    eye,
    from_rotvec,
    identity,
    jacobian,
    kernel,
    left_matrix,
    rotate,
    vec,
)


def turn_per_component(q: Quat) -> Matrix[3, 4]:
    """Takes a small change of the four numbers of q to the turn on its right that makes it."""
    return 2 * left_matrix(conj(q))[1:, :]


@identity
def components_to_turn(q: UnitQuat):
    """Ceres differentiates by the four components, and symquat by a turn. This converts exactly."""
    return turn_per_component(q) * (left_matrix(q)[:, 1:] / 2) == eye(3)


@kernel(rests_on=[components_to_turn])
def edge(
    qa: UnitQuat, ta: Vec3, qb: UnitQuat, tb: Vec3, qm: UnitQuat, tm: Vec3, weights: Vector[6]
):
    """How far the poses are from the measured `qm` and `tm`, with Jacobians for Ceres."""
    turn = 2 * vec(conj(qm) * conj(qa) * qb)
    residual = diag(weights) * Vector(turn, rotate(conj(qa), tb - ta) - tm)
    return {
        "residual": residual,
        "by_qa": jacobian(residual, qa) * turn_per_component(qa),
        "by_ta": jacobian(residual, ta),
        "by_qb": jacobian(residual, qb) * turn_per_component(qb),
        "by_tb": jacobian(residual, tb),
    }


@kernel
def moved(q: UnitQuat, t: Vec3, turn: Vec3, step: Vec3):
    """The pose after a step and a turn, both in its own frame."""
    return {"q": q * from_rotvec(turn), "t": t + rotate(q, step)}
