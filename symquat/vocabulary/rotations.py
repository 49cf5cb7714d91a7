"""Quaternions read as rotations. Every function here is right for any non-zero quaternion.

`from_matrix` is Shepperd's method: of the four ways to read the quaternion from the matrix, it
takes the one with the largest divisor. The rotation vector and its inverse are written with the
primitives `stumpff` and `arc`, so that they do not divide by the angle.
"""

from __future__ import annotations

from typing import NamedTuple

from symquat.terms.definitions import call
from symquat.terms.hooks import hook
from symquat.terms.term import Operand, Term, as_term, expect
from symquat.terms.types import MAT3, VEC3, Kind, Type, common_type
from symquat.vocabulary.conditions import where
from symquat.vocabulary.constructors import matrix, quat, vector
from symquat.vocabulary.functions import abs, as_quat, conj, norm, norm2, normalize, pure, vec
from symquat.vocabulary.matrices import cross, dot, in_frames, trace
from symquat.vocabulary.scalars import atan2, cos, function, sin


class AxisAngle(NamedTuple):
    axis: Term
    angle: Term


def rotate(q: Operand, v: Operand) -> Term:
    """The vector part of `q v q⁻¹`."""
    turn, point = as_quat(q, "rotate"), expect(v, "rotate", VEC3)
    sandwich = vec(turn * pure(point) * conj(turn)) / norm2(turn)
    return call("rotate", (turn, point), sandwich)


def homogeneous_matrix(q: Term) -> Term:
    """The matrix of `v ↦ q v conj(q)`: its columns are the images of the axes."""
    axes = (vector(1, 0, 0), vector(0, 1, 0), vector(0, 0, 1))
    columns = [vec(q * pure(axis) * conj(q)) for axis in axes]
    return matrix([[column[row] for column in columns] for row in range(3)])


def to_matrix(q: Operand) -> Term:
    """The matrix of `v ↦ rotate(q, v)`. Of a pose, the 4x4 matrix that acts on (x, 1)."""
    if as_term(q).type.kind is Kind.POSE:
        return as_term(hook("pose_matrix")(q))
    turn = as_quat(q, "to_matrix")
    body = in_frames(homogeneous_matrix(turn), turn.type.target, turn.type.source) / norm2(turn)
    return call("to_matrix", (turn,), body)


def canonical(q: Operand) -> Term:
    """Whichever of q and -q has its first non-zero component positive."""
    turn = as_quat(q, "canonical")
    w, x, y, z = turn
    leading = where(w != 0, w, where(x != 0, x, where(y != 0, y, z)))
    return call("canonical", (turn,), where(leading < 0, -1, 1) * turn)


def from_matrix(m: Operand) -> Term:
    """The canonical unit quaternion of a rotation matrix, or the pose of a 4x4 matrix."""
    r = expect(m, "from_matrix", MAT3, Type(Kind.MATRIX, (4, 4)))
    if not r.type.matches(MAT3):
        return as_term(hook("pose_from_matrix")(r))
    t = trace(r)
    wx, wy, wz = r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]
    xy, xz, yz = r[0, 1] + r[1, 0], r[0, 2] + r[2, 0], r[1, 2] + r[2, 1]
    xx, yy, zz = (1 + 2 * r[i, i] - t for i in range(3))
    # Each row of 4 q qᵀ is a multiple of q. The one with the largest diagonal is never zero.
    row = where(
        (t >= r[0, 0]) & (t >= r[1, 1]) & (t >= r[2, 2]),
        quat(1 + t, wx, wy, wz),
        where(
            (r[0, 0] >= r[1, 1]) & (r[0, 0] >= r[2, 2]),
            quat(wx, xx, xy, xz),
            where(r[1, 1] >= r[2, 2], quat(wy, xy, yy, yz), quat(wz, xz, yz, zz)),
        ),
    )
    body = in_frames(normalize(canonical(row)), r.type.target, r.type.source)
    return call("from_matrix", (r,), body)


def from_axis_angle(axis: Operand, angle: Operand) -> Term:
    """The right-handed turn by `angle` about a non-zero `axis` of any length."""
    u, theta = expect(axis, "from_axis_angle", VEC3), expect(angle, "from_axis_angle", Kind.REAL)
    return call("from_axis_angle", (u, theta), quat(cos(theta / 2), sin(theta / 2) * normalize(u)))


def to_axis_angle(q: Operand) -> AxisAngle:
    """The unit axis and the angle in [0, π]. No turn at all is given the x axis."""
    turn = as_quat(q, "to_axis_angle")
    v = vec(canonical(turn))
    angle = 2 * atan2(norm(vec(turn)), abs(turn.w))
    # The zero quaternion is sent to normalize, where it is undefined.
    axis = where((norm2(vec(turn)) == 0) & (turn.w != 0), vector(1, 0, 0), normalize(v))
    return AxisAngle(call("axis_of", (turn,), axis), call("angle_of", (turn,), angle))


def from_rotvec(v: Operand) -> Term:
    """The turn about v by the angle `norm(v)`."""
    turn = expect(v, "from_rotvec", VEC3)
    cosine, sinc = (function("stumpff", norm2(turn) / 4, order=order) for order in (0, 1))
    return call("from_rotvec", (turn,), quat(cosine, sinc / 2 * turn))


def to_rotvec(q: Operand) -> Term:
    """The axis times the angle in [0, π]."""
    turn = as_quat(q, "to_rotvec")
    ratio = function("arc", norm2(vec(turn)), abs(turn.w))
    return call("to_rotvec", (turn,), 2 * ratio * vec(canonical(turn)))


def from_two_vectors(a: Operand, b: Operand) -> Term:
    """The least turn that takes the direction of a to that of b.

    Between opposite vectors it is a half turn about an axis perpendicular to both.
    """
    u, v = expect(a, "from_two_vectors", VEC3), expect(b, "from_two_vectors", VEC3)
    opposite = (norm2(cross(u, v)) == 0) & (dot(u, v) < 0)
    across = where(u.x * u.x > u.z * u.z, vector(-u.y, u.x, 0), vector(0, -u.z, u.y))
    halfway = quat(norm(u) * norm(v) + dot(u, v), cross(u, v))
    return call("from_two_vectors", (u, v), normalize(where(opposite, pure(across), halfway)))


def _relative(p: Term, q: Term, action: str) -> Term:
    common_type(p.type, q.type, action)
    return conj(p) * q


def slerp(p: Operand, q: Operand, t: Operand) -> Term:
    """The unit quaternion a fraction t of the short way from rotation p to rotation q."""
    start, end, part = as_quat(p, "slerp"), as_quat(q, "slerp"), expect(t, "slerp", Kind.REAL)
    step = from_rotvec(part * to_rotvec(_relative(start, end, "interpolate between")))
    return call("slerp", (start, end, part), normalize(start) * step)


def angle_between(p: Operand, q: Operand) -> Term:
    """The angle in [0, π] of the turn from rotation p to rotation q, or between two vectors."""
    a, b = as_term(p), as_term(q)
    if a.type.matches(VEC3) and b.type.matches(VEC3):
        return call("angle_between", (a, b), atan2(norm(cross(a, b)), dot(a, b)))
    a, b = as_quat(a, "angle_between"), as_quat(b, "angle_between")
    return call("angle_between", (a, b), to_axis_angle(_relative(a, b, "compare")).angle)
