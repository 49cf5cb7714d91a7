"""Composition and frames

One rotation after another is a product. A new turn goes on the **left** if its axis is given in
the fixed frame, and on the **right** if it is given in the frame that has moved.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Iff,
    Matrix,
    Quat,
    Real,
    Steps,
    Term,
    UnitQuat,
    UnitVec3,
    Vec3,
    Vector,
    chain,
    conj,
    cos,
    dot,
    from_axis_angle,
    from_euler,
    identity,
    norm,
    pi,
    pure,
    rotate,
    section,
    sin,
    sqrt,
    steps,
    to_matrix,
)

from .sources import koppel, vicci_chi
from .symbols import BODY, EX, EY, EZ, ORBIT, QI, QJ, QK, WORLD, sandwich


@section("Fixed and moving axes")
def fixed_and_moving() -> None:
    pass


@identity(source=vicci_chi("Summary", "3.4"))
def compose_fixed(q_1: UnitQuat, q_2: UnitQuat, v: Vec3) -> Chain:
    """About fixed axes, the later turn goes on the left."""
    return (
        chain(q_2 * sandwich(q_1, v) * conj(q_2))
        .equals(q_2 * q_1 * pure(v) * (conj(q_1) * conj(q_2)), "[[mul_assoc]]")
        .equals(sandwich(q_2 * q_1, v), "[[conj_mul]]")
    )


@identity(
    title="One more turn",
    given=lambda q_1, v, r: pure(r) == sandwich(q_1, v),
    source=vicci_chi("Summary", "3.4"),
)
def compose_unit(q_1: UnitQuat, q_2: UnitQuat, v: Vec3, r: Vec3) -> And:
    r"""Let $q_1$ stand for all the turns so far, which take $\mathbf{v}$ to $\mathbf{r}$. After one
    more, $q_2 q_1$ stands for them all and is a unit quaternion again. This is the step of an
    induction over any number of turns; the induction itself is not checked.
    """
    return Eq(norm(q_2 * q_1), 1) & Eq(sandwich(q_2, r), sandwich(q_2 * q_1, v))


@identity
def sandwich_turns_axis(q: UnitQuat, u: UnitVec3, theta: Real) -> Eq:
    """A sandwich round a turn moves its axis and keeps its angle."""
    return Eq(q * from_axis_angle(u, theta) * conj(q), from_axis_angle(rotate(q, u), theta))


@identity(source=vicci_chi("3.4") + koppel("To orient"))
def compose_moving(q: UnitQuat, u: UnitVec3, theta: Real) -> Chain:
    r"""About moving axes, the later turn goes on the right. After $q$, the body's axis $\mathbf{u}$
    points along $\mathrm{rot}(q, \mathbf{u})$.
    """
    turn = from_axis_angle(u, theta)
    return (
        chain(from_axis_angle(rotate(q, u), theta) * q)
        .equals(q * turn * conj(q) * q, "[[sandwich_turns_axis]]")
        .equals(q * turn, "the norm is 1")
    )


def _quarter(axis: Term) -> Term:
    return from_axis_angle(axis, pi / 2)


@identity(title="Three quarter turns about fixed axes", extends=vicci_chi("3.4"))
def quarter_turns_fixed() -> Chain:
    """About $x$, then $y$, then $z$: together, one quarter turn about $y$."""
    return (
        chain(_quarter(EZ) * _quarter(EY) * _quarter(EX))
        .equals((1 + QK) * (1 + QJ) * (1 + QI) / sqrt(8), "the half angles are 45°")
        .equals((1 + QJ) / sqrt(2), "multiply out")
        .equals(_quarter(EY), "read off axis and angle")
    )


@identity(title="Three quarter turns about moving axes", extends=vicci_chi("3.4"))
def quarter_turns_moving() -> Chain:
    """The same instructions now give a half turn, which swaps the $x$ and $z$ axes."""
    return (
        chain(_quarter(EX) * _quarter(EY) * _quarter(EZ))
        .equals((1 + QI) * (1 + QJ) * (1 + QK) / sqrt(8), "the half angles are 45°")
        .equals((QI + QK) / sqrt(2), "multiply out")
        .equals(from_axis_angle(EX + EZ, pi), "read off axis and angle")
    )


@section("Chains of frames")
def chains_of_frames() -> None:
    r"""Take a body $\mathrm{b}$, an orbital frame $\mathrm{o}$ and the world $\mathrm{n}$. In a
    valid product, each lower label meets the same upper label on its right.
    """


@identity(source=koppel("To orient"))
def chain_frames(q_no: UnitQuat[ORBIT, WORLD], q_ob: UnitQuat[BODY, ORBIT], v: Vec3[BODY]) -> Eq:
    """Changes of frame chain by multiplication."""
    return Eq(rotate(q_no, rotate(q_ob, v)), rotate(q_no * q_ob, v))


@identity(given=lambda q_nb, q_no, q_ob: q_nb == q_no * q_ob, source=koppel("To orient"))
def solve_chain(
    q_nb: UnitQuat[BODY, WORLD], q_no: UnitQuat[ORBIT, WORLD], q_ob: UnitQuat[BODY, ORBIT]
) -> And:
    """A chain can be solved for either link."""
    return Eq(q_ob, conj(q_no) * q_nb) & Eq(q_no, q_nb * conj(q_ob))


@identity(extends=koppel("Sandwich product"))
def change_of_frame(q: UnitQuat[BODY, WORLD], v_n: Vec3[WORLD], v_b: Vec3[BODY]) -> Iff:
    """One sandwich leaves the body frame and the other enters it."""
    return Iff(pure(v_n) == sandwich(q, v_b), pure(v_b) == conj(q) * pure(v_n) * q)


@identity(
    title="A vector that turns with the frame keeps its coordinates",
    source=koppel("Sandwich product"),
)
def coordinates_carried(q: UnitQuat, v: Vec3) -> Eq:
    """So one sandwich can be read in two ways: it turns a vector within one frame, or it rewrites a
    vector from the turned frame in the original one.
    """
    return Eq(Vec3(*(dot(rotate(q, axis), rotate(q, v)) for axis in (EX, EY, EZ))), v)


@identity(title="Positions need an origin too", extends=vicci_chi("4.2.1"))
def chain_positions(p: UnitQuat, a: Vec3, q: UnitQuat, b: Vec3, x: Vec3) -> Eq:
    r"""A pose $(q, \mathbf{b})$ takes a position $\mathbf{x}$ to
    $\mathrm{rot}(q, \mathbf{x}) + \mathbf{b}$. Two poses in a row are a pose.
    """
    return Eq(rotate(p, rotate(q, x) + b) + a, rotate(p * q, x) + (rotate(p, b) + a))


@section("Euler angles")
def euler_angles() -> None:
    """Upper-case sequences turn about the moving axes, and lower-case ones about the fixed axes, as
    in SciPy. The angles are listed in the order of the turns.
    """


@identity(title="Yaw, pitch and roll: the 3-2-1 sequence", extends=koppel("Example 1"))
def euler_zyx(psi: Real, theta: Real, phi: Real) -> Chain:
    """Turn about $z$, then about the new $y$, then about the newest $x$."""
    (cy, sy), (cp, sp), (cr, sr) = ((cos(a / 2), sin(a / 2)) for a in (psi, theta, phi))
    components = Vector(
        cy * cp * cr + sy * sp * sr,
        cy * cp * sr - sy * sp * cr,
        cy * sp * cr + sy * cp * sr,
        sy * cp * cr - cy * sp * sr,
    )
    turns = from_axis_angle(EZ, psi) * from_axis_angle(EY, theta) * from_axis_angle(EX, phi)
    return (
        chain(from_euler("ZYX", [psi, theta, phi]))
        .equals(turns, "the definition, in the order of [[compose_moving]]")
        .equals(Quat(components), "multiply out")
    )


@identity(extends=koppel("Example 1"))
def euler_zyx_matrix(psi: Real, theta: Real, phi: Real) -> Eq:
    """The 3-2-1 matrix is a product of three plane rotations."""
    (cy, sy), (cp, sp), (cr, sr) = ((cos(a), sin(a)) for a in (psi, theta, phi))
    yaw = Matrix([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    pitch = Matrix([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
    roll = Matrix([[1, 0, 0], [0, cr, -sr], [0, sr, cr]])
    return Eq(to_matrix(from_euler("ZYX", [psi, theta, phi])), yaw * pitch * roll)


@identity(title="Precession, nutation and spin: the 3-1-3 sequence", extends=koppel("Example 2"))
def euler_zxz(psi: Real, theta: Real, phi: Real) -> Chain:
    """The outer angles appear only as their sum and their difference."""
    c, s = cos(theta / 2), sin(theta / 2)
    plus, minus = (psi + phi) / 2, (psi - phi) / 2
    turns = from_axis_angle(EZ, psi) * from_axis_angle(EX, theta) * from_axis_angle(EZ, phi)
    return (
        chain(from_euler("ZXZ", [psi, theta, phi]))
        .equals(turns, "the definition, in the order of [[compose_moving]]")
        .equals(
            Quat(Vector(c * cos(plus), s * cos(minus), s * sin(minus), c * sin(plus))),
            "multiply out; the sum formulas",
        )
    )


def _one_by_one(psi: Term, theta: Term, phi: Term, q_1: Term, q_2: Term, q_3: Term) -> list[Term]:
    return [
        Eq(q_1, from_axis_angle(EZ, psi)),
        Eq(q_2, from_axis_angle(rotate(q_1, EY), theta) * q_1),
        Eq(q_3, from_axis_angle(rotate(q_2, EX), phi) * q_2),
    ]


@identity(
    title="The 3-2-1 sequence, turn by turn",
    given=_one_by_one,
    source=koppel("Example 1", "To orient"),
)
def euler_one_by_one(psi: Real, theta: Real, phi: Real, q_1: Quat, q_2: Quat, q_3: Quat) -> Eq:
    """Here each turn is made about the body's axis as it then lies in space."""
    return Eq(q_3, from_euler("ZYX", [psi, theta, phi]))


@identity(
    title="Moving axes are fixed axes in reverse", given=_one_by_one, extends=vicci_chi("3.4")
)
def euler_fixed_axes(
    psi: Real, theta: Real, phi: Real, q_1: Quat, q_2: Quat, q_3: Quat, v: Vec3
) -> Steps:
    """Yaw, pitch and roll about the moving axes carry every vector to where roll, pitch and yaw
    about the fixed axes carry it.
    """
    yaw, pitch, roll = (
        from_axis_angle(EZ, psi),
        from_axis_angle(EY, theta),
        from_axis_angle(EX, phi),
    )
    turned = Eq(rotate(q_3, v), rotate(yaw, rotate(pitch, rotate(roll, v))))
    return steps(
        (Eq(q_3, yaw * pitch * roll), "[[compose_moving]], twice"),
        (turned, "[[compose_fixed]], twice"),
        (
            turned & Eq(q_3, from_euler("xyz", [phi, theta, psi])),
            "the definition of a lower-case sequence",
        ),
    )
