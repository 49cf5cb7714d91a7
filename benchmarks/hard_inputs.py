"""Inputs on which quaternion code goes wrong, and what each kernel's error is measured against."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation


def _unit(x):
    return x / np.linalg.norm(x, axis=-1, keepdims=True)


def quaternions(turn):
    return turn.as_quat(scalar_first=True)


def rotation(q):
    return Rotation.from_quat(q, scalar_first=True)


class Inputs:
    """Seeded families of `rows` inputs each, which span the range of a floating-point type."""

    def __init__(self, rows, dtype=np.float64, seed=0):
        self.rows, self.random = rows, np.random.default_rng(seed)
        info = np.finfo(dtype)
        self.tiniest = np.log10(float(info.smallest_subnormal)) + 1
        self.tiny, self.huge = np.log10(float(info.tiny)) + 7, np.log10(float(info.max)) - 0.1
        self.digits = info.precision + 2

    def unit(self, size):
        return _unit(self.random.normal(size=(self.rows, size)))

    def uniform(self, low, high):
        return self.random.uniform(low, high, (self.rows, 1))

    def powers(self, low, high):
        return 10 ** self.uniform(low, high)

    def signs(self):
        return self.random.choice([-1.0, 1.0], (self.rows, 1))

    def small(self):
        """Half are about as small as rounding errors, and half are far below them."""
        near = self.signs() > 0
        return np.where(near, self.powers(-self.digits, 0), self.powers(self.tiny, 0))

    def any_length(self, size):
        ends = np.where(self.signs() > 0, self.powers(self.tiniest, self.tiny), 10**self.huge)
        lengths = np.where(self.uniform(0, 1) < 0.3, ends, self.powers(self.tiny, self.huge))
        return self.unit(size) * lengths

    def whole(self, size):
        """Axes, diagonals and the like: exact zeros, ties, half turns and gimbal locks."""
        points = [p for p in product((-1.0, 0.0, 1.0), repeat=size) if any(p)]
        return self.random.choice(points, self.rows)

    def quaternion(self):
        yield "unit", self.unit(4)
        yield "not unit", self.unit(4) * self.powers(-2, 2)
        yield "any length", self.any_length(4)
        yield "tiny angle", self.signs() * _unit(np.c_[np.ones(self.rows), self._short()])
        yield "half turn", _unit(np.c_[self.signs() * self.small(), self.unit(3)])
        yield "whole numbers", self.whole(4)

    def _short(self):
        return self.unit(3) * self.small()

    def vector(self):
        yield "unit", self.unit(3)
        yield "any length", self.any_length(3)
        yield "whole numbers", self.whole(3)

    def pose(self):
        """The translations stay below a quarter of the largest float, so that they can be added."""
        for name, q in self.quaternion():
            t = {"any length": self.any_length(3) / 4, "whole numbers": self.whole(3)}
            yield name, np.c_[q, t.get(name, self.unit(3) * self.powers(-2, 2))]

    def pose_matrix(self):
        for name, pose in self.pose():
            m = np.tile(np.eye(4), (self.rows, 1, 1))
            turn = self.unit(4) if name == "any length" else pose[:, :4]
            m[:, :3, :3], m[:, :3, 3] = rotation(turn).as_matrix(), pose[:, 4:]
            yield name, m

    def twist(self):
        for name, omega in self.rotation_vector():
            yield name, np.c_[omega, self.unit(3) * self.powers(-2, 2)]
        yield "any length", np.c_[self.unit(3) * self.uniform(0, 7), self.any_length(3)]

    def rotation_vector(self):
        yield "up to a half turn", self.unit(3) * self.uniform(0, np.pi)
        yield "tiny angle", self._short()
        yield "half turn", self.unit(3) * (np.pi - self.small())
        yield "up to a turn", self.unit(3) * self.uniform(np.pi, 2 * np.pi)
        yield "many turns", self.unit(3) * self.powers(1, 5)

    def angles(self, size):
        yield "within a turn", self.random.uniform(-2 * np.pi, 2 * np.pi, (self.rows, size))
        yield "tiny angle", self.unit(size) * self.small()
        yield "right angles", self.random.integers(-8, 9, (self.rows, size)) * np.pi / 2
        yield "many turns", self.unit(size) * self.powers(1, 8)

    def close_pairs(self, size):
        first = self.unit(size)
        second = self.signs() * _unit(first + self.unit(size) * self.powers(-self.digits, 0))
        yield "nearly equal or opposite", first, second
        yield "the same, not unit", first * self.powers(-9, 9), second * self.powers(-9, 9)
        yield "equal or opposite", first, self.signs() * first
        axis = np.eye(size)[[0] * self.rows]
        nearly = self.signs() * axis + np.c_[np.zeros(self.rows), self._short()[:, : size - 1]]
        yield "tiny angle", axis * self.powers(-5, 5), nearly

    def near_lock(self, seq):
        angles = self.random.uniform(-np.pi, np.pi, (self.rows, 3))
        lock = self.signs() * np.pi / 2 + (np.pi / 2 if seq[0] == seq[2] else 0)
        angles[:, 1:2] = lock + self.signs() * self.small()
        return quaternions(Rotation.from_euler(seq, angles))

    def _of_type(self, type_):
        if type_.shape == (4,):
            families = self.quaternion()
        elif type_.shape == (3,):
            families = self.vector()
        elif type_.shape == (7,):
            families = self.pose()
        elif type_.shape == (3, 3):
            turns = [(name, q) for name, q in self.quaternion() if name != "any length"]
            families = [(name, rotation(q).as_matrix()) for name, q in turns]
        else:
            families = [("any", self.random.normal(size=(self.rows, *type_.shape)))]
        if type_.unit:
            return [(name, _unit(x)) for name, x in families if name != "any length"]
        return list(families)

    def _by_types(self, types):
        """Each family of each argument, beside the first family of the others; then all at once."""
        choices = [self._of_type(type_) for type_ in types]
        for index, families in enumerate(choices):
            for name, value in families[bool(index) :]:
                yield name, *(value if i == index else c[0][1] for i, c in enumerate(choices))
        for name in ("any length", "whole numbers"):
            if len(choices) > 1 and all(name in dict(families) for families in choices):
                yield name, *(dict(families)[name] for families in choices)

    def families(self, kernel, types, seq=None) -> Iterator[tuple]:
        """A name and the arguments. A kernel that is not named here gets inputs by their types."""
        if kernel in ("from_rotvec", "right_jacobian", "right_jacobian_inverse"):
            yield from self.rotation_vector()
        elif kernel == "exp":
            yield from ((n, np.c_[self.uniform(-60, 60), v / 2]) for n, v in self.rotation_vector())
        elif kernel in ("integrate", "propagate"):
            dt = self.powers(-3, 1)
            yield from ((n, self.unit(4), v / dt, dt[:, 0]) for n, v in self.rotation_vector())
            yield "any length", self.any_length(4), self.unit(3), self.uniform(-1, 1)[:, 0]
        elif kernel == "rotate_unit":  # its partial results are up to twice as long as v
            yield from ((name, q, v / 4) for name, q, v in self._by_types(types))
        elif kernel == "from_euler":
            yield from self.angles(3)
        elif kernel == "from_axis_angle":
            yield from ((name, self.any_length(3), x[:, 0]) for name, x in self.angles(1))
        elif kernel.startswith("misorientation"):
            yield from ((name, x[:, 0]) for name, x in self.angles(1))
        elif kernel == "random_rotation":
            yield "uniform", self.random.uniform(size=(self.rows, 3))
            yield "ends", np.abs(self.whole(3))
        elif kernel in ("mean", "align_vectors"):  # one term of the sum; no weight is negative
            yield from (
                (*family, self.uniform(0.5, 1)[:, 0]) for family in self._by_types(types[:-1])
            )
        elif kernel == "from_mrp":
            yield from self.vector()
            yield "half turn", self.unit(3) * (1 + self.signs() * self.small())
        elif kernel == "rotation_power":
            yield from ((name, q, self.uniform(-1, 1)[:, 0]) for name, q in self.quaternion())
            yield "many turns", self.unit(4), self.powers(0, 5)[:, 0]
        elif kernel == "pose_from_twist":
            yield from self.twist()
        elif kernel == "pose_from_matrix":
            yield from self.pose_matrix()
        elif kernel == "pose_interpolate":
            for family in self._by_types(types[:2]):
                yield *family, self.uniform(0, 1)[:, 0]
            for name, *pair in self.close_pairs(4):
                yield name, *(np.c_[q, self.unit(3)] for q in pair), self.uniform(0, 1)[:, 0]
            far = (np.c_[self.unit(4), self.unit(3)] for _ in range(2))
            yield "beyond the ends", *far, self.uniform(-30, 30)[:, 0]
        elif kernel == "slerp":
            for family in (*self._by_types(types[:2]), *self.close_pairs(4)):
                yield *family, self.uniform(0, 1)[:, 0]
            yield "beyond the ends", self.unit(4), self.unit(4), self.uniform(-30, 30)[:, 0]
        else:
            yield from self._by_types(types)
        if kernel in ("angle_between", "angle_between_vectors", "from_two_vectors"):
            yield from self.close_pairs(types[0].size)
        if kernel == "to_euler":
            yield "gimbal lock", self.near_lock(seq)


def _norm(x):
    return np.hypot.reduce(np.ravel(x).astype(float))


def _half_turns(angle):
    return max(1.0, angle / np.pi)


def _beside_a_pole(v):
    half = _norm(v) / 2
    return max(1.0, half / abs(np.sin(half)) / (np.pi / 2)) if half else 1.0


def _size_of_logarithm(q):
    largest = np.abs(q).max()
    length = np.log(float(largest)) + np.log(_norm(q / largest))
    return np.hypot(length, np.arctan2(_norm(q[1:] / largest), q[0] / largest))


def _off_the_sphere(q):
    excess = sum(Fraction(float(part)) ** 2 for part in q) - 1
    return 1 + abs(float(excess)) / (2 * float(np.finfo(q.dtype).eps))


def _step(size, q, omega, dt):
    return _half_turns(_norm(omega * dt))


def _one(size, *inputs):
    return 1.0


def _added(size, a, b):
    return _norm(a[-3:]) / size + _norm(b[-3:]) / size


# A pose or a twist is measured in two parts, so that a long translation hides no error of the turn.
_GIVE_POSES = ("multiply", "inverse", "between", "interpolate", "from_twist", "from_matrix")
PARTS = {
    **{f"pose_{name}": (slice(4), slice(4, 7)) for name in _GIVE_POSES},
    "pose_to_twist": (slice(3), slice(3, 6)),
}

# Where rounding the input alone moves the result by more than 4 epsilons, the bound is 4 epsilons
# times a factor. Each entry shows it, and computes it from the size of the result and the inputs,
# for each part.
CONDITIONING = {
    "dot": ("‖p‖ ‖q‖ / ‖result‖", lambda size, p, q: _norm(p) / size * _norm(q)),
    "cross": ("‖a‖ ‖b‖ / ‖result‖", lambda size, a, b: _norm(a) / size * _norm(b)),
    "exp": ("2 ‖vec q‖ / π", lambda size, q: _half_turns(2 * _norm(q[1:]))),
    "power": ("‖t log q‖", lambda size, q, t: abs(t) * _size_of_logarithm(q)),
    "from_rotvec": ("θ / π", lambda size, v: _half_turns(_norm(v))),
    "integrate": ("θ / π", _step),
    "propagate": ("θ / π", _step),
    "slerp": ("‖t‖", lambda size, p, q, t: abs(t)),
    "rotation_power": ("‖t‖", lambda size, q, t: abs(t)),
    "pose_multiply": ("1; L / ‖translation‖", _one, _added),
    "pose_transform": ("L / ‖result‖", _added),
    "pose_from_twist": (
        "θ / π; ‖v‖ / ‖translation‖",
        lambda size, twist: _half_turns(_norm(twist[:3])),
        lambda size, twist: _norm(twist[3:]) / size,
    ),
    "pose_interpolate": (
        "‖t‖; max(1, ‖t‖) L / ‖translation‖",
        lambda size, a, b, t: abs(t),
        lambda size, a, b, t: max(1, abs(t)) * _added(size, a, b),
    ),
    "right_jacobian_inverse": ("θ / (π ‖sin θ/2‖)", lambda size, v: _beside_a_pole(v)),
    "rotate_unit": ("1 + δ / 2ε", lambda size, q, v: _off_the_sphere(q)),
    "to_matrix_unit": ("1 + δ / 2ε", lambda size, q: _off_the_sphere(q)),
}
