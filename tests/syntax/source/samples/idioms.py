"""Functions of a quaternion q and a vector v. The tests read each, run each, and compare."""

import math
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

HALF = 1 / 2
FLIP = np.array([1.0, -1, -1, -1])
NEXT = (1, 2, 0)
AXES = {"x": 0, "y": 1, "z": 2}


def _unreadable(path):
    with open(path) as file:
        yield from file


def _scaled(v, by=2, *, shift=0.25):
    return v * by + shift


def _double(v):
    v *= 2


class Turn:
    def __init__(self, w, x, y, z):
        self.z, self.y, self.x, self.w = z, y, x, w

    @property
    def length(self):
        return math.hypot(self.w, self.x, self.y, self.z)

    @classmethod
    def of(cls, parts):
        return cls(*parts)

    def __mul__(self, k):
        return type(self)(self.w * k, self.x * k, self.y * k, self.z * k)

    def __neg__(self):
        return self * -1

    def unit(self):
        return self * (1 / self.length)


@dataclass
class Pair:
    a: float
    b: float = 3.0


class Split(NamedTuple):
    head: float
    tail: np.ndarray


def unpacking(q, v):
    w, *rest = q
    (a, b), c = rest[:2], rest[-1]
    a, b = b, a
    return [w * HALF, a - c, b * v[-1], *v[::-1]]


def views_alias(q, v):
    part = q[1:]
    part *= v
    other = np.asarray(q)
    other[0] += 1
    return q


def copies_do_not(q, v):
    a, b, c, d = np.array(q), q.copy(), q[[0, 1, 2, 3]], q + 0
    a[0] = b[1] = c[2] = d[3] = 7
    return np.concatenate([q, a, b, c, d])


def rebinding_is_not_in_place(q, v):
    old, first = v, v[0]
    v = v * 2
    old += 1
    first += 5
    _double(q)
    return np.hstack((old, v, first, q))


def overlapping_slices(q, v):
    q[1:] += q[:-1]
    q[0], q[1] = q[1], q[0]
    m = np.outer(v, q[:3])
    m[0], m[1] = m[1], m[0]
    m.T[2] *= 3
    return m


def lists(q, v):
    a = list(v)
    b, c = a, a[:]
    b += [q[0]]
    c.append(2)
    rows = [[0.0] * 2] * 2
    rows[0][1] = q[1]
    return a + c + rows[1] + [x * y for x, y in zip(a, q, strict=True) if y is not None]


def integers(q, v):
    return [7 // 2, -7 // 2, 7 / 2, -7 % 3, 2**-1, q[0] // 0.3, q[1] % -0.7, int(-2.5), 1_0.5e-1]


def early_returns(q, v):
    if q[0] > 0 and (q[1] > 0 or not q[2] < 0):
        return v
    if -1 < q[3] <= 0.5:
        return -v
    return v * (2 if v[0] > v[1] else 3)


def raises(q, v):
    assert q.shape == (4,) and len(v) == 3
    if q[0] < -0.5:
        raise ValueError(f"bad {q}")
    assert v[1] < 1, "too large"
    return q * FLIP


def fails_on_the_way(q, v):
    math.sqrt(q[0] + 1)
    return v


def loops(q, v):
    total, k = 0, 0
    for i, x in enumerate(q):
        if i == 1:
            continue
        if x > 1:
            break
        total += x * i
    else:
        total -= 1
    while k < 3:
        total += v[NEXT[k]] * v[AXES["xyz"[k]]] ** k
        k += 1
    return total


def helpers(q, v):
    def inner(x, k=q[0]):
        return x * k + late

    late = v[2]
    return _scaled(v) + _scaled(v, 3, shift=inner(1)) + sum(x * x for x in q)


def matrices(q, v):
    m = np.eye(3) * 4 + np.outer(v, q[1:])
    m[:2, 1:] -= q.reshape(2, 2).T
    turned = m @ v + v.dot(m) + np.cross(v, m[:, 0]) + np.einsum("ij,j->i", m, v)
    solved = np.linalg.solve(m, v) + np.linalg.inv(m)[0] * np.linalg.det(m)
    return np.r_[turned, solved, np.trace(m), m.sum(axis=0), np.linalg.norm(m, axis=1)]


def rearranging(q, v):
    np.negative(q[1:], q[1:])
    np.multiply(v, 2, out=np.float64(v))
    w, rest = np.split(q, [1])
    m = np.block([[w[None], -rest[None, :]], [v[:, None], np.kron(np.eye(3), w)]])
    return np.linalg.matrix_power(m, 3) @ np.insert(v, -1, 5)


def batched(q, v):
    q = np.atleast_2d(q)
    out = np.empty_like(q)
    out[..., 0] = q[..., 3]
    out[..., 1:] = q[..., :3] / np.linalg.norm(q, axis=-1, keepdims=True)
    return np.stack([np.roll(out[0], 1), np.diag(np.diag(out.squeeze()))], axis=-1)


def functions(q, v):
    w, x, y, z = q
    angles = [math.atan2(x, w), np.arccos(np.clip(w, -1, 1)), math.asin(max(-1, min(1, y)))]
    signs = [math.copysign(x, y), np.sign(z), abs(w), math.fmod(x, 0.4), math.ceil(y)]
    others = [np.sinc(x), math.degrees(y), np.deg2rad(z), sqrt(w * w) ** 1.5, np.tanh(w) * np.pi]
    return angles + signs + others + [np.finfo(float).eps * 2**52, np.max(v), np.mean(v)]


def masks(q, v):
    v[v < 0] = 0
    return np.append(np.where(q > 0, q, 2 * q), v * (q[0] > 0))


def largest(q, v):
    k = np.argmax(v)
    return v[k] - v[NEXT[k]] + (1 if np.allclose(q, 0, atol=1) else 0) + np.any(q > 1) * 2


def objects(q, v):
    turn = -Turn.of(q).unit()
    pair = same = Pair(v[0])
    same.a += pair.b
    head, tail = Split(q[0], v)
    return [turn.w, turn.z, pair.a, head * tail[1]]


def catches(q, v):
    try:
        k = float(v)
    except TypeError:
        k = 2
    return q * k


def changes_its_argument(q, v):
    if q[0] < 0:
        q *= -1


def masks_multiply_to_masks(q, v):
    v[(v > 0) * (v < 1)] = 0
    return v + q[(v > 0).astype(int)] + np.prod(v > 0)


def conversions_copy(q, v):
    single, total, first = np.float32(q), sum([v]), q[0].copy()
    single[0], old = 0, first
    total *= 2
    first += 1
    other = np.asarray(v, float)
    other[1] = 3
    return [*q, *v, old, *(q.flat[:2] * 2)]


def order_in_memory(q, v):
    m = np.outer(q[:2], v).T
    like, pair = np.zeros_like(m), np.array([m, m])
    like.ravel()[0] = pair.ravel()[0] = 1
    return np.append(like, pair)


def strings_have_effects(q, v):
    _ = f"{_double(q)}"
    return q


class Twist(Turn):
    def __rmul__(self, other):
        return other.x * self.y


def a_subclass_goes_first(q, v):
    return Turn(*q) * Twist(*q)
