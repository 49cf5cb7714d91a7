"""Jacobians, in the tangent space wherever a quaternion has unit norm.

`by_definition` moves the variable along each direction and differentiates. `_Rules` is the chain
rule on whole matrices: it shortens that for the common operations, and keeps the result a product
of matrices. The tests prove each of its rules equal to the definition.

The rules give values only. The domain is not left to them: a Jacobian is defined where the whole
term is defined and is smooth in the variable, whichever rules were used.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum
from functools import reduce
from itertools import count
from operator import mul
from typing import TypeAlias

from symquat.errors import TermError
from symquat.terms.builders import provided
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning, replace, variables_of
from symquat.terms.derivatives import least_smoothness
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import ONE, ZERO, Expr, symbols_of
from symquat.terms.lowering import lift, lower
from symquat.terms.term import Operand, Term, array, entry, expect, number, variable
from symquat.terms.types import REAL, Frame, Kind
from symquat.vocabulary.calculus import at, diff
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.euler import moving_axes
from symquat.vocabulary.functions import abs, conj, inverse, norm, norm2, normalize, vec
from symquat.vocabulary.matrices import block, eye, in_frames, outer, skew, solve, zeros
from symquat.vocabulary.rotations import from_axis_angle, from_rotvec, rotate, to_matrix
from symquat.vocabulary.scalars import function

Slope: TypeAlias = Term | None  # None is the zero matrix

_VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)
_ALWAYS_UNIT = (
    *("normalize", "from_rotvec", "from_axis_angle", "from_euler", "from_matrix"),
    *("from_two_vectors", "slerp"),
)
_DEEPEST = 60  # below this the definition takes over, which needs no recursion


class Side(Enum):
    """Where a small turn d is applied: q Exp(d) is on the right, in body axes."""

    RIGHT = "right"
    LEFT = "left"


def jacobian(
    term: Operand | Sequence[Operand], x: Term | Sequence[Term], side: str = "right"
) -> Term:
    """The matrix of derivatives of a term by a variable. Lists give rows and columns of blocks.

    A unit quaternion has three coordinates: a small turn on its right (body axes) or, with
    `side="left"`, on its left. A result counts as one if it is built from unit quaternions by
    products, conjugates and the rotation functions; write `normalize(q)` to make it one, or
    `Vector(q)` for four rows. A unit vector moves along its sphere. Matrices are read row by row.
    """
    if side not in ("right", "left"):
        raise TermError(f'the side of a jacobian is "right" or "left", not {side!r}')
    outputs = [expect(item, "jacobian", *_VALUES) for item in _listed(term)]
    inputs = list(map(_variable, _listed(x)))
    grid = [[_block(output, one, Side(side)) for one in inputs] for output in outputs]
    body = grid[0][0] if len(outputs) == len(inputs) == 1 else block(grid)
    return call("jacobian", (*outputs, *inputs), body, (len(outputs), side))


def _listed(items: object) -> Sequence[object]:
    listed = items if isinstance(items, list | tuple) else [items]
    if not listed:
        raise TermError("jacobian needs at least one term and one variable")
    return listed


def _variable(x: object) -> Term:
    if not isinstance(x, Term) or x.op != "variable" or x.type.kind not in _VALUES:
        raise TermError(f"a jacobian is taken by a variable, but got {x}")
    return x


def _block(term: Term, x: Term, side: Side) -> Term:
    rules, turning = _Rules(term, x, side), is_unit(term)
    if has_integral(term):  # its corners are known only once the integral has been evaluated
        body, smooth = by_definition(term, x, side, turning), []
    else:
        slope = rules.turn(term) if turning else rules.plain(term)
        rows = 3 if turning else term.type.size
        body = zeros(rows, len(_directions(x))) if slope is None else slope
        smooth = _smoothness(term, x)
    if smooth or requirements(term):
        one = 1 + 0 * _entries(term)[0]  # with the domain of the term
        body = (one * provided(*smooth) if smooth else one) * body
    return in_frames(body, _axes(term, turning, side), _axes(x, x.type.unit, side))


def _smoothness(term: Term, x: Term) -> list[Term]:
    parts = lower(term)
    # A turn of a unit function of time turns its rates too; a step leaves them as they are.
    moving = [
        part
        for part in symbols_of(parts)
        if (part.data.name, part.data.type) == (x.data, x.type)
        and (x.type.unit or not part.data.order)
    ]
    return [lift(condition) for condition in least_smoothness(parts, *moving)]


def _axes(term: Term, unit: bool, side: Side) -> Frame | None:
    """The frame in which a small change of the term is written."""
    if term.type.kind is Kind.QUAT and unit:
        return term.type.source if side is Side.RIGHT else term.type.target
    return term.type.target if term.type.kind is Kind.VECTOR else None


def is_unit(term: Term) -> bool:
    """Whether a term is a unit quaternion by the way in which it is built."""
    unit: set[Term] = set()
    for part in walk([term], lambda node: meaning(node) if node.type.kind is Kind.QUAT else ()):
        parts = [x for x in meaning(part) if x.type.kind is not Kind.CONDITION]
        keeps = part.op in ("mul", "div", "conj", "neg", "pow", "cast", "hint", "where", "call")
        if part.type.kind is Kind.QUAT and (
            part.type.unit
            or is_call(part, *_ALWAYS_UNIT)
            or (is_call(part, "canonical", "inverse", "power") and is_unit(part.args[0]))
            or (is_call(part, "exp") and _plainly(part.args[0].w, ZERO))
            or (keeps and unit.issuperset(parts))
            or (part.op == "quat" and _plainly(norm2(part), ONE))
        ):
            unit.add(part)
    return term in unit


def _plainly(term: Term, value: Expr) -> bool:
    return not has_integral(term) and lower(term) == (value,)


def _entries(term: Term) -> list[Term]:
    return [entry(term, index) for index in range(term.type.size)] if term.type.shape else [term]


def _directions(x: Term) -> list[Term]:
    """One constant for each coordinate of the variable. A symmetric matrix has its upper half."""
    shape = (3,) if x.type.unit else x.type.shape
    size = 3 if x.type.unit else x.type.size
    moved = [{index} for index in range(size)]
    if x.type.symmetric:
        n = shape[0]
        moved = [{i * n + j, j * n + i} for i in range(n) for j in range(i, n)]
    if not shape:
        return [number(1)]
    found = [array([number(int(k in some)) for k in range(size)], shape) for some in moved]
    return list(map(quat, found)) if shape == (4,) and x.type.kind is Kind.QUAT else found


def _moved(x: Term, step: Term, side: Side) -> Term:
    if not x.type.unit:
        return x + step
    if x.type.kind is Kind.VECTOR:
        return normalize(x + step)
    return x * from_rotvec(step) if side is Side.RIGHT else from_rotvec(step) * x


def by_definition(term: Term, x: Term, side: Side, turning: bool) -> Term:
    """The Jacobian, column by column. With `turning`, the term is read as a rotation."""
    everything = walk([term], lambda node: (*node.args, *meaning(node)))
    if any(part.op in ("diff", "at", "integral") and part.args[1] is x for part in everything):
        rates = [diff(term, x)]
    else:
        taken = {found.data for found in variables_of(term)}
        h = variable(next(name for n in count() if (name := f"h#{n}") not in taken), REAL)
        curves = (replace(term, {x: _moved(x, h * way, side)}) for way in _directions(x))
        rates = [at(diff(curve, h), h, 0) for curve in curves]
    if turning:
        back = _bare(conj(term) if is_unit(term) else inverse(term))
        bare = map(_bare, rates)
        rates = [2 * vec(back * rate if side is Side.RIGHT else rate * back) for rate in bare]
    rows = zip(*map(_entries, rates), strict=True)
    return array([cell for row in rows for cell in row], (rates[0].type.size, len(rates)))


def _bare(term: Term) -> Term:
    return in_frames(term, None)


def _sum(a: Slope, b: Slope) -> Slope:
    return b if a is None else a if b is None else a + b


def _times(factor: Term, slope: Slope) -> Slope:
    if slope is None:
        return None
    is_square = factor.type.kind is Kind.MATRIX and is_call(slope, "eye")
    return _bare(factor) if is_square else _bare(factor) * slope


def _negated(slope: Slope) -> Slope:
    return None if slope is None else -slope


class _Rules:
    def __init__(self, term: Term, x: Term, side: Side) -> None:
        self.x, self.side, self.right = x, side, side is Side.RIGHT
        self.moving = {x}
        for part in walk([term], meaning):
            if part.op == "variable" and part.type.time == x.data:
                raise TermError(f"jacobian needs a formula in {x}, and {part} is not one")
            if any(operand in self.moving for operand in meaning(part)):
                self.moving.add(part)
        self.done: dict[tuple[Term, bool], Slope] = {}
        self.depth = 0

    def plain(self, term: Term) -> Slope:
        """One row for each entry."""
        return self._slope(term, False, self._plain)

    def turn(self, term: Term) -> Slope:
        """Three rows: the small turn of the rotation that a non-zero quaternion stands for."""
        return self._slope(term, True, self._turn)

    def _slope(self, term: Term, turning: bool, rule: Callable[[Term], Slope]) -> Slope:
        if term not in self.moving:
            return None
        if (term, turning) not in self.done:
            self.depth += 1
            deep = self.depth > _DEEPEST
            found = by_definition(term, self.x, self.side, turning) if deep else rule(term)
            self.done[term, turning] = found
            self.depth -= 1
        return self.done[term, turning]

    def _plain(self, term: Term) -> Slope:
        kinds = tuple(arg.type.kind for arg in term.args)
        name = term.data.name if term.op == "call" and term.data.latex is None else term.op
        match name, term.args:
            case "variable", _ if term.type.kind is Kind.VECTOR and term.type.unit:
                return eye(3) - _bare(outer(term, term))
            case "variable", _ if not (term.type.unit or term.type.symmetric):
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
            case "mul", [a, v] if kinds[1] is Kind.VECTOR and is_call(a, "to_matrix"):
                return self._rotated(a.args[0], v)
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
                across = eye(v.type.size) - _bare(outer(term, term))
                return _times(across / norm(v), self.plain(v))
            case "cross", [a, b]:
                return _sum(_times(skew(a), self.plain(b)), _times(-skew(b), self.plain(a)))
            case "rotate", [q, v]:
                return self._rotated(q, v)
            case "to_rotvec", [q]:
                return _times(self._log_slope(q, term), self.turn(q))
        if term.op == "call":
            return self.plain(term.data.body)
        return by_definition(term, self.x, self.side, turning=False)

    def _solved(self, a: Term, v: Term) -> Slope:
        """A dx = dv - dA x, for all directions at once."""
        slope = self.plain(v)
        if (moved := self.plain(a)) is not None:
            x, n = _bare(solve(a, v)), v.type.size
            pushed = block([[x.T * moved[i * n : i * n + n, :]] for i in range(n)])
            slope = _sum(slope, -pushed)
        return None if slope is None else solve(_bare(a), slope)

    def _rotated(self, q: Term, v: Term) -> Slope:
        swing = -to_matrix(q) * skew(v) if self.right else -skew(rotate(q, v))
        return _sum(_times(swing, self.turn(q)), _times(to_matrix(q), self.plain(v)))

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
            case "from_rotvec", [v]:
                return _times(self._exp_slope(v), self.plain(v))
            case "from_axis_angle", [axis, angle] if axis not in self.moving:
                return _times(normalize(axis), self.plain(angle))
            case "exp", [q]:
                return self._equivalent(from_rotvec(2 * vec(q)))
            case "from_euler", [angles]:
                return self._equivalent(_three_turns(term.data.options[0], angles))
        if term.op == "call":
            return self.turn(term.data.body)
        return by_definition(term, self.x, self.side, turning=True)

    def _equivalent(self, term: Term) -> Slope:
        return _Rules(term, self.x, self.side).turn(term)

    def _exp_slope(self, v: Term) -> Term:
        """The right or left Jacobian of SO(3), with no division by the angle."""
        c1, c2, c3 = (function("stumpff", norm2(v), order=order) for order in (1, 2, 3))
        even, odd = c1 * eye(3) + outer(c3 * v, v), skew(c2 * v)
        return even - odd if self.right else even + odd

    def _log_slope(self, q: Term, rotvec: Term) -> Term:
        """Its inverse, by the half-angle formula, whose only divisor is at least 1."""
        unit = q if is_unit(q) else normalize(q)
        w, u = abs(unit.w), vec(unit)
        h = 1 + w
        t0, t1 = (function("atan_tail", norm2(u) / h**2, order=order) for order in (0, 1))
        even = 2 * w * t0 / h * eye(3) + outer((1 + 2 * w * t1 / h) / h**2 * u, u)
        odd = skew(rotvec / 2)
        return even + odd if self.right else even - odd


def _three_turns(seq: str, angles: Term) -> Term:
    ordered = list(angles) if seq.isupper() else reversed(list(angles))
    axes = (vector(*(int(n == axis) for n in range(3))) for axis in moving_axes(seq))
    return reduce(mul, map(from_axis_angle, axes, ordered))
