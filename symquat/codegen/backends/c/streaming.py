"""The order of loads and stores in a kernel with long arrays, such as a filter's covariance step.

If all entries were read first and all written last, each would wait on the stack in between. So an
entry of a long input is read when it is first needed, and an entry of a long output is written as
soon as it is known, once each long input has been read at that index.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from symquat.codegen.backends.c.layout import If, Line


def _lines(statement: Line | If) -> Iterator[Line | If]:
    yield statement
    if isinstance(statement, If):
        for inner in (*statement.then, *statement.otherwise):
            yield from _lines(inner)


def _assigned(statement: Line | If) -> set[str]:
    return {line.name for line in _lines(statement) if isinstance(line, Line) and line.name}


def interleaved(
    loads: Mapping[int, Sequence[Line]], work: Sequence[Line | If], stores: Sequence[Line]
) -> list[Line | If]:
    """`loads` are those of the long inputs, by index. `stores` has one for each index."""
    unread = {load.name: load for group in loads.values() for load in group}
    computed = {name for statement in work for name in _assigned(statement)}
    missing = [set(store.uses) & computed or set(store.uses) & unread.keys() for store in stores]
    waiting: dict[str, list[int]] = defaultdict(list)
    for index, names in enumerate(missing):
        for name in names:
            waiting[name].append(index)
    block: list[Line | If] = []
    ready = [index for index, names in enumerate(missing) if not names]
    unwritten = dict(enumerate(stores))

    def add(statement: Line | If) -> None:
        for line in _lines(statement):
            for name in line.uses:
                if name in unread:
                    add(unread.pop(name))
        block.append(statement)
        for name in sorted(_assigned(statement)):
            for index in waiting.pop(name, ()):
                missing[index].remove(name)
                ready.extend([index] * (not missing[index]))

    def write() -> None:
        while ready:
            if store := unwritten.pop(index := ready.pop(0), None):
                for load in loads.get(index, ()):
                    if load.name in unread:
                        add(unread.pop(load.name))
                add(store)

    for statement in work:
        add(statement)
        write()
    for index in list(unwritten):
        ready.append(index)
        write()
    return block
