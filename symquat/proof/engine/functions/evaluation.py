"""The value of a function of polynomials: an expression in older generators, or a new one.

Arguments are brought to lowest terms first, so that equal ones share a value. `EVALUATORS` then
says how each function is treated. One that it leaves without a value becomes a generator of which
nothing is known, as an uninterpreted function would.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from symquat.proof.engine.algebra.steps import Fact, Poly, Value
from symquat.proof.engine.functions import additive, angles, floors, roots
from symquat.proof.engine.inference import axioms
from symquat.proof.engine.inference.quotients import tidy
from symquat.proof.engine.state.case import Case


def value_of(case: Case, function: str, args: tuple[Poly, ...]) -> Value:
    key, known = (function, args), case.values.of_functions
    if key not in known:
        case.deadline.check()
        simple = tuple(tidy(case, arg) for arg in args)
        if simple != args and tuple(tidy(case, arg) for arg in simple) == simple:
            axioms.define_like(case, function, args, simple)
    if key not in known and function in EVALUATORS:
        EVALUATORS[function](case, *args)
    if key not in known:
        case.name(function, args).function = "unknown"  # outside its domain, perhaps
    return known[key]


def _pi(case: Case) -> None:
    case.name("pi", ())
    case.learn(axioms.derive(case, "pi_above"))
    case.learn(axioms.derive(case, "pi_below"))


def _scale(case: Case, *args: Poly) -> None:
    atom = case.name("scale", args)
    fields = {"rule": "scale_positive", "arguments": args}
    case.learn(Fact(atom.poly, ">", fields, [case.values.of_functions["scale", args]]))


def _tangent(case: Case, a: Poly) -> None:
    roots.insist(case, case.apply("cos", a), "!=")
    axioms.define(case, "tangent", a=a)


def _arc(function: str, case: Case, a: Poly) -> None:
    roots.insist(case, 1 - a**2, ">=")
    axioms.define(case, f"{function}_is_atan2", a=a)


# Each is called with the case and the arguments, and records the value if it finds one.
EVALUATORS: dict[str, Callable[..., object]] = {
    "pi": _pi,
    "scale": _scale,
    "inv": roots.reciprocal,
    "sqrt": roots.square_root,
    "abs": roots.absolute_value,
    "floor": floors.floor,
    "sin": lambda case, a: additive.evaluate(case, "sin", a),
    "cos": lambda case, a: additive.evaluate(case, "cos", a),
    "exp": lambda case, a: additive.evaluate(case, "exp", a),
    "log": additive.logarithm,
    "tan": _tangent,
    "asin": partial(_arc, "asin"),
    "acos": partial(_arc, "acos"),
    "atan": lambda case, a: axioms.define(case, "atan_is_atan2", a=a),
    "atan2": angles.angle_of_point,
}
