"""QRR"""

from symquat import (
    Eq,
    Quat,
    Real,
    UnitQuat,
    UnitVec3,
    acos,
    angle_between,
    dot,
    erratum,
    from_axis_angle,
    to_matrix,
)

from ..algebra import expanded_product, product_from_rules
from ..axis_angle import other_way_round
from ..misorientation import least_angle
from ..rotation import same_rotation
from ..sources import qrr
from ..symbols import QI, QJ, QK


@erratum(
    title="A factor missing in the expanded product",
    correction=product_from_rules,
    source=qrr("Notes"),
)
def expansion_without_factor(p: Quat, q: Quat) -> Eq:
    """In note 2, the term in $jk$ has lost its first coefficient. The collected result below it is
    right.
    """
    terms = expanded_product(p, q, QI, QJ, QK)
    terms[11] = q.z * QJ * QK
    return Eq(p * q, sum(terms))


@erratum(title="Which turn is the opposite", correction=other_way_round, source=qrr("Rotations"))
def opposite_by_negating_both(u: UnitVec3, theta: Real) -> Eq:
    r"""The opposite quaternion is explained as the turn by $-\theta$ about the opposite axis. That
    is indeed the same rotation, but also the same quaternion: [[negate_axis_and_angle]].
    """
    return Eq(from_axis_angle(-u, -theta), -from_axis_angle(u, theta))


@erratum(
    title="Equal rotations, equal quaternions",
    correction=same_rotation,
    given=lambda p, q, r: to_matrix(r * p) == to_matrix(q),
    source=qrr("Angular difference"),
)
def same_action_same_sign(p: UnitQuat, q: UnitQuat, r: UnitQuat) -> Eq:
    """The sign is free: apply the correction to $r p$ and $q$. The solution that the article gives
    is one of the two in [[difference_up_to_sign]].
    """
    return Eq(r * p, q)


@erratum(
    title="The least angle without an absolute value",
    correction=least_angle,
    source=qrr("Angular difference"),
)
def least_angle_without_abs(p: UnitQuat, q: UnitQuat) -> Eq:
    """With a negative dot product, this is the long way round. Otherwise it is right:
    [[rotation_is_twice_arc]].
    """
    return Eq(angle_between(p, q), 2 * acos(dot(p, q)))
