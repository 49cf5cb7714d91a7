"""Partial sums and products that several longer ones can share.

This is greedy pairwise elimination of common subexpressions. Products, and then sums, are taken as
lists of operands. The pair that occurs in most lists is formed once, until no pair occurs twice.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import add, mul

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr


def replaced(roots: Sequence[Expr], new: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
    """What each expression becomes. A new form is written in what lies under the old one."""
    done: dict[Expr, Expr] = {}
    for old in walk(roots):
        if old in new:
            (done[old],) = ex.substitute([new[old]], done)
        else:
            args = tuple(done[arg] for arg in old.args)
            done[old] = old if args == old.args else ex.rebuild(old, args)
    return done


def with_shared_pairs(roots: Sequence[Expr], leaves: Collection[Expr]) -> list[Expr]:
    """Constants count as factors, so 2xy and 2xz come to share 2x."""
    return _paired(_paired(roots, leaves, ("mul",)), leaves, ("add", "sub"))


def _paired(roots: Sequence[Expr], leaves: Collection[Expr], ops: Sequence[str]) -> list[Expr]:
    def joins(part: Expr) -> bool:
        return part.op in ops and part not in leaves

    def operands(part: Expr) -> list[Expr]:
        if not joins(part):
            return [part]
        first, second = map(operands, part.args)
        return first + [-x for x in second] if part.op == "sub" else first + second

    def below(part: Expr) -> Sequence[Expr]:
        return operands(part) if joins(part) else () if part in leaves else part.args

    parts = walk(roots, below)
    lists = {part: operands(part) for part in parts if joins(part)}
    is_sum = "add" in ops
    while pair := _commonest(list(lists.values()), is_sum):
        for items in lists.values():
            _merge(items, pair, is_sum)
    done = {part: part for part in parts if part in leaves}
    for part in parts:
        new = reduce(add if is_sum else mul, lists[part]) if part in lists else part
        (done[part],) = ex.substitute([new], done)
    return [done[root] for root in roots]


def _commonest(lists: Sequence[Sequence[Expr]], is_sum: bool) -> tuple[Expr, Expr] | None:
    counts: Counter[tuple[Expr, Expr]] = Counter()
    spelling: dict[tuple[Expr, Expr], tuple[Expr, Expr]] = {}
    for items in lists:
        for a, b in dict.fromkeys(combinations(items, 2)):
            if (a, b) not in spelling:
                for x, y in ((a, b), (-a, -b)) if is_sum else ((a, b),):
                    spelling[x, y] = spelling[y, x] = a, b
            counts[spelling[a, b]] += 1
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and counts[best] > 1 else None


def _merge(items: list[Expr], pair: tuple[Expr, Expr], is_sum: bool) -> None:
    a, b = pair
    cases = [(a, b, a + b), (-a, -b, -(a + b))] if is_sum else [(a, b, a * b)]
    for x, y, joined in cases:
        while x in items and items.count(y) > (x is y):
            items[items.index(x)] = joined
            items.remove(y)
