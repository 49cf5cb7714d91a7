r"""Kinematics

Let $q(t)$ be any smooth unit quaternion, the attitude of a body. In mechanics, the *angular
velocity* is the vector $\boldsymbol{\omega}$ with which every arrow $\mathbf{v}$ fixed in the body
moves at $\boldsymbol{\omega} \times \mathbf{v}$. We show that there is exactly one such vector,
and that $\dot{q} = \tfrac{1}{2} q \boldsymbol{\omega}$ when it is written in body axes, as a gyro
measures it.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Matrix,
    Quat,
    Real,
    Smooth,
    Steps,
    Term,
    UnitQuat,
    Vec3,
    at,
    chain,
    conj,
    cross,
    diff,
    dot,
    from_rotvec,
    identity,
    inverse,
    norm,
    norm2,
    pure,
    real,
    right_matrix,
    rotate,
    section,
    skew,
    steps,
    to_matrix,
    vec,
)

from .algebra import in_units
from .sources import koppel, vicci_chi
from .symbols import BODY, EX, EY, EZ, QI, QJ, QK, WORLD, body_rate, sandwich


def _driven(q: Term, omega: Term, t: Term) -> Eq:
    return Eq(diff(q, t), 0.5 * q * pure(omega))


def _moves_axes(q: Term, omega: Term, t: Term) -> list[Term]:
    return [Eq(diff(rotate(q, e), t), rotate(q, cross(omega, e))) for e in (EX, EY, EZ)]


def _is_body_rate(q: Term, omega: Term) -> list[tuple[Term, str]]:
    """The steps from `_moves_axes` to the rate."""
    rate, why = body_rate(q), "[[rate_moves_vectors]], in body axes"
    alike = [(Eq(cross(omega, e), cross(rate, e)), why) for e in (EX, EY)]
    return [*alike, (Eq(omega, rate), "[[rate_unique]]")]


@section("Deriving the rate equation")
def deriving_the_rate() -> None:
    pass


@identity(source=koppel("Time derivative"), extends=koppel("Instantaneous rotation"))
def diff_by_components(q: Smooth[Quat], t: Real) -> And:
    """Derivatives go component by component, so they commute with conjugation."""
    parts = in_units((diff(part, t) for part in q), QI, QJ, QK)
    return Eq(diff(q, t), parts) & Eq(diff(conj(q), t), conj(diff(q, t)))


@identity(extends=vicci_chi("4.4"))
def diff_mul(p: Smooth[Quat], q: Smooth[Quat], t: Real) -> Eq:
    """The product rule holds, if the factors keep their order."""
    return Eq(diff(p * q, t), diff(p, t) * q + p * diff(q, t))


@identity(source=vicci_chi("4.4") + koppel("Instantaneous rotation"))
def diff_sandwich(q: Smooth[UnitQuat], c: Vec3, t: Real) -> Chain:
    """The velocity of an arrow fixed in the body."""
    half = diff(q, t) * pure(c) * conj(q)
    return (
        chain(diff(sandwich(q, c), t))
        .equals(half + q * pure(c) * conj(diff(q, t)), "the product rule")
        .equals(half + conj(diff(q, t) * conj(pure(c)) * conj(q)), "[[conj_mul]]")
        .equals(half - conj(half), "the conjugate of a vector is its opposite")
    )


@identity(title="The unit norm makes the rate a vector", extends=vicci_chi("4.4"))
def rate_is_pure(q: Smooth[UnitQuat], t: Real) -> Steps:
    r"""The quaternion can only move along the sphere, and this makes $\bar{q} \dot{q}$ a vector."""
    rate = conj(q) * diff(q, t)
    return steps(
        (Eq(diff(conj(q) * q, t), 0), "the norm is 1 at all times"),
        (Eq(conj(rate) + rate, 0), "the product rule"),
        (Eq(real(rate), 0), "[[parts_by_conj]]"),
    )


@identity(
    title="An angular velocity exists",
    source=vicci_chi("4.4") + koppel("Instantaneous rotation"),
)
def rate_moves_vectors(q: Smooth[UnitQuat], c: Vec3, t: Real) -> Chain:
    """Twice that vector moves every arrow of the body by a cross product."""
    omega = body_rate(q)
    half = diff(q, t) * pure(c) * conj(q)
    product = pure(omega) * pure(c)
    return (
        chain(diff(sandwich(q, c), t))
        .equals(half - conj(half), "[[diff_sandwich]]")
        .equals(q * ((product - conj(product)) / 2) * conj(q), "[[rate_is_pure]]")
        .equals(sandwich(q, cross(omega, c)), "[[cross_by_conj]]")
        .equals(pure(cross(rotate(q, omega), rotate(q, c))), "[[rotate_rigid]]")
    )


@identity(
    title="The angular velocity is unique",
    given=lambda a, b: [cross(a, EX) == cross(b, EX), cross(a, EY) == cross(b, EY)],
    extends=vicci_chi("4.4") + koppel("Instantaneous rotation"),
)
def rate_unique(a: Vec3, b: Vec3) -> Eq:
    """Two rates that move just two of the axes alike are equal."""
    return Eq(a, b)


@identity(
    title="The velocity, half by half",
    given=_moves_axes,
    source=vicci_chi("4.4") + koppel("Instantaneous rotation"),
)
def velocity_by_halves(q: Smooth[UnitQuat], omega: Vec3, c: Vec3, t: Real) -> Steps:
    r"""To reach the rate equation, the sources equate one half of [[diff_sandwich]] with one half
    of [[cross_by_conj]]. Equal differences give only equal vector parts. The real parts agree too,
    because the norm is 1 and $\boldsymbol{\omega}$ moves all three axes of the body.
    """
    half, other = diff(q, t) * pure(c) * conj(q), 0.5 * sandwich(q, omega) * sandwich(q, c)
    return steps(
        *_is_body_rate(q, omega),
        (Eq(vec(half), vec(other)), "[[diff_sandwich]] and [[rate_moves_vectors]]"),
        (Eq(real(half), -dot(omega, c) / 2), "[[rate_is_pure]] and [[pure_mul_pure]]"),
        (Eq(real(other), -dot(omega, c) / 2), "[[pure_mul_pure]] and [[rotate_rigid]]"),
        (Eq(half, other), "both parts agree"),
    )


@identity(
    title="The rate equation in body axes",
    given=_moves_axes,
    source=vicci_chi("4.4") + koppel("Instantaneous rotation"),
)
def kinematics_body(q: Smooth[UnitQuat], omega: Vec3, t: Real) -> Steps:
    r"""The hypotheses say only that, at this instant, $\boldsymbol{\omega}$ is an angular velocity
    of the three body axes.
    """
    return steps(
        *_is_body_rate(q, omega),
        (Eq(pure(omega), 2 * conj(q) * diff(q, t)), "[[rate_is_pure]]"),
        (_driven(q, omega, t), "multiply by $q/2$ on the left"),
    )


@identity(
    title="The rate equation in world axes",
    given=lambda q, omega_n, t: diff(to_matrix(q), t) == skew(omega_n) * to_matrix(q),
    source=vicci_chi("4.4"),
)
def kinematics_world(q: Smooth[UnitQuat], omega_n: Vec3, t: Real) -> Steps:
    r"""The columns of $\mathbf{R}(q)$ are the body axes, so the hypothesis says that
    $\boldsymbol{\omega}_n$ is their angular velocity. This rate goes on the left.
    """
    turned = rotate(q, body_rate(q))
    return steps(
        (Eq(skew(omega_n), diff(to_matrix(q), t) * to_matrix(q).T), "[[to_matrix_orthogonal]]"),
        (Eq(omega_n, turned), "[[rate_moves_vectors]] and [[rate_unique]]"),
        (Eq(pure(omega_n), 2 * diff(q, t) * conj(q)), "[[rate_is_pure]]"),
        (Eq(diff(q, t), 0.5 * pure(omega_n) * q), "multiply by $q/2$ on the right"),
    )


@identity(source=vicci_chi("4.4"), extends=vicci_chi("4.2.3"))
def rate_in_two_frames(q: UnitQuat[BODY, WORLD], omega_n: Vec3[WORLD], omega_b: Vec3[BODY]) -> Iff:
    """The two equations agree when the rate changes frame like any other vector."""
    return Iff(pure(omega_n) * q == q * pure(omega_b), pure(omega_n) == sandwich(q, omega_b))


@section("Other forms")
def other_forms() -> None:
    pass


@identity(source=koppel("Instantaneous rotation"))
def kinematics_matrix(q: Quat, omega: Vec3) -> Chain:
    """The rate equation is linear, with a skew-symmetric matrix."""
    x, y, z = omega
    rows = [[0, -x, -y, -z], [x, 0, z, -y], [y, -z, 0, x], [z, y, -x, 0]]
    return (
        chain(0.5 * q * pure(omega))
        .equals(0.5 * right_matrix(pure(omega)) * q, "a product from the right")
        .equals(0.5 * Matrix(rows) * q, "[[right_matrix_mul]]")
    )


@identity(given=_driven, source=koppel("Instantaneous rotation"))
def diff_inverse(q: Smooth[Quat], omega: Vec3, t: Real) -> Chain:
    """The derivative of the inverse."""
    return (
        chain(diff(inverse(q), t))
        .equals(-inverse(q) * diff(q, t) * inverse(q), "differentiate $q q^{-1} = 1$")
        .equals(-0.5 * pure(omega) * inverse(q), "the rate equation")
    )


@identity(given=_driven)
def diff_to_matrix(q: Smooth[UnitQuat], omega: Vec3, t: Real) -> Eq:
    """The derivative of the rotation matrix."""
    return Eq(diff(to_matrix(q), t), to_matrix(q) * skew(omega))


@identity(
    title="The transport theorem",
    given=_driven,
    source=koppel("Vector derivation"),
    extends=koppel("Sandwich product") + vicci_chi("4.2.2"),
)
def transport_theorem(q: Smooth[UnitQuat], omega: Vec3, v: Smooth[Vec3], t: Real) -> Eq:
    r"""If the body coordinates $\mathbf{v}$ change too, the world sees both motions."""
    return Eq(diff(rotate(q, v), t), rotate(q, diff(v, t) + cross(omega, v)))


@identity(title="Velocity does not depend on the origin", source=vicci_chi("4.2.2"))
def velocity_any_origin(
    q: Smooth[UnitQuat], x: Smooth[Vec3], o: Smooth[Vec3], c: Vec3, t: Real
) -> Eq:
    r"""A frame has its origin at $\mathbf{o}$ and the attitude $q$. Seen from it, a point at
    $\mathbf{x}$ has the same velocity from the origin as from any point $\mathbf{c}$ fixed in it.
    """
    other_origin = o + rotate(q, c)
    return Eq(diff(rotate(conj(q), x - other_origin), t), diff(rotate(conj(q), x - o), t))


@identity(title="Relative rates add", extends=vicci_chi("4.2.3"))
def rates_add(p: Smooth[UnitQuat], q: Smooth[UnitQuat]) -> And:
    """They must first be brought into one frame. Seen from the body, the world turns the other
    way.
    """
    return And(
        Eq(body_rate(p * q), rotate(conj(q), body_rate(p)) + body_rate(q)),
        Eq(body_rate(conj(q)), -rotate(q, body_rate(q))),
    )


@identity(
    title="The speed of the quaternion",
    given=_driven,
    extends=koppel("Time derivative", "To orient"),
)
def speed_is_half_rate(q: Smooth[UnitQuat], omega: Vec3, t: Real) -> Eq:
    """The quaternion moves at half the angular speed, at every attitude. Unlike Euler angles
    ([[gimbal_lock]]), it has no singular point.
    """
    return Eq(norm(diff(q, t)), norm(omega) / 2)


@section("Solving the rate equation")
def solving_it() -> None:
    pass


@identity(given=_driven, extends=koppel("Instantaneous rotation"))
def norm_conserved(q: Smooth[Quat], omega: Vec3, t: Real) -> Chain:
    """The rate equation does not change the norm. Its square has derivative zero, whether or not
    it is 1.
    """
    return (
        chain(diff(norm2(q), t))
        .equals(2 * real(conj(q) * diff(q, t)), "the product rule")
        .equals(norm2(q) * real(pure(omega)), "the rate equation")
        .equals(0, "the rate is a vector")
    )


@identity(extends=vicci_chi("4.3", "4.4"))
def constant_rate_solution(q_0: Quat, omega: Vec3, t: Real) -> And:
    """At a constant body rate there is a closed form."""
    q = q_0 * from_rotvec(t * omega)
    return _driven(q, omega, t) & Eq(at(q, t, 0), q_0)


@identity(title="Undoing a steady turn leaves derivative zero", given=_driven)
def constant_rate_unique(q: Smooth[Quat], omega: Vec3, t: Real) -> Eq:
    """Let the rate be constant. What is proved holds at each instant at which the rate equation
    does. A function with derivative zero throughout an interval is constant, so
    [[constant_rate_solution]] is the only solution; that last step, the mean value theorem, is not
    checked here.
    """
    return Eq(diff(q * from_rotvec(-t * omega), t), 0)


@identity(title="An Euler step does not keep the norm")
def euler_step_norm(q: UnitQuat, omega: Vec3, dt: Real) -> Eq:
    """It grows with every turn. Normalise after each step, or use [[constant_rate_solution]]."""
    return Eq(norm2(q + 0.5 * q * pure(omega) * dt), 1 + norm2(omega) * dt**2 / 4)
