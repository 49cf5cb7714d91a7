"""Numbers in a derivation file mean what is written: `1/3` is a third, and `1 + 1e-30` is not 1.

Python would round both before symquat saw them. So each decimal literal, and each quotient or
negative power of integers, becomes a float that also carries its exact value. Numeric code sees
the float that Python gives; a formula sees the rational number.
"""

from __future__ import annotations

import ast
import numbers
import operator
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from types import CodeType
from typing import Any

from symquat.errors import Place, SymquatError

_LARGEST_EXPONENT = 5000
_MOST_BITS = 40_000  # a long numeric loop must not drag ever longer fractions along


def _plain(value: Any) -> Any:
    return float(value) if type(value) is _Exact else int(value) if type(value) is _Whole else value


def _method(operation: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def apply(self: Any, *others: Any) -> Any:
        operands = (*others, self) if reflected else (self, *others)
        if not all(isinstance(operand, int | float | Fraction) for operand in operands):
            return NotImplemented  # a formula takes the exact value by itself
        rounded = operation(*map(_plain, operands))
        if not all(isinstance(operand, numbers.Rational) for operand in operands):
            return rounded
        values = [Fraction(operand.numerator, operand.denominator) for operand in operands]
        bits = max(x.numerator.bit_length() + x.denominator.bit_length() for x in values)
        if operation is pow:
            bits = bits * abs(values[1].numerator) if values[1].denominator == 1 else _MOST_BITS
        if type(rounded) is float and bits < _MOST_BITS:
            with suppress(ZeroDivisionError):
                return _Exact(rounded, operation(*values))
        return rounded

    return apply


class _PlainToNumPy:
    """NumPy lets a subclass of a Python number widen float32, as the number itself does not."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(*map(_plain, inputs), **options)


@numbers.Rational.register
class _Exact(_PlainToNumPy, float):
    numerator: int
    denominator: int

    def __new__(cls, rounded: float, exact: Fraction | str = "0") -> _Exact:
        self = super().__new__(cls, rounded)
        self.numerator, self.denominator = Fraction(exact).as_integer_ratio()
        return self

    __neg__, __pos__, __abs__ = _method(operator.neg), _method(operator.pos), _method(abs)
    __add__, __radd__ = _method(operator.add), _method(operator.add, reflected=True)
    __sub__, __rsub__ = _method(operator.sub), _method(operator.sub, reflected=True)
    __mul__, __rmul__ = _method(operator.mul), _method(operator.mul, reflected=True)
    __truediv__, __rtruediv__ = _method(operator.truediv), _method(operator.truediv, reflected=True)
    __pow__, __rpow__ = _method(pow), _method(pow, reflected=True)


class _Whole(_PlainToNumPy, int):
    """An integer to the right of `/` or `**`."""

    __rtruediv__, __rpow__ = _method(operator.truediv, reflected=True), _method(pow, reflected=True)


def _whole(value: object) -> object:
    return _Whole(value) if type(value) is int else value


BUILTINS = {"_symquat_decimal": _Exact, "_symquat_whole": _whole}


def compile_exactly(text: str, file: str) -> CodeType:
    """The code of a module, to be run with `BUILTINS`."""
    tree, lines = ast.parse(text, file), text.split("\n")

    def rewritten(node: Any) -> Any:
        if type(node) is ast.Constant and type(node.value) is float:
            return _decimal(node, lines, file)
        if isinstance(node, ast.AST) and not isinstance(node, ast.pattern):  # it holds no calls
            waiting.append(node)
        return node

    # A loop, because a long pasted sum is nested deeper than a visitor could recurse.
    waiting: list[ast.AST] = [tree]
    while waiting:
        node = waiting.pop()
        for name, value in ast.iter_fields(node):
            new = list(map(rewritten, value)) if type(value) is list else rewritten(value)
            setattr(node, name, new)
        if isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Div | ast.Pow):
            name = "right" if isinstance(node, ast.BinOp) else "value"
            setattr(node, name, _call("_symquat_whole", getattr(node, name)))
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(3 * limit)  # as much depth as Python allows itself for source text
    try:
        return compile(tree, file, "exec", dont_inherit=True)
    finally:
        sys.setrecursionlimit(limit)


def _decimal(node: ast.Constant, lines: Sequence[str], file: str) -> ast.expr:
    written = repr(node.value)
    with suppress(ValueError, IndexError):  # before Python 3.12, an f-string misplaces it
        found = lines[node.lineno - 1].encode()[node.col_offset : node.end_col_offset].decode()
        written = found if float(found) == node.value else written
    exact = Decimal(written)
    if not exact.is_finite() or abs(exact.adjusted()) > _LARGEST_EXPONENT:
        message = f"the exponent of {written} is past the limit of {_LARGEST_EXPONENT}"
        raise SymquatError(message, Place(file, node.lineno))
    return _call("_symquat_decimal", node, ast.copy_location(ast.Constant(str(exact)), node))


def _call(name: str, first: ast.expr, *rest: ast.expr) -> ast.expr:
    function = ast.copy_location(ast.Name(name, ast.Load()), first)
    return ast.copy_location(ast.Call(function, [first, *rest], []), first)
