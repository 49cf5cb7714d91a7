"""Reading a printed Python function back as expressions, by symbolic execution.

The function's syntax tree is run with symbols for arguments. Both sides of an `if` are run, and a
variable on which they differ becomes a choice. A loop over rows is run once, for the row `i`, and
nothing may pass from one turn to the next. Whatever is not known here is refused.
"""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from symquat.codegen.approximation import Routines
from symquat.codegen.verify.checking import Unreadable
from symquat.terms import expr as ex
from symquat.terms import subroutines
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES, spellings

_BINARY: dict[type, str] = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div"}
_LOGIC: dict[type, str] = {ast.And: "and", ast.BitAnd: "and", ast.Or: "or", ast.BitOr: "or"}
_COMPARISONS: dict[type, str] = {ast.Lt: "lt", ast.LtE: "le", ast.Eq: "eq", ast.NotEq: "eq"}
_MIRRORED: dict[type, str] = {ast.Gt: "lt", ast.GtE: "le"}


@dataclass(frozen=True)
class Vocabulary:
    """What the names in a back end's text mean.

    `library` is the module that has `pi` and `nan`, and `routines` are those in `_special`. `calls`
    says of each other function which primitive it is, or else that it is one of these:

    | meaning | arguments | value |
    |---|---|---|
    | isnan | x | whether x is NaN |
    | not | test | its negation |
    | select | test, a, b | a if the test holds, else b |
    | mask | test, a | a if the test holds, else NaN |
    | widen | x, its sizes | x in double precision |

    With `inverts`, the library gives truth values that `~` negates; on Python's own it does not.
    """

    library: str
    calls: Mapping[str, str]
    routines: Routines
    inverts: bool = False


def library_calls(module: str, spelling: str) -> dict[str, str]:
    """The functions of a module whose names are in this column of the table of primitives.

    Those of two operands are left out: libraries differ from the definitions at signed zeros.
    """
    named = spellings(spelling).items()
    calls = {f"{module}.{name}": op for op, name in named if PRIMITIVES[op].arity == 1}
    return calls | {f"{module}.isnan": "isnan"}


class Stride(NamedTuple):
    """step * i + offset, for the index i of the loop."""

    step: int
    offset: int


@dataclass
class Array:
    """A flat array, of which each turn of the loop may touch one row."""

    row: list[Expr | None]
    writable: bool = False


