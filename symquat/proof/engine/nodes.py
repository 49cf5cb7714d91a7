"""From the nodes of a claim to polynomials and facts, within one case: symbolic execution.

A node is evaluated from its operands and reduced at once, so that polynomials stay small. At a
branch the test is decided from what is known, or else the case is divided by it. Entering a branch
can bring hypotheses into force, which have nodes of their own; hence evaluating and assuming call
one another.
"""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from symquat.errors import Stuck
from symquat.proof.engine import choices
from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Fact, Number, Poly, Split, Step, Value
from symquat.proof.engine.inference.equations import add_equation, complete, split_if_definite
from symquat.proof.engine.inference.positivstellensatz import Product, cofactors_of_zero, from_sum
from symquat.proof.engine.inference.quotients import tidy
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.state.knowledge import SumOfSquares
from symquat.terms import primitives
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, ZERO, Expr

_EARLY_COMPLETION = 1500
_TAKE_ANGLES = primitives.names(lambda row: row.takes_angle)
_ASSUMING = "assuming"
_POLYNOMIAL = ("const", "var", "add", "sub", "mul", "neg", "pow")


def value(case: Case, root: Expr) -> Value:
    if root not in case.values.of_nodes:
        for node in walk(
            [root], lambda n: () if n in case.values.of_nodes or n.op == "select" else n.args
        ):
            if node not in case.values.of_nodes:
                found = _evaluate(case, node)
                case.values.of_nodes.setdefault(
                    node, found
                )  # a hypothesis may have needed it meanwhile
    return case.values.of_nodes[root]


def _evaluate(case: Case, node: Expr) -> Value:
    case.deadline.check()
    if node.op == "select":
        try:
            holds, why = _choose(case, node.args[0])
        except Split as split:
            undecided = choices.without_deciding(case, node, split, value)
            if undecided is None:
                raise
            return undecided
        chosen = value(case, node.args[1 if holds else 2])
        return Value(chosen.poly, None, [why, chosen])
    uses = [case.values.of_nodes[arg] for arg in node.args]
    args = tuple(use.poly for use in uses)
    if node.op not in ("add", "sub", "neg"):
        for arg in node.args:
            _note_squares(case, arg)
    match node.op:
        case "const":
            raw = case.generators.number(node.data)
        case "var":
            raw = case.ring.gens[case.generators.variables[node]]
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
            uses.append(case.value_of("inv", args[1:]))
            raw = polys.multiply(args[0], uses[-1].poly)
        case _:
            if node.op == "sqrt" and node.args[0].op == "mul":
                # Factors that reduction may have hidden get their roots first.
                for part in node.args[0].args:
                    if part in case.leads.sums_of_squares:
                        case.apply("sqrt", case.values.of_nodes[part].poly)
            uses.append(case.value_of(node.op, args))
            raw = uses[-1].poly
            if node.op in _TAKE_ANGLES:
                case.leads.angles[tidy(case, args[0])] = None
    simple, cofactors = case.ideal.reduce(raw)
    if (
        node.op in ("mul", "div", "pow")
        and len(simple) < 300
        and case.generators.atoms_in(simple, "inv")
    ):
        lowest = tidy(case, simple)
        if len(lowest) <= len(simple) and lowest != simple:
            extra = cofactors_of_zero(case, simple - lowest)
            if extra is not None:
                simple, cofactors = lowest, cofactors + extra
    fields = {"rule": "reduce", "node": node, "cofactors": cofactors} if cofactors else None
    return Value(simple, fields, uses)


