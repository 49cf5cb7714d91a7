r"""Twists and screws

The velocity of a rigid body is six numbers, a *twist* $\boldsymbol{\xi} = (\boldsymbol{\omega},
\mathbf{v})$. Here the rotation comes first, as in SciPy. Many texts put it last, and their
$6 \times 6$ matrices then have both the rows and the columns of blocks exchanged. Holding a twist
for unit time gives a pose, its *exponential*. That motion is a screw.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Pose,
    Real,
    Smooth,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    Vector,
    adjoint,
    at,
    block,
    canonical,
    chain,
    conj,
    cos,
    cross,
    diff,
    dot,
    eye,
    from_axis_angle,
    from_rotvec,
    from_twist,
    identity,
    inverse,
    norm,
    notation,
    pi,
    pure,
    rotate,
    section,
    sin,
    skew,
    to_matrix,
    to_rotvec,
    to_twist,
    var,
    vec,
    zeros,
)

from .jacobians import jacobian_l
from .rigid_motions import AT_REST
from .symbols import body_rate


@notation(r"\left[#1\right]^{\wedge}")
def twist_matrix(xi: Term) -> Term:
    return block([[skew(xi[:3]), xi[3:]], [zeros(1, 3), 0]])


@notation(r"\mathbf{v}\left[#1\right]")
def body_velocity(pose: Term) -> Term:
    return rotate(conj(pose.rotation), diff(pose.translation, var("t", Real)))


@notation(r"\boldsymbol{\xi}\left[#1\right]")
def body_twist(pose: Term) -> Term:
    twist: Term = Vector(body_rate(pose.rotation), body_velocity(pose))
    return twist


@notation(r"\boldsymbol{\xi}_n\left[#1\right]")
def world_twist(pose: Term) -> Term:
    q, place, t = pose.rotation, pose.translation, var("t", Real)
    turning = 2 * vec(diff(q, t) * conj(q))
    twist: Term = Vector(turning, diff(place, t) + cross(place, turning))
    return twist


@notation(r"\mathbf{J}_l^{-1}(#1)")
def jacobian_l_inverse(a: Term) -> Term:
    s, theta = skew(a), norm(a)
    last = 1 / theta**2 - cos(theta / 2) / (2 * theta * sin(theta / 2))
    return eye(3) - 0.5 * s + last * s**2


@notation(r"\mathrm{ad}(#1)")
def small_adjoint(xi: Term) -> Term:
    return block([[skew(xi[:3]), zeros(3, 3)], [skew(xi[3:]), skew(xi[:3])]])


@notation(r"\mathrm{screw}(#1, #2, #3, #4)")
def screw(u: Term, c: Term, theta: Term, d: Term) -> Term:
    turn = from_axis_angle(u, theta)
    motion: Term = Pose(turn, c - rotate(turn, c) + d * u)
    return motion


@identity(title="The twist of a moving body")
def pose_rate(T: Smooth[Pose], t: Real) -> Eq:
    """The body twist holds the angular velocity and the velocity of the origin, both in body axes.
    It gives the rate of the pose's matrix, as [[diff_to_matrix]] does for a rotation.
    """
    return Eq(diff(to_matrix(T), t), to_matrix(T) * twist_matrix(body_twist(T)))


@identity
def body_twist_any_world(A: Pose, T: Smooth[Pose], t: Real) -> Eq:
    """A constant factor on the left changes no body twist."""
    return Eq(body_twist(A * T), body_twist(T))


@section("The exponential")
def twist_exponential() -> None:
    r"""The matrix exponential $e^{t \mathbf{X}}$ is the solution of
    $\dot{\mathbf{M}} = \mathbf{M} \mathbf{X}$ that starts at the identity. symquat computes the
    exponential of a twist by a closed form, so we first show that this solves the equation.
    """


@identity(title="The closed form solves the differential equation")
def from_twist_solves(xi: Vector[6], t: Real) -> And:
    m = to_matrix(from_twist(t * xi))
    return Eq(diff(m, t), m * twist_matrix(xi)) & Eq(at(m, t, 0), eye(4))


@identity(title="The exponential in blocks")
def from_twist_blocks(omega: Vec3, v: Vec3) -> Eq:
    r"""The translation is not $\mathbf{v}$, because the body turns on the way. The matrix between
    them, often called $\mathbf{V}$, is the left Jacobian of [[jacobians]].
    """
    return Eq(from_twist(Vector(omega, v)), Pose(from_rotvec(omega), jacobian_l(omega) * v))


@identity(title="The exponential as a cubic")
def from_twist_cubic(omega: Vec3, v: Vec3) -> And:
    """The fourth power of a twist's matrix is a multiple of the second, so four terms suffice."""
    xi, theta = Vector(omega, v), norm(omega)
    x = twist_matrix(xi)
    cubic = eye(4) + x + (1 - cos(theta)) / theta**2 * x**2 + (theta - sin(theta)) / theta**3 * x**3
    return Eq(x**4, -(theta**2) * x**2) & Eq(to_matrix(from_twist(xi)), cubic)


