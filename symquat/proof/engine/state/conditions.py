"""The truth of a claim's conditions in one case, by unit propagation.

A comparison is an opaque proposition here. When all but one part of a true `or` are false, the
last is true, and likewise for `and`. What that leaves open is decided by algebra or by a split.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symquat.proof.engine.algebra.steps import Empty, Split, Step
from symquat.terms.expr import COMPARISONS, Expr


class Conditions:
    def __init__(self, splits: Sequence[Expr]) -> None:
        self.splits = splits  # the tests that lead from the root of the tree to this case
        self.recorded: dict[Expr, tuple[bool, Step]] = {}
        self.assumed: set[Expr] = set()  # comparisons that have been turned into facts
        self.open_choices: dict[int, Split] = {}  # generators, and what would decide each

    def split(self, condition: Expr) -> None:
        """Divide the case, unless it has been divided by this condition already."""
        if condition not in self.splits and condition.op not in ("true", "false"):
            raise Split(condition)

    def leave_open(self, index: int, split: Split) -> None:
        if split.condition not in self.splits:
            self.open_choices[index] = split

    def truth(self, node: Expr) -> tuple[bool, Step] | None:
        """The truth of a condition as far as it follows by logic alone. Mirrors the checker."""
        if node in self.recorded:
            return self.recorded[node]
        if node.op in COMPARISONS:
            return (node.op != "lt", Step()) if node.args[0] is node.args[1] else None
        if node.op in ("true", "false"):
            return node.op == "true", Step()
        parts = [self.truth(arg) for arg in node.args]
        if node.op == "not":
            return parts[0] and (not parts[0][0], parts[0][1])
        known = [part for part in parts if part is not None]
        for part in known:
            if part[0] == (node.op == "or"):
                return part
        if len(known) < len(parts):
            return None
        return node.op == "and", Step(None, [why for _, why in known])

    def record(self, node: Expr, holds: bool, why: Step) -> None:
        """Note the truth of a condition, and all that follows by logic."""
        self._record(node, holds, why)
        count = 0
        while count < len(self.recorded):
            count = len(self.recorded)
            for parent, (state, reason) in list(self.recorded.items()):
                if parent.op == "not":
                    self._record(parent.args[0], not state, reason)
                elif parent.op == ("and" if state else "or"):
                    for arg in parent.args:
                        self._record(arg, state, reason)
                elif parent.op in ("and", "or"):
                    parts = [(arg, self.truth(arg)) for arg in parent.args]
                    still_open = [arg for arg, part in parts if part is None or part[0] == state]
                    if len(still_open) < 2:
                        reason = Step(None, [reason, *(part[1] for _, part in parts if part)])
                        self._record((still_open or parent.args)[0], state, reason)

    def _record(self, node: Expr, holds: bool, why: Step) -> None:
        known = self.truth(node)
        if known is not None and known[0] != holds:
            raise Empty(Step(None, [why, known[1]]))
        self.recorded.setdefault(node, (holds, why))

    def open_comparisons(self, condition: Expr) -> Iterator[Expr]:
        """The undecided comparisons on which the condition still depends, left to right."""
        if self.truth(condition) is None:
            if condition.op in COMPARISONS:
                yield condition
            else:
                for arg in condition.args:
                    yield from self.open_comparisons(arg)

    def open_alternatives(self) -> Iterator[list[Expr]]:
        """For each assumption that one of several conditions holds or fails, those still possible.

        The latest come first: they belong to the branch at hand.
        """
        for node, (holds, _) in reversed(list(self.recorded.items())):
            if node.op == ("or" if holds else "and"):
                parts = [(arg, self.truth(arg)) for arg in node.args]
                if not any(part and part[0] == holds for _, part in parts):
                    yield [arg for arg, part in parts if part is None]
