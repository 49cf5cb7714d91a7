"""Poses: the rigid motions x ↦ rotate(q, x) + t, and their twists (ω, v), rotation first.

A pose is a pair of terms, and a pose variable a pair of variables, `T.rotation` and
`T.translation`. So proofs see only quaternions and vectors. The exponential is written with
`stumpff` and the logarithm with `atan_tail` of tan²(θ/4), so that neither divides by the angle.
"""

from __future__ import annotations

from typing import NamedTuple

from symquat.terms.definitions import call
from symquat.terms.term import Operand, Term, expect
from symquat.terms.types import VEC3, Kind, Type, product_type
from symquat.vocabulary.conditions import where
from symquat.vocabulary.constructors import pose, quat, vector
from symquat.vocabulary.functions import abs, inverse, norm, norm2, vec
from symquat.vocabulary.matrices import block, cross, dot, in_frames, skew, zeros
from symquat.vocabulary.rotations import from_matrix, from_rotvec, rotate, to_matrix, to_rotvec
from symquat.vocabulary.scalars import function

TWIST = Type(Kind.VECTOR, (6,))


def parts_of(value: Operand) -> tuple[Term, Term]:
    """The rotation and the translation."""
    whole = expect(value, ".rotation or .translation", Kind.POSE)
    if whole.op == "pose":
        return whole.args[0], whole.args[1]
    if "pose parts" not in whole.memo:
        if whole.op in ("call", "cast"):
            q, t = parts_of(whole.data.body if whole.op == "call" else whole.args[0])
        elif whole.op == "where":
            test, then, otherwise = whole.args
            q, t = (
                where(test, a, b) for a, b in zip(*map(parts_of, (then, otherwise)), strict=True)
            )
        else:
            q, t = quat(whole[:4]), whole[4:]
        target, source = whole.type.target, whole.type.source
        whole.memo["pose parts"] = (
            call("rotation_of", (whole,), in_frames(q, target, source)),
            call("translation_of", (whole,), in_frames(t, target)),
        )
    found: tuple[Term, Term] = whole.memo["pose parts"]
    return found


def compose(first: Term, second: Term) -> Term:
    """`first * second`, which applies the second pose and then the first."""
    product_type(first.type, second.type)
    (p, s), (q, t) = parts_of(first), parts_of(second)
    return call("compose", (first, second), pose(p * q, rotate(p, t) + s))


def pose_inverse(whole: Term) -> Term:
    q, t = parts_of(whole)
    return call("inverse", (whole,), pose(inverse(q), -rotate(inverse(q), t)))


def pose_power(whole: Term, exponent: Term, count: int | None) -> Term:
    """A repeated product, or a part of the screw motion."""
    product_type(whole.type, whole.type)
    if count is None:
        body = in_frames(
            from_twist(exponent * to_twist(whole)), whole.type.target, whole.type.source
        )
    elif count < 0:
        body = pose_inverse(whole) ** -count
    elif count < 2:
        body = whole if count else pose(1, zeros(3))
    else:
        half = whole ** (count // 2)
        body = half * half * whole if count % 2 else half * half
    return call("power", (whole, exponent), body)


def transform(T: Operand, x: Operand) -> Term:
    """The point `rotate(T.rotation, x) + T.translation`."""
    whole, point = expect(T, "transform", Kind.POSE), expect(x, "transform", VEC3)
    q, t = parts_of(whole)
    return call("transform", (whole, point), rotate(q, point) + t)


def adjoint(T: Operand) -> Term:
    """The 6x6 matrix that takes a twist on the right of T to the same motion on its left."""
    whole = expect(T, "adjoint", Kind.POSE)
    q, t = parts_of(whole)
    turn = to_matrix(q)
    return call("adjoint", (whole,), block([[turn, 0], [skew(t) * turn, turn]]))


def pose_matrix(whole: Term) -> Term:
    q, t = parts_of(whole)
    body = block([[to_matrix(q), t], [0, 1]])
    return call("to_matrix", (whole,), in_frames(body, whole.type.target, whole.type.source))


def pose_from_matrix(m: Term) -> Term:
    body = pose(from_matrix(m[:3, :3]), m[:3, 3])
    return call("from_matrix", (m,), in_frames(body, m.type.target, m.type.source))


def from_twist(twist: Operand) -> Term:
    """The pose that the constant twist (ω, v) reaches in unit time: the exponential of SE(3)."""
    whole = expect(twist, "from_twist", TWIST)
    w, v = halves(whole)
    c1, c2, c3 = (function("stumpff", norm2(w), order=order) for order in (1, 2, 3))
    body = pose(from_rotvec(w), c1 * v + c2 * cross(w, v) + c3 * dot(w, v) * w)
    return call("from_twist", (whole,), body)


def halves(twist: Term) -> tuple[Term, Term]:
    """The turn and the shift of a twist."""
    if twist.op == "vector":
        return vector(*twist.args[:3]), vector(*twist.args[3:])
    return twist[:3], twist[3:]


class QuarterAngle(NamedTuple):
    """Of a turn by θ in [0, π]. `cotangent` is (θ/2) cot(θ/2)."""

    tangent: Term  # tan(θ/4) times the axis, up to its sign
    cotangent: Term
    tails: tuple[Term, ...]  # of atan, at tan²(θ/4)

    @classmethod
    def of(cls, q: Term) -> QuarterAngle:
        w, u = abs(q.w) / norm(q), vec(q) / norm(q)
        tails = tuple(function("atan_tail", norm2(u) / (1 + w) ** 2, order=k) for k in range(3))
        return cls(u / (1 + w), 2 * w * tails[0] / (1 + w), tails)


def twist_parts(q: Term, t: Term) -> tuple[Term, Term]:
    """The turn and the shift of the logarithm, in no frame."""
    q, t = in_frames(q, None), in_frames(t, None)
    w, (m, cotangent, (t0, t1, _)) = to_rotvec(q), QuarterAngle.of(q)
    return w, cotangent * t + (t0 + t1) * dot(m, t) * m - cross(w, t) / 2


def to_twist(T: Operand) -> Term:
    """The twist (ω, v) that reaches T, with an angle in [0, π]: the logarithm of SE(3)."""
    whole = expect(T, "to_twist", Kind.POSE)
    return call("to_twist", (whole,), vector(*twist_parts(*parts_of(whole))))
