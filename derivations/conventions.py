r"""Conventions

Four numbers do not name a rotation until three choices are made: where the real part is stored,
whether $ij$ is $k$ or $-k$, and whether the quaternion turns the vector or the axes. A wrong
guess gives plausible numbers and no error.

This text and the kernels use **Hamilton's product, $w$ first, and active rotations**.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Matrix,
    Quat,
    Term,
    UnitQuat,
    Vec3,
    block,
    chain,
    conj,
    cross,
    dot,
    from_axis_angle,
    identity,
    notation,
    pi,
    pure,
    rotate,
    section,
    table,
    to_matrix,
    vec,
)

from .sources import koppel
from .symbols import EX, EY, EZ, QI, QJ, QK, xyzw


@table(title="Who uses what")
def conventions_in_use() -> list[list[object]]:
    """The library rows follow SciPy's reference for `Rotation.from_quat` and `Rotation.__mul__`,
    the documentation and source of Eigen's `Quaternion` class, and the ROS 2 tutorial *Quaternion
    fundamentals* with tf2's `Quaternion` class. The last column uses Hamilton's product in every
    row.
    """
    active = r"$q \mathbf{v} \bar{q}$, active"
    return [
        ["Used by", "Order", "Product", "Action on a vector"],
        ["symquat", "$w, x, y, z$", "$ij = k$", active],
        ["SciPy", "$x, y, z, w$; $w$ first with `scalar_first=True`", "$ij = k$", active],
        [
            "Eigen",
            "constructor $w, x, y, z$; memory and `coeffs()` $x, y, z, w$",
            "$ij = k$",
            active,
        ],
        ["ROS 2", "$x, y, z, w$", "$ij = k$", active],
        ["JPL convention", "$x, y, z, w$", "$ij = -k$", r"$\bar{q} \mathbf{v} q$, passive"],
    ]


@table(title="Conversions")
def conversions() -> list[list[object]]:
    """Each row leads to this text's convention. Products are Hamilton's, except for the JPL
    product $\\otimes$.
    """
    return [
        ["You have", "Do this", "Proof"],
        ["the real part last", "move the last number to the front", w_last_round_trip],
        ["a passive use of $q$", "rotate by its conjugate", rotate_passive],
        [
            "a JPL attitude, world to body",
            "move $w$ to the front; read as body to world",
            jpl_attitude,
        ],
        ["a JPL quaternion whose matrix must stay", "move $w$ to the front; conjugate", jpl_matrix],
        [r"a JPL product $p \otimes q$", "multiply in the other order, $q p$", jpl_product],
        ["a JPL rate equation", "keep the rate and the numbers", jpl_kinematics],
    ]


@section("Order of storage")
def storage_order() -> None:
    """The order changes no mathematics, only the layout in memory."""


@identity(extends=koppel("Product"))
def w_last_round_trip(q: Quat) -> Eq:
    """Moving the last entry to the front restores our order."""
    shift = Matrix([[0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])
    return Eq(Quat(shift * xyzw(q)), q)


@identity(title="The identity, misread", extends=koppel("Product"))
def identity_misread() -> Eq:
    """With $w$ last, the identity is $(0, 0, 0, 1)$. Read with $w$ first, that is a half turn about
    $z$: the usual first symptom of a mix-up.
    """
    return Eq(Quat(0, 0, 0, 1), from_axis_angle(EZ, pi))


@section("Active and passive")
def active_and_passive() -> None:
    """An active rotation turns a vector and keeps the axes. A passive one turns the axes and asks
    for the new coordinates of a vector that stayed.
    """


@identity(title="Passive is the conjugate of active", source=koppel("Sandwich product"))
def rotate_passive(q: UnitQuat, v: Vec3) -> Chain:
    """The new coordinates are the dot products with the turned axes."""
    return (
        chain(Vec3(*(dot(rotate(q, axis), v) for axis in (EX, EY, EZ))))
        .equals(to_matrix(q).T * v, "the turned axes are the columns of the matrix")
        .equals(rotate(conj(q), v), "[[to_matrix_conj]]")
    )


@section("Hamilton and JPL")
def hamilton_and_jpl() -> None:
    r"""The JPL product $\otimes$ has the other sign on the cross product in
    [[mul_scalar_vector]]. Its rotation matrix
    $\mathbf{C}(q)$ is that of $\mathbf{v} \mapsto q \otimes \mathbf{v} \otimes \bar{q}$.
    """


@notation(r"#1 \otimes #2")
def jpl_times(p: Term, q: Term) -> Quat:
    u, v = vec(p), vec(q)
    return Quat(p.w * q.w - dot(u, v), p.w * v + q.w * u - cross(u, v))


@notation(r"\mathbf{C}(#1)")
def jpl_to_matrix(q: Term) -> Term:
    return block([[vec(jpl_times(jpl_times(q, pure(e)), conj(q))) for e in (EX, EY, EZ)]])


@identity
def jpl_product(p: Quat, q: Quat) -> And:
    """The JPL product is Hamilton's in the other order."""
    return Eq(jpl_times(p, q), q * p) & Eq(jpl_times(QI, QJ), -QK)


@identity
def jpl_matrix(q: UnitQuat) -> Chain:
    """The same four numbers give the transposed matrix."""
    return (
        chain(jpl_to_matrix(q))
        .equals(to_matrix(conj(q)), "by [[jpl_product]], the sandwich is reversed")
        .equals(to_matrix(q).T, "[[to_matrix_conj]]")
    )


@identity(title="One attitude, the same four numbers")
def jpl_attitude(q: UnitQuat, v_body: Vec3) -> Eq:
    """A JPL attitude takes world coordinates to the body, and ours takes body coordinates to the
    world. The two reversals cancel, so no sign changes.
    """
    return Eq(jpl_to_matrix(q) * rotate(q, v_body), v_body)


@identity
def jpl_composition(p: UnitQuat, q: UnitQuat) -> Eq:
    """JPL products follow the order of their own matrices."""
    return Eq(jpl_to_matrix(jpl_times(p, q)), jpl_to_matrix(p) * jpl_to_matrix(q))


@identity(title="The JPL rate equation")
def jpl_kinematics(q: Quat, omega: Vec3) -> Eq:
    """The body rate moves to the other side of the product; compare [[kinematics_body]]."""
    return Eq(0.5 * jpl_times(pure(omega), q), 0.5 * q * pure(omega))
