r"""Reflections

A sandwich between two copies of a unit vector $\mathbf{n}$, with no conjugate, is a mirror. Two
mirrors make a rotation by twice the angle between them, which is another way to see the half
angle.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Quat,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    chain,
    det,
    dot,
    eye,
    from_axis_angle,
    identity,
    notation,
    outer,
    pi,
    pure,
    to_matrix,
    vec,
)

from .symbols import quotient


@notation(r"\mathbf{H}(#1)")
def mirror(n: Term) -> Term:
    return eye(3) - 2 * outer(n, n)


@identity(title="A mirror")
def reflection_sandwich(n: UnitVec3, v: Vec3) -> Chain:
    """The part along the normal changes sign, and the rest stays."""
    return (
        chain(pure(n) * pure(v) * pure(n))
        .equals((-2 * dot(n, v) - pure(v) * pure(n)) * pure(n), "[[dot_by_products]]")
        .equals(pure(v - 2 * dot(n, v) * n), "[[sq_eq_neg_one]]")
        .equals(pure(mirror(n) * v), "as a matrix")
    )


@identity
def reflection_improper(n: UnitVec3) -> And:
    """A mirror undoes itself and reverses handedness."""
    return Eq(mirror(n) ** 2, eye(3)) & Eq(det(mirror(n)), -1)


@identity
def reflection_half_turn(n: UnitVec3) -> Eq:
    """A mirror is minus the half turn about its normal."""
    return Eq(mirror(n), -to_matrix(from_axis_angle(n, pi)))


@identity(title="Two mirrors make a rotation")
def two_reflections(m: UnitVec3, n: UnitVec3) -> Eq:
    """Its quaternion is the quotient of the normals, and its axis is where the mirrors meet."""
    return Eq(mirror(m) * mirror(n), to_matrix(quotient(m, n)))


@identity(title="A rotation seen in a mirror")
def reflected_rotation(n: UnitVec3, q: UnitQuat) -> Eq:
    """The axis is mirrored and reversed. This converts attitudes between right- and left-handed
    axes: if $z$ flips, then $(w, x, y, z)$ becomes $(w, -x, -y, z)$.
    """
    return Eq(mirror(n) * to_matrix(q) * mirror(n), to_matrix(Quat(q.w, -mirror(n) * vec(q))))
