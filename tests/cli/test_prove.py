import io
import json
import re
import shlex
import subprocess
import sys

import pytest

from symquat.cli import main
from symquat.errors import Fault


@pytest.fixture
def prove(capsys):
    def run(*arguments):
        code = main(["prove", *arguments])
        captured = capsys.readouterr()
        return code, captured.out + captured.err

    return run


@pytest.mark.parametrize(
    ("code", "command"),
    [
        (0, "'conj(p*q) == conj(q)*conj(p)' --quat p,q"),
        (0, "'p*conj(q) = conj(q*conj(p))' --quat p --quat ' q, '"),
        (0, "-x^2<=0 --real x"),
        (0, "--real x --x==x"),
        (0, "--real=x --given -x>0 -- -x==abs(x)"),
        (0, "'norm(rotate(u, n)) = 1' --unit-quat u --unit-vec n"),
        (0, "'(A*v)[1] = dot(A[1], v)' --matrix A:2x4 --vec v:4"),
        (0, "'P = P.T' --symmetric P:4"),
        (0, "'x^6 = 4' --real x --given 'x^3 = 2' --timeout inf"),
        (1, "'diff(p*q, t) = diff(p, t)*q' --quat 'p(t),q(t)'"),
        (1, "'M = M.T' --matrix M"),
        (1, "'1 = 2'"),
        (2, "'x = y' --real x"),
        (2, "'x = x' --real x --quat x"),
        (2, "'x = x' --real x --given x"),
        (2, "'x = x' --real x --timeout 0"),
        (2, "'x = x' --real x --timeout nan"),
        (2, "'x = x' --real x:3"),
        (2, "'M = M' --matrix M:3x"),
        (2, "'M = M' --matrix M:1000"),
        (3, "'x = 1' --real x --given 'x > 1' --given 'x < 0'"),
        (3, "'1/(x - x) = 1' --real x"),
    ],
)
def test_exit_code(prove, code, command):
    assert prove(*shlex.split(command))[0] == code


def test_json_of_a_refutation(prove):
    _, output = prove("inverse(q) = conj(q)", "--quat", "q", "--json")
    report = json.loads(output)
    assert (report["format"], report["verdict"], report["requires"]) == (1, "refuted", ["q != 0"])
    assert report["counterexample"]["point"] == {"q": ["2", "0", "0", "0"]}
    assert [hint["kind"] for hint in report["hints"]] == ["unit-norm"]


def test_json_of_a_proof(prove):
    report = json.loads(prove("x/x = 1", "--real", "x", "--json")[1])
    assert (report["verdict"], report["counterexample"], report["hints"]) == ("proved", None, [])
    assert report["witness"]["x"] != "0"
    assert report["certificates"]


def test_work_that_never_looks_at_the_clock_is_stopped(prove, monkeypatch):
    def endless(*_, **__):
        while True:
            pass

    monkeypatch.setattr("symquat.proof.prover.decide", endless)
    code, output = prove("1 = 1", "--timeout", "0.05")
    assert code == 3
    assert "time limit of 0.05 s" in output


def test_a_refutation_outlives_the_search_for_hints(prove, monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr("symquat.proof.hints.hints_for", endless)
    assert prove("1 = 2", "--timeout", "1")[0] == 1


def test_a_fault_is_no_verdict(monkeypatch, capsys):
    def disagree(*_, **__):
        raise Fault("the second opinion disagrees")

    monkeypatch.setattr("symquat.proof.prover.decide", disagree)
    assert main(["prove", "1 = 1", "--json"]) == 3
    printed = capsys.readouterr()
    assert json.loads(printed.out)["verdict"] == "undecided"
    assert "a fault in symquat" in printed.err and "disagrees" in printed.err


def test_a_plain_claim_does_not_import_the_generator():
    command = [sys.executable, "-X", "importtime", "-m", "symquat", "prove", "1 < pi"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not re.search(r"\| +(numpy|jinja2)$", imports, re.MULTILINE)


def test_latex_is_echoed_as_it_was_understood(prove):
    claim, given = r"$$\bar{q} = q^{-1}. \tag{1}$$", r"\|q\| = 1"
    report = json.loads(prove(claim, "--quat", "q", "--given", given, "--json")[1])
    assert report["verdict"] == "proved"
    assert (report["claim"], report["given"]) == ("conj(q) == inverse(q)", ["norm(q) == 1"])


@pytest.mark.parametrize(
    ("code", "claim"),
    [
        (0, "right_jacobian(v)*v = v"),
        (1, "right_jacobian(v) = I"),
        (0, "sin(x) = x - x^3/6 + O(x^5)"),
        (1, "sin(x) = x - x^3/6 + O(x^6)"),
        (0, "Exp(v) = exp(pure(v)/2)"),
        (1, "Exp(v) = exp(pure(v))"),
    ],
)
def test_the_fields_notation(prove, code, claim):
    assert prove(claim, "--vec", "v", "--real", "x", "--timeout", "20")[0] == code


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_claim_from_a_file_or_standard_input(prove, tmp_path, monkeypatch, encoding):
    data = "s := 2*θ;\r\ns = θ +\r\n θ\r\n".encode(encoding)
    (tmp_path / "claim").write_bytes(data)
    for way in (["--file", str(tmp_path / "claim")], ["-"], ["--file", "-"], []):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert prove(*way, "--real", "θ") == (0, "proved: 2*θ == θ + θ\n")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"x =\r\n  x + y\r\n", "line 2, column 7: 'y' is not declared"),
        (b"x = \xff", "not UTF-8"),
        (b"\n", "no claim"),
        (b"k := 1;", "expected a claim"),
        (b"x+" * 10**6, "limit"),
        (None, "cannot read it"),
    ],
    ids=range(6),
)
def test_a_bad_file(prove, tmp_path, data, words):
    if data is not None:
        (tmp_path / "claim.txt").write_bytes(data)
    code, output = prove("--file", str(tmp_path / "claim.txt"), "--real", "x")
    assert code == 2
    assert words in output and "claim.txt" in output
