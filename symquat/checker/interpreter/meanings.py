"""What each kind of term means to the interpreter."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import or_

from symquat.checker.interpreter import differences, exponentials, jacobians
from symquat.checker.interpreter.algebra import OPERATIONS, unchanged
from symquat.checker.interpreter.balls import Undefined, Unsure, Value
from symquat.checker.interpreter.logic import CONNECTIVES, Answer, Truth
from symquat.checker.interpreter.quadrature import integral
from symquat.checker.interpreter.scopes import Meaning, Node, Scope
from symquat.terms.dag import walk
from symquat.terms.term import Term, variable
from symquat.terms.types import REAL, Kind

# A call means its body, except where the body is worked out with the lowering's help. Those are
# read from their arguments. An entry returns None if the arguments no longer say what is meant.
FROM_ARGUMENTS: dict[str, Callable[[Term], Meaning | None]] = {
    "jacobian": jacobians.jacobian,
    "exp": exponentials.matrix_exp,
    "truncate": differences.truncate,
    "agrees": differences.agrees,
    "provided": lambda term: Meaning(_provided, term.args),
}


def time_of(x: Term) -> Term | None:
    """The variable that a smooth function depends on."""
    return None if x.type.time is None else variable(x.type.time, REAL)


def differentiated(term: Term) -> tuple[Term, int]:
    """What stands inside repeated derivatives by one variable, and how many they are."""
    inner, order = term, 0
    while inner.op == "diff" and inner.args[1] is term.args[1]:
        inner, order = inner.args[0], order + 1
    return inner, order


def as_coordinate(term: Term) -> tuple[Term, int] | None:
    """The variable and the order, if a point gives this term's value outright."""
    inner, order = differentiated(term)
    given = inner.op == "variable" and (not order or time_of(inner) is term.args[1])
    return (inner, order) if given else None


def _on_curve(x: Term, order: int, scope: Scope, term: Term, *now: Value) -> Value:
    """A variable or its derivative. A smooth function is its Taylor polynomial."""
    trial, time = scope.trial, time_of(x)
    if x not in trial.curves or scope.rebound & trial.nodes[x].own:
        raise Unsure
    jet = trial.curves[x][order:] or [[trial.number(0)] * x.type.size]
    if time is None or now[0] is trial.curves[time][0]:
        return jet[0]
    trial.spend(2 * len(jet) * x.type.size)
    elapsed, value = now[0][0] - trial.curves[time][0][0], jet[-1]
    for k in range(len(jet) - 1, 0, -1):
        factor = elapsed / trial.number(k)
        value = [a + factor * b for a, b in zip(jet[k - 1], value, strict=True)]
    return value


def _at(scope: Scope, term: Term, value: Value) -> Value | Truth:
    inner = scope.binding(term.args[1], value, nudged=False)
    return (inner.truth if term.type.kind is Kind.CONDITION else inner.value)(term.args[0])


def _provided(scope: Scope, term: Term, *conditions: Truth) -> Value:
    answers = {condition.stated for condition in conditions}
    if answers & {Answer.FALSE, Answer.UNDEFINED}:
        raise Undefined("a condition that it carries fails")
    if answers - {Answer.TRUE}:
        raise Unsure
    return [scope.trial.number(1)]


def _connected(scope: Scope, term: Term, *parts: Truth) -> Truth:
    return CONNECTIVES[term.op](parts)


def _unknown(scope: Scope, term: Term) -> Value:
    raise Unsure


def meaning_of(term: Term) -> Meaning:
    op, args = term.op, term.args
    if term.type.kind is Kind.ELEMENT:
        return Meaning(_unknown)
    if op in OPERATIONS:
        return Meaning(OPERATIONS[op], args)
    if op in CONNECTIVES:
        return Meaning(_connected, args)
    if coordinate := as_coordinate(term):
        (x, order), time = coordinate, time_of(coordinate[0])
        times = () if time is None else (time,)
        return Meaning(partial(_on_curve, x, order), times, (x,) if order else (), order)
    match op:
        case "call":
            special = FROM_ARGUMENTS.get(term.data.name) if term.data.latex is None else None
            return (special and special(term)) or Meaning(unchanged, (term.data.body,))
        case "where":
            return Meaning(unchanged, args[:1], args[1:])  # the scope hands it the chosen branch
        case "diff":
            inner, order = differentiated(term)
            return differences.derivative(inner, args[1], order)
        case "at":
            return Meaning(_at, args[2:], args[:2])
        case "integral":
            return Meaning(integral, args[2:], args[:2])
    return Meaning(_unknown)


def survey(terms: Iterable[Term]) -> dict[Term, Node]:
    """Every term that evaluating these can reach, operands first."""
    meanings: dict[Term, Meaning] = {}

    def below(term: Term) -> tuple[Term, ...]:
        meaning = meanings[term] = meaning_of(term)
        return (*meaning.operands, *meaning.inner)

    nodes: dict[Term, Node] = {}
    unused_bit = 1
    for term in walk(terms, below):
        meaning, own = meanings[term], 0
        if term.op == "variable":
            own, unused_bit = unused_bit, 2 * unused_bit
        parts = [nodes[part] for part in (*meaning.operands, *meaning.inner)]
        variables = reduce(or_, (part.variables for part in parts), own)
        if term.op in ("at", "integral"):
            inside = nodes[term.args[0]].variables & ~nodes[term.args[1]].own
            variables = reduce(or_, (nodes[part].variables for part in meaning.operands), inside)
        nodes[term] = Node(
            meaning,
            own,
            variables,
            meaning.order + max((part.order for part in parts), default=0),
            meaning.loss * max((part.loss for part in parts), default=1),
            (term.op == "integral") + max((part.integrals for part in parts), default=0),
        )
    return nodes
