"""From expressions to statements: what is computed where, and what gets a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from symquat.codegen.naming import Names
from symquat.codegen.printing import Dialect, Text
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, Expr, node

WIDTH = 88
INDENT = "    "
_ROOM_FOR_NAME = 16
_WIDEST = 100


@dataclass
class Scheduler:
    """Writes the body of one function. With `branches`, an untaken branch is really skipped."""

    dialect: Dialect
    names: Names
    branches: bool

    def block(
        self,
        roots: Sequence[Expr],
        known: Mapping[Expr, str],
        depth: int,
        targets: Sequence[str] = (),
    ) -> tuple[list[str], list[str]]:
        """Lines at this depth of indentation, and then the text of each root.

        A root that needs a name takes that of its target.
        """
        block = _Block(self, roots, known, depth)
        block.targets = dict(zip(roots, targets, strict=False))
        return block.written()


class _Block:
    def __init__(
        self, scheduler: Scheduler, roots: Sequence[Expr], known: Mapping[Expr, str], depth: int
    ) -> None:
        self.scheduler = scheduler
        self.roots = roots
        self.known = dict(known)
        self.depth = depth
        self.room = max(WIDTH - len(INDENT) * depth - _ROOM_FOR_NAME, 30)
        self.lines: list[str] = []
        self.targets: dict[Expr, str] = {}
        self.inline: dict[Expr, Text] = {}
        everything = walk(roots, self.below)
        self.uses = Counter([*roots, *(arg for part in everything for arg in self.below(part))])
        self.certain = self.needed_on_every_path(everything)

    def below(self, part: Expr) -> Sequence[Expr]:
        return () if part in self.known else part.args

    def needed_on_every_path(self, everything: Sequence[Expr]) -> list[Expr]:
        if not self.scheduler.branches or not any(part.op == "select" for part in everything):
            return list(everything)
        bit = {part: 1 << index for index, part in enumerate(everything)}
        needs: dict[Expr, int] = {}
        for part in everything:
            masks = [needs[arg] for arg in self.below(part)]
            if _is_branch(part) and masks:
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
            if _is_branch(part) and part not in self.known and wanted & bit[part]:
                then, otherwise = sides.get(part.args[0], (0, 0))
                sides[part.args[0]] = then | needs[part.args[1]], otherwise | needs[part.args[2]]
        for then, otherwise in sides.values():
            wanted |= then & otherwise
        return [part for part in everything if wanted & bit[part]]

    def written(self) -> tuple[list[str], list[str]]:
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
                    self.compute(part)
                    pending.discard(part)
            if forks:
                group = [part for part in forks if part.args[0] is forks[0].args[0]]
                self.fork(group)
                pending -= set(group)
            waiting = [part for part in waiting if part in pending]
        return self.lines, [self.text(root).code for root in self.roots]

    def is_fork(self, part: Expr) -> bool:
        if not _is_branch(part) or not self.scheduler.branches:
            return False
        return not all(self.is_at_hand(arg) for arg in part.args[1:])

    def is_at_hand(self, part: Expr) -> bool:
        return part in self.known or part in self.inline or not part.args

    def text(self, part: Expr) -> Text:
        if part in self.known:
            return Text(self.known[part])
        return self.inline.get(part) or self.scheduler.dialect.text(part, ())

    def compute(self, part: Expr) -> None:
        def written() -> Text:
            return self.scheduler.dialect.text(part, [self.text(arg) for arg in part.args])

        while len(written().code) > self.room:
            if part.op in ("and", "or") and len(part.args) > 3:
                self.inline[part] = self.in_instalments(part)
                break
            long = [
                arg for arg in part.args if arg not in self.known and len(self.text(arg).code) > 12
            ]
            if not long:
                break
            self.name(max(long, key=lambda arg: len(self.text(arg).code)))
        self.inline.setdefault(part, written())
        is_number = part.op not in ("and", "or", "not", *COMPARISONS)
        labelled = is_number and part in self.scheduler.names.labels and part not in self.roots
        is_free = not part.args or (part.op == "neg" and part.args[0] in self.known)
        if not is_free and (self.uses[part] > 1 or labelled):
            self.name(part)

    def in_instalments(self, part: Expr) -> Text:
        """A long list of conditions, over several statements."""
        taken: list[Expr] = []
        for condition in part.args:
            if len(taken) > 1 and len(self.joined(part.op, [*taken, condition]).code) > self.room:
                so_far = node(part.op, tuple(taken))
                self.inline[so_far] = self.joined(part.op, taken)
                self.name(so_far)
                taken = [so_far]
            taken.append(condition)
        return self.joined(part.op, taken)

    def joined(self, op: str, parts: Sequence[Expr]) -> Text:
        return self.scheduler.dialect.text(node(op, tuple(parts)), list(map(self.text, parts)))

    def name(self, part: Expr) -> str:
        if part not in self.known:
            name = self.name_for(part)
            self.lines += assignment(name, self.text(part).code, self.depth)
            self.known[part] = name
        return self.known[part]

    def name_for(self, part: Expr) -> str:
        return self.targets.get(part) or self.scheduler.names.for_value(part, self.known)

    def fork(self, group: Sequence[Expr]) -> None:
        test = group[0].args[0]
        inside = [arg for choice in group for arg in choice.args[1:]]
        for part in walk(inside, lambda part: () if part in self.inline else self.below(part)):
            if part in self.inline and part.args:
                self.name(part)  # else the branch would compute it again
        if len(self.text(test).code) > self.room:
            self.name(test)
        named = sorted(((self.name_for(part), part) for part in group), key=_in_natural_order)
        targets, group = [name for name, _ in named], [part for _, part in named]
        margin = INDENT * self.depth
        then, otherwise = (self.branch([x.args[side] for x in group], targets) for side in (1, 2))
        condition = self.text(test)
        if _is_one_choice(then, margin + INDENT) and not _is_one_choice(otherwise, margin + INDENT):
            # A long chain of choices then stays flat; Python allows only 100 levels.
            condition = self.scheduler.dialect.text(node("not", (test,)), [condition])
            then, otherwise = otherwise, then
        self.lines += [f"{margin}if {condition.code}:", *then]
        if _is_one_choice(otherwise, margin + INDENT):
            first, *rest = (line[len(INDENT) :] for line in otherwise)
            self.lines += [f"{margin}el{first.lstrip()}", *rest]
        else:
            self.lines += [f"{margin}else:", *otherwise]
        self.known |= dict(zip(group, targets, strict=True))

    def branch(self, roots: Sequence[Expr], targets: Sequence[str]) -> list[str]:
        lines, texts = self.scheduler.block(roots, self.known, self.depth + 1, targets)
        for target, text in zip(targets, texts, strict=True):
            lines += assignment(target, text, self.depth + 1) * (text != target)
        return lines


def _is_branch(part: Expr) -> bool:
    """A choice between a value and NaN only masks that value."""
    return part.op == "select" and part.args[2].op != "nan"


def _is_one_choice(lines: Sequence[str], margin: str) -> bool:
    heads = [line.split()[0] for line in lines if not line.startswith(margin + INDENT)]
    return heads[0] == "if" and set(heads[1:]) <= {"elif", "else:"}


def _in_natural_order(named: tuple[str, Expr]) -> tuple[str, int, str]:
    return named[0].rstrip("0123456789"), len(named[0]), named[0]


def assignment(target: str, value: str, depth: int) -> list[str]:
    line = f"{INDENT * depth}{target} = {value}"
    return [line + "  # fmt: skip" * (len(line) > _WIDEST)]
