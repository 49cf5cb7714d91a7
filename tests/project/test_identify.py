"""`symquat identify`, and claims about existing code in a project."""

import json
import os
import signal
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest

from symquat.cli import main

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def identify(capsys):
    def run(suffix, name, *flags):
        file = SAMPLES / f"rotations.{suffix}"
        code = main(["identify", f"{file}:{name}", "--json", "--timeout", "120", *flags])
        return code, json.loads(capsys.readouterr().out)

    return run


def line(report, suffix):
    return (SAMPLES / f"rotations.{suffix}").read_text().splitlines()[report["line"] - 1]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("suffix", "name", "fields"),
    [
        ("c", "product", {"kernel": "multiply", "order": "xyzw", "conjugated": False, "unit": []}),
        ("c", "jpl", {"kernel": "multiply", "order": "xyzw", "conjugated": True}),
        ("c", "turned", {"kernel": "rotate", "arguments": ["v", "q"], "unit": ["q"]}),
        ("c", "of_angles", {"kernel": "from_euler", "choice": "xyz", "order": "xyzw"}),
        slow("c", "of_matrix", {"kernel": "from_matrix", "sign": "either", "unit": ["m"]}),
        slow("py", "between", {"kernel": "slerp", "unit": ["p", "q"], "order": "wxyz"}),
    ],
)
def test_a_match_is_proved_with_its_conventions(suffix, name, fields, identify):
    code, report = identify(suffix, name)
    assert (code, report["format"], report["verdict"]) == (0, 1, "proved")
    assert {key: report[key] for key in fields} == fields
    assert report["statement"].startswith(name) and report["certificates"]


def test_conventions_that_cannot_be_told_apart_are_all_given(identify):
    _, report = identify("c", "columns")
    ways = {(x["kernel"], x["conjugated"], x["matrix"]) for x in (report, *report["also"])}
    assert {("to_matrix", True, "rows"), ("to_matrix", False, "columns")} <= ways
    assert ("to_matrix", False, "rows") not in ways


@pytest.mark.parametrize(("suffix", "name"), [("c", "unit"), ("py", "of_vector")])
def test_a_guard_is_named_with_its_line(suffix, name, identify):
    code, report = identify(suffix, name)
    (guard,) = report["guards"]
    assert code == 0 and line(guard, suffix).endswith("guard")


@pytest.mark.parametrize(
    ("words", "kernel", "remark"),
    [
        ("py shared_slip", "to_matrix", "wrong component"),
        ("py whole_angle", "from_axis_angle", "not halved"),
        ("py squared_length", "normalize", "no root"),
        ("py almost", "normalize", "biased"),
        ("c of_matrix -DSLIP", "from_matrix", "slip in a branch"),
    ],
)
def test_a_near_miss_names_its_line(words, kernel, remark, identify):
    code, report = identify(*words.split())
    assert (code, report["verdict"], report["kernel"]) == (1, "near miss", kernel)
    assert line(report, words.split()[0]).endswith(remark)
    assert report["output"] and report["counterexample"]["point"]


def test_a_function_that_refuses_some_arguments_says_which(identify):
    code, report = identify("py", "choosy")
    assert (code, report["kernel"], report["requires"]) == (0, "conj", ["q.w >= 0"])


def test_no_match_and_unreadable_text(identify):
    code, report = identify("c", "sum")
    assert (code, report["verdict"], report["kernel"]) == (3, "no match", None)
    for name, reason in (("bits", "rotations.c:71: "), ("absent", "no function 'absent'")):
        code, report = identify("c", name)
        assert (code, report["verdict"]) == (2, "unreadable") and reason in report["reason"]
    assert main(["identify", "no_colon"]) == main(["identify", "absent.c:f"]) == 2


CLAIM = """from symquat import *
twice = from_source("src/twice.c", "twice")
@identity
def doubles(x: Real):
    return Eq(twice(x), x + x)
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name, text in {
        "pyproject.toml": '[tool.symquat]\nderivations = "derivations"\ndocs = "pages"\n',
        "derivations/mine.py": CLAIM,
        "src/twice.c": '#include "k.h"\nfloat twice(float x) { return K * x; }\n',
        "src/k.h": "#define K 2\n",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path / "derivations")
    return tmp_path


def test_the_page_and_the_cache_follow_the_file_and_its_headers(project, capfd):
    assert main(["build"]) == 0
    page = (project / "pages/mine.md").read_text("utf-8")
    assert "`twice` in `src/twice.c`" in page and "over the reals" in page
    assert "True by definition" not in page
    (project / "src/k.h").write_text("#define K 3\n")
    assert main(["verify"]) == 1
    (project / "src/k.h").write_text("#define K gain\n")
    assert main(["verify"]) == 2
    assert "twice.c:2: 'gain' is not defined" in capfd.readouterr().err


def test_a_claim_that_is_the_code_word_for_word_is_still_about_the_code(project):
    (project / "derivations/mine.py").write_text(CLAIM.replace("x + x", "2 * x"))
    assert main(["build"]) == 0
    assert "True by definition" not in (project / "pages/mine.md").read_text("utf-8")


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_watch_follows_a_header(project):
    command = [sys.executable, "-m", "symquat", "build", "--watch"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    def next_build():
        return "".join(takewhile(lambda line: "watching" not in line, process.stdout))

    try:
        assert "1 proved" in next_build()
        (project / "src/k.h").write_text("#define K 2.5\n")
        assert "1 refuted" in next_build()
    finally:
        process.send_signal(signal.SIGINT)
        process.communicate()
