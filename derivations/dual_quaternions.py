r"""Dual quaternions

Add to the quaternions a number $\epsilon$ that commutes with all of them and has
$\epsilon^2 = 0$. A *dual quaternion* $r + \epsilon d$ holds a pose in eight numbers, and poses
then compose by a product, as rotations do.

To calculate with $\epsilon^2 = 0$ is to drop the terms of second order in a real $\epsilon$. So
each result here says that two formulas agree to first order.
"""

from symquat import (
    And,
    Eq,
    Pose,
    Quat,
    Real,
    Smooth,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    Vector,
    agrees,
    conj,
    cos,
    cross,
    diff,
    dot,
    from_rotvec,
    from_twist,
    identity,
    inverse,
    normalize,
    notation,
    pure,
    section,
    sin,
    transform,
    vec,
)

from .symbols import body_rate
from .twists import body_velocity, screw


@notation(r"\mathrm{D}_{#2}(#1)")
def dual(pose: Term, epsilon: Term) -> Term:
    return pose.rotation + epsilon / 2 * pure(pose.translation) * pose.rotation


@identity(title="The product of dual quaternions")
def dual_product(p: Quat, c: Quat, q: Quat, d: Quat, epsilon: Real) -> Eq:
    """It costs three products of quaternions."""
    product = (p + epsilon * c) * (q + epsilon * d)
    return agrees(product, p * q + epsilon * (p * d + c * q), epsilon, 1)


@section("Poses as dual quaternions")
def poses_as_duals() -> None:
    r"""The pose with rotation $q$ and translation $\mathbf{t}$ is given the dual quaternion
    $q + \tfrac{\epsilon}{2} \mathbf{t} q$. The bar conjugates both parts.
    """


@identity
def dual_compose(A: Pose, B: Pose, epsilon: Real) -> Eq:
    """The product composes poses."""
    return agrees(dual(A, epsilon) * dual(B, epsilon), dual(A * B, epsilon), epsilon, 1)


@identity
def dual_inverse(T: Pose, epsilon: Real) -> And:
    """A pose has norm 1, and its conjugate is its inverse."""
    d = dual(T, epsilon)
    return agrees(d * conj(d), 1, epsilon, 1) & Eq(conj(d), dual(inverse(T), epsilon))


@identity(title="Back to the pose", given=lambda r, d: Eq(dot(r, d), 0))
def dual_to_pose(r: UnitQuat, d: Quat, epsilon: Real) -> Eq:
    """Eight numbers are a pose if the first four have norm 1 and are perpendicular to the rest."""
    return Eq(dual(Pose(r, 2 * vec(d * conj(r))), epsilon), r + epsilon * d)


@identity(title="The sandwich moves a point")
def dual_transform(T: Pose, x: Vec3, epsilon: Real) -> Eq:
    r"""A point is written $1 + \epsilon \mathbf{x}$. The last factor has the sign of $\epsilon$
    changed as well; with the bar alone, the translation would cancel.
    """
    moved = dual(T, epsilon) * (1 + epsilon * pure(x)) * conj(dual(T, -epsilon))
    return agrees(moved, 1 + epsilon * pure(transform(T, x)), epsilon, 1)


@identity(title="Normalising gives a pose")
def dual_normalize(r: Quat, d: Quat, epsilon: Real) -> Eq:
    """A weighted sum of poses is seldom one. Divided by its norm, it is."""
    pose = Pose(normalize(r), 2 * vec(d / r))
    return agrees(normalize(r + epsilon * d), dual(pose, epsilon), epsilon, 1)


@section("Motion and screws")
def dual_motion() -> None:
    r"""Formulas for rotations carry over to poses when the angular velocity
    $\boldsymbol{\omega}$ is replaced by $\boldsymbol{\omega} + \epsilon \mathbf{v}$.
    """


@identity(title="The rate equation")
def dual_rate(T: Smooth[Pose], t: Real, epsilon: Real) -> Eq:
    d, twist = dual(T, epsilon), body_rate(T.rotation) + epsilon * body_velocity(T)
    return agrees(diff(d, t), 0.5 * d * pure(twist), epsilon, 1)


@identity(title="The exponential")
def dual_exp(omega: Vec3, v: Vec3, epsilon: Real) -> Eq:
    """The exponential of a twist is that of a dual rotation vector."""
    pose = from_twist(Vector(omega, v))
    return agrees(from_rotvec(omega + epsilon * v), dual(pose, epsilon), epsilon, 1)


@identity(title="The polar form is the screw")
def dual_polar(u: UnitVec3, c: Vec3, theta: Real, d: Real, epsilon: Real) -> Eq:
    r"""The dual angle holds the turn $\theta$ and the slide $d$. The dual axis holds the direction
    $\mathbf{u}$ of the line through $\mathbf{c}$, and its moment $\mathbf{c} \times \mathbf{u}$.
    """
    half, axis = (theta + epsilon * d) / 2, u + epsilon * cross(c, u)
    polar = cos(half) + sin(half) * pure(axis)
    return agrees(polar, dual(screw(u, c, theta, d), epsilon), epsilon, 1)