@identity
def screw_rate(xi: Vector[6], t: Real) -> Eq:
    """Along the exponential, the body twist is constant."""
    return Eq(body_twist(from_twist(t * xi)), xi)


@identity
def from_twist_neg(xi: Vector[6]) -> Eq:
    """The opposite twist leads back."""
    return Eq(from_twist(xi) * from_twist(-xi), AT_REST)


@section("The logarithm")
def twist_logarithm() -> None:
    """The logarithm of a pose is the twist that reaches it by the short way round."""


@identity(title="The logarithm in blocks")
def to_twist_blocks(q: UnitQuat, t: Vec3) -> Eq:
    """The matrix is that of [[right_jacobian_inverse_mul]], at the opposite rotation vector."""
    omega = to_rotvec(q)
    return Eq(to_twist(Pose(q, t)), Vector(omega, jacobian_l_inverse(omega) * t))


@identity
def to_twist_sign(q: UnitQuat, t: Vec3) -> Eq:
    """Both quaternions of a rotation give the same twist."""
    return Eq(to_twist(Pose(-q, t)), to_twist(Pose(q, t)))


@identity(given=lambda theta: [theta >= 0, theta < pi])
def from_twist_to_twist(u: UnitVec3, theta: Real, t: Vec3) -> Eq:
    """Below a half turn, the exponential undoes the logarithm."""
    pose = Pose(from_axis_angle(u, theta), t)
    return Eq(from_twist(to_twist(pose)), pose)


@identity
def from_twist_half_turn(u: UnitVec3, t: Vec3) -> Eq:
    """At a half turn only the sign may be lost. With [[to_twist_sign]], that is every pose."""
    return Eq(from_twist(to_twist(Pose(pure(u), t))), Pose(canonical(pure(u)), t))


@identity(given=lambda omega: norm(omega) < pi)
def to_twist_from_twist(omega: Vec3, v: Vec3) -> Eq:
    """Below a half turn, the logarithm undoes the exponential."""
    return Eq(to_twist(from_twist(Vector(omega, v))), Vector(omega, v))


@section("The adjoints")
def pose_adjoints() -> None:
    r"""The $6 \times 6$ *adjoint* of a pose takes a twist from the body's frame to the world's."""


@identity(title="The adjoint changes the frame of a twist")
def adjoint_conjugates(T: Pose, xi: Vector[6]) -> Eq:
    moved = to_matrix(T) * twist_matrix(xi) * to_matrix(inverse(T))
    return Eq(moved, twist_matrix(adjoint(T) * xi))


@identity(title="The adjoint in blocks")
def adjoint_blocks(q: UnitQuat, t: Vec3, omega: Vec3, v: Vec3) -> Eq:
    """Both parts are turned, and the velocity gains a lever arm. It is now that of the body's point
    which is passing through the world's origin.
    """
    turned = rotate(q, omega)
    moved = Vector(turned, cross(t, turned) + rotate(q, v))
    return Eq(adjoint(Pose(q, t)) * Vector(omega, v), moved)


@identity(title="The twist in the world's frame")
def world_twist_by_adjoint(T: Smooth[Pose], t: Real) -> And:
    """It gives the rate of the pose's matrix from the other side."""
    m, xi = to_matrix(T), world_twist(T)
    return Eq(xi, adjoint(T) * body_twist(T)) & Eq(diff(m, t), twist_matrix(xi) * m)


@identity
def adjoint_mul(A: Pose, B: Pose) -> And:
    """Adjoints multiply and invert as their poses do."""
    product = Eq(adjoint(A * B), adjoint(A) * adjoint(B))
    return product & Eq(adjoint(inverse(A)) * adjoint(A), eye(6))


@identity(title="A twist passes through a pose")
def adjoint_exp(T: Pose, xi: Vector[6]) -> Eq:
    """This is exact, however large the twist."""
    return Eq(T * from_twist(xi), from_twist(adjoint(T) * xi) * T)


