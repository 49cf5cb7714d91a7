"""Names for the variables of a program.

A value is called what its author called it; failing that, after the output that it is; failing
that, after its operation and operands, as `q_xy` or `sin_angle`. A repeated name gets a number.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from symquat.codegen.signature import component_suffixes
from symquat.errors import TermError
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.primitives import PRIMITIVES, spellings
from symquat.terms.term import Term

_EASILY_MISREAD = ("l", "O", "I", "_")
_LONGEST = 24
_BY_OPERATION = {
    "add": "total",
    "sub": "difference",
    "mul": "product",
    "div": "ratio",
    "neg": "opposite",
    "select": "chosen",
    **spellings("noun"),
    "product_difference": "minor",
    **dict.fromkeys(("lt", "le", "eq", "not", "and", "or"), "test"),
}


def labels_of(
    names: Sequence[tuple[str, Term]], shared: Mapping[Expr, tuple[bool, Expr]]
) -> dict[Expr, str]:
    """The author's names, for the values that they became."""
    labels: dict[Expr, str] = {}
    for name, term in names:
        if _is_terse(name, term):
            continue
        with suppress(TermError):  # it has no components, and the kernel does not use it
            for part, suffix in zip(lower(term), component_suffixes(term.type), strict=True):
                if part in shared and not shared[part][0]:
                    labels.setdefault(shared[part][1], name + suffix)
    return labels


def _is_terse(name: str, term: Term) -> bool:
    """A letter for a component says nothing away from the line that unpacked it."""
    return name == "_" or (term.op == "entry" and len(name) == 1 and name not in "wxyz")


class Names:
    """Gives out each name once. `labels` are what the author called some of the values."""

    def __init__(self, labels: Mapping[Expr, str], taken: Iterable[str] = ()) -> None:
        self.labels = labels
        self.taken = {*_EASILY_MISREAD, *taken}
        self.fallbacks: dict[Expr, str] = {}
        self.counts: dict[str, int] = {}

    def fresh(self, wish: str) -> str:
        stem = name = wish.lstrip("_")[:_LONGEST]
        if not stem.isidentifier():
            stem = name = "value"
        while name in self.taken:
            self.counts[stem] = self.counts.get(stem, 1) + 1
            name = f"{stem}{'_' * stem[-1].isdigit()}{self.counts[stem]}"
        self.taken.add(name)
        return name

    def for_value(self, value: Expr, known: Mapping[Expr, str]) -> str:
        return self.fresh(
            self.labels.get(value) or self.fallbacks.get(value) or _described(value, known)
        )


def _described(value: Expr, known: Mapping[Expr, str]) -> str:
    names = [known.get(arg) for arg in value.args]
    first, last = (names[0], names[-1]) if names else (None, None)
    short = all(len(name) <= _LONGEST // 2 and not _is_made_up(name) for name in names if name)
    if value.op == "result":
        return str(value.args[0].data.name)
    if value.op == "mul" and short and last:
        factor = value.args[0]
        if factor.op == "const" and factor.data in (2, 0.5):
            return f"{'twice' if factor.data == 2 else 'half'}_{last}"
        if first and first[:-1] == last[:-1] and first[-2:-1] == "_" and first[-1] in "wxyz":
            return first + last[-1]
        if first and len(first) == len(last) == 1:
            return first + last
        if first:
            return f"{first}_squared" if first == last else f"{first}_{last}"
    if value.op == "div" and value.args[0].op == "const":
        return f"per_{last}" if last and short else "reciprocal"
    if value.op == "select" and all(x.op == "const" and abs(x.data) == 1 for x in value.args[1:]):
        return "sign"
    row = PRIMITIVES.get(value.op)
    if row and row.has_order:
        return f"{value.op}{value.data}"
    if row and row.arity == 1 and not row.gives_angle:
        if first and short:
            return f"{value.op}_{first}"
        return _BY_OPERATION.get(value.op, f"{value.op}_value")
    if value.op == "add" and _is_sum_of_squares(value):
        return "square"
    return _BY_OPERATION.get(value.op, value.op)


def _is_made_up(name: str) -> bool:
    return name.rstrip("0123456789") in ("chosen", "difference", "product", "ratio", "total")


def _is_sum_of_squares(value: Expr) -> bool:
    pending = [value]
    for part in pending:
        if part.op == "add" and len(pending) < 16:
            pending += part.args
        elif part.op != "mul" or part.args[0] is not part.args[1]:
            return False
    return True
