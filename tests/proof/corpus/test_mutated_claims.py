"""Signs, operands and constants are changed in the catalogue's claims; no false mutant passes."""

from itertools import islice
from pathlib import Path
from random import Random

import mpmath
import pytest

from symquat.checker.obligations import Problem
from symquat.checker.results import Verdict
from symquat.deadline import Deadline
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.project import load
from symquat.proof.engine.search import Search
from symquat.proof.hints.rewriting import in_one_place, operands, with_operands
from symquat.proof.points import samples
from symquat.proof.points.reference import evaluate
from symquat.proof.prover import decide
from symquat.terms.definitions import variables_of
from symquat.terms.domain import has_integral
from symquat.terms.lowering import sides
from symquat.terms.term import number
from symquat.terms.types import Kind


def flip_sign(term):
    if term.op in ("add", "sub"):
        a, b = term.args
        return a - b if term.op == "add" else a + b
    return -term if term.op == "variable" else None


def swap_operands(term):
    two = term.op in ("mul", "sub", "div", "call") and len(term.args) == len(operands(term)) == 2
    swappable = two and term.args[0].type.matches(term.args[1].type)
    is_helper = term.op == "call" and term.data.latex is not None
    return with_operands(term, term.args[::-1]) if swappable and not is_helper else None


def change_constant(term):
    return number(term.data + 1) if term.op == "number" and term.data else None


def is_plain_equation(statement):
    terms = (statement.conclusion, *statement.hypotheses)
    in_components = all(x.type.kind is not Kind.ELEMENT for x in variables_of(*terms))
    return statement.conclusion.op == "eq" and in_components and not any(map(has_integral, terms))


@pytest.fixture(scope="module")
def statements():
    claims = load(Path(__file__).parent).claims.values()
    true = (claim.statement for claim in claims if claim.correction is None)
    return list(filter(is_plain_equation, true))


def visibly_false(problem):
    left, right = sides(problem.conclusion)
    for point in samples(problem.symbols(), problem.conditions(), 3, Deadline()):
        gaps = evaluate([a - b for a, b in zip(left, right, strict=True)], point)
        if any(not mpmath.isnan(gap) and abs(gap) > 1e-3 for gap in gaps):
            return True
    return False


def false_mutants(statements, mutation):
    random = Random(0)
    for statement in random.sample(statements, len(statements)):
        mutants = [whole for whole, *_ in in_one_place(statement.conclusion, mutation)]
        if mutants:
            mutant = Statement(random.choice(mutants), statement.hypotheses)
            if visibly_false(Problem.of(mutant.conclusion, mutant.hypotheses)):
                yield mutant


class Doubted(Exception):
    """The search has met a case that it cannot close, and asks for a counterexample."""


def give_up(_):
    raise Doubted


@pytest.mark.parametrize("count", [8, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("mutation", [flip_sign, swap_operands, change_constant])
def test_a_mutant_that_changes_the_value_is_refuted_and_has_no_proof(statements, mutation, count):
    mutants = list(islice(false_mutants(statements, mutation), count))
    assert len(mutants) == count
    for mutant in mutants:
        assert decide(mutant, timeout=600).verdict is Verdict.REFUTED, mutant.conclusion
        # The counterexample comes first in `decide`, and would hide an unsound rule.
        # The search must stop of its own accord: running out of time fails the test.
        problem = Problem.of(mutant.conclusion, mutant.hypotheses)
        with pytest.raises((Stuck, Doubted)):
            Search(*problem.elementary(), Deadline(600), give_up).certificate()
