"""All that a proof may assume about functions. Everything else is polynomial arithmetic.

Each axiom reads `premises -> conclusion`, for all real values of its letters. `inv(a)` is
1/a. Outside its domain a function has some unknown value, so each axiom states its domain.
"""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

AXIOMS = {
    "reciprocal": "a != 0 -> a*inv(a) == 1",
    "reciprocal_value": "a*b == 1 -> inv(a) == b",
    "root_square": "a >= 0 -> sqrt(a)**2 == a",
    "root_sign": "a >= 0 -> sqrt(a) >= 0",
    "root_value": "b >= 0, b**2 == a -> sqrt(a) == b",
    "abs_non_negative": "a >= 0 -> abs(a) == a",
    "abs_non_positive": "a <= 0 -> abs(a) == -a",
    "abs_value": "b >= 0, b**2 == a**2 -> abs(a) == b",
    "abs_square": "-> abs(a)**2 == a**2",
    "abs_sign": "-> abs(a) >= 0",
    "abs_above": "-> abs(a) >= a",
    "abs_above_opposite": "-> abs(a) >= -a",
    "floor_below": "-> floor(a) <= a",
    "floor_above": "-> floor(a) > a - 1",
    "floor_zero": "0 <= a, a < 1 -> floor(a) == 0",
    "floor_down": "-> floor(a) == floor(a - 1) + 1",
    "floor_up": "-> floor(a) == floor(a + 1) - 1",
    "floor_shifted": "-> floor(a + floor(b)) == floor(a) + floor(b)",
    "floor_non_negative": "a >= 0 -> floor(a) >= 0",
    "floor_negative": "a < 0 -> floor(a) <= -1",
    "floor_rises": "a <= b -> floor(a) <= floor(b)",
    "pi_above": "-> pi() > 3.141592653589793238462643383279502884197",
    "pi_below": "-> pi() < 3.141592653589793238462643383279502884198",
    "pythagoras": "-> sin(a)**2 + cos(a)**2 == 1",
    "tangent": "cos(a) != 0 -> tan(a) == sin(a)*inv(cos(a))",
    "sin_zero": "-> sin(0) == 0",
    "cos_zero": "-> cos(0) == 1",
    "sin_negated": "-> sin(-a) == -sin(a)",
    "cos_negated": "-> cos(-a) == cos(a)",
    "sin_odd": "a**2 == b**2, b != 0 -> sin(a) == sin(b)*a*inv(b)",
    "cos_even": "a**2 == b**2 -> cos(a) == cos(b)",
    "sin_sum": "-> sin(a + b) == sin(a)*cos(b) + cos(a)*sin(b)",
    "cos_sum": "-> cos(a + b) == cos(a)*cos(b) - sin(a)*sin(b)",
    "sin_period": "-> sin(a + 2*pi()) == sin(a)",
    "cos_period": "-> cos(a + 2*pi()) == cos(a)",
    "sin_squared": "-> 2*sin(a)**2 == 1 - cos(2*a)",
    "cos_squared": "-> 2*cos(a)**2 == 1 + cos(2*a)",
    "sin_times_cos": "-> 2*sin(a)*cos(a) == sin(2*a)",
    "sin_half": "cos(a/2) != 0 -> sin(a/2) == sin(a)*inv(cos(a/2))/2",
    "cos_half": "-pi() <= a, a <= pi() -> cos(a/2) == sqrt((1 + cos(a))/2)",
    "sin_right_angle": "-> sin(pi()/2) == 1",
    "cos_right_angle": "-> cos(pi()/2) == 0",
    "sin_pi_third": "-> sin(pi()/3) == sqrt(3)/2",
    "cos_pi_third": "-> cos(pi()/3) == 1/2",
    "sin_pi_fifth": "-> sin(pi()/5) == sqrt((5 - sqrt(5))/8)",
    "cos_pi_fifth": "-> cos(pi()/5) == (1 + sqrt(5))/4",
    "sin_positive": "0 < a, a < pi() -> sin(a) > 0",
    "sin_non_negative": "0 <= a, a <= pi() -> sin(a) >= 0",
    "angle_positive": "sin(a) > 0, a >= -pi() -> a > 0",
    "angle_non_negative": "sin(a) >= 0, a > -pi() -> a >= 0",
    "angle_zero": "sin(a) == 0, -pi() < a, a < pi() -> a == 0",
    "angle_whole_turn": "cos(a) == 1, -2*pi() < a, a < 2*pi() -> a == 0",
    "cos_falls": "0 <= a, a <= b, b <= pi() -> cos(a) >= cos(b)",
    "cos_falls_strictly": "0 <= a, a < b, b <= pi() -> cos(a) > cos(b)",
    "cos_orders": "a <= pi(), 0 <= b, cos(b) <= cos(a) -> a <= b",
    "cos_orders_strictly": "a <= pi(), 0 <= b, b <= pi(), cos(b) < cos(a) -> a < b",
    "sin_below_angle": "a >= 0 -> sin(a) <= a",
    "sin_strictly_below_angle": "a > 0 -> sin(a) < a",
    "sin_above_cubic": "a >= 0 -> sin(a) >= a - a**3/6",
    "sin_below_quintic": "a >= 0 -> sin(a) <= a - a**3/6 + a**5/120",
    "sin_above_chord": "0 <= a, a <= pi()/2 -> pi()*sin(a) >= 2*a",
    "sin_concave": "0 <= a, a <= b, b <= pi() -> b*sin(a) >= a*sin(b)",
    "cos_above_quadratic": "-> cos(a) >= 1 - a**2/2",
    "cos_below_quartic": "-> cos(a) <= 1 - a**2/2 + a**4/24",
    "tan_above_angle": "0 < a, a <= pi() -> sin(a) > a*cos(a)",
    "sin_changes_slowly": "-> (sin(a) - sin(b))**2 <= (a - b)**2",
    "cos_changes_slowly": "-> (cos(a) - cos(b))**2 <= (a - b)**2",
    "atan_is_atan2": "-> atan(a) == atan2(a, 1)",
    "asin_is_atan2": "1 - a**2 >= 0 -> asin(a) == atan2(a, sqrt(1 - a**2))",
    "acos_is_atan2": "1 - a**2 >= 0 -> acos(a) == atan2(sqrt(1 - a**2), a)",
    "atan2_scaled": "a > 0, y == a*b, x == a*c, b**2 + c**2 > 0 -> atan2(y, x) == atan2(b, c)",
    "atan2_sin": "x**2 + y**2 > 0 -> sin(atan2(y, x)) == y*inv(sqrt(x**2 + y**2))",
    "atan2_cos": "x**2 + y**2 > 0 -> cos(atan2(y, x)) == x*inv(sqrt(x**2 + y**2))",
    "atan2_value": (
        "-pi() < a, a <= pi(), y*cos(a) == x*sin(a), x*cos(a) + y*sin(a) > 0 -> atan2(y, x) == a"
    ),
    "atan2_above": "x**2 + y**2 > 0 -> atan2(y, x) > -pi()",
    "atan2_below": "x**2 + y**2 > 0 -> atan2(y, x) <= pi()",
    "atan2_upper_half": "x**2 + y**2 > 0, y >= 0 -> atan2(y, x) >= 0",
    "atan2_lower_half": "y < 0 -> atan2(y, x) < 0",
    "atan2_off_axis": "y != 0 -> atan2(y, x) != 0",
    "atan2_short_of_pi": "y != 0 -> atan2(y, x) < pi()",
    "atan2_right_below": "x**2 + y**2 > 0, x >= 0 -> atan2(y, x) <= pi()/2",
    "atan2_right_above": "x**2 + y**2 > 0, x >= 0 -> atan2(y, x) >= -pi()/2",
    "atan2_strictly_right_below": "x > 0 -> atan2(y, x) < pi()/2",
    "atan2_strictly_right_above": "x > 0 -> atan2(y, x) > -pi()/2",
    "exp_zero": "-> exp(0) == 1",
    "exp_positive": "-> exp(a) > 0",
    "exp_negated": "-> exp(-a) == inv(exp(a))",
    "exp_sum": "-> exp(a + b) == exp(a)*exp(b)",
    "exp_half": "-> exp(a/2) == sqrt(exp(a))",
    "exp_above_tangent": "-> exp(a) >= 1 + a",
    "exp_strictly_above_tangent": "a != 0 -> exp(a) > 1 + a",
    "exp_above_cubic": "-> exp(a) >= 1 + a + a**2/2 + a**3/6",
    "exp_of_log": "a > 0 -> exp(log(a)) == a",
    "exp_one_to_one": "exp(a) == 1 -> a == 0",
    "log_value": "exp(b) == a -> log(a) == b",
}

