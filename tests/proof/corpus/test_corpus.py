"""Textbook identities and near misses, as a user would type them.

A line of a corpus is `true` or `false`, the claim, and its hypotheses after semicolons. `open`
marks a true claim that the prover may leave undecided. `name := text` defines `$name`.
"""

from dataclasses import replace
from pathlib import Path
from random import Random
from string import Template

import pytest

from symquat.checker.results import Verdict
from symquat.errors import Stuck
from symquat.project.kernel_functions import kernel_functions
from symquat.proof.above.library import library_statements
from symquat.proof.engine.search import Search
from symquat.proof.prover import decide
from symquat.syntax.parsing import read_statement
from symquat.terms.types import MAT3, QUAT, REAL, VEC3, Kind, Type

TYPES = {
    "x y z a b c t theta": REAL,
    "u v w": VEC3,
    "n m": replace(VEC3, unit=True),
    "p q": QUAT,
    "k r s": replace(QUAT, unit=True),
    "M": MAT3,
    "S": replace(MAT3, symmetric=True),
    "X": Type(Kind.VECTOR, (6,)),
    "F": Type(Kind.MATRIX, (6, 6)),
    "P": Type(Kind.MATRIX, (6, 6), symmetric=True),
    "H": Type(Kind.MATRIX, (3, 6)),
    "K": Type(Kind.MATRIX, (6, 3)),
    "N": replace(MAT3, symmetric=True),
}
DECLARED = [(name, type_) for names, type_ in TYPES.items() for name in names.split()]
QUICK_SHARE = 0.2


def read_corpus():
    for path in sorted(Path(__file__).parent.glob("*.txt")):
        short = {}
        for line in path.read_text(encoding="utf-8").splitlines():
            first, _, rest = line.partition(" ")
            if rest.startswith(":= "):
                short[first] = f"({Template(rest[3:]).substitute(short)})"
            elif first not in ("", "#"):
                quick = first != "open" and Random(rest).random() < QUICK_SHARE
                marks = () if quick else pytest.mark.slow
                yield pytest.param(first, Template(rest).substitute(short), id=rest, marks=marks)


CORPUS = list(read_corpus())


def statement(text):
    claim, *given = text.split(" ; ")
    return read_statement(claim, given, DECLARED, kernels=kernel_functions)


def no_proof(_):
    raise Stuck("none was sought")


@pytest.mark.parametrize(("label", "text"), CORPUS)
def test_verdict(label, text, monkeypatch):
    if label == "open":
        # Only the search for a counterexample runs, and briefly: it must find none.
        monkeypatch.setattr(Search, "certificate", no_proof)
        assert decide(statement(text), timeout=2).verdict is not Verdict.REFUTED
    else:
        expected = {"true": Verdict.PROVED, "false": Verdict.REFUTED}[label]
        result = decide(statement(text), timeout=600, lemmas=library_statements)
        assert result.verdict is expected


def test_nineteen_in_twenty_true_claims_are_proved():
    labels = [case.values[0] for case in CORPUS]
    assert labels.count("true") >= 19 * labels.count("open")
