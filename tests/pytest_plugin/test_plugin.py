import re
import shutil
import subprocess
import sys

import pytest

from symquat.cli import main

FALSE_CLAIM = """
from symquat import Eq, Quat, conj, identity

@identity
def wrong_order(p: Quat, q: Quat):
    return Eq(conj(p * q), conj(p) * conj(q))
"""


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("started") / "imu"
    assert main(["init", str(folder)]) == 0
    return folder


@pytest.fixture
def project(started, tmp_path):
    return shutil.copytree(started, tmp_path / "imu")


def run(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-v", "-k", "not jit", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    outcomes = dict(re.findall(r"^\S+::(\S+) (PASSED|FAILED)", done.stdout, re.MULTILINE))
    return done.returncode, outcomes, done.stdout + done.stderr


def failed(outcomes):
    return {name for name, outcome in outcomes.items() if outcome == "FAILED"}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_claims_kernels_and_freshness_are_items(project):
    code, outcomes, _ = run(project)
    assert code == 0
    assert set(outcomes) == {
        "test_a_body_upside_down_sees_gravity_reversed",
        "rotation_keeps_length",
        "gravity_in_body[scalar]",
        "gravity_in_body[batch]",
        "gravity_in_body[xp]",
        "kernels_are_fresh",
        "docs_are_fresh",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "count"),
    [
        (["-k", "keeps_length"], 1),
        (["tests"], 1),
        (["derivations/attitude.py::gravity_in_body[batch]"], 1),
        (["."], 7),
        (["-p", "no:symquat", "-o", "pythonpath=generated"], 1),
    ],
)
def test_items_are_selected_as_usual(project, arguments, count):
    code, outcomes, _ = run(project, *arguments)
    assert (code, len(outcomes)) == (0, count)


def test_a_false_claim_fails_with_its_place_and_stops_the_run(project):
    (project / "derivations" / "a.py").write_text(FALSE_CLAIM)
    code, outcomes, output = run(project, "-x")
    assert (code, failed(outcomes)) == (1, {"wrong_order"})
    assert "docs_are_fresh" not in outcomes
    assert "a.py:4" in output
    assert "conj(q)*conj(p)" in output


def test_a_changed_definition_fails_the_old_kernel(project):
    edit(project / "derivations" / "attitude.py", "rotate(conj(q),", "rotate(q,")
    assert failed(run(project)[1]) == {
        "gravity_in_body[scalar]",
        "gravity_in_body[batch]",
        "gravity_in_body[xp]",
        "kernels_are_fresh",
        "docs_are_fresh",
    }


@pytest.mark.slow
def test_an_edit_to_generated_code_is_noticed(project):
    edit(project / "generated" / "imu_kernels" / "scalar.py", "Gravity", "Levity")
    assert failed(run(project)[1]) == {"kernels_are_fresh"}


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("derivations/attitude.py", "@kernel", "@kernal"), ("pyproject.toml", "docs =", "dox =")],
)
def test_a_broken_project_is_an_error_without_a_traceback(project, file, old, new):
    edit(project / file, old, new)
    code, _, output = run(project)
    assert code in (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.USAGE_ERROR)
    assert re.search(rf"{file}:\d+", output)
    assert "Traceback" not in output


def test_elsewhere_the_plugin_imports_nothing(tmp_path):
    (tmp_path / "pyproject.toml").write_text('[project]\ndependencies = ["symquat"]\n')
    (tmp_path / "test_it.py").write_text(
        "import sys\n"
        "hooks = ['symquat.terms', 'symquat.terms.hooks']\n"
        "def test_it():\n"
        "    loaded = {x for x in sys.modules if x.startswith(('symquat', 'sympy', 'numpy'))}\n"
        "    assert loaded == {'symquat', 'symquat.pytest_plugin', *hooks}\n"
    )
    assert run(tmp_path)[:2] == (0, {"test_it": "PASSED"})


LOSSY = """
from symquat import Real, kernel

@kernel
def second(a: Real, b: Real) -> Real:
    return b

@second.fast
def _(a: Real, b: Real) -> Real:
    return (a + b) - a
"""


def test_lost_digits_are_a_warning_but_no_cover_for_wrong_code(project, monkeypatch):
    (project / "derivations" / "lossy.py").write_text(LOSSY)
    monkeypatch.chdir(project)
    assert main(["generate"]) == 0
    code, _, text = run(project, "-k", "second and scalar", "-W", "error::RuntimeWarning")
    assert code == 0
    assert "second: it loses all digits" in text
    with next(project.glob("generated/*/scalar.py")).open("a") as module:
        module.write("\nsecond = lambda a, b: 1.001 * b\n")
    assert failed(run(project, "-k", "second and scalar")[1]) == {"second[scalar]"}
