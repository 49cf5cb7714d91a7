"""Choices between branches that need not divide the case.

A sign or a scale often cancels. It is then left open as a generator c, with (c - a)(c - b) = 0 for
its branches a and b, and the case is divided only if the goal turns out to depend on it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Denial, Fact, Split, Value
from symquat.proof.engine.inference.equations import add_equation
from symquat.proof.engine.inference.positivstellensatz import Product, prove_zero, refute
from symquat.proof.engine.inference.quotients import fraction
from symquat.proof.engine.state.case import Case
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Evaluate: TypeAlias = Callable[[Case, Expr], Value]


def without_deciding(case: Case, choice: Expr, split: Split, value: Evaluate) -> Value | None:
    branches = choice.args[1:]
    opposite = all(b.op == "const" for b in branches) and branches[0].data == -branches[1].data
    if opposite or all(b.op == "scale" or (b.op == "const" and b.data > 0) for b in branches):
        return _leave_open(case, choice, split, value)
    scales = [part for part in walk(branches[:1]) if part.op == "scale"]
    return _in_proportion(case, choice, scales, value) if scales else None


def _leave_open(case: Case, choice: Expr, split: Split, value: Evaluate) -> Value:
    a, b = (value(case, branch) for branch in choice.args[1:])
    index = case.generators.new(choice)
    chosen = case.ring.gens[index]
    fields = {"rule": "either", "node": choice, "variable": index}
    relation = Fact((chosen - a.poly) * (chosen - b.poly), "=", fields, [a, b])
    case.conditions.leave_open(index, split)
    if a.poly == -b.poly:
        add_equation(case, relation, defining=True)
        denial = Denial(chosen, "!=")
        case.learn(refute(case, denial, Product(a.poly.LC**2), (), [(denial, -chosen)]))
    elif (up := case.prove(a.poly, ">")) and (down := case.prove(b.poly, ">")):
        # With d = -chosen: d² + d (a + b) + a b = 0.
        d = Denial(chosen, ">")
        non_negative = [Product(QQ.one, (d, other)) for other in (d, up, down)]
        both = Product(QQ.one, (up, down))
        case.learn(refute(case, d, both, non_negative, [(relation, -case.ring.one)]))
    return Value(chosen, None, [relation])


def _in_proportion(case: Case, choice: Expr, scales: list[Expr], value: Evaluate) -> Value | None:
    """where(c, kⁿ b, b) is where(c, k, 1)ⁿ b; for n = 0, the branches are simply equal."""
    test, then, otherwise = choice.args
    try:
        b, a = value(case, otherwise), value(case, then)
    except Split:
        return None
    fields = {"rule": "proportional", "node": choice}
    if equal := prove_zero(case, a.poly - b.poly):
        return Value(b.poly, {**fields, "by": equal}, [a, b])
    above = fraction(case, a.poly)[0]
    for scale in (scale for scale in scales if scale in case.values.of_nodes):
        k = case.values.of_nodes[scale]
        index = polys.as_generator(k.poly)
        for n in range(1, max((m[index] + 1 for m in above if index >= 0), default=0)):
            if equal := prove_zero(case, a.poly - k.poly**n * b.poly):
                ratio = ex.select(test, scale, 1)
                open_ratio = value(case, ratio)
                fields |= {"by": equal, "ratio": ratio, "power": n}
                return Value(open_ratio.poly**n * b.poly, fields, [a, b, k, open_ratio])
    return None
