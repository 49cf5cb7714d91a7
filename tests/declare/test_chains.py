"""Chains and arguments that are put together by hand."""

import pytest

from symquat import Real, SymquatError, chain, var
from symquat.declare.claims import Chain, Step, Steps, statement_of
from symquat.proof.prover import decide

x, y = var("x", Real), var("y", Real)
a, b = chain(x + x).equals(2 * x), chain(y * y).equals(y**2)


@pytest.mark.parametrize("broken", [Chain(a.first, a.links + b.links), Chain(y, a.links)])
def test_a_gap_becomes_a_link_that_is_decided(broken):
    assert decide(statement_of(broken)).verdict == "refuted"


def test_a_gap_between_equal_terms_is_harmless():
    statement = statement_of(Chain(a.first, a.links + chain(x * 2).equals(3 * x - x).links))
    assert len(statement.steps) == 3 and decide(statement).verdict == "proved"


@pytest.mark.parametrize(
    "built",
    [
        Chain(x, (Step(x < x + 1, ""),)),
        Chain(x, (Step(x != x + 1, ""),)),
        Chain(x, (x == x,)),
        Steps((Step(x, ""),)),
        Steps((Step(True, ""),)),
    ],
)
def test_what_is_no_link_or_no_step_is_refused(built):
    with pytest.raises(SymquatError):
        statement_of(built)
