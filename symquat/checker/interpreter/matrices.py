"""Determinants, solutions and Cholesky factors, by elimination on balls."""

from __future__ import annotations

from symquat.checker.interpreter.balls import Ball, Undefined, Unsure, Value
from symquat.checker.interpreter.functions import quotient, sqrt
from symquat.checker.interpreter.scopes import Scope
from symquat.terms.term import Term


def routine(scope: Scope, term: Term, a: Value, b: Value | None = None) -> Value:
    name, n = term.data[0], term.args[0].type.shape[0]
    if name == "inverse":
        b = [scope.trial.number(int(i == j)) for i in range(n) for j in range(n)]
    width = len(b or ()) // n
    scope.trial.spend(n * n * (n + 2 * width))
    rows = [a[i * n : i * n + n] + (b or [])[i * width : i * width + width] for i in range(n)]
    if name in ("inverse", "solve"):
        return _solution(scope, rows)
    if name == "det":
        return [_determinant(scope, rows)]
    if name == "cholesky":
        return _factor(scope, rows)
    raise Unsure


def _pivot_row(scope: Scope, rows: list[Value]) -> int | None:
    """The row that begins with the largest entry, or None if they all begin with zero."""
    best = max(range(len(rows)), key=lambda i: rows[i][0].least_size())
    return best if any(scope.sign(row[0]) for row in (rows[best], *rows)) else None


def _cleared(rows: list[Value], unit: Value) -> list[Value]:
    """Less the multiples of the row (1, *unit) that take away their first entries."""
    return [[x - row[0] * y for x, y in zip(row[1:], unit, strict=True)] for row in rows]


def _determinant(scope: Scope, rows: list[Value]) -> Ball:
    product = scope.trial.number(1)
    while len(rows) > 1:
        index = _pivot_row(scope, rows)
        if index is None:
            return scope.trial.number(0)
        pivot, *rest = rows.pop(index)
        product *= -pivot if index % 2 else pivot
        rows = _cleared(rows, [x / pivot for x in rest])
    return product * rows[0][0]


def _solution(scope: Scope, rows: list[Value]) -> Value:
    """The Gauss-Jordan method."""
    done: list[Value] = []
    while rows:
        index = _pivot_row(scope, rows)
        if index is None:
            raise Undefined("a matrix is singular")
        pivot, *rest = rows.pop(index)
        unit = [x / pivot for x in rest]
        rows, done = _cleared(rows, unit), [*_cleared(done, unit), unit]
    return [x for row in done for x in row]


def _factor(scope: Scope, rows: list[Value]) -> Value:
    """Column by column: each takes its outer product from what is left."""
    n, zero = len(rows), scope.trial.number(0)
    columns: list[Value] = []
    while rows:
        if scope.sign(rows[0][0]) <= 0:
            raise Undefined("a matrix is not positive definite")
        root = sqrt(scope, rows[0][0])
        column = [quotient(scope, row[0], root) for row in rows]
        columns.append([zero] * (n - len(rows)) + column)
        scaled = [[x, *row[1:]] for x, row in zip(column, rows, strict=True)]
        rows = _cleared(scaled[1:], column[1:])
    return [column[i] for i in range(n) for column in columns]
