r"""Jacobians

Filters and optimisers change an attitude by a small turn, $q\,\mathrm{Exp}(\epsilon \mathbf{d})$,
with $\mathbf{d}$ in body axes. This chapter says how such a change passes through the common
operations.
"""

from symquat import (
    And,
    Eq,
    Real,
    Smooth,
    Term,
    UnitQuat,
    Vec3,
    agrees,
    conj,
    cos,
    det,
    diff,
    eye,
    from_rotvec,
    identity,
    jacobian,
    norm,
    norm2,
    notation,
    rotate,
    section,
    sin,
    skew,
    to_matrix,
    vec,
)

from .symbols import body_rate


@notation(r"\mathbf{J}_r(#1)")
def jacobian_r(a: Term) -> Term:
    s, theta = skew(a), norm(a)
    return eye(3) - (1 - cos(theta)) / theta**2 * s + (theta - sin(theta)) / theta**3 * s**2


@notation(r"\mathbf{J}_l(#1)")
def jacobian_l(a: Term) -> Term:
    return jacobian_r(-a)


@section("Products, inverses and vectors")
def perturbed_operations() -> None:
    pass


@identity(title="A turn passes through a quaternion")
def adjoint_action(q: UnitQuat, d: Vec3) -> Eq:
    """The rotation matrix converts a change in body axes to one in world axes. This is exact."""
    return Eq(q * from_rotvec(d), from_rotvec(to_matrix(q) * d) * q)


@identity
def perturb_product(p: UnitQuat, q: UnitQuat, d: Vec3) -> Eq:
    r"""The Jacobian of a product by its left factor is $\mathbf{R}(q)^{\mathsf{T}}$."""
    return Eq(p * from_rotvec(d) * q, p * q * from_rotvec(to_matrix(q).T * d))


@identity
def perturb_inverse(q: UnitQuat, d: Vec3) -> Eq:
    r"""The Jacobian of the inverse is $-\mathbf{R}(q)$."""
    return Eq(conj(q * from_rotvec(d)), conj(q) * from_rotvec(-to_matrix(q) * d))


@identity
def perturb_rotate(q: UnitQuat, v: Vec3, d: Vec3, epsilon: Real) -> Eq:
    """The Jacobian of a rotated vector."""
    linear = rotate(q, v) - epsilon * to_matrix(q) * skew(v) * d
    return agrees(rotate(q * from_rotvec(epsilon * d), v), linear, epsilon, 1)


@section("The Jacobians of SO(3)")
def so3_jacobians() -> None:
    r"""The rate of a rotation vector $\mathbf{a}$ is not the angular velocity, unless the axis
    stands still. The *right* Jacobian turns it into the rate in body axes, and the *left* Jacobian
    $\mathbf{J}_l(\mathbf{a}) = \mathbf{J}_r(-\mathbf{a})$ into the rate in world axes.
    """


@identity(title="The right Jacobian")
def right_jacobian_rate(a: Smooth[Vec3], t: Real) -> Eq:
    return Eq(body_rate(from_rotvec(a)), jacobian_r(a) * diff(a, t))


@identity(title="The left Jacobian")
def left_jacobian_rate(a: Smooth[Vec3], t: Real) -> Eq:
    q = from_rotvec(a)
    return Eq(2 * vec(diff(q, t) * conj(q)), jacobian_l(a) * diff(a, t))


@identity
def left_right_jacobians(a: Vec3) -> And:
    """The two Jacobians differ by a transpose, and by the rotation itself."""
    left, right = jacobian_l(a), jacobian_r(a)
    return Eq(left, right.T) & Eq(left, to_matrix(from_rotvec(a)) * right)


@identity(title="The inverse of the right Jacobian")
def right_jacobian_inverse_mul(a: Vec3) -> Eq:
    """Written with the half angle, it is regular at a half turn."""
    theta = norm(a)
    last = 1 / theta**2 - cos(theta / 2) / (2 * theta * sin(theta / 2))
    return Eq((eye(3) + 0.5 * skew(a) + last * skew(a) ** 2) * jacobian_r(a), eye(3))


@identity
def right_jacobian_det(a: Vec3) -> Eq:
    """The determinant of the right Jacobian. It vanishes at non-zero whole turns."""
    return Eq(det(jacobian_r(a)), 2 * (1 - cos(norm(a))) / norm2(a))


@identity(title="The right Jacobian near zero")
def right_jacobian_series(a: Vec3, epsilon: Real) -> Eq:
    """The closed form divides by the angle, but the singularity is removable."""
    series = eye(3) - epsilon / 2 * skew(a) + epsilon**2 / 6 * skew(a) ** 2
    return agrees(jacobian_r(epsilon * a), series, epsilon, 2)


@identity(title="Letting symquat find them")
def jacobian_of_exp(a: Smooth[Vec3], t: Real) -> And:
    r"""The function `jacobian` takes such derivatives of any formula, on either side. For
    $\mathrm{Exp}$ it has a built-in closed form. Here that is held against the angular velocity,
    which is found by differentiating the components of the quaternion.
    """
    q, rate = from_rotvec(a), diff(a, t)
    in_world = 2 * vec(diff(q, t) * conj(q))
    return Eq(jacobian(q, a) * rate, body_rate(q)) & Eq(jacobian(q, a, "left") * rate, in_world)
