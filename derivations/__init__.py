"""Quaternions and rotation

A short text, from Hamilton's rules to the Jacobians of poses. The prose between the numbered
results explains them, and is not itself proved.

For a formula in a hurry, see [[summary]]. To put quaternions to work, read
[[rotation]], [[composition]], [[kinematics]] and [[conventions]]; poses begin at [[rigid_motions]].
The chapters up to [[versors]] also check five published texts line by line; what is false or can be
misread there is refuted in [[errata]]. The chapters from [[exponential]] on go beyond those texts.
The reason for a step never cites a later result.
"""

from symquat import contents


@contents
def reading_order() -> list[str]:
    return [
        "notation",
        "algebra",
        "conjugate",
        "dimension",
        "vectors",
        "matrices",
        "rotation",
        "axis_angle",
        "composition",
        "kinematics",
        "conventions",
        "interpolation",
        "misorientation",
        "quotients",
        "versors",
        "exponential",
        "parameters",
        "jacobians",
        "reflections",
        "gimbal_lock",
        "coning",
        "fitting",
        "rigid_motions",
        "twists",
        "pose_jacobians",
        "dual_quaternions",
        "summary",
        "errata",
    ]
