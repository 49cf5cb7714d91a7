"""Reading a printed C function back as expressions, by symbolic execution of its syntax tree.

Both sides of an `if` are run, and a variable on which they differ becomes a choice. The blocks
that test output pointers are run once each, which covers every pattern of NULL: a value that was
computed under such a test may be read only under one that implies it, and an output must be written
under the test of its own pointer alone. No input may be read after any output has been written, so
arrays may overlap; between `LONG` ones that holds for each index, unless the input's own entry was
written there. Each literal and each call must be of the function's precision, and nothing is an
integer but indices and conditions. Whatever is not known here is refused.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from symquat.codegen.backends.c import names, routines
from symquat.codegen.backends.c.parsing import Tree, declared, definition, kind, unexpected, whole
from symquat.codegen.backends.c.precision import PI, Precision
from symquat.codegen.signature import Signature, Slot
from symquat.codegen.verify.checking import Meaning, Unreadable, readable
from symquat.terms import expr as ex
from symquat.terms import subroutines
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES, spellings

PLACEHOLDER = "kernel"
LONG = 64  # an input and a lone output that both have more entries must be the same array, or apart

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_COMPARISONS = {"<": "lt", "<=": "le", "==": "eq"}
_MIRRORED = {">": "lt", ">=": "le"}
_LITERAL = re.compile(r"\d+(\.\d+(e-?\d+)?|e-?\d+)")


def is_returned(signature: Signature) -> bool:
    return [slot.shape for slot in signature.outputs] == [()]


def is_streamed(signature: Signature) -> bool:
    return [slot.size > LONG for slot in signature.outputs] == [True]


def is_condition(value: Expr) -> bool:
    return value.op in (*ex.COMPARISONS, "not", "and", "or")


class _Partial(NamedTuple):
    """A choice of which some side has no value."""

    test: Expr
    then: _Value
    otherwise: _Value


_Value: TypeAlias = Expr | _Partial | None


@dataclass(frozen=True)
class _Variable:
    """`guard` are the outputs of which one is wanted where it was assigned."""

    is_test: bool
    value: _Value = None
    guard: frozenset[str] = frozenset()
    is_constant: bool = False


@dataclass
class _Array:
    """`role` is input, output, pointer (to one output) or local."""

    role: str
    entries: list[Expr | None]
    guard: frozenset[str] = frozenset()


@dataclass
class _Reading:
    precision: Precision
    scope: dict[str, _Variable | _Array] = field(default_factory=dict)
    truths: Mapping[Expr, bool] = field(default_factory=dict)
    optional: frozenset[str] = frozenset()  # the outputs that may be NULL
    guard: frozenset[str] = frozenset()  # empty outside all tests of pointers
    written: dict[int, Expr] = field(default_factory=dict)  # the last at each index, in any output
    streams: bool = False  # whether the output is a lone long one
    depth: int = 0

    def declare(self, name: str, found: _Variable | _Array) -> None:
        if name in self.scope or names.variable(name) != name:
            raise Unreadable(f"the name {name} may mean something else")
        self.scope[name] = found

    def block(self, tree: Tree) -> None:
        if tree is not None and kind(tree) not in ("Compound", "If"):
            raise unexpected(tree)
        outer = set(self.scope)
        self.depth += 1
        for statement in [tree] if kind(tree) == "If" else getattr(tree, "block_items", None) or ():
            self.statement(statement)
        self.depth -= 1
        self.scope = {name: found for name, found in self.scope.items() if name in outer}

    def statement(self, tree: Tree) -> None:
        match kind(tree):
            case "Decl":
                self.declaration(tree)
            case "Assignment" if tree.op == "=" and kind(tree.lvalue) == "ID":
                self.assign(tree.lvalue.name, tree.rvalue)
            case "Assignment" if tree.op == "=":
                self.store(tree.lvalue, self.real(tree.rvalue))
            case "If" if guard := self.pointers(tree.cond):
                if self.depth or tree.iffalse:
                    raise Unreadable("an output is tested inside a block, or has an else")
                self.guard = guard
                self.block(tree.iftrue)
                self.guard = frozenset()
            case "If":
                self.fork(self.condition(tree.cond), tree.iftrue, tree.iffalse)
            case "Cast" if declared(tree.to_type) == "void" and kind(tree.expr) == "ID":
                if tree.expr.name not in self.scope:
                    raise unexpected(tree)
            case "FuncCall" if self.callee(tree)[0] == "mask":
                self.mask(tree)
            case "FuncCall":
                self.subroutine(tree)
            case _:
                raise unexpected(tree)

    def declaration(self, tree: Tree) -> None:
        type_, real = declared(tree), self.precision.type
        if size := re.fullmatch(rf"{real}\[(\d+)\]", type_):
            entries: list[Expr | None] = [None] * int(size[1])
            if tree.init is not None:
                if kind(tree.init) != "InitList" or len(tree.init.exprs) != len(entries):
                    raise unexpected(tree)
                entries = [self.real(entry) for entry in tree.init.exprs]
            self.declare(tree.name, _Array("local", entries, self.guard))
        elif type_ in (real, "int") and (tree.init is None or whole(tree.init) == 0):
            self.declare(tree.name, _Variable(type_ == "int"))  # such a zero may not be read
        elif type_ in (f"const {real}", "const int") and tree.init is not None:
            value = self.condition(tree.init) if "int" in type_ else self.real(tree.init)
            self.declare(tree.name, _Variable("int" in type_, value, self.guard, True))
        else:
            raise unexpected(tree)

    def assign(self, name: str, tree: Tree) -> None:
        found = self.scope.get(name)
        if not isinstance(found, _Variable) or found.is_constant or found.value is not None:
            raise Unreadable(f"{name} cannot be assigned here")
        value = self.condition(tree) if found.is_test else self.real(tree)
        self.scope[name] = replace(found, value=value, guard=self.guard)

    def pointers(self, tree: Tree) -> frozenset[str]:
        """The outputs in a test such as `first || second`. None, for any other test."""
        if kind(tree) == "BinaryOp" and tree.op == "||":
            left, right = self.pointers(tree.left), self.pointers(tree.right)
            return left and right and left | right
        return self.optional & {tree.name} if kind(tree) == "ID" else frozenset()

    def fork(self, test: Expr, then: Tree, otherwise: Tree) -> None:
        if test.op == "not":
            test, then, otherwise = test.args[0], otherwise, then
        before, truths, sides = self.scope, self.truths, []
        for holds, body in ((True, then), (False, otherwise)):
            self.scope = {k: v for k, v in before.items() if not isinstance(v, _Array)}
            self.truths = {**truths, test: holds}
            self.block(body)
            sides.append(self.scope)
        self.scope, self.truths = dict(before), truths
        for name, first in sides[0].items():
            if first is not (second := sides[1][name]):
                assert isinstance(first, _Variable) and isinstance(second, _Variable)
                a, b = first.value, second.value
                value: _Value = _Partial(test, a, b)
                if isinstance(a, Expr) and isinstance(b, Expr) and not first.is_test:
                    value = ex.node("select", (test, a, b))
                self.scope[name] = replace(first, value=value, guard=self.guard)

    def place(self, tree: Tree) -> tuple[str, _Array, int]:
        """Arrays from outside a branch are out of its reach."""
        if kind(tree) == "UnaryOp" and tree.op == "*":
            base, index = tree.expr, None
        elif kind(tree) == "ArrayRef":
            base, index = tree.name, whole(tree.subscript)
        else:
            raise unexpected(tree)
        array = self.array(base)
        if (index is None) != (array.role == "pointer") or (index or 0) >= len(array.entries):
            raise Unreadable(f"an index is outside {base.name}")
        return base.name, array, index or 0

    def array(self, tree: Tree) -> _Array:
        found = self.scope.get(tree.name) if kind(tree) == "ID" else None
        if not isinstance(found, _Array):
            raise unexpected(tree)
        return found

    def store(self, target: Tree, value: Expr) -> None:
        self.write(*self.place(target), value)

    def mask(self, tree: Tree) -> None:
        args = self.callee(tree)[1]
        if len(args) != 3:
            raise unexpected(tree)
        test, array = self.condition(args[0]), self.array(args[2])
        values = [entry for entry in array.entries if entry is not None]
        if len(values) != len(array.entries):
            raise Unreadable(f"an entry of {args[2].name} is not written before it is masked")
        if len(values) != whole(args[1]):
            raise Unreadable(f"{args[2].name} is masked in part, or beyond its end")
        for index, value in enumerate(values):
            self.write(args[2].name, array, index, ex.node("select", (test, value, ex.node("nan"))))

    def write(self, name: str, array: _Array, index: int, value: Expr) -> None:
        if array.role not in ("output", "pointer"):
            raise Unreadable(f"{name} is written to, and is no output")
        if self.guard != self.optional & {name}:
            raise Unreadable(f"{name} is not written exactly when it is wanted")
        array.entries[index] = value
        self.written[index] = value

    def subroutine(self, tree: Tree) -> None:
        name, args = self.callee(tree)
        if name not in subroutines.NAMES or len(args) != 3 + (name == "solve"):
            raise unexpected(tree)
        routine = subroutines.Subroutine(name, tuple(map(whole, args[:-2])))
        work, found = map(self.array, args[-2:])
        operands = [entry for entry in work.entries if entry is not None]
        sizes = sum(n * m for n, m in routine.shapes), routines.room(routine)
        # An array of another block would keep these results where the call was skipped.
        is_own = work.guard == found.guard == self.guard
        if not (work.role == found.role == "local" and work is not found and is_own) or (
            (len(operands), len(found.entries)) != sizes or len(work.entries) != len(operands)
        ):
            raise Unreadable(f"{name} is given the wrong arrays")
        work.entries = [None] * len(operands)
        found.entries = [*routine.applied_to(operands), *[None] * (sizes[1] - routine.results)]

    def callee(self, tree: Tree) -> tuple[str | None, list[Tree]]:
        """The name of the routine of this precision, if it is one, and the arguments."""
        if kind(tree.name) != "ID":
            raise unexpected(tree)
        name, precision = routines.parts(tree.name.name)
        is_routine = tree.name.name.startswith(f"{names.DETAIL}_") and precision is self.precision
        return name if is_routine else None, tree.args.exprs if tree.args else []

    def variable(self, name: str, is_test: bool) -> Expr:
        found = self.scope.get(name)
        if not isinstance(found, _Variable) or found.is_test != is_test:
            raise Unreadable(f"{name} is no {'condition' if is_test else 'number'} here")
        value = found.value
        while isinstance(value, _Partial) and value.test in self.truths:
            value = value.then if self.truths[value.test] else value.otherwise
        is_implied = not found.guard or (self.guard and self.guard <= found.guard)
        if not isinstance(value, Expr) or not is_implied:
            raise Unreadable(f"{name} may have no value where it is read")
        return value

    def condition(self, tree: Tree) -> Expr:
        match kind(tree), getattr(tree, "op", None):
            case "ID", _:
                return self.variable(tree.name, is_test=True)
            case "UnaryOp", "!":
                return ex.negate(self.condition(tree.expr))
            case "BinaryOp", "&&" | "||":
                connect = ex.all_of if tree.op == "&&" else ex.any_of
                return connect(map(self.condition, (tree.left, tree.right)))
            case "BinaryOp", "!=":
                return ex.negate(ex.node("eq", (self.real(tree.left), self.real(tree.right))))
            case "BinaryOp", op if op in _COMPARISONS:
                return ex.node(_COMPARISONS[op], (self.real(tree.left), self.real(tree.right)))
            case "BinaryOp", op if op in _MIRRORED:
                return ex.node(_MIRRORED[op], (self.real(tree.right), self.real(tree.left)))
            case "FuncCall", _ if len(args := self.callee(tree)[1]) == 1:
                if tree.name.name == "isnan" and (tested := self.real(args[0])).op == "var":
                    return ex.negate(ex.node("eq", (tested, tested)))
        raise unexpected(tree)

    def real(self, tree: Tree) -> Expr:
        match kind(tree), getattr(tree, "op", None):
            case "ID", _ if tree.name == "NAN" and self.precision.letter:
                return ex.node("nan")
            case "Cast", _ if kind(tree.expr) == "ID" and tree.expr.name == "NAN":
                if declared(tree.to_type) == self.precision.type:
                    return ex.node("nan")
            case "ID", _:
                return self.variable(tree.name, is_test=False)
            case "Constant", _:
                return self.literal(tree.value)
            case "UnaryOp", "-":
                return -self.real(tree.expr)
            case "BinaryOp", op if op in _ARITHMETIC:
                a, b = self.real(tree.left), self.real(tree.right)
                is_quotient = op == "/" and a.op == b.op == "const"
                return a / b if is_quotient else ex.node(_ARITHMETIC[op], (a, b))
            case "TernaryOp", _:
                sides = map(self.real, (tree.iftrue, tree.iffalse))
                return ex.node("select", (self.condition(tree.cond), *sides))
            case "ArrayRef", _:
                _, array, index = self.place(tree)
                is_long, given = self.streams and len(array.entries) > LONG, array.entries[index]
                is_lost = self.written.get(index, given) is not given if is_long else self.written
                if array.role == "input" and given is None:
                    raise Unreadable("it reads a symmetric input below the diagonal")
                if array.role == "input" and is_lost:
                    raise Unreadable("it reads after writing, though an output may be an input")
                if array.role in ("input", "local") and given:
                    return given
            case "FuncCall", _:
                return self.call(tree)
        raise unexpected(tree)

    def literal(self, text: str) -> Expr:
        digits = text.removesuffix(self.precision.letter)
        if digits + self.precision.letter != text or not _LITERAL.fullmatch(digits):
            raise Unreadable(f"{text} is not a {self.precision.type}")
        if not self.precision.holds(Fraction(digits)):
            raise Unreadable(f"{text} is outside the range of a {self.precision.type}")
        return ex.PI if digits == PI else ex.const(Fraction(digits))

    def call(self, tree: Tree) -> Expr:
        name, args = self.callee(tree)
        if name == "binary_scale" and len(args) == 1:
            return ex.node("scale", tuple(self.compared(args[0])))
        if name in ("arc", "arc_quotient") and len(args) == 2:
            return routines.arcs(*map(self.real, args))[name]
        found = routines.meaning(name) if name else _library(self.precision).get(tree.name.name)
        if found is None:
            raise unexpected(tree)
        op, order = found
        if len(args) != (4 if op == "product_difference" else PRIMITIVES[op].arity):
            raise Unreadable(f"{tree.name.name} has the wrong number of arguments")
        return ex.node(op, tuple(map(self.real, args)), order)

    def compared(self, tree: Tree) -> list[Expr]:
        """The numbers of which this is the largest in size."""
        name, args = self.callee(tree) if kind(tree) == "FuncCall" else (None, [])
        if name == "larger" and len(args) == 2:
            return [value for arg in args for value in self.compared(arg)]
        return [self.real(tree)]


def _library(precision: Precision) -> dict[str, tuple[str, None]]:
    """Without those that have a routine, since they differ from the definition at zeros."""
    named = spellings("c").items()
    return {name + precision.letter: (op, None) for op, name in named if not routines.meaning(op)}


def _type_of(slot: Slot, real: str, is_input: bool) -> str:
    if slot.shape:
        return f"{'const ' * is_input}{real}[{slot.size}]"
    return real + "*" * (not is_input)


@dataclass(frozen=True)
class Reader:
    precision: Precision

    def __call__(
        self, source: str, signature: Signature, inputs: Sequence[Sequence[Expr]]
    ) -> Meaning:
        function, reading = definition(source), _Reading(self.precision)
        parameters = self._parameters(function, signature)
        for name, slot, parts in zip(parameters, signature.inputs, inputs, strict=False):
            given = _Array("input", readable(parts)) if slot.shape else _Variable(False, parts[0])
            reading.declare(name, given)
        targets = dict(zip(parameters[len(inputs) :], signature.outputs, strict=False))
        arrays = [
            _Array("output" if x.shape else "pointer", [None] * x.size) for x in targets.values()
        ]
        for name, array in zip(targets, arrays, strict=True):
            reading.declare(name, array)
        reading.optional = frozenset(targets if len(targets) > 1 else ())
        reading.streams = is_streamed(signature)
        body = list(function.body.block_items or ())
        last = body.pop() if body and is_returned(signature) else None
        for statement in body:
            reading.statement(statement)
        if is_returned(signature):
            if kind(last) != "Return" or last is None or last.expr is None:
                raise Unreadable("it does not end by returning its result")
            return Meaning([reading.real(last.expr)])
        outputs = [entry for array in arrays for entry in array.entries]
        if any(entry is None for entry in outputs):
            raise Unreadable("an entry of an output is not written")
        return Meaning(list(filter(None, outputs)))

    def _parameters(self, function: Tree, signature: Signature) -> list[str]:
        real, returns = self.precision.type, is_returned(signature)
        if (
            kind(function) != "FuncDef"
            or function.param_decls
            or kind(function.decl.type) != "FuncDecl"
        ):
            raise Unreadable("the text is not one function")
        head = function.decl
        parameters = head.type.args.params if head.type.args else []
        wanted = [_type_of(slot, real, True) for slot in signature.inputs]
        wanted += (_type_of(slot, real, False) for slot in signature.outputs if not returns)
        if (
            (head.name, head.storage, head.funcspec) != (PLACEHOLDER, ["static"], ["inline"])
            or declared(head.type.type) != (real if returns else "void")
            or list(map(declared, parameters)) != (wanted or ["void"])
            or not all(parameter.name for parameter in parameters[: len(wanted)])
        ):
            raise Unreadable("the function has the wrong signature")
        return [parameter.name for parameter in parameters[: len(wanted)]]
