"""What was released keeps working.

Each folder here holds what that release wrote, and is never edited: `symquat build` in `project`,
the reports of `verify --json` there and of `prove "x/x = 1" --real x --json`, and the output of
surface.py.
"""

import importlib
import inspect
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from symquat.cli import main

RELEASE = Path(__file__).with_name("0.1.0")
NOW = runpy.run_path(str(Path(__file__).with_name("surface.py")))
USE = """
from stored_kernels import batch, scalar

assert (scalar.square(3), scalar.square(3, y=2)) == (8, 5)
assert scalar.turn("left", (0, 0, 1, 0)) == (0, 0, 0, 1)
assert batch.turn("right", [[0, 0, 1, 0]]).tolist() == [[0, 0, 0, -1]]
assert list(scalar.total(1, [2, 3])) == batch.total(1, [2, 3]).tolist() == [3, 6]
"""


def stored(name):
    return json.loads((RELEASE / f"{name}.json").read_text("utf-8"))


def output():
    found = (*Path("generated").rglob("*"), *Path("docs").rglob("*"))
    return {path: path.read_bytes() for path in found if path.is_file()}


@pytest.fixture
def project(tmp_path, monkeypatch):
    caches = shutil.ignore_patterns(".*", "__pycache__")
    monkeypatch.chdir(shutil.copytree(RELEASE / "project", tmp_path / "project", ignore=caches))


def test_a_new_build_takes_over_the_stored_project(project):
    subprocess.run([sys.executable, "-B", "-c", USE], cwd="generated", check=True)
    assert main(["build"]) == 0
    subprocess.run([sys.executable, "-B", "-c", USE], cwd="generated", check=True)
    taken_over = output()
    shutil.rmtree("generated")
    shutil.rmtree("docs")
    assert main(["build"]) == 0
    assert taken_over == output()


def test_the_report_keeps_its_fields_and_verdicts(project, capfd):
    old = stored("verify")
    assert main(["build", "--json"]) == 0
    new = json.loads(capfd.readouterr().out)
    assert old.keys() <= new.keys() and new["format"] == 1
    for before, after in zip(old["claims"], new["claims"], strict=True):
        assert before.keys() <= after.keys()
        for field in ("name", "file", "line", "expected", "holds", "verdict", "requires"):
            assert before[field] == after[field]
    assert [kernel["verdict"] for kernel in new["kernels"]] == ["proved"] * 3
    assert all(old["claims"][0].keys() <= kernel.keys() for kernel in new["kernels"])


def test_the_report_of_prove_keeps_its_fields(capfd):
    assert main(["prove", "x/x = 1", "--real", "x", "--json"]) == 0
    assert stored("prove").keys() <= json.loads(capfd.readouterr().out).keys()


@pytest.mark.parametrize(("name", "count"), [("verify", 8), ("prove", 1)])
def test_stored_certificates_are_accepted(name, count, capfd):
    assert main(["recheck", str(RELEASE / f"{name}.json")]) == 0
    assert f"{count} accepted, 0 refused" in capfd.readouterr().out


def takes_the_same_calls(old, new):
    old, new = (inspect.signature(eval(f"lambda {x[1:-1]}: 0")).parameters for x in (old, new))
    for place, (name, before) in enumerate(old.items()):
        if before.kind is before.VAR_KEYWORD:
            continue
        if before.kind is before.KEYWORD_ONLY:
            after = new.get(name)
        else:
            after = [*new.values(), None][min(place, len(new))]
        if after is None or before.default not in (before.empty, after.default):
            return False
        if before.kind is before.POSITIONAL_OR_KEYWORD and (
            after.name != name or after.kind is not before.kind
        ):
            return False
    added = [x for name, x in list(new.items())[len(old) :] if name not in old]
    return all(
        x.default is not x.empty or x.kind in (x.VAR_POSITIONAL, x.VAR_KEYWORD) for x in added
    )


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("(a, b=1, c=2, *, d=None, e=0)", True),
        ("(b, a=1, *, d=None)", False),
        ("(a, b=2, *, d=None)", False),
        ("(a, *, b=1, d=None)", False),
        ("(a, b=1)", False),
        ("(a, b=1, *, d=None, e)", False),
    ],
)
def test_the_comparison_of_signatures(new, accepted):
    assert takes_the_same_calls("(a, b=1, *, d=None)", new) is accepted


def test_names_and_signatures_remain():
    now = NOW["functions"]()
    broken = [
        f"{module}.{name}"
        for module, names in stored("surface")["functions"].items()
        for name, old in names.items()
        if name not in now[module]
        or (old and not takes_the_same_calls(old, now[module][name] or old))
    ]
    assert not broken


def test_the_library_keeps_its_modules_and_claims():
    declared = {name for names in NOW["library"]().values() for name in names.split()}
    for module, names in stored("surface")["library"].items():
        offered = vars(importlib.import_module(module))  # what has moved is imported back
        assert set(names.split()) <= declared & offered.keys()


def test_every_command_keeps_its_flags():
    now = NOW["flags"]()
    for command, flags in stored("surface")["flags"].items():
        assert set(flags) <= set(now[command])