@dataclass
class Reading:
    """Runs a function on symbols. `limits` keep its approximations within their ranges."""

    vocabulary: Vocabulary
    record: str | None = None
    scope: dict[str, Any] = field(default_factory=dict)
    limits: list[Expr] = field(default_factory=list)

    def run(self, source: str, arguments: Sequence[Any]) -> Any:
        match ast.parse(source).body:
            case [ast.FunctionDef(args=args, body=[*body, ast.Return(result)], decorator_list=[])]:
                if result is None or args.defaults or args.kwonlyargs or args.vararg or args.kwarg:
                    raise Unreadable("the function has an unusual signature")
                self.bind([arg.arg for arg in args.args], list(arguments))
                self.statements(body, top=True)
                return self.value(result)
        raise Unreadable("the text is not one function that ends by returning")

    def bind(self, names: Sequence[str], values: Sequence[Any]) -> None:
        if len(names) != len(values) or len(set(names)) != len(names):
            raise Unreadable("the function has the wrong arguments")
        self.scope |= dict(zip(names, values, strict=True))

    def statements(self, body: Sequence[ast.stmt], top: bool = False) -> None:
        for statement in body:
            match statement:
                case ast.Assign([ast.Name(name)], ast.Call(function, [ast.Name(same)], [])) if (
                    name == same and self.vocabulary.calls.get(ast.unparse(function)) == "widen"
                ):
                    _real(self.scope[name])
                case ast.Assign(
                    [ast.Name("_values")],
                    ast.Call(ast.Attribute(ast.Name("_linear"), name), args, []),
                ) if "_linear" not in self.scope:
                    self.scope["_values"] = self.subroutine(name, args)
                case ast.Assign([target], value):
                    self.assign(target, self.value(value))
                case ast.AugAssign(ast.Name("all_usual"), ast.BitAnd(), value) if "i" in self.scope:
                    before = self.scope["all_usual"]
                    self.scope["all_usual"] = ex.all_of((before, self.condition(value)))
                case ast.If(test, then, otherwise):
                    self.fork(self.condition(test), then, otherwise)
                case ast.For(
                    ast.Name("i"), ast.Call(ast.Name("range"), [ast.Name("count")], []), turn, []
                ) if top and self.scope.pop("count", None) == "count" and "range" not in self.scope:
                    self.loop(turn)
                case _:
                    raise Unreadable(f"unexpected statement: {ast.unparse(statement)[:60]}")

    def loop(self, turn: Sequence[ast.stmt]) -> None:
        # Nothing but the arrays and the flag may carry over from one turn to the next.
        kept = {k: v for k, v in self.scope.items() if isinstance(v, Array) or k == "all_usual"}
        self.scope = {**kept, "i": Stride(1, 0)}
        self.statements(turn)
        self.scope = {name: self.scope[name] for name in kept}

    def fork(self, test: Expr, then: Sequence[ast.stmt], otherwise: Sequence[ast.stmt]) -> None:
        before, sides = self.scope, []
        for body in (then, otherwise):
            self.scope = {k: v for k, v in before.items() if not isinstance(v, Array)}
            self.statements(body)
            sides.append(self.scope)
        self.scope = {name: value for name, value in before.items() if isinstance(value, Array)}
        for name in (sides[0].keys() & sides[1].keys()) - {"_values"}:
            a, b = sides[0][name], sides[1][name]
            self.scope[name] = a if a is b else ex.node("select", (test, _real(a), _real(b)))

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name("_"):
                pass
            case ast.Name(name) if name not in self.scope and not name.startswith("_"):
                self.scope[name] = value
            case ast.Tuple(parts) if type(value) is tuple and len(value) == len(parts):
                for part, item in zip(parts, value, strict=True):
                    self.assign(part, item)
            case ast.Subscript(ast.Name(name), index) if isinstance(self.scope.get(name), Array):
                array = self.scope[name]
                if not array.writable:
                    raise Unreadable(f"the input {name} is written to")
                array.row[self.position(array, index)] = _real(value)
            case _:
                raise Unreadable(f"unexpected assignment to {ast.unparse(target)[:60]}")

    def position(self, array: Array, index: ast.expr) -> int:
        match index:
            case ast.BinOp(start, ast.Add(), ast.Constant(int(offset))):
                pass
            case _:
                start, offset = index, 0
        wanted = "i" if len(array.row) == 1 else f"{len(array.row)} * i"
        in_loop = self.scope.get("i") == Stride(1, 0)
        if not in_loop or ast.unparse(start) != wanted or not 0 <= offset < len(array.row):
            raise Unreadable(f"the index {ast.unparse(index)} is outside its row")
        return offset

    def real(self, tree: ast.expr) -> Expr:
        return _real(self.value(tree))

    def condition(self, tree: ast.expr) -> Expr:
        found = self.value(tree)
        if not isinstance(found, Expr) or not _is_condition(found):
            raise Unreadable(f"{ast.unparse(tree)[:60]} is not a condition")
        return found

    def value(self, tree: ast.expr) -> Any:
        match tree:
            case ast.Name(name) if name in self.scope:
                return self.scope[name]
            case ast.Constant(True):
                return ex.TRUE
            case ast.Constant(float(literal)) if abs(literal) < float("inf"):
                return ex.const(Fraction(repr(literal)))
            case ast.Tuple(parts):
                return tuple(map(self.value, parts))
            case ast.Attribute(ast.Name(module), "pi" | "nan" as constant):
                if self.is_library(module):
                    return ex.node(constant)
            case ast.BinOp(left, ast.Div(), ast.Constant(int(below))) if below > 0:
                return ex.const(Fraction(_whole(left), below))
            case ast.BinOp(left, op, right) if type(op) in _BINARY:
                return ex.node(_BINARY[type(op)], (self.real(left), self.real(right)))
            case ast.BinOp(left, op, right) if type(op) in _LOGIC:
                return _connected(_LOGIC[type(op)], [self.condition(left), self.condition(right)])
            case ast.BoolOp(logic, parts):
                return _connected(_LOGIC[type(logic)], list(map(self.condition, parts)))
            case ast.UnaryOp(ast.USub(), operand):
                return -self.real(operand)
            case ast.UnaryOp(ast.Not(), operand):
                return ex.negate(self.condition(operand))
            case ast.Compare(left, [relation], [right]) if type(relation) in _COMPARISONS:
                test = ex.node(_COMPARISONS[type(relation)], (self.real(left), self.real(right)))
                return ex.negate(test) if isinstance(relation, ast.NotEq) else test
            case ast.Compare(low, [first, second], [middle, high]):
                links = ast.Compare(low, [first], [middle]), ast.Compare(middle, [second], [high])
                return ex.all_of(map(self.condition, links))
            case ast.Compare(left, [relation], [right]) if type(relation) in _MIRRORED:
                return ex.node(_MIRRORED[type(relation)], (self.real(right), self.real(left)))
            case ast.UnaryOp(ast.Invert(), ast.Call(ast.Attribute(ast.Name(module))) as operand):
                if self.vocabulary.inverts and self.is_library(module):
                    return ex.negate(self.condition(operand))
            case ast.IfExp(test, then, otherwise):
                return ex.node("select", (self.condition(test), *map(self.real, (then, otherwise))))
            case ast.Subscript(ast.Name(name), index) if name in self.scope:
                return self.element(self.scope[name], index)
            case ast.Call(ast.Attribute(ast.Name(module), name), args, []):
                if module not in self.scope:
                    return self.call(f"{module}.{name}", args)
        raise Unreadable(f"unexpected expression: {ast.unparse(tree)[:60]}")

    def is_library(self, module: str) -> bool:
        return module == self.vocabulary.library and module not in self.scope

    def element(self, whole: Any, index: ast.expr) -> Expr:
        if isinstance(whole, Array):
            arrays = (x for x in self.scope.values() if isinstance(x, Array) and x.writable)
            if any(any(array.row) for array in arrays):
                raise Unreadable("it reads after writing, though an output may be an input")
            return _real(whole.row[self.position(whole, index)])
        if isinstance(whole, list) and 0 <= _whole(index) < len(whole):
            return _real(whole[_whole(index)])
        raise Unreadable(f"unexpected index: {ast.unparse(index)[:60]}")

    def call(self, name: str, args: Sequence[ast.expr]) -> Any:
        match self.vocabulary.calls.get(name), args:
            case "select", [test, then, otherwise]:
                return ex.node("select", (self.condition(test), *map(self.real, (then, otherwise))))
            case "isnan", [operand]:
                return ex.negate(ex.node("eq", (self.real(operand),) * 2))
            case "widen", [operand, *sizes]:
                whole = self.value(operand)
                if _shape_of(whole) == tuple(map(_whole, sizes)):
                    return whole
            case "mask", [test, then]:
                return ex.node("select", (self.condition(test), self.real(then), ex.node("nan")))
            case "not", [test]:
                return ex.negate(self.condition(test))
            case str(op), [ast.Tuple([_, *_] as parts)] if op in PRIMITIVES and _arity(op) is None:
                return ex.node(op, tuple(map(self.real, parts)))
            case str(op), _ if op in PRIMITIVES and _arity(op) == len(args):
                return ex.node(op, tuple(map(self.real, args)))
        if name == f"_results.{self.record}":
            return tuple(map(self.value, args))
        return self.routine(name, args)

    def subroutine(self, name: str, args: Sequence[ast.expr]) -> list[Expr]:
        matrices = list(map(self.value, args))
        shapes = list(map(_shape_of, matrices))
        if name not in subroutines.NAMES or len(args) != 1 + (name == "solve"):
            raise Unreadable(f"unexpected call of _linear.{name}")
        routine = subroutines.Subroutine(name, tuple(shape[-1] for shape in shapes if shape))
        if shapes != routine.shapes or any(
            _shape_of(row) != (len(rows[0]),) for rows in matrices for row in rows
        ):
            raise Unreadable(f"_linear.{name} is given matrices of the wrong shapes")
        return routine.applied_to([_real(x) for rows in matrices for row in rows for x in row])

    def routine(self, name: str, args: Sequence[ast.expr]) -> Expr:
        module, _, function = name.partition(".")
        meaning = self.vocabulary.routines.meaning(function) if module == "_special" else None
        if meaning is None:
            raise Unreadable(f"unexpected call of {name}")
        op, order = meaning
        if len(args) != _arity(op):
            raise Unreadable(f"{name} has the wrong number of arguments")
        found = ex.node(op, tuple(map(self.real, args)), order)
        if function != f"{op}{'' if order is None else order}":
            limit = self.vocabulary.routines.within_limit(found)
            if limit is None:
                raise Unreadable(f"the range of {name} is not known")
            self.limits.append(limit)
        return found


def _arity(op: str) -> int | None:
    return 4 if op == "product_difference" else PRIMITIVES[op].arity


def _shape_of(value: Any) -> tuple[int, ...]:
    return (len(value), *_shape_of(value[0])) if type(value) is tuple and value else ()


def _is_condition(found: Expr) -> bool:
    return found.op in (*ex.COMPARISONS, "not", "and", "or", "true")


def _real(found: Any) -> Expr:
    if not isinstance(found, Expr) or _is_condition(found):
        raise Unreadable("something that is not a number is used as one")
    return found


def _whole(tree: ast.expr) -> int:
    match tree:
        case ast.Constant(int(value)):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int(value))):
            return -value
    raise Unreadable(f"{ast.unparse(tree)[:60]} is not a whole number")


def _connected(op: str, parts: Sequence[Expr]) -> Expr:
    return ex.all_of(parts) if op == "and" else ex.any_of(parts)
