"""The manual's examples, run in order in an empty folder.

A block whose first line is a comment with a path is saved as that file; other Python is run.
In a `console` block each command must print what follows it, where `...` stands for any text.
"""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from symquat.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [
    "README.md",
    "docs/tutorial.md",
    "docs/claims.md",
    "docs/writing-kernels.md",
    "docs/kernels.md",
    "docs/prove.md",
    "docs/kalman.md",
    "docs/models.md",
    "docs/source.md",
    "docs/frameworks.md",
]
QUICK = ["README.md", "docs/claims.md", "docs/prove.md"]
BLOCK = re.compile(
    r"^```(python|pycon|console|c(?=\n// \S+\n))\n(.*?)^```", re.MULTILINE | re.DOTALL
)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
SESSION = "import doctest, sys; sys.exit(doctest.testfile('session.txt', False).failed)"


def python(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def output_of(command, capfd, monkeypatch):
    program, *arguments = shlex.split(command)
    if program == "cd":
        monkeypatch.chdir(*arguments)
        return ""
    if program == "pytest":
        return python("-m", "pytest", *arguments)
    assert program == "symquat"
    main(arguments)
    return "".join(capfd.readouterr())


def run_python(language, text):
    if language == "pycon":
        Path("session.txt").write_text(text, encoding="utf-8")
        python("-X", "utf8", "-c", SESSION)
    elif named := re.match(r"(?:#|//) (\S+\.(?:py|c))\n", text):
        Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
        Path(named[1]).write_text(text, encoding="utf-8")
    else:
        python("-c", text)


@pytest.mark.parametrize(
    "page", [pytest.param(x, marks=[] if x in QUICK else [pytest.mark.slow]) for x in PAGES]
)
def test_examples_do_what_the_page_shows(page, tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "generated")
    blocks = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    assert blocks
    for language, text in blocks:
        if language != "console":
            run_python(language, text)
            continue
        for command, shown in COMMAND.findall(text):
            printed = output_of(command, capfd, monkeypatch)
            matches = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
            assert matches, f"$ {command}\n{printed}"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda x: x.name
)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor and "derivations" not in file:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{file}#{anchor}"
