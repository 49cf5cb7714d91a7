"""The types of terms, and the coordinate frames that they may carry."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import Enum
from math import prod

from symquat.errors import TermError


class Kind(Enum):
    REAL = "real number"
    QUAT = "quaternion"
    VECTOR = "vector"
    MATRIX = "matrix"
    POSE = "pose"
    ELEMENT = "algebra element"
    CONDITION = "condition"


@dataclass(frozen=True)
class Frame:
    """A coordinate frame, known by its name. `symbol` is what the docs print instead."""

    name: str
    symbol: str | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Type:
    """What a term is.

    A rotation takes coordinates from frame `source` to frame `target`; a vector is written in
    `target`. None matches any frame. `unit`, `symmetric`, `rotation` and `time` (the name of the
    variable that a smooth function depends on) constrain variables; other terms do not carry them.
    """

    kind: Kind
    shape: tuple[int, ...] = ()
    target: Frame | None = None
    source: Frame | None = None
    unit: bool = False
    symmetric: bool = False
    time: str | None = None
    rotation: bool = False
    # Frames match by name, but terms are interned by type, and must keep their own symbols.
    _symbols: tuple[str | None, ...] = field(default=(), init=False, repr=False)

    def __post_init__(self) -> None:
        if self.target or self.source:
            symbols = tuple(x.symbol if x else None for x in (self.target, self.source))
            object.__setattr__(self, "_symbols", symbols)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def plain(self) -> Type:
        """This type without the constraints of a variable."""
        return Type(self.kind, self.shape, self.target, self.source)

    def framed(self, target: Frame | None, source: Frame | None = None) -> Type:
        return replace(self, target=target, source=source)

    def matches(self, other: Type) -> bool:
        return self.kind is other.kind and self.shape == other.shape

    def __str__(self) -> str:
        if self.kind is Kind.VECTOR:
            return f"a {self.shape[0]}-vector"
        if self.kind is Kind.MATRIX:
            return f"a {self.shape[0]}x{self.shape[1]} matrix"
        return f"{'an' if self.kind is Kind.ELEMENT else 'a'} {self.kind.value}"


REAL = Type(Kind.REAL)
QUAT = Type(Kind.QUAT, (4,))
VEC3 = Type(Kind.VECTOR, (3,))
MAT3 = Type(Kind.MATRIX, (3, 3))
POSE = Type(Kind.POSE, (7,))
ELEMENT = Type(Kind.ELEMENT)
CONDITION = Type(Kind.CONDITION)


def common_frame(first: Frame | None, second: Frame | None, action: str) -> Frame | None:
    """The one frame that two operands must share."""
    if first is not None and second is not None and first != second:
        raise TermError(f"cannot {action}: frame '{first}' does not match frame '{second}'")
    return first or second


def common_type(first: Type, second: Type, action: str) -> Type:
    """The type of two operands that must be alike. A real next to a quaternion is one."""
    for wide, narrow in ((first, second), (second, first)):
        if wide.kind in (Kind.QUAT, Kind.ELEMENT) and narrow.kind is Kind.REAL:
            return wide.plain
    if not first.matches(second) or first.kind is Kind.CONDITION:
        mixed = {first.kind, second.kind} == {Kind.QUAT, Kind.VECTOR}
        advice = "; use pure(v) for the quaternion of a vector, or vec(q)" if mixed else ""
        raise TermError(f"cannot {action} {first} and {second}{advice}")
    return first.plain.framed(
        common_frame(first.target, second.target, action),
        common_frame(first.source, second.source, action),
    )


def product_type(left: Type, right: Type) -> Type:
    """The type of `left * right`: a scalar, quaternion, matrix or pose product."""
    kinds = (left.kind, right.kind)
    if Kind.CONDITION not in kinds and Kind.POSE not in kinds:
        if left.kind is Kind.REAL:
            return right.plain
        if right.kind is Kind.REAL:
            return left.plain
    if kinds == (Kind.ELEMENT, Kind.ELEMENT):
        return ELEMENT
    fits = left.kind is Kind.MATRIX and left.shape[1:] == right.shape[:1]
    if kinds == (Kind.QUAT, Kind.QUAT) or (fits and right.kind is Kind.QUAT and left.size == 16):
        result = QUAT
    elif kinds == (Kind.POSE, Kind.POSE):
        result = POSE
    elif fits and right.kind in (Kind.VECTOR, Kind.MATRIX):
        result = Type(right.kind, left.shape[:1] + right.shape[1:])
    elif kinds == (Kind.VECTOR, Kind.MATRIX) and right.shape[0] == 1:
        result = Type(Kind.MATRIX, (left.size, right.size))
    else:
        advice = ""
        if kinds == (Kind.VECTOR, Kind.VECTOR):
            advice = "; use dot(u, v), cross(u, v) or pure(u) * pure(v)"
        elif set(kinds) == {Kind.QUAT, Kind.VECTOR}:
            advice = "; use rotate(q, v), or pure(v) for the quaternion of a vector"
        elif Kind.POSE in kinds:
            advice = "; use transform(T, x) for a point, or work on T.rotation and T.translation"
        raise TermError(f"cannot multiply {left} by {right}{advice}")
    if left.source and right.target and left.source != right.target:
        raise TermError(
            f"frame mismatch: the {'pose' if result is POSE else 'rotation'} "
            f"takes frame '{left.source}', "
            f"but what it is applied to is in frame '{right.target}'"
        )
    return result.framed(left.target, right.source)
