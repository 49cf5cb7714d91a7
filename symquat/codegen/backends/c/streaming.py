"""The order of loads and stores in a kernel with long arrays, such as a filter's covariance step.

If all entries were read first and all written last, each would wait on the stack in between. So an
entry of a long input is read when it is first needed, and an entry of a long output is written as
soon as it is known, once each long input has been read at that index. An entry that no store can
change before its last use is read anew at each use, which is cheaper than keeping it.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

from symquat.codegen.backends.c.layout import If, Line


def _lines(statement: Line | If) -> Iterator[Line | If]:
    yield statement
    if isinstance(statement, If):
        for inner in (*statement.then, *statement.otherwise):
            yield from _lines(inner)


def _assigned(statement: Line | If) -> set[str]:
    return {line.name for line in _lines(statement) if isinstance(line, Line) and line.name}


def interleaved(
    loads: Mapping[int, Sequence[Line]],
    work: Sequence[Line | If],
    stores: Sequence[Line],
    last: Sequence[Line],
) -> list[Line | If]:
    """`loads` are those of the long inputs, by index. `stores` has one for each index."""
    unread = {load.name: load for group in loads.values() for load in group}
    computed = {name for statement in work for name in _assigned(statement)}
    missing = [set(store.uses) & computed or set(store.uses) & unread.keys() for store in stores]
    held_up: dict[str, list[int]] = defaultdict(list)
    for index, names in enumerate(missing):
        for name in names:
            held_up[name].append(index)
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
            for index in held_up.pop(name, ()):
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
    for line in last:
        add(line)
    return _read_in_place(block, loads, stores)


def _read_in_place(
    block: Sequence[Line | If], loads: Mapping[int, Sequence[Line]], stores: Sequence[Line]
) -> list[Line | If]:
    """Without a variable for an entry that is still in its array wherever it is used."""
    position = {id(statement): n for n, statement in enumerate(block)}
    last_use: dict[str, float] = {}
    for n, statement in enumerate(block):
        for name in (name for line in _lines(statement) for name in line.uses):
            last_use[name] = max(last_use.get(name, 0), inf if isinstance(statement, If) else n)
    places: dict[str, str] = {}
    for index, group in loads.items():
        store = stores[index] if index < len(stores) else None
        for load in group:
            is_kept = store is None or store.text.endswith(f"= {load.name}")
            if last_use[load.name] <= (len(block) if is_kept else position[id(store)]):
                places[load.name] = load.text

    def in_place(line: Line) -> Line:
        text = re.sub(r"(?<![\w.])[A-Za-z_]\w*", lambda x: places.get(x[0], x[0]), line.text)
        return replace(line, text=text, uses=[name for name in line.uses if name not in places])

    kept = (x for x in block if isinstance(x, If) or x.name not in places)
    return [x if isinstance(x, If) else in_place(x) for x in kept]


def waiting(block: Sequence[Line | If]) -> int:
    """How many statements the variables live for, in all: a measure of the need for registers."""
    born = {name: n for n, statement in enumerate(block) for name in _assigned(statement)}
    last = {name: n for n, x in enumerate(block) for line in _lines(x) for name in line.uses}
    return sum(last.get(name, n) - n for name, n in born.items())
