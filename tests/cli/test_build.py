"""The commands on a small project, as a user runs them."""

import json
import os
import signal
import subprocess
import sys
from itertools import takewhile
from xml.etree import ElementTree

import pytest

from symquat.cli import main
from symquat.errors import Fault
from symquat.project import stages, workers
from symquat.project.cache import Cache

CONFIG = '[tool.symquat]\nderivations = "derivations"\npackage = "out/kernels"\ndocs = "pages"\n'
HEAD = "from symquat import *\n"
CLAIM = '''
@identity
def reverses(p: Quat, q: Quat) -> Eq:
    """Conjugation reverses a product."""
    return Eq(conj(p * q), conj(q) * conj(p))
'''
KERNEL = '''
@kernel
def gravity(q: UnitQuat, g: Real) -> Vec3:
    """Gravity as the body sees it."""
    return rotate(conj(q), Vec3(0, 0, g))
'''
FALSE = CLAIM.replace("conj(q) * conj(p)", "conj(p) * conj(q)")
ERRATUM = 'erratum(correction=reverses, name="misprint")'
EMPTY = "@identity(given=lambda x: x * x < 0)\ndef empty(x: Real):\n    return Eq(x, 1)\n"
NARROW = "@identity\ndef narrow(x: Real):\n    return Eq(sqrt(x) ** 2, x)\n"


class Project:
    def __init__(self, root, capfd):
        self.root, self.capfd = root, capfd
        (root / "derivations").mkdir()
        (root / "pyproject.toml").write_text(CONFIG)
        self.write(CLAIM + KERNEL)

    def write(self, text, name="mine"):
        (self.root / "derivations" / f"{name}.py").write_text(HEAD + text, encoding="utf-8")

    def run(self, *words):
        code = main(words)
        self.out, self.err = self.capfd.readouterr()
        assert "Traceback" not in self.out + self.err
        return code

    def output(self):
        found = [*self.root.glob("out/**/*"), *self.root.glob("pages/**/*")]
        return {path: path.read_bytes() for path in found if path.is_file()}

    def start(self, *words, script="from symquat.cli import main; raise SystemExit(main())"):
        # A shell's background job ignores Ctrl-C, and its children inherit that.
        heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        command = [sys.executable, "-c", heed + script, *words]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )


@pytest.fixture
def project(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path, capfd)


@pytest.fixture
def built(project):
    assert project.run("build") == 0
    return project


def test_check_writes_nothing_and_passes_after_a_build(project):
    assert project.run("build", "--check") == 1
    assert "missing: out/kernels/scalar.py" in project.out
    assert sorted(path.name for path in project.root.iterdir()) == ["derivations", "pyproject.toml"]
    assert (project.run("build"), project.run("build", "--check")) == (0, 0)


def test_false_claim_shows_its_place_sides_point_and_hint(built):
    before = built.output()
    built.write(FALSE + KERNEL.replace("0, 0, g", "0, g, 0"))
    assert built.run("build") == 1
    for part in ("derivations/mine.py:3", "conj(p)*conj(q)", "  at  ", "left", "right", "hint"):
        assert part in built.out
    assert built.output() == before


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (CLAIM + EMPTY, 3),
        (FALSE + EMPTY, 1),
        (CLAIM + FALSE.replace("identity", ERRATUM), 0),
        (CLAIM + CLAIM.replace("identity", ERRATUM), 1),
        (KERNEL, 2),
        ("", 2),
    ],
)
def test_exit_code(project, text, code):
    project.write(text)
    assert project.run("verify") == code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def broken(:\n", "mine.py:2: SyntaxError"),
        ("import nowhere\n", "mine.py:2: ModuleNotFoundError"),
        ("raise SystemExit(0)\n", "must not exit"),
        (CLAIM + CLAIM, "duplicate claim name 'reverses'"),
        (CLAIM.replace("conj(p * q)", "vec(p) + q"), "mine.py:6: cannot add a 3-vector and a quat"),
        (CLAIM + KERNEL.replace("-> Vec3", "-> Quat"), "declared to give a quaternion"),
        (CLAIM.replace("p: Quat", "p"), "'p' needs a type"),
    ],
)
def test_bad_file_is_named_and_the_old_output_stays(built, text, message):
    before = built.output()
    built.write(text)
    assert built.run("build") == 2
    assert message in built.err
    assert built.output() == before


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (CONFIG + "pakage = 'x'\n", "pyproject.toml:5: [tool.symquat] 'pakage' is not a setting"),
        (CONFIG.replace('"pages"', '"derivations/pages"'), "overlaps"),
        (CONFIG.replace('"pages"', "3"), "must be text"),
        ("[tool.symquat\n", "not valid TOML"),
        ("", "symquat init"),
    ],
)
def test_bad_configuration(project, config, message):
    (project.root / "pyproject.toml").write_text(config)
    assert project.run("build") == 2
    assert message in project.err


