r"""Gibbs and Rodrigues parameters

Project the sphere of unit quaternions onto the vectors, and a rotation becomes three numbers whose
formulas are all rational. The price is a singular point.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Quat,
    Real,
    Smooth,
    Steps,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    chain,
    cross,
    det,
    diff,
    dot,
    eye,
    from_axis_angle,
    identity,
    inverse,
    norm,
    norm2,
    notation,
    real,
    section,
    skew,
    steps,
    tan,
    to_matrix,
    trace,
    vec,
)

from .symbols import body_rate


@notation(r"\mathbf{g}(#1)")
def gibbs(q: Term) -> Term:
    return vec(q) / real(q)


@notation(r"\boldsymbol{\sigma}(#1)")
def mrp(q: Term) -> Term:
    return vec(q) / (1 + real(q))


@notation(r"\boldsymbol{\sigma}^{-1}(#1)")
def from_mrp(sigma: Term) -> Quat:
    return Quat(1 - norm2(sigma), 2 * sigma) / (1 + norm2(sigma))


@section("The Gibbs vector")
def gibbs_section() -> None:
    r"""Projecting from the centre gives the Gibbs vector $\mathbf{g}$, also
    called the classical Rodrigues parameters. It is the same for $q$ and $-q$, and infinite at a
    half turn. To go back, normalise $(1, \mathbf{g})$.
    """


@identity
def gibbs_axis_angle(u: UnitVec3, theta: Real) -> Eq:
    """The Gibbs vector holds the tangent of half the angle."""
    return Eq(gibbs(from_axis_angle(u, theta)), tan(theta / 2) * u)


@identity
def gibbs_compose(a: Vec3, b: Vec3) -> Eq:
    """Composition generalises the tangent of a sum."""
    return Eq(gibbs(Quat(1, a) * Quat(1, b)), (a + b + cross(a, b)) / (1 - dot(a, b)))


@identity
def gibbs_matrix(g: Vec3) -> Eq:
    """The matrix of a Gibbs vector."""
    return Eq(to_matrix(Quat(1, g)), eye(3) + 2 / (1 + norm2(g)) * (skew(g) + skew(g) ** 2))


@identity(title="The rate of a Gibbs vector")
def gibbs_rate(q: Smooth[UnitQuat], t: Real) -> Eq:
    r"""As in [[kinematics]], $\boldsymbol{\omega}[q]$ is the angular velocity in body axes."""
    g, omega = gibbs(q), body_rate(q)
    return Eq(diff(g, t), 0.5 * (omega + cross(g, omega) + dot(g, omega) * g))


@section("The Cayley transform")
def cayley_section() -> None:
    pass


@identity(title="From a skew-symmetric matrix to a rotation")
def cayley_transform(g: Vec3) -> Steps:
    turn, cross_g = to_matrix(Quat(1, g)), skew(g)
    return steps(
        (
            Eq(turn - eye(3), cross_g * (turn + eye(3))),
            "the chord of a turn is perpendicular to its bisector",
        ),
        (Eq(det(eye(3) - cross_g), 1 + norm2(g)), "this is never zero"),
        (Eq(turn, inverse(eye(3) - cross_g) * (eye(3) + cross_g)), "solve for the matrix"),
    )


@identity
def cayley_inverse(q: UnitQuat) -> Eq:
    """From a rotation matrix to the Gibbs vector."""
    turn = to_matrix(q)
    return Eq(skew(gibbs(q)), (turn - turn.T) / (1 + trace(turn)))


@section("Modified Rodrigues parameters")
def mrp_section() -> None:
    r"""Projecting from $-1$ instead gives the modified parameters $\boldsymbol{\sigma}$. The
    singular point moves out to a full turn.
    """


@identity
def mrp_axis_angle(u: UnitVec3, theta: Real) -> Eq:
    """The modified parameters hold the tangent of a quarter of the angle."""
    return Eq(mrp(from_axis_angle(u, theta)), tan(theta / 4) * u)


@identity
def mrp_inverse(q: UnitQuat) -> Eq:
    """From the modified parameters back to the quaternion."""
    return Eq(from_mrp(mrp(q)), q)


@identity
def from_mrp_inverse(sigma: Vec3) -> And:
    """Any three numbers are the modified parameters of a unit quaternion."""
    return Eq(norm(from_mrp(sigma)), 1) & Eq(mrp(from_mrp(sigma)), sigma)


@identity(title="The shadow set")
def mrp_shadow(q: UnitQuat) -> Eq:
    """The opposite quaternion gives other parameters for the same rotation."""
    return Eq(mrp(-q), -mrp(q) / norm2(mrp(q)))


@identity(title="Which of the two sets lies in the unit ball")
def mrp_in_ball(q: UnitQuat) -> Iff:
    """Switching between them keeps the parameters far from the singular point."""
    return Iff(norm(mrp(q)) <= 1, real(q) >= 0)


@identity
def mrp_compose(a: Vec3, b: Vec3) -> Eq:
    """Composing modified Rodrigues parameters."""
    above = (1 - norm2(b)) * a + (1 - norm2(a)) * b + 2 * cross(a, b)
    return Eq(mrp(from_mrp(a) * from_mrp(b)), above / (1 + norm2(a) * norm2(b) - 2 * dot(a, b)))


@identity(title="The matrix is a Cayley transform, squared")
def mrp_matrix(sigma: Vec3) -> Chain:
    s, size = skew(sigma), norm2(sigma)
    return (
        chain(to_matrix(from_mrp(sigma)))
        .equals(to_matrix(Quat(1, sigma)) ** 2, "they are the Gibbs vector of half the rotation")
        .equals(eye(3) + (4 * (1 - size) * s + 8 * s**2) / (1 + size) ** 2, "[[gibbs_matrix]]")
    )


@identity(title="The rate of the modified parameters")
def mrp_rate(q: Smooth[UnitQuat], t: Real) -> Eq:
    sigma, omega = mrp(q), body_rate(q)
    rate = (1 - norm2(sigma)) * omega + 2 * cross(sigma, omega) + 2 * dot(sigma, omega) * sigma
    return Eq(diff(sigma, t), 0.25 * rate)
