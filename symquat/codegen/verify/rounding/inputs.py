"""Inputs at which formulas tend to lose digits.

Magnitudes are drawn evenly in the exponent, or beside a landmark: 1, a multiple of π/2, a constant
of the formula. Directions lie beside an axis (a small angle), beside a plane (a half turn) or
beside a diagonal. Matrices are ill-conditioned, or rotations. Two arguments are nearly equal,
opposite or parallel. Only operations that IEEE 754 fixes are used, so every machine draws the same.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias, TypeVar

import numpy as np

from symquat.codegen.verify.rounding.arithmetic import Format
from symquat.codegen.verify.rounding.scales import MODEST, Scales
from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, symbols_of
from symquat.terms.lowering import lower
from symquat.terms.term import declared_type
from symquat.terms.types import Kind

Point: TypeAlias = list[list[float]]  # the entries of each argument, row by row
T = TypeVar("T")

_LANDMARKS = (1.0, 1.0, 1.0, 0.5, 2.0, math.pi / 2, math.pi, math.pi, 2 * math.pi)
_FEW = 4  # with more arguments than this, no more than two are extreme at once


class Sampler:
    def __init__(self, spec: Specification, format_: Format, scales: Scales) -> None:
        self.format, self.scales, self.modest = format_, scales, scales.modest
        self.types = list(map(declared_type, spec.inputs))
        ranges = {name: (least, greatest) for name, least, greatest in spec.ranges}
        self.ranges = [
            None if x.type.unit or x.type.rotation else ranges.get(x.data) for x in spec.inputs
        ]
        self.constants = _constants(spec, format_)
        places = range(len(self.types))
        read = set(symbols_of(x for term in spec.outputs.values() for x in lower(term)))
        self.used = [i for i in places if not read.isdisjoint(lower(spec.inputs[i]))] or [*places]
        self.lively = [i for i in self.used if not self.modest[i]] or self.used
        self.pairs = [(i, j) for i in self.used for j in self.used if i != j and self._alike(i, j)]
        self.random = random.Random(0).random  # the one method whose stream Python guarantees
        self.drawn = 0

    def _alike(self, i: int, j: int) -> bool:
        first, second = self.types[i], self.types[j]
        return first.shape == second.shape and first.symmetric == second.symmetric

    def below(self, count: int) -> int:
        return int(self.random() * count)

    def one_of(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def draw(self) -> Point:
        """The first few are unremarkable, but for the scales of a large model's parameters."""
        self.drawn += 1
        count, reach = len(self.types), self.format.reach
        if self.drawn <= max(3, 1 + len(self.scales.far_draws)) or not count:
            scales = dict(enumerate(self.scales.far_draws, 2)).get(self.drawn, {})
            plain = (self._argument(i, self._power(1), plain=True) for i in range(count))
            return [[x * scales.get(i, 1.0) for x in values] for i, values in enumerate(plain)]
        spread = self.one_of((1, 3, reach // 4))
        sizes = [self._power(spread) for _ in range(count)]
        way = self.below(8)
        if way < 3:
            for _ in range(1 + (way == 0)):
                sizes[self.one_of(self.lively)] = self._power(reach)
        elif way < 5:
            for _ in range(1 + self.below(2)):
                sizes[self.one_of(self.lively)] = self._landmark()
        elif way == 5 and len(self.used) <= _FEW:
            common = self._power(reach - spread)
            sizes = [_short(size * common) for size in sizes]
        elif way == 6 and len(self.used) <= _FEW:
            sizes = [self._power(reach) for _ in range(count)]
        point = [self._argument(i, size) for i, size in enumerate(sizes)]
        if self.random() < 0.04:
            i = self.below(count)
            point[i] = self.fitted(i, [0.0] * len(point[i]))
        if self.pairs and self.random() < 0.4:
            i, j = self.one_of(self.pairs)
            gap, way = self._small(), self.below(3)
            if way == 0:  # two nearby points, each given as several arguments
                step = abs(j - i)
                pairs = [(a, b) for a, b in self.pairs if b - a == step and a // step % 2 == 0]
            else:
                pairs = [(a, b) for a, b in self.pairs if a == i and (b == j or way == 1)]
            for a, b in pairs:
                point[b] = self.fitted(b, self._akin(point[a], gap, is_twin=way == 0))
        return point

    def redrawn(self, point: Point, arguments: Sequence[int]) -> Point:
        """With another value for one of these arguments."""
        i, way = self.one_of(arguments), self.below(4)
        partners = [j for first, j in self.pairs if first == i and j in arguments]
        if way == 0 or (way == 1 and min(point[i]) < 0):
            values = [abs(x) if min(point[i]) < 0 else -x for x in point[i]]
        elif way == 1 and partners:
            j = self.one_of(partners)
            swapped = {i: self.fitted(i, point[j]), j: self.fitted(j, point[i])}
            return [swapped.get(k, values) for k, values in enumerate(point)]
        else:
            size = self._landmark() if way == 2 else self._power(self.one_of((1, 4, 16)))
            values = self._argument(i, size)
        return [*point[:i], self.fitted(i, values), *point[i + 1 :]]

    def neighbour(self, point: Point) -> Point:
        """One move of a hill climb."""
        i, way = self.one_of(self.used), self.below(5)
        values, partners = point[i], [j for first, j in self.pairs if first == i]
        factor = math.ldexp(1 + self.random(), self.below(12) - 6)
        if way == 0 and partners:
            other = point[self.one_of(partners)]
            sign = math.copysign(1, math.fsum(map(_bounded_product, values, other)))
            values = [
                sign * y + (x - sign * y) * factor for x, y in zip(values, other, strict=True)
            ]
        elif way == 1 and 1 < len(values) <= 4:
            k, alone = self.below(len(values)), self.random() < 0.5
            values = [x * factor if (n == k) == alone else x for n, x in enumerate(values)]
        elif way == 2:
            change = self._small()
            values = [x * (1 + change * self._bell()) for x in values]
        elif way == 3:
            size = self._size(i, values) or 1.0
            mark = min((*_LANDMARKS, *self.constants), key=lambda mark: abs(mark - size))
            values = [x * ((mark + (size - mark) * factor) / size) for x in values]
        else:
            values = [_short(x * factor) if len(values) == 1 else x * factor for x in values]
        if self.ranges[i] is None and self._beyond(values) > self._beyond(point[i]):
            return point
        return [*point[:i], self.fitted(i, values), *point[i + 1 :]]

    def between(self, first: Point, second: Point) -> Point:
        """Halfway, in the exponent where the signs agree."""
        pairs = enumerate(zip(first, second, strict=True))
        return [self.fitted(i, list(map(_middle, *pair))) for i, pair in pairs]

    def fitted(self, i: int, values: list[float]) -> list[float]:
        """As near as the argument's type and range allow."""
        type_, limits = self.types[i], self.ranges[i]
        if type_.kind is Kind.POSE:
            turn, shift = values[:4] if any(values[:4]) else [1.0, 0.0, 0.0, 0.0], values[4:]
            size, (least, greatest) = _length(shift), limits or (0.0, math.inf)
            if not least <= size <= greatest:
                shift, size = (shift, size) if size else ([1.0, 0.0, 0.0], 1.0)
                shift = [x / size * min(max(size, least), greatest) for x in shift]
            return [x / (_length(turn) if type_.unit else 1) for x in turn] + shift
        if type_.rotation:
            return _near_rotation(values)
        if type_.symmetric:
            n = type_.shape[0]
            values = [values[min(r, c) * n + max(r, c)] for r in range(n) for c in range(n)]
        if self.modest[i] and any(values):
            scale = self.scales.around(i, values)
            limits = low, high = scale / MODEST, scale * MODEST
            if len(type_.shape) < 2:
                return [math.copysign(min(max(abs(x), low), high), x) for x in values]
        if not type_.unit and limits is None:
            return values
        size, (least, greatest) = self._size(i, values), limits or (1.0, 1.0)
        if least <= size <= greatest:
            return values
        if not 0 < size < math.inf:
            values, size = [1.0] + [0.0] * (len(values) - 1), 1.0
        return [x / size * min(max(size, least), greatest) for x in values]

    def allows(self, point: Point) -> bool:
        """Whether it is finite and, but for rounding, within the ranges."""
        slack = 1 + 4 * self.format.epsilon
        return all(
            all(map(math.isfinite, values))
            and (not limits or limits[0] / slack <= self._size(i, values) <= limits[1] * slack)
            for i, (values, limits) in enumerate(zip(point, self.ranges, strict=True))
        )

    def _size(self, i: int, values: Sequence[float]) -> float:
        """What `ranges` bounds: a length (of a pose, its translation's) or the largest entry."""
        if len(self.types[i].shape) != 1:
            return max(map(abs, values))
        return _length(values[4:] if self.types[i].kind is Kind.POSE else values)

    def _beyond(self, values: Sequence[float]) -> int:
        """By how many binary places the entries pass the magnitudes of practice."""
        exponents = [math.frexp(x)[1] for x in values if x] or [0]
        top, reach = max(exponents), self.format.reach
        return max(0, abs(top) - reach, top - min(exponents) - reach if len(values) <= 4 else 0)

    def _bell(self) -> float:
        return 2 * (self.random() + self.random() + self.random()) - 3

    def _power(self, reach: int) -> float:
        return _short(math.ldexp(1 + self.random(), self.below(2 * reach) - reach))

    def _small(self, places: int = 0) -> float:
        return math.ldexp(1 + self.random(), -2 - self.below(places or self.format.bits - 3))

    def _landmark(self) -> float:
        mark = self.one_of(self.constants if self.constants and self.random() < 0.5 else _LANDMARKS)
        return mark * (1 + self.one_of((-2, -1, -1, 0, 1, 1, 2)) * self._small())

    def _within(self, least: float, greatest: float) -> float:
        if self.random() < 0.15:
            return self.one_of((least, greatest))
        least = least or math.ldexp(min(greatest, 1.0), -self.format.reach)
        low, high = math.frexp(least)[1], math.frexp(greatest)[1]
        size = _short(math.ldexp(0.5 + self.random() / 2, low + self.below(high - low + 1)))
        return size if least <= size <= greatest else least + (greatest - least) * self.random()

    def _argument(self, i: int, size: float, plain: bool = False) -> list[float]:
        type_, limits = self.types[i], self.ranges[i]
        limits = (1 / MODEST, MODEST) if self.modest[i] else limits
        if limits and not plain and not (limits[0] <= size <= limits[1] and self.random() < 0.5):
            size = self._within(*limits)
        if not type_.shape:
            return self.fitted(i, [size if plain or self.random() < 0.7 else -size])
        if type_.kind is Kind.POSE:
            shift = [size * x for x in self._direction(3, plain)]
            return self.fitted(i, self._direction(4, plain) + shift)
        if type_.shape == (6,) and not plain and not self.below(2):  # a twist's halves differ
            sizes = size, self._power(self.one_of((1, self.format.reach // 4)))
            return self.fitted(i, [x * half for half in sizes for x in self._direction(3)])
        if type_.rotation or (
            type_.shape == (3, 3)
            and not type_.symmetric
            and (self.drawn == 1 or self.below(3) == 0)
        ):
            return self.fitted(i, _rotation(*self._direction(4, plain)))
        if len(type_.shape) == 2:
            values = self._matrix(type_.shape[0], type_.shape[1], type_.symmetric, plain)
        else:
            values = self._direction(type_.size, plain)
        scale = size / (self._size(i, values) or 1.0)
        return self.fitted(i, [x * scale for x in values])

    def _akin(self, values: Sequence[float], gap: float, is_twin: bool) -> list[float]:
        multiple = self._power(3) * self.one_of((1, -1))
        factor = 1 if is_twin else self.one_of((1, 1, -1, -1, multiple))
        gap *= max(map(abs, values)) * (self.random() < 0.9)
        return [factor * (x + gap * self._bell()) for x in values]

    def _direction(self, count: int, plain: bool = False) -> list[float]:
        values = [self._bell() for _ in range(count)]
        way, k = 9 if plain else self.below(9), self.one_of((0, self.below(count)))
        small = self._small(self.format.reach) * (self.random() < 0.85)
        if way < 2:
            return [math.copysign(1, x) if n == k else x * small for n, x in enumerate(values)]
        if way == 2:
            return [x * small if n == k and count > 1 else x for n, x in enumerate(values)]
        if way == 3:
            return [1 + x * small for x in values]
        if way == 4 and count == 4:  # as at gimbal lock
            a, b, sign = values[0], values[1], self.one_of((1, -1))
            locked = self.one_of(((a, b, sign * a, -sign * b), (a, sign * a, b, b), (a, b, b, a)))
            return [x + small * self._bell() for x in locked]
        if way == 5:
            return [x * self._power(self.format.reach // 4) for x in values]
        return values

    def _matrix(self, rows: int, columns: int, symmetric: bool, plain: bool) -> list[float]:
        way, rank = self.below(6), min(rows, columns)
        if way == 0 and not (plain and symmetric):
            return [self._bell() for _ in range(rows * columns)]
        places = 1 if plain or way == 1 else self.one_of((4, 12, self.format.reach))
        matrix, spread = np.zeros((rows, columns)), self._small()
        for k in range(rank):
            is_large = k == 0 or (way == 2 and k < rank - 1)
            matrix[k, k] = 1 + self.random() if is_large else 4 * self._small(places)
            if way == 5:  # nearly equal eigenvalues
                matrix[k, k] = 1 + spread * self._bell()
        for _ in range(2):
            left = self._mirror(rows)
            right = (
                left if symmetric or (way in (3, 5) and rows == columns) else self._mirror(columns)
            )
            matrix = _reflected(_reflected(matrix, left).T, right).T
        return [float(x) for x in matrix.ravel()]

    def _mirror(self, count: int) -> list[float]:
        return [self.one_of((1, -1)) * (0.25 + self.random()) for _ in range(count)]


def _reflected(matrix: np.ndarray, normal: Sequence[float]) -> np.ndarray:
    """Householder's reflection of each column. BLAS would add in an order of its own."""
    column = np.array(normal)[:, np.newaxis]
    shares = np.array([math.fsum(products) for products in (column * matrix).T.tolist()])
    return matrix - column * (shares * (2 / math.fsum(x * x for x in normal)))


def _rotation(*q: float) -> list[float]:
    w, x, y, z = q
    square = math.fsum(part * part for part in q) or 1.0
    entries = (
        *(w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z),
    )
    return [entry / square for entry in entries]


def _near_rotation(m: Sequence[float]) -> list[float]:
    """The matrix itself if it is one. Otherwise that of the largest row of 4 q qᵀ."""
    if not all(abs(x) <= 2 for x in m):
        return _rotation(1.0, 0.0, 0.0, 0.0)
    w, trace = (m[7] - m[5], m[2] - m[6], m[3] - m[1]), m[0] + m[4] + m[8]
    rows = [[1 + trace, *w]]
    for i in range(3):
        rows.append(
            [w[i], *(m[3 * i + j] + m[3 * j + i] + (1 - trace) * (i == j) for j in range(3))]
        )
    near = _rotation(*rows[max(range(4), key=lambda k: rows[k][k])])
    return list(m) if all(abs(x - y) < 1e-15 for x, y in zip(m, near, strict=True)) else near


def _length(values: Sequence[float]) -> float:
    largest = max(map(abs, values))
    if not 0 < largest < math.inf:
        return largest
    return largest * math.sqrt(math.fsum((x / largest) * (x / largest) for x in values))


def _short(x: float) -> float:
    """Three digits are easier to read, and still fill a binary fraction."""
    return float(f"{x:.3g}")


def _bounded_product(x: float, y: float) -> float:
    return max(-1e300, min(1e300, x * y))


def _middle(a: float, b: float) -> float:
    if a == b or (a > 0) != (b > 0) or 0.25 * abs(a) < abs(b) < 4 * abs(a) or not (a and b):
        return a / 2 + b / 2
    return math.copysign(math.sqrt(abs(a)) * math.sqrt(abs(b)), a)


def _constants(spec: Specification, format_: Format) -> list[float]:
    """The formula's own magnitudes: any that it compares with, and others that are not extreme."""
    terms = (*spec.hypotheses, *spec.outputs.values())
    found: dict[float, None] = {}
    for part in walk(x for term in terms for x in lower(term)):
        is_limit = part.op in COMPARISONS
        bound = Fraction(2) ** (format_.largest_exponent // 2 if is_limit else format_.reach)
        for size in (abs(arg.data) for arg in part.args if arg.op == "const"):
            if 1 / bound < size < bound:
                found[float(size)] = None
                found[math.sqrt(size) if is_limit else float(1 / size)] = None
    return list(found)
