"""The vocabulary's functions by name, for whatever reads a name or rebuilds a call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symquat.vocabulary import (
    calculus,
    conditions,
    constructors,
    euler,
    functions,
    jacobians,
    matrices,
    rotations,
    scalars,
    series,
)

_NAMES = {
    calculus: "at diff integral",
    series: "agrees truncate",
    jacobians: "jacobian",
    conditions: "And Eq Ge Gt Iff Implies Le Lt Ne Not Or always where",
    constructors: "Matrix Quat Real Vec3 Vector",
    euler: "from_euler to_euler",
    functions: "abs conj exp inverse left_matrix log multiply norm norm2 normalize power pure "
    "real right_matrix vec",
    matrices: "block cross det diag dot eye outer skew trace transpose zeros",
    rotations: "angle_between canonical from_axis_angle from_matrix from_rotvec from_two_vectors "
    "rotate slerp to_axis_angle to_matrix to_rotvec",
    scalars: "acos asin atan atan2 binary_scale cos maximum minimum sign sin sinc sqrt tan",
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    name: getattr(module, name) for module, names in _NAMES.items() for name in names.split()
}
