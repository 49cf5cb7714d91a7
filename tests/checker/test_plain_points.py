import json
from fractions import Fraction

import pytest

from symquat import Real, Vec3, var
from symquat.checker.points.plain import (
    read_expressions,
    read_point,
    write_expressions,
    write_point,
)
from symquat.checker.points.point import Point
from symquat.deadline import Deadline
from symquat.proof.points import find_point
from symquat.syntax.parsing import parse
from symquat.terms import expr as ex
from symquat.terms.lowering import lower, lower_one

VARIABLES = {"x": var("x", Real), "y": var("y", Real), "v": var("v", Vec3)}
SYMBOLS = [part for whole in VARIABLES.values() for part in lower(whole)]
X, Y = SYMBOLS[:2]


def read(text):
    return lower_one(parse(text, VARIABLES))


def sent(data):
    return json.loads(json.dumps(data))


def test_expressions_come_back_as_they_were():
    roots = [
        read("where(x > 0 and not y == pi, sinc(norm(v))**3, atan2(x, -y)/7)"),
        read("x < 1 or y <= 2"),
        ex.const(Fraction(-(10**5000), 3)),
        ex.node("div", (ex.ZERO, ex.ZERO)),
        ex.negate(ex.node("hint", (ex.TRUE,), "unlikely")),
    ]
    assert read_expressions(sent(write_expressions(roots)), SYMBOLS) == roots


@pytest.mark.parametrize(
    "node",
    [
        ["var", [], "z"],
        ["var", [0], "x"],
        ["var", [], ["x"]],
        ["box", [], None],
        [["add"], [0, 0], None],
        ["add", [0], None],
        ["add", [0, 1], None],
        ["add", [0, 2], None],
        ["add", [0, -1], None],
        ["add", [0, False], None],
        ["add", [0, 0], 1],
        ["and", [], None],
        ["not", [0], None],
        ["select", [0, 0, 0], None],
        ["pow", [0], -1],
        ["pow", [0], 2.0],
        ["stumpff", [0], -1],
        ["stumpff", [0], True],
        ["const", [], 0.5],
        ["const", [], "0x1/0x0"],
        ["hint", [0], None],
        ["pi", []],
        "pi",
    ],
)
def test_a_malformed_node_is_refused(node):
    data = {"nodes": [["var", [], "x"], ["true", [], None], node], "roots": [2]}
    with pytest.raises(ValueError, match=r"."):
        read_expressions(data, SYMBOLS)


@pytest.mark.parametrize("text", ["x**2 == 2 and norm(v) == x", "cos(x) == x and y == 1/3"])
def test_a_point_comes_back_as_it_was(text):
    point = find_point(SYMBOLS, [read(text)], Deadline(), thorough=True)
    again = read_point(sent(write_point(point)), SYMBOLS)
    assert again.assignment == point.assignment
    assert again.holds(read(text)) is True


def point_data(symbols, values, centres=None):
    centres = centres or [None] * len(values)
    return {"symbols": symbols, "values": write_expressions(values), "centres": centres}


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (None, "missing"),
        (point_data(["x"], [ex.ONE]), "each symbol"),
        (point_data(["x", "x"], [ex.ONE, ex.ONE]), "each symbol"),
        (point_data(["x", "y"], [ex.ONE]), "shorter"),
        (point_data(["x", "y"], [Y, X]), "depends on a variable"),
        (point_data(["x", "y"], [ex.ONE, ex.TRUE]), "is a condition"),
        (point_data(["x", "y"], [ex.ONE, read("1/sin(pi)")]), "undefined"),
        (point_data(["x", "y"], [X * X + 1, ex.ONE], ["0x0/0x1", None]), "not proved"),
        (point_data(["x", "y"], [X - Y, X - Y], ["0x0/0x1"] * 2), "not proved"),
        (point_data(["x", "y"], [ex.ONE, ex.ONE], ["0x0/0x1", None]), "not proved"),
        (point_data(["x", "y"], [read("binary_scale(x)"), Y], ["0x3/0x1"] * 2), "not proved"),
    ],
)
def test_what_is_no_point_is_refused(data, reason):
    with pytest.raises(ValueError, match=reason):
        read_point(data, [X, Y])


def test_approximations_are_exact_where_rational():
    values = ["sqrt(2)*1e-200", "1/3", "sin(pi)", "sqrt(2)**2", "exp(1e-100) - 1"]
    found = Point(dict(zip(SYMBOLS, map(read, values), strict=True))).approximations(80)
    assert found["y"] == [Fraction(1, 3)]
    assert found["v"][:2] == [0, 2]
    assert abs(found["x"][0] ** 2 * 10**400 - 2) < 1e-80
    assert abs(found["v"][2] * 10**100 - 1) < 1e-80


def test_an_inexact_approximation_is_never_short():
    point = Point({X: read("1 + 1e-200*sqrt(2)"), Y: ex.node("box", (), (Fraction(0), Y))})
    (x,), (y,) = point.approximations(30).values()
    assert 0 < abs(x - 1) < 1e-150
    assert 0 < abs(y) < 1e-150
