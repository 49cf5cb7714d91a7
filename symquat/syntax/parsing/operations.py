"""What operators, calls and subscripts mean, given the types of their operands."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from symquat.errors import TermError
from symquat.syntax.parsing.limits import check_entries, folded
from symquat.syntax.parsing.notation import UNSIZED, Identity, Series, blocks
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, as_real, as_term, compare, connect, entry, is_zero, number
from symquat.terms.types import VEC3, Kind
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.matrices import cross, dot
from symquat.vocabulary.rotations import AxisAngle
from symquat.vocabulary.series import agrees

# A term; or, until it is used, a quoted sequence, a list, an axis with its angle, I or O(x).
Parsed: TypeAlias = Any

COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_CONNECTIVES = {"and": "and", "or": "or", "->": "implies", "<->": "iff"}
_ARITHMETIC: dict[str, Callable[[Term, Term], Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "/": operator.truediv,
    "@": operator.matmul,
}


def term_of(value: Parsed) -> Term:
    if isinstance(value, AxisAngle):
        raise TermError("to_axis_angle gives two values: take .axis or .angle")
    if isinstance(value, str):
        raise TermError("quoted text serves only as the sequence of from_euler and to_euler")
    if isinstance(value, Identity):
        raise TermError(UNSIZED)
    if isinstance(value, Series):
        raise TermError("O(...) may only be added to one side of an equation")
    if not isinstance(value, list):
        return as_term(value)
    if value and all(isinstance(row, list) for row in value):
        with suppress(TermError):
            return as_term(value)
        return blocks([[x if isinstance(x, Identity) else term_of(x) for x in r] for r in value])
    parts = [term_of(x) for x in value]
    check_entries(sum(x.type.size for x in parts))
    is_stack = {x.type.kind for x in parts} == {Kind.REAL, Kind.VECTOR}
    return vector(*parts) if is_stack else as_term(parts)


def grid(rows: list[list[Parsed]]) -> Parsed:
    """A matrix as MATLAB and LaTeX set it out. A column is a vector, or may be a quaternion."""
    cells = [[x if isinstance(x, Identity) else term_of(x) for x in row] for row in rows]
    column = [row[0] for row in cells]
    if all(len(row) == 1 for row in cells):
        if any(_is(x, Kind.REAL) for x in column) and not any(_is_wide(x) for x in column):
            return column
        if all(_is(x, Kind.VECTOR) for x in column):
            check_entries(sum(term_of(x).type.size for x in column))
            return vector(*map(term_of, column))
    return blocks(cells)


def _is_wide(value: Parsed) -> bool:
    return not (_is(value, Kind.REAL) or _is(value, Kind.VECTOR))


def _is(value: Parsed, kind: Kind) -> bool:
    return isinstance(value, Term) and value.type.kind is kind


def as_quaternion(value: Parsed) -> Parsed:
    """A list of four reals, or of a real and a 3-vector."""
    if not isinstance(value, list) or not all(isinstance(x, Term) for x in value):
        return value
    parts = [as_real(x) for x in value]
    shapes = [x.type.shape for x in parts]
    return quat(*parts) if shapes in ([()] * 4, [(), VEC3.shape]) else value


def _as_array(value: Parsed) -> Parsed:
    return term_of(value) if isinstance(value, list) else value


def _as_vector(value: Parsed) -> Parsed:
    """One row or column that is written out, as in MATLAB's cross([1 0 0], v)."""
    is_line = isinstance(value, Term) and value.op == "matrix" and 1 in value.type.shape
    return vector(*value.args) if is_line else value


def transposed(value: Parsed) -> Parsed:
    if isinstance(value, Identity) or _is(value, Kind.REAL):
        return value
    term = term_of(value)
    if term.op == "matrix" and term.type.shape[0] == 1:
        return list(term.args)
    return term.T


def negated(value: Parsed) -> Parsed:
    return Identity(-value.scale) if isinstance(value, Identity) else -term_of(value)


