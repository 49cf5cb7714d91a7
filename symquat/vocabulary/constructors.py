"""The names that annotate variables and, when called, build values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from symquat.errors import TermError
from symquat.terms.term import Operand, Term, array, as_term, expect, is_zero, make
from symquat.terms.types import (
    ELEMENT,
    MAT3,
    POSE,
    QUAT,
    REAL,
    VEC3,
    Frame,
    Kind,
    Type,
    common_frame,
)


@dataclass(frozen=True)
class Annotation:
    """A type as users write it. Subscripts give sizes, then frames."""

    name: str
    type: Type
    build: Callable[..., Term] | None = None
    sizes_wanted: int = 0

    def __repr__(self) -> str:
        return self.name

    def __call__(self, *parts: Any) -> Term:
        if self.build is None:
            raise TermError(f"{self.name} is a type of variables and builds nothing")
        term = self.build(*parts)
        if not self.sizes_wanted and not term.type.matches(self.type):
            raise TermError(f"{self.name}(...) got the entries of {term.type}")
        if self.type.target is None:
            return term
        return make("cast", (term,), self.type.plain)

    def __getitem__(self, key: object) -> Annotation:
        keys = key if isinstance(key, tuple) else (key,)
        sizes, frames = keys[: self.sizes_wanted], keys[self.sizes_wanted :]
        type_ = self.type
        if self.sizes_wanted:
            if len(sizes) < self.sizes_wanted or any(type(n) is not int or n < 1 for n in sizes):
                raise TermError(f"{self.name}[...] takes {self.sizes_wanted} positive sizes")
            type_ = replace(type_, shape=sizes * 2 if type_.symmetric else sizes)
        if type_.kind is Kind.POSE and frames and frames[0] is Quat:
            type_, frames = replace(type_, unit=False), frames[1:]
        if frames:
            type_ = _with_frames(self.name, type_, frames)
        return Annotation(f"{self.name}[{', '.join(map(str, keys))}]", type_, self.build)


def _with_frames(name: str, type_: Type, keys: tuple[object, ...]) -> Type:
    frames = [Frame(key) if isinstance(key, str) else key for key in keys]
    match type_.kind, frames:
        case Kind.VECTOR, [Frame() as frame]:
            return type_.framed(frame)
        case Kind.QUAT | Kind.MATRIX | Kind.POSE, [Frame() as source, Frame() as target]:
            return type_.framed(target, source)
    raise TermError(
        f"bad frames for {name}: a vector takes one, as in Vec3[body], "
        "and a rotation or a pose takes two, from and to, as in UnitQuat[body, world]"
    )


class _Smooth:
    """`Smooth[UnitQuat]` is an arbitrary smooth function of t; `Smooth[Real, "s"]`, of s."""

    def __getitem__(self, key: object) -> Annotation:
        inner, time = key if isinstance(key, tuple) and len(key) == 2 else (key, "t")
        if not isinstance(time, str):
            raise TermError('Smooth takes a type and the name of a variable: Smooth[Real, "s"]')
        return Annotation(f"Smooth[{inner}]", replace(type_of(inner), time=time))


def type_of(annotation: object) -> Type:
    """The type that an annotation names."""
    if annotation is float:
        return REAL
    if not isinstance(annotation, Annotation):
        shown = getattr(annotation, "__name__", repr(annotation))
        raise TermError(
            f"{shown} is not a type of variable; use Real, Vec3, Quat, UnitQuat, ..., "
            "or a NamedTuple of such"
        )
    if annotation.sizes_wanted:
        sizes = ", ".join("3" * annotation.sizes_wanted)
        raise TermError(f"{annotation} needs its size, as in {annotation}[{sizes}]")
    return annotation.type


def _real(*parts: Operand) -> Term:
    if len(parts) != 1:
        raise TermError(f"Real takes one number, not {len(parts)}")
    return expect(parts[0], "Real", Kind.REAL)


def quat(*parts: Operand) -> Term:
    """`Quat(w, x, y, z)`, `Quat(w, vector)`, or `Quat(four_vector)`."""
    if len(parts) == 4:
        return make("quat", tuple(expect(part, "Quat", Kind.REAL) for part in parts), QUAT)
    if len(parts) == 2:
        w, v = expect(parts[0], "Quat(w, v)", Kind.REAL), expect(parts[1], "Quat(w, v)", VEC3)
        return make("quat", (w, v), QUAT.framed(v.type.target, v.type.target))
    if len(parts) == 1:
        return make("cast", (expect(parts[0], "Quat", Type(Kind.VECTOR, (4,))),), QUAT)
    raise TermError(f"Quat takes (w, x, y, z) or (w, vector), not {len(parts)} arguments")


def pose(*parts: Operand) -> Term:
    """`Pose(q, t)`: the map `x ↦ rotate(q, x) + t`. `Pose(1, 0)` is the identity."""
    if len(parts) != 2:
        raise TermError(f"Pose takes a rotation and a translation, not {len(parts)} arguments")
    q, t = map(as_term, parts)
    q = quat(q, 0, 0, 0) if q.type.kind is Kind.REAL else expect(q, "Pose(q, t)", Kind.QUAT)
    t = vector(0, 0, 0) if is_zero(t) else expect(t, "Pose(q, t)", VEC3)
    target = common_frame(q.type.target, t.type.target, "make a pose")
    if q.type.target != target:
        q = make("cast", (q,), QUAT.framed(target, q.type.source))
    if t.type.target != target:
        t = make("cast", (t,), VEC3.framed(target))
    return make("pose", (q, t), POSE.framed(target, q.type.source))


def vector(*parts: Operand) -> Term:
    """The entries of reals, vectors, quaternions and poses, joined end to end."""
    kinds = (Kind.REAL, Kind.VECTOR, Kind.QUAT, Kind.POSE)
    terms = [expect(part, "a vector", *kinds) for part in parts]
    if len(terms) == 1 and terms[0].type.kind in (Kind.QUAT, Kind.POSE):
        return make("cast", (terms[0],), Type(Kind.VECTOR, terms[0].type.shape))
    if len(terms) == 1 and terms[0].type.kind is Kind.VECTOR:
        return terms[0]
    entries = [cell for term in terms for cell in (term if term.type.shape else (term,))]
    return array(entries, (len(entries),))


def matrix(*parts: Operand) -> Term:
    """`Matrix([[...], ...])`, from a list of rows."""
    term = as_term(parts[0]) if len(parts) == 1 else None
    if term is None or term.type.kind not in (Kind.MATRIX, Kind.VECTOR):
        raise TermError("Matrix takes one list of rows, as in Matrix([[1, 0], [0, 1]])")
    return term


# Typed as Any, so that type checkers accept them in annotations as well as in calls.
Real: Any = Annotation("Real", REAL, _real)
Vec3: Any = Annotation("Vec3", VEC3, vector)
UnitVec3: Any = Annotation("UnitVec3", replace(VEC3, unit=True))
Quat: Any = Annotation("Quat", QUAT, quat)
UnitQuat: Any = Annotation("UnitQuat", replace(QUAT, unit=True))
Vector: Any = Annotation("Vector", Type(Kind.VECTOR), vector, sizes_wanted=1)
Matrix: Any = Annotation("Matrix", Type(Kind.MATRIX), matrix, sizes_wanted=2)
Symmetric: Any = Annotation("Symmetric", Type(Kind.MATRIX, symmetric=True), sizes_wanted=1)
Pose: Any = Annotation("Pose", replace(POSE, unit=True), pose)
RotationMatrix: Any = Annotation("RotationMatrix", replace(MAT3, rotation=True))
Element: Any = Annotation("Element", ELEMENT)
Smooth: Any = _Smooth()
