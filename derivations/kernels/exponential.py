"""Exponential kernels

The algebra's own exponential, logarithm and powers. Unlike the rotation kernels, they tell `q`
from `-q`.
"""

import symquat as sq
from symquat import Quat, Real, Vec3, atan2, binary_scale, cos, kernel, sin, sqrt, vec, where

from .scaling import extreme, near_one, one_unless_zero, squares
from .turns import versor


@kernel(rests_on=["exp_pure"])
def exp(q: Quat) -> Quat:
    """The exponential."""
    return sq.exp(q)


@exp.fast
def _(q: Quat) -> Quat:
    return sq.exp(q.w) * versor(vec(q))


def _log_of_length(q: Quat) -> Real:
    square = squares(q)
    # Zero in exact arithmetic. In floating point it is what rounding took from a square near 1,
    # and so all of the logarithm when the length is within rounding of 1.
    lost = ((q.w - 1) * (q.w + 1) + squares(vec(q))) - (square - 1)
    usual = (sq.log(square) + where(square > 0.5, lost / square, 0)) / 2
    careful = sq.log(squares(near_one(q)) * one_unless_zero(q)) / 2 - sq.log(binary_scale(q))
    return where(extreme(q), careful, usual)


def _angle_and_axis(q: Quat) -> tuple[Real, Vec3]:
    v, rare = vec(q), extreme(q, vec(q))
    sine = sqrt(squares(v))
    # The vector part is scaled by itself, since it may be tiny beside w and still give the axis.
    tame, tame_sine = near_one(v), sqrt(squares(near_one(v)))
    angle = atan2(tame_sine * (binary_scale(q) / binary_scale(v)), near_one(q).w)
    axis = where(tame_sine == 0, Vec3(1, 0, 0), tame / tame_sine)
    return where(rare, angle * one_unless_zero(q), atan2(sine, q.w)), where(rare, axis, v / sine)


@kernel(rests_on=["exp_log"])
def log(q: Quat) -> Quat:
    """The principal logarithm of a non-zero quaternion. A negative real one gets the x axis."""
    return sq.log(q)


@log.fast
def _(q: Quat) -> Quat:
    angle, axis = _angle_and_axis(q)
    return Quat(_log_of_length(q), angle * axis)


@kernel(rests_on=["power_polar"])
def power(q: Quat, t: Real) -> Quat:
    """A non-zero quaternion to a real power: `exp(t * log(q))`."""
    return sq.power(q, t)


@power.fast
def _(q: Quat, t: Real) -> Quat:
    angle, axis = _angle_and_axis(q)
    return sq.exp(t * _log_of_length(q)) * Quat(cos(t * angle), sin(t * angle) * axis)
