"""Working through the logic of a goal, as a tableau does.

Every part of an `and` must be shown. For an `or`, a part that holds at all sample points is tried
first; failing that, the case is divided by one part, and the rest are shown where it fails.
Comparisons go to the tactics.
"""

from __future__ import annotations

from symquat.proof.engine import nodes
from symquat.proof.engine.algebra.steps import Split
from symquat.proof.engine.inference.quotients import fraction
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.engine.tactics.comparisons import establish
from symquat.proof.trail import note_goal
from symquat.terms.expr import COMPARISONS, Expr


def work_on(case: Case, node: Expr, wanted: bool) -> Expr | None:
    """Make the condition true or false, as wanted. Returns the part that resists, if any does."""
    known = case.conditions.truth(node)
    if known is not None and known[0] == wanted:
        return None
    if node.op == "not":
        return work_on(case, node.args[0], not wanted)
    if node.op in COMPARISONS:
        note_goal(node)
        poly, sign, uses = nodes.comparison(case, node, wanted)
        if (
            sign == "!="
            and node.args[0] in case.leads.sums_of_squares
            and node not in case.conditions.splits
        ):
            # Where a sum of squares is zero, each of them is: that case is soon emptied.
            fact = case.prove(poly, sign, Effort.KNOWN)
            if fact is None:
                raise Split(node)
        else:
            fact = establish(case, poly, sign)
        if fact is None:
            return node
        if sign != "=":
            case.learn(fact)
        nodes.settle(case, node, wanted, fact, uses)
        return None
    if node.op == ("and" if wanted else "or"):
        return next(filter(None, (work_on(case, arg, wanted) for arg in node.args)), None)
    # One alternative is enough. Deny the others first, since the last may need that to be defined.
    options = [arg for arg in node.args if case.conditions.truth(arg) is None]
    if not options:
        options = list(node.args[-1:])
    elif len(options) > 1:
        if _is_equation(options[0], wanted):
            for part in case.conditions.open_comparisons(options[0]):
                make_choices_for(case, part)
        for option in options:
            # Almost every point meets an inequation, so for those the points say nothing.
            likely = not _is_equation(option, not wanted) and set(case.guide.of(option)) == {wanted}
            simple = _is_equation(option, wanted) or option.op in COMPARISONS
            if likely and simple and work_on(case, option, wanted) is None:
                return None
        case.conditions.split(options[0])
    return work_on(case, options[-1], wanted) if options else node


def _is_equation(node: Expr, holds: bool) -> bool:
    """Whether this truth value makes the condition a set of equations."""
    if node.op == "not":
        return _is_equation(node.args[0], not holds)
    if node.op == ("and" if holds else "or"):
        return all(_is_equation(arg, holds) for arg in node.args)
    return node.op == "eq" and holds


def make_choices_for(case: Case, comparison: Expr) -> None:
    """Divide the case, if the comparison depends on a choice that is still open."""
    case.make_choices_in(fraction(case, nodes.comparison(case, comparison, True)[0])[0])
