"""Changing parts of a term, so that the result means exactly what it prints."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

from symquat.errors import TermError
from symquat.proof.explaining.wording import place_of, weight
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call
from symquat.terms.term import Term, make, pose_name
from symquat.vocabulary.functions import conj
from symquat.vocabulary.jacobians import jacobian
from symquat.vocabulary.matrices import block
from symquat.vocabulary.names import FUNCTIONS
from symquat.vocabulary.rotations import to_axis_angle

# What a part could be instead; None where the change does not apply.
Change: TypeAlias = Callable[[Term], "Term | None"]

_MOST_PLACES = 600
_DEEPEST = 150
_HEAVIEST = 16


def operands(term: Term) -> Sequence[Term]:
    """The parts that can be changed. A helper of the user's is opened up to its body."""
    if term.op in ("diff", "at", "integral"):
        return term.args[:1]
    if term.op == "pose" or is_call(term, "rotation_of", "translation_of"):
        return () if term.op != "pose" or pose_name(term) else term.args
    if is_call(term, "agrees", "truncate"):
        return term.args[:-1]
    if is_call(term, "jacobian"):
        return term.args[: term.data.options[0]]
    if term.op != "call":
        return term.args
    known = is_call(term, *FUNCTIONS, "axis_of", "angle_of", "compose")
    return term.args if known else (term.data.body,)


def with_operands(term: Term, new: Sequence[Term]) -> Term:
    if all(a is b for a, b in zip(operands(term), new, strict=True)):
        return term
    if term.op == "call":
        return _called(term, new)
    if term.op == "conj":
        return conjugated(new[0])
    if term.op == "neg":
        return negated(new[0])
    if term.op == "transpose":
        return transposed(new[0])
    if term.op == "mul":
        return new[0] * new[1]
    if term.op == "entry" and len(new[0].args) == new[0].type.size and new[0].op == "quat":
        return new[0].args[int(term.data)]
    return make(term.op, (*new, *term.args[len(new) :]), term.type, term.data)


def _called(term: Term, new: Sequence[Term]) -> Term:
    name, options = term.data.name, term.data.options
    if is_call(term, "agrees", "truncate", "jacobian"):
        new = [*new, *term.args[len(new) :]]
    if is_call(term, "axis_of", "angle_of"):
        return to_axis_angle(new[0])[name == "angle_of"]
    if is_call(term, "compose"):
        return new[0] * new[1]
    if is_call(term, "compose"):
        return new[0] * new[1]
    if is_call(term, "block"):
        return block([new[k : k + options[0]] for k in range(0, len(new), options[0])])
    if is_call(term, "jacobian"):
        return jacobian(list(new[: options[0]]), list(new[options[0] :]), options[1])
    if not is_call(term, *FUNCTIONS):
        return new[0]
    arguments = (*options, *new) if name.endswith("_euler") else (*new, *options)
    result: Term = FUNCTIONS[name](*arguments)
    return result


def conjugated(term: Term) -> Term:
    return term.args[0] if term.op == "conj" else conj(term)


def transposed(term: Term) -> Term:
    return term.args[0] if term.op == "transpose" else term.T


def negated(term: Term) -> Term:
    return term.args[0] if term.op == "neg" else -term


def everywhere(term: Term, change: Change) -> Term:
    """The term with the change made wherever it applies."""
    done: dict[Term, Term] = {}
    for part in walk([term], operands):
        rebuilt = with_operands(part, [done[x] for x in operands(part)])
        has_cancelled = part.op in ("conj", "transpose", "neg") and rebuilt.op != part.op
        done[part] = rebuilt if has_cancelled else _checked(rebuilt, change)
    return done[term]


def _checked(term: Term, change: Change) -> Term:
    with suppress(TermError):
        changed = change(term)
        if changed is not None and changed.type.matches(term.type):
            return changed
    return term


def _places(
    term: Term, above: tuple[tuple[Term, int], ...]
) -> Iterator[tuple[Term, Sequence[tuple[Term, int]]]]:
    yield term, above
    parts = list(enumerate(operands(term))) if len(above) < _DEEPEST else []
    # The right side of a claim is the formula on trial, so it comes first.
    for index, part in reversed(parts):
        yield from _places(part, ((term, index), *above))


def in_one_place(term: Term, change: Change) -> Iterator[tuple[Term, Term, Term, str]]:
    """For each place where the change applies: the new term, the old and new parts, and where."""
    for old, above in islice(_places(term, ()), _MOST_PLACES):
        whole = new = _checked(old, change)
        if new is not old:
            with suppress(TermError):
                for parent, index in above:
                    parts = list(operands(parent))
                    parts[index] = whole
                    whole = with_operands(parent, parts)
                yield whole, old, new, _whereabouts(term, old, above)


def _whereabouts(whole: Term, part: Term, above: Sequence[tuple[Term, int]]) -> str:
    """What tells this place from others: an entry, or the text around a part that is repeated."""
    for parent, index in above:
        if parent.op in ("quat", "vector", "matrix") and len(parent.args) == parent.type.size:
            return f" in {place_of(parent.type, index)}"
    text = str(whole)
    if weight(part) > _HEAVIEST or text.count(str(part)) < 2:
        return ""
    around = (x for x, _ in above[:-1] if weight(x) <= _HEAVIEST and text.count(str(x)) == 1)
    return next((f" in {x}" for x in around), "")
