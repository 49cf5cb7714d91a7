"""`floor`: whole numbers are taken out of its argument, and what is left is bounded."""

from __future__ import annotations

from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Poly
from symquat.proof.engine.inference import axioms
from symquat.proof.engine.state.case import Case, Effort

_FARTHEST = 12  # whole numbers are taken out one at a time


def floor(case: Case, p: Poly) -> None:
    def is_known(q: Poly, sign: str) -> bool:
        return case.prove(q, sign, Effort.LINEAR) is not None

    nearby = sorted(range(-_FARTHEST, _FARTHEST + 1), key=abs)
    value = next((k for k in nearby if is_known(p - k, ">=") and is_known(k + 1 - p, ">")), None)
    constant = p.get(p.ring.zero_monom, QQ.zero)
    whole = constant.numerator // constant.denominator if value is None else value
    if value == 0 or 0 < abs(whole) <= _FARTHEST:
        axioms.define(
            case, ("floor_zero", "floor_down", "floor_up")[(whole > 0) - (whole < 0)], a=p
        )
        return
    others = [args[0] for name, args in case.values.of_functions if name == "floor"]
    for other in others:
        inner = case.apply("floor", other)
        if len(inner) == 1 and not inner.is_ground and p.get(inner.LM) == inner.LC:
            axioms.define(case, "floor_shifted", a=p - inner, b=other)
            return
    case.name("floor", (p,))
    facts: list[tuple[str, dict[str, Poly]]] = [
        ("floor_below", {"a": p}),
        ("floor_above", {"a": p}),
    ]
    facts += [("floor_non_negative", {"a": p})] * is_known(p, ">=")
    facts += [("floor_negative", {"a": p})] * is_known(-p, ">")
    for a, b in (pair for other in others for pair in ((p, other), (other, p))):
        facts += [("floor_rises", {"a": a, "b": b})] * is_known(b - a, ">=")
    for name, letters in facts:
        case.learn(axioms.derive(case, name, **letters))
