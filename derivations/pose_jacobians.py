r"""Jacobians of poses

An optimiser changes a pose by a small twist. On the right, $T\,\mathrm{Exp}(\epsilon
\boldsymbol{\xi})$, the twist is in the body's frame; on the left it is in the world's. This chapter
does for poses what [[jacobians]] does for rotations. Twists have the rotation first.
"""

from symquat import (
    And,
    Eq,
    Pose,
    Real,
    Smooth,
    Term,
    UnitVec3,
    Vec3,
    Vector,
    adjoint,
    agrees,
    at,
    block,
    cos,
    diff,
    dot,
    eye,
    from_axis_angle,
    from_twist,
    identity,
    inverse,
    jacobian,
    norm,
    notation,
    pi,
    section,
    sin,
    skew,
    to_matrix,
    to_twist,
    transform,
    zeros,
)

from .jacobians import jacobian_l
from .twists import body_twist, jacobian_l_inverse, world_twist


def _triangular(diagonal: Term, below: Term) -> Term:
    return block([[diagonal, zeros(3, 3)], [below, diagonal]])


def _coefficients(theta: Term) -> tuple[Term, Term, Term]:
    return (
        (theta - sin(theta)) / theta**3,
        (theta**2 + 2 * cos(theta) - 2) / (2 * theta**4),
        (2 * theta - 3 * sin(theta) + theta * cos(theta)) / (2 * theta**5),
    )


@notation(r"\mathbf{Q}(#1, #2)")
def coupling(omega: Term, v: Term) -> Term:
    a, b = skew(omega), skew(v)
    first, second, third = _coefficients(norm(omega))
    return (
        0.5 * b
        + first * (a * b + b * a + a * b * a)
        + second * (a**2 * b + b * a**2 - 3 * a * b * a)
        + third * (a * b * a**2 + a**2 * b * a)
    )


@notation(r"\mathcal{J}_l(#1, #2)")
def pose_jacobian_l(omega: Term, v: Term) -> Term:
    return _triangular(jacobian_l(omega), coupling(omega, v))


@notation(r"\mathcal{J}_r(#1, #2)")
def pose_jacobian_r(omega: Term, v: Term) -> Term:
    return pose_jacobian_l(-omega, -v)


@notation(r"\mathcal{J}_l^{-1}(#1, #2)")
def pose_jacobian_l_inverse(omega: Term, v: Term) -> Term:
    back = jacobian_l_inverse(omega)
    return _triangular(back, -back * coupling(omega, v) * back)


@notation(r"\mathbf{P}(#1, #2)")
def coupling_inverse(omega: Term, v: Term) -> Term:
    a, b, theta = skew(omega), skew(v), norm(omega)
    kept = theta * cos(theta / 2) / (2 * sin(theta / 2))
    last = (kept**2 + kept + theta**2 / 4 - 2) / theta**4
    return -0.5 * b + (1 - kept) / theta**2 * (a * b + b * a) + last * dot(omega, v) * a**2


@section("Points, products and inverses")
def perturbed_poses() -> None:
    """Each Jacobian is found by moving the pose, and is then held against `jacobian`."""


@identity(title="A moved point, by a twist on the right")
def perturb_transform(T: Pose, x: Vec3, xi: Vector[6], epsilon: Real) -> And:
    turn = to_matrix(T.rotation)
    slope, y = block([[-turn * skew(x), turn]]), transform(T, x)
    moved = transform(T * from_twist(epsilon * xi), x)
    return agrees(moved, y + epsilon * slope * xi, epsilon, 1) & Eq(jacobian(y, T), slope)


@identity(title="A moved point, by a twist on the left")
def perturb_transform_left(T: Pose, x: Vec3, xi: Vector[6], epsilon: Real) -> And:
    y = transform(T, x)
    slope, moved = block([[-skew(y), eye(3)]]), transform(from_twist(epsilon * xi) * T, x)
    return agrees(moved, y + epsilon * slope * xi, epsilon, 1) & Eq(jacobian(y, T, "left"), slope)


@identity(title="A product")
def perturb_pose_product(A: Pose, B: Pose, xi: Vector[6], epsilon: Real) -> And:
    """A twist on the right factor is already in its place. One on the left factor has to pass
    through the right factor, by [[adjoint_exp]].
    """
    slope = adjoint(inverse(B))
    moved = to_matrix(A * from_twist(epsilon * xi) * B)
    passed = agrees(moved, to_matrix(A * B * from_twist(epsilon * slope * xi)), epsilon, 1)
    return passed & Eq(jacobian(A * B, [A, B]), block([[slope, eye(6)]]))


@identity(title="An inverse")
def perturb_pose_inverse(T: Pose, xi: Vector[6], epsilon: Real) -> And:
    slope = -adjoint(T)
    moved = to_matrix(inverse(T * from_twist(epsilon * xi)))
    passed = agrees(moved, to_matrix(inverse(T) * from_twist(epsilon * slope * xi)), epsilon, 1)
    return passed & Eq(jacobian(inverse(T), T), slope)