@identity(title="The bracket of two twists")
def twist_bracket(xi: Vector[6], eta: Vector[6]) -> Eq:
    """The small adjoint does for twists what the cross product does for angular velocities."""
    x, y = twist_matrix(xi), twist_matrix(eta)
    return Eq(x * y - y * x, twist_matrix(small_adjoint(xi) * eta))


@identity(title="The rate of the adjoint")
def adjoint_rate(T: Smooth[Pose], t: Real) -> Eq:
    return Eq(diff(adjoint(T), t), adjoint(T) * small_adjoint(body_twist(T)))


@section("Screws")
def screws() -> None:
    r"""A *screw* turns by $\theta$ about the line through $\mathbf{c}$ with direction $\mathbf{u}$,
    and slides by $d$ along it.
    """


@identity(title="The twist of a screw")
def screw_twist(u: UnitVec3, c: Vec3, theta: Real, d: Real) -> Eq:
    r"""Scaling the twist scales $\theta$ and $d$ alike, so each point follows a helix."""
    return Eq(from_twist(Vector(theta * u, theta * cross(c, u) + d * u)), screw(u, c, theta, d))


@identity(title="Every pose that turns is a screw")
def pose_is_screw(u: UnitVec3, theta: Real, t: Vec3) -> Eq:
    """This is Chasles' theorem. As the angle shrinks, the line moves off to infinity."""
    c = (t - dot(t, u) * u + cos(theta / 2) / sin(theta / 2) * cross(u, t)) / 2
    return Eq(Pose(from_axis_angle(u, theta), t), screw(u, c, theta, dot(t, u)))


@section("Interpolating along the screw")
def screw_interpolation() -> None:
    r"""As in [[interpolation]], find the single motion between two poses and do a fraction of it:
    $A\,\mathrm{Exp}(t \boldsymbol{\xi})$. The body twist is then constant, by [[screw_rate]] and
    [[body_twist_any_world]]. For a straight line instead of a helix, use slerp for the rotation and
    interpolate the translation by itself.
    """


@identity(given=lambda theta: [theta >= 0, theta < pi])
def screw_ends(A: Pose, u: UnitVec3, theta: Real, d: Vec3) -> And:
    """Ends less than a half turn apart are both met. The second is $A$ times a motion."""
    motion = Pose(from_axis_angle(u, theta), d)
    xi = to_twist(motion)
    return Eq(A * from_twist(0 * xi), A) & Eq(A * from_twist(xi), A * motion)


@identity(title="The logarithm finds the screw", given=lambda theta: [theta >= 0, theta < pi])
def screw_between(A: Pose, u: UnitVec3, theta: Real, v: Vec3) -> Chain:
    """Between two poses that are less than a half turn apart, it gives the twist of the path."""
    xi = Vector(theta * u, v)
    return (
        chain(to_twist(inverse(A) * (A * from_twist(xi))))
        .equals(to_twist(from_twist(xi)), "[[pose_assoc]] and [[pose_inverse_two_sided]]")
        .equals(xi, "[[to_twist_from_twist]]")
    )


@identity(title="The same path in world axes", given=lambda theta: [theta >= 0, theta < pi])
def screw_in_world_axes(p: UnitQuat, a: Vec3, u: UnitVec3, theta: Real, v: Vec3, t: Real) -> And:
    r"""Take the motion from the origin of the first pose, but along the world's axes. Its logarithm
    is the body twist with both parts turned, and its exponential gives the same path. So from two
    poses the path can be found without turning any translation.
    """
    start, xi = Pose(p, a), Vector(theta * u, v)
    end, turned = start * from_twist(xi), Vector(rotate(p, theta * u), rotate(p, v))
    motion, part = Pose(end.rotation * conj(p), end.translation - a), from_twist(t * turned)
    path = Pose(part.rotation * p, a + part.translation)
    return Eq(to_twist(motion), turned) & Eq(path, start * from_twist(t * xi))


@identity(title="The world's frame plays no part")
def relative_pose_any_world(W: Pose, A: Pose, B: Pose) -> Eq:
    """Moving both ends by $W$ leaves the motion between them, so it moves the whole path by $W$."""
    return Eq(inverse(W * A) * (W * B), inverse(A) * B)


@identity(title="The path in another frame of the body")
def screw_any_body_frame(F: Pose, xi: Vector[6], t: Real) -> Eq:
    """A sensor that is fixed to the body at $F$ has a constant twist too. A straight line for the
    body's origin would not be one for the sensor's.
    """
    return Eq(from_twist(t * xi) * F, F * from_twist(t * (adjoint(inverse(F)) * xi)))