def _as_real(value: Parsed) -> Parsed:
    """The one entry of a product such as v.T*v."""
    single = isinstance(value, Term) and value.type.shape in ((1,), (1, 1))
    return entry(value, 0) if single else value


def _leniently(
    function: Callable[..., Parsed], operands: Sequence[Parsed], *more: Callable[[Parsed], Parsed]
) -> Parsed:
    """Where the types do not fit, read the operands in the one other way that they allow."""
    try:
        return function(*operands)
    except TermError:
        for reading in (as_quaternion, _as_real, *more):
            with suppress(TermError):
                return function(*map(reading, operands))
        raise


def are_vectors(left: Parsed, right: Parsed) -> bool:
    return is_vector(left) and is_vector(right)


def is_vector(value: Parsed) -> bool:
    return isinstance(value, Term | list) and term_of(value).type.kind is Kind.VECTOR


def _with_series(symbol: str, left: Parsed, right: Parsed) -> Parsed:
    series, other = (left, right) if isinstance(left, Series) else (right, left)
    if symbol == "==":
        sides = binary("==", other, number(0) if series.terms is None else series.terms)
        if sides.op != "eq":
            term_of(series)
        return agrees(sides.args[0], sides.args[1], series.x, series.power - 1)
    if symbol not in ("+", "-") or isinstance(other, Series):
        term_of(series)
    if series.terms is None:
        return replace(series, terms=negated(other) if symbol == "-" and series is left else other)
    pair = (series.terms, other) if series is left else (other, series.terms)
    return replace(series, terms=binary(symbol, *pair))


def _with_identity(symbol: str, left: Parsed, right: Parsed) -> Parsed:
    is_product = symbol in ("*", "·", "@")
    if isinstance(left, Identity) and isinstance(right, Identity):
        if is_product or symbol in ("+", "-"):
            return Identity(binary("*" if is_product else symbol, left.scale, right.scale))
        raise TermError(UNSIZED)
    is_first = isinstance(left, Identity)
    unit, other = (left, term_of(right)) if is_first else (right, term_of(left))
    if as_real(other).type.kind is Kind.REAL and (is_product or symbol == "/" and is_first):
        factor = as_real(other)
        if symbol == "/":
            return Identity(unit.scale / factor)
        return Identity(factor if unit.scale is Identity().scale else factor * unit.scale)
    if other.type.kind is not Kind.MATRIX and not (is_product and is_first and other.type.shape):
        raise TermError(UNSIZED if is_zero(other) else f"I is a matrix, but this is {other.type}")
    sized = unit.sized(other.type.shape[0 if is_first else -1])
    return binary(symbol, *((sized, other) if is_first else (other, sized)))


def binary(symbol: str, left: Parsed, right: Parsed) -> Parsed:
    if isinstance(left, Series) or isinstance(right, Series):
        return _with_series(symbol, left, right)
    if isinstance(left, Identity) or isinstance(right, Identity):
        return _with_identity(symbol, left, right)
    if symbol == "==" and AxisAngle in (type(left), type(right)):
        if not all(isinstance(x, list | tuple) and len(x) == 2 for x in (left, right)):
            raise TermError("to_axis_angle gives two values: compare it with (axis, angle)")
        return connect("and", *(binary("==", *pair) for pair in zip(left, right, strict=True)))
    if _is(left, Kind.QUAT) or _is(right, Kind.QUAT):
        left, right = as_quaternion(left), as_quaternion(right)
    return _leniently(partial(_binary, symbol), (left, right))


