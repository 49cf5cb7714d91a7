"""Which conditions hold in one case of a proof, by their `and`, `or` and `not` alone.

This is unit propagation. A true `and` makes all its operands true; a false one, whose operands
are true but for one, makes that one false; and likewise for `or`. Comparisons are opaque.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

COMPARISONS = ("lt", "le", "eq")
CONDITIONS = (*COMPARISONS, "true", "false", "not", "and", "or")


class Truth:
    def __init__(self, nodes: Sequence[Sequence[Any]]) -> None:
        self.nodes = nodes
        self.known: dict[int, bool] = {}
        self._derived: dict[int, bool | None] = {}
        self.contradictory = False

    def of(self, node: int) -> bool | None:
        if node in self.known:
            return self.known[node]
        if node not in self._derived:  # conditions share parts, often many times over
            self._derived[node] = self._derive(node)
        return self._derived[node]

    def _derive(self, node: int) -> bool | None:
        op, *args = self.nodes[node]
        if op in COMPARISONS:
            return op != "lt" if args[0] == args[1] else None
        if op in ("true", "false"):
            return bool(op == "true")
        parts = [self.of(arg) for arg in args]
        if op == "not":
            return None if parts[0] is None else not parts[0]
        decisive = bool(op == "or")
        return decisive if decisive in parts else None if None in parts else not decisive

    def add(self, node: int, holds: bool) -> None:
        """Record a condition, and all that follows from it and those recorded before."""
        self._record(node, holds)
        count = 0
        while count < len(self.known) and not self.contradictory:
            count = len(self.known)
            for parent, value in list(self.known.items()):
                self._descend(parent, value)

    def _record(self, node: int, holds: bool) -> None:
        if self.of(node) is (not holds):
            self.contradictory = True
        if self.known.get(node) is not holds:
            self.known[node] = holds
            self._derived.clear()

    def _descend(self, node: int, holds: bool) -> None:
        op, *args = self.nodes[node]
        if op == "not":
            self._record(args[0], not holds)
        elif op == ("and" if holds else "or"):
            for arg in args:
                self._record(arg, holds)
        elif op in ("and", "or"):
            still_open = [arg for arg in args if self.of(arg) is not (not holds)]
            if len(still_open) == 1:
                self._record(still_open[0], holds)
            elif not still_open:
                self.contradictory = True
