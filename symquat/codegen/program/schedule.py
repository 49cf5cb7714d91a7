"""Scheduling: from a graph to statements. What is computed where, and what gets a name.

A block computes the values that its results need on every path, operands first. These are found by
a backward analysis (very busy expressions) in which a choice needs its condition and whatever both
of its sides need. A choice whose sides need more than that becomes a `Branch`, together with all
the choices on the same condition, and each side is scheduled as a block in its turn.

A value gets a name if it is used twice, if its author named it, or if the line that holds it would
be too long. All others are written where they are used. No order of operations is changed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from symquat.codegen.program.computation import Computation
from symquat.codegen.program.naming import Names
from symquat.codegen.program.statements import (
    Assign,
    Branch,
    Call,
    Program,
    Statement,
    is_mask,
    local,
)
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, Expr, node, symbols_of

# In characters.
_ROOM = 72  # for a value, beside the name that it is given
_LEAST_ROOM = 30
_INDENT = 4
_WORTH_A_NAME = 12


@dataclass(frozen=True)
class Style:
    """What a back end asks of its program. Only `branches` bears on what is computed.

    Without `branches` the body is one straight run, and both sides of each choice are computed.
    `width` measures a value in print, and `depth` is how far the body will be indented. No variable
    gets a `reserved` name. With `reals_by_value`, a real argument is a variable under its own name.
    """

    width: Callable[[Expr], int]
    branches: bool = True
    depth: int = 1
    reserved: Collection[str] = ()
    reals_by_value: bool = False


def schedule(computation: Computation, style: Style) -> Program:
    signature = computation.signature
    roots = [*computation.outputs, *([] if computation.is_whole else [computation.usual])]
    names = Names(computation.labels, style.reserved)
    places = (slot.name + suffix for slot in signature.outputs for suffix in slot.suffixes)
    names.fallbacks = dict(zip(roots, places, strict=False))
    unread = set(symbols_of(roots))
    known: dict[Expr, str] = {}
    inputs = []
    for slot, parts in zip(signature.inputs, computation.inputs, strict=True):
        row: list[str | None] = []
        for suffix, part in zip(slot.suffixes, parts, strict=True):
            if part in unread:  # of a symmetric matrix, the upper triangle comes first
                unread.remove(part)
                is_variable = style.reals_by_value and not suffix
                known[part] = slot.name if is_variable else names.fresh(slot.name + suffix)
                row.append(known[part])
            else:
                row.append(None)
        inputs.append(tuple(row))
    body, results = _Block(style, names, roots, known, style.depth).scheduled()
    values = iter(results)
    outputs = tuple(tuple(islice(values, slot.size)) for slot in signature.outputs)
    return Program(tuple(inputs), tuple(body), outputs, next(values, None))


class _Block:
    """`known` are the nodes that have a variable, `inline` those that wait to be used once.

    A root that needs a name takes that of its target.
    """

    def __init__(
        self,
        style: Style,
        names: Names,
        roots: Sequence[Expr],
        known: Mapping[Expr, str],
        depth: int,
        targets: Sequence[str] = (),
    ) -> None:
        self.style, self.names, self.roots, self.depth = style, names, roots, depth
        self.known = dict(known)
        self.targets = dict(zip(roots, targets, strict=False))
        self.room = max(_ROOM - _INDENT * depth, _LEAST_ROOM)
        self.body: list[Statement] = []
        self.inline: dict[Expr, Expr] = {}
        everything = walk(roots, self.below)
        self.uses = Counter([*roots, *(arg for part in everything for arg in self.below(part))])
        self.certain = self.needed_on_every_path(everything)

    def below(self, part: Expr) -> Sequence[Expr]:
        return () if part in self.known else part.args

    def needed_on_every_path(self, everything: Sequence[Expr]) -> list[Expr]:
        if not self.style.branches or not any(part.op == "select" for part in everything):
            return list(everything)
        bit = {part: 1 << index for index, part in enumerate(everything)}
        needs: dict[Expr, int] = {}
        for part in everything:
            masks = [needs[arg] for arg in self.below(part)]
            if _is_choice(part) and masks:
                masks = [masks[0], masks[1] & masks[2]]
            needs[part] = bit[part]
            for mask in masks:
                needs[part] |= mask
        wanted = 0
        for root in self.roots:
            wanted |= needs[root]
        # Choices with one condition share their branches, so what both sides need is needed.
        sides: dict[Expr, tuple[int, int]] = {}
        for part in everything:
            if _is_choice(part) and part not in self.known and wanted & bit[part]:
                then, otherwise = sides.get(part.args[0], (0, 0))
                sides[part.args[0]] = then | needs[part.args[1]], otherwise | needs[part.args[2]]
        for then, otherwise in sides.values():
            wanted |= then & otherwise
        return [part for part in everything if wanted & bit[part]]

    def scheduled(self) -> tuple[list[Statement], list[Expr]]:
        """The statements, and then the value of each root."""
        waiting = [part for part in self.certain if part not in self.known]
        while waiting:
            blocked: set[Expr] = set()
            pending = set(waiting)
            forks: list[Expr] = []
            for part in waiting:
                is_fork = self.is_fork(part)
                under = walk(part.args, self.below) if is_fork else part.args
                if any(arg in blocked for arg in under):
                    blocked.add(part)
                elif is_fork:
                    blocked.add(part)
                    forks.append(part)
                else:
                    if part.op == "subroutine":
                        self.call(part)
                    elif part.op != "result":
                        self.compute(part)
                    pending.discard(part)
            if forks:
                group = [part for part in forks if part.args[0] is forks[0].args[0]]
                self.fork(group)
                pending -= set(group)
            waiting = [part for part in waiting if part in pending]
        return self.body, list(map(self.value, self.roots))

    def is_fork(self, part: Expr) -> bool:
        if not _is_choice(part) or not self.style.branches:
            return False
        return not all(self.is_at_hand(arg) for arg in part.args[1:])

    def is_at_hand(self, part: Expr) -> bool:
        return part in self.known or part in self.inline or not part.args

    def value(self, part: Expr) -> Expr:
        return local(self.known[part]) if part in self.known else self.inline.get(part, part)

    def width(self, part: Expr) -> int:
        return self.style.width(self.value(part))

    def applied(self, part: Expr, operands: Sequence[Expr]) -> Expr:
        return node(part.op, tuple(map(self.value, operands)), part.data)

    def compute(self, part: Expr) -> None:
        while self.style.width(value := self.applied(part, part.args)) > self.room:
            if part.op in ("and", "or") and len(part.args) > 3:
                value = self.in_instalments(part)
                break
            unnamed = (arg for arg in part.args if arg not in self.known)
            long = [arg for arg in unnamed if self.width(arg) > _WORTH_A_NAME]
            if not long:
                break
            self.name(max(long, key=self.width))
        self.inline[part] = value
        is_number = part.op not in ("and", "or", "not", *COMPARISONS)
        labelled = is_number and part in self.names.labels and part not in self.roots
        is_free = not part.args or (part.op == "neg" and part.args[0] in self.known)
        if not is_free and (self.uses[part] > 1 or labelled):
            self.name(part)

    def in_instalments(self, part: Expr) -> Expr:
        """A long list of conditions, over several statements."""
        taken: list[Expr] = []
        for condition in part.args:
            longer = self.applied(part, [*taken, condition])
            if len(taken) > 1 and self.style.width(longer) > self.room:
                so_far = node(part.op, tuple(taken))
                self.inline[so_far] = self.applied(part, taken)
                self.name(so_far)
                taken = [so_far]
            taken.append(condition)
        return self.applied(part, taken)

    def call(self, part: Expr) -> None:
        """Each result that any path needs is named here, so that no branch calls again."""
        results = part.data.applied_to(part.args)
        for result in results:
            if self.uses[result]:
                self.known[result] = self.name_for(result)
        operands = tuple(map(self.value, part.args))
        self.body.append(Call(tuple(map(self.known.get, results)), part.data, operands))

    def name(self, part: Expr) -> None:
        if part not in self.known:
            name = self.name_for(part)
            self.body.append(Assign(name, self.value(part)))
            self.known[part] = name

    def name_for(self, part: Expr) -> str:
        return self.targets.get(part) or self.names.for_value(part, self.known)

    def fork(self, group: Sequence[Expr]) -> None:
        test = group[0].args[0]
        inside = [arg for choice in group for arg in choice.args[1:]]
        for part in walk(inside, lambda part: () if part in self.inline else self.below(part)):
            if part in self.inline and part.args:
                self.name(part)  # else the branch would compute it again
        if self.width(test) > self.room:
            self.name(test)
        named = sorted(((self.name_for(part), part) for part in group), key=_in_natural_order)
        targets, group = [name for name, _ in named], [part for _, part in named]
        then, otherwise = (self.side([x.args[side] for x in group], targets) for side in (1, 2))
        if _is_one_branch(then) and not _is_one_branch(otherwise):
            # A long chain can then be printed flat; compilers limit how deep blocks may nest.
            self.body.append(Branch(node("not", (self.value(test),)), otherwise, then))
        else:
            self.body.append(Branch(self.value(test), then, otherwise))
        self.known |= dict(zip(group, targets, strict=True))

    def side(self, roots: Sequence[Expr], targets: Sequence[str]) -> tuple[Statement, ...]:
        block = _Block(self.style, self.names, roots, self.known, self.depth + 1, targets)
        body, values = block.scheduled()
        pairs = zip(targets, values, strict=True)
        return (*body, *(Assign(name, value) for name, value in pairs if value is not local(name)))


def _is_choice(part: Expr) -> bool:
    return part.op == "select" and not is_mask(part)


def _is_one_branch(body: Sequence[Statement]) -> bool:
    return len(body) == 1 and isinstance(body[0], Branch)


def _in_natural_order(named: tuple[str, Expr]) -> tuple[str, int, str]:
    return named[0].rstrip("0123456789"), len(named[0]), named[0]
