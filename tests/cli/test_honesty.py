"""What a run and its pages say of definitions, reasons, errata and citations."""

import json

import pytest

from symquat.cli import main

HEAD = """from symquat import *
PAPER = Source("Author", "A Paper", 2001, (("1", "One"), ("2", "Two")))
"""


def argument(name, reason):
    return f"""
@identity
def {name}(p: Quat, q: Quat):
    return chain(conj(p * q)).equals(conj(q) * conj(p), {reason!r})
"""


def false_formula(name, options=""):
    return f"""
@erratum(correction=reverses, {options})
def {name}(p: Quat, q: Quat):
    return Eq(conj(p * q), conj(p) * conj(q))
"""


REVERSES = argument("reverses", "multiply out")


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "derivations").mkdir()
    config = '[tool.symquat]\nderivations = "derivations"\ndocs = "pages"\n'
    (tmp_path / "pyproject.toml").write_text(config)

    def run_command(command, **files):
        for name, text in files.items():
            (tmp_path / "derivations" / f"{name}.py").write_text(HEAD + text, encoding="utf-8")
        code = main(command.split())
        return code, "".join(capfd.readouterr())

    return run_command


def claims(run, field, **files):
    code, text = run("verify --json", **files)
    assert code == 0, text
    return {claim["name"]: claim[field] for claim in json.loads(text)["claims"]}


def page(tmp_path, name):
    return (tmp_path / "pages" / f"{name}.md").read_text("utf-8")


@pytest.mark.parametrize(("command", "length"), [("verify", 1), ("build", 2), ("verify -k c0", 5)])
def test_reasons_in_a_circle_are_refused(run, tmp_path, command, length):
    files = {f"f{n}": argument(f"c{n}", f"by [[c{(n + 1) % length}]]") for n in range(length)}
    code, text = run(command, **files)
    assert code == 2 and "proved" not in text and not (tmp_path / "pages").exists()
    path = ", which cites ".join(f"c{(n + 1) % length}" for n in range(length))
    assert f"f0.py:4: the reasons run in a circle: c0 cites {path}" in text


def test_two_ways_to_one_result_and_links_in_code_are_no_circle(run):
    text = REVERSES + argument("a", "[[reverses]]") + argument("b", r"`[[b]]`, \[[c]], [[a]]")
    found = claims(run, "warnings", mine=text + argument("c", "[[a]], [[b]], [[reverses]]"))
    assert found == {"reverses": [], "a": [], "b": [], "c": []}


def test_a_reason_that_points_forward_is_a_warning(run):
    code, text = run("verify", a=argument("early", "[[reverses]] in [[b]]"), b=REVERSES)
    assert code == 0 and "early: warning: step 1 cites [[reverses]], which comes later" in text
    assert len(claims(run, "warnings")["early"]) == 2
    order = "@contents\ndef order():\n    return ['b', 'a']\n"
    assert claims(run, "warnings", __init__=order)["early"] == []


def test_a_false_formula_is_no_reason(run):
    text = REVERSES + false_formula("slip") + argument("misled", "[[slip]]")
    assert claims(run, "warnings", mine=text)["misled"] == [
        "step 1 cites [[slip]], which is recorded as false"
    ]


DEFINITIONS = """
@identity
def restated(q: Quat):
    return Eq(conj(q), Quat(q.w, -vec(q))) & Iff(q.w > 0, real(conj(q)) > 0)

@identity
def detour(p: Quat, q: Quat):
    return chain(p * q).equals(conj(conj(q) * conj(p))).equals(multiply(p, q))

@identity
def same_word(a: Element, b: Element):
    return Eq(a * b, a * b)

@identity
def partly(p: Quat, q: Quat):
    return Eq(conj(conj(q)), q) & Eq(p + q, q + p)

@identity
def area(x: Real):
    return Eq(integral(x, x, 0, 2), 2)
"""


def test_a_restated_definition_is_counted_apart(run, tmp_path):
    code, text = run("build", mine=DEFINITIONS)
    assert code == 0 and "claims: 2 proved, 3 true by definition" in text
    assert "restated (by definition)" in text and "partly (" not in text
    marked = [name for name, flag in claims(run, "definition").items() if flag]
    assert marked == ["restated", "detour", "same_word"]
    assert page(tmp_path, "mine").count("**True by definition**") == 3
    assert "2 results are proved and 3 statements are true by" in page(tmp_path, "README")


def test_only_an_authors_error_counts_as_one(run, tmp_path):
    errata = [
        false_formula("wrong", "kind='error', source=PAPER.at('1')"),
        false_formula("scanned", "kind='transcription', source=PAPER.at('1')"),
        false_formula("loose", "kind='ambiguity', printed=False"),
        false_formula("plain"),
    ]
    code, text = run("build", mine=REVERSES + "".join(errata))
    counts = (
        "(1 error in a published formula, 1 fault of the transcription, 1 ambiguity, "
        "1 not classified)"
    )
    assert code == 0 and f"4 errata confirmed {counts}" in text
    assert counts in page(tmp_path, "README")
    kinds = list(claims(run, "erratum_kind").values())
    assert kinds == [None, "error", "transcription", "ambiguity", None]
    shown = page(tmp_path, "errata")
    assert shown.count("As it reads.") == 3 and shown.count("not printed in the source") == 1
    assert shown.count("Author's error") == 1 == shown.count("As meant.")
    assert "1 error in a published formula, 1 fault of" in page(tmp_path, "coverage")


@pytest.mark.parametrize("option", ["kind='typo'", "kind=1", "printed='no'", "example=3"])
def test_a_bad_option_is_named(run, option):
    code, text = run("verify", mine=REVERSES + false_formula("slip", option))
    assert code == 2 and "mine.py:" in text and option.partition("=")[0] + "=" in text


def test_an_example_chooses_the_counterexample_and_is_not_stated(run, tmp_path):
    slip = false_formula("slip", "example=lambda p: p == Quat(0, 0, 0, 77)")
    assert run("docs", mine=REVERSES + slip)[0] == 0
    stated, _, rest = page(tmp_path, "errata").partition("**Counterexample.**")
    assert "77" in rest and "77" not in stated
    assert run("verify", mine=REVERSES + false_formula("slip", "example=lambda p: p == 1"))[0] == 1


def test_a_citation_states_or_is_extended(run, tmp_path):
    cited = REVERSES.replace("@identity", "@identity(source=PAPER.at('1'), extends=PAPER.at('2'))")
    assert run("docs", mine=cited)[0] == 0
    shown = page(tmp_path, "mine")
    assert "Stated in [Author 2001, §1]" in shown and "Extends [Author 2001, §2]" in shown
    one, two = (row for row in page(tmp_path, "coverage").splitlines() if row.startswith("| **"))
    assert "Proved:" in one and "Extended by:" in two and "Proved:" not in two


def test_a_correction_from_the_library_may_cite_results_that_stay_there(run):
    text = "from symquat.library.conjugate import conj_mul as reverses\n" + false_formula("slip")
    assert run("docs", mine=text)[0] == 0
