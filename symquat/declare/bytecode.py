"""What compiled code says about names: which it reads, and whether it can bind one twice."""

from __future__ import annotations

import dis
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType

_GLOBAL, _NAME, _IMPORT = (dis.opmap[op] for op in ("LOAD_GLOBAL", "LOAD_NAME", "IMPORT_NAME"))
_STORES = ("STORE_NAME", "STORE_GLOBAL", "STORE_DEREF")
_NO_NEXT = ("JUMP_FORWARD", "JUMP_BACKWARD", "RETURN_", "RAISE_VARARGS", "RERAISE")


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function, class and comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


@lru_cache(maxsize=4096)
def globals_read(code: CodeType) -> tuple[str, ...]:
    """Read from the bytes, since `dis` would add much to the time that a project takes to load."""
    found = []
    for inner in nested(code):
        raw, high = inner.co_code, 0
        for op, low in zip(raw[::2], raw[1::2], strict=True):
            if op in (_GLOBAL, _NAME):
                found.append(inner.co_names[(high | low) >> (op == _GLOBAL)])
            high = (high | low) << 8 if op == dis.EXTENDED_ARG else 0
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=4096)
def names_near_imports(code: CodeType) -> frozenset[str]:
    """Names among which are those of the modules that the code imports."""
    importing = (inner for inner in nested(code) if _IMPORT in inner.co_code[::2])
    return frozenset(x for inner in importing for name in inner.co_names for x in name.split("."))


@lru_cache(maxsize=64)
def _instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    return tuple(dis.get_instructions(code))


def may_bind_twice(code: CodeType, name: str) -> bool:
    """Whether an assignment to the name can follow another, by reachability in the flow graph."""
    shared = "STORE_DEREF" if name in code.co_cellvars else "STORE_GLOBAL"
    for inner in list(nested(code))[1:]:
        used = dis.get_instructions(inner) if name in (*inner.co_names, *inner.co_freevars) else ()
        if any((step.opname, step.argval) == (shared, name) for step in used):
            return True  # a function can be called any number of times
    steps = _instructions(code)
    index_at = {step.offset: index for index, step in enumerate(steps)}
    stores = {n for n, step in enumerate(steps) if step.opname in _STORES and step.argval == name}
    reached: set[int] = set()
    waiting = [index + 1 for index in stores]
    while waiting:
        index = waiting.pop()
        if index < len(steps) and index not in reached:
            reached.add(index)
            if steps[index].opcode in dis.hasjrel:
                waiting.append(index_at[steps[index].argval])
            if not steps[index].opname.startswith(_NO_NEXT):
                waiting.append(index + 1)
    return bool(reached & stores)