_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
}
_SIGNS: dict[type, str] = {ast.Eq: "=", ast.NotEq: "!=", ast.Gt: ">", ast.GtE: ">="}
_MIRRORED: dict[type, str] = {ast.Lt: ">", ast.LtE: ">="}


class Relation(NamedTuple):
    """`left - right` has this sign: one of =, !=, > and >=."""

    left: ast.expr
    sign: str
    right: ast.expr


def _relation(text: str, tree: ast.expr) -> Relation:
    assert isinstance(tree, ast.Compare)
    for part in ast.walk(tree):
        if isinstance(part, ast.Constant):  # read decimals from the text, where they are exact
            part.value = text[part.col_offset : part.end_col_offset]
    kind = type(tree.ops[0])
    if kind in _MIRRORED:
        return Relation(tree.comparators[0], _MIRRORED[kind], tree.left)
    return Relation(tree.left, _SIGNS[kind], tree.comparators[0])


@cache
def axiom(name: str) -> tuple[list[Relation], Relation]:
    """The premises and the conclusion."""
    text = "[" + AXIOMS[name].replace("->", ",").lstrip(", ") + "]"
    tree = ast.parse(text, mode="eval").body
    assert isinstance(tree, ast.List)
    *premises, conclusion = (_relation(text, part) for part in tree.elts)
    return premises, conclusion


class Instance(NamedTuple):
    """Evaluates the parts of an axiom, in whatever arithmetic its three members use."""

    values: Mapping[str, Any]
    number: Callable[[Fraction], Any]
    function: Callable[[str, tuple[Any, ...]], Any]

    def value(self, tree: ast.expr) -> Any:
        match tree:
            case ast.Name(name):
                return self.values[name]
            case ast.Constant(str(text)):
                return self.number(Fraction(text))
            case ast.UnaryOp(ast.USub(), operand):
                return -self.value(operand)
            case ast.BinOp(left, ast.Pow(), ast.Constant(str(text))):
                return self.value(left) ** int(text)
            case ast.BinOp(left, ast.Div(), ast.Constant(str(text))):
                return self.value(left) * self.number(1 / Fraction(text))
            case ast.BinOp(left, op, right):
                return _ARITHMETIC[type(op)](self.value(left), self.value(right))
        return self.function(*self.application(tree))

    def application(self, tree: ast.expr) -> tuple[str, tuple[Any, ...]]:
        if not isinstance(tree, ast.Call) or not isinstance(tree.func, ast.Name):
            raise ValueError("this axiom does not give the value of a function")
        return tree.func.id, tuple(self.value(arg) for arg in tree.args)

    def difference(self, relation: Relation) -> Any:
        return self.value(relation.left) - self.value(relation.right)