def test_wrong_fast_form_is_refused_with_an_input(project):
    fast = "@gravity.fast\ndef _(q: UnitQuat, g: Real):\n    return rotate(q, Vec3(0, 0, g))\n"
    project.write(CLAIM + KERNEL + fast)
    assert project.run("build") == 1
    assert "not equal to the definition, at q =" in project.out
    assert not project.output()


def test_claim_that_never_ends_is_stopped(project):
    project.write(CLAIM + "@identity\ndef endless(x: Real):\n    while True:\n        pass\n")
    assert project.run("verify", "--timeout", "1", "--json") == 3
    verdicts = {claim["name"]: claim["verdict"] for claim in json.loads(project.out)["claims"]}
    assert verdicts == {"reverses": "proved", "endless": "undecided"}


def test_pattern_selects_claims(project):
    project.write(FALSE.replace("reverses", "keeps"), "other")
    assert [project.run("verify", "-k", k) for k in ("rev", "not keeps", "other", "zzz")] == [
        0,
        0,
        1,
        2,
    ]


def test_reports_keep_text_as_text(project):
    project.write('print("noise")\n' + FALSE.replace("@identity", '@identity(name="a <b> & ]]>")'))
    assert project.run("verify", "--json", "--junit-xml", "reports/junit.xml") == 1
    assert json.loads(project.out)["claims"][0]["counterexample"]["point"].keys() == {"p", "q"}
    (case,) = ElementTree.parse("reports/junit.xml").iter("testcase")
    assert case.get("name") == "a <b> & ]]>"
    assert "refuted" in case.find("failure").text


def test_saved_certificates_can_be_checked_again(project):
    project.run("verify", "--json")
    report = project.root / "report.json"
    report.write_text(project.out)
    assert project.run("recheck", "report.json") == 0
    report.write_text(report.read_text().replace('"sub"', '"add"', 1))
    assert project.run("recheck", "report.json") == 1


def test_stale_and_orphaned_files(built):
    scalar = built.root / "out/kernels/scalar.py"
    (built.root / "out/kernels/old.py").write_bytes(scalar.read_bytes())
    (built.root / "out/kernels/notes.txt").write_text("mine")
    scalar.write_text(scalar.read_text() + "# edited\n")
    assert built.run("generate", "--check") == 1
    for part in ("stale: out/kernels/scalar.py", "-# edited", "orphaned: out/kernels/old.py"):
        assert part in built.out
    assert (built.run("generate"), built.run("generate", "--check")) == (0, 0)
    assert not (built.root / "out/kernels/old.py").exists()
    assert (built.root / "out/kernels/notes.txt").read_text() == "mine"


def test_file_of_the_user_is_never_replaced(built):
    (built.root / "out/kernels/batch.py").write_text("mine = 1\n")
    built.write(CLAIM + KERNEL.replace("0, 0, g", "0, g, 0"))
    before = built.output()
    assert built.run("build") == 2
    assert "batch.py: symquat did not write this file" in built.err
    assert built.output() == before


def test_files_saved_on_windows_are_the_same_files(built):
    for path in [
        *built.output(),
        built.root / "pyproject.toml",
        built.root / "derivations/mine.py",
    ]:
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert built.run("build", "--check") == 0


def test_only_what_changed_is_done_again(built):
    built.write(
        CLAIM + KERNEL + CLAIM.replace("reverses(", "again(").replace("p * q)", "p * q * 1)")
    )
    assert built.run("build") == 0
    assert "again" in built.out
    assert "reverses" not in built.out
    assert "gravity" not in built.out


def test_cache_notices_a_change_in_a_helper(project):
    project.write("def product(p, q):\n    return p * q\n", "helper")
    project.write("from .helper import product\n" + CLAIM.replace("p * q", "product(p, q)"))
    assert project.run("verify") == 0
    project.write("def product(p, q):\n    return q * p\n", "helper")
    assert project.run("verify") == 1


def test_cache_notices_a_change_in_the_tools(built, monkeypatch):
    monkeypatch.setattr("symquat.project.cache.tools_fingerprint", lambda: "another release")
    assert built.run("build") == 0
    assert "reverses" in built.out


def test_damaged_cache_is_rebuilt(built):
    before = built.output()
    for entry in (built.root / ".symquat/cache").iterdir():
        entry.write_bytes(entry.read_bytes().replace(b"+", b"-")[:-1])
    assert built.run("build") == 0
    assert "reverses" in built.out
    assert built.output() == before


