"""From terms to scalar components, and back.

Lowering is one pass from the leaves up, remembered on each term. A quaternion or a matrix becomes
the tuple of its entries, and a call becomes its body. `diff` and `at` act on operands that are
already lowered, where no variable is bound any more, so that substitution cannot capture one.
The components have the term's value wherever the term is defined; `domain` says where that is.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TypeAlias

from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms import term as terms
from symquat.terms.builders import function, pi, where
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning
from symquat.terms.derivatives import differentiate
from symquat.terms.elimination import lowered
from symquat.terms.expr import ONE, ZERO, Expr, Symbol
from symquat.terms.routines import Form, routine
from symquat.terms.term import Term
from symquat.terms.types import REAL, Kind, Type

Parts: TypeAlias = tuple[Expr, ...]


def lower(term: Term) -> Parts:
    """The components: (w, x, y, z), entries row by row, or one real or condition."""
    if "parts" not in term.memo:
        for part in walk([term], lambda node: () if "parts" in node.memo else meaning(node)):
            if "parts" not in part.memo:
                operands = [operand.memo["parts"] for operand in meaning(part)]
                part.memo["parts"] = tuple(components(part, operands))
    parts: Parts = term.memo["parts"]
    return parts


def lower_one(term: Term) -> Expr:
    """The single component of a real number or a condition."""
    (only,) = lower(term)
    return only


def symbols(name: str, type_: Type, order: int = 0) -> Parts:
    """The components of a variable. A symmetric matrix repeats its upper triangle."""
    indices: Sequence[int] = range(type_.size)
    if type_.symmetric:
        n = type_.shape[0]
        indices = [min(i, j) * n + max(i, j) for i in range(n) for j in range(n)]
    return tuple(ex.var(Symbol(name, type_, index, order)) for index in indices)


def widen(parts: Parts, size: int) -> Parts:
    """A real as a real quaternion, or 0 as the zero of any type."""
    return parts + (ZERO,) * (size - len(parts))


def sides(comparison: Term) -> tuple[Parts, Parts]:
    """The components of the two sides of a comparison, equal in number."""
    left, right = map(lower, comparison.args)
    size = max(len(left), len(right))
    return widen(left, size), widen(right, size)


def sum_of_squares(parts: Sequence[Expr]) -> Expr:
    return ex.total(part * part for part in parts)


def hamilton(p: Parts, q: Parts) -> Parts:
    (a, b, c, d), (w, x, y, z) = p, q
    return (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


def _conjugate(q: Parts) -> Parts:
    return (q[0], -q[1], -q[2], -q[3])


def _product(left: Type, a: Parts, right: Type, b: Parts) -> Parts:
    if left.kind is Kind.REAL:
        return tuple(a[0] * part for part in b)
    if right.kind is Kind.REAL:
        return tuple(part * b[0] for part in a)
    if left.kind is Kind.QUAT:
        return hamilton(a, b)
    inner = right.shape[0]
    rows, columns = len(a) // inner, len(b) // inner
    return tuple(
        ex.total(
            x * y
            for x, y in zip(a[i * inner : (i + 1) * inner], b[j::columns], strict=True)
            if x is not ZERO and y is not ZERO
        )
        for i in range(rows)
        for j in range(columns)
    )


def _power(type_: Type, base: Parts, exponent: int) -> Parts:
    if type_.kind is Kind.REAL:
        return (base[0] ** exponent,)
    if exponent == 0:
        step = type_.shape[0] + 1
        return tuple(ZERO if index % step else ONE for index in range(type_.size))
    if exponent == 1:
        return base
    half = _power(type_, base, exponent // 2)
    square = _product(type_, half, type_, half)
    return _product(type_, square, type_, base) if exponent % 2 else square


def _condition(term: Term, operands: Sequence[Parts]) -> Expr:
    first = [parts[0] for parts in operands]
    match term.op:
        case "and":
            return ex.all_of(first)
        case "or":
            return ex.any_of(first)
        case "not":
            return ex.negate(first[0])
        case "implies":
            return ex.implies(*first)
        case "iff":
            return ex.all_of((ex.implies(*first), ex.implies(*reversed(first))))
        case "always":
            return first[0]
    pairs = list(zip(*sides(term), strict=True))
    if term.op == "ne" and len(pairs) > 1:
        return ex.compare("ne", sum_of_squares([a - b for a, b in pairs]), 0)
    return ex.all_of(ex.compare(term.op, a, b) for a, b in pairs)


def components(term: Term, operands: Sequence[Parts]) -> Sequence[Expr]:
    """The components of a term, from those of its operands."""
    if term.type.kind is Kind.ELEMENT:
        raise TermError("an algebra element has no components")
    size = term.type.size
    match term.op:
        case "variable":
            return symbols(term.data, term.type)
        case "number":
            return [ex.const(term.data)]
        case "pi":
            return [ex.PI]
        case "quat" | "vector" | "matrix" | "pose":
            return [part for parts in operands for part in parts]
        case "function":
            return [ex.apply(term.data[0], *(x for (x,) in operands), order=term.data[1])]
        case "routine":
            name, form = term.data
            return lowered(name, form, term.args[0].type.shape[0], operands)
        case "integral":
            raise TermError("an integral can stand in a claim, but not in a kernel")
    a, b = operands[0], operands[-1]
    match term.op:
        case "call" | "cast":
            return widen(a, size)
        case "hint":
            return [x if x.op == "const" else ex.node("hint", (x,), term.data) for x in a]
        case "add" | "sub":
            return list(map(getattr(operator, term.op), widen(a, size), widen(b, size)))
        case "neg":
            return [-part for part in a]
        case "mul":
            return _product(term.args[0].type, a, term.args[1].type, b)
        case "div" if len(b) == 1:
            return [part / b[0] for part in a]
        case "div":
            length = sum_of_squares(b)
            return [part / length for part in hamilton(widen(a, 4), _conjugate(b))]
        case "pow":
            return _power(term.type, a, term.data)
        case "entry":
            return [a[term.data]]
        case "vec":
            return a[1:]
        case "conj":
            return _conjugate(a)
        case "dot":
            return [ex.total(map(operator.mul, a, b))]
        case "transpose":
            rows, columns = term.type.shape
            return [a[j * rows + i] for i in range(rows) for j in range(columns)]
        case "where":
            pairs = zip(widen(operands[1], size), widen(b, size), strict=True)
            return [ex.select(a[0], then, otherwise) for then, otherwise in pairs]
        case "diff":
            return differentiate(a, b[0])
        case "at":
            return ex.substitute(a, dict(zip(operands[1], b, strict=True)))
    return [_condition(term, operands)]


def lift(expression: Expr, hints: bool = False) -> Term:
    """A term that lowers to this expression, so that it can be shown. Hints are kept if asked."""
    done: dict[Expr, Term] = {}
    for part in walk([expression]):
        done[part] = term = _lifted(part, [done[arg] for arg in part.args])
        if hints and part.op == "hint":
            done[part] = terms.make("hint", (term,), term.type.plain, part.data)
    return done[expression]


def _gathered(rows: Sequence[Sequence[Term]]) -> Term:
    """The matrix of these entries, under its own name if it has one."""
    matrix, first = terms.as_term(rows), rows[0][0]
    whole = first.args[0] if first.op == "entry" else matrix
    fits = whole.type.kind in (Kind.VECTOR, Kind.MATRIX) and whole.type.shape[0] == len(rows) > 1
    return whole if fits and lower(whole) == lower(matrix) else matrix


def _lifted(part: Expr, args: Sequence[Term]) -> Term:
    match part.op:
        case "const":
            return terms.number(part.data)
        case "pi":
            return pi
        case "var":
            symbol = part.data
            whole = terms.variable(symbol.name, symbol.type)
            for _ in range(symbol.order):
                time = terms.variable(symbol.type.time, REAL)
                whole = terms.make("diff", (whole, time), symbol.type.plain)
            return terms.entry(whole, symbol.index) if symbol.type.shape else whole
        case "add" | "sub" | "mul" | "div" | "neg" | "pow":
            return terms.make(part.op, tuple(args), REAL, part.data)
        case "subroutine":
            matrices = map(_gathered, part.data.matrices(args))
            return routine(part.data.name, *matrices, form=Form.OPAQUE)
        case "result":
            return terms.entry(args[0], part.data) if args[0].type.shape else args[0]
        case "hint":
            return args[0]
        case "select":
            return where(*args)
        case "true" | "false":
            return terms.compare("eq" if part is ex.TRUE else "ne", 0, 0)
        case "lt" | "le" | "eq":
            return terms.compare(part.op, *args)
        case "not" if args[0].op in ("eq", "lt", "le"):
            return terms.compare({"eq": "ne", "lt": "ge", "le": "gt"}[args[0].op], *args[0].args)
        case "not" | "and" | "or":
            return terms.connect(part.op, *args)
    return function(part.op, *args, order=part.data)
