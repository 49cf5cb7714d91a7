"""Case analysis for series: each branch of a choice gets a series of its own.

A series is made of derivatives at x = 0. Taken blindly, those of `where(a > 0, sin(x)/x, 2)` are
undefined for a > 0, and a claim about them would hold for lack of that branch.

So the conditions for being defined and smooth are searched for a *tie*: a comparison whose sides
can meet at x = 0, such as `x != 0` above. A `where` that holds a tie, or feeds one, is
moved to the outside (Shannon expansion, outermost first). An `at` or a `diff` that does is first
written out. A branch that still has no series is an error. `ties` finds those that are not plain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import mul

from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms.builders import provided, where
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning
from symquat.terms.domain import requirements
from symquat.terms.expr import FALSE, TRUE, ZERO, Expr
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.primitives import names
from symquat.terms.term import Term, array, connect, is_zero, make
from symquat.terms.types import Kind
from symquat.vocabulary.calculus import at, diff
from symquat.vocabulary.expansions import is_undefined
from symquat.vocabulary.matrices import zeros
from symquat.vocabulary.ties import always_vanishes, is_tied_everywhere, refuse_hidden_tie

_MOST_CHOICES = 64
_CLOSED = ("where", "diff", "at", "integral")
_ZERO_WITH_FIRST = (
    *("neg", "div", "pow", "hint"),
    *names(lambda row: row.keeps_zero or row.parity == "odd"),
)


def by_branches(term: Term, x: Term, expand: Callable[[Term], Term]) -> Term:
    """`expand` of each branch of the term, joined again. It gives a value or a condition."""
    series = _Cases(x, expand).expanded(term)
    refuse_hidden_tie(term, lower_one(x), series)
    return series


class _Cases:
    def __init__(self, x: Term, expand: Callable[[Term], Term]) -> None:
        self.x, self.expand, self.choices = x, expand, 0

    def ties_of(self, term: Term) -> list[Expr]:
        return self._ties(map(lower_one, requirements(diff(term, self.x))))

    def _ties(self, conditions: Iterable[Expr]) -> list[Expr]:
        """The comparisons that may be at their edge at x = 0, in conditions that may fail there."""
        x, every = lower_one(self.x), list(conditions)
        at_zero = ex.substitute(every, {x: ZERO})
        parts = walk(c for c, there in zip(every, at_zero, strict=True) if there is not TRUE)
        moving = {x}
        for part in parts:
            if not moving.isdisjoint(part.args):
                moving.add(part)
        tests = [part for part in parts if part.op in ex.COMPARISONS and part in moving]
        gaps = ex.substitute([test.args[0] - test.args[1] for test in tests], {x: ZERO})
        zeros = _may_be_zero(gaps)
        pairs = zip(tests, gaps, strict=True)
        return [test for test, gap in pairs if gap in zeros or (gap.args and always_vanishes(gap))]

    def expanded(self, term: Term) -> Term:
        ties = self.ties_of(term)
        feeding = _tests_under(ties)
        for part in walk([term], _open_operands) if ties else ():
            if part.op not in _CLOSED:
                continue
            if feeding.isdisjoint(_tests_under(lower(part))) and not self.ties_of(part):
                continue
            if part.op != "where":
                return self.expanded(_swapped(term, part, self._written_out(part)))
            if not is_undefined(near_zero := self._near_zero(part.args[0])):
                return self._split(term, part.args[0], near_zero)
        return self.expand(term)

    def _near_zero(self, test: Term) -> Term:
        """The test at x = 0, defined only where it is the same nearby."""
        if lower_one(self.x) not in ex.symbols_of([lower_one(test)]):
            return where(test, 1, 0) == 1 if requirements(test) else test
        indicator = where(test, 1, 0)
        return at(indicator + 0 * diff(indicator, self.x), self.x, 0) == 1

    def _split(self, term: Term, test: Term, near_zero: Term) -> Term:
        (truth,) = ex.substitute([lower_one(test)], {lower_one(self.x): ZERO})
        if truth in (TRUE, FALSE):
            then = otherwise = self.expanded(_chosen(term, test, truth is TRUE))
        else:
            self.choices += 1
            if self.choices > _MOST_CHOICES:
                raise TermError(f"the series of {term} has more than {_MOST_CHOICES} branches")
            then, otherwise = (self.expanded(_chosen(term, test, way)) for way in (True, False))
            for branch, region in ((then, truth), (otherwise, ex.negate(truth))):
                if not _is_thin(region) and (is_undefined(branch) or is_tied_everywhere(branch)):
                    raise TermError(
                        f"found no series of {term} about {self.x} = 0 where {lift(region)}"
                    )
        if then.type.kind is Kind.CONDITION:
            return connect("implies", near_zero, then) & connect("or", near_zero, otherwise)
        return where(near_zero, then, otherwise)

    def _written_out(self, term: Term) -> Term:
        """An `at` or a `diff` as a plain formula, with the same domain."""
        entries = [lift(part) for part in lower(term)]
        value = array(entries, term.type.shape) if term.type.shape else entries[0]
        ones = (self._one_where(lower_one(need)) for need in requirements(term))
        return reduce(mul, ones, make("cast", (value,), term.type))

    def _one_where(self, need: Expr) -> Term:
        """1, on this domain. `g != 0` becomes g/g, whose singularity a series can remove."""
        if self._ties([need]):
            if need.op == "and":
                return reduce(mul, map(self._one_where, need.args))
            if need.op == "not" and need.args[0].op == "eq":
                gap = lift(need.args[0].args[0] - need.args[0].args[1])
                return gap / gap
            untied = [way for way in need.args if need.op == "or" and not self._ties([way])]
            if untied:
                rest = ex.any_of(way for way in need.args if way not in untied)
                return where(lift(ex.any_of(untied)), 1, self._one_where(rest))
        return provided(lift(need))


def _may_be_zero(roots: Sequence[Expr]) -> set[Expr]:
    """The nodes that are plainly zero for some choice of branches."""
    zeros = {ZERO}
    for part in walk(roots):
        below = [arg in zeros for arg in part.args]
        if (
            (part.op in ("select", "mul") and any(below))
            or (part.op in ("add", "sub") and all(below))
            or (part.op == "sub" and part.args[0] is part.args[1])
            or (part.op in _ZERO_WITH_FIRST and below[0])
        ):
            zeros.add(part)
    return zeros


def _tests_under(roots: Iterable[Expr]) -> set[Expr]:
    return {part.args[0] for part in walk(roots) if part.op == "select"}


def _is_thin(region: Expr) -> bool:
    """To leave out where an equation holds is no worse than to ask for a non-zero divisor."""
    return region.op == "eq" or (region.op == "and" and any(map(_is_thin, region.args)))


def _open_operands(term: Term) -> Sequence[Term]:
    return () if term.op in _CLOSED else meaning(term)


def rewritten(term: Term, step: Callable[[Term], Term]) -> Term:
    """Each node through `step`, inside choices too, but not where a variable is bound."""
    return _rewritten(
        term, step, lambda part: part.args if part.op == "where" else _open_operands(part)
    )


def _rewritten(
    term: Term,
    step: Callable[[Term], Term],
    below: Callable[[Term], Sequence[Term]] = _open_operands,
) -> Term:
    """Each node through `step`, from the leaves up. A call that changes becomes its body."""
    done: dict[Term, Term] = {}
    for old in walk([term], below):
        new, operands = old, below(old)
        if any(done[operand] is not operand for operand in operands):
            args = tuple(done[operand] for operand in operands)
            new = args[0] if old.op == "call" else make(old.op, args, old.type, old.data)
        done[old] = step(new)
    return done[term]


def _swapped(term: Term, old: Term, new: Term) -> Term:
    return _rewritten(term, lambda part: new if part is old else part)


def _chosen(term: Term, test: Term, holds: bool) -> Term:
    def branch(part: Term) -> Term:
        if part.op != "where" or part.args[0] is not test:
            return part
        taken = part.args[1 if holds else 2]
        if part.type.kind in (Kind.VECTOR, Kind.MATRIX) and is_zero(taken):
            return zeros(*part.type.shape)
        return taken if taken.type == part.type else make("cast", (taken,), part.type)

    return _rewritten(term, branch)