@pytest.mark.parametrize("method", ["spawn", "fork"])
def test_a_file_saved_during_a_run_changes_no_answer(project, monkeypatch, method):
    if method == "fork" and workers.start_method() != "fork":
        pytest.skip("this process cannot fork safely")
    run = workers.Pool.run

    def saved_meanwhile(words, text, other):
        def run_after_saving(pool, jobs):
            project.write(other)
            yield from run(pool, jobs)

        project.write(text)
        with monkeypatch.context() as patch:
            patch.setattr(workers, "start_method", lambda: method)
            patch.setattr(workers.Pool, "run", run_after_saving)
            code = project.run(*words)
        project.write(text)
        return code

    assert saved_meanwhile(["verify"], FALSE, CLAIM) == 1
    assert project.run("verify") == 1
    other = CLAIM.replace("p * q)", "p * q * 1)") + KERNEL.replace("0, 0, g", "0, g, 0")
    assert saved_meanwhile(["build"], CLAIM + KERNEL, other) == 0
    assert project.run("build", "--check") == 0


def test_cache_notices_a_change_in_a_data_file(project):
    factor = "int(open('factor.txt').read())"
    project.write(f"@identity\ndef c(x: Real):\n    return Eq(x + x, {factor} * x)\n")
    for text, code in (("2", 0), ("3", 1), ("2", 0)):
        (project.root / "factor.txt").write_text(text)
        assert project.run("verify") == code


@pytest.mark.parametrize("command", ["verify", "build"])
def test_the_evidence_of_one_claim_proves_no_other(project, monkeypatch, command):
    monkeypatch.setattr(Cache, "key", lambda self, kind, *_: kind)
    project.write(CLAIM)
    assert project.run("verify") == 0
    project.write(FALSE)
    assert project.run(command) == 1
    assert "1 refuted" in project.out


@pytest.mark.parametrize("entry", [{"verdict": "proved", "certificates": []}, {}, [], "proved", 1])
def test_a_cached_verdict_is_no_evidence(project, monkeypatch, entry):
    monkeypatch.setattr(Cache, "get", lambda *_: entry)
    project.write(FALSE)
    assert project.run("build") == 1


def test_a_replayed_result_is_the_fresh_one(project):
    project.write(CLAIM + FALSE.replace("identity", ERRATUM) + NARROW)
    reports = []
    for _ in range(2):
        assert project.run("verify", "--json") == 0
        reports.append([claim | {"seconds": 0} for claim in json.loads(project.out)["claims"]])
    assert reports[0] == reports[1]


@pytest.mark.parametrize("command", ["verify", "build"])
def test_a_narrow_domain_is_shown_on_every_run(project, command):
    project.write(NARROW + "@identity\ndef cancels(x: Real):\n    return Eq(x / x, 1)\n")
    for _ in range(2):
        assert project.run(command) == 0
        shown = [line for line in project.out.splitlines() if "requires" in line]
        assert shown == [f"derivations{os.sep}mine.py:2: narrow requires x >= 0"]


def disagree(*_, **__):
    raise Fault("the second opinion disagrees")


@pytest.fixture
def in_process(monkeypatch):
    """Workers' answers, made here, where a test's patches hold."""

    def run(_, jobs):
        for job in jobs:
            request = workers.packed((job.function, job.subject, job.aids))
            yield workers.Finished(job, workers._answer(request)[1], 0)

    monkeypatch.setattr(workers.Pool, "run", run)


@pytest.mark.parametrize(
    "victim", ["decide", "codegen.compile_variant", "docs.expansion", "codegen.assemble"]
)
def test_a_fault_is_told_and_writes_nothing(project, in_process, monkeypatch, victim):
    monkeypatch.setattr(f"{stages.__name__}.{victim}", disagree)
    assert project.run("build") == 3
    assert "a fault in symquat" in project.out + project.err
    assert project.run("build", "--json") == 3
    assert json.loads(project.out)["exit_code"] == 3
    assert "disagrees" in project.out
    assert project.err.count("a fault in symquat") == 1
    assert not project.output()


def test_a_fault_outranks_a_refutation(project, in_process, monkeypatch):
    project.write(CLAIM)
    assert project.run("verify") == 0
    project.write(CLAIM + FALSE.replace("reverses(", "wrong("))
    monkeypatch.setattr(stages, "replay", disagree)
    assert project.run("verify") == 3
    assert "1 undecided, 1 refuted" in project.out


def test_check_does_not_trust_the_cache(built):
    assert built.run("build", "--check") == 0
    assert "reverses" in built.out
    assert "gravity" in built.out


@pytest.mark.skipif(sys.platform != "linux", reason="folders are swapped whole on Linux")
@pytest.mark.parametrize("victim", ["_prepare", "_move_in"])
def test_killed_run_leaves_each_folder_whole(built, victim):
    old = built.output()
    built.write(CLAIM + KERNEL.replace("0, 0, g", "0, g, 0"))
    script = (
        "import os; from symquat.project import output; from symquat.cli import main\n"
        f"step = output.{victim}\n"
        f"output.{victim} = lambda *args: (step(*args), os.kill(os.getpid(), 9))\n"
        "main()"
    )
    process = built.start("generate", script=script)
    process.communicate()
    assert process.returncode == -signal.SIGKILL
    left = built.output()
    assert built.run("generate") == 0
    assert built.output() != old
    assert left == (old if victim == "_prepare" else built.output())


