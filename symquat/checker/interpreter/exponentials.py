"""The matrix exponential: the power series of a small fraction of the matrix, then squarings."""

from __future__ import annotations

from math import isqrt

from symquat.checker.interpreter.balls import Unsure, Value, dot
from symquat.checker.interpreter.scopes import Meaning, Scope
from symquat.terms.term import Term
from symquat.terms.types import Kind

_LARGEST_ENTRY = 20  # in bits


def _summed(scope: Scope, term: Term, a: Value) -> Value:
    n, trial = term.type.shape[0], scope.trial

    def product(left: Value, right: Value) -> Value:
        trial.spend(n * sum(x.sign() != 0 for x in left))
        return [dot(left[i : i + n], right[j::n]) for i in range(0, n * n, n) for j in range(n)]

    size = max(-trial.bits, *(x.size() for x in a))
    if size > _LARGEST_ENTRY:
        raise Unsure
    # With row sums below 2^-small, the terms after the k-th add up to less than 2^-(small·k).
    small = isqrt(trial.bits)
    halvings = max(0, int(size) + n.bit_length() + small)
    fraction = [x.scaled(-halvings) for x in a]
    total = power = [trial.number(int(k % (n + 1) == 0)) for k in range(n * n)]
    for k in range(1, small + 3):
        power = [x / trial.number(k) for x in product(power, fraction)]
        total = [x + y for x, y in zip(total, power, strict=True)]
    total = [x.widened(trial.number(1).scaled(-small * (small + 2))) for x in total]
    for _ in range(halvings):
        total = product(total, total)
    for x in total:
        trial.note(x)  # as with the exponential of a real
    return total


def matrix_exp(call: Term) -> Meaning | None:
    return Meaning(_summed, call.args) if call.type.kind is Kind.MATRIX else None