def _binary(symbol: str, left: Parsed, right: Parsed) -> Term:
    a, b = term_of(left), term_of(right)
    if symbol in COMPARISONS:
        if _is(a, Kind.CONDITION) and _is(b, Kind.CONDITION):
            raise TermError("conditions are compared with <-> or ->")
        return compare(COMPARISONS[symbol], a, b)
    if symbol in _CONNECTIVES:
        return connect(_CONNECTIVES[symbol], a, b)
    if symbol in ("·", "×") and are_vectors(a, b):
        return dot(a, b) if symbol == "·" else cross(a, b)
    if symbol == "@" and a.type.kind is Kind.VECTOR:  # NumPy's vector is a row on the left
        if b.type.kind is Kind.VECTOR:
            return dot(a, b)
        if b.type.kind is Kind.MATRIX and b.type.shape[0] == a.type.size > 1:
            return b.T * a
    if symbol == "×" and a.type.shape and b.type.shape:
        raise TermError(f"× between {a.type} and {b.type} is ambiguous: write * or cross(u, v)")
    return _ARITHMETIC[symbol](a, b) if symbol in _ARITHMETIC else a * b


def takes(name: str, function: Callable[..., Any], keyword: str) -> bool:
    """Whether `keyword=` names an argument. Where a condition may stand, it is an equation."""
    of_conditions = name in ("where", "always", "at") or name[0].isupper()
    return not of_conditions and keyword in inspect.signature(function).parameters


def call(
    name: str, function: Callable[..., Any], given: Sequence[Parsed], named: Mapping[str, Parsed]
) -> Parsed:
    if name == "from_axis_angle" and len(given) == 1 and isinstance(given[0], AxisAngle):
        given = given[0]
    signature = inspect.signature(function)
    try:
        arguments = signature.bind(*given, **named).arguments
    except TypeError as error:
        wanted = ", ".join(signature.parameters)
        raise TermError(f"{name} takes ({wanted}): {error}") from None
    for value in (*given, *named.values()):
        if isinstance(value, AxisAngle | Series | Identity):
            term_of(value)
    rows = arguments.get("rows") if name == "block" else []
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise TermError("block takes a list of rows, as in block([[A, B], [C, D]])")
    if name == "diff":
        _check_varies(arguments["term"], arguments["t"])
    if name == "block":
        has_identity = any(isinstance(cell, Identity) for row in rows for cell in row)
        return blocks(rows) if has_identity else function(*given, **named)
    return _leniently(partial(function, **named), given, _as_array, _as_vector)


def _check_varies(operand: Parsed, time: Parsed) -> None:
    """Whoever writes diff(q, t) means q to move, so a proof that it is 0 would mislead."""
    found, t = variables_of(term_of(operand)), term_of(time)
    varies = any(x is t or x.type.time == "t" for x in found)
    if t.op == "variable" and t.data == "t" and found and not varies:
        name = found[0].data
        raise TermError(f"nothing here depends on t: write {name}(t) to make {name} a function")


def attribute(value: Parsed, name: str) -> Parsed:
    if name in getattr(value, "_fields", ()):
        return getattr(value, name)
    if name == "T" and isinstance(value, Identity):
        return value
    term = term_of(value)
    is_pose = term.type.kind is Kind.POSE
    if name not in (("rotation", "translation") if is_pose else ("w", "x", "y", "z", "T")):
        known = ".rotation and .translation" if is_pose else ".w .x .y .z and .T"
        raise TermError(f"{term.type} has no .{name[:40]}; there are {known}")
    part: Term = getattr(term, name)
    return part


def whole_number(value: Parsed) -> int:
    index = folded(term_of(value))
    if index.op != "number" or index.data.denominator != 1 or abs(index.data) > 10**9:
        raise TermError("an index must be a small whole number")
    return int(index.data)


def subscript(value: Parsed, keys: Sequence[int | slice]) -> Term:
    if isinstance(value, AxisAngle) and list(keys) in ([0], [1]):
        return value.angle if keys[0] else value.axis
    if not keys:
        raise TermError("an index is missing")
    term = term_of(value)
    if term.type.kind is Kind.MATRIX and len(keys) == 1:
        return term[keys[0], :]
    return term[tuple(keys)]
