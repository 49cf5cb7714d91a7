"""The tree of cases, and the certificate that it makes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from symquat.checker.certificates import FORMAT
from symquat.checker.certificates.polynomial import write_number
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine import bounds, ledger, nodes, polys, signs, tactics
from symquat.proof.engine.case import Case, Plan
from symquat.proof.engine.guide import Guide
from symquat.proof.engine.quotients import fraction, tidy
from symquat.proof.engine.record import Empty, Poly, Restart, Split, Step, export
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import COMPARISONS, Expr

_DEEPEST_SPLIT = 24
_MOST_GUESSED_SPLITS = 3
_FEW_VARIABLES = 4
_LATE_COMPLETION = 40_000


class Search:
    """Looks for a proof that the goal holds wherever the given conditions do.

    `doubt` is called with the conditions of a case that resists, before the costly last resorts.
    """

    def __init__(
        self,
        given: Sequence[Expr],
        goal: Expr,
        deadline: Deadline,
        doubt: Callable[[Sequence[Expr]], None] | None = None,
    ) -> None:
        self.given = list(given)
        self.goal = self.stubborn = goal
        self.deadline = deadline
        self.doubt = doubt
        # Derivatives come first, so that constraints rewrite them rather than the functions.
        self.variables = sorted(
            ex.symbols_of([goal, *given]), key=lambda v: (-v.data.order, v.data.name, v.data.index)
        )
        self.plan = Plan()
        self.numbers: dict[Expr, int] = {}
        self.guesses: set[Expr] = set()

    def certificate(self) -> dict[str, Any]:
        """Raises Stuck or OutOfTime if there is none to be found."""
        given, goal = [self.number(node) for node in self.given], self.number(self.goal)
        guide = Guide(self.variables, tuple(self.given), self.deadline)
        proof = self.in_parts(self.goal, guide)
        position = {variable: index for index, variable in enumerate(self.variables)}
        return {
            "format": FORMAT,
            "kind": "cases",
            "variables": [str(variable.data) for variable in self.variables],
            "nodes": [self.describe(node, position) for node in self.numbers],
            "given": given,
            "goal": goal,
            "proof": proof,
        }

    def in_parts(self, goal: Expr, guide: Guide) -> dict[str, Any]:
        """Alternatives that must all hold are proved apart, lest their cases multiply."""
        parts = goal.args if goal.op == "and" else ()
        last = max((index for index, part in enumerate(parts) if part.op == "or"), default=-1)
        lemmas = []
        for lemma in parts[: last + 1]:
            lemmas.append((self.number(lemma), self.whole(lemma, guide)))
            self.given.append(lemma)
        proof = self.whole(goal, guide)
        for number, evidence in reversed(lemmas):
            proof = {"lemma": number, "proof": evidence, "then": proof}
        return proof

    def whole(self, goal: Expr, guide: Guide) -> dict[str, Any]:
        self.goal = goal
        try:
            return self.cases([], guide)
        except Stuck:
            if not guide.points:
                raise
        return self.cases([], guide.blind())  # points that only nearly fit can mislead

    def number(self, root: Expr) -> int:
        for node in walk([root], lambda node: () if node in self.numbers else node.args):
            self.numbers.setdefault(node, len(self.numbers))
        return self.numbers[root]

    def describe(self, node: Expr, position: dict[Expr, int]) -> list[Any]:
        if node.op == "const":
            return ["const", write_number(node.data.numerator, node.data.denominator)]
        if node.op == "var":
            return ["var", position[node]]
        exponent = [node.data] if node.op == "pow" else []
        return [node.op, *(self.numbers[arg] for arg in node.args), *exponent]

    def cases(self, path: list[tuple[Expr, bool]], guide: Guide) -> dict[str, Any]:
        try:
            return {"steps": export(self.close(path, guide), self.number)}
        except Split as split:
            test = split.condition
        if len(path) >= _DEEPEST_SPLIT:
            raise Stuck("there are too many cases")
        return {
            "split": self.number(test),
            "true": self.cases([*path, (test, True)], guide.within(test)),
            "false": self.cases([*path, (test, False)], guide.within(ex.negate(test))),
        }

    def close(self, path: list[tuple[Expr, bool]], guide: Guide) -> Step:
        while True:
            case = Case(self.variables, [t for t, _ in path], self.plan, guide, self.deadline)
            try:
                for node, holds in [*((node, True) for node in self.given), *path]:
                    nodes.record(case, node, holds, Step())
                return self.reach_goal(case)
            except Empty as empty:
                return empty.reason
            except Restart:
                continue

    def reach_goal(self, case: Case) -> Step:
        if (known := nodes.truth(case, self.goal)) and known[0]:
            return known[1]
        postponed = nodes.assume_all(case)
        if case.splits and not case.guide.points:
            ledger.file_facts(case)
            tactics.find_contradiction(case, widely=False)
        remedies = self.remedies(case, postponed)
        while (stubborn := _work_on(case, self.goal, True)) is not None:
            self.stubborn = stubborn
            if stubborn.op in COMPARISONS:
                gap = nodes.comparison(case, stubborn, True)[0]
                for split in case.choices_in(fraction(case, gap)[0]):
                    raise split
            if not any(remedies):
                raise Stuck("no rule applies")
        known = nodes.truth(case, self.goal)
        assert known is not None
        return known[1]

    def remedies(self, case: Case, postponed: Split | None) -> Iterator[bool]:
        """Ever costlier ways to learn more. Each says whether the goal is worth another try."""
        yield nodes.narrow_alternatives(case)
        tactics.find_contradiction(case, widely=False)
        for _ in range(3):
            yield tactics.refresh_functions(case) | tactics.find_hidden_equations(case)
        if self.stubborn.op in ("lt", "le"):
            yield tactics.learn_about_products(case, self.stubborn)
        for split in case.open_choices.values():
            raise split
        for factor in case.factors_of_zero:
            if tidy(case, factor):
                case.split_on(factor, "eq")
        unfinished, case.completed = bool(case.ideal.pairs), True
        nodes.complete(case, _LATE_COMPLETION)
        yield tactics.refresh_functions(case) or unfinished
        if 0 in case.guide.of(self.goal):
            self.voice_doubt(case)
        if len(case.variables) <= _FEW_VARIABLES and case.guide.search_harder():
            raise Restart
        if postponed is not None:
            nodes.assume_all(case)
            yield True
            raise postponed
        tactics.find_contradiction(case, widely=False)
        yield bounds.learn_estimates(
            case, *_arguments(case, [self.goal, *self.given, *case.splits])
        )
        if not case.guide.points:
            tactics.find_contradiction(case, widely=True)
        for alternatives in nodes.open_alternatives(case):
            case.split(alternatives[0])
        tactics.split_on_a_factor(case)
        if case.guide.search_harder():
            raise Restart
        if self.guesses.intersection(case.splits):
            self.voice_doubt(case)
        for guess in self.guessed_splits(case):
            if guess not in case.splits and nodes.truth(case, guess) is None:
                self.guesses.add(guess)
                raise Split(guess)

    def voice_doubt(self, case: Case) -> None:
        if self.doubt is not None:
            self.doubt([test if case.truth[test][0] else ex.negate(test) for test in case.splits])

    def guessed_splits(self, case: Case) -> Iterator[Expr]:
        """Last resorts: the parts of the goal itself, then the signs of its variables."""
        if self.stubborn.op in COMPARISONS:
            yield self.stubborn
        if self.stubborn.op == "eq" and case.angles:
            yield ex.compare("le", *self.stubborn.args)
        yield from nodes.open_comparisons(case, self.goal)
        if len(self.guesses.intersection(case.splits)) < _MOST_GUESSED_SPLITS:
            signed = [fact.poly for fact in ledger.signs(case) if fact.sign != "!="]
            for variable, index in (
                case.variables.items() if len(case.variables) <= _FEW_VARIABLES else ()
            ):
                x = case.ring.gens[index]
                if x not in signed and -x not in signed and tidy(case, x) == x:
                    yield ex.compare("le", 0, variable)


def _arguments(case: Case, roots: Sequence[Expr]) -> tuple[list[Poly], list[Poly]]:
    """The angles and the exponents that the claim itself mentions."""
    angles: dict[Poly, None] = {}
    exponents: dict[Poly, None] = {}
    for node in walk(roots):
        if node in case.values:
            inner = node.op in ("sin", "cos", "tan", "exp")
            p = tidy(case, case.values[node.args[0] if inner else node].poly)
            if node.op in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2") and p:
                angles[p] = None
            elif node.op in ("exp", "log") and p:
                exponents[p] = None
    small = [p for p in angles if polys.degree(p) <= 2 and len(p) <= 3]
    return small[:6], [p for p in exponents if len(p) <= 3][:6]


def _is_equation(node: Expr, holds: bool) -> bool:
    """Whether this truth value makes the condition a set of equations."""
    if node.op == "not":
        return _is_equation(node.args[0], not holds)
    if node.op == ("and" if holds else "or"):
        return all(_is_equation(arg, holds) for arg in node.args)
    return node.op == "eq" and holds


def _work_on(case: Case, node: Expr, wanted: bool) -> Expr | None:
    """Make the condition true or false, as wanted. Returns the part that resists, if any does."""
    known = nodes.truth(case, node)
    if known is not None and known[0] == wanted:
        return None
    if node.op == "not":
        return _work_on(case, node.args[0], not wanted)
    if node.op in COMPARISONS:
        poly, sign, uses = nodes.comparison(case, node, wanted)
        if sign == "!=" and node.args[0] in case.sums_of_squares and node not in case.splits:
            # Where a sum of squares is zero, each of them is: that case is soon emptied.
            fact = signs.prove(case, poly, sign, signs.Effort.KNOWN)
            if fact is None:
                raise Split(node)
        else:
            fact = tactics.establish(case, poly, sign)
        if fact is None:
            return node
        if sign != "=":
            case.learn(fact)
        nodes.settle(case, node, wanted, fact, uses)
        return None
    if node.op == ("and" if wanted else "or"):
        return next(filter(None, (_work_on(case, arg, wanted) for arg in node.args)), None)
    # One alternative is enough. Deny the others first, since the last may need that to be defined.
    options = [arg for arg in node.args if nodes.truth(case, arg) is None]
    if not options:
        options = list(node.args[-1:])
    elif len(options) > 1:
        if _is_equation(options[0], wanted):
            for part in nodes.open_comparisons(case, options[0]):
                for split in case.choices_in(
                    fraction(case, nodes.comparison(case, part, True)[0])[0]
                ):
                    raise split
        for option in options:
            # Almost every point meets an inequation, so for those the points say nothing.
            likely = not _is_equation(option, not wanted) and set(case.guide.of(option)) == {wanted}
            simple = _is_equation(option, wanted) or option.op in COMPARISONS
            if likely and simple and _work_on(case, option, wanted) is None:
                return None
        case.split(options[0])
    return _work_on(case, options[-1], wanted) if options else node
