"""The prover for non-commuting symbols, and its checker."""

import copy
import json
import random
from fractions import Fraction

import pytest

from symquat import And, Element, Real, Smooth, chain, cos, notation, sin, steps, var
from symquat.checker.certificates import InvalidCertificate
from symquat.checker.certificates.words import check_words
from symquat.checker.evidence import Evidence
from symquat.checker.results import Verdict
from symquat.checker.words import in_words
from symquat.deadline import Deadline
from symquat.declare.claims import statement_of
from symquat.errors import Stuck
from symquat.proof.answers import answer
from symquat.proof.prover import decide, prove

i, j, k = (var(name, Element) for name in "ijk")
a, b, c = (var(name, Real) for name in "abc")
HAMILTON = [i**2 == -1, j**2 == -1, k**2 == -1, i * j * k == -1]
bracket = notation("[#1, #2]")(lambda x, y: x * y - y * x)


def certify(goal, given, deadline):
    return Evidence(lambda question: answer(question, deadline)).rewrite(in_words(goal, given))


TRUE = {
    "table": (And(i * j == k, j * i == -k, k * i == j), HAMILTON),
    "no hypotheses": ((i + j) ** 2 == i**2 + i * j + j * i + j**2, []),
    "reals are central": (a * i * b * j == i * j * b * a, []),
    "jacobi": (
        bracket(i, bracket(j, k)) + bracket(j, bracket(k, i)) + bracket(k, bracket(i, j)) == 0,
        [],
    ),
    "inverses agree": (i == k, [i * j == 1, j * k == 1]),
    "real relation": ((a + b * i) * (a - b * i) == 1, [i**2 == -1, a**2 + b**2 == 1]),
    "real function": (sin(a) * i * cos(a) == cos(a) * sin(a) * i, []),
    "division": (j == i / a, [a * j == i]),
    "competing real factors": (b * k * j == c * i * k, [a * i == b * k, a * j == c * k]),
    "only in matrices": ((1 + i) * (1 - i) == 1, [i**2 == 0, i != 0]),
}

FALSE = {
    "commutative": (i * j == j * i, []),
    "wrong sign": (j * i == k, HAMILTON),
    "tiny error": (i * j == (1 + Fraction(1, 10**30)) * k, HAMILTON),
    "missing rule": (i * j == k, HAMILTON[:3]),
    "one half of a conjunction": (And(i * j == k, i * k == j), HAMILTON),
    "cancelling a real": (i == j, [a * i == a * j]),
    "true of quaternions alone": (i == 0, [i**2 == 0]),
    "different real functions": (sin(a) * i == cos(a) * i, []),
}


@pytest.mark.parametrize(("goal", "given"), TRUE.values(), ids=TRUE)
def test_true_claims_are_proved_with_a_certificate_that_survives_json(goal, given):
    result = prove(goal, given, timeout=60)
    assert result.verdict is Verdict.PROVED, result.reason
    assert result.witness and result.certificates
    for certificate in result.certificates:
        check_words(json.loads(json.dumps(certificate)))


@pytest.mark.parametrize(("goal", "given"), FALSE.values(), ids=FALSE)
def test_false_claims_are_refuted_and_have_no_certificate(goal, given):
    result = prove(goal, given, timeout=60)
    assert result.verdict is Verdict.REFUTED
    assert result.counterexample.left != result.counterexample.right
    with pytest.raises(Stuck):
        certify(goal, given, Deadline(60))


def test_contradictory_hypotheses_prove_nothing():
    result = prove(i == j, [i * j == 1, i == 0], timeout=60)
    assert result.verdict is Verdict.UNDECIDED
    assert "contradict" in result.reason


def test_hypotheses_that_no_real_number_meets_prove_nothing():
    result = prove(a**2 * i == -i, [a**2 == -1], timeout=600)
    assert result.verdict is Verdict.UNDECIDED
    assert "time limit" not in result.reason