@pytest.mark.slow
def test_two_runs_at_once(project):
    runs = [project.start("build") for _ in range(2)]
    assert [(run.communicate(), run.returncode)[1] for run in runs] == [0, 0]
    assert project.run("build", "--check") == 0


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_watch_builds_again_after_an_edit(project):
    process = project.start("build", "--watch")

    def next_build():
        return "".join(takewhile(lambda line: "watching" not in line, process.stdout))

    try:
        assert "1 proved" in next_build()
        project.write(FALSE)
        assert "1 refuted" in next_build()
        (project.root / "derivations" / "data.csv").write_text("1")
        assert "1 refuted" in next_build()
    finally:
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 0


def test_numbers_in_a_file_are_not_rounded_first(project):
    claim = "import math\n@identity\ndef c(x: Real):\n    return Eq({}, x)\n"
    project.write(claim.format("3 * x * (1/3)"))
    assert project.run("verify") == 0
    project.write(claim.format("x * (1 + 1e-30)"))
    assert project.run("verify") == 1
    project.write(claim.format("x + sin(math.pi)"))
    assert project.run("verify") == 1
    assert "proved  x + sin(pi) == x" in project.out


@pytest.mark.slow
def test_a_users_kernel_is_right_where_the_plain_definitions_are_not(project):
    project.write(
        CLAIM
        + "@kernel\ndef again(q: Quat):\n    return from_euler('ZYX', to_euler('ZYX', q))\n"
        + "@kernel\ndef apart(p: Quat, q: Quat):\n    return 2 * angle_between(p, q)\n"
        + "@kernel\ndef onto(a: Vec3, b: Vec3):\n    return conj(from_two_vectors(b, a))\n"
    )
    assert project.run("generate") == 0
    script = """
import math
from out.kernels import scalar as mine
from symquat_kernels import scalar

locked = scalar.from_euler("ZYX", (0.7, math.pi / 2, 0.3))
assert scalar.angle_between(locked, mine.again(locked)) < 1e-15
assert mine.apart(locked, locked) == 0
a, b = (1, 2, 3), (-1, -2, -3 + 1e-9)
assert scalar.angle_between_vectors(scalar.rotate(mine.onto(a, b), a), b) < 1e-15
"""
    process = project.start(script=script)
    assert process.communicate()[0] == "" and process.returncode == 0


LOSSY = """
@kernel({})
def second(a: Real, b: Real) -> Real:
    return b

@second.fast
def _(a: Real, b: Real) -> Real:
    return (a + b) - a
"""


def test_lost_digits_are_a_warning_in_every_build(project):
    project.write(CLAIM + KERNEL + LOSSY.format(""))
    for _ in ("cold", "cached"):
        assert project.run("build") == 0
        assert "second: warning: it loses all digits" in project.out
        assert "digits cancel in `a + b - a`" in project.out
        assert "gravity: warning" not in project.out
    assert project.run("build", "--json") == 0
    gravity, second = json.loads(project.out)["kernels"]
    assert (gravity["warnings"], len(second["warnings"])) == ([], 1)
    assert gravity["accuracy"]["error"] < 16 < second["accuracy"]["error"]
    a, b = second["accuracy"]["at"].values()
    assert abs((a + b) - a - b) > abs(b) / 8
    for folder, pattern in (("out", "*.py"), ("pages", "*.md")):
        text = " ".join(path.read_text("utf-8") for path in (project.root / folder).rglob(pattern))
        assert f"at a = {a}, b = {b}" in " ".join(text.split())


def test_strict_fails_on_a_warning_and_writes_nothing(project):
    project.write(CLAIM + LOSSY.format(""))
    assert project.run("build", "--strict", "--junit-xml", "report.xml") == 1
    assert not (project.root / "out").exists()
    assert "digits cancel" in ElementTree.parse("report.xml").find(".//failure").text
    project.write(CLAIM + LOSSY.format('ranges={"a": (1, 10), "b": (1, 10)}'))
    assert project.run("build", "--strict") == 0


def test_max_error_fails_the_build(project):
    project.write(CLAIM + LOSSY.format('ranges={"a": (1, 1000), "b": (1, 2)}, max_error=16'))
    for _ in ("cold", "cached"):
        assert project.run("generate", "--json") == 1
        (second,) = json.loads(project.out)["kernels"]
        assert "max_error=16 is not met" in second["reason"]
        assert 16 < second["accuracy"]["error"] <= 512
    assert not (project.root / "out").exists()
