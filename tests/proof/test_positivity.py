"""Sums of squares from a semidefinite programme, and claims restated in scalar products."""

import copy

import pytest

from symquat import Real, UnitQuat, Vec3, acos, cross, dot, norm, norm2, prove, var
from symquat.checker.certificates import InvalidCertificate, check
from symquat.checker.obligations import Problem
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.engine.invariants import Restatement, in_scalar_products
from symquat.proof.engine.search import Search
from symquat.terms.lowering import lower_one

x, y, z = (var(name, Real) for name in "xyz")
p, q, r = (var(name, UnitQuat) for name in "pqr")
u, v = var("u", Vec3), var("v", Vec3)


def test_a_tight_sum_of_squares_is_found_and_a_neighbour_refuted():
    assert prove(x**4 + y**4 + z**4 >= x * y * z * (x + y + z)).verdict == "proved"
    assert prove(x**4 + y**4 + z**4 >= 1.000001 * x * y * z * (x + y + z)).verdict == "refuted"


def test_only_what_no_rotation_changes_is_restated():
    def restated(claim):
        return in_scalar_products(*Problem.of(claim, []).elementary(), Deadline())

    assert restated(norm(cross(u, v)) <= norm(u) * norm(v))
    assert restated(u.x * v.x <= norm2(u) + norm2(v)) is None


def leaves(proof):
    for key in ("true", "false", "proof", "then"):
        if key in proof:
            yield from leaves(proof[key])
    if "generalise" in proof:
        yield proof


def test_a_generalised_proof_holds_only_for_the_expressions_that_it_names():
    (certificate,) = prove(acos(dot(p, r)) <= acos(dot(p, q)) + acos(dot(q, r))).certificates
    check(certificate)
    for change in (list.reverse, list.clear, lambda nodes: nodes.insert(0, nodes[0])):
        changed = copy.deepcopy(certificate)
        change(next(leaves(changed["proof"]))["generalise"])
        with pytest.raises(InvalidCertificate):
            check(changed)


def test_a_generalised_variable_is_not_the_statement_s_variable_of_that_number():
    """x0 is x*x there, so `x` must not be read as x0 too."""
    certificate = {
        "format": 1,
        "kind": "cases",
        "variables": ["x"],
        "nodes": [["var", 0], ["mul", 0, 0], ["eq", 0, 1]],
        "given": [],
        "goal": 2,
        "proof": {
            "generalise": [1],
            "steps": [
                {"rule": "combination", "polynomial": "0", "sign": "=", "non_zero": ["1", [-1]]},
                {"rule": "decide", "node": 2, "holds": True, "by": 0},
            ],
        },
    }
    with pytest.raises(InvalidCertificate, match="not declared"):
        check(certificate)


def test_nothing_is_known_of_an_opaque_expression():
    square = lower_one(x * x + y * y)
    with pytest.raises(Stuck):
        search = Search([], lower_one(x * x + y * y >= 0), Deadline())
        search.restated(Restatement([], [], [square]), Deadline())
