"""Outside checker/, code may give up on a claim, but never decide it."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "symquat"


def verdicts_made(text):
    for node in ast.walk(ast.parse(text)):
        if not isinstance(node, ast.Call):
            continue
        called = f".{ast.unparse(node.func)}"
        given = [word.value for word in node.keywords if word.arg == "verdict"]
        if called.endswith(".Result"):
            given = [*node.args[:1], *given] or [node]
        elif called.endswith(".Result.from_dict"):
            given = [node]
        elif not called.endswith(".replace"):
            continue
        if any(ast.unparse(verdict) != "Verdict.UNDECIDED" for verdict in given):
            yield node.lineno


@pytest.mark.parametrize(
    "text",
    ["Result(Verdict.PROVED)", "Result(**data)", "Result.from_dict(x)", "replace(r, verdict=v)"],
)
def test_each_way_to_make_a_verdict_is_seen(text):
    assert list(verdicts_made(text)) == [1]


def test_only_the_checker_makes_verdicts():
    outside = (x for x in SOURCE.rglob("*.py") if not x.is_relative_to(SOURCE / "checker"))
    assert not [f"{x}:{line}" for x in outside for line in verdicts_made(x.read_text("utf-8"))]
