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
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            order.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            stack.append((node, True))
            below = node.args if children is None else children(node)
            stack.extend((child, False) for child in reversed(below))
    return order
