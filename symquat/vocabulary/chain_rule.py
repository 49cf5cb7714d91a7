"""The chain rule on whole matrices, which keeps a Jacobian a product of matrices.

Each rule shortens `by_definition` for one operation, and the tests hold it against that. The rules
give values only: `jacobians` adds the domain.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import mul
from typing import TypeAlias

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, variables_of
from symquat.terms.term import Term, array, entry, number
from symquat.terms.types import VEC3, Kind
from symquat.vocabulary.constructors import vector
from symquat.vocabulary.euler import moving_axes
from symquat.vocabulary.functions import abs, inverse, norm, norm2, normalize, vec
from symquat.vocabulary.matrices import block, cross, dot, eye, outer, skew, solve, zeros
from symquat.vocabulary.poses import QuarterAngle, adjoint, halves, twist_parts
from symquat.vocabulary.rotations import from_axis_angle, from_rotvec, rotate, to_matrix
from symquat.vocabulary.scalars import function
from symquat.vocabulary.tangents import (
    Coordinates,
    Side,
    bare,
    by_definition,
    is_rotation_matrix,
    is_unit,
)

Slope: TypeAlias = Term | None  # None is the zero matrix

_DEEPEST = 60  # below this the definition takes over, which needs no recursion


def _sum(a: Slope, b: Slope) -> Slope:
    return b if a is None else a if b is None else a + b


def _times(factor: Term, slope: Slope) -> Slope:
    if slope is None:
        return None
    is_square = factor.type.kind is Kind.MATRIX and is_call(slope, "eye")
    return bare(factor) if is_square else bare(factor) * slope


def _negated(slope: Slope) -> Slope:
    return None if slope is None else -slope


class _Moving:
    """The terms that depend on the variable, among them any that a rule builds."""

    def __init__(self, by: Coordinates) -> None:
        self.known = dict.fromkeys(by.variables, True)

    def __contains__(self, term: Term) -> bool:
        for part in walk([term], lambda node: () if node in self.known else meaning(node)):
            if part not in self.known:
                self.known[part] = any(self.known[operand] for operand in meaning(part))
        return self.known[term]


class Rules:
    def __init__(self, term: Term, by: Coordinates) -> None:
        x = by.whole
        self.by, self.right = by, by.side is Side.RIGHT
        self.moving = _Moving(by)
        for found in variables_of(term) if x.op == "variable" else ():
            if found.type.time == x.data:
                raise TermError(f"jacobian needs a formula in {x}, and {found} is not one")
        self.done: dict[tuple[Term, bool], Slope] = {}
        self.depth = 0
        if x.type.kind is Kind.POSE:
            (q, t), none = x.args, zeros(3, 3)
            shift = [none, to_matrix(q)] if self.right else [-skew(t), eye(3)]
            self.done[x, True] = eye(6)
            self.done[q, True], self.done[t, False] = block([[eye(3), none]]), block([shift])
        elif by.chosen:
            ones = [int(k in some) for k in range(x.type.size) for some in by.moving_entries]
            self.done[x, False] = array(list(map(number, ones)), (x.type.size, by.width))

    def plain(self, term: Term) -> Slope:
        """One row for each entry."""
        return self._slope(term, False, self._plain)

    def turn(self, term: Term) -> Slope:
        """The small turn of a non-zero quaternion or a rotation matrix, or the twist of a pose."""
        rules = {Kind.POSE: self._twist, Kind.MATRIX: self._matrix_turn}
        return self._slope(term, True, rules.get(term.type.kind, self._turn))

    def _slope(self, term: Term, turning: bool, rule: Callable[[Term], Slope]) -> Slope:
        if term not in self.moving:
            return None
        if (term, turning) not in self.done:
            self.depth += 1
            deep = self.depth > _DEEPEST
            found = by_definition(term, self.by, turning) if deep else rule(term)
            self.done[term, turning] = found
            self.depth -= 1
        return self.done[term, turning]

    def _plain(self, term: Term) -> Slope:
        kinds = tuple(arg.type.kind for arg in term.args)
        name = term.data.name if term.op == "call" and term.data.latex is None else term.op
        match name, term.args:
            case "variable", _ if term.type.kind is Kind.VECTOR and term.type.unit:
                return eye(3) - bare(outer(term, term))
            case "variable", _ if not (self.by.turns or term.type.symmetric):
                return eye(term.type.size)
            case "add" | "sub", [a, b] if a.type.matches(b.type):
                other = self.plain(b)
                return _sum(self.plain(a), other if name == "add" else _negated(other))
            case "neg", [a]:
                return _negated(self.plain(a))
            case "cast" | "hint", [a] if a.type.size == term.type.size:
                return self.plain(a)
            case "mul", [a, b] if set(kinds) == {Kind.REAL, Kind.VECTOR}:
                s, v = (a, b) if kinds[0] is Kind.REAL else (b, a)
                return _sum(_times(s, self.plain(v)), _times(v, self.plain(s)))
            case "mul", [a, v] if kinds == (Kind.MATRIX, Kind.VECTOR) and a not in self.moving:
                return _times(a, self.plain(v))
            case "mul", [a, v] if v.type.matches(VEC3) and is_call(a, "to_matrix"):
                return self._rotated(a.args[0], v)
            case "mul", [a, v] if kinds[1] is Kind.VECTOR and is_rotation_matrix(a):
                swing = -bare(a) * skew(bare(v)) if self.right else -skew(term)
                return _sum(_times(swing, self.turn(a)), _times(a, self.plain(v)))
            case "mul", [a, v] if (
                kinds[1] is Kind.VECTOR and is_call(a, "inverse") and a.type.shape
            ):
                return self._solved(a.args[0], v)
            case "solve", [a, v] if kinds[1] is Kind.VECTOR:
                return self._solved(a, v)
            case "div", [a, s] if kinds[1] is Kind.REAL and s not in self.moving:
                return _times(1 / s, self.plain(a))
            case "vec", [q] if is_call(q, "pure"):
                return self.plain(q.args[0])
            case "entry", [a] if a.type.kind is Kind.VECTOR:
                return _times(eye(a.type.size)[term.data : term.data + 1, :], self.plain(a))
            case "dot", [a, b] if kinds[0] is Kind.VECTOR:
                return _sum(_times(a.T, self.plain(b)), _times(b.T, self.plain(a)))
            case "norm", [v] if kinds[0] is Kind.VECTOR:
                return _times(normalize(v).T, self.plain(v))
            case "normalize", [v] if kinds[0] is Kind.VECTOR:
                across = eye(v.type.size) - bare(outer(term, term))
                return _times(across / norm(v), self.plain(v))
            case "cross", [a, b]:
                return _sum(_times(skew(a), self.plain(b)), _times(-skew(b), self.plain(a)))
            case "rotate", [q, v]:
                return self._rotated(q, v)
            case "to_rotvec", [q]:
                return _times(self._log_slope(q, term), self.turn(q))
            case "to_twist", [pose]:
                return _times(self._pose_log_slope(pose), self.turn(pose))
            case "vector", cells if (whole := _sliced(cells)) is not None:
                slope, start = self.plain(whole), cells[0].data
                return None if slope is None else slope[start : start + len(cells), :]
        if term.op == "call":
            return self.plain(term.data.body)
        return by_definition(term, self.by, tangent=False)

    def _solved(self, a: Term, v: Term) -> Slope:
        """A dx = dv - dA x, for all directions at once."""
        slope = self.plain(v)
        if (moved := self.plain(a)) is not None:
            x, n = bare(solve(a, v)), v.type.size
            pushed = block([[x.T * moved[i * n : i * n + n, :]] for i in range(n)])
            slope = _sum(slope, -pushed)
        return None if slope is None else solve(bare(a), slope)

    def _rotated(self, q: Term, v: Term) -> Slope:
        """By R skew(v) = skew(R v) R, a turn is used on the side on which it arises."""
        carried = _times(to_matrix(q), self.plain(v))
        if is_call(q, "from_rotvec"):
            (w,) = q.args
            c1, c2 = (function("stumpff", norm2(w), order=order) for order in (1, 2))
            across = cross(bare(w), bare(v))
            image = bare(v) + (c1 * across + c2 * cross(bare(w), across))
            slope = _times(self._exp_slope(w, right=False), self.plain(w))
            return _sum(_times(-skew(image), slope), carried)
        inverted = q.op == "conj"
        swing = to_matrix(q) * skew(v) if self.right != inverted else skew(rotate(q, v))
        slope = _times(swing, self.turn(q.args[0])) if inverted else _times(-swing, self.turn(q))
        return _sum(slope, carried)

    def _turn(self, term: Term) -> Slope:
        quaternions = all(arg.type.kind is Kind.QUAT for arg in term.args)
        name = term.data.name if term.op == "call" and term.data.latex is None else term.op
        match name, term.args:
            case "variable", _ if term.type.unit:
                return eye(3)
            case "mul", [a, b] if quaternions and self.right:
                return _sum(_times(to_matrix(b).T, self.turn(a)), self.turn(b))
            case "mul", [a, b] if quaternions:
                return _sum(self.turn(a), _times(to_matrix(a), self.turn(b)))
            case "conj" | "inverse", [a]:
                return _times(-to_matrix(a) if self.right else -to_matrix(a).T, self.turn(a))
            case "neg" | "normalize" | "canonical" | "cast" | "hint", [a] if quaternions:
                return self.turn(a)
            case "from_matrix", [m] if is_rotation_matrix(m):
                return self.turn(m)
            case "from_rotvec", [v]:
                return _times(self._exp_slope(v, self.right), self.plain(v))
            case "from_axis_angle", [axis, angle] if axis not in self.moving:
                return _times(normalize(axis), self.plain(angle))
            case "exp", [q]:
                return self._equivalent(from_rotvec(2 * vec(q)))
            case "from_euler", [angles]:
                return self._equivalent(_three_turns(term.data.options[0], angles))
        if term.op == "call":
            return self.turn(term.data.body)
        return by_definition(term, self.by, tangent=True)

    def _matrix_turn(self, term: Term) -> Slope:
        name = term.data.name if term.op == "call" and term.data.latex is None else term.op
        match name, term.args:
            case "variable", _:
                return eye(3)
            case "to_matrix" | "cast" | "hint", [a]:
                return self.turn(a)
            case "mul", [a, b] if self.right:
                return _sum(_times(b.T, self.turn(a)), self.turn(b))
            case "mul", [a, b]:
                return _sum(self.turn(a), _times(a, self.turn(b)))
            case "transpose" | "inverse", [a]:
                return _times(-a if self.right else -a.T, self.turn(a))
        if term.op == "call":
            return self.turn(term.data.body)
        return by_definition(term, self.by, tangent=True)

    def _twist(self, term: Term) -> Slope:
        name = term.data.name if term.op == "call" and term.data.latex is None else term.op
        match name, term.args:
            case "compose", [a, b] if self.right:
                return _sum(_times(adjoint(inverse(b)), self.turn(a)), self.turn(b))
            case "compose", [a, b]:
                return _sum(self.turn(a), _times(adjoint(a), self.turn(b)))
            case "inverse", [a]:
                return _times(-adjoint(a if self.right else term), self.turn(a))
            case "from_twist", [twist]:
                return _times(self._pose_exp_slope(twist), self.plain(twist))
            case "cast", [a]:
                return self.turn(a)
        if term.op == "call":
            return self.turn(term.data.body)
        q, t = term.rotation, term.translation
        turn, shift = self.turn(q), self.plain(t)
        shift = _times(to_matrix(q).T, shift) if self.right else _sum(shift, _times(skew(t), turn))
        return block([[zeros(3, self.by.width) if x is None else x] for x in (turn, shift)])

    # A Jacobian of SE(3) at (ω, v) is that of SO(3) at ω twice, and below the diagonal the
    # derivative of that along v. A name that ends in _rate is a derivative by θ², times 2.

    def _pose_exp_slope(self, twist: Term) -> Term:
        w, v = halves(twist)
        c1, c2, c3, c4, c5 = (function("stumpff", norm2(w), order=k) for k in range(1, 6))
        # The first bracket is the rate, and cancels at large angles. The second is θ² times the
        # rate, and cancels at small ones. Their sum is accurate at both.
        c2_rate = ((2 * c4 - c3) + (c1 - 2 * c2)) / (1 + norm2(w))
        c3_rate = ((3 * c5 - c4) + (c2 - 3 * c3)) / (1 + norm2(w))
        along = dot(w, v)
        half = outer(c3 * v + c3_rate * along / 2 * w, w)
        even = (c3 - c2) * along * eye(3) + half + half.T
        odd = skew(c2 * v + c2_rate * along * w)
        turn = self._exp_slope(w, self.right)
        return block([[turn, 0], [even - odd if self.right else even + odd, turn]])

    def _pose_log_slope(self, pose: Term) -> Term:
        q = bare(pose.rotation)
        w, v = twist_parts(q, pose.translation)
        _, a, (t0, t1, t2) = QuarterAngle.of(q)
        d = (t0 + t1) / (16 * t0**2)  # (1 - a)/θ²
        a_rate, d_rate = a * d - number(1) / 4, d**2 - (t1 * (1 + 4 * t0) - 3 * t2) / (256 * t0**4)
        along, sign = dot(w, v), 1 if self.right else -1
        half = outer(d * v + d_rate * along / 2 * w, w)
        turn = a * eye(3) + outer(d * w, w) + skew(sign * w / 2)
        shift = a_rate * along * eye(3) + (half + half.T) + skew(sign * v / 2)
        return block([[turn, 0], [shift, turn]])

    def _equivalent(self, term: Term) -> Slope:
        return Rules(term, self.by).turn(term)

    def _exp_slope(self, v: Term, right: bool) -> Term:
        """The right or left Jacobian of SO(3), with no division by the angle."""
        c1, c2, c3 = (function("stumpff", norm2(v), order=order) for order in (1, 2, 3))
        even, odd = c1 * eye(3) + outer(c3 * v, v), skew(c2 * v)
        return even - odd if right else even + odd

    def _log_slope(self, q: Term, rotvec: Term) -> Term:
        """Its inverse, by the half-angle formula, whose only divisor is at least 1."""
        unit = q if is_unit(q) else normalize(q)
        w, u = abs(unit.w), vec(unit)
        h = 1 + w
        t0, t1 = (function("atan_tail", norm2(u) / h**2, order=order) for order in (0, 1))
        even = 2 * w * t0 / h * eye(3) + outer((1 + 2 * w * t1 / h) / h**2 * u, u)
        odd = skew(rotvec / 2)
        return even + odd if self.right else even - odd


def _sliced(cells: tuple[Term, ...]) -> Term | None:
    """The vector of which these are consecutive entries."""
    first = cells[0]
    if first.op != "entry" or first.args[0].type.kind is not Kind.VECTOR:
        return None
    follows = (cell is entry(first.args[0], first.data + k) for k, cell in enumerate(cells))
    return first.args[0] if all(follows) else None


def _three_turns(seq: str, angles: Term) -> Term:
    ordered = list(angles) if seq.isupper() else reversed(list(angles))
    axes = (vector(*(int(n == axis) for n in range(3))) for axis in moving_axes(seq))
    return reduce(mul, map(from_axis_angle, axes, ordered))
