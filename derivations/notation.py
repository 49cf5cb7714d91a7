r"""Notation

A quaternion is $q = w + x i + y j + z k$. We also write it as $(w, x, y, z)$, or as
$(w, \mathbf{v})$ with real part $w$ and vector part $\mathbf{v}$. Vectors and matrices are bold.
Inside a quaternion product, a vector $\mathbf{v}$ stands for $(0, \mathbf{v})$ and a real number
$s$ for $(s, \mathbf{0})$. Angles are in radians and axes are right-handed. The product
is Hamilton's and rotations are active; [[conventions]] compares other choices.

A result holds for all values of its variables that meet its hypotheses and make both sides
defined.
"""

from symquat import (
    Quat,
    Real,
    Vec3,
    angle_between,
    conj,
    dot,
    from_axis_angle,
    norm,
    normalize,
    real,
    remark,
    rotate,
    skew,
    table,
    to_matrix,
    var,
    vec,
)

from .sources import ibanez, koppel, vicci, vicci_chi
from .symbols import EX, EY, EZ, QI, QJ, QK


@table(title="Symbols", source=vicci("A.1"))
def table_of_symbols() -> list[list[object]]:
    """Other symbols are explained where they first appear, and listed in the reference pages."""
    p, q, theta = var("p", Quat), var("q", Quat), var("theta", Real)
    u, v = var("u", Vec3), var("v", Vec3)
    return [
        ["Symbol", "Meaning"],
        [real(q), "the real part"],
        [vec(q), "the vector part"],
        [conj(q), "the conjugate: the vector part changes sign"],
        [norm(q), "the norm: the length as a 4-vector"],
        [normalize(q), "$q$ divided by its norm"],
        [dot(p, q), "the dot product, of 3-vectors or of 4-vectors"],
        [p / q, "the right quotient $p q^{-1}$"],
        [skew(v), r"the matrix of $\mathbf{x} \mapsto \mathbf{v} \times \mathbf{x}$"],
        [rotate(q, v), r"$\mathbf{v}$ turned by $q$: the vector part of $q \mathbf{v} q^{-1}$"],
        [to_matrix(q), "the matrix of that rotation"],
        [from_axis_angle(u, theta), r"the quaternion of a turn by $\theta$ about $\mathbf{u}$"],
        [angle_between(p, q), "the angle between two rotations, or between two vectors"],
        *(
            [unit, f"the imaginary unit along ${x}$"]
            for unit, x in ((QI, "x"), (QJ, "y"), (QK, "z"))
        ),
        *([axis, f"the unit vector along ${x}$"] for axis, x in ((EX, "x"), (EY, "y"), (EZ, "z"))),
    ]


@remark(
    title="Frames",
    source=vicci_chi("4", "4.1", "4.2") + koppel("Vectors and coordinates"),
)
def frame_labels() -> None:
    r"""An arrow in space has different coordinates in different frames, and a sum or a product
    means something only if its operands are written in the same one. A superscript names that
    frame: $\mathbf{v}^{\mathrm{b}}$ in the body, $\mathbf{v}^{\mathrm{n}}$ in the world
    (navigation) frame. The attitude $q^{\mathrm{n}}_{\mathrm{b}}$ takes body coordinates to world
    coordinates. Where these labels are printed, symquat has checked that they match.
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

    *Stated in* names a section that gives the result or its main part, in symbols or in words.
    *Extends* names a section that the result starts from, and that does not give it.
    """
