"""Why a claim was left undecided: which part stuck, and what might help."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symquat.checker.evidence import Evidence
from symquat.checker.obligations import Problem
from symquat.checker.parts import terms_of
from symquat.checker.questions import Certify, Divide, Integrate, Locate, Settle
from symquat.checker.results import Result
from symquat.deadline import OutOfTime, WorkLimit
from symquat.declare.claims import Statement
from symquat.errors import Stuck, TermError
from symquat.proof.answers import answer
from symquat.proof.explaining.watch import Exchange, Watch
from symquat.proof.explaining.wording import Wording, brief, is_public, origin, place_of, weight
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import bound_by, free_variables, is_call, variables_of
from symquat.terms.definitions import replace as replace_terms
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower_one, sides
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import elementary
from symquat.terms.term import Term, compare, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.calculus import at, diff

_NO_PROOF = "no counterexample was found, and no proof"
_EMPTY = "the hypotheses contradict one another, or"
_NO_WITNESS = "it follows from the hypotheses, but no point"
_STEPS, _MOST_TESTS, _HEAVIEST_TEST, _MOST_CONDITIONS = 1500, 3, 30, 12
_INEQUALITIES = ("lt", "le", "gt", "ge")
_OPERANDS = (variable("#0", REAL), variable("#1", REAL))
_IN_STEPS = "write the argument as steps, each of which may use those before it"


def at_the_limit(statement: Statement, watch: Watch, result: Result) -> Result:
    """The result of a search that ran out of time, with what it was doing."""
    last = watch.exchanges[-1] if watch.exchanges else None
    if last is None or last.answer:
        doing = "checking what was found" if last else "writing the claim out in components"
        return _added(result, f"It was {doing}", ["raise the time limit"])
    question = last.question
    if isinstance(question, Settle):
        return _stuck(statement, result, last, "raise the time limit")
    if isinstance(question, Divide | Integrate):
        doing, advice = f"integrating {brief(question.integrand)}", "state the antiderivative"
    elif isinstance(question, Certify):
        goal = Wording(terms_of(statement), as_proved=True).condition(_current(last, question))
        named = f"the side condition {goal}" if _is_readable(goal) else "a side condition"
        doing, advice = f"proving {named}", "state it as a hypothesis"
    elif isinstance(question, Locate):
        doing = "seeking a point that meets the hypotheses"
        advice = "solve a hypothesis for one variable, and put that into the claim"
    else:
        doing, advice = "rewriting products by the hypotheses", _IN_STEPS
    return _added(result, f"It was {doing}", [advice, "raise the time limit"])


def with_advice(statement: Statement, watch: Watch, result: Result) -> Result:
    """An undecided result, with the place and the advice added to its reason."""
    if result.reason.startswith(_NO_PROOF):
        stuck = [x for x in watch.exchanges if isinstance(x.question, Settle)]
        if stuck and "stuck" in stuck[-1].answer:
            return _stuck(statement, result, stuck[-1])
        return _added(result, "", [_IN_STEPS])
    if result.reason.startswith("no antiderivative"):
        return _added(result, "", ["state the claim about the derivatives of its sides"])
    if result.reason.startswith("an integral needs"):
        return _added(result, "", ["add a hypothesis that keeps the path where that holds"])
    if result.reason.startswith(_EMPTY):
        return replace(result, reason=_why_empty(statement))
    if result.reason.startswith(_NO_WITNESS):
        if not statement.hypotheses:
            text = "it holds wherever it is defined, but no such point was found"
            return replace(result, reason=text + _failing_need(statement, "; "))
        return _added(result, "", ["check that they can all hold, or solve one for a variable"])
    return result


def _added(result: Result, place: str, advice: Sequence[str]) -> Result:
    sentences = (result.reason, place, f"It might help to {'; or to '.join(advice)}")
    return replace(result, reason=". ".join(filter(None, sentences)))


def _is_readable(term: Term) -> bool:
    return weight(term) <= _HEAVIEST_TEST and is_public(term) and bool(variables_of(term))


def _current(exchange: Exchange, question: Certify) -> Expr:
    """The comparison of the goal that was last worked on, or else the goal."""
    own = set(_comparisons(question.goal))
    return next((x for x in reversed(exchange.trail.goals) if x in own), question.goal)


def _comparisons(condition: Expr) -> list[Expr]:
    logic = walk([condition], lambda part: () if part.op in ex.COMPARISONS else part.args)
    return [part for part in logic if part.op in ex.COMPARISONS]


def _stuck(statement: Statement, result: Result, exchange: Exchange, *more: str) -> Result:
    question = exchange.question
    assert isinstance(question, Settle)
    whole, goal = question.problem.conclusion, _current(exchange, question.proof)
    steps = [step.statement for step in statement.steps]
    if result.step is None:
        within = (k for k, step in enumerate(steps) if whole in set(walk([step])))
        result = replace(result, step=next(within, None))
    part = _conjunct(question.problem, goal)
    name = brief(part) if is_public(part) else "the claim"
    if result.step is not None:
        name = f"step {result.step + 1}, {name}"
    wording = Wording(terms_of(statement), as_proved=True)
    path = [x if holds else ex.negate(x) for x, holds in exchange.trail.path if x is not goal]
    tests = list(map(wording.condition, path))
    shown = list(dict.fromkeys(filter(_is_readable, tests)))[:_MOST_TESTS]
    place = f"It stuck on {_component(question.problem, part, goal)}{name}"
    if shown:
        narrower = "a case" if len(shown) < len(set(tests)) else "the case"
        place += f", in {narrower} where {' and '.join(map(_bracketed, shown))}"
    advice = [*_advice(question.problem, part, shown)][:2]
    return _added(result, place, [*advice, *more])


def _bracketed(test: Term) -> str:
    return f"({test})" if test.op == "or" else str(test)


def _conjunct(problem: Problem, goal: Expr) -> Term:
    parts = problem.conclusion.args if problem.conclusion.op == "and" else ()
    with suppress(Stuck):
        for part in parts:
            if goal in _comparisons(replace(problem, conclusion=part).elementary()[1]):
                return part
    return problem.conclusion


def _component(problem: Problem, part: Term, goal: Expr) -> str:
    if part.op != "eq" or not (shaped := [x for x in part.args if x.type.size > 1]):
        return ""
    equations = [ex.compare("eq", a, b) for a, b in zip(*sides(part), strict=True)]
    found = elementary(equations)
    if goal not in found:  # the engine was given other variables, but the same order
        with suppress(Stuck):
            theirs = _comparisons(replace(problem, conclusion=part).elementary()[1])
            ours = _comparisons(ex.all_of(found))
            goal = dict(zip(theirs, ours, strict=False)).get(goal, goal)
            if len(theirs) != len(ours):
                return ""
    if goal not in found:
        return ""
    return f"{place_of(shaped[0].type, found.index(goal))} of "


def _advice(problem: Problem, part: Term, tests: Sequence[Term]) -> Iterator[str]:
    reals = sorted(free_variables(part), key=str)
    if part.op in _INEQUALITIES and len(reals) <= 2 and all(not x.type.shape for x in reals):
        bounds = [h for h in problem.hypotheses if h.op in _INEQUALITIES]
        mentions = Counter(
            x for h in bounds for x in variables_of(h) * (1 + ("abs(" in str(h) or "**" in str(h)))
        )
        if loose := [str(x) for x in reals if mentions[x] < 2]:
            yield f"bound {' and '.join(loose)} on both sides, so that the range can be subdivided"
        else:
            yield "leave some room in the bound, or keep the range off points where the sides meet"
    if tests:
        yield f"take {tests[0]} as a hypothesis, and its opposite apart"
    uses = Counter(x for node in walk([part]) for x in node.args)
    repeated = [x for x, n in uses.items() if n > 1 and weight(x) > 3 and variables_of(x)]
    if repeated and is_public(largest := max(repeated, key=weight)):
        yield f"prove it first with a variable in place of {brief(largest)}"
    if part.op in _INEQUALITIES:
        yield "give a step that writes the difference as a sum of terms whose signs are plain"
    else:
        yield _IN_STEPS


def _is_empty(conditions: Sequence[Term], limit: WorkLimit) -> bool:
    with suppress(OutOfTime, RecursionError), limit.metering(_STEPS) as share:
        evidence = Evidence(lambda question: answer(question, share))
        return evidence.shows(Problem.of(compare("ne", 0, 0), conditions))
    return False


def _why_empty(statement: Statement) -> str:
    given, limit = list(statement.hypotheses), WorkLimit(4 * _STEPS)
    if given and not any(map(has_integral, given)) and _is_empty(given, limit):
        for hypothesis in given[:_MOST_CONDITIONS]:
            rest = [other for other in given if other is not hypothesis]
            given = rest if rest and _is_empty(rest, limit) else given
        listed = " and ".join(map(brief, given))
        return f"the hypotheses contradict one another: nothing meets {listed}"
    cause = _failing_need(statement, ": ")
    if not given:
        return f"the claim is defined nowhere{cause}"
    either = "" if cause else "the hypotheses contradict one another, or "
    return f"{either}the claim is defined nowhere that the hypotheses hold{cause}"


def _failing_need(statement: Statement, lead: str) -> str:
    """The first condition for being defined that provably cannot hold with those before it."""
    terms = (*statement.hypotheses, statement.conclusion)
    if any(map(has_integral, terms)):
        return ""
    needs, limit = requirements(*terms), WorkLimit(4 * _STEPS)
    if false := [need for need in needs if lower_one(need) is ex.FALSE]:
        return lead + _never_defined(origin(statement, false[0]))
    wording = Wording(terms)
    for index, need in enumerate(needs[:_MOST_CONDITIONS]):
        alone = _is_empty([*statement.hypotheses, need], limit)
        if alone or (index and _is_empty([*statement.hypotheses, *needs[: index + 1]], limit)):
            part, test = origin(statement, need), wording.condition(lower_one(need))
            test = need if is_public(need) and weight(need) <= weight(test) else test
            if not _is_readable(test):
                return lead + _never_defined(part)
            never = "they rule out" if statement.hypotheses else "never holds"
            why = never if alone else "cannot hold with what the other parts need"
            return f"{lead}{brief(part)} needs {test}, which {why}"
    return ""


def _never_defined(part: Term) -> str:
    bound = [x for x in bound_by(part) if x.type.kind is Kind.REAL]
    if is_call(part, "agrees", "truncate") and bound:
        x, culprit = bound[0], part
        for inner in walk(part.args):
            with suppress(TermError):
                if ex.FALSE in map(lower_one, requirements(at(diff(inner, x), x, 0))):
                    culprit = inner
                    break
        what = "a part of it" if culprit is part else brief(culprit)
        return (
            f"a series needs derivatives at {x} = 0, where {what} has none. It might help to "
            "expand about another point, or in a variable in which it is smooth"
        )
    if part.op == "div":
        return f"{brief(part)} needs {brief(part.args[1] != 0)}, which never holds"
    if part.op == "function":
        needs = PRIMITIVES[part.data[0]].domain(ex, *map(lower_one, _OPERANDS[: len(part.args)]))
        test = replace_terms(lift(ex.all_of(needs)), dict(zip(_OPERANDS, part.args, strict=False)))
        return f"{brief(part)} needs {brief(test)}, which never holds"
    return f"{brief(part)} has no value"
