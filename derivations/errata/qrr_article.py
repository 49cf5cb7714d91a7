"""QRR"""

from symquat import (
    Eq,
    Ne,
    Quat,
    Real,
    UnitQuat,
    UnitVec3,
    acos,
    angle_between,
    dot,
    erratum,
    from_axis_angle,
    identity,
    to_matrix,
)

from ..algebra import expanded_product, product_from_rules
from ..misorientation import least_angle
from ..rotation import same_rotation
from ..sources import qrr
from ..symbols import QI, QJ, QK


@erratum(
    title="A factor missing in the expanded product",
    kind="error",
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


@identity(title="Reversing axis and angle does not give the opposite", extends=qrr("Rotations"))
def opposite_by_negating_both(u: UnitVec3, theta: Real) -> Ne:
    r"""The article says that $p$ and $-p$ are one rotation, and that so are the turns by $\theta$
    about an axis and by $-\theta$ about its opposite. Both statements are true, so this is no
    erratum. But the second does not explain the first: it gives $p$ again
    ([[negate_axis_and_angle]]). For $-p$, see [[other_way_round]].
    """
    return Ne(from_axis_angle(-u, -theta), -from_axis_angle(u, theta))


@erratum(
    title="Equal rotations, equal quaternions",
    kind="ambiguity",
    correction=same_rotation,
    given=lambda p, q, r: to_matrix(r * p) == to_matrix(q),
    source=qrr("Angular difference"),
)
def same_action_same_sign(p: UnitQuat, q: UnitQuat, r: UnitQuat) -> Eq:
    """As quaternions, the two sides may differ in sign. But the article has just said that $p$ and
    $-p$ cannot be told apart, so its equation is one between rotations. Its solution is one of the
    two in [[difference_up_to_sign]]. Equal matrices stand here for its equal action on all vectors.
    """
    return Eq(r * p, q)


@erratum(
    title="The least angle without an absolute value",
    kind="error",
    correction=least_angle,
    source=qrr("Angular difference"),
)
def least_angle_without_abs(p: UnitQuat, q: UnitQuat) -> Eq:
    """With a negative dot product, this is the long way round. Otherwise it is right:
    [[rotation_is_twice_arc]].
    """
    return Eq(angle_between(p, q), 2 * acos(dot(p, q)))
