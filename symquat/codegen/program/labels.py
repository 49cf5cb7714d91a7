"""The author's names, carried from the terms that were written to the values that are computed.

Analysis rebuilds a term around what it changes, so the written term and the planned one are walked
side by side. The optimiser then says what became of each named value.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from symquat.codegen.analyse.fast_calls import FAST_FORM
from symquat.codegen.analyse.hazards import is_documented
from symquat.codegen.signature import component_suffixes
from symquat.declare.kernels import Specification
from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace_in_all
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term

_AXES = ("w", "x", "y", "z")
_LONGEST = 22
_PATTERNS = {
    "mul": "{}_{}",
    "add": "{}_plus_{}",
    "sub": "{}_minus_{}",
    "cross": "{}_cross_{}",
    "conj": "{}_conj",
    "transpose": "{}T",
    "vec": "{}",
    "inverse": "{}_inverse",
    "normalize": "unit_{}",
    "rotate": "{1}_by_{0}",
    "to_matrix": "{}_matrix",
    "from_rotvec": "{}_quat",
    "to_rotvec": "{}_rotvec",
    "exp": "exp_{}",
    "log": "log_{}",
}
_CHOICES = ("where", "call")


def names_in(spec: Specification, form: Mapping[str, Term]) -> list[tuple[str, Term]]:
    """Each name with its term in `form`; then those of the fast forms that were put in."""
    written, names = spec.fast or spec.outputs, list(spec.names)
    fast: dict[Term, Term] = {}
    for call in spec.calls:
        callee = call.callee
        values = dict(zip(callee.inputs, call.arguments, strict=True))
        terms = [(callee.fast or callee.outputs)[call.output], *(x for _, x in callee.names)]
        with suppress(TermError):  # it differentiates by an argument
            fast[call.result], *moved = replace_in_all(terms, values)
            names += zip((name for name, _ in callee.names), moved, strict=True)
    names += _described(spec.inputs, names, list(written.values()))
    became = dict(_side_by_side([(written[name], form[name]) for name in form], fast))
    return [(name, became.get(term, term)) for name, term in names]


def _described(
    inputs: Sequence[Term], names: Sequence[tuple[str, Term]], outputs: Sequence[Term]
) -> Iterator[tuple[str, Term]]:
    """Names such as `q_d` and `a_cross_b`, for what is made of named quaternions and matrices."""
    known = {term: name for name, term in reversed(names)} | {
        x: x.data.replace(".", "_") for x in inputs
    }
    results = {part for term in outputs for part in term.memo.get("parts", ())}
    for term in walk(outputs, lambda x: x.args if is_documented(x) else meaning(x)):
        operation = term.data.name if is_documented(term) else term.op
        if term in known or not term.type.shape or operation not in _PATTERNS:
            continue
        if all(x in known for x in term.args) and len(term.args) == _PATTERNS[operation].count("{"):
            name = _PATTERNS[operation].format(*(known[x] for x in term.args))
            if len(name) <= _LONGEST:
                if operation not in ("add", "sub"):  # words have no brackets
                    known[term] = name
                is_new = operation not in ("conj", "transpose", "vec")
                if is_new and results.isdisjoint(term.memo.get("parts", ())):
                    yield name, term


def _side_by_side(
    pairs: list[tuple[Term, Term]], fast: Mapping[Term, Term]
) -> Iterator[tuple[Term, Term]]:
    seen: set[Term] = set()
    for old, new in pairs:
        if old is new or old in seen or not old.type.matches(new.type):
            continue
        seen.add(old)
        yield old, new
        if old in fast and new.op == "hint" and new.data == FAST_FORM:
            pairs.append((fast[old], new.args[0]))
        elif old.op == "call":
            is_kept = new.op == "call" and new.data.name == old.data.name
            pairs.append((old.data.body, new.data.body if is_kept else new))
        elif (old.op, old.data, len(old.args)) == (new.op, new.data, len(new.args)):
            for before, after in zip(old.args, new.args, strict=True):
                while old.op == "function" and after.op == "where" and before.op not in _CHOICES:
                    after = after.args[2]  # through a clamp
                pairs.append((before, after))


def labels_of(
    names: Sequence[tuple[str, Term]], shared: Mapping[Expr, tuple[bool, Expr]]
) -> dict[Expr, str]:
    """The names, for the values that they became. `turn_x` is preferred to `x`."""
    labels: dict[Expr, str] = {}
    for name, term in sorted(names, key=lambda item: item[0] in _AXES):
        if _is_terse(name, term):
            continue
        with suppress(TermError):  # it has no components, and the kernel does not use it
            for part, suffix in zip(lower(term), component_suffixes(term.type), strict=True):
                if part in shared and not shared[part][0] and not _misleads(name + suffix, part):
                    labels.setdefault(shared[part][1], name + suffix)
    return labels


def _is_terse(name: str, term: Term) -> bool:
    """A letter for a component says nothing away from the line that unpacked it."""
    return name == "_" or (term.op == "entry" and len(name) == 1 and name not in _AXES)


def _misleads(name: str, value: Expr) -> bool:
    """Whether a bare axis names a multiple of a component on another axis."""

    def below(part: Expr) -> Sequence[Expr]:
        is_multiple = part.op in ("mul", "neg", "hint")
        return part.args[1:] if part.op == "select" else part.args * is_multiple

    if name not in _AXES:
        return False
    axes = {str(part.data).rpartition(".")[2] for part in walk([value], below) if part.op == "var"}
    return len(axes) == 1 and axes < set(_AXES) and name not in axes