def test_a_divisor_is_listed_as_required():
    assert prove(a * i / a == i).requires == ("a != 0",)


def test_a_wrong_link_is_named():
    argument = chain(i * j * j).equals(-i, "j² = -1").equals(j * k, "wrong").equals(-i, "")
    result = decide(statement_of(argument, tuple(HAMILTON)), timeout=60)
    assert (result.verdict, result.step) == (Verdict.REFUTED, 1)


def test_a_step_that_divides_does_not_prove_the_claim_at_zero():
    argument = steps((i == a * j / a, "divide"), (i == j, "cancel"))
    result = decide(statement_of(argument, (a * i == a * j,)), timeout=60)
    assert (result.verdict, result.step) == (Verdict.REFUTED, 1)


def test_what_is_not_an_equation_of_polynomials_is_undecided():
    moving = var("x", Smooth[Element])
    assert prove(moving * i == moving * i).verdict is Verdict.UNDECIDED
    assert "only equations" in prove(i + 1 != i, timeout=60).reason


def test_endless_completion_stops_by_itself():
    with pytest.raises(Stuck):
        certify(i == j, [i * j * i == j * i * j], Deadline(60))


def test_the_time_limit_holds():
    assert "time limit" in prove((i + j + k) ** 9 == 0, HAMILTON, timeout=0).reason


def test_random_consequences_are_certified_and_their_neighbours_are_not():
    rng = random.Random(3)
    for _ in range(20):
        zero = 0
        for rule in rng.choices(HAMILTON, k=3):
            before, after = (rng.choice([i, j, k, a]) * rng.choice([i, j, k, b]) for _ in "ab")
            zero += rng.randint(1, 5) * before * (rule.args[0] - rule.args[1]) * after
        check_words(certify(zero == 0, HAMILTON, Deadline(60)))
        with pytest.raises(Stuck):
            certify(zero == rng.choice([i, j, k]) * a, HAMILTON, Deadline(60))


@pytest.fixture(scope="module")
def certificate():
    return certify(a * j * i == -a * k, HAMILTON, Deadline(60))


def test_changing_any_term_of_the_proof_is_caught(certificate):
    element = next(n for n, node in enumerate(certificate["nodes"]) if node[0] == "element")
    changes = [
        lambda term: [str(Fraction(term[0]) + 1), *term[1:]],
        lambda term: [term[0], [*term[1], element], *term[2:]],
        lambda term: [*term[:3], [element, *term[3]]],
        lambda term: [*term[:2], 99, term[3]],
        lambda term: [*term[:2], term[2] - 99, term[3]],
    ]
    for row, terms in enumerate(certificate["proof"]):
        for column, term in enumerate(terms):
            for change in changes:
                tampered = copy.deepcopy(certificate)
                tampered["proof"][row][column] = change(term)
                with pytest.raises(InvalidCertificate):
                    check_words(tampered)


@pytest.mark.parametrize(
    "change",
    [
        lambda old: {"format": 2},
        lambda old: {"kind": "cases"},
        lambda old: {"proof": []},
        lambda old: {"proof": None},
        lambda old: {"proof": [], "given": [old["goal"]]},
        lambda old: {"proof": [[["1", [], len(old["given"]), []]]]},
        lambda old: {"given": old["given"][1:]},
        lambda old: {"goal": old["goal"][::-1]},
        lambda old: {"nodes": [["neg", 0], *old["nodes"][1:]]},
        lambda old: {"nodes": [["const", "1/0"], *old["nodes"][1:]]},
        lambda old: {"nodes": [["pow", n[1], 3] if n[0] == "pow" else n for n in old["nodes"]]},
        lambda old: {"nodes": [["mul", *n[:0:-1]] if n[0] == "mul" else n for n in old["nodes"]]},
    ],
)
def test_other_tampering_is_caught(certificate, change):
    check_words(certificate)
    with pytest.raises(InvalidCertificate):
        check_words(certificate | change(certificate))
