"""Expressions and points as plain data, the form in which evidence reaches the checker.

Expressions are `{"nodes": [...], "roots": [...]}`. A node is `[op, operands, data]`, and operands
and roots are places in `nodes`; operands come earlier. The data is a number's text for `const`,
the symbol's text for `var`, an exponent, an order, a hint's text, or null.

A point is `{"symbols": [...], "values": expressions, "centres": [...]}`, with one entry of each
for a symbol. Where the centre is not null the symbol is a box, and the expression is its gap.

Reading believes nothing: whatever is not such data raises `ValueError`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from symquat.checker.points.point import Point, whole_variables
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES, names

# The operands of each op: "v" is a value, and "c" a condition.
_OPERANDS = {
    **dict.fromkeys(("const", "var", "pi", "true", "false"), ""),
    **dict.fromkeys(("neg", "pow"), "v"),
    **dict.fromkeys((*ex.COMPARISONS, "add", "sub", "mul", "div"), "vv"),
    **{name: "v" * row.arity if row.arity else "v+" for name, row in PRIMITIVES.items()},
    **dict.fromkeys(("and", "or"), "c+"),
    "not": "c",
    "select": "cvv",
    "hint": "v|c",
}
_CONDITIONS = (*ex.COMPARISONS, "true", "false", "not", "and", "or")
_WHOLE_DATA = {
    "pow": range(2, 2**63),
    **dict.fromkeys(names(lambda row: row.has_order), range(200)),
}


def is_condition(part: Expr) -> bool:
    while part.op == "hint":
        part = part.args[0]
    return part.op in _CONDITIONS


def write_expressions(roots: Sequence[Expr]) -> dict[str, Any]:
    place = {part: i for i, part in enumerate(walk(roots))}
    nodes = [[part.op, [place[x] for x in part.args], _written_data(part)] for part in place]
    return {"nodes": nodes, "roots": [place[root] for root in roots]}


def read_expressions(data: Any, symbols: Sequence[Expr]) -> list[Expr]:
    """The expressions, unfolded as they were written. They may use these `var` nodes only."""
    named = _by_text(symbols)
    nodes: list[Expr] = []
    for entry in _list(_field(data, "nodes")):
        op, places, own = _list(entry)
        args = _chosen(nodes, places)
        kinds = "".join("vc"[is_condition(x)] for x in args)
        if type(op) is not str or op not in _OPERANDS or not re.fullmatch(_OPERANDS[op], kinds):
            raise ValueError(f"{op!r} is no operation on such operands")
        nodes.append(_symbol(own, named) if op == "var" else ex.node(op, args, _read_data(op, own)))
    return list(_chosen(nodes, _field(data, "roots")))


def write_point(point: Point) -> dict[str, Any]:
    values = point.assignment.values()
    return {
        "symbols": [str(x.data) for x in point.assignment],
        "values": write_expressions([x.data[1] if x.op == "box" else x for x in values]),
        "centres": [_write_rational(x.data[0]) if x.op == "box" else None for x in values],
    }


def read_point(data: Any, symbols: Sequence[Expr]) -> Point:
    """A point that gives a value to all components of these symbols' variables, and no more."""
    wanted = list(dict.fromkeys(x for whole in whole_variables(symbols) for x in whole))
    named = _by_text(wanted)
    given = [_symbol(text, named) for text in _list(_field(data, "symbols"))]
    if len(given) != len(wanted) or set(given) != set(wanted):
        raise ValueError("the point does not give each symbol one value")
    values = read_expressions(_field(data, "values"), wanted)
    if any(map(is_condition, values)):
        raise ValueError("a value of the point is a condition")
    entries = zip(given, values, _list(_field(data, "centres")), strict=True)
    return Point(
        {
            x: value if centre is None else ex.node("box", (), (_read_rational(centre), value))
            for x, value, centre in entries
        }
    )


def _written_data(part: Expr) -> Any:
    if part.op == "const":
        return _write_rational(part.data)
    return str(part.data) if part.op == "var" else part.data


def _read_data(op: str, data: Any) -> Any:
    if op == "const":
        return _read_rational(data)
    if op in _WHOLE_DATA:
        fits = type(data) is int and data in _WHOLE_DATA[op]
    else:
        fits = type(data) is str if op == "hint" else data is None
    if not fits:
        raise ValueError(f"{op} cannot have the data {data!r}")
    return data


def _write_rational(number: Fraction) -> str:
    """In hexadecimal, since Python refuses to convert long decimals."""
    return f"{number.numerator:#x}/{number.denominator:#x}"


def _read_rational(text: Any) -> Fraction:
    if type(text) is not str or not re.fullmatch("-?0x[0-9a-f]+/0x[1-9a-f][0-9a-f]*", text):
        raise ValueError(f"{text!r} is not a rational number")
    return Fraction(*(int(part, 16) for part in text.split("/")))


def _by_text(symbols: Sequence[Expr]) -> dict[str, Expr]:
    named = {str(x.data): x for x in symbols}
    if len(named) < len(set(symbols)):
        raise ValueError("two symbols are written alike")
    return named


def _symbol(text: Any, named: Mapping[str, Expr]) -> Expr:
    if type(text) is not str or text not in named:
        raise ValueError(f"{text!r} is not one of the symbols")
    return named[text]


def _chosen(nodes: Sequence[Expr], places: Any) -> tuple[Expr, ...]:
    if not all(type(i) is int and 0 <= i < len(nodes) for i in _list(places)):
        raise ValueError(f"{places!r} are not places of earlier nodes")
    return tuple(nodes[i] for i in places)


def _field(data: Any, name: str) -> Any:
    if type(data) is not dict or name not in data:
        raise ValueError(f"the field {name!r} is missing")
    return data[name]


def _list(data: Any) -> list[Any]:
    if type(data) is not list:
        raise ValueError("a list is missing")
    return data
