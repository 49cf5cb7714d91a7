"""Jacobians by differences: move the variable a little, and see how far each result goes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from symquat.checker.interpreter.algebra import conjugate, normalised, quaternion_product
from symquat.checker.interpreter.balls import Ball, Unsure, Value, dot, gaps
from symquat.checker.interpreter.differences import rate
from symquat.checker.interpreter.functions import cos, sin
from symquat.checker.interpreter.scopes import Meaning, Scope, Watch
from symquat.terms.dag import walk
from symquat.terms.term import Term
from symquat.terms.types import Kind

Column = tuple[Term, tuple[int, ...]]  # a variable or a pose of two, and which coordinates move


def _columns(x: Term) -> list[Column] | None:
    if x.op == "pose":
        return [(x, (k,)) for k in range(6)] if all(v.op == "variable" for v in x.args) else None
    if x.op != "variable":
        cells = x.args if x.op in ("vector", "matrix") else (x,)
        if any(cell.op != "entry" or cell.args[0].op != "variable" for cell in cells):
            return None
        return [_column(cell.args[0], cell.data) for cell in cells]
    if x.type.symmetric:
        n = x.type.shape[0]
        return [_column(x, i * n + j) for i in range(n) for j in range(i, n)]
    return [(x, (k,)) for k in range(3 if x.type.unit or x.type.rotation else x.type.size)]


def _column(x: Term, index: int) -> Column:
    if not x.type.symmetric:
        return x, (index,)
    i, j = divmod(index, x.type.shape[0])
    return x, (index, j * x.type.shape[0] + i)


def _rotated(q: Value, v: Value) -> Value:
    image = quaternion_product(quaternion_product(q, [v[0].whole(0), *v]), conjugate(q))
    return [x / dot(q, q) for x in image[1:]]


def _composed(a: Value, b: Value) -> Value:
    shift = [x + y for x, y in zip(_rotated(a[:4], b[4:]), a[4:], strict=True)]
    return [*quaternion_product(a[:4], b[:4]), *shift]


def _transposed(m: Value) -> Value:
    return [*m[0::3], *m[1::3], *m[2::3]]


def _matrix_product(a: Value, b: Value) -> Value:
    return [dot(a[i : i + 3], b[j::3]) for i in (0, 3, 6) for j in range(3)]


_PRODUCTS = {Kind.QUAT: quaternion_product, Kind.MATRIX: _matrix_product, Kind.POSE: _composed}


def _moved(scope: Scope, column: Column, here: Value, h: Ball, side: str) -> Value:
    (x, moving), zero, one = column, h.whole(0), h.whole(1)
    kind, axis = x.type.kind, moving[0]
    if not (kind is Kind.POSE or x.type.rotation or (x.type.unit and kind is Kind.QUAT)):
        there = [value + h if index in moving else value for index, value in enumerate(here)]
        return normalised(scope, there) if x.type.unit else there
    step = [one, *[zero] * 6]
    if axis < 3:
        step[0], step[1 + axis] = cos(scope, h.scaled(-1)), sin(scope, h.scaled(-1))
    else:
        step[1 + axis] = h
    if kind is Kind.MATRIX:
        axes = ([one if i == j else zero for j in range(3)] for i in range(3))
        step = _transposed([value for v in axes for value in _rotated(step[:4], v)])
    step = step[: len(here)]
    return _PRODUCTS[kind](*((here, step) if side == "right" else (step, here)))


def _small_motion(kind: Kind, start: Value, end: Value, side: str) -> Value:
    """The turn or twist from one to the other, to first order, whatever the quaternions' signs."""
    back = _transposed(start) if kind is Kind.MATRIX else conjugate(start[:4])
    if kind is Kind.POSE:
        back += [-x for x in _rotated(back, start[4:])]
    gap = _PRODUCTS[kind](*((back, end) if side == "right" else (end, back)))
    if kind is Kind.MATRIX:
        return [gap[7], gap[2], gap[3]]
    return [*(x.scaled(1) / gap[0] for x in gap[1:4]), *gap[4:]]


def _in_tangents(scope: Scope, outputs: Sequence[Term], rows: int) -> set[Term]:
    """The results that have fewer rows than components."""

    def spare(some: Sequence[Term]) -> int:
        return sum(6 if x.type.kind is Kind.MATRIX else 1 for x in some)

    def is_rotation(term: Term) -> bool:
        value = scope.value(term)
        if term.type.kind is Kind.QUAT:
            return not (dot(value, value) - value[0].whole(1)).sign()
        identity = [value[0].whole(int(k % 4 == 0)) for k in range(9)]
        return not any(x.sign() for x in gaps(_matrix_product(value, _transposed(value)), identity))

    poses = [x for x in outputs if x.type.kind is Kind.POSE]
    wanted = sum(output.type.size for output in outputs) - rows - len(poses)
    found = [x for x in outputs if wanted and (x.type.kind is Kind.QUAT or x.type.shape == (3, 3))]
    if spare(found) != wanted:
        found = list(filter(is_rotation, found))
    if spare(found) != wanted:
        raise Unsure
    return {*poses, *found}


def _is_held(term: Term) -> bool:
    return term.op == "call" and term.data.name == "hold" and term.data.latex is None


def _moving_operands(term: Term) -> Sequence[Term]:
    return () if _is_held(term) else (term.data.body,) if term.op == "call" else term.args


def jacobian(call: Term) -> Meaning | None:
    count, side = call.data.options
    outputs, groups = call.args[:count], list(map(_columns, call.args[count:]))
    columns = [column for group in groups for column in group or ()]
    if None in groups or len(columns) != call.type.shape[1]:
        return None
    inputs = list(dict.fromkeys(x for x, _ in columns))
    held = list(filter(_is_held, walk(outputs, _moving_operands)))

    def rule(scope: Scope, term: Term, *point: Value) -> Value:
        tangents, step = _in_tangents(scope, outputs, term.type.shape[0]), scope.trial.step(term)
        values = dict(zip(inputs, point, strict=True))

        def read(x: Term, value: Value, nudged: bool) -> Value:
            there = scope
            parts = zip(x.args, (value[:4], value[4:]), strict=True) if x.args else [(x, value)]
            for variable, part in parts:
                there = there.binding(variable, part, Watch.ROOTS, nudged)
                there.keep(held, scope)
            found: Value = []
            for output in outputs:
                end = there.value(output)
                if output in tangents:
                    end = _small_motion(output.type.kind, scope.value(output), end, side)
                found += end
            return found

        def nearby(column: Column, h: Ball) -> Value:
            return read(column[0], _moved(scope, column, values[column[0]], h, side), True)

        centres = {x: read(x, here, False) for x, here in values.items()}
        rates = [rate(scope, centres[one[0]], partial(nearby, one), 1, step) for one in columns]
        return [x for row in zip(*rates, strict=True) for x in row]

    return Meaning(rule, inputs, (*outputs, *held), order=1, loss=2)
