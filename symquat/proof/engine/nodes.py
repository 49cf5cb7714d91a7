"""From the nodes of a claim to polynomials and truth values, within one case."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from sympy.polys.domains import QQ

from symquat.errors import Stuck
from symquat.proof.engine import choices, functions, ledger, polys, signs
from symquat.proof.engine.case import Case, SumOfSquares
from symquat.proof.engine.quotients import tidy
from symquat.proof.engine.record import Empty, Fact, Number, Poly, Split, Step, Value
from symquat.proof.engine.zero import Product, cofactors_of_zero, from_sum
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, ZERO, Expr

_EARLY_COMPLETION = 1500
_POLYNOMIAL = ("const", "var", "add", "sub", "mul", "neg", "pow")


def value(case: Case, root: Expr) -> Value:
    if root not in case.values:
        for node in walk([root], lambda n: () if n in case.values or n.op == "select" else n.args):
            if node not in case.values:
                found = _evaluate(case, node)
                case.values.setdefault(node, found)  # a hypothesis may have needed it meanwhile
    return case.values[root]


def _evaluate(case: Case, node: Expr) -> Value:
    case.deadline.check()
    if node.op == "select":
        try:
            holds, why = _choose(case, node.args[0])
        except Split as split:
            undecided = choices.without_deciding(case, node, split)
            if undecided is None:
                raise
            return undecided
        chosen = value(case, node.args[1 if holds else 2])
        return Value(chosen.poly, None, [why, chosen])
    uses = [case.values[arg] for arg in node.args]
    args = tuple(use.poly for use in uses)
    if node.op not in ("add", "sub", "neg"):
        for arg in node.args:
            _note_squares(case, arg)
    match node.op:
        case "const":
            raw = case.number(node.data)
        case "var":
            raw = case.ring.gens[case.variables[node]]
        case "add":
            raw = args[0] + args[1]
        case "sub":
            raw = args[0] - args[1]
        case "neg":
            raw = -args[0]
        case "mul":
            raw = polys.multiply(*args)
        case "pow":
            raw = polys.power(args[0], node.data)
        case "div":
            uses.append(functions.value_of(case, "inv", args[1:]))
            raw = polys.multiply(args[0], uses[-1].poly)
        case _:
            if node.op == "sqrt" and node.args[0].op == "mul":
                # Factors that reduction may have hidden get their roots first.
                for part in node.args[0].args:
                    if part in case.sums_of_squares:
                        functions.apply(case, "sqrt", case.values[part].poly)
            uses.append(functions.value_of(case, node.op, args))
            raw = uses[-1].poly
            if node.op in ("sin", "cos", "tan"):
                case.angles[tidy(case, args[0])] = None
    simple, cofactors = case.ideal.reduce(raw)
    if node.op in ("mul", "div", "pow") and len(simple) < 300 and case.atoms_in(simple, "inv"):
        lowest = tidy(case, simple)
        if len(lowest) <= len(simple) and lowest != simple:
            extra = cofactors_of_zero(case, simple - lowest)
            if extra is not None:
                simple, cofactors = lowest, cofactors + extra
    fields = {"rule": "reduce", "node": node, "cofactors": cofactors} if cofactors else None
    return Value(simple, fields, uses)


def _note_squares(case: Case, node: Expr) -> None:
    """Remember a sum of squares while it can still be seen to be one."""
    if node in case.sums_of_squares or node.op not in ("add", "mul", "pow"):
        return
    squares: list[tuple[Number, Poly]] = []
    pending = [(QQ.one, node)]
    while pending:
        weight, part = pending.pop()
        first = part.args[0] if part.args else part
        if part.op == "add" and len(pending) + len(squares) < 100:
            pending += [(weight, arg) for arg in part.args]
        elif part.op == "mul" and first is part.args[1]:
            squares.append((weight, case.values[first].poly))
        elif part.op == "pow" and part.data % 2 == 0:
            squares.append((weight, polys.power(case.values[first].poly, part.data // 2)))
        elif first.op == "const" and first.data > 0 and part.op in ("const", "mul"):
            weight *= case.number(first.data).LC
            if part.op == "const":
                squares.append((weight, case.ring.one))
            else:
                pending.append((weight, part.args[1]))
        else:
            return
    whole = case.values[node].poly
    if any(len(root) > 1 for _, root in squares) or len(squares) > 1:
        known = case.sums_of_squares[node] = SumOfSquares(whole, squares)
        case.unsigned.append(known)
        case.normal_forms.pop("divisors", None)


def comparison(case: Case, node: Expr, holds: bool) -> tuple[Poly, str, list[Step]]:
    """What it means, in polynomials, for a comparison to hold or to fail."""
    left, right = (value(case, arg) for arg in node.args)
    for arg in node.args:
        _note_squares(case, arg)
    gap = right.poly - left.poly
    if node.op == "eq":
        return gap, "=" if holds else "!=", [left, right]
    strict = (node.op == "lt") == holds
    return gap if holds else -gap, ">" if strict else ">=", [left, right]


def truth(case: Case, node: Expr) -> tuple[bool, Step] | None:
    """The truth of a condition as far as it follows by logic alone. Mirrors the checker."""
    if node in case.truth:
        return case.truth[node]
    if node.op in COMPARISONS:
        return (node.op != "lt", Step()) if node.args[0] is node.args[1] else None
    if node.op in ("true", "false"):
        return node.op == "true", Step()
    parts = [truth(case, arg) for arg in node.args]
    if node.op == "not":
        return parts[0] and (not parts[0][0], parts[0][1])
    known = [part for part in parts if part is not None]
    for part in known:
        if part[0] == (node.op == "or"):
            return part
    if len(known) < len(parts):
        return None
    return node.op == "and", Step(None, [why for _, why in known])


def record(case: Case, node: Expr, holds: bool, why: Step) -> None:
    """Note the truth of a condition, and all that follows by logic."""
    _record(case, node, holds, why)
    count = 0
    while count < len(case.truth):
        count = len(case.truth)
        for parent, (state, reason) in list(case.truth.items()):
            if parent.op == "not":
                _record(case, parent.args[0], not state, reason)
            elif parent.op == ("and" if state else "or"):
                for arg in parent.args:
                    _record(case, arg, state, reason)
            elif parent.op in ("and", "or"):
                parts = [(arg, truth(case, arg)) for arg in parent.args]
                still_open = [arg for arg, part in parts if part is None or part[0] == state]
                if len(still_open) < 2:
                    reason = Step(None, [reason, *(part[1] for _, part in parts if part)])
                    _record(case, (still_open or parent.args)[0], state, reason)


def _record(case: Case, node: Expr, holds: bool, why: Step) -> None:
    known = truth(case, node)
    if known is not None and known[0] != holds:
        raise Empty(Step(None, [why, known[1]]))
    case.truth.setdefault(node, (holds, why))


def settle(case: Case, node: Expr, holds: bool, fact: Fact, uses: list[Step]) -> None:
    fields = {"rule": "decide", "node": node, "holds": holds, "by": fact}
    case.assumed.add(node)
    record(case, node, holds, Step(fields, uses))


@lru_cache(maxsize=1024)
def _turn(node: Expr, holds: bool) -> tuple[int, int, int]:
    """Inner conditions come first, since outer ones are defined only where they hold."""
    parts = walk([node])
    depth = sum(part.op not in _POLYNOMIAL for part in parts)
    return depth, int(holds) if node.op == "eq" else 2, len(parts)


def assume_all(case: Case) -> Split | None:
    """Turn the comparisons that are known to hold into facts. Returns a split that one needs."""
    if ("assuming",) in case.busy:
        return None
    needed: dict[Expr, Split] = {}
    case.busy.add(("assuming",))
    try:
        while waiting := [
            node
            for node in case.truth
            if node.op in COMPARISONS and node not in case.assumed and node not in needed
        ]:
            waiting.sort(key=lambda node: _turn(node, case.truth[node][0]))
            for node in waiting:
                try:
                    _assume(case, node)
                except Split as split:
                    needed[node] = split
    finally:
        case.busy.discard(("assuming",))
    complete(case, _EARLY_COMPLETION)
    return next(iter(needed.values()), None)


def complete(case: Case, budget: int) -> bool:
    def add(fact: Fact) -> None:
        ledger.add_equation(case, fact)

    return case.ideal.complete(add, budget)


def _assume(case: Case, node: Expr) -> None:
    holds, why = case.truth[node]
    poly, sign, uses = comparison(case, node, holds)
    if sign == "=" and any(arg in case.sums_of_squares for arg in node.args):
        ledger.split_if_definite(case, poly)
    if node not in case.assumed:
        case.assumed.add(node)
        fact = Fact(poly, sign, {"rule": "hypothesis", "node": node}, [why, *uses])
        if sign == "=":
            ledger.add_equation(case, _one_factor(case, node, fact) or fact)
        else:
            case.learn(fact)


def _one_factor(case: Case, node: Expr, equation: Fact) -> Fact | None:
    """For a² = b² or a b = 0, whose factors reduction would hide: that one of them is zero."""
    left, right = (_root_as_written(case, side) for side in node.args)
    if left and right:
        factors = (right - left, right + left)
    elif node.args[0].op == "mul" and node.args[1] is ZERO:
        factors = (case.values[node.args[0].args[0]].poly, -case.values[node.args[0].args[1]].poly)
    else:
        return None
    for one, other in (factors, factors[::-1]):
        if apart := signs.prove(case, other, "!=", signs.Effort.KNOWN):
            return from_sum(case, one, "=", [Product(QQ.one, (equation,))], (apart,))
    case.factors_of_zero.append(factors[0])
    return None


def _root_as_written(case: Case, node: Expr) -> Poly | None:
    if node.op == "const" and node.data > 0:
        return polys.approximate_root(case.values[node].poly)
    is_square = (node.op == "mul" and node.args[0] is node.args[1]) or (node.op, node.data) == (
        "pow",
        2,
    )
    return case.values[node.args[0]].poly if is_square else None


def open_comparisons(case: Case, condition: Expr) -> Iterator[Expr]:
    """The undecided comparisons on which the condition still depends, left to right."""
    if truth(case, condition) is None:
        if condition.op in COMPARISONS:
            yield condition
        else:
            for arg in condition.args:
                yield from open_comparisons(case, arg)


def open_alternatives(case: Case) -> Iterator[list[Expr]]:
    """For each assumption that one of several conditions holds or fails, those still possible.

    The latest come first: they belong to the branch at hand.
    """
    for node, (holds, _) in reversed(list(case.truth.items())):
        if node.op == ("or" if holds else "and"):
            parts = [(arg, truth(case, arg)) for arg in node.args]
            if not any(part and part[0] == holds for _, part in parts):
                yield [arg for arg, part in parts if part is None]


def narrow_alternatives(case: Case) -> bool:
    """Decide the alternatives that plainly hold or fail, and assume what is then left."""
    before = len(case.truth)
    for alternatives in open_alternatives(case):
        for node in [part for arg in alternatives for part in open_comparisons(case, arg)]:
            with suppress(Split):
                if truth(case, node) is None:
                    _try_to_decide(case, node, signs.Effort.KNOWN)
    assume_all(case)
    return len(case.truth) > before


def _choose(case: Case, condition: Expr) -> tuple[bool, Step]:
    """Decide the condition of a branch, or divide the case by it."""
    while (known := truth(case, condition)) is None:
        node = next(open_comparisons(case, condition))
        if not _try_to_decide(case, node, signs.Effort.LINEAR):
            if truth(case, node) is None:
                whole = condition.args[0] if condition.op == "not" else condition
                case.split(whole)
                raise Stuck("a branch cannot be decided")
        elif ("assuming",) in case.busy:
            _assume_guarded(case)
        else:
            assume_all(case)
    return known


def _assume_guarded(case: Case) -> None:
    """Conditions that held only on a branch that has just been entered."""
    for node in list(case.truth):
        unassumed = node.op in COMPARISONS and node not in case.assumed
        if unassumed and all(arg in case.values for arg in node.args):
            _assume(case, node)


def _try_to_decide(case: Case, node: Expr, most: int) -> bool:
    for effort in map(signs.Effort, range(most + 1)):
        for holds in (True, False):
            poly, sign, uses = comparison(case, node, holds)
            seen = case.guide.of(node) if effort else ()
            # A point or two may be on the wrong side only through rounding.
            if sum(state == (not holds) for state in seen) > 2:
                continue
            if fact := signs.prove(case, poly, sign, effort):
                settle(case, node, holds, fact, uses)
                return True
    return False
