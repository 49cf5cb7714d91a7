"""Named operations, whose calls print by name and mean their bodies; and substitution.

`replace` is capture-avoiding substitution. `at`, `integral` and `agrees` bind their variable: it is
not replaced inside them, and is renamed if a new value mentions it. `diff`, `truncate` and
`jacobian` bind theirs too, but give a function of it. So they are taken by a fresh variable, and
then evaluated: diff(f, x) with v for x becomes at(diff(f', x'), x', v).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.term import Term, make, pose_name, variable
from symquat.terms.types import REAL


@dataclass(frozen=True)
class Call:
    """The data of a `call` term.

    `options` are arguments that are not terms, such as "ZYX". `latex` is None for the vocabulary's
    own functions; for a user's it is a template, or empty to print the name.
    """

    name: str
    body_id: int
    body: Term = field(compare=False)
    options: tuple[Hashable, ...] = ()
    latex: str | None = None


def call(
    name: str,
    args: tuple[Term, ...],
    body: Term,
    options: tuple[Hashable, ...] = (),
    latex: str | None = None,
) -> Term:
    """The term `name(*options, *args)`, whose value and domain are those of `body`."""
    return make("call", args, body.type.plain, Call(name, id(body), body, options, latex))


def is_call(term: Term, *names: str) -> bool:
    """Whether this is a call of one of the vocabulary's functions, not of a user's namesake."""
    return term.op == "call" and term.data.latex is None and term.data.name in names


def meaning(term: Term) -> tuple[Term, ...]:
    """The terms that this one's value is computed from."""
    return (term.data.body,) if term.op == "call" else term.args


def _below(term: Term) -> tuple[Term, ...]:
    return (*term.args, term.data.body) if term.op == "call" else term.args


def variables_of(*terms: Term) -> tuple[Term, ...]:
    """The variables that occur, bound ones too, in order of first occurrence."""
    return tuple(term for term in walk(terms, _below) if term.op == "variable")


def bound_by(term: Term) -> tuple[Term, ...]:
    """The variables that this operation is taken by, or over."""
    if term.op in ("diff", "at", "integral"):
        return term.args[1:2]
    if is_call(term, "truncate", "agrees"):
        return variables_of(term.args[-1])
    return variables_of(*term.args[term.data.options[0] :]) if is_call(term, "jacobian") else ()


def has_binder(*terms: Term) -> bool:
    return any(map(bound_by, walk(terms, _below)))


def free_variables(term: Term) -> frozenset[Term]:
    """The variables that the term is a function of. A `Smooth` variable brings its time along."""
    key = "free variables"
    for part in walk([term], lambda node: () if key in node.memo else _below(node)):
        if key in part.memo:
            continue
        below = [operand.memo[key] for operand in _below(part)]
        if part.op == "variable":
            below = [{part, *_time_of(part)}]
        elif part.op in ("at", "integral"):
            below[:2] = [below[0] - below[1]]
        elif is_call(part, "agrees"):
            below = [found - set(bound_by(part)) for found in below]
        part.memo[key] = frozenset().union(*below)
    found: frozenset[Term] = term.memo[key]
    return found


def _time_of(x: Term) -> set[Term]:
    return {variable(x.type.time, REAL)} if x.type.time else set()


def replace(term: Term, changes: Mapping[Term, Term]) -> Term:
    """The term with subterms swapped for others of the same shape, inside definitions too.

    A variable is replaced where it is free. Any other subterm is rewritten wherever it stands,
    so under a binder its replacement must be the same function of the bound variable.
    """
    return replace_in_all([term], changes)[0]


def replace_in_all(terms: Iterable[Term], changes: Mapping[Term, Term]) -> list[Term]:
    """`replace` for several terms, with the work on their common parts done once."""
    changes = dict(changes)
    for old, new in list(changes.items()):
        if pose_name(old):
            changes |= {old.rotation: new.rotation, old.translation: new.translation}
    substitution = _Substitution({old: new for old, new in changes.items() if old is not new}, {})
    return list(map(substitution.apply, terms))


