"""`from_matrix` has a value for every matrix, but a meaning only near a rotation.

Its definition is total, so claims about it need no hypothesis. A kernel that uses it gains one: the
first two columns are nearly of length 1 and perpendicular, and the third is nearly their cross
product. Rounding a rotation to two decimals moves each of these by less than 0.02.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from symquat.declare.kernels import Specification
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning
from symquat.terms.term import Term, connect
from symquat.terms.types import MAT3

_TOLERANCE = Fraction(1, 10)


def with_near_rotations(spec: Specification) -> Specification:
    """With a hypothesis for each matrix that is read as a rotation, wherever it is so read."""
    known = set(spec.hypotheses)
    more = [x for x in dict.fromkeys(_needs(spec.outputs.values())) if x not in known]
    return replace(spec, hypotheses=(*spec.hypotheses, *more)) if more else spec


def _needs(roots: Iterable[Term]) -> Iterator[Term]:
    roots = list(roots)
    # For each term, when each of the matrices under it is read; None is always.
    read: dict[Term, dict[Term, Term | None]] = {}
    for term in walk(roots, _below):
        parts = [read[part] for part in _below(term)]
        if term.op == "where" and any(parts[1:]):
            for index, side in ((1, term.args[0]), (2, ~term.args[0])):
                parts[index] = {m: side if x is None else side & x for m, x in parts[index].items()}
        if is_call(term, "from_matrix") and term.args[0].type.matches(MAT3):
            parts += [] if _is_rotation(term.args[0]) else [{term.args[0]: None}]
        found = read[term] = {}
        for matrix, when in (item for part in parts for item in part.items()):
            other = found.get(matrix, when)
            if when is None or other is None:
                found[matrix] = None
            else:
                found[matrix] = when if when is other else other | when
    for matrix, when in (item for root in roots for item in read[root].items()):
        yield _near_rotation(matrix) if when is None else ~when | _near_rotation(matrix)


def _below(term: Term) -> tuple[Term, ...]:
    if term.op in ("at", "integral"):  # the matrix would be in terms of a bound variable
        return ()
    return (*term.args, *meaning(term)) if is_call(term, "jacobian") else meaning(term)


def _is_rotation(matrix: Term) -> bool:
    if matrix.op in ("mul", "transpose", "cast"):
        return all(part.type.matches(MAT3) and _is_rotation(part) for part in matrix.args)
    if matrix.op == "call":
        return is_call(matrix, "to_matrix") or _is_rotation(matrix.data.body)
    return matrix.type.rotation


def _near_rotation(m: Term) -> Term:
    def within(x: Term, centre: int) -> Term:
        return (centre - _TOLERANCE < x) & (x < centre + _TOLERANCE)

    a, b, c = ([m[i, j] for i in range(3)] for j in range(3))
    tests = [
        within(u[0] * v[0] + u[1] * v[1] + u[2] * v[2], int(u is v))
        for u, v in ((a, a), (b, b), (a, b))
    ]
    turns = ((0, 1, 2), (1, 2, 0), (2, 0, 1))
    tests += [within(a[i] * b[j] - a[j] * b[i] - c[k], 0) for i, j, k in turns]
    return call("near_rotation", (m,), connect("and", *tests), latex="")
