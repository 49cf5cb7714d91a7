"""Determinants and solutions of rational systems, by exact Gauss-Jordan elimination."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symquat.terms.subroutines import Subroutine


def exact_results(call: Subroutine, operands: Sequence[object]) -> list[Fraction] | None:
    """None if there are none, or if they cannot be had in this way."""
    entries = [x for x in operands if isinstance(x, Fraction)]
    if call.name not in ("det", "solve") or len(entries) < len(operands):
        return None
    rows = [[x for part in row for x in part] for row in zip(*call.matrices(entries), strict=True)]
    done: list[list[Fraction]] = []
    determinant = Fraction(1)
    while rows:
        index = next((i for i, row in enumerate(rows) if row[0]), None)
        if index is None:
            return [Fraction(0)] if call.name == "det" else None
        pivot, *rest = rows.pop(index)
        determinant *= -pivot if index % 2 else pivot
        unit = [x / pivot for x in rest]
        rows, done = _cleared(rows, unit), [*_cleared(done, unit), unit]
    return [determinant] if call.name == "det" else [x for row in done for x in row]


def _cleared(rows: list[list[Fraction]], unit: list[Fraction]) -> list[list[Fraction]]:
    return [
        [x - first * y for x, y in zip(rest, unit, strict=True)] if first else rest
        for first, *rest in rows
    ]
