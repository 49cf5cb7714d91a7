"""Traversal of shared-node graphs, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, Self, TypeVar


class Node(Protocol):
    @property
    def args(self) -> Sequence[Self]: ...


N = TypeVar("N", bound=Node)


def walk(roots: Iterable[N], children: Callable[[N], Sequence[N]] | None = None) -> list[N]:
    """Every node under the roots, once, operands first. The order depends on structure alone."""
    order: list[N] = []
    seen: set[int] = set()
    path: list[N] = []
    pending = [iter(roots)]
    while pending:
        for node in pending[-1]:
            if id(node) not in seen:
                seen.add(id(node))
                below = node.args if children is None else children(node)
                if below:
                    path.append(node)
                    pending.append(iter(below))
                    break
                order.append(node)
        else:
            pending.pop()
            if path:
                order.append(path.pop())
    return order