def without_bound_namesakes(*terms: Term) -> Sequence[Term]:
    """A variable that is only bound, as inside a kernel, gives way to another of its name."""
    every = variables_of(*terms)
    uses = Counter(x.data for x in every)
    if len(uses) == len(every):
        return terms
    free, mark = frozenset().union(*map(free_variables, terms)), "_" * max(map(len, uses))
    done = {x: variable(x.data + mark, x.type) for x in every if uses[x.data] > 1 and x not in free}
    for old in walk(terms, _below):
        if old not in done:
            done[old] = _rebuilt(old, [done[part] for part in _below(old)])
    return [done[term] for term in terms]


def _rebuilt(old: Term, below: Sequence[Term]) -> Term:
    if old.op != "call":
        return make(old.op, tuple(below), old.type, old.data)
    return call(old.data.name, tuple(below[:-1]), below[-1], old.data.options, old.data.latex)


class _Substitution:
    def __init__(self, changes: dict[Term, Term], kin: dict[Hashable, _Substitution]) -> None:
        self.changes = changes
        self.kin = kin  # the substitutions used under binders, so that each keeps its results
        self.done = dict(changes)

    def apply(self, term: Term) -> Term:
        def entered(node: Term) -> tuple[Term, ...]:
            return () if node in self.done or not self._passes(node) else _below(node)

        for old in walk([term], entered) if self.changes else ():
            if old in self.done:
                continue
            if self._passes(old):
                self.done[old] = _rebuilt(old, [self.done[part] for part in _below(old)])
            else:
                self.done[old] = self._under_binder(old)
        return self.done.get(term, term)

    def _brought_into(self, node: Term, x: Term) -> set[Term]:
        """The variables that the replacements of everything but x bring into the node."""
        found: set[Term] = set()
        for old, new in self.changes.items():
            if old.op != "variable":
                found |= free_variables(new) - free_variables(old)
            elif old is not x and old in free_variables(node):
                found |= free_variables(new) - _time_of(old)
        return found

    def _passes(self, node: Term) -> bool:
        """Whether to replace in each operand gives the right term: at most a harmless renaming."""
        for x in bound_by(node):
            new = self.changes.get(x, x)
            if new in self._brought_into(node, x):
                return False
            if new is not x and (
                node.op in ("at", "integral")
                or is_call(node, "agrees")
                or new.op != "variable"
                or new.type.framed(None) != x.type.framed(None)
                or any(self._ties(free, x, new) for free in free_variables(node))
            ):
                return False
        return True

    def _ties(self, free: Term, x: Term, new: Term) -> bool:
        return x in _time_of(free) or (free not in self.changes and new in free_variables(free))

    def _under_binder(self, node: Term) -> Term:
        if is_call(node, "jacobian"):  # `at` takes no rotation, and the body is a plain formula
            return self.apply(node.data.body)
        bound = bound_by(node)
        gives_function = node.op == "diff" or is_call(node, "truncate")
        inside = {old: new for old, new in self.changes.items() if old not in set(bound)}
        for x in bound:
            if gives_function or x in self._brought_into(node, x):
                fresh = self._fresh(x, node, inside.values())
                for old, new in inside.items():
                    if x in free_variables(old):
                        inside[old] = replace(new, {x: fresh})
                inside[x] = fresh
        key = frozenset((id(old), id(new)) for old, new in inside.items())
        inner = self.kin.setdefault(key, _Substitution(inside, self.kin))
        scope = _below(node) if node.op == "call" else node.args[:2]
        outside = node.args[len(scope) :]
        result = _rebuilt(node, [*map(inner.apply, scope), *map(self.apply, outside)])
        for x in bound if gives_function else ():
            result = make("at", (result, inside[x], self.changes.get(x, x)), result.type.plain)
        return result

    def _fresh(self, x: Term, node: Term, chosen: Iterable[Term]) -> Term:
        for free in free_variables(node):
            if x in _time_of(free):
                raise TermError(f"cannot substitute here: {free} is an unknown function of {x}")
        others = variables_of(node, *self.changes, *self.changes.values(), *chosen)
        taken = {name for other in others for name in (other.data, other.type.time)}
        name = x.data
        while name in taken:
            name += "_"
        return variable(name, x.type)
