"""Kernels of each kind."""

from symquat import *


@kernel
def square(x: Real, y: Real = 1) -> Real:
    """A difference of squares."""
    return x * x - y * y


@square.fast
def _(x: Real, y: Real):
    return (x - y) * (x + y)


@kernel(choices=["left", "right"])
def turn(side: str, q: Quat) -> Quat:
    """The product with i."""
    i = Quat(0, 1, 0, 0)
    return i * q if side == "left" else q * i


@kernel(scan=True)
def total(so_far: Real, step: Real) -> Real:
    """A running sum."""
    return so_far + step
