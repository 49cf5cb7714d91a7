"""Euler angles. Upper-case sequences turn about the moving axes, lower-case about fixed ones.

Turns about fixed axes are the same turns about moving axes in reverse order, so one formula serves
both. `to_euler` reads each angle as the `atan2` of two entries of the rotation matrix. That ignores
a common factor, so the matrix need not be divided by the quaternion's squared length.
"""

from __future__ import annotations

from itertools import product

from symquat.errors import TermError
from symquat.terms.definitions import call
from symquat.terms.term import Operand, Term, expect
from symquat.terms.types import VEC3
from symquat.vocabulary.conditions import where
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.functions import as_quat, norm2
from symquat.vocabulary.rotations import homogeneous_matrix
from symquat.vocabulary.scalars import atan2, cos, sin, sqrt

SEQUENCES = tuple(
    a + b + c for axes in ("XYZ", "xyz") for a, b, c in product(axes, repeat=3) if a != b != c
)


def moving_axes(seq: object) -> tuple[int, int, int]:
    """The axes in the order in which their quaternions are multiplied."""
    if not isinstance(seq, str) or seq not in SEQUENCES:
        raise TermError(
            f"{seq!r} is not an Euler sequence: give three of X, Y, Z (moving axes) "
            "or three of x, y, z (fixed axes), with no axis twice in a row"
        )
    i, j, k = ("xyz".index(letter) for letter in seq.lower())
    return (i, j, k) if seq.isupper() else (k, j, i)


def _turn(axis: int, angle: Term) -> Term:
    return quat(cos(angle / 2), *(sin(angle / 2) if axis == n else 0 for n in range(3)))


def from_euler(seq: str, angles: Operand) -> Term:
    """The unit quaternion of three turns."""
    i, j, k = moving_axes(seq)
    given = expect(angles, "from_euler", VEC3)
    a, b, c = given if seq.isupper() else reversed(list(given))
    return call("from_euler", (given,), _turn(i, a) * _turn(j, b) * _turn(k, c), (seq,))


def to_euler(seq: str, q: Operand) -> Term:
    """The three angles of a rotation.

    The first and third lie in (-π, π]. The second lies in [-π/2, π/2], or in [0, π] when the
    first and third axes are the same. At gimbal lock the third is 0.
    """
    i, j, last = moving_axes(seq)
    turn = as_quat(q, "to_euler")
    r = homogeneous_matrix(turn)
    k = 3 - i - j
    even = 1 if (j - i) % 3 == 1 else -1
    if last == i:
        y, x = r[i, j], even * r[i, k]
        across = norm2(vector(y, x))
        first, middle = atan2(r[j, i], -even * r[k, i]), atan2(sqrt(across), r[i, i])
        third_alone = atan2(-even * r[j, k], r[j, j])
    else:
        y, x = -even * r[i, j], r[i, i]
        across = norm2(vector(y, x))
        first, middle = atan2(-even * r[j, k], r[k, k]), atan2(even * r[i, k], sqrt(across))
        third_alone = atan2(even * r[j, i], r[j, j])
    if seq.isupper():
        locked = vector(atan2(even * r[k, j], r[j, j]), middle, 0)
        free = vector(first, middle, atan2(y, x))
    else:
        locked, free = vector(third_alone, middle, 0), vector(atan2(y, x), middle, first)
    return call("to_euler", (turn,), where(across == 0, locked, free), (seq,))