def _note_squares(case: Case, node: Expr) -> None:
    """Remember a sum of squares while it can still be seen to be one."""
    if node in case.leads.sums_of_squares or node.op not in ("add", "mul", "pow"):
        return
    squares: list[tuple[Number, Poly]] = []
    pending = [(QQ.one, node)]
    while pending:
        weight, part = pending.pop()
        first = part.args[0] if part.args else part
        if part.op == "add" and len(pending) + len(squares) < 100:
            pending += [(weight, arg) for arg in part.args]
        elif part.op == "mul" and first is part.args[1]:
            squares.append((weight, case.values.of_nodes[first].poly))
        elif part.op == "pow" and part.data % 2 == 0:
            squares.append((weight, polys.power(case.values.of_nodes[first].poly, part.data // 2)))
        elif first.op == "const" and first.data > 0 and part.op in ("const", "mul"):
            weight *= case.generators.number(first.data).LC
            if part.op == "const":
                squares.append((weight, case.ring.one))
            else:
                pending.append((weight, part.args[1]))
        else:
            return
    whole = case.values.of_nodes[node].poly
    if any(len(root) > 1 for _, root in squares) or len(squares) > 1:
        known = case.leads.sums_of_squares[node] = SumOfSquares(whole, squares)
        case.signs.unfiled_squares.append(known)
        case.memo.normal_forms.pop("divisors", None)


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


def settle(case: Case, node: Expr, holds: bool, fact: Fact, uses: list[Step]) -> None:
    fields = {"rule": "decide", "node": node, "holds": holds, "by": fact}
    case.conditions.assumed.add(node)
    case.conditions.record(node, holds, Step(fields, uses))


@lru_cache(maxsize=1024)
def _order_of_assuming(node: Expr, holds: bool) -> tuple[int, int, int]:
    """Inner conditions come first, since outer ones are defined only where they hold."""
    parts = walk([node])
    depth = sum(part.op not in _POLYNOMIAL for part in parts)
    return depth, int(holds) if node.op == "eq" else 2, len(parts)


def assume_all(case: Case) -> Split | None:
    """Turn the comparisons that are known to hold into facts. Returns a split that one needs."""
    if _ASSUMING in case.memo.under_way:
        return None
    needed: dict[Expr, Split] = {}
    with case.memo.working_on(_ASSUMING):
        while waiting := [
            node
            for node in case.conditions.recorded
            if node.op in COMPARISONS and node not in case.conditions.assumed and node not in needed
        ]:
            waiting.sort(
                key=lambda node: _order_of_assuming(node, case.conditions.recorded[node][0])
            )
            for node in waiting:
                try:
                    _assume(case, node)
                except Split as split:
                    needed[node] = split
    complete(case, _EARLY_COMPLETION)
    return next(iter(needed.values()), None)


def _assume(case: Case, node: Expr) -> None:
    holds, why = case.conditions.recorded[node]
    poly, sign, uses = comparison(case, node, holds)
    if sign == "=" and any(arg in case.leads.sums_of_squares for arg in node.args):
        split_if_definite(case, poly)
    if node not in case.conditions.assumed:
        case.conditions.assumed.add(node)
        fact = Fact(poly, sign, {"rule": "hypothesis", "node": node}, [why, *uses])
        if sign == "=":
            add_equation(case, _one_factor(case, node, fact) or fact)
        else:
            case.learn(fact)


def _one_factor(case: Case, node: Expr, equation: Fact) -> Fact | None:
    """For a² = b² or a b = 0, whose factors reduction would hide: that one of them is zero."""
    left, right = (_root_as_written(case, side) for side in node.args)
    if left and right:
        factors = (right - left, right + left)
    elif node.args[0].op == "mul" and node.args[1] is ZERO:
        factors = (
            case.values.of_nodes[node.args[0].args[0]].poly,
            -case.values.of_nodes[node.args[0].args[1]].poly,
        )
    else:
        return None
    for one, other in (factors, factors[::-1]):
        if apart := case.prove(other, "!=", Effort.KNOWN):
            return from_sum(case, one, "=", [Product(QQ.one, (equation,))], (apart,))
    case.leads.factors_of_zero.append(factors[0])
    return None


def _root_as_written(case: Case, node: Expr) -> Poly | None:
    if node.op == "const" and node.data > 0:
        return polys.approximate_root(case.values.of_nodes[node].poly)
    is_square = (node.op == "mul" and node.args[0] is node.args[1]) or (node.op, node.data) == (
        "pow",
        2,
    )
    return case.values.of_nodes[node.args[0]].poly if is_square else None


def narrow_alternatives(case: Case) -> bool:
    """Decide the alternatives that plainly hold or fail, and assume what is then left."""
    before = len(case.conditions.recorded)
    for alternatives in case.conditions.open_alternatives():
        for node in [
            part for arg in alternatives for part in case.conditions.open_comparisons(arg)
        ]:
            with suppress(Split):
                if case.conditions.truth(node) is None:
                    _try_to_decide(case, node, Effort.KNOWN)
    assume_all(case)
    return len(case.conditions.recorded) > before


def _choose(case: Case, condition: Expr) -> tuple[bool, Step]:
    """Decide the condition of a branch, or divide the case by it."""
    while (known := case.conditions.truth(condition)) is None:
        node = next(case.conditions.open_comparisons(condition))
        if not _try_to_decide(case, node, Effort.LINEAR):
            if case.conditions.truth(node) is None:
                whole = condition.args[0] if condition.op == "not" else condition
                case.conditions.split(whole)
                raise Stuck("a branch cannot be decided")
        elif _ASSUMING in case.memo.under_way:
            _assume_guarded(case)
        else:
            assume_all(case)
    return known


def _assume_guarded(case: Case) -> None:
    """Conditions that held only on a branch that has just been entered."""
    for node in list(case.conditions.recorded):
        unassumed = node.op in COMPARISONS and node not in case.conditions.assumed
        if unassumed and all(arg in case.values.of_nodes for arg in node.args):
            _assume(case, node)


def _try_to_decide(case: Case, node: Expr, most: Effort) -> bool:
    for effort in map(Effort, range(most + 1)):
        for holds in (True, False):
            poly, sign, uses = comparison(case, node, holds)
            seen = case.guide.of(node) if effort else ()
            # A point or two may be on the wrong side only through rounding.
            if sum(state == (not holds) for state in seen) > 2:
                continue
            if fact := case.prove(poly, sign, effort):
                settle(case, node, holds, fact, uses)
                return True
    return False