@identity(title="One pose as seen from another")
def pose_between_jacobian(A: Pose, B: Pose) -> Eq:
    """The two rules together give the Jacobians of an edge in a pose graph."""
    return Eq(jacobian(inverse(A) * B, [A, B]), block([[-adjoint(inverse(B) * A), eye(6)]]))


@section("The Jacobians of SE(3)")
def se3_jacobians() -> None:
    r"""The rate of a pose's logarithm is not its twist. The *right* Jacobian turns it into the
    twist in the body's frame, and the *left* Jacobian into that in the world's. Both have a
    Jacobian of SO(3) twice on the diagonal, and below it a block $\mathbf{Q}$ that is easy to copy
    wrongly. The closed forms divide by the angle, so they say nothing where there is no turn.
    """


@identity(title="The lower block is a derivative")
def coupling_is_slope(omega: Vec3, v: Vec3, s: Real) -> Eq:
    """This short formula is a check on the long one."""
    return Eq(coupling(omega, v), at(diff(jacobian_l(omega + s * v), s), s, 0))


@identity(title="The right Jacobian of SE(3)")
def pose_right_jacobian_rate(omega: Smooth[Vec3], v: Smooth[Vec3], t: Real) -> Eq:
    xi = Vector(omega, v)
    return Eq(body_twist(from_twist(xi)), pose_jacobian_r(omega, v) * diff(xi, t))


@identity(title="The left Jacobian of SE(3)")
def pose_left_jacobian_rate(omega: Smooth[Vec3], v: Smooth[Vec3], t: Real) -> Eq:
    xi = Vector(omega, v)
    return Eq(world_twist(from_twist(xi)), pose_jacobian_l(omega, v) * diff(xi, t))


@identity(title="From the right Jacobian to the left", given=lambda theta: theta > 0)
def pose_left_right_jacobians(u: UnitVec3, theta: Real, v: Vec3) -> Eq:
    """They differ by the adjoint. Unlike those of SO(3), they are not each other's transpose."""
    omega = theta * u
    moved = adjoint(from_twist(Vector(omega, v))) * pose_jacobian_r(omega, v)
    return Eq(moved, pose_jacobian_l(omega, v))


@identity(title="Letting symquat find them")
def jacobian_of_twist_exp(omega: Vec3, v: Vec3) -> And:
    """The function `jacobian` gives the same matrices, in a form that also holds with no turn."""
    pose = from_twist(Vector(omega, v))
    right = Eq(jacobian(pose, [omega, v]), pose_jacobian_r(omega, v))
    return right & Eq(jacobian(pose, [omega, v], "left"), pose_jacobian_l(omega, v))


@identity(title="The coefficients near zero")
def coupling_series(theta: Real) -> And:
    """The closed forms cancel for small angles. These are the series to use there."""
    series = (1 / 6 - theta**2 / 120, 1 / 24 - theta**2 / 720, 1 / 120 - theta**2 / 2520)
    return And(*(agrees(a, b, theta, 3) for a, b in zip(_coefficients(theta), series, strict=True)))


@section("Their inverses")
def se3_jacobian_inverses() -> None:
    r"""Only the diagonal blocks need inverting, and [[right_jacobian_inverse_mul]] has done that.
    The right Jacobian is the left one at the opposite twist, and so is its inverse.
    """


@identity(title="The inverse of the left Jacobian", given=lambda theta: theta > 0)
def pose_jacobian_inverse_mul(u: UnitVec3, theta: Real, v: Vec3) -> Eq:
    return Eq(pose_jacobian_l_inverse(theta * u, v) * pose_jacobian_l(theta * u, v), eye(6))


@identity(title="The inverse without a product of three matrices", given=lambda theta: theta > 0)
def coupling_inverse_closed(u: UnitVec3, theta: Real, v: Vec3) -> Eq:
    r"""Multiplied out, the lower block of the inverse is shorter than $\mathbf{Q}$ itself."""
    back = jacobian_l_inverse(theta * u)
    return Eq(-back * coupling(theta * u, v) * back, coupling_inverse(theta * u, v))


def _turns(T: Term, u: Term, theta: Term) -> list[Term]:
    return [Eq(T.rotation, from_axis_angle(u, theta)), theta > 0, theta < pi]


@identity(title="The Jacobian of the logarithm", given=_turns)
def jacobian_of_twist_log(T: Pose, u: UnitVec3, theta: Real) -> Eq:
    """Below a half turn, it is the inverse of the right Jacobian at the logarithm. A residual that
    is a logarithm has this factor.
    """
    omega, v = theta * u, to_twist(T)[3:]
    slope = _triangular(jacobian_l_inverse(-omega), coupling_inverse(-omega, -v))
    return Eq(jacobian(to_twist(T), T), slope)
