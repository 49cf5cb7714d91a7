"""Kernels whose careful forms also serve where a user's kernel calls the vocabulary.

These functions lose every digit somewhere when they are computed as defined: at gimbal lock,
between opposite vectors, or between equal rotations. The others lose none at moderate lengths.
"""

from .axis_angle import from_two_vectors
from .euler import to_euler
from .interpolation import angle_between, angle_between_vectors

STAND_INS = {
    "to_euler": [to_euler],
    "from_two_vectors": [from_two_vectors],
    "angle_between": [angle_between, angle_between_vectors],
}
