r"""Random rotation kernels

Uniformly distributed rotations, and the distribution of the angle between two of them.
"""

from fractions import Fraction

from symquat import Quat, Real, Vec3, cos, kernel, pi, sin, sqrt, stumpff, unlikely, where

from .scaling import squares

# float32 rounds π up to this. A half turn in that precision must still count as an angle.
HALF_TURN = Fraction(13_176_795, 2**22)


@kernel(rests_on=["density_from_volume"])
def misorientation_density(theta: Real) -> Real:
    """The probability density of the angle between two random rotations.

    It is 0 below 0, and above π as float32 rounds it.
    """
    return where((theta < 0) | (theta > HALF_TURN), 0, (1 - cos(theta)) / pi)


@misorientation_density.fast
def _(theta: Real) -> Real:
    return where((theta < 0) | (theta > HALF_TURN), 0, sin(theta / 2) ** 2 * (2 / pi))


@kernel(rests_on=["distribution_from_volume"])
def misorientation_distribution(theta: Real) -> Real:
    """The probability that two random rotations are at most `theta` apart."""
    return where(theta < 0, 0, where(theta >= pi, 1, (theta - sin(theta)) / pi))


@misorientation_distribution.fast
def _(theta: Real) -> Real:
    square = theta * theta
    return where(theta < 0, 0, where(theta >= pi, 1, square * stumpff(3, square) * theta / pi))


def _on_two_circles(share: Real, first: Real, second: Real) -> Quat:
    a, b = sqrt(1 - share), sqrt(share)
    return Quat(b * cos(second), a * sin(first), a * cos(first), b * sin(second))


@kernel(given=lambda u: (u.x >= 0) & (u.x <= 1), rests_on=["uniform_volume"])
def random_rotation(u: Vec3) -> Quat:
    """A uniformly distributed unit quaternion, from three numbers uniform between 0 and 1.

    The first shares the squared length between two pairs of components, and the others place
    each pair on its circle.
    """
    return _on_two_circles(u.x, 2 * pi * u.y, 2 * pi * u.z)


@random_rotation.fast
def _(u: Vec3) -> Quat:
    # Angles centred on 0 are half as large, and so are their rounding errors.
    q = -_on_two_circles(u.x, pi * (2 * u.y - 1), pi * (2 * u.z - 1))
    # The squared length is 1, or else a NaN, which the division takes to every component.
    return where(unlikely(~(squares(q) < 2)), q / squares(q), q)
