"""Each false claim gets the hint that it deserves, and no other."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from symquat.proof.prover import decide
from symquat.syntax.parsing import read_statement
from symquat.terms.types import MAT3, POSE, QUAT, REAL, VEC3

MAT2 = replace(MAT3, shape=(2, 2))
TYPES = {
    "pq": replace(QUAT, unit=True),
    "gh": QUAT,
    "xyzats": REAL,
    "uvw": VEC3,
    "n": replace(VEC3, unit=True),
    "k": replace(VEC3, shape=(2,)),
    "R": replace(MAT3, rotation=True),
    "M": MAT3,
    "ABK": MAT2,
    "PS": replace(MAT2, symmetric=True),
    "FG": replace(MAT3, shape=(8, 8)),
    "TU": replace(POSE, unit=True),
}
DECLARED = [(name, type_) for names, type_ in TYPES.items() for name in names]
LINES = Path(__file__).with_name("false_claims.txt").read_text("utf-8").splitlines()
ROWS = [line.split(" | ") for line in LINES if line and not line.startswith("#")]


@pytest.mark.parametrize(("texts", "kinds", "words"), ROWS, ids=[row[0] for row in ROWS])
def test_the_hint_is_apt_and_points_at_the_place(monkeypatch, texts, kinds, words):
    monkeypatch.setattr("symquat.proof.hints.trial._SECONDS", math.inf)
    claim, *given = texts.split(" ; ")
    result = decide(read_statement(claim, given, DECLARED), hints=True)
    assert result.verdict == "refuted"
    messages, apt = {hint.kind: hint.message for hint in result.hints}, kinds.split()
    assert set(messages) <= set(apt)
    assert kinds == "-" or words in messages[apt[0]]
    if any(name in claim for name in "ABFGMU"):
        assert not any("JPL" in text or "passive" in text for text in messages.values())


@pytest.mark.parametrize("claim", ["skew(M*v) = M*skew(v)*M.T", "inverse(M) = M.T"])
def test_a_repair_that_was_proved_of_a_rotation_reads_back_with_its_premise(claim):
    (hint,) = decide(read_statement(claim, [], DECLARED), hints=True).hints
    assert decide(read_statement(hint.repaired, [], DECLARED)).verdict == "proved"
