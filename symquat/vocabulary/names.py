"""The vocabulary's functions by name, for whatever reads a name or rebuilds a call."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from symquat.terms import primitives
from symquat.vocabulary import (
    calculus,
    conditions,
    constructors,
    euler,
    functions,
    jacobians,
    matrices,
    poses,
    rotations,
    scalars,
    series,
)

_NAMES = {
    calculus: "at diff integral",
    series: "agrees truncate",
    jacobians: "hold jacobian",
    poses: "adjoint from_twist to_twist transform",
    conditions: "And Eq Ge Gt Iff Implies Le Lt Ne Not Or always where",
    constructors: "Matrix Pose Quat Real Vec3 Vector",
    euler: "from_euler to_euler",
    functions: "abs conj exp inverse left_matrix log multiply norm norm2 normalize power pure "
    "real right_matrix vec",
    matrices: "block cholesky cross det diag dominant_eigenvector dot eye has_cholesky outer "
    "positive_definite skew solve trace transpose zeros",
    rotations: "angle_between canonical from_axis_angle from_matrix from_rotvec from_two_vectors "
    "rotate slerp to_axis_angle to_matrix to_rotvec",
    scalars: "binary_scale maximum minimum sign sinc wrap_angle",
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    # A row of the table is a word at once. `scalars` may give it a docstring and a signature.
    **{
        name: getattr(scalars, name, partial(scalars.function, name))
        for name in primitives.names(lambda row: row.public)
    },
    **{name: getattr(module, name) for module, names in _NAMES.items() for name in names.split()},
}
