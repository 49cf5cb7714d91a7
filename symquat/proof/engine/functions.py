"""The value of a function of polynomials: an expression in older generators, or a new one."""

from __future__ import annotations

from symquat.proof.engine import additive, angles, roots, rules
from symquat.proof.engine.case import Case
from symquat.proof.engine.quotients import tidy
from symquat.proof.engine.record import Fact, Poly, Value


def value_of(case: Case, function: str, args: tuple[Poly, ...]) -> Value:
    key = (function, args)
    if key not in case.functions:
        case.deadline.check()
        simple = tuple(tidy(case, arg) for arg in args)
        if simple != args and tuple(tidy(case, arg) for arg in simple) == simple:
            rules.define_like(case, function, args, simple)
    if key not in case.functions:
        _evaluate(case, function, args)
    if key not in case.functions:
        case.name(function, args).function = "unknown"  # outside its domain, perhaps
    return case.functions[key]


def apply(case: Case, function: str, *args: Poly) -> Poly:
    return value_of(case, function, args).poly


def _evaluate(case: Case, function: str, args: tuple[Poly, ...]) -> None:
    match function:
        case "pi":
            case.name("pi", ())
            case.learn(rules.derive(case, "pi_above"))
            case.learn(rules.derive(case, "pi_below"))
        case "scale":
            atom = case.name(function, args)
            fields = {"rule": "scale_positive", "arguments": args}
            case.learn(Fact(atom.poly, ">", fields, [case.functions[function, args]]))
        case "inv":
            roots.reciprocal(case, *args)
        case "sqrt":
            roots.square_root(case, *args)
        case "abs":
            roots.absolute_value(case, *args)
        case "sin" | "cos" | "exp":
            additive.evaluate(case, function, *args)
        case "log":
            additive.logarithm(case, *args)
        case "tan":
            roots.insist(case, apply(case, "cos", *args), "!=")
            rules.define(case, "tangent", a=args[0])
        case "atan":
            rules.define(case, "atan_is_atan2", a=args[0])
        case "asin" | "acos":
            roots.insist(case, 1 - args[0] ** 2, ">=")
            rules.define(case, f"{function}_is_atan2", a=args[0])
        case "atan2":
            angles.angle_of_point(case, *args)
