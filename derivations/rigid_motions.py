r"""Rigid motions

A *pose* $T = (q, \mathbf{t})$ turns a point by the unit quaternion $q$, and then moves it by
$\mathbf{t}$. If $T$ is the pose of a body, it takes the body's coordinates of a point to the
world's, and $\mathbf{t}$ is the place of the body's origin. The product and the inverse of poses
are defined by formulas. This chapter shows that they do to points what their names say.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Pose,
    UnitQuat,
    Vec3,
    Vector,
    block,
    canonical,
    chain,
    conj,
    eye,
    from_matrix,
    identity,
    inverse,
    norm,
    rotate,
    section,
    to_matrix,
    transform,
)

AT_REST = Pose(1, 0)


@identity
def pose_keeps_distance(T: Pose, x: Vec3, y: Vec3) -> Chain:
    """A pose keeps distances."""
    return (
        chain(norm(transform(T, x) - transform(T, y)))
        .equals(norm(rotate(T.rotation, x - y)), "the translation cancels")
        .equals(norm(x - y), "[[rotate_rigid]]")
    )


@section("Composition and inverse")
def composing_poses() -> None:
    pass


@identity(title="One motion after another")
def pose_compose(p: UnitQuat, a: Vec3, q: UnitQuat, b: Vec3, x: Vec3) -> Chain:
    """The right factor acts first. Its translation is turned by the left factor."""
    first, second = Pose(q, b), Pose(p, a)
    return (
        chain(transform(second, transform(first, x)))
        .equals(rotate(p, rotate(q, x)) + rotate(p, b) + a, "a rotation is linear")
        .equals(transform(Pose(p * q, rotate(p, b) + a), x), "[[compose_fixed]]")
        .equals(transform(second * first, x), "this is how the product is defined")
    )


@identity(title="Undoing a motion")
def pose_undo(q: UnitQuat, t: Vec3, x: Vec3) -> Chain:
    """The inverse has the opposite rotation, but not simply the opposite translation."""
    y = transform(Pose(q, t), x)
    return (
        chain(x)
        .equals(rotate(conj(q), y - t), "take off the translation, and turn back")
        .equals(transform(Pose(conj(q), -rotate(conj(q), t)), y), "a rotation is linear")
        .equals(transform(inverse(Pose(q, t)), y), "this is how the inverse is defined")
    )


@identity
def pose_assoc(A: Pose, B: Pose, C: Pose) -> Eq:
    """Composition is associative."""
    return Eq((A * B) * C, A * (B * C))


@identity
def pose_inverse_two_sided(T: Pose) -> And:
    """The inverse works on both sides."""
    return Eq(inverse(T) * T, AT_REST) & Eq(T * inverse(T), AT_REST)


@identity
def pose_inverse_mul(A: Pose, B: Pose) -> Eq:
    """The inverse reverses a product."""
    return Eq(inverse(A * B), inverse(B) * inverse(A))


@identity(title="One pose as seen from another")
def relative_pose(p: UnitQuat, a: Vec3, q: UnitQuat, b: Vec3) -> Eq:
    """In floating point, the right side is the better: it subtracts two far places before it
    rounds anything.
    """
    return Eq(inverse(Pose(p, a)) * Pose(q, b), Pose(conj(p) * q, rotate(conj(p), b - a)))


@section("Homogeneous matrices")
def homogeneous_matrices() -> None:
    r"""Give each point a fourth coordinate 1, and a pose becomes linear. Its $4 \times 4$ matrix
    has the rotation matrix and the translation side by side, above the row $(0, 0, 0, 1)$.
    """


@identity
def pose_matrix_acts(T: Pose, x: Vec3) -> And:
    """The matrix moves points, and only turns directions. Their fourth coordinate is 0."""
    m = to_matrix(T)
    point = Eq(m * Vector(x, 1), Vector(transform(T, x), 1))
    return point & Eq(m * Vector(x, 0), Vector(rotate(T.rotation, x), 0))


@identity
def pose_matrix_mul(A: Pose, B: Pose) -> Eq:
    """Matrices multiply as their poses do."""
    return Eq(to_matrix(A * B), to_matrix(A) * to_matrix(B))


@identity(title="The inverse matrix needs no elimination")
def pose_matrix_inverse(T: Pose) -> And:
    turn = to_matrix(T.rotation)
    back = block([[turn.T, -turn.T * T.translation], [0, 1]])
    return Eq(back * to_matrix(T), eye(4)) & Eq(back, to_matrix(inverse(T)))


@identity
def pose_matrix_round_trip(T: Pose) -> Eq:
    """The matrix gives the pose back, up to the sign of the quaternion."""
    return Eq(from_matrix(to_matrix(T)), Pose(canonical(T.rotation), T.translation))
