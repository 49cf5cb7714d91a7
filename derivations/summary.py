"""The formulas at a glance

The results that are needed most, each printed from the claim that proves it. Follow a link for the
hypotheses in full.
"""

from symquat import table
from symquat.declare.claims import Claim

from .algebra import mul_assoc, mul_scalar_vector
from .axis_angle import from_rotvec_axis_angle, rodrigues_formula
from .conjugate import conj_mul, inverse_two_sided, norm_mul
from .exponential import exp_pure
from .jacobians import perturb_rotate
from .kinematics import diff_to_matrix, kinematics_body, kinematics_world, transport_theorem
from .matrices import rotation_matrix_unit, to_matrix_mul
from .misorientation import least_angle
from .pose_jacobians import pose_right_jacobian_rate
from .rigid_motions import relative_pose
from .rotation import rotate_neg
from .twists import adjoint_blocks, from_twist_blocks, to_twist_blocks


def _rows(*entries: tuple[str, Claim]) -> list[list[object]]:
    rows: list[list[object]] = [
        [words, claim.statement.conclusion, claim] for words, claim in entries
    ]
    return [["What", "Formula", "Proof"], *rows]


@table(title="Algebra")
def algebra_at_a_glance() -> list[list[object]]:
    return _rows(
        ("product", mul_scalar_vector),
        ("grouping", mul_assoc),
        ("conjugate", conj_mul),
        ("norm", norm_mul),
        ("inverse", inverse_two_sided),
        (r"exponential, for unit $\mathbf{u}$", exp_pure),
    )


@table(title="Rotation")
def rotation_at_a_glance() -> list[list[object]]:
    r"""Here $\mathbf{u}$ is a unit vector, and quaternions have norm 1."""
    return _rows(
        ("axis and angle", from_rotvec_axis_angle),
        ("turned vector", rodrigues_formula),
        ("matrix", rotation_matrix_unit),
        ("composition", to_matrix_mul),
        ("sign", rotate_neg),
        ("angle between", least_angle),
    )


@table(title="Motion")
def motion_at_a_glance() -> list[list[object]]:
    r"""Here $q$ is a unit quaternion that takes body to world. Its angular velocity is
    $\boldsymbol{\omega}$ in body axes, and $\boldsymbol{\omega}_n$ in world axes.
    """
    return _rows(
        ("body rate", kinematics_body),
        ("world rate", kinematics_world),
        ("matrix rate", diff_to_matrix),
        ("transport", transport_theorem),
        ("small turn", perturb_rotate),
    )


@table(title="Poses")
def poses_at_a_glance() -> list[list[object]]:
    r"""A twist $(\boldsymbol{\omega}, \mathbf{v})$ has the rotation first."""
    return _rows(
        ("one pose from another", relative_pose),
        ("exponential", from_twist_blocks),
        ("logarithm", to_twist_blocks),
        ("adjoint", adjoint_blocks),
        ("right Jacobian", pose_right_jacobian_rate),
    )
