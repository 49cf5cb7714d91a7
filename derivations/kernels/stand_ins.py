"""The kernels with `implements=`, by the name of the function. Kept for code that imports it."""

from .axis_angle import from_two_vectors
from .euler import to_euler
from .interpolation import angle_between, angle_between_vectors

_KERNELS = (to_euler, from_two_vectors, angle_between, angle_between_vectors)
STAND_INS = {
    kernel.implements.__name__: [same for same in _KERNELS if same.implements is kernel.implements]
    for kernel in _KERNELS
    if kernel.implements is not None
}
