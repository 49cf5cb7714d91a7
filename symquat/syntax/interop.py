"""Terms to and from SymPy: expressions, conditions, matrices and `sympy.Quaternion`.

A conversion keeps the meaning or is refused. SymPy's symbols range over the complex numbers and its
functions act on matrices entry by entry, so each function is taken over only for the kinds of
operand on which the two agree. SymPy is imported on first use.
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
from symquat.terms.primitives import spellings
from symquat.terms.special import elementary
from symquat.terms.term import Term, array, as_term, compare, connect, entry, number, variable
from symquat.terms.types import REAL, Kind, Type
from symquat.vocabulary import calculus, functions, scalars
from symquat.vocabulary.conditions import where
from symquat.vocabulary.constructors import quat
from symquat.vocabulary.names import FUNCTIONS

_TO_OPERATORS = {op: op for op in ("add", "sub", "mul", "neg")} | {"div": "truediv"}
_TO_NAMES = spellings("sympy") | {op: op.title() for op in ("lt", "le", "eq", "not", "and", "or")}
_LARGEST_EXPONENT = 20_000  # of a Float, in bits


def to_sympy(term: object) -> Any:
    """The term in components. Symbols are real, and named as in `x`, `q_w`, `v_x` and `M_0_1`.

    A vector becomes a column. SymPy simplifies as it builds, so conditions such as a non-zero
    divisor or a unit norm do not come along.
    """
    import sympy

    whole = as_term(term)
    _components_by_name(definitions.variables_of(whole))
    outermost = walk([whole], lambda x: () if x.op == "integral" else definitions.meaning(x))
    if any(part.op == "always" for part in outermost):
        raise TermError("always(...) has no counterpart in SymPy")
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
            try:
                done[part] = _node_to_sympy(part, [done[x] for x in part.args])
            except TermError:
                raise
            except TypeError as error:  # as for sqrt(-1) > 0
                raise TermError(f"SymPy cannot hold this term: {error}") from None
    entries = [done[root] for root in roots]
    if whole.type.kind is Kind.QUAT:
        return sympy.Quaternion(*entries)
    return sympy.Matrix(*(*whole.type.shape, 1)[:2], entries) if whole.type.shape else entries[0]


def _name(symbol: Symbol) -> str:
    place = str(replace(symbol, name="", order=0)).strip(".[]").replace(", ", "_")
    return (f"{symbol.name}_{place}" if place else symbol.name).replace(".", "_")


def _components_by_name(variables: Iterable[Term]) -> dict[str, Expr]:
    named: dict[str, Expr] = {}
    given = list(variables)
    times = [variable(x.type.time, REAL) for x in given if x.type.time]
    for part in (part for whole in (*given, *times) for part in lower(whole)):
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
    if part.op in _TO_OPERATORS:
        return getattr(operator, _TO_OPERATORS[part.op])(*args)
    if part.op not in _TO_NAMES:
        raise TermError(f"{lift(part)} has no counterpart in SymPy")
    return getattr(sympy, _TO_NAMES[part.op])(*args)


def _hyperbolic(side: int, x: Term) -> Term:
    return (functions.exp(x) + side * functions.exp(-x)) / 2


def _sum(*parts: Term) -> Term:
    return reduce(lambda a, b: a - b.args[0] if b.op == "neg" else a + b, parts)


_FROM_CLASSES: dict[str, Callable[..., Term]] = {
    **{theirs: FUNCTIONS[ours] for ours, theirs in spellings("sympy").items()},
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
    "re": lambda x: x,
    "im": lambda x: 0 * x,
    "conjugate": lambda x: x,
}
_SYMPYS_OWN = ("sympy.core.", "sympy.functions.", "sympy.logic.", "sympy.algebras.")
_OF_QUATERNIONS: dict[str, Callable[..., Term]] = {
    **{name: _FROM_CLASSES[name] for name in ("Abs", "exp", "log", "sinh", "cosh", "tanh")},
    "re": functions.real,
    "conjugate": functions.conj,
}


def from_sympy(value: Any, variables: Iterable[Term] = ()) -> Term:
    """The term of a SymPy object. A column becomes a vector, and a `Float` its shortest decimal.

    A symbol becomes the `Real` of its name, or the component of one of `variables` that
    `to_sympy` gives that name. Assumptions such as `positive=True` are not carried over.
    """
    import sympy

    if isinstance(value, bool) or hasattr(value, "_mpf_"):
        value = sympy.sympify(value)
    if isinstance(value, int | float):
        return as_term(value)
    if not isinstance(value, sympy.Basic | sympy.MatrixBase):
        raise TermError(f"from_sympy takes a SymPy expression, not a {type(value).__name__}")
    return _Reader(tuple(variables)).term(value)


class _Reader:
    def __init__(self, variables: Sequence[Term]) -> None:
        self.components = _components_by_name(variables)
        self.wholes = {x.data: x for x in variables}
        self.symbols: dict[str, Any] = {}
        self.done: dict[Any, Term] = {}

    def term(self, value: Any) -> Term:
        if getattr(value, "is_Matrix", False):
            shape = _shape(value)
            explicit = value.as_explicit() if hasattr(value, "as_explicit") else value
            return array([self.term(x) for x in explicit], shape)
        if value not in self.done:
            found = self._leaf(value)
            found = self._compound(value) if found is None else found
            if found is None:
                raise _no_counterpart(value)
            self.done[value] = found
        return self.done[value]

    def _named(self, value: Any, name: str, type_: Type) -> Term:
        if self.symbols.setdefault(name, value) != value:
            raise TermError(f"two different SymPy objects are called {name}; rename one")
        known = lift(self.components[name]) if name in self.components else self.wholes.get(name)
        if known is None:
            return variable(name, type_)
        (whole,) = definitions.variables_of(known)
        if not known.type.matches(type_) or whole.type.time != type_.time:
            raise TermError(f"SymPy's {value} is not of the type of the variable {whole}")
        return known

    def _leaf(self, value: Any) -> Term | None:
        import sympy

        if value.is_Rational:
            return number(Fraction(int(value.p), int(value.q)))
        if value.is_Float:
            return number(_decimal(value))
        if isinstance(value, sympy.matrices.expressions.matexpr.MatrixElement):
            if not (value.parent.is_symbol and value.i.is_Integer and value.j.is_Integer):
                return None
            shape = _shape(value.parent)
            type_ = Type(Kind.MATRIX if shape[1:] else Kind.VECTOR, shape)
            whole = self._named(value.parent, value.parent.name, type_)
            return whole[(int(value.i), int(value.j))[: len(shape)]]
        is_function = isinstance(value, sympy.core.function.AppliedUndef)
        if not (value.is_Symbol or is_function):
            return None
        if not value.is_commutative or value.is_real is False or value.is_Wild:
            raise _no_counterpart(value)
        if is_function:
            time = self.term(value.args[0]) if len(value.args) == 1 else None
            if time is None or time.op != "variable" or time.type != REAL:
                raise _no_counterpart(value)
            return self._named(value, value.name, replace(REAL, time=time.data))
        if value.is_Indexed and not all(index.is_Integer for index in value.indices):
            return None
        # Two dummies of one name differ, also when they are converted one at a time.
        name = f"{value.name}_{value.dummy_index}" if value.is_Dummy else value.name
        return self._named(value, name, REAL)

    def _compound(self, value: Any) -> Term | None:
        import sympy

        if value.is_Add:
            parts = value.as_ordered_terms() if value.is_commutative else value.args
            return _sum(*map(self.term, parts))
        if value.is_Mul:
            return self._product(value.args)
        if value.is_Pow:
            return _power(self.term(value.base), self.term(value.exp))
        if isinstance(value, sympy.Piecewise) and value.args[-1].cond == sympy.true:
            result = self.term(value.args[-1].expr)
            for branch in reversed(value.args[:-1]):
                result = where(self.term(branch.cond), self.term(branch.expr), result)
            return result
        if type(value) is sympy.Derivative:
            result = self.term(value.expr)
            for by, order in value.variable_count:
                result = calculus.diff(result, self.term(by), self.term(order))  # type: ignore[arg-type]
            return result
        if type(value) is sympy.Integral and all(len(limits) == 3 for limits in value.limits):
            result = self.term(value.function)
            for limits in value.limits:
                result = calculus.integral(result, *map(self.term, limits))
            return result
        return self._applied(value)

    def _applied(self, value: Any) -> Term | None:
        kind = type(value).__name__
        if kind not in _FROM_CLASSES or not type(value).__module__.startswith(_SYMPYS_OWN):
            return None
        operands = [self.term(x) for x in value.args]
        kinds = {operand.type.kind for operand in operands}
        if kind in ("re", "im", "conjugate") and _may_be_complex(value.args[0]):
            return None
        if kind == "log" and len(operands) == 2:
            real = kinds == {Kind.REAL}
            return functions.log(operands[0]) / functions.log(operands[1]) if real else None
        if kinds <= {Kind.REAL, Kind.CONDITION} or kind in ("Equality", "Unequality"):
            return _FROM_CLASSES[kind](*operands)
        is_known = kinds == {Kind.QUAT} and kind in _OF_QUATERNIONS
        return _OF_QUATERNIONS[kind](*operands) if is_known else None

    def _product(self, factors: Sequence[Any]) -> Term:
        """Real divisors go below one bar. All other factors keep their order."""
        if factors[0].is_Number and factors[0].is_negative:
            size = [] if factors[0] == -1 and factors[1:] else [-factors[0]]
            return -self._product([*size, *factors[1:]])
        above, below = [], []
        for factor in factors:
            divides = factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative
            if divides and self.term(factor.base).type.kind is Kind.REAL:
                below.append(_power(self.term(factor.base), self.term(-factor.exp)))
            else:
                above.append(self.term(factor))
        top = reduce(operator.mul, above or [number(1)])
        return top / reduce(operator.mul, below) if below else top


def _no_counterpart(value: Any) -> TermError:
    return TermError(f"SymPy's {str(value)[:80]} has no counterpart among real terms")


def _power(base: Term, exponent: Term) -> Term:
    if exponent.op == "number" and exponent.data < 0 and base.type.kind is not Kind.MATRIX:
        return 1 / _power(base, -exponent)
    is_whole = exponent.op == "number" and exponent.data.denominator == 1
    if base.op == "number" and base.data < 0 and not is_whole:
        raise TermError(f"SymPy's power of {base} is complex, and has no counterpart")
    if exponent is number(Fraction(1, 2)) and base.type.kind is Kind.REAL:
        return scalars.sqrt(base)
    return base if exponent is number(1) else base**exponent


def _may_be_complex(value: Any) -> bool:
    """For real symbols, that is. Its parts then have values where the term would have none."""
    import sympy

    roots = [part for part in value.atoms(sympy.Pow) if not part.exp.is_Integer]
    return not all(x.is_real for x in (*roots, *value.atoms(sympy.log, sympy.asin, sympy.acos)))


def _decimal(value: Any) -> Fraction:
    """The shortest decimal that gives the Float back at its precision. `str` drops digits."""
    from mpmath import libmp

    *_, exponent, size = value._mpf_
    if abs(exponent + size) > _LARGEST_EXPONENT:
        raise TermError(f"the exponent of {value} is past the limit")
    digits = libmp.prec_to_dps(value._prec)
    for text in (libmp.to_str(value._mpf_, digits + more) for more in range(5)):
        if libmp.from_str(text, value._prec, "n") == value._mpf_:
            break
    return Fraction(text)


def _shape(matrix: Any) -> tuple[int, ...]:
    if not all(getattr(size, "is_Integer", True) for size in matrix.shape):
        raise _no_counterpart(matrix)
    rows, columns = map(int, matrix.shape)
    return (rows,) if columns == 1 else (rows, columns)
