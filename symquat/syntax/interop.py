"""Terms to and from SymPy: expressions, conditions, matrices and `sympy.Quaternion`.

SymPy is imported on first use.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from symquat.errors import TermError
from symquat.terms import definitions
from symquat.terms.dag import walk
from symquat.terms.expr import Expr, Symbol
from symquat.terms.lowering import lift, lower
from symquat.terms.special import elementary
from symquat.terms.term import Term, array, as_term, compare, connect, entry, number, variable
from symquat.terms.types import REAL, Kind, Type
from symquat.vocabulary import calculus, functions, scalars
from symquat.vocabulary.conditions import where
from symquat.vocabulary.constructors import quat

_TO_OPERATORS = {op: op for op in ("add", "sub", "mul", "neg")} | {"div": "truediv"}
_TO_NAMES = {"abs": "Abs", **{op: op.title() for op in ("lt", "le", "eq", "not", "and", "or")}}


def to_sympy(term: object) -> Any:
    """The term in components. Symbols are real, and named as in `x`, `q_w`, `v_x` and `M_0_1`.

    A vector becomes a column. SymPy simplifies as it builds, so conditions such as a non-zero
    divisor or a unit norm do not come along.
    """
    import sympy

    whole = as_term(term)
    _components_by_name(definitions.variables_of(whole))
    outermost = walk([whole], lambda x: () if x.op == "integral" else definitions.meaning(x))
    integrals = [part for part in outermost if part.op == "integral"]
    stand_ins = {x: variable(f"integral#{n}", x.type) for n, x in enumerate(integrals)}
    if integrals and any(part.op in ("diff", "at") for part in outermost):
        raise TermError("to_sympy cannot take an integral together with diff or at")
    done: dict[Expr, Any] = {}
    for integral, stand_in in stand_ins.items():
        limits = tuple(map(to_sympy, integral.args[1:]))
        inner = integral.args[0]
        for index, part in enumerate(lower(stand_in)):
            integrand = entry(inner, index) if inner.type.shape else inner
            done[part] = sympy.Integral(to_sympy(integrand), limits)
    roots = elementary(lower(definitions.replace(whole, stand_ins)))
    for part in walk(roots):
        if part not in done:
            done[part] = _node_to_sympy(part, [done[x] for x in part.args])
    entries = [done[root] for root in roots]
    if whole.type.kind is Kind.QUAT:
        return sympy.Quaternion(*entries)
    return sympy.Matrix(*(*whole.type.shape, 1)[:2], entries) if whole.type.shape else entries[0]


def _name(symbol: Symbol) -> str:
    place = str(replace(symbol, name="", order=0)).strip(".[]").replace(", ", "_")
    return f"{symbol.name}_{place}" if place else symbol.name


def _components_by_name(variables: Iterable[Term]) -> dict[str, Expr]:
    named: dict[str, Expr] = {}
    for part in (part for whole in variables for part in lower(whole)):
        if named.setdefault(name := _name(part.data), part) is not part:
            raise TermError(f"two variables would both be called {name} in SymPy; rename one")
    return named


def _node_to_sympy(part: Expr, args: Sequence[Any]) -> Any:
    import sympy

    match part.op:
        case "const":
            return sympy.Rational(part.data.numerator, part.data.denominator)
        case "var" if part.data.type.time:
            time = sympy.Symbol(part.data.type.time, real=True)
            return sympy.Function(_name(part.data), real=True)(time).diff(time, part.data.order)
        case "var":
            return sympy.Symbol(_name(part.data), real=True)
        case "pi" | "true" | "false":
            return getattr(sympy, part.op)
        case "pow":
            return args[0] ** part.data
        case "select":
            return sympy.Piecewise((args[1], args[0]), (args[2], True))
        case "scale":
            raise TermError("binary_scale has no counterpart in SymPy")
    if part.op in _TO_OPERATORS:
        return getattr(operator, _TO_OPERATORS[part.op])(*args)
    return getattr(sympy, _TO_NAMES.get(part.op, part.op))(*args)


def _hyperbolic(side: int, x: Term) -> Term:
    return (functions.exp(x) + side * functions.exp(-x)) / 2


def _sum(*parts: Term) -> Term:
    return reduce(lambda a, b: a - b.args[0] if b.op == "neg" else a + b, parts)


_FROM_CLASSES: dict[str, Callable[..., Term]] = {
    **{x: getattr(scalars, x) for x in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2")},
    **{x: partial(connect, x.lower()) for x in ("And", "Or", "Not", "Implies")},
    "Equivalent": lambda first, *rest: connect("and", *(connect("iff", first, x) for x in rest)),
    "BooleanTrue": lambda: compare("eq", 0, 0),
    "BooleanFalse": lambda: compare("ne", 0, 0),
    "ITE": lambda test, then, otherwise: (test & then) | (~test & otherwise),
    "Equality": partial(compare, "eq"),
    "Unequality": partial(compare, "ne"),
    "StrictLessThan": partial(compare, "lt"),
    "LessThan": partial(compare, "le"),
    "StrictGreaterThan": partial(compare, "gt"),
    "GreaterThan": partial(compare, "ge"),
    "Pi": lambda: scalars.pi,
    "Exp1": lambda: functions.exp(1),
    "Quaternion": quat,
    "Abs": functions.abs,
    "exp": functions.exp,
    "log": functions.log,
    "sign": scalars.sign,
    "sinc": scalars.sinc,
    "cot": lambda x: scalars.cos(x) / scalars.sin(x),
    "sec": lambda x: 1 / scalars.cos(x),
    "csc": lambda x: 1 / scalars.sin(x),
    "sinh": partial(_hyperbolic, -1),
    "cosh": partial(_hyperbolic, 1),
    "tanh": lambda x: _hyperbolic(-1, x) / _hyperbolic(1, x),
    "asinh": lambda x: functions.log(x + scalars.sqrt(x**2 + 1)),
    "Max": lambda *parts: reduce(scalars.maximum, parts),
    "Min": lambda *parts: reduce(scalars.minimum, parts),
    # Every term is real, whatever SymPy assumed of the symbols.
    "re": lambda x: x,
    "im": lambda x: 0 * x,
    "conjugate": lambda x: x,
}


def from_sympy(value: Any, variables: Iterable[Term] = ()) -> Term:
    """The term of a SymPy object. A column becomes a vector, and a `Float` its decimal value.

    A symbol becomes the `Real` of its name, or the component of one of `variables` that
    `to_sympy` gives that name. Assumptions such as `positive=True` are not carried over.
    """
    import sympy

    if isinstance(value, bool | int | float):
        value = sympy.sympify(value)
    if not isinstance(value, sympy.Basic | sympy.MatrixBase):
        raise TermError(f"from_sympy takes a SymPy expression, not a {type(value).__name__}")
    return _Reader(_components_by_name(variables)).term(value)


class _Reader:
    def __init__(self, components: dict[str, Expr]) -> None:
        self.components = components
        self.symbols: dict[str, Any] = {}
        self.done: dict[Any, Term] = {}

    def term(self, value: Any) -> Term:
        if getattr(value, "is_Matrix", False):
            explicit = value.as_explicit() if hasattr(value, "as_explicit") else value
            shape = _shape(explicit)
            return array([self.term(x) for x in explicit], shape)
        if value not in self.done:
            self.done[value] = self._read(value)
        return self.done[value]

    def _named(self, value: Any, name: str, type_: Type) -> Term:
        if self.symbols.setdefault(name, value) != value:
            raise TermError(f"two different SymPy objects are called {name}; rename one")
        known = self.components.get(name)
        return variable(name, type_) if known is None else lift(known)

    def _read(self, value: Any) -> Term:
        import sympy

        kind = type(value).__name__
        if value.is_Rational or value.is_Float:
            return number(Fraction(str(value)))
        if kind == "MatrixElement" and value.parent.is_symbol and value.i.is_Integer:
            shape = _shape(value.parent)
            type_ = Type(Kind.MATRIX if shape[1:] else Kind.VECTOR, shape)
            whole = self._named(value.parent, value.parent.name, type_)
            return whole[(int(value.i), int(value.j))[: len(shape)]]
        if value.is_Symbol and value.is_commutative and value.is_real is not False:
            return self._named(value, value.name, REAL)
        if isinstance(value, sympy.core.function.AppliedUndef) and _of_one_symbol(value):
            return self._named(value, value.name, replace(REAL, time=value.args[0].name))
        if value.is_Add:
            return _sum(*map(self.term, value.as_ordered_terms()))
        if value.is_Mul:
            return self._product(value)
        if value.is_Pow:
            return self._power(self.term(value.base), self.term(value.exp))
        if kind == "Piecewise" and value.args[-1].cond == sympy.true:
            result = self.term(value.args[-1].expr)
            for branch in reversed(value.args[:-1]):
                result = where(self.term(branch.cond), self.term(branch.expr), result)
            return result
        if kind == "Derivative":
            return reduce(calculus.diff, map(self.term, value.variables), self.term(value.expr))
        if kind == "Integral" and all(len(limits) == 3 for limits in value.limits):
            result = self.term(value.function)
            for limits in value.limits:
                result = calculus.integral(result, *map(self.term, limits))
            return result
        if kind in _FROM_CLASSES and not isinstance(value, sympy.core.function.AppliedUndef):
            return _FROM_CLASSES[kind](*map(self.term, value.args))
        raise TermError(f"SymPy's {str(value)[:80]} has no counterpart among real terms")

    def _product(self, value: Any) -> Term:
        if value.args[0].is_Number and value.args[0] < 0:
            return -self.term(-value)
        above, below = [], []
        for factor in value.args:
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(self._power(self.term(factor.base), self.term(-factor.exp)))
            else:
                above.append(self.term(factor))
        top = reduce(operator.mul, above or [number(1)])
        return top / reduce(operator.mul, below) if below else top

    def _power(self, base: Term, exponent: Term) -> Term:
        if exponent.op == "number" and exponent.data < 0:
            return 1 / self._power(base, -exponent)
        if exponent is number(Fraction(1, 2)):
            return scalars.sqrt(base)
        return base if exponent is number(1) else base**exponent


def _shape(matrix: Any) -> tuple[int, ...]:
    rows, columns = map(int, matrix.shape)
    return (rows,) if columns == 1 else (rows, columns)


def _of_one_symbol(call: Any) -> bool:
    return len(call.args) == 1 and bool(call.args[0].is_Symbol)
