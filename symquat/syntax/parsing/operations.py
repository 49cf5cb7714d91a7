"""What operators, calls and subscripts mean, given the types of their operands."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

from symquat.errors import TermError
from symquat.syntax.parsing.limits import folded
from symquat.terms.definitions import variables_of
from symquat.terms.term import Term, as_term, compare, connect, entry
from symquat.terms.types import Kind
from symquat.vocabulary.constructors import quat
from symquat.vocabulary.matrices import cross, dot
from symquat.vocabulary.rotations import AxisAngle

# A term; or, until it is used, a quoted sequence, a list, or an axis with its angle.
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
    return as_term(value)


def _is(value: Parsed, kind: Kind) -> bool:
    return isinstance(value, Term) and value.type.kind is kind


def _as_quaternion(value: Parsed) -> Parsed:
    four = isinstance(value, list) and len(value) == 4 and all(_is(x, Kind.REAL) for x in value)
    return quat(*value) if four else value


def _as_real(value: Parsed) -> Parsed:
    """The one entry of a product such as v.T*v."""
    single = isinstance(value, Term) and value.type.shape in ((1,), (1, 1))
    return entry(value, 0) if single else value


def _leniently(function: Callable[..., Parsed], operands: Sequence[Parsed]) -> Parsed:
    """Where the types do not fit, read the operands in the one other way that they allow."""
    try:
        return function(*operands)
    except TermError:
        for reading in (_as_quaternion, _as_real):
            with suppress(TermError):
                return function(*map(reading, operands))
        raise


def are_vectors(left: Parsed, right: Parsed) -> bool:
    return all(term_of(x).type.kind is Kind.VECTOR for x in (left, right))


def binary(symbol: str, left: Parsed, right: Parsed) -> Term:
    if symbol == "==" and AxisAngle in (type(left), type(right)):
        if not all(isinstance(x, list | tuple) and len(x) == 2 for x in (left, right)):
            raise TermError("to_axis_angle gives two values: compare it with (axis, angle)")
        return connect("and", *(binary("==", *pair) for pair in zip(left, right, strict=True)))
    if _is(left, Kind.QUAT) or _is(right, Kind.QUAT):
        left, right = _as_quaternion(left), _as_quaternion(right)
    result: Term = _leniently(partial(_binary, symbol), (left, right))
    return result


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
        if isinstance(value, AxisAngle):
            term_of(value)
    rows = arguments.get("rows") if name == "block" else []
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise TermError("block takes a list of rows, as in block([[A, B], [C, D]])")
    if name == "diff":
        _check_varies(arguments["term"], arguments["t"])
    if name == "block":
        return function(*given, **named)
    return _leniently(partial(function, **named), given)


def _check_varies(operand: Parsed, time: Parsed) -> None:
    """Whoever writes diff(q, t) means q to move, so a proof that it is 0 would mislead."""
    found, t = variables_of(term_of(operand)), term_of(time)
    varies = any(x is t or x.type.time == "t" for x in found)
    if t.op == "variable" and t.data == "t" and found and not varies:
        name = found[0].data
        raise TermError(f"nothing here depends on t: write {name}(t) to make {name} a function")


def attribute(value: Parsed, name: str) -> Term:
    if isinstance(value, AxisAngle) and name in value._fields:
        return value.axis if name == "axis" else value.angle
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
