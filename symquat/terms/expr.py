"""Scalar expressions: the components that terms are lowered to, for proof and for code.

Expressions are interned, so `==` is identity. They keep the order and grouping in which they
were written; only constants, zeros and ones are folded. Folding may drop a division, so the
domain of a formula is read from its term (see `domain`), never from here.

| op | operands | data |
|---|---|---|
| const | | Fraction |
| var | | `Symbol` |
| pi | | |
| add sub mul div neg | 2, or 1 | |
| pow | base | integer exponent, 2 or more |
| a row of `primitives` | 1 or more | the order, if it has one |
| subroutine | entries of matrices | `Subroutine`; see `subroutines` |
| result | a subroutine | index |
| select | condition, then, otherwise | |
| hint | any expression, whose value it has | text |
| true false | | |
| lt le eq | 2 | |
| not and or | conditions | |
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

from symquat.terms.dag import walk
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.types import Kind, Type

FUNCTIONS = tuple(PRIMITIVES)
COMPARISONS = ("lt", "le", "eq")
_LARGEST_FOLDED_BITS = 100_000

Scalar: TypeAlias = "Expr | int | Fraction"


@dataclass(frozen=True)
class Symbol:
    """One component of a variable or, for `order` above 0, of its derivative in time."""

    name: str
    type: Type
    index: int = 0
    order: int = 0

    def __str__(self) -> str:
        name, shape = self.name + "'" * self.order, self.type.shape
        if self.type.kind is Kind.QUAT or shape == (3,):
            return f"{name}.{'wxyz'[self.index - shape[0]]}"
        if len(shape) == 2:
            return f"{name}[{self.index // shape[1]}, {self.index % shape[1]}]"
        return f"{name}[{self.index}]" if shape else name


class Expr:
    __slots__ = ("__weakref__", "args", "data", "op")

    op: str
    args: tuple[Expr, ...]
    data: Any

    def __repr__(self) -> str:
        if self.op in ("const", "var"):
            return str(self.data)
        return f"{self.op}({', '.join(map(repr, self.args))})" if self.args else self.op

    def __add__(self, other: Scalar) -> Expr:
        a, b = self, as_expr(other)
        if a.op == b.op == "const":
            return const(a.data + b.data)
        return b if a is ZERO else a if b is ZERO else node("add", (a, b))

    def __sub__(self, other: Scalar) -> Expr:
        a, b = self, as_expr(other)
        if a.op == b.op == "const":
            return const(a.data - b.data)
        return -b if a is ZERO else a if b is ZERO else node("sub", (a, b))

    def __neg__(self) -> Expr:
        if self.op == "const":
            return const(-self.data)
        return self.args[0] if self.op == "neg" else node("neg", (self,))

    def __mul__(self, other: Scalar) -> Expr:
        a, b = self, as_expr(other)
        if a.op == b.op == "const":
            return const(a.data * b.data)
        for factor, rest in ((a, b), (b, a)):
            if factor.op == "const" and factor.data in (-1, 0, 1):
                return ZERO if factor is ZERO else rest if factor is ONE else -rest
        return node("mul", (a, b))

    def __truediv__(self, other: Scalar) -> Expr:
        a, b = self, as_expr(other)
        if a.op == b.op == "const" and b is not ZERO:
            return const(a.data / b.data)
        return a if b is ONE or (a is ZERO and b is not ZERO) else node("div", (a, b))

    def __pow__(self, exponent: int) -> Expr:
        if exponent < 0:
            return ONE / self**-exponent
        if exponent < 2:
            return self if exponent else ONE
        if self.op == "const":
            bits = self.data.numerator.bit_length() + self.data.denominator.bit_length()
            if bits * exponent < _LARGEST_FOLDED_BITS:
                return const(self.data**exponent)
        return node("pow", (self,), exponent)

    def __radd__(self, other: Scalar) -> Expr:
        return as_expr(other) + self

    def __rsub__(self, other: Scalar) -> Expr:
        return as_expr(other) - self

    def __rmul__(self, other: Scalar) -> Expr:
        return as_expr(other) * self

    def __rtruediv__(self, other: Scalar) -> Expr:
        return as_expr(other) / self


_interned: WeakValueDictionary[Hashable, Expr] = WeakValueDictionary()


def node(op: str, args: tuple[Expr, ...] = (), data: Hashable = None) -> Expr:
    """The one expression with exactly this structure; nothing is folded."""
    key = (op, args, data)
    found = _interned.get(key)
    if found is None:
        found = Expr()
        found.op, found.args, found.data = op, args, data
        _interned[key] = found
    return found


def const(value: int | Fraction) -> Expr:
    return node("const", (), Fraction(value))


def var(symbol: Symbol) -> Expr:
    return node("var", (), symbol)


def as_expr(value: Scalar) -> Expr:
    return value if isinstance(value, Expr) else const(value)


ZERO, ONE, PI = const(0), const(1), node("pi")
TRUE, FALSE = node("true"), node("false")


def total(parts: Iterable[Expr]) -> Expr:
    return sum(parts, ZERO)


def apply(name: str, *operands: Scalar, order: int | None = None) -> Expr:
    """A primitive. Values that are plainly rational are folded."""
    args = tuple(map(as_expr, operands))
    if all(arg.op == "const" for arg in args):
        value = PRIMITIVES[name].rational(*(arg.data for arg in args), order=order)
        if value is not None:
            return const(value)
    return node(name, args, order)


def compare(op: str, left: Scalar, right: Scalar) -> Expr:
    """`left op right`, for op among lt, le, eq, gt, ge and ne."""
    a, b = as_expr(left), as_expr(right)
    if op == "ne":
        return negate(compare("eq", a, b))
    if op in ("gt", "ge"):
        return compare("lt" if op == "gt" else "le", b, a)
    if a.op == b.op == "const":
        holds = {"lt": a.data < b.data, "le": a.data <= b.data, "eq": a is b}[op]
        return TRUE if holds else FALSE
    return node(op, (a, b))


def negate(condition: Expr) -> Expr:
    if condition.op == "not":
        return condition.args[0]
    return {TRUE: FALSE, FALSE: TRUE}.get(condition) or node("not", (condition,))


def _connect(op: str, neutral: Expr, conditions: Iterable[Expr]) -> Expr:
    flat = (x for part in conditions for x in (part.args if part.op == op else (part,)))
    parts = tuple(dict.fromkeys(part for part in flat if part is not neutral))
    if negate(neutral) in parts:
        return negate(neutral)
    return node(op, parts) if len(parts) > 1 else parts[0] if parts else neutral


def all_of(conditions: Iterable[Expr]) -> Expr:
    return _connect("and", TRUE, conditions)


def any_of(conditions: Iterable[Expr]) -> Expr:
    return _connect("or", FALSE, conditions)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return any_of((negate(premise), conclusion))


def select(condition: Expr, then: Scalar, otherwise: Scalar) -> Expr:
    a, b = as_expr(then), as_expr(otherwise)
    if condition is TRUE or a is b:
        return a
    return b if condition is FALSE else node("select", (condition, a, b))


_BUILDERS: dict[str, Callable[..., Expr]] = {
    "add": Expr.__add__,
    "sub": Expr.__sub__,
    "mul": Expr.__mul__,
    "div": Expr.__truediv__,
    "neg": Expr.__neg__,
    "select": select,
    "not": negate,
    "and": lambda *parts: all_of(parts),
    "or": lambda *parts: any_of(parts),
}


def rebuild(old: Expr, args: Sequence[Expr]) -> Expr:
    """The same operation on other operands, folded."""
    if old.op in _BUILDERS:
        return _BUILDERS[old.op](*args)
    if old.op in FUNCTIONS:
        return apply(old.op, *args, order=old.data)
    if old.op in COMPARISONS:
        return compare(old.op, *args)
    if old.op == "pow":
        return args[0] ** int(old.data)
    return node(old.op, tuple(args), old.data)


def transform(roots: Sequence[Expr], step: Callable[[Expr], Expr]) -> list[Expr]:
    """Rebuild from the leaves up, passing each rebuilt node through `step`."""
    done: dict[Expr, Expr] = {}
    for old in walk(roots):
        done[old] = step(rebuild(old, [done[arg] for arg in old.args]))
    return [done[root] for root in roots]


def substitute(roots: Sequence[Expr], values: Mapping[Expr, Expr]) -> list[Expr]:
    """Replace subexpressions, all at once."""
    done: dict[Expr, Expr] = {}
    for old in walk(roots, lambda part: () if part in values else part.args):
        done[old] = values.get(old) or rebuild(old, [done[arg] for arg in old.args])
    return [done[root] for root in roots]


def symbols_of(roots: Iterable[Expr]) -> list[Expr]:
    """The `var` nodes that occur, in order of first occurrence."""
    return [part for part in walk(roots) if part.op == "var"]


def plainly_non_negative(expression: Expr) -> bool:
    """Whether the expression is built from squares, roots and the like, so that it is ≥ 0."""
    pending, seen = [expression], set()
    while pending:
        part = pending.pop()
        if part in seen or part is PI or (part.op in PRIMITIVES and PRIMITIVES[part.op].sign):
            continue
        seen.add(part)
        if part.op == "const":
            if part.data < 0:
                return False
        elif part.op == "select":
            pending.extend(part.args[1:])
        elif part.op not in ("add", "mul", "div", "pow", "hint"):
            return False
        elif part.op == "pow":
            pending.extend(part.args * (part.data % 2))
        elif part.op != "mul" or part.args[0] is not part.args[1]:
            pending.extend(part.args)
    return True
