"""Using other claims as lemmas.

No lemma is taken on trust. Each one that a proof uses is proved again, for general variables and
by its own steps, and that proof becomes part of the certificate. So a certificate stands alone,
whatever happens to the lemma later, and no claim can rest on itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck
from symquat.proof.above.generalising import with_subterms_hidden
from symquat.proof.above.instances import Instance, Lemma, instances
from symquat.proof.above.pieces import (
    Piece,
    by_the_engine,
    components,
    from_facts,
    joined,
    side_condition,
)
from symquat.proof.points import approximate, samples
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.term import Term

_MOST_INSTANCES, _MOST_REWRITINGS, _SAMPLES = 24, 3, 6
_STEPS_WITH_LEMMAS, _STEPS_FOR_A_LEMMA = 10_000, 600_000  # lemmas that fit leave little to do


def with_lemmas(
    given: Sequence[Expr], goal: Expr, claim: Term, lemmas: Sequence[Lemma], deadline: Deadline
) -> Piece | None:
    """`claim` is what the goal was lowered from."""
    proofs: dict[Lemma, Piece | None] = {}
    for chosen in _selections(_applicable(given, goal, claim, lemmas, deadline)):
        # A lemma that turns out to have no proof is left out, and the rest are tried again.
        while chosen := [x for x in chosen if proofs.get(x.lemma, True)]:
            try:
                with Allowance(deadline, _STEPS_WITH_LEMMAS).metering() as share:
                    main = _from(chosen, given, goal, share)
            except Stuck:
                break
            spoken_of = main.mentioned() | set(_comparisons(goal))
            used = [x for x in chosen if not spoken_of.isdisjoint(_comparisons(x.conclusion))]
            for lemma in dict.fromkeys(x.lemma for x in used if x.lemma not in proofs):
                proofs[lemma] = _proof_of(lemma, lemmas[: lemmas.index(lemma)], deadline)
            if all(proofs[x.lemma] for x in used):
                with suppress(Stuck), Allowance(deadline, _STEPS_FOR_A_LEMMA).metering() as share:
                    pieces = [p for x in used for p in _pieces(x, proofs[x.lemma], given, share)]
                    return joined(given, goal, [*pieces, main])
                break
    return None


def _applicable(
    given: Sequence[Expr], goal: Expr, claim: Term, lemmas: Sequence[Lemma], deadline: Deadline
) -> list[Instance]:
    """The instances that look true and add no variable. Those that hide the most come first."""
    subjects, variables = walk([claim]), ex.symbols_of([goal, *given])
    points, found = samples(variables, given, _SAMPLES, deadline), dict[Expr, Instance]()
    for _ in range(2):  # a bound may bring in a term that needs a bound in turn
        for lemma in lemmas:
            deadline.check()
            for instance in instances(lemma, subjects):
                needed = [*instance.conditions, instance.conclusion]
                if set(ex.symbols_of(needed)) <= set(variables) and all(
                    approximate(x, point) == 1 for point in points for x in needed
                ):
                    found.setdefault(instance.conclusion, instance)
        lemmas = list(dict.fromkeys(x.lemma for x in found.values() if not x.is_equation))
        brought = [term for x in found.values() if not x.is_equation for term in x.brought]
        subjects = walk([claim, *brought[:_MOST_INSTANCES]])
    return sorted(found.values(), key=lambda x: -len(walk(x.hidden)))


def _selections(found: Sequence[Instance]) -> Iterator[list[Instance]]:
    """An equation of which the claim has one side only is a rewriting, and may not help."""
    closed = [x for x in found if not x.brought][:_MOST_INSTANCES]
    bounds = sorted((x for x in found if not x.is_equation), key=lambda x: len(x.brought))
    bounds = bounds[:_MOST_INSTANCES]
    rewritings = [x for x in found if x.is_equation and x.brought][:_MOST_REWRITINGS]
    tries = [
        closed[:1],
        closed,
        bounds,
        *([x] for x in rewritings),
        [*dict.fromkeys(closed + bounds + rewritings)],
    ]
    yield from map(list, dict.fromkeys(map(tuple, tries)))


def _from(
    chosen: Sequence[Instance], given: Sequence[Expr], goal: Expr, deadline: Deadline
) -> Piece:
    facts = [x.conclusion for x in chosen]
    return from_facts([part for x in chosen for part in x.hidden], facts, given, goal, deadline)


def _comparisons(condition: Expr) -> list[Expr]:
    return walk([condition], lambda part: part.args if part.op in ("and", "or", "not") else ())


def _pieces(
    instance: Instance, general: Piece | None, given: Sequence[Expr], deadline: Deadline
) -> Iterator[Piece]:
    assert general is not None
    yield from (side_condition(given, x, deadline) for x in instance.conditions if x not in given)
    yield replace(general, meaning={str(x.data): value for x, value in instance.values.items()})


def _proof_of(lemma: Lemma, earlier: Sequence[Lemma], deadline: Deadline) -> Piece | None:
    statement, (given, goal) = lemma.statement, lemma.lowered
    known, pieces = list(given), list[Piece]()

    def shown(claim: Term, wanted: Expr, assumed: Sequence[Expr]) -> Piece:
        try:
            found = with_subterms_hidden(assumed, wanted, claim, share)
            return found or by_the_engine(assumed, wanted, share)
        except Stuck:
            if found := with_lemmas(assumed, wanted, claim, earlier, share):
                return found
            raise

    with suppress(Stuck), Allowance(deadline, _STEPS_FOR_A_LEMMA).metering() as share:
        steps, links = [step.statement for step in statement.steps], list[Expr]()
        for step in steps:
            needs, link = lemma.problem.step(step).elementary()
            pieces += (side_condition(given, x, share) for x in needs if x not in known)
            known += (x for x in needs if x not in known)
            pieces.append(shown(step, link, known if statement.chained else [*known, *links]))
            links.append(link)
        if statement.chained:
            sides = [x for step in steps for side in step.args for x in components(side) if x.args]
            pieces.append(from_facts(sides, links, (), goal, share))
        elif goal not in links[-1:]:
            pieces.append(shown(statement.conclusion, goal, [*known, *links]))
        return joined(given, goal, pieces)
    return None
