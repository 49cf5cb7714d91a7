"""Where a formula can be undefined, and whose doing that is.

The term is walked depth first with its path condition: the tests of `where`, `and` and `or` that
lead to each operation. A requirement that an operation does not inherit from its operands is a
hazard under that condition. A function of the vocabulary counts as one operation.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, variables_of
from symquat.terms.domain import requirements
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.term import Term, connect

_FAILURES = {"div": "divides by zero"} | {n: x.failure for n, x in PRIMITIVES.items() if x.failure}


@dataclass(frozen=True, eq=False)
class Hazard:
    """`term` is evaluated where all of `reached` hold, and is defined only if `need` does.

    A `documented` one belongs to a function of the vocabulary, which states that domain itself.
    """

    term: Term
    need: Term
    reached: tuple[Term, ...]
    documented: bool

    @property
    def failure(self) -> str:
        name = self.term.data[0] if self.term.op == "function" else self.term.op
        return _FAILURES.get(name, "leaves the domain of a function")

    @property
    def condition(self) -> Term:
        if not self.reached:
            return self.need
        return connect("implies", connect("and", *self.reached), self.need)


def is_derivative(term: Term) -> bool:
    return term.op in ("diff", "at") or is_call(term, "jacobian")


def has_jacobian(term: Term) -> bool:
    return any(is_call(part, "jacobian") for part in walk([term], meaning))


def is_documented(term: Term) -> bool:
    """A power of a real is the author's own root or division, only spelt otherwise."""
    if term.op != "call" or term.data.latex is not None:
        return False
    return term.data.name not in ("power", "inverse") or bool(term.type.shape)


def _is_unit_logarithm(term: Term) -> bool:
    """What a repair leaves of one that was written out. Like `log`, it has no axis at -1."""
    is_arc = term.op == "function" and term.data[0] == "arc"
    return is_arc and all(found.type.unit for found in variables_of(term))


def hazards(roots: Iterable[Term]) -> list[Hazard]:
    """Innermost first, so each may assume those before it."""
    found: list[Hazard] = []
    seen: set[tuple[int, ...]] = set()
    stack: list[tuple[Term, tuple[Term, ...], bool]] = [(x, (), False) for x in roots]
    stack.reverse()
    while stack:
        term, reached, ready = stack.pop()
        documented = is_documented(term) or _is_unit_logarithm(term)
        below = term.args if documented else meaning(term)
        if ready:
            inherited = set(requirements(*below))
            own = [need for need in requirements(term) if need not in inherited]
            found += [Hazard(term, need, reached, documented) for need in own]
            continue
        key = (id(term), *map(id, reached))
        if key in seen or (id(term),) in seen or not requirements(term):
            continue
        seen.add(key)
        if term.op == "where":
            test, then, otherwise = below
            guarded = [(test, ()), (then, (test,)), (otherwise, (~test,))]
        elif term.op in ("and", "or"):
            passed = [part if term.op == "and" else ~part for part in below]
            guarded = [(part, (*passed[:index],)) for index, part in enumerate(below)]
        else:
            stack.append((term, reached, True))
            guarded = [(part, ()) for part in below]
        stack += [(part, (*reached, *more), False) for part, more in reversed(guarded)]
    return found
