"""Convention kernels

Other libraries' layouts of the same attitude. These only reorder the four numbers.
"""

from symquat import Quat, Vector, kernel


@kernel(rests_on=["w_last_round_trip"])
def to_xyzw(q: Quat) -> Vector[4]:
    """The components with `w` last, as SciPy and ROS store them."""
    return Vector(q.x, q.y, q.z, q.w)


@kernel(rests_on=["w_last_round_trip"])
def from_xyzw(xyzw: Vector[4]) -> Quat:
    """The quaternion of four components with `w` last."""
    return Quat(xyzw[3], xyzw[0], xyzw[1], xyzw[2])


@kernel(rests_on=["jpl_product", "jpl_matrix", "jpl_attitude"])
def to_jpl(q: Quat) -> Vector[4]:
    """The JPL quaternion of the same attitude, with `w` last.

    No sign changes. JPL's product is reversed and its matrix is the transpose: it takes world
    coordinates to body coordinates, where `to_matrix(q)` takes body to world. For the JPL
    quaternion whose own matrix is `to_matrix(q)`, convert `conj(q)`.
    """
    return to_xyzw(q)


@kernel(rests_on=["jpl_matrix", "jpl_attitude"])
def from_jpl(jpl: Vector[4]) -> Quat:
    """The Hamilton quaternion of the attitude that a JPL quaternion, `w` last, describes."""
    return from_xyzw(jpl)
