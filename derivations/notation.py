r"""Notation

A quaternion is $q = w + x i + y j + z k$. We also write it as $(w, x, y, z)$, or as
$(w, \mathbf{v})$ with real part $w$ and vector part $\mathbf{v}$. Vectors and matrices are bold.
Inside a quaternion product, a vector $\mathbf{v}$ stands for $(0, \mathbf{v})$ and a real number
$s$ for $(s, \mathbf{0})$. Angles are in radians and axes are right-handed.

A result holds for all values of its variables that meet its hypotheses and make both sides
defined.
"""

from symquat import (
    Matrix,
    Quat,
    Real,
    Vec3,
    angle_between,
    conj,
    dot,
    from_axis_angle,
    from_matrix,
    from_rotvec,
    left_matrix,
    norm,
    normalize,
    real,
    remark,
    right_matrix,
    rotate,
    skew,
    slerp,
    table,
    to_axis_angle,
    to_matrix,
    to_rotvec,
    var,
    vec,
)

from .sources import ibanez, koppel, vicci, vicci_chi
from .symbols import EX, arg, ax


@table(title="Symbols", source=vicci("A.1"))
def table_of_symbols() -> list[list[object]]:
    """The last column gives the name in Python, where symquat has one."""
    p, q, t, theta = var("p", Quat), var("q", Quat), var("t", Real), var("theta", Real)
    u, v, m = var("u", Vec3), var("v", Vec3), var("M", Matrix[3, 3])
    return [
        ["Symbol", "Meaning", "Name"],
        [real(q), "real part", "`real`"],
        [vec(q), "vector part", "`vec`"],
        [conj(q), "conjugate: the vector part changes sign", "`conj`"],
        [norm(q), "norm: the length as a 4-vector", "`norm`"],
        [normalize(q), "$q$ divided by its norm", "`normalize`"],
        [dot(p, q), "dot product, of 3-vectors or of 4-vectors", "`dot`"],
        [p / q, "right quotient $p q^{-1}$", "`p / q`"],
        [arg(q), r"angle from $1$ to $q$, in $[0, \pi]$", ""],
        [ax(q), "direction of the vector part", ""],
        [skew(v), r"matrix of $\mathbf{x} \mapsto \mathbf{v} \times \mathbf{x}$", "`skew`"],
        [left_matrix(q), r"matrix of $p \mapsto q p$", "`left_matrix`"],
        [right_matrix(q), r"matrix of $p \mapsto p q$", "`right_matrix`"],
        [rotate(q, v), r"vector part of $q \mathbf{v} q^{-1}$", "`rotate`"],
        [to_matrix(q), "matrix of that map", "`to_matrix`"],
        [from_matrix(m), "quaternion of a rotation matrix", "`from_matrix`"],
        [from_axis_angle(u, theta), "quaternion of a turn about an axis", "`from_axis_angle`"],
        [to_axis_angle(q).axis, "axis of the rotation, taken the short way", "`to_axis_angle`"],
        [to_axis_angle(q).angle, r"its angle, in $[0, \pi]$", "`to_axis_angle`"],
        [from_rotvec(v), "quaternion of a rotation vector", "`from_rotvec`"],
        [to_rotvec(q), "shortest rotation vector of $q$", "`to_rotvec`"],
        [angle_between(p, q), "angle between two rotations, or two vectors", "`angle_between`"],
        [slerp(p, q, t), "a fraction $t$ of the short way from $p$ to $q$", "`slerp`"],
        [EX, "unit vector along the $x$ axis; likewise $y$ and $z$", ""],
        [r"$\dot{q}$", "derivative by the time $t$", "`diff`"],
    ]


@remark(
    title="Frames",
    source=vicci_chi("4", "4.1", "4.2") + koppel("Vectors and coordinates"),
)
def frame_labels() -> None:
    r"""An arrow in space has different coordinates in different frames, and a sum or a product
    means something only if its operands are written in the same one. A superscript names that
    frame: $\mathbf{v}^b$ in the body, $\mathbf{v}^n$ in the world (navigation) frame. The attitude
    $q^n_b$ takes body coordinates to world coordinates. Where these labels are printed, symquat
    has checked that they match.
    """


@remark(
    title="Sources",
    source=vicci_chi("3", "References")
    + koppel("References")
    + ibanez("Introduction", "References"),
)
def about_the_sources() -> None:
    """Results cite the five texts that they were checked against: Chi (1998), its later edition by
    Vicci (2001), a tutorial by Ibáñez (2001), an undated note that names Koppel as its contact,
    and the unsigned web article *Quaternion Representation of Rotations*, QRR for short. Their
    bibliographies, historical notes and linking passages hold nothing to prove.
    """
